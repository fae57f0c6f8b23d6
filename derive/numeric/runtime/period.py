"""One timer over a block of exponential moves: where it fires, and the time spent in each state.

Every entry keeps its relative accuracy, however small it is and however close or far apart the rates are.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from derive.numeric.runtime.elementary import columns


def generator(size: int, edges: Any, rates: Any, like: Any) -> Any:
    """The rate matrix at each point. Its last state collects whatever leaves the block."""
    matrix = np.zeros((len(like), size + 1, size + 1), like.dtype)
    for (source, target), rate in zip(edges, rates, strict=True):
        matrix[:, source, target] += rate
        matrix[:, source, source] -= rate
    return matrix


def doubled(flows: list[Any], time: Any) -> list[Any]:
    """From exp(Qt) and its first and second integrals at t, the same at 2t."""
    chances = flows[0] @ flows[0]
    # Rows that sum to 1 stop the rounding error from doubling with the time.
    chances /= np.einsum("pij->pi", chances)[:, :, None]
    later = [chances, *(flow + flow @ flows[0] for flow in flows[1:])]
    if len(flows) > 2:
        later[2] += time[:, None, None] * flows[1]
    return later


def flows_at(matrix: Any, time: Any, integrals: int, rows: int) -> list[Any]:
    """exp(Qt), then the first rows of that many of its integrals, by a Taylor series and doubling."""
    size = matrix.shape[-1]
    speed = np.nan_to_num(np.abs(matrix).max(axis=(1, 2)) * np.abs(time), posinf=0).max()
    halvings = int(np.ceil(np.log2(4 * (speed + size))))
    step = time * 0.5**halvings
    small, identity = matrix * step[:, None, None], np.eye(size)
    series = [identity + small / 14]
    for order in range(13, 0, -1):
        series = [identity + small @ series[0] / order, *series[:2]]
    scales = [step, step**2 / 2]
    flows = [series[0], *(series[n + 1][:, :rows] * scales[n][:, None, None] for n in range(integrals))]
    for _ in range(halvings):
        flows, step = doubled(flows, step), 2 * step
    return flows


def log_grid(family: str, first: Any, second: Any, fastest: Any, size: int) -> tuple[Any, Any, Any, Any, Any]:
    """For v = log(t / scale): the scale, the log of the density of v, the range that matters, and a safe step."""
    a, b = first.real, second.real

    def spacing(peak: Any) -> Any:
        return 1 / np.sqrt(12 + 2.6 * peak)

    def reach(peak: Any) -> Any:
        return peak + 9 * np.sqrt(peak) + 40

    if family == "weibull":
        low = np.maximum(-np.log1p(fastest / b) - 39 / a, -745 / a)
        step = np.minimum(spacing(1 + size / a) / a, spacing(a + size))
        return 1 / second, lambda v: first * v - np.exp(first * v), low, np.log(reach(1 + size / a)) / a, step
    if family == "gamma":
        low = np.maximum(-np.log1p(fastest / b) - 39 / a - 9 / np.sqrt(a), -745 / a - 39 / np.sqrt(a))
        return (
            first / second,
            lambda v: first * (v - np.expm1(v)),
            low,
            np.log(reach(a + size) / a),
            spacing(a + size),
        )
    low = np.maximum(-np.log1p(fastest * np.exp(a) * b**2) - 9 * b, -39 * b)
    high = np.minimum(size * b**2 + 9 * b, 39 * b)
    return np.exp(first), lambda v: -((v / second) ** 2) / 2, low, high, spacing(size + 1 / b**2 + 12 / b)


def averaged(family: str, first: Any, second: Any, matrix: Any, rows: int, cyclic: bool) -> tuple[Any, Any]:
    """The means of exp(QT) and of its integral, by the trapezoid rule in log t.

    The step divides log 2, so that each node's matrix is the square of an earlier one.
    """
    size, fastest = matrix.shape[-1] - 1, np.abs(matrix).max(axis=(1, 2))
    scale, log_weight, low, high, step = log_grid(family, first, second, fastest, size)
    chains = int(np.ceil(np.log(2) / min(step.min(), 0.55 / size if cyclic else 1)))
    step = np.log(2) / chains
    # Below this floor the timer fires before anything else can happen.
    floor = np.maximum(low, -np.log1p(fastest * scale.real) - 39)
    count, early = (int(np.ceil(span.max() / step)) for span in (high - floor, floor - low))
    if count + early > 200_000:
        raise ValueError(f"the arguments of the {family} law are too extreme to integrate")
    mass = sum((np.exp(log_weight(floor - step * n)) for n in range(1, early + 1)), 0 * first)
    fires = mass[:, None, None] * np.eye(size + 1)[:rows]
    times = 0 * fires
    for chain in range(min(chains, count + 1)):
        flows = flows_at(matrix, scale * np.exp(floor + step * chain), 1, rows)
        for node in range(chain, count + 1, chains):
            weight = np.exp(log_weight(np.minimum(floor + step * node, high + 1)))
            mass = mass + weight
            fires += weight[:, None, None] * flows[0][:, :rows]
            times += weight[:, None, None] * flows[1]
            flows = doubled(flows, None)
    return fires / mass[:, None, None], times / mass[:, None, None]


def period(family: str, law: Any, size: int, starts: int, moves: Any, cyclic: bool = False) -> Any:
    """For fresh starts in the first `starts` states: where the timer fires, then the mean times, row by row.

    `moves` maps (from, to) to a rate; a move to state `size` leaves the block.
    """
    first, second, *rates = columns(law[0], law[-1], *moves.values())
    matrix = generator(size, moves, rates, first)
    if family in ("deterministic", "uniform"):
        chances, times = flows_at(matrix, first, 1, starts)
        fires = chances[:, :starts]
        if family == "uniform":
            width = second - first
            _, once, twice = flows_at(matrix, width, 2, size + 1)
            fires, times = fires @ once / width[:, None, None], times + fires @ twice / width[:, None, None]
    else:
        fires, times = averaged(family, first, second, matrix, starts, cyclic)
    return np.concatenate([fires, times], axis=1)[:, :, :size].reshape(len(first), -1).T
