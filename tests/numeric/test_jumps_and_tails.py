"""Curves beside jumps and kinks, tiny probabilities, and the newer keys, against exact sums and mpmath."""

import math
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from scipy import integrate, special, stats

import derive
from derive import limits
from tests.helpers import chain, close


def near(expected):
    return pytest.approx(expected, abs=1e-8, rel=0)


def tested(period, rate, repair=None):
    """A hidden failure that a periodic test finds. With a `repair`, the next period begins when that ends."""
    moves = [(0, 1, rate), (0, 0, "test"), (1, 2 if repair else 0, "test"), *([(2, 0, "g")] if repair else [])]
    timers = {"test": f"deterministic({period})"} | ({"g": repair} if repair else {})
    measures = {"pfd": "1 - availability"}
    return chain("100" if repair else "10", *moves, timers=timers, continues={1: "test"}, measures=measures)


tested.__test__ = False


def test_just_before_a_delay_ends():
    model = chain("10", (0, 1, "f"), (1, 0, "1"), timers={"f": "deterministic(8760)"})
    result = model.transient([8759, 8759.124, 8759.9999999, 8760, 8760.001, 8763])
    assert result.reliability == [1, 1, 1, 0, 0, 0]
    assert result.availability == near([1, 1, 1, 0, -math.expm1(-0.001), -math.expm1(-3)])
    assert result.warnings == ["a curve jumps at t = 8760; the value just after the jump is given"]


@pytest.mark.parametrize(("period", "rate"), [("8760", "1e-6"), ("0.1", "2"), ("1/3", "1e-15"), ("24", "1e-4")])
def test_proof_tests_after_many_periods(period, rate):
    step, speed = Fraction(period), float(rate)
    places = [(n, step * Fraction(share)) for n in (0, 1, 3, 25, 1000) for share in ("0", "1e-3", "1/2", "0.999999")]
    result = tested(period, rate).transient([float(n * step + x) for n, x in places])

    def down(x):
        with mpmath.workdps(60):
            return float(float(x) + mpmath.expm1(-mpmath.mpf(speed) * float(x)) / speed)

    assert result.unavailability == pytest.approx([-math.expm1(-speed * x) for _, x in places], rel=1e-7, abs=1e-28)
    assert result.cumulative["pfd"] == close([n * down(step) + down(x) for n, x in places], 1e-8)
    assert len(result.warnings) == 1


@pytest.mark.parametrize(
    ("shape", "period", "rate", "mean"), [(0.5, 8760, 1e-5, 8), (2.5, 10, 0.05, 2), (1, 100, 1e-3, 1)]
)
def test_proof_tests_with_a_gamma_repair(shape, period, rate, mean):
    speed, found = shape / mean, -math.expm1(-rate * period)

    def exact(t):
        # A period begins after n tests, k of which found a failure and were followed by a repair.
        total = math.exp(-rate * (t % period)) * (1 - found) ** (t // period)
        for n in range(1, int(t // period) + 1):
            k, x = np.arange(1, n + 1), t - n * period
            ended = [special.gammainc(k * shape, (speed - rate) * max(y, 0)) for y in (x, x - period)]
            total += stats.binom.pmf(k, n, found) @ (
                math.exp(-rate * x) * (1 - rate / speed) ** (-k * shape) * np.subtract(*ended)
            )
        return total

    times = [n * period + x for n in (1, 2, 12) for x in (-1e-4, 0, 1e-4, mean / 3, 3 * mean)]
    result = tested(period, str(rate), f"gamma({shape}, {speed})").transient(times)
    assert result.availability == near(list(map(exact, times)))
    assert not [words for words in result.warnings if "jumps" not in words]


def test_a_uniform_repair_beside_its_kinks():
    def exact(t):
        # Up at t after n failures and n repairs, whose sum has Irwin and Hall's density.
        def after(n):
            density = stats.irwinhall(n, loc=n, scale=0.5).pdf
            edges = np.minimum(n + np.arange(n + 1) / 2, t)
            parts = zip(edges, edges[1:], strict=False)
            return sum(
                integrate.fixed_quad(lambda y: density(y) * stats.poisson.pmf(n, t - y), a, b, n=20)[0]
                for a, b in parts
            )

        return math.exp(-t) + sum(map(after, range(1, int(t) + 1)))

    times = [0.9999, 1, 1.0001, 1.4999, 1.5, 1.5001, 2, 2.5001, 3, 7.5]
    result = chain("10", (0, 1, "1"), (1, 0, "g"), timers={"g": "uniform(1, 1.5)"}).transient(times)
    assert (result.availability, result.warnings) == (near(list(map(exact, times))), [])


@pytest.mark.parametrize(
    "law", ["deterministic(0.5)", "uniform(0, 1)", "weibull(0.6, 2)", "sum(deterministic(0.2), lindley(3))"]
)
def test_curves_are_bounded_and_monotone(law):
    model, times = derive.load("standby", {"lambda": 1}, {"g": law}), np.append(np.linspace(0, 3, 301), [1e3, 1e12])
    result, long_run = model.transient(times), model.evaluate()
    assert (np.diff(result.reliability) <= 0).all()
    assert all(0 <= x <= 1 for x in result.availability + result.reliability)
    for name in ("availability", "busy"):
        assert (np.diff(result.cumulative[name]) >= 0).all()
        assert (result.cumulative[name] <= times).all()
        assert result.cumulative[name][-1] / 1e12 == near(long_run[name])
    assert (result.availability[-2:], result.warnings) == (near([long_run["availability"]] * 2), [])


def test_a_stated_error_holds():
    times = [8760e7 + 1, 8760e7 - 1]
    result = tested(8760, "1e-6").transient(times)
    bound = float(re.search(r"up to (\S+)", result.warnings[0])[1])
    assert bound / 3 < np.abs(np.array(result.unavailability) - [1e-6, -math.expm1(-8759e-6)]).max() <= bound


def test_a_tiny_unreliability():
    moves = [(n, n + 1, f"{8 - n}e-6") for n in range(4)] + [(n, n - 1, "1/24") for n in (1, 2, 3)]
    model, expected = chain("11110", *moves), [1.300622929e-17, 2.017099441e-13, 1.015236238e-12]
    result = model.transient([24, 8760, 43800])
    assert result.unreliability == result.unavailability == close(expected, 1e-9)
    assert all(up <= t for up, t in zip(result.cumulative["availability"], result.t, strict=True))
    assert float(1 - model.in_time("reliability").evalf(40, subs={sympy.Symbol("t"): 8760})) == close(expected[1], 1e-6)


@pytest.mark.parametrize("shape", [0.5, 2.5])
def test_tiny_probabilities_under_a_gamma_repair(shape):
    rate, times = mpmath.mpf("1e-8"), [0.3, 4, 1000]

    def transforms(s):
        # The cold standby: a period begins with a repair, and lasts until that has ended and the other unit has failed.
        done, first = (1 + s + rate) ** -shape, rate / (s + rate)
        failing, whole = first * (1 - done), (1 + s) ** -shape
        down = (failing - (whole - done)) / s
        return first * failing / (1 - first * done) / s, first * down / (1 - first * done - (whole - done))

    with mpmath.workdps(50):
        exact = [[float(mpmath.invertlaplace(lambda s, n=n: transforms(s)[n], t)) for t in times] for n in (0, 1)]
    result = derive.load("standby", {"lambda": "1e-8"}, {"g": f"gamma({shape}, 1)"}).transient(times)
    assert (result.unreliability, result.unavailability) == (close(exact[0], 1e-7), close(exact[1], 1e-7))
    assert not result.warnings


def test_the_early_tail_of_a_life():
    model = chain("10", (0, 1, "f"), (1, 0, "1"), timers={"f": "lognormal(5, 0.3)"})
    assert model.transient([14, 20]).unreliability == close(stats.lognorm(0.3, scale=math.exp(5)).cdf([14, 20]), 1e-7)


def test_a_repair_that_rarely_outlasts_a_grace_period():
    timers = {"g": "weibull(2, 1)", "grace": "deterministic(5.5)"}
    model = chain("110", (1, 2, "grace"), (1, 0, "g"), timers=timers, initial="S1")
    assert model.transient([5.4, 6]).unreliability == close([0, math.exp(-(5.5**2))], 1e-7)


def test_a_starting_distribution_and_a_state_that_is_out_of_service():
    keys = {
        "initial": {"works": 0.7, "serviced": 0.2, "failed": 0.1},
        "timers": {"g": "deterministic(1)"},
        "states": {"works": {"up": True}, "serviced": {"up": False, "failed": False}, "failed": {"up": False}},
        "transitions": [
            {"from": "works", "to": "failed", "rate": 1},
            {"from": "serviced", "to": "works", "timer": "g"},
        ],
        "measures": {"worked": "total_time(up)"},
    }
    result = derive.Model(**keys).transient([0, 0.5, 2])
    working = [0.7, 0.7 * math.exp(-0.5), 0.7 * math.exp(-2) + 0.2 * math.exp(-1)]
    assert result.availability == near(working)
    assert result.reliability == near(np.add(working, [0.2, 0.2, 0]))
    assert result.cumulative["worked"] == near([0, 0.7 - working[1], 0.9 - working[2]])


def test_minimal_repair_between_replacements():
    moves = [(0, 0, "a", {"restarts": "f"}), (0, 0, "f", {"tags": "cm", "keeps": "f"})]
    timers = {"f": "weibull(2.5, scale=100)", "a": "deterministic(400)"}
    model = chain("1", *moves, timers=timers, continues={0: "a"}, measures={"repairs": "count(cm)"})
    assert model.transient([100, 400, 4200]).cumulative["repairs"] == close([1, 32, 320 + 2**2.5], 1e-8)


def test_the_cold_standby_with_any_life_and_repair():
    moves = [(0, 1, "f"), (1, 0, "g"), (1, 2, "f"), (2, 1, "g")]
    model = chain(
        "110", *moves, timers={"f": "weibull(2, scale=10)", "g": "deterministic(2)"}, continues={0: "f", 2: "g"}
    )
    logs = np.linspace(-4, 9, 261)
    result = model.transient(np.exp(logs))
    assert math.exp(-4) + integrate.simpson(result.reliability * np.exp(logs), x=logs) == close(234.8796754, 1e-6)
    assert (result.availability[-1], result.warnings) == (near(0.9970355698), [])


def own_repairers(first, second):
    """Two units in parallel, each with a life of rate 1 and a repairer of its own, and the same units alone."""
    moves = [(0, 1, "1"), (0, 2, "1"), (1, 3, "1"), (2, 3, "1"), (1, 0, "g"), (2, 0, "h"), (3, 2, "g"), (3, 1, "h")]
    both = chain("1110", *moves, timers={"g": first, "h": second}, continues={1: "g", 2: "h", 3: ["g", "h"]})
    return both, [chain("10", (0, 1, "1"), (1, 0, "g"), timers={"g": law}) for law in (first, second)]


def test_phases_beside_another_timer():
    both, units = own_repairers("lindley(2)", "uniform(0.5, 1)")
    result, (first, second) = both.transient([0.7, 3]), (unit.transient([0.7, 3]).unavailability for unit in units)
    assert (result.unavailability, result.intervals) == (near(np.multiply(first, second)), {})


def test_two_ages_are_simulated_and_said_to_be():
    both, units = own_repairers("weibull(2, 1)", "uniform(0.5, 1)")
    result, (first, second) = both.transient([0.7, 3]), (unit.transient([0.7, 3]).unavailability for unit in units)
    low, high = np.array(result.intervals["unavailability"])
    assert (np.abs(result.unavailability - np.multiply(first, second)) < high - low).all()
    assert (high - low < 0.01).all()
    assert "A(t) is simulated" in result.warnings[0]
    assert "reliability" not in result.intervals  # Two repairs are under way only after the first failure.


def test_a_large_markov_chain(monkeypatch):
    # Each of 3,000 units fails at rate 1 and is mended at rate 2, so the number that are down is binomial.
    rules = [
        {"when": "down < 3000", "set": {"down": "down + 1"}, "rate": "3000 - down"},
        {"when": "down > 0", "set": {"down": "down - 1"}, "rate": "2 down"},
    ]
    model = derive.Model(variables={"down": {"range": "0..3000", "initial": 0}}, up="down <= 1050", rules=rules)
    exact = stats.binom.sf(1050, 3000, -np.expm1(-3 * np.array([0.6, 2])) / 3)
    assert model.transient([0.6, 2]).unavailability == close(exact, 1e-8)
    monkeypatch.setattr(limits, "TRANSIENT_WORK", 10**7)
    with pytest.raises(derive.DeriveError, match="too many operations; ask for earlier times"):
        model.transient([1e9])


def test_a_density_that_is_infinite_after_a_delay():
    model = chain("10", (0, 1, "f"), timers={"f": "sum(deterministic(5), weibull(0.3, 1))"})
    times = np.array([5, 5.001, 6, 30])
    assert model.transient(times).reliability == near(np.exp(-((times - 5) ** 0.3)))


def test_a_law_of_the_files_own():
    laws = {"lomax": {"arguments": ["a"], "survival": "(1 + t)^(-a)"}}
    model = chain("10", (0, 1, "f"), (1, 0, "1"), timers={"f": "lomax(a)"}, parameters={"a": 3}, laws=laws)
    result = model.transient([1e-15, 1, 1e7])
    assert (result.unreliability[:2], result.availability[2]) == (close([3e-15, 7 / 8], 1e-8), near(1 / 3))
    # The availability is 1/a, since the mean life is 1/(a - 1).
    assert model.break_even("availability", "a", (1.5, 9), 0.25) == close([4], 1e-8)
    assert model.sensitivities("availability")[0].elasticity == close(-1, 1e-8)
