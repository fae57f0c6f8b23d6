"""Formulas for the terminal, and a solution as a list of equations."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

import sympy
from sympy.printing.str import StrPrinter

from derive import limits
from derive.algebra.node import Node
from derive.errors import TooLarge
from derive.export.listing import Dialect
from derive.render.mathematics import term_order
from derive.solve.functions import Expr
from derive.solve.letters import S
from derive.solve.levels import Expanded, Solution
from derive.solve.symbolic import Converter, Definition


class _Printer(StrPrinter):
    def _print_Notated(self, symbol: Expr) -> str:
        return symbol.spelling.plain(symbol.record)

    def _print_Add(self, expression: Expr, order: Any = None) -> str:
        first, *rest = map(self._print, sorted(expression.args, key=term_order))
        return first + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in rest)

    def _print_Infinity(self, expression: Expr) -> str:
        return "inf"


def plain(expression: Expr) -> str:
    return _Printer().doprint(expression).replace("**", "^")


def polynomial_text(data: Expanded, convert: Converter) -> str:
    """A polynomial straight from FLINT, which is quick however long it is."""
    generators = [
        plain(x) if (x := convert(node)).is_Atom or x.is_Function else f"({plain(x)})" for node in data.ring.generators
    ]
    return re.sub(r"x(\d+)", lambda match: generators[int(match[1])], str(data.polynomial))


class _Steps(Dialect):
    """A compact form as text, without SymPy, which would take minutes over a long one."""

    def __init__(self, convert: Converter) -> None:
        super().__init__({name: name for name in convert.model.free} | {S.data: convert.letters.s})
        self.convert = convert

    def number(self, value: Fraction) -> str:
        return str(value) if value.denominator == 1 else f"({value})"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}"

    def call(self, node: Node, args: list[str]) -> str:
        return (
            f"{node.data}({', '.join(args)})"
            if args and isinstance(node.data, str)
            else f"({plain(self.convert(node))})"
        )


def steps_text(nodes: Sequence[Node], convert: Converter) -> Written:
    """As `written`, but with text in place of SymPy. Symbols of the notation become steps like any other."""
    numbers = convert.numbers
    prefix, first = f"{convert.letters.stems['x']}_", numbers["x"] + 1
    assignments, results = _Steps(convert).listing(nodes, fresh=(f"{prefix}{n}" for n in count(first)))
    numbers["x"] += len(assignments)
    return Written(results, [(name, text) for name, _, text in assignments], [])


class Written(NamedTuple):
    """Nodes as SymPy. `steps` build up a compact form, and `symbols` define the notation that is used."""

    values: list[Expr]
    steps: list[Definition]
    symbols: list[Definition]


def written(solution: Solution, nodes: Sequence[Node], convert: Converter) -> Written:
    if any(isinstance(node.data, Expanded) and len(node.data.polynomial) > limits.SYMPY_TERMS for node in nodes):
        raise TooLarge(
            f"this N/D is past the limit of {limits.SYMPY_TERMS:,} terms for SymPy and LaTeX;"
            " print it as plain text, or take the compact form"
        )
    steps, values = ([], list(map(convert, nodes))) if solution.expanded else convert.program(nodes)
    return Written(values, steps, convert.where(nodes))


def quotient(top: Expr, bottom: Expr) -> Expr:
    return top if bottom == 1 else sympy.Mul(top, 1 / bottom)
