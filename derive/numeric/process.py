"""The one numeric form of a model: its graph at one point, as arrays of floats. Every solver works on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from derive.algebra.node import Node
from derive.algebra.precise import exact_value, to_float
from derive.laws.numbers import NumericLaw
from derive.model.arrays import Indices, Mask
from derive.model.records import CheckedModel

Floats = NDArray[np.float64]

FAILED = -1  # The target of a move that ends the time to failure, and the state of a site that stands for that end.
RATE = -1  # The clock of a move that has a constant rate.
UNDECLARED = -1  # Marks a move that is no transition of the model, such as a change of phase.
_FLOAT_RANGE = 1e-290, 1e290  # Rates outside it leave no room for sums and products of them.


class MoveKind(NamedTuple):
    """What many moves share: the timer that causes them, if any, and the timers that keep their age.

    `declared` is the position of their transitions' kind in the model's arrays, or `UNDECLARED`.
    """

    timer: str | None
    kept: tuple[str, ...]
    declared: int


class Phases(NamedTuple):
    """A phase-type law: the chance of starting in each phase, the rates between phases, and the rates of firing."""

    start: Floats
    moves: dict[tuple[int, int], float]
    exits: Floats


@dataclass(frozen=True, eq=False)
class Process:
    """A site is a state of the model or one phase of it: `state` says which. `start` has each site's chance.

    The arrays from `source` to `kind` describe the moves. A weight is a rate or, with a timer, a probability.
    `phases` has those `laws` that are of phase type. The process `is_extreme` if some weight lies at or past the edge
    of floating point. `failed_at_start` is the chance that `until_failure` has taken out of `start`.
    """

    model: CheckedModel
    state: Indices
    start: Floats
    source: Indices
    target: Indices
    weight: Floats
    kind: Indices
    kinds: tuple[MoveKind, ...]
    laws: Mapping[str, NumericLaw]
    phases: Mapping[str, Phases]
    is_extreme: bool
    failed_at_start: float = 0.0

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self.state)

    @cached_property
    def timers(self) -> list[str]:
        """The timers that cause some move."""
        used = np.flatnonzero(np.bincount(self.kind, minlength=len(self.kinds)))
        return sorted({timer for kind in used if (timer := self.kinds[kind].timer)})

    @cached_property
    def clock(self) -> Indices:
        """For each move, the position of its cause in `timers`, or `RATE`."""
        positions: dict[str | None, int] = {timer: position for position, timer in enumerate(self.timers)}
        return np.array([positions.get(kind.timer, RATE) for kind in self.kinds], np.intp)[self.kind]

    @cached_property
    def runs(self) -> Mask:
        """Whether each of the `timers` (columns) runs in each site (rows)."""
        runs, timed = np.zeros((self.size, len(self.timers)), bool), self.clock != RATE
        runs[self.source[timed], self.clock[timed]] = True
        return runs

    def caused_by(self, timer: str | None) -> Mask:
        """The moves that the timer causes; for None, the exponential moves."""
        return np.array([kind.timer == timer for kind in self.kinds], bool)[self.kind]

    def running(self, timer: str) -> Mask:
        """The sites in which the timer runs."""
        return np.bincount(self.source[self.caused_by(timer)], minlength=self.size) > 0

    def keeping(self, timer: str) -> Mask:
        """The moves across which the timer keeps its age."""
        is_kept = np.array([timer in kind.kept for kind in self.kinds], bool)[self.kind]
        return is_kept & np.append(self.running(timer), False)[self.target]

    def repeating(self, timer: str) -> Mask:
        """The moves at which the timer fires and still keeps its age: its minimal repairs."""
        return self.caused_by(timer) & self.keeping(timer)

    @cached_property
    def ages_kept(self) -> Indices:
        """For each move, the number of timers that keep their age across it."""
        counts = np.zeros(len(self.source), np.intp)
        for timer in self.timers:
            counts += self.keeping(timer)
        return counts

    def with_moves(self, chosen: Mask) -> Process:
        """The process with only these moves."""
        source, target, kind = (array[chosen] for array in (self.source, self.target, self.kind))
        return replace(self, source=source, target=target, weight=self.weight[chosen], kind=kind)

    def with_sink(self, entering: Mask, state: int, start: float = 0.0) -> Process:
        """The process with one more site, of this state, which these moves enter instead and which is never left."""
        target = np.where(entering, self.size, self.target)
        return replace(self, state=np.append(self.state, state), start=np.append(self.start, start), target=target)

    def trimmed(self) -> Process:
        """The process without moves of weight zero, on the sites that it can reach, in breadth-first order."""
        live = self.with_moves(self.weight > 0)
        inner = live.target != FAILED
        order = reached(links(live.source[inner], live.target[inner], self.size), np.flatnonzero(self.start))
        position = np.full(self.size + 1, FAILED)  # Its last entry maps FAILED to itself.
        position[order] = np.arange(len(order))
        live = live.with_moves(position[live.source] != FAILED)
        source, target = position[live.source], position[live.target]
        return replace(live, state=self.state[order], start=self.start[order], source=source, target=target)

    def until_failure(self) -> Process:
        """The process stopped at its first entry to a failed state. It has no sites if it starts in one."""
        failed = self.model.arrays.failed[self.state]
        target, start = np.where(failed[self.target], FAILED, self.target), np.where(failed, 0.0, self.start)
        return replace(self, target=target, start=start, failed_at_start=float(self.start[failed].sum())).trimmed()


def lower(model: CheckedModel, values: Mapping[str, Fraction], pin_shapes: bool = False) -> Process:
    """The model at these values, without the moves and timers that never happen there.

    With `pin_shapes`, a law has phases wherever the value of its shape allows, as gamma(k, rate) does where k is 2.
    """
    arrays, memo, extremes = model.arrays, dict[Node, Fraction](), []

    def number(node: Node) -> float:
        try:
            value = exact_value(model.resolve(node), values, memo)
        except KeyError:  # Only an unreachable state can still lack a value.
            return 0.0
        if value and not _FLOAT_RANGE[0] < value < _FLOAT_RANGE[1]:
            extremes.append(value)
        return to_float(value)

    laws, phases = {}, {}
    for name in sorted({kind.timer for kind in arrays.kinds if kind.timer}):
        try:
            shape = model.shapes[name]
            law = NumericLaw.of(shape, values)
        except KeyError:  # Likewise, only a timer that never runs can lack a law or a value.
            continue
        if law.is_silent:
            continue
        laws[name] = law
        if (form := (shape.pinned(values) if pin_shapes else shape).phase_type) is not None:
            start, exits = (np.array(list(map(number, nodes))) for nodes in (form.start, form.exits))
            phases[name] = Phases(start, {edge: number(rate) for edge, rate in form.moves.items()}, exits)
    weights = np.array([number(kind.weight) if kind.timer in (None, *laws) else 0.0 for kind in arrays.kinds])
    kinds = tuple(
        MoveKind(kind.timer, tuple(timer for timer in kind.kept if timer in laws), position)
        for position, kind in enumerate(arrays.kinds)
    )
    start = np.zeros(len(arrays.up))
    for state, chance in model.start:
        start[state] += number(chance)
    moves = arrays.source, arrays.target, weights[arrays.kind], arrays.kind
    states: Indices = np.arange(len(start))
    return Process(model, states, start / start.sum(), *moves, kinds, laws, phases, bool(extremes)).trimmed()


def links(sources: Indices, targets: Indices, size: int) -> csr_array:
    """A directed graph for SciPy's `csgraph`, whose older releases take only 32-bit indices."""
    return csr_array((np.ones(len(sources)), (sources.astype(np.int32), targets.astype(np.int32))), shape=(size, size))


def reached(graph: csr_array, starts: Indices) -> Indices:
    """The starts and all the vertices that they lead to, in breadth-first order."""
    if len(starts) == 1:
        return breadth_first_order(graph, int(starts[0]), return_predecessors=False).astype(np.intp)
    size = graph.shape[0]
    targets = np.concatenate([graph.indices, starts]).astype(np.int32)  # One more vertex leads to all the starts.
    rows = np.append(graph.indptr, len(targets)).astype(np.int32)
    rooted = csr_array((np.ones(len(targets)), targets, rows), shape=(size + 1, size + 1))
    return breadth_first_order(rooted, size, return_predecessors=False)[1:].astype(np.intp)


def add_up(positions: Indices, terms: Floats, count: int) -> Floats:
    """For each position below `count`, the sum of the terms that have it."""
    return np.asarray(np.bincount(positions, terms, count), float)


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """Each position as often as its count says, and the number of each copy: [2, 1] gives [0, 0, 1] and [0, 1, 0]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
