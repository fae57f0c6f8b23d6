"""The one exception that bad input raises, and the places it points to."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import NamedTuple


class Place(NamedTuple):
    """A file and a line in it, or the command-line option that a value came from."""

    source: str = ""
    line: int | None = None

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}:{self.line}"


class Problem(NamedTuple):
    """One cause of an error or a warning, and where it stands."""

    message: str
    place: Place = Place()

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place.source else self.message


class DeriveError(Exception):
    """Bad input, or a request past a limit. `problems` holds every cause that was found."""

    def __init__(self, cause: str | Iterable[Problem], place: Place | None = None) -> None:
        found = [Problem(cause, place or Place())] if isinstance(cause, str) else cause
        self.problems = tuple(sorted(dict.fromkeys(found), key=lambda p: (p.place.source, p.place.line or 0)))
        super().__init__("\n".join(map(str, self.problems)))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.problems,)

    def at(self, place: Place, prefix: str = "") -> list[Problem]:
        """The problems, with `place` given to those that have none."""
        return [Problem(prefix + p.message, p.place if p.place.source else place) for p in self.problems]


class TooLarge(DeriveError):
    """An expansion that would take too long. Callers fall back on the compact form."""


def quoted(text: str) -> str:
    """A user's text for a message: short, on one line, and free of control characters."""
    shown = text if len(text) <= 60 else text[:57] + "..."
    return "'" + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown) + "'"


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in reversed(choices[:500])}
    nearest = difflib.get_close_matches(name.casefold()[:80], folded, n=1, cutoff=0.66)
    message = f"unknown {kind} {quoted(name)}"
    if nearest:
        return f"{message}; did you mean {quoted(folded[nearest[0]])}?"
    if 0 < len(choices) <= 16:
        return f"{message}; choose from {', '.join(map(quoted, choices))}"
    return message
