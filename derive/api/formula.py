"""A measure's closed form as SymPy expressions, which are built only when they are asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import sympy
from sympy import Expr

from derive import limits
from derive.algebra.node import Node
from derive.algebra.rational import factors
from derive.document.show import measure_symbol
from derive.notation.arithmetic import quotient
from derive.notation.equations import Equation, equal
from derive.notation.forms import Forms
from derive.notation.latex import printer_for
from derive.notation.lines import aligned
from derive.notation.plain import plain
from derive.notation.solutions import WrittenForms, polynomial_text, written
from derive.notation.symbols import Notated
from derive.solve.levels import ClosedForms, Expanded

_Adjust = Callable[[Expr, Expr], tuple[Expr, Expr]]
_FEW_TERMS = 12
_LONGEST_FACTORED = 48  # In terms. Factoring a longer polynomial would cost more than all the rest.


class Formula:
    """A measure or a transform as N/D. `Model.formula` and `Model.transform` make these.

    `definitions` is an ordered list of (symbol, expression), each in terms of those before it. At level 1 it
    defines p_ij and the like. If `expanded` is false, it also holds the steps of the compact form.
    """

    def __init__(
        self, name: str, solution: ClosedForms, measure: str, forms: Forms, adjust: _Adjust | None = None
    ) -> None:
        self.name, self.level, self.expanded = name, solution.level, solution.expanded
        self._solution, self._nodes = solution, solution.quotients[measure]
        self._forms, self._adjust = forms, adjust

    @cached_property
    def _written(self) -> WrittenForms:
        found = written(self._solution, self._nodes, self._forms)
        return found._replace(values=list(self._adjust(*found.values))) if self._adjust else found

    @cached_property
    def _sides(self) -> list[sympy.Expr]:
        if not self._adjust and all(map(_is_plain_polynomial, self._nodes)):
            polynomials = [node.data for node in self._nodes]
            return [self._forms.factored(x.ring, factors(x.polynomial, _LONGEST_FACTORED)) for x in polynomials]
        return self._written.values

    @property
    def numerator(self) -> sympy.Expr:
        """N, in SymPy."""
        return self._sides[0]

    @property
    def denominator(self) -> sympy.Expr:
        """D, in SymPy."""
        return self._sides[1]

    @property
    def expression(self) -> sympy.Expr:
        """N/D, in SymPy."""
        return self.numerator if self.denominator == 1 else sympy.Mul(self.numerator, sympy.Pow(self.denominator, -1))

    @property
    def definitions(self) -> list[tuple[sympy.Symbol, sympy.Expr]]:
        """Each symbol that N and D use, with its value."""
        return [(x.sides[0], x.sides[-1]) for x in (*self._written.symbols, *self._written.steps)]

    @property
    def _equations(self) -> list[Equation]:
        (top, bottom), steps, symbols = self._written
        left = Notated(measure_symbol(self._forms.model, self.name))
        return [equal(left, quotient(top, bottom)), *reversed([*symbols, *steps])]

    def latex(self) -> str:
        """The formula and its definitions, as an `align*` with long lines broken."""
        return aligned(self._equations, printer_for(self._forms.variables))

    def _repr_latex_(self) -> str:
        return f"$${aligned(self._equations, printer_for(self._forms.variables), 'aligned')}$$"

    def __str__(self) -> str:
        is_long = self._solution.terms > limits.SYMPY_TERMS
        if is_long and not self._adjust and all(isinstance(node.data, Expanded) for node in self._nodes):
            return "{} = ({})/({})".format(self.name, *(polynomial_text(x.data, self._forms) for x in self._nodes))
        return "\n  ".join(plain(equation, self._forms.variables) for equation in self._equations)

    def __repr__(self) -> str:
        return f"<Formula for {self.name}, level {self.level}, {'expanded' if self.expanded else 'compact'}>"


def _is_plain_polynomial(node: Node) -> bool:
    """Whether it is in the parameters alone, and too long or too simple for a search for a shorter form."""
    return (
        isinstance(node.data, Expanded)
        and all(generator.op == "variable" for generator in node.data.ring.generators)
        and (len(node.data.polynomial) > _FEW_TERMS or min(node.data.polynomial.coeffs(), default=0) > 0)
    )
