"""The names that rules may use: sizes, parameters, variables with their values, and formulas."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from derive.algebra.node import ZERO, Node, number
from derive.algebra.walk import variables
from derive.errors import DeriveError, Place, quoted
from derive.model import names, settings
from derive.model.declarations import Declarations
from derive.model.dependencies import circle_problems, definition_order
from derive.model.expressions import TRUTHS, known_names
from derive.model.fields import is_empty
from derive.model.records import Setting
from derive.model.rules.language import read_rule_expression
from derive.model.rules.space import LARGEST, Space, Variable, constant_value
from derive.model.rules.values import as_whole
from derive.model.yaml_tree import Fields, Items, Text, Value

_VARIABLE_KEYS = ("range", "values", "initial")


class Scope:
    """Reads the declarations of a model with rules, and then its expressions.

    `initial` is the first value of each variable. `constants` are the sizes, and the formulas in sizes alone.
    """

    def __init__(self, file: Declarations, values: Sequence[Setting]) -> None:
        self.file = file
        self._kinds: dict[str, str] = {}
        self._known: dict[str, str] = {}
        self._numbered: dict[str, int] = {}  # A named value has one number, in whichever variable it stands.
        self._bound: dict[tuple[Space, str], Node] = {}
        for name, place, _ in file.declared("parameters"):
            self._declare(name, "parameter", place)
        self.sizes = self._read_sizes(values)
        entries = [(name, place, self._fields(name, place, value)) for name, place, value in file.declared("variables")]
        words = [self._read_words(fields.get("values")) for _, _, fields in entries]
        formulas, places = self._read_formulas()
        file.finish()
        fixed = {name: number(value) for name, value in {**self.sizes, **self._numbered}.items()}
        self.space = Space([], fixed)
        self.constants = {name: Fraction(value) for name, value in self.sizes.items()}
        self._define(formulas, places)
        self.constants |= {name: x.data for name in formulas if (x := self.bound(name)).op == "number"}
        file.known |= known_names([], self.constants)
        declared = [self._read_variable(*entry, named) for entry, named in zip(entries, words, strict=True)]
        if not declared and not file.problems:
            file.complain(file.top["variables"].place, "the model has no variables")
        file.finish()
        self.space, self.initial = Space([variable for variable, _ in declared], fixed), [x for _, x in declared]
        self._define(formulas, places)

    def _declare(self, name: str, kind: str, place: Place) -> None:
        earlier = self._kinds.setdefault(names.key(name), kind)
        self._known.setdefault(names.key(name), name)
        if earlier != kind:
            self.file.complain(place, f"'{name}' is a {earlier} already, so it cannot be a {kind}")

    def _read_sizes(self, values: Sequence[Setting]) -> dict[str, int]:
        sizes, given = {}, {names.key(setting.name): setting for setting in values}
        for name, place, value in self.file.declared("sizes"):
            self._declare(name, "size", place)
            setting = given.get(names.key(name)) or Setting(name, self.file.prose(value, f"the size '{name}'"), place)
            with self.file.at(place):
                if not setting.text:
                    raise DeriveError(f"the size '{name}' has no value; give it one, or pass --set {name}=VALUE")
                sizes[name] = settings.read_size(setting.text, setting.place)
        return sizes

    def _fields(self, name: str, place: Place, value: Value) -> dict[str, Value]:
        self._declare(name, "variable", place)
        if isinstance(value, Text):
            return {"range": value}
        fields = self.file.fields(value, f"the variable '{name}'", _VARIABLE_KEYS)
        if isinstance(value, Fields) and ("range" in fields) == ("values" in fields):
            self.file.complain(place, f"the variable '{name}' needs exactly one of 'range' and 'values'")
        return fields

    def _read_words(self, value: Value | None) -> dict[int, str]:
        words = {}
        for word in self.file.words(value, "values"):
            with self.file.at(word.place):
                if word.value.lower() in TRUTHS:
                    words[int(TRUTHS[word.value.lower()].data)] = word.value
                    continue
                self._declare(name := names.spelling(word.value), "value", word.place)
                # 0 and 1 are left to false and true, so that a bare name is never taken for a condition.
                words[self._numbered.setdefault(self._known[names.key(name)], len(self._numbered) + 2)] = name
        if value is not None and not words:
            self.file.complain(value.place, "'values' needs a list of names, as in [working, failed]")
        return words

    def _read_formulas(self) -> tuple[dict[str, Node], dict[str, Place]]:
        entries = self.file.declared("formulas")
        for name, place, _ in entries:
            self._declare(name, "formula", place)
        formulas, places = {}, {name: place for name, place, _ in entries}
        for name, place, value in entries:
            with self.file.at(place, f"in the formula '{name}': "):
                formulas[name] = read_rule_expression(self.file.text(value, "a formula"), self._known)
        self.file.problems += circle_problems(formulas, places)
        return formulas, places

    def _define(self, formulas: dict[str, Node], places: dict[str, Place]) -> None:
        for name in definition_order(formulas):
            with self.file.at(places[name], f"in the formula '{name}': "):
                self.space.define(name, formulas[name])
        self.file.finish()

    def _read_variable(
        self, name: str, place: Place, fields: dict[str, Value], words: dict[int, str]
    ) -> tuple[Variable, int]:
        with self.file.at(place, f"in the variable '{name}': "):
            low, high = (min(words), max(words)) if words else self._read_range(fields["range"])
            variable, given = Variable(name, low, high, words), fields.get("initial")
            first = next(iter(words), low) if is_empty(given) else self.constant(self.file.text(given, "initial"))
            if not variable.allows(first):
                raise DeriveError(f"its initial value is outside its range {variable.range}")
            return variable, first
        return Variable(name, 0, 0, {}), 0

    def _read_range(self, value: Value) -> tuple[int, int]:
        texts = [self.file.text(x, "a range") for x in (value.values if isinstance(value, Items) else [value])]
        if len(texts) == 1:
            texts = texts[0].replace("…", "..").replace("...", "..").split("..")
        if len(texts) != 2:
            raise DeriveError("write its range as in 0..N + 1")
        low, high = map(self.constant, texts)
        if low > high or max(-low, high) >= LARGEST // 2:
            raise DeriveError(f"its range {low}..{high} is {'empty' if low > high else 'too wide'}")
        return low, high

    def constant(self, text: str) -> int:
        """The whole number that an expression in sizes alone comes to."""
        node = self.bound(text)
        if (value := constant_value(node)) is None:
            name = variables([node])[0]
            raise DeriveError(f"{quoted(name)} is a {self._kinds[names.key(name)]}, and only sizes can stand here")
        return as_whole(value)

    def bound(self, text: str) -> Node:
        """An expression, ready for the space to evaluate."""
        if (self.space, text) not in self._bound:
            self._bound[self.space, text] = self.space.bound(read_rule_expression(text, self._known))
        return self._bound[self.space, text]

    def expression(self, value: Value, what: str, shapes_graph: bool = True) -> Node:
        """An expression in the file, ready for the space to evaluate. One that shapes the graph has no parameter."""
        text = self.file.text(value, what)
        with self.file.at(value.place, f"in {what}: "):
            node = self.bound(text) if isinstance(value, Text) else ZERO
            if shapes_graph:
                for name in variables([node]):
                    if self._kinds[names.key(name)] == "parameter":
                        raise DeriveError(f"the parameter {quoted(name)} cannot shape the graph; make it a size")
            return node
        return ZERO
