"""The N and D of a solution as expressions, with the definitions that they need."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from derive import limits
from derive.algebra.node import Node
from derive.errors import TooLarge
from derive.notation.expression import Equation, Expression, Foreign, Product, Sum
from derive.notation.forms import Forms
from derive.notation.plain import plain
from derive.solve.levels import Expanded, Solution


class Written(NamedTuple):
    """Nodes as expressions. `steps` build up a compact form, and `symbols` define the notation that is used."""

    values: list[Expression]
    steps: list[Equation]
    symbols: list[Equation]


def written(solution: Solution, nodes: Sequence[Node], forms: Forms) -> Written:
    """The nodes of the solution, written out if it is expanded, and in steps if not."""
    if any(isinstance(node.data, Expanded) and len(node.data.polynomial) > limits.SYMPY_TERMS for node in nodes):
        raise TooLarge(
            f"this N/D is past the limit of {limits.SYMPY_TERMS:,} terms for SymPy and LaTeX;"
            " print it as plain text, or take the compact form"
        )
    steps, values = ([], list(map(forms, nodes))) if solution.expanded else forms.program(nodes)
    return Written(values, steps, forms.where(nodes))


def polynomial_text(data: Expanded, forms: Forms) -> str:
    """A polynomial as plain text straight from FLINT, which is quick however long it is."""
    generators = [forms(node) for node in data.ring.generators]
    texts = [f"({plain(x)})" if isinstance(x, Sum | Product) or "^" in plain(x) else plain(x) for x in generators]
    return re.sub(r"x(\d+)", lambda match: texts[int(match[1])], str(data.polynomial))


def written_quickly(nodes: Sequence[Node], forms: Forms) -> Written:
    """As `written`, for the terminal and at any length. Symbols of the notation become steps like any other."""
    if all(isinstance(node.data, Expanded) for node in nodes):
        return Written([Foreign("", polynomial_text(node.data, forms)) for node in nodes], [], [])
    steps, values = forms.program(nodes, stop=lambda _: False)
    return Written(values, steps, [])
