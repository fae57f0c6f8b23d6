"""The search for one or two edits that give a formula a wanted value at one complex point.

A formula is linear or a reciprocal in each part that it uses once, so the value that a part would need
follows from the top down, and the edit that supplies it is looked up rather than tried. Pairs come from doing
that for thousands of first edits at once, one to a column. What is found here is only a candidate.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from derive.verify.reading.formula import Located, PrintedFormula, is_defined
from derive.verify.reading.syntax import Part
from derive.verify.repair.edits import (
    FACTOR_COST,
    OPERATOR_COST,
    SIGN_COST,
    Edit,
    SumEdits,
    replacement_cost,
    value_of,
)

_TOLERANCE = 1e-9  # Relative. It is far above rounding error, and far below any chance agreement.
_CELLS = 1_200_000  # Parts times first edits, which keeps the arrays to some tens of megabytes.
_MOST_WORK = 15 * _CELLS  # Factors of all rearrangements, times first edits. Past it, only operators are tried.
_MOST_HITS = 600
_SYMBOLS = ("leaf", "application")
_sum_edits = lru_cache(maxsize=256)(SumEdits)  # Formulas, and the searches in one, share their definitions.

Values = NDArray[np.complex128]  # One for each column.
Indices = NDArray[np.intp]
Hits = Iterator[tuple[int, list[Edit]]]  # Columns, each with the edits that give the formula its value there.


def _near_zero(errors: Values, sizes: NDArray[np.float64]) -> Indices:
    """The indices at which an error is negligible beside a size. The real parts rule out nearly all, and cheaply."""
    (close,) = (np.abs(errors.real) < _TOLERANCE * sizes).nonzero()
    return close[np.abs(errors[close]) < _TOLERANCE * sizes[close]][:_MOST_HITS] if len(close) else close


def _edits_for(make: Callable[[str], Edit], texts: Sequence[str]) -> list[Edit]:
    """An edit for each of some texts that have one value. The earlier text is the likelier."""
    return [edit._replace(cost=edit.cost + 0.01 * n) for n, edit in enumerate(map(make, texts))]


class Candidates:
    """Texts that an edit may bring in, found by their values. A factor of 1 is of no use, but a term may be."""

    def __init__(self, entries: Mapping[str, complex]) -> None:
        values = np.array(list(entries.values()), complex)
        is_useful = np.isfinite(values) & (np.abs(values) > 1e-12)
        is_useful &= (np.abs(values - 1) > 1e-12) | np.array([text == "1" for text in entries], bool)
        order = np.flatnonzero(is_useful)[np.argsort(values[is_useful].real)]
        # Neighbours that differ by rounding alone are one value, whose texts stay in the order given.
        is_new = np.abs(np.diff(values[order], prepend=0)) > _TOLERANCE * np.abs(values[order])
        starts, listed, texts = np.flatnonzero(is_new).tolist(), order.tolist(), list(entries)
        self.values: Values = values[order[is_new]]
        self._boundaries = self.values.real[:-1].copy()  # Without the last, so that every search ends on a value.
        self.texts = [
            [texts[n] for n in sorted(listed[start:stop])[:4]]
            for start, stop in zip(starts, [*starts[1:], len(listed)], strict=False)
        ]

    def edits(self, wanted: Values, make: Callable[[str], Edit]) -> Hits:
        """The columns in which a candidate has the wanted value, each with the edits that `make` makes of its texts."""
        if len(self.values):
            sizes = np.abs(wanted.real)
            nearest = self._boundaries.searchsorted(wanted.real - _TOLERANCE * sizes)
            for column in _near_zero(self.values[nearest] - wanted, sizes + np.abs(wanted.imag)):
                yield column, _edits_for(make, self.texts[nearest[column]])


class _FirstEdits(NamedTuple):
    """Edits of one kind, which each turn the value of one part into scale × value + shift.

    `make` gives the edits for an index. A scale, a shift or a cost that is the same for all is given once.
    """

    part: Part
    scales: Values | complex
    shifts: Values | complex
    costs: Sequence[float]
    make: Callable[[int], list[Edit]]


class _Columns:
    """The likeliest first edits, at most so many, one to a column. With none, one column has the formula as it is."""

    def __init__(self, kinds: Sequence[_FirstEdits] = (), most: int = 1) -> None:
        self.kinds = kinds
        counts = [len(kind.costs) for kind in kinds]
        self._starts = np.cumsum([0, *counts])
        self._chosen = np.argsort(np.concatenate([[], *(kind.costs for kind in kinds)]), kind="stable")[:most]
        self.count = max(1, len(self._chosen))
        column_of = np.full(self._starts[-1], -1)
        column_of[self._chosen] = np.arange(len(self._chosen))
        # For each part, the columns that change it, with their scales and shifts.
        self.changes: dict[Part, list[tuple[Indices, Values | complex, Values | complex]]] = {}
        for kind, start, count in zip(kinds, self._starts, counts, strict=False):
            columns = column_of[start : start + count]
            kept = columns >= 0
            scales, shifts = (x[kept] if isinstance(x, np.ndarray) else x for x in (kind.scales, kind.shifts))
            self.changes.setdefault(kind.part, []).append((columns[kept], scales, shifts))

    def edits(self, column: int) -> list[Edit]:
        """The first edits of a column: several if several texts have one value."""
        if not len(self._chosen):
            return []
        kind = int(np.searchsorted(self._starts, self._chosen[column], side="right")) - 1
        return self.kinds[kind].make(self._chosen[column] - self._starts[kind])


class EditSearch:
    """Searches the part `root` of a formula. `symbols` may come in as factors, and `products` as terms.

    `fixed` has the values of the parts that are not opened: leaves, calls, integrals and odd powers.
    `times` is the convolution sign of a relation in time.
    """

    def __init__(
        self,
        formula: PrintedFormula,
        tight: bool,
        root: Located,
        fixed: Mapping[Part, complex],
        symbols: Candidates,
        products: Candidates,
        times: str = "",
    ) -> None:
        self.root, self.fixed, self.symbols, self.products = root[1], fixed, symbols, products
        self.swaps_names = formula.is_of_states  # There K_1 for K_2 is a slip, as it is not between N and D.
        self.order: list[Part] = []  # Each part after its children.
        self.children: dict[Part, Sequence[Part]] = {}
        self.sums: dict[Part, SumEdits] = {}
        self.uses: Counter[Part] = Counter()
        waiting = [(*root, False)]
        while waiting:
            name, part, is_finished = waiting.pop()
            if is_finished:
                self.order.append(part)
                continue
            self.uses[part] += 1
            if part not in self.children:
                waiting.append((name, part, True))
                if part.kind == "sum":
                    self.sums[part] = _sum_edits(formula.texts[name], name, part, tight, times)
                if is_defined(part):
                    name = part.meaning.definition or name
                    self.children[part] = [formula.trees[name]]
                else:
                    self.children[part] = () if part in fixed else part.parts
                waiting += [(name, child, False) for child in self.children[part]]
        self.unedited = self._evaluate(_Columns())

    def find(self, wanted: complex, pairs: bool, deadline: float) -> list[list[Edit]]:
        """Candidates of one edit, or with `pairs` of two, likeliest first."""
        columns, values = self._edited if pairs else (_Columns(), self.unedited)
        found = [] if pairs else self._in_shared_parts(wanted)
        needed = {self.root: np.full(columns.count, wanted)}
        for part in reversed(self.order):
            if part not in needed or time.monotonic() > deadline or len(found) > _MOST_HITS:
                continue
            want = needed.pop(part).copy()
            for changed, scales, shifts in columns.changes.get(part, ()):
                want[changed] = (want[changed] - shifts) / scales
            for column, edits in self._solve(part, want, values, needed):
                firsts = [[first] for first in columns.edits(column)] or [[]]
                found += [[*first, second] for first in firsts for second in edits]
        return sorted(found, key=lambda edits: sum(edit.cost for edit in edits))

    def _evaluate(self, columns: _Columns) -> dict[Part, Values]:
        """Every part's value in every column."""
        values: dict[Part, Values] = {}
        for part in self.order:
            args = [values[child] for child in self.children[part]]
            if not args:
                value = np.full(columns.count, self.fixed[part], complex)
            elif part.kind == "sum":
                value = value_of(self.sums[part].factors, values)
            elif part.kind == "fraction":
                value = args[0] / args[1]
            elif part.kind == "power":
                value = args[0] ** args[1]
            else:
                value = -args[0] if part.kind == "negation" else args[0].copy()
            for changed, scales, shifts in columns.changes.get(part, ()):
                value[changed] = scales * value[changed] + shifts
            values[part] = value
        return values

    @cached_property
    def _gains(self) -> dict[Part, Values]:
        """For each sum, what each of its rearrangements adds to its unedited value."""
        values = {part: complex(value[0]) for part, value in self.unedited.items()}
        gains = {}
        for part, sums in self.sums.items():
            old_value = cache(partial(sums.value, values=values))
            gains[part] = np.full(len(sums.rearrangements), np.nan, complex)
            for index, option in enumerate(sums.rearrangements):
                try:
                    gains[part][index] = value_of(option.new, values) - old_value(option.old)
                except ZeroDivisionError:
                    continue
        return gains

    @cached_property
    def _edited(self) -> tuple[_Columns, dict[Part, Values]]:
        """The first edits, as many as the budget allows, and every part's value after each."""
        kinds = [kind for part in self.sums for kind in self._first_edits(part)]
        columns = _Columns(kinds, _CELLS // len(self.order))
        return columns, self._evaluate(columns)

    def _first_edits(self, part: Part) -> Iterator[_FirstEdits]:
        sums, options, symbols = self.sums[part], self.sums[part].rearrangements, self.symbols

        def of_symbols(make: Callable[[str], Edit]) -> Callable[[int], list[Edit]]:
            return lambda index: _edits_for(make, symbols.texts[index])

        def flipped(term: range) -> Callable[[int], list[Edit]]:
            return lambda _: [sums.flip_sign(term)]

        rearranged = self.unedited[part] + self._gains[part]
        yield _FirstEdits(part, 0, rearranged, [x.cost for x in options], lambda index: [options[index].edit()])
        for term in sums.terms:
            head, costs = sums.parts[term[0]], [FACTOR_COST] * len(symbols.texts)
            yield _FirstEdits(head, -1, 0, [SIGN_COST], flipped(term))
            yield _FirstEdits(head, symbols.values, 0, costs, of_symbols(partial(sums.add_factor, term)))
        for index, factor in enumerate(sums.parts):
            if factor.kind in _SYMBOLS and sums.is_slip(index, index):
                printed = sums.printed(factor)
                costs = [replacement_cost(printed, texts[0]) for texts in symbols.texts]
                yield _FirstEdits(factor, 0, symbols.values, costs, of_symbols(partial(sums.replace, factor)))

    def _in_shared_parts(self, wanted: complex) -> list[list[Edit]]:
        """A definition that is used twice cannot be solved for, so its edits are tried."""
        if max(self.uses.values()) == 1:
            return []
        columns, values = self._edited
        hits = _near_zero(values[self.root] - wanted, np.abs(values[self.root]))
        return [[edit] for column in hits for edit in columns.edits(column)]

    def _solve(self, part: Part, want: Values, values: dict[Part, Values], needed: dict[Part, Values]) -> Hits:
        """Pass the needed value down to the children, and yield the edits of this part that would supply it."""
        children = self.children[part]
        if part.kind == "fraction" and children:
            top, bottom = children
            needed[top], needed[bottom] = want * values[bottom], values[top] / want
        elif part.kind == "sum" and children:
            yield from self._solve_sum(part, want, values, needed)
        elif len(children) == 1 and self.uses[children[0]] == 1:
            needed[children[0]] = -want if part.kind == "negation" else want

    def _solve_sum(self, part: Part, want: Values, values: dict[Part, Values], needed: dict[Part, Values]) -> Hits:
        sums = self.sums[part]
        each = [sums.value(term, values) for term in sums.terms]
        gap = want - sum(each)
        yield from self.products.edits(gap, partial(sums.add_term, "+"))
        yield from self.products.edits(-gap, partial(sums.add_term, "-"))
        if len(each) > 1:
            yield from self.symbols.edits(want / sum(each), sums.scale)
        for term, value in zip(sums.terms, each, strict=True):
            ratio = 1 + gap / value  # What the term must be multiplied by.
            for column in _near_zero(ratio + 1, np.ones(len(ratio))):
                yield column, [sums.flip_sign(term)]
            yield from self.symbols.edits(ratio, partial(sums.add_factor, term))
            for index in term:
                factor = sums.parts[index]
                wish = values[factor] / ratio if sums.operators[index] == "/" else values[factor] * ratio
                if self.children[factor]:
                    needed[factor] = wish
                is_slip = sums.is_slip(index, index) or (self.swaps_names and is_defined(factor))
                if factor.kind in (*_SYMBOLS, "power") and is_slip:
                    yield from self.symbols.edits(wish, partial(sums.replace, factor))
                if factor.kind in _SYMBOLS and len(term) > 1:
                    yield from self.products.edits(wish - values[factor], partial(sums.widen, factor))
        yield from self._rearranged(part, gap, np.abs(want), values)

    def _rearranged(self, part: Part, gap: Values, sizes: NDArray[np.float64], values: dict[Part, Values]) -> Hits:
        """The rearrangements of a sum that add just the gap between its value and the wanted one."""
        options = self.sums[part].rearrangements
        if values is self.unedited:
            for index in _near_zero(self._gains[part] - gap, np.repeat(sizes, len(options))):
                yield 0, [options[index].edit()]
            return
        tries_all = self._rearranged_factors * len(gap) < _MOST_WORK
        wanted = cache(lambda old: self.sums[part].value(old, values) + gap)
        for option in options:
            if tries_all or option.cost <= OPERATOR_COST:
                for column in _near_zero(value_of(option.new, values) - wanted(option.old), sizes):
                    yield column, [option.edit()]

    @cached_property
    def _rearranged_factors(self) -> int:
        return sum(len(option.old) for sums in self.sums.values() for option in sums.rearrangements)
