"""Numerical inversion of Laplace transforms, by the Fourier series on a vertical line with a smooth filter.

The line stays where Re s > 0, so it serves delays and heavy tails, on which Talbot's contour fails.
The series is doubled until two lengths agree.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from derive.numeric.transforms import DAMPING, Line


class Inverse(NamedTuple):
    """Each has a row for each function and a column for each time."""

    values: Any
    errors: Any
    jumps: Any


def _series(transforms: Any, half_period: float, times: Any) -> Any:
    count = transforms.shape[1]
    k = np.arange(count)
    weights = np.exp(-36 * (k / count) ** 8)
    weights[0] = 0.5
    phases = np.exp(1j * np.pi * np.outer(k, times / half_period))
    return ((transforms * weights) @ phases).real * np.exp(DAMPING * times / half_period) / half_period


def is_calm(transform: Callable[[Line], Any], line: Line, tolerance: float) -> bool:
    """Whether the high frequencies have died out by the end of the line's half period."""
    transforms, times = transform(line), line.half_period * np.linspace(0.9, 1, 97)
    smooth, whole = (_series(transforms[:, :count], line.half_period, times) for count in (96, line.terms))
    return bool((np.abs(whole - smooth) <= tolerance / 4 * np.maximum(1, np.abs(whole))).all())


def invert(
    transform: Callable[[Line], Any], times: Any, tolerance: float, fewest: int, most: int, may_jump: bool
) -> Inverse:
    """Invert at times that lie within a factor of two. Errors are relative to values above 1.

    At a jump the series gives the midpoint, so half the jump is added to give the value just after it.
    """
    half_period, terms = float(times.max()), fewest
    while True:
        transforms = transform(Line(half_period, terms))
        halved = transforms[:, : terms // 2]
        coarse, values = _series(halved, half_period, times), _series(transforms, half_period, times)
        jumps = is_steep = np.zeros(values.shape, bool)
        if may_jump:
            earlier, gap = _gap(halved, half_period, times), _gap(transforms, half_period, times)
            is_steep = np.abs(gap) > tolerance * np.maximum(1, np.abs(values))
            # A jump keeps its size as the series grows, and a kink nearby does not.
            jumps = is_steep & (np.abs(gap - earlier) < np.abs(gap) / 10)
            coarse, values = coarse + jumps * earlier / 2, values + jumps * gap / 2
        errors = np.abs(values - coarse)
        for beside in (times + n * half_period / terms for n in (-2, -1, 1, 2) if may_jump):
            # Near a kink the two series can agree at one time by chance, but not on both sides of it.
            change = _series(transforms, half_period, beside) - _series(halved, half_period, beside)
            errors = np.maximum(errors, np.abs(change) * ~jumps)
        errors /= np.maximum(1, np.abs(values))
        # A jump that is only near one of the times looks like one at it, until the series resolves the gap.
        if (errors.max() <= tolerance / 4 and not is_steep.any()) or terms >= most:
            return Inverse(values, np.nan_to_num(errors, nan=np.inf), jumps)
        terms *= 2


def _gap(transforms: Any, half_period: float, times: Any) -> Any:
    """The rise across each time, extrapolated to no width."""
    width = min(24 * half_period / transforms.shape[1], times.min() / 8)
    first, second, third = (
        _series(transforms, half_period, times + n * width) - _series(transforms, half_period, times - n * width)
        for n in (1, 2, 3)
    )
    return 3 * first - 3 * second + third
