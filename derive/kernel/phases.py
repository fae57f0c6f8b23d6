"""The method of stages: a timer with a phase-type law becomes a small Markov chain inside each state where it runs.

An exponential timer has one phase, and so becomes a rate. See Neuts, Matrix-Geometric Solutions in Stochastic
Models (1981), chapter 2. The weights here are formulas; `numeric.phases` does the same for arrays of numbers.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from itertools import product

from derive import limits
from derive.algebra.node import ONE, Node
from derive.errors import DeriveError, TooLarge
from derive.kernel.graph import Graph, Move
from derive.laws import Distribution

# Past these, a timer's own transform is shorter and quicker than its phases.
_FEW_PHASES = 6
_FEW_COMBINATIONS = 40


def erlang_timers(shapes: Mapping[str, Distribution]) -> dict[str, int]:
    """The number of phases of each timer that has them: exponential, Erlang, Lindley, or a mixture or sum of these."""
    return {name: chain.size for name, law in shapes.items() if (chain := law.phase_type)}


def phase_counts(graph: Graph, shapes: Mapping[str, Distribution]) -> dict[str, int]:
    """The timers that can be expanded in this graph. A minimal repair needs the age, which no phase tells."""
    repaired = _minimally_repaired(graph)
    return {name: count for name, count in erlang_timers(shapes).items() if count == 1 or name not in repaired}


def _minimally_repaired(graph: Graph) -> set[str | None]:
    return {move.timer for moves in graph.moves for move in moves if move.timer in move.keeps}


def is_phase_type(graph: Graph, shapes: Mapping[str, Distribution]) -> bool:
    """Whether every timer can be expanded, so that the model is a Markov chain."""
    counts = phase_counts(graph, shapes)
    return all(timer in counts for timers in graph.running for timer in timers)


def worth_expanding(graph: Graph, shapes: Mapping[str, Distribution], long_too: bool = False) -> dict[str, int]:
    """The exponential timers, and those of few phases that race with nothing but their own kind."""
    most = max(1, min(limits.STATES // len(graph.states), limits.ERLANG_PHASES if long_too else _FEW_COMBINATIONS))
    longest = most if long_too else min(most, _FEW_PHASES)
    chosen = {name: count for name, count in phase_counts(graph, shapes).items() if count <= longest}
    while awkward := {
        timer
        for timers in set(graph.running)
        if math.prod(chosen.get(other, most) for other in timers) > most
        for timer in timers
        if chosen.get(timer, 1) > 1
    }:
        chosen = {name: count for name, count in chosen.items() if name not in awkward}
    return chosen


def with_rates(graph: Graph, shapes: Mapping[str, Distribution], timers: Collection[str]) -> Graph:
    """The same sites, with these exponential timers as rates."""
    rates = {timer: chain.exits[0] for timer in timers if (chain := shapes[timer].phase_type)}

    def converted(move: Move) -> Move:
        move = move._replace(keeps=tuple(timer for timer in move.keeps if timer not in rates))
        return move._replace(weight=move.weight * rates[move.timer], timer=None) if move.timer in rates else move

    moves = tuple(tuple(new for move in out if (new := converted(move)).weight) for out in graph.moves)
    return Graph(graph.states, moves, graph.start) if rates else graph


def expand_phases(graph: Graph, shapes: Mapping[str, Distribution], phases: Mapping[str, int]) -> Graph:
    """The reachable graph with one site for each state and each phase of its timers among `phases`."""
    if not phases:
        return graph
    chains = {timer: chain for timer in phases if (chain := shapes[timer].phase_type)}
    if max(phases.values()) > 1 and (repaired := phases.keys() - phase_counts(graph, shapes).keys()):
        raise DeriveError(f"'{min(repaired)}' keeps its age when it fires, which no Markov chain of phases can follow")
    entries = {timer: [(n, p) for n, p in enumerate(chain.start) if p] for timer, chain in chains.items()}
    advances: dict[tuple[str, int], list[tuple[int, Node]]] = {}
    for timer, chain in chains.items():
        for (phase, following), rate in chain.moves.items():
            advances.setdefault((timer, phase), []).append((following, rate))
    staged = [[timer for timer in timers if timer in phases] for timers in graph.running]
    sites: list[tuple[int, tuple[int, ...]]] = []
    positions: dict[tuple[int, tuple[int, ...]], int] = {}
    fresh: dict[int, list[tuple[int, Node]]] = {}

    def enter(state: int, kept: Mapping[str, int]) -> list[tuple[int, Node]]:
        """The sites of a state that are entered with these phases kept, each with its probability."""
        if not kept and state in fresh:
            return fresh[state]
        found = []
        for choice in product(*([(kept[timer], ONE)] if timer in kept else entries[timer] for timer in staged[state])):
            site = state, tuple([phase for phase, _ in choice])
            if site not in positions:
                if len(sites) >= limits.STATES:
                    raise TooLarge(f"the Erlang phases make more states than the limit of {limits.STATES:,}")
                positions[site] = len(sites)
                sites.append(site)
            found.append((positions[site], math.prod([chance for _, chance in choice], start=ONE)))
        return found if kept else fresh.setdefault(state, found)

    start = tuple((site, chance * share) for state, chance in graph.start for site, share in enter(state, {}))
    expanded = []
    for state, phase_of_each in sites:  # The list grows as sites are found.
        now = dict(zip(staged[state], phase_of_each, strict=True))
        others = tuple([timer for timer in graph.running[state] if timer not in phases])
        moves = [
            Move(enter(state, {**now, timer: following})[0][0], rate, None, others, ())
            for timer, phase in now.items()
            for following, rate in advances.get((timer, phase), ())
        ]
        for target, weight, fired, keeps, tags in graph.moves[state]:
            if fired is not None and fired in now:
                weight, fired = weight * chains[fired].exits[now[fired]], None
            if weight:
                kept = {timer: now[timer] for timer in keeps if phases.get(timer, 1) > 1} if keeps else {}
                ageing = tuple([timer for timer in keeps if timer not in phases]) if keeps else ()
                moves += [Move(site, weight * share, fired, ageing, tags) for site, share in enter(target, kept)]
        expanded.append(tuple([move for move in moves if move.weight]))
    return Graph(tuple(graph.states[state] for state, _ in sites), tuple(expanded), start)
