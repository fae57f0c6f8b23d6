"""The glyphs and rules of a formula as LaTeX, after MaxTract (Baker, Sexton and Sorge, 2009).

Every glyph and rule is taken exactly once, by a structure whose geometry it fits. Where that fails there is no reading,
only a doubt, so that a misreading cannot pass for the author's error.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from derive import limits
from derive.pdf.formulas.parts import Token, Unclear
from derive.pdf.formulas.rows import read_row
from derive.pdf.formulas.stacks import folded
from derive.pdf.formulas.symbols import first_parts
from derive.pdf.glyphs import Glyph, Rect

_ENDS_IN_COMMAND = re.compile(r"\\[A-Za-z]+$")


class Deciphered(NamedTuple):
    """A formula as LaTeX, with where each sign starts in it and its ink; or else a `doubt`, why it was not read."""

    latex: str = ""
    pieces: tuple[tuple[int, Rect], ...] = ()
    doubt: str = ""


def read_formula(glyphs: Sequence[Glyph], rules: Sequence[Rect] = ()) -> Deciphered:
    """Read the glyphs, drawings and rules of one line of a formula, in any order."""
    if not glyphs:
        return Deciphered(doubt="it has no signs")
    if len(glyphs) + len(rules) > limits.PDF_FORMULA_SIGNS:
        return Deciphered(doubt=f"it has more than {limits.PDF_FORMULA_SIGNS:,} signs")
    if not any(glyph.is_italic for glyph in glyphs) and not any(glyph.is_math for glyph in glyphs):
        # In a formula that is typed as text, upright letters do not mark a word.
        glyphs = [glyph._replace(is_italic=True) for glyph in glyphs]
    try:
        return _deciphered(read_row(folded(first_parts(glyphs, rules))).tokens)
    except Unclear as reason:
        return Deciphered(doubt=str(reason))


def _deciphered(tokens: list[Token]) -> Deciphered:
    latex, pieces = "", []
    for text, box in tokens:
        if text[:1].isalpha() and _ENDS_IN_COMMAND.search(latex[-20:]):
            latex += " "
        if box:
            pieces.append((len(latex), box))
        latex += text
    return Deciphered(latex, tuple(pieces))
