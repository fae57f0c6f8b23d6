"""From a document to a checked model."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

from derive import limits
from derive.algebra.node import ONE, ZERO, Node, call, variable
from derive.algebra.walk import rewrite
from derive.errors import DeriveError, Place, quoted, unknown
from derive.model import checks, names, settings
from derive.model.expressions import read_expression
from derive.model.fields import FieldReader, is_empty
from derive.model.laws import read_law
from derive.model.records import (
    DOWN,
    MTSF,
    UP,
    CheckedModel,
    Measure,
    Parameter,
    Reward,
    Setting,
    State,
    Timer,
    Transition,
    definition_order,
)
from derive.model.studies import read_study
from derive.model.yaml_tree import Fields, Text, Value, load_document

_PROSE_KEYS = ("name", "title", "citation", "notes", "notation")
_KEYS = ("format", "parameters", "timers", "initial", "states", "transitions", "regenerative", "measures", "studies")
_STATE_KEYS = ("up", "label", "tags", "continues")
_TRANSITION_KEYS = ("from", "to", "rate", "timer", "prob", "tags", "restarts")


def load_model(
    path: Path, values: Sequence[Setting] = (), laws: Sequence[Setting] = (), solvable: bool = True
) -> CheckedModel:
    name = re.sub(r"[\x00-\x20/\\:*?\"<>|.%#$&{}~^]+", "_", path.stem).strip("_-") or "model"
    return read_model(load_document(path), name, values, laws, solvable)


def read_model(
    document: Value, name: str, values: Sequence[Setting] = (), laws: Sequence[Setting] = (), solvable: bool = True
) -> CheckedModel:
    """Read and check a model. With `solvable`, timers that overlap are a problem too."""
    if not isinstance(document, Fields):
        raise DeriveError("a model must be written as 'key: value' entries, with 'states'", document.place)
    reader = _ModelReader(document)
    model = reader.model(name)
    if reader.is_sound:
        with reader.at(document.place):
            model = settings.apply(model, values, laws, check=False)
        found = checks.value_problems(model, model.defaults)
        # A sum of branches means nothing while one of them is unreadable.
        reader.problems += [p for p in found if not (reader.lost_branch and "sum to 1" in p.message)]
        reader.problems += checks.overlap_problems(model) if solvable else []
    reader.finish()
    return model


class _ModelReader(FieldReader):
    def __init__(self, document: Fields) -> None:
        super().__init__()
        self.place = document.place
        self.top = self.fields(document, "the model", _KEYS + _PROSE_KEYS, required=("states",))
        self.check_format(self.top.get("format"))
        self.known: dict[str, str] = {}
        self.timers: dict[str, Timer] = {}
        self.positions: dict[str, int] = {}
        self.expressions: dict[str, Node] = {}
        self.is_sound = True  # Whether enough was read to check values.
        self.lost_branch = False

    def model(self, name: str) -> CheckedModel:
        parameters = self.read_parameters()
        self.read_timers()
        states = self.read_states()
        entries = self.items(self.top.get("transitions"), "transitions")
        _require_at_most(len(entries), limits.TRANSITIONS, "transitions", self.top.get("transitions"))
        transitions = tuple(map(self.read_transition, entries if states else []))
        model = CheckedModel(
            name=self.read_name(name),
            place=Place(self.place.source),
            parameters=MappingProxyType(parameters),
            timers=MappingProxyType({timer.name: timer for timer in self.timers.values()}),
            states=states,
            transitions=transitions,
            initial=0 if is_empty(self.top.get("initial")) else self.state(self.top["initial"]) or 0,
            measures=MappingProxyType(self.read_measures(states, transitions)),
            title=self.prose(self.top.get("title"), "the title"),
            citation=self.prose(self.top.get("citation"), "the citation"),
            notes=self.paragraphs(self.top.get("notes"), "notes"),
        )
        if not self.is_sound:
            return model
        studies = [read_study(self, entry, model) for entry in self.items(self.top.get("studies"), "studies")]
        return replace(
            model,
            embedded=self.read_embedded(model),
            meanings=MappingProxyType(self.read_meanings(model)),
            studies=tuple(filter(None, studies)),
        )

    def read_name(self, default: str) -> str:
        name = self.prose(self.top.get("name"), "the name")
        if name and not re.fullmatch(r"\w[\w\-]{0,99}", name):
            message = f"the name {quoted(name)} becomes a folder, so it takes only letters, digits, '_' and '-'"
            self.complain(self.top["name"].place, message)
        return name or default

    def declared(self, section: str) -> list[tuple[str, Place, Value]]:
        found = []
        for key, value in self.pairs(self.top.get(section), section, names.key):
            with self.at(key.place):
                found.append((names.spelling(key.value), key.place, value))
        return found

    def read_parameters(self) -> dict[str, Parameter]:
        entries = self.declared("parameters")
        self.known = {names.key(name): name for name, _, _ in entries}
        parameters = {name: Parameter(name, None, None, place) for name, place, _ in entries}
        for name, place, value in entries:
            if text := self.prose(value, f"the value of '{name}'"):
                with self.at(place):
                    parameters[name] = settings.read_parameter(name, text, self.known, place)
        if circular := settings.relation_problems(parameters):
            self.problems += circular
            return {name: replace(parameter, relation=None) for name, parameter in parameters.items()}
        return parameters

    def read_timers(self) -> None:
        for name, place, value in self.declared("timers"):
            law = None
            if text := self.prose(value, f"the law of '{name}'"):
                with self.at(place):
                    law = read_law(text, self.known)
            self.timers[names.key(name)] = Timer(name, law, place)

    def timer(self, word: Text) -> str | None:
        key = names.key(word.value)
        with self.at(word.place):
            if key not in self.timers:
                if "timers" in self.top:
                    raise DeriveError(unknown("timer", word.value, (t.name for t in self.timers.values())))
                self.timers[key] = Timer(names.spelling(word.value), None, word.place)
            return self.timers[key].name
        return None

    def timer_list(self, value: Value | None, what: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, map(self.timer, self.words(value, what)))))

    def tags(self, value: Value | None) -> tuple[str, ...]:
        return tuple(dict.fromkeys(_state_key(word.value) for word in self.words(value, "tags")))

    def read_states(self) -> tuple[State, ...]:
        entries = self.pairs(self.top.get("states"), "states", _state_key)
        _require_at_most(len(entries), limits.STATES, "states", self.top.get("states"))
        if not entries:
            self.is_sound = False
            if not self.problems:
                self.complain(self.top.get("states", Text(self.place, "")).place, "the model has no states")
        states: list[State] = []
        for (key, value), subscript in zip(entries, _subscripts(key.value for key, _ in entries), strict=True):
            name, what = key.value.strip(), f"state {quoted(key.value)}"
            fields = self.fields(value, what, _STATE_KEYS, required=("up",))
            self.positions[_state_key(name)] = len(states)
            up = self.flag(fields["up"], f"'up' of {what}") if "up" in fields else True
            label = self.prose(fields.get("label"), "a label")
            continues = self.timer_list(fields.get("continues"), "continues")
            states.append(State(name, subscript, up, label, self.tags(fields.get("tags")), continues, key.place))
        return tuple(states)

    def state(self, value: Value) -> int | None:
        name = self.text(value, "a state")
        position = self.positions.get(_state_key(name))
        if position is None and self.positions and isinstance(value, Text):
            self.complain(value.place, unknown("state", name, self.positions))
        return position

    def expression(self, value: Value, what: str) -> Node | None:
        text = self.text(value, what)
        if text not in self.expressions and isinstance(value, Text):
            with self.at(value.place, f"in {what}: "):
                self.expressions[text] = read_expression(text, self.known)
        return self.expressions.get(text)

    def read_transition(self, value: Value) -> Transition:
        fields = self.fields(value, "a transition", _TRANSITION_KEYS, required=("from", "to"))
        source, target = (self.state(fields[end]) if end in fields else None for end in ("from", "to"))
        if ("rate" in fields) == ("timer" in fields) and isinstance(value, Fields):
            self.complain(value.place, "a transition needs exactly one of 'rate' and 'timer'")
        rate = self.expression(fields["rate"], "the rate") if "rate" in fields else None
        prob = self.expression(fields["prob"], "the prob") if "prob" in fields else ONE
        timer = None
        if "timer" in fields:
            timer = self.timer(Text(fields["timer"].place, self.text(fields["timer"], "the timer")))
        tags, restarts = self.tags(fields.get("tags")), self.timer_list(fields.get("restarts"), "restarts")
        if source is None or prob is None or (rate is None) == (timer is None):
            self.lost_branch |= "rate" not in fields
            rate, timer, prob = (ZERO if rate is None else rate), None, ONE
        # A faulty transition stays, as far as it was read, so that its tags and its rate are still checked.
        source = source or 0
        return Transition(source, source if target is None else target, rate, timer, prob, tags, restarts, value.place)

    def read_measures(self, states: Sequence[State], transitions: Sequence[Transition]) -> dict[str, Measure]:
        tags = {
            "time": dict.fromkeys(tag for state in states for tag in state.tags),
            "count": dict.fromkeys(tag for transition in transitions for tag in transition.tags),
        }

        def tagged(kind: str, tag: str) -> Node:
            if _state_key(tag) in tags[kind]:
                return call(Reward(kind, _state_key(tag)))
            if kind == "time" and tag.lower() in ("up", "down"):
                return call(UP if tag.lower() == "up" else DOWN)
            raise DeriveError(unknown("state tag" if kind == "time" else "transition tag", tag, tags[kind]))

        measures = {
            "mtsf": Measure("mtsf", call(MTSF), "", self.place),
            "availability": Measure("availability", call(UP), "", self.place),
        }
        for name in measures.keys() & self.known.keys():
            self.complain(self.top["parameters"].place, f"'{name}' is a measure, so it cannot be a parameter")
        entries = self.declared("measures")
        known = {names.key(name): name for name in [*measures, *(entry[0] for entry in entries)]} | self.known
        for name, place, value in entries:
            if name in ("mtsf", "availability") or names.key(name) in self.known:
                self.complain(place, f"'{name}' is already a parameter or a built-in measure")
                continue
            text = self.text(value, f"the measure '{name}'")
            measures[name] = Measure(name, ZERO, text, place)
            with self.at(place, f"in the measure '{name}': "):
                measures[name] = Measure(name, read_expression(text, known, tagged), text, place)
        return self.expand(measures)

    def expand(self, measures: dict[str, Measure]) -> dict[str, Measure]:
        """Write each measure in rewards and parameters alone."""
        written = {name: measure.value for name, measure in measures.items()}
        if circular := settings.circle_problems(written, {name: m.place for name, m in measures.items()}):
            self.problems += circular
            return {name: replace(measure, value=variable(name)) for name, measure in measures.items()}

        def rule(node: Node, args: list[Node]) -> Node | None:
            if node.op == "variable":
                return written.get(node.data)
            # 1 - time(x) is the time outside x, which loses no digits when it is tiny.
            if node.op == "-" and args[0] is ONE and isinstance(reward := args[1].data, Reward):
                return call(reward._replace(outside=not reward.outside)) if reward.kind == "time" else None
            return None

        for name in definition_order(written):
            try:
                written[name] = rewrite([written[name]], rule)[0]
            except (ZeroDivisionError, DeriveError) as error:
                self.complain(measures[name].place, f"in the measure '{name}': {str(error) or 'it divides by zero'}")
        return {name: replace(measure, value=written[name]) for name, measure in measures.items()}

    def read_embedded(self, model: CheckedModel) -> tuple[int, ...] | None:
        words = self.words(self.top.get("regenerative"), "regenerative")
        if not words:
            return None
        possible, found = checks.regenerative_states(model), set()
        for word in words:
            if (position := self.state(word)) is not None:
                found.add(position)
                if position in model.reachable and position not in possible:
                    message = f"{quoted(word.value)} is not regenerative: a timer keeps its age at every entry"
                    self.complain(word.place, message)
        return tuple(sorted(found))

    def read_meanings(self, model: CheckedModel) -> dict[str, str]:
        known = {names.key(name): name for name in [*model.parameters, *model.timers, *model.measures]}
        meanings = {}
        for key, value in self.pairs(self.top.get("notation"), "notation", names.key):
            if names.key(key.value) in known:
                meanings[known[names.key(key.value)]] = self.prose(value, "a meaning")
            else:
                self.complain(key.place, f"in notation: {unknown('name', key.value, known.values())}")
        return meanings


def _state_key(name: str) -> str:
    return " ".join(names.plain_letters(name).split())


def _subscripts(state_names: Iterable[str]) -> list[int]:
    """The number in each name, else its position. If that leaves two alike, positions for all."""
    numbers = [re.findall(r"[0-9]+", _state_key(name)) for name in state_names]
    found = [int(run[0]) if len(run) == 1 and len(run[0]) < 7 else i for i, run in enumerate(numbers)]
    return found if len(set(found)) == len(found) else list(range(len(found)))


def _require_at_most(count: int, limit: int, what: str, value: Value | None) -> None:
    if count > limit and value is not None:
        raise DeriveError(f"{count:,} {what} are past the limit of {limit:,}", value.place)
