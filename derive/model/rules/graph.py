"""From an explored graph to the states and transitions of a model: their names, and which timers continue."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from derive.errors import Place
from derive.model.arrays import Indices, Mask, ModelArrays, OnDemand, TransitionKind
from derive.model.declarations import StateGraph
from derive.model.instants import without_instants
from derive.model.rules.exploration import Explored, RuleMove
from derive.model.rules.space import distinct_columns
from derive.model.rules.terms import Tagging
from derive.model.states import Start, State, Transition

_MADE_AT_ONCE = 500  # Up to this many states, making every record costs less than the import of NumPy did.


class Standing(NamedTuple):
    """For each state, whether it is up, failed and instant."""

    up: Mask
    failed: Mask
    instant: Mask


def state_graph(
    explored: Explored,
    standing: Standing,
    tagging: Tagging,
    rule_tags: Collection[str],
    start: Start,
    label: Callable[[Sequence[int]], str],
    place: Place,
) -> StateGraph:
    """The records. States are named S0, S1 and so on in the order found, and instant ones by their labels."""
    kind, kinds, moves = _kinds(explored, tagging.added)
    arrays = ModelArrays(
        standing.up, standing.failed, tagging.state_tags, explored.source, explored.target, kind, kinds
    )
    subscripts = np.cumsum(~standing.instant) - 1

    def state(index: int) -> State:
        words, subscript = label(explored.columns[:, index].tolist()), int(subscripts[index])
        name = words if standing.instant[index] else f"S{subscript}"
        tags = tuple(tag for tag, mask in arrays.tags.items() if mask[index])
        return State(name, subscript, bool(arrays.up[index]), words, tags, (), place, bool(arrays.failed[index]))

    def transition(index: int) -> Transition:
        (rule, rate, prob), tags = moves[kind[index]], kinds[kind[index]].tags
        _, restarts, keeps = rule.effects
        ends = int(arrays.source[index]), int(arrays.target[index])
        return Transition(*ends, rate, rule.timer, prob, tags, restarts, rule.place, keeps, rule.name)

    graph = StateGraph(
        OnDemand(arrays, len(arrays.up), state),
        OnDemand(arrays, len(kind), transition),
        start,
        state_tags=dict.fromkeys(arrays.tags),
        transition_tags=dict.fromkeys([*rule_tags, *tagging.added]),
    )
    if standing.instant.any():
        graph = without_instants(graph, np.flatnonzero(standing.instant).tolist())
    elif len(graph.states) > _MADE_AT_ONCE and not any(kind.timer for kind in kinds):
        return graph
    return replace(graph, states=_with_continuing_timers(graph), transitions=tuple(graph.transitions))


def _kinds(explored: Explored, added: Mapping[str, Mask]) -> tuple[Indices, tuple[TransitionKind, ...], list[RuleMove]]:
    """The kind of each transition, the kinds, and the move of each kind. Added tags can split a move's transitions."""
    if not len(explored.move):
        return explored.move, (), []
    first, kind = distinct_columns(np.array([explored.move]))
    for mask in added.values():
        first, kind = distinct_columns(np.array([kind, mask]))
    moves = [explored.moves[number] for number in explored.move[first].tolist()]
    kinds = []
    for index, (rule, rate, prob) in zip(first.tolist(), moves, strict=True):
        tags = (*rule.effects.tags, *(tag for tag, mask in added.items() if mask[index]))
        kinds.append(TransitionKind(prob if rate is None else prob * rate, rule.timer, tags, (), index))
    return kind, tuple(kinds), moves


def _with_continuing_timers(graph: StateGraph) -> tuple[State, ...]:
    """Each state with the timers that some transition brings into it still running."""
    running: list[set[str]] = [set() for _ in graph.states]
    for transition in graph.transitions:
        if transition.timer:
            running[transition.source].add(transition.timer)
    continuing: dict[int, set[str]] = {}
    for move in graph.transitions:
        if timers := running[move.source] & running[move.target] - {move.timer, *move.restarts}:
            continuing.setdefault(move.target, set()).update(timers)
    return tuple(
        replace(state, continues=tuple(sorted(continuing[index]))) if index in continuing else state
        for index, state in enumerate(graph.states)
    )
