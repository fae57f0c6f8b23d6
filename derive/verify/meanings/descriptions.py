"""The words with which a paper describes its symbols: "let T_i be ...", "the availability A", or a row of notation."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from derive.verify.meanings.phrases import ends_with_cue, starts_with_cue
from derive.verify.meanings.sides import Side, indices_of
from derive.verify.reading.symbols import PrintedSymbol
from derive.verify.source.tree import PaperFormula

_WORDS_AFTER, _WORDS_BEFORE = 40, 8
_CONNECTIVES = ("", "and", "or", ",", "/", ", and")
_DASHES = tuple(":=-–—≡")


class Description(NamedTuple):
    """Some words about a symbol, at a position of the paper."""

    symbol: PrintedSymbol
    words: str
    position: int


def descriptions(formulas: Iterable[PaperFormula]) -> Iterator[Description]:
    """All that the paper says of the symbols that some formulas are, or start with."""
    for formula in formulas:
        side = Side(formula.members[0], formula.members[0].text)
        if side.symbol and not formula.qualifies:
            before = formula.sentence.words_before(formula)
            # As in "the mean sojourn time is psi_i = ...".
            is_announced = indices_of(side.symbol) and formula.relations and ends_with_cue("announces", before)
            before = " ".join(before.split()[-2 * _WORDS_BEFORE :]) if is_announced else _words_before(formula)
            for words in (_words_after(formula), before, _words_in_formula(formula)):
                if words:
                    yield Description(side.symbol, words, formula.location.position)


def _words_in_formula(formula: PaperFormula) -> str:
    last = Side(formula.members[-1], formula.members[-1].text)
    return last.text if formula.relations and last.is_prose else ""


def _words_before(formula: PaperFormula) -> str:
    parts = formula.sentence.parts
    before = parts[parts.index(formula) - 1] if parts[0] is not formula else ""
    if not isinstance(before, str) or formula.is_display:
        return ""
    clause = re.split(r"[,;:.]| (?:at|in|by|on|with|from|during|until|and|when|that) ", f" {before} ")[-1]
    return "" if ends_with_cue("leads on", clause) else " ".join(clause.split()[-_WORDS_BEFORE:])


def _words_after(formula: PaperFormula) -> str:
    sentence = formula.sentence
    if formula.relations:
        return ""
    if sentence.table and sentence.cell and not any(map(str.isalpha, sentence.words.replace("and", ""))):
        row = sentence.table.rows[sentence.cell.row]
        following = (cell.content.words for cell in row[sentence.cell.column + 1 :])
        return next((words for words in following if any(map(str.isalpha, words))), "")
    texts = [part.strip() for part in sentence.parts[sentence.parts.index(formula) :] if isinstance(part, str)]
    while texts and texts[0] in _CONNECTIVES:
        del texts[0]
    if not texts:
        return ""
    opens_an_entry = not any(map(str.isalpha, sentence.words_before(formula).replace("and", "")))
    if not (opens_an_entry or texts[0].startswith(_DASHES) or starts_with_cue("describes", texts[0])):
        return ""
    # The description ends where that of another symbol begins.
    end = next((n for n in range(1, len(texts)) if _starts_description(texts[n])), len(texts))
    return " ".join(" ".join(texts[:end]).partition(";")[0].split()[:_WORDS_AFTER])


def _starts_description(text: str) -> bool:
    return text.startswith((":", "=")) or (starts_with_cue("describes", text) and " the " in text[:16])
