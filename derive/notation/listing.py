"""A straight-line program as assignments. Python, C and PRISM differ only in how they write a leaf."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from derive.algebra.node import Node
from derive.algebra.precise import to_float
from derive.algebra.walk import steps

_ATOM = 5
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 3}


class Listing(NamedTuple):
    """Each assignment as a name, a node and its text; then the text of each output."""

    assignments: list[tuple[str, Node, str]]
    results: list[str]


class Dialect:
    """Subclasses say how a power and a call are written. `variables` maps names to safe identifiers."""

    def __init__(self, variables: Mapping[str, str]) -> None:
        self.variables = variables

    def number(self, value: Fraction) -> str:
        """The nearest float."""
        return repr(to_float(value))

    def power(self, base: str, exponent: str) -> str:
        """A power, from operands that have their brackets."""
        return f"pow({base}, {exponent})"

    def call(self, node: Node, args: list[str]) -> str:
        """A call, from the texts of its arguments."""
        raise NotImplementedError

    def listing(
        self, outputs: Sequence[Node], taken: Container[str] = (), fresh: Iterator[str] | None = None
    ) -> Listing:
        """The outputs, with a name for each part that is used twice or is long. No name is among `taken`."""
        names: dict[Node, str] = {}
        fresh, assignments = fresh or _fresh_names(taken), []
        for node in steps(outputs, longest=8):
            if node.op != "item":
                text = self._text(node, names.get)[0]
                names[node] = next(fresh)
                assignments.append((names[node], node, text))
        results = [self._text(node, names.get)[0] for node in outputs]
        return Listing(assignments, results)

    def inline(self, outputs: Sequence[Node], taken: Container[str]) -> tuple[dict[Node, str], list[tuple[str, str]]]:
        """Each output as one expression, with names only for the parts that it uses twice or that are long."""
        names: dict[Node, str] = {}
        fresh = _fresh_names(taken)
        texts, definitions = {}, []
        for output in dict.fromkeys(outputs):
            for node in steps([output], names.__contains__, longest=40):
                text = self._text(node, names.get)[0]
                names[node] = next(fresh)
                definitions.append((names[node], text))
            texts[output] = _wrapped(self._text(output, names.get), 2)
        return texts, definitions

    def _text(self, node: Node, name_of: Callable[[Node], str | None]) -> tuple[str, int]:
        if name := name_of(node):
            return name, _ATOM
        if node.op == "number":
            return self.number(node.data), _ATOM if node.data >= 0 else 0
        if node.op == "variable":
            return self.variables[node.data], _ATOM
        args = [self._text(arg, name_of) for arg in node.args]
        if node.op == "named":
            return args[0]
        if node.op == "item":
            return f"{args[0][0]}[{node.data}]", _ATOM
        if node.op == "call":
            return self.call(node, [text for text, _ in args]), _ATOM
        if node.op == "^":
            return self.power(*(_wrapped(arg, _ATOM) for arg in args)), _ATOM - 1
        level = _PRECEDENCE[node.op]
        if node.op == "neg":
            return "-" + _wrapped(args[0], _ATOM), 0
        return f"{_wrapped(args[0], level)} {node.op} {_wrapped(args[1], level + 1)}", level


def _fresh_names(taken: Container[str]) -> Iterator[str]:
    return (name for n in count(1) if (name := f"x{n}") not in taken)


def _wrapped(operand: tuple[str, int], level: int) -> str:
    return operand[0] if operand[1] >= level else f"({operand[0]})"
