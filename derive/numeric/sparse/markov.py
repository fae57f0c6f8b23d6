"""A large Markov chain, with any timers as phases, by sparse linear algebra."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from derive.model.arrays import Mask
from derive.numeric.phases import expandable, expanded_size, with_phases
from derive.numeric.problem import RewardProblem, Solution, Solver
from derive.numeric.process import FAILED, Floats, add_up
from derive.numeric.sparse.chain import StepChain, solve_chain

MOST_SITES = 2_000_000  # With phases. So many take about 3 GB.
METHOD = "by sparse linear algebra"


class MarkovSolver(Solver[Solution]):
    """Solves a process that is a Markov chain once its timers are phases."""

    @staticmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether every timer has phases."""
        return len(expandable(problem.process)) == len(problem.process.timers)

    @staticmethod
    def cost(problem: RewardProblem) -> float:
        """In proportion to the sites."""
        return 2e-5 * min(expanded_size(problem.process), MOST_SITES)

    def __init__(self, problem: RewardProblem) -> None:
        process = problem.process
        super().__init__(problem._replace(process=with_phases(process, process.timers, MOST_SITES)))

    def solve(self) -> Solution:
        """The values, with the errors of the linear solvers and of rounding."""
        return solve_markov(self.problem).solution


class Occupation(NamedTuple):
    """A solution, with the `time` in each site and how often each move is made.

    These are totals where a site `is_transient`, and otherwise long-run rates. Those that no value needs are 0.
    `depth` is the number of moves that the farthest site needs.
    """

    solution: Solution
    time: Floats
    flows: Floats
    is_transient: Mask
    depth: int


def solve_markov(problem: RewardProblem) -> Occupation:
    """A process whose weights are all taken as rates, as the chain of its jumps. An absorbing site has steps of 1."""
    process = problem.process
    size, source, ends = process.size, process.source, process.target == FAILED
    if not size:  # It starts failed.
        nothing = Solution(dict.fromkeys(problem.earnings, 0.0), dict.fromkeys(problem.earnings, 0.0), METHOD)
        return Occupation(nothing, np.zeros(0), np.zeros(0), np.zeros(0, bool), 1)
    rates = add_up(source, process.weight, size)
    stay = 1 / np.where(rates > 0, rates, 1)
    chance = process.weight * stay[source]
    inner = ~ends & (process.weight > 0)
    pairs = source[inner].astype(np.int32), process.target[inner].astype(np.int32)
    moves = csr_array((chance[inner], pairs), shape=(size, size))
    holding = [math.factorial(k) * stay**k for k in range(1, problem.order + 1)]
    gains = {
        earning: stay * earning.in_sites(process) + add_up(source, chance * earning.on_moves(process), size)
        for earning in problem.earnings
    }
    timed = [csr_array(sparse.diags_array(moment) @ moves) for moment in holding[:-1]]
    chain = StepChain(process.start, [moves, *timed], add_up(source, chance * ends, size), holding, gains)
    solved = solve_chain(chain, problem.until_failure)
    values, errors, *_ = solved.solution
    # Each chance was rounded, and the roundings may add up along the longest path.
    distances = dijkstra(moves, indices=0, unweighted=True)
    depth = 1 + int(distances[np.isfinite(distances)].max())
    rounding = 4e-16 * (depth + 20)
    for earning, value in values.items():
        if math.isfinite(value):
            errors[earning] += rounding * earning.order * abs(value)
    is_transient = np.zeros(size, bool)
    is_transient[solved.passing] = True
    flows = solved.visits[source] * chance
    return Occupation(Solution(values, errors, METHOD), solved.visits * stay, flows, is_transient, depth)
