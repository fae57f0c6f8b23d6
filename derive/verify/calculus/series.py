"""Limits and derivatives, from truncated Laurent series whose coefficients are expressions.

The arithmetic is the usual one for power series (Knuth, The Art of Computer Programming, vol. 2, section 4.7).
It does the work of l'Hopital's rule, which papers apply to N(s)/D(s) at s = 0.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import INFINITY, ONE, ZERO, Node, call, exp, low_power, total
from derive.errors import DeriveError
from derive.kernel.atoms import Race, Transform, integral
from derive.solve.letters import S
from derive.verify.functions import Inverse, LawValue, dependents, inverse, substituted
from derive.verify.proof.identity import ArbitraryLaws

# Each 0/0 uses up a term. Few spare terms serve nearly always, and more are taken only where they do not.
_SPARE_TERMS = (1, 2, 4, 7)
_HIGHEST_DERIVATIVE = 12


class Series(NamedTuple):
    """The sum of `terms[n]` x^(lowest + n). Nothing is known of the higher powers."""

    lowest: int
    terms: list[Node]

    @property
    def end(self) -> int:
        """The first power whose coefficient is not known."""
        return self.lowest + len(self.terms)

    def coefficient(self, power: int) -> Node:
        """The coefficient of a power below `end`."""
        return self.terms[power - self.lowest] if power >= self.lowest else ZERO


class _TooShort(Exception):
    """The series has lost all its known terms."""


def _plus(a: Series, b: Series, sign: int = 1) -> Series:
    lowest = min(a.lowest, b.lowest)
    return Series(lowest, [a.coefficient(n) + sign * b.coefficient(n) for n in range(lowest, min(a.end, b.end))])


def _times(a: Series, b: Series) -> Series:
    count = min(len(a.terms), len(b.terms))
    return Series(a.lowest + b.lowest, [total(a.terms[k] * b.terms[n - k] for k in range(n + 1)) for n in range(count)])


class _Expansion:
    """The series of an expression's parts about one point."""

    def __init__(self, variable: Node, point: Node, length: int, known: Mapping[Node, Series]) -> None:
        self.variable, self.point, self.length, self.known = variable, point, length, known
        self.identities = ArbitraryLaws()

    def is_zero(self, node: Node) -> bool:
        """Whether a coefficient is zero, if need be by the identities that hold for any laws."""
        return vanishes(node) or vanishes(self.identities([node])[0])

    def stripped(self, series: Series, below: float = math.inf) -> Series:
        """The series without its leading zeros, as far as the power `below`."""
        lowest, terms = series
        while terms and lowest < below and self.is_zero(terms[0]):
            lowest, terms = lowest + 1, terms[1:]
        return Series(lowest, terms)

    def constant(self, value: Node) -> Series:
        return Series(0, [value, *[ZERO] * (self.length - 1)])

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
                found[part] = self._combined(part, [found.get(arg) or self.constant(arg) for arg in part.args])
        return found.get(node) or self.constant(node)

    def _combined(self, node: Node, args: list[Series]) -> Series:
        match node.op:
            case "variable":
                rest = [ONE, *[ZERO] * self.length]
                return Series(0, [self.point, *rest][: self.length]) if self.point else Series(1, rest[: self.length])
            case "named":
                return args[0]
            case "neg":
                return Series(args[0].lowest, [-term for term in args[0].terms])
            case "+" | "-":
                return _plus(args[0], args[1], 1 if node.op == "+" else -1)
            case "*":
                return _times(*args)
            case "/":
                return self._quotient(*args)
            case "^" if (power := low_power(node)) is not None:
                result = self.constant(ONE)
                for _ in range(abs(power)):
                    result = _times(result, args[0])
                return result if power > 0 else self._quotient(self.constant(ONE), result)
        return self._composed(node, [self.stripped(arg, below=0) for arg in args])

    def _quotient(self, top: Series, bottom: Series) -> Series:
        bottom = self.stripped(bottom)
        if not bottom.terms:
            raise _TooShort
        terms: list[Node] = []
        for n in range(min(len(top.terms), len(bottom.terms))):
            terms.append((top.terms[n] - total(terms[k] * bottom.terms[n - k] for k in range(n))) / bottom.terms[0])
        return Series(top.lowest - bottom.lowest, terms)

    def _composed(self, node: Node, args: list[Series]) -> Series:
        """A function of series, by Taylor's formula in its one changing argument."""
        if any(arg.lowest < 0 or arg.end < 1 for arg in args):
            raise _TooShort
        values = [ZERO if vanishes(arg.coefficient(0)) else arg.coefficient(0) for arg in args]
        changing = [arg for arg in args if arg.end < self.length or any(map(arg.coefficient, range(1, arg.end)))]
        if isinstance(node.data, Inverse):
            values[0], changing = node.args[0], args[1:]
        if node.op == "^" and any(arg is args[1] for arg in changing):
            logarithm = self._composed(call("log", node.args[0]), args[:1])
            return self._composed(call("exp", node), [_times(args[1], logarithm)])
        result = self.constant(_derivative_of(node, values, 0) or ZERO)
        if not changing:
            return result
        step = Series(1, [changing[0].coefficient(n) for n in range(1, changing[0].end)])
        power = self.constant(ONE)
        for order in range(1, self.length):
            slope = _derivative_of(node, values, order) if len(changing) == 1 else None
            if slope is None:
                return Series(0, result.terms[:order])
            power = _times(power, step)
            result = _plus(result, _times(self.constant(slope / math.factorial(order)), power))
        return result


def _derivative_of(node: Node, args: list[Node], order: int) -> Node | None:
    """A derivative of the node's function at these arguments, or None if it is not known."""
    function, x = node.data, args[0]
    if isinstance(function, Transform):
        return (-1) ** (function.order + order) * integral(function.timer, (), function.order + order, x)
    if isinstance(function, Race):
        return (-1) ** order * integral(function.density, function.survivals, function.power + order, x)
    if function == "exp":
        return exp(x)
    if not order:
        return args[0] ** args[1] if node.op == "^" else Node(node.op, tuple(args), function)
    if node.op == "^" and x:
        return math.prod((args[1] - n for n in range(order)), start=ONE) * x ** (args[1] - order)
    if function == "log" and x:
        return (-1) ** (order - 1) * math.factorial(order - 1) / x**order
    if isinstance(function, LawValue) and not function.is_density and order == 1:
        return -call(LawValue(function.timer, True), x)
    if isinstance(function, Inverse) and function.from_zero and order == 1:
        return inverse(S * x, args[1])
    return None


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
        except _TooShort:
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
