"""Prose as a row of word stems, and the phrases of the catalogue in it. Words only ever propose a meaning."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib import resources
from typing import Any

import yaml

Stems = tuple[str, ...]
_STEM_LENGTH = 6  # Enough to tell "transition" from "transform", and to make "repaired" meet "repairs".
_WIDEST_GAP = 2
_ANY_GAP = "..."
_ARTICLES = ("a", "an", "the")
# A word in any script, an abbreviation such as c.d.f., a gap in a phrase, or a citation by its year or its number.
# A few Greek letters are symbols.
_WORD = re.compile(
    r"(?:[a-z]\.){2,}[a-z]?\b|no\.|[a-z]+|[α-ω]{4,}|[\u0400-\u1cff\u3040-\ud7af]+|\.\.\."
    r"|(?P<cited>\b(?:19|20)\d\d\b|\[\d[\d, -]*\]|\\cite\w*\{[^{}]*\})"
)


@cache
def usage() -> dict[str, Any]:
    """The field's usage, as catalogue.yaml has it."""
    text = resources.files(__package__).joinpath("catalogue.yaml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def _synonyms() -> dict[str, str]:
    return {other: word for word, others in usage()["synonyms"].items() for other in others}


@lru_cache(maxsize=1 << 12)
def stems(words: str) -> Stems:
    """The words without articles and endings, and with one word for all that mean the same."""
    found = []
    for match in _WORD.finditer(words.lower()):
        word = "cited" if match["cited"] else match[0]
        if word not in (_ANY_GAP, "no."):
            word = word.replace(".", "")
        if word not in _ARTICLES:
            word = _synonyms().get(word, word)
            found.append((word.removesuffix("s") if len(word) > 3 else word)[:_STEM_LENGTH])
    return tuple(found)


def stem_set(words: Iterable[str]) -> frozenset[str]:
    """The stems of some words, in no order."""
    return frozenset(stem for word in words for stem in stems(word))


@lru_cache(maxsize=1 << 14)
def places(phrase: str, text: Stems) -> frozenset[int]:
    """Where the words of a phrase stand in a text, at its last occurrence. It is empty if the text lacks the phrase."""
    first, *rest = stems(phrase) or ("",)
    if first not in text:
        return frozenset()
    for start in reversed([index for index, stem in enumerate(text) if stem == first]):
        found, reach = [start], _WIDEST_GAP
        for stem in rest:
            if stem == _ANY_GAP:
                reach = len(text)
                continue
            ahead = text[found[-1] + 1 : found[-1] + 2 + reach]
            # "We" starts a clause of the authors' own, as in "as Cox (1955) did, we have".
            if stem not in ahead or "we" in ahead[: ahead.index(stem)]:
                break
            found.append(found[-1] + 1 + ahead.index(stem))
            reach = _WIDEST_GAP
        else:
            return frozenset(found)
    return frozenset()


def has_cue(cue: str, words: str) -> bool:
    """Whether one of a cue's phrases stands anywhere in the words."""
    return any(places(phrase, stems(words)) for phrase in usage()["cues"][cue])


def ends_with_cue(cue: str, words: str) -> bool:
    """Whether the words end with one of a cue's phrases."""
    return any(stems(words)[-len(phrase) :] == phrase for phrase in map(stems, usage()["cues"][cue]))


def starts_with_cue(cue: str, words: str) -> bool:
    """Whether the words begin with one of a cue's phrases."""
    return any(stems(words)[: len(phrase)] == phrase for phrase in map(stems, usage()["cues"][cue]))
