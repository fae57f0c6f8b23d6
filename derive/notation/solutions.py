"""The N and D of a solution as expressions, with the definitions that they need."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from sympy import Expr

from derive import limits
from derive.algebra.node import Node
from derive.algebra.symbol import Symbol
from derive.errors import TooLarge
from derive.notation.equations import Equation, equal
from derive.notation.forms import Forms
from derive.notation.listing import Dialect
from derive.notation.plain import plain
from derive.solve.letters import S
from derive.solve.levels import ClosedForms, Expanded


class WrittenForms(NamedTuple):
    """Nodes as expressions. `steps` build up a compact form, and `symbols` define the notation that is used."""

    values: list[Expr]
    steps: list[Equation]
    symbols: list[Equation]


def written(solution: ClosedForms, nodes: Sequence[Node], forms: Forms) -> WrittenForms:
    """The nodes of the solution, written out if it is expanded, and in steps if not."""
    if any(isinstance(node.data, Expanded) and len(node.data.polynomial) > limits.SYMPY_TERMS for node in nodes):
        raise TooLarge(
            f"this N/D is past the limit of {limits.SYMPY_TERMS:,} terms for SymPy and LaTeX;"
            " print it as plain text, or take the compact form"
        )
    steps, values = ([], list(map(forms, nodes))) if solution.expanded else forms.program(nodes)
    return WrittenForms(values, steps, forms.where(nodes))


def polynomial_text(data: Expanded, forms: Forms) -> str:
    """A polynomial as plain text straight from FLINT, which is quick however long it is."""
    generators = [forms(node) for node in data.ring.generators]
    texts = [f"({plain(x)})" if x.is_Add or x.is_Mul or "^" in plain(x) else plain(x) for x in generators]
    return re.sub(r"x(\d+)", lambda match: texts[int(match[1])], str(data.polynomial))


def written_quickly(nodes: Sequence[Node], forms: Forms) -> WrittenForms:
    """The nodes as plain text in place of SymPy, for the terminal and at any length. Symbols become steps."""
    if all(isinstance(node.data, Expanded) for node in nodes):
        return WrittenForms([polynomial_text(node.data, forms) for node in nodes], [], [])
    first = forms.numbers["x"] + 1
    fresh = (plain(forms.symbol(Symbol("x", (n,)))) for n in count(first))
    assignments, results = _TextSteps(forms).listing(nodes, fresh=fresh)
    forms.numbers["x"] += len(assignments)
    steps = [equal(name, text) for name, _, text in assignments]
    return WrittenForms(results, steps, [])


class _TextSteps(Dialect):
    """A compact form straight to text. Tidying each of its many thousand steps would take most of the time."""

    def __init__(self, forms: Forms) -> None:
        super().__init__({name: name for name in forms.model.free} | {S.data: forms.letters.s})
        self.forms = forms

    def number(self, value: Fraction) -> str:
        return str(value) if value.denominator == 1 else f"({value})"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}"

    def call(self, node: Node, args: list[str]) -> str:
        is_elementary = node.data in ("exp", "log", "gamma", "erfc")
        return f"{node.data}({', '.join(args)})" if is_elementary else f"({plain(self.forms(node))})"
