"""What a paper's symbols for state probabilities are taken to mean, and the definitions that say so in a claim."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from derive.tex.brackets import parse_nested
from derive.tex.tree import spelled, walk
from derive.verify.meanings.chains import EquationChain
from derive.verify.reading.bindings import ABSORBING, ELAPSED, IN_TIME, LONG_RUN, TOTAL, arguments_in, law_key
from derive.verify.reading.occupancy import GENERATOR, PROBABILITY, SYMBOL_LETTERS
from derive.verify.reading.symbols import PrintedSymbol, no_word, parenthesized, scans

Application = tuple[PrintedSymbol, tuple[str, ...]]  # A symbol, and what stands in any brackets after it.
_WORDS = ("MTTF", "MTSF", "MTTDL")


@lru_cache(maxsize=1 << 12)
def applications(text: str) -> tuple[Application, ...]:
    """Each symbol of a text with its arguments, which may also be a factor in brackets."""

    def found() -> Iterator[Application]:
        row = parse_nested(text)
        for atoms in (row, *(atom.parts for atom in walk(row) if atom.role != "accent" and not atom.is_sign("_"))):
            index = 0
            while index < len(atoms):
                options = scans(atoms, index, _WORDS.__contains__) or scans(atoms, index, no_word)
                for scan in options[-1:]:
                    inside = parenthesized(atoms, scan.end)
                    yield scan.symbol, tuple(arguments_in(inside)) if inside else ()
                index = options[-1].end if options else index + 1

    # Beside a differential, a d is no symbol.
    has_differential = re.search(r"d\}?\s*[txyzu](?![a-z])", text) is not None
    return tuple(use for use in found() if not (has_differential and use[0] == PrintedSymbol("d")))


def has_time_slope(chain: EquationChain, stem: str) -> bool:
    """Whether an equation has a d/dt, or a prime on a function of time with a letter. A bare P is such a function."""
    arguments = [("t",), ()] if stem in ("P", "p") else [("t",)]
    for side in chain.exact:
        rows = (side.row, *(atom.parts for atom in walk(side.row)))
        is_under = any(atom.role == "fraction" and spelled(atom.parts[1:]) == "dt" for atom in walk(side.row))
        is_slashed = any(spelled(row[n : n + 3]) == "/dt" for row in rows for n, x in enumerate(row) if x.is_sign("/"))
        is_primed = any(x.stem == stem and x.superscript == "'" and y in arguments for x, y in applications(side.text))
        if is_under or is_slashed or is_primed:
            return True
    return False


@dataclass
class StateReading:
    """The hypothesis. `kinds` has each family by its stem, and `labels` the subscripts that it is printed with.

    `numbering` has the model's state for each subscript, or is empty if the paper numbers them as the model does.
    `laws` has the phrase for each function of a law, `ages` the letters of the elapsed time, and `absorbing` the
    equations in which failed states are never left. `doubts` has the question about each equation, should it fail,
    and `doubt` is that for any other. `printed` is the left side of an equation that was put in other terms.
    `totals` has the quantities that a symbol such as E_p(t) may be, each with the question if it is a guess.
    `conditions` has the question about each equation, of any kind, that may stand under another convention.
    """

    kinds: dict[str, str] = field(default_factory=dict)
    labels: dict[str, set[str]] = field(default_factory=dict)
    numbering: dict[str, str] = field(default_factory=dict)
    laws: dict[PrintedSymbol, str] = field(default_factory=dict)
    ages: set[str] = field(default_factory=set)
    absorbing: set[EquationChain] = field(default_factory=set)
    doubts: dict[EquationChain, str] = field(default_factory=dict)
    doubt: str = ""
    conditions: dict[EquationChain, str] = field(default_factory=dict)
    printed: dict[EquationChain, str] = field(default_factory=dict)
    totals: dict[PrintedSymbol, dict[str, str]] = field(default_factory=dict)

    def is_state(self, symbol: PrintedSymbol) -> bool:
        """Whether a symbol is a member of one of the families."""
        is_entry = symbol.stem == SYMBOL_LETTERS[GENERATOR] and symbol.stem in self.kinds
        return is_entry or (symbol.stem in self.kinds and symbol.subscript in self.labels[symbol.stem])

    def covers(self, symbol: PrintedSymbol) -> bool:
        """Whether a symbol has its meaning from this reading."""
        return self.is_state(symbol) or law_key(symbol) in self.laws or symbol.subscript == TOTAL

    def leads(self, chain: EquationChain) -> bool:
        """Whether an equation is between the families' members, or gives one, and so gives no measure or own symbol."""
        if not self.kinds or chain.head.label:
            return False
        sides = [chain.head] if chain.head.symbol else chain.exact
        return chain in self.printed or any(self.is_state(symbol) for side in sides for symbol in side.mentions)

    def bindings(self, chain: EquationChain | None = None, absorbing: bool = False) -> dict[str, str]:
        """The definitions that a claim of an equation, or a table's cell, needs."""
        found = {age if len(age) == 1 else f"\\{age}": ELAPSED for age in sorted(self.ages)}
        for stem, kind in self.kinds.items():
            horizon = self._horizon(chain, stem) if chain and kind == PROBABILITY else ""
            ending = ABSORBING if absorbing or chain in self.absorbing else ""
            found[PrintedSymbol(stem, "i").latex] = kind + horizon + ending
        found |= {f"S_{{{label}}}": f"state {state}" for label, state in self.numbering.items()}
        return found | {symbol._replace(argument="x").latex: phrase for symbol, phrase in self.laws.items()}

    def _horizon(self, chain: EquationChain, stem: str) -> str:
        used = [x for side in chain.exact for x in applications(side.text) if self.is_state(x[0])]
        if has_time_slope(chain, stem):
            return IN_TIME
        return LONG_RUN if any(not args or (len(args) == 1 and args[0] in self.ages) for _, args in used) else ""
