"""The derivation of a Markov chain, in the order of a textbook."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr

from derive.algebra.node import INFINITY, ONE, ZERO
from derive.document.blocks import Block, Inline, Section, Text, listed
from derive.document.exposition import Exposition
from derive.document.glossary import Entry
from derive.document.long_run import combined_sections
from derive.document.particular import named_laws
from derive.document.states.in_time import in_time_sections
from derive.document.states.reliability import moments_and_totals, reliability_transform, until_failure
from derive.document.states.steady import steady_sections
from derive.document.states.symbols import ProbabilitySymbols
from derive.document.states.transforms import Transforms
from derive.kernel.declared import DeclaredKernel
from derive.kernel.graph import START, Graph
from derive.kernel.period import Stays
from derive.model.rewards import MTSF
from derive.notation.arithmetic import negative
from derive.notation.denominators import over_one
from derive.notation.equations import equal
from derive.notation.operators import Differential, SquareMatrix, in_order, scaled
from derive.notation.symbols import OrderedProduct
from derive.solve.measures import starts_failed
from derive.solve.probabilities import times_to_failure
from derive.solve.state_equations import generator, markov_chain


class MarkovMethod:
    """The sections of the derivation by the Chapman-Kolmogorov equations. Raises `NotMarkov` for any other model."""

    def __init__(self, text: Exposition) -> None:
        self.text, self.graph = text, markov_chain(text.model)
        self.states, self.rates = ProbabilitySymbols(text, self.graph, is_barred=False), generator(self.graph)
        self.symbol_names: dict[object, str] = {}

    def notation(self) -> list[Entry]:
        """The method's own entries in the list of notation."""
        states, state, forms = self.states, self.text.symbol("S", "i"), self.text.forms
        chances = listed((states.function("P", "i", argument) for argument in ("t", "")), ", ")
        return [
            (chances, ["probability of being in ", state, " at time ", forms.t, ", and in the long run"]),
            (states.function("P", "i", "s"), ["its Laplace transform, in ", forms.s, "; a star marks any transform"]),
            ([states.up("t"), ", ", states.function("R", None, "t")], "point availability and reliability"),
            ([self._matrix_symbol(), ", ", self.text.symbol("q", "i", "j")], "the generator, and its entries"),
            (self.text.symbol("T", "i"), ["mean time to failure from ", state]),
        ]

    def sections(self) -> list[Block]:
        """The sections between the model and its numbers. A paper leaves the transforms to the `details`."""
        found: list[Block] = [Section("Chapman–Kolmogorov equations", self._forward_equations(), "equations")]
        found += steady_sections(self.states, self._balance())
        until = self._time_to_failure() + moments_and_totals(self.states, self._kernel)
        found += [Section("Mean time to system failure", until, "mtsf"), *combined_sections(self.text)]
        return found + ([] if self.text.is_brief else self.details()) + in_time_sections(self.states)

    def details(self) -> list[Block]:
        """The section on the Laplace transforms."""
        transforms = Transforms(self.states)
        source = self.text.cite(" ", "forward-equations") or [" the Chapman–Kolmogorov equations"]
        blocks = transforms.equations(["With the initial conditions, the Laplace transforms of", *source, " are"])
        blocks += transforms.solution("Their solution is")
        words = "With the failed states made absorbing, the sum over the other states is the reliability's transform,"
        return [Section("Laplace transforms", blocks + reliability_transform(self.states, words), "laplace")]

    def _kernel(self, part: Graph) -> Stays:
        return DeclaredKernel(part, self.text.model.shapes).stays

    def _matrix_symbol(self, *index: str) -> Expr:
        return self.text.symbol(self.text.letters.generator, *index)

    def _assumptions(self) -> list[Inline]:
        """Why the model is a Markov chain, and which states are split into phases."""
        text, graph, laws = self.text, self.graph, named_laws(self.text.model, self.text.forms)
        words: list[Inline] = ["Every transition has a constant rate, so the process is a Markov chain. "]
        if laws:
            words = ["This method needs constant rates, so it takes the declared laws, ", *listed(laws), ", and its"]
            words.append(" results hold for these alone. ")
        copies: dict[int, list[int]] = {}
        for site in self.states.sites:
            copies.setdefault(graph.states[site].subscript, []).append(site)
        splits: list[Text] = [
            [text.symbol("S", subscript), " into ", *listed(map(self.states.state, sites))]
            for subscript, sites in copies.items()
            if len(sites) > 1
        ]
        if splits:
            words.append("Each such time passes through exponential phases. So a state is split into one copy for each")
            words += [" phase that its timers can be in: ", *listed(splits, "; ", "; "), ". "]
        elif laws:
            words.append("An exponential time has no memory, so it does not matter whether it continues or restarts. ")
        if any(move.target == site for site in graph.sites for move in graph.moves[site]):
            words.append("A transition from a state to itself changes no probability, and is left out. ")
        return words

    def _forward_equations(self) -> list[Block]:
        states, text, forward = self.states, self.text, []
        for own in states.equations:
            chance = states.chance(own.site, "t")
            outflow = negative(scaled(states.value(own.rate), chance))
            slope = OrderedProduct(Differential(text.forms.t), chance)
            forward.append(equal(slope, in_order([outflow, states.flows(own.fresh, "t")])))
        words = self._assumptions()
        words.append("The probability of a state changes by the flow into it less the flow out of it:")
        blocks = text.display(words, "forward-equations", forward, packed=False)
        initial = [equal(states.chance(own.site, "0"), states.value(own.initial)) for own in states.equations]
        blocks += text.display("The initial conditions are", "initial-conditions", initial)
        words = ["In matrix form, the derivative of the row of probabilities is that row times the generator."]
        source, target = text.symbol("S", "i"), text.symbol("S", "j")
        words += [" Its entry ", text.symbol("q", "i", "j"), " is the rate from ", source, " to ", target]
        words.append(", and each row adds up to zero. With the states in order, and any entry not shown equal to zero,")
        return blocks + self._matrix(words, "generator", self._matrix_symbol(), states.sites)

    def _matrix(self, words: Text, label: str, name: Expr, sites: Sequence[int]) -> list[Block]:
        """The generator's rows and columns of these sites."""
        states, index = self.states, self.graph.subscripts
        rows = [[states.value(self.rates.get((i, j), ZERO)) for j in sites] for i in sites]
        symbols = [[self.text.symbol("q", index[i], index[j]) for j in sites] for i in sites]
        return self.text.display(words, label, [equal(name, SquareMatrix.of(rows, symbols))])

    def _balance(self) -> list[Block]:
        states = self.states
        balance = [
            equal(scaled(states.value(own.rate), states.chance(own.site)), states.flows(own.fresh, ""))
            for own in states.equations
            if own.rate or own.fresh
        ]
        words = "In the long run the derivatives vanish, which leaves the balance equations"
        return self.text.display(words, "balance-equations", balance, packed=False)

    def _time_to_failure(self) -> list[Block]:
        states, graph = self.states, self.graph
        if starts_failed(graph):
            return until_failure(states, self._kernel, MTSF, "")
        times = times_to_failure(graph, self._kernel(graph.until_failure()))
        sites = [site for site in states.sites if site in times]
        words: list[Inline] = ["Keep the rows and columns of the states that can be visited before the first failure, "]
        words += [*listed(map(states.state, sites)), ". This gives the reduced matrix"]
        blocks = self._matrix(words, "reduced-matrix", self._matrix_symbol("U"), sites)
        if INFINITY in times.values():
            return blocks + until_failure(states, self._kernel, MTSF, "It is singular, as failure is not certain. So")

        unknown = {site: self.text.symbol("T", graph.subscripts[site]) for site in sites}
        first_step = []
        for i in sites:
            onward = [scaled(states.value(self.rates.get((i, j), ZERO)), unknown[j]) for j in sites if j != i]
            left = scaled(states.value(-self.rates[i, i]), unknown[i])
            first_step.append(equal(left, in_order([sympy.S.One, *onward])))
        words = ["This matrix times the column of the mean times ", self.text.symbol("T", "i"), " is minus one"]
        blocks += self.text.display([*words, " in every row. That is,"], "first-step", first_step, packed=False)
        found = over_one(states.forms, [*(times[site] for site in sites), ONE])
        mtsf = self.text.forms.symbol(self.text.letters.reward_symbol(MTSF))
        lefts = [[mtsf, unknown[site]] if site == graph.origin else [unknown[site]] for site in sites]
        if graph.origin != START:
            words = ["The MTSF is the mean time from the initial state. The solution is"]
            return blocks + states.quotients(words, "mtsf-result", lefts, found)
        blocks += states.quotients("The solution is", "mean-times", lefts, found)
        mean = in_order(scaled(states.value(chance), unknown[i]) for i, chance in graph.start if i in unknown)
        return blocks + self.text.display("Averaged over the initial states,", "mtsf-result", [equal(mtsf, mean)])
