"""The reader of a graph whose `states` and `transitions` are listed one by one."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from derive import limits
from derive.algebra.node import ONE, ZERO
from derive.algebra.precise import exact_value
from derive.errors import DeriveError, quoted, unknown
from derive.model.declarations import Declarations, StateGraph, state_key
from derive.model.expressions import read_expression
from derive.model.fields import is_empty
from derive.model.instants import without_instants
from derive.model.states import Start, State, Transition
from derive.model.yaml_tree import Fields, Text, Value

_STATE_KEYS = ("up", "label", "tags", "continues", "failed", "instant", "position", "todo")
_TRANSITION_KEYS = ("from", "to", "rate", "timer", "prob", "tags", "restarts", "keeps", "todo")
_FARTHEST_POSITION = 1_000  # Steps from the origin; TeX cannot measure a diagram that is much larger.


def read_listed(file: Declarations) -> StateGraph:
    """The graph that the keys `states`, `transitions` and `initial` give."""
    return _Listed(file).graph()


class _Listed:
    def __init__(self, file: Declarations) -> None:
        self.file = file
        self.positions: dict[str, int] = {}
        self.instants: set[int] = set()

    def graph(self) -> StateGraph:
        file = self.file
        states = self.read_states()
        entries = file.items(file.top.get("transitions"), "transitions")
        _require_at_most(len(entries), limits.TRANSITIONS, "transitions", file.top.get("transitions"))
        transitions = tuple(map(self.read_transition, entries if states else []))
        graph = StateGraph(
            states,
            transitions,
            self.read_start(),
            state_tags=dict.fromkeys(tag for state in states for tag in state.tags),
            transition_tags=dict.fromkeys(tag for transition in transitions for tag in transition.tags),
        )
        if not file.problems:
            self.check_keeps(graph)
        if self.instants:
            # Paths through transitions that could not be read would only add problems that are none.
            file.is_sound = False
            if not file.problems:
                with file.at(file.place):
                    graph, file.is_sound = without_instants(graph, self.instants), True
        subscripts = _subscripts(state.name for state in graph.states)
        numbered = tuple(replace(state, subscript=n) for state, n in zip(graph.states, subscripts, strict=True))
        return replace(graph, states=numbered)

    def read_states(self) -> tuple[State, ...]:
        file = self.file
        entries = file.pairs(file.top.get("states"), "states", state_key)
        _require_at_most(len(entries), limits.STATES, "states", file.top.get("states"))
        if not entries:
            file.is_sound = False
            if not file.problems:
                file.complain(file.top.get("states", Text(file.place, "")).place, "the model has no states")
        states = tuple(self.read_state(key, value) for key, value in entries)
        pinned: dict[tuple[float, float], State] = {}
        for state in states:
            if state.position and (other := pinned.setdefault(state.position, state)) is not state:
                file.complain(state.place, f"{quoted(state.name)} and {quoted(other.name)} have the same position")
        return states

    def read_state(self, key: Text, value: Value) -> State:
        file, name, what = self.file, key.value.strip(), f"state {quoted(key.value)}"
        fields = file.fields(value, what, _STATE_KEYS)
        file.note_todo(fields)
        index = self.positions[state_key(name)] = len(self.positions)
        if "instant" in fields and file.flag(fields["instant"], f"'instant' of {what}"):
            self.instants.add(index)
        else:
            file.require(fields, value, what, ("up",))
        up = file.flag(fields["up"], f"'up' of {what}") if "up" in fields else True
        failed = file.flag(fields["failed"], f"'failed' of {what}") if "failed" in fields else not up
        if failed and "failed" in fields and (up or index in self.instants):
            other = "instant" if index in self.instants else "up"
            file.complain(fields["failed"].place, f"{what} cannot be both {other} and failed")
        return State(
            name,
            index,
            up,
            file.prose(fields.get("label"), "a label"),
            file.tags(fields.get("tags")),
            file.timer_list(fields.get("continues"), "continues"),
            key.place,
            failed,
            None if is_empty(fields.get("position")) else self.read_position(fields["position"]),
        )

    def read_position(self, value: Value) -> tuple[float, float] | None:
        words = self.file.words(value, "a position")
        with self.file.at(value.place, "in the position: "):
            numbers = [exact_value(read_expression(word.value, {}), {}) for word in words]
            if len(numbers) != 2 or max(map(abs, numbers)) > _FARTHEST_POSITION:
                raise DeriveError(f"write two numbers within ±{_FARTHEST_POSITION:,}, as in [2, -1]")
            return float(numbers[0]), float(numbers[1])
        return None

    def state(self, value: Value) -> int | None:
        name = self.file.text(value, "a state")
        position = self.positions.get(state_key(name))
        if position is None and self.positions and isinstance(value, Text):
            self.file.complain(value.place, unknown("state", name, self.positions))
        return position

    def read_start(self) -> Start:
        value = self.file.top.get("initial")
        if not isinstance(value, Fields):
            return ((0 if value is None or is_empty(value) else self.state(value) or 0, ONE),)
        entries = [
            (self.state(name), self.file.expression(chance, f"the chance of starting in {quoted(name.value)}"))
            for name, chance in self.file.pairs(value, "initial", state_key)
        ]
        start = tuple((state, chance) for state, chance in entries if state is not None and chance)
        if any(state is None or chance is None for state, chance in entries):
            return ((0, ONE),)
        return start or ((0, ZERO),)

    def read_transition(self, value: Value) -> Transition:
        file = self.file
        fields = file.fields(value, "a transition", _TRANSITION_KEYS, required=("from", "to"))
        file.note_todo(fields)
        source, target = (self.state(fields[end]) if end in fields else None for end in ("from", "to"))
        is_instant = source in self.instants
        if is_instant and ("rate" in fields or "timer" in fields):
            file.complain(value.place, "an instant state is left at once, so this transition takes only a 'prob'")
        elif not is_instant and ("rate" in fields) == ("timer" in fields) and isinstance(value, Fields):
            has_prob_alone = "prob" in fields and "rate" not in fields
            hint = "; with a 'prob' alone, its state needs 'instant: yes'" if has_prob_alone else ""
            file.complain(value.place, f"a transition needs exactly one of 'rate' and 'timer'{hint}")
        rate = file.expression(fields["rate"], "the rate") if "rate" in fields else None
        prob = file.expression(fields["prob"], "the prob") if "prob" in fields else ONE
        timer = file.timer(fields["timer"]) if "timer" in fields else None
        tags, restarts, keeps = file.effects(fields)
        has_cause = is_instant or (rate is None) != (timer is None)
        if source is None or prob is None or not has_cause:
            file.lost_branch |= "rate" not in fields
            rate, timer, prob = (ZERO if rate is None else rate), None, ONE
        # A faulty transition stays, as far as it was read, so that its tags and its rate are still checked.
        source = source or 0
        target = source if target is None else target
        return Transition(source, target, rate, timer, prob, tags, restarts, value.place, keeps)

    def check_keeps(self, graph: StateGraph) -> None:
        runs = {(transition.source, transition.timer) for transition in graph.transitions}
        for transition in graph.transitions:
            for timer in transition.keeps:
                for end in {transition.source, transition.target} - self.instants:
                    if (end, timer) not in runs:
                        message = (
                            f"'{timer}' cannot keep its age, since it does not run in {quoted(graph.states[end].name)};"
                            " a timer cannot be paused"
                        )
                        self.file.complain(transition.place, message)


def _subscripts(state_names: Iterable[str]) -> list[int]:
    """The number in each name, else its position. If that leaves two alike, positions for all."""
    numbers = [re.findall(r"[0-9]+", state_key(name)) for name in state_names]
    found = [int(run[0]) if len(run) == 1 and len(run[0]) < 7 else i for i, run in enumerate(numbers)]
    return found if len(set(found)) == len(found) else list(range(len(found)))


def _require_at_most(count: int, limit: int, what: str, value: Value | None) -> None:
    if count > limit and value is not None:
        raise DeriveError(f"{count:,} {what} are past the limit of {limit:,}", value.place)
