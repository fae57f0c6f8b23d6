"""The kernel with every timer arbitrary: transforms and probabilities in the rates, g*(.) and integrals of laws."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from derive.algebra.node import ONE, ZERO, Node, call, number, total
from derive.algebra.symbol import Symbol
from derive.kernel.atoms import Circuit
from derive.kernel.curves import TIME, Curve, Term, decay, surviving
from derive.kernel.graph import Block, Graph, Move
from derive.kernel.period import Stay
from derive.kernel.presence import Presence


class GeneralKernel:
    """Laplace transforms at `s`. At s = 0 they are probabilities and mean times.

    The graph must pass `routes.has_formulas`. A site's presence is the chance of being in it at age t of the period,
    had none of the timers that race there fired.
    """

    def __init__(self, graph: Graph, s: Node = ZERO, mark: str = "") -> None:
        self.graph, self.s = graph, s
        self.mark = mark  # Tells the named quantities of this graph from those of another.
        self.stays, self._presence = cache(self._stays), cache(self._presence_from)

    def _stays(self, start: int, power: int | None = None) -> dict[int, Stay]:
        """The stays of one period from a fresh start, with t^power / power! in each integrand."""
        if not self.graph.is_continued(start):
            return {start: self.first_stay(start, power or 0)}
        if not self.graph.shares_age(start) and (block := self.graph.block([start])).cyclic:
            return self._circuit(block, power or 0)
        return {site: self._stay(site, presence, power or 0) for site, presence in self._presence(start).items()}

    def first_stay(self, site: int, power: int = 0) -> Stay:
        """One step from a fresh start."""
        if not self.graph.steps(site) and not self.s:
            return Stay(ONE, {})  # An absorbing state: any unit of time stands for its endless stay.
        return self._stay(site, self._fresh(site), power)

    def _fresh(self, site: int, chance: Node = ONE) -> Presence:
        return Presence.of(decay(self.graph.exit_rate(site), chance))

    def _stay(self, site: int, presence: Presence, power: int) -> Stay:
        if power:
            presence *= Curve([Term(number(Fraction(1, math.factorial(power))), power=power)])
        timers = self.graph.timers[site]
        there = presence * surviving(timers)
        fires = {timer: (presence * surviving(timers, timer)).transform(self.s) for timer in timers}
        fires |= {timer: there.transform(self.s, hazard=timer) for timer in self.graph.recurring(site)}
        return Stay(there.transform(self.s), fires)

    def _carried(self, site: int, presence: Presence, moves: Sequence[Move]) -> Presence:
        """The flow along moves that keep timers, all to one site. A timer that is dropped has survived until then."""
        dropped = [timer for timer in self.graph.timers[site] if timer not in moves[0].keeps] if moves else []
        return presence * sum((surviving(dropped, move.timer).scaled(move.weight) for move in moves), Curve())

    def _presence_from(self, start: int) -> dict[int, Presence]:
        """The presence in each site of a period that has no cycle."""
        graph = self.graph
        found: dict[int, Presence] = {}
        arriving: dict[int, Presence] = {}
        for (site,) in graph.period_order(start):
            here = found[site] = arriving[site].then_decay(graph.exit_rate(site)) if found else self._fresh(site)
            for target in dict.fromkeys(graph.continued_into(site)):
                moves = [move for move in graph.steps(site) if move.keeps and move.target == target]
                arriving[target] = arriving.get(target, Presence()) + self._carried(site, here, moves)
        return found

    def _circuit(self, block: Block, power: int) -> dict[int, Stay]:
        """Named entries of g*(X). The factor t^power / power! is what that many more copies of the block give.

        Each copy feeds the next at rate 1 without losing anything by it (Van Loan, IEEE Trans. Automat. Control 23,
        1978).
        """
        size = len(block.sites)
        edges = {(i + n * size, j + n * size): x for n in range(power + 1) for (i, j), x in block.inner.items()}
        edges |= {(i, i + size): ONE for i in range(power * size)}
        leaving = [self.s + rate - int(n < power) for n in range(power + 1) for rate in block.leaving]
        subscripts = [self.graph.subscripts[site] for site in block.sites]
        stays = {}
        for position, site in enumerate(block.sites):
            indices, stars = (subscripts[0], subscripts[position]), int(bool(self.s))
            psi = Symbol("Psi", indices, primes=len(self.mark), ordinal=power, stars=stars)
            time, fires = (
                call(Circuit(block.timer, tuple(edges), position + power * size, *kind), *edges.values(), *leaving)
                for kind in ((False, psi), (True, replace(psi, letter="Omega")))
            )
            stays[site] = Stay(time, {block.timer: fires})
        return stays

    def time_curves(self, start: int) -> dict[int, Curve] | None:
        """The chance of being in each site at t, still in the first period. None if that is no plain curve."""
        if any(len(group) > 1 for group in self.graph.period_order(start)):
            return None
        curves = {}
        for site, presence in self._presence(start).items():
            if presence.curve is None:
                return None
            curves[site] = presence.curve * surviving(self.graph.timers[site])
        return curves

    def path(self, sites: Sequence[int], mean: bool = False) -> Node:
        """The transform of taking exactly these steps from a fresh start, or its share of the mean time."""
        # `chance` is the presence in the current site; `elapsed` weights it by the time before its timers started.
        chance, elapsed = self._fresh(sites[0]), Presence()
        for position, (site, target) in enumerate(zip(sites, sites[1:], strict=False)):
            moves = [move for move in self.graph.steps(site) if move.target == target]
            is_last = position == len(sites) - 2
            ending = [move for move in moves if is_last or not move.keeps]
            value = self._flow(site, chance, ending)
            moment = self._flow(site, chance * TIME + elapsed, ending) if mean else ZERO
            if not is_last:
                kept, rate = [move for move in moves if move.keeps], self.graph.exit_rate(target)
                chance = self._carried(site, chance, kept).then_decay(rate) + self._fresh(target, value)
                elapsed = self._carried(site, elapsed, kept).then_decay(rate) + self._fresh(target, moment)
        return moment if mean else value

    def _flow(self, site: int, presence: Presence, moves: list[Move]) -> Node:
        timers = self.graph.timers[site]
        return total(move.weight * (presence * surviving(timers, move.timer)).transform(self.s) for move in moves)
