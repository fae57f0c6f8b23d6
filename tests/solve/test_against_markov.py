"""Seeded random models against a plain Markov solve. The symbolic forms must agree exactly."""

import math
import random
from fractions import Fraction

import pytest
import sympy

import derive
from derive.algebra.precise import exact_value
from derive.kernel.closed_forms import with_laws
from derive.model.checks import regenerative_states
from derive.solve import weights
from derive.solve.letters import S
from derive.solve.levels import by_denominator, compact, solve
from tests.helpers import close, module_of, value_of
from tests.markov import Chain, random_model


def exactly(model, solution, s=None):
    """Each measure of a solution in fractions, with the Erlang laws put into its atoms."""
    found = {}
    for name, pair in solution.quotients.items():
        if pair[0].data == "infinity":
            found[name] = math.inf
        else:
            top, bottom = (exact_value(node, model.defaults | {S.data: s}) for node in with_laws(pair, model.shapes))
            found[name] = top / bottom
    return found


def all_measures(model, method, s=None):
    groups = by_denominator(model, list(model.measures))
    return {name: x for group in groups for name, x in exactly(model, method(group), s).items()}


def with_an_embedded_set(keys, seed):
    states = regenerative_states(derive.Model(**keys)._model)
    rng = random.Random(seed)
    return keys | {"regenerative": [f"S{n}" for n in sorted(states) if n == 0 or rng.random() < 0.4]}


@pytest.mark.parametrize("seed", range(120))
def test_levels_1_and_2_are_exact(seed):
    keys = random_model(seed)
    expected = Chain(keys).measures()
    for variant in (keys, with_an_embedded_set(keys, seed)):
        model = derive.Model(**variant)._model
        assert all_measures(model, lambda group, model=model: solve(model, group, 1)) == expected
    assert all_measures(model, lambda group: compact(model, group, 2)) == expected


@pytest.mark.parametrize("seed", range(200, 230))
def test_compact_level_1_is_exact(seed, monkeypatch):
    monkeypatch.setattr(weights, "_MOST_STATES", 0)
    keys = random_model(seed)
    model = derive.Model(**with_an_embedded_set(keys, seed))._model
    assert all_measures(model, lambda group: solve(model, group, 1)) == Chain(keys).measures()


@pytest.mark.parametrize("seed", range(60))
def test_level_3_in_sympy_is_exact(seed):
    keys = random_model(seed)
    model = derive.Model(**keys)
    for name, expected in Chain(keys).measures().items():
        assert value_of(model.formula(name, 3, reduced=seed % 2 == 0), model) == expected


@pytest.mark.parametrize("seed", range(60))
def test_transforms_equal_the_resolvent(seed):
    keys, s = random_model(seed), Fraction(3, 7)
    reference, model = Chain(keys), derive.Model(**with_an_embedded_set(keys, seed))._model
    everywhere = list(range(len(reference.sites)))
    expected = {name: s * reference.discounted(s, x, everywhere)[0] for name, x in reference.rewards().items()}
    expected["mtsf"] = reference.discounted(s, reference.up, reference.surviving_sites())[0]
    assert all_measures(model, lambda group: solve(model, group, 1, laplace=True), s) == expected
    assert all_measures(model, lambda group: compact(model, group, 2, laplace=True), s) == expected


@pytest.mark.parametrize("paper", ["standby", "chhillar", "aggarwal", "nandal", "kumar"])
@pytest.mark.parametrize("level", [1, 2, 3])
def test_transforms_tend_to_the_long_run_values(paper, level):
    model, s = derive.load(paper), Fraction(1, 10**30)
    rates = {name: sympy.Symbol(law.rate.data) for name, law in model._model.shapes.items()}
    laws = {name: lambda x, rate=rate: rate / (rate + x) for name, rate in rates.items()}
    for name, expected in model.evaluate().items():
        transform = value_of(model.transform("reliability" if name == "mtsf" else name, level), model, laws, s=s)
        assert float(transform * (1 if name == "mtsf" else s)) == close(expected)
        assert float(value_of(model.formula(name, level), model, laws)) == close(expected)
    passage = value_of(model.transform("first_passage", level), model, laws, s=s)
    assert float((1 - passage) / s) == close(model.evaluate()["mtsf"])


@pytest.mark.parametrize("seed", range(120))
def test_numbers_are_right_also_where_rates_are_zero(seed, tmp_path):
    keys = random_model(seed)
    model, rng = derive.Model(**keys), random.Random(seed)
    module = module_of(model, tmp_path)
    zeros = [{name: 0 for name in "abcuv" if rng.random() < 0.4} | {"p": rng.randint(0, 1)} for _ in range(3)]
    for changed in [{}, {"b": keys["parameters"]["a"]}, *zeros]:
        expected = {name: float(x) for name, x in Chain(keys, **changed).measures().items()}
        assert model.changed(changed).evaluate() == pytest.approx(expected, rel=1e-13, abs=1e-50)
        found = {name: module[name](**{key: float(x) for key, x in changed.items()}) for name in expected}
        assert found.pop("gain") == pytest.approx(expected.pop("gain"), abs=1e-11)
        assert found == close(expected, 1e-11)


@pytest.mark.parametrize("seed", range(60))
def test_quadrature_equals_the_phases(seed):
    """With its shape a parameter, an Erlang is not expanded, and goes through the integrals."""
    keys = random_model(seed)
    shapes = {f"k{name}": law[7] for name, law in keys["timers"].items()}
    timers = {"g": "gamma(kg, u)", "h": "gamma(kh, v)"}
    model = derive.Model(**keys | {"timers": timers, "parameters": keys["parameters"] | shapes})
    expected, found = Chain(keys).measures(), model.evaluate()
    assert found.pop("gain") == pytest.approx(float(expected.pop("gain")), abs=1e-10)
    assert found == close({name: float(x) for name, x in expected.items()}, 1e-11)
