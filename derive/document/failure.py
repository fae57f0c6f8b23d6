"""The sections on the time to the first failure: its transform, its mean and other moments, and totals up to it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from derive.algebra.node import INFINITY, ZERO, Node, total
from derive.algebra.symbol import Symbol
from derive.document.blocks import Block, Emphasis, EquationGroup, Inline, Paragraph, Section
from derive.document.exposition import Exposition
from derive.document.relations import Relations
from derive.kernel.period import FAILED
from derive.model.rewards import MTSF, Reward
from derive.notation.equations import Equation, equal
from derive.notation.words import capitalised, measure_title
from derive.solve.embedded import Chain
from derive.solve.measures import rewards_in, starts_failed
from derive.solve.weights import Gain, compact_quotients, is_certain_to_fail, weights

_TITLE = "Reliability and mean time to system failure"


def _quotient(chain: Chain, gain: Gain) -> list[Node]:
    """N and D of what the chain earns up to the failure: by weights if they are short, or else in compact form."""
    found = weights(chain)
    return [found.numerator(gain), found.denominator] if found else list(compact_quotients(chain, {0: gain})[0])


class TimeToFailure:
    """The analysis of the chain that stops at the first failure."""

    def __init__(self, text: Exposition) -> None:
        self.text, self.forms, self.letters = text, text.forms, text.letters
        self.starts_failed = starts_failed(text.notation.graph)
        self.chain, self.laplace = text.notation.chain(True, False), text.notation.chain(True, True)
        self.relations = Relations(text, self.laplace, self._unknown, None, stieltjes=True)
        self.names = [] if self.starts_failed else [self.forms.numbered("N"), self.forms.numbered("D")]

    def _unknown(self, site: int) -> Symbol:
        return replace(self.letters.of_state("phi", site), accent="tilde", argument="s")

    def _parts(self, chain: Chain, names: Sequence[Expr], nodes: list[Node], label: str) -> list[Block]:
        """N and D with their weights written in place, and then any symbols that are new."""
        steps, values = ([], list(map(self.forms, nodes))) if weights(chain) else self.forms.program(nodes)
        parts = self.text.with_repeats_named([equal(*pair) for pair in zip(names, values, strict=True)])
        return self.text.display("where", f"{label}-parts", [*parts, *steps, *self.text.undefined(nodes)])

    def sections(self) -> list[Block]:
        """The MTSF, then each other moment and total that a measure uses."""
        others = [reward for reward in rewards_in(self.text.model) if reward.until_failure and reward != MTSF]
        if self.starts_failed:
            words = "The system has failed at the start, so its reliability and its MTSF are zero"
            words += ", as is every total up to the failure." if others else "."
            return [Section(_TITLE, [Paragraph(words)], "mtsf")]
        found: list[Block] = [Section(_TITLE, self._mean(), "mtsf")]
        return found + [self._other(reward) for reward in sorted(others, key=lambda x: (not x.is_moment, x.order))]

    def details(self) -> list[Block]:
        """The appendix's section, with the transformed relations and their solution."""
        return [] if self.starts_failed else [Section(_TITLE, self._transformed(), "mtsf")]

    def _mean(self) -> list[Block]:
        """From the relations in time, through the transform of the reliability, to the MTSF as N/D."""
        text, s = self.text, self.forms.s
        function = self.forms.symbol(Symbol("phi", ("i",), argument="t"))
        words: list[Inline] = ["Let ", function, " be the distribution of the time from a regeneration point in "]
        words += [text.symbol("S", "i"), " to the first entry to a failed state. Then"]
        found = text.display(words, "mtsf-relations", self.relations.in_time(), packed=False)
        reliability = self.forms.symbol(Symbol("R").transformed())
        words = ["The reliability has the transform"]
        if text.is_brief:
            words = ["Taking Laplace–Stieltjes transforms", *text.cite(" of ", "mtsf-relations"), " and solving for "]
            words += [self.relations.from_start, " gives the transform of the reliability,"]
        else:
            found += self._transformed()
        found += [
            Paragraph(words),
            EquationGroup([equal(reliability, (1 - self.relations.from_start) / s)], "reliability"),
        ]
        if not is_certain_to_fail(self.chain):
            return [*found, Paragraph("Failure is not certain, so the MTSF is infinite.")]
        top, bottom = self.names
        result = equal(
            self.forms.symbol(self.letters.reward_symbol(MTSF)), sympy.Limit(reliability, s, 0), top / bottom
        )
        found += text.display("The mean time to system failure is", "mtsf-result", [result])
        return found + self._result("mtsf", self.names, _quotient(self.chain, self.chain.length))

    def _result(self, label: str, names: Sequence[Expr], nodes: list[Node]) -> list[Block]:
        self.text.results.append(f"{label}-result")
        self.text.used.update(nodes)
        return self._parts(self.chain, names, nodes, label)

    def _transformed(self) -> list[Block]:
        """The transformed relations, and their solution as N(s)/D(s)."""
        text, chain, rows = self.text, self.laplace, self.laplace.rows()
        words = [
            "The Laplace–Stieltjes transforms of",
            *(text.cite(" ", "mtsf-relations") or [" the relations"]),
            " are",
        ]
        found = text.display(words, "mtsf-transformed", self.relations.transformed(), packed=False)
        found += text.display(
            "with", "mtsf-routes", text.undefined(x.symbol for i in chain.sites for x in chain.routes(i))
        )
        top, bottom = _quotient(chain, lambda site: rows[site].exits.get(FAILED, ZERO))
        at_once = total(chance for site, chance in chain.graph.start if chain.graph.states[site].failed)
        names = [self.forms.symbol(name.record.transformed()) for name in self.names]
        found += text.display("The solution is", "mtsf-solution", [self.relations.solution(names[0] / names[1])])
        return found + self._parts(chain, names, [top + at_once * bottom, bottom], "mtsf-solution")

    def _other(self, reward: Reward) -> Section:
        """The section on a higher moment of the time to failure, or on a total up to the failure."""
        text, measure = self.text, self.letters.measure_of(reward)
        label = f"{reward.kind}-{reward.order if reward.is_moment else self.letters.ordinal(reward) or 1}"
        title = measure_title(text.model, measure) if measure else capitalised(reward.words)
        symbol = self.forms.symbol(self.letters.reward_symbol(reward))
        is_endless = reward.is_moment and not is_certain_to_fail(self.chain)
        nodes = [INFINITY] if is_endless else _quotient(self.chain, self.chain.gains([reward])[reward])
        if nodes[0] is INFINITY:
            return Section(title, [Paragraph(["Failure is not certain, so ", symbol, " is infinite."])], label)
        # The weights are those of the MTSF, and so is D.
        shares_denominator = weights(self.chain) is not None
        top, bottom = self.forms.numbered("N"), self.names[1] if shares_denominator else self.forms.numbered("D")
        result: list[Equation] = [equal(symbol, top / bottom)]
        found = text.display(self._words(reward), f"{label}-result", result)
        kept = 1 if shares_denominator else 2
        return Section(title, found + self._result(label, [top, bottom][:kept], nodes[:kept]), label)

    def _words(self, reward: Reward) -> list[Inline]:
        """The sentences that say what a period earns towards a moment or a total."""
        gain = replace(self.letters.gain(reward, self.chain.graph.initial), indices=("i",)).transformed("0")
        state = self.text.symbol("S", "i")
        if reward.is_moment:
            gain = Symbol("Z", ("i",), ordinal=reward.order)
            words: list[Inline] = [f"The moment of order {reward.order} of the time to failure obeys the equations of"]
            words += [" the MTSF, with ", self.forms.symbol(gain), " in place of the mean time spent from ", state]
            return [
                *words,
                ". That is the same moment of this time, plus its binomial terms with the lower moments. So",
            ]
        words = ["Let ", self.forms.symbol(gain), " be the expected "]
        if reward.is_count:
            words += ["number of transitions tagged ", Emphasis(reward.tag)]
        elif reward.tag:
            words += [
                "time in states not tagged " if reward.outside else "time in states tagged ",
                Emphasis(reward.tag),
            ]
        else:
            words += [f"time {'down' if reward.outside else 'up'}"]
        words += [" from a regeneration point in ", state, " to the next, or to the failure if that comes first."]
        return [*words, " Weighted by the expected visits to each state, these give the total up to the first failure,"]
