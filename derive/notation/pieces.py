"""A formula's LaTeX in pieces, between some of which a line may break."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

_SPACE_BY_BRACKET = re.compile(r"(?<=[(\[/]) | (?=[)\],/])")


class TexPiece(NamedTuple):
    """LaTeX that cannot be broken. A line may break before it, if `resume` says how the next one starts.

    `depth` grows inside brackets and products, where a break is harder to read.
    """

    tex: str
    depth: int = 0
    resume: str | None = None


def joined(pieces: Iterable[TexPiece]) -> str:
    """The pieces on one line."""
    return _SPACE_BY_BRACKET.sub("", " ".join(piece.tex for piece in pieces))
