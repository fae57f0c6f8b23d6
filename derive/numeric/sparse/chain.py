"""The terms of the measures for a Markov renewal process given by sparse matrices (Çinlar, 1975, chapter 10)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from derive.errors import DeriveError
from derive.model.arrays import Indices
from derive.numeric.problem import Earning, Solution
from derive.numeric.process import Floats, reached
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.anchors import Anchored, much_visited, without_loops
from derive.numeric.sparse.equations import SMALLEST, Grid

_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples give weights with no simple ratio, so that terms do not cancel.


@dataclass(frozen=True, eq=False)
class StepChain:
    """One step from each state: where it leads, how long it takes, and what it earns.

    For the step's length T, `moves[j]` holds E[T^j; target] and `holding[j]` is E[T^(j + 1)]. The moment of order k
    needs k of each. `leak` is the chance that the step ends in failure. `likely` may name a much-visited state.
    """

    start: Floats
    moves: Sequence[csr_array]
    leak: Floats
    holding: Sequence[Floats]
    gains: Mapping[Earning, Floats]
    grid: Grid | None = None
    likely: int | None = None


class Solved(NamedTuple):
    """A solution, and on a grid what guides its refinement.

    If the worth of each state is wrong by e, a blend of the terms' relative errors is the sum of `visits` times e.
    `passing` are the transient states.
    """

    solution: Solution
    visits: Floats
    worth: Floats
    passing: Indices


def solve_chain(chain: StepChain, until_failure: bool) -> Solved:
    """The total of each of the chain's gains until failure, or else its long-run average in a unit of time."""
    passing, classes = _classes(chain)
    if any(not chain.holding[0][members].any() for members in classes):
        raise DeriveError("a loop of zero delays never lets time pass, so there is no long run")
    solved = (_until_failure if until_failure else _long_run)(chain, list(chain.gains), passing, classes)
    if any(map(math.isnan, solved.solution.values.values())):
        raise OutOfReach("its numbers pass the range of floating point")
    return solved


def _classes(chain: StepChain) -> tuple[Indices, list[Indices]]:
    """Of the states that can be reached, the transient ones and the closed classes."""
    moves = chain.moves[0]
    states = np.sort(reached(moves, np.flatnonzero(chain.start)))
    count, label = connected_components(moves, connection="strong")
    source_label = np.repeat(label, np.diff(moves.indptr))
    is_open = np.zeros(count, bool)
    is_open[source_label[source_label != label[moves.indices]]] = is_open[label[chain.leak != 0]] = True
    closed = states[~is_open[label[states]]]
    closed = closed[np.argsort(label[closed], kind="stable")]
    classes = np.split(closed, np.flatnonzero(np.diff(label[closed])) + 1) if len(closed) else []
    return states[is_open[label[states]]], classes


def _equations(chain: StepChain, states: Indices) -> Anchored:
    """The equations of some states. Whatever leads elsewhere is a leak."""
    moves, leak = chain.moves[0], chain.leak
    if len(states) < len(leak):
        outside = np.ones(len(leak))
        outside[states] = 0
        rows = moves[states]
        moves, leak = rows[:, states], leak[states] + rows @ outside
    if chain.likely is not None and chain.likely in states:
        likely = int(np.searchsorted(states, chain.likely))
    else:
        likely = much_visited(moves, chain.start[states] if chain.start[states].any() else np.ones(len(states)))
    return Anchored(without_loops(moves), leak, None if chain.grid is None else chain.grid.part(states), likely)


def _blend(values: Mapping[Earning, float]) -> dict[Earning, float]:
    """Weights that make one goal of the relative changes in all the terms."""
    usable = [(earning, value) for earning, value in values.items() if SMALLEST < abs(value) < math.inf]
    return {earning: (-1) ** n * (1 + n * _GOLDEN % 1) / value for n, (earning, value) in enumerate(usable)}


def _long_run(chain: StepChain, earnings: Sequence[Earning], passing: Indices, classes: list[Indices]) -> Solved:
    """Each class's gains per unit of time, weighted by the chance of ending in that class."""
    arrivals, error, time = chain.start, 0.0, chain.holding[0]
    entering = _equations(chain, passing) if len(classes) > 1 and len(passing) else None
    visits, worth = np.zeros(len(time)), np.zeros(len(time))
    if entering is not None:
        visits[passing] = entering.visits(chain.start[passing])
        arrivals, error = chain.start + visits @ chain.moves[0], entering.error
    chances = np.array([arrivals[members].sum() for members in classes]) if len(classes) > 1 else np.ones(1)
    solvers, frequency, floor, worst = [], np.zeros(len(time)), np.zeros(len(time)), 0.0
    for members, chance in zip(classes, chances / chances.sum(), strict=True):
        found = np.ones(1)
        if len(members) > 1:
            equations = _equations(chain, members)
            found, worst = equations.stationary(), max(worst, equations.error)
            solvers += [(members, equations)] if chain.grid else []
        found = found / np.abs(found).max()
        frequency[members] = chance * found / (found @ time[members])
        floor[members] = SMALLEST / (found @ time[members])
    values = {earning: float(frequency @ chain.gains[earning]) for earning in earnings}
    error = 2 * (error + worst)
    errors = {r: float((error * np.abs(frequency) + floor) @ np.abs(chain.gains[r])) for r in earnings}
    if chain.grid:
        goal = sum((weight * chain.gains[earning] for earning, weight in _blend(values).items()), 0 * time)
        average = np.zeros(len(time))
        for members in classes:
            average[members] = frequency[members] @ goal[members] / (frequency[members] @ time[members] or 1)
        for members, equations in solvers:
            worth[members] = equations.relative_worth((goal - average * time)[members])
        if entering is not None:
            worth[passing] = entering.relative_worth((chain.moves[0] @ average)[passing])
    return Solved(Solution(values, errors), visits + frequency, worth, passing)


def _until_failure(chain: StepChain, earnings: Sequence[Earning], passing: Indices, classes: list[Indices]) -> Solved:
    """The totals up to the failure. One is infinite if a class that never fails can be reached, and earns it."""
    endless = np.concatenate(classes) if classes else passing[:0]
    values = {earning: math.inf if chain.gains[earning][endless].any() else 0.0 for earning in earnings}
    errors = dict.fromkeys(earnings, 0.0)
    visits, worth = np.zeros(len(chain.leak)), np.zeros(len(chain.leak))
    finite = [earning for earning in earnings if not values[earning]]
    if not finite or not len(passing):
        return Solved(Solution(values, errors), visits, worth, passing)

    # clock[k] sums, over the visits to each state, the k-th power of the time on arrival.
    equations, clock = _equations(chain, passing), list[Floats]()
    for order in range(max(earning.order for earning in finite)):
        arrivals = [math.comb(order, j) * clock[order - j] @ chain.moves[j] for j in range(1, order + 1)]
        clock.append(np.zeros(len(visits)))
        clock[-1][passing] = equations.visits((np.sum(arrivals, axis=0) if order else chain.start)[passing])
    visits = clock[0]
    for earning in finite:
        order, gains = earning.order, [chain.gains[earning], *chain.holding[1:]]
        # A step of length T that starts at time t adds (t + T)^k - t^k to the k-th power of the time.
        value = float(sum(math.comb(order, j) * clock[j] @ gains[order - j - 1] for j in range(order)))
        if not math.isfinite(value):
            raise OutOfReach("its numbers pass the range of floating point")
        floor = SMALLEST * float(np.abs(visits).max() * gains[0][passing].sum())
        values[earning], errors[earning] = value, order * equations.error * abs(value) + floor
    if chain.grid:
        totals = {earning: float(visits @ chain.gains[earning]) for earning in finite}
        goal = sum((weight * chain.gains[earning] for earning, weight in _blend(totals).items()), 0 * visits)
        worth[passing] = equations.relative_worth(goal[passing])
    return Solved(Solution(values, errors), visits, worth, passing)
