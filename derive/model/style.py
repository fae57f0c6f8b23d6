"""The reader of `style`: the notation in which a model's formulas are written."""

from __future__ import annotations

import re
from types import MappingProxyType

from derive.errors import DeriveError, quoted, unknown
from derive.model import names
from derive.model.declarations import Declarations
from derive.model.fields import is_empty
from derive.model.records import Style

# The usual letters of the derivation. docs/format.md says what each stands for.
LETTERS = tuple("p q Q m mu M W V Z U A B E R T phi N D C x s t".split())
_VIA_ABOVE = {"dot": False, "pij.k": False, "superscript": True, "pij(k)": True}


def read_style(file: Declarations) -> Style:
    """The style that the file chooses, or the usual one."""
    value = file.top.get("style")
    fields = {} if value is None or is_empty(value) else file.fields(value, "style", ("via", "letters"))
    via = re.sub(r"[\s_^{}$]", "", file.prose(fields.get("via"), "via").lower()) or "dot"
    if via not in _VIA_ABOVE:
        file.complain(fields["via"].place, "'via' must be dot, for p_{ij.k}, or superscript, for p_{ij}^{(k)}")
    letters: dict[str, str] = {}
    entries = file.pairs(fields.get("letters"), "letters", names.key)
    for key, written in entries:
        with file.at(key.place, "in letters: "):
            usual = names.key(key.value.lstrip("\\"))
            if usual not in LETTERS:
                raise DeriveError(unknown("letter", key.value, LETTERS))
            letter = names.spelling(file.text(written, "a letter").lstrip("\\"))
            if not letter.isalpha():
                raise DeriveError(f"{quoted(letter)} must be letters alone, since the state's number follows it")
            stays_in_use = letter in LETTERS and letter not in (names.key(other.value) for other, _ in entries)
            if stays_in_use or letter in letters.values():
                raise DeriveError(f"{quoted(letter)} stands for something else already; give that another letter too")
            stems = [*map(names.parts, file.known), *map(names.parts, file.timers)]
            is_argument = usual in ("s", "t")  # It has no subscript, and every other letter has a state's number.
            if any(stem == letter and (not index if is_argument else index.isdigit()) for stem, index in stems):
                raise DeriveError(f"{quoted(letter)} could be taken for one of the model's own names")
            letters[usual] = letter
    return Style(_VIA_ABOVE.get(via, False), MappingProxyType(letters))
