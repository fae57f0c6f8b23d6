"""Fresh timers and an exponential rate in a race: the nodes and weights of its integrals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from derive.laws.runtime.clocks import Clock, Flat, Formulas, Smooth
from derive.laws.runtime.convolution import BELOW_TOP, Convolved
from derive.laws.runtime.elementary import LOG_ZERO, Array, safe_log
from derive.laws.runtime.quadrature import BORDER, gauss

# A delay, the widths of uniform times, and smooth laws with their arguments; the time is the sum of them all.
Timer = tuple[Array, Sequence[Array], Sequence[tuple[Formulas, Sequence[Array]]]]
# The logarithms of rate × time between which exp(-rate time) is smooth. At the last, it is about to underflow.
DECAY_EDGES = np.concatenate([-BELOW_TOP[1:-1], np.log(2) * np.arange(20) / 2]) + 0.01
ROUNDING = 1e-15  # Two knots that differ by this share, as 0.1 + 0.2 and 0.3 do, are the same time.


def clock_of(timer: Timer) -> Clock:
    """The clock of a timer whose values are columns."""
    delay, widths, laws = timer
    start = delay if len(widths) + len(laws) < 2 else np.zeros((1, 1))
    clocks: list[Clock] = [Smooth(start, *law) for law in laws]
    clocks += [Flat(start, start + width) for width in widths]
    while len(clocks) > 1:
        clocks[:2] = [Convolved(delay if len(clocks) == 2 else start, *clocks[:2])]
    return clocks[0] if clocks else Clock(delay)


def timer_values(timer: Timer) -> list[Array]:
    """The delay, the widths and the arguments of a timer."""
    delay, widths, laws = timer
    return [delay, *widths, *(argument for _, arguments in laws for argument in arguments)]


def refilled(timer: Timer, values: Iterator[Array]) -> Timer:
    """The same timer with the next values, which come in the order of `timer_values`."""
    _, widths, laws = timer
    return next(values), [next(values) for _ in widths], [(law, [next(values) for _ in own]) for law, own in laws]


def align_knots(clocks: Sequence[Clock]) -> None:
    """Make knots that differ only by rounding equal. Each keeps its own imaginary step."""
    for one, other in combinations(clocks, 2):
        for knot in one.knots:
            other.knots = [x + (knot - x).real * (np.abs((knot - x).real) <= ROUNDING * x.real) for x in other.knots]


def stretches(
    clocks: Sequence[Clock], rate: Array, cuts: Array | None = None
) -> list[tuple[Array, Array, Array, Array]]:
    """For each stretch between knots: its origin, its nodes in u, their weights, and the u at which it ends."""
    align_knots(clocks)
    knots = np.sort(np.hstack(np.broadcast_arrays(0 * rate.real, *(x for clock in clocks for x in clock.knots))))
    decay = DECAY_EDGES - safe_log(rate.real) if rate.any() else np.zeros((len(rate), 0))
    found = []
    for n in range(knots.shape[1]):
        origin = knots[:, n : n + 1]
        top = safe_log(knots[:, n + 1 : n + 2] - origin) if n + 1 < knots.shape[1] else np.inf + 0 * origin.real
        if rate.any():
            top = np.minimum(top, np.where(rate.real > 0, decay[:, -1:], np.inf))
        for clock in clocks:
            top = np.minimum(top, clock.end(origin))
            # Past the last knot of a fixed or uniform clock, the race is over.
            top = np.where(np.isinf(clock.end(clock.knots[-1])) & (clock.knots[-1] <= origin), LOG_ZERO, top)
        is_empty = top == LOG_ZERO
        if is_empty.all():
            continue
        edges = [*(clock.edges(origin) for clock in clocks), decay, top.real - BELOW_TOP, top]
        if cuts is not None:
            edges.append(safe_log(np.maximum(cuts - origin.real, 0)))
        joined = np.hstack([np.broadcast_to(x, (len(origin), x.shape[1])) for x in edges])
        ordered = np.sort(np.where((joined == LOG_ZERO) | is_empty, top, np.minimum(joined, top)))
        used = np.diff(ordered).any(axis=0)
        u, weights = gauss(ordered[:, :-1][:, used], ordered[:, 1:][:, used])
        found.append((origin, u.reshape(len(origin), -1), weights.reshape(len(origin), -1), top))
    return found


def race_terms(clocks: Sequence[Clock], rate: Array, cuts: Array | None = None) -> list[tuple[Array, Array]]:
    """Times and weights: first for the mean stay, then for each clock's firing first. `cuts` add panel edges."""
    times, parts = [0 * rate[:, :0]], [[0 * rate[:, :0]] for _ in range(len(clocks) + 1)]
    for origin, u, weights, _ in stretches(clocks, rate, cuts):
        passed = np.exp(np.minimum(u, 700))  # Beyond, it would overflow.
        times.append(origin + passed)
        weights = weights * np.exp(-rate * times[-1])
        alive = [clock.survival(origin, u) for clock in clocks]
        parts[0].append(product(weights * passed, alive))
        for n, clock in enumerate(clocks):
            if not clock.is_fixed:
                parts[n + 1].append(product(weights * clock.density(origin, u), alive[:n] + alive[n + 1 :]))
    nodes = np.hstack(times)
    terms = [(nodes, np.hstack(part)) for part in parts]
    for n, clock in enumerate(clocks):
        if clock.is_fixed:
            time = clock.knots[0] + 0 * rate
            alive = [other.survival(time, np.full(time.shape, LOG_ZERO)) for other in clocks if other is not clock]
            terms[n + 1] = time, product(np.exp(-rate * time), alive)
    return terms


def product(first: Array, others: Sequence[Array]) -> Array:
    """The product of arrays that broadcast."""
    for other in others:
        first = first * other
    return first


def heavy_tail(clocks: Sequence[Clock], rate: Array, power: int) -> Array | float:
    """What the integral of t^power and the survivals gains past its last node. It is infinite if they fall slowly."""
    margin = sum(clock.decay for clock in clocks) - power - 1
    if np.isinf(margin).all() or rate.real.all():
        return 0.0
    origin, _, _, top = stretches(clocks, rate)[-1]
    alive = [clock.survival(origin, top) for clock in clocks]
    rest = np.exp((power + 1) * top + safe_log(product(1 + 0 * top, alive))) / margin
    return np.where(rate.real > 0, 0, np.where(np.real(margin) > BORDER, rest, np.inf))
