"""One timer over a block of exponential moves: where it fires, and the time spent in each state.

These are the means of exp(QT) and of its integral. Every entry keeps its relative accuracy, however small it is
and however close or far apart the rates are: the exponential comes from scaling and squaring (Moler and Van Loan,
SIAM Review 45, 2003, method 3), and every product is of matrices with no negative entry.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from derive.laws.runtime.clocks import Smooth
from derive.laws.runtime.elementary import Array
from derive.laws.runtime.quadrature import BORDER, MOST_NODES, NEGLIGIBLE
from derive.laws.runtime.racing import Timer
from derive.numeric.runtime.race import batches

TAYLOR_TERMS = 14  # The matrix is first scaled to rates of at most 1/4, where the next term is below 1e-16.
CYCLE_STEP = 0.55  # A cycle of n states oscillates, and stays bounded only in a strip of half-width pi/n in log t.
FEW_EVENTS = 250.0  # Past this many events of the fastest rate, on average, squaring is quicker than uniformisation.
MOST_EVENTS = 2048  # Well before this, the chance of so many events underflows.
SQUEEZE = 4.0  # In steps: the scale on which early nodes spread out. The error of that is exp(-pi^2 SQUEEZE).
LOST = 1e-15  # The share of a sum at which its further terms are dropped.
PERIOD_POINTS = 512  # Points at a time, so that their nodes stay in the cache.


def generator(size: int, edges: Iterable[tuple[int, int]], rates: Iterable[Array], like: Array) -> Array:
    """The rate matrix at each point. Its last state collects whatever leaves the block."""
    matrix = np.zeros((len(like), size + 1, size + 1), like.dtype)
    for (source, target), rate in zip(edges, rates, strict=True):
        matrix[:, source, target] += rate
        matrix[:, source, source] -= rate
    return matrix


def doubled(flows: list[Array], time: Array) -> list[Array]:
    """exp(Qt) and its first and second integrals at 2t, from those at t."""
    chances = flows[0] @ flows[0]
    # Rows that sum to 1 stop the rounding error from doubling with the time.
    chances /= np.einsum("pij->pi", chances)[:, :, None]
    later = [chances, *(flow + flow @ flows[0] for flow in flows[1:])]
    if len(flows) > 2:
        later[2] += time[:, None, None] * flows[1]
    return later


def flows_at(matrix: Array, time: Array, integrals: int, rows: int) -> list[Array]:
    """exp(Qt), then the first rows of that many of its integrals, by a Taylor series and doubling."""
    size = matrix.shape[-1]
    speed = np.nan_to_num(np.abs(matrix).max(axis=(1, 2)) * np.abs(time), posinf=0).max()
    # With at least 4 steps for each state, the short series also reaches the entries that need many moves.
    halvings = int(np.ceil(np.log2(4 * (speed + size))))
    step = time * 0.5**halvings
    small, identity = matrix * step[:, None, None], np.eye(size)
    # The last three partial results of Horner's rule are the series of the exponential and of its two integrals.
    series = [identity + small / TAYLOR_TERMS]
    for order in range(TAYLOR_TERMS - 1, 0, -1):
        series = [identity + small @ series[0] / order, *series[:2]]
    scales = [step, step**2 / 2]
    flows = [series[0], *(series[n + 1][:, :rows] * scales[n][:, None, None] for n in range(integrals))]
    for _ in range(halvings):
        flows, step = doubled(flows, step), 2 * step
    return flows


def trapezoid_step(own: Array, size: int, cyclic: bool) -> Array:
    """The step in log t for a law whose density alone needs `own`, times the chance of up to `size` moves.

    On t^n exp(-t), the trapezoid rule with step h in log t has the error |gamma(n + 2 pi i / h)| / gamma(n), by
    Poisson's summation (Trefethen and Weideman, SIAM Review 56, 2014). That is below 1e-12 if 1/h^2 > 12 + 2.6 n.
    A density as sharp as exp(-t^k) has 1/own = 3.8 k, and each move then adds 2.6 k, or 0.7 / own.
    """
    sharpness = np.maximum(1 / own, 3.8)
    return np.minimum(1 / np.sqrt(sharpness**2 + 0.7 * sharpness * size), CYCLE_STEP / size if cyclic else 1)


def weighty_range(clock: Smooth, fastest: Array, size: int) -> tuple[Array, Array]:
    """The least and the greatest log time that matter to any entry, as columns."""
    edges = clock.own_edges + 0 * fastest
    logs = np.log(np.maximum(clock.own_density(edges).real, 0))
    # The chance of no move at all leans furthest to short times, and that of `size` moves to long ones.
    least = (logs - fastest * np.exp(edges)).max(axis=1, keepdims=True) + np.log(NEGLIGIBLE)
    leaning = logs + size * edges
    late = leaning > leaning.max(axis=1, keepdims=True) + np.log(NEGLIGIBLE)
    inner = np.maximum(np.argmax(logs > least, axis=1), 1)[:, None]
    outer = np.minimum(late.shape[1] - np.argmax(late[:, ::-1], axis=1), late.shape[1] - 1)[:, None]
    (u0, u1), (w0, w1) = ([np.take_along_axis(x, inner - n, 1) for n in (1, 0)] for x in (edges, logs))
    # The early edges are far apart, but between them the density is a power of t.
    low = u0 + np.nan_to_num((u1 - u0) * np.clip((least - w0) / (w1 - w0), 0, 1))
    return low, np.take_along_axis(edges, outer, 1)


def uniformised(matrix: Array, rows: int, u: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted sums of exp(Qt) and of its integral, over log times by which few events happen, the latest first.

    They are sums over k of the chance of k events, times the k-th power of the chain that an event moves (Jensen,
    Skandinavisk Aktuarietidskrift 36, 1953).
    """
    size = matrix.shape[-1] - 1
    # Any rate above the fastest would do, and one that is not tiny keeps the chances from underflowing.
    rate = np.maximum(np.abs(matrix).max(axis=(1, 2))[:, None], 1e-3 * np.exp(-u[:, :1]))
    events = rate * np.exp(u)
    terms = weights * np.exp(-events)
    chances, ways, deepest = [], 1.0, 0.0
    for k in range(MOST_EVENTS):
        chances.append(terms.sum(axis=1)[:, None, None])
        terms *= events
        terms *= 1 / (k + 1)
        if k >= size:
            # An entry that needs `size` moves can have them in so many ways.
            deepest = deepest + ways * chances[-1].real
            if not (ways * chances[-1].real > LOST * deepest).any():
                break
            ways *= (k + 1) / (k + 1 - size)
    later = np.cumsum([0 * chances[0], *chances[:0:-1]], axis=0)[::-1] / rate[:, :, None]
    chain, row = np.eye(size + 1) + matrix / rate[:, :, None], np.eye(size + 1)[:rows]
    fires, times = 0 * chances[0], 0 * chances[0]
    for chance, rest in zip(chances, later, strict=True):
        fires, times, row = fires + chance * row, times + rest * row, row @ chain
    return fires, times


def averaged(clock: Smooth, matrix: Array, rows: int, cyclic: bool) -> tuple[Array, Array]:
    """The means of exp(QT) and of its integral, by the trapezoid rule in log t."""
    size, fastest = matrix.shape[-1] - 1, np.abs(matrix).max(axis=(1, 2))[:, None]
    low, high = weighty_range(clock, fastest, size)
    step = trapezoid_step(clock.extent.step, size, cyclic).min()
    if not (high - low).max() / step < MOST_NODES:
        raise ValueError(f"the arguments of the {clock.formulas.name} law are too extreme to integrate")
    if (fastest * np.exp(high) > FEW_EVENTS).any() or np.any(np.real(clock.decay) <= size + 2):
        return squared(clock, matrix, rows, low, high, step)
    # Below the bend the integrands are plain powers of t, and the nodes spread out double-exponentially (Takahasi
    # and Mori, Publications of RIMS 9, 1974).
    bend, scale = np.maximum(np.minimum(clock.extent.first, -np.log(fastest) - 1), low), SQUEEZE * step
    count = ((high - bend) / step + SQUEEZE * np.log1p((bend - low) / scale)).max() + 2
    v = high - step * np.arange(int(count))
    squeeze = np.exp(np.minimum((bend - v) / scale, 30))  # By then a node weighs nothing.
    weights = clock.own_density(v - scale * squeeze) * (1 + squeeze)
    return uniformised(matrix, rows, v - scale * squeeze, weights / weights.sum(axis=1, keepdims=True))


def squared(clock: Smooth, matrix: Array, rows: int, low: Array, high: Array, step: float) -> tuple[Array, Array]:
    """The means of exp(QT) and of its integral where many events may happen.

    The step divides log 2, so that a node's matrix is the square of an earlier one.
    """
    chains = int(np.ceil(np.log(2) / step))
    step = np.log(2) / chains
    floor = np.clip(-np.log(np.abs(matrix).max(axis=(1, 2))[:, None]), low, high)  # One event, on average.
    count, early = (int(np.ceil(span.max() / step)) + 1 for span in (high - floor, floor - low))

    def weight(u: Array) -> Array:
        return np.where(u <= high, clock.own_density(u), 0)

    u = floor - step * np.arange(1, early + 1)
    before, weights = weight(u), weight(floor + step * np.arange(count))[:, :, None, None]
    fires, times = uniformised(matrix, rows, u, before)
    mass = before.sum(axis=1)[:, None, None] + weights.sum(axis=1)
    for chain in range(min(chains, count)):
        time = np.exp(floor[:, 0] + step * chain)
        flows = flows_at(matrix, time, 1, rows)
        for node in range(chain, count, chains):
            fires += weights[:, node] * flows[0][:, :rows]
            times += weights[:, node] * flows[1]
            flows = doubled(flows, time)
    if np.isfinite(clock.decay).any():
        # In a heavy tail, the states that are never left gain time as a geometric series over the further nodes.
        last = floor + step * np.floor((high - floor) / step)
        rest = (weight(last) * np.exp(last) / np.expm1((clock.decay - 1) * step))[:, :, None]
        stuck = flows[0][:, :rows]
        times += np.where(
            clock.extent.decay.real[..., None] > 1 + BORDER, rest * stuck, np.where(stuck.real > 1e-100, 1e308, 0)
        )
    return fires / mass, np.where(times.real < 1e308, times / mass, np.inf)


def period(timer: Timer, size: int, starts: int, moves: Mapping[tuple[int, int], Array], cyclic: bool = False) -> Array:
    """For fresh starts in the first `starts` states: where the timer fires, then the mean times, row by row.

    `moves` maps (from, to) to a rate; a move to state `size` leaves the block. The timer is one smooth law, or a
    delay and at most one uniform time.
    """
    results, own = [], [timer[0], *timer[1]]
    for (clock,), values in batches([timer], [*own, *moves.values()], PERIOD_POINTS, survivals=False):
        delay, *rest = (value[:, 0] for value in values)
        matrix = generator(size, moves, rest[len(own) - 1 :], delay)
        if isinstance(clock, Smooth):
            fires, times = averaged(clock, matrix, starts, cyclic)
        else:
            chances, times = flows_at(matrix, delay, 1, starts)
            fires = chances[:, :starts]
            for width in rest[: len(own) - 1]:
                _, once, twice = flows_at(matrix, width, 2, size + 1)
                fires, times = fires @ once / width[:, None, None], times + fires @ twice / width[:, None, None]
        results.append(np.concatenate([fires, times], axis=1)[:, :, :size].reshape(len(delay), -1).T)
    return np.hstack(results)
