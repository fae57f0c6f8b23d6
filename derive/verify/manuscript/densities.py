"""Which law a printed density, distribution function or transform is, found by comparing values."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import permutations

from derive.algebra.node import Node
from derive.algebra.precise import exact_value
from derive.algebra.walk import variables
from derive.errors import DeriveError
from derive.model.expressions import read_expression
from derive.verify.manuscript.arithmetic import read_arithmetic, tidy

DENSITY, DISTRIBUTION, SURVIVAL, TRANSFORM = "density", "distribution", "survival", "transform"
_MOST_PHASES = 6  # Papers that write an Erlang density out stop well before this.
_STEP = Fraction(1, 10**15)  # Of the central difference that turns a survival into a density.
_POINTS = (Fraction(7, 10), Fraction(19, 10))


def _erlang(phases: int) -> tuple[str, str, str]:
    terms = " + ".join(f"(a t)^{n}/{math.factorial(n)}" for n in range(phases))
    return f"erlang({phases}, {{a}})", f"exp(-a t) ({terms})", f"(a/(a + t))^{phases}"


# The forms in which papers print laws: the law, its survival, and its transform at t where that is elementary.
FORMS = (
    ("exponential({a})", "exp(-a t)", "a/(a + t)"),
    *map(_erlang, range(2, _MOST_PHASES + 1)),
    ("lindley({a})", "(1 + a t/(1 + a)) exp(-a t)", "a^2 (1 + a + t)/((1 + a) (a + t)^2)"),
    ("rayleigh({a})", "exp(-(a t)^2)", ""),
    ("weibull(2, coefficient={a})", "exp(-a t^2)", ""),
    ("weibull({b}, {a})", "exp(-(a t)^b)", ""),
    ("weibull({b}, coefficient={a})", "exp(-a t^b)", ""),
)


def recognise_law(latex: str, role: str, argument: str) -> str | None:
    """The law, as a model file writes it, of which the formula is the `role`; None if it is no usual one."""
    # Papers write exp(-a t)^k for exp(-(a t)^k), and only the second makes the formula a Weibull law.
    other = re.sub(r"exp\s*[(\[]\s*-([^()]*)[)\]]\s*\^\s*(\{[^{}]*\}|\\?\w+)", r"exp(-(\1)^\2)", tidy(latex))
    return next(filter(None, (_recognised(text, role, argument) for text in dict.fromkeys([tidy(latex), other]))), None)


def _recognised(latex: str, role: str, argument: str) -> str | None:
    try:
        printed = read_arithmetic(latex)
        symbols = [name for name in variables([printed]) if name != argument]
        values = {name: Fraction(13 + 7 * n, 17 + 2 * n) for n, name in enumerate(symbols)}
        wanted = [exact_value(printed, values | {argument: point}) for point in _POINTS]
    except (DeriveError, ArithmeticError):
        return None
    if len(symbols) > 2:
        return None
    numbers = dict.fromkeys(re.findall(r"\d+\.?\d*|\.\d+", re.sub(r"_\s*\{?\d+", "", latex)))
    atoms = values | {text: Fraction(text) for text in list(numbers)[:4] if 0 < Fraction(text) < 1000}
    for law, survival, transform in FORMS:
        if form := transform if role == TRANSFORM else survival:
            node = read_expression(form, {name: name for name in "abt"})
            for texts, given in _arguments(atoms, "{b}" in law):
                if all(_agrees(node, role, given, *pair) for pair in zip(_POINTS, wanted, strict=True)):
                    return law.format(**texts)
    return None


def _arguments(atoms: Mapping[str, Fraction], has_shape: bool) -> Iterator[tuple[dict[str, str], dict[str, Fraction]]]:
    """The ways to make a law's rate `a`, and its shape `b`, from the symbols and numbers that are printed."""
    for *shape, name in permutations(atoms, 1 + has_shape):
        x = atoms[name]
        rates = {name: x, f"1/{name}": 1 / x, f"2 {name}": 2 * x, f"3 {name}": 3 * x, f"{name}/2": x / 2}
        for text, rate in rates.items():
            yield {"a": text, "b": "".join(shape)}, {"a": rate, "b": atoms[shape[0]] if shape else x}


def _agrees(form: Node, role: str, given: Mapping[str, Fraction], point: Fraction, wanted: Fraction) -> bool:
    def at(time: Fraction) -> Fraction:
        return exact_value(form, {**given, "t": time})

    try:
        if role == DENSITY:
            value = (at(point - _STEP) - at(point + _STEP)) / (2 * _STEP)
        else:
            value = 1 - at(point) if role == DISTRIBUTION else at(point)
    except (DeriveError, ArithmeticError):
        return False
    return bool(wanted) and abs(value - wanted) < abs(wanted) / 10**12
