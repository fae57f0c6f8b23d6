"""The gamma law, and its special cases the Erlang and the exponential."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from derive import limits
from derive.algebra.node import ONE, ZERO, Node, call, exp, whole_number
from derive.laws.base import Distribution, PhaseType, Requirement, Span
from derive.laws.calculus import HALF, decimal, gamma, log
from derive.laws.deterministic import Deterministic

if TYPE_CHECKING:
    from numpy.random import Generator

    from derive.laws.runtime.elementary import Array


class Gamma(Distribution):
    """The density rate^shape t^(shape - 1) exp(-rate t) / gamma(shape)."""

    family = "gamma"
    tests = {"shape": "positive", "rate": "nonnegative"}
    other_names = {"scale": "rate"}

    @property
    def rate(self) -> Node:
        """The rate, at 0 of which the timer never fires."""
        return self.arguments[1]

    def survival(self, t: Node) -> Node:
        """The regularised upper incomplete gamma function."""
        return call("upper_gamma", self.arguments[0], self.rate * t)

    def distribution(self, t: Node) -> Node:
        """The regularised lower incomplete gamma function."""
        return call("lower_gamma", self.arguments[0], self.rate * t)

    def density(self, t: Node) -> Node:
        """rate^shape t^(shape - 1) exp(-rate t) / gamma(shape)."""
        shape, rate = self.arguments
        return rate**shape * t ** (shape - 1) * exp(-rate * t) / gamma(shape)

    def span(self) -> Span:
        """Log T lies around log(shape / rate), with a deviation of about shape^(-1/2)."""
        shape, rate = self.arguments
        size = shape + 1
        first = log(size) - 38 / (size + 80) ** HALF  # A normal density underflows at 38 deviations,
        last = log(size + 40 * size**HALF + 750)  # and exp(-x) at 750.
        step = 1 / (12 + decimal("2.6") * shape) ** HALF  # See `trapezoid_step` in the runtime.
        return Span(first - log(rate), last - log(rate), step, 3 / (size + 55) ** HALF)

    def transform(self, x: Node, order: int = 0) -> Node:
        """(rate / (rate + x))^shape, and its derivatives."""
        shape, rate = self.arguments
        rising = math.prod((shape + n for n in range(order)), start=ONE)
        return rising * ((rate / (rate + x)) ** shape if x else ONE) / (rate + x) ** order

    def stay(self, rate: Node) -> tuple[Node, Node]:
        """The transform is that of a fixed delay of shape log(1 + rate / own rate) / rate."""
        shape, own = self.arguments
        if not rate:
            return shape, own
        return Deterministic((shape / own * call("logrel", rate / own),)).stay(rate)

    @property
    def phase_type(self) -> PhaseType | None:
        """Equal phases in a row, if the shape is a whole number."""
        count = whole_number(self.arguments[0]) or 0
        if not 0 < count <= limits.ERLANG_PHASES:
            return None
        rest = (ZERO,) * (count - 1)
        return PhaseType((ONE, *rest), {(n, n + 1): self.rate for n in range(count - 1)}, (*rest, self.rate))

    @staticmethod
    def draw(random: Generator, count: int, *arguments: float) -> Array:
        """NumPy's sampler."""
        return random.standard_gamma(arguments[0], count) / arguments[1]


class Erlang(Distribution):
    """The sum of k exponential times of one rate."""

    family = "erlang"
    tests = {"k": "positive", "rate": "nonnegative"}

    def ranges(self) -> Iterator[Requirement]:
        """The number of phases is also whole, and within the limit."""
        yield from super().ranges()
        count, most = self.arguments[0], limits.ERLANG_PHASES
        yield Requirement(count, "whole", "k must be a whole number")
        yield Requirement(most - count, "nonnegative", f"k must be within the limit of {most:,} phases")

    def reduced(self) -> Gamma:
        """A gamma law of shape k."""
        return Gamma(self.arguments)


class Exponential(Distribution):
    """The survival exp(-rate t)."""

    family = "exponential"
    tests = {"rate": "nonnegative"}

    def reduced(self) -> Gamma:
        """A gamma law of shape 1."""
        return Gamma((ONE, *self.arguments))
