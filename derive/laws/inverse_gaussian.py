"""The inverse Gaussian law: the time at which a Brownian motion with drift first reaches a level."""

from __future__ import annotations

from typing import TYPE_CHECKING

from derive.algebra.node import ONE, Node, exp
from derive.laws.base import Distribution, Span
from derive.laws.calculus import HALF, ROOT_PI, decimal, erfc, log
from derive.laws.deterministic import Deterministic

if TYPE_CHECKING:
    from numpy.random import Generator

    from derive.laws.runtime.elementary import Array


class InverseGaussian(Distribution):
    """The variance is mean^3 / shape. See Chhikara and Folks, The Inverse Gaussian Distribution (1989)."""

    family = "inverse_gaussian"
    tests = {"mean": "positive", "shape": "positive"}

    def _score(self, t: Node, sign: int) -> Node:
        mean, shape = self.arguments
        return (shape / (2 * t)) ** HALF * (t / mean + sign)

    def _reflected(self, t: Node) -> Node:
        mean, shape = self.arguments
        return exp(2 * shape / mean) * erfc(self._score(t, 1))

    def survival(self, t: Node) -> Node:
        """A normal tail, less the paths that have been above the level and come back."""
        return (erfc(self._score(t, -1)) - self._reflected(t)) / 2

    def distribution(self, t: Node) -> Node:
        """A normal tail, plus the paths that have been above the level and come back."""
        return (erfc(-self._score(t, -1)) + self._reflected(t)) / 2

    def density(self, t: Node) -> Node:
        """sqrt(shape / (2 pi t^3)) exp(-shape (t - mean)^2 / (2 mean^2 t))."""
        mean, shape = self.arguments
        return (shape / (2 * t**3)) ** HALF * exp(-shape * (t - mean) ** 2 / (2 * mean**2 * t)) / ROOT_PI

    def span(self) -> Span:
        """The exponent is (shape / mean) (cosh v - 1) in v = log(t / mean), and it underflows at 750."""
        mean, shape = self.arguments
        ratio = shape / mean
        excess = 750 / ratio
        reach = log(1 + excess + (excess * (excess + 2)) ** HALF)
        step = 1 / (20 + decimal("2.6") * ratio) ** HALF  # See `trapezoid_step` in the runtime.
        return Span(log(mean) - reach, log(mean) + decimal("1.001") * reach, step, 3 / (ratio + 60) ** HALF)

    def transform(self, x: Node, order: int = 0) -> Node | None:
        """The mean of T^order exp(-x T). The plain mean is the first argument."""
        return self.arguments[0] if order == 1 and not x else super().transform(x, order)

    def laplace(self, x: Node) -> Node:
        """exp((shape / mean) (1 - sqrt(1 + 2 mean^2 x / shape)))."""
        mean, shape = self.arguments
        return exp(shape / mean * (1 - (1 + 2 * mean**2 * x / shape) ** HALF))

    def moment(self, order: int) -> Node:
        """The moments are Bessel functions of half-whole order, and follow their recurrence (DLMF 10.29.1)."""
        mean, shape = self.arguments
        moments = [ONE, mean]
        for n in range(1, order):
            moments.append(mean**2 * ((2 * n - 1) * moments[n] / shape + moments[n - 1]))
        return moments[order]

    def stay(self, rate: Node) -> tuple[Node, Node]:
        """The transform is that of a fixed delay, which is written here without a subtraction."""
        mean, shape = self.arguments
        delay = 2 * mean / (1 + (1 + 2 * mean**2 * rate / shape) ** HALF)
        return Deterministic((delay,)).stay(rate)

    @staticmethod
    def draw(random: Generator, count: int, *arguments: float) -> Array:
        """NumPy's sampler."""
        return random.wald(arguments[0], arguments[1], count)
