"""Running a straight-line program over arrays: checks, blocks, boundary points and derivatives."""

from __future__ import annotations

from typing import Any

import numpy as np


def require(test: str, value: Any, message: str) -> None:
    """Raise ValueError unless every element is finite and passes the test."""
    value = np.asarray(value)
    low, high = (value.min(), value.max()) if value.size else (1, 1)
    if test == "nonzero":
        passes = value.all()
    elif test == "whole":
        passes = (np.abs(value - np.round(value)) < 1e-9).all()
    else:
        # The slack lets through the rounding in 1 - 0.7 - 0.3.
        passes = {
            "finite": True,
            "nonnegative": low >= 0,
            "positive": low > 0,
            "probability": low >= 0 and high <= 1 + 1e-12,
            "one": low >= 1 - 1e-12 and high <= 1 + 1e-12,
        }[test]
    if not (-np.inf < low and high < np.inf):
        raise ValueError(message if test == "finite" else f"{message}, and must be finite")
    if not passes:
        raise ValueError(message)


def difference(left: Any, right: Any) -> Any:
    """left - right, with what is only rounding error, as in 1 - 0.9 - 0.1, taken as 0."""
    value = left - right
    return value - np.real(value) * (np.abs(np.real(value)) < 4e-16 * np.abs(right))


def flatten(arguments: tuple[Any, ...]) -> tuple[tuple[int, ...], list[Any]]:
    """The broadcast shape, and each argument as a scalar or a flat array. None is a value that is not used."""
    arrays = [np.asarray(1.0 if value is None else value, dtype=float) for value in arguments]
    shape: tuple[int, ...] = ()
    for array in arrays:
        shape = np.broadcast_shapes(shape, array.shape) if array.shape != shape else shape
    return shape, [np.broadcast_to(array, shape).reshape(-1) if array.ndim else array[()] for array in arrays]


def in_blocks(formula: Any, values: list[Any], size: int, block: int, kind: type = float) -> Any:
    """Evaluate a few thousand points at a time, so that the intermediate arrays stay in the cache."""
    results: Any = np.empty(size, kind)
    for start in range(0, size, block):
        part = slice(start, start + block)
        results[part] = formula(*[value[part] if np.ndim(value) else value for value in values])
    return results


def settle(results: Any, discounted: Any, values: list[Any], block: int) -> None:
    """Redo the points where a zero rate may have cut the graph, as the limit s -> 0 of the transform.

    A value that still shrinks with s is 0, and one that still grows is infinite.
    """
    doubtful = np.flatnonzero(~np.isfinite(results) | (results == 0))
    if doubtful.size:
        points = [value[doubtful] if np.ndim(value) else value for value in values]
        near, nearer = (in_blocks(discounted, [np.float64(s), *points], doubtful.size, block) for s in (1e-240, 1e-250))
        limit = np.where(np.abs(nearer) > 2 * np.abs(near), nearer * np.inf, nearer)
        results[doubtful] = np.where(np.abs(nearer) < np.abs(near) / 2, 0, limit)


def run(formula: Any, discounted: Any, check: Any, block: int, arguments: tuple[Any, ...]) -> Any:
    """A measure at every point of the broadcast arguments."""
    shape, values = flatten(arguments)
    with np.errstate(all="ignore"):
        check(*values)
        results = in_blocks(formula, values, int(np.prod(shape)), block)
        settle(results, discounted, values, block)
    return results.reshape(shape) if shape else float(results[0])


def slopes(formula: Any, check: Any, block: int, point: dict[str, Any], names: tuple[str, ...]) -> Any:
    """Each name's derivative and elasticity, largest elasticity first.

    The imaginary part of f(x + ih) / h is the derivative to the last digit, since nothing is subtracted.
    """
    shape, values = flatten(tuple(point.values()))
    size, found = int(np.prod(shape)), {}
    with np.errstate(all="ignore"):
        check(*values)
        level = in_blocks(formula, values, size, block)
        for position, name in enumerate(point):
            if name in names:
                step = 1e-20 * np.where(values[position] == 0, 1e-20, np.abs(values[position]))
                moved = [*values[:position], values[position] + 1j * step, *values[position + 1 :]]
                slope = in_blocks(formula, moved, size, block, complex).imag / step
                slope = np.where(np.isfinite(level), slope, np.nan)
                pair = slope.reshape(shape), (slope * values[position] / level).reshape(shape)
                found[name] = pair if shape else tuple(map(float, pair))
    # Rounding the key keeps equal elasticities in the order of the parameters.
    return dict(sorted(found.items(), key=lambda entry: -np.float32(np.nan_to_num(np.abs(entry[1][1])).sum())))
