"""The order in which the field writes terms and factors."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from derive.algebra.symbol import Gathered
from derive.model import names
from derive.notation.expression import (
    Call,
    Expression,
    Integral,
    Name,
    Notated,
    Number,
    Power,
    Product,
    Sum,
    TimerCall,
    is_negative,
    terms_of,
)
from derive.notation.rewriting import walk

Key = tuple[tuple[str, tuple[int, ...]], ...]
CACHED = 1 << 15  # More expressions than a long document has.
_TIMES = ("mu", "M", "W", "V", "Z")  # What a period lasts or earns. It ends a term, whose weight comes first.
_NUMBER, _PARAMETER, _RATES, _WEIGHT, _BRACKET, _TIME, _EXPONENTIAL, _FUNCTION, _INTEGRAL = range(9)


@lru_cache(maxsize=CACHED)
def _rank(factor: Expression) -> int:
    base = factor.base if isinstance(factor, Power) else factor
    if isinstance(base, Notated):
        return _TIME if base.symbol.letter in _TIMES else _WEIGHT
    if isinstance(base, Name):
        return _TIME if base.is_variable else _PARAMETER
    if isinstance(base, Integral):
        return _INTEGRAL
    if isinstance(base, Call) and base.function == "exp":
        return _EXPONENTIAL
    if not base.parts:
        return _NUMBER
    kinds = set(map(type, walk(base)))
    return _FUNCTION if kinds & {Call, TimerCall, Integral} else _BRACKET if Notated in kinds else _RATES


@lru_cache(maxsize=CACHED)
def key(expression: Expression) -> Key:
    """Sorts by letter and then by index. A term with one time symbol sorts by that symbol's state."""
    if isinstance(expression, Notated):
        symbol = expression.symbol
        via = (10**9,) if isinstance(symbol.via, Gathered) else symbol.via
        numbers = tuple(index for index in (*symbol.indices, len(via), *via, symbol.ordinal) if isinstance(index, int))
        return (("" if _rank(expression) == _TIME else symbol.letter, numbers),)
    if isinstance(expression, Name):
        stem, subscript = names.parts(expression.name)
        return ((stem, (int(subscript),)) if subscript.isdecimal() else (stem + subscript, ()),)
    if isinstance(expression, Number):
        return (("", expression.value.as_integer_ratio()),)
    if isinstance(expression, Product):
        times = [x for x in expression.factors if isinstance(x, Notated) and _rank(x) == _TIME]
        keys = [*map(key, times[: len(times) == 1]), *sorted(map(key, expression.factors))]
    elif isinstance(expression, Sum):
        keys = sorted(map(key, expression.terms))
    else:
        name = expression.timer if isinstance(expression, TimerCall) else getattr(expression, "function", "")
        keys = [((name, ()),) if name else (), *map(key, expression.parts)]
    return tuple(part for found in keys for part in found)


def sorted_terms(expression: Expression) -> Sequence[Expression]:
    """Positive terms first, and among them a number or the Laplace variable."""
    if not isinstance(expression, Sum) or expression.as_written:
        return terms_of(expression)

    def order(term: Expression) -> tuple[bool, bool, Key]:
        leads = isinstance(term, Number) or (isinstance(term, Name) and term.is_variable)
        return is_negative(term), not leads, key(term)

    return sorted(expression.terms, key=order)


def sorted_factors(factors: Sequence[Expression]) -> list[Expression]:
    """Parameters, then weights and probabilities, then brackets of those, then times and transforms."""
    return sorted(factors, key=lambda factor: (_rank(factor), key(factor)))


def above_and_below(term: Expression) -> tuple[list[Expression], list[Expression]]:
    """The factors of a term's numerator and of its denominator, in order, without its sign and without any 1."""
    factors = term.factors if isinstance(term, Product) else () if isinstance(term, Number) else (term,)
    number = term.coefficient if isinstance(term, Product) else term.value if isinstance(term, Number) else 1
    above, below = [], []
    for factor in factors:
        if isinstance(factor, Power) and is_negative(factor.exponent):
            below.append(factor.base**-factor.exponent)
        else:
            above.append(factor)
    if not (isinstance(term, Product) and term.as_written):
        above, below = sorted_factors(above), sorted_factors(below)
    top, bottom = ([Number(Fraction(n))] if n != 1 else [] for n in abs(Fraction(number)).as_integer_ratio())
    return [*top, *above], [*bottom, *below]
