"""Numbers as they are printed."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

_SMALLEST_FIXED = 1e-4  # Below this, zeros would be most of what is printed.
_WIDEST_SPREAD = 1e3  # Past this ratio, the smallest value would keep too few digits.


def number(value: float, digits: int = 10) -> str:
    """The value to this many significant digits, with a short exponent."""
    if math.isnan(value):
        return "undefined"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{digits}g}")


def tex_digits(text: str) -> str:
    """A printed number for math mode, with any exponent as a power of ten."""
    text = re.sub(r"(?<=[\d.])[eE]\+?(-?\d+)", r" \\times 10^{\1}", text)
    return text.replace("undefined", r"\text{undefined}").replace("inf", r"\infty")


def json_number(value: float) -> float | str:
    """JSON has no infinity, so that is the text "inf"; a value that is 0/0 is "nan"."""
    return value if math.isfinite(value) else str(value)


def same_decimals(columns: Sequence[Sequence[float]], digits: int) -> list[list[str]]:
    """All cells to this many digits of the largest, so that the decimal points line up."""
    sizes = [abs(value) for column in columns for value in column if math.isfinite(value) and value]
    if not sizes or max(sizes) >= 10**digits or min(sizes) < max(max(sizes) / _WIDEST_SPREAD, _SMALLEST_FIXED):
        return [[number(value, digits) for value in column] for column in columns]
    decimals = max(0, digits - 1 - math.floor(math.log10(max(sizes))))
    return [[f"{x:.{decimals}f}" if math.isfinite(x) else number(x) for x in column] for column in columns]
