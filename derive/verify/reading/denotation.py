"""What a left-hand side denotes in a model, for those who sort a paper's equations."""

from __future__ import annotations

from derive.algebra.node import Node
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.verify.reading.formula import Interpretation, Reader
from derive.verify.reading.vocabulary import Vocabulary


def read_quantity(model: CheckedModel, text: str) -> Node:
    """A symbol or an expression in the model's notation. One with several readings is refused."""
    formula = Reader(Vocabulary(model), {}, None).read(text)
    readings = formula.readings()
    value = Interpretation(formula, readings[0]).value
    if len(readings) > 1 or not isinstance(value, Node):
        raise DeriveError("; ".join(formula.notes(readings[0])) or "give the transform, such as M_1^*(s), not M_1(t)")
    return value
