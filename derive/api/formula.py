"""A closed form, turned into SymPy only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import sympy

from derive.model import names
from derive.render import mathematics
from derive.render.plain import Written, plain, polynomial_text, quotient, written
from derive.solve.levels import Expanded, Solution
from derive.solve.symbolic import Converter

_Adjust = Callable[[sympy.Expr, sympy.Expr], tuple[sympy.Expr, sympy.Expr]]


class Formula:
    """A measure or a transform as N/D. `Model.formula` and `Model.transform` make these.

    `definitions` is an ordered list of (symbol, expression), each in terms of those before it. At level 1 it
    defines p_ij and the like. If `expanded` is false, it also holds the steps of the compact form.
    """

    def __init__(
        self, name: str, solution: Solution, measure: str, convert: Converter, adjust: _Adjust | None = None
    ) -> None:
        self.name, self.level, self.expanded = name, solution.level, solution.expanded
        self._solution, self._nodes = solution, solution.quotients[measure]
        self._convert, self._adjust = convert, adjust

    @cached_property
    def _written(self) -> Written:
        found = written(self._solution, self._nodes, self._convert)
        return found._replace(values=list(self._adjust(*found.values))) if self._adjust else found

    @property
    def numerator(self) -> sympy.Expr:
        return self._written.values[0]

    @property
    def denominator(self) -> sympy.Expr:
        return self._written.values[1]

    @property
    def expression(self) -> sympy.Expr:
        return quotient(self.numerator, self.denominator)

    @property
    def definitions(self) -> list[tuple[sympy.Symbol, sympy.Expr]]:
        return [*self._written.symbols, *self._written.steps]

    def latex(self) -> str:
        """The formula and its definitions, as an `align*` with long lines broken."""
        equations = [(names.word_latex(self.name), self.expression), *reversed(self.definitions)]
        return mathematics.display([mathematics.equation(*equation)] for equation in equations)

    def _repr_latex_(self) -> str:
        return "$$" + self.latex().replace("{align*}", "{aligned}") + "$$"

    def __str__(self) -> str:
        if self._solution.terms > 5_000 and not self._adjust and all(isinstance(x.data, Expanded) for x in self._nodes):
            return "{} = ({})/({})".format(self.name, *(polynomial_text(x.data, self._convert) for x in self._nodes))
        lines = [
            f"{self.name} = {plain(self.expression)}",
            *(f"{plain(a)} = {plain(b)}" for a, b in reversed(self.definitions)),
        ]
        return "\n  ".join(lines)

    def __repr__(self) -> str:
        return f"<Formula for {self.name}, level {self.level}, {'expanded' if self.expanded else 'compact'}>"
