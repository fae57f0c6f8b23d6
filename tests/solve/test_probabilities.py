"""The state probabilities against a plain Markov chain, and against their own equations."""

from fractions import Fraction

import pytest

import derive
from derive.algebra.fingerprint import vanishes
from derive.algebra.node import INFINITY, ZERO, total
from derive.algebra.precise import exact_value
from derive.kernel.closed_forms import with_laws
from derive.kernel.curves import Curve
from derive.kernel.routes import NoClosedForm
from derive.solve.letters import S
from derive.solve.probabilities import ElapsedTime, mean_times_to_failure, state_probabilities
from derive.solve.state_equations import NotMarkov, generator, markov_chain, state_equations
from tests.markov import Chain, random_model, with_new_keys

AT = Fraction(3, 7)


def made(seed):
    keys = with_new_keys(random_model(seed), seed)
    return keys, derive.Model(**keys)._model


def value(node, model):
    if node is INFINITY:
        return float("inf")
    return exact_value(with_laws([node], model.shapes)[0], model.defaults | {S.data: AT})


@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize("seed", range(12))
def test_probabilities_transforms_and_mean_times_are_those_of_the_chain(seed, level):
    keys, model = made(seed)
    chain = Chain(keys)
    limits, transforms = state_probabilities(model, level), state_probabilities(model, level, laplace=True)
    stopped = state_probabilities(model, level, laplace=True, absorbing=True)
    times = mean_times_to_failure(model, level)
    for index, state in enumerate(model.states):
        inside = [int(name == state.name) for name, _ in chain.sites]
        assert value(limits[index], model) == chain.long_run(inside)
        assert value(transforms[index], model) == chain.from_start(chain.discounted(AT, inside, range(len(inside))))
        if not state.failed:
            assert value(stopped[index], model) == chain.total(inside, AT)
        if index in times:
            assert value(times[index], model) == Chain(keys | {"initial": {state.name: "1"}}).mtsf()
    assert sum(value(x, model) for x in stopped.values()) == 1 / AT


@pytest.mark.parametrize("laplace", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_the_densities_satisfy_the_boundary_conditions_and_add_up_to_the_probabilities(seed, laplace):
    _, model = made(seed)
    elapsed, chances = ElapsedTime(model, laplace), state_probabilities(model, 2, laplace)
    try:
        densities = {site: elapsed.density(site) for site in elapsed.boundary}
    except NoClosedForm:
        pytest.skip("a timer runs through a cycle")

    def flow(inflow):
        if inflow.timer is None:
            return inflow.weight * chances[inflow.source]
        terms = densities[inflow.source].terms
        fired = (x._replace(density=inflow.timer, survivals=tuple(set(x.survivals) - {inflow.timer})) for x in terms)
        return inflow.weight * Curve(fired).transform()

    for equation in state_equations(elapsed.graph):
        right = total(map(flow, equation.fresh)) + (equation.initial if laplace else ZERO)
        if equation.timers:
            assert vanishes(densities[equation.site].transform() - chances[equation.site])
            assert value(elapsed.boundary[equation.site] - right, model) == 0
        else:
            assert value(((S if laplace else ZERO) + equation.rate) * chances[equation.site] - right, model) == 0


def test_the_generator_of_the_standby():
    model = derive.load("standby")._model
    found = {pair: value(rate, model) for pair, rate in generator(markov_chain(model)).items()}
    tenth = Fraction(1, 10)
    assert found == {(0, 0): -tenth, (0, 1): tenth, (1, 0): 2, (1, 1): -2 - tenth, (1, 2): tenth, (2, 1): 2, (2, 2): -2}


def test_a_weibull_life_is_no_markov_chain():
    with pytest.raises(NotMarkov, match="no chain of exponential phases"):
        markov_chain(derive.load("age_replacement")._model)
