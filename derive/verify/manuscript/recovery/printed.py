"""What a paper prints about its kernel, gathered without a model."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from derive.verify.manuscript.equations import Equation, find_equations
from derive.verify.manuscript.families import renamed_families
from derive.verify.manuscript.mentions import is_of_path, left_side, mentioned
from derive.verify.manuscript.outline import Outline
from derive.verify.manuscript.source import Manuscript
from derive.verify.reading.symbols import PrintedSymbol

Path = tuple[int, ...]
_OF_STATE = ("mu", "M", "W", "phi", "R", "Z")


class Entry(NamedTuple):
    """A symbol of the kernel, with its usual letter, and the formulas that an equation gives for it."""

    symbol: PrintedSymbol
    formulas: list[str]
    citation: str


class Printed:
    """`steps` are the p_ij, q_ij, Q_ij and m_ij, and `of_state` the mu_i, M_i(t) and their like, by state."""

    def __init__(self, manuscript: Manuscript) -> None:
        self.manuscript, self.outline = manuscript, Outline(manuscript)
        self.equations = find_equations(self.outline)
        self.letters = {stem: found.letter for stem, found in renamed_families(self.outline, self.equations).items()}
        self.steps: list[Entry] = []
        self.of_state: dict[int, list[Entry]] = defaultdict(list)
        for equation in self.equations:
            self._gather(equation)
        named = [int(number) for number in re.findall(r"(?<![A-Za-z\\])S\s*_\s*\{?(\d{1,3})\b", self.outline.text)]
        self.highest = max([*named, *self.of_state], default=9)

    def usual(self, symbol: PrintedSymbol) -> PrintedSymbol:
        """The symbol with the field's usual letter."""
        is_probability = symbol.stem == "P" and not symbol.argument
        return symbol._replace(stem="p" if is_probability else self.letters.get(symbol.stem, symbol.stem))

    def symbols(self, text: str) -> list[PrintedSymbol]:
        """The symbols of a formula, with their usual letters."""
        return list(map(self.usual, mentioned(text)))

    def head(self, text: str) -> PrintedSymbol | None:
        """The symbol that a member of an equation is. dQ_ij(t) is q_ij(t)."""
        symbol = left_side(re.sub(r"^(?:d|\\mathrm\{d\})\s*Q", "q", text)).symbol
        return symbol and self.usual(symbol)

    def citation(self, equation: Equation, offset: int | None = None) -> str:
        """Where the equation stands, as in "eq. 4, line 52"."""
        place = self.manuscript.place(equation.start if offset is None else offset)
        file = (
            ""
            if place.source == str(self.manuscript.path)
            else f" of {place.source.replace(chr(92), '/').rpartition('/')[2]}"
        )
        parts = [f"eq. {equation.number}"] * bool(equation.number) + [f"line {place.line}{file}"] * bool(place.line)
        return ", ".join(parts) or f"formula {self.equations.index(equation) + 1} of the paper"

    def _gather(self, equation: Equation) -> None:
        members = [(member, self.head(member.text)) for member in equation.members if member.text]
        kept = [
            (member, symbol)
            for member, symbol in members
            if symbol
            and (is_of_path(symbol) or (symbol.stem in _OF_STATE and re.fullmatch(r"\d{1,3}", symbol.subscript)))
        ]
        formulas = [member.text for member, symbol in members if (member, symbol) not in kept]
        formulas = [text for text in formulas if not any(map(is_of_path, self.symbols(text)))]
        for member, symbol in kept if len(members) > 1 else ():
            entry = Entry(symbol, formulas, self.citation(equation, member.offsets[0]))
            (self.steps if is_of_path(symbol) else self.of_state[int(symbol.subscript)]).append(entry)

    def paths(self, symbol: PrintedSymbol) -> list[Path]:
        """Each path that the symbol may name, shortest first: 14,2 is 14 to 2, or 1 to 4 through 2."""
        head, _, tail = symbol.subscript.replace(";", ".").partition(".")
        above = re.search(r"\d+(?:[,.]\d+)*", symbol.superscript)
        tail = (above[0] if above and not tail else tail).replace(".", ",")
        if tail:
            lists = [ends + via for ends in self._lists(head) if len(ends) == 2 for via in self._lists(tail)]
        else:
            lists = [states for states in self._lists(head) if len(states) > 1]
            # Two numbers with a comma may be states that the paper has not listed.
            lists += [tuple(map(int, head.split(",")))] * bool(not lists and re.fullmatch(r"\d{1,3},\d{1,3}", head))
        return sorted(((states[0], *states[2:], states[1]) for states in lists), key=len)

    def _lists(self, text: str) -> Iterator[Path]:
        if not text:
            yield ()
        for length in range(1, 4):
            digits = text[:length]
            if (
                len(digits) == length
                and digits.isdigit()
                and str(int(digits)) == digits
                and int(digits) <= max(self.highest, 9)
            ):
                yield from ((int(digits), *rest) for rest in self._lists(text[length:].removeprefix(",")))
