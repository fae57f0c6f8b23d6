"""What a repair may bring into a formula: the model's symbols, and the terms of the true N and D."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement

from derive.algebra.node import ONE, Node, is_named, is_symbol, number, variable
from derive.algebra.walk import evaluate, ordered
from derive.kernel.atoms import Transform, integral
from derive.model import names
from derive.model.records import MTSF, UP, Reward
from derive.solve.spelling import Spelling
from derive.verify.reading.formula import Interpretation
from derive.verify.reading.vocabulary import Vocabulary

_MOST_STATES = 40
_MOST_PAIRED = 110


class _Latex(str):
    """The LaTeX of a short node. Sums carry their own brackets."""

    def __add__(self, other: str) -> _Latex:
        return _Latex(f"({self.bare()} + {_Latex(other).bare()})".replace("+ -", "- "))

    def __sub__(self, other: str) -> _Latex:
        return _Latex(f"({self.bare()} - {other})")

    def __mul__(self, other: str) -> _Latex:  # type: ignore[override]
        if "-1" in (self, other):
            return -_Latex(other if self == "-1" else self)
        return _Latex(f"{self} ({other})" if other[0] in "-0123456789" else f"{self} {other}")

    def __truediv__(self, other: str) -> _Latex:
        return _Latex(rf"\frac{{{self}}}{{{other}}}")

    def __neg__(self) -> _Latex:
        return _Latex(self[1:] if self.startswith("-") else f"-{self}")

    def bare(self) -> str:
        """Without the brackets round a sum."""
        depth = 0
        for character in self[:-1]:
            depth += (character == "(") - (character == ")")
            if not depth:
                return str(self)
        return self[1:-1] if len(self) > 2 else str(self)


def latex(node: Node, spelling: Spelling) -> str:
    def leaf(part: Node, args: list[_Latex]) -> _Latex:
        if part.op == "named":
            return _Latex(spelling.latex(part.data))
        if part.op in ("number", "variable"):
            return _Latex(f"{part.data}" if part.op == "number" else names.latex(part.data.lstrip("@")))
        if isinstance(part.data, Transform):
            return _Latex(f"{names.latex(part.data.timer)}^{{*{chr(39) * part.data.order}}}({args[0].bare()})")
        return _Latex(f"({args[0].bare()})^{{{args[1]}}}" if part.op == "^" else rf"\{part.data}({args[0].bare()})")

    return str(evaluate([node], leaf, is_named)[0])


def symbols(
    vocabulary: Vocabulary, interpretation: Interpretation, context: Reward | None, particular: bool
) -> dict[str, Node]:
    """Each text with its value: first what the formula itself uses, then the model's symbols of the same kinds."""
    formula, found = interpretation.formula, {}
    for name, part in formula.parts():
        value, text = interpretation.values[part], " ".join(formula.text(name, part).split())
        is_short_sum = part.kind == "group" and text[0] != "{" and len(text) < 40
        if isinstance(value, Node) and (part.kind in ("leaf", "application") or is_short_sum):
            found[text] = value
    leaves = ordered(found.values(), is_symbol)
    nodes = [number(2)]
    if any(map(is_symbol, leaves)):
        has_means = any(is_symbol(x) and x.data.letter == "m" for x in leaves)
        nodes += _notation(vocabulary, context, has_means)
    if any(node.op == "variable" for node in leaves) or not any(map(is_symbol, leaves)):
        nodes += _rates(vocabulary, particular)
    return found | {
        text: node
        for node in nodes
        if (text := latex(node, vocabulary.letters.spelling)) not in found and node is not ONE
    }


def _notation(vocabulary: Vocabulary, context: Reward | None, has_means: bool) -> Iterator[Node]:
    notation = vocabulary.notation
    steady, graph = notation.steady, notation.graph
    if len(graph.states) > _MOST_STATES:
        return
    for site in sorted(vocabulary.model.reachable):
        for step in dict.fromkeys((site, move.target) for move in graph.steps(site)):
            yield from [steady.path(step), *([steady.mean(step)] if has_means else [])]
        yield steady.sojourn(site)
    for chain in [
        steady,
        *([notation.chain(True, False)] if context == MTSF and graph.states[graph.initial].up else []),
    ]:
        for site in chain.sites:
            yield from (route.symbol for route in chain.routes(site))
            yield chain.length(site)
            if not chain.failure and context not in (None, MTSF) and is_symbol(gain := chain.gain(site, context or UP)):
                yield gain


def _rates(vocabulary: Vocabulary, particular: bool) -> Iterator[Node]:
    model, graph = vocabulary.model, vocabulary.notation.graph
    yield from (model.resolve(variable(name)) for name in list(model.parameters)[:_MOST_STATES])
    rates = [graph.exit_rate(site) for site in range(min(len(graph.states), _MOST_STATES))]
    rates = [rate for rate in rates if len(ordered([rate], is_named)) < 30]
    yield from filter(None, rates)
    for timer in () if particular else model.timers:
        for rate in [ONE - 1, *rates]:
            yield from (integral(timer, (), 0, rate), -integral(timer, (), 1, rate), 1 - integral(timer, (), 0, rate))


def products(values: dict[str, complex]) -> dict[str, complex]:
    """The symbols, and their products in pairs."""
    plain = [(text, value) for text, value in values.items() if not text[0].isdigit() and abs(value - 1) > 1e-12]
    pairs = combinations_with_replacement(sorted(plain[:_MOST_PAIRED], key=lambda entry: entry[0][0] != "p"), 2)
    return dict(plain) | {f"{a} {b}": x * y for (a, x), (b, y) in pairs}
