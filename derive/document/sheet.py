"""A sheet of formulas that remembers what it has printed, so that each symbol is defined once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from derive import progress
from derive.algebra.node import Node, is_symbol
from derive.algebra.symbol import IN_PLACE, Symbol
from derive.algebra.walk import ordered
from derive.document.repeats import name_repeats
from derive.model import names
from derive.model.records import CheckedModel, Reward
from derive.render import mathematics
from derive.solve.embedded import notation_of
from derive.solve.functions import Expr
from derive.solve.symbolic import Converter, Definition


class Sheet:
    def __init__(self, model: CheckedModel) -> None:
        self.model, self.notation, self.convert = model, notation_of(model), Converter(model)
        self.letters = self.notation.letters
        self.printed: list[tuple[str, str]] = []  # Every equation, as its two sides.
        self.symbols: dict[Symbol, Node] = {}

    def record(self, lines: list[str]) -> list[str]:
        progress.report(f"{self.model.name}: writing formula {len(self.printed) + 1}")
        left, _, right = " ".join(lines).partition(" = ")
        self.printed.append((left, right))
        return lines

    def line(self, left: Expr | str, right: Expr) -> list[str]:
        return self.record(mathematics.equation(left, right))

    def result(self, reward: Reward, quotient: Expr, limit_of: str) -> str:
        """A measure as the limit of its transform, and as N/D."""
        left, right = self.letters.spelling.latex(self.letters.reward_symbol(reward)), mathematics.flat(quotient)
        self.printed.append((left, right))
        return rf"{left} = \lim_{{{names.latex(self.letters.s)} \to 0}} {limit_of} = {right}"

    def display(self, *groups: Iterable[Definition]) -> str:
        return mathematics.display([self.line(*definition) for definition in group] for group in groups)

    def with_repeats_named(self, definitions: Sequence[Definition]) -> tuple[list[Definition], list[Definition]]:
        """The definitions, shortened, and the definitions of the brackets that they repeat."""
        brackets, values = name_repeats([value for _, value in definitions], lambda: self.convert.numbered("C"))
        return [(name, value) for (name, _), value in zip(definitions, values, strict=True)], brackets

    def define(self, symbols: Iterable[Node]) -> list[Definition]:
        """The definitions of those of these symbols that have not been printed."""
        found = []
        for symbol in symbols:
            if is_symbol(symbol) and symbol.data != IN_PLACE and symbol.data not in self.symbols:
                self.symbols[symbol.data] = symbol
                found += self.convert.define(symbol)
        return found

    def undefined(self, outputs: Iterable[Node]) -> list[Definition]:
        """The definitions of all the symbols under the outputs that have not been printed."""
        return self.define(ordered(outputs))
