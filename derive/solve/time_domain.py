"""R(t) and A(t) in closed form, where the transform is rational and small."""

from __future__ import annotations

from dataclasses import replace

import sympy
from mpmath.libmp import NoConvergence

from derive.algebra.node import number
from derive.kernel.graph import build_graph
from derive.kernel.phases import erlang_timers, expand_phases, is_phase_type
from derive.model.records import CheckedModel
from derive.solve.functions import Expr
from derive.solve.levels import solve
from derive.solve.symbolic import Converter

_MOST_STATES = 16
_MOST_POLES = 8
_DIGITS = 12


def closed_form_in_time(model: CheckedModel, measure: str) -> Expr | None:
    """R(t) for `mtsf`, or A(t) for `availability`, at the model's values. None if there is no short form."""
    graph = build_graph(model)
    if not is_phase_type(graph, model.shapes) or any(
        count > _MOST_STATES for count in erlang_timers(model.shapes).values()
    ):
        return None
    if len(graph.states) > _MOST_STATES or max(map(len, graph.timers)) > 2:
        return None
    if len(expand_phases(graph, model.shapes, erlang_timers(model.shapes)).states) > _MOST_STATES:
        return None
    valued = with_values_fixed(model)
    solution, convert = solve(valued, [measure], 3, laplace=True), Converter(model)
    top, bottom = map(convert, solution.quotients[measure])
    transform = sympy.cancel(top / bottom / (1 if measure == "mtsf" else convert.s))
    return _inverse(transform, convert.s, convert.t) if solution.expanded else None


def with_values_fixed(model: CheckedModel) -> CheckedModel:
    """The model with each parameter replaced by its value."""
    fixed = {
        name: replace(parameter, default=None, relation=number(parameter.default))
        if parameter.default is not None
        else parameter
        for name, parameter in model.parameters.items()
    }
    return replace(model, parameters=fixed)


def _inverse(transform: Expr, s: Expr, t: Expr) -> Expr | None:
    """Partial fractions. Rational poles stay exact; the others are given to twelve digits."""
    top, bottom = (sympy.Poly(part, s) for part in sympy.fraction(transform))
    if bottom.degree() > _MOST_POLES or not (top.domain.is_Numerical and bottom.domain.is_Numerical):
        return None
    terms = []
    for factor, power in bottom.factor_list()[1]:
        if factor.degree() == 1:
            pole = -factor.nth(0) / factor.nth(1)
            rest = sympy.cancel(transform * (s - pole) ** power)
            for order in range(power):
                coefficient = rest.diff(s, order).subs(s, pole) / sympy.factorial(order)
                terms.append(
                    coefficient * t ** (power - 1 - order) / sympy.factorial(power - 1 - order) * sympy.exp(pole * t)
                )
        elif power > 1:
            return None
        else:
            try:
                poles = factor.nroots(n=50, maxsteps=500)
            except NoConvergence:
                return None
            for pole in poles:
                residue = sympy.expand(top.as_expr().subs(s, pole) / bottom.diff(s).as_expr().subs(s, pole)).evalf(50)
                if abs(residue) > 1e3:  # Close poles cancel, and twelve digits would not be enough.
                    return None
                terms.append(_real_term(residue, pole, t))
    return sympy.Add(*terms)


def _real_term(residue: Expr, pole: Expr, t: Expr) -> Expr:
    """One pole's term. A complex pair is written once, with a cosine and a sine."""
    (a, b), (decay, frequency) = ([part.evalf(_DIGITS) for part in x.as_real_imag()] for x in (residue, pole))
    if not frequency:
        return a * sympy.exp(decay * t)
    wave = 2 * a * sympy.cos(frequency * t) - 2 * b * sympy.sin(frequency * t)
    return sympy.exp(decay * t) * wave if frequency > 0 else sympy.S.Zero
