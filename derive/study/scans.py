"""Searches along one parameter: where to look, the bottom of each valley, and every crossing of zero."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from derive import progress
from derive.errors import DeriveError
from derive.study.response import NOISE, Floats, Response

Curve = Callable[[Floats], Floats]

_OFF_ROUND = 1 + math.pi * 1e-10  # At a round value, a delay may tie with another.
_SMALLEST = 1e-12  # From a bound of 0, the scan goes down at least to here, however wide the bounds are.


class SearchEffort(NamedTuple):
    """How hard a search tries: the points of its scans, how many it refines, and to what relative tolerance."""

    even_points: int
    points_a_decade: float
    near_both_bounds: bool
    box_points: int
    valleys: int
    starts: int
    tolerance: float


FULL = SearchEffort(
    even_points=256, points_a_decade=24, near_both_bounds=True, box_points=4096, valleys=24, starts=4, tolerance=1e-14
)
# For a small Markov chain that is followed in time at each point.
MODERATE = SearchEffort(
    even_points=48, points_a_decade=4, near_both_bounds=False, box_points=256, valleys=6, starts=2, tolerance=1e-13
)
# For a model that takes a numerical solution of seconds at each point.
THRIFTY = SearchEffort(
    even_points=9, points_a_decade=1, near_both_bounds=False, box_points=32, valleys=2, starts=1, tolerance=1e-9
)


def effort_for(*responses: Response) -> SearchEffort:
    """The effort that these functions allow. A thrifty search says so, and one over simulated values is refused."""
    for response in responses:
        if response.is_simulated:
            raise DeriveError(
                "this model can only be simulated, and its noise would hide an optimum or a crossing;"
                " tabulate it with 'derive sweep'",
                response.model.place,
            )
    if not any(response.is_costly for response in responses):
        return MODERATE if any(response.follows_each_point for response in responses) else FULL
    progress.remark("each point takes a numerical solution, so the scan is coarse and may miss a narrow feature")
    return THRIFTY


def scan(low: float, high: float, effort: SearchEffort) -> Floats:
    """Points spread evenly, and geometrically away from each bound and from 0, so that no scale is passed over."""
    span = high / 2 - low / 2
    parts = [np.linspace(low / 2, high / 2, effort.even_points)[1:-1] * 2]
    origins = [(low, 1), (0.0, 1), (0.0, -1)] if low < 0 < high else [(low, 1)]
    if effort.near_both_bounds or high <= 0:
        origins.append((high, -1))
    for origin, direction in origins:
        # Near a bound other than 0 only the nearest decades are new, since the curve is smooth on the bound's scale.
        nearest = min(1e-3 * span, 1e-3 * abs(origin) or min(1e-9 * span, _SMALLEST)) or span
        count = int(effort.points_a_decade * (math.log10(span) - math.log10(nearest))) + 2
        parts.append(origin + direction * np.geomspace(nearest, span, count))
    inside = np.concatenate(parts) * _OFF_ROUND
    return np.union1d(inside[(low < inside) & (inside < high)], [low, high])


def valleys(values: Floats, effort: SearchEffort) -> list[int]:
    """The places of a scan's inner local minima, lowest first. A ripple of rounding error is none."""
    before, here, after = values[:-2], values[1:-1], values[2:]
    with np.errstate(invalid="ignore"):
        is_low = (here < before) & (here <= after) & (np.maximum(before, after) - here > NOISE * np.abs(here))
    return sorted((np.flatnonzero(is_low) + 1).tolist(), key=values.__getitem__)[: effort.valleys]


def bottom(curve: Curve, left: float, right: float, effort: SearchEffort) -> float:
    """The lowest point between two others, by Brent's method."""
    from scipy.optimize import minimize_scalar

    def along(share: float) -> float:
        return float(np.nan_to_num(curve(np.array([left + share * (right - left)])), nan=np.inf)[0])

    with np.errstate(all="ignore"):
        found = minimize_scalar(along, bounds=(0, 1), method="bounded", options={"xatol": effort.tolerance**0.6})
    return left + float(found.x) * (right - left)


def root(curve: Curve, left: float, right: float, effort: SearchEffort) -> float:
    """A zero between two points at which the signs differ."""
    from scipy.optimize import brentq

    def at(x: float) -> float:
        return float(np.nan_to_num(curve(np.array([x])))[0])

    first, last = at(left), at(right)
    if np.sign(first) == np.sign(last):  # One of them is 0 but for rounding.
        return left if abs(first) <= abs(last) else right
    return float(brentq(at, left, right, xtol=1e-300, rtol=effort.tolerance, maxiter=2000))


def signed_scan(
    gap: Callable[[Floats], tuple[Floats, Floats]], points: Floats, effort: SearchEffort
) -> tuple[Floats, Floats]:
    """The points, with one added at each extremum that faces zero, and the gap at each.

    `gap` gives a difference and the size of what was subtracted. A difference within rounding is taken as 0.
    Two crossings between neighbouring points have an extremum between them, so they show as changes of sign.
    """

    def facing(sign: int) -> Curve:
        return lambda x: sign * gap(x)[0]

    gaps, sizes = gap(points)
    extrema = [
        bottom(facing(sign), points[n - 1], points[n + 1], effort)
        for sign in (1, -1)
        for n in valleys(sign * gaps, effort)
        if sign * gaps[n] > 0 and np.ptp(gaps[n - 1 : n + 2]) > NOISE * sizes[n]
    ]
    if extrema:
        more, more_sizes = gap(np.array(extrema))
        points, order = np.unique(np.concatenate([points, extrema]), return_index=True)
        gaps, sizes = np.concatenate([gaps, more])[order], np.concatenate([sizes, more_sizes])[order]
    return points, np.where(np.isfinite(gaps) & (np.abs(gaps) <= NOISE * sizes), 0, gaps)


def sign_changes(curve: Curve, points: Floats, gaps: Floats, effort: SearchEffort) -> list[tuple[float, bool]]:
    """Each place where the sign changes, and whether the curve passes through 0 there and not by a jump or a pole."""
    signed = np.flatnonzero((gaps != 0) & ~np.isnan(gaps))
    found = []
    for left, right in zip(signed, signed[1:], strict=False):
        if np.sign(gaps[left]) != np.sign(gaps[right]):
            x = root(curve, points[left], points[right], effort)
            # At a true zero the gap has shrunk to almost nothing. At a jump or a pole it has not.
            nearer, farther = sorted(np.abs(gaps[[left, right]]))
            left_over = abs(curve(np.array([x]))[0])
            found.append((x, bool(left_over <= (farther / 100 if np.isfinite(farther) else nearer))))
    return found
