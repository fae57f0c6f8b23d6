"""The eight laws as users write them, and the range of their arguments."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from derive import limits
from derive.algebra.node import ONE, Node, number, whole_number
from derive.errors import DeriveError, quoted, unknown
from derive.model import names
from derive.model.expressions import comma_hint, read_expression

ARGUMENTS = {
    "exponential": ("rate",),
    "erlang": ("k", "rate"),
    "gamma": ("shape", "rate"),
    "weibull": ("shape", "rate"),
    "rayleigh": ("rate",),
    "lognormal": ("mu", "sigma"),
    "uniform": ("a", "b"),
    "deterministic": ("delay",),
}


class Shape(NamedTuple):
    """A law as the mathematics sees it: gamma, weibull, lognormal, uniform or deterministic."""

    family: str
    arguments: tuple[Node, ...]

    @property
    def phases(self) -> int | None:
        """The number of exponential phases, if the law is an Erlang with a fixed number of them."""
        count = whole_number(self.arguments[0]) if self.family == "gamma" else None
        return count if count is not None and 0 < count <= limits.ERLANG_PHASES else None

    @property
    def rate(self) -> Node | None:
        return self.arguments[1] if self.family in ("gamma", "weibull") else None


@dataclass(frozen=True)
class Law:
    family: str
    arguments: tuple[Node, ...]
    text: str

    @property
    def shape(self) -> Shape:
        if self.family == "exponential" or (self.family == "weibull" and self.arguments[0] is ONE):
            return Shape("gamma", (ONE, self.arguments[-1]))
        if self.family == "rayleigh":
            return Shape("weibull", (number(2), *self.arguments))
        return Shape("gamma" if self.family == "erlang" else self.family, self.arguments)

    def ranges(self) -> Iterator[tuple[Node, str, str]]:
        """For each condition: an expression, the test it must pass, and the condition in words."""
        for name, value in zip(ARGUMENTS[self.family], self.arguments, strict=True):
            if name in ("rate", "delay", "a"):
                yield value, "nonnegative", f"{name} must not be negative"
            elif name in ("shape", "sigma", "k"):
                yield value, "positive", f"{name} must be positive"
        if self.family == "erlang":
            yield self.arguments[0], "whole", "k must be a whole number"
            most = limits.ERLANG_PHASES
            yield most - self.arguments[0], "nonnegative", f"k must be within the limit of {most:,} phases"
        if self.family == "uniform":
            yield self.arguments[1] - self.arguments[0], "positive", "b must be above a"


def read_law(text: str, known: Mapping[str, str]) -> Law:
    match = re.fullmatch(r"([\w\- ]+)\((.*)\)", text.strip(), re.DOTALL)
    if not match:
        raise DeriveError(f"cannot read the law {quoted(text)}; write it as in exponential(theta)")
    family = re.sub(r"[-_ ]", "", match[1].lower())
    if family not in ARGUMENTS:
        raise DeriveError(unknown("law", match[1].strip(), ARGUMENTS))
    expected = ARGUMENTS[family]
    usage = f"{family}({', '.join(expected)})"
    pieces = split_outside_brackets(match[2])
    if len(pieces) != len(expected):
        hint = comma_hint(match[2]) if len(pieces) > len(expected) else ""
        raise DeriveError(f"{quoted(text)} does not fit {usage}" + (f"; {hint}" if hint else ""))
    given: dict[str, Node] = {}
    for position, piece in zip(expected, pieces, strict=True):
        name, is_named, value = piece.rpartition("=")
        name = names.key(name).lower() if is_named else position
        argument = read_expression(value, known)
        if name == "scale" and family in ("weibull", "gamma"):
            if not argument:
                raise DeriveError(f"the scale in {quoted(text)} must be positive")
            name, argument = "rate", 1 / argument
        if name not in expected:
            raise DeriveError(f"in {usage}: {unknown('argument', name, expected)}")
        if name in given:
            raise DeriveError(f"{quoted(text)} gives the {name} twice")
        given[name] = argument
    return Law(family, tuple(given[name] for name in expected), " ".join(text.split()))


def split_outside_brackets(text: str) -> list[str]:
    """Split at the commas and semicolons that are outside all brackets."""
    pieces, depth, start = [], 0, 0
    for position, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if character in ",;" and depth == 0:
            pieces.append(text[start:position])
            start = position + 1
    return [*pieces, text[start:]]
