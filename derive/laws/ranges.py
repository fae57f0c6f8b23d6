"""The tests that a value may have to pass. Model files, NumPy, Numba and C all take them from this table."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

# Floating point gets some slack at 1, for the rounding in 0.7 + 0.2 + 0.1, and around whole numbers.
SLACK_AT_ONE = 1e-12
SLACK_AT_WHOLE = 1e-9


class Range(NamedTuple):
    """The finite numbers from `low` to `high`, where None is no bound."""

    low: int | None = None
    high: int | None = None
    nonzero: bool = False
    whole: bool = False

    def holds(self, value: Fraction) -> bool:
        """Whether an exact value passes."""
        if (self.nonzero and not value) or (self.whole and value.denominator != 1):
            return False
        return (self.low is None or self.low <= value) and (self.high is None or value <= self.high)

    def bounds(self) -> tuple[float, float]:
        """The least and the greatest float that may pass."""
        largest = 1.7976931348623157e308
        low = -largest if self.low is None else self.low * (1 - SLACK_AT_ONE)
        return low, largest if self.high is None else self.high * (1 + SLACK_AT_ONE)


TESTS = {
    "finite": Range(),
    "nonnegative": Range(0),
    "positive": Range(0, nonzero=True),
    "probability": Range(0, 1),
    "one": Range(1, 1),
    "nonzero": Range(nonzero=True),
    "whole": Range(whole=True),
}
