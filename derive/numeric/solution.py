"""What the numeric solvers hand back: values, their errors, and how they were found."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import NamedTuple

from derive.errors import DeriveError
from derive.model.rewards import Reward


class Solution(NamedTuple):
    """The terms of the measures. `errors` are absolute, and `method` goes on from "solved numerically"."""

    values: dict[Reward, float]
    errors: dict[Reward, float]
    method: str = ""

    def share(self, reward: Reward) -> float:
        """A term's relative error. One that came out as 0 or as infinite has none, unless that itself is in doubt."""
        value, error = abs(self.values[reward]), self.errors[reward]
        if 0 < value < math.inf:
            return error / value
        return 0.0 if error < TINY else math.inf

    @property
    def relative_error(self) -> float:
        """The largest relative error of a term that is not lost in underflow."""
        return max((self.share(r) for r, error in self.errors.items() if not error < TINY), default=0.0)


TINY = 1e-200  # An absolute error below this comes from the underflow of floating point, not from a method.


class Assessed(NamedTuple):
    """A measure with its absolute `error`, which is 0 after elimination.

    A numeric solution has its `methods`, and `term_error`, the largest relative error of the measure's terms.
    A simulated one has the `cause` of that, and its `error` is half the width of its 95% confidence interval.
    """

    value: Decimal
    error: float = 0.0
    methods: tuple[str, ...] = ()
    term_error: float = 0.0
    cause: str = ""

    @property
    def is_simulated(self) -> bool:
        """Whether the value is an estimate from a simulation."""
        return bool(self.cause)

    @property
    def interval(self) -> tuple[float, float]:
        """The value less and plus its error."""
        return float(self.value) - self.error, float(self.value) + self.error

    @property
    def relative_error(self) -> float:
        """The error as a share of the value. It is infinite if it is larger than a value of 0."""
        if not self.error:
            return 0.0
        size = abs(float(self.value))
        return self.error / size if 0 < size < math.inf else math.inf


class OutOfReach(DeriveError):
    """A solver cannot serve this model, though another may. The message says why, as a clause."""
