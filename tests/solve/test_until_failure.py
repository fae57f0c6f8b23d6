"""Starting distributions, states that are down but not failed, moments and totals, against a plain Markov solve."""

import math
from fractions import Fraction

import pytest

import derive
from derive.solve import weights
from derive.solve.levels import compact, solve
from tests.helpers import chain, close, module_of, value_of
from tests.markov import Chain, random_model, with_new_keys
from tests.solve.test_against_markov import all_measures, with_an_embedded_set


def keys_for(seed):
    return with_new_keys(random_model(seed), seed)


def without_phases(keys):
    """With its shape a parameter, an Erlang is not expanded, and goes through the integrals."""
    shapes = {f"k{name}": law[7] for name, law in keys["timers"].items()}
    timers = {name: f"gamma(k{name}{law[8:]}" for name, law in keys["timers"].items()}
    return keys | {"timers": timers, "parameters": keys["parameters"] | shapes}


def assert_numbers(found, expected, tolerance):
    assert found.pop("gain") == pytest.approx(float(expected.pop("gain")), abs=100 * tolerance)
    assert found == close({name: float(x) for name, x in expected.items()}, tolerance)


@pytest.mark.parametrize("seed", range(30))
def test_levels_1_and_2_are_exact(seed, monkeypatch):
    monkeypatch.setattr(weights, "_MOST_STATES", 30 if seed % 3 else 0)
    keys = keys_for(seed)
    expected = Chain(keys).measures()
    model = derive.Model(**(with_an_embedded_set(keys, seed) if seed % 2 else keys))._model
    assert all_measures(model, lambda group: solve(model, group, 1)) == expected
    assert all_measures(model, lambda group: compact(model, group, 2)) == expected


@pytest.mark.parametrize("seed", range(8))
def test_level_3_in_sympy_is_exact(seed):
    keys = keys_for(seed)
    model = derive.Model(**keys)
    for name, expected in Chain(keys).measures().items():
        assert value_of(model.formula(name, 3, reduced=seed % 2 == 0 and name != "third"), model) == expected


@pytest.mark.parametrize("seed", range(8))
def test_transforms_equal_the_resolvent(seed):
    keys, s = keys_for(seed), Fraction(3, 7)
    reference, model = Chain(keys), derive.Model(**with_an_embedded_set(keys, seed))._model
    everywhere = list(range(len(reference.sites)))
    averages = {name: reference.discounted(s, x, everywhere) for name, x in reference.rewards().items()}
    expected = {name: s * reference.from_start(values) for name, values in averages.items()}
    expected |= {"mtsf": reference.moment(1, s), **reference.until_failure(s)}
    assert all_measures(model, lambda group: solve(model, group, 1, laplace=True), s) == expected
    for level in (2, 3):
        assert all_measures(model, lambda group, level=level: compact(model, group, level, laplace=True), s) == expected


@pytest.mark.parametrize("seed", range(9))
def test_numbers_and_exports(seed, tmp_path):
    keys = keys_for(seed)
    model = derive.Model(**(without_phases(keys) if seed % 2 else keys))
    module = module_of(model, tmp_path)
    for changed in ({}, {"p": 1}, {"p": 0, "a": 0}):
        assert_numbers(model.changed(changed).evaluate(), Chain(keys, **changed).measures(), 1e-11)
    expected = Chain(keys).measures()
    assert_numbers({name: module[name]() for name in expected}, expected, 1e-11)


@pytest.mark.parametrize(
    ("law", "moments"),
    [
        ("weibull(0.5, scale=3)", [3**k * math.gamma(1 + 2 * k) for k in (1, 2, 4)]),
        ("lognormal(1, 2)", [math.exp(k + 2 * k * k) for k in (1, 2, 4)]),
        ("uniform(1, 3)", [2, 13 / 3, 24.2]),
        ("deterministic(7)", [7, 49, 2401]),
        ("lindley(2)", [math.factorial(k) * (3 + k) / (3 * 2**k) for k in (1, 2, 4)]),
        ("sum(deterministic(1), exponential(1))", [2, 5, 65]),
    ],
)
def test_moments_of_one_life_are_those_of_its_law(law, moments):
    model = chain("10", (0, 1, "f"), timers={"f": law}, measures={"second": "moment(2)", "fourth": "moment(4)"})
    found = model.evaluate()
    assert [found[name] for name in ("mtsf", "second", "fourth")] == close(moments)


def test_a_moment_that_a_heavy_tail_lacks_is_infinite():
    laws = {"pareto": {"arguments": ["a"], "survival": "(1 + t)^(-a)"}}
    measures = {"second": "moment(2)", "third": "moment(3)"}
    found = chain("10", (0, 1, "f"), laws=laws, timers={"f": "pareto(2.05)"}, measures=measures).evaluate()
    assert [found["second"], found["third"]] == close([2 / (1.05 * 0.05), math.inf], 1e-8)
