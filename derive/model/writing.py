"""Expressions and documents as the text of a model file, so that reading it gives them back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import yaml

from derive import limits
from derive.algebra.node import Node
from derive.algebra.precise import number_text
from derive.algebra.walk import ordered
from derive.errors import DeriveError
from derive.model.rewards import Reward
from derive.model.yaml_tree import Items, Text, Value

Data: TypeAlias = "str | Sequence[Data] | Mapping[str, Data]"

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9)  # From loosest to tightest.
_LEVELS = {"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_LEVELS |= dict.fromkeys(("=", "!=", "<", "<=", ">", ">="), _COMPARISON)
_NEVER_FOLD = 1 << 30  # A line width that keeps each state and each rule on its own line.


def written(node: Node) -> str:
    """An expression of a model file, conditions and reward terms included."""
    texts: dict[Node, tuple[str, int]] = {}
    for part in ordered([node]):
        texts[part] = _part(part, [texts[arg] for arg in part.args])
        if len(texts[part][0]) > limits.FILE_BYTES:
            raise DeriveError(f"written out, an expression is past the limit of {limits.FILE_BYTES:,} bytes for a file")
    return texts[node][0]


def _part(node: Node, args: list[tuple[str, int]]) -> tuple[str, int]:
    def operand(index: int, level: int) -> str:
        text, own = args[index]
        return text if own >= level else f"({text})"

    if node.op == "number":
        text = number_text(node.data)
        text = text if Fraction(text) == node.data else str(node.data)
        return text, _SUM if node.data < 0 else _PRODUCT if "/" in text else _ATOM
    if node.op == "variable":
        return node.data, _ATOM
    if isinstance(node.data, Reward):
        return node.data.text, _SUM if node.data.text.startswith("1 -") else _ATOM
    sign = node.data if node.op == "call" else node.op
    if sign == "neg":
        return f"-{operand(0, _POWER)}", _SUM
    if sign == "not":
        return f"not {operand(0, _ATOM)}", _NOT
    if sign == "^":
        return f"{operand(0, _ATOM)}^{operand(1, _ATOM)}", _POWER
    if sign not in _LEVELS:
        return f"{sign}({', '.join(text for text, _ in args)})", _ATOM
    level = _LEVELS[sign]
    # Brackets round an `and` inside an `or` are not needed, but few readers are sure of that.
    first, rest = (_NOT, _NOT) if level < _NOT else (level + (level == _COMPARISON), level + 1)
    operands = [operand(index, rest if index else first) for index in range(len(args))]
    return (sign if level == _PRODUCT else f" {sign} ").join(operands), level


def as_data(value: Value) -> Data:
    """A part of a document as plain texts, lists and dictionaries."""
    if isinstance(value, Text):
        return "" if value.is_empty else value.value
    if isinstance(value, Items):
        return [as_data(inner) for inner in value.values]
    return {key.value: as_data(inner) for key, inner in value.pairs}


def model_text(keys: Mapping[str, Data], comment: str) -> str:
    """A model file with these top-level keys, in which each entry under a key takes one line."""

    def tree(data: Data, depth: int) -> yaml.Node:
        if isinstance(data, str):
            return yaml.ScalarNode("tag:yaml.org,2002:str", data, style="'" if data.lower() in ("null", "~") else None)
        if isinstance(data, Mapping):
            pairs = [(tree(key, depth), tree(inner, depth + 1)) for key, inner in data.items()]
            return yaml.MappingNode("tag:yaml.org,2002:map", pairs, flow_style=depth > 1)
        return yaml.SequenceNode("tag:yaml.org,2002:seq", [tree(x, depth + 1) for x in data], flow_style=depth > 1)

    # The base dumper knows no types, as the reader does not, so it writes 0.1 and yes without quotes.
    dumper = getattr(yaml, "CBaseDumper", yaml.BaseDumper)
    body = yaml.serialize(
        tree({k: v for k, v in keys.items() if v}, 0), Dumper=dumper, allow_unicode=True, width=_NEVER_FOLD
    )
    return f"# {comment}\n{body}"
