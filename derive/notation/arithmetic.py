"""SymPy's products and powers, in the shape in which a paper writes them, and the length of a formula in symbols.

SymPy's own operators would give (-a - b) t for -(a + b) t, a/2 + b/2 for (a + b)/2, and t^k/t for t^(k - 1).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy
from sympy import Add, Expr, Mul, Pow, S

CACHED = 1 << 15  # More expressions than a long document has.


def is_negative(term: Expr) -> bool:
    """Whether the term is printed with a minus sign."""
    number = term.args[0] if term.is_Mul else term
    return number.p < 0 if number.is_Rational else bool(number.is_Number and number.is_extended_negative)


def _is_negative_sum(factor: Expr) -> bool:
    return factor.is_Add and all(map(is_negative, factor.args))


def multiply(*operands: Expr) -> Expr:
    """The product, with the powers of each base gathered, and no bracket whose terms are all negative."""
    number, factors = S.One, []
    for factor in (factor for operand in operands for factor in Mul.make_args(operand)):
        if factor.is_Rational:
            number *= factor
        elif _is_negative_sum(factor):
            number = -number
            factors.append(-factor)
        else:
            factors.append(factor)
    if len(factors) == 1 and factors[0].is_Add and not number.is_Integer:
        return Mul(number, factors[0], evaluate=False)
    return Mul(number, *_powers_gathered(factors))


def _powers_gathered(factors: Sequence[Expr]) -> Sequence[Expr]:
    """The factors with one power of each base. SymPy itself gathers only the exponents that are numbers."""
    if not any(factor.is_Pow and not factor.exp.is_Rational for factor in factors):
        return factors
    exponents: dict[Expr, list[Expr]] = {}
    for factor in factors:
        base, exponent = factor.args if factor.is_Pow else (factor, S.One)
        exponents.setdefault(base, []).append(exponent)
    return [Pow(base, Add(*found)) for base, found in exponents.items()]


def negative(value: Expr) -> Expr:
    """Minus the value."""
    return multiply(S.NegativeOne, value)


def power(base: Expr, exponent: Expr | int) -> Expr:
    """The power, with no bracket whose terms are all negative. To divide by zero gives infinity."""
    exponent = S(exponent)
    if exponent.is_Integer and _is_negative_sum(base):
        return multiply(S.NegativeOne**exponent, Pow(-base, exponent))
    if base is S.Zero and is_negative(exponent):
        return S.Infinity
    return Pow(base, exponent)


def quotient(top: Expr, bottom: Expr) -> Expr:
    """The top over the bottom."""
    return multiply(top, power(bottom, -1))


def decay(rate: Expr, time: Expr) -> Expr:
    """exp(-rate time), the chance that an exponential time has not yet ended."""
    return sympy.exp(multiply(S.NegativeOne, rate, time))


def substituted(expression: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """The expression with some of its parts replaced. Unlike `xreplace`, it leaves the arguments of functions alone."""
    if expression in values:
        return values[expression]
    if not isinstance(expression, Add | Mul | Pow):
        return expression
    parts = tuple(substituted(part, values) for part in expression.args)
    if parts == expression.args:
        return expression
    return Add(*parts) if expression.is_Add else multiply(*parts) if expression.is_Mul else power(*parts)


@lru_cache(maxsize=CACHED)
def size(expression: Expr) -> int:
    """About how many symbols the expression prints. A minus sign and a fraction's bar count for nothing."""
    inside = sum(map(size, expression.args))
    is_unseen = isinstance(expression, Add | Mul | Pow | sympy.Tuple) or expression is S.NegativeOne
    return inside if is_unseen else inside + 1
