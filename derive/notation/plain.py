"""Formulas for the terminal, in a form that can be typed back as a claim."""

from __future__ import annotations

from collections.abc import Collection
from typing import ClassVar

import sympy
from sympy import Expr, S
from sympy.printing.str import StrPrinter

from derive.notation.arithmetic import is_negative
from derive.notation.equations import Equation
from derive.notation.order import above_and_below, sorted_terms
from derive.notation.symbols import Convolution, NamedLaw, Notated, OrderedProduct, OrderedSum, StieltjesConvolution


class PlainPrinter(StrPrinter):
    """SymPy's text, in the field's order and with ^ for a power.

    The setting `variables` names the Laplace variable and the time, which have places of their own in that order.
    """

    _default_settings: ClassVar = StrPrinter._default_settings | {"full_prec": False, "variables": ("s", "t")}

    def _print_Equation(self, equation: Equation) -> str:
        return f" {equation.relation} ".join(map(self._print, equation.sides))

    def _print_Add(self, expression: Expr, order: None = None) -> str:
        first, *rest = sorted_terms(expression, self._settings["variables"])
        texts = ["-" if is_negative(first) else "", self._unsigned(first)]
        for term in rest:
            texts += [" - " if is_negative(term) else " + ", self._unsigned(term)]
        return "".join(texts)

    _print_Mul = _print_OrderedSum = _print_OrderedProduct = _print_Add

    def _unsigned(self, term: Expr) -> str:
        above, below = above_and_below(term, self._settings["variables"])
        if not isinstance(term, OrderedProduct):
            above.sort(key=_place_in_text)
        top, bottom = ("*".join(map(self._factor, factors)) for factors in (above, below))
        if not below:
            return top or "1"
        return f"{top or 1}/({bottom})" if len(below) > 1 else f"{top or 1}/{bottom}"

    def _factor(self, factor: Expr) -> str:
        """The factor, in brackets unless it is one symbol, one whole number, a power or a function."""
        is_fraction = factor.is_Rational and not factor.is_Integer
        if isinstance(factor, sympy.Add | sympy.Mul | OrderedSum) or is_fraction or is_negative(factor):
            return f"({self._print(factor)})"
        return self._print(factor)

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        if is_negative(power.exp):
            return self._unsigned(power)
        if power.exp is S.Half:
            return f"sqrt({self._print(power.base)})"
        return "^".join(f"({self._print(x)})" if x.is_Pow else self._factor(x) for x in power.args)

    def _print_Notated(self, symbol: Notated) -> str:
        return symbol.spelling.plain(symbol.record)

    def _print_NamedLaw(self, law: NamedLaw) -> str:
        return f"{law.family}({', '.join(map(self._print, law.arguments))})" if law.arguments else law.family

    def _print_Convolution(self, convolution: Convolution) -> str:
        sign = " (S) " if isinstance(convolution, StieltjesConvolution) else " (c) "
        return sign.join(map(self._factor, convolution.args))

    def _print_Limit(self, limit: sympy.Limit) -> str:
        return f"Limit({', '.join(map(self._print, limit.args[:3]))})"

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Infinity(self, _: Expr) -> str:
        return "inf"

    def _print_NegativeInfinity(self, _: Expr) -> str:
        return "-inf"

    _print_ComplexInfinity = _print_Infinity


def _place_in_text(factor: Expr) -> tuple[int, str]:
    """In text, the field's symbols follow the number and lead the rest of a term: 2*mu_0*p_10*lambda."""
    base = factor.base if factor.is_Pow else factor
    if isinstance(base, Notated):
        return 1, base.record.letter
    return 0 if base.is_Number else 2, ""


def plain(formula: Expr | Equation, variables: Collection[str] = ("s", "t")) -> str:
    """The formula as one line of text. `variables` names the model's Laplace variable and its time."""
    return PlainPrinter({"variables": variables}).doprint(formula)
