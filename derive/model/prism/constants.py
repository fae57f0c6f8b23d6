"""Which of a PRISM program's constants stay symbols, which are sizes, and which become formulas."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from derive.algebra.digraph import reachable
from derive.algebra.node import Node
from derive.algebra.walk import ordered, variables
from derive.model.dependencies import definition_order, uses_of
from derive.model.prism.syntax import Definition

_CONSTANTS = ("int", "double", "bool")
_SMOOTH = ("exp", "log")  # The functions that a symbol can stand in.


def is_arithmetic(node: Node) -> bool:
    """Whether the expression is one that a parameter's value or a measure can be."""
    return all(part.op != "call" or part.data in _SMOOTH for part in ordered([node]))


def sort_definitions(
    definitions: Mapping[str, Definition], shaping: Iterable[Node], weights: Iterable[Node]
) -> dict[str, str]:
    """The key of a model file under which each definition goes: parameters, sizes, formulas or tags.

    `shaping` are the expressions that need numbers, such as guards; `weights` are the rates and the rewards.
    """
    values = {name: d.value for name, d in definitions.items() if d.value is not None}

    def named_by(name: str) -> list[str]:
        return variables([values[name]]) if name in values else []

    weights = list(weights)
    weights += [values[name] for name in reachable(variables(weights), named_by) if name in values]
    needed = [*shaping, *(operand for part in ordered(weights) for operand in _needs_numbers(part))]
    numeric = set(reachable(variables(needed), named_by))
    keys: dict[str, str] = {}
    plain: set[str] = set()  # The names that a parameter's value may use.
    for name in [*(name for name in definitions if name not in values), *definition_order(uses_of(values))]:
        kind, value = definitions[name].kind, values.get(name)
        uses_plain = plain.issuperset(named_by(name))
        if kind not in _CONSTANTS:
            keys[name] = "tags" if kind == "label" else "formulas"
        elif name not in numeric and kind != "bool" and (value is None or (uses_plain and is_arithmetic(value))):
            keys[name] = "parameters"
        else:
            keys[name] = "sizes" if kind == "int" and (value is None or value.op == "number") else "formulas"
        is_rational = value is not None and uses_plain and not any(p.op in ("^", "call") for p in ordered([value]))
        if keys[name] in ("parameters", "sizes") or (name in numeric and (kind == "int" or is_rational)):
            plain.add(name)
    return {name: keys[name] for name in definitions}


def _needs_numbers(node: Node) -> tuple[Node, ...]:
    """The operands that cannot be symbols. An exponent could, but then no formula would be rational."""
    if node.op == "^":
        return node.args[1:]
    if node.op != "call" or node.data in _SMOOTH:
        return ()
    return node.args[:1] if node.data == "if" else node.args
