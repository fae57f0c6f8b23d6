"""A model at one point as arrays of floats: what the sparse solver and the solver for carried ages work on."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from derive.algebra.node import Node
from derive.algebra.precise import exact_value
from derive.model.records import CheckedModel
from derive.model.rewards import Reward
from derive.numeric.solution import OutOfReach

if TYPE_CHECKING:
    from derive.laws.numbers import NumericLaw

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

FAILED = -1  # The target of a move that ends the time to failure.
_FLOAT_RANGE = 1e-290, 1e290  # Rates outside it leave no room for the sums and products that follow.


class Kind(NamedTuple):
    """What many moves share: the timer that causes them, if any, their tags, and the timers that keep their age."""

    timer: str | None
    tags: tuple[str, ...]
    kept: tuple[str, ...]


class Phases(NamedTuple):
    """A phase-type law: the chance of starting in each phase, the rates between phases, and the rates of firing."""

    start: Floats
    moves: dict[tuple[int, int], float]
    exits: Floats


@dataclass(frozen=True, eq=False)
class Process:
    """A site is a state of the model or one phase of it: `state` says which. `start` has each site's chance.

    The arrays from `source` to `kind` describe the moves. A weight is a rate or, with a timer, a probability.
    """

    model: CheckedModel
    state: Indices
    start: Floats
    source: Indices
    target: Indices
    weight: Floats
    kind: Indices
    kinds: tuple[Kind, ...]
    laws: Mapping[str, NumericLaw]
    phases: Mapping[str, Phases]

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self.state)

    @cached_property
    def timers(self) -> list[str]:
        """The timers that cause some move."""
        used = np.flatnonzero(np.bincount(self.kind, minlength=len(self.kinds)))
        return sorted({timer for kind in used if (timer := self.kinds[kind].timer)})

    def caused_by(self, timer: str | None) -> Mask:
        """The moves that the timer causes; for None, the exponential moves."""
        return np.array([kind.timer == timer for kind in self.kinds], bool)[self.kind]

    def keeping(self, timer: str) -> Mask:
        """The moves to another period of the same timer, which keeps its age."""
        return np.array([timer in kind.kept for kind in self.kinds], bool)[self.kind] & (self.target != FAILED)

    def running(self, timer: str) -> Mask:
        """The sites in which the timer runs."""
        return np.bincount(self.source[self.caused_by(timer)], minlength=self.size) > 0

    def covers(self, reward: Reward) -> Mask:
        """The sites in which time counts for the reward."""
        return self.model.arrays.covered(reward)[self.state]

    def counts(self, reward: Reward) -> Mask:
        """The moves that the reward counts."""
        return np.array([reward.counts(kind.tags) for kind in self.kinds], bool)[self.kind]

    def with_moves(self, chosen: Mask) -> Process:
        """The process with only these moves."""
        source, target, kind = (array[chosen] for array in (self.source, self.target, self.kind))
        return replace(self, source=source, target=target, weight=self.weight[chosen], kind=kind)

    def trimmed(self) -> Process:
        """The process without moves of weight zero, on the sites that it can reach, in breadth-first order."""
        live = self.with_moves(self.weight > 0)
        inner, starts = live.target != FAILED, np.flatnonzero(self.start)
        sources = np.concatenate([live.source[inner], np.full(len(starts), self.size)])  # One more site starts all.
        targets = np.concatenate([live.target[inner], starts])
        graph = csr_array((np.ones(len(sources)), (sources, targets)), shape=(self.size + 1, self.size + 1))
        order = breadth_first_order(graph, self.size, return_predecessors=False)[1:]
        position = np.full(self.size + 1, FAILED)  # Its last entry maps FAILED to itself.
        position[order] = np.arange(len(order))
        live = live.with_moves(position[live.source] != FAILED)
        source, target = position[live.source], position[live.target]
        return replace(live, state=self.state[order], start=self.start[order], source=source, target=target)

    def until_failure(self) -> Process:
        """The process stopped at its first entry to a failed state. It has no sites if it starts in one."""
        failed = self.model.arrays.failed[self.state]
        target = np.where(failed[self.target], FAILED, self.target)
        return replace(self, target=target, start=np.where(failed, 0.0, self.start)).trimmed()


def process_at(model: CheckedModel, values: Mapping[str, Fraction]) -> Process:
    """The model at these values, without the moves and timers that never happen there."""
    arrays, memo = model.arrays, dict[Node, Fraction]()

    def number(node: Node) -> float:
        try:
            value = exact_value(node, values, memo)
        except KeyError:  # Only an unreachable state can still lack a value.
            return 0.0
        if value and not _FLOAT_RANGE[0] < value < _FLOAT_RANGE[1]:
            raise OutOfReach("a rate or probability lies outside the range of floating point")
        return float(value)

    named = {kind.timer for kind in arrays.kinds}
    laws = {name: shape.at(values) for name, shape in model.shapes.items() if name in named}
    laws = {name: law for name, law in laws.items() if not law.is_silent}
    phases = {}
    for name in laws:
        if (form := model.shapes[name].phase_type) is not None:
            start, exits = (np.array(list(map(number, nodes))) for nodes in (form.start, form.exits))
            phases[name] = Phases(start, {edge: number(rate) for edge, rate in form.moves.items()}, exits)
    weights = [number(model.resolve(k.weight)) if k.timer in (None, *laws) else 0.0 for k in arrays.kinds]
    kinds = tuple(Kind(k.timer, k.tags, tuple(timer for timer in k.kept if timer in laws)) for k in arrays.kinds)
    start = np.zeros(len(arrays.up))
    for state, chance in model.start:
        start[state] += number(model.resolve(chance))
    moves = arrays.source, arrays.target, np.array(weights)[arrays.kind], arrays.kind
    return Process(model, np.arange(len(start)), start, *moves, kinds, laws, phases).trimmed()


def with_phases(process: Process, timers: Collection[str], most_sites: int) -> Process:
    """The same process, with these phase-type timers replaced by exponential moves.

    A timer of several phases that keeps its age when it fires is left as it is: its phase does not tell its age.
    """
    for timer in process.timers:
        if timer in timers and timer in process.phases:
            phases = process.phases[timer]
            if len(phases.start) == 1 or not (process.caused_by(timer) & process.keeping(timer)).any():
                process = with_stages(process, timer, phases, most_sites)
    return process


def with_stages(process: Process, timer: str, phases: Phases, most_sites: int) -> Process:
    """The process with one site for each phase of the timer wherever it runs (Neuts, 1981, chapter 2)."""
    runs, count = np.append(process.running(timer), False), len(phases.start)  # The last entry serves FAILED.
    copies = np.where(runs[:-1], count, 1)
    if copies.sum() > most_sites:
        raise OutOfReach(f"the phases of '{timer}' make more than {most_sites:,} states")
    first = np.append(np.cumsum(copies) - copies, FAILED)
    fires, keeps = process.caused_by(timer), process.keeping(timer)

    # One copy of each move for each phase of its source, and then for each phase in which the timer may start afresh.
    move, phase = spread(copies[process.source])
    weight = process.weight[move] * np.where(fires[move], phases.exits[phase], 1.0)
    move, phase, weight = move[weight > 0], phase[weight > 0], weight[weight > 0]
    openings, is_fresh = np.flatnonzero(phases.start), (runs[process.target] & ~keeps)[move]
    copy, choice = spread(np.where(is_fresh, len(openings), 1))
    move, phase, is_fresh, opening = move[copy], phase[copy], is_fresh[copy], openings[choice]
    target = first[process.target[move]] + np.where(is_fresh, opening, phase * keeps[move])
    weight = weight[copy] * np.where(is_fresh, phases.start[opening], 1.0)
    parts = [(first[process.source[move]] + phase, target, weight, process.kind[move])]

    kinds = [
        Kind(None if kind.timer == timer else kind.timer, kind.tags, tuple(t for t in kind.kept if t != timer))
        for kind in process.kinds
    ]
    if phases.moves:  # A change of phase disturbs no other timer.
        sites, others = np.flatnonzero(runs), [other for other in process.timers if other != timer]
        company = np.array([process.running(other)[sites] for other in others], bool).reshape(len(others), len(sites))
        patterns, pattern = np.unique(company.T, axis=0, return_inverse=True)
        for (before, after), rate in phases.moves.items():
            parts.append((first[sites] + before, first[sites] + after, np.full(len(sites), rate), len(kinds) + pattern))
        kinds += [Kind(None, (), tuple(t for t, has in zip(others, row, strict=True) if has)) for row in patterns]

    site, phase = spread(copies)
    start = process.start[site] * np.where(runs[site], phases.start[phase], 1.0)
    source, target, weight, kind = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    moves = source, target, weight, kind
    return Process(
        process.model, process.state[site], start, *moves, tuple(kinds), process.laws, process.phases
    ).trimmed()


def add_up(positions: Indices, terms: Floats, count: int) -> Floats:
    """For each position below `count`, the sum of the terms that have it."""
    return np.asarray(np.bincount(positions, terms, count), float)


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """Each position as often as its count says, and the number of each copy: [2, 1] gives [0, 0, 1] and [0, 1, 0]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
