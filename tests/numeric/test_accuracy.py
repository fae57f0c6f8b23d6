"""Every law against mpmath, and tiny results against exact ones."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import derive
from benchmarks import families
from derive.algebra.node import number
from derive.laws.arrays import timer_of
from derive.laws.outline import Outline
from derive.laws.registry import FAMILIES
from derive.numeric.runtime.period import period
from derive.numeric.runtime.race import race
from tests.helpers import chain, close, module_of

pytestmark = pytest.mark.filterwarnings("ignore:.* encountered in:RuntimeWarning")  # Its callers silence the runtime.
SMOOTH = [
    ("weibull", (0.3, 2.0)),
    ("weibull", (1.7, 0.5)),
    ("weibull", (25.0, 1.0)),
    ("gamma", (0.2, 3.0)),
    ("gamma", (2.5, 1.0)),
    ("gamma", (400.0, 100.0)),
    ("lognormal", (-1.0, 0.02)),
    ("lognormal", (0.5, 2.0)),
    ("uniform", (0.0, 2.0)),
    ("uniform", (0.5, 0.6)),
]


def timer(family, values):
    piece = FAMILIES[family](tuple(number(Fraction(value)) for value in values)).piece()
    return timer_of(Outline.of(piece), (float(node.data) for node in piece.arguments))


def quantile(family, a, b):
    """The law as a change of variable from a standard one, with that one's density and a few panel edges."""
    if family == "weibull":
        return lambda z: mpmath.exp(z / a) / b, lambda z: mpmath.exp(z - mpmath.exp(z)), [-150, *range(-60, 8, 3)]
    if family == "lognormal":
        return lambda z: mpmath.exp(a + b * z), mpmath.npdf, range(-18, 20, 2)
    if family == "uniform":
        return lambda z: a + (b - a) * z, lambda z: 1, [0, 1e-9, 1e-7, 1e-5, 1e-3, 0.1, 0.5, 1]
    edges = [mpmath.log(a) + n / max(1, a**0.5) for n in [-400, -150, *range(-60, 12, 3)]]
    return lambda z: mpmath.exp(z) / b, lambda z: mpmath.exp(a * z - mpmath.exp(z) - mpmath.loggamma(a)), edges


def mean_of(function, family, law):
    time, weight, edges = quantile(family, *map(mpmath.mpf, law))
    return mpmath.quad(lambda z: function(time(z)) * weight(z), list(edges), method="gauss-legendre", maxdegree=5)


@pytest.mark.parametrize(("family", "law"), [*SMOOTH, ("deterministic", (0.7,))])
@pytest.mark.parametrize(("a", "b"), [(0.3, 5.0), (1.0, 1.0 + 1e-12), (1e-10, 1e2)])
def test_a_period_of_three_states(family, law, a, b):
    found = period(timer(family, law), 3, 1, {(0, 1): a, (1, 2): b})[:, 0]
    with mpmath.workdps(70):
        x, y = mpmath.mpf(a), mpmath.mpf(b)

        def middle(t):
            return x * (mpmath.exp(-x * t) - mpmath.exp(-y * t)) / (y - x)

        fires = [lambda t: mpmath.exp(-x * t), middle, lambda t: -mpmath.expm1(-x * t) - middle(t)]
        times = [lambda t: -mpmath.expm1(-x * t) / x, lambda t: fires[2](t) / y]
        times.append(lambda t: t - times[0](t) - times[1](t))
        exact = [f(mpmath.mpf(law[0])) if len(law) == 1 else mean_of(f, family, law) for f in fires + times]
    assert found.tolist() == close(list(map(float, exact)), 1e-10)


@pytest.mark.parametrize(("family", "law"), SMOOTH)
@pytest.mark.parametrize("rate", [1e-9, 0.7])
def test_a_race_against_a_weibull(family, law, rate):
    stay, wins, loses = race(0.25, timer(family, law), timer("weibull", (0.8, rate)))[:, 0]
    with mpmath.workdps(25):
        exact = mean_of(lambda t: mpmath.exp(-t / 4 - (rate * t) ** 0.8), family, law)
    assert wins == close(float(exact), 1e-10)
    assert wins + loses + stay / 4 == close(1, 1e-11)


def test_a_long_cycle_under_one_timer():
    size, ring = 12, {(n, (n + 1) % 12): 5.0 for n in range(12)}
    generator = 5 * (np.roll(np.eye(size), 1, axis=1) - np.eye(size))
    exact = np.linalg.matrix_power(np.linalg.inv(np.eye(size) - generator / 0.2), 2)[0]
    assert period(timer("gamma", (2, 0.2)), size, 1, ring, cyclic=True)[:size, 0].tolist() == close(exact.tolist())


@pytest.mark.parametrize(
    ("law", "second_moment"),
    [
        ("exponential(1)", 2),
        ("erlang(3, 3)", 4 / 3),
        ("gamma(0.5, 0.5)", 3),
        ("weibull(0.5, 2)", 6),
        ("rayleigh(1)", 1),
        ("lognormal(0, 1)", math.e**2),
        ("uniform(0, 2)", 4 / 3),
        ("deterministic(1)", 1),
    ],
)
def test_an_unavailability_of_1e_minus_24(law, second_moment, tmp_path):
    # For a tiny lambda, the cold standby is down for lambda^2 E[T^2] / 2 of the time.
    keys = families.cold_spares(1, law) | {"parameters": {"lambda": 1e-12}}
    model, expected = derive.Model(**keys), close(1e-24 * second_moment / 2, 1e-9)
    assert model.evaluate()["unavailability"] == expected
    assert module_of(model, tmp_path)["unavailability"]() == expected
    slope = next(x for x in model.sensitivities("availability") if x.parameter == "lambda").derivative
    assert slope == close(-1e-12 * second_moment, 1e-8)


def test_rates_that_differ_by_1e_minus_12_match_equal_rates():
    laws = {"g": "weibull(1.5, theta)", "f": "deterministic(1/beta)"}
    equal = derive.load("nandal", {"alpha0": "lambda + lambda1 - lambda2"}, laws).evaluate()
    assert derive.load("nandal", {"alpha0": "0.09 + 1e-12"}, laws).evaluate() == close(equal, 1e-10)


def test_a_hundred_cold_spares_under_a_fixed_repair(tmp_path):
    # The M/D/1/K queue, by the level-crossing recursion, in 400 digits.
    with mpmath.workdps(400):
        load = mpmath.mpf(1) / 4
        arrivals = [mpmath.exp(-load) * load**n / mpmath.factorial(n) for n in range(102)]
        left = [mpmath.mpf(1)]
        for n in range(100):
            inflow = left[0] * arrivals[n] + sum(left[k] * arrivals[n - k + 1] for k in range(1, n + 1))
            left.append((left[n] - inflow) / arrivals[0])
        exact = float(1 - 1 / (left[0] / sum(left) + load))
    model = derive.Model(**families.cold_spares(100, "deterministic(1/theta)"))
    assert exact < 1e-100
    assert model.evaluate()["unavailability"] == close(exact)
    assert module_of(model, tmp_path)["unavailability"]() == close(exact)


def test_a_hundred_cold_spares_by_quadrature():
    keys = families.cold_spares(100, "gamma(k, theta)")
    found = derive.Model(**keys | {"parameters": keys["parameters"] | {"k": 1}}).evaluate()["unavailability"]
    load = Fraction(1, 4)
    assert found == close(float(load**101 * (1 - load) / (1 - load**102)))


def test_a_large_model_against_a_plain_solve(tmp_path):
    keys = families.sparse(200)
    generator = np.zeros((200, 200))
    for move in keys["transitions"]:
        source, target, rate = int(move["from"][1:]), int(move["to"][1:]), keys["parameters"][move["rate"]]
        generator[source, target] += rate
        generator[source, source] -= rate
    generator[:, 0] = 1
    expected = np.linalg.solve(generator.T, np.eye(200)[0]) @ [state["up"] for state in keys["states"].values()]
    model = derive.Model(**keys)
    assert model.evaluate()["availability"] == close(expected)
    assert module_of(model, tmp_path)["availability"]() == close(expected)


def test_a_chain_whose_weights_overflow_floating_point(tmp_path):
    moves = [move for n in range(1200) for move in ((n, n + 1, "2 a"), (n + 1, n, "a"))]
    model = chain("1" * 1200 + "0", *moves, parameters={"a": 1})
    assert model.evaluate()["availability"] == close(0.5)
    assert module_of(model, tmp_path)["availability"]() == close(0.5)


@pytest.mark.parametrize(
    ("up", "moves", "mtsf", "availability"),
    [
        ("1", [], math.inf, 1),
        ("01", [(0, 1, "2")], 0, 1),
        ("10", [(0, 1, "2")], 0.5, 0),
        ("110", [(0, 1, "1"), (0, 2, "3")], math.inf, 0.25),
        ("11010", [(0, 1, "1"), (0, 3, "1"), (1, 2, "1"), (2, 1, "1"), (3, 4, "1"), (4, 3, "3")], 1.5, 0.625),
    ],
)
def test_edges_of_the_graph(up, moves, mtsf, availability):
    model, expected = chain(up, *moves), {"mtsf": mtsf, "availability": availability}
    assert model.evaluate() == close(expected)
    assert {name: model.function(name)() for name in expected} == close(expected)
    assert {name: float(model.formula(name, 2).expression) for name in expected} == close(expected)


def test_a_timer_that_can_never_win():
    timers = {"g": "deterministic(2)", "h": "uniform(0, 1)"}
    model = chain("10", (0, 1, "g"), (0, 0, "h"), (1, 0, "1"), timers=timers)
    assert model.evaluate() == {"mtsf": math.inf, "availability": 1}
    assert model.function("mtsf")() == math.inf


def test_a_weibull_whose_rate_is_zero_never_fires():
    assert derive.load("kumar_goel", {"lambda": 0, "k": 2}).evaluate()["mtsf"] == math.inf
    assert derive.load("kumar_goel", {"k": 2}).function("availability")(lambda_=0) == 1
    assert derive.load("standby", {"theta": 0}, {"g": "weibull(2, theta)"}).evaluate()["availability"] == 0
