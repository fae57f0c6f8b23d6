"""A repair, as words, as mended texts, and as changes to the printed ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

SIDES = ("numerator", "denominator")


class Change(NamedTuple):
    """In the printed text of the definition `name`, or of the formula itself, [start:end] goes and `text` comes."""

    name: str
    start: int
    end: int
    text: str


@dataclass(frozen=True)
class Repair:
    """Edits that make the formula, or one side of it, exactly right. `texts` has each changed part, as mended."""

    mends: str
    edits: list[str]
    texts: dict[str, str]
    verdict: str
    changes: tuple[Change, ...] = ()


class Diagnosis(NamedTuple):
    """`fault` is numerator, denominator, both, or empty if the formula is no quotient or it cannot be told."""

    fault: str
    repairs: list[Repair]
    timed_out: bool
