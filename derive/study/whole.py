"""The best whole number in a range that is too long to try every one."""

from __future__ import annotations

import numpy as np

from derive.study import scans
from derive.study.response import Floats
from derive.study.search import Goal

_AFFORDABLE_SECONDS = 2.0
# Each point takes hundredths of a second at least, so the scan is coarser than that of a real parameter.
_SCAN = scans.FULL._replace(even_points=48, points_a_decade=12, near_both_bounds=False)


def is_too_long(goal: Goal, numbers: range) -> bool:
    """Whether trying each of the numbers would take more than a few seconds, and far longer than a search."""
    seconds = sum(response.seconds_a_point for response in (goal.objective, *goal.margins))
    return len(numbers) * seconds > _AFFORDABLE_SECONDS and len(numbers) > 2 * len(_scan(goal, numbers))


def promising_numbers(goal: Goal, numbers: range) -> Floats:
    """The numbers of a scan, and more until each valley and each edge of a constraint lies between neighbours."""
    line = _scan(goal, numbers)
    while True:
        costs, shortfalls = goal.cost(line[:, None]), goal.shortfall(line[:, None])
        is_met = shortfalls == 0
        gaps = set(np.flatnonzero(is_met[:-1] != is_met[1:]).tolist())  # The gap n lies between points n and n + 1.
        for curve in (np.where(is_met, costs, np.inf), np.where(is_met, np.nan, shortfalls)):
            for low_point in scans.valleys(np.pad(curve, 1, constant_values=np.inf), goal.effort):
                gaps |= {low_point - 2, low_point - 1}
        middles = [(line[n] + line[n + 1]) // 2 for n in gaps if 0 <= n < len(line) - 1]
        finer = np.union1d(line, middles)
        if len(finer) == len(line):
            return line
        line = finer


def _scan(goal: Goal, numbers: range) -> Floats:
    if len(numbers) == 1:
        return np.array(numbers, float)
    effort = _SCAN if goal.effort is scans.FULL else goal.effort
    return np.unique(np.rint(scans.scan(numbers[0], numbers[-1], effort)))
