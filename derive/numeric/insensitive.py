"""The long run of a process that depends on its laws only through their means, as when each unit has its own repairer.

Take each timer as exponential with the same mean. If in that chain every timer starts in each state just as often as
it fires there, and none is ever cut short, then the states have the same long-run probabilities under any laws
(Matthes, 1962; Schassberger, Annals of Probability 5, 1977). Any number of timers may then overlap.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from derive.numeric.phases import with_rates
from derive.numeric.problem import RewardProblem, Solution, Solver
from derive.numeric.process import RATE, Process, add_up, links
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.markov import Occupation, solve_markov

_BALANCED = 1e-12  # The relative gap between starts and firings that rounding may leave.
_MEAN_ERROR = 1e-11  # What a law's mean may lose, where it is found by quadrature.


class InsensitiveSolver(Solver[Solution]):
    """Solves a process whose timers are in partial balance."""

    @staticmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether timers overlap in the long run, and are in partial balance. That takes one Markov solution."""
        if problem.until_failure or not (problem.process.runs.sum(axis=1) > 1).any():
            return False
        process = with_rates(problem.process)
        try:
            return _has_the_form(process) and _is_balanced(process, _with_means(problem, process))
        except OutOfReach:
            return False

    @staticmethod
    def cost(problem: RewardProblem) -> float:
        """Less than any grid of ages."""
        return 0.5

    def solve(self) -> Solution:
        """The values of the chain with exponential timers."""
        process = with_rates(self.problem.process)
        values, errors, *_ = _with_means(self.problem, process).solution
        share = _MEAN_ERROR * len(process.timers)
        errors = {earning: error + share * values[earning] for earning, error in errors.items()}
        return Solution(values, errors, "from the laws' means alone")


def _has_the_form(process: Process) -> bool:
    """Whether each move starts one timer at most, each timer runs until it fires, and all states communicate.

    Nor may one fixed delay start another, for two such cycles could keep in step for ever.
    """
    if not process.timers or not all(0 < process.laws[timer].mean < math.inf for timer in process.timers):
        return False
    running = process.runs.sum(axis=1)
    is_cut_short = running[process.source] - (process.clock != RATE) != process.ages_kept
    starts_several = running[process.target] - process.ages_kept > 1
    if is_cut_short.any() or starts_several.any() or any(process.repeating(timer).any() for timer in process.timers):
        return False
    is_fixed = np.array([*(bool(process.laws[timer].atoms) for timer in process.timers), False])
    for position in np.flatnonzero(is_fixed):
        starts = process.runs[process.target, position] & ~process.keeping(process.timers[position])
        if (starts & is_fixed[process.clock]).any():
            return False
    return bool(connected_components(links(process.source, process.target, process.size), connection="strong")[0] == 1)


def _with_means(problem: RewardProblem, process: Process) -> Occupation:
    means = np.array([*(process.laws[timer].mean for timer in process.timers), 1.0])
    return solve_markov(problem._replace(process=replace(process, weight=process.weight / means[process.clock])))


def _is_balanced(process: Process, found: Occupation) -> bool:
    """Whether each timer starts in each site as often as it fires there."""
    for position, timer in enumerate(process.timers):
        starts = process.runs[process.target, position] & ~process.keeping(timer)
        started = add_up(process.target, found.flows * starts, process.size)
        fired = add_up(process.source, found.flows * (process.clock == position), process.size)
        if not (np.abs(started - fired) <= _BALANCED * fired).all():
            return False
    return True
