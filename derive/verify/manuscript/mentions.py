"""The symbols that a printed formula mentions, and the parts of a left-hand side."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from functools import lru_cache
from typing import NamedTuple

from derive.verify.manuscript.arithmetic import tidy
from derive.verify.reading.symbols import BRACED, PrintedSymbol, whole_symbol

_SCRIPTS = rf"(?:\s*[_^]\s*(?:{BRACED}|\d+|\\[A-Za-z]+|[^\W_]|\*)|'+)*"
_ARGUMENT = r"(?:\s*\(\s*(?:[a-z0∞]|\\tau)\s*\))?"
_STEM = rf"\\(?:wide)?(?:tilde|hat|bar|overline)\s*(?:{BRACED}|\\?[A-Za-z])|\\[A-Za-z]+|[^\W\d_]"
_LETTER = re.compile(rf"(?:{_STEM}){_SCRIPTS}{_ARGUMENT}")
_WORD = re.compile(rf"(?<![\\A-Za-z])[A-Za-z]{{2,}}{_SCRIPTS}{_ARGUMENT}")
_AT_ZERO = re.compile(r"\s*(?:\\(?:[bB]igg?|right)\s*)?(?:\||\\vert|\\mid)\s*_\s*\{\s*s\s*=\s*0\s*\}\Z")
_INDEX = re.compile(r"\d+(?:,\d+)*(?:[.;]\d+(?:[,.]\d+)*)?")
_LONGEST_INDEX = 16
_LABELLED = re.compile(r"(?P<label>[A-Za-z][A-Za-z .\-]{3,})?\s*\(\s*(?P<symbol>[^()]+?)\s*\)")


class LeftSide(NamedTuple):
    """`Availability (A_0)` has the label "availability" and the text A_0. `symbol` is None unless it is one symbol."""

    text: str
    symbol: PrintedSymbol | None
    label: str = ""


@lru_cache(maxsize=1 << 14)
def symbol_of(text: str) -> PrintedSymbol | None:
    """The symbol that the whole text is."""
    return whole_symbol(tidy(text)) if len(text) < 200 else None


def left_side(text: str) -> LeftSide:
    """A member of an equation as a name, without the words around it."""
    text = _AT_ZERO.sub("", text.strip('“”‘"* ') if text[:1] in '“‘"*' else text)
    text = text.removeprefix(r"\left.").strip()
    match = _LABELLED.fullmatch(tidy(text)) if len(text) < 200 else None
    if match and len(match["symbol"]) > 1 and (symbol := symbol_of(match["symbol"])):
        return LeftSide(match["symbol"], symbol, " ".join((match["label"] or "").lower().split()))
    words = tidy(text) if len(text) < 200 else ""
    is_phrase = re.fullmatch(r"[A-Za-z]{3,}(?:[ .\-]+[A-Za-z]{2,})*\.?", words)
    return LeftSide(text, symbol_of(text), " ".join(words.lower().split()) if is_phrase else "")


def is_of_path(symbol: PrintedSymbol) -> bool:
    """Whether it is a p, q, Q or m whose subscript names states, as the parameter p_0 does not."""
    is_index = _INDEX.fullmatch(symbol.subscript) and 1 < len(symbol.subscript) <= _LONGEST_INDEX
    return symbol.stem in ("p", "q", "Q", "m") and bool(is_index)


def family(symbol: PrintedSymbol) -> tuple[str, str]:
    """What B_0^R, B_1^R(t) and B_0^{R*}(s) have in common."""
    return symbol.stem, symbol.superscript.replace("*", "")


@lru_cache(maxsize=1 << 12)
def mentioned(text: str) -> tuple[PrintedSymbol, ...]:
    """Each symbol of the text, with all its marks. A run of letters is given as a word and as single letters."""
    plain = tidy(text)
    found = (whole_symbol(match[0]) for pattern in (_WORD, _LETTER) for match in pattern.finditer(plain))
    return tuple(dict.fromkeys(filter(None, found)))


def uses(text: str, defined: Container[PrintedSymbol]) -> Iterator[PrintedSymbol]:
    """The defined symbols that the text uses. N_1^2 uses N_1, and D'(0) uses D(s)."""
    for symbol in mentioned(text):
        marks = "".join(re.findall(r"[*']", symbol.superscript))
        options = [
            symbol._replace(superscript=superscript, argument=argument)
            for superscript in (symbol.superscript, marks, marks.replace("'", ""))
            for argument in {"0": ("0", "s", ""), "s": ("s",), "t": ("t",)}.get(symbol.argument, (symbol.argument, ""))
        ]
        if found := next((option for option in options if option in defined), None):
            yield found
