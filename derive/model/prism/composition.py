"""A PRISM program without modules: copies are written out, and commands that synchronise are multiplied together."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeVar

from derive import limits
from derive.algebra.node import ONE, Node, call, variable
from derive.algebra.walk import rewrite, variables
from derive.errors import DeriveError, Place, quoted, unknown
from derive.model.dependencies import circle_problems, definition_order
from derive.model.prism.syntax import (
    Command,
    Composition,
    Copy,
    Declaration,
    InitialCondition,
    Module,
    Parallel,
    PrismDefinition,
    Relabelled,
    Rewards,
    Statement,
    System,
)


class Joint(NamedTuple):
    """One branch of a command, taken together with one of each other module that has its action."""

    action: str
    guard: Node
    rate: Node
    changes: Mapping[str, Node]
    lines: tuple[int, ...]


ByAction = dict[str, list[Joint]]  # What a process can do. The empty name holds all that has no action.
Block = TypeVar("Block", System, InitialCondition)


class PrismProgram(NamedTuple):
    """The parts of a file. `definitions` holds the constants, the formulas, and the labels with their quotes.

    `actions` are all that the system has, even those that are blocked. The `fixed` constants must keep their values.
    """

    definitions: dict[str, PrismDefinition]
    variables: dict[str, Declaration]
    joints: list[Joint]
    rewards: list[Rewards]
    actions: frozenset[str]
    initial: InitialCondition | None
    fixed: frozenset[str] = frozenset()

    @property
    def values(self) -> dict[str, Node]:
        """The expression of each definition that has one."""
        return {name: d.value for name, d in self.definitions.items() if d.value is not None}


def compose(statements: Sequence[Statement], source: str) -> PrismProgram:
    """The program that the statements of a file make, with every name declared once."""
    definitions = [statement for statement in statements if isinstance(statement, PrismDefinition)]
    values = {d.name: d.value for d in definitions if d.value is not None}
    if circular := circle_problems(values, {d.name: Place(source, d.line) for d in definitions}):
        raise DeriveError(circular)
    formulas = {d.name: values[d.name] for d in definitions if d.kind == "formula"}
    modules = _modules(statements, formulas, source)
    shared = [statement for statement in statements if isinstance(statement, Declaration)]
    declared = [*shared, *(declaration for module in modules for declaration in module.variables)]
    rewards = [statement for statement in statements if isinstance(statement, Rewards)]
    _require_distinct([*definitions, *declared], source)
    _require_distinct(modules, source)
    _require_distinct((structure for structure in rewards if structure.name), source)
    for module in modules:
        _require_own_variables(module, {d.name for d in (*shared, *module.variables)}, source)
    if not declared:
        raise DeriveError("the file has no module with a variable", Place(source, 1))
    system = _at_most_one(statements, System, "system ... endsystem", source)
    by_action = _composed(modules, system, source)
    return PrismProgram(
        definitions={definition.name: definition for definition in definitions},
        variables={declaration.name: declaration for declaration in declared},
        joints=[joint for joints in by_action.values() for joint in joints],
        rewards=rewards,
        actions=frozenset(by_action),
        initial=_at_most_one(statements, InitialCondition, "init ... endinit", source),
    )


def _at_most_one(statements: Sequence[Statement], kind: type[Block], words: str, source: str) -> Block | None:
    found = [statement for statement in statements if isinstance(statement, kind)]
    if len(found) > 1:
        raise DeriveError(f"a file can have only one '{words}'", Place(source, found[1].line))
    return found[0] if found else None


def _require_distinct(parts: Iterable[PrismDefinition | Declaration | Module | Rewards], source: str) -> None:
    lines: dict[str, int] = {}
    for part in parts:
        if part.name in lines:
            message = f"{quoted(part.name)} is declared twice; it also stands on line {lines[part.name]}"
            raise DeriveError(message, Place(source, part.line))
        lines[part.name] = part.line


def _require_own_variables(module: Module, own: set[str], source: str) -> None:
    for command in module.commands:
        if others := [name for _, changes in command.branches for name in changes if name not in own]:
            message = f"the module {quoted(module.name)} sets {quoted(others[0])}, which is neither its own nor global"
            raise DeriveError(message, Place(source, command.line))


def _modules(statements: Sequence[Statement], formulas: Mapping[str, Node], source: str) -> list[Module]:
    bases = {statement.name: statement for statement in statements if isinstance(statement, Module)}
    modules = []
    for statement in statements:
        if isinstance(statement, Copy):
            if statement.base not in bases:
                raise DeriveError(unknown("module", statement.base, bases), Place(source, statement.line))
            if renamed := statement.renamed.keys() & formulas.keys():
                message = f"renaming the formula {quoted(min(renamed))} is not read; rename the variables in it"
                raise DeriveError(message, Place(source, statement.line))
            modules.append(_copied(bases[statement.base], statement, formulas))
        elif isinstance(statement, Module):
            modules.append(statement)
    return modules


def _copied(base: Module, copy: Copy, formulas: Mapping[str, Node]) -> Module:
    """PRISM writes formulas out before it renames, so the renaming reaches inside them."""
    values = {old: variable(new) for old, new in copy.renamed.items()}

    def renamed(node: Node) -> Node:
        return rewrite([node], lambda part, _: values.get(part.data) if part.op == "variable" else None)[0]

    def name(old: str) -> str:
        return copy.renamed.get(old, old)

    for formula in definition_order(formulas):
        if values.keys() & variables([formulas[formula]]):
            values[formula] = renamed(formulas[formula])
    declarations = tuple(
        Declaration(
            name(old.name),
            None if old.range is None else (renamed(old.range[0]), renamed(old.range[1])),
            None if old.initial is None else renamed(old.initial),
            copy.line,
            renamed(old.default),
        )
        for old in base.variables
    )
    commands = tuple(
        Command(
            name(old.action),
            renamed(old.guard),
            tuple(
                (renamed(rate), {name(x): renamed(new) for x, new in changes.items()}) for rate, changes in old.branches
            ),
            old.line,
        )
        for old in base.commands
    )
    return Module(copy.name, declarations, commands, copy.line)


def _composed(modules: Sequence[Module], system: System | None, source: str) -> ByAction:
    """What the whole system can do. Unless the file says otherwise, modules synchronise on all that they share."""
    by_name = {module.name: module for module in modules}

    def actions_of(process: Composition) -> ByAction:
        if isinstance(process, Parallel):
            return _in_parallel([actions_of(part) for part in process.parts], process.actions, source)
        if isinstance(process, Relabelled):
            return _relabelled(actions_of(process.part), process.actions)
        found: ByAction = {"": []}
        for command in by_name[process].commands:
            own = [Joint(command.action, command.guard, *branch, (command.line,)) for branch in command.branches]
            found.setdefault(command.action, []).extend(own)
        return found

    if system is None:
        return actions_of(Parallel(tuple(by_name), None))
    place = Place(source, system.line)
    uses = Counter(_module_names(system.composition, place))
    if strangers := [name for name in uses if name not in by_name]:
        raise DeriveError(unknown("module", strangers[0], by_name), place)
    if misused := [name for name in by_name if uses[name] != 1]:
        raise DeriveError(f"the module {quoted(misused[0])} must stand exactly once in 'system ... endsystem'", place)
    return actions_of(system.composition)


def _module_names(process: Composition, place: Place, depth: int = 0) -> Iterator[str]:
    if depth > limits.NESTING:
        raise DeriveError(f"the system is nested past the limit of {limits.NESTING} levels", place)
    if isinstance(process, str):
        yield process
        return
    for part in process.parts if isinstance(process, Parallel) else [process.part]:
        yield from _module_names(part, place, depth + 1)


def _relabelled(process: ByAction, new_names: Mapping[str, str]) -> ByAction:
    found: ByAction = {"": []}
    for old, joints in process.items():
        new = new_names.get(old, old)
        found.setdefault(new, []).extend(joint._replace(action=new) for joint in joints)
    return found


def _in_parallel(parts: Sequence[ByAction], shared: frozenset[str] | None, source: str) -> ByAction:
    """Processes side by side. All must take part in a `shared` action; with None, all those that have the action."""
    found: ByAction = {}
    for action in dict.fromkeys(action for part in parts for action in part):
        choices = [part[action] for part in parts if action in part]
        if not action or (shared is not None and action not in shared):
            found[action] = [joint for joints in choices for joint in joints]
        elif shared is not None and len(choices) < len(parts):
            found[action] = []
        elif sum(map(len, found.values())) + math.prod(map(len, choices)) > limits.RULES:
            message = f"the commands that synchronise on {quoted(action)} are past the limit of {limits.RULES:,} rules"
            raise DeriveError(message, Place(source, next(joints[0].lines[0] for joints in choices if joints)))
        else:
            found[action] = [_together(chosen, source) for chosen in product(*choices)]
    return found


def _together(parts: Sequence[Joint], source: str) -> Joint:
    """In a chain, the rate of commands that synchronise is the product of their rates."""
    changes = {name: value for part in parts for name, value in part.changes.items()}
    lines = tuple(dict.fromkeys(line for part in parts for line in part.lines))
    if len(changes) < sum(len(part.changes) for part in parts):
        message = f"two commands that synchronise on {quoted(parts[0].action)} set the same global variable"
        raise DeriveError(message, Place(source, lines[0]))
    rate = math.prod((part.rate for part in parts), start=ONE)
    return Joint(parts[0].action, all_of(part.guard for part in parts), rate, changes, lines)


def conjuncts(condition: Node) -> list[Node]:
    """The parts that `and` joins at the top of a condition, or else the condition alone."""
    return list(condition.args) if condition.op == "call" and condition.data == "and" else [condition]


def all_of(conditions: Iterable[Node]) -> Node:
    """The conditions joined by `and`, without needless brackets or `true`."""
    parts = [part for condition in conditions for part in conjuncts(condition) if part is not ONE]
    if len(parts) > 1:
        return call("and", *parts)
    return parts[0] if parts else ONE
