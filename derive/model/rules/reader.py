"""The reader of a graph that `variables` and `rules` give."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from derive import limits
from derive.algebra.node import ONE, ZERO, Node
from derive.errors import DeriveError, quoted, unknown
from derive.model import names
from derive.model.arrays import Mask
from derive.model.declarations import Declarations, StateGraph, state_key
from derive.model.fields import is_empty
from derive.model.records import Parameter, Setting
from derive.model.rules.exploration import Explored, Explorer, Rule
from derive.model.rules.graph import Standing, state_graph
from derive.model.rules.scope import Scope
from derive.model.rules.terms import Tagging, in_each_state
from derive.model.yaml_tree import Fields, Value

_RULE_KEYS = ("name", "when", "set", "rate", "timer", "prob", "tags", "restarts", "keeps", "todo")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


class RuleModel(NamedTuple):
    """What a file with rules gives. `constants` are the sizes, and the formulas in sizes alone."""

    parameters: dict[str, Parameter]
    graph: StateGraph
    sizes: Mapping[str, int]
    constants: Mapping[str, Fraction]


def read_rules(file: Declarations, values: Sequence[Setting]) -> RuleModel:
    """Read the declarations and follow the rules, at any sizes that are among the values."""
    scope = Scope(file, values)
    parameters = file.read_parameters()
    file.read_timers()
    return RuleModel(parameters, _RuleReader(scope).graph(), scope.sizes, scope.constants)


class _RuleReader:
    def __init__(self, scope: Scope) -> None:
        self.scope, self.file, self.space = scope, scope.file, scope.space
        self.rows = {names.key(variable.name): row for row, variable in enumerate(self.space.variables)}

    def graph(self) -> StateGraph:
        file, scope, top = self.file, self.scope, self.file.top
        entries = file.items(top["rules"], "rules")
        if len(entries) > limits.RULES:
            raise DeriveError(f"{len(entries):,} rules are past the limit of {limits.RULES:,}", top["rules"].place)
        rules = [self.read_rule(number, entry) for number, entry in enumerate(entries, 1)]
        keys = [key for key in ("up", "failed", "instant") if not is_empty(top.get(key)) or key == "up"]
        conditions = {key: scope.expression(top[key], f"'{key}'") for key in keys}
        tags = [
            (state_key(name.value), scope.expression(value, f"the tag {quoted(name.value)}"), value.place)
            for name, value in file.pairs(top.get("tags"), "tags", state_key)
        ]
        starts, label = self.read_starts(), self.read_label()
        file.finish()

        explored = Explorer(self.space, rules, conditions.get("instant"), top["rules"].place).explore(list(starts))
        masks = {
            tag: in_each_state(self.space, x, explored.columns, f"the tag {quoted(tag)}", at) for tag, x, at in tags
        }
        rule_tags = dict.fromkeys(tag for rule in rules for tag in rule.effects.tags)
        standing, start = self.standing(conditions, explored), tuple(enumerate(starts.values()))
        tagging = Tagging(self.space, explored, masks, rule_tags, standing.failed)
        spelled_out = self.spell_out_measures(tagging)
        try:
            graph = state_graph(explored, standing, tagging, rule_tags, start, label, top["variables"].place)
        except DeriveError as error:
            raise DeriveError(error.at(top["rules"].place)) from None
        return replace(graph, spelled_out=spelled_out)

    def read_rule(self, number: int, value: Value) -> Rule:
        file, scope = self.file, self.scope
        fields = file.fields(value, f"rule {number}", _RULE_KEYS)
        file.note_todo(fields)
        own = file.prose(fields.get("name"), "a rule's name")
        name = f"rule {quoted(own) if own else number}"
        causes = fields.keys() & {"rate", "timer"}
        if isinstance(value, Fields) and (len(causes) > 1 or not (causes or "instant" in file.top)):
            hint = "" if causes else "; one with a 'prob' alone needs the key 'instant', to say which states it leaves"
            file.complain(value.place, f"{name} needs exactly one of 'rate' and 'timer'{hint}")
        weights = {
            key: scope.expression(fields[key], f"the {key} of {name}", False)
            for key in fields.keys() & {"rate", "prob"}
        }
        changes = self.read_changes(fields.get("set"), f"'set' of {name}")
        return Rule(
            name,
            scope.expression(fields["when"], f"'when' of {name}") if "when" in fields else ONE,
            {row: scope.expression(new, f"'set' of {name}") for row, new in changes.items()},
            weights.get("rate"),
            file.timer(fields["timer"]) if "timer" in fields else None,
            weights.get("prob", ONE),
            file.effects(fields),
            value.place,
        )

    def read_changes(self, value: Value | None, what: str) -> dict[int, Value]:
        changes = {}
        for key, new in self.file.pairs(value, what, names.key):
            if names.key(key.value) in self.rows:
                changes[self.rows[names.key(key.value)]] = new
            else:
                choices = (variable.name for variable in self.space.variables)
                self.file.complain(key.place, f"in {what}: {unknown('variable', key.value, choices)}")
        return changes

    def read_starts(self) -> dict[tuple[int, ...], Node]:
        """Each starting valuation with its chance. Under `initial`, each entry changes the variables' own values."""
        file, given = self.file, self.file.top.get("initial")
        if given is None or is_empty(given):
            return {tuple(self.scope.initial): ONE}
        starts: dict[tuple[int, ...], Node] = {}
        if isinstance(given, Fields) or not (entries := file.items(given, "initial")):
            file.complain(
                given.place, "with rules, write 'initial' as a list of entries such as {set: {x: 1}, prob: 0.1}"
            )
            return starts
        for entry in entries:
            fields, state = file.fields(entry, "a start", ("set", "prob")), list(self.scope.initial)
            for row, new in self.read_changes(fields.get("set"), "a start").items():
                with file.at(new.place, "in a start: "):
                    variable, state[row] = self.space.variables[row], self.scope.constant(file.text(new, "a value"))
                    if not variable.allows(state[row]):
                        raise DeriveError(f"{variable.name} is outside its range {variable.range}")
            if chance := file.expression(fields["prob"], "the prob") if "prob" in fields else ONE:
                starts[tuple(state)] = starts.get(tuple(state), ZERO) + chance
        return starts or {tuple(self.scope.initial): ZERO}

    def read_label(self) -> Callable[[Sequence[int]], str]:
        pattern = self.file.prose(self.file.top.get("label"), "the label")
        for name in _PLACEHOLDER.findall(pattern):
            if names.key(name) not in self.rows:
                choices = (variable.name for variable in self.space.variables)
                self.file.complain(self.file.top["label"].place, f"in the label: {unknown('variable', name, choices)}")

        def filled(state: Sequence[int]) -> str:
            shown = list(self.space.shown(state).values())
            return _PLACEHOLDER.sub(lambda match: shown[self.rows[names.key(match[1])]], pattern)

        return filled if pattern else self.space.words

    def standing(self, conditions: Mapping[str, Node], explored: Explored) -> Standing:
        def holds(key: str, among: Mask) -> Mask:
            found = np.zeros(len(among), bool)
            if key in conditions:
                columns = explored.columns if among.all() else explored.columns[:, among]
                found[among] = in_each_state(self.space, conditions[key], columns, f"'{key}'", self.file.top[key].place)
            return found

        instant = holds("instant", np.ones(explored.columns.shape[1], bool))
        up = holds("up", ~instant)
        failed = holds("failed", ~instant) if "failed" in conditions else ~up
        if (up & failed).any():
            state = self.space.words(explored.columns[:, np.argmax(up & failed)].tolist())
            raise DeriveError(f"the state ({state}) cannot be both up and failed", self.file.top["failed"].place)
        return Standing(up, failed, instant)

    def spell_out_measures(self, tagging: Tagging) -> dict[str, str]:
        entries, texts = self.file.declared("measures"), {}
        for name, place, value in entries:
            texts[name] = "0"  # If it is faulty, so that its fault is told once.
            with self.file.at(place, f"in the measure '{name}': "):
                text = self.file.text(value, f"the measure '{name}'")
                # Another measure that is called total wins over total(), as a parameter does.
                totals = [other for other, _, _ in entries if other.lower() == "total" and other != name]
                texts[name] = tagging.spell_out(text, self.scope.bound, {*self.file.known, *totals}, place)
        return texts
