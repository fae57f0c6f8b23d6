"""The choice of a solver: of those that apply, the cheapest first, and the next if it fails or is not exact enough.

A new solver is a subclass of `problem.Solver`, and an entry in one of the two lists here.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from derive.numeric.ages.solver import AgeSolver
from derive.numeric.in_time.markov import MarkovCurves
from derive.numeric.in_time.solver import RenewalCurves
from derive.numeric.insensitive import InsensitiveSolver
from derive.numeric.problem import Curves, Result, RewardProblem, Solution, Solver
from derive.numeric.schedules.curves import ScheduleCurves
from derive.numeric.schedules.solver import ScheduleSolver
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.markov import MarkovSolver
from derive.numeric.sparse.mean_rates import MeanRateSolver
from derive.numeric.sparse.moments import TransformSolver

SOLVERS: Sequence[type[Solver[Solution]]] = (
    MarkovSolver,
    InsensitiveSolver,
    MeanRateSolver,
    TransformSolver,
    ScheduleSolver,
    AgeSolver,
)
SOLVERS_IN_TIME: Sequence[type[Solver[Curves]]] = (MarkovCurves, ScheduleCurves, RenewalCurves)

_GOOD_ENOUGH = 1e-5  # With a larger relative error, the next solver is tried too.


def solve(problem: RewardProblem, solvers: Sequence[type[Solver[Solution]]] = SOLVERS) -> Solution:
    """The first solution that is good enough, or else the best. Raises `OutOfReach` if there is none.

    Tests force a solver by giving it alone.
    """
    if problem.process.is_extreme:
        raise OutOfReach("a rate or probability lies outside the range of floating point")
    solutions = []
    for solution in _results(problem, solvers):
        solutions.append(solution)
        if solution.relative_error <= _GOOD_ENOUGH:
            break
    return min(solutions, key=lambda solution: solution.relative_error)


def solve_in_time(problem: RewardProblem, solvers: Sequence[type[Solver[Curves]]] = SOLVERS_IN_TIME) -> Curves:
    """The curves, from the first solver that gives them. Raises `OutOfReach` if none does."""
    return next(_results(problem, solvers))


def is_within_reach(problem: RewardProblem, solvers: Sequence[type[Solver[Solution]]] = SOLVERS) -> bool:
    """Whether some solver takes on the problem. Nothing is solved to find out."""
    if problem.process.is_extreme:
        return False
    for solver in _plan(problem, solvers):
        try:
            solver(problem)
        except OutOfReach:
            continue
        return True
    return False


def _plan(problem: RewardProblem, solvers: Sequence[type[Solver[Result]]]) -> list[type[Solver[Result]]]:
    return sorted((solver for solver in solvers if solver.applies(problem)), key=lambda solver: solver.cost(problem))


def _results(problem: RewardProblem, solvers: Sequence[type[Solver[Result]]]) -> Iterator[Result]:
    """The result of each solver that has one, in turn. If none has, the first one's reason is raised."""
    plan, obstacles = _plan(problem, solvers), []
    for solver in plan:
        try:
            with np.errstate(all="ignore"):
                result = solver(problem).solve()
        except OutOfReach as obstacle:
            obstacles.append(str(obstacle))
        else:
            yield result
    if len(obstacles) == len(plan):
        raise OutOfReach(obstacles[0] if obstacles else "no solver applies to it")
