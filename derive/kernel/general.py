"""The kernel with every timer arbitrary: transforms and probabilities in the rates and g*(.)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import networkx as nx

from derive.algebra.node import ONE, ZERO, Node, call, total
from derive.algebra.symbol import Symbol
from derive.kernel.atoms import Circuit
from derive.kernel.curves import TIME, Curve, decay, surviving
from derive.kernel.graph import Block, Graph, Move
from derive.kernel.period import Stay


class GeneralKernel:
    """Laplace transforms at `s`. At s = 0 they are probabilities and mean times."""

    def __init__(self, graph: Graph, s: Node = ZERO, mark: str = "") -> None:
        self.graph, self.s = graph, s
        self.mark = mark  # Tells the named quantities of this graph from those of another.
        self.stays = cache(self._stays)

    def _stays(self, start: int) -> dict[int, Stay]:
        """The stays of one period from a fresh start."""
        if not self.graph.is_continued(start):
            return {start: self.first_stay(start)}
        block = self.graph.block([start])
        if block.cyclic:
            return self._circuit(block)
        return {site: self._stay(site, curve) for site, curve in self._presence(block).items()}

    def first_stay(self, site: int) -> Stay:
        """One step from a fresh start."""
        if not self.graph.steps(site) and not self.s:
            return Stay(ONE, {})  # An absorbing state: any unit of time stands for its endless stay.
        return self._stay(site, decay(self.graph.exit_rate(site)))

    def _stay(self, site: int, presence: Curve) -> Stay:
        timers = self.graph.timers[site]
        fires = {timer: (presence * surviving(timers, timer)).transform(self.s) for timer in timers}
        return Stay((presence * surviving(timers)).transform(self.s), fires)

    def _presence(self, block: Block) -> dict[int, Curve]:
        """The chance of being in each site at t, had the timer not fired."""
        graph = nx.DiGraph(list(block.inner))
        curves = {0: decay(self.graph.exit_rate(block.sites[0]))}
        for here in list(nx.topological_sort(graph))[1:]:
            arriving = Curve(
                term for before in graph.pred[here] for term in curves[before].scaled(block.inner[before, here]).terms
            )
            curves[here] = arriving.then_decay(self.graph.exit_rate(block.sites[here]))
        return {block.sites[position]: curve for position, curve in curves.items()}

    def _circuit(self, block: Block) -> dict[int, Stay]:
        args = [*block.inner.values(), *(self.s + rate for rate in block.leaving)]
        subscripts = [self.graph.states[site].subscript for site in block.sites]
        stays = {}
        for position, site in enumerate(block.sites):
            entry = Symbol("Psi", (subscripts[0], subscripts[position]), primes=len(self.mark), stars=int(bool(self.s)))
            time = call(Circuit(block.timer, tuple(block.inner), position, False, entry), *args)
            fires = call(
                Circuit(block.timer, tuple(block.inner), position, True, replace(entry, letter="Omega")), *args
            )
            stays[site] = Stay(time, {block.timer: fires})
        return stays

    def time_curves(self, start: int) -> dict[int, Curve] | None:
        """The chance of being in each site at t, still in the first period; None with a cycle."""
        running = surviving(self.graph.timers[start])
        if not self.graph.is_continued(start):
            return {start: decay(self.graph.exit_rate(start)) * running}
        block = self.graph.block([start])
        return None if block.cyclic else {site: c * running for site, c in self._presence(block).items()}

    def path(self, sites: Sequence[int], mean: bool = False) -> Node:
        """The transform of taking exactly these steps from a fresh start, or its share of the mean time."""
        # `chance` is the presence in the current site; `elapsed` weights it by the time before the timer started.
        chance, elapsed = decay(self.graph.exit_rate(sites[0])), Curve()
        for position, (site, target) in enumerate(zip(sites, sites[1:], strict=False)):
            moves = [move for move in self.graph.steps(site) if move.target == target]
            is_last = position == len(sites) - 2
            ending = [move for move in moves if is_last or not move.keeps]
            value = self._flow(site, chance, ending)
            moment = self._flow(site, chance * TIME + elapsed, ending) if mean else ZERO
            if not is_last:
                kept, rate = total(move.weight for move in moves if move.keeps), self.graph.exit_rate(target)
                chance = chance.scaled(kept).then_decay(rate) + decay(rate, value)
                elapsed = elapsed.scaled(kept).then_decay(rate) + decay(rate, moment)
        return moment if mean else value

    def _flow(self, site: int, presence: Curve, moves: list[Move]) -> Node:
        timers = self.graph.timers[site]
        return total(move.weight * (presence * surviving(timers, move.timer)).transform(self.s) for move in moves)
