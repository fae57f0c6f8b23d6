"""The sections on the long run: availability, busy periods and counts, and the measures that combine them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import sympy
from sympy import Expr

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import ONE, ZERO, Node, is_symbol, named, total
from derive.algebra.symbol import Symbol
from derive.algebra.walk import ordered
from derive.document.blocks import Block, Emphasis, Inline, Paragraph, Section
from derive.document.exposition import Exposition
from derive.document.relations import Relations
from derive.kernel.curves import Curve
from derive.model.rewards import UP, Reward
from derive.notation.equations import Equation, equal
from derive.notation.symbols import OrderedProduct
from derive.notation.words import capitalised, measure_title
from derive.solve.elimination import closed_classes
from derive.solve.embedded import Chain
from derive.solve.measures import measure_value, rewards_in
from derive.solve.weights import Gain, compact_quotients, weights

_MOST_TIME_TERMS = 8  # A longer M_i(t) is left to its transform.


class _SharedDenominator:
    """The weights and D of one chain, printed with the availability and used by the other measures."""

    def __init__(self, text: Exposition, chain: Chain, rewards: Sequence[Reward], name: Expr) -> None:
        self.name, gains, forms = name, chain.gains(rewards), text.forms
        if (found := weights(chain)) is None:
            quotients = compact_quotients(chain, dict(gains.items()))
            self.nodes = [quotients[UP][1], *(quotients[reward][0] for reward in rewards)]
            steps, (denominator, *tops) = forms.program(self.nodes)
            self.numerators = dict(zip(rewards, tops, strict=True))
            self.shared = [equal(name, denominator), *steps]
            return
        symbols = {site: text.letters.of_state("U", site) for site in found.of}
        of = {i: named(symbols[i].transformed() if chain.laplace else symbols[i], x) for i, x in found.of.items()}
        of |= {site: ONE for site, weight in found.of.items() if weight is ONE}

        def weighted(gain: Gain) -> Node:
            return total(weight * gain(site) for site, weight in of.items())

        self.nodes = [found.denominator if chain.laplace else weighted(chain.length), *map(weighted, gains.values())]
        self.numerators = dict(zip(rewards, map(forms, self.nodes[1:]), strict=True))
        used = set(ordered(self.nodes, is_symbol)) - {ONE}
        definitions = [equal(forms(weight), forms(weight.args[0])) for weight in of.values() if weight in used]
        self.shared = text.with_repeats_named([equal(name, forms(self.nodes[0])), *definitions])

    def parts(self, reward: Reward, top: Expr) -> list[Equation]:
        """The equation that gives `top`, a reward's N, and for the availability those of D and the weights too."""
        return [equal(top, self.numerators[reward]), *(self.shared if reward == UP else ())]


class LongRun:
    """The analysis of every long-run term of the model's measures, the availability first."""

    def __init__(self, text: Exposition) -> None:
        self.text, self.forms, self.letters = text, text.forms, text.letters
        self.steady, self.laplace = text.notation.steady, text.notation.chain(False, True)
        self.rewards = [UP, *self.letters.times, *self.letters.counts]
        self.bottom = self.forms.numbered("D")
        self.tops = {reward: self.forms.numbered("N") for reward in self.rewards}

    @cached_property
    def _at_zero(self) -> _SharedDenominator:
        return _SharedDenominator(self.text, self.steady, self.rewards, self.bottom)

    @cached_property
    def _at_s(self) -> _SharedDenominator:
        name = self.forms.symbol(self.bottom.record.transformed())
        return _SharedDenominator(self.text, self.laplace, self.rewards, name)

    def sections(self) -> list[Block]:
        """A section for the availability, and one for each busy period and each count."""
        found: list[Block] = []
        for reward in self.rewards:
            blocks = self._in_time(reward, reward == UP or not self.text.is_brief) + self._curves(reward)
            blocks += [] if self.text.is_brief else self._transformed(reward)
            found.append(Section(self._title(reward), blocks + self._result(reward), self._label(reward)))
        return found

    def details(self) -> list[Block]:
        """The appendix's sections, with the relations, their transforms and their solutions."""
        return [Section(self._title(x), self._in_time(x) + self._transformed(x), self._label(x)) for x in self.rewards]

    def _title(self, reward: Reward) -> str:
        if reward == UP:
            return "Steady-state availability"
        measure = self.letters.measure_of(reward)
        return measure_title(self.text.model, measure) if measure else capitalised(reward.words)

    def _label(self, reward: Reward) -> str:
        return self.letters.measure_of(reward) or f"{reward.kind}-{self.letters.ordinal(reward) or 1}"

    def _relations(self, reward: Reward) -> Relations:
        def unknown(site: int) -> Symbol:
            return self.letters.unknown(reward, site).transformed()

        return Relations(self.text, self.laplace, unknown, self.laplace.gains([reward])[reward], reward.is_count)

    def _generic(self, reward: Reward) -> list[Expr]:
        """A_i(t) and M_i(t), or the like for another term."""
        symbols = self.letters.unknown(reward, 0), self.letters.gain(reward, 0)
        return [self.forms.symbol(replace(symbol, indices=("i",), argument="t")) for symbol in symbols]

    def _meaning(self, reward: Reward) -> list[Inline]:
        (function, gain), t = self._generic(reward), self.forms.t
        start: list[Inline] = [", from a regeneration point in ", self.text.symbol("S", "i"), ", and ", gain]
        if reward.is_count:
            words: list[Inline] = ["Let ", function, " be the expected number of transitions tagged "]
            words += [Emphasis(reward.tag), " up to time ", t, *start, " the number up to and including the next"]
            return [*words, " regeneration point. Their star marks the Laplace–Stieltjes transform."]
        where: list[Inline] = [
            "in a state not tagged " if reward.outside else "in a state tagged ",
            Emphasis(reward.tag),
        ]
        if reward.state is not None:
            where = ["in any state but " if reward.outside else "in the state ", self.text.state(reward.state)]
        words = ["Let ", function, " be the probability that the system is "]
        words += where if reward.tag else ["down" if reward.outside else "up"]
        return [*words, " at time ", t, *start, " the probability of that with no regeneration point since."]

    def _in_time(self, reward: Reward, is_whole: bool = True) -> list[Block]:
        """The relations in time. A paper gives only those of the availability, since the others are alike."""
        text, label, words = self.text, self._label(reward), self._meaning(reward)
        if is_whole:
            return text.display([*words, " Then"], f"{label}-relations", self._relations(reward).in_time(), False)
        words += [*text.cite(" They obey the relations ", f"{self._label(UP)}-relations"), ", with "]
        words += [self._generic(reward)[1], " in place of ", self._generic(UP)[1]]
        return [Paragraph([*words, " and with Stieltjes convolutions." if reward.is_count else "."])]

    def _curves(self, reward: Reward) -> list[Block]:
        """M_i(t) or W_i(t), for the states whose period is one short formula."""
        chain, found = self.laplace, []
        if not reward.is_time:
            return []
        for site in chain.sites:
            curves, symbol = chain.kernel.time_curves(site), chain.gain(site, reward)
            if curves and is_symbol(symbol) and chain.row(site) is chain.period(site):
                whole = sum((x for there, x in curves.items() if reward.covers(chain.graph.states[there])), Curve())
                curve = Curve(term for term in whole.terms if not vanishes(term.coefficient))
                if len(curve.terms) <= _MOST_TIME_TERMS:
                    found.append(equal(self.forms.symbol(symbol.data.in_time()), self.forms.curve(curve)))
        return self.text.display("Here, in closed form,", f"{self._label(reward)}-curves", found)

    def _transformed(self, reward: Reward) -> list[Block]:
        """A reward's transformed relations, and their solution as N(s)/D(s)."""
        text, label, relations = self.text, self._label(reward), self._relations(reward)
        words = ["The transforms of", *(text.cite(" ", f"{label}-relations") or [" the relations"]), " are"]
        found = text.display(words, f"{label}-transformed", relations.transformed(), packed=False)
        gains = text.undefined(self.laplace.gain(site, reward) for site in self.laplace.sites)
        found += text.display("with", f"{label}-gains", gains)
        top = self.forms.symbol(self.tops[reward].record.transformed())
        found += text.display("The solution is", f"{label}-solution", [relations.solution(top / self._at_s.name)])
        return found + text.display("where", f"{label}-solution-parts", self._at_s.parts(reward, top))

    def _result(self, reward: Reward) -> list[Block]:
        """A reward's long-run value as N/D, by the final value theorem."""
        text, label, s, top = self.text, self._label(reward), self.forms.s, self.tops[reward]
        transform = self._relations(reward).from_start
        words: list[Inline] = ["In the long run,"]
        if text.is_brief:
            words = ["Taking transforms and solving for ", transform, " gives, in the long run,"]
        if (classes := len(closed_classes(self.steady.rows()))) > 1:
            words.append(f" with each of the {classes} closed classes weighted by the chance of reaching it,")
        limit = sympy.Limit(OrderedProduct(s, transform), s, 0)
        result = equal(self.forms.symbol(self.letters.reward_symbol(reward)), limit, top / self.bottom)
        found = text.display(words, f"{label}-result", [result])
        shared = text.cite(" is given by ", f"{self._label(UP)}-parts")
        words = ["where ", self.bottom, *shared, ", and"] if shared else ["where"]
        gains = text.undefined(self.steady.gain(site, reward) for site in self.steady.sites)
        text.results.append(f"{label}-result")
        text.used.update(self._at_zero.nodes)
        return found + text.display(words, f"{label}-parts", self._at_zero.parts(reward, top) + gains)


def combined_sections(text: Exposition) -> list[Block]:
    """The measures, such as a profit, that combine the others."""
    model, letters, found = text.model, text.letters, list[Block]()
    for name in model.measures:
        if letters.reward_of(name) is None:
            symbols = {reward: named(letters.reward_symbol(reward), ZERO) for reward in rewards_in(model, [name])}
            formula = equal(
                text.forms.symbol(letters.measure_symbol(name)), text.forms(measure_value(model, name, symbols))
            )
            blocks = text.display("In terms of the other measures,", f"{name}-result", [formula])
            found.append(Section(measure_title(model, name), blocks, name))
    return found
