"""Each measure with its confidence interval, from the spread of independent histories."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from derive import limits
from derive.algebra.node import Node
from derive.algebra.walk import evaluate, ordered
from derive.errors import DeriveError
from derive.model.records import MTSF, CheckedModel, Reward
from derive.simulate.histories import Tables
from derive.simulate.runs import HISTORIES, long_run_sample, mtsf_sample

DEFAULT_EVENTS = 2_000_000
CONFIDENCE = 0.95
_FEWEST_SIGHTINGS = 30


class Estimate(NamedTuple):
    """A simulated value with its 95% confidence interval."""

    estimate: float
    low: float
    high: float


def with_ageing_timers(model: CheckedModel) -> CheckedModel:
    """The model in which every timer keeps its age for as long as it runs, unless `restarts` says not."""
    states = tuple(replace(state, continues=timers) for state, timers in zip(model.states, model.running, strict=True))
    return replace(model, states=states)


def _measure(model: CheckedModel, name: str, means: Mapping[Reward, Any]) -> Any:
    def leaf(node: Node, args: list[Any]) -> Any:
        if node.op in ("number", "variable"):
            return np.float64(node.data if node.op == "number" else model.defaults[node.data])
        if node.op == "^":
            return args[0] ** args[1]
        return means[node.data] if isinstance(node.data, Reward) else getattr(np, node.data)(*args)

    return evaluate([model.resolve(model.measures[name].value)], leaf)[0]


def _estimate(model: CheckedModel, name: str, samples: list[dict[Reward, Any]]) -> Estimate:
    """The measure at the sample means, with the jackknife's variance from each independent sample."""
    means = {reward: values.mean() for sample in samples for reward, values in sample.items()}
    centre, variance, count = float(_measure(model, name, means)), 0.0, HISTORIES
    for sample in samples:
        if math.isfinite(centre) and all(np.isfinite(values).all() for values in sample.values()):
            left_out = {r: (values.sum() - values) / (len(values) - 1) for r, values in sample.items()}
            spread = np.atleast_1d(_measure(model, name, means | left_out))
            variance += (len(spread) - 1) * spread.var()
    normal = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    margin = (normal + (normal**3 + normal) / (4 * count)) * math.sqrt(variance)  # Student's t.
    return Estimate(centre, centre - margin, centre + margin)


def simulate(
    model: CheckedModel, seed: int = 0, events: int = DEFAULT_EVENTS, measures: Sequence[str] | None = None
) -> tuple[dict[str, Estimate], list[str]]:
    """Estimates from about this many events, and warnings where an interval should not be trusted."""
    if not 10_000 <= events <= limits.SIMULATED_EVENTS:
        raise DeriveError(f"the number of events must lie between 10,000 and the limit of {limits.SIMULATED_EVENTS:,}")
    if seed < 0:
        raise DeriveError("the seed must not be negative")
    names = tuple(measures or model.measures)
    model.require_values(names)
    nodes = ordered(model.measures[name].value for name in names)
    rewards = list(dict.fromkeys(node.data for node in nodes if isinstance(node.data, Reward)))
    samples, warnings = [], []
    with np.errstate(all="ignore"):
        if others := [reward for reward in rewards if reward != MTSF]:
            averages, drifting = long_run_sample(Tables(model, np.random.default_rng([seed, 0])), others, events)
            samples.append(dict(zip(others, averages, strict=True)))
            warnings = list(filter(None, map(_doubt, others, averages, drifting)))
        if MTSF in rewards:
            samples.append({MTSF: mtsf_sample(Tables(model, np.random.default_rng([seed, 1])), events)})
        return {name: _estimate(model, name, samples) for name in names}, warnings


def _doubt(reward: Reward, averages: Any, is_drifting: bool) -> str:
    what = f"{reward.kind}({reward.tag})" if reward.tag else "the availability"
    seen = (averages > 1e-12) & ((averages < 1 - 1e-12) | (reward.kind == "count"))
    if seen.sum() < _FEWEST_SIGHTINGS and np.ptp(averages) < 0.5:
        return f"{what} varied in only {seen.sum()} histories: it is constant, or too rare for its interval to hold"
    return f"{what} was still drifting at the limit of events, so its interval may miss the long run" * bool(
        is_drifting
    )
