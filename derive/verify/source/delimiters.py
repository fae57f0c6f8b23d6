"""Where mathematics that opens with $, \\[ or an environment ends, and how it is parted into rows and cells."""

from __future__ import annotations

import re

from derive.errors import DeriveError
from derive.verify.source.blocks import PaperDraft
from derive.verify.source.transcript import DelimitedMaths

DISPLAY_ENVIRONMENTS = "equation|align|flalign|xalignat|gather|multline|(?:sub|IEEE)?eqnarray|displaymath|dmath|math"
MATHS_OPENING = rf"\\begin\s*\{{(?:{DISPLAY_ENVIRONMENTS})(?:at)?\*?\}}|\\[\[(]|\$\$?"
_INLINE_END = re.compile(r"(?:\\(?:text|mbox)\{[^{}]*\}|\\.|[^$\\\n]|\n(?![ \t]*\n))++(?P<closing>\$)", re.DOTALL)
_CLOSINGS = {"$$": r"\$\$", r"\[": r"\\\](?<!\\\\\])", r"\(": r"\\\)"}
_SENTENCES = re.compile(r"\n[ \t]*\n\s*(?:[A-Za-z]{2,}[ ,:\n]+){2}|\n\n#")
_ROW_MARKS = re.compile(
    r"""(?P<row>\\\\\*?(?:\s*\[\s*-?[\d.]+\s*\\?[a-z]+\s*\])?|\\tabularnewline)|(?P<cell>&)
    |(?P<inwards>\{|\\begin\b)|(?P<outwards>\}|\\end\b)|\\.""",
    re.VERBOSE,
)
_LONGEST_DISPLAY, _LONGEST_OPTION = 400_000, 500
_MOST_UNREAD = 2_000  # Markdown may have some stray delimiters, but more than this is damage.

Bounds = tuple[int, int]


def closed_maths(draft: PaperDraft, opening: re.Match[str]) -> DelimitedMaths | None:
    """The mathematics that a delimiter in the transcript opens; None if it opens none."""
    text, start = draft.transcript.text, opening.end()
    if opening[0] == "$":
        closing = _INLINE_END.match(text, start)
        if not closing or (draft.format != "tex" and _is_money(text, start, closing.end())):
            return None
    else:
        closer = _CLOSINGS.get(opening[0]) or rf"\\end\s*{re.escape(opening[0][opening[0].index('{') :])}"
        closing = re.compile(f"(?P<closing>{closer})").search(text, start, start + _LONGEST_DISPLAY)
        # Sentences after an empty line mean that this one was left open, and the next one's opening was found.
        if not closing or (opening[0] in _CLOSINGS and _SENTENCES.search(text, start, closing.start())):
            _report_unclosed(draft, opening)
            return None
    if "alignat" in opening[0] or "IEEE" in opening[0]:
        start = max(start, text.find("}", start, closing.start()) + 1)
    maths = DelimitedMaths(start, *closing.span("closing"))
    draft.transcript.delimited.append(maths)
    return maths


def is_display(opening: str) -> bool:
    """Whether a delimiter opens a display."""
    return opening not in ("$", r"\(", r"\begin{math}")


def _is_money(text: str, start: int, end: int) -> bool:
    """Pandoc's rule, by which "$500 and $20" holds no formula."""
    return text[start].isdigit() and (text[end - 2] in " (" or text[end : end + 1].isdigit())


def _report_unclosed(draft: PaperDraft, opening: re.Match[str]) -> None:
    cause = f"{opening[0]} is never closed"
    if draft.format == "tex" or len(draft.unread) > _MOST_UNREAD:
        place = draft.transcript.location(opening.start()).place
        raise DeriveError(f"{cause}; the file is damaged or cut short", place)
    if opening[0] not in (r"\[", r"\("):
        draft.leave_unread("formula", opening.start(), cause)


def group_end(text: str, start: int, brackets: str = "{}") -> int | None:
    """The index after the bracket that closes the one at `start`, if there is one."""
    depth, end = 0, start + (_LONGEST_DISPLAY if brackets == "{}" else _LONGEST_OPTION)
    for mark in re.compile(rf"\\.|[{re.escape(brackets)}]").finditer(text, start, end):
        depth += (mark[0] == brackets[0]) - (mark[0] == brackets[1])
        if depth == 0:
            return mark.end()
    return None


def rows_of(text: str, start: int, end: int) -> list[list[Bounds]]:
    """The rows of an alignment or a table, each as the bounds of its cells. Nested ones are left whole."""
    rows: list[list[Bounds]] = [[]]
    depth = 0
    for mark in _ROW_MARKS.finditer(text, start, end):
        depth += (mark.lastgroup == "inwards") - (mark.lastgroup == "outwards")
        if depth <= 0 and mark.lastgroup in ("row", "cell"):
            rows[-1].append((start, mark.start()))
            start = mark.end()
            if mark.lastgroup == "row":
                rows.append([])
    rows[-1].append((start, end))
    return rows
