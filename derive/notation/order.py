"""The order in which the field writes terms and factors. SymPy's own order is alphabetical, and slow to find."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

import sympy
from sympy import Add, Expr, Mul, Pow, S
from sympy.core.function import Application

from derive.algebra.symbol import Gathered
from derive.model import names
from derive.notation.arithmetic import CACHED, is_negative
from derive.notation.symbols import Notated, OrderedProduct, OrderedSum, TimerFunction

SortKey = tuple[tuple[str, tuple[int, ...]], ...]
_TIMES = ("mu", "M", "W", "V", "Z")  # What a period lasts or earns. It ends a term, whose weight comes first.
_NUMBER, _PARAMETER, _RATES, _WEIGHT, _BRACKET, _TIME, _EXPONENTIAL, _FUNCTION, _INTEGRAL = range(9)
_AFTER_ALL_STATES = 10**9


def sorted_terms(expression: Expr, variables: Collection[str]) -> Sequence[Expr]:
    """The terms of a sum: the positive first, and among them a number or one of the `variables`, such as s."""
    if isinstance(expression, OrderedSum):
        return expression.args
    if not isinstance(expression, Add):
        return [expression]

    def place(term: Expr) -> tuple[bool, bool, SortKey]:
        leads = term.is_Rational or _is_variable(term, variables)
        return is_negative(term), not leads, sort_key(term)

    return sorted(expression.args, key=place)


def above_and_below(term: Expr, variables: Collection[str]) -> tuple[list[Expr], list[Expr]]:
    """The factors of a term's numerator and of its denominator, in order, without its sign and without any 1."""
    if isinstance(term, OrderedProduct):
        return list(term.args), []
    top, bottom, above, below = 1, 1, [], []
    for factor in Mul.make_args(term):
        if factor.is_Rational:
            top, bottom = abs(factor.p), factor.q
        elif factor.is_Number:
            above.append(abs(factor))
        elif factor.is_Pow and is_negative(factor.exp):
            below.append(Pow(factor.base, -factor.exp, evaluate=factor.exp is S.NegativeOne))
        else:
            above.append(factor)
    # SymPy writes 1/sqrt(2) as sqrt(2)/2, which no table of densities does.
    for root in [x for x in above if x.is_Pow and x.base.is_Integer and x.exp is S.Half]:
        if bottom % root.base.p == 0:
            bottom //= root.base.p
            above.remove(root)
            below.append(root)
    return _sorted_factors(top, _one_root(above), variables), _sorted_factors(bottom, _one_root(below), variables)


def _one_root(factors: Sequence[Expr]) -> Sequence[Expr]:
    """The factors with the square roots of constants as one. SymPy parts sqrt(2 pi) into two."""
    roots = [factor for factor in factors if factor.is_Pow and factor.exp is S.Half and factor.base.is_number]
    if len(roots) < 2:
        return factors
    root = Pow(Mul(*(root.base for root in roots)), S.Half, evaluate=False)
    return [root, *(factor for factor in factors if factor not in roots)]


def _sorted_factors(number: int, factors: Iterable[Expr], variables: Collection[str]) -> list[Expr]:
    """The number, parameters, weights and probabilities, brackets of those, and then times and transforms."""

    def place(factor: Expr) -> tuple[int, SortKey]:
        base = factor.base if factor.is_Pow else factor
        return _TIME if _is_variable(base, variables) else _rank(base), sort_key(factor)

    in_front = [] if number == 1 else [sympy.Integer(number)]
    return in_front + sorted(factors, key=place)


def _is_variable(expression: Expr, variables: Collection[str]) -> bool:
    return type(expression) is sympy.Symbol and expression.name in variables


@lru_cache(maxsize=CACHED)
def _rank(base: Expr) -> int:
    """Where a factor with this base stands in its product."""
    if isinstance(base, Notated):
        return _TIME if base.record.letter in _TIMES else _WEIGHT
    if base.is_Symbol:
        return _PARAMETER
    if isinstance(base, sympy.Integral | OrderedSum):
        return _INTEGRAL
    if isinstance(base, sympy.exp) or base is S.Exp1:
        return _EXPONENTIAL
    if not base.args or (base.is_Mul and base.is_number):
        return _NUMBER
    if base.has(Application, sympy.Integral):
        return _FUNCTION
    return _BRACKET if base.has(Notated) else _RATES


@lru_cache(maxsize=CACHED)
def sort_key(expression: Expr) -> SortKey:
    """A key that sorts by letter and then by index. A term with one time symbol sorts by that symbol's state."""
    if isinstance(expression, Notated):
        record = expression.record
        via = (_AFTER_ALL_STATES,) if isinstance(record.via, Gathered) else record.via
        numbers = tuple(index for index in (*record.indices, len(via), *via, record.ordinal) if isinstance(index, int))
        return (("" if record.letter in _TIMES else record.letter, numbers),)
    if isinstance(expression, sympy.Symbol):
        stem, subscript = names.parts(expression.name)
        return ((stem, (int(subscript),)) if subscript.isdecimal() else (stem + subscript, ()),)
    if isinstance(expression, sympy.Rational):
        return (("", (expression.p, expression.q)),)
    if isinstance(expression, Mul):
        factors = [factor for factor in expression.args if not factor.is_Rational]
        times = [factor for factor in factors if isinstance(factor, Notated) and factor.record.letter in _TIMES]
        keys = sorted(map(sort_key, factors))
        if len(times) == 1:
            keys.insert(0, sort_key(times[0]))
    elif isinstance(expression, Add):
        keys = sorted(map(sort_key, expression.args))
    else:
        keys = list(map(sort_key, expression.args))
        if isinstance(expression, Application):
            name = expression.timer if isinstance(expression, TimerFunction) else type(expression).__name__
            keys.insert(0, ((name, ()),))
    return tuple(part for key in keys for part in key)
