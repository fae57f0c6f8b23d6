"""Closed forms against the textbook ones."""

import math

import pytest
import sympy
from scipy import integrate

import derive
from benchmarks import families
from tests.helpers import chain, close, run, value_of

lam, theta, s = sympy.symbols("lambda theta s")


def test_cold_standby_for_any_repair_law():
    model = derive.load("standby")
    g, mean = model.quantity("p_{10}"), model.quantity(r"\mu'_1")
    assert (str(g), str(mean)) == ("g*(lambda)", "-g*'(0)")
    assert sympy.simplify(model.formula("mtsf", 2).expression - (2 - g) / (lam * (1 - g))) == 0
    assert sympy.simplify(model.formula("availability", 2).expression - 1 / (g + lam * mean)) == 0
    assert sympy.simplify(-model.quantity("q_{10}^*(s)").diff(s).subs(s, 0) - model.quantity("m_{10}")) == 0


def test_two_out_of_four():
    weights = [1, 4 * lam / theta, 12 * (lam / theta) ** 2, 24 * (lam / theta) ** 3]
    found = derive.load("k_out_of_n").formula("unavailability", 3).expression
    assert sympy.simplify(found - weights[3] / sum(weights)) == 0


def test_age_replacement():
    def survival(t):
        return math.exp(-((0.01 * t) ** 2.5))

    life, failing = integrate.quad(survival, 0, 60, epsabs=0, epsrel=1e-13)[0], 1 - survival(60)
    model = derive.load("age_replacement")
    expected = (100 * (1 - failing) + 1000 * failing) / (life + failing / 0.5)
    assert model.evaluate()["cost"] == close(expected)
    assert model.evaluate()["mtsf"] == close(life / failing)
    assert float(value_of(model.formula("cost", 3), model).evalf()) == close(expected)


@pytest.mark.parametrize("paper", ["standby", "chhillar", "nandal"])
@pytest.mark.parametrize("level", [1, 2, 3])
def test_long_run_measures_share_one_denominator(paper, level):
    model = derive.load(paper)
    formulas = [model.formula(name, level) for name in model.measures if name != "mtsf"]
    assert len({formula.denominator for formula in formulas}) == 1 or not formulas[0].expanded


def test_a_reduced_quotient_is_in_lowest_terms():
    formula = derive.load("nandal").formula("availability", 3, reduced=True)
    assert sympy.gcd(formula.numerator, formula.denominator) == 1


def test_equal_rates_give_a_derivative_of_the_transform():
    moves = [(0, 1, "a"), (1, 2, "a"), (1, 0, "g"), (2, 0, "g"), (0, 0, "g"), (2, 3, "a"), (3, 0, "a")]
    model = chain("1110", *moves, parameters={"a": 1}, timers={"g": None}, continues={1: "g", 2: "g"})
    assert str(model.quantity("p_{00.1}")) == "-a*g*'(a)"


@pytest.mark.parametrize(
    "law",
    [
        "gamma(2.5, theta)",
        "rayleigh(theta)",
        "uniform(0.1, 0.7)",
        "deterministic(0.4)",
        "lognormal(-1, 0.5)",
        "weibull(1.5, theta)",
    ],
)
def test_level_3_is_right_for_each_law(law):
    model = derive.load("k_out_of_n", {"lambda": 0.4}, {"g": law})
    formula = model.formula("availability", 3)
    assert float(value_of(formula, model).evalf(20)) == close(model.evaluate()["availability"], 1e-9)
    has_integrals = any(x.has(sympy.Integral) for x in [formula.expression, *dict(formula.definitions).values()])
    assert has_integrals == law.startswith(("lognormal", "weibull"))


@pytest.mark.parametrize(
    "laws",
    [
        ("weibull(2, 1)", "rayleigh(3)"),
        ("deterministic(0.7)", "erlang(2, 3)"),
        ("deterministic(0.7)", "deterministic(0.9)"),
        ("uniform(0.2, 1)", "gamma(1.5, 2)"),
        ("uniform(0.2, 1)", "uniform(0.5, 2)"),
        ("uniform(0.5, 2)", "uniform(0.2, 1)"),
        ("deterministic(0.7)", "lognormal(0, 1)"),
    ],
)
def test_level_3_is_right_for_races(laws):
    model = chain("10", (0, 0, "h"), (0, 1, "g"), (1, 0, "2"), timers=dict(zip("gh", laws, strict=True)))
    assert float(value_of(model.formula("mtsf", 3), model).evalf(15)) == close(model.evaluate()["mtsf"], 1e-7)


def test_a_long_result_stays_a_list_of_definitions():
    model = derive.Model(**families.banded(40))
    formula = model.formula("availability", 3)
    assert not formula.expanded
    assert float(value_of(formula, model)) == close(model.evaluate()["availability"])


def test_an_expansion_that_is_too_large_says_so_and_gives_the_steps(tmp_path):
    keys = families.sparse(150)
    (tmp_path / "big.yaml").write_text(str(keys))
    result = run("show", tmp_path / "big.yaml", "availability", "--level", 3, "--expand")
    assert "too large" in result.stderr
    values = dict(keys["parameters"])
    first, *steps = (line.strip().split(" = ") for line in result.stdout.splitlines()[1:])
    for name, text in [*steps[2:], *steps[:2], first]:
        values[name] = eval(text, {}, values)
    assert values["availability"] == close(derive.Model(**keys).evaluate()["availability"])


def test_a_long_erlang_keeps_its_short_transform():
    model = derive.load("standby", laws={"g": "erlang(1000, 1000 theta)"})
    formula = model.formula("mtsf", 3)
    assert len(str(formula)) < 10_000
    assert float(value_of(formula, model)) == close(model.evaluate()["mtsf"])
