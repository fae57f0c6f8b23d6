"""Polynomials with the long coefficients that ordinary decimal rates give."""

import math

import pytest
import sympy
from flint import fmpz_mpoly_ctx

from derive.algebra.rational import factors
from tests.helpers import chain, close


@pytest.mark.parametrize("constant", [1, -6])
def test_factors_with_long_coefficients_multiply_back(constant):
    x, y = fmpz_mpoly_ctx.get(("x", 2), "lex").gens()
    polynomial = constant * (10**30 * x + 7) * (3 * 10**25 * x + 11) ** 2 * (x - 10**40 * y)
    content, found = factors(polynomial)
    assert sorted(power for _, power in found) == [1, 1, 2]
    assert content * math.prod(factor**power for factor, power in found) == polynomial


def test_closed_forms_at_ordinary_rates():
    moves = (0, 1, "2 a"), (1, 0, "b"), (1, 2, "a"), (2, 1, "2 b")
    a, b = 0.0001141553, 0.125
    curve = chain("110", *moves, parameters={"a": a, "b": b}).in_time("availability")
    assert float(curve.subs(sympy.Symbol("t"), 10)) == close(1 - (a / (a + b) * math.expm1(-10 * (a + b))) ** 2)
    literal = chain("110", (0, 1, 0.01), (1, 0, 0.7), (1, 2, 3e-10), (2, 0, 0.7))
    assert float(literal.formula("mtsf", 3).expression) == close((0.01 + 0.7 + 3e-10) / (0.01 * 3e-10))
    assert "Laplace" in literal.latex()
