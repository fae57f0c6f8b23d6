"""A symbol of the field's notation, as a record. How it is written is the choice of `solve.spelling`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from typing import Literal

# What a function is taken at: the Laplace variable s, the time t, an earlier time u, and the elapsed time x.
Argument = Literal["", "s", "t", "u", "0", "x", "x,s", "x,t", "x,u", "x,0", "0,s", "0,t"]


class Gathered(Enum):
    """Stands for the states between two others where the routes are too many to list."""

    ALL = "all the other routes"
    UP = "the other routes that stay in up states"


@dataclass(frozen=True)
class Symbol:
    """A letter with its indices and marks. `p_{11.2}` is `Symbol("p", (1, 1), via=(2,))`.

    `letter` is the field's usual letter for the quantity, even where a model has it written otherwise.
    """

    letter: str
    indices: tuple[int | str, ...] = ()  # States by their subscripts, a running number, or a letter such as i.
    via: tuple[int | str, ...] | Gathered = ()  # The states passed on the way.
    primes: int = 0
    ordinal: int = 0  # Which of several busy times or counts, from 1.
    stars: int = 0  # One marks a Laplace transform, and two a Laplace-Stieltjes transform.
    accent: Literal["", "tilde", "hat", "bar"] = ""
    argument: Argument = ""
    kind: Literal["letter", "word", "parameter"] = "letter"  # A word, such as MTSF, is upright.

    def transformed(self, at: Literal["s", "0"] = "s") -> Symbol:
        """The Laplace transform of this function: M_1 becomes M_1^*(s)."""
        return replace(self, stars=1, argument=at)

    def in_time(self) -> Symbol:
        """The function whose transform this is: M_1^*(s) becomes M_1(t)."""
        return replace(self, stars=0, accent="" if self.accent == "tilde" else self.accent, argument="t")


def word(name: str) -> Symbol:
    """The symbol of a quantity that has a name and no letter, such as a profit."""
    return Symbol(name, kind="word")


def parameter(name: str) -> Symbol:
    """The symbol of a parameter that a relation defines."""
    return Symbol(name, kind="parameter")


# The name of a part that is simplified on its own, and printed in place.
IN_PLACE = Symbol("")
