"""The names that a model file declares, and the readers of the values that refer to them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from derive.algebra.node import Node
from derive.errors import DeriveError, Place, Problem, quoted, unknown
from derive.model import names, settings
from derive.model.expressions import read_expression
from derive.model.fields import FieldReader
from derive.model.laws import read_definitions, read_law
from derive.model.records import Parameter, Timer
from derive.model.states import Instant, Start, State, Transition
from derive.model.yaml_tree import Text, Value


class Repeats(NamedTuple):
    """How often a tag is met on average where a path through instant states can meet it more than once.

    `after` gives that number for each tag that marks an entry to such paths, and `at_start` that for time 0.
    """

    after: Mapping[str, Node]
    at_start: Node


@dataclass(frozen=True)
class StateGraph:
    """The states and transitions that a file gives, by a list or by rules, and the tags that measures may name.

    `spelled_out` has the measures that speak of a state's variables, written in tags alone.
    """

    states: Sequence[State]
    transitions: Sequence[Transition]
    start: Start
    state_tags: Collection[str]
    transition_tags: Collection[str]
    instants: tuple[Instant, ...] = ()
    repeats: Mapping[str, Repeats] = field(default_factory=dict)
    spelled_out: Mapping[str, str] = field(default_factory=dict)


class Effects(NamedTuple):
    """What a transition does besides changing the state."""

    tags: tuple[str, ...] = ()
    restarts: tuple[str, ...] = ()
    keeps: tuple[str, ...] = ()


def state_key(name: str) -> str:
    """What all spellings of a state's or a tag's name have in common."""
    return " ".join(names.plain_letters(name).split())


class Declarations(FieldReader):
    """The top-level keys of a model file, with its parameters and timers."""

    def __init__(self, document: Value, keys: Sequence[str], required: Sequence[str]) -> None:
        super().__init__()
        self.place = document.place
        self.top = self.fields(document, "the model", keys, required)
        self.check_format(self.top.get("format"))
        self.definitions = read_definitions(self, self.top.get("laws"))
        self.known: dict[str, str] = {}
        self.timers: dict[str, Timer] = {}
        self.expressions: dict[str, Node] = {}
        self.is_sound = True  # Whether enough was read to check values.
        self.lost_branch = False
        self.todo: list[Problem] = []
        self.note_todo(self.top)

    def note_todo(self, fields: Mapping[str, Value]) -> None:
        """Note what a `todo` leaves for the user to settle, as in a model that was recovered from a paper."""
        value = fields.get("todo")
        for entry in [value] if isinstance(value, Text) else self.items(value, "todo"):
            if text := " ".join(self.prose(entry, "a todo").split()):
                shown = "".join(letter for letter in text if letter.isprintable())
                self.todo.append(Problem(f"to do: {shown} (settle this, then delete its 'todo')", entry.place))

    def declared(self, section: str) -> list[tuple[str, Place, Value]]:
        """The name, place and value of each entry under a top-level key."""
        found = []
        for key, value in self.pairs(self.top.get(section), section, names.key):
            with self.at(key.place):
                found.append((names.spelling(key.value), key.place, value))
        return found

    def read_parameters(self) -> dict[str, Parameter]:
        """Read `parameters`, after which expressions may name them."""
        entries = self.declared("parameters")
        self.known |= {names.key(name): name for name, _, _ in entries}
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
        """Read `timers`, after which transitions may name them."""
        for name, place, value in self.declared("timers"):
            law = None
            if text := self.prose(value, f"the law of '{name}'"):
                with self.at(place):
                    law = read_law(text, self.known, self.definitions)
            self.timers[names.key(name)] = Timer(name, law, place)

    def timer(self, value: Value) -> str | None:
        """The timer that a value names. In a file without the key `timers`, naming one declares it."""
        word = self.text(value, "the timer")
        key = names.key(word)
        with self.at(value.place):
            if key not in self.timers:
                if "timers" in self.top:
                    raise DeriveError(unknown("timer", word, (t.name for t in self.timers.values())))
                self.timers[key] = Timer(names.spelling(word), None, value.place)
            return self.timers[key].name
        return None

    def timer_list(self, value: Value | None, what: str) -> tuple[str, ...]:
        """The timers that a list names."""
        return tuple(dict.fromkeys(filter(None, map(self.timer, self.words(value, what)))))

    def tags(self, value: Value | None) -> tuple[str, ...]:
        """The tags that a list names."""
        return tuple(dict.fromkeys(state_key(word.value) for word in self.words(value, "tags")))

    def effects(self, fields: Mapping[str, Value]) -> Effects:
        """The `tags`, `restarts` and `keeps` of a transition or a rule."""
        restarts, keeps = (self.timer_list(fields.get(key), key) for key in ("restarts", "keeps"))
        for timer in keeps:
            if timer in restarts:
                self.complain(fields["keeps"].place, f"{quoted(timer)} stands under both 'keeps' and 'restarts'")
        return Effects(self.tags(fields.get("tags")), restarts, keeps)

    def expression(self, value: Value, what: str) -> Node | None:
        """An expression in the parameters. Equal texts give one node."""
        text = self.text(value, what)
        if text not in self.expressions and isinstance(value, Text):
            with self.at(value.place, f"in {what}: "):
                self.expressions[text] = read_expression(text, self.known)
        return self.expressions.get(text)
