"""Expressions multiplied out exactly, to find what cancels in a difference.

An exponential, and a logarithm close to 0, are written as a few terms of their series plus the remainder. Nothing is
dropped, so the expansion equals the expression. With two terms, 1 - (1 - exp(-x)) / x is just the remainder over x.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, Protocol

from derive.algebra.fingerprint import fingerprint
from derive.algebra.node import INFINITY, ONE, ZERO, Node, call, exp, number, total, whole_number
from derive.algebra.walk import ordered

Monomial = tuple[tuple[int, int], ...]  # Each factor's number and its exponent, which may be negative.
Polynomial = dict[Monomial, Fraction]

_UNIT: Polynomial = {(): Fraction(1)}
_MOST_MONOMIALS = 60  # A longer expansion would cost more at each point than the rest of a small model.
_HIGHEST_POWER = 4  # That is multiplied out.
_SERIES_REACH, _SERIES_TERMS = Fraction(1, 10), 16  # Within this reach, so many terms are exact to rounding.


class FormSource(Protocol):
    """What an expansion needs to know about the parts that it does not multiply out."""

    def __call__(self, node: Node, /) -> Node:
        """The form of an expression that keeps its digits."""

    def complement(self, leaf: Node, /) -> Node | None:
        """1 minus a parameter or a term, if that is known with all its digits."""

    def is_near_one(self, node: Node, /) -> bool:
        """Whether an expression is 1 plus something that may be tiny."""

    def logarithm(self, node: Node, /) -> Node | None:
        """The logarithm of a product of exponentials and of factors near 1, as a sum."""


class Remainder(NamedTuple):
    """A sum multiplied out: its `value`, and the sum of the sizes of its terms.

    `degree` is the fewest factors in any of its terms, so it rises when the leading terms cancel.
    """

    value: Node
    size: Node
    degree: int
    has_cancelled: bool
    is_product: bool


class Expander:
    """Multiplies out, with the powers below `order` of each series written out.

    If it `keeps_innermost`, an exponential that holds no other stays as it is. That suits one which is itself tiny,
    as in 1 - (1 - exp(-x))^n at a large x.
    """

    def __init__(self, forms: FormSource, order: int, keeps_innermost: bool) -> None:
        self._forms, self._order, self._keeps_innermost = forms, order, keeps_innermost
        self._factors: list[Node] = []
        self._degrees: list[int] = []  # Of the factors. The remainder of a series counts as its first term.
        self._numbers: dict[int, int] = {}  # Of the factors, by fingerprint.
        self._divisors: dict[int, Polynomial] = {}  # The factors that are sums in a denominator.
        self._known: dict[Node, Polynomial] = {}

    def remainder(self, left: Node, right: Node) -> Remainder | None:
        """left + right without the terms that cancel. None if that is too long, or if nothing is left."""
        one, other, denominator = self._expanded(left), self._expanded(right), ONE
        for factor, divisor in reversed(self._divisors.items()):
            powers = [0, *(dict(monomial).get(factor, 0) for monomial in [*one, *other])]
            if depth := -min(powers):
                if (len(one) + len(other)) * len(divisor) ** (depth + max(powers)) > _MOST_MONOMIALS**2:
                    return None
                one, other = (_cleared(side, factor, divisor, depth) for side in (one, other))
                denominator *= self._factors[factor] ** depth
        rest = _sum(one, other)
        if not 0 < len(rest) <= _MOST_MONOMIALS:
            return None
        terms = [(weight > 0, self._term(monomial, abs(weight))) for monomial, weight in rest.items()]
        added = total(term for is_added, term in terms if is_added)
        subtracted = total(term for is_added, term in terms if not is_added)
        value = call("difference", added, subtracted) if added and subtracted else added - subtracted
        size = total(call("magnitude", term) for _, term in terms)
        if denominator is not ONE:
            size /= call("magnitude", denominator)
        has_cancelled, is_product = bool(one.keys() - rest.keys()), len(terms) == 1 and denominator is ONE
        return Remainder(value / denominator, size, self._degree(rest), has_cancelled, is_product)

    def _degree(self, polynomial: Polynomial) -> int:
        degrees = (sum(self._degrees[factor] * abs(power) for factor, power in monomial) for monomial in polynomial)
        return min(degrees, default=0)

    def _term(self, monomial: Monomial, weight: Fraction) -> Node:
        above = [self._factors[factor] ** power for factor, power in monomial if power > 0]
        below = [self._factors[factor] ** -power for factor, power in monomial if power < 0]
        return math.prod(above, start=number(weight)) / math.prod(below, start=ONE)

    def _factor(self, value: Node, degree: int = 1) -> Polynomial:
        """An expression that is not looked into."""
        if (key := fingerprint(value)) not in self._numbers:
            self._numbers[key] = len(self._factors)
            self._factors.append(value)
            self._degrees.append(max(degree, 1))
        return {((self._numbers[key], 1),): Fraction(1)}

    def _expanded(self, node: Node) -> Polynomial:
        for part in ordered([node], None, self._known):
            found = self._multiplied_out(part)
            if found is None or len(found) > _MOST_MONOMIALS:
                exponent = self._forms.logarithm(part) if found else None
                found = self._exponential(exponent) if exponent else self._factor(self._forms(part))
            self._known[part] = found
        return self._known[node]

    def _multiplied_out(self, node: Node) -> Polynomial | None:
        operands = [self._known[arg] for arg in node.args]
        match node.data if node.op == "call" else node.op:
            case "number":
                return _scaled(_UNIT, node.data)
            case "named":
                return operands[0]
            case "neg":
                return _scaled(operands[0], -1)
            case "+":
                return _sum(*operands)
            case "-":
                return _sum(operands[0], _scaled(operands[1], -1))
            case "*":
                return _product(*operands)
            case "/":
                return _product(operands[0], self._reciprocal(node.args[1]))
            case "^":
                return self._power(node)
            case "exp":
                return self._exponential(node.args[0])
            case "log" if self._order > 1 and self._forms.is_near_one(node.args[0]):
                return self._series(node.args[0] - 1, lambda n: Fraction(-((-1) ** n), n) if n else Fraction(0))
        complement = self._forms.complement(node)
        return None if complement is None else _sum(_UNIT, _scaled(self._factor(complement), -1))

    def _reciprocal(self, node: Node) -> Polynomial:
        divisor = self._known[node]
        if len(divisor) != 1:
            value = self._forms(node)
            divisor = self._factor(value)
            self._divisors.setdefault(self._numbers[fingerprint(value)], self._known[node])
        ((monomial, weight),) = divisor.items()
        return {tuple((factor, -power) for factor, power in monomial): 1 / weight}

    def _power(self, node: Node) -> Polynomial | None:
        base, count = node.args[0], whole_number(node.args[1])
        if count is not None and abs(count) <= _HIGHEST_POWER:
            factor = self._known[base] if count > 0 else self._reciprocal(base)
            return _raised(factor, abs(count)) if len(factor) <= _MOST_MONOMIALS // abs(count) else None
        is_near_one = self._forms.is_near_one(base)
        return self._exponential(node.args[1] * call("log", base)) if is_near_one else None

    def _is_exponential(self, node: Node) -> bool:
        if node.op == "^":
            return self._forms.is_near_one(node.args[0])
        return node.op == "call" and node.data == "exp"

    def _exponential(self, exponent: Node) -> Polynomial:
        if self._keeps_innermost and not any(map(self._is_exponential, ordered([exponent]))):
            return self._factor(exp(self._forms(exponent)))
        inner = self._expanded(exponent)
        if self._order == 1 or len(inner) > _MOST_MONOMIALS // self._order:
            return _sum(_UNIT, self._factor(call("expm1", self._forms(exponent)), self._degree(inner)))
        return self._series(exponent, lambda n: Fraction(1, math.factorial(n)))

    def _series(self, argument: Node, coefficient: Callable[[int], Fraction]) -> Polynomial:
        """The first terms of a power series, and its remainder. Where that converges slowly, it counts as infinite."""
        x, rest = self._forms(argument), ZERO
        for n in reversed(range(self._order, self._order + _SERIES_TERMS)):
            rest = coefficient(n) + x * rest
        rest = call("if_smaller", x, number(_SERIES_REACH), x**self._order * rest, INFINITY)
        inner = self._expanded(argument)
        found = self._factor(rest, self._order * max(self._degree(inner), 1))
        for n in range(self._order):
            found = _sum(found, _scaled(_raised(inner, n), coefficient(n)))
        return found


def _scaled(polynomial: Polynomial, factor: Fraction | int) -> Polynomial:
    return {monomial: factor * weight for monomial, weight in polynomial.items() if factor}


def _sum(one: Polynomial, other: Polynomial) -> Polynomial:
    weights = {monomial: one.get(monomial, 0) + other.get(monomial, Fraction(0)) for monomial in one | other}
    return {monomial: weight for monomial, weight in weights.items() if weight}


def _product(one: Polynomial, other: Polynomial) -> Polynomial:
    found: Polynomial = {}
    for first, first_weight in one.items():
        for second, second_weight in other.items():
            powers = dict(first)
            for factor, power in second:
                powers[factor] = powers.get(factor, 0) + power
            monomial = tuple(sorted(pair for pair in powers.items() if pair[1]))
            found[monomial] = found.get(monomial, 0) + first_weight * second_weight
    return _sum(found, {})


def _raised(polynomial: Polynomial, count: int) -> Polynomial:
    return reduce(_product, [polynomial] * count, _UNIT)


def _cleared(polynomial: Polynomial, factor: int, divisor: Polynomial, depth: int) -> Polynomial:
    """The polynomial times divisor^depth, where the factor of this number stands for the divisor."""
    found: Polynomial = {}
    for monomial, weight in polynomial.items():
        powers = dict(monomial)
        multiplier = _raised(divisor, depth + powers.pop(factor, 0))
        found = _sum(found, _product({tuple(powers.items()): weight}, multiplier))
    return found
