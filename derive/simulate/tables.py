"""A model at its values, as the arrays that the histories look things up in."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from derive.algebra.node import Node
from derive.algebra.precise import exact_value, to_float
from derive.errors import DeriveError
from derive.laws.numbers import NumericLaw
from derive.model.arrays import Indices, Mask
from derive.model.records import CheckedModel
from derive.model.rewards import Reward

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats = NDArray[np.float64]

_HAZARDS = np.log(1e-18), np.log(1e9)  # The range of the cumulative hazard that a minimal repair can come to.
_DRAWN_TOGETHER = 20_000
_TABLE_POINTS = 20_000  # Between so many, a straight line is off by about 1e-7 of a time.


class Tables:
    """Clock 0 is the exponential moves, and clock n is the n-th of the `timers`. Moves are in order of state and clock.

    The tables also tally, for all the histories that use them, the `events`, and for each timer its `starts` and
    the `oldest` age that it reached.
    """

    def __init__(self, model: CheckedModel, random: np.random.Generator) -> None:
        memo: dict[Node, Fraction] = {}

        def value(node: Node) -> float:
            return to_float(exact_value(model.resolve(node), model.defaults, memo))

        self.model, self.random, arrays = model, random, model.arrays
        is_reached = np.isin(arrays.source, list(model.reachable))
        used = {int(n): arrays.kinds[n] for n in np.unique(arrays.kind[is_reached])}
        timers = {kind.timer for kind in used.values() if kind.timer}
        laws = {name: NumericLaw.of(model.shapes[name], model.defaults) for name in timers}
        self.timers = sorted(name for name, law in laws.items() if not law.is_silent)
        self.laws = [laws[name] for name in self.timers]
        clock_of = {None: 0} | {timer: n + 1 for n, timer in enumerate(self.timers)}
        weights, clocks = np.zeros(len(arrays.kinds)), np.zeros(len(arrays.kinds), np.intp)
        for n, kind in used.items():
            if kind.timer in clock_of:
                weights[n], clocks[n] = value(kind.weight), clock_of[kind.timer]
        live = np.flatnonzero(is_reached & (weights[arrays.kind] > 0))
        groups = arrays.source[live] * len(clock_of) + clocks[arrays.kind[live]]
        live, groups = live[np.argsort(groups, kind="stable")], np.sort(groups)
        self.sources, self.targets, self.kinds = arrays.source[live], arrays.target[live], arrays.kind[live]
        totals = np.bincount(groups, weights[self.kinds], len(arrays.up) * len(clock_of))
        self.rates, self.runs = totals[:: len(clock_of)], totals.reshape(len(arrays.up), -1)[:, 1:] > 0
        # A move is drawn by looking up its group's number plus a uniform variate.
        shares = np.cumsum(weights[self.kinds] / totals[groups])
        self.thresholds = groups + shares - np.concatenate([[0], shares])[np.searchsorted(groups, groups)]
        self.last_of_group = np.searchsorted(groups, np.arange(len(totals)), side="right") - 1
        kept = np.array([[timer in kind.kept for timer in self.timers] for kind in arrays.kinds], bool)
        self.keeps = kept.reshape(len(arrays.kinds), len(self.timers))[self.kinds]
        self.delays = [n for n, law in enumerate(self.laws) if law.atoms]
        self.ageing: dict[int, Ageing] = {}
        for n, timer in enumerate(self.timers):
            if (is_minimal := self.keeps[clocks[self.kinds] == n + 1, n]).any():
                self.ageing[n] = Ageing(self.laws[n], model, timer, is_always_minimal=bool(is_minimal.all()))
        self.first_states = np.array([state for state, _ in model.start])
        self.first_chances = np.array([value(chance) for _, chance in model.start])
        self._drawn: list[Floats] = [np.zeros(0) for _ in self.laws]
        self.events, self.starts, self.oldest = 0, np.zeros(len(self.laws)), np.zeros(len(self.laws))

    def durations(self, timer: int, count: int) -> Floats:
        """Fresh durations of a timer. They are drawn many at a time, since each call on a law has its cost."""
        if len(self._drawn[timer]) < count:
            self._drawn[timer] = self.laws[timer].sample(self.random, max(count, _DRAWN_TOGETHER))
        taken, self._drawn[timer] = self._drawn[timer][:count], self._drawn[timer][count:]
        self.starts[timer] += count
        return taken

    def earnings(self, rewards: Sequence[Reward]) -> tuple[Floats, Floats]:
        """What each state earns in a unit of time, and what each move earns, with a column for each reward."""
        arrays = self.model.arrays
        counted = np.array([[reward.counts(kind.tags) for reward in rewards] for kind in arrays.kinds], float)
        in_state = np.column_stack([arrays.covered(reward) for reward in rewards]).astype(float)
        return in_state, counted.reshape(len(arrays.kinds), len(rewards))[self.kinds]

    def leading_to(self, goals: Mask) -> Mask:
        """The states from which one of the goals can be reached without a failure on the way."""
        from scipy.sparse.csgraph import dijkstra

        if not goals.any():
            return goals
        return np.isfinite(dijkstra(self._until_failure.T, indices=np.flatnonzero(goals), min_only=True))

    def closed_states(self) -> Mask:
        """The states of the classes that are never left, and in which the system has not failed."""
        from scipy.sparse.csgraph import connected_components

        group: Indices = connected_components(self._until_failure, connection="strong")[1]
        sources, targets = (group[ends] for ends in self._until_failure.nonzero())
        return ~self.model.arrays.failed & ~np.isin(group, sources[sources != targets])

    @cached_property
    def _until_failure(self) -> csr_array:
        """The graph of the moves from states that have not failed. Older releases of SciPy need 32-bit indices."""
        from scipy.sparse import csr_array

        failed = self.model.arrays.failed
        alive = ~failed[self.sources]
        ends = self.sources[alive].astype(np.int32), self.targets[alive].astype(np.int32)
        return csr_array((np.ones(alive.sum()), ends), (len(failed),) * 2)


class Ageing:
    """The firings of a timer that keeps its age when it fires: a Poisson process in its cumulative hazard."""

    def __init__(self, law: NumericLaw, model: CheckedModel, name: str, is_always_minimal: bool) -> None:
        self.law, self.name, self.place = law, name, model.timers[name].place
        # At the end of its law the timer fires again and again, which is no harm if some firing ends its age.
        self.may_reach_end = law.support[1] < np.inf and not (is_always_minimal or law.atoms)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """The logarithms of ages and of their cumulative hazards, between which a straight line will do."""
        beside = np.outer(self.law.knots, 1 + np.outer([-1, 0, 1], 0.5 ** np.arange(1, 50, 0.125))).ravel()
        ages = np.union1d(np.geomspace(1e-300, 1e300, 2_400), beside)
        for is_last in (False, False, True):
            levels = np.maximum.accumulate(np.log(np.maximum(-self.law.log_survival(ages), 1e-300)))
            if not is_last:
                even = np.interp(np.linspace(*_HAZARDS, _TABLE_POINTS // 2), np.minimum(levels, 100), np.log(ages))
                ages = np.union1d(ages, np.exp(even))
        # Where the law ends, the hazard is infinite: any level is reached there.
        end = int(np.isfinite(levels).sum()) + (self.law.support[1] < np.inf)
        return np.log(ages[:end]), np.minimum(levels[:end], 700)

    def next_age(self, ages: Floats, random: np.random.Generator) -> Floats:
        """The age at which the timer fires again, given that it has just fired at these."""
        logs, levels = self._table
        after = np.log(ages * (1 + 1e-13))  # Past any fixed delay that has just fired.
        wanted = np.log(np.exp(np.interp(after, logs, levels)) + random.standard_exponential(len(ages)))
        if (after >= logs[-1]).any() and not self.may_reach_end:
            if self.law.support[1] < np.inf:
                cause = "which its law cannot outlive, so it would fire without end"
            else:
                cause = "where its law passes the range of floating point"
            raise DeriveError(f"'{self.name}' keeps its age up to {ages.max():g}, {cause}", self.place)
        return np.maximum(np.exp(np.interp(wanted, levels, logs)), ages)
