"""The recursive relations between the measures from each regeneration point, in time and transformed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from sympy import Expr

from derive.algebra.node import ZERO
from derive.algebra.symbol import Symbol
from derive.document.exposition import Exposition
from derive.notation.equations import Equation, equal
from derive.notation.symbols import Convolution, OrderedProduct, OrderedSum, StieltjesConvolution
from derive.solve.embedded import Chain
from derive.solve.weights import Gain


class Relations:
    """X_i = gain_i + the sum of q_ij convolved with X_j. With no `gain`, those of the first passage to failure.

    `unknown` gives the transform of X_i. A distribution or a count takes the Stieltjes convolution.
    """

    def __init__(
        self, text: Exposition, chain: Chain, unknown: Callable[[int], Symbol], gain: Gain | None, stieltjes: bool
    ) -> None:
        self.forms, self.chain, self.unknown, self.gain, self.stieltjes = text.forms, chain, unknown, gain, stieltjes

    def in_time(self) -> list[Equation]:
        """One relation in time, with convolutions, for each embedded state."""

        def timed(symbol: Symbol) -> Expr:
            letter = "Q" if self.stieltjes and symbol.letter == "q" else symbol.letter
            return self.forms.symbol(replace(symbol.in_time(), letter=letter))

        convolution = StieltjesConvolution if self.stieltjes else Convolution
        return [self._relation(site, timed, convolution) for site in self.chain.sites]

    def transformed(self) -> list[Equation]:
        """One linear equation in the transforms for each embedded state."""
        return [self._relation(site, self.forms.symbol, OrderedProduct) for site in self.chain.sites]

    def _relation(self, site: int, shown: Callable[[Symbol], Expr], joined: Callable[[Expr, Expr], Expr]) -> Equation:
        by_target: dict[int, list[Expr]] = {}
        for route in self.chain.routes(site):
            by_target.setdefault(route.target, []).append(shown(route.symbol.data))
        ends = [j for j in by_target if self.chain.failure and self.chain.graph.states[j].failed]
        first = self.gain(site) if self.gain else ZERO
        terms = [shown(first.data)] if first else []
        terms += [joined(OrderedSum(*by_target[j]), shown(self.unknown(j))) for j in by_target if j not in ends]
        terms += [route for j in ends for route in by_target[j]]
        return equal(shown(self.unknown(site)), OrderedSum(*terms))

    @property
    def from_start(self) -> Expr:
        """The transform for the system as it starts. With several first states, it has no index."""
        symbol = self.unknown(self.chain.graph.initial)
        return self.forms.symbol(symbol if len(self.chain.graph.start) == 1 else replace(symbol, indices=()))

    def solution(self, value: Expr) -> Equation:
        """The transform from the start as this value, by way of the mixture over the first states."""
        graph = self.chain.graph
        if len(graph.start) == 1:
            return equal(self.from_start, value)
        terms = [
            self.forms(chance) * (self.forms.symbol(self.unknown(site)) if site in self.chain.sites else 1)
            for site, chance in graph.start
        ]
        return equal(self.from_start, OrderedSum(*terms), value)
