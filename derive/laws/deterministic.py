"""A fixed delay."""

from __future__ import annotations

from derive.algebra.node import Node, call, exp
from derive.laws.base import Distribution, Piece


class Deterministic(Distribution):
    """The timer fires after exactly this delay."""

    family = "deterministic"
    tests = {"delay": "nonnegative"}

    def piece(self) -> Piece:
        """The delay alone."""
        return Piece(delay=self.arguments[0])

    def transform(self, x: Node, order: int = 0) -> Node:
        """The value of t^order exp(-x t) at the delay."""
        (delay,) = self.arguments
        return delay**order * exp(-x * delay)

    def stay(self, rate: Node) -> tuple[Node, Node]:
        """The timer fires if the exponential has not."""
        (delay,) = self.arguments
        return delay * call("exprel", -rate * delay) if rate else delay, exp(-rate * delay)
