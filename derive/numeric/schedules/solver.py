"""A schedule as a Markov renewal process whose states are the sites at each epoch."""

from __future__ import annotations

import math
from collections import deque
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from derive.laws.runtime.quadrature import gauss_rule
from derive.model.arrays import Indices, Mask
from derive.numeric.phases import expanded_size
from derive.numeric.problem import RewardProblem, Solution, Solver
from derive.numeric.process import Floats, add_up
from derive.numeric.schedules.timetable import ROUNDING, Epoch, Passing, Timetable, has_only_fixed_delays
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.chain import StepChain, solve_chain

_METHOD = "over the whole schedule of its fixed delays"
_MOST_EPOCHS = 30_000
_MOST_ENTRIES = 20_000_000  # Of the matrix of the chain.
_MOST_WORK = 2e10  # The cube of the sites, times the different lengths of epochs: about a minute.


class _Span(NamedTuple):
    """A stretch of time for a generator Q: exp(Qt) at its end, and the integrals of t^n exp(Qt) over it."""

    length: float
    chances: Floats
    integrals: list[Floats]

    def then(self, later: _Span) -> _Span:
        """This span followed by another. Nothing is subtracted, so small entries keep their digits."""
        integrals = []
        for n, own in enumerate(self.integrals):
            shifted = sum(math.comb(n, k) * self.length ** (n - k) * later.integrals[k] for k in range(n + 1))
            integrals.append(own + self.chances @ shifted)
        chances = self.chances @ later.chances
        return _Span(self.length + later.length, chances / chances.sum(axis=1, keepdims=True), integrals)


class ScheduleSolver(Solver[Solution]):
    """Solves fixed delays that follow a schedule, with no grid. Only rounding is left as an error."""

    @staticmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether several timers have no phases, and all of those are fixed delays."""
        return has_only_fixed_delays(problem.process)

    @staticmethod
    def cost(problem: RewardProblem) -> float:
        """That of some dense matrix exponentials."""
        return 0.1 + 2e-8 * expanded_size(problem.process) ** 3

    def __init__(self, problem: RewardProblem) -> None:
        super().__init__(problem)
        self.timetable = timetable = Timetable(problem.process)
        self.process = timetable.process
        self.exits = timetable.jumps(timetable.is_exit)
        self.all_jumps = timetable.jumps(timetable.is_rate)
        self.leads_to = np.isfinite(shortest_path(timetable.generator[:-1, :-1] > 0, unweighted=True))
        self.entered: dict[Epoch, Mask] = {}  # Each epoch that can come, with the sites in which it can begin.
        self._find_epochs()
        lengths = {timetable.ticks(epoch) for epoch in self.entered}
        self.size = sum(int(sites.sum()) for sites in self.entered.values())
        if self.size * self.process.size > _MOST_ENTRIES or len(lengths) * self.process.size**3 > _MOST_WORK:
            raise OutOfReach("its schedule is too long for so many states")
        self.positions: dict[Epoch, Indices] = {}  # Of each entered site among the states of the chain.
        first = 0
        for epoch, sites in self.entered.items():
            self.positions[epoch] = first + np.cumsum(sites) - 1
            first += int(sites.sum())

    def solve(self) -> Solution:
        """The earnings. They are found twice, the second time with each epoch cut in three, to show the rounding."""
        whole, cut = (solve_chain(self._chain(parts), self.problem.until_failure).solution for parts in (1, 3))
        errors = dict(whole.errors)
        for earning, value in whole.values.items():
            if math.isfinite(value):
                rounding = ROUNDING * (len(self.entered) + 100) * earning.order * abs(value)
                errors[earning] += 2 * abs(value - cut.values[earning]) + rounding
        return Solution(whole.values, errors, _METHOD)

    def _ways_out(self, epoch: Epoch) -> tuple[list[Passing], list[Passing], Mask]:
        """The ways out of an epoch by a rate, those at its end, and the moves that fire at its end."""
        sites, ticks = self.entered[epoch], self.timetable.ticks(epoch)
        present = self.leads_to[sites].any(axis=0) if ticks else sites
        by_rate = []
        if ticks != 0:
            for way in self.exits if ticks else self.all_jumps:
                if (reached := way.chances[present].any(axis=0)).any():
                    by_rate.append(Passing(way.epoch, way.chances[:, reached], way.targets[reached]))
        if ticks is None:
            return by_rate, [], np.zeros_like(self.timetable.is_rate)
        return by_rate, *self.timetable.ending(epoch, present)

    def _find_epochs(self) -> None:
        """Fill `entered`. An epoch is looked at again whenever it gains a site."""
        waiting: deque[Epoch] = deque()

        def enter(epoch: Epoch | None, targets: Indices) -> None:
            if epoch is not None:
                sites = self.entered.setdefault(epoch, np.zeros(self.process.size, bool))
                if not sites[targets].all():
                    sites[targets] = True
                    if epoch not in waiting:
                        waiting.append(epoch)

        for way in self.timetable.starts():
            enter(way.epoch, way.targets)
        while waiting:
            by_rate, at_end, _ = self._ways_out(waiting.popleft())
            for way in (*by_rate, *at_end):
                enter(way.epoch, way.targets)
            if len(self.entered) > _MOST_EPOCHS:
                raise OutOfReach(f"its fixed delays do not repeat within {_MOST_EPOCHS:,} steps")

    def _span(self, ticks: int, parts: int) -> _Span:
        """The span of an epoch, as so many equal parts."""
        timetable, length, order = self.timetable, ticks / self.timetable.ticks_a_unit / parts, self.problem.order
        if order == 1:
            chances, stays = timetable.flows(np.array([length]))
            part = _Span(length, chances[0], [stays[0]])
        else:
            # Gauss's rule is exact to rounding where hardly any move happens, and doubling does the rest.
            halvings = math.ceil(math.log2(4 * (np.abs(timetable.generator).max() * length + self.process.size)))
            step, (nodes, weights) = length / 2**halvings, gauss_rule(16)
            times = np.append(step * (nodes + 1) / 2, step)
            chances, _ = timetable.flows(times)
            integrals = [np.tensordot(step / 2 * weights * times[:-1] ** n, chances[:-1], 1) for n in range(order)]
            part = _Span(step, chances[-1], integrals)
            for _ in range(halvings):
                part = part.then(part)
        span = part
        for _ in range(parts - 1):
            span = span.then(part)
        return span

    def _untimed_stays(self) -> list[Floats]:
        """The integrals of t^n over one stay in each site, where no timer runs. A site never left has steps of 1."""
        process, is_rate = self.process, self.timetable.is_rate
        rates = add_up(process.source[is_rate], process.weight[is_rate], process.size)
        stay = 1 / np.where(rates > 0, rates, 1)
        return [np.diag(math.factorial(n) * stay ** (n + 1)) for n in range(self.problem.order)]

    def _chain(self, parts: int) -> StepChain:
        """One step for each site at each epoch. It ends with the epoch, or at an exit."""
        process, timetable, order = self.process, self.timetable, self.problem.order
        span_of, untimed = cache(self._span), self._untimed_stays()
        in_sites, on_moves = self.problem.columns(process)
        earning_rates = in_sites + timetable.earned_by(timetable.is_rate, on_moves)
        start, leak = np.zeros((2, self.size))
        holding, gains = np.zeros((order, self.size)), np.zeros((self.size, in_sites.shape[1]))
        sources, targets, entries = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros((order, 0))]
        for way in timetable.starts():
            start[self.positions[way.epoch or ()][way.targets]] += way.chances[0]
        for epoch, sites in self.entered.items():
            rows, ticks = self.positions[epoch][sites], timetable.ticks(epoch)
            by_rate, at_end, fired = self._ways_out(epoch)
            # Each array has a matrix for each power of the step's length, from the entered sites to all sites.
            if ticks is None:
                stays = np.array([integral[sites] for integral in untimed])
                ends = np.zeros_like(stays)
            else:
                span = span_of(ticks, parts)
                stays = np.array([integral[:-1, :-1][sites] for integral in span.integrals])
                ends = np.array([span.length**n * span.chances[:-1, :-1][sites] for n in range(order)])
            holding[:, rows] = np.arange(1, order + 1)[:, None] * stays.sum(axis=2)
            gains[rows] = stays[0] @ earning_rates + ends[0] @ timetable.earned_by(fired, on_moves)
            for exposure, ways in ((stays, by_rate), (ends, at_end)):
                for way in ways:
                    flows = exposure @ way.chances
                    if way.epoch is None:
                        leak[rows] += flows[0].sum(axis=1)
                        continue
                    row, column = np.nonzero(flows[0])
                    sources.append(rows[row])
                    targets.append(self.positions[way.epoch][way.targets[column]])
                    entries.append(flows[:, row, column])
        pairs = np.concatenate(sources).astype(np.int32), np.concatenate(targets).astype(np.int32)
        moves = [csr_array((values, pairs), shape=(self.size, self.size)) for values in np.hstack(entries)]
        return StepChain(start, moves, leak, list(holding), dict(zip(self.problem.earnings, gains.T, strict=True)))
