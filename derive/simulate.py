"""A discrete-event simulation. It reads the model's records and shares no mathematics with the solver.

Many independent histories advance side by side, one event each per step, and their spread gives the intervals.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from derive import limits, progress
from derive.algebra.node import Node
from derive.algebra.precise import exact_value
from derive.algebra.walk import evaluate, ordered
from derive.errors import DeriveError, quoted
from derive.model.laws import Shape
from derive.model.records import MTSF, Model, Reward

DEFAULT_EVENTS = 2_000_000
CONFIDENCE = 0.95
_HISTORIES = 1_000
_FEWEST_SIGHTINGS = 30
_LONGEST_STANDSTILL = 2_000
_WARM_UP = 0.25


class Estimate(NamedTuple):
    """A simulated value with its 95% confidence interval."""

    estimate: float
    low: float
    high: float


def with_ageing_timers(model: Model) -> Model:
    """The model in which every timer keeps its age for as long as it runs, unless `restarts` says not."""
    states = tuple(replace(state, continues=timers) for state, timers in zip(model.states, model.running, strict=True))
    return replace(model, states=states)


def _sampler(law: Shape, arguments: list[float], random: np.random.Generator) -> Callable[[int], Any]:
    first, second = arguments[0], arguments[-1]
    if law.rate is not None and not second:
        return lambda count: np.full(count, np.inf)
    samplers: dict[str, Callable[[int], Any]] = {
        "gamma": lambda count: random.standard_gamma(first, count) / second,
        "weibull": lambda count: random.weibull(first, count) / second,
        "lognormal": lambda count: random.lognormal(first, second, count),
        "uniform": lambda count: random.uniform(first, second, count),
        "deterministic": lambda count: np.full(count, first),
    }
    return samplers[law.family]


class _Tables:
    """The model as arrays. Clock 0 is the exponential moves; clock n is the n-th timer."""

    def __init__(self, model: Model, random: np.random.Generator) -> None:
        def value(node: Node) -> float:
            return float(exact_value(model.resolve(node), model.defaults))

        self.model, self.random = model, random
        self.timers = sorted({timer for state in model.reachable for timer in model.running[state]})
        laws = [model.shapes[timer] for timer in self.timers]
        self.samplers = [_sampler(law, list(map(value, law.arguments)), random) for law in laws]
        self.delays = [n for n, law in enumerate(laws) if law.family == "deterministic"]
        silent = {t for t, law in zip(self.timers, laws, strict=True) if law.rate is not None and not value(law.rate)}
        clock = {None: 0} | {timer: n + 1 for n, timer in enumerate(self.timers)}
        live = [
            t for t in model.transitions if t.source in model.reachable and t.timer not in silent and value(t.weight)
        ]
        self.moves = moves = sorted(live, key=lambda t: (t.source, clock[t.timer]))
        groups = np.array([t.source * len(clock) + clock[t.timer] for t in moves], int)
        weights = np.array([value(t.weight) for t in moves])
        totals = np.bincount(groups, weights, len(model.states) * len(clock))
        self.rates = totals[:: len(clock)]
        # A move is drawn by looking up its group's number plus a uniform variate.
        shares = np.cumsum(weights / totals[groups])
        self.thresholds = groups + shares - np.concatenate([[0], shares])[np.searchsorted(groups, groups)]
        self.last_of_group = np.searchsorted(groups, np.arange(len(totals)), side="right") - 1
        self.targets = np.array([t.target for t in moves], int)
        self.keeps = np.array([[timer in model.kept(t) for timer in self.timers] for t in moves], bool)
        self.runs = np.array([[timer in running for timer in self.timers] for running in model.running], bool)
        self.up = np.array([state.up for state in model.states])
        graph = nx.DiGraph([(t.target, t.source) for t in moves])
        graph.add_edges_from(("down", state) for state in np.flatnonzero(~self.up).tolist())
        self.can_fail = np.isin(np.arange(len(self.up)), list(nx.descendants(graph, "down") if "down" in graph else []))
        self.events = 0


class _Histories:
    def __init__(self, tables: _Tables, count: int) -> None:
        self.tables = tables
        self.state = np.full(count, tables.model.initial)
        self.now, self.standstill = np.zeros(count), np.zeros(count, int)
        self.left = np.zeros((count, len(tables.timers)))  # The time left on each timer.
        self._start_timers(np.zeros(self.left.shape, bool))

    def _start_timers(self, kept: Any) -> None:
        runs = self.tables.runs[self.state]
        self.left[~runs] = np.inf
        for column, sample in enumerate(self.tables.samplers):
            fresh = np.flatnonzero(runs[:, column] & ~kept[:, column])
            self.left[fresh, column] = sample(len(fresh))

    def next_event(self) -> tuple[Any, Any]:
        """The wait until each history's next event, and the clock that causes it."""
        tables = self.tables
        exponential = tables.random.standard_exponential(len(self.state)) / tables.rates[self.state]
        clocks = np.column_stack([exponential, self.left])
        wait = clocks.min(axis=1)
        if len(tables.delays) > 1:
            tied = np.isfinite(wait) & ((self.left[:, tables.delays] <= wait[:, None] * (1 + 1e-12)).sum(axis=1) > 1)
            for state in (tables.model.states[index] for index in self.state[tied]):
                raise DeriveError(f"two deterministic timers tie in {quoted(state.name)}", state.place)
        return wait, clocks.argmin(axis=1)

    def keep(self, chosen: Any) -> None:
        self.state, self.now, self.left = self.state[chosen], self.now[chosen], self.left[chosen]
        self.standstill = self.standstill[chosen]

    def advance(self, wait: Any, clock: Any) -> Any:
        """Make the events happen, and return the moves taken."""
        tables = self.tables
        group = self.state * (1 + len(tables.timers)) + clock
        drawn = np.searchsorted(tables.thresholds, group + tables.random.random(len(group)), side="right")
        move = np.clip(drawn, np.where(group > 0, tables.last_of_group[group - 1] + 1, 0), tables.last_of_group[group])
        self.state, self.now, self.left = tables.targets[move], self.now + wait, self.left - wait[:, None]
        self._start_timers(tables.keeps[move])
        self.standstill = (self.standstill + 1) * (wait == 0)
        tables.events += len(move)
        if self.standstill.max() > _LONGEST_STANDSTILL:
            state = tables.model.states[self.state[self.standstill.argmax()]]
            raise DeriveError(f"a loop of zero delays through {quoted(state.name)} never lets time pass", state.place)
        return move


def _lifetimes(tables: _Tables, count: int, budget: int) -> Any:
    """The times to the first failure, or None if the budget of events runs out."""
    histories, found, spent = _Histories(tables, count), [], 0
    while spent < budget:
        failed = ~tables.up[histories.state]
        found.append(histories.now[failed])
        histories.keep(~failed)
        if not len(histories.state):
            return np.concatenate(found)
        wait, clock = histories.next_event()
        if not tables.can_fail[histories.state].all() or np.isinf(wait).any():
            return np.array([np.inf])
        histories.advance(wait, clock)
        spent += len(wait) + _HISTORIES  # A step has a cost of its own, however few histories are left.
        progress.report(f"simulating failures {count - len(wait)}/{count}")
    return None


def _mtsf_sample(tables: _Tables, events: int) -> Any:
    before = tables.events
    pilot = _lifetimes(tables, _HISTORIES // 5, limits.SIMULATED_EVENTS // 2)
    if pilot is not None and np.isfinite(pilot).all():
        count = int(np.clip(events * len(pilot) / max(1, tables.events - before) / 2, _HISTORIES, 50_000))
        pilot = _lifetimes(tables, count, 2 * limits.SIMULATED_EVENTS)
    if pilot is None:
        raise DeriveError(
            f"failure is too rare to simulate within the limit of {limits.SIMULATED_EVENTS:,} events;"
            " use 'derive eval', or name the other measures",
            tables.model.place,
        )
    return pilot


def _horizon(tables: _Tables, steps: int) -> float:
    """A length of time that a typical busy history covers in this many events."""
    histories, ended = _Histories(tables, _HISTORIES // 10), [0.0]
    for _ in range(steps):
        wait, clock = histories.next_event()
        alive = np.isfinite(wait)
        ended += histories.now[~alive].tolist()
        histories.keep(alive)
        if not alive.any():
            break
        histories.advance(wait[alive], clock[alive])
    # Histories that end in an absorbing state must be there well before the watch begins.
    return max(float(np.median(histories.now)) if len(histories.now) else 0, 40 * max(ended)) or 1.0


def _long_run_samples(tables: _Tables, rewards: list[Reward], events: int) -> tuple[Any, Any]:
    """Each history's average of each reward, over the first and second halves of a window after a warm-up."""
    steps = max(events // _HISTORIES, 20)
    horizon = _horizon(tables, steps)
    # A random start for each window keeps a periodic model from being seen at one phase only.
    opens = horizon * _WARM_UP * (1 + tables.random.random(_HISTORIES) / 2)
    half = horizon * (1 - _WARM_UP) / 2
    in_state = np.array([[reward.covers(state) for reward in rewards] for state in tables.model.states], float)
    on_move = np.array([[r.kind == "count" and r.tag in t.tags for r in rewards] for t in tables.moves], float)
    sums = np.zeros((2, _HISTORIES, len(rewards)))
    histories, index = _Histories(tables, _HISTORIES), np.arange(_HISTORIES)
    for step in range(max(10 * steps, limits.SIMULATED_EVENTS // _HISTORIES)):
        wait, clock = histories.next_event()
        since = histories.now - opens[index]
        for part in (0, 1):
            low, high = part * half, (part + 1) * half
            sums[part, index] += (np.clip(since + wait, low, high) - np.clip(since, low, high))[:, None] * in_state[
                histories.state
            ]
        going = since + wait < 2 * half
        if not going.any():
            return sums[0] / half, sums[1] / half
        histories.keep(going)
        index, when = index[going], (since + wait)[going]
        move = histories.advance(wait[going], clock[going])
        sums[(when >= half).astype(int), index] += on_move[move] * (when > 0)[:, None]
        if step % 200 == 0:
            progress.report(f"simulating the long run {min(99, 100 * step // steps)}%")
    raise DeriveError(f"the simulation is past the limit of {limits.SIMULATED_EVENTS:,} events", tables.model.place)


def _measure(model: Model, name: str, means: Mapping[Reward, Any]) -> Any:
    def leaf(node: Node, args: list[Any]) -> Any:
        if node.op in ("number", "variable"):
            return np.float64(node.data if node.op == "number" else model.defaults[node.data])
        if node.op == "^":
            return args[0] ** args[1]
        return means[node.data] if isinstance(node.data, Reward) else getattr(np, node.data)(*args)

    return evaluate([model.resolve(model.measures[name].value)], leaf)[0]


def _estimate(model: Model, name: str, samples: list[dict[Reward, Any]]) -> Estimate:
    """The measure at the sample means, with the jackknife's variance from each independent sample."""
    means = {reward: values.mean() for sample in samples for reward, values in sample.items()}
    centre, variance, count = float(_measure(model, name, means)), 0.0, _HISTORIES
    for sample in samples:
        if math.isfinite(centre) and all(np.isfinite(values).all() for values in sample.values()):
            left_out = {r: (values.sum() - values) / (len(values) - 1) for r, values in sample.items()}
            spread = np.atleast_1d(_measure(model, name, means | left_out))
            variance += (len(spread) - 1) * spread.var()
    normal = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    margin = (normal + (normal**3 + normal) / (4 * count)) * math.sqrt(variance)  # Student's t.
    return Estimate(centre, centre - margin, centre + margin)


def simulate(
    model: Model, seed: int = 0, events: int = DEFAULT_EVENTS, measures: Sequence[str] | None = None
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
            early, late = _long_run_samples(_Tables(model, np.random.default_rng([seed, 0])), others, events)
            samples.append(dict(zip(others, (early + late).T / 2, strict=True)))
            warnings = [w for n, reward in enumerate(others) for w in _doubts(reward, early[:, n], late[:, n])]
        if MTSF in rewards:
            samples.append({MTSF: _mtsf_sample(_Tables(model, np.random.default_rng([seed, 1])), events)})
        return {name: _estimate(model, name, samples) for name in names}, warnings


def _doubts(reward: Reward, early: Any, late: Any) -> list[str]:
    what = f"{reward.kind}({reward.tag})" if reward.tag else "the availability"
    whole, change = (early + late) / 2, late - early
    seen = whole > 1e-12 if reward.kind == "count" else (whole > 1e-12) & (whole < 1 - 1e-12)
    if seen.sum() < _FEWEST_SIGHTINGS and np.ptp(whole) < 0.5:
        return [f"{what} varied in only {seen.sum()} histories: it is constant, or too rare for its interval to hold"]
    if abs(change.mean()) > 4.5 * change.std() / math.sqrt(len(change)) + 1e-9:
        return [f"{what} was still drifting, so its interval may miss the long run; raise --events"]
    return []
