"""The number that an author has typed beside an equation, told apart from a last factor."""

from __future__ import annotations

import re
from collections.abc import Sequence

from derive.tex.tree import Atom, spelled

_DIGITS, _TO = r"(?:[A-Z]\.?)?[1-9]\d{0,2}(?:\.\d{1,3}){0,2}", r"\s*(?:[-–−]+|to)\s*"
# Such as (7), (A.2), (17-32) or (4a-c), but not the factors (1-p), (1-2a) and (1-0.95).
EQUATION_NUMBER = rf"\(\s*(?P<number>{_DIGITS}(?:{_TO}{_DIGITS}|[a-z](?:{_TO}(?:{_DIGITS})?[a-z])?)?)\s*\)"
# These are numbers only if they are set off from the formula: (5.a), (5'), (iv), (*), (3, 4), [5], or a bare 5.
_OTHER_LABEL = re.compile(rf"[(\[](?P<number>{_DIGITS}(?:\.?[a-z]|'+|,{_DIGITS})?|[ivx]+|\*+)[)\]]|(?P<bare>[1-9]\d?)")
_CITATION = re.compile(r"\[[1-9]\d{0,2}\]")
_LONGEST = 16  # Atoms of a number.


def tidy_number(printed: str) -> str:
    """An equation's number without brackets or spaces, and with a hyphen in a range."""
    number = re.sub(r"\\[a-z]+|[\\\s{}()$~]", "", printed)
    return re.sub(r"[-–−]+|(?<=\d)to(?=\d)", "-", number)


def typed_number(atoms: Sequence[Atom], source: str) -> tuple[int, str]:
    """How many atoms precede the number that is typed at a row's end, such as (7) or (17-32), and that number."""
    starts = range(max(0, len(atoms) - _LONGEST), len(atoms))
    start = next((n for n in reversed(starts) if spelled([atoms[n]]).startswith(("(", "["))), len(atoms) - 1)
    label = spelled(atoms[start:]).rstrip(".,")
    usual, other = re.fullmatch(EQUATION_NUMBER, label), _OTHER_LABEL.fullmatch(label)
    if not (usual or other) or atoms[start].role == "script":
        return len(atoms), ""
    end = _before_leaders(atoms, start)
    if not end:
        return (0, usual["number"]) if usual else (len(atoms), "")
    last = atoms[end - 1]
    if last.role in ("operator", "relation"):
        return len(atoms), ""
    takes_argument = last.role in ("function", "prime") or spelled([last]) in ("*", "Gamma")
    is_spaced = source[last.end : atoms[start].start].isspace() and not takes_argument
    may_be_factor = re.search(r"\s[-−]|[a-z]\)", source[atoms[start].start : atoms[-1].end])
    is_set_apart = end < start or atoms[start].role == "text" or (is_spaced and not may_be_factor)
    if usual and is_set_apart:
        return end, usual["number"]
    leaders = atoms[end:start]
    may_be_listed = other and other["bare"] and any(atom.role != "space" for atom in leaders)  # As in 1, ..., 5.
    if other and any(map(_is_wide, leaders)) and not may_be_listed:
        return end, other["number"] or other["bare"]
    return (end if is_spaced and _CITATION.fullmatch(label) else len(atoms)), ""


def _before_leaders(atoms: Sequence[Atom], end: int) -> int:
    """The index after the formula, before the spaces, dots, dashes or arrow that lead to a number at `end`."""
    dashes = 0
    while end and _is_leader(atoms[end - 1]):
        end -= 1
        dashes += atoms[end].is_sign("-")
    if dashes == 1:  # One dash is a minus.
        end = next(index for index in range(end, len(atoms)) if atoms[index].is_sign("-")) + 1
    return end


def _is_leader(atom: Atom) -> bool:
    is_blank_text = atom.role == "text" and not atom.text.strip(" .-")
    is_mark = atom.is_sign("#", ".", ",", "-", "→", r"\_", r"\eqno", r"\leqno")
    return atom.role in ("space", "cell", "dots") or is_mark or is_blank_text


def _is_wide(leader: Atom) -> bool:
    return leader.role == "dots" or leader.is_sign("quad", "qquad", "hspace", "#", "-", r"\eqno", r"\leqno")
