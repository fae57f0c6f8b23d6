"""Elementary functions that keep their digits near zero."""

from __future__ import annotations

from typing import Any

import numpy as np


def exp(x: Any) -> Any:
    return np.exp(x)


def log(x: Any) -> Any:
    return np.log(x)


def exprel(x: Any) -> Any:
    """(exp(x) - 1) / x."""
    return np.where(np.abs(x) < 1e-4, 1 + x / 2 * (1 + x / 3 * (1 + x / 4)), np.expm1(x) / x)


def logrel(x: Any) -> Any:
    """log(1 + x) / x."""
    return np.where(np.abs(x) < 1e-4, 1 - x * (1 / 2 - x * (1 / 3 - x / 4)), np.log(1 + x) / (np.add(1, x) - 1))


def share(part: Any, whole: Any) -> Any:
    """part / whole, with 0 / 0 as 0."""
    return part / np.where(whole == 0, 1, whole)


def log_gamma(x: Any) -> Any:
    """The logarithm of the gamma function for x > 0, by Stirling's series at x + 12."""
    z = x + 12.0
    series = 1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - (1 / 1188 - 691 / 360360 / z**2) / z**2) / z**2) / z**2) / z**2
    return (z - 0.5) * np.log(z) - z + np.log(2 * np.pi) / 2 + series / z - sum(np.log(x + n) for n in range(12))


def gamma(x: Any) -> Any:
    return np.exp(log_gamma(x))


def columns(*values: Any) -> list[Any]:
    """The values as one-dimensional arrays of one length and one type."""
    return list(np.array(np.broadcast_arrays(*map(np.atleast_1d, values))) + 0.0)
