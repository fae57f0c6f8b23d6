"""The sparse solvers against product forms, textbook results and exact elimination."""

import math

import numpy as np
import pytest
from scipy.sparse import csr_array

import derive
from derive import limits
from derive.numeric.approximate import Approximator
from derive.numeric.evaluate import assessed_measures
from derive.numeric.planner import SOLVERS
from derive.numeric.problem import Earning
from derive.numeric.sparse.aggregation import Aggregation
from derive.numeric.sparse.chain import StepChain, solve_chain
from derive.numeric.sparse.direct import Inversion, Refinement
from derive.numeric.sparse.equations import Equations
from derive.numeric.sparse.krylov import Iteration
from derive.numeric.sparse.markov import MarkovSolver
from derive.numeric.sparse.mean_rates import MeanRateSolver
from tests.helpers import chain, close, run, write
from tests.markov import Chain, random_model, with_new_keys
from tests.solve.test_until_failure import without_phases

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def independent(*parts):
    """The rates of independent birth-death parts, each given by its rates up and down, and the exact distribution."""
    shape = [len(up) + 1 for up, _ in parts]
    states, exact, moves = np.arange(math.prod(shape)), np.ones(1), []
    for axis, ((up, down), level) in enumerate(zip(parts, np.unravel_index(states, shape), strict=True)):
        stride, can_rise = math.prod(shape[axis + 1 :]), level < len(up)
        moves += [(states[can_rise], states[can_rise] + stride, np.array(up)[level[can_rise]])]
        moves += [(states[level > 0], states[level > 0] - stride, np.array(down)[level[level > 0] - 1])]
        logs = np.cumsum([0, *np.log(np.divide(up, down))])
        weights = np.exp(logs - logs.max())
        exact = np.outer(exact, weights / weights.sum()).ravel()
    source, target, rate = map(np.concatenate, zip(*moves, strict=True))
    return csr_array((rate.astype(float), (source, target)), shape=(len(states),) * 2), exact


RARE = [([1e-6 * (n + 1)], [1 + n]) for n in range(10)]
SCALES = [([10.0 ** (-2 * n)], [3 * 10.0 ** (-2 * n)]) for n in range(10)]


@pytest.mark.parametrize(
    ("method", "parts"), [(Iteration, RARE), (Refinement, RARE), (Inversion, SCALES), (Aggregation, SCALES)]
)
def test_each_solver_keeps_every_probability(method, parts):
    rates, exact = independent(*parts)
    equations = Equations(rates[1:][:, 1:], rates[1:][:, [0]].toarray().ravel())
    found, error = method(equations).visits(rates[[0]].toarray()[0, 1:])
    assert error < 1e-10
    assert np.abs(found / (exact[1:] / exact[0]) - 1).max() < max(error, 1e-13)


@pytest.mark.parametrize(
    "parts",
    [
        [([1e-6 * (n + 1)], [1 + n]) for n in range(13)],
        [([10.0**-n], [3 * 10.0**-n]) for n in range(14)],
        [([2] * 5_000, [1] * 5_000)],
        [([1] * 25 + [10] * 25, [10] * 25 + [1] * 25), ([1] * 99, [1.1] * 99)],
    ],
    ids=["rare", "many time scales", "far from the start", "two wells"],
)
def test_hard_chains_find_their_solver(parts):
    rates, exact = independent(*parts)
    stay, last = 1 / rates.sum(axis=1), np.arange(len(exact)) == len(exact) - 1
    down = Earning(last * 1.0, np.zeros(1))
    steps = StepChain(last[::-1] * 1.0, [csr_array(rates * stay[:, None])], 0 * stay, [stay], {down: stay * last})
    with np.errstate(all="ignore"):
        solution = solve_chain(steps, until_failure=False).solution
    assert solution.values[down] == close(exact[-1], 1e-10)
    assert solution.relative_error < 1e-9


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("has_phases", [True, False])
def test_small_models_against_exact_chains(seed, has_phases):
    """Closed classes, starts, totals and moments; without phases, timers are replaced by mean rates."""
    keys = with_new_keys(random_model(seed), seed)
    expected = {name: float(value) for name, value in Chain(keys).measures().items() if name != "gain"}
    model = derive.Model(**(keys if has_phases else without_phases(keys)))._model
    names = [name for name in expected if has_phases or seed % 6 == 0 or "moment" not in model.measures[name].text]
    solvers = [MarkovSolver, MeanRateSolver] if has_phases or seed % 6 else SOLVERS
    results = Approximator(model, names, solvers).at(model.defaults, names)
    assert {name: float(x.value) for name, x in results.items()} == close({n: expected[n] for n in names}, 1e-9)


def parallel(units, more=""):
    """Units with their own exponential repairers, in a model of rules. It is down when all of them are."""
    names = [f"x{n}" for n in range(units)]
    lines = [
        "parameters: {lambda: 0.001, mu: 1}",
        "variables:",
        *(f"  {x}: {{range: 0..1, initial: 0}}" for x in names),
    ]
    lines += [f"up: {' + '.join(names)} < {units}", "measures: {down: 1 - availability, spread: moment(2)/mtsf^2}"]
    lines += ["rules:", *(f"  - {{when: {x} < 1, set: {{{x}: 1}}, rate: lambda}}" for x in names)]
    return "\n".join([*lines, *(f"  - {{when: {x} > 0, set: {{{x}: 0}}, rate: mu}}" for x in names), more])


def parallel_mtsf(units, rate):
    """The birth-death chain of the number of units that are down."""
    passage, total = 0.0, 0.0
    for down in range(units):
        passage = (1 + down * passage) / ((units - down) * rate)
        total += passage
    return total


def test_a_dense_model_has_numbers_sweeps_and_slopes(tmp_path):
    path = write(tmp_path, parallel(12))
    model = derive.load(path)
    results = assessed_measures(model._model)
    expected = {"down": (1 / 1001) ** 12, "mtsf": parallel_mtsf(12, 0.001), "spread": 2, "availability": 1}
    assert {name: float(x.value) for name, x in results.items()} == close(expected, 1e-11)
    assert all(0 < x.relative_error < 1e-9 for x in results.values())
    assert model.function("mtsf")(lambda_=[0.1, 2]) == close([parallel_mtsf(12, x) for x in (0.1, 2)])
    assert list(model.function("mtsf")(lambda_=[0])) == [math.inf]
    elasticities = {found.parameter: found.elasticity for found in model.sensitivities("down")}
    assert elasticities == close({"lambda": 12 / 1.001, "mu": -12 / 1.001}, 1e-7)
    assert "by sparse linear algebra" in run("eval", path, "down").stderr


def test_too_many_points_are_refused(tmp_path):
    with pytest.raises(derive.DeriveError, match="point by point"):
        derive.load(write(tmp_path, parallel(10))).function("down")(mu=np.ones(limits.SOLVED_POINTS + 1))


def test_a_repair_that_continues_through_many_states():
    """A queue with room for 600 is as good as endless, so Pollaczek and Khinchine's formula gives P(empty)."""
    size = 600
    arrivals, services = [(n, n + 1, "0.5") for n in range(size)], [(n + 1, n, "g") for n in range(size)]
    model = chain(
        "11" + "0" * (size - 1),
        *arrivals,
        *services,
        timers={"g": "deterministic(1)"},
        continues=dict.fromkeys(range(2, size + 1), ["g"]),
    )
    (result,) = assessed_measures(model._model, ["availability"]).values()
    assert float(result.value) == close(0.5 * math.exp(0.5)) and result.methods == ("by sparse linear algebra",)


def test_a_value_past_floating_point_is_found_by_elimination(tmp_path):
    rules = """
variables: {n: {range: 0..5100, initial: 0}}
up: n < 5100
rules:
  - {when: n < 5100, set: {n: n + 1}, rate: 1}
  - {when: n > 0, set: {n: n - 1}, rate: 10}
measures: {down: 1 - availability}
"""
    assert run("eval", write(tmp_path, rules), "down").stdout.split() == ["down", "9.000000000e-5101"]
