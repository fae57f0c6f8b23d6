"""A file as a stream of TeX's tokens. Each token keeps its place in the author's file, even as a macro's argument."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from derive import limits
from derive.errors import DeriveError, Place
from derive.verify.source.transcript import SourceFile

_TOKEN = re.compile(
    r"\\(?:begin|end)\s*\{[^{}\\#]*\}|\\[A-Za-z@]+|\\.?|#+\d?|\$\$?|[{}\[\]]|\s+|[^\\#${}\[\]\n]+", re.DOTALL
)


class SourceToken(NamedTuple):
    """A command, a bracket or a run of text: `file.text[start:end]`, or else made by the macro that stands there."""

    text: str
    file: SourceFile
    start: int
    end: int
    is_copied: bool = True

    @property
    def name(self) -> str:
        """Its text without spaces, so that `\\begin {table}` is known."""
        return "".join(self.text.split())

    @property
    def place(self) -> Place:
        """Its file and line."""
        return Place(str(self.file.path), self.file.line(self.start))

    def replaced(self, text: str) -> list[SourceToken]:
        """The tokens of some text that stands in this token's place."""
        return [self._replace(text=part, is_copied=False) for part in _TOKEN.findall(text)]


def tokens_of(file: SourceFile, unseen: re.Pattern[str]) -> list[SourceToken]:
    """The file's tokens, without what matches the group "unseen" of a pattern, such as comments."""
    edges = [edge for match in unseen.finditer(file.text) if match["unseen"] for edge in match.span("unseen")]
    spans = zip([0, *edges[1::2]], [*edges[::2], len(file.text)], strict=True)
    matches = (match for start, end in spans for match in _TOKEN.finditer(file.text, start, end))
    tokens = [SourceToken(match[0], file, *match.span()) for match in islice(matches, limits.MANUSCRIPT_TOKENS + 1)]
    if len(tokens) > limits.MANUSCRIPT_TOKENS:
        cause = f"the file is past the limit of {limits.MANUSCRIPT_TOKENS:,} commands, brackets and lines"
        raise DeriveError(cause, Place(str(file.path)))
    return tokens


def text_of(tokens: Iterable[SourceToken]) -> str:
    """The tokens as text, without spaces at its ends. A letter never lengthens the name of a command."""
    texts = [token.text for token in tokens]
    following = zip(texts, [*texts[1:], ""], strict=False)
    return "".join(f"{text} " if would_merge(text, after) else text for text, after in following).strip()


def would_merge(token: str, following: str) -> bool:
    """Whether two tokens side by side would read as one longer command."""
    return token[:1] == "\\" and token[-1].isalpha() and following[:1].isalpha()


class TokenStream:
    """The tokens that are still to be read. `last` is the latest that was taken."""

    last: SourceToken

    def __init__(self) -> None:
        self._reversed: list[SourceToken] = []

    def __len__(self) -> int:
        return len(self._reversed)

    def push(self, tokens: Sequence[SourceToken]) -> None:
        """Put tokens in front, to be read next."""
        self._reversed += reversed(tokens)

    def drop_to(self, count: int) -> None:
        """Skip tokens until only so many are left."""
        del self._reversed[count:]

    def take(self) -> SourceToken:
        """The next token."""
        self.last = self._reversed.pop()
        return self.last

    def peek(self) -> str:
        """The text of the next token that is no space, or "" at the end."""
        return next((token.text for token in reversed(self._reversed) if not token.text.isspace()), "")

    def next_character(self) -> str:
        """The very next character, even if it is a space, or "" at the end."""
        return self._reversed[-1].text[0] if self._reversed else ""

    def accept(self, character: str) -> bool:
        """Take the character if it comes next, and say whether it did."""
        return self.peek().startswith(character) and bool(self.single())

    def single(self) -> list[SourceToken]:
        """The next command or character, after any spaces; nothing at the end."""
        while self._reversed and self._reversed[-1].text.isspace():
            self.take()
        if not self._reversed:
            return []
        token = self.take()
        if len(token.text) > 1 and token.text[0] not in "\\#":
            middle = token.start + 1
            self.push([token._replace(text=token.text[1:], start=middle if token.is_copied else token.start)])
            self.last = token._replace(text=token.text[0], end=middle if token.is_copied else token.end)
        return [self.last]

    def argument(self) -> list[SourceToken]:
        """What the next pair of braces holds, or else the next command or character."""
        return self.until("}") if self.accept("{") else self.single()

    def optional(self) -> list[SourceToken] | None:
        """What stands in square brackets, if they come next."""
        return self.until("]") if self.accept("[") else None

    def until(self, closing: str) -> list[SourceToken]:
        """The tokens up to a closing one that stands outside all braces, which is taken too."""
        opening, depth = self.last, 0
        inside: list[SourceToken] = []
        while self._reversed:
            token = self.take()
            if depth <= 0 and token.name == closing:
                return inside
            depth += (token.text == "{") - (token.text == "}")
            inside.append(token)
        raise DeriveError(f"{opening.text} is never closed; the file is damaged or cut short", opening.place)
