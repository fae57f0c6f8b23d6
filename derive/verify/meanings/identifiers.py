"""The ids of a paper's claims, such as eq7-mtsf or line52-p01. Side files name them, so they must not change."""

from __future__ import annotations

from collections.abc import Iterator

from derive.tex.plain import parse_plain
from derive.tex.signs import GREEK_NAME
from derive.tex.tree import Row, walk
from derive.verify.claims import Claim

_LONGEST = 24
_SPELLED = {"'": "prime", "*": "star", "∞": ""}


def place_name(claim: Claim) -> str:
    """Where a claim stands: eq7, or without a number line52."""
    if claim.equation:
        return f"eq{claim.equation}"
    return f"line{claim.line}" if claim.line else "text"


def short_name(latex: str) -> str:
    """A left-hand side in letters and digits, without its variable."""
    if latex.isidentifier() and latex.isascii() and latex[:2].isalpha() and len(latex) > 1:
        return latex
    row = parse_plain(latex)
    if any(atom.is_sign("+") for atom in walk(row)):
        return "sum"
    spelled = "".join(_pieces(latex, row))
    return (
        "".join(character for character in spelled if character.isalnum() or character in ".,")[:_LONGEST] or "formula"
    )


def _pieces(latex: str, row: Row) -> Iterator[str]:
    for index, atom in enumerate(row):
        is_variable = "a" <= atom.text <= "z" and len(atom.text) == 1 and index > 0
        if is_variable and row[index - 1].is_sign("(") and row[index + 1 : index + 2] and row[index + 1].is_sign(")"):
            continue
        if atom.role in ("word", "text"):
            yield atom.text
            continue
        if atom.role == "accent":
            yield atom.command.lstrip("\\").removeprefix("wide") or atom.text
        elif atom.text in GREEK_NAME:
            yield GREEK_NAME[atom.text] if "\\" in latex[atom.start : atom.end] else atom.text
        elif atom.role in ("large", "convolution", "root"):
            yield latex[atom.start : atom.end] if not atom.parts else "sqrt"
        elif atom.role != "fraction":
            yield _SPELLED.get(atom.text, atom.text)
        yield from _pieces(latex, atom.parts)
