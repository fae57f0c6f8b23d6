"""Fresh timers and an exponential rate in a race, at one point."""

from __future__ import annotations

import math

from derive.laws.runtime.elementary import LOG_ZERO, Array
from derive.laws.runtime.quadrature import BORDER, GAUSS_NODES, GAUSS_WEIGHTS, VANISHED
from derive.numeric.runtime.race import RACE_ERROR
from derive.numeric.runtime.scalar.clocks import (
    CELLS,
    DECAY,
    DELAY,
    FIXED,
    KIND,
    MOST_EDGES,
    density_at,
    end_after,
    next_knot,
    prepare_laws,
    stretch_edges,
    survival_at,
)


def add_race_node(
    results: Array, laws: Array, count: int, origin: float, u: float, weight: float, alive: Array
) -> float:
    """Add each timer's chance of firing first at one node. Returns the weight times all the survivals."""
    at = 0
    for n in range(count):
        alive[n] = survival_at(laws[at:], origin, u)
        at += int(laws[at + CELLS])
    at = 0
    whole = weight
    for n in range(count):
        value = weight * density_at(laws[at:], origin, u)
        for other in range(count):
            value *= alive[other] if other != n else 1.0
        results[n + 1] += value
        whole *= alive[n]
        at += int(laws[at + CELLS])
    return whole


def add_race_delays(results: Array, laws: Array, count: int, rate: float, power: float) -> None:
    """A fixed delay fires first if nothing else has happened by then."""
    at = 0
    for n in range(count):
        if laws[at + KIND] == FIXED:
            time = laws[at + DELAY]
            results[n + 1] = math.exp(-rate * time) * time**power
            other = 0
            for _ in range(count):
                results[n + 1] *= survival_at(laws[other:], time, LOG_ZERO) if other != at else 1.0
                other += int(laws[other + CELLS])
        at += int(laws[at + CELLS])


def scalar_race(results: Array, given: Array, work: Array) -> None:
    """The mean stay, then the chance that each timer fires first.

    `given` has the rate, a power of t for the integrands, the number of laws, and the laws.
    """
    rate = given[0]
    power = given[1]
    count = int(given[2])
    laws = given[3:]
    alive = work[MOST_EDGES:]
    is_sound = prepare_laws(laws, count)
    for n in range(count + 1):
        results[n] = 0.0 if is_sound else math.nan
    origin = 0.0
    while is_sound and origin < math.inf:
        following = next_knot(laws, count, origin)
        top = min(math.log(following - origin), math.log(VANISHED / rate))
        margin = -1 - power
        at = 0
        for _ in range(count):
            top = min(top, end_after(laws[at:], origin))
            margin += laws[at + DECAY]
            at += int(laws[at + CELLS])
        edges = stretch_edges(work, laws, count, origin, top, rate, rate) if top > LOG_ZERO else 1
        results[0] += 0.0 if edges else math.nan
        for panel in range(edges - 1):
            half = (work[panel] - work[panel + 1]) / 2
            for node in range(16):
                u = work[panel + 1] + half * (GAUSS_NODES[node] + 1)
                passed = math.exp(u)
                weight = half * GAUSS_WEIGHTS[node] * math.exp(-rate * (origin + passed))
                weight *= (origin + passed) ** power if power else 1.0
                results[0] += passed * add_race_node(results, laws, count, origin, u, weight, alive)
        if following == math.inf and rate == 0 and margin < math.inf:
            # The survivals fall as a power of t, which gives the rest of the stay.
            rest = add_race_node(alive[count:], laws, count, origin, top, 1.0, alive)
            results[0] += math.exp((power + 1) * top + math.log(rest)) / margin if margin > BORDER else math.inf
        origin = following
    if is_sound:
        add_race_delays(results, laws, count, rate, power)
    # One of the timers or the rate must end the race. A law too narrow for floating point fails this.
    chances = rate * results[0] if rate else 0.0
    for n in range(count):
        chances += results[n + 1]
    if power == 0 and math.fabs(chances - 1) > RACE_ERROR:
        for n in range(count + 1):
            results[n] = math.nan


def race_cells(count: int) -> int:
    """The work space that a race of so many timers needs."""
    return MOST_EDGES + 2 * count + 1
