"""Differences that cancel in floating point keep their digits on every route, against mpmath."""

import ctypes
import math
import os
import re
import shutil
import subprocess
import warnings

import mpmath
import numpy as np
import pytest

import derive
from derive.numeric.evaluate import assessed_measures
from tests.helpers import chain, close, module_of, write

needs_c = pytest.mark.skipif(not shutil.which("cc") and not os.environ.get("CI"), reason="needs a C compiler")
RATES = [
    "1 - exp(-x)",
    "-1 + exp(x)",
    "n - n*exp(-x)",
    "1 - (1 - x)^n",
    "1 - (1 - x)^72",
    "1 - (1 - x)^(1/n)",
    "1 - 0.5^x",
    "1 - (1 - x)*(1 - x/n)",
    "1 - (1 - x)*(1 - x/2)*(1 - x/3)*(1 - x/n)*(1 - x*x)*exp(-x)*exp(-n*x)",
    "1 - (1 - (1 - (1 - x)^n)^2)^n",
    "1 - n/(n + x)",
    "1 - (n/(n + x))^2.5",
    "1 - exp((n/9)^2.5 - ((n + x)/9)^2.5)",
    "1 - 0.3*exp(-x) - 0.7*exp(-2*x)",
    "(n + x) - n",
    "sqrt(1 + x) - 1",
    "sqrt(n^2 + x) - n",
    "-log(1 - x)",
    "log(n + x) - log(n)",
    "exp(-n) - exp(-n - x)",
    "(1 - x)^n - (1 - x)^(n + 1)",
    "1 - (1 - exp(-x*n))/(x*n)",
    "x - log(1 + x)",
    "1 - 3*exp(-2*x) + 2*exp(-3*x)",
    "1 - exp(-x)*(1 + x + x^2/2)",
    "1 - (1 - exp(-x^-0.07))^n",
    "1 - (1 - exp(-x^-0.07))^n - n*exp(-x^-0.07)*(1 - exp(-x^-0.07))^(n - 1)",
    "1 - (1 - (1 - x)^(x^-1.07))^n",
    "1 - 1/(1 + exp(-x^-0.07))",
    "1 - exp(x^-0.07)/(1 + exp(x^-0.07))",
    "log(1 + exp(-x^-0.07))",
    "n + 3*x - sqrt(n^2 + 6*n*x + x^2)",
    "1 - (1 - x^1.5)/(1 + x)",
    "1 - (1 - x)^n - n*x*(1 - x)^(n - 1)",
    "1 - (1 - x)^n - n*x*(1 - x)^(n - 1) - 0.5*n*(n - 1)*x^2*(1 - x)^(n - 2)",
]
POINTS = [1e-30, 1e-17, 1e-9, 1e-3, 0.09, 0.11, 0.9]
OWN_LAWS = {
    "lomax": {"arguments": ["a", "b"], "survival": "(1 + t/b)^(-a)"},
    "gompertz": {"arguments": ["a", "b"], "hazard": "a exp(b t)"},
    "exponentiated": {"arguments": ["a", "b", "c"], "survival": "1 - (1 - exp(-(t/a)^b))^c"},
}


def exactly(text, x):
    """The expression at n = 7, and its elasticity in x."""
    source = re.sub(r"[\d.]+", r"mpf('\g<0>')", text).replace("^", "**")
    with mpmath.workdps(200):
        step = mpmath.mpf("1e-40")
        here, beside = (eval(source, vars(mpmath) | {"n": mpmath.mpf(7), "x": x * (1 + h)}) for h in (0 * step, step))
        return float(here), float((beside / here - 1) / step)


def in_c(model, folder):
    """Each measure of the C export at the model's own values."""
    calls = "".join(f"out[{n}] = model_{name}(&p);" for n, name in enumerate(model.measures))
    source = model.export("c") + f"void all(double *out) {{ model_parameters p = model_defaults(); {calls} }}\n"
    command = ["cc", "-Wall", "-Werror", "-shared", "-fPIC", write(folder, source, "a.c"), "-o", folder / "a.so", "-lm"]
    subprocess.run(command, check=True)
    found = (ctypes.c_double * len(model.measures))()
    ctypes.CDLL(str(folder / "a.so")).all(found)
    return dict(zip(model.measures, found, strict=True))


def rebuild(ber=1e-14):
    """A mirrored pair whose rebuild must read every bit."""
    return chain(
        "110",
        (0, 1, "2 lambda"),
        (1, 2, "lambda"),
        (1, 0, "mu", {"prob": "ok"}),
        (1, 2, "mu", {"prob": "1 - ok"}),
        parameters={"lambda": 1e-6, "mu": "1/24", "ber": ber, "bits": 4.8e13, "ok": "(1 - ber)^bits"},
    )


def patched(law, age):
    """A unit under minimal repair that is replaced at a fixed age."""
    return chain(
        "1",
        (0, 0, "a", {"tags": "new"}),
        (0, 0, "f", {"tags": "patch", "keeps": "f"}),
        parameters={"T": age},
        laws=OWN_LAWS,
        timers={"f": law, "a": "deterministic(T)"},
        continues={0: ["a"]},
        measures={"n": "count(patch)", "cost": "count(new) + 5 n"},
    )


@pytest.mark.parametrize("rate", RATES)
def test_a_rate_and_its_slope(rate, tmp_path):
    model = chain("10", (0, 1, rate), parameters={"x": 0.1, "n": 7})
    values, elasticities = np.transpose([exactly(rate, x) for x in POINTS])
    module = module_of(model, tmp_path)
    assert (1 / model.function("mtsf")(x=POINTS)).tolist() == close(values.tolist(), 1e-12)
    assert (1 / module["mtsf"](x=POINTS)).tolist() == close(values.tolist(), 1e-12)
    assert -module["sensitivity"]("mtsf", x=POINTS)["x"][1] == pytest.approx(elasticities, abs=1e-11)


@pytest.mark.parametrize("text", ["1 - exp(-x)*(1 + x + x^2/2 + x^3/6 + x^4/24)", "1 - (1/x)/sqrt(1 + 1/x^2)"])
@pytest.mark.parametrize("is_weight", [False, True])
def test_a_difference_that_no_form_saves_warns_where_it_cancels(text, is_weight, tmp_path):
    rate, measure = ("1", f"({text}) mtsf") if is_weight else (text, "1/mtsf")
    model = chain("10", (0, 1, rate), parameters={"x": 0.9}, measures={"m": measure})
    for function in model.function("m"), module_of(model, tmp_path)["m"]:
        with warnings.catch_warnings(action="error"):
            assert function() == close(exactly(text, 0.9)[0])
        with pytest.warns(RuntimeWarning, match="nearly equal"):
            function(x=1e-12)


@needs_c
@pytest.mark.parametrize("x", [1e-17, 0.5])
def test_reward_weights_in_c(x, tmp_path):
    measures = {f"m{n}": f"({weight}) mtsf" for n, weight in enumerate(RATES)}
    found = in_c(chain("10", (0, 1, "1"), parameters={"x": x, "n": 7}, measures=measures), tmp_path)
    assert [found[name] for name in measures] == close([exactly(weight, x)[0] for weight in RATES], 1e-12)


def test_a_rebuild_on_every_route(tmp_path):
    rates, right = [1e-14, 1e-16, 1e-17], [1311602.146, 103903618.7, 992361709.9]
    assert rebuild().sweep("mtsf", "ber", rates).cells[0] == close(right, 1e-9)
    assert module_of(rebuild(), tmp_path, compiled=True)["mtsf"](ber=rates).tolist() == close(right, 1e-9)
    (crossing,) = rebuild().break_even("mtsf", "ber", (1e-18, 1e-14), 5e8)
    assert rebuild(crossing).evaluate()["mtsf"] == close(5e8)


@pytest.mark.filterwarnings("ignore:a measure rests on a difference")  # At a ber of 1 or 2, it is 1 - 1.
@pytest.mark.parametrize(
    ("ber", "bits", "lost"), [(0, 5, 0), (1, 5, 1), (1, 0, 0), (0.5, 1, 0.5), (2, 2, 0), (2, 3, 2)]
)
def test_powers_at_the_edges(ber, bits, lost):
    model = chain("10", (0, 1, "1"), parameters={"ber": 0.1, "bits": 2}, measures={"lost": "1 - (1 - ber)^bits"})
    assert model.function("lost")(ber=ber, bits=bits) == close(lost)


@pytest.mark.parametrize(("rate", "right"), [("1 - c", 1e-12), ("1 - c c", 2e-12), ("1 - c^2.5", 2.5e-12)])
def test_a_typed_chance_close_to_one(rate, right):
    assert chain("10", (0, 1, rate), parameters={"c": "0.999999999999"}).function("mtsf")() == close(1 / right)


def test_the_arguments_of_laws():
    timers = {"f": "deterministic(1 - exp(-x))", "g": "lognormal(log(1 - exp(-x)), 1)"}
    model = chain("110", (0, 1, "f"), (1, 2, "g"), parameters={"x": 1e-17}, timers=timers)
    assert model.function("mtsf")() == close(1e-17 * (1 + math.exp(0.5)))


@pytest.mark.parametrize(("measure", "times"), [("1 - availability^3", 3), ("-log(availability)", 1), ("5 - 5 up", 5)])
def test_measures_of_an_availability_close_to_one(measure, times):
    measures = {"up": "availability", "m": measure}
    model = chain("10", (0, 1, "x"), (1, 0, "1"), parameters={"x": 1e-20}, measures=measures)
    assert model.function("m")() == close(times * 1e-20)


def spread_of(law):
    return chain("10", (0, 1, "f"), timers={"f": law}, measures={"sd": "sqrt(moment(2) - mtsf^2)"})


@pytest.mark.parametrize(
    ("law", "sd"),
    [
        ("normal(8760, 1)", 1),
        ("deterministic(0.3)", 0),
        ("uniform(1e6, 1e6 + 1)", 12**-0.5),
        ("inverse_gaussian(100, 1e12)", 1e-3),
        ("sum(deterministic(1e8), normal(100, 2))", 2),
    ],
)
def test_a_narrow_law_keeps_its_deviation_or_warns(law, sd):
    assert spread_of(law).evaluate()["sd"] == close(sd)
    with pytest.warns(RuntimeWarning, match="nearly equal"):
        assert spread_of(law).function("sd")() >= 0


@pytest.mark.filterwarnings("ignore:sd is only within")
@pytest.mark.parametrize(("mean", "sd"), [(8760, 1), (8760, 0.01), (8760, 0.001), (1, 1e-6), (1e9, 1e4)])
def test_the_stated_error_covers_the_integrals_of_a_narrow_law(mean, sd):
    timers, measures = {"f": f"normal({mean}, {sd})"}, {"sd": "sqrt(moment(2) - mtsf^2)"}
    model = chain("10", (0, 1, "f"), (0, 1, "1e-40"), timers=timers, measures=measures)
    result = assessed_measures(model._model, ["sd"])["sd"]
    assert abs(float(result.value) - sd) <= result.error < 1e-3 * mean


def test_a_mean_life_close_to_its_limit_warns():
    timers, measures = {"f": "deterministic(1000)"}, {"lost": "1 - mtsf/1000"}
    with pytest.warns(RuntimeWarning, match="nearly equal"):
        chain("10", (0, 1, "f"), (0, 1, "1e-15"), timers=timers, measures=measures).function("lost")()


@pytest.mark.parametrize("compiled", [False, True])
def test_only_the_measure_that_cancels_warns_in_an_export(compiled, tmp_path):
    module = module_of(spread_of("normal(8760, 1)"), tmp_path, compiled=compiled)
    with pytest.warns(RuntimeWarning, match="as few as 5 of its digits"):
        assert module["sd"]() == close(1, 1e-5)
    with warnings.catch_warnings(action="error"):
        assert module["mtsf"]() == close(8760)
        assert module_of(spread_of("normal(100, 2)"), tmp_path)["sd"]() == close(2)


@needs_c
@pytest.mark.parametrize(
    ("law", "age", "hazard"),
    [
        ("gompertz(1e-4, 1e-4)", 1e6, math.expm1(100)),
        ("gompertz(1e-4, 1e-4)", 3e5, math.expm1(30)),
        ("weibull(30, 1)", 50, 50.0**30),
        ("exponentiated(1000, 5, 0.1)", 1100, -math.log(1 - (-math.expm1(-(1.1**5))) ** 0.1)),
    ],
)
def test_minimal_repairs_number_the_cumulative_hazard(law, age, hazard, tmp_path):
    model = patched(law, age)
    assert [model.evaluate()["n"], in_c(model, tmp_path)["n"]] == close([hazard / age] * 2, 1e-9)


@pytest.mark.parametrize(
    ("one", "other", "age", "hazards"),
    [
        ("exponential(1)", "exponential(1.001)", 1000, [1000, 1001]),
        ("weibull(2, 1)", "weibull(3, scale=10)", 1001, [1001**2, 100.1**3]),
        ("weibull(2, 1)", "weibull(3, scale=10)", 3000, [3000**2, 300**3]),
    ],
)
def test_minimal_repairs_of_a_mixture_whose_survival_underflows(one, other, age, hazards, tmp_path):
    model = patched(f"mixture(0.5, {one}, 0.5, {other})", age)
    right = (math.log(2) - np.logaddexp(-hazards[0], -hazards[1])) / age
    assert [model.evaluate()["n"], module_of(model, tmp_path)["n"]()] == close([right] * 2)


def test_ages_past_the_table_of_a_sum_are_refused_in_time_and_in_simulation():
    moves = (0, 1, "f", {"prob": 0.004}), (0, 0, "f", {"prob": 0.996, "keeps": "f"})
    model = chain("10", *moves, timers={"f": "sum(exponential(1), exponential(3))"})
    with pytest.raises(derive.DeriveError, match="range of floating point"):
        model.transient([2000])
    with pytest.raises(derive.DeriveError, match="range of floating point"):
        model.simulate(measures=["mtsf"], events=2_000_000)


def test_a_part_of_a_rate_may_be_too_small_to_hold():
    assert chain("10", (0, 1, "2 - 3 x^5000"), parameters={"x": 0.5}).evaluate()["mtsf"] == 0.5


def test_a_settled_tie_has_no_slope_where_the_order_matters():
    timers = {"a": "deterministic(T)", "b": "deterministic(U)"}
    moves = (0, 1, "a"), (0, 2, "b"), (0, 2, "l"), (2, 0, "1")
    model = chain("101", *moves, parameters={"T": 1, "U": 1, "l": 0.5}, timers=timers, ties=["a", "b"])
    with pytest.warns(RuntimeWarning, match="no derivative"):
        slopes = {found.parameter: found.derivative for found in model.sensitivities("mtsf")}
    assert [math.isnan(slopes[name]) for name in ("T", "U", "l")] == [True, True, False]


@pytest.mark.filterwarnings("ignore:Solved numerically")
@pytest.mark.parametrize("period", ["sqrt(2)", "log(2)"])
@pytest.mark.parametrize(("order", "tests"), [(["overhaul", "test"], 2), (["test", "overhaul"], 3)])
def test_delays_in_a_whole_ratio_tie_on_a_grid_of_ages(period, order, tests):
    """The third test ties with the overhaul. If that comes first, it restarts the test."""
    model = derive.Model(
        parameters={"T": period},
        timers={"test": "deterministic(T)", "overhaul": "deterministic(3 T)", "life": "weibull(2, scale=5)"},
        ties=order,
        variables={"x": "0..1"},
        up="x = 0",
        rules=[
            {"when": "x = 0", "set": {"x": 1}, "timer": "life"},
            {"set": {"x": 0}, "timer": "test", "tags": "test"},
            {"set": {"x": 0}, "timer": "overhaul", "restarts": ["test"], "tags": "overhaul"},
        ],
        measures={"tests": "count(test) / count(overhaul)"},
    )
    assert model.evaluate()["tests"] == close(tests, 1e-7)


@needs_c
@pytest.mark.parametrize(("repair", "availability"), [("exponential(1)", 1), ("lomax(0.5, 1)", math.nan)])
def test_an_infinite_mean_beside_a_zero_rate(repair, availability, tmp_path):
    timers = {"f": "lomax(0.8, 1)", "g": repair}
    model = chain("10", (0, 1, "f"), (0, 1, "l"), (1, 0, "g"), parameters={"l": 0}, timers=timers, laws=OWN_LAWS)
    module, right = module_of(model, tmp_path), {"mtsf": math.inf, "availability": availability}
    assert {name: module[name]() for name in right} == pytest.approx(right, nan_ok=True)
    assert in_c(model, tmp_path) == pytest.approx(right, nan_ok=True)


@pytest.mark.parametrize(("constraints", "allowed"), [([], range(1, 8761)), (["n <= 1e-4"], range(1, 216))])
def test_the_best_of_thousands_of_whole_numbers(constraints, allowed):
    model = patched("weibull(2.5, scale=1000)", 400)
    best = model.optimize("cost", {"T": (1, 8760)}, maximize=False, constraints=constraints, whole=["T"])
    cost, age = min(((1 + 5 * (age / 1000) ** 2.5) / age, age) for age in allowed)
    assert (best.at, best.value) == ({"T": age}, close(cost))


def test_a_break_even_point_is_no_cause_for_a_warning():
    model = chain("10", (0, 1, "x"), (1, 0, "1"), parameters={"x": 1}, measures={"profit": "6 availability - 1/mtsf"})
    with warnings.catch_warnings(action="error"):
        assert model.break_even("profit", "x", (1, 10), 0) == close([2])


def test_a_race_with_a_law_too_narrow_for_floats_is_refused():
    timers = {"f": "inverse_gaussian(5e-18, 2)", "g": "erlang(2, 1e-6)"}
    with pytest.raises(derive.DeriveError, match="too extreme"):
        chain("100", (0, 1, "f"), (0, 2, "g"), timers=timers).evaluate()


def test_relations_that_share_their_parts_are_not_written_out():
    squares = {f"q{n + 1}": f"q{n} q{n}" for n in range(40)}
    model = chain("10", (0, 1, "1 - q40"), parameters={"x": 1e-30, "q0": "1 - x", **squares})
    assert model.function("mtsf")() == close(1e30 / 2**40)
