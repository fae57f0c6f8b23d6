"""Optima and crossings that rounding, wide bounds or constraints could hide, against closed forms."""

import math

import pytest
from scipy import optimize, special

import derive
from derive.study import decisions
from tests.helpers import chain, close, refusal, run, run_json

LEAST_COST = ("optimize", "age_replacement", "cost", "--minimize")


def by_renewal_reward(age, theta=0.5):
    """The cost and the availability of the bundled age replacement."""
    life, failing = 40 * math.gamma(0.4) * special.gammainc(0.4, (age / 100) ** 2.5), -math.expm1(-((age / 100) ** 2.5))
    return (100 + 900 * failing) / (life + failing / theta), life / (life + failing / theta)


def birth_and_death(rate, theta):
    """The unavailability of the bundled two-out-of-four system."""
    x = rate / theta
    return 24 * x**3 / (1 + 4 * x + 12 * x**2 + 24 * x**3)


@pytest.mark.parametrize("rate", [1e-6, 1e-12])
def test_an_availability_that_rounds_to_one(rate):
    best = run_json("optimize", "k_out_of_n", "availability", "--set", f"lambda={rate}", "--vary", "theta=1:10")
    assert (best["at"], best["on_bound"], best["flat"]) == ({"theta": 10}, {"theta": "upper"}, False)
    assert best["complement"] == close(birth_and_death(rate, 10))


def test_an_inner_optimum_close_to_one():
    measures = {"gain": "5 availability - 1e-30 b"}
    model = chain("10", (0, 1, "1e-29"), (1, 0, "b"), parameters={"b": 1}, measures=measures)
    assert model.optimize("gain", {"b": (0.1, 100)}).at["b"] == close(50**0.5, 1e-9)


def test_a_level_that_rounds_to_one():
    arguments = "k_out_of_n", "availability", "--set", "lambda=1e-7", "--vary", "theta=0.01:100"
    (theta,) = run_json("optimize", *arguments, "--break-even", "1 - 1e-20")["crossings"]
    assert birth_and_death(1e-7, theta) == close(1e-20)


@pytest.mark.parametrize("bounds", ["0:1e12", "0:1e300", "1e-9:1e15", "35:36"])
def test_wide_and_narrow_bounds(bounds):
    best = run_json(*LEAST_COST, "--vary", f"T={bounds}")
    assert (best["value"], best["at"]["T"]) == close((4.730826555, 35.60926), 2e-7)


@pytest.mark.parametrize("level", [4.731, 4.73082656, 6])
def test_both_crossings_beside_a_minimum(level):
    found = derive.load("age_replacement").break_even("cost", "T", (1, 200), level)
    assert len(found) == 2
    assert found[0] < 35.60926 < found[1]
    assert [by_renewal_reward(age)[0] for age in found] == close([level, level])


def test_a_flat_measure_is_said_to_be():
    arguments = *LEAST_COST, "--set", "k=1", "--set", "cp=0", "--vary", "T=1:200"
    assert "cost is flat" in run(*arguments).stdout
    assert "is flat" in run(*arguments, "--break-even", "1000/102").stderr


def test_the_least_cost_at_a_given_availability():
    age = optimize.brentq(lambda age: by_renewal_reward(age)[1] - 0.998, 1, 100, xtol=1e-13)
    best = run_json(*LEAST_COST, "--vary", "T=1:200", "--subject-to", "availability >= 99.8%")
    assert (best["at"]["T"], best["value"]) == close((age, by_renewal_reward(age)[0]), 1e-9)
    assert best["binding"] == ["availability >= 99.8%"]
    slack = run_json(*LEAST_COST, "--vary", "T=1:200", "--subject-to", "0.9 <= availability <= 1")
    assert (slack["value"], slack["binding"]) == (close(4.730826555, 1e-9), [])


def test_a_feasible_window_between_two_points_of_the_scan():
    best = run_json("optimize", "age_replacement", "T", "--vary", "T=1:200", "--subject-to", "cost <= 4.731")
    assert best["value"] == close(35.86645524, 1e-9)


def test_two_parameters_under_a_budget():
    model = chain("10", (0, 1, "1/a"), (1, 0, "b"), parameters={"a": 1, "b": 1})._model
    best = decisions.optimize(model, "availability", {"a": (0.1, 1e3), "b": (0.1, 1e3)}, True, ["a + 4 b <= 40"])
    assert best.at == close({"a": 20, "b": 5}, 1e-6)
    assert best.at["a"] + 4 * best.at["b"] <= 40 + 1e-11


def test_whole_numbers():
    assert run_json(*LEAST_COST, "--vary", "T=0.5:200.5", "--whole", "T")["at"] == {"T": 36}
    assert run_json(*LEAST_COST, "--vary", "T=1:200", "--whole", "T", "--subject-to", "T < 30")["at"] == {"T": 29}
    measures = {"gain": "availability - b/16 - (c - 2.4)^2"}
    model = chain("10", (0, 1, "1"), (1, 0, "b"), parameters={"b": 1, "c": 1}, measures=measures)._model
    assert decisions.optimize(model, "gain", {"b": (0, 50), "c": (-5, 5)}, whole=["c"]).at == close({"b": 3, "c": 2})


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (("--subject-to", "availability >= 0.99999"), "no point within the bounds is feasible"),
        (("--subject-to", "T >= 50", "--subject-to", "cost <= 4.8"), "no point within the bounds is feasible"),
        (("--subject-to", "availability = 0.99"), "with >= or <="),
        (("--subject-to", "availabilty >= 0.99"), "did you mean 'availability'"),
        (("--whole", "k"), "does not vary"),
        (("--vary", "k=1.2:1.8", "--whole", "k"), "no whole number"),
        (("--break-even", "5", "--whole", "T"), "not to --break-even"),
    ],
)
def test_refusals(more, cause):
    assert cause in refusal(*LEAST_COST, "--vary", "T=1:200", *more)


@pytest.mark.filterwarnings("ignore:Solved numerically")
def test_a_model_that_is_solved_point_by_point():
    # Two units with their own repairers are independent, so both are down for m/(1 + m) times 1/2 of the time.
    moves = [(0, 1, "1"), (0, 2, "1"), (1, 3, "1"), (2, 3, "1"), (1, 0, "g"), (2, 0, "h"), (3, 2, "g"), (3, 1, "h")]
    model = chain(
        "1110",
        *moves,
        parameters={"m": 1},
        timers={"g": "gamma(2.5, 2.5/m)", "h": "gamma(1.5, 1.5)"},
        continues={1: "g", 2: "h", 3: ["g", "h"]},
        measures={"loss": "8 (1 - availability) + 1/m"},
    )
    with pytest.warns(RuntimeWarning, match="scan is coarse"):
        best = model.optimize("loss", {"m": (0.3, 3)}, maximize=False)
    assert (best.value, best.at["m"]) == (close(3, 1e-8), close(1, 1e-4))


def test_a_delay_that_passes_another():
    timers = {"a": "deterministic(T)", "f": "deterministic(100)"}
    moves = (0, 0, "a", {"tags": "pm"}), (0, 1, "f"), (1, 0, "1")
    model = chain("10", *moves, parameters={"T": 1}, timers=timers, measures={"cost": "count(pm) + 5 time(down)"})
    assert model.optimize("cost", {"T": (1, 256)}, maximize=False).value == close(0.01, 1e-7)
