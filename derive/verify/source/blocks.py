"""What a reader finds in its format: paragraphs and tables. `assembly.py` makes the tree from them.

The text of a block is plain words, in which the one character `MATHS` stands for each piece of mathematics.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from derive.verify.source.transcript import Excerpt, Transcript, joined
from derive.verify.source.tree import PaperFormat, UnreadKind, UnreadPart

MATHS = "\x01"
HOLE = "⧠"  # Stands for what was left unread. A formula with a hole in it is not given, lest it be judged.
ONE_MATHS = re.compile(MATHS)


class MathsPiece(NamedTuple):
    """The LaTeX of one display, or of one formula in a line."""

    latex: Excerpt
    is_display: bool = False


@dataclass(eq=False)
class DraftText:
    """A paragraph, a list item, or with a `level` a heading. A lower level is a larger section."""

    text: Excerpt
    level: int | None = None
    is_list_item: bool = False


@dataclass(eq=False)
class DraftCell:
    """A table's cell. It has a position even if it is empty."""

    text: Excerpt
    position: int


@dataclass(eq=False)
class DraftTable:
    """A cell that spans rows or columns stands at every place that it covers. Rows may differ in length.

    `caption` is None if the format does not tie one to the table. `has_spans` is false if it cannot express them.
    """

    position: int
    rows: list[list[DraftCell]]
    caption: Excerpt | None = None
    number: str = ""
    notes: Excerpt = Excerpt()
    has_spans: bool = True


DraftBlock = DraftText | DraftTable


@dataclass(eq=False)
class PaperDraft:
    """A paper in the course of being read. `maths` has what each `MATHS` stands for, by its position."""

    format: PaperFormat
    transcript: Transcript
    maths: dict[int, MathsPiece] = field(default_factory=dict)
    unread: list[UnreadPart] = field(default_factory=list)

    def hold(self, piece: MathsPiece, position: int) -> Excerpt:
        """Keep a piece of mathematics, and give the character that stands for it."""
        self.maths[position] = piece
        return Excerpt(MATHS, (position,))

    def latex(self, text: Excerpt) -> Excerpt:
        """The text with each piece of mathematics back in its place."""

        def piece(maths: re.Match[str]) -> Excerpt:
            latex = self.maths[text.positions[maths.start()]].latex
            following = text.text[maths.end() : maths.end() + 1]
            would_merge = (following == MATHS or following.isalpha()) and re.search(r"\\[A-Za-z]+\Z", latex.text)
            return joined([latex, Excerpt.made(" ", latex.positions[-1])]) if would_merge else latex

        return text.replaced(ONE_MATHS, piece)

    def is_display(self, text: Excerpt, index: int) -> bool:
        """Whether a character of the text stands for a display."""
        return text.text[index] == MATHS and self.maths[text.positions[index]].is_display

    def leave_unread(self, kind: UnreadKind, position: int, reason: str, advice: str = "") -> None:
        """Record that something at a position could not be read."""
        self.unread.append(UnreadPart(kind, self.transcript.location(position), reason, advice))

    def leave_picture(self, position: int) -> None:
        """Record a picture that may be an equation or a table."""
        reason = "a picture that may hold an equation or a table cannot be read"
        self.leave_unread("picture", position, reason, "retype it, in Word with Insert > Equation")
