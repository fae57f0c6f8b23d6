"""The families of symbols that a paper writes with letters of its own, as in "let T_i be the mean sojourn time"."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from derive.verify.manuscript.equations import Equation
from derive.verify.manuscript.mentions import family, symbol_of
from derive.verify.manuscript.outline import Outline

# The phrases by which papers introduce a family of symbols, with its subscript, its argument and its usual letter.
_FAMILIES = (
    (r"contribution to (?:the )?mean sojourn|unconditional mean time", "ij", "", "m"),
    (r"mean sojourn", "i", "", "mu"),
    (r"transition probabilit", "ij", "", "p"),
    (r"(?:c\.?d\.?f|distribution).*(?:first passage.*failed|time to (?:system )?failure)", "i", "t", "phi"),
    (r"busy.*without", "i", "t", "W"),
    (r"\bup\b.*without", "i", "t", "M"),
)
USUAL_LETTERS = frozenset("p P q Q m mu phi M W Z V R A B S".split())
_LINE_END = re.compile(r"\n|\\\\|\\item")


class Renaming(NamedTuple):
    """The usual `letter` of a family with this subscript, and where the paper introduces its own."""

    subscript: str
    letter: str
    offset: int


def renamed_families(outline: Outline, equations: Sequence[Equation]) -> dict[str, Renaming]:
    """Each letter of the paper's own that its words tie to one of the field's families."""
    found: dict[str, Renaming] = {}
    for n, maths in enumerate(outline.maths):
        symbol = symbol_of(outline.text[maths.start : maths.end].split("=")[0])
        if not symbol or symbol.stem in USUAL_LETTERS or symbol.superscript or symbol.accent:
            continue
        shape = symbol.subscript.replace(",", ""), symbol.argument
        start, end = outline.sentence(maths.start)
        rest = outline.prose[maths.after : end].lstrip()
        after = " ".join((_LINE_END.split(rest)[0] if rest[:1] in ":&|=" else rest).lower().split())[:160]
        # The words before the symbol describe it only if they lead straight to it.
        before = outline.words(max(start, outline.maths[n - 1].after if n else 0), maths.before)[-60:]
        for phrase, subscript, argument, letter in _FAMILIES:
            is_named = re.search(phrase, after) or re.search(rf"(?:{phrase})\w*(?: times?)?\W*\Z", before)
            if shape == (subscript, argument) and is_named:
                found.setdefault(symbol.stem, Renaming(subscript, letter, maths.start))
                break
    heads = [(symbol, x.start) for x in equations if (symbol := symbol_of(x.members[0].text)) and not symbol.argument]
    counts = Counter(family(symbol) for symbol, _ in heads if symbol.subscript.isdigit())
    for symbol, start in heads:
        is_first = symbol.subscript == "0" and symbol.stem not in USUAL_LETTERS and counts[family(symbol)] > 1
        if is_first and "sojourn" in outline.lead_in(start):
            found.setdefault(symbol.stem, Renaming("i", "mu", start))
    return found
