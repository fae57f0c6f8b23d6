"""What a solver is asked, and the interface by which it answers.

A solver never learns what kind of measure it serves. Each term reaches it as an `Earning`: two vectors and an order.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from derive.model.arrays import Mask, ModelArrays
from derive.model.rewards import Reward
from derive.numeric.process import Floats, Process
from derive.numeric.solution import TINY

Result = TypeVar("Result", covariant=True)


@dataclass(frozen=True, eq=False)
class Earning:
    """What is earned in a unit of time in each state, and at once by each kind of transition. None of it is negative.

    Both vectors have one more entry at the end: for the time after a failure, and for moves that are no transition.
    With an `order` above 1 all the time until failure is earned, and that moment of it is wanted.
    """

    in_state: Floats
    on_kind: Floats
    order: int = 1

    @classmethod
    def of(cls, reward: Reward, arrays: ModelArrays) -> Earning:
        """The vectors of a measure's term."""
        counted = [reward.counts(kind.tags) for kind in arrays.kinds]
        return cls(np.append(arrays.covered(reward), 0.0), np.append(counted, 0.0), reward.order)

    def in_sites(self, process: Process) -> Floats:
        """What each site earns in a unit of time."""
        return self.in_state[process.state]

    def on_moves(self, process: Process) -> Floats:
        """What each move earns."""
        return self.on_kind[np.array([kind.declared for kind in process.kinds], np.intp)][process.kind]


class RewardProblem(NamedTuple):
    """The `earnings` of a process, over one horizon: summed `until_failure`, or else averaged over the long run.

    Until failure, the process is already stopped there. With `times`, in rising order, the curves up to those are
    wanted instead; the first two earnings must then be 1 and 0 in complementary states, so that their sum checks the
    solution. `guide` is that of a `Solution` at nearby values, to be followed so that differences are smooth.
    """

    process: Process
    earnings: Sequence[Earning]
    until_failure: bool
    times: Floats = np.zeros(0)
    guide: object = None

    @property
    def order(self) -> int:
        """The highest moment that is wanted."""
        return max(earning.order for earning in self.earnings)

    def columns(self, process: Process) -> tuple[Floats, Floats]:
        """What each site and each move earns, with a column for each earning. The process may have been expanded."""
        in_sites = np.column_stack([earning.in_sites(process) for earning in self.earnings])
        return in_sites, np.column_stack([earning.on_moves(process) for earning in self.earnings])


class Solution(NamedTuple):
    """The value of each earning. `errors` are absolute, and `method` goes on from "solved numerically".

    A solver that adapts a grid leaves it in `guide`.
    """

    values: dict[Earning, float]
    errors: dict[Earning, float]
    method: str = ""
    guide: object = None

    def share(self, earning: Earning) -> float:
        """A value's relative error. One that came out as 0 or as infinite has none, unless that itself is in doubt."""
        value, error = abs(self.values[earning]), self.errors[earning]
        if 0 < value < np.inf:
            return error / value
        return 0.0 if error < TINY else np.inf

    @property
    def relative_error(self) -> float:
        """The largest relative error of a value that is not lost in underflow."""
        return max((self.share(earning) for earning, error in self.errors.items() if not error < TINY), default=0.0)


class Curves(NamedTuple):
    """Each array has a row for each time. `shares` and `totals` have a column for each earning.

    A share is the probability of being where time earns, and a total is what has been earned so far.
    `errors` bounds the error of both, relative to values above 1. `noise` is the rounding error of each share.
    `jumps` marks the times at which a curve jumps.
    """

    shares: Floats
    totals: Floats
    errors: Floats
    noise: Floats
    jumps: Mask


class Solver(ABC, Generic[Result]):
    """One numerical method, set to one problem. Its result is a `Solution`, or for a problem with times `Curves`.

    `applies` and `cost` must be quick. A solver that meets an obstacle only later, while it is made or while it solves,
    raises `OutOfReach`, and the planner goes on to the next.
    """

    def __init__(self, problem: RewardProblem) -> None:
        self.problem = problem

    @staticmethod
    @abstractmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether the method is meant for a problem of this kind."""

    @staticmethod
    @abstractmethod
    def cost(problem: RewardProblem) -> float:
        """Very roughly, the seconds that it would take. This only orders the solvers."""

    @abstractmethod
    def solve(self) -> Result:
        """The values, with errors that come from something that would differ if they were wrong."""
