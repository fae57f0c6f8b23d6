"""The model as the mathematics sees it: sites, the moves out of each, and the timers that run there."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from derive import limits
from derive.algebra.fingerprint import vanishes
from derive.algebra.node import Node, total
from derive.algebra.precise import exact_value
from derive.errors import DeriveError
from derive.model.checks import require_solvable
from derive.model.records import CheckedModel, State


class Move(NamedTuple):
    """A transition. Its weight is a rate, or with a timer a probability; `keeps` is a timer that ages on."""

    target: int
    weight: Node
    timer: str | None
    keeps: str | None
    tags: tuple[str, ...]


class Block(NamedTuple):
    """The sites that one timer outlives, with the rates between them and the rate that leaves each."""

    timer: str
    sites: tuple[int, ...]
    inner: dict[tuple[int, int], Node]
    leaving: tuple[Node, ...]
    cyclic: bool


@dataclass(frozen=True, eq=False)
class Graph:
    """A site is a state of the model, or one phase of a state: `states` says which."""

    states: tuple[State, ...]
    moves: tuple[tuple[Move, ...], ...]
    initial: int

    @cached_property
    def timers(self) -> list[tuple[str, ...]]:
        return [tuple(sorted({move.timer for move in moves if move.timer})) for moves in self.moves]

    @cached_property
    def continuations(self) -> nx.DiGraph:
        """The moves to another site that leave a timer running."""
        graph = nx.DiGraph()
        for site, moves in enumerate(self.moves):
            graph.add_edges_from((site, move.target) for move in moves if move.keeps and move.target != site)
        return graph

    def steps(self, site: int) -> list[Move]:
        """The moves that end a stay. A self-loop that keeps the timer changes nothing."""
        return [move for move in self.moves[site] if not (move.keeps and move.target == site)]

    def exit_rate(self, site: int) -> Node:
        return total(move.weight for move in self.steps(site) if not move.timer)

    def is_continued(self, site: int) -> bool:
        return any(move.keeps for move in self.steps(site))

    def block(self, starts: list[int]) -> Block:
        """The block that is reached from fresh starts in these sites, which come first in it."""
        graph = self.continuations
        reached = set().union(*(nx.descendants(graph, start) for start in starts if start in graph))
        sites = (*starts, *sorted(reached - set(starts)))
        (timer,) = self.timers[starts[0]]
        if len(sites) > limits.CONTINUING_STATES:
            message = f"'{timer}' continues through more states than the limit of {limits.CONTINUING_STATES}"
            raise DeriveError(message, self.states[starts[0]].place)
        position = {site: index for index, site in enumerate(sites)}
        inner: dict[tuple[int, int], Node] = {}
        for site in sites:
            for move in self.steps(site):
                if move.keeps:
                    edge = position[site], position[move.target]
                    inner[edge] = move.weight + inner.get(edge, 0)
        leaving = [total(m.weight for m in self.moves[site] if not m.timer and not m.keeps) for site in sites]
        cyclic = bool(inner) and not nx.is_directed_acyclic_graph(nx.DiGraph(list(inner)))
        return Block(timer, sites, inner, tuple(leaving), cyclic)

    def until_failure(self) -> Graph:
        """The graph stopped at the first entry to a down state, even in mid-period."""
        moves = [
            tuple(m._replace(keeps=None) if m.keeps and not self.states[m.target].up else m for m in out)
            if state.up
            else ()
            for state, out in zip(self.states, self.moves, strict=True)
        ]
        return Graph(self.states, tuple(moves), self.initial)


def build_graph(model: CheckedModel, values: Mapping[str, Fraction] | None = None) -> Graph:
    """The graph without the moves that never happen: at these values, or else at any."""
    if any(state.continues for state in model.states):
        require_solvable(model)
    memo: dict[Node, Fraction] = {}

    def is_zero(node: Node) -> bool:
        if node.op == "variable" and values is None:
            return False
        try:
            return vanishes(node) if values is None else not exact_value(node, values, memo)
        except KeyError:  # Only an unreachable state can still lack a value.
            return False

    # With arbitrary timers a law says nothing, so only given values can silence a timer.
    laws = model.shapes if values is not None else {}
    silent = {name for name, law in laws.items() if law.rate is not None and is_zero(law.rate)}
    moves: list[list[Move]] = [[] for _ in model.states]
    for transition in model.transitions:
        weight = model.resolve(transition.weight)
        if transition.timer not in silent and not is_zero(weight):
            keeps = next((timer for timer in model.kept(transition) if timer not in silent), None)
            moves[transition.source].append(Move(transition.target, weight, transition.timer, keeps, transition.tags))
    return Graph(model.states, tuple(map(tuple, moves)), model.initial)
