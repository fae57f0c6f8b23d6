"""The label of an arrow, as runs of text that any format can set, and the room that it needs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from derive.algebra.node import ONE, Node
from derive.algebra.precise import number_text
from derive.algebra.walk import ordered
from derive.model import names
from derive.model.states import Transition

POINT = 2.54 / 72.27  # In centimetres.
LABEL_POINTS = 8
SCRIPT_SCALE = 0.75
_MOST_NODES = 60  # A longer rate would not fit on a line.
_GREEK_LETTERS = {name: letter for letter, name in names.GREEK.items() if name in names.GREEK_NAMES}
# Upper bounds on widths in Computer Modern, in ems, with the space round an operator. Times and Cambria are narrower.
_EMS = {
    **dict.fromkeys("ijlt", 0.45),
    **dict.fromkeys("()., ", 0.42),
    **dict.fromkeys("0123456789/", 0.54),
    **dict.fromkeys("mw", 0.94),
    **dict.fromkeys("MW⋯", 1.25),
    **dict.fromkeys("+−·×", 1.31),
    "=": 1.43,
}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class Run(NamedTuple):
    """Characters in one style. Greek letters and signs are Unicode."""

    text: str
    is_italic: bool = False
    level: Literal["base", "sub", "super"] = "base"


Label = tuple[Run, ...]
OMITTED: Label = (Run("⋯"),)


def text_ems(text: str) -> float:
    """An upper bound on the width of the text, in ems."""
    return sum(_EMS.get(c, 1.05 if ord(c) > 0x500 else 0.96 if c.isupper() else 0.68) for c in text)


def width(label: Label) -> float:
    """An upper bound on the label's width, in centimetres."""
    ems = sum(text_ems(run.text) if run.level == "base" else 0.9 * text_ems(run.text) + 0.06 for run in label)
    return ems * LABEL_POINTS * POINT


def name_label(name: str) -> Label:
    """A parameter's or a timer's name, with its subscript."""
    stem, subscript = (_GREEK_LETTERS.get(part, names.ascii_letters(part)) for part in names.parts(name))
    is_italic = stem not in names.GREEK or stem.islower()
    lowered = [Run(subscript, len(subscript) == 1 and subscript.isalpha(), "sub")] if subscript else []
    return Run(stem, is_italic), *lowered


def transition_label(transitions: Iterable[Transition], time: str) -> Label:
    """The rates and densities of the transitions between two states, parted by commas."""
    runs: list[Run] = []
    for transition in transitions:
        if len(ordered([transition.weight])) > _MOST_NODES:
            return OMITTED
        runs += [Run(", ")] if runs else []
        if transition.timer is None:
            runs += _bracketed(transition.weight, _SUM)
        else:
            runs += () if transition.weight is ONE else (*_bracketed(transition.weight, _POWER, True), Run(" "))
            runs += [*name_label(transition.timer), Run("("), *name_label(time), Run(")")]
    return tuple(runs)


def _bracketed(node: Node, needed: int, is_factor: bool = False) -> Label:
    label, binding = _written(node)
    is_bare = binding >= needed or (is_factor and node.op == "*")
    return label if is_bare else (Run("("), *label, Run(")"))


def _written(node: Node) -> tuple[Label, int]:
    """The node's runs, and how tightly they bind."""
    match node.op:
        case "number":
            digits, _, exponent = number_text(node.data).replace("-", "−").partition("e")
            if exponent:
                return (Run("10" if digits == "1" else f"{digits}×10"), Run(exponent, level="super")), _PRODUCT
            return (Run(digits),), _SUM if node.data < 0 else _PRODUCT if "/" in digits else _ATOM
        case "variable":
            return name_label(node.data), _ATOM
        case "named":
            return _written(node.args[0])
        case "neg":
            return (Run("−"), *_bracketed(node.args[0], _PRODUCT)), _SUM
        case "+" | "-":
            right = _bracketed(node.args[1], _SUM if node.op == "+" else _PRODUCT)
            return (*_bracketed(node.args[0], _SUM), Run("+" if node.op == "+" else "−"), *right), _SUM
        case "*":
            left, right = (_bracketed(arg, _POWER, is_factor=True) for arg in node.args)
            has_word = any(len(run.text) > 1 and run.is_italic for run in (*left, *right))
            gap = [Run("·")] if right[0].text[0].isdigit() else [Run(" ")] if has_word else []
            return (*left, *gap, *right), _PRODUCT
        case "/":
            return (*_bracketed(node.args[0], _PRODUCT), Run("/"), *_bracketed(node.args[1], _POWER)), _PRODUCT
        case "^":
            base, raised = _bracketed(node.args[0], _ATOM), _bracketed(node.args[1], _SUM)
            if all(run.level == "base" for run in raised):
                return (*base, *(run._replace(level="super") for run in raised)), _POWER
            return (Run("pow("), *base, Run(", "), *raised, Run(")")), _ATOM  # Runs have one level of scripts.
    return (Run(f"{node.data}("), *_bracketed(node.args[0], _SUM), Run(")")), _ATOM
