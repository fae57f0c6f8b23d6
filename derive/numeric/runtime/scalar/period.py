"""One timer over a block of exponential moves, at one point.

The methods are those of the NumPy runtime, but a law's nodes are shared between them: those by which the fastest
rate has had few events are uniformised, and only the later ones are squared.
"""

from __future__ import annotations

import math

from derive.laws.runtime.elementary import Array
from derive.laws.runtime.quadrature import BORDER
from derive.numeric.runtime.period import CYCLE_STEP, FEW_EVENTS, LOST, MOST_EVENTS, SQUEEZE, TAYLOR_TERMS
from derive.numeric.runtime.scalar.clocks import (
    DECAY,
    DELAY,
    FIRST,
    FIXED,
    KIND,
    LAST,
    STEP,
    WIDTH,
    finite_density,
    prepare_law,
)

MOST_TIMES = 65_536  # Nodes of one law: enough for a gamma or Weibull shape down to 0.01.
SPREAD_EVENTS = 400.0  # Up to so many events, it is quicker to spread the nodes out and square none.
# What `given` starts with: the numbers of states and of starts, whether the moves have a cycle, and their number.
# The moves follow, and then the law.
BLOCK_SIZE, STARTS, IS_CYCLIC, MOVES, FIRST_MOVE = range(5)
MOVE_SOURCE, MOVE_TARGET, MOVE_RATE, MOVE_CELLS = range(4)


def period_law_start(given: Array) -> int:
    """Where the timer's law starts."""
    return FIRST_MOVE + MOVE_CELLS * int(given[MOVES])


def multiply(n: int, rows: int, a: Array, b: Array, c: Array) -> None:
    """The first rows of c = a b, for matrices of order n."""
    for i in range(rows):
        for j in range(n):
            c[i * n + j] = 0.0
        for k in range(n):
            factor = a[i * n + k]
            if factor != 0:
                for j in range(n):
                    c[i * n + j] += factor * b[k * n + j]


def double_flow(n: int, time: float, integrals: int, flow: Array, spare: Array) -> None:
    """From exp(Qt) and that many of its integrals, one after the other in `flow`, the same at 2t."""
    cells = n * n
    for order in range(integrals, 0, -1):
        multiply(n, n, flow[order * cells :], flow, spare)
        for i in range(cells):
            flow[order * cells + i] += spare[i] + (time * flow[cells + i] if order == 2 else 0.0)
    multiply(n, n, flow, flow, spare)
    for i in range(n):
        # Rows that sum to 1 stop the rounding error from doubling with the time.
        whole = 0.0
        for j in range(n):
            whole += spare[i * n + j]
        for j in range(n):
            flow[i * n + j] = spare[i * n + j] / whole


def start_flow(n: int, rates: Array, fastest: float, time: float, integrals: int, flow: Array, spare: Array) -> None:
    """exp(Qt) and that many of its integrals, by a Taylor series and doubling."""
    cells = n * n
    halvings = int(min(math.log2(4 * (fastest * time + n)), 1100.0)) + 1
    step = time * 0.5**halvings
    for i in range(3 * cells):
        flow[i] = 1.0 if i % cells % (n + 1) == 0 else 0.0
    for order in range(TAYLOR_TERMS, 0, -1):
        multiply(n, n, rates, flow, spare)
        for i in range(cells):
            flow[2 * cells + i] = flow[cells + i]
            flow[cells + i] = flow[i]
            flow[i] = spare[i] * step / order
        for i in range(n):
            flow[i * n + i] += 1
    for i in range(cells):
        flow[cells + i] *= step
        flow[2 * cells + i] *= step * step / 2
    for _ in range(halvings):
        double_flow(n, step, integrals, flow, spare)
        step *= 2


def faded_by(law: Array, step: float, size: int) -> float:
    """A log time past which the density is negligible, even times t^size."""
    top = law[LAST]
    while law[DECAY] > size + 2 and top > law[FIRST]:
        if not finite_density(law, top - 2 * step) * math.exp(size * (top - law[FIRST])) < LOST * 1e-3:
            break
        top -= 2 * step
    return top


def weigh_times(law: Array, top: float, step: float, fastest: float, bend: float, weights: Array, times: Array) -> int:
    """The nodes from `top` down, until the rest matters to nothing. Returns their number.

    Below `bend` they spread out.
    """
    mass = 0.0
    calm = 0.0
    squeeze = math.exp((bend - top) / (SQUEEZE * step))
    growth = math.exp(1 / SQUEEZE)
    for node in range(MOST_TIMES):
        u = top - step * (node + SQUEEZE * squeeze)
        weight = finite_density(law, u) * step * (1 + squeeze)
        weights[node] = weight
        times[node] = math.exp(u)
        squeeze *= growth
        mass += weight
        # The chance of no event at all leans furthest to short times; `calm` is a lower bound on it.
        events = fastest * times[node]
        calm += weight * (1 - events if events < 1 else 0.0)
        if mass > 0.999999 and weight <= LOST * step * calm:
            return node + 1
    return 0


def latest_that_matters(weights: Array, count: int, lean: float) -> int:
    """The first node that matters to the entry that leans furthest to long times, by `lean` a node."""
    found = count
    relative = 1.0
    for node in range(count - 1, -1, -1):
        if weights[node] > 0:
            is_next = node + 1 < count and weights[node + 1] > 0
            relative = min(1.0, relative * lean * weights[node] / weights[node + 1]) if is_next else 1.0
            found = node if relative > LOST else found
    return found


def count_events(chances: Array, terms: Array, events: Array, count: int, size: int) -> int:
    """The mean chance of each number of events, from each node's chance of none. Returns how many matter."""
    ways = 1.0
    deepest = 0.0
    for k in range(MOST_EVENTS):
        whole = 0.0
        inverse = 1 / (k + 1)
        for node in range(count):
            whole += terms[node]
            terms[node] *= events[node] * inverse
        chances[k] = whole
        # The short times come last, and drop out first.
        while count > 1 and terms[count - 1] < LOST * 1e-2 * whole * min(events[count - 1], 1e-2):
            count -= 1
        if k >= size:
            # An entry that needs `size` moves can have them in so many ways.
            deepest += ways * whole
            if not ways * whole > LOST * deepest:
                return k + 1
            ways *= (k + 1) / (k + 1 - size)
    return MOST_EVENTS


def add_small_block(
    results: Array,
    apart: int,
    start: int,
    size: int,
    fastest: float,
    chances: Array,
    later: Array,
    count: int,
    work: Array,
) -> None:
    """One start of `add_few_events` for at most four states, as most papers have.

    The chances a, b, c and d of the states stay in registers, which takes a third off the time of a whole measure.
    """
    chain = later[count:]
    for i in range(4):
        for j in range(4):
            rate = work[(size + 1) * (i + 1) + j] + (fastest if i == j else 0.0) if i < size and j < size else 0.0
            chain[4 * i + j] = rate / fastest
    a = 1.0 if start == 0 else 0.0
    b = 1.0 if start == 1 else 0.0
    c = 1.0 if start == 2 else 0.0
    d = 1.0 if start == 3 else 0.0
    rows = chain[16:]
    for k in range(count):
        rows[k] = a
        rows[count + k] = b
        rows[2 * count + k] = c
        rows[3 * count + k] = d
        first = a * chain[0] + b * chain[4] + c * chain[8] + d * chain[12]
        second = a * chain[1] + b * chain[5] + c * chain[9] + d * chain[13]
        third = a * chain[2] + b * chain[6] + c * chain[10] + d * chain[14]
        d = a * chain[3] + b * chain[7] + c * chain[11] + d * chain[15]
        a = first
        b = second
        c = third
    for j in range(size):
        row = rows[j * count :]
        fires = 0.0
        time = 0.0
        for k in range(count):
            fires += chances[k] * row[k]
            time += later[k] * row[k]
        results[j] += fires
        results[apart + j] += time


def add_few_events(results: Array, given: Array, fastest: float, chances: Array, count: int, work: Array) -> None:
    """Add the sum over k of the chance of k events times the k-th power of the uniformised chain."""
    size = int(given[BLOCK_SIZE])
    starts = int(given[STARTS])
    # `work` starts with the rate out of each state, and the rate matrix.
    row = work[(size + 1) * (size + 2) :]
    moved = row[size + 1 :]
    later = moved[size + 1 :]
    inverse = 1 / fastest
    rest = 0.0
    for k in range(count - 1, -1, -1):
        later[k] = rest * inverse
        rest += chances[k]
    for start in range(starts):
        if size <= 4:
            add_small_block(results[start * size :], starts * size, start, size, fastest, chances, later, count, work)
            continue
        for j in range(size):
            row[j] = 1.0 if j == start else 0.0
        for k in range(count):
            for j in range(size):
                results[start * size + j] += chances[k] * row[j]
                results[(starts + start) * size + j] += later[k] * row[j]
                moved[j] = row[j] * ((fastest - work[j]) * inverse)
            for n in range(int(given[MOVES])):
                move = given[FIRST_MOVE + MOVE_CELLS * n :]
                moved[int(move[MOVE_TARGET])] += row[int(move[MOVE_SOURCE])] * (move[MOVE_RATE] * inverse)
            for j in range(size):
                row[j] = moved[j]


def add_flow(results: Array, size: int, starts: int, weight: float, flow: Array, offset: int) -> None:
    """Add the starts' rows of a matrix to the chances of firing, or with an `offset` of 1 to the times."""
    for i in range(starts):
        for j in range(size):
            if flow[i * (size + 1) + j] > (1e-100 if weight == math.inf else 0.0):
                results[(offset * starts + i) * size + j] += weight * flow[i * (size + 1) + j]


def start_period(results: Array, given: Array, work: Array) -> float:
    """Clear the results, and put the rate out of each state and then the rate matrix in `work`.

    Returns the fastest rate, or NaN if one is out of range.
    """
    size = int(given[BLOCK_SIZE])
    n = size + 1
    rates = work[n:]
    for i in range(n * n):
        rates[i] = 0.0
    for i in range(int(given[MOVES])):
        move = given[FIRST_MOVE + MOVE_CELLS * i :]
        source = int(move[MOVE_SOURCE])
        rates[source * n + int(move[MOVE_TARGET])] += move[MOVE_RATE]
        rates[source * n + source] -= move[MOVE_RATE]
    fastest = 0.0
    is_sound = prepare_law(given[period_law_start(given) :])
    for i in range(size):
        work[i] = -rates[i * n + i]
        fastest = max(fastest, work[i])
        is_sound = is_sound if 0 <= work[i] < math.inf else 0
    for i in range(2 * int(given[STARTS]) * size):
        results[i] = 0.0 if is_sound else math.nan
    return fastest if is_sound else math.nan


def scalar_smooth_period(results: Array, given: Array, work: Array) -> None:
    """Under a smooth law, for each fresh start: where the timer fires, then the mean time in each state."""
    fastest = start_period(results, given, work)
    if math.isnan(fastest):
        return
    size = int(given[BLOCK_SIZE])
    starts = int(given[STARTS])
    law = given[period_law_start(given) :]
    cells = (size + 1) * (size + 1)
    rates = work[size + 1 :]
    flow = rates[cells:]
    chances = flow[4 * cells + 6 * MOST_EVENTS :]
    weights = chances[MOST_EVENTS:]
    times = weights[MOST_TIMES:]
    # The step is that of `trapezoid_step` in the NumPy runtime. For squaring, it must divide log 2.
    sharpness = max(1 / law[STEP], 3.8)
    step = min(1 / math.sqrt(sharpness * (sharpness + 0.7 * size)), CYCLE_STEP / size if given[IS_CYCLIC] else 1.0)
    chains = int(min(math.log(2) / step, 1e9)) + 1
    top = faded_by(law, step, size)
    is_squared = math.log(fastest) + top > math.log(SPREAD_EVENTS)
    step = math.log(2) / chains if is_squared else step
    bend = -math.inf if is_squared else min(law[FIRST], -math.log(fastest) - 1)
    count = weigh_times(law, top, step, fastest, bend, weights, times)
    mass = 0.0
    for node in range(count):
        mass += weights[node]
    latest = latest_that_matters(weights, count, math.exp(step * size))
    few = latest
    while is_squared and few < count and fastest * times[few] > FEW_EVENTS:
        few += 1
    for chain in range(min(chains, few - latest)):
        start_flow(size + 1, rates, fastest, times[few - 1 - chain], 1, flow, flow[3 * cells :])
        for node in range(few - 1 - chain, latest - 1, -chains):
            add_flow(results, size, starts, weights[node], flow, 0)
            add_flow(results, size, starts, weights[node], flow[cells:], 1)
            double_flow(size + 1, 0.0, 1, flow, flow[3 * cells :])
    if count and law[DECAY] <= size + 2:
        # In a heavy tail, the states that are never left gain time as a geometric series over the further nodes.
        rest = weights[0] * times[0] / math.expm1((law[DECAY] - 1) * step) if law[DECAY] > 1 + BORDER else math.inf
        start_flow(size + 1, rates, fastest, times[0], 0, flow, flow[3 * cells :])
        add_flow(results, size, starts, rest, flow, 1)
    if few < count:
        # Any rate above the fastest would do, and one that is not tiny keeps the chances from underflowing.
        uniform = max(fastest, 1e-3 / times[few])
        for node in range(few, count):
            times[node] *= uniform
            weights[node] *= math.exp(-times[node])
        events = count_events(chances, weights[few:], times[few:], count - few, size)
        add_few_events(results, given, uniform, chances, events, work)
    for i in range(2 * starts * size):
        results[i] /= mass


def scalar_flat_period(results: Array, given: Array, work: Array) -> None:
    """Under a fixed delay and at most one uniform time: where the timer fires, then the mean time in each state."""
    fastest = start_period(results, given, work)
    if math.isnan(fastest):
        return
    size = int(given[BLOCK_SIZE])
    starts = int(given[STARTS])
    law = given[period_law_start(given) :]
    n = size + 1
    rates = work[n:]
    early = rates[n * n :]
    late = early[3 * n * n :]
    spare = late[3 * n * n :]
    start_flow(n, rates, fastest, law[DELAY], 1, early, spare)
    add_flow(results, size, starts, 1.0, early[n * n :], 1)
    if law[KIND] == FIXED:
        add_flow(results, size, starts, 1.0, early, 0)
        return
    start_flow(n, rates, fastest, law[WIDTH], 2, late, spare)
    for order in range(2):
        multiply(n, starts, early, late[(order + 1) * n * n :], spare)
        add_flow(results, size, starts, 1 / law[WIDTH], spare, order)


def period_cells(size: int) -> int:
    """The work space that a block of so many states needs."""
    return (size + 1) + 7 * MOST_EVENTS + 2 * MOST_TIMES + 8 * (size + 1) * (size + 1)
