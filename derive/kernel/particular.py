"""The kernel for the declared laws, in forms that subtract nothing and so keep their digits."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

from derive import limits
from derive.algebra.fingerprint import fingerprint, same
from derive.algebra.node import ONE, ZERO, Node, call, item, total
from derive.errors import TooLarge
from derive.kernel.graph import Block, Graph
from derive.kernel.period import Stay
from derive.laws import Distribution, Piece
from derive.laws.base import PowerHazard
from derive.laws.outline import Outline

Caller: TypeAlias = Callable[..., Node]
_MOST_COMBINATIONS = 512  # Of the pieces of the laws in one race; each is a quadrature.


@dataclass(frozen=True)
class PeriodCall:
    """A call of the runtime's `period`. Its arguments are the law's, then the rates along `edges`.

    The law is either one smooth law with no delay, or a delay and at most one uniform time.
    """

    law: Outline
    size: int
    starts: int
    edges: tuple[tuple[int, int], ...]
    cyclic: bool


@dataclass(frozen=True)
class RaceCall:
    """A call of the runtime's `race`. Its arguments are the exponential rate, then those of each law."""

    laws: tuple[Outline, ...]
    power: int = 0


def race_integrals(laws: Sequence[Distribution], rate: Node, power: int = 0, caller: Caller = call) -> list[Node]:
    """For fresh timers and an exponential rate: the mean stay, then the chance that each timer fires first.

    With a `power`, each integrand is multiplied by that power of the time.
    """
    pieces = [law.pieces() for law in laws]
    if math.prod(map(len, pieces)) > _MOST_COMBINATIONS:
        raise TooLarge(f"the mixtures in one state combine in more ways than the limit of {_MOST_COMBINATIONS}")
    found = [ZERO] * (len(laws) + 1)
    for choice in product(*pieces):
        function = RaceCall(tuple(map(Outline.of, choice)), power)
        results = caller(function, rate, *(argument for piece in choice for argument in piece.arguments))
        weight = math.prod((piece.weight for piece in choice), start=ONE)
        found = [value + weight * item(results, n) for n, value in enumerate(found)]
    return found


def period_integrals(
    law: Distribution,
    size: int,
    starts: int,
    rates: Mapping[tuple[int, int], Node],
    cyclic: bool = False,
    caller: Caller = call,
) -> list[Node]:
    """For fresh starts in the first `starts` of `size` sites: where the timer fires, then the mean times, row by row.

    `rates` maps (from, to) to a rate; a move to `size` leaves the block. The stages of a sum follow one another,
    each from the site in which the last one ended.
    """

    def stage_matrices(stage: Piece, rows: int) -> list[list[Node]]:
        function = PeriodCall(Outline.of(stage), size, rows, tuple(rates), cyclic)
        results = caller(function, *stage.arguments, *rates.values())
        return [[item(results, row * size + column) for column in range(size)] for row in range(2 * rows)]

    found = [ZERO] * (2 * starts * size)
    for piece in law.pieces():
        first, *later = _stages(piece)
        if len(later) * starts * size**2 > limits.ELIMINATION_STEPS // 10:
            raise TooLarge("a timer whose law is a sum continues through too many states")
        rows = stage_matrices(first, starts)
        for stage in later:
            matrices = stage_matrices(stage, size)
            fires, times = ([_times(row, matrices[n : n + size]) for row in rows[:starts]] for n in (0, size))
            rows = fires + [list(map(Node.__add__, old, new)) for old, new in zip(rows[starts:], times, strict=True)]
        found = [old + piece.weight * new for old, new in zip(found, (x for row in rows for x in row), strict=True)]
    return found


def _stages(piece: Piece) -> list[Piece]:
    stages = [Piece(widths=(width,)) for width in piece.widths[1:]] + [Piece(smooth=(law,)) for law in piece.smooth]
    has_start = piece.delay or piece.widths or not stages
    return [Piece(delay=piece.delay, widths=piece.widths[:1]), *stages] if has_start else stages


def _times(row: Sequence[Node], matrix: Sequence[Sequence[Node]]) -> list[Node]:
    return [total(x * y for x, y in zip(row, column, strict=True)) for column in zip(*matrix, strict=True)]


class ParticularKernel:
    """Stays for a graph whose phases are already expanded.

    With `shortcuts` off, every timer goes through a runtime call, and no stay is scaled.
    """

    def __init__(self, graph: Graph, shapes: Mapping[str, Distribution], shortcuts: bool = True) -> None:
        self.graph, self.shapes, self.shortcuts = graph, shapes, shortcuts
        self.must_fire: set[str] = set()  # The timers whose forms need a positive rate.
        self._periods: dict[int, dict[int, Stay]] = {}
        self._calls: dict[int, Node] = {}

    def stays(self, start: int) -> dict[int, Stay]:
        """The stay in each site of the period that begins in `start`."""
        timers = self.graph.timers[start]
        if not timers:
            return {start: Stay(ONE, {})}  # Per unit of time, so that the exits are the rates themselves.
        if self.graph.is_continued(start):
            if start not in self._periods:
                self._add_periods(self.graph.block(self.graph.starts_with[start]))
            return self._periods[start]
        rate = self.graph.exit_rate(start)
        stay = self._shortcut(timers, rate) if self.shortcuts else None
        if stay is None and len(timers) == 1:
            self._add_periods(Block(timers[0], (start,), {}, (rate,), False))
            return self._periods[start]
        return {start: stay or self._race(timers, rate)}

    def _call(self, function: PeriodCall | RaceCall, *args: Node) -> Node:
        node = call(function, *args)
        return self._calls.setdefault(fingerprint(node), node)

    def _add_periods(self, block: Block) -> None:
        law, size = self.shapes[block.timer], len(block.sites)
        self.must_fire.add(block.timer)
        starts = self.graph.starts_with[block.sites[0]] if block.inner else block.sites
        rates = block.inner | {(site, size): rate for site, rate in enumerate(block.leaving) if rate}
        results = period_integrals(law, size, len(starts), rates, block.cyclic, self._call)
        for row, start in enumerate(starts):
            reached = set(self.graph.period_sites(start)) if block.inner else ()
            self._periods[start] = {
                site: Stay(results[(len(starts) + row) * size + column], {block.timer: results[row * size + column]})
                for column, site in enumerate(block.sites)
                if site == start or site in reached
            }

    def _race(self, timers: tuple[str, ...], rate: Node) -> Stay:
        self.must_fire.update(timers)
        time, *fires = race_integrals([self.shapes[timer] for timer in timers], rate, caller=self._call)
        return Stay(time, dict(zip(timers, fires, strict=True)))

    def _shortcut(self, timers: tuple[str, ...], rate: Node) -> Stay | None:
        if len(timers) == 1:
            found = self.shapes[timers[0]].stay(rate)
            if found and rate:
                self.must_fire.update(timers)
            return found and Stay(found[0], {timers[0]: found[1]})
        weibulls = {timer: form for timer in timers if (form := self.shapes[timer].power_hazard)}
        if rate or len(weibulls) < len(timers):
            return None
        shape = weibulls[timers[0]].shape
        return _weibull_race(shape, weibulls) if all(same(x.shape, shape) for x in weibulls.values()) else None


def _weibull_race(shape: Node, laws: Mapping[str, PowerHazard]) -> Stay:
    """The first of several Weibulls of one shape is a Weibull too. The row is scaled by its rate."""
    # Shares of the sum keep rate^shape from overflowing.
    scale = total(law.rate for law in laws.values())
    hazards = {timer: call("share", law.rate, scale) ** shape for timer, law in laws.items()}
    hazard = total(hazards.values())
    overall = scale * hazard ** (1 / shape)
    fires = {timer: overall * call("share", own, hazard) for timer, own in hazards.items()}
    return Stay(call("gamma", 1 + 1 / shape), fires)
