"""Each measure with its confidence interval, from the spread of independent histories."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from derive import limits
from derive.algebra.node import Node
from derive.algebra.walk import evaluate, ordered
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.model.rewards import Reward
from derive.simulate.doubts import Tail, lifetime_doubt, long_run_doubt, unseen_tails
from derive.simulate.lifetimes import lifetime_sample
from derive.simulate.runs import HISTORIES, long_run_sample
from derive.simulate.tables import Floats, Tables

DEFAULT_EVENTS = 2_000_000
CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A simulated value with its 95% confidence interval."""

    estimate: float
    low: float
    high: float


class _Sample(NamedTuple):
    """Each reward's value in each history of one run, and the tails that the run could not see."""

    values: dict[Reward, Floats]
    tails: list[Tail]


def _measure(model: CheckedModel, name: str, means: Mapping[Reward, Floats | np.float64]) -> Floats:
    def leaf(node: Node, args: list[Floats]) -> Floats | np.float64:
        if node.op in ("number", "variable"):
            return np.float64(node.data if node.op == "number" else model.defaults[node.data])
        if node.op == "^":
            return args[0] ** args[1]
        return means[node.data] if isinstance(node.data, Reward) else getattr(np, node.data)(*args)

    return evaluate([model.resolve(model.measures[name].value)], leaf)[0]


def students_quantile(count: int) -> float:
    """The standard errors in half a 95% interval from so many samples, by Cornish and Fisher's expansion."""
    normal = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    return normal + (normal**3 + normal) / (4 * (count - 1))


def _estimate(model: CheckedModel, name: str, samples: Sequence[_Sample]) -> Estimate:
    """The measure at the sample means, with the jackknife's variance from each independent sample."""
    means = {reward: values.mean() for sample in samples for reward, values in sample.values.items()}
    centre, variance, bias = float(_measure(model, name, means)), 0.0, 0.0
    if not math.isfinite(centre):
        return Estimate(centre, centre, centre)
    for sample in samples:
        finite = {reward: values for reward, values in sample.values.items() if np.isfinite(values).all()}
        left_out = {reward: (values.sum() - values) / (len(values) - 1) for reward, values in finite.items()}
        spread = np.atleast_1d(_measure(model, name, means | left_out))
        variance += (len(spread) - 1) * spread.var()
        if not sample.tails:
            continue
        for reward in finite:
            # What the tails leave unseen may multiply a total, or the odds of a share of time, by this much.
            factors = math.prod(1 - min(tail.share, 0.99) for tail in sample.tails) ** np.array([1, -1])
            moved = means[reward] * factors / (1 + means[reward] * (factors - 1) if reward.complement else 1)
            bias += np.abs(_measure(model, name, means | {reward: moved}) - centre).max()
    margin = students_quantile(HISTORIES) * math.sqrt(variance) + float(bias)
    return Estimate(centre, centre - margin, centre + margin)


def simulate(
    model: CheckedModel,
    seed: int = 0,
    events: int = DEFAULT_EVENTS,
    measures: Sequence[str] | None = None,
    lengthen: bool = True,
) -> tuple[dict[str, Estimate], list[str]]:
    """Estimates from about this many events, and warnings where an interval should not be trusted.

    With `lengthen`, a run whose long-run averages still drift is made again, longer.
    """
    if not 10_000 <= events <= limits.SIMULATED_EVENTS:
        raise DeriveError(f"the number of events must lie between 10,000 and the limit of {limits.SIMULATED_EVENTS:,}")
    if seed < 0:
        raise DeriveError("the seed must not be negative")
    names = tuple(measures or model.measures)
    model.require_values(names)
    nodes = ordered(model.measures[name].value for name in names)
    rewards = list(dict.fromkeys(node.data for node in nodes if isinstance(node.data, Reward)))
    samples: list[_Sample] = []
    doubts: list[str] = []
    with np.errstate(all="ignore"):
        if lasting := [reward for reward in rewards if not reward.until_failure]:
            tables = Tables(model, np.random.default_rng([seed, 0]))
            averages, drifting, horizon = long_run_sample(tables, lasting, events, lengthen)
            samples.append(_Sample(dict(zip(lasting, averages, strict=True)), unseen_tails(tables, horizon / 4)))
            doubts += map(long_run_doubt, lasting, averages, drifting)
        if ending := [reward for reward in rewards if reward.until_failure]:
            tables = Tables(model, np.random.default_rng([seed, 1]))
            totals = lifetime_sample(tables, ending, events)
            tails = unseen_tails(tables, order=max(reward.order for reward in ending))
            samples.append(_Sample(dict(zip(ending, totals, strict=True)), tails if np.isfinite(totals).any() else []))
            doubts += map(lifetime_doubt, ending, totals)
        heavy = {tail.timer: str(tail) for sample in reversed(samples) for tail in sample.tails}
        return {name: _estimate(model, name, samples) for name in names}, [*heavy.values(), *filter(None, doubts)]
