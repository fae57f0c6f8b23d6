"""Printed arithmetic read without a model, for a parameter's value, a law's density, or a kernel to be recovered."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from derive.algebra.node import Node, variable
from derive.errors import DeriveError
from derive.tex.tree import Row, at
from derive.verify.reading import operations
from derive.verify.reading.choices import Choices
from derive.verify.reading.formula import MAIN, Interpretation, PrintedFormula
from derive.verify.reading.grammar import Grammar, checked_row
from derive.verify.reading.symbols import IsWord, PrintedSymbol, no_word, scans, with_stars
from derive.verify.reading.syntax import FoundSymbol, Surroundings, constant

ValueOf = Callable[[PrintedSymbol], Node | None]
FunctionOf = Callable[[PrintedSymbol], Callable[[Node], Node] | None]
Convolve = Callable[[Node, Node], Node]


def read_arithmetic(
    text: str,
    row: Row | None = None,
    *,
    is_word: IsWord = no_word,
    value_of: ValueOf = lambda _: None,
    function_of: FunctionOf = lambda _: None,
    convolve: Convolve | None = None,
) -> Node:
    """The value of a formula, or of a stretch of its `parse_nested` row. Integrals, sums and limits are refused.

    A symbol before a bracket is the function that `function_of` gives, if it gives one. Any other symbol has the value
    that `value_of` gives, or else is the variable of its name, and a superscript on it is a power. A convolution sign
    is refused unless `convolve` says what it does. Of a/bc and the like, the likelier reading is taken.
    """
    grammar = _FreeGrammar(text, is_word, value_of, function_of)
    tree = grammar.whole(checked_row(text) if row is None else row, Surroundings())
    return _FreeInterpretation(PrintedFormula({MAIN: text}, {MAIN: tree}), convolve).value


@dataclass
class _FreeGrammar(Grammar):
    text: str
    is_word: IsWord
    value_of: ValueOf
    function_of: FunctionOf

    def is_parameter(self, name: str) -> bool:
        return self.value_of(PrintedSymbol(name)) is not None

    def symbol(self, row: Row, index: int, around: Surroundings) -> FoundSymbol | None:
        options = [
            scan._replace(symbol=scan.symbol._replace(accent=scan.symbol.accent or around.accent))
            for scan in scans(row, index, self.is_word)
        ]
        for scan in options:
            for applied in filter(None, (with_stars(row, scan), scan)):
                if at(row, applied.end).role == "group" and (function := self.function_of(applied.symbol)):
                    meaning = operations.plain(function)._replace(symbol=applied.symbol)
                    return FoundSymbol(meaning, applied.end, applied.exponent, is_function=True)
            if (value := self.value_of(scan.symbol)) is not None:
                return FoundSymbol(constant(value), scan.end, scan.exponent)
        if not options:
            return None
        symbol, end, exponent = options[-1]
        if symbol.superscript or symbol.accent:
            raise self.error(row[index].start, f"cannot tell what {symbol.latex} means")
        return FoundSymbol(constant(operations.EULER if symbol.name == "e" else variable(symbol.name)), end, exponent)


class _FreeInterpretation(Interpretation):
    def __init__(self, formula: PrintedFormula, convolve: Convolve | None) -> None:
        self._convolve = convolve
        super().__init__(formula, Choices())

    def convolved(self, sign: str, left: Node, right: Node) -> Node:
        if self._convolve is None:
            raise DeriveError(f"{sign} is a convolution, which cannot stand here")
        return self._convolve(left, right)
