"""The structure of a printed formula: its parts, what each stands for, and where it stands in the text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal, NamedTuple

from derive.algebra.node import Node
from derive.errors import DeriveError, quoted
from derive.tex.tree import Atom
from derive.verify.reading.choices import Choices
from derive.verify.reading.symbols import PrintedSymbol


class Meaning(NamedTuple):
    """What a leaf, a function or a construct stands for.

    `compute` takes the choices and the operands' values. If there is a `definition`, its value comes first among
    them, and with no `compute` it is the value. `digits` is a number as printed.
    """

    compute: Callable[..., Node] | None = None
    definition: str | None = None
    symbol: PrintedSymbol | None = None
    digits: str = ""


class Connective(NamedTuple):
    """What stands before a factor of a sum. `sign` is + - * / or convolve, or empty for factors side by side.

    `mark` is the sign of a convolution, or the star that may be one.
    """

    sign: str
    start: int
    end: int
    mark: str = ""


@dataclass(eq=False)
class Part:
    """A piece of a formula, with its span in the text. A sum is flat: `links[n]` stands before `parts[n]`."""

    kind: Literal["leaf", "group", "fraction", "power", "application", "construct", "negation", "sum"]
    start: int
    end: int
    parts: Sequence[Part] = ()
    links: Sequence[Connective] = ()
    meaning: Meaning = Meaning()

    def walk(self) -> Iterator[Part]:
        """This part and all within it, each before its own parts."""
        waiting = [self]
        while waiting:
            part = waiting.pop()
            waiting += reversed(part.parts)
            yield part


class Surroundings(NamedTuple):
    """What holds at one place in a formula.

    `variables` are those of the `integrals` around it, and `indices` those of the sums. `differential` is the x of the
    dx that ends the integrand. `accent` stands over everything here.
    """

    variables: Mapping[str, Node] = MappingProxyType({})
    indices: Mapping[str, int] = MappingProxyType({})
    differential: str = ""
    integrals: int = 0
    accent: str = ""
    depth: int = 0
    operand: Part | None = None  # What follows the bracket, if that holds a d/dt with nothing to act on.


class FoundSymbol(NamedTuple):
    """A symbol's meaning, and the index after it. A function's argument stands there. `exponent` is its power."""

    meaning: Meaning
    end: int
    exponent: Atom | None = None
    is_function: bool = False
    may_take_several: bool = False


def constant(value: Node, digits: str = "") -> Meaning:
    """The meaning of a leaf that can be read in one way only."""

    def compute(_choices: Choices) -> Node:
        return value

    return Meaning(compute, digits=digits)


def position_error(text: str, position: int, cause: str) -> DeriveError:
    """An error that quotes the text around a position."""
    near = quoted(text[max(0, position - 20) : position + 20].strip())
    return DeriveError(f"{cause} at character {position + 1}, near {near}")
