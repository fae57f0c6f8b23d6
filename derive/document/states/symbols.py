"""The symbols of the state probabilities, and the sums and quotients that both methods write with them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from derive.algebra.node import Node
from derive.algebra.symbol import Argument, Symbol
from derive.document.blocks import Block, Text
from derive.document.exposition import Exposition
from derive.errors import TooLarge
from derive.kernel.graph import Graph
from derive.kernel.period import accumulate
from derive.model.rewards import Reward
from derive.notation.arithmetic import quotient, size
from derive.notation.denominators import OverOne
from derive.notation.equations import Equation, equal
from derive.notation.operators import in_order, scaled
from derive.notation.symbols import OrderedProduct, timer_call
from derive.solve.state_equations import Inflow, state_equations

_ONE_FRACTION = 30  # Past this many symbols, a denominator gets a name.
_WITH_AGE: dict[Argument, Argument] = {"": "x", "t": "x,t", "s": "x,s", "u": "x,u"}


class ProbabilitySymbols:
    """Writes the probabilities of a graph's sites. Transforms have a bar if `is_barred`, and else a star."""

    def __init__(self, text: Exposition, graph: Graph, is_barred: bool) -> None:
        self.text, self.forms, self.graph, self.is_barred = text, text.forms, graph, is_barred
        self.sites, self.equations = graph.by_subscript, state_equations(graph)
        self.x = sympy.Symbol(text.letters.spelling.x)

    def function(self, letter: str, index: int | str | None, argument: Argument = "") -> Expr:
        """A function such as P_1(x, t) or R(t). With s among its arguments, it is marked as a transform."""
        symbol = Symbol(letter, () if index is None else (index,), argument=argument)
        if argument.endswith("s"):
            symbol = replace(symbol, accent="bar") if self.is_barred else replace(symbol, stars=1)
        return self.forms.symbol(symbol)

    def chance(self, site: int, argument: Argument = "") -> Expr:
        """A site's P_i, with these arguments."""
        return self.function("P", self.graph.subscripts[site], argument)

    def state(self, site: int) -> Expr:
        """A site's S_i."""
        return self.text.symbol("S", self.graph.subscripts[site])

    def up(self, argument: Argument) -> Expr:
        """The probability of being up: P_up to one school, and A to the other."""
        return self.function("P", "up", argument) if self.is_barred else self.function("A", None, argument)

    def value(self, node: Node) -> Expr:
        """A rate or a probability, in its shortest form."""
        try:
            return self.forms.tidy(node)
        except TooLarge:
            return self.forms(node)

    def hazard(self, timer: str) -> Expr:
        """A timer's hazard rate at the age x."""
        return timer_call(timer, "hazard", self.x)

    def flow_at_age(self, flow: Inflow, argument: Argument) -> Expr:
        """A flow at one age x of the timers, as a function of x and of `argument`."""
        density = self.chance(flow.source, _WITH_AGE[argument])
        return OrderedProduct(self.hazard(flow.timer), density) if flow.timer else density

    def flows(self, flows: Iterable[Inflow], argument: Argument) -> Expr:
        """The sum of the flows, each over all ages."""
        terms = []
        for flow in flows:
            if flow.timer:
                whole = sympy.Integral(self.flow_at_age(flow, argument), (self.x, 0, sympy.oo))
            else:
                whole = self.chance(flow.source, argument)
            terms.append(scaled(self.value(flow.weight), whole))
        return in_order(terms)

    def earned(self, reward: Reward, argument: Argument = "") -> Expr:
        """The rate at which a term is earned: the sum of some probabilities, or the flow along some transitions."""
        graph = self.graph
        if not reward.is_count:
            return in_order(self.chance(site, argument) for site in self.sites if reward.covers(graph.states[site]))
        weights: dict[tuple[int, str | None], Node] = {}
        for site in self.sites:
            for move in graph.moves[site]:
                if reward.counts(move.tags):
                    accumulate(weights, (site, move.timer), move.weight)
        return self.flows((Inflow(site, weight, timer) for (site, timer), weight in weights.items()), argument)

    def quotients(self, words: Text, label: str, lefts: Sequence[Sequence[Expr]], found: OverOne) -> list[Block]:
        """Each chain of left sides with its quotient, and then what the quotients need."""
        is_short = found.bottom == 1 or max(map(size, found.tops)) + size(found.bottom) <= _ONE_FRACTION
        bottom = found.bottom if is_short else self.forms.numbered("D")
        results = [chain(*left, quotient(top, bottom)) for left, top in zip(lefts, found.tops, strict=True)]
        blocks = self.text.display(words, label, results, packed=False)
        return blocks + self.where(label, [] if is_short else [equal(bottom, found.bottom)], found)

    def where(self, label: str, parts: Sequence[Equation], found: OverOne) -> list[Block]:
        """The named parts of some quotients, the definitions of their symbols, and their steps."""
        text = self.text
        text.used.update(found.symbols)
        blocks = text.display("where", f"{label}-parts", [*parts, *text.define(found.symbols)])
        excuse = "Written out, these are too long to print, so they are built up in steps:"
        return blocks + text.display(excuse, f"{label}-steps", found.steps)


def chain(*sides: Expr) -> Equation:
    """The sides joined by equals signs, with none of them twice."""
    return equal(*dict.fromkeys(sides))
