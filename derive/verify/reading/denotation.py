"""What a left-hand side denotes in a model, for those who sort a paper's equations."""

from __future__ import annotations

import string
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

from derive.algebra.node import Node, is_symbol
from derive.algebra.walk import ordered
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.model.settings import tie_branches
from derive.solve.letters import T
from derive.tex.brackets import parse_nested
from derive.tex.tree import NO_ATOM, printed, spelled
from derive.verify.calculus.functions import in_time
from derive.verify.claims import Source
from derive.verify.reading import operations
from derive.verify.reading.choices import Choices, readings
from derive.verify.reading.families import CONTROL, Certainty, Family
from derive.verify.reading.formula import MAIN, Interpretation, PrintedFormula, Reader
from derive.verify.reading.symbols import PrintedSymbol, symbol_of, whole_symbol
from derive.verify.reading.vocabulary import Vocabulary
from derive.verify.refusals import GeneralTheory

_MTSF_TITLES = ("mtsf", "mttf", "meantimetosystemfailure")


class Denotation(NamedTuple):
    """`measure` is the name of the measure, if just one fits. `reason` says why a text is general or unknown."""

    kind: Literal[
        "measure", "kernel", "relation", "law", "parameter", "expression", "number", "general", "own", "unknown"
    ]
    measure: str | None = None
    reason: str = ""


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


@lru_cache(maxsize=4)
def _vocabulary(model: CheckedModel) -> Vocabulary:
    return Vocabulary(tie_branches(model), by_numbers=True)


def denotes(model: CheckedModel, text: str, definitions: Mapping[str, Source] | None = None) -> Denotation:
    """What kind of thing a left-hand side is. It never raises."""
    return _denotes(model, text, tuple((definitions or {}).items()))


@lru_cache(maxsize=1 << 11)
def _denotes(model: CheckedModel, text: str, definitions: tuple[tuple[str, Source], ...]) -> Denotation:
    text = without_title(text)
    try:
        vocabulary = _vocabulary(model)
        formula = Reader(vocabulary, dict(definitions), model_first=True).read(text)
    except DeriveError as error:
        reason = error.problems[0].message
        if isinstance(error, GeneralTheory):
            return Denotation("general", reason=reason)
        return Denotation("own") if whole_symbol(text) else Denotation("unknown", reason=reason)
    found, reason = [], ""
    for choices in readings():
        try:
            value = Interpretation(formula, choices).value
        except DeriveError as error:
            reason = reason or error.problems[0].message
        else:
            if CONTROL not in choices.taken.values():
                found.append(_sorted(vocabulary, formula, choices, value))
    if not found:
        return Denotation("unknown", reason=reason)
    return found[0] if all(other.measure == found[0].measure for other in found) else found[0]._replace(measure=None)


def _sorted(vocabulary: Vocabulary, formula: PrintedFormula, choices: Choices, value: Node) -> Denotation:
    name, part = formula.inner(MAIN, formula.trees[MAIN])
    if whole_symbol(formula.texts[MAIN]) == PrintedSymbol("x") and value is T:
        return Denotation("own")
    families = [key for key in choices.taken if isinstance(key, Family)]
    if any(family.certainty is Certainty.WILD and family.stem != "P" for family in families) and name == MAIN:
        return Denotation("own" if whole_symbol(formula.texts[MAIN]) else "expression")
    if measure := vocabulary.quantities.measure_of(value):
        return Denotation("measure", measure)
    if name != MAIN:
        return Denotation("own")
    symbol = part.meaning.symbol
    if symbol is None or part.kind not in ("leaf", "application"):
        is_differential = part.kind == "application" and spelled(parse_nested(formula.texts[MAIN])[:1]) == "d"
        return Denotation("kernel" if is_differential else "number" if value.op == "number" else "expression")
    letters = {node.data.letter for node in ordered([value], is_symbol) if is_symbol(node)}
    if letters & {"R", "A", "B", "E"}:
        return Denotation("relation")
    if symbol.name in vocabulary.parameters and part.kind == "leaf":
        return Denotation("parameter")
    if symbol.name in (*vocabulary.timers, *vocabulary.distributions):
        return Denotation("law")
    is_guess = part.kind == "leaf" and symbol.stem in ("V", "Z") and not symbol.stars
    return Denotation("own" if is_guess else "kernel" if symbol.subscript else "expression")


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
