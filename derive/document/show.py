"""Closed forms for the terminal, as plain text or as LaTeX to paste."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from derive.algebra.node import Node
from derive.algebra.walk import ordered
from derive.errors import TooLarge
from derive.model import names
from derive.model.records import CheckedModel
from derive.render import mathematics
from derive.render.plain import Written, plain, polynomial_text, quotient, steps_text, written
from derive.solve.functions import Expr
from derive.solve.levels import Expanded, Solution, by_denominator, solve
from derive.solve.symbolic import Converter, size

MOST_TERMS = 500
_LONG = 8_000
_ONE_FRACTION = 40
_HEADINGS = {
    1: "Level 1, in transition probabilities and sojourn times",
    2: "Level 2, in the rates and transforms, for any laws",
    3: "Level 3, in the parameters, for the declared laws",
}
Equation = tuple[Expr | str, Expr | str]


def show(
    model: CheckedModel, measures: Sequence[str], levels: Sequence[int], latex: bool, expand: bool, laplace: bool
) -> Iterator[tuple[str, str]]:
    """Each level as a block of text, with a remark where an expansion was too large."""
    for level in levels:
        convert, remark = Converter(model, particular=level == 3), ""
        equations: list[Equation] = []
        symbols: dict[Expr, Expr] = {}
        for group in by_denominator(model, measures):
            solution = solve(model, group, level, None if expand else MOST_TERMS, laplace)
            try:
                found, defined = _equations(solution, convert, latex, laplace)
            except TooLarge:
                solution = solve(model, group, level, 0, laplace)
                found, defined = _equations(solution, convert, latex, laplace)
            if expand and not solution.expanded:
                remark = f"at level {level} the expanded N/D is too large, so the compact form is given"
            equations += found
            symbols |= dict(defined)
        equations += symbols.items()
        if latex:
            yield (
                f"% {_HEADINGS[level]}\n" + mathematics.display(([mathematics.equation(*x)] for x in equations), False),
                remark,
            )
        else:
            lines = [" = ".join(x if isinstance(x, str) else plain(x) for x in pair) for pair in equations]
            yield "\n  ".join([f"{_HEADINGS[level]}:", *lines]), remark


def _equations(
    solution: Solution, convert: Converter, latex: bool, laplace: bool
) -> tuple[list[Equation], list[Equation]]:
    """The measures, then their N and D, then any steps; and apart from those, the definitions of symbols."""
    letters = convert.letters
    nodes: list[Node] = list(dict.fromkeys(node for pair in solution.quotients.values() for node in pair))
    is_long = not latex and (solution.terms > _LONG or len(ordered(nodes)) > _LONG)
    if is_long and solution.expanded and all(isinstance(node.data, Expanded) for node in nodes):
        values, steps, symbols = Written([polynomial_text(node.data, convert) for node in nodes], [], [])
    else:
        values, steps, symbols = steps_text(nodes, convert) if is_long else written(solution, nodes, convert)
    value = dict(zip(nodes, values, strict=True))
    results: list[Equation] = []
    parts: dict[Node, Equation] = {}
    for name, pair in solution.quotients.items():
        left = names.word_latex(name) if latex else name
        if laplace:
            left = f"{'R' if name == 'mtsf' else left}{'^{*}' if latex else '*'}({letters.s})"
        factor = 1 / convert.s if laplace and name != "mtsf" else 1
        top, bottom = (value[node] for node in pair)
        if is_long or (bottom != 1 and (size(top) + size(bottom) > _ONE_FRACTION or len(solution.quotients) > 1)):
            for node, letter in zip(pair, "ND", strict=True):
                if node not in parts:
                    parts[node] = convert.numbered(letter), value[node]
            top, bottom = (parts[node][0] for node in pair)
        results.append((left, quotient(top * factor, bottom)))
    return [*results, *parts.values(), *steps], list(symbols)
