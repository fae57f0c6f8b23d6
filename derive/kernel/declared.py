"""The kernel that gives numbers for the declared laws, whichever kind of period each start has."""

from __future__ import annotations

import math
from collections.abc import Mapping

from derive.kernel.ageing import aged_stays
from derive.kernel.graph import Graph
from derive.kernel.particular import ParticularKernel
from derive.kernel.period import Stay
from derive.laws import Distribution


class DeclaredKernel:
    """Stays for a graph whose phases are already expanded, and which passes `routes.has_kernel`.

    The timers whose forms need a positive rate are added to `must_fire` as their periods are asked for.
    """

    def __init__(self, graph: Graph, shapes: Mapping[str, Distribution], must_fire: set[str] | None = None) -> None:
        self.graph, self.shapes = graph, shapes
        self.must_fire = set() if must_fire is None else must_fire
        self._particular = ParticularKernel(graph, shapes)

    def stays(self, start: int, power: int | None = None) -> Mapping[int, Stay]:
        """The stays of the period from a fresh start, as `period.Stays` describes them."""
        running = self.graph.running[start]
        if running and (power is not None or self.graph.shares_age(start)):
            self.must_fire.update(self.graph.timers[start])
            lone = self._lone_stay(start, power or 0)
            return {start: lone} if lone else aged_stays(self.graph, self.shapes, start, power or 0)
        if power:
            return {}
        found = self._particular.stays(start)
        self.must_fire |= self._particular.must_fire
        return found

    def _lone_stay(self, start: int, power: int) -> Stay | None:
        """A stay that nothing but one timer can end, from that timer's moments. A variance then keeps its digits."""
        graph = self.graph
        timer, *others = graph.running[start]
        if others or graph.exit_rate(start) or graph.recurring(start) or graph.is_continued(start):
            return None
        law = self.shapes[timer]
        if not law.has_moments:
            return None
        fires, time = law.moment(power), law.moment(power + 1)
        if fires is None or time is None:
            return None
        return Stay(time / math.factorial(power + 1), {timer: fires / math.factorial(power)})
