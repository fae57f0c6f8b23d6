"""What the field writes and SymPy lacks: symbols such as p_ij, the functions of a timer's law, and convolutions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import ClassVar, Literal

import sympy
from sympy import Expr
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from derive.algebra.symbol import Symbol
from derive.model import names
from derive.solve.spelling import Spelling

TimerRole = Literal["density", "distribution", "survival", "hazard", "cumulative hazard", "transform"]
_MOST_PRIMES = 3  # A higher derivative has its order in brackets.
_USUAL_SPELLING = Spelling()


class Notated(sympy.Symbol):
    """A symbol of the field's notation, whose name is its LaTeX. It keeps its record, and its model's spelling."""

    __slots__ = ("latex", "record", "spelling")

    def __new__(cls, record: Symbol, spelling: Spelling = _USUAL_SPELLING) -> Notated:
        """The symbol of this record, as this spelling writes it."""
        made = sympy.Symbol.__xnew__(cls, spelling.name(record))
        made.record, made.spelling = record, spelling
        made.latex = spelling.latex(record) if record.primes else made.name  # The name has its primes placed otherwise.
        return made

    def __getnewargs_ex__(self) -> tuple[tuple[Symbol, Spelling], dict[str, object]]:
        return (self.record, self.spelling), {}

    def _hashable_content(self) -> tuple[str, str]:
        # One model's psi_1 may be a sojourn time and another's a probability, and SymPy caches by equality.
        return self.name, self.record.letter

    def _latex(self, printer: LatexPrinter, **_: object) -> str:
        return self.latex


class TimerFunction(sympy.Function):
    """A function of a timer's law, such as g(t) or g*'(x). `timer_function` makes one subclass for each."""

    nargs = 1
    timer: ClassVar[str]
    role: ClassVar[TimerRole]
    order: ClassVar[int]  # The order of the derivative. Only a transform has one, and programs rely on that.
    latex_name: ClassVar[str]

    def fdiff(self, argindex: int = 1) -> Expr:
        """The derivative, which for a transform is the transform of the next order."""
        if self.role == "transform":
            return timer_function(self.timer, self.role, self.order + 1)(*self.args)
        return super().fdiff(argindex)

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        # The subclass has no name in any module, so a pickle must make it anew.
        return timer_call, (self.timer, self.role, self.args[0], getattr(self, "order", 0))

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        shown = f"{self.latex_name}({printer._print(self.args[0])})"
        return shown if exp is None else f"[{shown}]^{{{exp}}}"

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"{type(self).__name__}({printer._print(self.args[0])})"


def timer_call(timer: str, role: TimerRole, argument: Expr, order: int = 0) -> Expr:
    """A function of a timer's law at an argument. `order` counts the derivatives of a transform."""
    return timer_function(timer, role, order)(argument)


@cache
def timer_function(timer: str, role: TimerRole, order: int, /) -> type[TimerFunction]:
    """The SymPy function for a timer's density, survival, transform or the like. `order` is as in `timer_call`."""
    name, latex_name = _timer_names(timer, role, order)
    members: dict[str, object] = {"timer": timer, "role": role, "latex_name": latex_name}
    if role == "transform":
        members["order"] = order
    return type(name, (TimerFunction,), members)


def _timer_names(timer: str, role: TimerRole, order: int) -> tuple[str, str]:
    """The name of a timer's function as plain text and in LaTeX."""
    latex, capital = names.latex(timer), timer[0].upper() + timer[1:]
    match role:
        case "density":
            return timer, latex
        case "distribution":
            return capital, names.latex(capital)
        case "survival":
            stem, subscript = names.parts(capital)
            lowered = names.latex("x_" + subscript).removeprefix("x")
            return f"{capital}bar", rf"\overline{{{names.latex(stem)}}}{lowered}"
        case "hazard":
            return f"h_{timer}", f"h_{{{latex}}}"
        case "cumulative hazard":
            return f"H_{timer}", f"H_{{{latex}}}"
        case "transform" if order > _MOST_PRIMES:
            return f"{timer}*^({order})", f"{latex}^{{*({order})}}"
        case "transform":
            return f"{timer}*" + "'" * order, f"{latex}^{{*" + r"\prime" * order + "}"


class OrderedSum(Expr):
    """A sum that is printed in the order of its terms, as in a recursive relation."""

    is_commutative = True

    def __new__(cls, *terms: Expr) -> Expr:
        """The sum, or its only term, or zero."""
        return super().__new__(cls, *terms) if len(terms) > 1 else sympy.Add(*terms)


class OrderedProduct(Expr):
    """A product that is printed in the order of its factors, as in q_01*(s) A_1*(s)."""

    is_commutative = True


class Convolution(Expr):
    """The ordinary convolution of two functions of time."""

    is_commutative = True


class StieltjesConvolution(Convolution):
    """The Stieltjes convolution of two functions of time."""


@dataclass(frozen=True)
class NamedLaw:
    """A law with its arguments, such as weibull(2, theta). An argument is a formula, an equation or another law."""

    family: str
    arguments: tuple[object, ...]
