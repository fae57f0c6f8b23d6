"""A manuscript's text with its macros expanded, and the way back from each character to the author's files."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from derive.errors import Place

TEX, MARKDOWN, WORD = "tex", "markdown", "word"


@dataclass(eq=False)
class SourceFile:
    """One of the author's files, with plain line ends."""

    path: Path
    text: str

    @cached_property
    def _line_ends(self) -> list[int]:
        return [offset for offset, character in enumerate(self.text) if character == "\n"]

    def line(self, offset: int) -> int:
        """The line of a character, counted from 1."""
        return bisect_right(self._line_ends, offset - 1) + 1


class Stretch(NamedTuple):
    """From `offset` on, the expanded text is `file.text[start:end]`: copied, or what a macro made of it."""

    offset: int
    file: SourceFile
    start: int
    end: int
    is_copied: bool


class Inclusion(NamedTuple):
    """The \\input at `file.text[start:end]`, and the file that it reads."""

    file: SourceFile
    start: int
    end: int
    included: SourceFile


class Piece(NamedTuple):
    """Some text, such as one side of an equation, with the offset of each character in the expanded manuscript."""

    text: str
    offsets: tuple[int, ...]

    def cut(self, start: int, end: int | None = None) -> Piece:
        """A part of the piece, without spaces at its ends."""
        part = self.text[start:end]
        start += len(part) - len(part.lstrip())
        end = start + len(part.strip())
        return Piece(self.text[start:end], self.offsets[start:end])

    def joined(self, other: Piece) -> Piece:
        """This piece, a space, and the other."""
        if not (self.text and other.text):
            return self if self.text else other
        return Piece(f"{self.text} {other.text}", (*self.offsets, other.offsets[0], *other.offsets))


@dataclass(eq=False)
class Manuscript:
    """`text` has no comments and none of the author's macros. `files[0]` is the paper itself.

    `pictures` and `objects` count what may be equations but holds no text: images, and MathType objects.
    """

    kind: str
    files: list[SourceFile]
    text: str
    stretches: list[Stretch]
    remarks: list[tuple[Place, str]] = field(default_factory=list)
    pictures: int = 0
    objects: int = 0
    inclusions: list[Inclusion] = field(default_factory=list)

    @property
    def path(self) -> Path:
        """The paper's main file."""
        return self.files[0].path

    def stretch(self, offset: int) -> Stretch:
        """Where the character at this offset came from."""
        return self.stretches[bisect_right(self.stretches, offset, key=lambda stretch: stretch.offset) - 1]

    def place(self, offset: int) -> Place:
        """The file and line of a character. A Word file has no lines."""
        if self.kind == WORD or not self.stretches:
            return Place(str(self.path))
        start, file, first, last, is_copied = self.stretch(offset)
        if is_copied:
            return Place(str(file.path), file.line(min(first + offset - start, last)))
        # A macro's body is put on one line, so the line ends that remain are those of its arguments.
        return Place(str(file.path), min(file.line(first) + self.text.count("\n", start, offset), file.line(last)))


def group_end(text: str, start: int, brackets: str = "{}") -> int | None:
    """The offset after the bracket that closes the one at `start`, if there is one."""
    depth, position = 0, start
    while position < len(text):
        character = text[position]
        position += 2 if character == "\\" else 1
        depth += (character == brackets[0]) - (character == brackets[1])
        if depth == 0:
            return position
    return None
