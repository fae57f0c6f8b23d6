"""Sweeps, sensitivities, optima and break-even points."""

import csv
import io
import math

import pytest
import sympy
from scipy import integrate, optimize

import derive
from tests.helpers import PAPERS, chain, close, module_of, refusal, run, run_json


def test_a_sweep_with_a_column_for_each_law():
    columns = ["--column", "base", "--column", "theta=3, g=deterministic(1/theta)"]
    result = run("sweep", "standby", "mtsf", "--vary", "λ=0.1:0.3:0.1", *columns, "--format", "csv")
    headings, *rows = csv.reader(io.StringIO(result.stdout))
    assert headings == ["lambda", "mtsf (base)", "mtsf (theta = 3, g = deterministic(1/theta))"]
    assert [row[0] for row in rows] == ["0.1", "0.2", "0.3"]
    for x, base, fixed in (map(float, row) for row in rows):
        assert (base, fixed) == close(((2 * x + 2) / x**2, (1 + 1 / -math.expm1(-x / 3)) / x))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2,5", [1, 2, 5]),
        ("1,2,3, 4,5", [1, 2, 3, 4, 5]),
        ("3:1:-1", [3, 2, 1]),
        ("0:1:3 points", [0, 0.5, 1]),
        ("1e-2:1:3 log", [0.01, 0.1, 1]),
    ],
)
def test_ranges(text, values):
    assert derive.load("standby").sweep("mtsf", "lambda", text).values == values


@pytest.mark.parametrize(
    ("vary", "cause"),
    [("lambda=-1,1", "negative"), ("lamda=1", "did you mean"), ("lambda=1:0:1", "never"), ("lambda=0,1, 0,2", "comma")],
)
def test_bad_sweeps(vary, cause):
    assert cause in refusal("sweep", "standby", "--vary", vary)


@pytest.mark.parametrize(("suffix", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG"), ("tex", b"%")])
def test_files_are_reproducible(suffix, start, tmp_path):
    for name in "aba":
        assert run("sweep", "nandal", "--out", tmp_path / f"{name}.{suffix}").exit_code == 0
    first = (tmp_path / f"a.{suffix}").read_bytes()
    assert first.startswith(start)
    assert first == (tmp_path / f"b.{suffix}").read_bytes()


def test_each_paper_declares_its_tables():
    counts = {paper: sum(len(study.measures) for study in derive.load(paper)._model.studies) for paper in PAPERS}
    assert counts == {"aggarwal": 3, "chhillar": 3, "kumar": 3, "kumar_goel": 9, "nandal": 3}


def test_derivatives_equal_sympys(tmp_path):
    model = derive.load("chhillar")
    expression = model.formula("profit", 3).expression
    point = {sympy.Symbol(name): sympy.Rational(value) for name, value in model.parameters.items()}
    ranked = model.sensitivities("profit")
    assert {x.parameter: x.derivative for x in ranked} == close(
        {str(x): float(expression.diff(x).subs(point)) for x in point}
    )
    assert [abs(x.elasticity) for x in ranked] == sorted((abs(x.elasticity) for x in ranked), reverse=True)
    exported = module_of(model, tmp_path)["sensitivity"]("profit")
    assert exported["lambda_"] == close(next(x[1:] for x in ranked if x.parameter == "lambda"))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("weibull(k, u)", "weibull(k, v)"),
        ("gamma(k, u)", "lognormal(u, v)"),
        ("uniform(u, k)", "deterministic(v)"),
        ("weibull(k, u)", "gamma(k, v)"),
    ],
)
def test_derivatives_through_every_law(first, second):
    moves = [(0, 1, "g"), (0, 2, "h"), (1, 2, "a"), (1, 0, "g"), (2, 0, "g"), (0, 3, "a"), (3, 0, "h"), (3, 1, "a")]
    values = {"a": 0.4, "k": 1.7, "u": 0.6, "v": 1.1}
    moves[1] = (0, 2, "h", {"restarts": "g"})
    model = chain("1101", *moves, parameters=values, timers={"g": first, "h": second}, continues={2: "g"})
    function = model.function("availability")
    ranked = model.sensitivities("availability")
    assert len(ranked) == 4
    for name, derivative, _ in ranked:
        far, near = (function(**{name: values[name] + h}) - function(**{name: values[name] - h}) for h in (2e-3, 1e-3))
        assert derivative == close((8 * near - far) / 12e-3, 1e-7)


def test_the_best_age_of_replacement():
    def cost(age):
        life = integrate.quad(lambda t: math.exp(-((t / 100) ** 2.5)), 0, age)[0]
        failing = -math.expm1(-((age / 100) ** 2.5))
        return (100 + 900 * failing) / (life + 2 * failing)

    expected = optimize.minimize_scalar(cost, bounds=(10, 100), options={"xatol": 1e-8})
    for bounds in ("1:200", "0.001:1e6"):
        best = run_json("optimize", "age_replacement", "cost", "--minimize", "--vary", f"T={bounds}")
        assert (best["at"]["T"], best["on_bound"]) == (close(expected.x, 1e-6), {})
        assert best["value"] == close(expected.fun)


def test_an_optimum_on_a_bound_is_said_to_be():
    assert "on its upper bound" in run("optimize", "standby", "profit", "--vary", "theta=1:9").stdout
    flat = derive.load("age_replacement", {"k": 1}).optimize("cost", {"T": (1, 1e5)}, maximize=False)
    assert flat.on_bound == {"T": "upper"}


def test_two_parameters_at_once():
    measures = {"gain": "availability - b/16 - (c - 2)^2"}
    model = chain("10", (0, 1, "1"), (1, 0, "b"), parameters={"b": 1, "c": 1}, measures=measures)
    assert model.optimize("gain", {"b": (0.1, 50), "c": (-5, 5)}).at == close({"b": 3, "c": 2}, 1e-6)
    assert model.break_even("gain", "c", (-5, 5), level=0.1875) == close([1.5, 2.5])


def test_break_even():
    found = run_json("optimize", "standby", "profit", "--break-even", 0, "--vary", "K0=0:1000")
    assert found["crossings"] == close([(150 * 21 + 50 * 40) / 420])
    assert "does not cross" in run("optimize", "standby", "profit", "--break-even", 0, "--vary", "K0=20:30").stdout
    pole = chain("1", parameters={"c": 1}, measures={"x": "1/(c - 0.3337)"})
    with pytest.warns(RuntimeWarning, match="leaps .* at c = 0.3337"):
        assert pole.break_even("x", "c", (0, 1)) == []
