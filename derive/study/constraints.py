"""Conditions on an optimum, such as `availability >= 0.99`, and the quantity that is optimised."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive.algebra.node import Node, call, number
from derive.algebra.walk import rewrite
from derive.errors import DeriveError, Place, quoted
from derive.model import names
from derive.model.expressions import read_expression
from derive.model.measures import state_term
from derive.model.records import CheckedModel
from derive.model.text import plain_spaces

_RELATION = re.compile(r"(>=|<=|=>|=<|≥|≤|>|<)")
_PERCENT = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)\s*%")


class Constraint(NamedTuple):
    """`larger` must be at least `smaller`, or if `is_strict` above it. Both are expressions as text."""

    larger: str
    smaller: str
    is_strict: bool
    text: str

    def margin(self, model: CheckedModel) -> Node:
        """By how much the constraint is met."""
        try:
            return read_quantity(model, self.larger) - read_quantity(model, self.smaller)
        except DeriveError as error:
            raise DeriveError(error.at(Place(f"the constraint {quoted(self.text)}"))) from None


def read_constraints(text: str) -> list[Constraint]:
    """Read `availability >= 99%`, `cost <= 2 budget` or `10 <= mtsf <= 20`, which is two constraints."""
    pieces = [piece.strip() for piece in _RELATION.split(plain_spaces(text))]
    if len(pieces) < 3 or not all(pieces) or any("=" in side for side in pieces[::2]):
        raise DeriveError(
            f"cannot read the constraint {quoted(text)}; write it with >= or <=, in quotes: 'availability >= 0.99'"
        )
    found = []
    for left, relation, right in zip(pieces[::2], pieces[1::2], pieces[2::2], strict=False):
        larger, smaller = (left, right) if ">" in relation or relation == "≥" else (right, left)
        found.append(Constraint(larger, smaller, relation in "<>", f"{left} {relation} {right}"))
    return found


def read_quantity(model: CheckedModel, text: str) -> Node:
    """An expression in the model's measures and parameters, with each measure replaced by its definition."""
    known = {names.key("MTSF"): "mtsf"}
    known |= {names.key(name): name for name in (*model.parameters, *model.sizes, *model.measures)}

    def term(name: str, state: str) -> Node:
        if name != "probability":
            raise DeriveError(f"declare a measure for {name}() in the model, and name that")
        return call(state_term(state, model.states, model.instants))

    value = read_expression(_PERCENT.sub(r"(\1/100)", text), known, term if "probability" in text.lower() else None)
    values = {name: number(size) for name, size in model.sizes.items()}
    values |= {name: measure.value for name, measure in model.measures.items()}

    def definition(node: Node, _: list[Node]) -> Node | None:
        return values.get(node.data) if node.op == "variable" else None

    return rewrite([value], definition)[0]
