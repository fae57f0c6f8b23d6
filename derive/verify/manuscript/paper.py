"""A paper in the course of being read: what all the steps of the reading share."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from derive.errors import DeriveError, Place
from derive.model.records import CheckedModel
from derive.solve.letters import Letters
from derive.verify.claims import Claim, Claims, Source
from derive.verify.findings import verify
from derive.verify.manuscript.arithmetic import tidy
from derive.verify.manuscript.beside import Hints
from derive.verify.manuscript.cases import Cases
from derive.verify.manuscript.equations import Equation
from derive.verify.manuscript.measures import MeasureWords
from derive.verify.manuscript.mentions import symbol_of
from derive.verify.manuscript.outline import Outline
from derive.verify.manuscript.source import Manuscript, Piece
from derive.verify.proof.decide import EXPONENTIAL_ONLY, HOLDS
from derive.verify.reading.symbols import PrintedSymbol


class Quotation(str):
    """A formula's text that remembers its characters' places, so that a repair can be shown in the paper."""

    piece: Piece


@dataclass(frozen=True)
class Binding:
    """One of the paper's symbols, `name` as printed, that stands for a measure. `why` says how that is known."""

    name: str
    measure: str
    why: str
    offset: int


class Paper:
    """`claims` holds each claim with its offset. `renames` are the families with other letters, as T_i for mu_i."""

    def __init__(self, manuscript: Manuscript, model: CheckedModel, hints: Hints) -> None:
        self.manuscript, self.model, self.hints = manuscript, model, hints
        self.outline = Outline(manuscript)
        self.cases = Cases(model, self.outline, hints.at)
        self.measures = MeasureWords(model)
        self.bindings: dict[PrintedSymbol, Binding] = {}
        self.renames: dict[str, Source] = {}
        self.claims: list[tuple[int, Claim]] = []
        self.served: set[Equation] = set()  # Those used as definitions, laws or values.
        self._ids: Counter[str] = Counter()

    def place(self, offset: int) -> Place:
        """The file and line of an offset."""
        return self.manuscript.place(offset)

    def quote(self, piece: Piece, reading: str = "") -> Source:
        """A piece of the paper as the text of a claim, or else what it is read as."""
        text = Quotation(reading or piece.text)
        text.piece = piece
        return Source(text, self.place(piece.offsets[0]))

    def identifier(self, wanted: str) -> str:
        """The id, with a number after it if it is taken."""
        self._ids[wanted] += 1
        return wanted if self._ids[wanted] == 1 else self.identifier(f"{wanted}-{self._ids[wanted]}")

    def draft(self, quantity: Source, offset: int, number: str = "", **fields: object) -> Claim:
        """A claim that the paper prints at the offset, as yet without an id."""
        claim = Claim("", quantity, line=self.place(offset).line, equation=number, extracted=True)
        return replace(claim, **fields)  # type: ignore[arg-type]

    def add(self, claim: Claim, offset: int, name: str = "") -> Claim:
        """Give the claim an id, such as eq7-mtsf or line52-p01, and keep it."""
        where = f"eq{claim.equation}" if claim.equation else f"line{claim.line}" if claim.line else "text"
        claim = replace(claim, id=self.identifier(name or f"{where}-{_slug(claim.quantity.text)}"))
        if reason := self.hints.skip.get(claim.id):
            claim = replace(claim, unchecked=reason.text or "it is listed under 'skip'")
        self.claims.append((offset, claim))
        return claim

    def pass_over(self, equation: Equation, reason: str) -> None:
        """List an equation as not checked."""
        first, *rest = [member for member in equation.members if member.text]
        formula = Source(" = ".join(member.text for member in rest), self.place(rest[0].offsets[0])) if rest else None
        claim = self.draft(self.quote(first), equation.start, equation.number, formula=formula, unchecked=reason)
        self.add(claim, equation.start)

    def holding(self, drafts: Sequence[Claim]) -> list[bool]:
        """Whether each of some trial claims is true, at least for exponential timers."""
        trials = tuple(replace(claim, id=str(n)) for n, claim in enumerate(drafts))
        try:
            findings = verify(self.model, Claims("", (), trials, (), ()), repair=False).findings
        except DeriveError:
            return [False] * len(drafts)
        return [finding.verdict in (HOLDS, EXPONENTIAL_ONLY) for finding in findings]

    @cached_property
    def own_letters(self) -> set[str]:
        """The letters that stand for the field's usual ones, in the paper or in the model's style."""
        renamed = (symbol_of(name) for name in self.shared)
        styled = (stem for usual, stem in Letters(self.model).stems.items() if stem != usual)
        return {*(symbol.stem for symbol in renamed if symbol), *styled}

    @property
    def shared(self) -> Mapping[str, Source]:
        """The definitions that hold throughout: the renamed families, and the user's."""
        return {**self.renames, **self.hints.definitions}


def _slug(latex: str) -> str:
    if re.fullmatch(r"[A-Za-z]{2}\w*", latex):
        return latex
    text = re.sub(r"\([a-z]\)|\\(?:var|frac|wide)?", "", tidy(latex[:200])).replace("'", "prime").replace("*", "star")
    return "sum" if "+" in text else re.sub(r"[^\w.,]|_", "", text)[:24] or "formula"
