"""What the commands that tabulate share: ranges of values, and files chosen by their suffix."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from derive.errors import DeriveError, Place

if TYPE_CHECKING:
    from fractions import Fraction


_FIGURES = (".pdf", ".svg", ".png")

RANGES = "A list such as 1,2,5, or start:stop:step, or 'start:stop:20 points', or 'start:stop:20 log'."


def contents_by_suffix(
    paths: tuple[Path, ...], texts: dict[str, Callable[[], str]], figure: Callable[[str], bytes]
) -> dict[Path, str | bytes]:
    """Each file's content, as its suffix asks."""
    for path in paths:
        if path.suffix.lower() not in (*texts, *_FIGURES):
            raise DeriveError(f"the suffix must be one of {', '.join([*texts, *_FIGURES])}", Place(str(path)))
    return {p: texts[p.suffix.lower()]() if p.suffix.lower() in texts else figure(p.suffix.lower()[1:]) for p in paths}


def option_values(text: str, option: str) -> tuple[Fraction, ...]:
    from derive.model.studies import read_values

    try:
        return read_values(text)
    except DeriveError as error:
        raise DeriveError(error.at(Place(option))) from None
