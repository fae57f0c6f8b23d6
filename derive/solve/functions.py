"""The atoms in SymPy: g*(x) and its derivatives, densities and survivals, and the integrals of each law."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import sympy

from derive.kernel.atoms import Race, Transform, timers_of
from derive.model import names

Expr = Any  # sympy.Expr
Laws = Mapping[str, tuple[str, Sequence[Expr]]]


def _function(name: str, latex: str, **methods: Any) -> Any:
    def _latex(self: Expr, printer: Any, exp: str | None = None) -> str:
        shown = f"{latex}({printer._print(self.args[0])})"
        return shown if exp is None else f"[{shown}]^{{{exp}}}"

    return type(name, (sympy.Function,), {"nargs": 1, "_latex": _latex, **methods})


@cache
def transform(timer: str, order: int = 0) -> Any:
    """The function g*, or a derivative of it. SymPy differentiates it to the next one."""
    primes = order < 4
    latex = names.latex(timer) + "^{*" + (r"\prime" * order if primes else f"({order})") + "}"
    name = f"{timer}*" + ("'" * order if primes else f"^({order})")
    return _function(
        name, latex, timer=timer, order=order, fdiff=lambda self, _=1: transform(timer, order + 1)(*self.args)
    )


def capital(timer: str) -> str:
    """The name of a timer's distribution function."""
    return timer[0].upper() + timer[1:]


@cache
def density(timer: str) -> Any:
    return _function(timer, names.latex(timer))


@cache
def survival(timer: str) -> Any:
    stem, subscript = names.parts(capital(timer))
    latex = rf"\overline{{{names.latex(stem)}}}" + names.latex("x_" + subscript)[1:]
    return _function(f"{capital(timer)}bar", latex)


def atom_expression(atom: Transform | Race, x: Expr, t: Expr, laws: Laws) -> Expr:
    """The atom with arbitrary timers, or as an explicit integral if all its laws are given."""
    explicit = all(timer in laws for timer in timers_of(atom))
    if isinstance(atom, Transform):
        if not explicit:
            return transform(atom.timer, atom.order)(x)
        return (-1) ** atom.order * atom_expression(Race(atom.timer, (), atom.order), x, t, laws)
    integrand = t**atom.power * sympy.exp(-x * t)
    if not explicit:
        factors = [survival(timer)(t) for timer in atom.survivals]
        return sympy.Integral(
            sympy.Mul(integrand, density(atom.density)(t) if atom.density else 1, *factors), (t, 0, sympy.oo)
        )
    ends = [laws[timer][1][-1] for timer in timers_of(atom) if laws[timer][0] in ("deterministic", "uniform")]
    integrand *= sympy.Mul(*(_survival(*laws[timer], t) for timer in atom.survivals))
    start, end = sympy.S.Zero, sympy.Min(*ends)
    if atom.density:
        family, arguments = laws[atom.density]
        if family == "deterministic":
            return sympy.Piecewise((integrand.subs(t, arguments[0]), arguments[0] <= end), (0, True))
        integrand *= _density(family, arguments, t)
        start = sympy.Min(arguments[0], end) if family == "uniform" else start
    # A uniform survival has a kink where it starts to fall, and numeric integration needs an edge there.
    kinks = [laws[timer][1][0] for timer in atom.survivals if laws[timer][0] == "uniform"]
    edges = [start, end]
    for kink in kinks:
        # Clamping to each interval keeps the edges sorted, even where their order depends on the parameters.
        edges = [start, *(sympy.Max(a, sympy.Min(kink, b)) for a, b in pairwise(edges)), end]
    return sympy.Add(*(sympy.Integral(integrand, (t, a, b)) for a, b in pairwise(edges) if a != b))


def _survival(family: str, arguments: Sequence[Expr], t: Expr) -> Expr:
    """The survival function, up to the law's last possible time."""
    first, second = arguments[0], arguments[-1]
    if family == "weibull":
        return sympy.exp(-((second * t) ** first))
    if family == "gamma":
        return sympy.uppergamma(first, second * t, evaluate=False) / sympy.gamma(first)
    if family == "lognormal":
        return sympy.erfc((sympy.log(t) - first) / (sympy.sqrt(2) * second)) / 2
    return sympy.Min(1, (second - t) / (second - first)) if family == "uniform" else sympy.S.One


def _density(family: str, arguments: Sequence[Expr], t: Expr) -> Expr:
    if family == "uniform":
        return 1 / (arguments[1] - arguments[0])
    if family == "gamma":
        shape, rate = arguments
        return rate**shape * t ** (shape - 1) * sympy.exp(-rate * t) / sympy.gamma(shape)
    return -sympy.diff(_survival(family, arguments, t), t)
