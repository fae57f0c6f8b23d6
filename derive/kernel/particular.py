"""The kernel for the declared laws, in forms that subtract nothing and so keep their digits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from derive.algebra.fingerprint import fingerprint, same
from derive.algebra.node import ONE, Node, call, exp, item, total
from derive.kernel.graph import Block, Graph
from derive.kernel.period import Stay
from derive.model.laws import Shape


@dataclass(frozen=True)
class PeriodCall:
    """A call of the runtime's `period`. Its arguments are the law's, then the rates along `edges`."""

    family: str
    size: int
    starts: int
    edges: tuple[tuple[int, int], ...]
    cyclic: bool


@dataclass(frozen=True)
class RaceCall:
    """A call of the runtime's `race`. Its arguments are the exponential rate, then those of each law."""

    families: tuple[str, ...]
    power: int = 0


def split_laws(families: tuple[str, ...], arguments: list) -> list[tuple[str, tuple]]:
    """Give each family its own arguments, from the front of the list."""
    laws, start = [], 0
    for family in families:
        count = 1 if family == "deterministic" else 2
        laws.append((family, tuple(arguments[start : start + count])))
        start += count
    return laws


class ParticularKernel:
    """Stays for a graph whose Erlang phases are already expanded.

    With `shortcuts` off, every timer goes through a runtime call, which a caller may take at any s.
    """

    def __init__(self, graph: Graph, shapes: Mapping[str, Shape], shortcuts: bool = True) -> None:
        self.graph, self.shapes, self.shortcuts = graph, shapes, shortcuts
        self.must_fire: set[str] = set()  # The timers whose forms need a positive rate.
        self._periods: dict[int, dict[int, Stay]] = {}
        self._calls: dict[int, Node] = {}

    def stays(self, start: int) -> dict[int, Stay]:
        timers = self.graph.timers[start]
        if not timers:
            return {start: Stay(ONE, {})}  # Per unit of time, so that the exits are the rates themselves.
        if self.graph.is_continued(start):
            if start not in self._periods:
                self._add_periods(self.graph.block(self._starts_with[start]))
            return self._periods[start]
        rate = self.graph.exit_rate(start)
        stay = self._shortcut(timers, rate) if self.shortcuts else None
        if stay is None and len(timers) == 1:
            self._add_periods(Block(timers[0], (start,), {}, (rate,), False))
            return self._periods[start]
        return {start: stay or self._race(timers, rate)}

    @cached_property
    def _starts_with(self) -> dict[int, list[int]]:
        """For each fresh start, the starts that share its block: one call serves them all."""
        graph = self.graph
        fresh = {graph.initial} | {move.target for moves in graph.moves for move in moves if not move.keeps}
        groups = [
            sorted(site for site in group & fresh if graph.is_continued(site))
            for group in nx.weakly_connected_components(graph.continuations)
        ]
        return {site: group for group in groups for site in group}

    def _call(self, function: PeriodCall | RaceCall, *args: Node) -> Node:
        node = call(function, *args)
        return self._calls.setdefault(fingerprint(node), node)

    def _add_periods(self, block: Block) -> None:
        law, size = self.shapes[block.timer], len(block.sites)
        self.must_fire.add(block.timer)
        starts = self._starts_with[block.sites[0]] if block.inner else block.sites
        rates = block.inner | {(site, size): rate for site, rate in enumerate(block.leaving) if rate}
        function = PeriodCall(law.family, size, len(starts), tuple(rates), block.cyclic)
        results = self._call(function, *law.arguments, *rates.values())
        for row, start in enumerate(starts):
            reached = nx.descendants(self.graph.continuations, start) if block.inner else ()
            self._periods[start] = {
                site: Stay(
                    item(results, (len(starts) + row) * size + column),
                    {block.timer: item(results, row * size + column)},
                )
                for column, site in enumerate(block.sites)
                if site == start or site in reached
            }

    def _race(self, timers: tuple[str, ...], rate: Node) -> Stay:
        self.must_fire.update(timers)
        laws = [self.shapes[timer] for timer in timers]
        function = RaceCall(tuple(law.family for law in laws))
        results = self._call(function, rate, *(argument for law in laws for argument in law.arguments))
        return Stay(item(results, 0), {timer: item(results, index + 1) for index, timer in enumerate(timers)})

    def _shortcut(self, timers: tuple[str, ...], rate: Node) -> Stay | None:
        laws = [self.shapes[timer] for timer in timers]
        timer, family = timers[0], laws[0].family
        first, second = laws[0].arguments[0], laws[0].arguments[-1]
        if not rate and all(law.family == "weibull" and same(law.arguments[0], first) for law in laws):
            return _weibull_race(first, {name: law.arguments[1] for name, law in zip(timers, laws, strict=True)})
        if len(timers) > 1:
            return None
        if family == "deterministic":
            return Stay(first * call("exprel", -rate * first) if rate else first, {timer: exp(-rate * first)})
        if family == "gamma" and rate:
            self.must_fire.add(timer)
            span = first / second * call("logrel", rate / second)
            return Stay(span * call("exprel", -rate * span), {timer: exp(-rate * span)})
        if rate:
            return None
        if family == "gamma":
            return Stay(first, {timer: second})
        return Stay((first + second) / 2 if family == "uniform" else exp(first + second**2 / 2), {timer: ONE})


def _weibull_race(shape: Node, rates: Mapping[str, Node]) -> Stay:
    """The first of several Weibulls of one shape is a Weibull too. The row is scaled by its rate."""
    time = call("gamma", 1 + 1 / shape)
    if len(rates) == 1:
        return Stay(time, rates)
    # Shares of the sum keep rate^shape from overflowing.
    scale = total(rates.values())
    hazards = {timer: call("share", rate, scale) ** shape for timer, rate in rates.items()}
    hazard = total(hazards.values())
    overall = scale * hazard ** (1 / shape)
    return Stay(time, {timer: overall * call("share", own, hazard) for timer, own in hazards.items()})
