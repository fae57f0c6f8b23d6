"""Limits and derivatives, from truncated Laurent series whose coefficients are expressions.

They do the work of l'Hopital's rule, which papers apply to N(s)/D(s) at s = 0.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import INFINITY, ONE, ZERO, Node, call
from derive.errors import DeriveError
from derive.kernel.series import Series, SeriesArithmetic, TooShort
from derive.solve.letters import S
from derive.verify.functions import CyclicDensity, Inverse, LawValue, dependents, inverse, substituted
from derive.verify.proof.identity import ArbitraryLaws

# Each 0/0 uses up a term. Few spare terms serve nearly always, and more are taken only where they do not.
_SPARE_TERMS = (1, 2, 4, 7)
_HIGHEST_DERIVATIVE = 12


class _Expansion(SeriesArithmetic):
    """The series of an expression's parts about one point."""

    def __init__(self, variable: Node, point: Node, length: int, known: Mapping[Node, Series]) -> None:
        super().__init__(length)
        self.variable, self.point, self.known = variable, point, known
        self.identities = ArbitraryLaws()

    def is_zero(self, node: Node) -> bool:
        """Whether a coefficient is zero, if need be by the identities that hold for any laws."""
        return vanishes(node) or vanishes(self.identities([node])[0])

    def of(self, node: Node) -> Series:
        """The series of an expression. A part whose series is known is not opened."""
        parts = dependents(node, self.variable)
        needed = {node}
        for part in reversed(parts):
            if part in needed and part not in self.known:
                needed.update(part.args)
        found: dict[Node, Series] = {}
        for part in (part for part in parts if part in needed):
            if part in self.known:
                found[part] = self.known[part]
            else:
                found[part] = self.combined(part, [found.get(arg) or self.constant(arg) for arg in part.args])
        return found.get(node) or self.constant(node)

    def combined(self, node: Node, args: list[Series]) -> Series:
        """The series of the variable itself, or of a node from those of its operands."""
        if node.op != "variable":
            return super().combined(node, args)
        rest = [ONE, *[ZERO] * self.length]
        return Series(0, [self.point, *rest][: self.length]) if self.point else Series(1, rest[: self.length])

    def operands(self, node: Node, args: list[Series]) -> tuple[list[Node], list[Series]]:
        """An inverse transform changes only with its time, since its s is bound."""
        values, changing = super().operands(node, args)
        return ([node.args[0], *values[1:]], args[1:]) if isinstance(node.data, Inverse) else (values, changing)

    def derivative_of(self, node: Node, args: list[Node], order: int) -> Node | None:
        """Also the first derivatives of a law's functions and of an inverse transform."""
        function, x = node.data, args[0]
        if isinstance(function, LawValue) and not function.is_density and order == 1:
            return -call(LawValue(function.timer, True), x)
        if isinstance(function, CyclicDensity) and order == 1:
            return function.slope(x)
        if isinstance(function, Inverse) and function.start is not None and order == 1:
            return inverse(S * x - function.start, args[1])
        return super().derivative_of(node, args, order)


def derivative_at(node: Node, variable: Node, point: Node, order: int, known: Mapping[Node, Series] | None) -> Node:
    """A derivative at a point, as a limit where it must be. `known` gives some parts' first terms at that point."""
    if order > _HIGHEST_DERIVATIVE:
        raise DeriveError(f"a derivative is past the limit of order {_HIGHEST_DERIVATIVE}")
    point = ZERO if vanishes(point) else point
    if point and not order:
        return substituted(node, variable, point)
    attempts = [(_SPARE_TERMS[1], known)] if known and not point else []
    for spare, given in [*attempts, *((spare, {}) for spare in _SPARE_TERMS)]:
        expansion = _Expansion(variable, point, order + 1 + spare, given)
        try:
            series = expansion.stripped(expansion.of(node), below=0)
        except TooShort:
            continue
        if series.lowest < 0 and series.terms:
            return INFINITY
        if series.end > order:
            return math.factorial(order) * series.coefficient(order)
    raise DeriveError(f"this {'derivative' if order else 'limit'} cannot be taken for arbitrary laws")


def limit(node: Node, variable: Node, point: Node, known: Mapping[Node, Series] | None = None) -> Node:
    """The value at a point, or the limit there."""
    return derivative_at(node, variable, point, 0, known)


def derivative(node: Node, variable: Node, order: int = 1) -> Node:
    """A derivative, as a function of the same variable."""
    return derivative_at(node, variable, variable, order, None)
