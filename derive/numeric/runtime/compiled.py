"""Running a program as a Numba ufunc on every core."""

from __future__ import annotations

import numpy as np

from derive.numeric.runtime.driver import flatten, redo_as_limit


def run_compiled(ufunc, inputs, discounted, check, block: int, arguments):
    """A measure at every point. The ufunc takes the arguments at `inputs`, and marks a doubtful point with NaN."""
    shape, values = flatten(arguments)
    size = int(np.prod(shape))
    width = min(size, 1024)
    whole = size - size % max(width, 1)
    results, doubts = np.empty(size), 0
    with np.errstate(all="ignore"):
        # Each core takes whole rows, over which the compiler can use vector instructions.
        for part, length in ((slice(0, whole), width), (slice(whole, size), size - whole)):
            if length:
                rows = [
                    values[n][part].reshape(-1, length) if np.ndim(values[n]) else np.full(length, values[n])
                    for n in inputs
                ]
                rows = [np.ascontiguousarray(row) for row in rows or [np.zeros(length)]]
                output = results[part].reshape(-1, length)
                doubts += ufunc()(*rows, output, np.empty(len(output), np.int64))[1].sum()
        # The ufunc has checked what it takes, so one point is enough unless another argument varies.
        is_checked = not doubts and all(n in inputs or not np.ndim(value) for n, value in enumerate(values))
        check(*[value[:1] if is_checked and np.ndim(value) else value for value in values])
        if doubts:
            redo_as_limit(results, discounted, values, block)
    return results.reshape(shape) if shape else float(results[0])
