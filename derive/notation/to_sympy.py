"""Our expressions as SymPy's, for the Python API."""

from __future__ import annotations

from functools import cache

import sympy

from derive.notation import expression as ex
from derive.notation.expression import Expression
from derive.solve import functions
from derive.solve.symbolic import Notated

_CONSTANTS = {"infinity": sympy.oo, "undefined": sympy.nan, "pi": sympy.pi}


def to_sympy(expression: Expression) -> sympy.Expr:
    """The same formula, for anything that `Forms` gives."""

    @cache
    def convert(part: Expression) -> sympy.Expr:
        inside = list(map(convert, part.parts))
        match part:
            case ex.Number(value):
                return sympy.Rational(*value.as_integer_ratio())
            case ex.Digits(text):
                return sympy.Float(text)
            case ex.Name(name):
                return sympy.Symbol(name)
            case ex.Notated(symbol, spelling):
                return Notated(symbol, spelling)
            case ex.Sum():
                return sympy.Add(*inside)
            case ex.Product(coefficient):
                return sympy.Mul(convert(ex.Number(coefficient)), *inside)
            case ex.Power():
                return sympy.Pow(*inside)
            case ex.Call("uppergamma" | "lowergamma" as name):  # SymPy would expand these at half-whole shapes.
                return getattr(sympy, name)(*inside, evaluate=False)
            case ex.Call(name):
                return getattr(sympy, name)(*inside) if inside else _CONSTANTS[name]
            case ex.TimerCall(timer, "transform", _, order):
                return functions.transform(timer, order)(*inside)
            case ex.TimerCall(timer, "density" | "survival" as role):
                return (functions.density if role == "density" else functions.survival)(timer)(*inside)
            case ex.Integral():
                return sympy.Integral(inside[0], tuple(inside[1:]))
            case ex.Cases(values):
                return sympy.Piecewise(*zip(inside[: len(values)], [*inside[len(values) :], True], strict=False))
            case ex.Equation(_, relation):
                return sympy.Rel(*inside, "==" if relation == "=" else relation)
            case ex.Foreign(source=source) if source is not None:
                return source
        raise TypeError(f"{type(part).__name__} has no form in SymPy")

    return convert(expression)
