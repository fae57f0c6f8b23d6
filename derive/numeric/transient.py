"""R(t), A(t) and what accumulates in (0, t], from the same elimination as the long run, taken at complex s."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive import limits, progress
from derive.algebra.node import Node, variable
from derive.algebra.precise import exact_value
from derive.algebra.walk import evaluate, ordered
from derive.errors import DeriveError
from derive.kernel.graph import Graph, build_graph
from derive.kernel.particular import ParticularKernel, PeriodCall, RaceCall
from derive.kernel.phases import expand_phases, worth_expanding
from derive.model.records import MTSF, UP, CheckedModel, Reward
from derive.numeric.calls import array_leaf, to_float
from derive.numeric.inversion import invert, is_calm
from derive.numeric.transforms import Line, period_at, race_at
from derive.solve.letters import S
from derive.solve.measures import is_linear, measure_value, reward_quotients, rewards_in

SMOOTH_TOLERANCE = 1e-8
DELAY_TOLERANCE = 1e-4
_FEWEST_TERMS = 128
_MOST_TERMS = 1 << 15
_MOST_INTEGRATED_TERMS = 1 << 12
_CELLS = 1 << 25


@dataclass(frozen=True)
class Transient:
    """`cumulative` has each measure's expected total over (0, t]: up time, busy time, counts and profit."""

    t: list[float]
    reliability: list[float]
    availability: list[float]
    cumulative: dict[str, list[float]]
    warnings: list[str]


class Transforms:
    """R*(s), A*(s), and the transforms of the accumulated measures, as one program in s."""

    def __init__(self, model: CheckedModel) -> None:
        self.model = model
        self.accumulated = [name for name in model.measures if is_linear(model, name)]
        model.require_values(tuple(self.accumulated))
        graph = build_graph(model, model.defaults)
        self.graph = graph = expand_phases(graph, model.shapes, worth_expanding(graph, model.shapes))
        rewards = [MTSF, *rewards_in(model, self.accumulated)]

        def kernel(part: Graph) -> Any:
            return ParticularKernel(part, model.shapes, shortcuts=False).stays

        quotients = reward_quotients(graph, kernel, rewards, S)
        self.rates = {reward: top / bottom for reward, (top, bottom) in quotients.items()}
        self.outputs = [self.rates[MTSF], self.rates[UP] / S, *(self.rates[r] / S**2 for r in rewards[1:])]
        self.rewards: list[Reward] = rewards[1:]

    def __call__(self, line: Line) -> Any:
        def leaf(node: Node, args: list[Any]) -> Any:
            if node.op == "variable":
                return line.s if node is S else np.float64(to_float(self.model.defaults[node.data]))
            if isinstance(node.data, PeriodCall):
                return period_at(line, node.data, args)
            return race_at(line, node.data, args) if isinstance(node.data, RaceCall) else array_leaf(node, args)

        return np.array([value + 0 * line.s for value in evaluate(self.outputs, leaf)])

    def most_terms(self) -> int:
        """As long a series as memory and a few seconds allow."""
        nodes = ordered(self.outputs)
        calls = [node.data for node in nodes if isinstance(node.data, PeriodCall | RaceCall)]
        cells = len(nodes) + sum(getattr(function, "size", 1) ** 3 for function in calls) // 8
        integrated = any(getattr(function, "family", "") != "deterministic" for function in calls)
        affordable = 1 << int(math.log2(max(_FEWEST_TERMS, _CELLS // cells)))
        return min(affordable, _MOST_INTEGRATED_TERMS if integrated else _MOST_TERMS)


def transient(model: CheckedModel, times: Sequence[float]) -> Transient:
    if not 0 < len(times) <= limits.TIME_POINTS:
        raise DeriveError(f"give at least one time, and no more than the limit of {limits.TIME_POINTS:,}")
    at = np.array([to_float(time) for time in times])
    if not ((at == 0) | ((at >= 1e-100) & (at <= 1e100))).all():
        raise DeriveError("a time must be 0, or positive and between 1e-100 and 1e100")
    transforms = Transforms(model)
    laws = _laws(model)
    has_delays = any(family in ("deterministic", "uniform") for family, _, _ in laws)
    may_jump = any(family == "deterministic" for family, _, _ in laws)
    tolerance, most = DELAY_TOLERANCE if has_delays else SMOOTH_TOLERANCE, transforms.most_terms()
    values = np.zeros((len(transforms.outputs), len(at)))
    values[:2] = model.states[model.initial].up
    errors, jumps = np.zeros(len(at)), np.zeros(len(at), bool)
    octaves = np.floor(np.log2(at.max() / at[at > 0]))
    with np.errstate(all="ignore"):
        calm = _calm_after(transforms, laws, at.max(), tolerance)
        for octave in progress.counted(np.unique(octaves), "inverting transforms"):
            group = np.flatnonzero(at > 0)[octaves == octave]
            needed = _terms_to_see_cycles(laws, at[group].min(), at[group].max())
            needed = _FEWEST_TERMS if at[group].min() >= calm else needed
            for part in np.array_split(group, 1 + len(group) // 200):
                inverse = invert(transforms, at[part], tolerance, min(needed, most), most, may_jump)
                values[:, part], jumps[part] = inverse.values, inverse.jumps.any(axis=0)
                errors[part] = inverse.errors.max(axis=0) if needed <= most else np.inf
    if not np.isfinite(values).all():
        raise DeriveError("the transforms cannot be inverted: is there a loop of zero delays?", model.place)
    totals = dict(zip(transforms.rewards, np.maximum(values[2:], 0), strict=True))
    reliability, availability = np.clip(values[:2], 0, 1).round(10).tolist()  # Later digits are noise.
    cumulative = {name: _accumulated(model, name, totals, at) for name in transforms.accumulated}
    warnings = _warnings(at, errors, jumps, tolerance)
    if any(family == "deterministic" and not mean for family, mean, _ in laws) and not at.all():
        warnings.append("a timer has zero delay; the values at t = 0 are those before it fires")
    return Transient(at.tolist(), reliability, availability, cumulative, warnings)


def _accumulated(model: CheckedModel, name: str, totals: dict[Reward, Any], at: Any) -> list[float]:
    """A linear measure's total: t times the measure of the rewards' averages over (0, t]."""
    averages = {f"@{reward}": total / np.where(at > 0, at, 1) for reward, total in totals.items()}
    node = measure_value(model, name, {reward: variable(f"@{reward}") for reward in totals})
    given = averages | {parameter: to_float(value) for parameter, value in model.defaults.items()}
    (rate,) = evaluate([node], lambda part, args: given[part.data] if part.op == "variable" else array_leaf(part, args))
    return (rate * at + 0.0).tolist()


def _laws(model: CheckedModel) -> list[tuple[str, float, float]]:
    """Each law's family, its typical time, and its spread as a share of that time."""
    found = []
    for law in model.shapes.values():
        first, second = (to_float(exact_value(law.arguments[n], model.defaults)) for n in (0, -1))
        if law.family in ("deterministic", "uniform"):
            found.append((law.family, (first + second) / 2, (second - first) / (3**0.5 * (first + second) or 1)))
        elif law.family == "lognormal":
            found.append((law.family, math.exp(min(first, 700)), second))
        elif second:
            is_gamma = law.family == "gamma"
            found.append((law.family, (first if is_gamma else 1) / second, first ** (-0.5 if is_gamma else -1)))
    return found


def _terms_to_see_cycles(laws: list[tuple[str, float, float]], earliest: float, latest: float) -> int:
    """A nearly fixed timer can make the curves oscillate, and two short series would agree in missing that."""
    needed = float(_FEWEST_TERMS)
    for _, typical, spread in laws:
        if typical and spread < 0.5 and 20 * spread**2 * earliest / typical < 25:
            needed = max(needed, min(8 * latest / typical, 1e9))
    return 1 << math.ceil(math.log2(needed))


def _calm_after(transforms: Transforms, laws: list[tuple[str, float, float]], latest: float, tolerance: float) -> float:
    """A time by which any oscillation is seen to have died out, so that later times need no long series."""
    time = 128 * max((typical for _, typical, spread in laws if spread < 0.5), default=0)
    while 0 < time < latest and (terms := _terms_to_see_cycles(laws, 0, time)) <= transforms.most_terms():
        if is_calm(transforms, Line(time, terms), tolerance):
            return time
        time *= 4
    return math.inf


def _warnings(at: Any, errors: Any, jumps: Any, tolerance: float) -> list[str]:
    def listed(chosen: Any) -> str:
        return ", ".join(f"{time:g}" for time in at[chosen][:8]) + (", ..." if chosen.sum() > 8 else "")

    found = []
    if (missed := (errors > tolerance) & ~jumps).any():
        worst = errors[missed].max()
        cause = f"the error is about {worst:.0e}" if np.isfinite(worst) else "fast cycles could not be resolved"
        found.append(f"the accuracy of {tolerance:.0e} is not assured at t = {listed(missed)}: {cause}")
    if jumps.any():
        found.append(
            f"a curve jumps at or very near t = {listed(jumps)}; the value just after the jump is given,"
            f" and its accuracy of {tolerance:.0e} is not assured"
        )
    return found
