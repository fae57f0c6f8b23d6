"""Bending the arrows round the states, and finding each label a clear place on its own arrow.

The page is cut into small cells. Each arrow in turn takes the curve and the label's place that clash least with what
the others hold, until nothing clashes: the min-conflicts search of Minton and others (1992).
"""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from derive.diagram.geometry import HEAD_LENGTH, UP_RADIUS, Bezier, Box, DrawnState

_CELL = 0.1
_ROW = 1 << 20  # A cell's number is its column times this, plus its row.
_ARROW_CLEARANCE, _LABEL_CLEARANCE = 0.12, 0.08
_ROUNDS = 6
_SHARES = sorted((n / 32 for n in range(4, 29)), key=lambda share: abs(share - 0.49))
_BENDS = (0.45, 0.9, 1.4, 2.0, 2.8, 3.8)  # How far an arrow's control points stand to its side.
# Costs. One cell shared by two arrows costs 1, so a crossing costs about 3.
_HIDDEN, _BEND, _CLOSE_HEADS = 200.0, 2.5, 6.0


class Link(NamedTuple):
    """An arrow that is wanted, with half the size of its label."""

    source: int
    target: int
    half: complex


class Routed(NamedTuple):
    """An arrow's curve, and the box of its label."""

    curve: Bezier
    label: Box


def _cell(point: complex) -> int:
    return math.floor(point.real / _CELL) * _ROW + math.floor(point.imag / _CELL)


def _cells(box: Box) -> set[int]:
    low, high = box.centre - box.half, box.centre + box.half
    rows = range(math.floor(low.imag / _CELL), math.floor(high.imag / _CELL) + 1)
    return {x * _ROW + y for x in range(math.floor(low.real / _CELL), math.floor(high.real / _CELL) + 1) for y in rows}


def _is_inside(state: DrawnState, point: complex) -> bool:
    """Whether the point is in the state, whose corners may be round, or in the small gap left round it."""
    radius = UP_RADIUS if state.condition == "up" else 0.0
    offset, half = point - state.box.centre, state.box.half
    across, up = max(abs(offset.real) - half.real + radius, 0), max(abs(offset.imag) - half.imag + radius, 0)
    return math.hypot(across, up) < radius + 0.03


class _Option:
    """One way to draw an arrow. Its details are worked out only if the search gets to it."""

    def __init__(self, whole: Bezier, bend: float, link: Link, states: Sequence[DrawnState]) -> None:
        self.whole, self.bend, self.link, self.states = whole, bend, link, states

    @cached_property
    def curve(self) -> Bezier:
        ends = []
        for state, inside in ((self.states[self.link.source], 0.0), (self.states[self.link.target], 1.0)):
            outside = 0.5
            for _ in range(12):
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if _is_inside(state, self.whole.at(middle)) else (inside, middle)
            ends.append(outside)
        return self.whole.between(*ends)

    @cached_property
    def _near(self) -> list[Box]:
        low, high = (complex(f(z.real for z in self.curve), f(z.imag for z in self.curve)) for f in (min, max))
        hull = Box((low + high) / 2, (high - low) / 2 + self.link.half)
        return [state.box for state in self.states if state.box.touches(hull, _ARROW_CLEARANCE)]

    @cached_property
    def cells(self) -> set[int] | None:
        """The cells that the arrow and its head cover, or None if it crosses a state."""
        points = self.curve.points(_CELL * 0.7)
        ends = self.states[self.link.source].box, self.states[self.link.target].box
        if any(box.holds(z, _ARROW_CLEARANCE) for box in self._near if box not in ends for z in points):
            return None
        return set(map(_cell, points)) | self.head

    @cached_property
    def head(self) -> set[int]:
        centre = self.curve.end + (self.curve.at(0.9) - self.curve.end) * 0.4
        centre = centre if abs(centre - self.curve.end) < HEAD_LENGTH / 2 else self.curve.end
        return _cells(Box(centre, complex(1, 1) * HEAD_LENGTH * 0.6))

    @cached_property
    def _boxes(self) -> list[tuple[Box, set[int]]]:
        return []

    @cached_property
    def _shares(self) -> Iterator[float]:
        return iter(_SHARES)

    def labels(self) -> Iterator[tuple[Box, set[int]]]:
        """The places on the arrow at which its label touches no state and leaves the head in view, best first."""
        yield from self._boxes
        for share in self._shares:
            box = Box(self.curve.at(share), self.link.half)
            is_on_end = box.holds(self.curve.end, HEAD_LENGTH + 0.06) or box.holds(self.curve.start, 0.12)
            if not is_on_end and not any(box.touches(state, _LABEL_CLEARANCE) for state in self._near):
                self._boxes.append((box, _cells(box._replace(half=box.half + 0.03 + 0.03j))))
                yield self._boxes[-1]


def _options(link: Link, links: Sequence[Link], states: Sequence[DrawnState], zoom: float) -> list[_Option]:
    start, end = states[link.source].box.centre, states[link.target].box.centre
    if link.source == link.target:
        others = [
            states[a + b - link.source].box.centre - start for a, b, _ in links if a != b and link.source in (a, b)
        ]
        ways = [cmath.rect(1, math.pi * n / 4) for n in (2, 6, 4, 0, 3, 1, 5, 7)]
        # A loop points into the widest gap between the state's other arrows.
        ways.sort(key=lambda way: -round(min((abs(cmath.phase(other / way)) for other in others), default=0), 3))
        half, found = states[link.source].box.half, []
        for extra in (0.0, 0.6, 1.4):
            for rank, way in enumerate(ways):
                across, up = half.real + 0.9 + link.half.real + extra, half.imag + 1.15 + extra
                tip, side = start + complex(across * way.real, up * way.imag), (0.8 + extra / 2) * 1j * way
                found.append(_Option(Bezier(start, tip + side, tip - side, start), rank / 4 + 2 * extra, link, states))
        return found
    side = (end - start) / abs(end - start) * 1j
    bends = [bend * zoom for bend in _BENDS]
    if any((b, a) == (link.source, link.target) for a, b, _ in links):
        costs = [(bend, bend - bends[0]) for bend in bends] + [(-bend, bend + 2) for bend in (0, *bends)]
    else:
        costs = [(0.0, 0.0), *((sign * bend, bend + 0.5) for bend in bends for sign in (1, -1))]
    near, far = (2 * start + end) / 3, (start + 2 * end) / 3
    return [
        _Option(Bezier(start, near + bend * side, far + bend * side, end), cost, link, states)
        for bend, cost in sorted(costs, key=lambda pair: pair[1])
    ]


class _Choice(NamedTuple):
    option: _Option
    cells: set[int]
    label: Box
    label_cells: set[int]


class _Page:
    """How many arrows, heads and labels cover each cell."""

    def __init__(self) -> None:
        self.arrows: Counter[int] = Counter()
        self.heads: Counter[int] = Counter()
        self.labels: Counter[int] = Counter()

    def mark(self, choice: _Choice, step: int) -> None:
        held = (self.arrows, choice.cells), (self.heads, choice.option.head), (self.labels, choice.label_cells)
        for counts, cells in held:
            for cell in cells:
                counts[cell] += step
                if not counts[cell]:
                    del counts[cell]

    def hidden(self, label_cells: set[int]) -> int:
        """How many cells of other arrows and labels a label would hide."""
        return len(self.arrows.keys() & label_cells) + 3 * len(self.labels.keys() & label_cells)

    def best(self, options: Sequence[_Option]) -> _Choice | None:
        best, least = None, math.inf
        for option in options:
            if _BEND * option.bend >= least:
                break
            if option.cells is None:
                continue
            cost = _BEND * option.bend + len(self.arrows.keys() & option.cells)
            if self.heads.keys() & option.head:
                cost += _CLOSE_HEADS
            if self.labels.keys() & option.cells:
                cost += _HIDDEN
            if cost >= least:
                continue
            for box, cells in option.labels():
                hidden = self.hidden(cells)
                total = cost + _HIDDEN + hidden if hidden else cost
                if total < least:
                    best, least = _Choice(option, option.cells, box, cells), total
                if not hidden:
                    break
        return best


def route(states: Sequence[DrawnState], links: Sequence[Link], zoom: float = 1.0) -> list[Routed] | None:
    """Each link's curve and label, or None if the states stand too close for that. `zoom` scales the bends."""
    options = [_options(link, links, states, zoom) for link in links]
    order = sorted(range(len(links)), key=lambda n: abs(options[n][0].whole.end - options[n][0].whole.start) or 1e9)
    page, chosen = _Page(), dict[int, _Choice]()

    def clashes(choice: _Choice) -> bool:
        return any(page.labels[cell] > 1 or page.arrows[cell] > (cell in choice.cells) for cell in choice.label_cells)

    for _ in range(_ROUNDS):
        before = dict(chosen)
        for n in order:
            if n in chosen:
                page.mark(chosen[n], -1)
            if (choice := page.best(options[n])) is None:
                return None
            chosen[n] = choice
            page.mark(choice, 1)
        if before and not any(map(clashes, chosen.values())):
            return [Routed(chosen[n].option.curve, chosen[n].label) for n in range(len(links))]
        if before == chosen:
            break
    return None if links else []
