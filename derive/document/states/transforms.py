"""The linear equations of the transforms, and their solution as N(s)/D(s)."""

from __future__ import annotations

from collections.abc import Mapping

from sympy import Expr

from derive.algebra.node import ONE, ZERO, Node, is_symbol, total
from derive.algebra.symbol import Symbol
from derive.algebra.walk import ordered
from derive.document.blocks import Block, Text
from derive.document.states.periods import PeriodSystem
from derive.document.states.symbols import ProbabilitySymbols, chain
from derive.kernel.graph import START
from derive.model.rewards import DOWN, UP
from derive.notation.arithmetic import negative, quotient, size
from derive.notation.denominators import OverOne, over_one, written_out
from derive.notation.equations import Equation, equal
from derive.notation.operators import in_order, scaled
from derive.notation.symbols import OrderedSum
from derive.solve.probabilities import FreshStart, InSite
from derive.solve.state_equations import StateEquation

_LONGEST_DENOMINATOR = 40  # In symbols.
_UP_NUMERATOR = Symbol("N", ("up",), argument="s")


class Transforms:
    """The transforms of the probabilities, through the unknowns of a `PeriodSystem`."""

    def __init__(self, states: ProbabilitySymbols) -> None:
        self.states, self.text, self.graph = states, states.text, states.graph
        self.system = PeriodSystem(states, laplace=True)
        self.starts = [site for site in states.sites if site in self.system.rows]
        # The transform of a site's probability, or if timers start there, of its density at age 0.
        self.unknowns = {site: states.chance(site, "0,s" if self.graph.running[site] else "s") for site in self.starts}

    def _sum(self, coefficients: Mapping[int, Node], unknowns: Mapping[int, Expr]) -> Expr:
        return in_order(scaled(self.states.value(value), unknowns[site]) for site, value in coefficients.items())

    def _with_names(self, words: Text, label: str, equations: list[Equation], nodes: list[Node]) -> list[Block]:
        blocks = self.text.display(words, label, equations, packed=False)
        return blocks + self.text.display("where", f"{label}-parts", self.text.define(ordered(nodes, is_symbol)))

    def totals(self, words: Text) -> list[Block]:
        """The transform of each site that has a timer, in terms of the densities at age 0."""
        equations, nodes = [], list[Node]()
        for site in (site for site in self.states.sites if self.graph.running[site]):
            times = {start: self.system.rows[start].gains.get(InSite(site), ZERO) for start in self.starts}
            equations.append(equal(self.states.chance(site, "s"), self._sum(times, self.unknowns)))
            nodes += times.values()
        return self._with_names(words, "totals", equations, nodes)

    def _equation(self, own: StateEquation, unknowns: Mapping[int, Expr]) -> tuple[Expr, Expr]:
        """A site's linear equation in these unknowns: its left side, and its right side but for the initial value."""
        flows = {start: self.system.rows[start].exits.get(own.site, ZERO) for start in self.starts}
        left = unknowns[own.site]
        if not self.graph.running[own.site]:
            outflow = in_order([self.states.forms.s, self.states.value(own.rate)])
            left, flows[own.site] = scaled(outflow, left), ZERO
        return left, self._sum(flows, unknowns)

    def equations(self, words: Text) -> list[Block]:
        """One linear equation for each unknown."""
        equations = []
        for own in (equation for equation in self.states.equations if equation.site in self.unknowns):
            left, right = self._equation(own, self.unknowns)
            equations.append(equal(left, in_order([self.states.value(own.initial), right])))
        nodes = [flow for start in self.starts for flow in self.system.rows[start].exits.values()]
        return self._with_names(words, "linear-system", equations, nodes)

    def _solved(self, tops: Mapping[int, Expr]) -> OverOne:
        """The unknowns' N and D. A long D is written in terms of the `tops`, by the equation of the first state."""
        system, forms, keys = self.system, self.states.forms, list(map(FreshStart, self.starts))
        printed = system.solved(keys, as_printed=True)
        found = written_out(forms, printed)
        if found and size(found.bottom) <= _LONGEST_DENOMINATOR:
            return found
        if self.graph.origin == START:
            return system.from_start(keys)
        found = over_one(forms, [*printed[:-1], ONE], [*system.solved(keys, as_printed=False)[:-1], ONE])
        left, right = self._equation(next(own for own in self.states.equations if own.initial), tops)
        inflows = right.args if isinstance(right, OrderedSum) else [right]
        return found._replace(bottom=in_order([left, *map(negative, inflows)]))

    def solution(self, words: Text) -> list[Block]:
        """Each unknown as N_i(s)/D(s), and the transform of the probability of being up."""
        states, text, symbol = self.states, self.text, self.states.forms.symbol
        tops = {site: symbol(Symbol("N", (self.graph.subscripts[site],), argument="s")) for site in self.starts}
        index = ("P",) if "D" in text.model.parameters else ()  # D(s) must not read as a product.
        bottom, found = symbol(Symbol("D", index, argument="s")), self._solved(tops)
        results = [equal(self.unknowns[site], quotient(top, bottom)) for site, top in tops.items()]
        blocks = text.display(words, "transforms", results)
        parts = [*map(equal, tops.values(), found.tops), equal(bottom, found.bottom)]
        blocks += states.where("transforms", parts, found)

        up_times = {site: self.system.rows[site].gains.get(UP, ZERO) for site in self.starts}
        top, named_top = self._sum(up_times, tops), symbol(_UP_NUMERATOR)
        up = chain(states.up("s"), states.earned(UP, "s"), quotient(named_top, bottom))
        blocks += text.display("The probability that the system is up has the transform", "up-transform", [up])
        parts = [equal(named_top, top), *text.define(ordered([total(up_times.values())], is_symbol))]
        blocks += text.display("where", "up-transform-parts", parts)
        if states.is_barred:
            down = states.function("P", "down", "s")
            both = equal(in_order([states.up("s"), down]), 1 / states.forms.s)
            blocks += text.display("Likewise,", "down-transform", [equal(down, states.earned(DOWN, "s")), both])
        return blocks
