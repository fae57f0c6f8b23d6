"""Exponential timers become rates, and Erlang timers chains of phases."""

from __future__ import annotations

import math
from collections.abc import Mapping

from derive import limits
from derive.errors import TooLarge
from derive.kernel.graph import Graph, Move
from derive.model.laws import Shape

_FEW_PHASES = 6
_FEW_COMBINATIONS = 40


def erlang_timers(shapes: Mapping[str, Shape]) -> dict[str, int]:
    return {name: shape.phases for name, shape in shapes.items() if shape.phases}


def is_phase_type(graph: Graph, shapes: Mapping[str, Shape]) -> bool:
    """Whether every timer is exponential or Erlang, so that the model is a Markov chain."""
    erlangs = erlang_timers(shapes)
    return all(timer in erlangs for timers in graph.timers for timer in timers)


def worth_expanding(graph: Graph, shapes: Mapping[str, Shape], long_too: bool = False) -> dict[str, int]:
    """The exponential timers, and the short Erlangs that race with nothing but their own kind."""
    most = min(limits.STATES // len(graph.states), limits.ERLANG_PHASES if long_too else _FEW_COMBINATIONS)
    longest = most if long_too else min(most, _FEW_PHASES)
    chosen = {name: count for name, count in erlang_timers(shapes).items() if count <= longest}
    while awkward := {
        timer
        for timers in set(graph.timers)
        if math.prod(chosen.get(other, most) for other in timers) > most
        for timer in timers
        if chosen.get(timer, 1) > 1
    }:
        chosen = {name: count for name, count in chosen.items() if name not in awkward}
    return chosen


def expand_phases(graph: Graph, shapes: Mapping[str, Shape], phases: Mapping[str, int]) -> Graph:
    """The reachable graph with one site for each state and each phase of its timers."""
    if not phases:
        return graph
    Site = tuple[int, tuple[int, ...]]
    running = [[timer for timer in timers if timer in phases] for timers in graph.timers]
    sites: list[Site] = []
    positions: dict[Site, int] = {}

    def enter(state: int, ages: Mapping[str, int]) -> int:
        site = state, tuple([ages.get(timer, 0) for timer in running[state]])
        if site not in positions:
            if len(sites) >= limits.STATES:
                raise TooLarge(f"the Erlang phases make more states than the limit of {limits.STATES:,}")
            positions[site] = len(sites)
            sites.append(site)
        return positions[site]

    enter(graph.initial, {})
    expanded = []
    for state, phase_of_each in sites:  # The list grows as sites are found.
        ages = dict(zip(running[state], phase_of_each, strict=True))
        moves = [
            Move(enter(state, {**ages, timer: age + 1}), shapes[timer].arguments[1], None, None, ())
            for timer, age in ages.items()
            if age + 1 < phases[timer]
        ]
        for target, weight, timer, keeps, tags in graph.moves[state]:
            if timer in ages:
                if ages[timer] + 1 == phases[timer]:
                    moves.append(Move(enter(target, {}), weight * shapes[timer].arguments[1], None, None, tags))
            elif keeps in ages:
                moves.append(Move(enter(target, {keeps: ages[keeps]}), weight, None, None, tags))
            else:
                moves.append(Move(enter(target, {}), weight, timer, keeps, tags))
        expanded.append(tuple(move for move in moves if move.weight))
    return Graph(tuple(graph.states[state] for state, _ in sites), tuple(expanded), 0)
