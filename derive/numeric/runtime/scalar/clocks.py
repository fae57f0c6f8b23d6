"""Laws at single times, and the panels on which they are smooth.

A law is a run of cells in a flat array: the fields below, its arguments, a copy of them, and its own constants.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from derive.laws.runtime.elementary import LOG_ZERO, Array
from derive.laws.runtime.quadrature import FAINT, MASS_ERROR, MOST_NODES, NEGLIGIBLE, REACH, VANISHED, WIDEST_PANEL
from derive.laws.runtime.racing import ROUNDING
from derive.numeric.runtime.scalar.special import scalar_safe_log

# What the caller gives. OWNER is the timer of whose law this is one piece, with this WEIGHT.
KIND, CELLS, OWNER, WEIGHT, DELAY, WIDTH, COUNT = range(7)
# What `prepare_law` adds: the law's extent. The arguments follow.
FIRST, LAST, STEP, PANEL, DECAY, ARGUMENTS = range(7, 13)
FIXED, FLAT = -2, -1  # Any other kind is the number of a smooth law.
MOST_EDGES = 4096  # In one stretch between knots.

if TYPE_CHECKING:  # An export writes these for its own laws. They are in u = log t, and of log T.

    def law_constants(law: Array) -> None:
        """Work out what does not depend on the time, and the law's extent."""

    def law_density(law: Array, u: float) -> float:
        """The density of log T at u."""

    def law_survival(law: Array, u: float) -> float:
        """The survival at exp(u)."""

    def law_hazard(law: Array, u: float) -> float:
        """The hazard of log T at u."""


def finite_density(law: Array, u: float) -> float:
    """The density of log T. Far out, infinity times 0 is 0."""
    value = law_density(law, u)
    return value if math.fabs(value) < math.inf else 0.0


def search_law(law: Array) -> None:
    """Find a law's extent: halve the step of the trapezoid rule until the mass is 1, and narrow the range."""
    first = -REACH
    last = REACH
    step = 4.0
    peak = 0.0
    while (last - first) / step < MOST_NODES:
        even = 0.0
        odd = 0.0
        low = math.inf
        high = -math.inf
        for n in range(int((last - first) / step) + 1):
            u = first + n * step
            value = finite_density(law, u)
            if value < -1e-10 * max(peak, 1.0):
                return
            if value * NEGLIGIBLE > peak:
                low = math.inf
            peak = max(peak, value)
            low = min(low, u) if value > NEGLIGIBLE * peak else low
            high = u if value > FAINT else high
            even += 2 * step * value * (1 - n % 2)
            odd += 2 * step * value * (n % 2)
        if low <= high:
            first = max(first, low - step)
            last = min(last, high + step)
        if math.fabs(even - odd) < MASS_ERROR and math.fabs((even + odd) / 2 - 1) < MASS_ERROR:
            law[FIRST] = first
            law[LAST] = last
            law[STEP] = step
            law[PANEL] = 4 * step
            law[DECAY] = math.log(finite_density(law, high - step) / finite_density(law, high)) / step
            return
        step /= 2


def prepare_law(law: Array) -> int:
    """Fill in a smooth law's cells, unless its arguments are those of the last point. Returns whether it is sound."""
    if law[KIND] < 0:
        law[DECAY] = math.inf
        return int(law[DELAY] + law[WIDTH] < math.inf)
    count = int(law[COUNT])
    is_same = law[STEP] > 0
    for n in range(ARGUMENTS, ARGUMENTS + count):
        is_same = is_same and law[n] == law[n + count]
        law[n + count] = law[n]
    if not is_same:
        law[STEP] = 0.0
        law[DECAY] = math.inf
        law_constants(law)
    return int(law[STEP] > 0 and law[LAST] - law[FIRST] < math.inf)


def prepare_laws(laws: Array, count: int) -> int:
    """Prepare each of several laws that follow one another."""
    at = 0
    for _ in range(count):
        if not prepare_law(laws[at:]):
            return 0
        at += int(laws[at + CELLS])
    return 1


def time_since(origin: float, knot: float) -> float:
    """origin - knot, where two times that differ by rounding are the same."""
    return 0.0 if math.fabs(origin - knot) <= ROUNDING * knot else origin - knot


def own_age(gap: float, u: float) -> float:
    """log(gap + exp(u))."""
    return u if gap == 0 else math.log(gap + math.exp(u))


def density_at(law: Array, origin: float, u: float) -> float:
    """The density in u at the time origin + exp(u). No knot may lie between the two."""
    gap = time_since(origin, law[DELAY])
    if law[KIND] == FIXED or gap < 0:
        return 0.0
    if law[KIND] == FLAT:
        return math.exp(u) / law[WIDTH] if time_since(origin, law[DELAY] + law[WIDTH]) < 0 else 0.0
    if gap == 0:
        return finite_density(law, u)
    age = own_age(gap, u)
    return finite_density(law, age) * math.exp(u - age)


def survival_at(law: Array, origin: float, u: float) -> float:
    """The chance of not having fired by origin + exp(u)."""
    gap = time_since(origin, law[DELAY])
    if gap < 0:
        return 1.0
    if law[KIND] < 0:
        left = -time_since(origin, law[DELAY] + law[WIDTH])
        return (left - math.exp(u)) / law[WIDTH] if left > 0 else 0.0
    age = own_age(gap, u)
    value = law_survival(law, age)
    if math.fabs(value) < math.inf:
        return value
    return 1.0 if age <= law[FIRST] else 0.0


def hazard_at(law: Array, origin: float, u: float) -> float:
    """The density in u over the survival, by the law's formula, which holds long after both underflow."""
    gap = time_since(origin, law[DELAY])
    if law[KIND] < 0 or gap < 0:
        return density_at(law, origin, u) / survival_at(law, origin, u)
    age = own_age(gap, u)
    value = law_hazard(law, age) * math.exp(u - age)
    return 0.0 if math.isnan(value) else value


def end_after(law: Array, origin: float) -> float:
    """The u by which the law has fired, or infinity if one of its knots is still to come."""
    gap = time_since(origin, law[DELAY] + law[WIDTH])
    if gap < 0:
        return math.inf
    if law[KIND] < 0:
        return LOG_ZERO
    return law[LAST] if gap == 0 else scalar_safe_log(max(math.exp(law[LAST]) - gap, 0.0))


def next_knot(laws: Array, count: int, origin: float) -> float:
    """The first time after `origin` at which a law starts or ends, or infinity."""
    found = math.inf
    at = 0
    for _ in range(count):
        for n in range(2):
            knot = laws[at + DELAY] + n * laws[at + WIDTH]
            found = min(found, knot) if time_since(origin, knot) < 0 else found
        at += int(laws[at + CELLS])
    return found


def edge_below(law: Array, origin: float, u: float) -> float:
    """The lowest u down to which one Gauss panel can follow a smooth law that has started."""
    gap = time_since(origin, law[DELAY])
    age = own_age(gap, u)
    width = max(min(law[PANEL], WIDEST_PANEL), law[FIRST] - age)
    lower = law[LAST] if age > law[LAST] + width else age - width
    if gap == 0:
        return lower
    # The age also bends where exp(u) passes the gap.
    bend = u - max(3.0, math.fabs(u - math.log(gap)) / 2)
    return max(bend, scalar_safe_log(max(math.exp(lower) - gap, 0.0)))


def stretch_edges(edges: Array, laws: Array, count: int, origin: float, top: float, slow: float, fast: float) -> int:
    """Panel edges in u from `top` down, for the laws and for rates from `slow` to `fast`. Returns their number.

    They go on until every integrand is a plain power of t, and then until it has faded.
    """
    u = top
    plain = top
    for n in range(MOST_EDGES):
        edges[n] = u
        speed = u + scalar_safe_log(fast)
        lower = u - max(0.5, plain - u)
        if u + scalar_safe_log(slow) > 7:
            lower = max(lower, math.log(VANISHED / slow))
        elif fast > 0:
            lower = max(lower, u - max(0.35, -speed))
        is_busy = speed > 0
        is_faded = plain - u > 45
        at = 0
        for _ in range(count):
            law = laws[at:]
            gap = time_since(origin, law[DELAY])
            if law[KIND] >= 0 and gap >= 0:
                lower = max(lower, edge_below(law, origin, u))
                is_busy = is_busy or (u > law[FIRST] if gap == 0 else u > math.log(gap) + min(law[PANEL] - 3, 0.0))
                is_faded = is_faded and not density_at(law, origin, u) > NEGLIGIBLE * density_at(law, origin, plain)
            at += int(law[CELLS])
        if is_faded and not is_busy:
            return n + 1
        if is_busy:
            # Until then only the laws, the rates and the powers of t limit a panel.
            plain = min(lower + WIDEST_PANEL, u - 0.5 * (u - lower)) if top - u > WIDEST_PANEL else top
        u = lower
    return 0
