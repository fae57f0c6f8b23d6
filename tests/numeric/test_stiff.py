"""Long timers beside fast rates: against closed forms, and against elimination where the graph is small."""

import math

import numpy as np
import pytest
from scipy import linalg
from scipy.sparse import csr_array

import derive
from derive.numeric.approximate import Approximator
from derive.numeric.evaluate import assessed_measures
from derive.numeric.exponential import SparseExponential
from derive.numeric.sparse.equations import Equations
from derive.numeric.sparse.mean_rates import MeanRateSolver
from derive.numeric.sparse.moments import TransformSolver
from derive.numeric.transient import transient
from tests.helpers import chain, close, run, write

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

NAMES = ["down", "mtsf"]
MEASURES = {"down": "1 - availability", "second": "moment(2)", "third": "moment(3)"}


def standby(law, variables, *rules, failing="1e-4", units=2):
    """A cold standby with one repairer, beside the moves of some other variables."""
    own = [
        {"when": f"x < {units}", "set": {"x": "x + 1"}, "rate": failing},
        {"when": "x > 0", "set": {"x": "x - 1"}, "timer": "g"},
    ]
    keys = {"variables": {"x": f"0..{units}", **variables}, "up": f"x < {units}", "rules": [*own, *rules]}
    return derive.Model(timers={"g": law}, measures=MEASURES, **keys)._model


def walk(name, room, up, down):
    return [
        {"when": f"{name} < {room}", "set": {name: f"{name} + 1"}, "rate": up},
        {"when": f"{name} > 0", "set": {name: f"{name} - 1"}, "rate": down},
    ]


def assert_within_errors(results, expected):
    for name, value in expected.items():
        assert results[name].methods and results[name].relative_error < 1e-9
        assert float(results[name].value) == close(value, results[name].relative_error + 3e-12)


@pytest.mark.parametrize(
    ("variables", "rules"),
    [
        ({"q": "0..2000"}, walk("q", "if(x = 0, 2000, 1)", 1800, 3600)),
        ({"q": "0..200"}, walk("q", 200, 1800, 3600)),
        ({"q": "0..200"}, walk("q", 200, 1.8e9, 3.6e9)),
        ({"y": "0..15", "z": "0..15"}, [*walk("y", 15, "(15 - y)/1000", 3600), *walk("z", 15, "(15 - z)/1000", 3600)]),
    ],
    ids=["few aged states", "queue", "microseconds", "pools"],
)
def test_a_month_of_repair_beside_fast_moves_that_do_not_affect_it(variables, rules):
    no_failure = math.exp(-0.072)
    expected = {"down": 1 - 1 / (no_failure + 0.072), "mtsf": 1e4 * (1 + 1 / (1 - no_failure))}
    assert_within_errors(assessed_measures(standby("deterministic(720)", variables, *rules), NAMES), expected)


@pytest.mark.parametrize("law", ["deterministic(720)", "weibull(0.5, scale=720)", "uniform(100, 900)"])
def test_fast_moves_that_change_the_failure_rate(law):
    model = standby(law, {"q": "0..5"}, *walk("q", 5, "1800 (1 + x/4)", 3600), failing="1e-4 (1 + q)", units=3)
    expected = {name: float(result.value) for name, result in assessed_measures(model, NAMES).items()}
    assert_within_errors(Approximator(model, NAMES, [MeanRateSolver]).at(model.defaults, NAMES), expected)


@pytest.mark.parametrize(("law", "rate"), [("lognormal(0, 1.5)", 0.2), ("weibull(0.8, 1)", 0.6)])
def test_a_long_queue_under_a_falling_hazard(law, rate):
    model = standby(law, {}, failing=rate, units=40)
    expected = {name: float(result.value) for name, result in assessed_measures(model, NAMES).items()}
    assert_within_errors(Approximator(model, NAMES, [MeanRateSolver]).at(model.defaults, NAMES), expected)


@pytest.mark.parametrize(("law", "failing"), [("deterministic(720)", 1e-4), ("uniform(100, 900)", 1e-2)])
def test_higher_moments_beside_fast_moves(law, failing):
    names = ["second", "third"]
    expected = assessed_measures(standby(law, {}, failing=failing), names)
    results = assessed_measures(standby(law, {"q": "0..410"}, *walk("q", 410, 1800, 3600), failing=failing), names)
    for name, result in results.items():
        assert result.methods and result.relative_error < 1e-5
        assert float(result.value) == close(float(expected[name].value), result.relative_error)


def test_a_timer_that_must_outlast_fast_moves_keeps_its_tiny_chance():
    moves = (0, 1, "1"), (1, 2, "1e5"), (2, 0, "200"), (1, 3, "g"), (2, 3, "g"), (3, 0, "1")
    model = chain("1110", *moves, timers={"g": "deterministic(1)"}, continues={2: ["g"]})._model
    mtsf = (1 + 1e-5 + 1 / 200) / (math.exp(-200) * 1e5 / (1e5 - 200))
    assert_within_errors(Approximator(model, ["mtsf"], [MeanRateSolver]).at(model.defaults, ["mtsf"]), {"mtsf": mtsf})


@pytest.mark.parametrize("size", [12, 130])
def test_the_sparse_exponential_against_a_dense_one(size):
    random = np.random.default_rng(size)
    moves = 10 ** random.uniform(-3, 3, (size, size)) * (random.random((size, size)) < 3 / size)
    np.fill_diagonal(moves, 0)
    leak, start = 1e-3 * random.random(size), np.full(size, 1 / size)
    generator = moves - np.diag(moves.sum(axis=1) + leak)
    stretches = list(SparseExponential(Equations(csr_array(moves), leak), 1e10).stretches(start, 300.0, 1e-30))
    assert not stretches[-1].is_uniformised and len(stretches) < 60
    for stretch in stretches[0], stretches[-1]:
        middle = np.array([(stretch.begin + stretch.end) / 2])
        before, after = (start @ linalg.expm(generator * time) for time in (stretch.begin, middle[0]))
        assert (stretch.factors(middle) @ stretch.terms)[0] == pytest.approx(after, rel=1e-8, abs=1e-14)
        spent = np.linalg.solve(generator.T, after - before)
        assert (stretch.summed_factors(middle) @ stretch.terms)[0] == pytest.approx(spent, rel=1e-5, abs=1e-9)


def test_curves_of_a_large_stiff_chain():
    model = standby("exponential(0.01)", {"q": "0..1500"}, *walk("q", 1500, 1800, 3600), units=1)
    curves = transient(model, [1e-3, 50, 1e4])
    assert curves.unavailability == close([-math.expm1(-0.0101 * t) / 101 for t in curves.t], 1e-8)
    assert curves.unreliability == close([-math.expm1(-1e-4 * t) for t in curves.t], 1e-8)
    assert not curves.warnings


@pytest.mark.parametrize(("law", "deviation"), [("normal(8760, 1)", 1), ("deterministic(0.3)", 0)])
def test_a_measure_that_cancels_has_its_digits_or_says_so(law, deviation, tmp_path):
    text = f"""
timers: {{f: "{law}"}}
states: {{W: {{up: yes}}, F: {{up: no}}}}
transitions: [{{from: W, to: F, timer: f}}, {{from: F, to: W, rate: 1}}]
measures: {{sd: sqrt(moment(2) - mtsf^2)}}
"""
    path = write(tmp_path, text)
    result = assessed_measures(derive.load(path)._model, ["sd"])["sd"]
    assert abs(float(result.value) - deviation) <= result.error + 1e-10
    assert ("nearly cancel" in run("eval", path, "sd").stderr) == bool(result.error)


def test_a_rare_slow_way_to_fail_is_within_the_error_of_a_moment(tmp_path):
    text = """
parameters: {p: 1e-12, L: 1e5}
timers: {g: deterministic(0.01)}
variables: {n: 0..24, k: 0..24, m: 0..3}
up: m < 3
rules:
  - {when: m = 0, set: {m: 1}, rate: 1e3 (1 - p)}
  - {when: m = 0, set: {m: 2}, rate: 1e3 p}
  - {when: m = 2, set: {m: 3}, rate: 1/L}
  - {when: m = 1, set: {m: 3}, rate: 1}
  - {when: m = 1 and n < 24, set: {n: n + 1}, rate: 50}
  - {when: m = 1 and n > 0, set: {n: n - 1}, timer: g}
  - {when: m = 1 and k < 24, set: {k: k + 1}, rate: 1}
  - {when: m = 1 and k > 0, set: {k: k - 1}, rate: 2}
measures: {second: moment(2)}
"""
    model = derive.load(write(tmp_path, text))._model
    problem = Approximator(model, ["second"])._problem(model.defaults, True)
    solution = TransformSolver(problem).solve()
    ((earning, value),) = solution.values.items()
    # Only m matters: a stay of mean 1e-3, then one of mean 1 or, with the chance p, of mean L.
    assert abs(value - (2e-6 + 2e-3 + 2 + 2 * 1e-12 * 1e10)) <= solution.errors[earning] < 0.1
