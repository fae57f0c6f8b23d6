"""A figure for pgfplots, so that a LaTeX document needs no other file."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from derive.document.blocks import Figure, Text
from derive.render import text
from derive.render.templates import render

_MOST_PLOTTED = 400  # TeX is slow, and its memory small.
_LARGEST = 1e200  # Beyond this the range of an axis overflows.
_MARKS = 16
_LOG_RATIO = 1e3
_RESOLVED = 1e-4  # TeX keeps about five digits.


class _Axis(NamedTuple):
    label: str
    offset: float
    mode: str


def is_logarithmic(values: Sequence[float]) -> bool:
    """Whether the values span so many powers of ten that their axis should be logarithmic."""
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and min(finite) > 0 and max(finite) >= _LOG_RATIO * min(finite)


def _axis(values: Sequence[float], label: str) -> _Axis:
    """An axis, shifted if its values differ only in digits that TeX cannot resolve."""
    low, high = min(values, default=0), max(values, default=0)
    offset = float(f"{low:.12g}") if 0 < high - low < _RESOLVED * abs(high) else 0.0
    shift = f" ${'-' if offset > 0 else '+'} {text.tex_number(abs(offset), 12)}$" if offset else ""
    return _Axis(label + shift, offset, "log" if is_logarithmic(values) else "normal")


def picture(figure: Figure, write: Callable[[Text], str], is_narrow: bool) -> str:
    """The figure as a `tikzpicture`. If it `is_narrow`, it is as wide as a column and has its legend above."""
    stride = 1 + len(figure.x) // _MOST_PLOTTED
    curves = [
        sorted((x, y) for x, y in zip(figure.x[::stride], curve.y[::stride], strict=True) if abs(y) < _LARGEST)
        for curve in figure.curves
    ]
    x = _axis([x for points in curves for x, _ in points], write(figure.x_label))
    y = _axis([y for points in curves for _, y in points], write(figure.y_label))
    plots = [
        (" ".join(f"({a - x.offset:.7g},{b - y.offset:.7g})" for a, b in points), write(curve.legend))
        for points, curve in zip(curves, figure.curves, strict=True)
        if points
    ]
    marks = [f"{at - x.offset:.7g}" for at in figure.marks]
    repeat = 1 + len(figure.x[::stride]) // _MARKS
    return render("plot.tex", x=x, y=y, plots=plots, marks=marks, repeat=repeat, is_narrow=is_narrow).strip()
