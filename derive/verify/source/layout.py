"""A display as the eye takes it in: rows with their numbers, each parted by gaps, commas and words."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from derive.tex.parser import parse
from derive.tex.signs import MATRICES
from derive.tex.tree import Atom, outside_brackets, partners, repeated_signs, spelled
from derive.verify.source.numbering import tidy_number, typed_number
from derive.verify.source.transcript import Excerpt

_CONNECTIVE = re.compile(
    r"""(?ix)\W*(?:and|where|with|as|for|if|when|whenever|while|provided|we|thus|hence|so|then|also|here|let|now|since
    |therefore|similarly|respectively|is|are|or|at|gives?|which|i\.e|etc)\b|\s*(?:\\?&|[,;.])|.*\s(?:is|are|by|that)\W*\Z"""
)
_TYPED_WORD = re.compile(r"(?<![A-Za-z\\])(?:and|where|for|when)(?![A-Za-z])|\((?:[Ss]ay)\)")
_SAY = re.compile(r"(?i)(?:\\[a-z]+\{)?[\s\\~]*\(say\)\s*\}?")
INDICES = "ijklmnr"
_AFTER_FORMULA = ("newline", "tag", "label", "style", "punctuation", "space")
_UNSEEN = "$ nonumber displaystyle textstyle allowbreak displaybreak hline vspace end phantom hphantom vphantom".split()
_UNSEEN += "color small footnotesize scriptsize qedhere".split()
# An equals sign inside brackets that are this close together, as in P(T = t), starts no new member.
_SHORT_BRACKETS = 30


class PlacedAtom(NamedTuple):
    """An atom of the text `source`. Only a relation that `divides` ends a member: one inside brackets does not."""

    atom: Atom
    source: Excerpt
    divides: bool = False


@dataclass
class RowPart:
    """What stands between two gaps, in a column of the alignment. `separator` is the words or mark before it."""

    atoms: list[PlacedAtom] = field(default_factory=list)
    column: int = 0
    separator: str = ""


@dataclass
class DisplayRow:
    """One line of a display. Its last part may be empty, to carry words that end the line."""

    parts: list[RowPart]
    number: str = ""


def rows_in(latex: Excerpt) -> list[DisplayRow]:
    """The rows of a piece of mathematics. A matrix, a vector or a list of cases stays whole, as one atom."""
    atoms = _with_conditions_opened(_with_typed_words(_opened(parse(latex.text)), latex.text))
    enclosed = _enclosed(atoms)
    lines: list[list[tuple[Atom, bool]]] = [[]]
    repeated = repeated_signs(atoms)
    for index, atom in enumerate(atoms):
        if index in repeated:
            continue
        if atom.role == "newline" and index not in enclosed:
            lines.append([])
        elif atom.role not in ("newline", "label") and not atom.is_sign(*_UNSEEN):
            lines[-1].append((atom, index in enclosed))
    return [_row(line, latex) for line in lines]


def _holds_equation(row: Sequence[Atom]) -> bool:
    outer = (row[index] for index in outside_brackets(row))
    return any(atom.role in ("relation", "tag") or _holds_equation(_inside(atom)) for atom in outer)


def _inside(atom: Atom) -> Sequence[Atom]:
    """What an atom holds, if it only wraps or aligns it."""
    if atom.role in ("group", "environment"):
        return atom.parts
    if atom.role in ("font", "text") or atom.is_sign("boxed", "overset"):
        return atom.argument
    return ()


def _opened(row: Sequence[Atom]) -> list[Atom]:
    """The row with every group, box and environment opened that holds whole equations."""
    found: list[Atom] = []
    is_after_system = False
    for atom in row:
        inside = _inside(atom)
        if is_after_system and atom.command == r"\right":
            is_after_system = False
        elif not _holds_equation(inside):
            found.append(atom)
        elif atom.role == "text" and _CONNECTIVE.match(atom.text):
            words = re.match(r"[\W]*(?:[A-Za-z]{2,}\s+)*", atom.text)
            end = atom.parts[-1].start + 1 + (words.end() if words else 0)
            found += [atom._replace(text=words[0] if words else "", end=end), *(x for x in inside if x.start >= end)]
            found.append(Atom("punctuation", ";", atom.end, atom.end))
        elif atom.role != "environment":
            found += _opened(inside)
        else:
            has_bracket = bool(found) and (found[-1].role in ("open", "bar") or found[-1].command == r"\left")
            before = [other for other in (found[:-1] if has_bracket else found) if other.role not in ("space", "style")]
            is_operand = bool(before) and not (before[-1].role in ("newline", "cell") or _separator(before[-1]))
            is_operand = is_operand or any(other.role == "relation" for other in before[-2:])
            if is_operand and (has_bracket or atom.text in MATRICES):
                found.append(atom)
            else:
                # The brace beside a system of equations is no part of them.
                is_after_system = has_bracket and found.pop().command == r"\left"
                found += _opened(inside)
    return found


def _with_typed_words(atoms: list[Atom], source: str) -> list[Atom]:
    """The atoms with each "and" or "where" that is typed as letters made one text."""
    words = {match.start(): match for match in _TYPED_WORD.finditer(source)}
    found: list[Atom] = []
    for atom in atoms:
        if atom.start in words and not atom.parts:
            word = words[atom.start]
            found.append(Atom("text", word[0], *word.span(), (atom,)))
        elif not (found and found[-1].role == "text" and atom.end <= found[-1].end):
            found.append(atom)
    return found


def _with_conditions_opened(atoms: list[Atom]) -> list[Atom]:
    """The atoms with each condition in brackets after a formula, such as (i = 1, 2), set off by a comma instead."""
    for first, last in partners(atoms).items():
        inside, before = atoms[first + 1 : last], atoms[max(0, first - 2) : first]
        is_last = all(atom.role in _AFTER_FORMULA for atom in atoms[last + 1 : last + 2])
        is_argument = not before or any(atom.is_sign("P", "Pr", "E") for atom in before)
        if atoms[first].text != "(" or is_argument or not is_last or not _holds_equation(inside):
            continue
        if before[-1].role in ("space", "cell", "punctuation") or inside[0].is_sign(*INDICES):
            atoms[first] = atoms[first]._replace(role="punctuation", text=";")
            atoms[last] = atoms[last]._replace(role="label")
    return atoms


def _enclosed(atoms: list[Atom]) -> set[int]:
    """The indices of the atoms inside brackets. Brackets that reach over another equation are a misprint."""
    enclosed: set[int] = set()
    for first, last in sorted(partners(atoms).items()):
        if first in enclosed:
            continue
        inside = atoms[first + 1 : last]
        is_short = atoms[last].start - atoms[first].start < _SHORT_BRACKETS
        is_event = atoms[first].text == r"\{" or atoms[first - 1].is_sign("P", "Pr", "E")
        is_one_line = all(atom.role != "newline" for atom in inside)
        if (is_one_line and (is_short or is_event)) or not any(atom.is_sign("=") for atom in inside):
            enclosed.update(range(first + 1, last))
    return enclosed


def _row(line: list[tuple[Atom, bool]], latex: Excerpt) -> DisplayRow:
    tags = [atom.text for atom, _ in line if atom.role == "tag"]
    line = [(atom, is_enclosed) for atom, is_enclosed in line if atom.role != "tag"]
    count, number = (len(line), tags[0]) if tags else typed_number([atom for atom, _ in line], latex.text)
    parts, column = [RowPart()], 0
    for (atom, is_enclosed), is_gap in zip(line[:count], _gaps([atom for atom, _ in line[:count]]), strict=True):
        separator = None if is_enclosed else _separator(atom)
        if separator or (is_gap and not is_enclosed):
            column += atom.role == "cell"
            parts.append(RowPart(column=column, separator=separator or ""))
        elif not is_gap and not _SAY.fullmatch(latex.text, atom.start, atom.end):
            parts[-1].atoms.append(PlacedAtom(atom, latex, atom.role == "relation" and not is_enclosed))
    return DisplayRow(parts, tidy_number(number))


def _gaps(atoms: list[Atom]) -> Iterator[bool]:
    """Whether each atom is a gap that may part two formulas: an &, a quad, or two spaces together."""
    is_space = [atom.is_sign("~", r"\;") for atom in atoms]
    for index, atom in enumerate(atoms):
        is_double = is_space[index] and any(is_space[max(0, index - 1) : index] + is_space[index + 1 : index + 2])
        is_blank_text = atom.role == "text" and not atom.text.strip()
        is_wide = atom.role == "cell" or atom.is_sign("quad", "qquad", "hspace") or is_double or is_blank_text
        yield is_wide or (atom.role == "space" and _precedes_equation(atoms, index))


def _precedes_equation(atoms: list[Atom], index: int) -> bool:
    """Whether a narrow space parts two formulas, as in p_{01} = a \\; p_{02} = b, rather than two factors."""
    ahead = [atom for atom in atoms[index + 1 : index + 6] if atom.role not in ("script", "prime")][:2]
    behind = [atom for atom in atoms[max(0, index - 4) : index] if atom.role != "space"]
    if [atom.role for atom in ahead] != ["letter", "relation"] or not behind:
        return False
    is_same_letter = ahead[0].text == atoms[0].text and atoms[index].is_sign("~", r"\;")
    is_doubled = atoms[index - 1].role == "space"
    is_bound = ahead[1].is_sign(">", "≥") or ahead[0].is_sign(*INDICES)
    is_condition = is_bound and any(atom.is_sign("=") for atom in atoms[:index]) and not atoms[index].is_sign(r"\,")
    is_finished = behind[-1].role not in ("operator", "relation", "convolution")
    return is_finished and (is_same_letter or is_doubled or is_condition)


def _separator(atom: Atom) -> str | None:
    """The mark or the words that an atom is, if they end the formula before them."""
    if atom.is_sign(",", ";", "∀", r"\&") or atom.role == "implication":
        return {"∀": "for all", r"\&": "and"}.get(atom.text, atom.text)
    words = atom.text if atom.role == "text" else spelled(atom.argument) if atom.is_sign("mathrm") else ""
    words = " ".join(re.sub(r"\\[A-Za-z]+|\\[ ,;:!]|[{}~$]", " ", words).split())
    is_prose = atom.command.endswith("intertext") or _CONNECTIVE.match(words)
    return words if is_prose and (atom.role == "text" or words.islower()) else None
