"""Many independent histories of a model, which advance side by side, one event each per step."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from derive.algebra.node import Node
from derive.algebra.precise import exact_value
from derive.errors import DeriveError, quoted
from derive.model.laws import Shape
from derive.model.records import CheckedModel

_LONGEST_STANDSTILL = 2_000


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


class Tables:
    """The model as arrays. Clock 0 is the exponential moves; clock n is the n-th timer."""

    def __init__(self, model: CheckedModel, random: np.random.Generator) -> None:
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


class Histories:
    def __init__(self, tables: Tables, count: int) -> None:
        self.tables = tables
        self.state = np.full(count, tables.model.initial)
        self.now, self.standstill = np.zeros(count), np.zeros(count, int)
        self.left = np.zeros((count, len(tables.timers)))  # The time left on each timer.
        self._start_timers(np.zeros(self.left.shape, bool))

    def _start_timers(self, kept: Any) -> None:
        runs = self.tables.runs.take(self.state, axis=0)
        self.left = np.where(runs, self.left, np.inf)
        for column, (sample, is_fresh) in enumerate(zip(self.tables.samplers, (runs > kept).T, strict=True)):
            fresh = is_fresh.nonzero()[0]
            self.left[fresh, column] = sample(len(fresh))

    def next_event(self) -> tuple[Any, Any]:
        """The wait until each history's next event, and the clock that causes it."""
        tables = self.tables
        exponential = tables.random.standard_exponential(len(self.state)) / tables.rates[self.state]
        clocks = np.column_stack([exponential, self.left])
        clock = clocks.argmin(axis=1)
        wait = clocks[np.arange(len(clock)), clock]
        if len(tables.delays) > 1:
            tied = np.isfinite(wait) & ((self.left[:, tables.delays] <= wait[:, None] * (1 + 1e-12)).sum(axis=1) > 1)
            for state in (tables.model.states[index] for index in self.state[tied]):
                raise DeriveError(f"two deterministic timers tie in {quoted(state.name)}", state.place)
        return wait, clock

    def keep(self, chosen: Any) -> None:
        if chosen.all():
            return
        self.state, self.now, self.left = self.state[chosen], self.now[chosen], self.left[chosen]
        self.standstill = self.standstill[chosen]

    def advance(self, wait: Any, clock: Any) -> Any:
        """Make the events happen, and return the moves taken."""
        tables = self.tables
        group = self.state * (1 + len(tables.timers)) + clock
        drawn = np.searchsorted(tables.thresholds, group + tables.random.random(len(group)), side="right")
        move = np.clip(drawn, np.where(group > 0, tables.last_of_group[group - 1] + 1, 0), tables.last_of_group[group])
        self.state, self.now, self.left = tables.targets[move], self.now + wait, self.left - wait[:, None]
        self._start_timers(tables.keeps.take(move, axis=0))
        self.standstill = (self.standstill + 1) * (wait == 0)
        tables.events += len(move)
        if self.standstill.max() > _LONGEST_STANDSTILL:
            state = tables.model.states[self.state[self.standstill.argmax()]]
            raise DeriveError(f"a loop of zero delays through {quoted(state.name)} never lets time pass", state.place)
        return move
