"""A period whose timers share one age, at one point: the method of `runtime/shared_age.py`, a panel at a time."""

from __future__ import annotations

import math

from derive.laws.runtime.elementary import LOG_ZERO, Array
from derive.laws.runtime.quadrature import GAUSS_NODES, GAUSS_WEIGHTS, NEGLIGIBLE, VANISHED
from derive.numeric.runtime.scalar.clocks import (
    CELLS,
    DELAY,
    FIXED,
    KIND,
    MOST_EDGES,
    OWNER,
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
# The cells of a flow: a site, the timer whose density is a factor, the set of those whose survivals are (as bits),
# a power of t, and the timer whose hazard is. A link adds the site that it enters, and its weight.
SOURCE, FIRING, SURVIVING, POWER, RECURRING, TARGET, LINK_WEIGHT = range(7)
FLOW_CELLS, LINK_CELLS = 5, 7
# A row has a place for each node of a panel, and one more for what happens at once at the start of a stretch.
NODES, SUDDEN, PLACES = 16, 16, 17
# A panel's table has three rows of its own, and then three for each timer.
WEIGHT_ROW, PASSED_ROW, TIME_ROW, TABLE_BLOCK = range(0, 4 * PLACES, PLACES)
DENSITY_ROW, SURVIVAL_ROW, HAZARD_ROW = range(0, 3 * PLACES, PLACES)
# Each site has two rows. The last place of its presence has its value at the end of the panel before.
INFLOW_ROW, PRESENCE_ROW, SITE_CELLS = range(0, 3 * PLACES, PLACES)
# After the results comes each integrand at the first, the middle and the last node of the latest panel.
MIDDLE_NODE, LAST_NODE, SAMPLES = 8, 15, 3
GALERKIN_CELLS = GALERKIN.ravel()
MOST_PARTS = 32  # Into which a panel is cut before the grids are given up as never agreeing.


def leaving_start(given: Array) -> int:
    """Where the sites' rates of leaving their groups start."""
    return HEAD + int(given[GROUPS])


def link_start(given: Array, n: int) -> int:
    """Where link number n starts."""
    return leaving_start(given) + int(given[SITES]) + LINK_CELLS * n


def output_start(given: Array, n: int) -> int:
    """Where the flow of output number n starts."""
    return link_start(given, int(given[LINKS])) + FLOW_CELLS * n


def laws_start(given: Array) -> int:
    """Where the pieces of the laws start."""
    return output_start(given, int(given[OUTPUTS]))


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


def tabulate(given: Array, origin: float, low: float, high: float, is_first: int, table: Array) -> None:
    """Fill the table of the panel from `low` to `high`, which may be the first of its stretch."""
    for i in range(TABLE_BLOCK * (1 + int(given[TIMERS]))):
        table[i] = 0.0
    for place in range(PLACES if is_first else NODES):
        u = LOG_ZERO if place == SUDDEN else low + (high - low) / 2 * (GAUSS_NODES[place] + 1)
        table[WEIGHT_ROW + place] = 1.0 if place == SUDDEN else (high - low) / 2 * GAUSS_WEIGHTS[place]
        table[PASSED_ROW + place] = math.exp(u)
        table[TIME_ROW + place] = origin + math.exp(u)
        at = laws_start(given)
        for _ in range(int(given[PIECES])):
            law = given[at:]
            timer = table[TABLE_BLOCK * (1 + int(law[OWNER])) + place :]
            timer[SURVIVAL_ROW] += law[WEIGHT] * survival_at(law, origin, u)
            if place < SUDDEN:
                timer[DENSITY_ROW] += law[WEIGHT] * density_at(law, origin, u)
                if law[WEIGHT] == 1:
                    timer[HAZARD_ROW] = hazard_at(law, origin, u)
                elif law[WEIGHT] > 0:
                    timer[HAZARD_ROW] = timer[DENSITY_ROW] / timer[SURVIVAL_ROW]
            elif law[KIND] == FIXED and time_since(origin, law[DELAY]) == 0:
                timer[DENSITY_ROW] += law[WEIGHT]
            at += int(law[CELLS])


def flow_at(flow: Array, table: Array, sites: Array, place: int) -> float:
    """A flow at one place of a panel, times the place's weight."""
    value = sites[SITE_CELLS * int(flow[SOURCE]) + PRESENCE_ROW + place] * table[WEIGHT_ROW + place]
    timers = table[TABLE_BLOCK + place :]
    alive = int(flow[SURVIVING])
    timer = 0
    while alive:
        value *= timers[TABLE_BLOCK * timer + SURVIVAL_ROW] if alive % 2 else 1.0
        alive //= 2
        timer += 1
    # One at a time, so that a huge time meets a tiny survival before it overflows.
    for _ in range(int(flow[POWER])):
        value *= table[TIME_ROW + place]
    if value == 0:
        return 0.0
    if flow[RECURRING] >= 0:
        return value * timers[TABLE_BLOCK * int(flow[RECURRING]) + HAZARD_ROW]
    if flow[FIRING] >= 0:
        return value * timers[TABLE_BLOCK * int(flow[FIRING]) + DENSITY_ROW]
    return value * table[PASSED_ROW + place]


def solve_group(given: Array, first: int, size: int, table: Array, sites: Array, work: Array) -> None:
    """The presence at each node of one panel, for the group of so many sites from the `first`."""
    leaving = given[leaving_start(given) + first :]
    order = NODES * size
    decay = work[order:]
    matrix = decay[size * size :]
    for i in range(size * size + order * order):
        decay[i] = 0.0
    for n in range(int(given[LINKS])):
        link = given[link_start(given, n) :]
        source = int(link[SOURCE]) - first
        target = int(link[TARGET]) - first
        if 0 <= source < size and 0 <= target < size:
            decay[source * size + source] += link[LINK_WEIGHT]
            decay[target * size + source] -= link[LINK_WEIGHT]
    for i in range(size):
        decay[i * size + i] += leaving[i]
        # The first equation is the sum of them all, in which fast moves within a cycle cancel exactly.
        decay[i] = leaving[i]
    for i in range(size):
        site = sites[SITE_CELLS * (first + i) :]
        begun = site[INFLOW_ROW + SUDDEN] + site[PRESENCE_ROW + SUDDEN]
        for a in range(NODES):
            row = NODES * i + a
            work[row] = site[INFLOW_ROW + a] + begun * AT_START[a]
            work[a] += work[row] if i else 0.0
            for b in range(NODES):
                matrix[row * order + NODES * i + b] = GALERKIN_CELLS[NODES * a + b]
                matrix[a * order + NODES * i + b] = GALERKIN_CELLS[NODES * a + b]
    for i in range(size):
        for j in range(size):
            for a in range(NODES):
                length = table[WEIGHT_ROW + a] * table[PASSED_ROW + a]
                matrix[(NODES * i + a) * order + NODES * j + a] += decay[i * size + j] * length
    eliminate(order, matrix, work)
    for i in range(size):
        for a in range(NODES):
            sites[SITE_CELLS * (first + i) + PRESENCE_ROW + a] = work[NODES * i + a]


def pass_on(results: Array, given: Array, first: int, size: int, table: Array, sites: Array) -> None:
    """Add the flows out of one group on one panel to the inflows of later sites, and to the outputs."""
    for n in range(int(given[LINKS])):
        link = given[link_start(given, n) :]
        if first <= link[SOURCE] < first + size <= link[TARGET]:
            inflow = sites[SITE_CELLS * int(link[TARGET]) + INFLOW_ROW :]
            for place in range(PLACES):
                inflow[place] += link[LINK_WEIGHT] * flow_at(link, table, sites, place)
    for n in range(int(given[OUTPUTS])):
        flow = given[output_start(given, n) :]
        if first <= flow[SOURCE] < first + size:
            for place in range(PLACES):
                results[n] += flow_at(flow, table, sites, place)
            samples = results[int(given[OUTPUTS]) + SAMPLES * n :]
            samples[0] = flow_at(flow, table, sites, 0) / table[WEIGHT_ROW]
            samples[1] = flow_at(flow, table, sites, MIDDLE_NODE) / table[WEIGHT_ROW + MIDDLE_NODE]
            samples[2] = flow_at(flow, table, sites, LAST_NODE) / table[WEIGHT_ROW + LAST_NODE]


def sweep_panel(results: Array, given: Array, low: float, high: float, table: Array, sites: Array, work: Array) -> None:
    """Carry every site over one panel, and add to the outputs."""
    first = 0
    for group in range(int(given[GROUPS])):
        size = int(given[HEAD + group])
        site = sites[SITE_CELLS * first :]
        rate = given[leaving_start(given) + first]
        begun = site[INFLOW_ROW + SUDDEN] + site[PRESENCE_ROW + SUDDEN]
        fed = 0.0
        for a in range(NODES):
            fed += math.fabs(site[INFLOW_ROW + a])
        # With no inflow the decay is exact, which keeps the digits of a chance such as exp(-500).
        is_free = size == 1 and fed == 0
        if is_free:
            for a in range(NODES):
                site[PRESENCE_ROW + a] = begun * math.exp(-rate * (table[PASSED_ROW + a] - math.exp(low)))
        else:
            solve_group(given, first, size, table, sites, work)
        pass_on(results, given, first, size, table, sites)
        for i in range(size):
            site = sites[SITE_CELLS * (first + i) :]
            end = 0.0
            for a in range(NODES):
                end += site[PRESENCE_ROW + a] * AT_END[a]
            site[PRESENCE_ROW + SUDDEN] = begun * math.exp(-rate * (math.exp(high) - math.exp(low))) if is_free else end
            for place in range(PLACES):
                site[INFLOW_ROW + place] = 0.0
        first += size


def last_age(given: Array, origin: float, gone: float) -> float:
    """The u in the last stretch by which every output has died away. One with no timer lasts until `gone`."""
    top = -VANISHED
    for n in range(int(given[OUTPUTS])):
        flow = given[output_start(given, n) :]
        own = math.inf
        for timer in range(int(given[TIMERS])):
            if flow[FIRING] == timer or int(flow[SURVIVING] / 2.0**timer) % 2:
                end = LOG_ZERO
                at = laws_start(given)
                for _ in range(int(given[PIECES])):
                    end = max(end, end_after(given[at:], origin)) if given[at + OWNER] == timer else end
                    at += int(given[at + CELLS])
                own = min(own, end)
        top = max(top, own if own < math.inf else gone)
    return top


def add_tails(results: Array, count: int, width: float) -> None:
    """Add what each integrand that falls as a power of t gains past the last panel, which may be infinite."""
    for n in range(count):
        samples = results[count + SAMPLES * n :]
        if math.fabs(samples[2]) > NEGLIGIBLE * math.fabs(results[n]):
            early = math.log(samples[0] / samples[1]) / (width / 2 * (GAUSS_NODES[MIDDLE_NODE] - GAUSS_NODES[0]))
            late = math.log(samples[1] / samples[2]) / (width / 2 * (GAUSS_NODES[LAST_NODE] - GAUSS_NODES[MIDDLE_NODE]))
            rest = samples[2] * math.exp(-late * width / 2 * (1 - GAUSS_NODES[LAST_NODE])) / late
            is_power = math.fabs(rest * (early - late) / late) <= AGREEMENT * math.fabs(results[n])
            if late < AGREEMENT:
                results[n] = math.inf
            else:
                results[n] += rest if is_power else math.nan


def site_rate(given: Array, site: int) -> float:
    """The rate at which a site leaves its group, and if the period has cycles, that of its other moves too."""
    rate = given[leaving_start(given) + site]
    if given[GROUPS] < given[SITES]:
        for n in range(int(given[LINKS])):
            link = given[link_start(given, n) :]
            rate += link[LINK_WEIGHT] if link[SOURCE] == site and link[FIRING] < 0 else 0.0
    return rate


def sweep_ages(results: Array, given: Array, parts: int, work: Array) -> None:
    """The outputs on a grid whose panels are each cut into so many parts."""
    laws = given[laws_start(given) :]
    table = work[MOST_EDGES:]
    sites = table[TABLE_BLOCK * (1 + int(given[TIMERS])) :]
    spare = sites[SITE_CELLS * int(given[SITES]) :]
    # A cycle may decay far more slowly than any of its sites.
    slow = 0.0 if given[GROUPS] < given[SITES] else math.inf
    fast = 0.0
    for site in range(int(given[SITES])):
        rate = site_rate(given, site)
        fast = max(fast, rate)
        slow = min(slow, rate) if rate > 0 else slow
    slow = min(slow, fast)
    gone = 0.0
    if fast:
        gone = math.log(VANISHED / slow) if slow else math.log(1e100 / fast)
    for i in range(SITE_CELLS * int(given[SITES])):
        sites[i] = 0.0
    sites[PRESENCE_ROW + SUDDEN] = 1.0
    for n in range((1 + SAMPLES) * int(given[OUTPUTS])):
        results[n] = 0.0
    origin = 0.0
    width = 0.0
    while origin < math.inf:
        following = next_knot(laws, int(given[PIECES]), origin)
        top = math.log(following - origin) if following < math.inf else last_age(given, origin, gone)
        edges = stretch_edges(work, laws, int(given[PIECES]), origin, top, slow, fast)
        results[0] += 0.0 if edges else math.nan
        for panel in range(edges - 1, 0, -1):
            width = (work[panel - 1] - work[panel]) / parts
            for part in range(parts):
                low = work[panel] + part * width
                tabulate(given, origin, low, low + width, int(panel == edges - 1 and part == 0), table)
                sweep_panel(results, given, low, low + width, table, sites, spare)
        origin = following
    add_tails(results, int(given[OUTPUTS]), width)


def scalar_shared_age(results: Array, given: Array, work: Array) -> None:
    """The integral of each output, on grids that are halved until two agree."""
    count = int(given[OUTPUTS])
    laws = given[laws_start(given) :]
    is_sound = prepare_laws(laws, int(given[PIECES])) and not delays_tie(laws, int(given[PIECES]))
    parts = 1
    while is_sound and parts < MOST_PARTS:
        sweep_ages(work, given, parts, work[(1 + SAMPLES) * count :])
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
    tables = TABLE_BLOCK * (1 + timers) + SITE_CELLS * sites
    order = NODES * largest
    return (1 + SAMPLES) * outputs + MOST_EDGES + tables + order + largest * largest + order * order
