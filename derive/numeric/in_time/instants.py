"""The exact instants at which fixed delays bring a regeneration, and the later kinks that they cause."""

from __future__ import annotations

import heapq
import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from derive import limits, progress
from derive.errors import DeriveError, Place
from derive.numeric.in_time.equations import NEGLIGIBLE
from derive.numeric.in_time.periods import Periods
from derive.numeric.in_time.pieces import EPSILON
from derive.numeric.process import Floats

_ORDERS = 5  # A jump is followed until it is one in the fourth derivative. Narrower panels cope with the rest.
_FAINT = 1e-10  # A kink that is reached with a smaller probability is left to them too.
_LARGEST_UNIT = 10**9


class Instants(NamedTuple):
    """`masses[n, point]` is the expected number of entries at `times[n]`. `kinks` includes those times.

    All are known up to `reach`. Times that differ by less than `slack`, relatively, are the same.
    """

    times: Floats
    masses: Floats
    kinks: list[float]
    reach: float
    slack: float


def in_whole_units(periods: Periods) -> Periods:
    """The periods in a unit of time that makes the delays whole numbers, if there is one.

    Floats add whole numbers exactly, so a thousand delays of 0.1 then end at 100 and not just beside it.
    """
    ages = [knot.age for knot in periods.knots]
    exact = [Fraction(age).limit_denominator(_LARGEST_UNIT // 1000) for age in ages]
    exact = [
        x if abs(x - Fraction(age)) <= 4 * EPSILON * age else Fraction(f"{age:.15g}")
        for x, age in zip(exact, ages, strict=True)
    ]
    units = math.lcm(*(x.denominator for x in exact))
    if units > _LARGEST_UNIT or len(set(exact)) < len(exact):
        return periods
    whole, old = [float(x * units) for x in exact], periods.arrivals.edges
    edges = np.interp(old, [*ages, old[-1]], [*whole, old[-1] * units])
    is_wide = np.diff(edges) > 0
    kept = np.append(edges[:-1][is_wide], edges[-1])
    functions = {
        name: (function := getattr(periods, name))._replace(edges=kept, series=function.series[is_wide])
        for name in ("arrivals", "gradual", "outputs")
    }
    knots = [knot._replace(age=age) for knot, age in zip(periods.knots, whole, strict=True)]
    return replace(periods, knots=knots, length=float(np.interp(periods.length, old, edges)), units=units, **functions)


def is_hopeless(work: float, lately: float, limit: float, now: float, times: Floats) -> bool:
    """Whether to stop: the limit is used up, or at a steady pace would be well before the next of the times.

    `lately` is the part of the work that the second half of the time so far has taken.
    """
    following = times[min(int(np.searchsorted(times, now, side="right")), len(times) - 1)]
    return work > limit or (lately > 0.4 * work and 2 * lately * (following - now) > 1.25 * limit * now)


def find_instants(periods: Periods, times: Floats, place: Place) -> Instants:
    """Follow the start through the delays, in order of time. `times` are those that will be asked for, in order.

    What is carried along has a row for each order of derivative, from the entries themselves up. A jump of the kernel
    keeps the order, and a density raises it by one.
    """
    steps = _steps(periods)
    at_once = _at_once(periods, steps.pop(0.0), place)
    slack = 16 * EPSILON if all(age == round(age) for age in steps) else 1e-12
    stop, kinks, found = float(times[-1]) * (1 + 2 * slack), [], []
    sizes: list[float] = []  # The largest entry lately, at each kink.
    pending = [(0.0, 0, np.vstack([periods.start, np.zeros((_ORDERS - 1, len(periods.start)))]))]
    while pending and pending[0][0] <= stop:
        now, _, carried = heapq.heappop(pending)
        while pending and pending[0][0] <= now * (1 + slack):
            carried = carried + heapq.heappop(pending)[2]
        carried = (carried.ravel() @ at_once).reshape(carried.shape)
        kinks.append(now)
        sizes.append(max(carried[0].max(), sizes[-1] * 0.99 if sizes else 0))
        if carried[0].max() > NEGLIGIBLE:
            found.append((now, carried[0]))
        for n, (age, (jumps, bends)) in enumerate(steps.items()):
            later = carried @ jumps
            later[1:] = np.minimum(later[1:] + carried[:-1] @ bends, 1)
            if later[0].max() > NEGLIGIBLE or later.max() > _FAINT:
                heapq.heappush(pending, (now + age, len(kinks) * len(steps) + n, later))
        if len(kinks) % 2_000 == 0:
            progress.report(f"following the fixed delays {100 * now / stop:.0f}%")
            lately = len(kinks) / 2 if sizes[-1] > sizes[len(sizes) // 2] / 4 else 0  # Instants that fade will end.
            if is_hopeless(len(kinks), lately, limits.DELAY_INSTANTS, now, times):
                stop = now
    reach = stop if stop < times[-1] else math.inf
    return Instants(np.array([time for time, _ in found]), np.array([mass for _, mass in found]), kinks, reach, slack)


def _steps(periods: Periods) -> dict[float, tuple[Floats, Floats]]:
    """For each knot, what jumps there from one regeneration point to another, and what has a density beside it."""
    ages = [knot.age for knot in periods.knots]
    arrived = periods.gradual(np.array([0, *ages, periods.gradual.edges[-1]]))
    steps = {}
    for knot, beside in zip(periods.knots, arrived[2:] - arrived[:-2], strict=True):
        matrices = np.zeros((2, len(periods.start), len(periods.start)))
        matrices[:, periods.origin, periods.end] = knot.jumps, np.maximum(beside, 0) * knot.concerns
        steps[knot.age] = matrices[0], matrices[1]
    return steps


def _at_once(periods: Periods, step: tuple[Floats, Floats], place: Place) -> Floats:
    """The matrix of all that an entry or a kink brings at the same instant: by zero delays, and by bends at age 0."""
    jumps, entries = step[0], np.eye(len(periods.start))
    for _ in range(40):  # The sum of the first 2^40 powers.
        if jumps.max(initial=0) < NEGLIGIBLE:
            onward = np.kron(np.eye(_ORDERS, k=1), step[1] @ entries)
            return np.kron(np.eye(_ORDERS), entries) @ np.linalg.inv(np.eye(len(onward)) - onward)
        entries, jumps = entries + entries @ jumps, jumps @ jumps
    raise DeriveError("a loop of zero delays never lets time pass", place)
