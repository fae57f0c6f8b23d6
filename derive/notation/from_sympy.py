"""SymPy's expressions as ours, so that one set of printers serves both."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import sympy

from derive.notation import expression as ex
from derive.notation.expression import Expression
from derive.solve.symbolic import Notated

_CONSTANTS = {
    sympy.oo: ex.INFINITY,
    -sympy.oo: -ex.INFINITY,
    sympy.zoo: ex.INFINITY,
    sympy.nan: ex.Call("undefined"),
    sympy.pi: ex.Call("pi"),
    sympy.E: ex.exp(ex.ONE),
}


def from_sympy(expression: sympy.Basic, variables: Sequence[ex.Name] = ()) -> Expression:
    """The same formula. `variables` are the model's Laplace variable and time, if they are not s and t."""
    variable_names = [name.name for name in variables] or ["s", "t"]

    @cache
    def convert(part: sympy.Basic) -> Expression:
        if part in _CONSTANTS:
            return _CONSTANTS[part]
        if isinstance(part, Notated):
            return ex.Notated(part.record, part.spelling)
        if isinstance(part, sympy.Symbol):
            return ex.Name(part.name, part.name in variable_names)
        if isinstance(part, sympy.Rational):
            return ex.Number(Fraction(int(part.p), int(part.q)))
        if isinstance(part, sympy.Float):
            digits = ex.Digits(sympy.sstr(abs(part), full_prec=False))
            return -digits if part < 0 else digits
        if isinstance(part, sympy.Integral) and len(part.limits) == 1 and len(part.limits[0]) == 3:
            return ex.Integral(convert(part.function), *map(convert, part.limits[0]))
        if isinstance(part, sympy.Piecewise):
            conditions = [convert(when) for _, when in part.args if when is not sympy.true]
            return ex.Cases(tuple(convert(value) for value, _ in part.args), tuple(conditions))
        if isinstance(part, sympy.Add | sympy.Mul | sympy.Pow):
            return (ex.add if part.is_Add else ex.multiply if part.is_Mul else ex.power)(*map(convert, part.args))
        if isinstance(part, sympy.Rel):
            return ex.Equation(tuple(map(convert, part.args)), "=" if part.rel_op == "==" else part.rel_op)
        if hasattr(part, "timer"):
            role, order = getattr(part, "role", "transform"), getattr(part, "order", 0)
            return ex.TimerCall(part.timer, role, convert(part.args[0]), order)  # type: ignore[arg-type]
        is_standard = getattr(sympy, type(part).__name__, None) is type(part)
        if is_standard and isinstance(part, sympy.Function | sympy.Min | sympy.Max):
            return ex.Call(type(part).__name__, tuple(map(convert, part.args)))
        return ex.Foreign(sympy.latex(part), str(part).replace("**", "^"), part)

    return convert(sympy.sympify(expression, strict=True))
