"""LaTeX in the form from which Pandoc makes equations that Word and LibreOffice both show well."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from derive.tex.parser import parse
from derive.tex.signs import LAYOUT
from derive.tex.tree import Atom, Row, at, partners, spelled, walk
from derive.tex.writing import TexWriter

# LibreOffice wants an operand on each side of a sign, and sets a line flush left if it starts with text.
_BLANK = r"\text{ }"
_TYPED_SIGNS = ("Ⓢ", "©", "®", "⊚")  # Pandoc or LibreOffice lacks these as operators.


def for_word(lines: Sequence[str]) -> str:
    """The lines of one formula, as one formula."""
    first, *rest = (_WordWriter().row(parse(line)) for line in lines)
    if not rest:
        return first
    rows = [_BLANK + first, *(rf"{_BLANK} \qquad {line}" for line in rest)]
    return r"\begin{array}{l} " + r" \\ ".join(rows) + r" \end{array}"


def _needs_operands(atom: Atom) -> bool:
    if atom.is_sign("*", "%", "!", *_TYPED_SIGNS):
        return False
    return atom.role in ("operator", "convolution", "relation", "implication")


def _is_tall(atom: Atom) -> bool:
    return any(part.role == "fraction" or part.is_sign("∫") for part in walk((atom,)))


class _WordWriter(TexWriter):
    empty_base = _BLANK

    def atom(self, atom: Atom, in_script: bool) -> str:
        if atom.is_sign(*_TYPED_SIGNS):
            return rf"{{\text{{ {atom.text} }}}}"
        if atom.is_sign("*"):  # LibreOffice takes a bare star for a product that lacks its factors.
            return r"{\text{*}}"
        if atom.is_sign("(", ")", "[", "]", "|"):  # And a bracket without a partner for an error.
            return rf"{{\text{{{atom.text}}}}}"
        if atom.role in ("open", "close"):
            return f"{{{atom.text}}}"
        if atom.role == "accent" and atom.text == "bar":  # LibreOffice shows a short bar as an acute accent.
            return rf"\overline{{{self.row(atom.argument, in_script)}}}"
        is_name = atom.is_sign("mathrm", "operatorname") and not any(part.parts for part in atom.argument)
        if is_name and spelled(atom.argument).isidentifier() and all(part.text.isascii() for part in atom.argument):
            return rf"\text{{{spelled(atom.argument)}}}".replace("_", r"\_")  # LibreOffice would set it in italics.
        return super().atom(atom, in_script)

    def joined(self, row: Row, written: Sequence[str]) -> str:
        """Brackets round a fraction or under a power become Word's own, which grow. A lone sign gets blank operands."""
        pieces = list(written)
        tall_before = [0, *accumulate(map(_is_tall, row))]
        for first, last in partners(row).items():
            is_tall = tall_before[last] > tall_before[first]
            left, right = (r"\left", r"\right") if is_tall or at(row, last + 1).is_sign("^") else ("", "")
            pieces[first], pieces[last] = left + row[first].text, right + row[last].text
        for index, atom in enumerate(row):
            if atom.is_sign("lim"):  # LibreOffice knows only a limit with its point beneath it.
                following = next((other for other in row[index + 1 :] if other.role not in LAYOUT), atom)
                pieces[index] = r"\lim\limits" if following.is_sign("_") else r"\text{lim }"
            elif index and written[index - 1] == "{}" and atom.role in ("script", "prime"):
                pieces[index - 1] = _BLANK
        seen = [index for index, atom in enumerate(row) if atom.role not in LAYOUT and written[index] != "{}"]
        if seen and _needs_operands(row[seen[-1]]):
            pieces[seen[-1]] += _BLANK
        text = super().joined(row, pieces)
        first_atom = at(row, seen[0] if seen else len(row))
        is_binary = _needs_operands(first_atom) and not first_atom.is_sign("+", "-")
        lacks_left = is_binary or at(row, 0).role == "script"
        return _BLANK + text if lacks_left else text
