"""The expression graph: one small node type for rates, kernels and straight-line programs.

Nodes cost little to make and share their operands, so an elimination over them never expands.
"""

from __future__ import annotations

import decimal
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

from derive import limits
from derive.algebra.symbol import Symbol
from derive.errors import DeriveError

MAX_BITS = int(limits.DECIMAL_DIGITS * 3.33)  # A decimal digit takes 3.32 bits.
_LARGEST_EXPONENT = 10**18  # Exported code holds an exponent in 64 bits.


class Node:
    """`op` is number, variable, named, call, item, neg, or one of + - * / ^."""

    __slots__ = ("args", "data", "op", "residue")

    def __init__(self, op: str, args: tuple[Node, ...] = (), data: Any = None) -> None:
        self.op, self.args, self.data = op, args, data
        self.residue: int | None = None  # The cache of `fingerprint`.

    def __bool__(self) -> bool:
        return self is not ZERO

    def __add__(self, other: Operand) -> Node:
        other = lift(other)
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        if self.op == other.op == "number":
            return number(self.data + other.data)
        return Node("+", (self, other))

    def __sub__(self, other: Operand) -> Node:
        other = lift(other)
        if self is ZERO or other is ZERO:
            return -other if self is ZERO else self
        if self.op == other.op == "number":
            return number(self.data - other.data)
        return Node("-", (self, other))

    def __mul__(self, other: Operand) -> Node:
        other = lift(other)
        if self is ZERO or other is ZERO:
            return ZERO
        if self is ONE or other is ONE:
            return other if self is ONE else self
        if self.op == other.op == "number":
            return number(self.data * other.data)
        return Node("*", (self, other))

    def __truediv__(self, other: Operand) -> Node:
        other = lift(other)
        if other is ZERO:
            raise ZeroDivisionError
        if self is ZERO or other is ONE:
            return self
        if self.op == other.op == "number":
            return number(self.data / other.data)
        return Node("/", (self, other))

    def __neg__(self) -> Node:
        return number(-self.data) if self.op == "number" else Node("neg", (self,))

    def __pow__(self, other: Operand) -> Node:
        other = lift(other)
        if other is ZERO or other is ONE or self is ONE:
            return self if other is ONE else ONE
        if other.op == "number" and abs(other.data) > _LARGEST_EXPONENT:
            raise DeriveError(f"an exponent is past the limit of {_LARGEST_EXPONENT:.0e}")
        if self.op == other.op == "number":
            if abs(other.data) > limits.EXPONENT:
                return number(_high_power(self.data, other.data))
            if other.data.denominator == 1:
                return number(self.data ** int(other.data))
        return Node("^", (self, other))

    def __radd__(self, other: Operand) -> Node:
        return lift(other) + self

    def __rsub__(self, other: Operand) -> Node:
        return lift(other) - self

    def __rmul__(self, other: Operand) -> Node:
        return lift(other) * self

    def __rtruediv__(self, other: Operand) -> Node:
        return lift(other) / self


Operand = Node | int | Fraction
ZERO = Node("number", (), Fraction(0))
ONE = Node("number", (), Fraction(1))


def number(value: int | Fraction) -> Node:
    """An exact constant. 0 and 1 are always the nodes `ZERO` and `ONE`."""
    if value == 0 or value == 1:
        return ONE if value else ZERO
    return Node("number", (), Fraction(value))


def lift(value: Operand) -> Node:
    """A Python number as a node."""
    return value if isinstance(value, Node) else number(value)


def variable(name: str) -> Node:
    """A parameter, by its name."""
    return Node("variable", (), name)


def named(symbol: Symbol, value: Node) -> Node:
    """A node that evaluates as `value` and prints as `symbol`."""
    return Node("named", (value,), symbol)


def call(function: Hashable, *args: Node) -> Node:
    """An elementary function by name, or an atom that a higher layer defines."""
    return Node("call", args, function)


def item(results: Node, index: int) -> Node:
    """One result of a call that returns several."""
    return Node("item", (results,), index)


def exp(power: Node) -> Node:
    """The exponential function."""
    return call("exp", power) if power else ONE


def total(terms: Iterable[Node]) -> Node:
    """The sum of the terms."""
    return sum(terms, ZERO)


def whole_number(node: Node) -> int | None:
    """The node's value if it is a whole constant, and else None."""
    return int(node.data) if node.op == "number" and node.data.denominator == 1 else None


def low_power(node: Node) -> int | None:
    """The exponent of a power, if it is whole and low enough for the power to be multiplied out; and else None."""
    whole = whole_number(node.args[1])
    return whole if whole is not None and abs(whole) <= limits.EXPONENT else None


def _high_power(base: Fraction, exponent: Fraction) -> Fraction:
    """A number to a high power: exact while it is short, and else rounded to 60 digits."""
    if exponent.denominator == 1 and (bits(base) - 1) * abs(exponent) <= MAX_BITS:
        return base ** int(exponent)
    # The base needs more digits than the result, since the exponent multiplies its error.
    wide, narrow = (decimal.Context(prec=n, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN, traps=[]) for n in (90, 60))
    power = narrow.power(wide.divide(*base.as_integer_ratio()), wide.divide(*exponent.as_integer_ratio()))
    if power.is_nan():
        raise DeriveError("a negative number to an exponent that is not whole is not a real number")
    if not power.is_finite() or (base and not power) or abs(power.adjusted()) > limits.DECIMAL_DIGITS:
        raise DeriveError(f"its exponent takes a power past the limit of 1e±{limits.DECIMAL_DIGITS}")
    return Fraction(power)


def bits(value: Fraction) -> int:
    """The length in bits of the longer of a fraction's numerator and denominator."""
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def is_symbol(node: Node) -> bool:
    """Whether the node is a symbol of the notation, such as p_ij."""
    return node.op == "named" and node.data.kind != "parameter"


def is_named(node: Node) -> bool:
    """Whether the node prints as a name: a symbol, or a parameter that a relation defines."""
    return node.op == "named"


INFINITY = call("infinity")
