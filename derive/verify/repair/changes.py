"""Edits as changes to the text that was printed, and the changes between two texts."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from derive.tex.parser import parse
from derive.tex.signs import LAYOUT
from derive.tex.tree import Row
from derive.verify.repair.edits import Edit, Splice
from derive.verify.repair.records import Change


class Unit(NamedTuple):
    """What a slip takes or leaves whole: a bracket, a sign, a number, or a symbol with its scripts."""

    text: str
    start: int
    end: int
    role: str


def units(text: str) -> list[Unit]:
    """The units of a formula, in order, within its fractions and braces too."""
    found: list[Unit] = []

    def add(start: int, end: int, role: str) -> None:
        found.append(Unit(text[start:end], start, end, role))

    def visit(row: Row) -> None:
        for index, atom in enumerate(row):
            if atom.role in ("script", "prime") and index and found and found[-1].role != "open":
                base = found.pop()
                add(base.start, atom.end, base.role)
            elif atom.role == "group" and atom.start < atom.end:
                add(atom.start, atom.start + 1, "open")
                visit(atom.parts)
                add(atom.end - 1, atom.end, "close")
            elif atom.role == "environment":
                visit(atom.parts)
            elif atom.role in ("fraction", "root", "binomial") and atom.command:
                add(atom.start, atom.start + len(atom.command), atom.role)
                visit(tuple(sorted(atom.parts, key=lambda part: part.start)))
            elif atom.role not in LAYOUT:
                add(atom.start, atom.end, atom.role)

    visit(parse(text))
    return found


def changes_of(printed: Mapping[str, str], edits: Iterable[Edit]) -> tuple[Change, ...]:
    """The edits in the positions of the printed texts, in order, and with those that touch joined."""
    found: list[Change] = []
    for name, (start, end, new) in sorted((edit.name, splice) for edit in edits for splice in edit.splices):
        text = printed[name]
        # A space is needed only where a command would otherwise run into the next letter.
        touches_before = new[:1] == " " and text[start - 1 : start].strip()
        before = " " if touches_before and (new.strip() or text[end : end + 1].isalnum()) else ""
        after = " " if new[-1:] == " " and new.strip() and text[end : end + 1].isalnum() else ""
        new = before + new.strip() + after
        if found and found[-1].name == name and found[-1].end >= start:
            last = found.pop()
            start, end, new = last.start, max(last.end, end), last.text + new
        found.append(Change(name, start, end, new))
    return tuple(change for change in found if change.text or change.start < change.end)


def mended_texts(printed: Mapping[str, str], changes: Sequence[Change]) -> dict[str, str]:
    """Each text that the changes touch, as mended, on one line."""
    texts: dict[str, str] = {}
    for name, start, end, new in reversed(changes):
        text = texts.get(name, printed[name])
        texts[name] = text[:start] + new + text[end:]
    return {name: " ".join(text.split()) for name, text in reversed(texts.items())}


def splices_between(old: str, new: str) -> tuple[Splice, ...]:
    """The changes of whole symbols and brackets that turn one text into another."""
    before, after = units(old), units(new)
    matcher = difflib.SequenceMatcher(None, [x.text for x in before], [x.text for x in after], autojunk=False)
    found = []
    for operation, first, last, other_first, other_last in matcher.get_opcodes():
        if operation == "equal":
            continue
        going, coming = before[first:last], after[other_first:other_last]
        place = before[first - 1].end if first else 0
        start, end = (going[0].start, going[-1].end) if going else (place, place)
        text = new[coming[0].start : coming[-1].end] if coming else ""
        is_bracket = len(coming) == 1 and coming[0].role in ("open", "close")
        found.append(Splice(start, end, text if is_bracket else f" {text} "))
    return tuple(found)
