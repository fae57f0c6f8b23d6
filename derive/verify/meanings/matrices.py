"""Matrices in a paper. A product with written-out vectors is one equation for each row, and a matrix that stands alone
is the generator in one of its usual forms, with a claim for each entry."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from derive.algebra.fingerprint import fingerprint
from derive.algebra.node import ONE, ZERO, Node, total
from derive.errors import DeriveError
from derive.solve.letters import S
from derive.tex.tree import Atom, Row, cells, printed, spelled, split, walk
from derive.verify.functions import STEP
from derive.verify.meanings.chains import EquationChain
from derive.verify.meanings.drafts import Drafter
from derive.verify.meanings.identifiers import place_name
from derive.verify.meanings.numbering import in_order
from derive.verify.meanings.sides import Side
from derive.verify.reading.choices import Choices
from derive.verify.reading.formula import Interpretation
from derive.verify.reading.occupancy import GENERATOR, PROBABILITY, SYMBOL_LETTERS
from derive.verify.source.tree import EquationMember

Grid = list[list[Side]]
Order = Sequence[tuple[str, ...]]  # The states of each row. Several failed ones may be gathered in one.
_RATE = SYMBOL_LETTERS[GENERATOR]
_LEAST_SHARE, _SURE_SHARE = 0.4, 0.7  # Of the entries that are not 0, so many must be right.


class _Form(NamedTuple):
    """The matrix `shift` I + `factor` Q, with the LaTeX of both."""

    shift: Node
    factor: Node
    diagonal: str
    multiple: str


_FORMS = (
    _Form(ZERO, ONE, "", "{}"),
    _Form(ZERO, -ONE, "", "-({})"),
    _Form(S, -ONE, "s ", "-({})"),
    _Form(-S, ONE, "-s + ", "{}"),
    _Form(ONE, ONE, "1 + ", "{}"),
    _Form(ONE, STEP, "1 + ", r"({}) \Delta t"),
)


def _piece(side: Side, row: Row) -> Side:
    """A stretch of a side, with its own place in the paper."""
    member, text = side.member, printed(side.text, row)
    is_in_place = side.text == member.text and bool(row)
    return Side(
        EquationMember(member.excerpt.cut(row[0].start, row[-1].end), member.location) if is_in_place else member,
        text if text.strip("-–—⋅ ") else "0",
    )


def _grid(side: Side, atom: Atom) -> Grid | None:
    """The entries of a matrix, or of a list in brackets, if an atom is one."""
    inner = atom.parts[0] if atom.role == "group" and len(atom.parts) == 1 else atom
    if inner.role == "environment" and "cases" not in inner.text and inner.text != "vmatrix":
        lines = cells(inner)
    elif atom.role == "group" and len(listed := split(atom.parts, lambda sign: sign.is_sign(","))) > 1:
        lines = [listed]
    else:
        return None
    is_whole = len(set(map(len, lines))) == 1 and not any(x.role == "dots" for x in walk((atom,)))
    return [[_piece(side, cell) for cell in line] for line in lines] if is_whole else None


def _entries(side: Side) -> list[str] | None:
    """The entries of a side that is a vector, its derivative, or its product with a matrix."""
    row = tuple(x for x in side.row if not x.is_sign("⋅", "×") and spelled((x,)) not in ("T", "top", "'"))
    is_slope = bool(row) and row[0].role == "fraction" and spelled(row[0].parts) == "ddt"
    before = printed(side.text, row[:1]) if is_slope or (row and row[0].is_sign("-", "s")) else ""
    grids = [_grid(side, atom) for atom in row[bool(before) :]]
    if not 0 < len(grids) <= 2 or not all(grids):
        return None
    texts = [[[cell.text for cell in line] for line in grid or ()] for grid in grids]
    vectors = [[cell for line in grid for cell in line] for grid in texts if 1 in (len(grid), len(grid[0]))]
    if len(vectors) != 1:
        return None
    if len(texts) == 1:
        return [f"{before} {entry}" if before else entry for entry in vectors[0]]
    is_column = 1 in (len(texts[1]), len(texts[1][0]))
    lines = texts[0] if is_column else list(map(list, zip(*texts[1], strict=True)))
    if len(lines[0]) != len(vectors[0]):
        return None
    sums = [
        " + ".join(f"({a}) {x}" for a, x in zip(line, vectors[0], strict=True) if a != "0") or "0" for line in lines
    ]
    return [f"{before} [{each}]" if before else each for each in sums]


def row_by_row(chain: EquationChain) -> list[EquationChain] | None:
    """An equation between vectors as one equation for each entry, or None if it is no such equation."""
    sides = {side: found for side in chain.exact if (found := _entries(side))}
    sizes = set(map(len, sides.values()))
    if len(sizes) != 1:
        return None
    (size,) = sizes
    sides |= {side: ["0"] * size for side in chain.exact if spelled(side.row) == "0"}
    if len(sides) < 2 or not any("_" in entry for entries in sides.values() for entry in entries):
        return None
    ordered = [side for side in chain.exact if side in sides]
    return [replace(chain, exact=tuple(Side(x.member, sides[x][n]) for x in ordered), rough=()) for n in range(size)]


def square_in(chain: EquationChain) -> tuple[Side, Grid] | None:
    """The first square matrix in an equation, with the side that holds it."""
    found = ((side, _grid(side, atom)) for side in chain.exact for atom in walk(side.row) if atom.role == "environment")
    return next(((side, grid) for side, grid in found if grid and len(grid) == len(grid[0]) > 1), None)


class _MatrixEvidence:
    """One square matrix, weighed as each form of the generator, whole or reduced, in each likely order."""

    def __init__(self, drafter: Drafter, chain: EquationChain, grid: Grid) -> None:
        self.drafter, self.chain, self.grid, self.reading = drafter, chain, grid, drafter.symbols.occupancy
        self.case = drafter.paper.trials.case_at((), False)
        self.functions = self.case.vocabulary.state_functions
        # A row or a column of ones is the normalising condition.
        ones = [{x.text for x in line} == {"1"} for line in (*grid, *zip(*grid, strict=True))]
        places = product(range(len(grid)), repeat=2)
        self.values = {(i, j): self._value(grid[i][j]) for i, j in places if not (ones[i] or ones[len(grid) + j])}

    def _value(self, cell: Side) -> int | None:
        claim = self.drafter.draft(self.chain, Side(cell.member, f"{_RATE}_{{0,0}}"), cell).claim
        with suppress(DeriveError):
            value = Interpretation(self.case.reader(claim).read(cell.text), Choices()).value
            return fingerprint(self.case.judge.declared.closed([value])[0])
        return None

    def _entry(self, form: _Form, absorbing: bool, source: tuple[str, ...], target: tuple[str, ...]) -> int:
        rate = total(self.functions.rates(absorbing).get((source[0], label), ZERO) for label in target)
        return fingerprint(form.factor * rate + (form.shift if source == target else ZERO))

    def _orders(self, form: _Form, absorbing: bool) -> Iterator[Order]:
        """All the states, the working ones, or those and one for all the failed: as numbered, or by the diagonal."""
        chain, numbering = self.functions.chain, self.reading.numbering
        failed = tuple(str(chain.subscripts[x]) for x in chain.by_subscript if chain.states[x].failed)
        own = [str(chain.subscripts[site]) for site in chain.by_subscript]
        before_failure = {str(chain.subscripts[site]) for site in chain.until_failure().sites}
        for labels in (list(dict.fromkeys([*map(numbering.get, in_order(numbering.keys())), *own])), own[::-1]):
            whole = [(label,) for label in labels if label in own]
            working = [state for state in whole if state[0] not in failed]
            visited = [state for state in working if state[0] in before_failure]
            for order in (whole, working, visited, [*working, failed] if absorbing and failed else []):
                if len(order) == len(self.grid):
                    yield order
                    rest = list(order)
                    diagonal = {state: self._entry(form, absorbing, state, state) for state in order}
                    fitting = [
                        next((x for x in rest if diagonal[x] == self.values.get((n, n))), None)
                        for n in range(len(order))
                    ]
                    yield _completed(fitting, order)

    def best(self) -> tuple[float, _Form, bool, bool, Order] | None:
        """The best reading: its share of right entries, form, whether it is absorbing and transposed, and order."""
        best = None
        for form, absorbing in product(_FORMS, (False, True)):
            for order, transposed in product(list(self._orders(form, absorbing)), (False, True)):
                pairs = [
                    (value, self._entry(form, absorbing, order[j if transposed else i], order[i if transposed else j]))
                    for (i, j), value in self.values.items()
                ]
                telling = [value == true for value, true in pairs if value != 0 or true != 0]
                has_diagonal = any(x == y for (i, j), (x, y) in zip(self.values, pairs, strict=True) if i == j)
                share = sum(telling) / len(telling) if has_diagonal and telling else 0.0
                best = (share, form, absorbing, transposed, order) if best is None or share > best[0] else best
        return best


def _completed(fitting: Sequence[tuple[str, ...] | None], order: Order) -> Order:
    """An order with each state once, which has the fitting ones in their places."""
    placed = [state if state not in fitting[:n] else None for n, state in enumerate(fitting)]
    rest = iter(state for state in order if state not in placed)
    return [state or next(rest) for state in placed]


def _by_members(drafter: Drafter, chain: EquationChain) -> list[EquationChain]:
    """An equation that gives all the probabilities as a list, such as π = (a, b), as one for each."""
    reading, symbol, last = drafter.symbols.occupancy, chain.exact[0].symbol, chain.exact[-1]
    if not symbol or symbol.subscript or reading.kinds.get(symbol.stem) != PROBABILITY:
        return []
    own = [str(state.subscript) for state in drafter.paper.model.states]
    labels, entries = in_order(set(reading.numbering or own)), _entries(last) or ()
    if len(entries) != len(labels) or any(x.stem == symbol.stem for x in last.mentions):
        return []
    reading.labels[symbol.stem].update(labels)
    members = (Side(chain.exact[0].member, symbol._replace(subscript=label).latex) for label in labels)
    found = [replace(chain, exact=(x, Side(last.member, y))) for x, y in zip(members, entries, strict=True)]
    drafter.definitions.stand_for(chain, found)
    return found


def entry_by_entry(drafter: Drafter, chain: EquationChain) -> list[EquationChain]:
    """An equation with one for each entry in the place of its matrix, if that is the generator in some form."""
    reading = drafter.symbols.occupancy
    if not (found := square_in(chain)):
        return _by_members(drafter, chain) or [chain]
    side, grid = found
    # A side file that names the whole equation, and no entry, keeps the ids of its members.
    place = place_name(drafter.draft(chain, chain.head, side).claim)
    if any(x.startswith(f"{place}-") and not re.search("[0-9],[0-9]", x) for x in drafter.paper.hints.skip):
        return [chain]
    had_entries, reading.kinds[_RATE] = _RATE in reading.kinds, GENERATOR
    best = None
    with suppress(DeriveError):  # The model is no Markov chain.
        best = (evidence := _MatrixEvidence(drafter, chain, grid)).best()
    is_scaled = any(atom.role == "fraction" for atom in side.row)  # As an inverse is, by its determinant.
    # The adjugate of a 2 by 2 matrix shares half its entries.
    if best is None or best[0] < (_SURE_SHARE if is_scaled or len(grid) == 2 else _LEAST_SHARE):
        reading.kinds = {stem: kind for stem, kind in reading.kinds.items() if had_entries or stem != _RATE}
        return [chain]
    share, form, absorbing, transposed, order = best
    name = chain.head.name if chain.head.symbol and side is chain.exact[1] and len(side.row) == 1 else r"\text{entry}"
    rest = tuple(other for other in chain.exact if other is not side)
    entries = [replace(chain, exact=rest)] if len(rest) + len(chain.rough) > 1 else []
    for i, j in evidence.values:
        source, target = (order[j], order[i]) if transposed else (order[i], order[j])
        rate = " + ".join(f"{_RATE}_{{{source[0]},{label}}}" for label in target)
        text = (form.diagonal if i == j else "") + form.multiple.format(rate)
        entries.append(entry := replace(chain, exact=(Side(chain.head.member, text), grid[i][j]), rough=()))
        reading.printed[entry] = f"[{name}]_{{{i + 1},{j + 1}}}"
        reading.doubts[entry] = "" if share >= _SURE_SHARE else "Is this matrix the generator of the model?"
        reading.absorbing |= {entry} if absorbing else set()
    drafter.definitions.stand_for(chain, entries)
    return entries
