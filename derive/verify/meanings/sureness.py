"""Whether a formula that fails is the author's fault, or only gets a question. `Sureness.doubt` alone decides."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations

from derive.algebra.node import variable
from derive.model import names
from derive.tex.tree import walk
from derive.verify.keys import name_key
from derive.verify.meanings.catalogue import jobs_in
from derive.verify.meanings.chains import EquationChain
from derive.verify.meanings.drafts import Draft, Drafter
from derive.verify.meanings.measures import BY_LIST, BY_USE
from derive.verify.meanings.phrases import ends_with_cue, has_cue, stems, usage
from derive.verify.meanings.proposals import DESCRIPTION, LEAD_IN
from derive.verify.meanings.symbols import SymbolMeaning, long_run
from derive.verify.meanings.wording import Wording
from derive.verify.reading.symbols import whole_symbol
from derive.verify.stated.amounts import HOUR, number_in, units_named
from derive.verify.stated.conditions import names_other_start
from derive.verify.stated.number_sites import START_GUESS

_NAMING_WORDS = 3  # So many words before a parameter may say what it is, as "failure rate is" does.
_ANOTHER_SYSTEM = "Is this formula about the system of the model, or about another?"
_NO_CONDITION = "Is this formula a result for the whole system of the model, under no further condition?"


class Sureness:
    """Weighs each of a paper's `drafts` against its words and against all the others."""

    def __init__(
        self,
        drafter: Drafter,
        chains: Sequence[EquationChain],
        drafts: Sequence[Draft],
        meanings: Mapping[EquationChain, SymbolMeaning],
    ) -> None:
        self.drafter, self.paper, self.trials = drafter, drafter.paper, drafter.paper.trials
        self.meanings, self.wording = meanings, Wording(drafter.paper, chains)
        self.drafts = [draft for draft in drafts if self.trials.is_readable(draft.claim)]
        self.holding = [draft for draft in self.drafts if self.trials.holds(draft.claim)]

    def doubt(self, draft: Draft) -> str:
        """The question for the author about a formula that fails, or "" if there are grounds to call it a fault.

        A meaning is sure if the user gave it; or its symbol is the usual one, and all that the paper says of it is
        understood; or the same reading makes the equations beside it hold; or an edit or two make the formula exactly
        that quantity. The formula must not be right for something else.
        """
        symbol, symbols = draft.chain.head.symbol, self.paper.symbols
        guesses = [meaning for meaning in draft.meanings if not meaning.is_sure]
        if guesses and (any(map(self._is_contested, guesses)) or not self.trials.is_nearly_right(draft.claim)):
            return f"What is ${guesses[0].name}$?" if guesses[0].why in (BY_LIST, BY_USE) else guesses[0].doubt
        if draft.is_of_states and (question := symbols.occupancy.doubts.get(draft.chain, symbols.occupancy.doubt)):
            return question
        if symbol and (symbols.is_given(symbol) or symbols.given_measure(symbol)):
            return ""
        if question := self._other_terms(draft) or self._other_reading(draft):
            return question
        if condition := self.wording.unread_condition(draft.chain):
            return f"Is this formula meant only for ${condition}$?"
        is_unread = self._has_unread_words(draft) and not self._is_of_this_graph(draft)
        return _NO_CONDITION if is_unread or self._is_of_variant(draft) else ""

    def _is_contested(self, guess: SymbolMeaning) -> bool:
        """Whether the words are against a guess, or a symbol in the same sentence surely has that meaning."""
        sentences = {chain.formula.sentence for chain, meaning in self.meanings.items() if meaning is guess}
        beside = [meaning for chain, meaning in self.meanings.items() if chain.formula.sentence in sentences]
        return guess.against or any(x.is_sure and x.entry is guess.entry and x.name != guess.name for x in beside)

    # What the paper says

    def _is_measure(self, draft: Draft) -> bool:
        return any(draft.claim.quantity.text == entry.quantity for entry in self.paper.catalogue.measures)

    def _other_terms(self, draft: Draft) -> str:
        """The question if a measure is given from another state, or in another unit, or its words hold a formula."""
        if not (self._is_measure(draft) and draft.claim.formula):
            return ""
        chain, claim = draft.chain, draft.claim
        own = self.wording.run_of[chain][0].formula.sentence
        sentences = [own, *filter(None, [self.paper.manuscript.sentence_before(own)])]
        if any(names_other_start(x, self.paper.model) for x in sentences):
            return START_GUESS.question
        base = self.paper.stated.unit or HOUR
        for unit in (x for sentence in sentences for x in units_named(sentence.words) if x.hours != base.hours):
            scaled = (f"({claim.quantity.text}) {sign} ({unit.hours / base.hours})" for sign in (r"\cdot", "/"))
            if any(self.trials.holds(replace(claim, quantity=claim.quantity._replace(text=x))) for x in scaled):
                return f"Is this formula in {unit.name}s, while the parameters are not?"
        for meaning in (x for x in draft.meanings[:1] if x.why in (DESCRIPTION, LEAD_IN)):
            if any(self.wording.has_unread_formula(x, chain) for x in ([own] if own.words else sentences)):
                return replace(meaning, is_sure=False).doubt
        return ""

    def _has_unread_words(self, draft: Draft) -> bool:
        """Whether words about a formula are not understood. Equations that hold under the same words vouch for them."""
        chain, wording = draft.chain, self.wording
        run = wording.run_of[chain]
        is_unread = any(map(wording.unread, wording.about(chain))) or wording.is_restricted(chain)
        if is_unread and not self._mostly_hold(draft, run):
            return True
        # A second formula for a quantity that the paper has right already is likely that of a variant.
        is_second = any(self._is_alike(x, draft) for x in self.holding)
        section = [] if is_second else [x for x in wording.run_of if x.section is chain.section]
        if wording.unread(wording.subject_before(chain)) and not self._mostly_hold(draft, [*run, *section]):
            return True
        is_meant_so = is_second or any(x.meanings[:1] == draft.meanings[:1] != [] for x in self.holding)
        if any(map(wording.unread, self._descriptions(chain))) and not is_meant_so:
            return True
        for heading in (x for x in chain.section.lineage if wording.unread(x.title)):
            under = [x for x in wording.run_of if heading in x.section.lineage]
            is_title = heading is not chain.section and len(under) == len(wording.run_of)
            if not (is_title or self._mostly_hold(draft, under)):
                return True
        return False

    def _is_of_variant(self, draft: Draft) -> bool:
        """Whether words restrict a quantity that the paper has right elsewhere, or a measure in the rates.

        A variant shares many equations with the model, so only another measure that holds can vouch for such words.
        """
        chain, wording = draft.chain, self.wording
        is_restricted = any(map(wording.restricts, wording.about(chain)))
        if is_restricted and any(self._is_alike(x, draft) and x.chain is not chain for x in self.holding):
            return True
        is_apart = is_restricted or any(
            map(wording.names_equipment, [wording.subject_before(chain), chain.section.title])
        )
        is_vouched = any(self._is_measure(x) and x.chain in wording.run_of[chain] for x in self.holding)
        return is_apart and draft.is_explicit and self._is_measure(draft) and not is_vouched

    def _descriptions(self, chain: EquationChain) -> list[str]:
        symbols, symbol = self.paper.symbols, chain.head.symbol
        keys = [long_run(symbol), symbols.family_key(symbol)] if symbol else []
        return [chain.head.label, *(x for key in keys if key for x in symbols.descriptions(key, chain.position)[:1])]

    def _is_alike(self, one: Draft, other: Draft) -> bool:
        return one.claim.quantity.text == other.claim.quantity.text

    def _mostly_hold(self, draft: Draft, chains: Iterable[EquationChain]) -> bool:
        """Whether more than half of the other claims of some equations hold."""
        among = set(chains)
        others = [x in self.holding for x in self.drafts if x.chain in among and x is not draft]
        return 2 * sum(others) > len(others)

    def _is_of_this_graph(self, draft: Draft) -> bool:
        """Whether a formula is in the symbols of the model's states, and its section or a small repair bears that out.

        Another system's result is quoted in its rates. One in these p_ij and mu_i can only be about this graph.
        """
        chain = draft.chain
        if draft.is_of_states:
            return self._mostly_hold(draft, (x for x in self.wording.run_of if x.section is chain.section))
        used = [*chain.mentions, *(symbol for definition in draft.used for symbol in definition.body.mentions)]
        keys = (self.paper.symbols.family_key(x) for x in used if self.drafter.is_models(x, chain))
        if not any(keys):
            return False
        if self._mostly_hold(draft, self.wording.run_of):
            return True
        is_restricted = any(map(self.wording.restricts, self.wording.about(chain)))
        return not is_restricted and self.trials.is_nearly_right(draft.claim)

    # What the values say

    def _other_reading(self, draft: Draft) -> str:
        """The question that arises if a formula is right, or usual, for something else than it was taken for."""
        chain, claim = draft.chain, draft.claim
        others = (replace(claim, quantity=claim.quantity._replace(text=x)) for x in self._other_quantities(draft))
        if any(map(self.trials.holds, others)) or self._has_rival_section(draft):
            return _ANOTHER_SYSTEM
        if self._may_be_condition(chain):
            return "Is this a result, or a condition that the text sets?"
        if draft.is_explicit and (name := self._parameter_in_other_sense(draft)):
            return f"Does ${names.latex(name)}$ mean the same as in the model?"
        if self._may_be_rate(chain):
            return f"Is ${chain.head.name}$ a quantity of the embedded chain, or a rate?"
        if self._has_other_numbering(draft):
            return "Are the states numbered as in the model?"
        valued = [x.name for x in draft.used if number_in(x.body.text) not in (None, "0", "1") and claim.formula]
        if valued and not self.trials.is_nearly_right(claim):
            return f"Is ${valued[0]}$ here the number that the paper gives it?"
        return ""

    def _other_quantities(self, draft: Draft) -> Iterator[str]:
        """What a measure's formula would be for one unit alone, from another state, or as another measure."""
        chain, model, symbol = draft.chain, self.paper.model, draft.chain.head.symbol
        key, quantity = symbol and self.paper.symbols.family_key(symbol), draft.claim.quantity.text
        is_of_kernel = key and key.stem not in ("R", "A") and self.drafter.is_models(symbol, chain)
        if not symbol or chain.exact[-1].text in ("0", "1") or (is_of_kernel and quantity not in model.measures):
            return
        words = " ".join([self.wording.subject_before(chain), *self.wording.about(chain)])
        if draft.is_explicit and not has_cue("our system", words):
            used = {x.name for x in chain.mentions} if draft.claim.formula else set(map(name_key, model.free))
            rates = [names.latex(name) for name in model.free if name_key(name) in used - self.paper.costs]
            for first, second in permutations(rates * 2 if len(rates) == 1 else rates, 2) if len(rates) <= 2 else ():
                yield from (text.format(a=first, b=second) for text in usage()["one unit alone"])
        if quantity == "mtsf" and has_cue("other start", words):
            yield from (f"R_{{{state.subscript}}}^*(0)" for state in model.states if not state.failed)
        if quantity in model.measures and draft.claim.formula and not self._is_named(chain):
            rivals = (x for x in self.paper.catalogue.measures if not (x.argument or x.needs_naming))
            yield from (x.quantity for x in rivals if x.quantity)

    def _is_named(self, chain: EquationChain) -> bool:
        """Whether words, and not a letter alone, say which quantity an equation gives."""
        is_word = chain.head.symbol is not None and len(chain.head.symbol.stem) > 2
        said = [
            chain.lead_in,
            *self.wording.about(chain),
            *self._descriptions(chain),
            *(x.title for x in chain.section.lineage),
        ]
        return is_word or any(map(self.wording.names_quantity, said))

    def _has_rival_section(self, draft: Draft) -> bool:
        """Whether a quantity holds in one section and fails in another, under headings such as "Model I" and "II"."""
        here = draft.chain.section
        rivals = {x.chain.section for x in self.holding if self._is_alike(x, draft)}
        titles = [x.title for x in rivals if x.parent is here.parent and x is not here]
        return self.wording.unread(here.title) and any(stems(x)[:1] == stems(here.title)[:1] for x in titles)

    def _may_be_condition(self, chain: EquationChain) -> bool:
        """Whether an equation that gives no one symbol may be one to solve, as that for an optimum is."""
        if chain.head.symbol or chain.head.label or self.paper.symbols.occupancy.leads(chain):
            return False
        is_in_own_symbols = any(self.drafter.definitions.find(symbol, chain) for symbol in chain.head.mentions)
        has_cost = any(symbol.name in self.paper.costs for symbol in chain.mentions)
        return is_in_own_symbols or has_cost or ends_with_cue("supposes", chain.lead_in)

    def _parameter_in_other_sense(self, draft: Draft) -> str:
        """A parameter that the paper calls a mean, or another event's rate, if the formula is right in that sense."""
        model = self.paper.model
        free = {name_key(name): name for name in model.free}
        for formula in self.paper.manuscript.formulas if draft.claim.formula else ():
            symbol = None if formula.relations else whole_symbol(formula.text)
            if not symbol or symbol.name not in free:
                continue
            name = free[symbol.name]
            words = " ".join(formula.sentence.words_before(formula).split()[-_NAMING_WORDS:])
            own_jobs, models_jobs = jobs_in(words), jobs_in(model.meanings.get(name, ""))
            senses = [{name: 1 / variable(name)}] if "mean" in stems(words) else []
            if own_jobs and models_jobs and own_jobs.isdisjoint(models_jobs) and "and" not in stems(words):
                senses += [{name: variable(other), other: variable(name)} for other in model.free if other != name]
            if any(self.trials.holds_with(draft.claim, sense) for sense in senses):
                return name
        return ""

    def _may_be_rate(self, chain: EquationChain) -> bool:
        """Whether a symbol such as q_01 or mu_1 is a plain sum of parameters, as an entry of a generator is."""
        symbol, last, is_models = chain.head.symbol, chain.exact[-1], self.drafter.is_models
        key = symbol and self.paper.symbols.family_key(symbol)
        if not key or key.is_function or not is_models(symbol, chain) or number_in(last.text):
            return False
        is_sum = not any(atom.role == "fraction" or atom.is_sign("/", "^") for atom in walk(last.row))
        is_explicit = not any(is_models(other, chain) or other.stem == "t" for other in last.mentions)
        return is_sum and is_explicit and (key.stem in ("q", "Q") or "rate" in stems(chain.formula.sentence.words))

    def _has_other_numbering(self, draft: Draft) -> bool:
        """Whether a symbol names a state, in a paper whose passages all fail and name states that the model lacks."""
        symbols = self.paper.symbols
        heads = {chain: chain.head.symbol for chain in self.wording.run_of if chain.head.symbol}
        keys = {chain: symbols.family_key(symbol) for chain, symbol in heads.items()}
        passages = {chain: heads[chain].subscript for chain, key in keys.items() if key and key.states == 2}
        has_foreign = any(len(x) == 2 and x.isdecimal() and not set(x) <= symbols.states for x in passages.values())
        return bool(keys.get(draft.chain)) and has_foreign and not any(x.chain in passages for x in self.holding)
