"""The uniform law."""

from __future__ import annotations

import math
from collections.abc import Iterator

from derive.algebra.node import Node, exp, total
from derive.laws.base import Distribution, Piece, Requirement


class Uniform(Distribution):
    """Every time from a to b is as likely as any other."""

    family = "uniform"
    tests = {"a": "nonnegative", "b": "finite"}

    def ranges(self) -> Iterator[Requirement]:
        """The ends are also in order."""
        yield from super().ranges()
        yield Requirement(self.arguments[1] - self.arguments[0], "positive", "b must be above a")

    def piece(self) -> Piece:
        """The delay a, and then a width of b - a."""
        a, b = self.arguments
        return Piece(delay=a, widths=(b - a,))

    def transform(self, x: Node, order: int = 0) -> Node:
        """The integral of t^order exp(-x t) from a to b, over b - a."""
        a, b = self.arguments
        if not x:
            return total(a**n * b ** (order - n) for n in range(order + 1)) / (order + 1)

        def beyond(t: Node) -> Node:
            terms = (math.perm(order, n) * t ** (order - n) / x ** (n + 1) for n in range(order + 1))
            return total(terms) * exp(-x * t)

        return (beyond(a) - beyond(b)) / (b - a)
