"""The brackets of a formula: which of them pair up, and the formula with each pair as a group."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

from derive import limits
from derive.tex.plain import parse_plain
from derive.tex.signs import CLOSING_OF
from derive.tex.tree import Atom, Row, at

_BEFORE_OPERAND = ("operator", "relation", "open", "function", "punctuation")
_OPENING_BARS = (r"\left", r"\lvert")


@lru_cache(maxsize=1 << 12)
def parse_nested(source: str) -> Row:
    """The plain atoms of a formula, with each pair of brackets as a group."""
    return nested(parse_plain(source))


def nested(row: Sequence[Atom], depth: int = 0) -> Row:
    """The row with each pair of like brackets as a group, at any depth. Other brackets stay atoms.

    A script or a root whose argument is an opening bracket takes the whole pair, as e^(-at) is meant.
    """
    found: list[Atom] = []
    opened: list[int] = []
    for atom in _with_absolute_values(row):
        level = depth + len(opened)
        if atom.role == "close" and opened and CLOSING_OF[_opening(found[opened[-1]]).text] == atom.text:
            first = opened.pop()
            if level <= 2 * limits.NESTING:
                found[first:] = [_closed(found[first], tuple(found[first + 1 :]), atom.end)]
                continue
        elif _opening(atom).role == "open":
            opened.append(len(found))
        elif atom.parts:
            atom = Atom(atom.role, atom.text, atom.start, atom.end, nested(atom.parts, level + 1), atom.command)
        found.append(atom)
    return tuple(found)


def _with_absolute_values(row: Sequence[Atom]) -> list[Atom]:
    """The row with each |x| as abs(x). The bars of P(A|B) and of N|_{s=0} stay as they are."""
    found: list[Atom] = []
    opened: list[int] = []
    for index, atom in enumerate(row):
        follows_operand = index > 0 and found[-1].role not in _BEFORE_OPERAND and opened[-1:] != [len(found) - 1]
        if atom.role != "bar" or at(row, index + 1).is_sign("_"):
            found.append(atom)
        elif opened and follows_operand and atom.command not in _OPENING_BARS:
            first = opened.pop()
            bar = found[first]
            found[first : first + 1] = [bar._replace(role="function", text="abs"), bar._replace(role="open", text="(")]
            found.append(atom._replace(role="close", text=")"))
        else:
            opened += [len(found)] if not follows_operand or atom.command in _OPENING_BARS else []
            found.append(atom)
    return found


def _opening(atom: Atom) -> Atom:
    """The atom, or the argument of a script or a root, where a bracket may stand."""
    return atom.parts[0] if atom.role in ("script", "root") else atom


def _closed(first: Atom, inside: Row, end: int) -> Atom:
    bracket = _opening(first)
    group = Atom("group", bracket.text, bracket.start, end, inside)
    return group if bracket is first else first._replace(end=end, parts=(group, *first.parts[1:]))


def brackets_in(source: str) -> list[Atom]:
    """All the brackets of a formula in order, TeX's own braces among them. Each takes in a \\left before it."""

    def within(row: Row) -> Iterator[Atom]:
        for atom in row:
            if atom.role in ("open", "close"):
                yield atom
            elif atom.role == "group" and source.startswith("{", atom.start) and atom.start < atom.end:
                yield Atom("open", "{", atom.start, atom.start + 1)
                yield from within(atom.parts)
                yield Atom("close", "}", atom.end - 1, atom.end)
            elif atom.parts:
                yield from within(atom.parts)

    return list(within(parse_plain(source)))


def unpaired(brackets: Sequence[Atom]) -> list[Atom]:
    """The brackets that have no partner of their own shape. If there are none, those of two pairs that cross."""
    waiting: dict[str, list[Atom]] = {closing: [] for closing in CLOSING_OF.values()}
    stray: list[Atom] = []
    crossing: list[Atom] = []
    for bracket in brackets:
        if bracket.role == "open":
            waiting[CLOSING_OF[bracket.text]].append(bracket)
        elif waiting[bracket.text]:
            waiting[bracket.text].pop()
        else:
            stray.append(bracket)
        if crossing and CLOSING_OF.get(crossing[-1].text) == bracket.text:
            crossing.pop()
        else:
            crossing.append(bracket)
    return [*stray, *(bracket for opened in waiting.values() for bracket in opened)] or crossing
