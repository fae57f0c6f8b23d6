"""Timers that can never fire first, because another timer is sure to fire before they can start to.

A formula takes every transition as possible. Where one is not, the chance of it is 0, and that is harmless unless the
transition was the only way out of some states: then N and D both vanish, and a formula from which their common factor
has been cancelled is false. So level 3 leaves such transitions out, and levels 1 and 2 warn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import NamedTuple

import networkx as nx

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import ZERO, Node
from derive.algebra.precise import exact_value
from derive.algebra.walk import rewrite, variables
from derive.errors import quoted
from derive.kernel.atoms import Race, integral, timers_of
from derive.kernel.graph import Graph
from derive.kernel.period import Stay
from derive.laws import Distribution

Age = Fraction | float
Idle = tuple[int, str]  # A site, and a timer that does not fire there.
_MOST_TRIED = 50  # Each timer that might be idle at other values costs a pass over the graph.


class FiringAges(NamedTuple):
    """The ages at which one piece of a law may fire. A fixed delay has just one."""

    first: Age
    last: Age


class Supports:
    """What can happen in each period of a graph. A law's end that needs a value not given is taken as open."""

    def __init__(self, graph: Graph, shapes: Mapping[str, Distribution], values: Mapping[str, Fraction]) -> None:
        self.graph, self.shapes = graph, shapes
        timers = {timer for running in set(graph.running) for timer in running}
        self.ranges = {timer: _ranges(shapes.get(timer), values) for timer in timers}
        self.first = {timer: min(x.first for x in ranges) for timer, ranges in self.ranges.items()}
        self.last = {timer: max(x.last for x in ranges) for timer, ranges in self.ranges.items()}

    def firing_age(self, site: int, timer: str, entered: Age) -> Age | None:
        """The least age at which a timer can fire in a site that is entered at this age or later."""
        end = min((self.last[other] for other in self.graph.timers[site] if other != timer), default=math.inf)
        ages = [max(entered, x.first) for x in self.ranges[timer] if entered < x.last or entered == x.first == x.last]
        return min((age for age in ages if age < end), default=None)

    def entries(self, start: int, without: Collection[Idle] = ()) -> dict[int, Age]:
        """The sites that a period can visit, each with the least age at which it is entered."""
        found: dict[int, Age] = {start: 0}
        queue = [start]
        for site in queue:
            for move in self.graph.steps(site):
                age = self.firing_age(site, move.timer, found[site]) if move.timer else found[site]
                is_possible = move.keeps and (site, move.timer) not in without
                if is_possible and age is not None and age < found.get(move.target, math.inf):
                    found[move.target] = age
                    queue.append(move.target)
        return found

    def idle(self, start: int) -> list[Idle]:
        """The timers that never fire in the sites of a period."""
        entries = self.entries(start).items()
        return [(i, x) for i, age in entries for x in self.graph.timers[i] if self.firing_age(i, x, age) is None]

    def closed_classes(self, without: Collection[Idle] = ()) -> int:
        """The number of closed classes among all the regeneration points, reached or not."""
        exits = {}
        for start in self.graph.fresh:
            idle = {*self.idle(start), *without}
            moves = [(site, move) for site in self.entries(start, without) for move in self.graph.steps(site)]
            exits[start] = {move.target for site, move in moves if not move.keeps and (site, move.timer) not in idle}
        return nx.number_attracting_components(nx.from_dict_of_lists(exits, create_using=nx.DiGraph))

    def pruned(self, start: int, stays: Mapping[int, Stay]) -> dict[int, Stay]:
        """A period's stays without what cannot happen, and without the survivals that are 1 throughout."""

        def rule(node: Node, args: list[Node]) -> Node | None:
            if not isinstance(race := node.data, Race):
                return None
            end = min(self.last[timer] for timer in timers_of(race))
            rest = tuple(x for x in race.survivals if self.first[x] < end or self.last[x] == end)
            return integral(race.density, rest, race.power, args[0]) if rest != race.survivals else None

        idle, entered, found = self.idle(start), self.entries(start), {}
        has_races = any(len(self.graph.running[site]) > 1 for site in stays)
        for site in (site for site in stays if site in entered):
            parts = [stays[site].time, *stays[site].fires.values()]
            time, *fires = rewrite(parts, rule) if has_races else parts
            pairs = zip(stays[site].fires, fires, strict=True)
            found[site] = Stay(time, {timer: ZERO if (site, timer) in idle else value for timer, value in pairs})
        return found


def _ranges(law: Distribution | None, values: Mapping[str, Fraction]) -> list[FiringAges]:
    def value(node: Node | None, unknown: Age) -> Age:
        return unknown if node is None or set(variables([node])) - values.keys() else exact_value(node, values)

    if law is None:
        return [FiringAges(0, math.inf)]
    if law.rate is not None and vanishes(law.rate):
        return [FiringAges(math.inf, math.inf)]
    pieces = [piece for piece in law.pieces() if value(piece.weight, 1)]
    return [FiringAges(value(piece.delay, 0), value(piece.latest, math.inf)) for piece in pieces]


def _has_ends(graph: Graph, shapes: Mapping[str, Distribution]) -> bool:
    """Whether some timer cannot fire at once, or never fires. If none is like that, everything can happen."""
    laws = [shapes[timer] for running in set(graph.running) for timer in running if timer in shapes]
    return any(law.knots or (law.rate is not None and vanishes(law.rate)) for law in laws)


def supports_for(
    graph: Graph, shapes: Mapping[str, Distribution], values: Mapping[str, Fraction], say: Callable[[str], None]
) -> Supports | None:
    """What level 3 may leave out: what never happens at any values, or at these if the formula depends on it.

    It is said wherever the formula holds only for some values.
    """
    if not _has_ends(graph, shapes):
        return None
    always, here = Supports(graph, shapes, {}), Supports(graph, shapes, values)
    classes = always.closed_classes()
    if here.closed_classes() > classes:
        say(f"at the model's values {never_first(here, always)}, and level 3 holds only for values at which that is so")
        return here
    doubtful = [
        (site, timer)
        for site in graph.sites
        for timer in graph.timers[site]
        for other in graph.timers[site]
        if other != timer and _may_be_late(shapes[timer], shapes[other])
    ]
    for site, timer in list(dict.fromkeys(doubtful))[:_MOST_TRIED]:
        if always.closed_classes([(site, timer)]) > classes:
            name = quoted(graph.states[site].name)
            say(f"level 3 holds only for values at which '{timer}' can fire first in {name}")
    return always


def _may_be_late(law: Distribution, other: Distribution) -> bool:
    """Whether, at some values and not at others, the other timer is sure to fire before this one can."""
    firsts, lasts = [piece.delay for piece in law.pieces()], [piece.latest for piece in other.pieces()]
    return all(firsts) and None not in lasts and bool(variables([*firsts, *filter(None, lasts)]))


def general_caveat(graph: Graph, shapes: Mapping[str, Distribution], values: Mapping[str, Fraction]) -> str | None:
    """Why the formulas for arbitrary laws do not hold for the declared ones at these values, if they do not."""
    if not _has_ends(graph, shapes):
        return None
    anything, here = Supports(graph, {}, {}), Supports(graph, shapes, values)
    if here.closed_classes() == anything.closed_classes():
        return None
    return (
        f"levels 1 and 2 take every transition as possible, but under the declared laws {never_first(here, anything)};"
        " for those laws they do not hold, and level 3 does"
    )


def never_first(narrow: Supports, wide: Supports) -> str:
    """Words for the timers that can fire under the `wide` supports and not under the `narrow`. Empty if none."""
    graph = narrow.graph
    idle = [x for start in sorted(graph.fresh) for x in narrow.idle(start) if x not in wide.idle(start)]
    phrases = [f"'{timer}' never fires first in {quoted(graph.states[site].name)}" for site, timer in idle]
    return " and ".join(list(dict.fromkeys(phrases))[:3])
