"""A large model with timers of any law, as the Markov chain that has each timer's mean rate in each site.

The mean rates of a timer that keeps its age depend on where it starts, and that depends on the rates. So the two are
found in turn until they agree, as in iterative aggregation (Takahashi, 1975). The chain takes care of rare events and
slow drifts, and the matrix exponential of fast moves, so neither slows the iteration down.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from derive import progress
from derive.numeric.ages.race import Precision
from derive.numeric.phases import expandable, expanded_size, with_phases
from derive.numeric.problem import Problem, Solution, Solver
from derive.numeric.process import RATE, Floats
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.markov import METHOD, MOST_SITES, Occupation, solve_markov
from derive.numeric.sparse.timers import ContinuingTimer, Fineness, continuing_sites, racing_rates

_RACES = Precision(0, 14, 1e-8, 1e-250, 200), Precision(0, 16, 1e-9, 1e-250, 250)
# Each round has a fineness to work at, and another that checks it. The second round is for what the first missed.
_ROUNDS = (
    (Fineness(_RACES[0], 1.3, 1.0, 1e-30), Fineness(_RACES[1], 1.2, 0.8, 1e-33)),
    (Fineness(_RACES[0], 1.03, 1.0, 1e-220), Fineness(_RACES[1], 1.02, 0.8, 1e-223)),
)
_MOST_AGED = 250_000  # Sites in which timers keep their ages.
_TARGET = 1e-9
_SETTLED = 2e-12  # The relative change in every rate at which the iteration ends.
_MOST_ITERATIONS = 150
_PATIENCE = 12  # Iterations without a new least change, after which it is given up.
_MEMORY = 12  # Iterations that the acceleration looks back on.
_MARGIN = 10  # One more iteration is taken to remove at least this fraction of the error.


class MeanRateSolver(Solver[Solution]):
    """Solves a process whose timers race afresh, or keep their age alone, once those with phases are expanded."""

    @staticmethod
    def applies(problem: Problem) -> bool:
        """Whether there are timers, and only means are wanted: mean rates do not give higher moments."""
        return bool(problem.process.timers) and problem.order == 1

    @staticmethod
    def cost(problem: Problem) -> float:
        """A start-up, and a dozen solutions of the chain."""
        return 2 + 2e-5 * min(expanded_size(problem.process), MOST_SITES)

    def __init__(self, problem: Problem) -> None:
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

    def solve(self) -> Solution:
        """The values. Their errors show what one more iteration changes, with all its integrals done another way."""
        rates = np.zeros(self.process.size)
        for timer, sites in self.continuing.items():
            rates[sites] = 1 / (self.process.laws[timer].mean or 1)
        for working, checking in _ROUNDS:
            settled, rates, change = self._iterated(rates, working)
            found = self._checked(settled, rates, change, checking)
            if found.relative_error <= _TARGET or not self.continuing or change > _TARGET:
                break
        return found

    def _timers(self, fineness: Fineness) -> list[ContinuingTimer]:
        return [ContinuingTimer(self.process, timer, sites, fineness) for timer, sites in self.continuing.items()]

    def _chain(self, racing: Floats, rates: Floats) -> Occupation:
        """The solution with these mean rates: of the racing timers, and in each site of the one that keeps its age."""
        process = self.process
        timed, weight = process.clock != RATE, process.weight.copy()
        weight[timed] *= (racing + rates[:, None])[process.source[timed], process.clock[timed]]
        return solve_markov(self.problem._replace(process=replace(process, weight=weight)))

    def _next_rates(self, timers: list[ContinuingTimer], found: Occupation, rates: Floats) -> Floats:
        """The mean rates that follow from where the timers start in this solution."""
        following, process = rates.copy(), self.process
        # A transient site has a total of time, and one in a closed class has a share of the long run.
        for sites, starts in ((found.is_transient, process.start), (~found.is_transient, 0 * process.start)):
            time = found.time * sites
            for timer in timers:
                if time[timer.sites].any():
                    own = timer.mean_rates(found.flows * sites[process.source], starts, time)
                    is_known = sites[timer.sites] & np.isfinite(own)
                    following[timer.sites[is_known]] = own[is_known]
        return following

    def _iterated(self, rates: Floats, fineness: Fineness) -> tuple[Occupation, Floats, float]:
        """The best solution, its rates, and the largest relative change that one more iteration makes in them."""
        racing, timers = racing_rates(self.process, ~self.is_aged, fineness.races), self._timers(fineness)
        rates, logs, steps = rates.copy(), list[Floats](), list[Floats]()
        best, idle = None, 0
        for iteration in range(_MOST_ITERATIONS):
            progress.report(f"finding the timers' mean rates, round {iteration + 1}")
            found = self._chain(racing, rates)
            logs.append(np.log(rates[self.is_aged]))
            steps.append(np.log(self._next_rates(timers, found, rates)[self.is_aged] / rates[self.is_aged]))
            change, idle = float(np.abs(steps[-1]).max(initial=0)), idle + 1
            if best is None or change < best[2]:
                best, idle = (found, rates.copy(), change), 0
            if change <= _SETTLED or idle > _PATIENCE or (idle > 1 and best[2] < 20 * _SETTLED):
                break
            logs, steps = logs[-_MEMORY:], steps[-_MEMORY:]
            rates[self.is_aged] = np.exp(_accelerated(logs, steps))
        assert best is not None
        return best

    def _checked(self, settled: Occupation, rates: Floats, change: float, fineness: Fineness) -> Solution:
        timers = self._timers(fineness)
        racing = racing_rates(self.process, ~self.is_aged, fineness.races)
        values, errors, *_ = self._chain(racing, self._next_rates(timers, settled, rates)).solution
        doubt = _MARGIN * change + sum(timer.doubt for timer in timers)
        for earning, value in values.items():
            before = settled.solution.values[earning]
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
