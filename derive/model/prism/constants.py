"""Which of a PRISM program's constants stay symbols, which are sizes, and which become formulas."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping

from derive.algebra.node import ZERO, Node
from derive.algebra.walk import ordered, variables
from derive.model.dependencies import definition_order, names_behind
from derive.model.prism.syntax import PrismDefinition

_CONSTANTS = ("int", "double", "bool")
_SMOOTH = ("exp", "log")  # The functions that a symbol can stand in.


def is_arithmetic(node: Node) -> bool:
    """Whether the expression is one that a parameter's value or a measure can be."""
    return all(part.op != "call" or part.data in _SMOOTH for part in ordered([node]))


def sort_definitions(
    definitions: Mapping[str, PrismDefinition], shaping: Iterable[Node], weights: Iterable[Node], fixed: Container[str]
) -> dict[str, str]:
    """The key of a model file under which each definition goes: parameters, sizes, formulas or tags.

    `shaping` are the expressions that need numbers, such as guards; `weights` are the rates and the rewards.
    The `fixed` constants must keep their values, so they become formulas.
    """
    values = {name: d.value for name, d in definitions.items() if d.value is not None}
    weights = list(weights)
    weights += [values[name] for name in names_behind(weights, values) if name in values]
    needed = [*shaping, *(operand for part in ordered(weights) for operand in _needs_numbers(part))]
    numeric = names_behind(needed, values)
    keys: dict[str, str] = {}
    plain: set[str] = set()  # The names that a parameter's value may use.
    for name in [*(name for name in definitions if name not in values), *definition_order(values)]:
        kind, value = definitions[name].kind, values.get(name, ZERO)
        uses_plain = plain.issuperset(variables([value]))
        can_be_symbol = name not in numeric and kind != "bool" and uses_plain and is_arithmetic(value)
        can_be_size = kind != "double" and value.op == "number"
        if kind not in _CONSTANTS:
            keys[name] = "tags" if kind == "label" else "formulas"
        elif name in fixed:
            keys[name] = "formulas"
        elif can_be_symbol:
            keys[name] = "parameters"
        else:
            keys[name] = "sizes" if can_be_size else "formulas"
        is_rational = name in values and uses_plain and not any(p.op in ("^", "call") for p in ordered([value]))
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
