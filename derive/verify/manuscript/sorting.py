"""Each equation sorted by what it is: a statement about the model, a definition, a law, a value, or none of these."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from derive.model import names
from derive.model.expressions import names_in
from derive.verify.claims import Source
from derive.verify.manuscript.arithmetic import tidy
from derive.verify.manuscript.cases import number_in, value_in
from derive.verify.manuscript.equations import Equation
from derive.verify.manuscript.families import USUAL_LETTERS, renamed_families
from derive.verify.manuscript.grids import Grid
from derive.verify.manuscript.mentions import LeftSide, left_side, mentioned
from derive.verify.manuscript.paper import Paper
from derive.verify.manuscript.source import Piece
from derive.verify.reading.denotation import denotes
from derive.verify.reading.symbols import PrintedSymbol

GENERAL = "it is general theory, about states that it does not name"
IN_WORDS = "it explains a symbol in words"
_UNNAMED = re.compile(r"\\(?:sum|prod)(?![A-Za-z])|[∑∏]")
_TUPLE = re.compile(r"[(\[].*(?<![\d.]),.*[)\]]|[(\[]\s*[A-Z]\w*_.*,.*[)\]]")
_SUPPOSING = re.compile(r"\b(?:if|when|whenever|unless|suppose|assume|setting|putting|letting|taking|case)(?: that)?\Z")
_PROVIDING = re.compile(r"(?:only )?(?:if|when|unless|provided)\b")
_LONGEST_CHAIN = 500  # A chain of row sums has one member for each state that a paper could print.
_INDICES = frozenset("ijklnrstx")


class Member(NamedTuple):
    """One side of an equation, with the kind of thing that it denotes in the model."""

    piece: Piece
    side: LeftSide
    kind: str
    measure: str | None = None

    @property
    def is_limit(self) -> bool:
        """Whether it begins with lim."""
        return bool(
            re.match(
                r"\W*(?:\\(?:mathop|operatorname\*?|underset\{.*?\}|text)\s*\{)?\W*(?:lim|Lt)", self.piece.text[:80]
            )
        )


@dataclass(eq=False)
class Chain:
    """An equation whose members are placed. `measure` is filled in once it is known to give one."""

    equation: Equation
    members: list[Member]
    measure: str | None = None
    note: str = ""

    @property
    def head(self) -> Member:
        """The member that the equation is about: its first, unless only the last is a name."""
        first, last = self.members[0], self.members[-1]
        is_reversed = last.side.symbol and not (first.side.symbol or first.side.label or first.measure)
        return last if is_reversed and last.kind != "parameter" else first

    @property
    def is_relation(self) -> bool:
        """Whether it has the shape of a recursive relation: X_i(t) in terms of some q_ij and X_j."""
        symbol = self.head.side.symbol
        others = [x for member in self.members if member is not self.head for x in mentioned(member.piece.text)]
        if not symbol or not symbol.subscript.isdigit() or symbol.argument not in ("t", "s"):
            return False
        is_recursive = any(x.stem == symbol.stem and x.subscript.isdigit() and x.argument for x in others)
        return is_recursive and symbol.stem not in "qQ" and any(x.stem in "qQ" and x.argument for x in others)


@dataclass
class Sorted:
    """`described` pairs each symbol that is explained in words with those words."""

    chains: list[Chain] = field(default_factory=list)
    described: list[tuple[Equation, str]] = field(default_factory=list)


def sort_equations(paper: Paper, equations: Sequence[Equation], grids: Sequence[Grid]) -> Sorted:
    """Take in the laws and values, pass over what cannot be judged, and place the members of the rest."""
    result = Sorted()
    _rename(paper, equations)
    for equation in equations:
        pieces = [member for member in equation.members if member.text]
        is_tabled = any(
            grid.start <= equation.start < grid.end or grid.caption.start <= equation.start < grid.caption.end
            for grid in grids
        )
        if len(pieces) > _LONGEST_CHAIN:
            paper.pass_over(equation, f"it has more than {_LONGEST_CHAIN} equals signs")
        elif len(pieces) < 2:
            is_described = len(equation.members) > 1
            end = paper.outline.sentence(equation.end)[1]
            words = re.split(r"[;\n]", paper.outline.prose[equation.end : end])[0]
            result.described += [(equation, words)] * is_described
            paper.pass_over(equation, IN_WORDS if is_described else "it has no left-hand side")
        elif (reason := paper.cases.take_law(equation, partial(_is_declared_law, paper, pieces))) is not None:
            paper.pass_over(equation, reason) if reason else paper.served.add(equation)
        elif not _take_values(paper, equation, pieces, is_tabled):
            chain = Chain(equation, [_member(paper, piece) for piece in pieces])
            if reason := _obstacle(paper, chain):
                paper.pass_over(equation, reason)
            else:
                chain.members = [member for member in chain.members if member.kind != "general"]
                result.chains.append(chain)
    return result


def _is_declared_law(paper: Paper, pieces: Sequence[Piece]) -> bool:
    left, right = paper.quote(pieces[0]), paper.quote(pieces[-1])
    return paper.holding([paper.draft(left, pieces[0].offsets[0], formula=right, particular=True)])[0]


def _member(paper: Paper, piece: Piece) -> Member:
    side = left_side(piece.text)
    if number_in(piece.text):
        return Member(piece, LeftSide(piece.text, None), "number")
    if _UNNAMED.search(piece.text) or any(map(_is_general, mentioned(piece.text))):
        return Member(piece, side, "general")
    # Only a short member can be a name, so a long one need not be read yet.
    if len(piece.text) > 120:
        return Member(piece, side, "expression")
    found = denotes(paper.model, side.text, paper.shared)
    # T_0 could be a sojourn time, but only the paper's words can make it one.
    is_foreign = (
        side.symbol and not side.symbol.argument and side.symbol.stem not in (*USUAL_LETTERS, *paper.own_letters)
    )
    return Member(piece, side, "own" if is_foreign and found.kind == "kernel" else found.kind, found.measure)


def _is_general(symbol: PrintedSymbol) -> bool:
    return bool(re.fullmatch(r"[\d,]*[ij](?:,?[jk\d])?(?:[.,][a-z,]+)?", symbol.subscript)) and symbol.stem not in "CK"


def _take_values(paper: Paper, equation: Equation, pieces: list[Piece], is_tabled: bool) -> bool:
    """Note the parameter values that the equation states, and say whether that is all it does."""
    symbols = [left_side(piece.text).symbol for piece in pieces[:-1]]
    plain = [x for x in symbols if x and not (x.superscript or x.argument or x.accent)]
    if len(plain) < len(symbols) or (value := value_in(pieces[-1].text)) is None:
        return False
    in_laws = set().union(*(names_in(law.text) for law in paper.cases.laws))
    is_parameter = all(symbol.name in paper.cases.parameters or symbol.name in in_laws for symbol in plain)
    if not is_parameter and any(_member(paper, piece).kind in ("kernel", "measure") for piece in pieces[:-1]):
        return False
    for symbol in () if is_tabled else plain:
        paper.cases.take_value(symbol.name, value, equation)
    if is_parameter or is_tabled:
        paper.served.add(equation)
    elif plain[0].stem in _INDICES and not plain[0].subscript:
        paper.pass_over(equation, "it names a time or an index in the text")
    else:
        return False
    return True


def _obstacle(paper: Paper, chain: Chain) -> str:
    """Why the equation cannot be judged, if that is plain already."""
    specific = [member for member in chain.members if member.kind != "general"]
    last, first = chain.members[-1], chain.members[0]
    if len(specific) < 2 or first.kind == "general":
        return GENERAL
    if _TUPLE.fullmatch(tidy(last.piece.text)) and not re.search("[-+/]", last.piece.text):
        return "it describes a state, or lists some"
    if re.search(r"\\text\w*\s*\{[^{}]*[a-z]{2,} [a-z]{2,}", last.piece.text):
        return IN_WORDS
    start, end = chain.equation.start, chain.equation.end
    is_supposed = _SUPPOSING.search(paper.outline.words(max(0, start - 60), start))
    is_supposed = is_supposed or _PROVIDING.match(
        paper.outline.words(end, min(end + 40, paper.outline.sentence(end)[1]))
    )
    if (
        is_supposed
        and not chain.equation.is_display
        and first.kind in ("kernel", "expression")
        and last.kind == "number"
    ):
        return "the text only supposes it, or makes it depend on a condition"
    if chain.equation.condition:
        return f"it holds only if {chain.equation.condition}"
    if chain.equation.is_approximate and last.kind != "number":
        return "it is an approximation"
    if first.kind == "parameter" and first.side.symbol and last.kind != "number":
        name = paper.cases.parameters.get(first.side.symbol.name, "")
        others = {symbol.name for symbol in mentioned(last.piece.text)}
        if others <= paper.cases.parameters.keys() and name in paper.model.free:
            paper.cases.take_tie(name, last.piece.text, chain.equation)
            return f"it ties {name} to other parameters, which the model does not"
    return ""


def _rename(paper: Paper, equations: Sequence[Equation]) -> None:
    for stem, (subscript, letter, offset) in renamed_families(paper.outline, equations).items():
        if not any(names.parts(name)[0] == stem and names.parts(name)[1] for name in paper.model.parameters):
            usual = Source(f"{names.latex(letter)}_{{{subscript}}}", paper.place(offset))
            paper.renames[f"{names.latex(stem)}_{{{subscript}}}"] = usual
