"""One statement of a paper as a claim, with the definitions, measures and laws that are in force where it stands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from derive.verify.claims import Claim, Source
from derive.verify.manuscript.bindings import contexts, kind_of, long_run
from derive.verify.manuscript.measures import AVAILABILITY, COUNT, MONEY, OTHER, TIME
from derive.verify.manuscript.mentions import family, mentioned, symbol_of
from derive.verify.manuscript.paper import Paper
from derive.verify.manuscript.scopes import Definition, Scopes
from derive.verify.manuscript.sorting import Chain, Member
from derive.verify.reading.symbols import PrintedSymbol

_NUMERATOR = r"\mathrm{Numerator}"
_ALREADY = re.compile(r"\s*(?:is|has)\s+(?:already|as before|the same|been)", re.IGNORECASE)


class Draft(NamedTuple):
    """A claim, and the paper's definitions that it uses."""

    claim: Claim
    used: list[Definition]


class Drafter(NamedTuple):
    """Makes claims of a paper's statements."""

    paper: Paper
    scopes: Scopes

    def draft(self, chain: Chain, quantity: Member, formula: Member, offset: int, measure: str | None) -> Draft:
        """The claim as it reads at the offset."""
        paper, is_money = self.paper, self.paper.measures.kinds.get(measure or "") == MONEY
        is_name = quantity.side.symbol or measure
        text = formula.piece.text if is_name else f"{quantity.piece.text} + {formula.piece.text}"
        direct = self.scopes.direct(text, offset, chain.equation)
        if is_money:  # In a profit, B_1 is the measure and K_1 the cost, whatever they abbreviate elsewhere.
            direct = [
                x for x in direct if x.symbol not in paper.bindings and x.symbol.name not in paper.cases.parameters
            ]
        used = self.scopes.closure(direct)
        given = self._measures(chain, [text, *(definition.body.text for definition in used)])
        given |= {name: source for name, source in paper.shared.items() if source.text not in paper.model.measures}
        own = {definition.symbol: definition for definition in reversed(used)}
        definitions = {name: source for name, source in given.items() if symbol_of(name) not in own}
        definitions |= {definition.name: paper.quote(definition.body) for definition in own.values()}
        settings, _, obstacle = paper.cases.laws_at(offset)
        is_particular = paper.cases.is_particular(offset)
        texts = [text, *(definition.body.text for definition in used)]
        costs = [x for part in texts for x in mentioned(part) if paper.cases.is_cost(x) and x not in own]
        if costs and paper.measures.kinds.get(measure or "") not in (MONEY, OTHER) and quantity.kind != "parameter":
            obstacle = f"it uses {costs[0].latex}, which is a cost in the model, and which the paper does not define"
        else:
            obstacle *= is_particular
        claim = replace(
            paper.draft(paper.quote(quantity.piece, measure or quantity.side.text), quantity.piece.offsets[0]),
            equation=chain.equation.number,
            formula=paper.quote(formula.piece),
            definitions=definitions,
            at=settings,
            particular=is_particular,
            unchecked=obstacle,
            note=chain.note,
        )
        draft = Draft(claim, used)
        return self._over_denominator(draft, chain.equation.start) if measure and not is_money else draft

    def _measures(self, chain: Chain, texts: Sequence[str]) -> dict[str, Source]:
        """The measures for which the symbols of these texts stand, alone or as families such as B_i^R(t)."""
        paper, head = self.paper, chain.head.side.symbol
        symbols = [*(symbol for text in texts for symbol in mentioned(text)), *filter(None, [head])]
        functions = {family(x) for x in symbols if x.argument in ("t", "s") and x not in self.scopes.of}
        found: dict[str, Source] = {}
        for symbol, binding in paper.bindings.items():
            source = Source(binding.measure, paper.place(binding.offset))
            if family(symbol) in functions or (symbol.subscript == "i" and family(symbol) in map(family, symbols)):
                is_family = paper.measures.kinds.get(binding.measure) in (AVAILABILITY, TIME, COUNT)
                found |= {_family_name(symbol): source} if is_family else {}
            elif (
                symbol in map(long_run, symbols)
                and binding.name != binding.measure
                and chain.measure != binding.measure
            ):
                found[binding.name] = source
        if head and chain.is_relation and family(head) not in map(family, paper.bindings):
            kind = kind_of(paper, chain) or ""
            is_open = head.stem not in ("A", "phi") and (head.stem != "R" or kind == COUNT)
            if is_open and kind in (AVAILABILITY, TIME, COUNT):
                named = [paper.measures.matches(kind, words) for words, _ in contexts(paper, chain)]
                for (measure,) in [options for options in named if len(options) == 1][:1]:
                    found[_family_name(head)] = Source(measure, paper.place(chain.equation.start))
        return found

    def _over_denominator(self, draft: Draft, start: int) -> Draft:
        """Where a paper prints only a numerator, and says that "D is already given", the quotient."""
        (claim, used), outline = draft, self.paper.outline
        parents = [heading for heading in outline.enclosing(start)[1:2] if heading.level > outline.top_level]
        if not claim.formula or any(definition.symbol.stem == "D" for definition in used):
            return draft
        for maths in (maths for maths in outline.maths if _ALREADY.match(outline.text, maths.after)):
            is_near = outline.section(maths.start) == outline.section(start)
            is_near |= bool(parents) and outline.enclosing(maths.start)[1:2] == parents
            name = outline.text[maths.start : maths.end].strip()
            below = self.scopes.closure(self.scopes.direct(name, maths.start))
            if is_near and below and below[0].symbol.stem == "D" and not self.paper.holding([claim])[0]:
                definitions = {x.name: self.paper.quote(x.body) for x in below} | dict(claim.definitions)
                formula = Source(rf"\frac{{{_NUMERATOR}}}{{{name}}}", claim.formula.place)
                notes = [claim.note, f"it is taken as a numerator over {name}, as the text says"]
                claim = replace(claim, formula=formula, definitions={**definitions, _NUMERATOR: claim.formula})
                return Draft(replace(claim, note="; ".join(filter(None, notes))), [*used, *below])
        return draft


def _family_name(symbol: PrintedSymbol) -> str:
    return long_run(symbol)._replace(subscript="i").latex
