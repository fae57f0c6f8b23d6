"""Polynomials that are put together directly are the very expressions that SymPy would build."""

import random

import pytest
import sympy
from flint import fmpz_mpoly_ctx

from derive.notation.polynomials import polynomial_expression


@pytest.mark.parametrize("seed", range(40))
def test_equal_to_add_and_mul(seed):
    rng = random.Random(seed)
    symbols = rng.sample(sympy.symbols("a B lambda lambda1 lambda10 lambda2 mu s"), 4)
    coefficients = [1, 1, -1, 2, -2, 10, 9, 10**30]
    terms = {tuple(rng.choice([0, 0, 0, 1, 1, 2, 11]) for _ in symbols): rng.choice(coefficients) for _ in range(seed)}
    found = polynomial_expression(fmpz_mpoly_ctx.get(("x", 4), "lex").from_dict(terms), symbols)
    expected = sympy.Add(*(c * sympy.Mul(*map(pow, symbols, powers)) for powers, c in terms.items()))
    assert (found.args, hash(found), found - expected) == (expected.args, hash(expected), 0)
    assert found.diff(symbols[0]) == expected.diff(symbols[0])
