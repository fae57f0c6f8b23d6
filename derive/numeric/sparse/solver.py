"""A large model as one Markov chain, with its timers as phases, as counts of ticks, or as mean rates."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from derive.numeric.ages.race import Precision
from derive.numeric.phases import expandable, expanded_size, with_phases
from derive.numeric.problem import Problem, Solution, Solver
from derive.numeric.process import FAILED, add_up
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.chain import StepChain, solve_chain
from derive.numeric.sparse.timers import continuing_sites, with_mean_rates, with_tick_counts

MOST_SITES = 2_000_000  # With phases or counts of ticks. So many take about 3 GB.
_METHOD = "by sparse linear algebra"
_TARGET = 1e-10
_FIRST_LEVELS = 8
_MOST_LEVELS = 2_048
_PRECISIONS = Precision(0, 14, 1e-8, 1e-250, 200), Precision(0, 16, 1e-9, 1e-250, 250)


class SparseSolver(Solver[Solution]):
    """Solves a process as one Markov chain."""

    @staticmethod
    def applies(problem: Problem) -> bool:
        """Always: what it cannot do shows only once the phases are expanded."""
        return True

    @staticmethod
    def cost(problem: Problem) -> float:
        """In proportion to the sites, with a start-up if timers are left that have no phases."""
        process = problem.process
        return 2e-5 * min(expanded_size(process), MOST_SITES) + 2 * (len(expandable(process)) < len(process.timers))

    def __init__(self, problem: Problem) -> None:
        process, earnings = problem.process, problem.earnings
        for timer in expandable(process):
            with suppress(OutOfReach):  # It may still be served as any other law is.
                process = with_phases(process, [timer], MOST_SITES)
        super().__init__(problem._replace(process=process))
        self.aged = sum(int(sites.sum()) for sites in continuing_sites(process).values())
        if process.timers and any(earning.order > 1 for earning in earnings):
            raise OutOfReach("it is large, and asks for a higher moment under laws that have no phases")
        if any(math.isinf(process.laws[timer].moment(1)) for timer in process.timers):
            raise OutOfReach("it is large, and has a law with an infinite mean")
        self.most_levels = min(_MOST_LEVELS, (MOST_SITES - process.size) // max(self.aged, 1))
        if self.aged and self.most_levels < _FIRST_LEVELS:
            raise OutOfReach(f"its timers keep their ages in {self.aged:,} states, which is too many")

    def solve(self) -> Solution:
        """The earnings. With timers, the error comes from doubling the counts of ticks and refining the integrals."""
        problem, process, earnings = self.problem, self.problem.process, self.problem.earnings
        if not process.size:  # It starts failed.
            return Solution(dict.fromkeys(earnings, 0.0), dict.fromkeys(earnings, 0.0), _METHOD)
        if not process.timers:
            return _solve_markov(problem)
        levels = min(_FIRST_LEVELS, self.most_levels // 2)
        fine = _solve_with_timers(problem, levels, _PRECISIONS[0])
        while True:
            levels *= 2
            coarse, fine = fine, _solve_with_timers(problem, levels, _PRECISIONS[1])
            gaps = {r: 0 if x == coarse.values[r] else abs(x - coarse.values[r]) for r, x in fine.values.items()}
            found = fine._replace(errors={earning: error + 2 * gaps[earning] for earning, error in fine.errors.items()})
            if found.relative_error <= _TARGET or not self.aged or 2 * levels > self.most_levels:
                return found


def _solve_with_timers(problem: Problem, levels: int, precision: Precision) -> Solution:
    process = problem.process
    aged = sum(continuing_sites(process).values(), np.zeros(process.size, bool))
    process = with_mean_rates(process, ~aged, precision)
    while continuing := continuing_sites(process):
        process = with_tick_counts(process, *next(iter(continuing.items())), levels, precision)
    if process.timers:  # Where dropping impossible moves has left a timer with nothing to continue into.
        process = with_mean_rates(process, np.ones(process.size, bool), precision)
    return _solve_markov(problem._replace(process=process))


def _solve_markov(problem: Problem) -> Solution:
    """A process of exponential moves, as the chain of its jumps. An absorbing site has steps of length 1."""
    process = problem.process
    size, source, inner = process.size, process.source, process.target != FAILED
    rates = add_up(source, process.weight, size)
    stay = 1 / np.where(rates > 0, rates, 1)
    chance = process.weight * stay[source]
    ends = source[inner].astype(np.int32), process.target[inner].astype(np.int32)
    moves = csr_array((chance[inner], ends), shape=(size, size))
    holding = [math.factorial(k) * stay**k for k in range(1, problem.order + 1)]
    gains = {
        earning: stay * earning.in_sites(process) + add_up(source, chance * earning.on_moves(process), size)
        for earning in problem.earnings
    }
    timed = [csr_array(sparse.diags_array(moment) @ moves) for moment in holding[:-1]]
    chain = StepChain(process.start, [moves, *timed], add_up(source, chance * ~inner, size), holding, gains)
    values, errors, *_ = solve_chain(chain, problem.until_failure).solution
    # Each chance was rounded, and the roundings may add up along the longest path.
    distances = dijkstra(moves, indices=0, unweighted=True)
    rounding = 4e-16 * (distances[np.isfinite(distances)].max() + 20)
    errors = {r: errors[r] + (rounding * r.order * abs(x) if math.isfinite(x) else 0) for r, x in values.items()}
    return Solution(values, errors, _METHOD)
