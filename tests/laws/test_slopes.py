"""Derivatives at round and equal values, where a panel's edge or another timer's end falls on a jump."""

import math

import mpmath
import pytest

from tests.helpers import chain, close, module_of


def replacement(life, **values):
    """Age replacement: a failure costs 1000 and takes a mean time of 2, and a replacement at the age T costs 100."""
    moves = (0, 0, "a", {"tags": "planned"}), (0, 1, "f", {"tags": "failure"}), (1, 0, "0.5")
    measures = {"cost": "100 count(planned) + 1000 count(failure)"}
    return chain("10", *moves, timers={"f": life, "a": "deterministic(T)"}, parameters=values, measures=measures)


def both_slopes(model, measure, folder):
    """In this process and in the export."""
    exported = {name: pair[0] for name, pair in module_of(model, folder)["sensitivity"](measure).items()}
    return {x.parameter: x.derivative for x in model.sensitivities(measure)}, exported


@pytest.mark.parametrize(
    ("life", "survival", "x", "ages"),
    [
        ("weibull(2.5, x)", lambda t, x: mpmath.exp(-((x * t) ** 2.5)), 0.01, [50, 100, 200]),
        ("weibull(x, 0.01)", lambda t, x: mpmath.exp(-((t / 100) ** x)), 2, [100, 200]),
        ("uniform(0, x)", lambda t, x: 1 - t / x, 120, [30, 60]),
        ("lognormal(x, 1)", lambda t, x: mpmath.ncdf(x - mpmath.log(t)), 0, [1]),
        ("gamma(x, 1)", lambda t, x: mpmath.gammainc(x, t, regularized=True), 2, [2]),
    ],
)
def test_round_values(life, survival, x, ages, tmp_path):
    def cost(age, x):
        alive = survival(age, x)
        return (100 * alive + 1000 * (1 - alive)) / (mpmath.quad(lambda t: survival(t, x), [0, age]) + 2 * (1 - alive))

    for age in ages:
        with mpmath.workdps(20):
            slopes = [float(mpmath.diff(cost, (age, x), order, h=1e-7)) for order in ((1, 0), (0, 1))]
        for found in both_slopes(replacement(life, T=age, x=x), "cost", tmp_path):
            assert [found["T"], found["x"]] == close(slopes, 1e-8)


def test_inside_a_uniform_law(tmp_path):
    # The MTSF is (T - (T - 1)^2 / 2) / (T - 1).
    for found in both_slopes(replacement("uniform(1, 2)", T=1.5), "mtsf", tmp_path):
        assert found["T"] == close(-4.5)


@pytest.mark.parametrize(("life", "age"), [("uniform(1, b)", 2), ("uniform(0.1, b/10 + 0.1)", 0.3)])
def test_a_kink_has_no_derivative(life, age, tmp_path):
    with pytest.warns(RuntimeWarning, match="no derivative") as caught:
        slopes = both_slopes(replacement(life, T=age, b=2), "mtsf", tmp_path)
    assert all(math.isnan(found[name]) for found in slopes for name in "Tb")
    assert any("just below and 0 just above" in str(warning.message) for warning in caught)


def test_ends_that_meet_without_a_kink(tmp_path):
    # The mean of the lesser of two times uniform on (0, a) and (0, b) is a/2 - a^2/(6 b), for a <= b.
    timers = {"f": "uniform(0, a)", "g": "uniform(0, b)"}
    model = chain("10", (0, 1, "f"), (0, 1, "g"), (1, 0, "1"), timers=timers, parameters={"a": 2, "b": 2})
    for found in both_slopes(model, "mtsf", tmp_path):
        assert found == close({"a": 1 / 6, "b": 1 / 6})


@pytest.mark.parametrize(
    ("law", "slope"), [("exponential(2)", None), ("weibull(2, 1)", -100), ("inverse_gaussian(1, 1)", -100)]
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_delay_at_the_start_of_a_shifted_law(law, slope):
    # Up to T = 1 nothing fails and the cost is 100 / T. Beyond, it bends only if the density starts above 0.
    model = replacement(f"sum(deterministic(1), {law})", T=1)
    (found,) = model.sensitivities("cost")
    assert math.isnan(found.derivative) if slope is None else found.derivative == close(slope, 1e-7)


def test_a_zero_rate_that_cuts_the_graph(tmp_path):
    model = chain("110", (0, 1, "1"), (1, 0, "c"), (1, 2, "a"), (2, 1, "b"), parameters={"a": 1, "b": 3, "c": 0})
    for found in both_slopes(model, "availability", tmp_path):
        assert found == close({"a": -3 / 16, "b": 1 / 16, "c": 3 / 16})


def test_a_zero_rate_into_a_trap_makes_a_jump(tmp_path):
    model = chain("100", (0, 1, "a"), (1, 0, "1"), (0, 2, "c"), parameters={"a": 1, "c": 0})
    with pytest.warns(RuntimeWarning, match="c = 0, where the least change makes the measure jump"):
        slopes = both_slopes(model, "availability", tmp_path)
    for found in slopes:
        assert (found["a"], math.isnan(found["c"])) == (close(-1 / 4), True)
