"""A model at its values, as arrays of sites and moves. A site is a state, with a phase for each expanded timer."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from derive import limits
from derive.algebra.node import Node
from derive.algebra.precise import exact_value
from derive.laws.numbers import NumericLaw, to_float
from derive.model.arrays import Indices, Mask
from derive.model.records import CheckedModel
from derive.model.rewards import Reward

Floats = NDArray[np.float64]
RATE = -1  # The clock of a move that has a constant rate.
NO_KIND = -1  # The kind of a change of phase, which is no transition of the model.


class OutOfReach(Exception):
    """No numerical method here applies to the model. The message says why, for the user."""


class Curves(NamedTuple):
    """Each array has a row for each time. `shares` and `totals` have a column for each of the chain's `rewards`.

    A share is the probability of being where the reward is earned, and a total is what has been earned so far.
    `errors` bounds the error of both, relative to values above 1. `noise` is the rounding error of each share.
    """

    shares: Floats
    totals: Floats
    errors: Floats
    noise: Floats
    jumps: Mask


@dataclass(frozen=True, eq=False)
class Chain:
    """`state` and `start` have an entry for each site, and the other arrays for each move.

    A move's `weight` is a rate, or if its `clock` is a position in `laws`, a probability. `kept` is the number of
    those timers that keep their age across it, and `repeats` tells whether the one that fired is among them.
    """

    model: CheckedModel
    until_failure: bool
    timers: tuple[str, ...]
    laws: tuple[NumericLaw, ...]
    state: Indices
    start: Floats
    source: Indices
    target: Indices
    weight: Floats
    clock: Indices
    kind: Indices
    kept: Indices
    repeats: Mask

    @cached_property
    def runs(self) -> Mask:
        """Whether each of the `timers` runs in each site."""
        runs, timed = np.zeros((len(self.state), len(self.laws)), bool), self.clock != RATE
        runs[self.source[timed], self.clock[timed]] = True
        return runs

    @cached_property
    def running(self) -> list[int]:
        """The timers that run somewhere."""
        return np.unique(self.clock[self.clock != RATE]).tolist()

    @cached_property
    def continues(self) -> Mask:
        """The moves after which some timer is older than 0."""
        return (self.kept > 0) & self.runs[self.target].any(axis=1)

    @cached_property
    def mixes_ages(self) -> Mask:
        """The moves that start one timer beside an older one."""
        return self.continues & (self.kept < self.runs.sum(axis=1)[self.target])

    def earnings(self, rewards: Sequence[Reward]) -> tuple[Floats, Floats]:
        """What each site earns in a unit of time, and what each move earns, with a column for each reward.

        Until failure, the first two columns stand for not having failed and for having failed.
        """
        arrays = self.model.arrays
        in_state = np.column_stack([arrays.covered(reward) for reward in rewards])
        if self.until_failure:
            in_state[arrays.failed] = False
            in_state[:, 0], in_state[:, 1] = ~arrays.failed, arrays.failed
        tags = [*(kind.tags for kind in arrays.kinds), ()]
        on_kind = np.array([[reward.counts(own) for reward in rewards] for own in tags], float)
        return in_state[self.state].astype(float), on_kind[self.kind]

    def moves(self, chosen: Mask) -> Chain:
        """The chain with only these moves."""
        fields = ("source", "target", "weight", "clock", "kind", "kept", "repeats")
        return replace(self, **{name: getattr(self, name)[chosen] for name in fields})

    def reached(self) -> Chain:
        """The chain without the sites that the start does not lead to."""
        size = len(self.state)
        links = sparse.csr_array((np.ones(len(self.source)), (self.source, self.target)), (size, size))
        is_reached = np.isfinite(dijkstra(links, indices=np.flatnonzero(self.start), unweighted=True, min_only=True))
        left, number = self.moves(is_reached[self.source]), np.cumsum(is_reached) - 1
        sites = {"state": self.state[is_reached], "start": self.start[is_reached]}
        return replace(left, source=number[left.source], target=number[left.target], **sites)


class _Phases(NamedTuple):
    """A phase-type law in numbers: where it starts, the rates between phases, and the rate at which each fires."""

    start: list[float]
    moves: dict[tuple[int, int], float]
    exits: list[float]


class Builder:
    """Makes a model's chains. With `until_failure`, nothing leaves a failed state."""

    def __init__(self, model: CheckedModel, until_failure: bool) -> None:
        self.model, self.until_failure = model, until_failure
        self._memo: dict[Node, Fraction] = {}
        used = {move.timer for move in model.distinct_transitions if move.timer and move.source in model.reachable}
        self.laws = {name: model.shapes[name].at(model.defaults) for name in sorted(used)}
        repeating = {kind.timer for kind in model.arrays.kinds if kind.timer in kind.kept}
        self.phases: dict[str, _Phases] = {}
        for name, law in self.laws.items():
            form = model.shapes[name].pinned(model.defaults).phase_type
            # After a minimal repair the law depends on the age itself, which a phase does not tell.
            if form is not None and not law.is_silent and (form.size == 1 or name not in repeating):
                moves = {edge: self._value(rate) for edge, rate in form.moves.items()}
                self.phases[name] = _Phases(
                    list(map(self._value, form.start)), moves, list(map(self._value, form.exits))
                )

    def _value(self, node: Node) -> float:
        return to_float(exact_value(self.model.resolve(node), self.model.defaults, self._memo))

    def plain(self) -> Chain:
        """The chain whose sites are the states. An exponential timer is a rate."""
        model, arrays = self.model, self.model.arrays
        rates = {name: form.exits[0] for name, form in self.phases.items() if len(form.exits) == 1}
        rates |= {name: 0.0 for name, law in self.laws.items() if law.is_silent}
        timers = [name for name in self.laws if name not in rates]
        is_live = np.isin(arrays.source, list(model.reachable)) & ~(self.until_failure & arrays.failed[arrays.source])
        weights = np.zeros(len(arrays.kinds))
        for n in np.unique(arrays.kind[is_live]):
            weights[n] = self._value(arrays.kinds[n].weight) * rates.get(arrays.kinds[n].timer or "", 1)
        clocks = np.array(
            [timers.index(kind.timer) if kind.timer in timers else RATE for kind in arrays.kinds], np.intp
        )
        kept = np.array([sum(name in timers for name in kind.kept) for kind in arrays.kinds], np.intp)
        repeats = np.array([kind.timer in timers and kind.timer in kind.kept for kind in arrays.kinds], bool)
        start: Floats = np.zeros(len(arrays.up))
        for state, chance in model.start:
            start[state] += self._value(chance)
        laws, kind = tuple(self.laws[name] for name in timers), arrays.kind
        sites: tuple[Indices, Floats] = np.arange(len(start)), start / start.sum()
        moves = [arrays.source, arrays.target, weights[kind], clocks[kind], kind, kept[kind], repeats[kind]]
        chain = Chain(model, self.until_failure, tuple(timers), laws, *sites, *map(np.asarray, moves))
        return chain.moves(is_live & (weights[kind] > 0)).reached()

    def expanded(self, chain: Chain, names: Collection[str]) -> Chain:
        """The plain chain with these timers as phases, so that their moves have rates."""
        forms = {n: self.phases[name] for n, name in enumerate(chain.timers) if name in names}
        running = [[n for n in forms if row[n]] for row in chain.runs]
        if sum(math.prod(len(forms[n].exits) for n in timers) for timers in running) > limits.STATES:
            raise OutOfReach(f"the phases of the timers make more states than the limit of {limits.STATES:,}")
        numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        sites: list[tuple[int, tuple[int, ...]]] = []

        def entries(site: int, phases: Mapping[int, int]) -> Iterator[tuple[int, float]]:
            """The sites that an entry leads to, with their chances, when these timers keep their phases."""
            options = [
                [(phases[n], 1.0)] if n in phases else [entry for entry in enumerate(forms[n].start) if entry[1]]
                for n in running[site]
            ]
            for choice in itertools.product(*options):
                key = site, tuple(phase for phase, _ in choice)
                if numbers.setdefault(key, len(sites)) == len(sites):
                    sites.append(key)
                yield numbers[key], math.prod(chance for _, chance in choice)

        first = [(new, chain.start[old] * x) for old in np.flatnonzero(chain.start) for new, x in entries(int(old), {})]
        order = np.argsort(chain.source, kind="stable")
        leaving = np.split(order, np.searchsorted(chain.source[order], np.arange(1, len(chain.state))))
        moves: list[tuple[int, int, float, int, int, int, bool]] = []
        for here, (site, at) in enumerate(sites):  # The list grows as sites are found.
            phases, ageing = dict(zip(running[site], at, strict=True)), chain.runs[site].sum() - len(at)
            for n, phase in phases.items():
                for after, rate in [(j, rate) for (i, j), rate in forms[n].moves.items() if i == phase]:
                    moves += [
                        (here, x, rate, RATE, NO_KIND, ageing, False) for x, _ in entries(site, phases | {n: after})
                    ]
            for move in leaving[site]:
                clock, kind, weight = chain.clock[move], chain.kind[move], chain.weight[move]
                held = {n: x for n, x in phases.items() if chain.timers[n] in self.model.arrays.kinds[kind].kept}
                if clock in forms:
                    clock, weight = RATE, weight * forms[clock].exits[phases[clock]]
                rest = clock, kind, chain.kept[move] - len(held), chain.repeats[move]
                moves += [
                    (here, x, weight * chance, *rest) for x, chance in entries(chain.target[move], held) if weight
                ]
        start = np.bincount([site for site, _ in first], [chance for _, chance in first], len(sites)).astype(float)
        types = np.intp, np.intp, float, np.intp, np.intp, np.intp, bool
        columns = [np.array([move[n] for move in moves], kind) for n, kind in enumerate(types)]
        state = chain.state[[site for site, _ in sites]]
        return Chain(self.model, self.until_failure, chain.timers, chain.laws, state, start, *columns)
