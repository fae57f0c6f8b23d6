"""The marks of a transform: a star, two stars, a tilde or a hat, and whether each is Laplace's or Stieltjes'."""

from __future__ import annotations

from derive.verify.reading.choices import Choices
from derive.verify.reading.symbols import PrintedSymbol


def is_transform(symbol: PrintedSymbol) -> bool:
    """Whether the symbol is marked as a transform."""
    return bool(symbol.stars or symbol.accent)


def takes_stieltjes(choices: Choices, symbol: PrintedSymbol, is_cumulative: bool) -> bool:
    """Whether the mark is of the Laplace-Stieltjes transform, which is s times the Laplace transform.

    By custom two stars or a tilde mark it on a distribution function or a count, and one star marks the Laplace
    transform of a probability. Every other use is a choice.
    """
    is_customary = (symbol.stars == 2 or symbol.accent == "~") if is_cumulative else symbol.stars == 1
    if is_customary:
        return is_cumulative
    mark = "*" * symbol.stars or {"~": "tilde", "^": "hat", "-": "bar"}[symbol.accent]
    stieltjes = choices.choose((symbol.stem, mark), (is_cumulative, not is_cumulative))
    choices.note(f"the {mark} on {symbol.stem} is read as the Laplace{'-Stieltjes' if stieltjes else ''} transform")
    return stieltjes
