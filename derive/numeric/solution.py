"""A measure with its error and how it was found. Nothing here needs NumPy, so that elimination starts quickly."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import NamedTuple

from derive.errors import DeriveError

TINY = 1e-200  # An absolute error below this comes from the underflow of floating point, not from a method.


class Assessed(NamedTuple):
    """A measure with its absolute `error`, which is 0 after elimination unless its terms cancel.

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
