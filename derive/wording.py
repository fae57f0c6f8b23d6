"""Counts and lists as they stand in a sentence."""

from __future__ import annotations

from collections.abc import Iterable


def plural(count: int, one: str, several: str = "") -> str:
    """The word that goes with a count: `one` for 1, and otherwise `several`, which by default is `one` with an s."""
    if count == 1:
        return one
    return several or f"{one}s"


def counted(count: int, one: str, several: str = "") -> str:
    """A count with its noun, such as "1 state" or "2,000 states"."""
    return f"{count:,} {plural(count, one, several)}"


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    """The items as a phrase, such as "f, g and h"."""
    words = list(items)
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"
