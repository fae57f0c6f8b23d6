"""Truncated Laurent series whose coefficients are expressions.

The arithmetic is the usual one for power series (Knuth, The Art of Computer Programming, vol. 2, section 4.7).
"""

from __future__ import annotations

import math
from typing import NamedTuple

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import ONE, ZERO, Node, call, exp, low_power, total
from derive.kernel.atoms import Race, Transform, integral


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


class TooShort(Exception):
    """The series has lost all its known terms."""


def _plus(a: Series, b: Series, sign: int = 1) -> Series:
    lowest = min(a.lowest, b.lowest)
    pairs = [(a.coefficient(n), b.coefficient(n)) for n in range(lowest, min(a.end, b.end))]
    return Series(lowest, [x + y if sign > 0 else x - y for x, y in pairs])


def _times(a: Series, b: Series) -> Series:
    count = min(len(a.terms), len(b.terms))
    terms, present = [ZERO] * count, _present(b)
    for k, factor in _present(a):
        for n, other in present:
            if k + n < count:
                terms[k + n] += factor * other
    return Series(a.lowest + b.lowest, terms)


def _present(series: Series) -> list[tuple[int, Node]]:
    """The terms that are not 0, with their positions. Most series have few."""
    return [(position, term) for position, term in enumerate(series.terms) if term is not ZERO]


class SeriesArithmetic:
    """The operations of an expression, on series of up to `length` terms."""

    def __init__(self, length: int) -> None:
        self.length = length

    def is_zero(self, node: Node) -> bool:
        """Whether a coefficient is zero."""
        return vanishes(node)

    def stripped(self, series: Series, below: float = math.inf) -> Series:
        """The series without its leading zeros, as far as the power `below`."""
        lowest, terms = series
        while terms and lowest < below and self.is_zero(terms[0]):
            lowest, terms = lowest + 1, terms[1:]
        return Series(lowest, terms)

    def constant(self, value: Node) -> Series:
        """The series of what does not depend on x."""
        return Series(0, [value, *[ZERO] * (self.length - 1)])

    def combined(self, node: Node, args: list[Series]) -> Series:
        """The series of a node from those of its operands."""
        match node.op:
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
            raise TooShort
        terms: list[Node] = []
        later = _present(bottom)[:0:-1]
        for n in range(min(len(top.terms), len(bottom.terms))):
            terms.append((top.terms[n] - total(terms[n - k] * term for k, term in later if k <= n)) / bottom.terms[0])
        return Series(top.lowest - bottom.lowest, terms)

    def _composed(self, node: Node, args: list[Series]) -> Series:
        """A function of series, by Taylor's formula in its one changing argument."""
        if any(arg.lowest < 0 or arg.end < 1 for arg in args):
            raise TooShort
        values, changing = self.operands(node, args)
        if node.op == "^" and any(arg is args[1] for arg in changing):
            logarithm = self._composed(call("log", node.args[0]), args[:1])
            return self._composed(call("exp", node), [_times(args[1], logarithm)])
        result = self.constant(self.derivative_of(node, values, 0) or ZERO)
        if not changing:
            return result
        step = Series(1, [changing[0].coefficient(n) for n in range(1, changing[0].end)])
        power = self.constant(ONE)
        for order in range(1, self.length):
            slope = self.derivative_of(node, values, order) if len(changing) == 1 else None
            if slope is None:
                return Series(0, result.terms[:order])
            power = _times(power, step)
            result = _plus(result, _times(self.constant(slope / math.factorial(order)), power))
        return result

    def operands(self, node: Node, args: list[Series]) -> tuple[list[Node], list[Series]]:
        """The values of a function's operands at x = 0, and the series of those that change with x."""
        values = [ZERO if vanishes(arg.coefficient(0)) else arg.coefficient(0) for arg in args]
        changing = [arg for arg in args if arg.end < self.length or any(map(arg.coefficient, range(1, arg.end)))]
        return values, changing

    def derivative_of(self, node: Node, args: list[Node], order: int) -> Node | None:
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
        return None
