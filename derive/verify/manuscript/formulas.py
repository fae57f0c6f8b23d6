"""A paper's equations as claims: which are definitions, and what each chain of the others asserts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from derive.verify.claims import Claim, Source
from derive.verify.manuscript.bindings import Binder, kind_of
from derive.verify.manuscript.cases import number_in
from derive.verify.manuscript.drafts import Drafter
from derive.verify.manuscript.equations import Equation
from derive.verify.manuscript.measures import MONEY
from derive.verify.manuscript.mentions import is_of_path, mentioned, uses
from derive.verify.manuscript.numbers import printed_number
from derive.verify.manuscript.paper import Paper
from derive.verify.manuscript.scopes import Definition, Scopes
from derive.verify.manuscript.sorting import Chain, Member, Sorted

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

    @property
    def drafter(self) -> Drafter:
        return Drafter(self.paper, self.scopes)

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
        # A symbol that is given anew in terms of its old self names something else from there on.
        needed -= {x.equation for x in self.definitions if x.symbol in mentioned(x.body.text)}
        unused = {chain.equation for chain in self.chains} - needed
        untold = Binder(paper, self.chains, unused, self.holds).bind(found.described)
        measures = {chain.equation for chain in self.chains if chain.measure or chain in untold}
        self.definitions = [definition for definition in self.definitions if definition.equation not in measures]
        self.scopes = self.scoped()
        defining = {definition.equation for definition in self.definitions}
        for chain in self.chains:
            if chain in untold and not self.is_known(chain):
                paper.pass_over(chain.equation, _WHICH_MEASURE)
            elif chain.measure or chain.equation not in defining or self.pairs(chain, True):
                self.add(chain, chain.equation in defining)
        self.restate()
        self.account()

    def is_known(self, chain: Chain) -> bool:
        """Whether the model knows the symbol as a term that is no measure itself, such as B_0^(2) or moment2."""
        symbol = chain.head.side.symbol
        is_numbered = symbol and symbol.stem in "BE" and re.fullmatch(r"\(\d+\)", symbol.superscript)
        is_word = symbol and len(symbol.stem) > 2 and not chain.head.side.label
        return bool(is_numbered or is_word) and chain.head.kind not in ("own", "unknown")

    def defined_by(self, chain: Chain) -> Iterator[Definition]:
        """The definitions that the equation makes."""
        own_names = [member for member in chain.members if self.is_own(chain, member)]
        # In "m_10 + m_12 = ... = K_1 (say)" the last member is named.
        is_naming = (
            len(chain.members) > 2 and chain.members[-1] in own_names and chain.head.kind in ("kernel", "expression")
        )
        is_naming |= chain.members[-1] in own_names and chain.members[-1].kind == "parameter"
        if chain.head not in own_names and not is_naming:
            return
        bodies = [member for member in chain.members if member not in own_names and not member.is_limit]
        body = (bodies or chain.members)[-1]
        for member in (member for member in own_names if member is not body):
            assert member.side.symbol
            yield Definition(member.side.symbol, member.side.text, body.piece, chain.equation)

    def is_own(self, chain: Chain, member: Member) -> bool:
        """Whether the member is a symbol of the paper's own, even if the field has another use for it."""
        symbol, model = member.side.symbol, self.paper.model
        if symbol is None or chain.is_relation or member.kind in ("own", "unknown"):
            return symbol is not None and not chain.is_relation
        if member.kind == "parameter":  # K_1 may be an integral here, and a cost elsewhere.
            return self.paper.cases.is_cost(symbol)
        if member is not chain.head:
            return False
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
            closed = [x for x in closed if x is others[-1] or not x.side.symbol or x.kind == "kernel"]
            return [(chain.head, member) for member in closed or others]
        members = [x for x in members if not x.is_limit or x in (members[0], members[-1])]
        named = [x for x in members if x.side.symbol and x.kind in ("kernel", "relation", "law", "measure")]
        named = [x for x in named if x.kind != "law"] or named  # In p_21 = p_43 = g^*(0), the last is the value.
        named = [chain.head] if chain.is_relation else named
        rest = [member for member in members if member not in named]
        if rest and rest[-1].kind == "number" and re.fullmatch("[01]", rest[-1].piece.text):
            return [(member, rest[-1]) for member in members if member is not rest[-1]]
        if not (named and rest):
            return (
                [(member, members[-1]) for member in members[:-1]] if named else [(members[0], x) for x in members[1:]]
            )
        return [*((named[0], member) for member in rest[:-1]), *((member, rest[-1]) for member in named)]

    def holds(self, chain: Chain, measure: str) -> bool:
        """Whether the equation is right for the measure."""
        formula = chain.members[0] if chain.head is chain.members[-1] else chain.members[-1]
        return self.paper.holding(
            [self.drafter.draft(chain, chain.head, formula, chain.equation.start, measure).claim]
        )[0]

    def add(self, chain: Chain, is_definition: bool) -> None:
        for quantity, formula in self.pairs(chain, is_definition):
            offset = quantity.piece.offsets[0]
            claim, used = self.drafter.draft(chain, quantity, formula, chain.equation.start, chain.measure)
            self.used.update(used)
            number = number_in(formula.piece.text)
            if number and (chain.measure or not number.isdigit()):
                claim = printed_number(
                    self.paper, replace(claim, formula=None, value=self.paper.quote(formula.piece, number)), offset
                )
            else:
                claim = self.in_context(claim, offset)
                self.made.append((chain, quantity, formula))
            self.paper.add(claim, offset)

    def in_context(self, claim: Claim, offset: int) -> Claim:
        """A formula that fails may be meant for the values that the text has just given, or for something else."""
        paper = self.paper
        texts = [source.text for source in (claim.formula, *claim.definitions.values()) if source]
        symbols = [symbol for text in texts for symbol in mentioned(text)]
        is_explicit = not any(x.stars or x.accent or x.stem == "mu" and x.subscript or is_of_path(x) for x in symbols)
        settings, excuse = paper.cases.supposed(offset), paper.cases.other_subject(offset, is_explicit)
        if not (settings or excuse) or paper.holding([claim])[0]:
            return claim
        words = ", ".join(f"{setting.name} = {setting.text}" for setting in settings)
        note = "; ".join(filter(None, [claim.note, f"it holds only at the text's {words}"]))
        special = replace(claim, at=(*claim.at, *settings), note=note)
        if settings and paper.holding([special])[0]:
            return special
        return (
            replace(claim, unchecked=f"it does not hold in the model as it stands, but {excuse}") if excuse else claim
        )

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
                claim, used = self.drafter.draft(chain, quantity, formula, end, chain.measure)
                self.used.update(used)
                # The paper's own values for the model's symbols are put in too, as the paper does.
                values = {
                    x.side.symbol: (x, y)
                    for c, x, y in earlier
                    if x.side.symbol and x.kind == "kernel" and outline.section(c.equation.start) == section
                }
                put = [values[symbol] for x in used for symbol in uses(x.body.text, values)]
                definitions = {**claim.definitions, **{x.side.text: paper.quote(y.piece) for x, y in put}}
                place = paper.place(first.start)
                note = f"it is the earlier formula for {chain.measure}, with the definitions of the particular case"
                claim = replace(
                    claim,
                    quantity=paper.quote(first.equation.members[0], chain.measure),
                    formula=Source(formula.piece.text, place),  # Its own place is no place for this repair.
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
