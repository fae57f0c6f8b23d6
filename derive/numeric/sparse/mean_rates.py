"""A large model with timers of any law, as the Markov chain that has each timer's mean rate in each site.

The mean rates of a timer that keeps its age depend on where it starts, and that depends on the rates. So the two are
found in turn until they agree, as in iterative aggregation (Takahashi, 1975). The chain takes care of rare events and
slow drifts, and the matrix exponential of fast moves, so neither slows the iteration down.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from derive import progress
from derive.model.arrays import Indices
from derive.numeric.ages.race import Precision
from derive.numeric.phases import expandable, expanded_size, with_phases
from derive.numeric.problem import RewardProblem, Solution, Solver
from derive.numeric.process import FAILED, RATE, UNDECLARED, Floats, MoveKind, add_up, spread
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.markov import METHOD, MOST_SITES, Occupation, solve_markov
from derive.numeric.sparse.timers import ContinuingTimer, Fineness, age_classes, continuing_sites, racing_rates

_RACES = Precision(0, 14, 1e-8, 1e-250, 200), Precision(0, 16, 1e-9, 1e-250, 250)
# Each round has a fineness to work at, and another that checks it. The second round is for what the first missed.
_ROUNDS = (
    (Fineness(_RACES[0], 1.3, 1.0, 1e-30), Fineness(_RACES[1], 1.2, 0.8, 1e-33)),
    (Fineness(_RACES[0], 1.03, 1.0, 1e-220), Fineness(_RACES[1], 1.02, 0.8, 1e-223)),
)
_MOST_AGED = 250_000  # Sites in which timers keep their ages.
_TARGET = 1e-9
_SETTLED = 1e-12  # The relative change in every rate at which the iteration ends.
_MOST_ITERATIONS = 150
_PATIENCE = 12  # Iterations without a new least change, after which it is given up.
_MEMORY = 12  # Iterations that the acceleration looks back on.
_MARGIN = 10  # One more iteration is taken to remove at least this fraction of the error.


class _Iterate(NamedTuple):
    """The solution with some mean rates, and the relative change that one more iteration makes in each rate."""

    found: Occupation
    rates: Floats
    changes: Floats

    @property
    def change(self) -> float:
        return float(self.changes.max(initial=0))


class MeanRateSolver(Solver[Solution]):
    """Solves a process whose timers race afresh, or keep their age alone, once those with phases are expanded.

    A cell is a site with one class of its timer's ages. The chain that is solved has the cells as its states, and
    `rates` have a row of firing and a row of passing into the next class, with an entry for each cell.
    """

    @staticmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether there are timers, and only means are wanted: mean rates do not give higher moments."""
        return bool(problem.process.timers) and problem.order == 1

    @staticmethod
    def cost(problem: RewardProblem) -> float:
        """A start-up, and a dozen solutions of the chain."""
        return 2 + 2e-5 * min(expanded_size(problem.process), MOST_SITES)

    def __init__(self, problem: RewardProblem) -> None:
        process = problem.process
        for timer in expandable(process):
            with suppress(OutOfReach):  # It may still be served as any other law is.
                process = with_phases(process, [timer], MOST_SITES)
        super().__init__(problem._replace(process=process))
        self.process, self.continuing = process, continuing_sites(process)
        self.is_aged = np.any([np.zeros(process.size, bool), *self.continuing.values()], axis=0)
        if self.is_aged.sum() > _MOST_AGED:
            raise OutOfReach(f"its timers keep their ages in {self.is_aged.sum():,} states, which is too many")
        if any(math.isinf(process.laws[timer].mean) for timer in process.timers):
            raise OutOfReach("it is large, and has a law with an infinite mean")
        if not all(process.laws[timer].mean for timer in self.continuing):
            raise OutOfReach("it has a delay of zero")
        self.bounds = {timer: age_classes(process.laws[timer]) for timer in self.continuing}
        self.classes = np.ones(process.size, np.intp)
        for timer, sites in self.continuing.items():
            self.classes[sites] += len(self.bounds[timer])
        self.first = np.append(np.cumsum(self.classes) - self.classes, FAILED)  # Each site's first cell.
        self.site, own_class = spread(self.classes)
        self.has_rate = np.array([self.is_aged[self.site], own_class + 1 < self.classes[self.site]])
        self.move, self.move_class = spread(self.classes[process.source])

    def solve(self) -> Solution:
        """The values. Their errors show what one more iteration changes, with all its integrals done another way."""
        best, rates = None, np.zeros(self.has_rate.shape)
        for working, checking in _ROUNDS:
            timers = self._timers(working)
            if best is None:
                for timer in timers:
                    rates[:, self._cells(timer)] = timer.plain_rates[:, None]
            best = self._iterated(rates, timers, racing_rates(self.process, ~self.is_aged, working.races))
            found, rates = self._checked(best, checking), best.rates
            if found.relative_error <= _TARGET or not timers or best.change > _TARGET:
                break
        return found

    def _timers(self, fineness: Fineness) -> list[ContinuingTimer]:
        own = self.continuing.items()
        return [ContinuingTimer(self.process, timer, sites, self.bounds[timer], fineness) for timer, sites in own]

    def _cells(self, timer: ContinuingTimer) -> Indices:
        """The timer's cells, with a row for each of its sites."""
        return self.first[timer.sites, None] + np.arange(timer.plain_rates.shape[1])

    def _chain(self, racing: Floats, rates: Floats) -> Occupation:
        """The solution of the chain of cells. Its moves are each move in each class, and then the passings on."""
        process, move, passing = self.process, self.move, np.flatnonzero(self.has_rate[1])
        site, clock = process.source[move], process.clock[move]
        source = self.first[site] + self.move_class
        target = self.first[process.target[move]] + self.move_class * (process.ages_kept[move] > 0)
        weight, timed = process.weight[move], clock != RATE
        weight[timed] *= racing[site[timed], clock[timed]] + rates[0, source[timed]]
        cells = replace(
            process,
            state=process.state[self.site],
            start=add_up(self.first[:-1], process.start, len(self.site)),
            source=np.append(source, passing),
            target=np.append(target, passing + 1),
            weight=np.append(weight, rates[1, passing]),
            kind=np.append(process.kind[move], np.full(len(passing), len(process.kinds))),
            kinds=(*process.kinds, MoveKind(None, (), UNDECLARED)),
        )
        return solve_markov(self.problem._replace(process=cells))

    def _next_rates(self, timers: list[ContinuingTimer], found: Occupation, rates: Floats) -> Floats:
        """The mean rates that follow from where the timers start in this solution."""
        following, process = rates.copy(), self.process
        made = found.flows[: len(self.move)]
        sources = self.first[process.source[self.move]] + self.move_class
        # A transient cell has a total of time, and one in a closed class has a share of the long run.
        for is_chosen, starts in ((found.is_transient, process.start), (~found.is_transient, 0 * process.start)):
            time = add_up(self.site, found.time * is_chosen, process.size)
            flows = add_up(self.move, made * is_chosen[sources], len(process.source))
            for timer in timers:
                if time[timer.sites].any():
                    cells = self._cells(timer)
                    own = timer.mean_rates(flows, starts, time)
                    following[:, cells] = np.where(is_chosen[cells], own, following[:, cells])
        return following

    def _iterated(self, rates: Floats, timers: list[ContinuingTimer], racing: Floats) -> _Iterate:
        """The iterate whose rates change least."""
        is_open = self.has_rate & (rates > 0)  # In some class, the law may never fire.
        logs, steps, best, idle = list[Floats](), list[Floats](), None, 0
        for iteration in range(_MOST_ITERATIONS):
            progress.report(f"finding the timers' mean rates, round {iteration + 1}")
            found = self._chain(racing, rates)
            logs.append(np.log(rates[is_open]))
            steps.append(np.log(self._next_rates(timers, found, rates)[is_open] / rates[is_open]))
            if not np.isfinite(steps[-1]).all():
                raise OutOfReach("its numbers pass the range of floating point")
            latest, idle = _Iterate(found, rates, np.abs(steps[-1])), idle + 1
            if best is None or latest.change < best.change:
                best, idle = latest, 0
            is_rounding = idle > 1 and best.change < 100 * _SETTLED
            if best.change <= _SETTLED or is_rounding or idle > _PATIENCE:
                break
            logs, steps, rates = logs[-_MEMORY:], steps[-_MEMORY:], rates.copy()
            rates[is_open] = np.exp(_accelerated(logs, steps))
        assert best is not None
        return best

    def _checked(self, best: _Iterate, fineness: Fineness) -> Solution:
        timers = self._timers(fineness)
        racing = racing_rates(self.process, ~self.is_aged, fineness.races)
        found = self._chain(racing, self._next_rates(timers, best.found, best.rates))
        values, errors, *_ = found.solution
        # Errors in the rates may add up along the longest path.
        doubt = _MARGIN * best.change + 2 * np.sort(best.changes)[-found.depth :].sum()
        doubt += sum(timer.doubt for timer in timers)
        for earning, value in values.items():
            before = best.found.solution.values[earning]
            if value != before:
                errors[earning] += (_MARGIN if timers else 2) * abs(value - before)
            if math.isfinite(value):
                errors[earning] += doubt * abs(value)
        return Solution(values, errors, METHOD)


def _accelerated(points: list[Floats], steps: list[Floats]) -> Floats:
    """The next point of a fixed-point iteration, from the blend of its latest whose step is least (Anderson, 1965)."""
    plain = points[-1] + steps[-1]
    if len(points) < 2 or np.abs(steps[-1]).max() > 1:  # Far from the solution, the steps are not linear in the points.
        return plain
    changes = np.diff(steps, axis=0).T
    sizes = np.linalg.norm(changes, axis=0) + 1e-300
    blend = np.linalg.lstsq(changes / sizes, steps[-1], rcond=1e-8)[0] / sizes
    return plain - np.clip((np.diff(points, axis=0).T + changes) @ blend, -1, 1)
