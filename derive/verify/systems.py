"""Which faults follow from a wrong equation between state probabilities: the equations are solved as printed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import ZERO, Node, total
from derive.algebra.symbol import Symbol
from derive.errors import DeriveError
from derive.solve.letters import S
from derive.verify.attempts import Attempt
from derive.verify.calculus.series import limit
from derive.verify.cases import Case
from derive.verify.proof.decide import HOLDS
from derive.verify.reading.occupancy import StateFunctions, is_of_states
from derive.verify.relations import linear_form, replaced, symbols_in

_MOST_EQUATIONS = 200
Solution = dict[Symbol, Node]


class _Row(NamedTuple):
    """An equation, as the `residual` that it sets to 0. `own` are the symbols of its left side."""

    id: str
    residual: Node
    own: list[Symbol]
    holds: bool


class PrintedSystem:
    """The equations of a paper so far that are linear in its state probabilities and its measures."""

    def __init__(self) -> None:
        self.rows: list[_Row] = []

    def add(self, name: str, found: Attempt, case: Case) -> None:
        """Take note of a claim. A differential equation also stands for its balance equation."""
        if any(map(is_of_states, symbols_in(found.true, found.claimed))) and len(self.rows) < _MOST_EQUATIONS:
            (residual,) = case.judge.declared.closed([found.true - found.claimed])
            row = _Row(name, residual, list(symbols_in(found.true)), found.decision.verdict == HOLDS)
            self.rows.append(row)
            with suppress(DeriveError, ZeroDivisionError):
                self.rows += _balance(row, case.vocabulary.state_functions) if found.in_time else []

    def premises(
        self, nodes: Sequence[Node], test: Callable[[Sequence[Node]], bool]
    ) -> tuple[list[str], Sequence[Node]] | None:
        """One wrong equation, or else all, under whose solution some expressions pass a test; and those expressions."""
        wrong = [row for row in self.rows if not row.holds]
        # One balance equation is too many once another is wrong, so a sum to 1 goes before them.
        right = sorted((row for row in self.rows if row.holds), key=lambda row: len(row.own) < 3)
        for granted in [*([row] for row in wrong), *([wrong] if len(wrong) > 1 else [])]:
            try:
                solution = _solved([*granted, *right])
                values = [_with(node, solution) for node in nodes]
                if not solution.keys().isdisjoint(symbols_in(*nodes)) and test(values):
                    return [row.id for row in granted], values
            except (DeriveError, ZeroDivisionError):
                continue
        return None


def _balance(row: _Row, functions: StateFunctions) -> list[_Row]:
    """The long-run form of a transformed equation in several states' probabilities, if it has one."""
    symbols = list(symbols_in(row.residual))
    are_plain = all(is_of_states(x) and len(x.indices) == 1 and x.argument == "s" and not x.accent for x in symbols)
    if len(symbols) < 2 or not are_plain or not (line := linear_form(row.residual, symbols)):
        return []
    chances = [functions.chance(str(symbol.indices[0]), False, False) for symbol in symbols]
    flows = total(limit(slope, S, ZERO) * chance for slope, chance in zip(line[1], chances, strict=True))
    own = [replace(symbol, argument="") for symbol in row.own]
    return [row._replace(residual=limit(S * line[0], S, ZERO) + flows, own=own)]


def _with(node: Node, solution: Solution) -> Node:
    return replaced(node, lambda part: solution.get(part.data, part))


def _solved(rows: Sequence[_Row]) -> Solution:
    """Gauss-Jordan elimination, in order. A row that adds nothing to those before, or contradicts them, is left out."""
    solution: Solution = {}
    for row in rows:
        residual = _with(row.residual, solution)
        symbols = symbols_in(residual)
        if not (line := linear_form(residual, list(symbols))):
            continue
        slopes = {x: slope for x, slope in zip(symbols, line[1], strict=True) if not vanishes(slope)}
        if pivot := next((x for x in [*row.own, *slopes] if x in slopes), None):
            rest = total(slope * symbols[x] for x, slope in slopes.items() if x != pivot)
            found = {pivot: ZERO - (line[0] + rest) / slopes[pivot]}
            if vanishes(found[pivot]):
                continue  # Balance equations that disagree are solved by zeros alone, which would explain any fault.
            solution = {x: _with(value, found) for x, value in solution.items()} | found
    return solution
