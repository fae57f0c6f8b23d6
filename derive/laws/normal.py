"""The normal law, cut off at 0."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from derive.algebra.node import ONE, ZERO, Node, exp
from derive.algebra.precise import exact_value
from derive.laws.base import Distribution, Span, Values
from derive.laws.calculus import HALF, ROOT_PI, ROOT_TWO, decimal, erfc, log

if TYPE_CHECKING:
    from numpy.random import Generator

    from derive.laws.runtime.elementary import Array

_NOTABLE_CUT = 1e-6  # A smaller cut changes no measure in the digits that papers print.


class Normal(Distribution):
    """A normal time, given that it is positive. `mean` and `sd` are those before the cut."""

    family = "normal"
    tests = {"mean": "nonnegative", "sd": "positive"}

    def _score(self, t: Node | int) -> Node:
        mean, sd = self.arguments
        return (t - mean) / (ROOT_TWO * sd)

    def warnings(self, values: Values) -> list[str]:
        """Say how much is cut off, if that matters."""
        mean, sd = (exact_value(argument, values) for argument in self.arguments)
        score = float(mean / sd) if mean < 100 * sd else 100.0
        cut = math.erfc(score / math.sqrt(2)) / 2
        if cut <= _NOTABLE_CUT:
            return []
        rise = math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi) / (1 - cut)
        return [
            f"the normal law has {cut:.3g} of its mass below 0; that is cut off and the rest rescaled,"
            f" which raises the mean by {rise:.3g} times sd"
        ]

    def survival(self, t: Node) -> Node:
        """The upper tail at t, over that at 0."""
        return erfc(self._score(t)) / erfc(self._score(0))

    def density(self, t: Node) -> Node:
        """The normal density, rescaled."""
        return ROOT_TWO * exp(-(self._score(t) ** 2)) / (ROOT_PI * self.arguments[1] * erfc(self._score(0)))

    def span(self) -> Span:
        """Up to 38 deviations on each side. Well below one deviation, the density is flat."""
        mean, sd = self.arguments
        ratio = mean / sd
        # This is about 38 deviations below a large mean, and close to 0 for a small one.
        first = log(mean + sd) - 10_000 / (ratio + 50) ** 2 - 38 / (ratio + 10)
        step = 1 / (60 + 30 * ratio + decimal("2.6") * ratio**2) ** HALF  # See `trapezoid_step`.
        return Span(first, log(mean + decimal("38.1") * sd), step, 4 / (ratio + 25))

    def laplace(self, x: Node) -> Node:
        """By completing the square."""
        mean, sd = self.arguments
        return exp(x * (x * sd**2 / 2 - mean)) * erfc(self._score(x * sd**2)) / erfc(self._score(0))

    def moment(self, order: int) -> Node:
        """Integration by parts gives each moment from the two before it."""
        mean, sd = self.arguments
        moments = [ONE, mean + sd**2 * self.density(ZERO)]
        for n in range(1, order):
            moments.append(mean * moments[n] + n * sd**2 * moments[n - 1])
        return moments[order]

    @staticmethod
    def draw(random: Generator, count: int, *arguments: float) -> Array:
        """Draw again where the time is negative, which is at most half of the draws."""
        times = random.normal(arguments[0], arguments[1], count)
        while (negative := times < 0).any():
            times[negative] = random.normal(arguments[0], arguments[1], negative.sum())
        return times
