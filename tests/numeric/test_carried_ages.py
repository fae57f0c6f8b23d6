"""Carried ages against product forms, exact chains of phases, textbook results and the simulation."""

import itertools
import math
import re

import numpy as np
import pytest
import yaml
from scipy import integrate

import derive
from derive.numeric.ages.solver import AgeSolver
from derive.numeric.approximate import Approximator
from derive.numeric.arrays import ArrayFunction
from derive.numeric.evaluate import assessed_measures
from derive.numeric.planner import SOLVERS
from tests.helpers import chain, close, refusal, run, write
from tests.markov import Chain, random_overlaps, with_new_keys
from tests.solve.test_until_failure import without_phases

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

MEANS = {
    "weibull(2, 0.1)": 10 * math.gamma(1.5),
    "weibull(2, 1)": math.gamma(1.5),
    "weibull(2, 1e-6)": 1e6 * math.gamma(1.5),
    "weibull(0.5, 0.1)": 20,
    "gamma(2.5, 0.2)": 12.5,
    "gamma(0.5, 1)": 0.5,
    "lognormal(0, 0.5)": math.exp(0.125),
    "uniform(0, 8)": 4,
    "uniform(1e6, 2e6)": 1.5e6,
    "deterministic(1)": 1,
    "deterministic(10)": 10,
    "exponential(0.1)": 10,
    "exponential(1)": 1,
    "pareto(1.5, 10)": 20,
    "pareto(1.1, 1)": 10,
    "sum(deterministic(0.5), weibull(0.5, 2))": 1.5,
    "mixture(0.3, deterministic(4), 0.7, weibull(2, 0.1))": 1.2 + 7 * math.gamma(1.5),
}


def own_repairers(*laws, **keys):
    """Units in parallel, each with a life, a repair time and a repairer of its own."""

    def name(state):
        return "S" + "".join(map(str, state))

    states, transitions = {}, []
    for state in itertools.product((0, 1), repeat=len(laws)):
        timers = [f"{'fg'[is_down]}{unit}" for unit, is_down in enumerate(state)]
        states[name(state)] = {"up": not all(state), "continues": timers}
        for unit, timer in enumerate(timers):
            target = [is_down ^ (other == unit) for other, is_down in enumerate(state)]
            transitions.append({"from": name(state), "to": name(target), "timer": timer, "tags": [timer]})
    return {
        "laws": {"pareto": {"arguments": ["a", "b"], "survival": "(1 + t/b)^(-a)"}},
        "timers": {f"{kind}{unit}": law for unit, two in enumerate(laws) for kind, law in zip("fg", two, strict=True)},
        "states": states,
        "transitions": transitions,
        "measures": {"down": "1 - availability", "failures": "count(f0)"},
        **keys,
    }


def assert_honest(results, expected, target):
    """Each value is within the error that it states, and that is within the target."""
    for name, value in expected.items():
        result = results[name]
        assert not result.is_simulated and result.methods
        assert float(result.value) == close(value, max(result.relative_error, 1e-13)), name
        assert result.relative_error <= target, name


def assert_product_form(laws, target):
    means = [(MEANS[life], MEANS[repair]) for life, repair in laws]
    expected = {"down": math.prod(b / (a + b) for a, b in means), "failures": 1 / sum(means[0])}
    model, names = derive.Model(**own_repairers(*laws))._model, list(expected)
    assert_honest(Approximator(model, names, [AgeSolver]).at(model.defaults, names), expected, target)
    assert_honest(assessed_measures(model, names), expected, 1e-8)


def numerically(model):
    """The measures by the numeric solvers, even if the model has a kernel."""
    names = tuple(model._model.measures)
    return Approximator(model._model, names).at(model._model.defaults, names)


@pytest.mark.parametrize(
    "laws",
    [
        [("weibull(2, 0.1)", "lognormal(0, 0.5)"), ("gamma(2.5, 0.2)", "weibull(2, 1)")],
        [("weibull(2, 1e-6)", "deterministic(1)"), ("weibull(2, 1)", "lognormal(0, 0.5)")],
        [("uniform(1e6, 2e6)", "deterministic(1)"), ("weibull(2, 1e-6)", "weibull(2, 1)")],
        [("weibull(0.5, 0.1)", "gamma(0.5, 1)"), ("weibull(2, 0.1)", "weibull(2, 1)")],
        [("deterministic(10)", "deterministic(1)"), ("uniform(0, 8)", "weibull(2, 1)")],
        [("pareto(1.5, 10)", "weibull(2, 1)"), ("weibull(2, 0.1)", "deterministic(1)")],
        [
            ("mixture(0.3, deterministic(4), 0.7, weibull(2, 0.1))", "weibull(2, 1)"),
            ("weibull(2, 0.1)", "sum(deterministic(0.5), weibull(0.5, 2))"),
        ],
    ],
    ids=["smooth", "stiff", "stiff kinks", "poles", "delays", "heavy tail", "compound"],
)
def test_two_units_with_their_own_repairers(laws):
    assert_product_form(laws, 1e-8)


def test_a_tail_too_heavy_for_the_grid_shows_in_the_error():
    other = "weibull(2, 0.1)", "weibull(2, 1)"
    assert_product_form([("pareto(1.1, 1)", "weibull(2, 1)"), other], 1e-4)
    with pytest.raises(derive.DeriveError, match="infinite mean"):
        derive.Model(**own_repairers(("pareto(0.8, 1)", "weibull(2, 1)"), other)).evaluate()


def test_two_carried_ages():
    unit = "weibull(2, 0.1)", "weibull(2, 1)"
    assert_product_form([unit, ("weibull(2, 0.1)", "deterministic(1)"), ("exponential(0.1)", "exponential(1)")], 1e-5)


@pytest.mark.parametrize("seed", [0, 1, 2, 3])
def test_erlang_laws_against_their_chain_of_phases(seed):
    keys = with_new_keys(random_overlaps(seed, shared=False), seed)
    expected = {name: float(value) for name, value in Chain(keys).measures().items() if name != "gain"}
    results = numerically(derive.Model(**without_phases(keys)))
    for name, value in expected.items():
        assert float(results[name].value) == close(value, max(results[name].relative_error, 1e-13)), name
        assert results[name].relative_error <= 1e-5


def test_kumar_and_goel_with_every_timer_ageing():
    result = run("eval", "kumar_goel", "mtsf", "availability", "busy_pm", "--set", "k=2", "--keep-ages")
    values = [float(line.split()[1]) for line in result.stdout.splitlines()]
    assert values == close([190.374544, 0.9961096829, 0.12716845], 3e-8)
    assert "one carried age" in result.stderr and "estimated relative error" in result.stderr


def test_the_cold_standby_agrees_with_its_closed_form():
    model = chain(
        "110",
        *[(0, 1, "f"), (1, 0, "g"), (1, 2, "f"), (2, 1, "g")],
        timers={"f": "weibull(2, scale=10)", "g": "deterministic(2)"},
        continues={0: ["f"], 2: ["g"]},
    )
    mean, early = 10 * math.gamma(1.5), 10 * math.gamma(1.5) * math.erf(0.2)
    expected = {"mtsf": mean * (1 - 1 / math.expm1(-0.04)), "availability": mean / (mean + 2 - early)}
    assert_honest(numerically(model), expected, 1e-8)


@pytest.mark.parametrize("p", [0.3, 0.001])
def test_imperfect_repair(p):
    """Brown and Proschan's model: a repair is perfect with chance p, so the life has survival S^p."""
    model = chain(
        "10",
        (0, 0, "f", {"prob": "1 - p", "keeps": "f", "tags": "minimal"}),
        *[(0, 1, "f", {"prob": "p"}), (1, 0, "2")],
        timers={"f": "weibull(2.5, 0.1)"},
        parameters={"p": p},
        measures={"minimal": "total_count(minimal)", "square": "moment(2)"},
    )
    life = 10 * math.gamma(1.4) / p**0.4
    expected = {"mtsf": life, "minimal": (1 - p) / p, "square": 100 * math.gamma(1.8) / p**0.8}
    assert_honest(numerically(model), expected | {"availability": life / (life + 0.5)}, 1e-8)


def test_ageing_without_end_is_refused():
    model = chain(
        "1", (0, 0, "f", {"keeps": "f", "tags": "x"}), timers={"f": "weibull(2, 1)"}, measures={"x": "count(x)"}
    )
    with pytest.raises(derive.DeriveError, match="age without bound.*changes the model"):
        model.evaluate()


def staggered(offset):
    """Two channels that fail unseen, each tested every 10 hours. The second's tests come `offset` later."""

    def name(first, second, waits):
        return f"S{first}{second}{waits}"

    states, moves = {}, []
    for a, b, waits in itertools.product((0, 1), (0, 1), (1, 0)):
        here, other = name(a, b, waits), "wait" if waits else "second"
        states[here] = {"up": not (a and b), "continues": ["first", other]}
        moves += [{"from": here, "to": name(0, b, waits), "timer": "first"}]
        moves += [{"from": here, "to": name(a, 0, 0), "timer": other}]
        moves += [{"from": here, "to": name(1, b, waits), "rate": 0.01}] * (not a)
        moves += [{"from": here, "to": name(a, 1, waits), "rate": 0.01}] * (not b)
    timers = {"first": "deterministic(10)", "second": "deterministic(10)", "wait": offset}
    return derive.Model(states=states, transitions=moves, timers=timers, measures={"down": "1 - availability"})


def both_down(offset):
    def chance(t):
        return math.expm1(-0.01 * t) * math.expm1(-0.01 * ((t - offset) % 10))

    return integrate.quad(chance, 0, 10, points=[offset], epsabs=0, epsrel=1e-12)[0] / 10


def test_periodic_tests_keep_their_offset():
    results = assessed_measures(staggered("deterministic(10/3)")._model, ["down"])
    assert_honest(results, {"down": both_down(10 / 3)}, 1e-8)


@pytest.mark.parametrize("solvers", [SOLVERS, [AgeSolver]])
def test_a_tie_whose_order_changes_nothing(solvers):
    model = staggered("deterministic(20)")._model
    assert_honest(Approximator(model, ["down"], solvers).at(model.defaults, ["down"]), {"down": both_down(0)}, 1e-8)


def test_aligned_tests_of_a_part_that_wears():
    """A yearly test mends one part. Every third, an overhaul also replaces another, whose life is Weibull."""
    model = derive.Model(
        timers={"test": "deterministic(0.1)", "overhaul": "deterministic(0.3)", "life": "weibull(2, 1)"},
        variables={"a": "0..1", "b": "0..1"},
        up="a + b = 0",
        rules=[
            {"when": "a = 0", "set": {"a": 1}, "rate": 0.5},
            {"when": "b = 0", "set": {"b": 1}, "timer": "life"},
            {"set": {"a": 0}, "timer": "test"},
            {"set": {"b": 0}, "timer": "overhaul", "restarts": "life"},
        ],
    )
    years = [integrate.quad(lambda t, n=n: math.exp(-0.5 * t - (t + n / 10) ** 2), 0, 0.1)[0] for n in range(3)]
    assert_honest(assessed_measures(model._model, ["availability"]), {"availability": sum(years) / 0.3}, 1e-8)


@pytest.mark.parametrize(("ties", "down"), [(["g", "h"], 0), (["h", "g"], 0.5)])
def test_the_declared_order_settles_a_tie(ties, down):
    keys = {"timers": {"g": "deterministic(2)", "h": "deterministic(2)"}, "ties": ties}
    model = chain("10", (0, 0, "g"), (0, 1, "h"), (1, 0, "0.5"), measures={"down": "1 - availability"}, **keys)
    found = Approximator(model._model, ["down"], [AgeSolver]).at(model._model.defaults, ["down"])["down"]
    assert float(found.value) == close(down)
    assert model.transient([3]).unavailability == close([2 * down * math.exp(-0.5)], 1e-8)


def imperfect_repair(law, p):
    """Each failure ends the life with the chance p, and is otherwise mended minimally, so R(t) = S(t)^p."""
    moves = (0, 1, "f", {"prob": p}), (0, 0, "f", {"prob": f"1 - {p}", "keeps": "f"}), (1, 0, "1")
    laws = {"lomax": {"arguments": ["a", "b"], "survival": "(1 + t/b)^(-a)"}}
    return chain("10", *moves, timers={"f": law}, laws=laws)


@pytest.mark.parametrize(
    ("law", "p", "life"),
    [
        ("lomax(3, 1000)", "0.35", 20_000),
        ("lomax(30, 1000)", "0.035", 20_000),
        ("uniform(0, 100)", "0.1", 100 / 1.1),
        ("uniform(0, 100)", "0.001", 100 / 1.001),
        ("sum(exponential(0.001), exponential(0.01))", "0.5", 2102.5635135297),
    ],
)
def test_minimal_repair_into_a_long_tail_or_to_the_end_of_a_law(law, p, life):
    expected = {"mtsf": life, "availability": life / (life + 1)}
    assert_honest(assessed_measures(imperfect_repair(law, p)._model), expected, 1e-8)


@pytest.mark.parametrize("p", ["0.2", "1/3"])
def test_minimal_repair_can_make_a_life_infinite(p):
    assert imperfect_repair("lomax(3, 1000)", p).evaluate() == {"mtsf": math.inf, "availability": 1}


def test_curves_under_minimal_repair_to_the_end_of_a_law():
    curves = imperfect_repair("uniform(0, 100)", "0.5").transient([50, 101])
    assert curves.reliability == pytest.approx([0.5**0.5, 0], abs=1e-8)


def test_any_number_of_units_with_their_own_repairers():
    laws = [("weibull(2, 0.1)", "deterministic(1)"), ("pareto(1.1, 1)", "lognormal(0, 0.5)")] * 2
    expected = {"down": math.prod(MEANS[repair] / (MEANS[life] + MEANS[repair]) for life, repair in laws)}
    assert_honest(assessed_measures(derive.Model(**own_repairers(*laws))._model, ["down"]), expected, 1e-9)


def test_a_system_that_may_never_fail():
    """A repair of at most 1 always beats a life of at least 2, but a shock may end everything."""
    keys = {"timers": {"f": "uniform(2, 3)", "g": "uniform(0, 1)"}, "continues": {0: ["f"], 2: ["g"]}}
    moves = (0, 1, "f"), (1, 0, "g"), (1, 2, "f"), (2, 1, "g"), (0, 3, "shock")
    for shock, mtsf, availability in [(0, math.inf, 1), (0.1, None, 0)]:
        results = numerically(chain("1100", *moves, parameters={"shock": shock}, **keys))
        assert float(results["availability"].value) == availability
        assert float(results["mtsf"].value) == mtsf if mtsf else 10 < results["mtsf"].value < 14


def test_sweeps_slopes_and_optima():
    laws = ("weibull(2, lambda)", "deterministic(d)"), ("weibull(2, 0.1)", "weibull(2, 1)")
    keys = own_repairers(*laws, parameters={"lambda": 0.1, "d": 1, "c": 0.001})
    keys["measures"] = {"down": "1 - availability", "cost": "1 - availability + c/d"}
    model, other = derive.Model(**keys), 1 / 11

    def down(rate, delay):
        return other * delay / (delay + math.gamma(1.5) / rate)

    rates = np.array([0.01, 0.5])
    assert model.function("down")(lambda_=rates) == close(down(rates, 1), 1e-8)
    share = 1 - down(0.1, 1) / other
    elasticities = {found.parameter: found.elasticity for found in model.sensitivities("down")}
    assert elasticities == close({"lambda": share, "d": share}, 1e-7)
    slope, _ = ArrayFunction(model._model, "cost").slopes({}, ["c"])["c"]
    assert slope == close(1)
    with pytest.raises(derive.DeriveError, match="must not be negative"):
        model.function("down")(d=-1)


def test_three_carried_ages_are_simulated_and_labelled(tmp_path):
    keys = own_repairers(*[("weibull(2, lambda)", "weibull(2, 1)")] * 4, parameters={"lambda": 1})
    keys["transitions"].append({"from": "S0000", "to": "S0000", "rate": 1e-6, "restarts": "f0"})  # Means no longer do.
    path = write(tmp_path, yaml.safe_dump(keys, sort_keys=False))
    result = run("eval", path, "down")
    value, low, high = map(
        float, re.match(r"down +(\S+) +\(simulated; 95% interval (\S+) to (\S+)\)", result.stdout).groups()
    )
    assert abs(value - 1 / 16) < high - low < 0.002
    assert "by simulation, since it carries more than 2 ages" in result.stderr
    assert "can only be simulated" in refusal("sensitivity", path, "down")


def test_a_heavier_tail_that_takes_over_past_the_axis_is_not_missed():
    law = "mixture(0.5, lomax(3, 1), 0.5, lomax(2.8, 1e-9))"
    with pytest.raises(derive.DeriveError, match="so heavy a tail"):
        imperfect_repair(law, "0.35").evaluate()  # The mean is infinite, since 0.35 times 2.8 is below 1.
    assert imperfect_repair(law, "1").evaluate()["mtsf"] == close(0.25 + 0.5e-9 / 1.8, 1e-8)
    assert 0.25 < imperfect_repair(law, "0.8").evaluate()["mtsf"] < 1


def test_a_heavy_tail_that_has_added_less_than_the_noise_is_not_missed():
    with pytest.raises(derive.DeriveError, match="so heavy a tail"):
        imperfect_repair("mixture(0.5, lomax(4, 1), 0.5, lomax(2.8, 1e-18))", "0.35").evaluate()
