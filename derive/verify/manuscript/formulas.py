"""A paper's equations as claims, each with the definitions and the laws that are in force where it stands."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from derive.model import names
from derive.verify.claims import Claim, Source
from derive.verify.manuscript.bindings import Binder, contexts, kind_of, long_run
from derive.verify.manuscript.cases import number_in
from derive.verify.manuscript.equations import Equation
from derive.verify.manuscript.measures import AVAILABILITY, COUNT, MONEY, TIME
from derive.verify.manuscript.mentions import family, mentioned, symbol_of, uses
from derive.verify.manuscript.numbers import printed_number
from derive.verify.manuscript.paper import Paper
from derive.verify.manuscript.scopes import Definition, Scopes
from derive.verify.manuscript.sorting import Chain, Member, Sorted

_NUMERATOR = r"\mathrm{Numerator}"
_ALREADY = re.compile(r"\s*(?:is|has)\s+(?:already|as before|the same|been)", re.IGNORECASE)
_WHICH_MEASURE = "it gives a measure, but which of the model's cannot be told; name it under 'definitions'"


def read_formulas(paper: Paper, found: Sorted) -> None:
    """Add a claim for each statement about the model, and list the other equations as not checked."""
    _Formulas(paper, found.chains).read(found)


class _Formulas:
    def __init__(self, paper: Paper, chains: list[Chain]) -> None:
        self.paper, self.chains = paper, chains
        self.definitions = [definition for chain in chains for definition in self.defined_by(chain)]
        self.scopes = self.scoped()
        self.used: set[Definition] = set()
        self.made: list[tuple[Chain, Member, Member]] = []  # Each claim's equation, quantity and formula.

    def scoped(self) -> Scopes:
        return Scopes(self.paper.outline, self.definitions, [chain.equation for chain in self.chains])

    def read(self, found: Sorted) -> None:
        paper = self.paper
        needed = {
            definition.equation
            for chain in self.chains
            if kind_of(paper, chain) != MONEY
            for member in chain.members
            if member is not chain.head and not (member.is_limit and member is not chain.members[-1])
            for definition in self.scopes.direct(member.piece.text, chain.equation.start, chain.equation)
        }
        unused = {chain.equation for chain in self.chains} - needed
        untold = Binder(paper, self.chains, unused, self.holds).bind(found.described)
        measures = {chain.equation for chain in self.chains if chain.measure or chain in untold}
        self.definitions = [definition for definition in self.definitions if definition.equation not in measures]
        self.scopes = self.scoped()
        defining = {definition.equation for definition in self.definitions}
        for chain in self.chains:
            if chain in untold:
                paper.pass_over(chain.equation, _WHICH_MEASURE)
            elif chain.measure or chain.equation not in defining or sum(x.kind != "own" for x in chain.members) > 1:
                self.add(chain, chain.equation in defining)
        self.restate()
        self.account()

    def defined_by(self, chain: Chain) -> Iterator[Definition]:
        """The definitions that the equation makes."""
        names_ = [member for member in chain.members if self.is_own(chain, member)]
        if chain.head not in names_:
            return
        bodies = [member for member in chain.members if member not in names_ and not member.is_limit]
        body = (bodies or chain.members)[-1]
        for member in (member for member in names_ if member is not body):
            assert member.side.symbol
            yield Definition(member.side.symbol, member.side.text, body.piece, chain.equation)

    def is_own(self, chain: Chain, member: Member) -> bool:
        """Whether the member is a symbol of the paper's own, even if the field has another use for it."""
        symbol, model = member.side.symbol, self.paper.model
        if symbol is None or chain.is_relation or member.kind in ("own", "unknown"):
            return symbol is not None and not chain.is_relation
        if member is not chain.head:
            return False
        if member.kind == "parameter":  # K_1 may be an integral here, and a cost elsewhere.
            return self.paper.cases.parameters.get(symbol.name) in model.free
        if member.kind == "relation":  # N_1(s) is a numerator, though N_1(t) counts.
            return (
                symbol.stem == "N"
                and symbol.argument != "t"
                and symbol.subscript != str(model.states[model.initial].subscript)
            )
        if member.kind == "kernel" and symbol.stem in "MWVZ" and not (symbol.argument or symbol.superscript):
            offset = chain.equation.start
            trial = self.paper.draft(
                self.paper.quote(member.piece), offset, formula=self.paper.quote(chain.members[-1].piece)
            )
            return not self.paper.holding([trial])[0]
        return False

    def pairs(self, chain: Chain, is_definition: bool) -> list[tuple[Member, Member]]:
        """The chain as statements, each a quantity and a formula for it."""
        members = [member for member in chain.members if not (is_definition and self.is_own(chain, member))]
        if chain.measure:
            # In "A = lim s A*(s) = N/D" the limit only names the method.
            others = [member for member in members if member is not chain.head]
            closed = [x for x in others if not (x.is_limit and x is not others[-1]) and x.kind != "measure"]
            return [(chain.head, member) for member in closed or others]
        named = [x for x in members if x.side.symbol and x.kind in ("kernel", "relation", "law", "measure")]
        named = [chain.head] if chain.is_relation else named
        rest = [member for member in members if member not in named]
        if rest and rest[-1].kind == "number" and re.fullmatch("[01]", rest[-1].piece.text):
            return [(member, rest[-1]) for member in members if member is not rest[-1]]
        if not (named and rest):
            return [(members[0], member) for member in members[1:]]
        return [*((named[0], member) for member in rest[:-1]), *((member, rest[-1]) for member in named)]

    def draft(self, chain: Chain, quantity: Member, formula: Member, offset: int, measure: str | None) -> Claim:
        """The claim as it reads at the offset."""
        paper, place = self.paper, quantity.piece.offsets[0]
        left = paper.quote(quantity.piece, measure or quantity.side.text)
        texts = (
            formula.piece.text if quantity.side.symbol or measure else f"{quantity.piece.text} + {formula.piece.text}"
        )
        closure = self.scopes.closure(texts, offset, chain.equation)
        is_money = paper.measures.kinds.get(measure or "") == MONEY
        bound = self.bound(chain, [texts, *(x.body.text for x in closure)])
        if is_money:
            prices = {*paper.bindings, *(x.symbol for x in closure if x.symbol.name in paper.cases.parameters)}
            direct = [x for x in self.scopes.direct(texts, offset, chain.equation) if x.symbol not in prices]
            closure = [*direct, *(y for x in direct for y in self.scopes.closure(x.body.text, x.start, x.equation))]
        defined = {definition.symbol for definition in closure}
        definitions = {name: source for name, source in bound.items() if symbol_of(name) not in defined}
        definitions |= {
            name: x
            for name, x in paper.shared.items()
            if symbol_of(name) not in defined and x.text not in paper.model.measures
        }
        for definition in closure:
            if definition.symbol not in map(symbol_of, definitions):
                definitions[definition.name] = paper.quote(definition.body)
        settings, _, obstacle = paper.cases.laws_at(offset)
        is_particular = paper.cases.is_particular(offset)
        claim = paper.draft(
            left,
            place,
            chain.equation.number,
            formula=paper.quote(formula.piece),
            definitions=definitions,
            at=settings,
            particular=is_particular,
            unchecked=obstacle * is_particular,
            note=chain.note,
        )
        self.pending = closure
        return self.over_denominator(claim, chain, closure) if measure and not is_money else claim

    def bound(self, chain: Chain, texts: Sequence[str]) -> dict[str, Source]:
        """The measures for which the symbols of these texts stand."""
        paper, symbols = self.paper, [symbol for text in texts for symbol in mentioned(text)]
        found = {}
        for symbol, binding in paper.bindings.items():
            is_used = any(long_run(x) == symbol or (x.argument and family(x) == family(symbol)) for x in symbols)
            if is_used and binding.name != binding.measure:
                found[binding.name] = Source(binding.measure, paper.place(binding.offset))
        head = chain.head.side.symbol
        if head and chain.is_relation and not any(family(x) == family(head) for x in paper.bindings):
            kind = kind_of(paper, chain)
            named = [
                paper.measures.matches(kind, words)
                for words, _ in contexts(paper, chain)
                if kind in (AVAILABILITY, TIME, COUNT)
            ]
            measure = next((options[0] for options in named if len(options) == 1), None)
            if measure and head.stem not in ("A", "phi") and (head.stem != "R" or kind == COUNT):
                superscript = f"^{{{family(head)[1]}}}" * bool(family(head)[1])
                found[f"{names.latex(head.stem)}_i{superscript}"] = Source(measure, paper.place(chain.equation.start))
        return found

    def over_denominator(self, claim: Claim, chain: Chain, closure: list[Definition]) -> Claim:
        """Where a paper prints only a numerator, and says that "D is already given", the quotient."""
        outline, start = self.paper.outline, chain.equation.start
        parents = outline.enclosing(start)[1:2]
        for maths in outline.maths:
            if not _ALREADY.match(outline.text, maths.after) or not claim.formula:
                continue
            is_near = outline.section(maths.start) == outline.section(start)
            is_near |= bool(parents) and parents[0].level > 1 and outline.enclosing(maths.start)[1:2] == parents
            name = outline.text[maths.start : maths.end].strip()
            below = self.scopes.closure(name, maths.start)
            if is_near and below and below[0].symbol.stem == "D" and all(x.symbol.stem != "D" for x in closure):
                if self.paper.holding([claim])[0]:
                    return claim
                self.pending = [*closure, *below]
                definitions = {x.name: self.paper.quote(x.body) for x in below} | dict(claim.definitions)
                formula = Source(rf"\frac{{{_NUMERATOR}}}{{{name}}}", claim.formula.place)
                note = "; ".join(
                    filter(None, [claim.note, f"it is taken as a numerator over {name}, as the text says"])
                )
                return replace(
                    claim, formula=formula, definitions={**definitions, _NUMERATOR: claim.formula}, note=note
                )
        return claim

    def holds(self, chain: Chain, measure: str) -> bool:
        """Whether the equation is right for the measure."""
        formula = chain.members[0] if chain.head is chain.members[-1] else chain.members[-1]
        return self.paper.holding([self.draft(chain, chain.head, formula, chain.equation.start, measure)])[0]

    def add(self, chain: Chain, is_definition: bool) -> None:
        for quantity, formula in self.pairs(chain, is_definition):
            offset = quantity.piece.offsets[0]
            claim = self.draft(chain, quantity, formula, chain.equation.start, chain.measure)
            self.used.update(self.pending)
            number = number_in(formula.piece.text)
            if number and (chain.measure or not number.isdigit()):
                claim = printed_number(
                    self.paper, replace(claim, formula=None, value=self.paper.quote(formula.piece, number)), offset
                )
            else:
                self.made.append((chain, quantity, formula))
            self.paper.add(claim, offset)

    def restate(self) -> None:
        """A particular case may give N_1 and D_1 anew, and leave "MTSF = N_1/D_1" unsaid. Say it again there."""
        paper, outline = self.paper, self.paper.outline
        spare = [x for x in self.definitions if x not in self.used and paper.cases.is_particular(x.start)]
        for section in dict.fromkeys(outline.section(definition.start) for definition in spare):
            own = [definition for definition in self.definitions if outline.section(definition.start) == section]
            end, done = own[-1].equation.end, set()
            earlier = [made for made in self.made if made[0].equation.start < own[-1].start]
            for chain, quantity, formula in earlier:
                direct = self.scopes.direct(formula.piece.text, end)
                if chain.measure in done or not chain.measure or not any(x in spare and x in own for x in direct):
                    continue
                done.add(chain.measure)
                first = next(definition for definition in direct if definition in own)
                claim = self.draft(chain, quantity, formula, end, chain.measure)
                self.used.update(self.pending)
                # The paper's own values for the model's symbols are put in too, as the paper does.
                values = {
                    x.side.symbol: (x, y)
                    for c, x, y in earlier
                    if x.kind == "kernel" and outline.section(c.equation.start) == section
                }
                put = [values[symbol] for x in self.pending for symbol in uses(x.body.text, values)]
                definitions = {**claim.definitions, **{x.side.text: paper.quote(y.piece) for x, y in put}}
                place = paper.place(first.start)
                note = f"it is the earlier formula for {chain.measure}, with the definitions of the particular case"
                claim = replace(
                    claim,
                    quantity=paper.quote(first.equation.members[0], chain.measure),
                    definitions=definitions,
                    note=note,
                )
                paper.add(replace(claim, line=place.line, equation=first.equation.number), first.start)

    def account(self) -> None:
        """List the definitions that nothing came to use."""
        judged: set[Equation] = {chain.equation for chain, _, _ in self.made}
        self.paper.served |= {definition.equation for definition in self.used} - judged
        for equation in dict.fromkeys(definition.equation for definition in self.definitions):
            if equation not in self.paper.served and equation not in judged:
                self.paper.pass_over(
                    equation, "it defines a symbol that the model lacks, and that no checked formula uses"
                )
