"""Edits of the plain LaTeX, as changes to the text that was printed."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence

from derive.verify.reading.brackets import CLOSING, OPENING
from derive.verify.reading.characters import plain_text
from derive.verify.reading.symbols import BRACED
from derive.verify.repair.edits import Edit, Splice
from derive.verify.repair.records import Change

_SCRIPTS = rf"(?:\s*[_^]\s*(?:{BRACED}|\\[A-Za-z]+|[0-9]+|\S)|')*"
# A bracket, a symbol with its scripts, a number or a sign: what a slip takes or leaves whole.
PIECE = re.compile(
    rf"\\(?:begin|end|tag|label){BRACED}|\\\\|{OPENING.pattern}|(?:{CLOSING.pattern}){_SCRIPTS}"
    rf"|(?:\\(?:bar|overline|tilde|mathrm|mathit|text)\s*{BRACED}|\\[A-Za-z]+|\\.|[0-9.]+|\S){_SCRIPTS}"
)


def changes_of(printed: Mapping[str, str], edits: Iterable[Edit]) -> tuple[Change, ...]:
    """The edits in the positions of the printed texts, in order, and with those that touch joined."""
    found: list[Change] = []
    for name, (start, end, new) in sorted((edit.name, splice) for edit in edits for splice in edit.splices):
        text = printed[name]
        start, end = plain_text(text).span(start, end)
        # A space is needed only where a command would otherwise run into the next letter.
        before = (
            " "
            if new[:1] == " " and (new.strip() or text[end : end + 1].isalnum()) and text[start - 1 : start].strip()
            else ""
        )
        after = " " if new[-1:] == " " and new.strip() and text[end : end + 1].isalnum() else ""
        new = before + new.strip() + after
        if found and found[-1].name == name and found[-1].end >= start:
            last = found.pop()
            start, end, new = last.start, max(last.end, end), last.text + new
        found.append(Change(name, start, end, new))
    return tuple(change for change in found if change.text or change.start < change.end)


def mended_texts(printed: Mapping[str, str], changes: Sequence[Change]) -> dict[str, str]:
    """Each text that the changes touch, as mended, on one line."""
    texts: dict[str, str] = {}
    for name, start, end, new in reversed(changes):
        text = texts.get(name, printed[name])
        texts[name] = text[:start] + new + text[end:]
    return {name: " ".join(text.split()) for name, text in reversed(texts.items())}


def splices_between(old: str, new: str) -> tuple[Splice, ...]:
    """The changes of whole symbols and brackets that turn one text into another."""
    before, after = list(PIECE.finditer(old)), list(PIECE.finditer(new))
    matcher = difflib.SequenceMatcher(None, [x[0] for x in before], [x[0] for x in after], autojunk=False)
    found = []
    for operation, first, last, other_first, other_last in matcher.get_opcodes():
        if operation != "equal":
            start = before[first].start() if first < last else before[first - 1].end() if first else 0
            text = new[after[other_first].start() : after[other_last - 1].end()] if other_first < other_last else ""
            padded = text if OPENING.fullmatch(text) or CLOSING.fullmatch(text) else f" {text} "
            found.append(Splice(start, before[last - 1].end() if first < last else start, padded))
    return tuple(found)
