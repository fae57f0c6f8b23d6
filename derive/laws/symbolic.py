"""SymPy's part in the laws: formulas as SymPy expressions, and integrals under a time limit."""

from __future__ import annotations

import itertools
import math
import sys
import time
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeAlias

import sympy

from derive import limits
from derive.algebra.node import Node, call, exp, number, total, variable
from derive.algebra.walk import evaluate, variables
from derive.laws.calculus import ROOT_PI, spelled_out

Expr: TypeAlias = "sympy.Expr"
_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "exp": sympy.exp,
    "log": sympy.log,
    "gamma": sympy.gamma,
    "erfc": sympy.erfc,
    "upper_gamma": lambda shape, x: sympy.uppergamma(shape, x, evaluate=False) / sympy.gamma(shape),
}
_CALLS_BETWEEN_LOOKS = 2_000  # At the clock.
_LONGEST_RESULT = 80  # In operations. A longer closed form says less than its integral.


def to_sympy(node: Node, values: Mapping[str, Expr]) -> Expr:
    """A law's formula, with these expressions for its variables."""

    def leaf(part: Node, args: list[Expr]) -> Expr:
        if part.op in ("number", "variable"):
            return values[part.data] if part.op == "variable" else sympy.Rational(*part.data.as_integer_ratio())
        return args[0] ** args[1] if part.op == "^" else _FUNCTIONS[part.data](*args)

    return evaluate([spelled_out(node)], leaf)[0]


def to_node(expression: Expr) -> Node:
    """Raises `NotImplementedError` unless the expression is elementary, with gamma and erfc."""
    if expression.is_Rational:
        return number(Fraction(expression.p, expression.q))
    if expression.is_Symbol:
        return variable(expression.name)
    if expression in (sympy.pi, sympy.E):
        return ROOT_PI**2 if expression == sympy.pi else exp(number(1))
    name = type(expression).__name__
    if name not in ("Add", "Mul", "Pow", "exp", "log", "gamma", "erfc"):
        raise NotImplementedError(name)
    args = [to_node(arg) for arg in expression.args]
    if name in ("Add", "Mul"):
        return total(args) if name == "Add" else math.prod(args[1:], start=args[0])
    return args[0] ** args[1] if name == "Pow" else call(name, *args)


class _OutOfTime(BaseException):
    """Not an `Exception`, so that no handler inside SymPy takes it."""


def _within_limit(work: Callable[[], Expr]) -> Expr | None:
    """The result, or None if SymPy fails or takes too long.

    A trace hook can interrupt Python code in any thread and on any system, which a signal cannot.
    """
    deadline, calls, earlier = time.thread_time() + limits.CALCULUS_SECONDS, itertools.count(), sys.gettrace()

    def watch(*_: object) -> None:
        if not next(calls) % _CALLS_BETWEEN_LOOKS and time.thread_time() > deadline:
            raise _OutOfTime

    sys.settrace(watch)
    try:
        return work()
    except (_OutOfTime, Exception):  # SymPy gives up on an integral in many ways.
        return None
    finally:
        sys.settrace(earlier)


def _by_gamma_function(integrand: Expr, t: Expr, start: Expr) -> Expr | None:
    """The integral up to infinity of a sum of terms c t^p exp(-a t^k), which most papers' densities are.

    SymPy's own method finds these too, but can take longer than the limit.
    """
    found = sympy.S.Zero
    for term in sympy.Add.make_args(sympy.expand(integrand, power_exp=False)):
        constant, varying = sympy.factor_terms(term).as_independent(t, as_Add=False)
        factors = sympy.Mul.make_args(varying)
        exponent = sympy.Add(*(x.args[0] for x in factors if isinstance(x, sympy.exp)))
        plain = sympy.Mul(*(x for x in factors if not isinstance(x, sympy.exp)))
        power, shape = (sympy.simplify(t * x.diff(t) / x) for x in (plain, exponent))
        if not exponent or power.has(t) or shape.has(t):
            return None
        rate, order = sympy.factor(-exponent.subs(t, 1)), (power + 1) / shape
        whole = sympy.uppergamma(order, rate * start**shape) if start else sympy.gamma(order)
        found += constant * plain.subs(t, 1) * whole / (shape * rate**order)
    return found


def integrated(integrand: Node, over: str, low: Node, high: Node | None) -> Node | None:
    """An integral for positive values of the variables, if SymPy finds a closed form with no conditions.

    With `high` None, the range has no end.
    """
    symbols = {name: sympy.Symbol(name, positive=True) for name in {over, *variables([integrand, low, high or low])}}

    def work() -> Expr:
        formula, t, start = to_sympy(integrand, symbols), symbols[over], to_sympy(low, symbols)
        found = None if high else _by_gamma_function(formula, t, start)
        if found is None:
            found = sympy.integrate(formula, (t, start, to_sympy(high, symbols) if high else sympy.oo))
        if found.has(sympy.Integral, sympy.Piecewise, sympy.meijerg, sympy.hyper):
            return sympy.nan
        found = found.replace(sympy.erf, lambda x: 1 - sympy.erfc(x))
        return min(sympy.factor(found), sympy.factor_terms(found), found, key=sympy.count_ops)

    result = _within_limit(work)
    try:
        return None if result is None or sympy.count_ops(result) > _LONGEST_RESULT else to_node(result)
    except NotImplementedError:
        return None
