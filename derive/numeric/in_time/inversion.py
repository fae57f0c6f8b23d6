"""The curves at far times, from their Laplace transforms, by a Fourier series with a smooth filter.

The series runs along a line with Re s > 0 (Abate and Whitt, Queueing Systems 10, 1992), which suits delays and heavy
tails. It is short, so it gives a curve averaged over about a hundredth of t: right wherever the cycles have died out.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from derive.kernel.period import Row
from derive.laws.runtime.quadrature import gauss_rule
from derive.model.rewards import UP
from derive.numeric.in_time.periods import Periods
from derive.numeric.in_time.pieces import Piecewise
from derive.numeric.process import Floats
from derive.solve.elimination import eliminate

Complexes = NDArray[np.complex128]

HORIZON = 3.3  # In half periods: exp(-s t) is below 1e-17 past it.
_DAMPING = 12.0  # Re(s) times the half period. Later periods alias in with weight exp(-2 _DAMPING).
ROUNDING = 1e-10  # That, and exp(_DAMPING) times the precision of floats.
_TERMS = 256
_ORIGIN = -2  # A row for the start, which is no regeneration point.


def _transforms(functions: Piecewise, s: Complexes, half_period: float) -> Complexes:
    """The transform of each function, in a row, by Gauss's rule on panels that resolve the highest frequency."""
    end = min(HORIZON * half_period, functions.edges[-1])
    edges = np.union1d(np.linspace(0, end, _TERMS), functions.edges[functions.edges < end])
    nodes, weights = gauss_rule(20)
    found = np.zeros((functions.series.shape[2], len(s)), complex)
    for left, right in zip(edges, edges[1:], strict=False):
        x, piece = left + (right - left) * (nodes + 1) / 2, functions.piece_at(np.array([left]))
        values = functions.terms(x, piece) @ functions.series[piece[0]]
        found += (values.T * weights * (right - left) / 2) @ np.exp(-np.outer(x, s))
    return found


def _series(transforms: Complexes, half_period: float, times: Floats) -> Floats:
    k = np.arange(transforms.shape[1])
    weights = np.exp(-36 * (k / len(k)) ** 8)
    weights[0] = 0.5
    sums = ((transforms * weights) @ np.exp(1j * np.pi * np.outer(k, times / half_period))).real
    return (sums * np.exp(_DAMPING * times / half_period) / half_period).T


def invert(periods: Periods, times: Floats) -> tuple[Floats, Floats]:
    """The shares and totals at times within a factor of two, each time in a row, and the error of the series."""
    half_period = float(times.max())
    s = np.asarray((_DAMPING + 1j * np.pi * np.arange(_TERMS)) / half_period, complex)
    outputs = _transforms(periods.outputs, s, half_period).reshape(len(periods.start), -1, _TERMS)
    # With the period's length in each pivot nothing is subtracted, however many cycles there are.
    rows = {point: Row({}, {UP: own[0] + own[1], "outputs": own}) for point, own in enumerate(outputs)}
    for origin, end, link in zip(
        periods.origin, periods.end, _transforms(periods.arrivals, s, half_period), strict=True
    ):
        rows[origin].exits[int(end)] = s * link
    rows[_ORIGIN] = Row({point: chance for point, chance in enumerate(periods.start) if chance}, {})
    transforms = eliminate(rows, [_ORIGIN], s)[_ORIGIN].gains["outputs"]
    values, errors = _series(transforms, half_period, times), np.zeros(len(times))
    for shift in half_period / _TERMS * np.arange(-4, 5):
        # Near a kink two lengths can agree at one time by chance, but not all around it.
        long, short = (_series(transforms[:, :count], half_period, times + shift) for count in (_TERMS, _TERMS // 2))
        errors = np.maximum(errors, (np.abs(long - short) / np.maximum(1, np.abs(long))).max(axis=1))
    return values, 5 * errors  # At a jump, the error is up to five times that difference.
