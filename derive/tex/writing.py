"""From atoms back to LaTeX, in which each sign has the one spelling that the table gives it."""

from __future__ import annotations

import string
from collections.abc import Iterator, Sequence
from itertools import pairwise

from derive.tex.plain import is_matrix, plain
from derive.tex.signs import BY_TEXT, LAYOUT, MATRICES
from derive.tex.tree import NO_ATOM, Atom, Row, cells, walk

_FONTS = ("mathrm", "mathit", "mathbf", "mathcal", "mathbb", "operatorname")
_IN_TEXT = frozenset(string.ascii_letters + string.digits + " ,.;:()'-+=/")
_NO_OPERATORS_TO_TEX = ("Ⓢ", "©", "®")


class TexWriter:
    """Writes a row for math mode, without its alignment, its numbering and the sizes of its brackets.

    A subclass overrides `atom` or `row` for a reader that has tastes of its own.
    """

    empty_base = "{}"

    def row(self, row: Row, in_script: bool = False) -> str:
        """The atoms side by side, with a space where the source had one."""
        row = tuple(_without_alignments(row))
        over = next((index for index, atom in enumerate(row) if atom.role == "over"), None)
        if over is not None:
            below = tuple(atom for atom in row[over + 1 :] if atom.role != "over")
            return rf"\frac{{{self.row(row[:over])}}}{{{self.row(below)}}}"
        return self.joined(row, [self.atom(atom, in_script) for atom in row])

    def joined(self, row: Row, written: Sequence[str]) -> str:
        """The written atoms as one text. A second script of one kind gets an empty base, since TeX would refuse it."""
        text, before = "", None
        scripts: set[str] = set()
        for atom, piece in zip(row, written, strict=True):
            if not piece:
                continue
            if piece[0] not in "_^'":
                scripts = set()
            elif not (text.endswith("'") and piece[0] != "_"):  # Primes and a superscript after them are one script.
                kind = "_" if piece[0] == "_" else "^"
                if kind in scripts:
                    piece, scripts = self.empty_base + piece, set()
                scripts.add(kind)
            runs_into_command = piece[0].isalnum() and before and before.role != "number" and _ends_in_command(text)
            is_spaced = before and before.end < atom.start and piece[0] not in "_^'"
            text += f" {piece}" if runs_into_command or is_spaced else piece
            before = atom
        return text

    def atom(self, atom: Atom, in_script: bool) -> str:
        """One atom with its parts. What is unknown is written as it was."""
        match atom.role:
            case "group":
                return self.braced(atom, in_script)
            case "script":
                is_bare = atom.parts[0].role == "number"  # So TeX sets x^12 as it did in the source.
                return atom.text + (atom.parts[0].text if is_bare else self.braced(atom.parts[0], True))
            case "prime":
                return r"\prime" if in_script else "'"
            case "convolution" if atom.text in _NO_OPERATORS_TO_TEX:
                return rf"\mathbin{{{BY_TEXT[atom.text].latex}}}"
            case "font" | "text" | "link":
                return self._font(atom, in_script)
            case "environment":
                return self._environment(atom)
            case "stack" | "frame" if atom.text not in ("boxed", "cancel") and _is_disguise(atom):
                return self.row(plain((atom,)), in_script)
            case "root" if len(atom.parts) > 1:
                return rf"\sqrt[{self.atom(atom.parts[1], True)}]{self.braced(atom.parts[0])}"
            case "accent" if atom.command in (r"\overline", r"\widetilde", r"\widehat"):
                return atom.command + self.braced(atom.parts[0])
            case "space" if not atom.parts:
                return BY_TEXT[atom.text].latex
        if atom.role in LAYOUT:
            return ""
        sign = BY_TEXT[atom.text].latex if atom.text in BY_TEXT else atom.text
        return sign + "".join(self.braced(argument, in_script) for argument in atom.parts)

    def braced(self, argument: Atom, in_script: bool = False) -> str:
        """A group or an argument, in braces."""
        return f"{{{self.row(argument.contents, in_script)}}}"

    def _font(self, atom: Atom, in_script: bool) -> str:
        inside = self.row(atom.argument, in_script)
        has_latin = any(part.role == "letter" and part.text.isascii() for part in walk(atom.argument))
        if atom.role == "text" and has_latin and _IN_TEXT.issuperset(atom.text):
            return rf"\text{{{atom.text}}}"
        if has_latin and (atom.role == "text" or atom.is_sign(*_FONTS)):
            return rf"\{'mathrm' if atom.role == 'text' else atom.text}{{{inside}}}"
        is_one_sign = len(atom.argument) == 1 and not atom.argument[0].parts
        return inside if is_one_sign else f"{{{inside}}}"

    def _environment(self, atom: Atom) -> str:
        name = "cases" if atom.text.endswith("cases") else atom.text if atom.text in MATRICES else "matrix"
        lines = (" & ".join("{}" + self.row(cell) for cell in line) for line in cells(atom))
        return rf"\begin{{{name}}} " + r" \\ ".join(lines) + rf" \end{{{name}}}"


def _without_alignments(row: Row) -> Iterator[Atom]:
    """The row with its contents in the place of each environment that only lays out a long formula."""
    for before, atom in pairwise((NO_ATOM, *row)):
        if atom.role == "environment" and not is_matrix(atom, before):
            yield from _without_alignments(atom.parts)
        else:
            yield atom


def _ends_in_command(text: str) -> bool:
    return text[-1].isalpha() and text[-40:].rstrip(string.ascii_letters).endswith("\\")


def _is_disguise(atom: Atom) -> bool:
    """Whether a stack or a circle is an equation editor's way to write an accent, a limit or a convolution sign."""
    return all(found.text != atom.text for found in plain((atom,)))
