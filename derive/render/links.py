"""Where each symbol of a document is defined: in an equation, or else in the list of notation."""

from __future__ import annotations

from collections.abc import Hashable

import sympy
from sympy import Expr

from derive.algebra.symbol import Gathered
from derive.document import blocks as b
from derive.document.blocks import DeclaredName
from derive.notation.equations import Equation
from derive.notation.symbols import Notated, TimerFunction


def _meanings(symbol: b.Inline) -> list[Hashable]:
    """The kinds of entry that could explain the symbol, closest first."""
    if isinstance(symbol, Notated):
        record = symbol.record
        via = record.via if isinstance(record.via, Gathered) else bool(record.via)
        return [(record.letter, record.ordinal, record.primes, via), (record.letter, record.ordinal), (record.letter,)]
    if isinstance(symbol, TimerFunction):
        return [symbol.timer]
    return [symbol.name] if isinstance(symbol, sympy.Symbol | DeclaredName) else []


class Links:
    """Gives each definition in a document an anchor, and finds the anchor for each symbol."""

    def __init__(self, document: b.Document) -> None:
        self.entries: dict[tuple[int, int], str] = {}  # By the glossary's `id`, and the row.
        self.meaning_of: dict[str, str] = {}  # For an equation's anchor, that of the entry which explains it.
        self._equations: dict[Expr, str] = {}
        self._group_of: dict[Expr, b.EquationGroup] = {}  # The group that first gives each symbol.
        self._entries: dict[Hashable, str] = {}
        for block in b.walk(document.blocks):
            if isinstance(block, b.NotationList):
                self._read_glossary(block)
        for block in b.walk(document.blocks):
            if isinstance(block, b.EquationGroup):
                self._read_equations(block)

    def _read_glossary(self, block: b.NotationList) -> None:
        for row, (term, _) in enumerate(block.entries):
            anchor = self.entries[id(block), row] = f"notation-{len(self.entries) + 1}"
            for symbol in b.inlines(term):
                for meaning in _meanings(symbol):
                    self._entries.setdefault(meaning, anchor)

    def _read_equations(self, block: b.EquationGroup) -> None:
        for side in (side for equation in block.equations for side in equation.sides[:-1]):
            if isinstance(side, Notated) and side not in self._equations:
                anchor = f"symbol-{len(self._equations) + 1}"
                self.meaning_of[anchor], self._equations[side] = self.target(side), anchor
                self._group_of[side] = block

    def given(self, block: b.EquationGroup, equation: Equation) -> set[str]:
        """The anchors that an equation of this group is to carry. Each anchor is handed out once."""
        sides = {side for side in equation.sides[:-1] if self._group_of.get(side) is block}
        for side in sides:
            del self._group_of[side]
        return {self._equations[side] for side in sides}

    def target(self, symbol: b.Inline) -> str:
        """The anchor of the symbol's definition, or "" if the document has none."""
        explained = (self._entries[meaning] for meaning in _meanings(symbol) if meaning in self._entries)
        return self._equations.get(symbol) or next(explained, "")
