"""Symbols and arithmetic are read without a model."""

from fractions import Fraction

import pytest

from derive.algebra.fingerprint import same
from derive.algebra.node import exp, number, variable
from derive.errors import DeriveError
from derive.tex.brackets import parse_nested
from derive.verify.reading.arithmetic import read_arithmetic
from derive.verify.reading.symbols import symbols_in, whole_symbol, with_subscript

A, RATE, TIME = variable("a"), variable("lambda1"), variable("t")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"2.5 \times 10^{-3}", number(Fraction(1, 400))),
        (r"0\text{.}25", number(Fraction(1, 4))),
        (r"\mathbf{1}\mathbf{2}\%", number(Fraction(3, 25))),
        ("½ + 10^-1", number(Fraction(3, 5))),
        (r"\lambda_1^2 t e^{-\lambda_{1} t}", RATE**2 * TIME * exp(-RATE * TIME)),
        ("a(1 − e^(−λ₁t))", A * (1 - exp(-RATE * TIME))),
        (r"\frac1a, \quad a > 0.", 1 / A),
    ],
)
def test_arithmetic(text, value):
    assert same(read_arithmetic(text), value)


def test_functions_and_convolutions_are_the_callers():
    def function_of(symbol):
        return {"g*": lambda x: x + 1, "-G": lambda x: 2 * x}.get(symbol.accent + symbol.stem + symbol.superscript)

    found = read_arithmetic(r"g*(a) © \overline{G(t)}", function_of=function_of, convolve=lambda x, y: x - y)
    assert same(found, A + 1 - 2 * TIME)


@pytest.mark.parametrize(
    "text", ["", "a ©b", r"\int a dt", "g^*(a)", "e^", "(a", "1 000", "0,5", "1/0", r"\sqrt[0]{2}"]
)
def test_what_is_no_arithmetic_is_refused(text):
    with pytest.raises(DeriveError):
        read_arithmetic(text)


def test_the_symbols_of_a_formula():
    row = parse_nested(r"\frac{\mu_0^2 + p_{11}^{(2)} B_0^R(t)}{e^{-\lambda}} \text{ if so, then}")
    assert [symbol.latex for symbol in symbols_in(row)] == [r"\mu_{0}", "p_{11}^{(2)}", "B_{0}^{R}(t)", "e", r"\lambda"]


def test_spellings_of_one_symbol():
    spellings = [r"{{\tilde{Q}}_{10}}\left( s \right)", "Q̃₁₀(s)", r"\overset{\sim}{Q}_10(s) &", r"\tilde Q_(10)(s)"]
    assert {whole_symbol(text).latex for text in spellings} == {r"\tilde{Q}_{10}(s)"}


@pytest.mark.parametrize(("text", "changed"), [("A₀(t)", "A_{7}(t)"), ("A0(t)", "A_{7}(t)"), ("A(t)", None)])
def test_another_subscript(text, changed):
    assert with_subscript(text, "7") == changed
