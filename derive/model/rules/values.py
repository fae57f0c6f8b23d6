"""The exact value of a rule's expression in one state. Parameters stay symbols."""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from derive import limits
from derive.algebra.node import MAX_BITS, Node, bits, call, exp, lift
from derive.algebra.precise import exact_value, number_text, to_decimal
from derive.errors import DeriveError, quoted

Number = int | Fraction
Exact = int | Fraction | Node  # A node holds parameters, or is irrational.
Valuation = Sequence[int]
Evaluator = Callable[[Valuation], Exact]

RELATIONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# Irrational values are known to 60 digits. Rounding off the last ten lets floor(log(8)/log(2)) be 3.
_TRUSTED = decimal.Context(prec=50)


class NoValue(DeriveError):
    """An expression has no value in some state, as where it divides by zero."""


def as_number(value: Exact) -> Number:
    """The value as a number, for a comparison, a rounding or a variable."""
    if not isinstance(value, Node):
        return value
    try:
        return Fraction(_TRUSTED.plus(to_decimal(exact_value(value, {}))))
    except KeyError as error:
        raise DeriveError(f"the parameter {quoted(error.args[0])} cannot shape the graph; make it a size") from None
    except DeriveError as error:
        raise NoValue(error.problems) from None


def as_whole(value: Exact) -> int:
    """The value as a whole number."""
    if (number := as_number(value)).denominator != 1:
        raise DeriveError(f"{number_text(Fraction(number))} is not a whole number")
    return int(number)


def as_truth(value: Exact) -> bool:
    """The value as true or false."""
    if (number := as_number(value)) not in (0, 1):
        raise DeriveError(f"{number_text(Fraction(number))} is neither true nor false; a comparison is missing")
    return bool(number)


def _plain(value: Exact) -> Exact:
    value = value.data if isinstance(value, Node) and value.op == "number" else value
    if isinstance(value, Node):
        return value
    if bits(Fraction(value)) > MAX_BITS:
        raise DeriveError(f"a number is past the limit of {limits.DECIMAL_DIGITS:,} digits")
    return int(value) if value.denominator == 1 else value


def _product(left: Exact, right: Exact) -> Exact:
    return _plain(left * right)


def _quotient(top: Exact, bottom: Exact) -> Exact:
    if not bottom:
        raise NoValue("it divides by zero")
    return _plain(lift(top) / bottom)


def _power(base: Exact, exponent: Exact) -> Exact:
    try:
        return _plain(lift(base) ** exponent)
    except ZeroDivisionError:
        raise NoValue("it divides by zero") from None


def _remainder(top: Exact, bottom: Exact) -> Exact:
    if not as_whole(bottom):
        raise NoValue("it divides by zero")
    return as_whole(top) % as_whole(bottom)


_OPERATIONS: dict[str, Callable[..., Exact]] = {
    "*": _product,
    "/": _quotient,
    "^": _power,
    "neg": operator.neg,
    "not": lambda x: not as_truth(x),
    "min": lambda *values: min(map(as_number, values)),
    "max": lambda *values: max(map(as_number, values)),
    "mod": _remainder,
    "abs": lambda x: max(as_number(x), -as_number(x)),
    "floor": lambda x: math.floor(as_number(x)),
    "ceil": lambda x: math.ceil(as_number(x)),
    "round": lambda x: math.floor(as_number(x) + Fraction(1, 2)),
    "exp": lambda x: _plain(exp(lift(x))),
    "log": lambda x: 0 if x == 1 else call("log", lift(x)),
}


def operation(node: Node) -> str:
    """The sign or the function at the top of an expression."""
    return node.data if node.op == "call" else node.op


def signed_terms(node: Node, stop: Callable[[Node], bool]) -> tuple[Node, list[tuple[bool, Node]]]:
    """A sum as its first term, and each later one with whether it is added. A long sum is too deep to recurse into."""
    later: list[tuple[bool, Node]] = []
    while node.op in ("+", "-") and not (later and stop(node)):
        later.append((node.op == "+", node.args[1]))
        node = node.args[0]
    return node, later[::-1]


def evaluator(node: Node, slots: Mapping[Node, int]) -> Evaluator:
    """The expression as a function of a valuation, which holds the value of each node in `slots` at its position.

    `if`, `and` and `or` ignore what they do not need, so a condition can guard a division, before or after it.
    """
    if node in slots:
        return operator.itemgetter(slots[node])
    if not node.args:
        constant = _plain(node)
        return lambda _: constant
    if node.op in ("+", "-"):
        first, later = signed_terms(node, slots.__contains__)
        return _sum(evaluator(first, slots), [(adds, evaluator(term, slots)) for adds, term in later])
    name, parts = operation(node), [evaluator(arg, slots) for arg in node.args]
    if name in RELATIONS:
        holds, (left, right) = RELATIONS[name], parts
        return lambda state: holds(as_number(left(state)), as_number(right(state)))
    if name in ("and", "or"):
        return _logic(parts, decisive=name == "or")
    if name == "if":
        condition, then, otherwise = parts
        return lambda state: then(state) if as_truth(condition(state)) else otherwise(state)
    function = _OPERATIONS[name]
    return lambda state: function(*[part(state) for part in parts])


def _sum(first: Evaluator, later: Sequence[tuple[bool, Evaluator]]) -> Evaluator:
    def value(state: Valuation) -> Exact:
        result = first(state)
        for adds, term in later:
            result = result + term(state) if adds else result - term(state)
        return result

    return value


def _logic(parts: Sequence[Evaluator], decisive: bool) -> Evaluator:
    """`or` if the decisive value is true, and else `and`. A part that has no value matters only if none decides."""

    def value(state: Valuation) -> bool:
        undefined = None
        for part in parts:
            try:
                if as_truth(part(state)) is decisive:
                    return decisive
            except NoValue as error:
                undefined = undefined or error
        if undefined:
            raise undefined
        return not decisive

    return value
