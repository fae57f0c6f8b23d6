"""Where the system starts, by the initial conditions of a paper's state equations."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy

from derive.tex.brackets import parse_nested
from derive.tex.tree import NO_ATOM, cells, spelled, split
from derive.verify.reading.symbols import symbols_in, whole_symbol
from derive.verify.recovery.balance import BalancedGraph
from derive.verify.recovery.graph import Fact, Weight, written
from derive.verify.recovery.linear import LinearReader, StateTerm
from derive.verify.source.tree import Manuscript, PaperFormula

_CONSTANTS = (StateTerm(), StateTerm(hazard="delta"))  # A density starts as a multiple of Dirac's δ(x).


class _Chance(NamedTuple):
    state: str
    value: Weight
    formula: PaperFormula


def start_of(manuscript: Manuscript, reader: LinearReader, alike: Sequence[BalancedGraph]) -> Fact | None:
    """The start of the first of some systems of one model.

    It is told by the initial conditions, or else by the transformed equations, or else by an MTSF that is some T_i.
    """
    graph, numbers = alike[0].graph, alike[0].numbers
    stated = [x for formula in manuscript.equations for x in _initial_conditions(reader, formula, list(numbers))]
    transformed = [_Chance(x.state, x.start, x.formula) for other in alike for x in other.system.equations if x.start]
    letters = {x.system.letter for x in alike if x.system.kind == "first-step"}
    times = []
    for formula in manuscript.equations:
        symbols = [x for member in formula.members if (x := whole_symbol(member.text))]
        if any(x.stem.startswith("MT") and not x.subscript for x in symbols):
            times += [_Chance(x.subscript, sympy.S.One, formula) for x in symbols if x.stem in letters]
    for found in (stated, transformed, times):
        chances: dict[int, _Chance] = {}
        for chance in (x for x in found if x.state in numbers):
            chances.setdefault(numbers[chance.state], chance)
            if graph.agree(sympy.Add(*(x.value for x in chances.values())), sympy.S.One):
                spread = ", ".join(f"S{number}: {written(x.value)}" for number, x in chances.items())
                graph.costs |= {str(symbol) for x in chances.values() for symbol in x.value.free_symbols}
                sources = tuple(x.formula for x in chances.values())
                return Fact(f"{{{spread}}}" if len(chances) > 1 else f"S{min(chances)}", sources)
    return None


def _initial_conditions(reader: LinearReader, formula: PaperFormula, states: Sequence[str]) -> Iterator[_Chance]:
    """Each P_i(0) that is not 0: given alone, as one of some cases, by Kronecker's delta, or in a vector."""
    first, last = (parse_nested(formula.members[n].text) for n in (0, -1))
    # Some papers write "with the initial conditions P_i(t) = 1 for i = 0".
    is_called_initial = "initial" in formula.sentence.words.lower() and spelled(last) == "1"
    is_at_zero = is_called_initial or re.search(r"[(,]0[),]", spelled(first))
    if not is_at_zero or not any(x.stem in reader.letters for x in symbols_in(first)):
        return
    atom = last[0] if last else NO_ATOM
    lines = ["&".join(map(spelled, line)) for line in cells(atom)] if "cases" in atom.text else [spelled(last)]
    for line in lines:
        if case := re.fullmatch(r"1,?&[a-z]*=(\d+)\D*|delta_(?:[ijkn],?(\d+)|(\d+),?[ijkn])", line):
            yield from (_Chance(state, sympy.S.One, formula) for state in case.groups() if state)
    entries = [spelled(x) for x in split(atom.parts, lambda x: x.is_sign(",") or x.role in ("cell", "newline"))]
    if len(entries) > 1 and entries.count("1") == 1 and set(entries) <= {"0", "1", "…"}:
        place = entries.index("1")
        place -= len(entries) if "…" in entries[:place] else 0
        yield from (_Chance(state, sympy.S.One, formula) for state in states[place:][:1])
    for *sides, value in reader.instances(formula):
        if value and all(term in _CONSTANTS for term in value):
            terms = (term for side in sides if side and list(side.values()) == [1] for term in side)
            times = ("0", "t") if is_called_initial else ("0",)
            yield from (_Chance(term.state, sum(value.values()), formula) for term in terms if term.time in times)
