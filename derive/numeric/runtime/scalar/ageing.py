"""A period whose timers share one age, at one point: the method of `runtime/shared_age.py`, a panel at a time.

A flow takes five cells: a site, the timer whose density is a factor, the set of those whose survivals are (as
bits), a power of t, and the timer whose hazard is. A link adds two: the site that it enters, and its weight.
"""

from __future__ import annotations

import math

from derive.laws.runtime.elementary import LOG_ZERO, Array
from derive.laws.runtime.quadrature import GAUSS_NODES, GAUSS_WEIGHTS, NEGLIGIBLE
from derive.numeric.runtime.scalar.clocks import (
    CELLS,
    DELAY,
    FIXED,
    KIND,
    MOST_EDGES,
    OWNER,
    VANISHED,
    WEIGHT,
    density_at,
    end_after,
    hazard_at,
    next_knot,
    prepare_laws,
    stretch_edges,
    survival_at,
    time_since,
)
from derive.numeric.runtime.shared_age import AGREEMENT, AT_END, AT_START, GALERKIN, UNDERFLOW

# The counts that `given` starts with. The sizes of the groups follow, each site's rate of leaving its group,
# the links, the outputs, and the pieces of the laws.
TIMERS, PIECES, GROUPS, SITES, LINKS, OUTPUTS, HEAD = range(7)
GALERKIN_CELLS = GALERKIN.ravel()
# Each panel has 16 nodes, and one more place for what happens at once at the start of a stretch.
SUDDEN, PLACES = 16, 17
MOST_PARTS = 32  # Into which a panel is cut before the grids are given up as never agreeing.


def eliminate(n: int, matrix: Array, right: Array) -> None:
    """Solve a dense system in place, by Gaussian elimination with row exchanges."""
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            pivot = i if math.fabs(matrix[i * n + k]) > math.fabs(matrix[pivot * n + k]) else pivot
        for j in range(k, n):
            held = matrix[k * n + j]
            matrix[k * n + j] = matrix[pivot * n + j]
            matrix[pivot * n + j] = held
        held = right[k]
        right[k] = right[pivot]
        right[pivot] = held
        for i in range(k + 1, n):
            factor = matrix[i * n + k] / matrix[k * n + k]
            for j in range(k + 1, n):
                matrix[i * n + j] -= factor * matrix[k * n + j]
            right[i] -= factor * right[k]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            right[k] -= matrix[k * n + j] * right[j]
        right[k] /= matrix[k * n + k]


def tabulate(given: Array, laws: Array, origin: float, low: float, high: float, is_first: int, table: Array) -> None:
    """For one panel, rows of: weights, times since the origin, times, and each timer's density, survival and hazard."""
    for i in range(3 * PLACES * (1 + int(given[TIMERS]))):
        table[i] = 0.0
    for place in range(PLACES if is_first else SUDDEN):
        u = LOG_ZERO if place == SUDDEN else low + (high - low) / 2 * (GAUSS_NODES[place] + 1)
        table[place] = 1.0 if place == SUDDEN else (high - low) / 2 * GAUSS_WEIGHTS[place]
        table[PLACES + place] = math.exp(u)
        table[2 * PLACES + place] = origin + math.exp(u)
        at = 0
        for _ in range(int(given[PIECES])):
            law = laws[at:]
            own = 3 * PLACES * (1 + int(law[OWNER])) + place
            is_due = law[KIND] == FIXED and time_since(origin, law[DELAY]) == 0
            table[own] += law[WEIGHT] * (1.0 * is_due if place == SUDDEN else density_at(law, origin, u))
            table[own + PLACES] += law[WEIGHT] * survival_at(law, origin, u)
            if place < SUDDEN and law[WEIGHT] > 0:
                is_whole = law[WEIGHT] == 1
                table[own + 2 * PLACES] = hazard_at(law, origin, u) if is_whole else table[own] / table[own + PLACES]
            at += int(law[CELLS])


def flow_at(flow: Array, table: Array, place: int, presence: float) -> float:
    """A flow at one place of a panel, times its weight."""
    value = presence * table[place]
    alive = int(flow[2])
    own = 4 * PLACES + place
    while alive:
        value *= table[own] if alive % 2 else 1.0
        alive //= 2
        own += 3 * PLACES
    # One at a time, so that a huge time meets a tiny survival before it overflows.
    for _ in range(int(flow[3])):
        value *= table[2 * PLACES + place]
    if value == 0:
        return 0.0
    if flow[4] >= 0:
        return value * table[(5 + 3 * int(flow[4])) * PLACES + place]
    return value * table[(3 + 3 * int(flow[1]) if flow[1] >= 0 else 1) * PLACES + place]


def solve_group(given: Array, first: int, size: int, table: Array, sites: Array, work: Array) -> None:
    """One panel of one group. Each site has two rows: its inflow, then its presence; see `sweep_ages`."""
    leaving = given[HEAD + int(given[GROUPS]) :]
    links = leaving[int(given[SITES]) :]
    n = 16 * size
    decay = work[n:]
    matrix = decay[size * size :]
    for i in range(size * size + n * n):
        decay[i] = 0.0
    for link in range(int(given[LINKS])):
        source = int(links[7 * link]) - first
        target = int(links[7 * link + 5]) - first
        if 0 <= source < size and 0 <= target < size:
            decay[source * size + source] += links[7 * link + 6]
            decay[target * size + source] -= links[7 * link + 6]
    for i in range(size):
        decay[i * size + i] += leaving[first + i]
        # The first equation is the sum of them all, in which fast moves within a cycle cancel exactly.
        decay[i] = leaving[first + i]
    for i in range(size):
        own = sites[2 * PLACES * (first + i) :]
        for a in range(16):
            work[16 * i + a] = own[a] + (own[SUDDEN] + own[PLACES + SUDDEN]) * AT_START[a]
            work[a] += work[16 * i + a] if i else 0.0
            for b in range(16):
                matrix[(16 * i + a) * n + 16 * i + b] = GALERKIN_CELLS[16 * a + b]
                matrix[a * n + 16 * i + b] = GALERKIN_CELLS[16 * a + b]
    for i in range(size):
        for j in range(size):
            for a in range(16):
                matrix[(16 * i + a) * n + 16 * j + a] += decay[i * size + j] * table[a] * table[PLACES + a]
    eliminate(n, matrix, work)
    for i in range(size):
        for a in range(16):
            sites[(2 * (first + i) + 1) * PLACES + a] = work[16 * i + a]


def sweep_panel(results: Array, given: Array, low: float, high: float, table: Array, sites: Array, work: Array) -> None:
    """Carry every site over one panel, and add to the outputs. Their integrands at three nodes follow the results."""
    leaving = given[HEAD + int(given[GROUPS]) :]
    links = leaving[int(given[SITES]) :]
    outputs = links[7 * int(given[LINKS]) :]
    count = int(given[OUTPUTS])
    length = math.exp(high) - math.exp(low)
    first = 0
    for group in range(int(given[GROUPS])):
        size = int(given[HEAD + group])
        own = sites[2 * PLACES * first :]
        fed = 0.0
        for a in range(16):
            fed += math.fabs(own[a])
        # With no inflow the decay is exact, which keeps the digits of a chance such as exp(-500).
        is_free = size == 1 and fed == 0
        begun = own[SUDDEN] + own[PLACES + SUDDEN]
        for a in range(16 if is_free else 0):
            own[PLACES + a] = begun * math.exp(-leaving[first] * (table[PLACES + a] - math.exp(low)))
        if not is_free:
            solve_group(given, first, size, table, sites, work)
        for place in range(PLACES):
            for link in range(int(given[LINKS])):
                source = int(links[7 * link])
                target = int(links[7 * link + 5])
                if first <= source < first + size <= target:
                    value = flow_at(links[7 * link :], table, place, sites[(2 * source + 1) * PLACES + place])
                    sites[2 * PLACES * target + place] += links[7 * link + 6] * value
            for n in range(count):
                source = int(outputs[5 * n])
                if first <= source < first + size:
                    value = flow_at(outputs[5 * n :], table, place, sites[(2 * source + 1) * PLACES + place])
                    results[n] += value
                    if place == 0 or place == 8 or place == 15:
                        results[count + 3 * n + place // 7] = value / table[place]
        for i in range(size):
            own = sites[2 * PLACES * (first + i) :]
            end = 0.0
            for a in range(16):
                end += own[PLACES + a] * AT_END[a]
                own[a] = 0.0
            own[SUDDEN] = 0.0
            own[PLACES + SUDDEN] = begun * math.exp(-leaving[first] * length) if is_free else end
        first += size


def last_age(given: Array, outputs: Array, laws: Array, origin: float, gone: float) -> float:
    """The u in the last stretch by which every output has died away. One with no timer lasts until `gone`."""
    top = -VANISHED
    for n in range(int(given[OUTPUTS])):
        own = math.inf
        for timer in range(int(given[TIMERS])):
            if outputs[5 * n + 1] == timer or int(outputs[5 * n + 2] / 2.0**timer) % 2:
                end = LOG_ZERO
                at = 0
                for _ in range(int(given[PIECES])):
                    end = max(end, end_after(laws[at:], origin)) if laws[at + OWNER] == timer else end
                    at += int(laws[at + CELLS])
                own = min(own, end)
        top = max(top, own if own < math.inf else gone)
    return top


def add_tails(results: Array, count: int, width: float) -> None:
    """What an integrand that falls as a power of t gains past the last panel, which may be infinite."""
    for n in range(count):
        seen = results[count + 3 * n :]
        if math.fabs(seen[2]) > NEGLIGIBLE * math.fabs(results[n]):
            early = math.log(seen[0] / seen[1]) / (width / 2 * (GAUSS_NODES[8] - GAUSS_NODES[0]))
            late = math.log(seen[1] / seen[2]) / (width / 2 * (GAUSS_NODES[15] - GAUSS_NODES[8]))
            rest = seen[2] * math.exp(-late * width / 2 * (1 - GAUSS_NODES[15])) / late
            is_power = math.fabs(rest * (early - late) / late) <= AGREEMENT * math.fabs(results[n])
            results[n] += math.inf if late < AGREEMENT else rest if is_power else math.nan


def sweep_ages(results: Array, given: Array, parts: int, work: Array) -> None:
    """The outputs on a grid whose panels are each cut into so many parts.

    The last place of a site's presence has its value at the end of the panel before.
    """
    leaving = given[HEAD + int(given[GROUPS]) :]
    links = leaving[int(given[SITES]) :]
    outputs = links[7 * int(given[LINKS]) :]
    laws = outputs[5 * int(given[OUTPUTS]) :]
    table = work[MOST_EDGES:]
    sites = table[3 * PLACES * (1 + int(given[TIMERS])) :]
    slow = math.inf if given[GROUPS] == given[SITES] else 0.0
    fast = 0.0
    for site in range(int(given[SITES])):
        rate = leaving[site]
        for link in range(int(given[LINKS]) if slow == 0 else 0):
            is_plain = links[7 * link] == site and links[7 * link + 1] < 0
            rate += links[7 * link + 6] if is_plain else 0.0
        fast = max(fast, rate)
        slow = min(slow, rate) if rate > 0 else slow
    slow = min(slow, fast)
    gone = math.log(VANISHED / slow) if slow else math.log(1e100 / fast) if fast else 0.0
    for i in range(2 * PLACES * int(given[SITES])):
        sites[i] = 1.0 if i == PLACES + SUDDEN else 0.0
    for n in range(4 * int(given[OUTPUTS])):
        results[n] = 0.0
    origin = 0.0
    width = 0.0
    while origin < math.inf:
        following = next_knot(laws, int(given[PIECES]), origin)
        top = math.log(following - origin) if following < math.inf else last_age(given, outputs, laws, origin, gone)
        edges = stretch_edges(work, laws, int(given[PIECES]), origin, top, slow, fast)
        results[0] += 0.0 if edges else math.nan
        for panel in range(edges - 1, 0, -1):
            width = (work[panel - 1] - work[panel]) / parts
            for part in range(parts):
                low = work[panel] + part * width
                tabulate(given, laws, origin, low, low + width, int(panel == edges - 1 and part == 0), table)
                sweep_panel(results, given, low, low + width, table, sites, sites[2 * PLACES * int(given[SITES]) :])
        origin = following
    add_tails(results, int(given[OUTPUTS]), width)


def scalar_shared_age(results: Array, given: Array, work: Array) -> None:
    """The integral of each output, on grids that are halved until two agree."""
    count = int(given[OUTPUTS])
    laws = given[HEAD + int(given[GROUPS] + given[SITES] + 7 * given[LINKS] + 5 * given[OUTPUTS]) :]
    parts = 1 if prepare_laws(laws, int(given[PIECES])) and not delays_tie(laws, int(given[PIECES])) else MOST_PARTS
    while parts < MOST_PARTS:
        sweep_ages(work, given, parts, work[4 * count :])
        is_settled = parts > 1
        for n in range(count):
            is_close = math.fabs(work[n] - results[n]) <= AGREEMENT * work[n] + UNDERFLOW or work[n] == math.inf
            is_settled = is_settled and is_close
            results[n] = max(work[n], 0.0) if is_close else work[n]
        if is_settled:
            return
        parts *= 2
    for n in range(count):
        results[n] = math.nan


def delays_tie(laws: Array, count: int) -> int:
    """Whether two timers have the same fixed delay."""
    one = 0
    for n in range(count):
        other = 0
        for _ in range(n):
            are_fixed = laws[one + KIND] == FIXED and laws[other + KIND] == FIXED
            is_same = time_since(laws[one + DELAY], laws[other + DELAY]) == 0
            if are_fixed and is_same and laws[one + OWNER] != laws[other + OWNER]:
                return 1
            other += int(laws[other + CELLS])
        one += int(laws[one + CELLS])
    return 0


def ageing_cells(timers: int, sites: int, outputs: int, largest: int) -> int:
    """The work space that a period needs, if its largest group has so many sites."""
    tables = 3 * PLACES * (1 + timers) + 2 * PLACES * sites
    return 4 * outputs + MOST_EDGES + tables + 16 * largest + 257 * largest * largest
