"""From a PRISM file to a model file with variables and rules, which stays as small as the PRISM file is."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from derive import progress
from derive.algebra.node import ONE, ZERO, Node, call, total, variable
from derive.algebra.walk import ordered, rewrite, variables
from derive.errors import DeriveError, Place, Problem, quoted, unknown
from derive.model import names
from derive.model.dependencies import names_behind
from derive.model.foreign import refuse_foreign_format
from derive.model.measures import BUILT_IN
from derive.model.prism.composition import PrismProgram, all_of, compose
from derive.model.prism.constants import is_arithmetic, sort_definitions
from derive.model.prism.start import with_initial_state
from derive.model.prism.syntax import Declaration, RewardItem, Rewards, parse_expression, parse_program
from derive.model.reader import read_model
from derive.model.records import CheckedModel, Setting
from derive.model.rules.language import FUNCTIONS, LOGIC
from derive.model.text import plain_spaces, read_text
from derive.model.writing import Data, as_data, model_text, written
from derive.model.yaml_tree import Fields, Items, Text, Value, from_data
from derive.wording import plural

# derive's own export says in comments what PRISM's language cannot: how measures follow from reward structures.
_NOTE = re.compile(r"(?m)^// derive: (?:measure (\S+)|failed) = (.*)$")
_NOTE_FUNCTIONS = {"long_run": 1, "until_failure": 1, "moment": 1}
# The words that the new file may need, and that a PRISM name therefore cannot keep.
_OWN_WORDS = (*LOGIC, *FUNCTIONS, *BUILT_IN, "exp", "log", "mean", "total_time", "moment")
_KEYS = ("sizes", "parameters", "variables", "formulas", "tags", "measures")
_TRUTH_WORDS = {"0": "false", "1": "true"}
_OPERANDS_A_LINE = 100  # Longer sums and conditions are split into formulas, to stay within the limit on length.


class Imported(NamedTuple):
    """The text of the new model file, and the model that it gives."""

    text: str
    model: CheckedModel


def import_prism(path: Path, up: Setting, failed: Setting | None = None, values: Sequence[Setting] = ()) -> Imported:
    """Translate a PRISM CTMC, and check it by building its graph. `up` and `failed` hold PRISM conditions."""
    text, source = plain_spaces(re.sub("\r*\n|\r", "\n", read_text(path))), str(path)
    refuse_foreign_format(path, text)
    program = _with_values(compose(parse_program(text, source), source), values)
    if program.initial:
        program = with_initial_state(program, program.initial, source)
    notes = {}
    for match in _NOTE.finditer(text):
        place = Place(source, text.count("\n", 0, match.start()) + 1)
        if match[1]:
            notes[match[1]] = parse_expression(match[2], place, _NOTE_FUNCTIONS), place
        elif failed is None and up.text.strip() == '"up"':
            failed = Setting("failed", match[2], place)
    conditions = {s.name: (parse_expression(s.text, s.place), s.place) for s in (up, failed) if s is not None}
    document = _Translation(program, source, conditions, notes).document(path.name)
    model = read_model(document, "model")
    keys = as_data(document)
    assert isinstance(keys, Mapping)
    return Imported(model_text(keys, "Imported from PRISM. A rule's name gives its lines in the PRISM file."), model)


def _with_values(program: PrismProgram, values: Sequence[Setting]) -> PrismProgram:
    definitions = dict(program.definitions)
    constants = [name for name, definition in definitions.items() if definition.kind not in ("formula", "label")]
    for setting in values:
        if setting.name not in constants:
            raise DeriveError(unknown("constant", setting.name, constants), setting.place)
        value, kind = parse_expression(setting.text, setting.place), definitions[setting.name].kind
        if not _fits(value, kind):
            wanted = {"int": "a whole number", "double": "a number", "bool": "true or false"}[kind]
            raise DeriveError(f"the constant {quoted(setting.name)} needs {wanted}", setting.place)
        definitions[setting.name] = definitions[setting.name]._replace(value=value)
    return program._replace(definitions=definitions)


def _fits(value: Node, kind: str) -> bool:
    """Whether an expression is a plain value of a constant's type."""
    if kind == "bool":
        return value is ZERO or value is ONE
    return value.op == "number" and (kind == "double" or value.data.denominator == 1)


class _Translation:
    """Builds the document of a model file, each of whose entries keeps its line in the PRISM file for messages."""

    def __init__(
        self,
        program: PrismProgram,
        source: str,
        conditions: Mapping[str, tuple[Node, Place]],
        notes: Mapping[str, tuple[Node, Place]],
    ) -> None:
        self.program, self.source, self.conditions, self.notes = program, source, conditions, notes
        self.entries: dict[str, list[tuple[Text, Value]]] = {key: [] for key in _KEYS}
        self.keys = sort_definitions(program.definitions, self.shaping(), self.weights(), program.fixed)
        self.structures = self.name_structures()
        self.taken = {names.key(name) for name in (*_OWN_WORDS, *notes)}
        self.spellings: dict[str, str] = {}
        for name in [*program.variables, *(name for name, key in self.keys.items() if key != "tags")]:
            self.spellings[name] = self.spelling(name)
        self.no_action = names.unused("unlabelled", program.actions)

    def shaping(self) -> Iterator[Node]:
        program = self.program
        for declaration in program.variables.values():
            yield from (*(declaration.range or ()), declaration.initial or ZERO)
        for joint in program.joints:
            yield from (joint.guard, *joint.changes.values())
        yield from (item.guard for structure in program.rewards for item in structure.items)
        yield from (d.value or ZERO for d in program.definitions.values() if d.kind == "label")
        yield from (node for node, _ in self.conditions.values())

    def weights(self) -> Iterator[Node]:
        yield from (joint.rate for joint in self.program.joints)
        yield from (item.value for structure in self.program.rewards for item in structure.items)

    def name_structures(self) -> dict[str, str]:
        """The measure for each reward structure that no note speaks of."""
        spoken_of = {part.args[0].data for part in ordered(x for x, _ in self.notes.values()) if part.op == "call"}
        found: dict[str, str] = {}
        for index, structure in enumerate(self.program.rewards, 1):
            is_time = [item[:3] for item in structure.items] == [(None, ONE, ONE)]
            is_noted = structure.name in spoken_of or structure.name.removesuffix("_") in self.notes
            if not is_noted and not (structure.name == "mtsf" and is_time):
                taken = {names.key(name) for name in (*BUILT_IN, *self.notes, *found.values())}
                found[structure.name or str(index)] = name = _fresh(structure.name or f"reward{index}", taken)
                if structure.name and name != structure.name:
                    progress.remark(f"the reward structure {quoted(structure.name)} becomes the measure '{name}'")
        return found

    def spelling(self, name: str) -> str:
        """The name in the new file, where x_1 and x1 are one name, and where a constant cannot share a measure's."""
        is_constant = name not in self.program.variables and not self.varies(name)
        measures = set(map(names.key, self.structures.values())) if is_constant else set()
        wanted = name.removesuffix("_") if self.notes else name  # The export adds it to a word that PRISM reserves.
        new = _fresh(wanted, self.taken | measures)
        if new != wanted:
            progress.remark(f"{quoted(name)} is called '{new}' in the new model, where its own name is taken")
        self.taken.add(names.key(new))
        return new

    def varies(self, name: str) -> bool:
        return not names_behind([variable(name)], self.program.values).isdisjoint(self.program.variables)

    def text(self, node: Node, place: Place) -> str:
        return written(self.renamed(node, place))

    def renamed(self, node: Node, place: Place) -> Node:
        """An expression of the PRISM file as one of the new file."""

        def rule(part: Node, args: list[Node]) -> Node | None:
            if part.op == "call" and part.data in ("and", "or") and len(args) > _OPERANDS_A_LINE:
                return call(part.data, *(self.formula(call(part.data, *chunk), place) for chunk in _chunks(args)))
            if part.op != "variable":
                return None
            if part.data.startswith('"'):
                return self.renamed(self.label(part.data, place), place)
            if f'"{part.data}"' in self.keys and part.data not in self.spellings:
                raise DeriveError(f"the label {part.data} needs its double quotes, as in '\"{part.data}\"'", place)
            if part.data not in self.spellings:
                raise DeriveError(unknown("name", part.data, self.spellings), place)
            return variable(self.spellings[part.data])

        return rewrite([node], rule)[0]

    def label(self, name: str, place: Place) -> Node:
        if name in self.program.definitions:
            return self.program.definitions[name].value or ZERO
        if name == '"init"':
            declared = self.program.variables.values()
            return all_of(call("=", variable(d.name), d.first_value) for d in declared)
        raise DeriveError(unknown("label", name, (n for n, key in self.keys.items() if key == "tags")), place)

    def formula(self, node: Node, place: Place) -> Node:
        """A new formula for an expression that is in the names of the new file already."""
        name = _fresh("part", self.taken | set(map(names.key, self.structures.values())))
        self.taken.add(names.key(name))
        self.add("formulas", name, written(node), place)
        return variable(name)

    def add(self, key: str, name: str, data: Data, place: Place) -> None:
        self.entries[key].append((Text(place, name), from_data(data, place)))

    def document(self, file_name: str) -> Fields:
        top = Place(self.source, 1)
        self.add_definitions()
        for name, declaration in self.program.variables.items():
            self.add(
                "variables", self.spellings[name], self.variable(declaration), Place(self.source, declaration.line)
            )
        conditions = {key: Text(place, self.text(node, place)) for key, (node, place) in self.conditions.items()}
        rules = Items(top, list(self.rules()))
        self.add_measures()
        sections = {key: Fields(top, pairs) for key, pairs in self.entries.items()}
        tags, measures = sections.pop("tags"), sections.pop("measures")
        head = {"format": Text(top, "1"), "title": Text(top, file_name)}
        keys: dict[str, Value] = {**head, **sections, **conditions, "tags": tags, "rules": rules, "measures": measures}
        return Fields(top, [(Text(top, key), value) for key, value in keys.items()])

    def add_definitions(self) -> None:
        definitions = self.program.definitions
        values = [definition.value for definition in definitions.values() if definition.value is not None]
        used = set(variables([*self.shaping(), *self.weights(), *values, *(node for node, _ in self.notes.values())]))
        missing = []
        for name, key in self.keys.items():
            value, place = definitions[name].value, Place(self.source, definitions[name].line)
            if value is not None:
                text = self.text(value, place)
                text = _TRUTH_WORDS.get(text, text) if definitions[name].kind == "bool" else text
                self.add(key, self.spellings.get(name) or name.strip('"'), text, place)
            elif name in used and key == "parameters":
                self.add(key, self.spellings[name], "", place)
            elif name in used:
                missing.append(
                    Problem(f"the constant '{name}' shapes the graph and has no value; pass --set {name}=VALUE", place)
                )
        if missing:
            raise DeriveError(missing)

    def variable(self, declaration: Declaration) -> Data:
        place = Place(self.source, declaration.line)
        initial = self.text(declaration.first_value, place)
        if declaration.range is None:
            return {"values": ["false", "true"], "initial": _TRUTH_WORDS.get(initial, initial)}
        return {"range": "..".join(self.text(end, place) for end in declaration.range), "initial": initial}

    def rules(self) -> Iterator[Value]:
        counts_plain = any(item.action == "" for structure in self.program.rewards for item in structure.items)
        for joint in self.program.joints:
            place, changes = Place(self.source, joint.lines[0]), {}
            for name, value in joint.changes.items():
                text = self.text(value, place)
                is_flag = self.program.variables[name].range is None
                changes[self.spellings[name]] = _TRUTH_WORDS.get(text, text) if is_flag else text
            tag = joint.action or (self.no_action if counts_plain else "")
            rule: dict[str, Data] = {
                "name": f"{plural(len(joint.lines), 'line')} {' '.join(map(str, joint.lines))}",
                "when": "" if joint.guard is ONE else self.text(joint.guard, place),
                "set": changes,
                "rate": self.text(joint.rate, place),
                "tags": [tag] if tag else [],
            }
            yield from_data({key: data for key, data in rule.items() if data}, place)

    def add_measures(self) -> None:
        structures = {structure.name or str(n): structure for n, structure in enumerate(self.program.rewards, 1)}
        for name, (node, place) in self.notes.items():
            self.add("measures", name, written(self.noted(node, structures, place)), place)
        for key, name in self.structures.items():
            earned = self.long_run(structures[key].items)
            self.add("measures", name, written(earned), Place(self.source, structures[key].line))

    def noted(self, node: Node, structures: Mapping[str, Rewards], place: Place) -> Node:
        """The measure that a note gives. A measure can name no formula, so those are written out."""

        def rule(part: Node, _: list[Node]) -> Node | None:
            if part.op == "variable":
                is_formula = self.keys.get(part.data) == "formulas"
                value = self.program.definitions[part.data].value if is_formula else None
                return (
                    variable(self.spellings.get(part.data, part.data))
                    if value is None
                    else self.noted(value, {}, place)
                )
            if part.op != "call" or part.data not in ("long_run", "until_failure"):
                return None
            if (name := written(part.args[0])) not in structures:
                raise DeriveError(unknown("reward structure", name, structures), place)
            items = structures[name].items
            if part.data == "long_run":
                return self.long_run(items)
            if any(item.action is not None for item in items):
                raise DeriveError("until_failure() takes only rewards that are earned in states", place)
            return total(
                self.noted(item.value, {}, place) * call("total_time", call("=", self.renamed(item.guard, place), ONE))
                for item in items
            )

        return rewrite([node], rule)[0]

    def long_run(self, items: Sequence[RewardItem]) -> Node:
        """What reward items earn for each unit of time in the long run."""
        terms: list[Node] = []
        by_value: dict[str, tuple[Node, bool, list[Node], Place]] = {}
        actions = {joint.action for joint in self.program.joints}
        for item in items:
            place = Place(self.source, item.line)
            guard, value = self.renamed(item.guard, place), self.renamed(item.value, place)
            keys = {self.keys.get(name) for name in variables([item.value])}
            is_factor = is_arithmetic(value) and keys <= {"parameters", "sizes"}  # Then it can stand in a measure.
            if item.action is None:
                by_value.setdefault(written(value), (value, is_factor, [], place))[2].append(guard)
            elif item.action not in self.program.actions:
                raise DeriveError(unknown("action", item.action, sorted(filter(None, self.program.actions))), place)
            elif item.action in actions:
                tag = variable(item.action or self.no_action)
                is_plain = is_factor and guard is ONE
                terms.append(value * call("count", tag) if is_plain else call("count", tag, _where(guard, value)))
        for value, is_factor, guards, place in by_value.values():
            if len(guards) > 1:  # Items add up, and a condition that holds counts as 1.
                holding = total(self.formula(total(chunk), place) for chunk in _chunks(guards))
                terms.append(
                    value * call("mean", holding)
                    if is_factor
                    else call("mean", _where(call(">", holding, ZERO), holding * value))
                )
            else:
                terms.append(value * call("mean", guards[0]) if is_factor else call("mean", _where(guards[0], value)))
        return total(terms)


def _where(guard: Node, value: Node) -> Node:
    return value if guard is ONE else call("if", guard, value, ZERO)


def _chunks(parts: Sequence[Node]) -> list[Sequence[Node]]:
    return [parts[start : start + _OPERANDS_A_LINE] for start in range(0, len(parts), _OPERANDS_A_LINE)]


def _fresh(name: str, taken: Container[str]) -> str:
    """The name if a model file allows it and its key is free, or else one like it."""
    stem = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", name, flags=re.ASCII))[:90]
    return next(x for n in count(1) if names.key(x := stem if n == 1 else f"{stem}_v{n}") not in taken)
