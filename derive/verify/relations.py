"""The recursive relations: which one a claim is, and the right one in the paper's own letters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from derive.algebra.fingerprint import same
from derive.algebra.node import ONE, ZERO, Node, is_symbol, total, variable
from derive.algebra.symbol import Symbol
from derive.algebra.walk import ordered, rewrite
from derive.kernel.routes import route_of
from derive.model.rewards import MTSF, UP, Reward
from derive.solve.embedded import ChainRoute
from derive.tex.signs import BY_TEXT, STIELTJES
from derive.verify.attempts import Attempt, LeftSide
from derive.verify.reading.families import RoleKind
from derive.verify.reading.formula import MAIN, PrintedFormula
from derive.verify.reading.quantities import Quantities
from derive.verify.reading.symbols import PrintedSymbol, with_subscript


class Unknown(NamedTuple):
    """A measure from one state, such as A_1(t)."""

    reward: Reward
    site: int


def unknown_of(quantities: Quantities, symbol: Symbol) -> Unknown | None:
    """The measure and the state of a transform's symbol."""
    letters = quantities.letters
    if symbol.argument != "s" or len(symbol.indices) != 1 or symbol.indices[0] not in letters.subscripts:
        return None
    site = letters.subscripts.index(int(symbol.indices[0]))
    rewards = [MTSF, UP, *letters.times, *letters.counts, *letters.totals]
    return next((Unknown(reward, site) for reward in rewards if quantities.unknown(reward, site) == symbol), None)


def symbols_in(*nodes: Node) -> dict[Symbol, Node]:
    """The model's symbols that expressions are written in."""
    return {node.data: node for node in ordered(nodes, is_model_symbol) if is_model_symbol(node)}


def is_model_symbol(node: Node) -> bool:
    """Whether a node is a symbol with a letter, and not a part that is printed in place."""
    return is_symbol(node) and bool(node.data.letter)


def replaced(node: Node, value_of: Callable[[Node], Node]) -> Node:
    """An expression with something else for each of its symbols."""
    return rewrite([node], lambda *_: None, {part: value_of(part) for part in _symbol_nodes(node)})[0]


def _symbol_nodes(node: Node) -> list[Node]:
    return [part for part in ordered([node], is_model_symbol) if is_model_symbol(part)]


def linear_form(node: Node, symbols: Sequence[Symbol]) -> tuple[Node, list[Node]] | None:
    """An expression as a constant and a coefficient for each symbol, if it is linear in them."""

    def at(values: Mapping[Symbol, Node]) -> Node:
        return replaced(node, lambda part: values.get(part.data, ZERO) if part.data in symbols else part)

    constant, free = at({}), {symbol: variable(f"@{n}") for n, symbol in enumerate(symbols)}
    slopes = [at({symbol: ONE}) - constant for symbol in symbols]
    is_linear = same(at(free), sum((slope * free[x] for slope, x in zip(slopes, symbols, strict=True)), constant))
    return (constant, slopes) if is_linear else None


class RelationStyle:
    """How a paper writes the terms of a relation, learnt from one of its formulas."""

    def __init__(self, left: LeftSide, found: Attempt) -> None:
        self.quantities, formula = left.case.quantities, found.printed.formula
        self.letters, self.in_time = self.quantities.letters, found.in_time
        unknowns = [unknown_of(self.quantities, symbol) for symbol in symbols_in(found.true)]
        self.unknown = unknowns[0] if len(unknowns) == 1 and 1 in route_of(left.case.model).levels else None
        self.own = left.formula.texts[MAIN].strip(" &$") if left.formula else ""
        self.is_passage = any(getattr(role, "kind", None) is RoleKind.PASSAGE for role in found.choices.taken.values())
        self.passages = _passages(formula, {self.letters.stems.get(x, x) for x in "qQ"} | {"q", "Q"})
        signs = [
            formula.texts[name][link.start : link.end].strip()
            for name, part in formula.parts()
            for link in part.links
            if link.mark
        ]
        is_cumulative = self.is_passage or bool(self.unknown and self.unknown.reward.is_count)
        self.stieltjes = self.passages[0].stem == "Q" if self.passages else is_cumulative
        usual_sign = BY_TEXT[STIELTJES if self.stieltjes else "⊛"].latex
        self.times = (signs or [usual_sign])[0] if self.in_time else ""
        self.argument = f"({self.letters.spelling.latex(Symbol(self.letters.t if self.in_time else self.letters.s))})"
        others = [unknown_of(self.quantities, symbol) for symbol in symbols_in(found.claimed)]
        self.is_relation = bool(self.unknown and with_subscript(self.own, "")) and (
            any(others) or (self.in_time and bool(self.passages))
        )

    def passage(self, symbol: Symbol) -> str:
        """q_ij or Q_ij for a route's symbol."""
        default = PrintedSymbol(
            "Q" if self.stieltjes and self.in_time else "q", superscript="" if self.in_time else "*"
        )
        model = self.passages[0] if self.passages else default
        is_above = any(other.tag for other in self.passages)
        spelling = replace(self.letters.spelling, via_above=is_above)
        scripts = spelling.scripts(replace(symbol, stars=0))
        marks = model.superscript.removeprefix(model.tag)
        return (
            model._replace(subscript=scripts.subscript, superscript=scripts.superscript + marks).latex + self.argument
        )

    def of_state(self, site: int) -> str:
        """The relation's own unknown, for another state."""
        return with_subscript(self.own, str(self.letters.subscripts[site])) or self.own

    def gain(self, reward: Reward, site: int) -> str:
        """M_i, W_i, V_i or Z_i."""
        symbol = self.letters.gain(reward, site).transformed()
        return self.letters.spelling.latex(symbol.in_time() if self.in_time else symbol)

    def product(self, left: str, right: str) -> str:
        """Two functions convolved, or two transforms multiplied."""
        return " ".join(filter(None, [left, self.times, right]))

    def correct(self) -> str:
        """The right-hand side of the true relation."""
        assert self.unknown  # Only a relation has one.
        (reward, site), quantities = self.unknown, self.quantities
        chain, gain = quantities.chain(reward, True), quantities.gain(reward, site, True)
        if reward.until_failure and quantities.model.states[site].failed:
            return "1" if self.is_passage else "0"
        routes = chain.routes(site)
        counted = self._counted(routes, reward, gain) if reward.is_count else []
        terms = [self.gain(reward, site)] if gain and not self.is_passage and not counted else []
        for route in routes:
            passage, onward = self.passage(route.symbol.data), self.of_state(route.target)
            if not (reward.until_failure and quantities.model.states[route.target].failed):
                terms.append(self.product(passage, f"[1 + {onward}]" if route in counted else onward))
            elif self.is_passage:
                terms.append(passage)
        return " + ".join(terms) or "0"

    def _counted(self, routes: list[ChainRoute], reward: Reward, gain: Node) -> list[ChainRoute]:
        """The routes that each add 1 to a count, if the count is as simple as that."""
        graph = self.quantities.notation.graph

        def counts(path: tuple[int, ...]) -> bool:
            return any(reward.counts(m.tags) for i, j in pairwise(path) for m in graph.steps(i) if m.target == j)

        counted = [route for route in routes if route.path and counts(route.path)]
        return counted if same(total(route.symbol for route in counted), gain) else []


def _passages(formula: PrintedFormula, stems: set[str]) -> list[PrintedSymbol]:
    symbols = [part.meaning.symbol for _, part in formula.parts() if not part.meaning.definition]
    return [symbol for symbol in symbols if symbol and symbol.stem in stems and len(symbol.subscript) > 1]
