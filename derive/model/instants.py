"""Composes instant states away, so that no solver meets one.

This is the elimination of vanishing markings in stochastic Petri nets. A transition into an instant state becomes one
for each lasting state that it can lead to, with the tags, restarts and keeps met on the way. Loops are summed by
Gaussian elimination, in which the chance to leave a loop is the sum of its exits, so that nothing is subtracted.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import networkx as nx

from derive import limits
from derive.algebra.fingerprint import vanishes
from derive.algebra.node import ONE, ZERO, Node, total
from derive.errors import DeriveError, quoted
from derive.model import names
from derive.model.declarations import Effects, Repeats, StateGraph, state_key
from derive.model.states import Branch, Instant, Start, Transition

Key = TypeVar("Key", bound=Hashable)
Exits = Mapping[int, Sequence[Transition]]


class _Arrival(NamedTuple):
    """A state, with the effects gathered on the way to it."""

    state: int
    effects: Effects = Effects()


class _Onward(NamedTuple):
    """Where an arrival in an instant state leads, and how often each tag that can repeat is met on the way."""

    chances: dict[_Arrival, Node]
    counts: dict[str, Node]


def without_instants(graph: StateGraph, instants: Collection[int]) -> StateGraph:
    """The graph with each path through instant states as one transition. `instants` are those states' positions."""
    exits: dict[int, list[Transition]] = {state: [] for state in sorted(instants)}
    entries: dict[int, list[Transition]] = {state: [] for state in exits}
    for transition in graph.transitions:
        exits.get(transition.source, []).append(transition)
        entries.get(transition.target, []).append(transition)
    repeating = _repeating_tags(graph.transitions, exits)
    rows, escapes = _solve(graph, exits, repeating)
    lasting = [index for index in range(len(graph.states)) if index not in exits]
    position = {old: new for new, old in enumerate(lasting)}
    # A tag that can repeat is counted on the entry to the instant states, by its expected number from there.
    marks: dict[int, str] = {}
    taken = set(graph.transition_tags)
    for state in exits:
        if rows[_Arrival(state)].counts and any(entry.source not in exits for entry in entries[state]):
            name = state_key(re.sub("[()]", " ", graph.states[state].name))  # A bracket would end count(tag).
            marks[state] = names.unused(f"entry to {name}", taken)
            taken.add(marks[state])

    def outcomes(state: int) -> Mapping[_Arrival, Node]:
        return rows[_Arrival(state)].chances if state in exits else {_Arrival(state): ONE}

    def spread(start: Start) -> Start:
        pairs = ((position[end.state], p * q) for state, p in start for end, q in outcomes(state).items())
        return tuple(_certain(_summed(pairs)).items())

    def declared(moves: Iterable[Transition]) -> tuple[Branch, ...]:
        states = graph.states
        return tuple(Branch(states[t.source].name, states[t.target].name, t.prob, t.tags, t.place) for t in moves)

    transitions = []
    for first in (transition for transition in graph.transitions if transition.source not in exits):
        mark = (marks[first.target],) if first.target in marks else ()
        for end, chance in outcomes(first.target).items():
            _, restarts, keeps = _joined(Effects((), first.restarts, first.keeps), end.effects)
            source, target, tags = position[first.source], position[end.state], (*first.tags, *end.effects.tags, *mark)
            prob = first.prob * chance
            transitions.append(
                replace(first, source=source, target=target, prob=prob, tags=tags, restarts=restarts, keeps=keeps)
            )
    _require_within_limit(len(transitions))
    return replace(
        graph,
        states=tuple(graph.states[index] for index in lasting),
        transitions=tuple(transitions),
        start=spread(graph.start),
        instants=tuple(
            Instant(
                graph.states[state].name,
                graph.states[state].label,
                declared(entries[state]),
                declared(exits[state]),
                spread(((state, ONE),)),
                escapes.get(state, ONE),
                graph.states[state].place,
            )
            for state in exits
        ),
        repeats=_repeats(graph, rows, marks),
    )


def _repeats(graph: StateGraph, rows: Mapping[_Arrival, _Onward], marks: Mapping[int, str]) -> dict[str, Repeats]:
    found = {}
    first_rows = [(rows[_Arrival(state)], chance) for state, chance in graph.start if _Arrival(state) in rows]
    for tag in graph.transition_tags:
        after = {mark: n for state, mark in marks.items() if (n := rows[_Arrival(state)].counts.get(tag))}
        at_start = total(
            chance
            * total([row.counts.get(tag, ZERO), *(p for end, p in row.chances.items() if tag in end.effects.tags)])
            for row, chance in first_rows
        )
        if after or at_start:
            found[tag] = Repeats(after, at_start)
    return found


def _repeating_tags(transitions: Iterable[Transition], exits: Exits) -> set[str]:
    """The tags that one path into and through the instant states can meet twice."""
    after: dict[str, set[int]] = {}
    for transition in transitions:
        if transition.target in exits:
            for tag in transition.tags:
                after.setdefault(tag, set()).add(transition.target)
    onward = nx.DiGraph()
    onward.add_nodes_from(exits)
    onward.add_edges_from((state, move.target) for state in exits for move in exits[state] if move.target in exits)

    def is_met_again(tag: str) -> bool:
        layers = nx.bfs_layers(onward, list(after[tag]))
        return any(tag in move.tags for layer in layers for state in layer for move in exits[state])

    return set(filter(is_met_again, after))


def _joined(first: Effects, second: Effects) -> Effects:
    """The effects of two steps. A timer that either step restarts is not kept."""
    tags, restarts, keeps = (tuple(sorted({*a, *b})) for a, b in zip(first, second, strict=True))
    return Effects(tags, restarts, tuple(timer for timer in keeps if timer not in restarts))


def _summed(pairs: Iterable[tuple[Key, Node]]) -> dict[Key, Node]:
    sums: dict[Key, Node] = {}
    for key, value in pairs:
        sums[key] = sums.get(key, ZERO) + value
    return {key: value for key, value in sums.items() if value}


def _certain(chances: dict[Key, Node]) -> dict[Key, Node]:
    """The chances of some outcomes, with that of a lone outcome, such as p + (1 - p), written as 1."""
    return {key: ONE if len(chances) == 1 and vanishes(value - 1) else value for key, value in chances.items()}


def _first_steps(exits: Exits, repeating: Collection[str]) -> dict[_Arrival, _Onward]:
    """One step from each arrival in an instant state. An arrival comes after those it leads to, except in loops."""
    rows: dict[_Arrival, _Onward] = {}
    opened: dict[_Arrival, _Onward] = {}
    stack = [_Arrival(state) for state in reversed(list(exits))]
    while stack:
        if (arrival := stack[-1]) in opened:
            rows.setdefault(stack.pop(), opened[arrival])
            continue
        moves = exits[arrival.state]
        effects = [Effects(tuple(t for t in m.tags if t not in repeating), m.restarts, m.keeps) for m in moves]
        ends = [_Arrival(m.target, _joined(arrival.effects, own)) for m, own in zip(moves, effects, strict=True)]
        row = opened[arrival] = _Onward(
            _summed(zip(ends, (move.prob for move in moves), strict=True)),
            _summed((tag, move.prob) for move in moves for tag in move.tags if tag in repeating),
        )
        stack += [end for end in row.chances if end.state in exits and end not in opened]
        _require_within_limit(len(opened))
    return rows


def _solve(
    graph: StateGraph, exits: Exits, repeating: Collection[str]
) -> tuple[dict[_Arrival, _Onward], dict[int, Node]]:
    """Each arrival's row in lasting states alone, and the chance to escape from each loop."""
    rows = _first_steps(exits, repeating)
    rank = {arrival: n for n, arrival in enumerate(rows)}
    escapes: dict[int, Node] = {}
    for arrival, row in rows.items():
        while earlier := [end for end in row.chances if rank.get(end, len(rank)) < rank[arrival]]:
            end = min(earlier, key=rank.__getitem__)
            row = _substituted(row, end, rows[end])
        loop = row.chances.pop(arrival, None)
        escape = total(row.chances.values())
        if vanishes(escape):
            state = graph.states[arrival.state]
            cause = "it lies on a loop of instant states with no way out" if loop else "no transition leads out of it"
            raise DeriveError(f"the instant state {quoted(state.name)} cannot be left: {cause}", state.place)
        if loop:
            if loop.op == "number" and vanishes(loop + escape - 1):
                escape = 1 - loop  # It is exact, and shorter than the sum.
            escapes[arrival.state] = escape
            chances = {end: ONE if value is escape else value / escape for end, value in row.chances.items()}
            row = _Onward(chances, {tag: value / escape for tag, value in row.counts.items()})
        rows[arrival] = row
    for arrival in reversed(rank):
        for end in [end for end in rows[arrival].chances if end in rank]:
            rows[arrival] = _substituted(rows[arrival], end, rows[end])
    return {arrival: _Onward(_certain(row.chances), row.counts) for arrival, row in rows.items()}, escapes


def _substituted(row: _Onward, end: _Arrival, onward: _Onward) -> _Onward:
    """The row with its step to `end` carried on by that arrival's own row."""
    chance = row.chances[end]
    others = [(key, value) for key, value in row.chances.items() if key != end]
    return _Onward(
        _summed([*others, *((key, chance * value) for key, value in onward.chances.items())]),
        _summed([*row.counts.items(), *((tag, chance * value) for tag, value in onward.counts.items())]),
    )


def _require_within_limit(count: int) -> None:
    if count > limits.TRANSITIONS:
        raise DeriveError(f"the paths through the instant states are past the limit of {limits.TRANSITIONS:,}")
