"""The model as immutable records. Expressions in them name parameters; `CheckedModel.resolve` expands relations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from derive.algebra.node import ONE, Node, named
from derive.algebra.symbol import parameter as parameter_symbol
from derive.algebra.walk import rewrite, variables
from derive.errors import DeriveError, Place, Problem, unknown
from derive.model import names
from derive.model.laws import Law, Shape


class Reward(NamedTuple):
    """What a measure is built from: `time` in states, a `count` of transitions, or the `mtsf`.

    A time with no tag is up time. `outside` takes the other states instead.
    """

    kind: str
    tag: str = ""
    outside: bool = False

    def covers(self, state: State) -> bool:
        return self.kind == "time" and (self.tag in state.tags if self.tag else state.up) != self.outside


MTSF = Reward("mtsf")
UP = Reward("time")
DOWN = Reward("time", outside=True)


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Fraction | None
    relation: Node | None
    place: Place


@dataclass(frozen=True)
class Timer:
    name: str
    law: Law | None
    place: Place


@dataclass(frozen=True)
class State:
    name: str
    subscript: int
    up: bool
    label: str
    tags: tuple[str, ...]
    continues: tuple[str, ...]
    place: Place


@dataclass(frozen=True)
class Transition:
    """`source` and `target` are positions in `CheckedModel.states`. It has a rate or a timer."""

    source: int
    target: int
    rate: Node | None
    timer: str | None
    prob: Node
    tags: tuple[str, ...]
    restarts: tuple[str, ...]
    place: Place

    @cached_property
    def weight(self) -> Node:
        return self.prob * (ONE if self.rate is None else self.rate)


@dataclass(frozen=True)
class Measure:
    """`value` is an expression in parameters and in calls whose function is a `Reward`."""

    name: str
    value: Node
    text: str
    place: Place


@dataclass(frozen=True)
class Setting:
    """A new value for a parameter, or a new law for a timer, still as text."""

    name: str
    text: str
    place: Place


@dataclass(frozen=True)
class Study:
    """A table: one row for each value of `vary`, and one column for each variation."""

    measures: tuple[str, ...]
    vary: str
    values: tuple[Fraction, ...]
    columns: tuple[tuple[Setting, ...], ...] = ((),)
    fixed: tuple[Setting, ...] = ()
    title: str = ""
    figure: bool = True
    place: Place = Place()


@dataclass(frozen=True, eq=False)
class CheckedModel:
    name: str
    place: Place
    parameters: Mapping[str, Parameter]
    timers: Mapping[str, Timer]
    states: tuple[State, ...]
    transitions: tuple[Transition, ...]
    initial: int
    measures: Mapping[str, Measure]
    embedded: tuple[int, ...] | None = None
    title: str = ""
    citation: str = ""
    notes: tuple[str, ...] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)
    studies: tuple[Study, ...] = ()

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The parameters that are not relations."""
        return tuple(name for name, parameter in self.parameters.items() if parameter.relation is None)

    @cached_property
    def defaults(self) -> dict[str, Fraction]:
        return {name: p.default for name, p in self.parameters.items() if p.default is not None}

    @cached_property
    def leaving(self) -> tuple[list[Transition], ...]:
        found: tuple[list[Transition], ...] = tuple([] for _ in self.states)
        for transition in self.transitions:
            found[transition.source].append(transition)
        return found

    @cached_property
    def running(self) -> tuple[tuple[str, ...], ...]:
        """The timers that run in each state."""
        return tuple(tuple(sorted({t.timer for t in out if t.timer})) for out in self.leaving)

    @cached_property
    def graph(self) -> nx.DiGraph:
        graph = nx.DiGraph()
        graph.add_nodes_from(range(len(self.states)))
        graph.add_edges_from((t.source, t.target) for t in self.transitions)
        return graph

    @cached_property
    def reachable(self) -> frozenset[int]:
        return frozenset(nx.descendants(self.graph, self.initial) | {self.initial})

    def kept(self, transition: Transition) -> tuple[str, ...]:
        """The timers that keep their age across a transition."""
        return tuple(
            timer
            for timer in self.states[transition.target].continues
            if timer in self.running[transition.source]
            and timer in self.running[transition.target]
            and timer != transition.timer
            and timer not in transition.restarts
        )

    @cached_property
    def _relations(self) -> dict[str, Node]:
        written = {name: p.relation for name, p in self.parameters.items() if p.relation is not None}
        found: dict[str, Node] = {}
        for name in definition_order(written):
            found[name] = named(parameter_symbol(name), _substitute(written[name], found, {}))
        return found

    @cached_property
    def _resolved(self) -> dict[Node, Node]:
        return {}

    def resolve(self, node: Node) -> Node:
        """The expression in free parameters alone. A relation keeps its name, for printing."""
        return _substitute(node, self._relations, self._resolved) if self._relations else node

    @cached_property
    def shapes(self) -> dict[str, Shape]:
        """The declared laws, with relations expanded."""
        laws = {name: timer.law.shape for name, timer in self.timers.items() if timer.law}
        return {name: Shape(law.family, tuple(map(self.resolve, law.arguments))) for name, law in laws.items()}

    def missing_laws(self) -> list[Problem]:
        used = {timer for state in self.reachable for timer in self.running[state]}
        return [
            Problem(f"timer '{name}' has no law; declare one, or pass --law '{name}=exponential(2)'", timer.place)
            for name, timer in self.timers.items()
            if name in used and timer.law is None
        ]

    def missing_values(self, measures: tuple[str, ...] | None = None) -> list[Problem]:
        """What stands between this model and numbers for the measures."""
        used = [t.weight for t in self.transitions if t.source in self.reachable]
        used += [argument for shape in self.shapes.values() for argument in shape.arguments]
        used += [self.measures[name].value for name in measures or self.measures]
        return self.missing_laws() + [
            Problem(f"'{name}' has no value; give it one, or pass --set {name}=VALUE", self.parameters[name].place)
            for name in variables(map(self.resolve, used))
            if name not in self.defaults
        ]

    def require_values(self, measures: tuple[str, ...] | None = None) -> None:
        if problems := self.missing_values(measures):
            raise DeriveError(problems)

    def require_laws(self) -> None:
        if problems := self.missing_laws():
            raise DeriveError(problems)

    def measure_named(self, text: str) -> str:
        for fold in (names.key, lambda name: names.key(name).lower()):
            for name in self.measures:
                if fold(name) == fold(text):
                    return name
        raise DeriveError(unknown("measure", text, self.measures))

    def parameter_named(self, text: str) -> str:
        for name in self.parameters:
            if names.key(name) == names.key(text):
                return name
        raise DeriveError(unknown("parameter", text, self.parameters))


def _dependencies(definitions: Mapping[str, Node]) -> nx.DiGraph:
    graph = nx.DiGraph()
    graph.add_nodes_from(definitions)
    for name, value in definitions.items():
        graph.add_edges_from((used, name) for used in variables([value]) if used in definitions)
    return graph


def definition_order(definitions: Mapping[str, Node]) -> list[str]:
    return list(nx.topological_sort(_dependencies(definitions)))


def circles(definitions: Mapping[str, Node]) -> list[list[str]]:
    """The groups of definitions that depend on themselves."""
    graph, position = _dependencies(definitions), {name: i for i, name in enumerate(definitions)}
    groups = [sorted(group, key=position.__getitem__) for group in nx.strongly_connected_components(graph)]
    return [group for group in groups if len(group) > 1 or graph.has_edge(group[0], group[0])]


def _substitute(node: Node, values: Mapping[str, Node], memo: dict[Node, Node]) -> Node:
    return rewrite([node], lambda part, _: values.get(part.data) if part.op == "variable" else None, memo)[0]
