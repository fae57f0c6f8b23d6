"""The lognormal law."""

from __future__ import annotations

from typing import TYPE_CHECKING

from derive.algebra.node import Node, exp
from derive.laws.base import Distribution, Span
from derive.laws.calculus import HALF, ROOT_PI, ROOT_TWO, decimal, erfc, log

if TYPE_CHECKING:
    from numpy.random import Generator

    from derive.laws.runtime.elementary import Array


class Lognormal(Distribution):
    """The logarithm of the time is normal, with mean mu and deviation sigma."""

    family = "lognormal"
    tests = {"mu": "finite", "sigma": "positive"}

    def _score(self, t: Node) -> Node:
        mu, sigma = self.arguments
        return (log(t) - mu) / (ROOT_TWO * sigma)

    def survival(self, t: Node) -> Node:
        """The normal's upper tail."""
        return erfc(self._score(t)) / 2

    def distribution(self, t: Node) -> Node:
        """The normal's lower tail."""
        return erfc(-self._score(t)) / 2

    def density(self, t: Node) -> Node:
        """The normal density of log t, over t."""
        return exp(-(self._score(t) ** 2)) / (ROOT_TWO * ROOT_PI * self.arguments[1] * t)

    def span(self) -> Span:
        """A normal density underflows 38 deviations from its mean."""
        mu, sigma = self.arguments
        step = 1 / (12 + decimal("2.6") * (1 / sigma**2 + 12 / sigma)) ** HALF  # See `trapezoid_step`.
        return Span(mu - 38 * sigma, mu + decimal("38.1") * sigma, step, 3 * sigma)

    def transform(self, x: Node, order: int = 0) -> Node | None:
        """Only the moments have a closed form."""
        mu, sigma = self.arguments
        return None if x else exp(order * mu + (order * sigma) ** 2 / 2)

    @staticmethod
    def draw(random: Generator, count: int, *arguments: float) -> Array:
        """NumPy's sampler."""
        return random.lognormal(arguments[0], arguments[1], count)
