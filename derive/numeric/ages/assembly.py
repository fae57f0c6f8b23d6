"""The integral equations of the carried ages, collocated at the nodes of a grid (Atkinson, 1997, chapter 3).

What an entry is worth at given ages is what it earns until the next event, plus the mean worth of where that event
leads. The latter is interpolated between nodes, so the equations are those of a chain on the nodes.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from derive import progress
from derive.model.arrays import Indices
from derive.numeric.ages.axes import Axis
from derive.numeric.ages.entries import Cohort, Entries, Step, waiting_to_fire
from derive.numeric.ages.race import Precision, RaceOutcome, RaceRule, Races
from derive.numeric.problem import Earning
from derive.numeric.process import FAILED, Floats, add_up
from derive.numeric.sparse.chain import StepChain
from derive.numeric.sparse.equations import Grid

Axes = Mapping[Cohort, Axis]
_LEAST_SHARE = 1e-150  # Smaller ones would only make subnormal numbers, which are slow.
_RACES_AT_ONCE = 600  # So many keep the work arrays small enough for the processor's cache.


class Assembled(NamedTuple):
    """The chain on the nodes. Entry n has the nodes from `first[n]` to `first[n + 1]`, the last age varying fastest.

    A panel has `nodes` nodes. For each node, `defect` is the error in the sum of its chances. For each cohort,
    `births` has the chance that its age begins to be carried, and `overflow` that it reaches the end of its axis.
    """

    chain: StepChain
    first: Indices
    nodes: int
    defect: Floats
    births: Mapping[Cohort, Floats]
    overflow: Mapping[Cohort, Floats]


def node_counts(entries: Entries, axes: Axes, nodes: int) -> list[int]:
    """The number of nodes of each entry."""
    return [math.prod(axes[cohort].panels * nodes for cohort in entry.cohorts[1:]) for entry in entries.entries]


def node_ages(entries: Entries, axes: Axes, index: int, nodes: int) -> Floats:
    """The age of each of an entry's cohorts (rows) at each of its nodes (columns)."""
    grids = np.meshgrid([0.0], *(axes[c].ages(nodes) for c in entries.entries[index].cohorts[1:]), indexing="ij")
    return np.array([grid.ravel() for grid in grids])


class Assembler:
    """Builds the chain for some earnings. `longest` is the model's longest time scale."""

    def __init__(
        self, entries: Entries, axes: Axes, earnings: Sequence[Earning], precision: Precision, longest: float
    ) -> None:
        self.entries, self.axes, self.precision, self.longest = entries, axes, precision, longest
        self.process = process = entries.process
        self.order = max(earning.order for earning in earnings)
        self.first = np.cumsum([0, *node_counts(entries, axes, precision.nodes)])
        self.size = size = int(self.first[-1])
        self.in_sites = {earning: earning.in_sites(process) for earning in earnings}
        self.on_moves = {earning: earning.on_moves(process) for earning in earnings}
        self.gains = {earning: np.zeros(size) for earning in earnings}
        self.leak, self.defect, self.holding = np.zeros(size), np.zeros(size), np.zeros((self.order, size))
        self.births, self.overflow = ({cohort: np.zeros(size) for cohort in axes} for _ in range(2))

    def run(self) -> Assembled:
        """The chain, and what is known of its errors."""
        blocks = []
        for index in progress.counted(range(len(self.entries.entries)), "integrating over the ages"):
            ages = node_ages(self.entries, self.axes, index, self.precision.nodes)
            for skipped in range(0, ages.shape[1], _RACES_AT_ONCE):
                blocks.append(self._rows(index, ages[:, skipped : skipped + _RACES_AT_ONCE], skipped))
        moves = [csr_array(sparse.vstack(parts, format="csr")) for parts in zip(*blocks, strict=True)]
        start, starts = np.zeros(self.size), self.process.start[self.process.start > 0]
        start[: len(starts)] = starts
        chain = StepChain(start, moves, self.leak, list(self.holding), self.gains, self._grid())
        return Assembled(chain, self.first, self.precision.nodes, self.defect, self.births, self.overflow)

    def _grid(self) -> Grid:
        """A family is an entry. A cell is one panel of each age, in all the entries that carry the same cohorts."""
        nodes, firsts, cells = self.precision.nodes, dict[tuple[Cohort, ...], int](), []
        for index, entry in enumerate(self.entries.entries):
            cell = np.zeros(1, int)
            for axis in map(self.axes.__getitem__, entry.cohorts[1:]):
                cell = np.add.outer(cell * axis.panels, np.arange(axis.panels * nodes) // nodes).ravel()
            cells.append(cell + firsts.setdefault(entry.cohorts[1:], self.first[index]))
        family = np.repeat(np.arange(len(cells)), np.diff(self.first))
        return Grid(family, np.concatenate(cells), self.entries.dimension)

    def _rows(self, index: int, ages: Floats, skipped: int) -> list[csr_array]:
        """The moves from some nodes of an entry, for each power of the time. Their gains are noted on the way."""
        entry, steps, count = self.entries.entries[index], self.entries.steps[index], ages.shape[1]
        rows = slice(self.first[index] + skipped, self.first[index] + skipped + count)
        rules, waiting = self._rules(index, ages, rows)
        self.holding[:, rows] = [(power + 1) * waiting.totals(count, power) for power in range(self.order)]
        time, idle = self.holding[0, rows], self.entries.idle.get(entry.site, [])
        for earning, gains in self.gains.items():
            from_idle_moves = self.process.weight[idle] @ self.on_moves[earning][idle]
            gains[rows] = time * (self.in_sites[earning][entry.site] + from_idle_moves)
        parts: list[list[csr_array]] = [[csr_array((count, self.size))] for _ in range(self.order)]
        landed: dict[object, tuple[Indices, Floats]] = {}
        for step, rule in zip(steps, rules, strict=True):
            rule = rule._replace(weights=rule.weights * self.process.weight[step.move])
            chance = rule.totals(count)
            for earning, earned in self.on_moves.items():
                if earned[step.move]:
                    self.gains[earning][rows] += chance * earned[step.move]
            if step.target == FAILED:
                self.leak[rows] += chance
            elif chance.any():
                for cohort, (origin, _) in zip(self.entries.entries[step.target].cohorts[1:], step.ages, strict=True):
                    self.births[cohort][rows] += chance * (not origin or entry.cohorts[origin] != cohort)
                bases = self._bases(step, rule, ages, rows, landed)
                for power, matrices in enumerate(parts):
                    weights = rule.weights * rule.times**power if power else rule.weights
                    matrices.append(self._spread(step.target, rule.race, weights, bases, count))
        return [sum(matrices[1:], matrices[0]) for matrices in parts]

    def _rules(self, index: int, ages: Floats, rows: slice) -> tuple[list[RaceRule], RaceRule]:
        """The rule of each step's cause, and that of the waiting time."""
        entry, steps, count = self.entries.entries[index], self.entries.steps[index], ages.shape[1]
        if not steps:  # Nothing ever happens again. A step of length 1 back to the same place says as much.
            return [], RaceRule(np.arange(count), np.full((count, 1), 0.5), np.ones((count, 1)))
        if waiting_to_fire(entry, self.entries.clocks):
            at_once = RaceRule(np.arange(count), np.zeros((count, 1)), np.ones((count, 1)))
            return [at_once] * len(steps), at_once._replace(weights=at_once.times)
        # A fixed delay that is sure to be forestalled, or to lose a tie, takes no part in the race.
        causes = {step.cause.timer for step in steps}
        members = {
            timer: ages[slot] + float(lead)
            for slot, cohort in enumerate(entry.cohorts)
            for timer, lead in cohort
            if timer in causes or not self.entries.clocks[timer].law.is_fixed
        }
        clocks = [self.entries.clocks[timer] for timer in members]
        rate = sum(self.process.weight[step.move] for step in steps if step.cause.timer is None)
        landings = {
            (cohort, *age): None
            for step in steps
            if step.target != FAILED
            for cohort, age in zip(self.entries.entries[step.target].cohorts[1:], step.ages, strict=True)
        }
        cuts = [self.axes[cohort].edges - ages[origin][:, None] - float(shift) for cohort, origin, shift in landings]
        own_ages = np.array(list(members.values())).reshape(len(clocks), count)
        races = Races(clocks, own_ages, np.full(count, float(rate)), self.order, self.precision)
        outcome = races.run(cuts, self.longest)
        self.defect[rows] = outcome.defect
        return [_rule_of(step, outcome, list(members)) for step in steps], outcome.waiting

    def _bases(
        self, step: Step, rule: RaceRule, ages: Floats, rows: slice, known: dict[object, tuple[Indices, Floats]]
    ) -> list[tuple[Indices, Floats]]:
        """For each age that the step carries: the panel that each segment lands in, and its nodes' shares."""
        bases = []
        for cohort, (origin, shift) in zip(self.entries.entries[step.target].cohorts[1:], step.ages, strict=True):
            key, axis = (cohort, origin, shift, step.cause if step.cause.delay is not None else None), self.axes[cohort]
            before = ages[origin][rule.race] + float(shift)
            if key not in known:
                known[key] = axis.shares(before, rule.times, self.precision.nodes)
            bases.append(known[key])
            past = np.flatnonzero(before + rule.times[:, 0] > axis.edges[-1] * (1 - 1e-9))
            self.overflow[cohort][rows] += add_up(rule.race[past], rule.weights[past].sum(axis=1), ages.shape[1])
        return bases

    def _spread(
        self, target: int, race: Indices, weights: Floats, bases: list[tuple[Indices, Floats]], count: int
    ) -> csr_array:
        """The weights, shared out among the target's nodes."""
        nodes, cohorts = self.precision.nodes, self.entries.entries[target].cohorts[1:]
        corner, within = np.zeros(len(race), int), np.zeros(1, int)
        for cohort, (panel, _) in zip(cohorts, bases, strict=True):
            length = self.axes[cohort].panels * nodes
            corner, within = corner * length + panel * nodes, np.add.outer(within * length, np.arange(nodes)).ravel()
        if not bases:
            shares = weights.sum(axis=1)[:, None]
        elif len(bases) == 1:
            shares = np.einsum("dst,st->sd", bases[0][1], weights)
        else:
            shares = np.matmul((bases[0][1] * weights).transpose(1, 0, 2), bases[1][1].transpose(1, 2, 0))
        # A race's segments come in the order of time, so those that land in one cell are neighbours.
        heads = np.flatnonzero(np.diff(race * self.size + corner, prepend=-1))
        shares = np.add.reduceat(shares.reshape(len(race), -1), heads)
        chances = add_up(race, weights.sum(axis=1), count)[race[heads], None]
        shares[np.abs(shares) < np.maximum(_LEAST_SHARE, self.precision.negligible * chances)] = 0
        columns = (self.first[target] + corner[heads, None] + within).astype(np.int32)
        ends = (len(within) * np.searchsorted(race[heads], np.arange(count + 1))).astype(np.int32)
        return csr_array((shares.ravel(), columns.ravel(), ends), shape=(count, self.size))


def _rule_of(step: Step, outcome: RaceOutcome, timers: list[str]) -> RaceRule:
    timer, delay = step.cause
    if timer is None:
        return outcome.waiting
    return outcome.firing[timers.index(timer)] if delay is None else outcome.delays[timers.index(timer)][delay]
