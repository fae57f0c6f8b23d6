"""What the equations of state probabilities are written with: differential operators, coefficients and matrices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import ClassVar

import sympy
from sympy import Expr
from sympy.printing.latex import LatexPrinter

from derive.notation.arithmetic import is_negative, negative
from derive.notation.equations import Equation, equal
from derive.notation.symbols import OrderedSum
from derive.notation.widths import width

_MOST_COLUMNS = 10  # amsmath sets no more, unless the preamble is changed.
_COLUMN_GAP, _BRACKETS = 10.0, 18.0  # In points.


class Differential(Expr):
    """The operator d/dt. Its one argument is the variable."""

    is_commutative = True
    sign: ClassVar[str] = "d"

    def _latex(self, printer: LatexPrinter) -> str:
        return rf"\frac{{{self.sign}}}{{{self.sign} {printer._print(self.args[0])}}}"


class PartialDifferential(Differential):
    """The operator of a partial derivative."""

    sign = r"\partial"


class Scaled(Expr):
    """A coefficient and what it multiplies, which is printed after it and never on top of its fraction."""

    is_commutative = True


def scaled(coefficient: Expr, quantity: Expr) -> Expr:
    """The quantity with its coefficient in front, and any minus sign in front of that."""
    if coefficient == 0 or quantity == 1:
        return coefficient
    if is_negative(coefficient):
        return negative(scaled(negative(coefficient), quantity))
    return quantity if coefficient == 1 else Scaled(coefficient, quantity)


class Reciprocal(Expr):
    """One over a sum, which is printed as the sum in brackets to the power -1."""

    is_commutative = True


def in_order(terms: Iterable[Expr]) -> Expr:
    """The sum of the terms that are not 0, printed in this order."""
    parts = (part for term in terms for part in (term.args if isinstance(term, sympy.Add | OrderedSum) else [term]))
    return OrderedSum(*(part for part in parts if part != 0))


class SquareMatrix(Expr):
    """A matrix that knows the symbol of each entry, so that it can be given as a list where it is too wide."""

    is_commutative = True

    @classmethod
    def of(cls, rows: Sequence[Sequence[Expr]], symbols: Sequence[Sequence[Expr]]) -> SquareMatrix:
        """The matrix with these rows, whose entries have these symbols."""
        return cls(*(sympy.Tuple(*(sympy.Tuple(*row) for row in table)) for table in (rows, symbols)))

    def fits(self, room: float, printer: LatexPrinter) -> bool:
        """Whether it can be set in so many points."""
        rows = self.args[0]
        if len(rows) > _MOST_COLUMNS:
            return False
        widths = [max(width(printer.doprint(entry)) for entry in column) for column in zip(*rows, strict=True)]
        return sum(widths) + _COLUMN_GAP * (len(rows) - 1) + _BRACKETS <= room

    def entries(self) -> list[Equation]:
        """An equation for each entry that is not 0, row by row. A matrix of zeros gives its first."""
        values, symbols = ([entry for row in table for entry in row] for table in self.args)
        found = [equal(symbol, value) for symbol, value in zip(symbols, values, strict=True)]
        return [equation for equation in found if equation.sides[-1] != 0] or found[:1]

    def _latex(self, printer: LatexPrinter) -> str:
        lines = (" & ".join(map(printer._print, row)) for row in self.args[0])
        return r"\begin{pmatrix} " + r" \\ ".join(lines) + r" \end{pmatrix}"
