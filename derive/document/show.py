"""Closed forms for the terminal: each measure at each level, as a list of equations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr

from derive.algebra.node import Node
from derive.algebra.symbol import Symbol, word
from derive.algebra.walk import ordered
from derive.errors import TooLarge
from derive.kernel.routes import route_of
from derive.model.records import CheckedModel
from derive.model.rewards import MTSF
from derive.notation.arithmetic import multiply, quotient, size
from derive.notation.equations import Equation, equal
from derive.notation.forms import Forms
from derive.notation.solutions import written, written_quickly
from derive.solve.levels import ClosedForms, by_denominator, solve
from derive.solve.measures import rewards_in

MOST_TERMS = 500  # A longer N/D is expanded only on request.
_LONG = 8_000  # Past this many terms or nodes, no time is spent on the look of a formula.
_ONE_FRACTION = 40  # Past this many symbols, N and D get lines of their own.
_HEADINGS = {
    1: "Level 1, in transition probabilities and sojourn times",
    2: "Level 2, in the rates and transforms, for any laws",
    3: "Level 3, in the parameters, for the declared laws",
}


class ShownLevel(NamedTuple):
    """The formulas of one level. `remark` says so if an expansion was too large."""

    heading: str
    equations: list[Equation]
    remark: str
    variables: tuple[str, ...]  # The names of the Laplace variable and the time, for the printers.


def show(
    model: CheckedModel, measures: Sequence[str], levels: Sequence[int], latex: bool, expand: bool, laplace: bool
) -> Iterator[ShownLevel]:
    """The measures' formulas at each level in turn. Unless they are for `latex`, the longest come as plain text."""
    for level in levels:
        forms, remark = Forms(model, particular=level == 3), ""
        equations: list[Equation] = []
        symbols: list[Equation] = []
        for group in by_denominator(model, measures):
            solution = solve(model, group, level, None if expand else MOST_TERMS, laplace)
            try:
                found, defined = _equations(solution, forms, latex, laplace)
            except TooLarge:
                solution = solve(model, group, level, 0, laplace)
                found, defined = _equations(solution, forms, latex, laplace)
            if expand and not solution.expanded:
                remark = f"at level {level} the expanded N/D is too large, so the compact form is given"
            equations += found
            symbols += defined
        heading = _HEADINGS[level]
        if level == 2 and (as_rates := route_of(model).as_rates):
            heading += f" but with {' and '.join(as_rates)} exponential"
        yield ShownLevel(heading, [*equations, *{x.sides[0]: x for x in symbols}.values()], remark, forms.variables)


def _equations(
    solution: ClosedForms, forms: Forms, latex: bool, laplace: bool
) -> tuple[list[Equation], list[Equation]]:
    """The measures, then their N and D, then any steps; and apart from those, the definitions of symbols."""
    nodes: list[Node] = list(dict.fromkeys(node for pair in solution.quotients.values() for node in pair))
    is_long = not latex and (solution.terms > _LONG or len(ordered(nodes)) > _LONG)
    values, steps, symbols = written_quickly(nodes, forms) if is_long else written(solution, nodes, forms)
    value = dict(zip(nodes, values, strict=True))
    results: list[Equation] = []
    parts: dict[Node, Equation] = {}
    for name, pair in solution.quotients.items():
        rewards = rewards_in(forms.model, [name])
        left = (Symbol("R") if rewards == [MTSF] else word(name)).transformed() if laplace else word(name)
        # The solver gives s times the transform of a long-run measure.
        factor = 1 / forms.s if laplace and not any(reward.until_failure for reward in rewards) else sympy.S.One
        top, bottom = (value[node] for node in pair)
        if is_long or _needs_names(top, bottom, is_shared=len(solution.quotients) > 1):
            for node, letter in zip(pair, "ND", strict=True):
                if node not in parts:
                    parts[node] = equal(forms.numbered(letter), value[node])
            top, bottom = (parts[node].sides[0] for node in pair)
        results.append(equal(forms.symbol(left), quotient(multiply(top, factor), bottom)))
    return [*results, *parts.values(), *steps], symbols


def _needs_names(top: Expr, bottom: Expr, is_shared: bool) -> bool:
    """Whether N and D get lines of their own: if they are long, or if D `is_shared` with other measures."""
    return bottom != 1 and (is_shared or size(top) + size(bottom) > _ONE_FRACTION)
