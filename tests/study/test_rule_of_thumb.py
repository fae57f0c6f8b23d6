"""Leading terms, against textbook forms and against the plain chain at tiny rates."""

import math
import os
from fractions import Fraction

import pytest
import sympy

import derive
from tests.helpers import chain, close, refusal, run, value_of
from tests.markov import Chain, random_model, with_new_keys

SEEDS = range(*map(int, os.environ.get("DERIVE_SEEDS", "0:12").split(":")))
a, b, g = sympy.symbols("a b g")
E, THIRD = sympy.Function("E"), sympy.Rational(1, 3)


def pair(repair="b", **keys):
    moves = (0, 1, "2 a"), (1, 0, repair), (1, 2, "a"), (2, 1, repair)
    return chain("110", *moves, **{"parameters": {"a": 0.02, "b": 0.5}, **keys})


def test_a_pair():
    mtsf, down = (pair().leading_term(name, "a") for name in ("mtsf", "availability"))
    assert (mtsf.formula.expression, mtsf.order, mtsf.relative_error) == (b / (2 * a**2), -2, close(75 / 700))
    assert (down.formula.expression, down.is_complement) == (2 * a**2 / b**2, True)
    assert pair().changed({"a": 1e-20}).leading_term("availability", "a").relative_error == close(4e-20)


@pytest.mark.parametrize("law", [None, "deterministic(2)", "uniform(1, 3)", "gamma(b, 1)", "lognormal(0, 1)"])
def test_arbitrary_laws_stay_as_moments(law):
    model = pair("g", timers={"g": law}, continues={2: ["g"]})
    found = model.leading_term("availability", "a")
    assert found.formula.expression == a**2 * E(g**2)
    if law is None:
        assert found.relative_error is None
    else:
        assert model.changed({"a": 1e-6}).leading_term("availability", "a", 3).relative_error < 1e-4


def test_a_form_too_long_to_expand():
    """With a rate of its own for each failure and each repair, the MTSF is their products' ratio."""
    count = 60
    moves = [move for n in range(count) for move in ((n, n + 1, f"a{n}"), (n + 1, n, f"b{n}"))]
    model = chain("1" * count + "0", *moves, parameters={f"{x}{n}": None for x in "ab" for n in range(count)})
    failures, repairs = sympy.symbols(f"a:{count}"), sympy.symbols(f"b:{count - 1}")
    found = model.leading_term("mtsf", list(map(str, failures)))
    assert found.formula.expression == math.prod(repairs) / math.prod(failures)


@pytest.mark.parametrize("seed", SEEDS)
def test_against_the_plain_chain(seed):
    keys = with_new_keys(random_model(seed), seed)
    small = [["a"], ["a", "b"], ["a", "p"], ["b", "v"]][seed % 4]
    tiny = {name: keys["parameters"][name] / 10**20 for name in small}
    model, exact = derive.Model(**keys), Chain(keys, **tiny).measures()
    for name, value in exact.items():
        if value == math.inf:
            with pytest.raises(derive.DeriveError, match="infinite"):
                model.leading_term(name, small, 3)
            continue
        found = model.leading_term(name, small, 3)
        term = Fraction(str(value_of(found.formula, model, **tiny)))
        expected = 1 - value if found.is_complement else value
        assert abs(term - expected) <= abs(expected) / 10**12


def test_a_timer_that_never_fires_first_is_left_out_for_the_declared_laws():
    """For any laws the system is down a third of the time, however rarely f wins. Under these, f never does."""
    moves = (0, 1, "a"), (1, 1, "g"), (1, 2, "f"), (2, 0, "2 a")
    timers = {"f": "deterministic(u)", "g": "uniform(0, b)"}
    model = chain("110", *moves, parameters={"a": 0.01, "b": 1, "u": 2}, timers=timers)
    with pytest.warns(RuntimeWarning, match="'f' never fires first"):
        assert [model.leading_term("availability", "a", n).formula.expression for n in (2, 3)] == [THIRD, 0]
    assert model.changed({"u": 0.5}).leading_term("availability", "a", 3).formula.expression == THIRD


def test_a_heavy_tail_is_refused_even_if_its_moment_is_not_in_the_term():
    """Three failures within one repair come at the rate a^2.5, and not a^4, so the direct way at a^3 does not lead."""
    moves = (0, 1, "a"), (0, 4, "a^3"), (1, 2, "a"), (2, 3, "a"), (3, 4, "a"), *((n, 0, "g") for n in (1, 2, 3))
    keys = {"laws": {"lomax": {"arguments": ["k"], "survival": "(1 + t)^(-k)"}}, "timers": {"g": "lomax(b)"}}
    model = chain("11110", *moves, parameters={"a": 1e-3, "b": 1.5}, continues={2: ["g"], 3: ["g"]}, **keys)
    with pytest.raises(derive.DeriveError, match="moment of order 3 of 'g', which is infinite"):
        model.leading_term("mtsf", "a", 3)
    assert model.changed({"b": 9}).leading_term("mtsf", "a", 3).relative_error < 1e-3


def test_the_command():
    shown = run("show", "standby", "mtsf", "--small", "λ").stdout
    assert "mtsf ~ 1/(lambda^2*E(g))" in shown and "mtsf ~ theta/lambda^2" in shown
    assert "relative error 0.0909" in shown
    assert "unknown parameter 'x'" in refusal("show", "standby", "--small", "lambda,x")
    assert "follows from p" in refusal("show", "kumar", "--small", "q")
    assert "level 2" in refusal("show", "standby", "--small", "lambda", "--level", 1)
    assert "in the law of 'f'" in refusal("show", "general_standby", "mtsf", "--small", "eta")
    root = pair(parameters={"a": "sqrt(c)", "b": 1, "c": 0.01})
    with pytest.raises(derive.DeriveError, match="no power series"):
        root.leading_term("mtsf", "c")
