"""Which law a printed density, distribution function or transform is, found by comparing values."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from itertools import permutations

from derive.algebra.node import Node, variable
from derive.algebra.precise import exact_value
from derive.algebra.walk import variables
from derive.errors import DeriveError
from derive.model.expressions import read_expression
from derive.model.laws import read_law
from derive.verify.manuscript.arithmetic import read_arithmetic, tidy

DENSITY, DISTRIBUTION, SURVIVAL, TRANSFORM = "density", "distribution", "survival", "transform"
_STEP = Fraction(1, 10**12)  # Of the central difference that gives the density of a distribution function.
_POINTS = (Fraction(7, 10), Fraction(19, 10))
# The laws that papers write out, simplest first, with a rate `a` and a shape `b`.
_FORMS = (
    "exponential({a})",
    *(f"erlang({phases}, {{a}})" for phases in range(2, 7)),
    "lindley({a})",
    "rayleigh({a})",
    "weibull(2, coefficient={a})",
    "weibull({b}, {a})",
    "weibull({b}, coefficient={a})",
)


@cache
def _form(law: str, role: str) -> Node | None:
    """The law's transform, or for any other role its density, as a formula in a, b and t."""
    shape, t = read_law(law.format(a="a", b="b"), {"a": "a", "b": "b"}).shape, variable("t")
    return shape.transform(t) if role == TRANSFORM else shape.density(t)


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

        def at(point: Fraction) -> Fraction:
            return exact_value(printed, values | {argument: point})

        sign = {DISTRIBUTION: 1, SURVIVAL: -1}.get(role)
        wanted = [sign * (at(x + _STEP) - at(x - _STEP)) / (2 * _STEP) if sign else at(x) for x in _POINTS]
        if sign and abs(at(_STEP**4) - (role == SURVIVAL)) > _STEP:
            return None
    except (DeriveError, ArithmeticError):
        return None
    if len(symbols) > 2:
        return None
    numbers = dict.fromkeys(re.findall(r"\d+\.?\d*|\.\d+", re.sub(r"_\s*\{?\d+", "", latex)))
    atoms = values | {text: Fraction(text) for text in list(numbers)[:4] if 0 < Fraction(text) < 1000}
    for law in _FORMS:
        if node := _form(law, role):
            for texts, given in _arguments(atoms, "{b}" in law):
                if all(_agrees(node, given, *pair) for pair in zip(_POINTS, wanted, strict=True)):
                    return law.format(**texts)
    return None


def _arguments(atoms: Mapping[str, Fraction], has_shape: bool) -> Iterator[tuple[dict[str, str], dict[str, Fraction]]]:
    """The ways to make a law's rate `a`, and its shape `b`, from the symbols and numbers that are printed."""
    for rate in ("{}", "1/{}", "2*{}", "3*{}", "{}/2"):
        form = read_expression(rate.format("x"), {"x": "x"})
        for *shape, name in permutations(atoms, 1 + has_shape):
            values = {"a": exact_value(form, {"x": atoms[name]}), "b": atoms[shape[0] if shape else name]}
            yield {"a": rate.format(name), "b": "".join(shape)}, values


def _agrees(form: Node, given: Mapping[str, Fraction], point: Fraction, wanted: Fraction) -> bool:
    try:
        value = exact_value(form, {**given, "t": point})
    except (DeriveError, ArithmeticError):
        return False
    return abs(value - wanted) < abs(wanted) / 10**12
