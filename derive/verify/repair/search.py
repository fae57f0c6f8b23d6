"""The search for one or two edits that give a formula a wanted value at one complex point.

A formula is linear or a reciprocal in each part that it uses once, so the value that a part would need
follows from the top down, and the edit that supplies it is looked up rather than tried. Pairs come from doing
that for thousands of first edits at once, one to a column. What is found here is only a candidate.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from derive.verify.reading.formula import PrintedFormula, is_defined
from derive.verify.reading.syntax import Part
from derive.verify.repair.edits import Edit, Rearrangement, SumEdits, items_value, terms

_TOLERANCE = 1e-9  # Relative. It is far above rounding error, and far below any chance agreement.
_CELLS = 1_200_000  # Parts times first edits, which keeps the arrays to some tens of megabytes.
_MOST_HITS = 600
_MOST_REARRANGEMENTS = 2_000  # Of one sum.
Values = NDArray[np.complex128]  # One for each column.
Changes = dict[Part | None, tuple[NDArray[np.intp], Values, Values]]  # For a part: its columns, scales and shifts.
Edits = Callable[[], list[Edit]]


class Candidates:
    """Texts that an edit may bring in, found by their values. A factor of 1 is of no use, but a term may be."""

    def __init__(self, entries: Mapping[str, complex]) -> None:
        groups: dict[str, tuple[complex, list[str]]] = {}
        for text, value in entries.items():
            if np.isfinite(value) and abs(value) > 1e-12 and (abs(value - 1) > 1e-12 or text == "1"):
                groups.setdefault(f"{value:.9e}", (value, []))[1].append(text)
        ranked = sorted(groups.values(), key=lambda group: group[0].real)
        self.values, self.texts = np.array([value for value, _ in ranked]), [texts[:4] for _, texts in ranked]

    def find(self, wanted: Values) -> Iterator[tuple[int, list[str]]]:
        """The columns whose wanted value is among them, each with the texts that have it."""
        if len(self.values):
            slack = _TOLERANCE * np.abs(wanted.real)
            nearest = np.minimum(np.searchsorted(self.values.real, wanted.real - slack), len(self.values) - 1)
            close = np.flatnonzero(np.abs(self.values.real[nearest] - wanted.real) <= slack)
            for column in close[_matches(self.values[nearest[close]], wanted[close])][:_MOST_HITS]:
                yield column, self.texts[nearest[column]]


class Column(NamedTuple):
    """A first edit, as the change value -> scale × value + shift of one part."""

    part: Part | None
    scale: complex
    shift: complex
    edits: Edits
    cost: float


def _matches(values: Values | complex, wanted: Values | complex) -> NDArray[np.bool_]:
    return np.abs(values - wanted) < _TOLERANCE * np.abs(values)


class Search:
    """`fixed` has the values of the parts that are not opened: leaves, calls, integrals and odd powers.

    `times` is the convolution sign of a relation in time.
    """

    def __init__(
        self,
        formula: PrintedFormula,
        tight: bool,
        root: tuple[str, Part],
        fixed: Mapping[Part, complex],
        symbols: Candidates,
        products: Candidates,
        times: str = "",
    ) -> None:
        self.formula, self.root, self.fixed, self.symbols, self.products = (formula, root[1], fixed, symbols, products)
        self.times = times
        self.order: list[Part] = []
        self.children: dict[Part, Sequence[Part]] = {}
        self.sums: dict[Part, SumEdits] = {}
        self.uses: Counter[Part] = Counter()
        self._visit(*root, tight)
        self.base = self._evaluate([Column(None, 1, 0, list, 0)])[0]
        self.scalars = {part: complex(value[0]) for part, value in self.base.items()}
        self.rearranged = {
            part: [*sums.rearrangements(), *sums.bracketings()][:_MOST_REARRANGEMENTS]
            for part, sums in self.sums.items()
        }
        self._columns: list[Column] | None = None

    def _visit(self, name: str, root: Part, tight: bool) -> None:
        stack = [(name, root, False)]
        while stack:
            name, part, finished = stack.pop()
            self.uses[part] += not finished
            if finished:
                self.order.append(part)
            elif part not in self.children:
                stack.append((name, part, True))
                if part.kind == "sum":
                    self.sums[part] = SumEdits(self.formula, name, part, tight, self.times)
                if is_defined(part):
                    name = part.meaning.definition or name
                    self.children[part] = [self.formula.trees[name]]
                else:
                    self.children[part] = () if part in self.fixed else part.parts
                stack += [(name, child, False) for child in self.children[part]]

    def _evaluate(self, columns: list[Column]) -> tuple[dict[Part, Values], Changes]:
        """Every part's value in every column, and for each part the columns that change it."""
        listed: dict[Part | None, list[tuple[int, complex, complex]]] = {}
        for position, column in enumerate(columns):
            listed.setdefault(column.part, []).append((position, column.scale, column.shift))
        changes: Changes = {}
        for changed, rows in listed.items():
            indices, scales, shifts = map(np.array, zip(*rows, strict=True))
            changes[changed] = indices, scales, shifts
        values: dict[Part, Values] = {}
        for part in self.order:
            args = [values[child] for child in self.children[part]]
            if not args:
                value = np.full(len(columns), self.fixed[part])
            elif part.kind == "sum":
                value = items_value(self.sums[part].items, values)
            elif part.kind in ("fraction", "power"):
                value = args[0] / args[1] if part.kind == "fraction" else args[0] ** args[1]
            else:
                value = args[0] * (-1 if part.kind == "negation" else 1)
            if part in changes:
                index, scale, shift = changes[part]
                value[index] = scale * value[index] + shift
            values[part] = value
        return values, changes

    def _first_edits(self) -> list[Column]:
        """The likeliest first edits, as many as the budget allows."""
        columns = []
        known = list(zip(self.symbols.values, self.symbols.texts, strict=True))
        for part, sums in self.sums.items():
            for edit, items in self.rearranged[part]:
                try:
                    columns.append(Column(part, 0, items_value(items, self.scalars), partial(list, [edit]), edit.cost))
                except ZeroDivisionError:
                    continue
            for term in terms(sums.links):
                head = sums.parts[term[0]]
                columns.append(Column(head, -1, 0, partial(list, [sums.flip_sign(term)]), 1))
                columns += [
                    Column(head, value, 0, _each(partial(sums.add_factor, term), texts), 1.3) for value, texts in known
                ]
            for leaf in (
                inner for inner in sums.parts if inner.kind in ("leaf", "application") and sums.is_slip(inner)
            ):
                for value, texts in known:
                    cost = sums.replace(leaf, texts[0]).cost
                    columns.append(Column(leaf, 0, value, _each(partial(sums.replace, leaf), texts), cost))
        return sorted(columns, key=lambda column: column.cost)[: _CELLS // len(self.order)]

    def find(self, wanted: complex, pairs: bool, deadline: float) -> list[list[Edit]]:
        """Candidates of one edit, or with `pairs` of two, likeliest first."""
        if pairs and self._columns is None:
            self._columns = self._first_edits()
        columns = (self._columns or []) if pairs else [Column(None, 1, 0, list, 0)]
        if not columns:
            return []
        values, changes = self._evaluate(columns)
        found = [] if pairs else self._in_shared_parts(wanted)
        needed = {self.root: np.full(len(columns), wanted)}
        for part in reversed(self.order):
            if part not in needed or time.monotonic() > deadline or len(found) > _MOST_HITS:
                continue
            want = needed.pop(part)
            if part in changes:
                index, scale, shift = changes[part]
                want = want.copy()
                want[index] = (want[index] - shift) / scale
            for column, edits in self._solve(part, want, values, needed):
                firsts = [[first] for first in columns[column].edits()] or [[]]
                found += [[*first, second] for first in firsts for second in edits]
        return sorted(found, key=lambda edits: sum(edit.cost for edit in edits))

    def _in_shared_parts(self, wanted: complex) -> list[list[Edit]]:
        """A definition that is used twice cannot be solved for, so its edits are tried."""
        if max(self.uses.values()) == 1:
            return []
        self._columns = self._columns or self._first_edits()
        hits = list(
            np.flatnonzero(_matches(self._evaluate(self._columns)[0][self.root], wanted)) if self._columns else []
        )
        return [[edit] for column in hits for edit in self._columns[column].edits()]

    def _solve(
        self, part: Part, want: Values, values: dict[Part, Values], needed: dict[Part, Values]
    ) -> Iterator[tuple[int, list[Edit]]]:
        """Pass the needed value down to the children, and yield the edits of this part that would supply it."""
        children = self.children[part]
        if part.kind == "fraction" and children:
            needed[children[0]], needed[children[1]] = want * values[children[1]], values[children[0]] / want
        elif part.kind == "sum" and children:
            yield from self._solve_sum(part, want, values, needed)
        elif len(children) == 1 and self.uses[children[0]] == 1:
            needed[children[0]] = -want if part.kind == "negation" else want

    def _solve_sum(
        self, part: Part, want: Values, values: dict[Part, Values], needed: dict[Part, Values]
    ) -> Iterator[tuple[int, list[Edit]]]:
        sums = self.sums[part]
        spans = terms(sums.links)
        each = [items_value(sums.items[2 * term[0] : 2 * term[-1] + 2], values) for term in spans]
        gap = want - sum(each)
        for sign, signed in (("+", gap), ("-", -gap)):
            yield from _looked_up(self.products, signed, partial(sums.add_term, sign))
        if len(spans) > 1:
            yield from _looked_up(self.symbols, want / sum(each), sums.scale)
        for term, value in zip(spans, each, strict=True):
            ratio = 1 + gap / value
            yield from ((column, [sums.flip_sign(term)]) for column in np.flatnonzero(_matches(-1, ratio))[:_MOST_HITS])
            yield from _looked_up(self.symbols, ratio, partial(sums.add_factor, term))
            for n in term:
                factor = sums.parts[n]
                wish = values[factor] / ratio if sums.links[n] == "/" else values[factor] * ratio
                if self.children[factor]:
                    needed[factor] = wish
                if factor.kind in ("leaf", "application", "power") and sums.is_slip(factor):
                    yield from _looked_up(self.symbols, wish, partial(sums.replace, factor))
                if factor.kind in ("leaf", "application") and len(term) > 1:
                    yield from _looked_up(self.products, wish - values[factor], partial(sums.widen, factor, "+"))
        yield from self._tried(self.rearranged[part], want, values)

    def _tried(
        self, options: list[Rearrangement], want: Values, values: dict[Part, Values]
    ) -> Iterator[tuple[int, list[Edit]]]:
        # Against thousands of columns, only a short formula can afford to try every rearrangement.
        work = sum(len(items) for listed in self.rearranged.values() for _, items in listed) * len(want)
        for edit, items in options:
            if len(want) == 1 or work < 40 * _CELLS or (edit.cost <= 1.1 and len(items) * len(want) < _CELLS // 4):
                try:
                    value = items_value(items, self.scalars) if len(want) == 1 else items_value(items, values)
                except ZeroDivisionError:
                    continue
                yield from ((column, [edit]) for column in np.flatnonzero(_matches(value, want))[:_MOST_HITS])


def _each(make: Callable[[str], Edit], texts: list[str]) -> Edits:
    """The edit for each text. Of texts with one value, the earlier is the likelier."""
    return lambda: [edit._replace(cost=edit.cost + 0.01 * n) for n, edit in enumerate(map(make, texts))]


def _looked_up(candidates: Candidates, wanted: Values, make: Callable[[str], Edit]) -> Iterator[tuple[int, list[Edit]]]:
    return ((column, _each(make, texts)()) for column, texts in candidates.find(wanted))
