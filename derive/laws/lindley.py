"""Lindley's law (Journal of the Royal Statistical Society B 20, 1958)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from derive.algebra.node import ZERO, Node, exp, number
from derive.laws.base import Distribution, PhaseType, Span
from derive.laws.gamma import Gamma

if TYPE_CHECKING:
    from numpy.random import Generator

    from derive.laws.runtime.elementary import Array


class Lindley(Distribution):
    """The density rate^2 / (1 + rate) (1 + t) exp(-rate t): one exponential phase, or two."""

    family = "lindley"
    tests = {"rate": "nonnegative"}

    @property
    def rate(self) -> Node:
        """The rate of each phase."""
        return self.arguments[0]

    def survival(self, t: Node) -> Node:
        """The integral of the density from t on."""
        return (1 + self.rate * t / (1 + self.rate)) * exp(-self.rate * t)

    def density(self, t: Node) -> Node:
        """rate^2 / (1 + rate) (1 + t) exp(-rate t)."""
        return self.rate**2 / (1 + self.rate) * (1 + t) * exp(-self.rate * t)

    def span(self) -> Span:
        """The span of a gamma law of two phases, which covers one phase too."""
        return Gamma((number(2), self.rate)).span()

    def transform(self, x: Node, order: int = 0) -> Node:
        """rate^2 (1 + rate + x) / ((1 + rate) (rate + x)^2), and its derivatives."""
        rate = self.rate
        return math.factorial(order) * rate**2 * (rate + x + order + 1) / ((1 + rate) * (rate + x) ** (order + 2))

    def stay(self, rate: Node) -> tuple[Node, Node]:
        """The transforms of the survival and of the density, times their common denominator."""
        own = self.rate
        return (1 + own) * (own + rate) + own, own**2 * (1 + own + rate)

    @property
    def phase_type(self) -> PhaseType:
        """The first of two phases is skipped with chance rate / (1 + rate)."""
        rate = self.rate
        return PhaseType((1 / (1 + rate), rate / (1 + rate)), {(0, 1): rate}, (ZERO, rate))

    @staticmethod
    def draw(random: Generator, count: int, *arguments: float) -> Array:
        """A gamma time of one or two phases."""
        (rate,) = arguments
        return random.standard_gamma(1.0 + (random.random(count) * (1 + rate) < 1)) / rate
