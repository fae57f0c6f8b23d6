"""A PRISM program without modules: copies are written out, and commands that synchronise are multiplied together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from derive import limits
from derive.algebra.node import ONE, Node, call, variable
from derive.algebra.walk import rewrite, variables
from derive.errors import DeriveError, Place, quoted, unknown
from derive.model.dependencies import circle_problems, definition_order
from derive.model.prism.syntax import Command, Copy, Declaration, Definition, Module, Rewards, Statement


class Joint(NamedTuple):
    """One branch of a command, taken together with one of each other module that has its action."""

    action: str
    guard: Node
    rate: Node
    changes: Mapping[str, Node]
    lines: tuple[int, ...]


class Program(NamedTuple):
    """The parts of a file. `definitions` holds the constants, the formulas, and the labels with their quotes."""

    definitions: dict[str, Definition]
    variables: dict[str, Declaration]
    joints: list[Joint]
    rewards: list[Rewards]
    fixed: frozenset[str] = frozenset()

    @property
    def values(self) -> dict[str, Node]:
        """The expression of each definition that has one."""
        return {name: d.value for name, d in self.definitions.items() if d.value is not None}


def compose(statements: Sequence[Statement], source: str) -> Program:
    """The program that the statements of a file make, with every name declared once."""
    definitions = [statement for statement in statements if isinstance(statement, Definition)]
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
    joints = list(_joints(modules, source))
    return Program({d.name: d for d in definitions}, {d.name: d for d in declared}, joints, rewards)


def _require_distinct(parts: Iterable[Definition | Declaration | Module | Rewards], source: str) -> None:
    lines: dict[str, int] = {}
    for part in parts:
        if part.name in lines:
            message = f"{quoted(part.name)} is declared twice; it also stands on line {lines[part.name]}"
            raise DeriveError(message, Place(source, part.line))
        lines[part.name] = part.line


def _require_own_variables(module: Module, own: set[str], source: str) -> None:
    for command in module.commands:
        for name in (name for _, changes in command.branches for name in changes if name not in own):
            message = f"the module {quoted(module.name)} sets {quoted(name)}, which is neither its own nor global"
            raise DeriveError(message, Place(source, command.line))


def _modules(statements: Sequence[Statement], formulas: Mapping[str, Node], source: str) -> list[Module]:
    bases = {statement.name: statement for statement in statements if isinstance(statement, Module)}
    modules = []
    for statement in statements:
        if isinstance(statement, Copy):
            if statement.base not in bases:
                raise DeriveError(unknown("module", statement.base, bases), Place(source, statement.line))
            for name in statement.renamed.keys() & formulas.keys():
                message = f"renaming the formula {quoted(name)} is not read; rename the variables in it"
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


def _joints(modules: Sequence[Module], source: str) -> Iterator[Joint]:
    """A command without an action stands alone. With one, each module that has the action must take part."""
    parts: dict[str, dict[str, list[Joint]]] = {}
    count = 0
    for module in modules:
        for command in module.commands:
            own = [Joint(command.action, command.guard, *branch, (command.line,)) for branch in command.branches]
            if command.action:
                parts.setdefault(command.action, {}).setdefault(module.name, []).extend(own)
            else:
                count += len(own)
                yield from own
    for action, by_module in parts.items():
        choices = list(by_module.values())
        count += math.prod(map(len, choices))
        if count > limits.RULES:
            message = f"the commands that synchronise on {quoted(action)} are past the limit of {limits.RULES:,} rules"
            raise DeriveError(message, Place(source, choices[0][0].lines[0]))
        yield from (_together(chosen, source) for chosen in product(*choices))


def _together(parts: Sequence[Joint], source: str) -> Joint:
    """In a chain, the rate of commands that synchronise is the product of their rates."""
    changes = {name: value for part in parts for name, value in part.changes.items()}
    lines = tuple(dict.fromkeys(line for part in parts for line in part.lines))
    if len(changes) < sum(len(part.changes) for part in parts):
        message = f"two commands that synchronise on {quoted(parts[0].action)} set the same global variable"
        raise DeriveError(message, Place(source, lines[0]))
    rate = math.prod((part.rate for part in parts), start=ONE)
    return Joint(parts[0].action, all_of(part.guard for part in parts), rate, changes, lines)


def all_of(conditions: Iterable[Node]) -> Node:
    """The conditions joined by `and`, without needless brackets or `true`."""
    parts = [part for x in conditions for part in (x.args if x.op == "call" and x.data == "and" else [x])]
    parts = [part for part in parts if part is not ONE]
    return call("and", *parts) if len(parts) > 1 else parts[0] if parts else ONE
