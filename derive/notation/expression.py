"""A formula as it is shown: a small tree with the few simplifications that a reader takes for granted.

Nodes (`derive.algebra.node`) are for computing. These are for reading: sums and products are flat, like terms are
gathered, and nothing is ever expanded. They do SymPy's job here because importing it takes longer than a derivation.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Literal

from derive.algebra.symbol import Symbol
from derive.solve.spelling import Spelling


@dataclass(frozen=True, eq=False)
class Expression:
    """Any formula. Two are equal if they have the same parts, in any order."""

    @cached_property
    def _identity(self) -> object:
        return type(self), *(getattr(self, part.name) for part in fields(self) if part.compare)

    @cached_property
    def _hash(self) -> int:
        return hash(self._identity)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self._hash == other._hash and self._identity == other._identity

    @cached_property
    def parts(self) -> tuple[Expression, ...]:
        """The expressions directly inside this one."""
        values = [getattr(self, part.name) for part in fields(self)]
        inside = [x for value in values for x in (value if isinstance(value, tuple) else [value])]
        return tuple(x for x in inside if isinstance(x, Expression))

    @cached_property
    def size(self) -> int:
        """About how many symbols it prints."""
        return sum(part.size for part in self.parts) + (not isinstance(self, Power))

    def __add__(self, other: Operand) -> Expression:
        return add(self, other)

    def __radd__(self, other: Operand) -> Expression:
        return add(other, self)

    def __sub__(self, other: Operand) -> Expression:
        return add(self, multiply(-1, other))

    def __rsub__(self, other: Operand) -> Expression:
        return add(other, -self)

    def __mul__(self, other: Operand) -> Expression:
        return multiply(self, other)

    def __rmul__(self, other: Operand) -> Expression:
        return multiply(other, self)

    def __truediv__(self, other: Operand) -> Expression:
        return multiply(self, power(other, -1))

    def __rtruediv__(self, other: Operand) -> Expression:
        return multiply(other, power(self, -1))

    def __pow__(self, other: Operand) -> Expression:
        return power(self, other)

    def __neg__(self) -> Expression:
        return multiply(-1, self)


Operand = Expression | int | Fraction
Role = Literal["density", "distribution", "survival", "hazard", "cumulative hazard", "transform"]


@dataclass(frozen=True, eq=False)
class Number(Expression):
    """An exact number."""

    value: Fraction

    @cached_property
    def size(self) -> int:
        """A bare minus sign counts for nothing."""
        return int(self.value != -1)


@dataclass(frozen=True, eq=False)
class Digits(Expression):
    """A decimal number as it is to be printed, such as "2.50e-7", "inf" or "undefined"."""

    text: str


@dataclass(frozen=True, eq=False)
class Name(Expression):
    """A parameter or a timer, or with `is_variable` the time or the Laplace variable."""

    name: str
    is_variable: bool = field(default=False, compare=False)


@dataclass(frozen=True, eq=False)
class Notated(Expression):
    """A symbol of the field's notation, with its model's way of writing it."""

    symbol: Symbol
    spelling: Spelling = Spelling()


@dataclass(frozen=True, eq=False)
class Sum(Expression):
    """Two or more terms. They print in the field's order, or with `as_written` in this one."""

    terms: tuple[Expression, ...]
    as_written: bool = False

    @cached_property
    def _identity(self) -> object:
        return Sum, self.terms if self.as_written else frozenset(self.terms)

    @cached_property
    def size(self) -> int:
        """The sizes of its terms."""
        return sum(term.size for term in self.terms)


@dataclass(frozen=True, eq=False)
class Product(Expression):
    """A number times factors. A divisor is a factor with a negative power."""

    coefficient: Fraction
    factors: tuple[Expression, ...]
    as_written: bool = False

    @cached_property
    def _identity(self) -> object:
        return Product, self.coefficient, self.factors if self.as_written else frozenset(self.factors)

    @cached_property
    def size(self) -> int:
        """The sizes of its factors, and of a coefficient that is printed."""
        return sum(factor.size for factor in self.factors) + (abs(self.coefficient) != 1)


@dataclass(frozen=True, eq=False)
class Power(Expression):
    """A base and its exponent."""

    base: Expression
    exponent: Expression


@dataclass(frozen=True, eq=False)
class Call(Expression):
    """A function under SymPy's name for it, such as exp or uppergamma. With no arguments, a constant such as pi."""

    function: str
    arguments: tuple[Expression, ...] = ()


@dataclass(frozen=True, eq=False)
class LawCall(Expression):
    """A law with its arguments, such as weibull(2, theta)."""

    family: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class TimerCall(Expression):
    """A function of a timer's law, such as g(t) or g*'(x). `order` counts the derivatives of a transform."""

    timer: str
    role: Role
    argument: Expression
    order: int = 0


@dataclass(frozen=True, eq=False)
class Integral(Expression):
    """A definite integral."""

    body: Expression
    variable: Expression
    low: Expression
    high: Expression


@dataclass(frozen=True, eq=False)
class Limit(Expression):
    """The limit of the body as the variable tends to the target."""

    body: Expression
    variable: Expression
    target: Expression


@dataclass(frozen=True, eq=False)
class Convolution(Expression):
    """The ordinary or the Stieltjes convolution of two functions of time."""

    left: Expression
    right: Expression
    stieltjes: bool = False


@dataclass(frozen=True, eq=False)
class Cases(Expression):
    """The first of the values whose condition holds. The last may have none, and is then taken otherwise."""

    values: tuple[Expression, ...]
    conditions: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Equation(Expression):
    """A chain such as p_41 = p_71 = g*(x). The sides before the last are the quantities that it gives."""

    sides: tuple[Expression, ...]
    relation: Literal["=", "<", "<=", ">", ">=", "!=", "~"] = "="


@dataclass(frozen=True, eq=False)
class Foreign(Expression):
    """A part that is printed already: by SymPy, which has it as `source`, or for the terminal alone by FLINT."""

    latex: str
    plain: str
    source: object = field(default=None, compare=False)


ZERO, ONE = Number(Fraction(0)), Number(Fraction(1))
INFINITY = Call("infinity")


def equal(*sides: Expression) -> Equation:
    """The sides joined by equals signs."""
    return Equation(sides)


def lift(value: Operand) -> Expression:
    """A Python number as an expression."""
    return value if isinstance(value, Expression) else Number(Fraction(value))


def terms_of(expression: Expression) -> tuple[Expression, ...]:
    """The terms of a sum, or else the expression alone."""
    return expression.terms if isinstance(expression, Sum) else (expression,)


def split(term: Expression) -> tuple[Fraction, tuple[Expression, ...]]:
    """A term's number, and its other factors."""
    if isinstance(term, Product):
        return term.coefficient, term.factors
    return (term.value, ()) if isinstance(term, Number) else (ONE.value, (term,))


def is_negative(term: Expression) -> bool:
    """Whether the term is printed with a minus sign."""
    return split(term)[0] < 0


def constant_term(expression: Expression) -> Fraction:
    """The term of a sum that is a bare number."""
    return next((term.value for term in terms_of(expression) if isinstance(term, Number)), ZERO.value)


def _term(coefficient: Fraction, factors: tuple[Expression, ...]) -> Expression:
    if not factors or not coefficient:
        return Number(coefficient)
    return factors[0] if coefficient == 1 and len(factors) == 1 else Product(coefficient, factors)


def add(*operands: Operand) -> Expression:
    """The sum, with like terms gathered."""
    gathered: dict[object, Expression] = {}
    for term in (term for operand in operands for term in terms_of(lift(operand))):
        coefficient, factors = split(term)
        key = object() if INFINITY in factors else frozenset(factors)  # Infinities never cancel.
        gathered[key] = _term(split(gathered[key])[0] + coefficient, factors) if key in gathered else term
    terms = tuple(term for term in gathered.values() if not isinstance(term, Number) or term.value)
    return Sum(terms) if len(terms) > 1 else terms[0] if terms else ZERO


def multiply(*operands: Operand) -> Expression:
    """The product, with the powers of each base gathered, and no bracket whose terms are all negative."""
    coefficient, gathered = ONE.value, dict[Expression, Expression]()
    for operand in operands:
        number, factors = split(lift(operand))
        coefficient = coefficient if number == 1 else coefficient * number
        for factor in factors:
            if isinstance(factor, Sum) and all(map(is_negative, factor.terms)):
                coefficient, factor = -coefficient, _scaled(factor, -ONE.value)
            base, exponent = _base_and_exponent(factor)
            if base in gathered:
                exponent += _base_and_exponent(gathered.pop(base))[1]
                factor = base if base == INFINITY else power(base, exponent)
            gathered[base] = factor
    parts = [split(factor) for factor in gathered.values()]
    for number, _ in parts:
        coefficient = coefficient if number == 1 else coefficient * number
    factors = tuple(factor for _, more in parts for factor in more)
    if len(factors) == 1 and isinstance(factors[0], Sum) and coefficient and coefficient.denominator == 1:
        return _scaled(factors[0], coefficient)
    return _term(coefficient, factors)


def _scaled(total: Sum, number: Fraction) -> Sum:
    if number == 1:
        return total
    terms = [_term(number * coefficient, factors) for coefficient, factors in map(split, total.terms)]
    return Sum(tuple(inner for term in terms for inner in terms_of(term)), total.as_written)


def _base_and_exponent(factor: Expression) -> tuple[Expression, Expression]:
    return (factor.base, factor.exponent) if isinstance(factor, Power) else (factor, ONE)


def power(base: Operand, exponent: Operand) -> Expression:
    """The power. A whole exponent goes into a product, a power or a number."""
    base, exponent = lift(base), lift(exponent)
    if base == ONE or not isinstance(exponent, Number) or exponent.value.denominator != 1:
        return base if base == ONE else Power(base, exponent)
    whole = int(exponent.value)
    if whole in (0, 1):
        return base if whole else ONE
    if isinstance(base, Number):
        return Number(base.value**whole) if base.value or whole > 0 else INFINITY
    if isinstance(base, Product):
        return multiply(base.coefficient**whole, *(power(factor, whole) for factor in base.factors))
    if isinstance(base, Power):
        return power(base.base, base.exponent * whole)
    if isinstance(base, Sum) and all(map(is_negative, base.terms)):
        return multiply((-1) ** abs(whole), Power(-base, exponent))
    return ZERO if base == INFINITY and whole < 0 else Power(base, exponent)


def exp(exponent: Expression) -> Expression:
    """The exponential function."""
    return ONE if exponent == ZERO else Call("exp", (exponent,))


def in_order(terms: Iterable[Expression]) -> Expression:
    """A sum that keeps the order of its terms."""
    listed = tuple(terms)
    return Sum(listed, as_written=True) if len(listed) > 1 else listed[0] if listed else ZERO
