"""What a paper says of each of its equations, and which of those words are not understood.

Only listed words are understood: those that name a quantity of the catalogue, the `plain` ones of catalogue.yaml,
and those of the model's title. Any other may bring in another system, a part of this one, or a condition.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from derive.verify.meanings.catalogue import jobs_in, named
from derive.verify.meanings.chains import EquationChain
from derive.verify.meanings.paper import Paper
from derive.verify.meanings.phrases import ends_with_cue, places, starts_with_cue, stem_set, stems, usage
from derive.verify.meanings.sides import Side, indices_of
from derive.verify.source.tree import PaperFormula
from derive.verify.stated.conditions import without_conditions
from derive.verify.stated.laws import families_in

_VARIABLES = tuple("stxij")


@cache
def _plain_stems() -> frozenset[str]:
    words = usage()["plain"].split()
    inflected = (word.removesuffix("e") + ending for word in words if len(word) > 3 for ending in ("ing", "ed"))
    return stem_set([*words, *inflected])


class Wording:
    """The words round a paper's `chains`. Each chain is in a run of equations that share their opening words."""

    def __init__(self, paper: Paper, chains: Sequence[EquationChain]) -> None:
        self.paper, self._formulas = paper, {chain.formula for chain in chains}
        self._entries = [x for x in (*paper.catalogue.measures, *paper.catalogue.families) if x.quantity]
        self._known = _plain_stems().union(*(entry.telling for entry in self._entries if entry.each != "timer"))
        self._known |= jobs_in(" ".join(paper.model.meanings.values()))
        self._title = set(pairwise(stems(paper.model.title)))  # As "cold standby" names the model's own system.
        self.unread = cache(self._unread)
        self.run_of: dict[EquationChain, list[EquationChain]] = {}
        run: list[EquationChain] = []
        for chain in chains:
            run = run if run and self._goes_on(run[-1], chain) else []
            run.append(chain)
            self.run_of[chain] = run

    def _unread(self, words: str) -> bool:
        """Whether some words say more than which quantity is meant, how it is derived, and under which laws."""
        text = stems(without_conditions(words))
        if text and ends_with_cue("announces", words):
            text = text[:-1]
        unknown = {n for n, stem in enumerate(text) if stem not in self._known}
        if unknown:
            unknown = unknown.difference(*((n, n + 1) for n, pair in enumerate(pairwise(text)) if pair in self._title))
            for phrase in usage()["plain phrases"]:
                if where := places(phrase, text):
                    unknown -= set(range(min(where), max(where) + 1))
            unknown = unknown.difference(*(places(phrase, text) for x in self._entries for phrase in x.words))
        return bool(unknown)

    def names_quantity(self, words: str) -> bool:
        """Whether some words name one of the model's quantities."""
        return bool(named(words, self._entries))

    def _goes_on(self, last: EquationChain, chain: EquationChain) -> bool:
        """Whether an equation stands under the opening words of the one before, since its own bring in nothing new."""
        before, sentence = last.formula.sentence, chain.formula.sentence
        if chain.formula is last.formula:
            return True
        if sentence.section is not before.section or self.unread(chain.lead_in):
            return False
        is_next = self.paper.manuscript.sentence_before(sentence) in (before, None) or not sentence.words
        return sentence is before or (
            is_next and not (self.names_quantity(chain.lead_in) or families_in(chain.lead_in))
        )

    def about(self, chain: EquationChain) -> Iterator[str]:
        """The words that open an equation's run, and those that end its own clause."""
        first, formula = self.run_of[chain][0].formula, chain.formula
        yield from (first.sentence.words_before(first), formula.remark)
        parts = formula.sentence.parts
        after = next(iter(parts[parts.index(formula) + 1 :]), "")
        if isinstance(after, str) and not starts_with_cue("comments", after):
            yield re.split(r"[,;:.]", after)[0].strip()

    def subject_before(self, chain: EquationChain) -> str:
        """The sentence before an equation's run, if the run's own words, such as "Then we get", name no subject."""
        first = self.run_of[chain][0].formula
        opening, previous = first.sentence.words_before(first), self.paper.manuscript.sentence_before(first.sentence)
        if not previous or self.names_quantity(opening) or not self._formulas.isdisjoint(previous.formulas):
            return ""
        return previous.words if previous.paragraph == first.sentence.paragraph or not opening else ""

    def unread_condition(self, chain: EquationChain) -> str:
        """A formula that restricts an equation, and could not be put to the test, or "" if there is none."""
        formula = chain.formula
        earlier = formula.sentence.formulas[: formula.sentence.formulas.index(formula)]
        supposed = [x for x in earlier if x.relations and not x.is_display and self._is_supposed(x)]
        conditions = [*supposed, *([] if chain.index_values(self.paper.model.sizes) else formula.conditions)]
        return next((x.text for x in conditions if not (self.paper.stated.states(x) or _is_idle(x))), "")

    def _is_supposed(self, formula: PaperFormula) -> bool:
        return formula not in self._formulas or ends_with_cue("supposes", formula.sentence.words_before(formula))


def _is_idle(condition: PaperFormula) -> bool:
    """Whether a condition only says that something is positive or distinct, or where a variable or an index runs."""
    first, last = (Side(member, member.text) for member in (condition.members[0], condition.members[-1]))
    is_sign = condition.relations in ([">"], ["≥"]) and last.text == "0"
    is_running = first.symbol is not None and (first.symbol.name in _VARIABLES or bool(indices_of(first.symbol)))
    return is_sign or is_running or last.is_list or condition.relations == ["≠"]
