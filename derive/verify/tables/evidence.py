"""Which of several readings some printed numbers bear out.

A reading is a quantity, a situation and a scale. One that rests on a guess is borne out if at least half of a sample
of the numbers hold in it, to more digits than chance would give.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple

from derive.errors import DeriveError
from derive.verify.claims import Claim
from derive.verify.meanings.paper import Paper
from derive.verify.stated.situation import Guess

_SAMPLE = 4
_MOST_READINGS = 40
_TELLING_DIGITS = 3


class NumberReading(NamedTuple):
    """The claims that some numbers make in one reading, with its guesses and any obstacle."""

    quantity: str
    claims: list[Claim]
    guesses: tuple[Guess, ...] = ()
    obstacle: str = ""


def telling_digits(claim: Claim) -> int:
    """How many of a number's digits could not be foreseen. In 0.99973 and in 0.0073, two could not."""
    if not claim.value:
        return _TELLING_DIGITS  # An exact fraction.
    digits = claim.value.text.partition("e")[0]
    significant = "".join(filter(str.isdigit, digits)).lstrip("0")
    is_one = significant.rstrip("0") == "1" and digits.lstrip("+")[:2] in ("1", "1.")
    return 0 if is_one else len(significant.lstrip("9"))


def misfit(paper: Paper, claims: Sequence[Claim]) -> str:
    """Why the settings of some claims cannot be given to the model, if they cannot."""
    try:
        for claim in claims:
            paper.trials.numbers.at(claim.at)
    except DeriveError as error:
        return f"its settings do not fit the model: {error.problems[0].message}"
    return ""


def is_borne_out(paper: Paper, claims: Sequence[Claim]) -> bool:
    """Whether at least half of a sample of the claims hold, with enough digits between them."""
    telling = [claim for claim in claims if telling_digits(claim)]
    sample = telling[:: -(-len(telling) // _SAMPLE)] if telling else []
    enough = _TELLING_DIGITS if len(sample) > 1 else _TELLING_DIGITS - 1  # A lone number is often short.
    holding: list[Claim] = []
    for count, claim in enumerate(sample, 1):
        if paper.trials.holds(claim):
            holding.append(claim)
        if 2 * len(holding) >= len(sample) and sum(map(telling_digits, holding)) >= enough:
            return True
        if 2 * (count - len(holding)) > len(sample):
            break
    return False


def best_reading(paper: Paper, readings: Iterable[NumberReading]) -> tuple[NumberReading, bool]:
    """The first reading that the numbers bear out, or else the likeliest; and whether it may be judged."""
    rest = islice(readings, _MOST_READINGS)  # Each is made only when it is needed.
    first = next(rest)
    second = [] if first.guesses or first.obstacle else list(islice(rest, 1))
    if not (first.guesses or first.obstacle or second):
        return first, True
    for reading in chain([first], second, rest):
        if not reading.obstacle and is_borne_out(paper, reading.claims):
            return reading, True
    return first, not (first.guesses or first.obstacle)
