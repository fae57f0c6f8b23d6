"""A left-hand side in the model's notation: without its title, and as a quantity of the model."""

from __future__ import annotations

import string

from derive.algebra.node import Node
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.tex.brackets import parse_nested
from derive.tex.tree import NO_ATOM, printed, spelled
from derive.verify.functions import in_time
from derive.verify.reading import operations
from derive.verify.reading.choices import Choices
from derive.verify.reading.families import CONTROL
from derive.verify.reading.formula import Interpretation, Reader
from derive.verify.reading.symbols import symbol_of
from derive.verify.reading.vocabulary import Vocabulary

_MTSF_TITLES = ("mtsf", "mttf", "meantimetosystemfailure")


def without_title(text: str) -> str:
    """The symbol in a left-hand side such as Availability (A_0), or the MTSF in MTSF (T_1)."""
    *words, brackets = parse_nested(text) or (NO_ATOM,)
    symbol = symbol_of(brackets.parts) if brackets.role == "group" and brackets.text == "(" else None
    if not symbol or not (symbol.subscript or symbol.stem.isupper()):
        return text
    is_prose = all(atom.role in ("word", "text") or atom.is_sign(*string.ascii_letters, ".") for atom in words)
    title = spelled(words).lower()
    if not is_prose or len(title) < 4 or title in operations.ELEMENTARY:
        return text
    return "MTSF" if title in _MTSF_TITLES else printed(text, brackets.parts)


def read_quantity(model: CheckedModel, text: str) -> Node:
    """A symbol or an expression in the model's notation. One with several readings is refused."""
    choices = Choices()
    value = Interpretation(Reader(Vocabulary(model), {}).read(text), choices).value
    if in_time(value):
        raise DeriveError("give the transform, such as M_1^*(s), not M_1(t)")
    if (
        any(sum(option is not CONTROL for option in options) > 1 for options in choices.offered.values())
        and choices.notes
    ):
        raise DeriveError("; ".join(choices.notes))
    return value
