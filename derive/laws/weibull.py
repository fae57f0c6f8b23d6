"""The Weibull law in its two usual forms, and its special case the Rayleigh."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from derive.algebra.node import ONE, Node, call, exp, number, whole_number
from derive.laws.base import Described, Distribution, PowerHazard, Span
from derive.laws.calculus import ROOT_PI, decimal, erfc, gamma, log
from derive.laws.gamma import Gamma

if TYPE_CHECKING:
    from numpy.random import Generator

    from derive.laws.runtime.elementary import Array


class Weibull(Distribution):
    """The survival exp(-(rate t)^shape)."""

    family = "weibull"
    tests = {"shape": "positive", "rate": "nonnegative"}
    other_names = {"scale": "rate", "coefficient": "rate"}

    @classmethod
    def from_named(cls, given: Mapping[str, Node]) -> Distribution:
        """A `coefficient` chooses the other form."""
        if "coefficient" in given:
            return WeibullByCoefficient((given["shape"], given["coefficient"]))
        return super().from_named(given)

    def reduced(self) -> Distribution:
        """With shape 1 it is exponential."""
        return Gamma(self.arguments) if self.arguments[0] is ONE else self

    @property
    def rate(self) -> Node:
        """The rate or the coefficient, at 0 of which the timer never fires."""
        return self.arguments[1]

    @property
    def power_hazard(self) -> PowerHazard:
        """The coefficient is rate^shape."""
        shape, rate = self.arguments
        return PowerHazard(shape, rate**shape, rate)

    def cumulative_hazard(self, t: Node) -> Node:
        """Minus the logarithm of the survival."""
        return (self.rate * t) ** self.arguments[0]

    def survival(self, t: Node) -> Node:
        """The exponential of minus the cumulative hazard."""
        return exp(-self.cumulative_hazard(t))

    def distribution(self, t: Node) -> Node:
        """One minus the survival."""
        return 1 - self.survival(t)

    def hazard(self, t: Node) -> Node:
        """A power of t."""
        return self.arguments[0] * self.cumulative_hazard(t) / t

    def density(self, t: Node) -> Node:
        """The hazard times the survival."""
        return self.hazard(t) * self.survival(t)

    def span(self) -> Span:
        """From a cumulative hazard of about exp(-4) to one of 750, where the survival underflows."""
        shape = self.arguments[0]
        first, last, step, panel = (decimal(x) / shape for x in ("-4.03", "6.62", "0.26", "0.36"))
        centre = -self.log_rate()
        return Span(centre + first, centre + last, step, panel)

    def log_rate(self) -> Node:
        """The logarithm of the reciprocal of the scale."""
        return log(self.rate)

    def transform(self, x: Node, order: int = 0) -> Node | None:
        """The moments, and for shape 2 the whole transform."""
        shape, _, rate = self.power_hazard
        if not x:
            return gamma(1 + order / shape) / rate**order
        if whole_number(shape) != 2:
            return None
        # The integrals of t^n exp(-x t - (rate t)^2) follow from one another by parts.
        half = x / (2 * rate)
        integrals = [ROOT_PI * exp(half**2) * erfc(half) / (2 * rate)]
        for n in range(order + 1):
            integrals.append(((n * integrals[n - 1] if n else ONE) - x * integrals[n]) / (2 * rate**2))
        return 2 * rate**2 * integrals[-1]

    def stay(self, rate: Node) -> tuple[Node, Node] | None:
        """The mean, in units of the scale."""
        return None if rate else (call("gamma", 1 + 1 / self.arguments[0]), self.power_hazard.rate)

    @staticmethod
    def draw(random: Generator, count: int, *arguments: float) -> Array:
        """NumPy's sampler."""
        return random.weibull(arguments[0], count) / arguments[1]


class WeibullByCoefficient(Weibull):
    """The survival exp(-coefficient t^shape), as many papers write it."""

    tests = {"shape": "positive", "coefficient": "nonnegative"}

    def described(self, show: Callable[[Node], object]) -> Described:
        """The second argument goes by its name, or it would be read as a rate."""
        return self.name, [show(self.arguments[0]), ("coefficient=", [show(self.arguments[1])])]

    @property
    def power_hazard(self) -> PowerHazard:
        """The rate is a root of the coefficient."""
        shape, coefficient = self.arguments
        return PowerHazard(shape, coefficient, coefficient ** (1 / shape))

    def cumulative_hazard(self, t: Node) -> Node:
        """Minus the logarithm of the survival."""
        return self.arguments[1] * t ** self.arguments[0]

    def log_rate(self) -> Node:
        """The logarithm of the reciprocal of the scale."""
        return log(self.arguments[1]) / self.arguments[0]

    @staticmethod
    def draw(random: Generator, count: int, *arguments: float) -> Array:
        """The cumulative hazard at the firing time is exponential."""
        return (random.standard_exponential(count) / arguments[1]) ** (1 / arguments[0])


class Rayleigh(Distribution):
    """The survival exp(-(rate t)^2)."""

    family = "rayleigh"
    tests = {"rate": "nonnegative"}

    def reduced(self) -> Weibull:
        """A Weibull law of shape 2."""
        return Weibull((number(2), *self.arguments))
