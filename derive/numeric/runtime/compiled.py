"""Running a compiled program on every core."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from threading import Thread

import numpy as np

from derive.laws.runtime.elementary import Array
from derive.numeric.runtime.driver import Formula, at_points, flatten, in_blocks, redo_as_limit

ROW = 1024  # Points that a kernel takes at a time. An argument that does not vary is one such row.
# A thread takes about 0.1 ms to start, which is worth it for so many points of plain arithmetic, or of integrals.
PLAIN_POINTS, INTEGRAL_POINTS = 131_072, 64
TURNS = 8  # Each thread takes about so many shares of the points, so that a slow one holds up no other.


def run_compiled(
    kernel: Callable[..., int],
    inputs: Sequence[int],
    cells: Sequence[int],
    room: int,
    threads: int,
    formula: Formula,
    discounted: Formula,
    check: Callable[..., None],
    block: int,
    arguments: Sequence[object],
) -> Array | float:
    """A measure at every point. The kernel takes the arguments at `inputs`, and counts the doubtful results.

    Each thread has its own copy of the `cells`, with `room` after them for integrals. They are Python's threads, and
    the kernel releases the global lock: Numba's own pool may abort the process when two callers use it at once.
    """
    shape, values = flatten(arguments)
    size = int(np.prod(shape))
    results, doubts = np.empty(size), []
    taken = [np.ascontiguousarray(values[n]) if np.ndim(values[n]) else np.full(ROW, values[n]) for n in inputs]
    taken = [array.view() for array in taken]
    for array in taken:
        array.flags.writeable = False  # Numba would compile again for each mixture of the two kinds.
    least = INTEGRAL_POINTS if room else PLAIN_POINTS
    share = max(least, -(-size // (threads * TURNS)))
    starts = iter(range(0, size, share))

    def work() -> None:
        own = np.empty(len(cells) + room)
        own[: len(cells)] = cells
        for start in starts:
            doubts.append(kernel(results, start, min(start + share, size), own, *taken))

    kernel(results, 0, 0, np.empty(len(cells) + room), *taken)  # This compiles it.
    helpers = [Thread(target=work, daemon=True) for _ in range(min(threads, size // least) - 1)]
    for helper in helpers:
        helper.start()
    try:
        work()
    finally:
        list(starts)  # After an interrupt, the other threads take nothing more.
        for helper in helpers:
            helper.join()
    if len(doubts) * share < size:
        raise MemoryError("a thread of the compiled function failed")
    with np.errstate(all="ignore"):
        # The kernel has checked what it takes, so one point is enough unless another argument varies.
        is_checked = not any(doubts) and all(n in inputs or not np.ndim(value) for n, value in enumerate(values))
        check(*[value[:1] if is_checked and np.ndim(value) else value for value in values])
        if any(doubts):
            left = np.flatnonzero(np.isnan(results))
            results[left] = in_blocks(formula, at_points(values, left), left.size, block)
            redo_as_limit(results, discounted, values, block)
    return results.reshape(shape) if shape else float(results[0])
