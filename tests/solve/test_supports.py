"""A timer that can never fire first must not leave a false closed form behind."""

import math

import pytest
import sympy

from tests.helpers import chain, value_of


def serviced(delay, **parameters):
    """Service comes at a fixed age. Wear-out, between 20 and 30, is for good."""
    timers = {"f": "uniform(20, 30)", "a": f"deterministic({delay})", "g": "exponential(theta)"}
    return chain("100", (0, 1, "a"), (0, 2, "f"), (1, 0, "g"), timers=timers, parameters={"theta": 1, **parameters})


@pytest.mark.parametrize("delay", [10, 20])
@pytest.mark.parametrize("reduced", [True, False])
def test_level_3_leaves_out_what_never_happens(delay, reduced):
    theta, found = sympy.Symbol("theta"), serviced(delay).formula("availability", 3, reduced=reduced)
    assert sympy.simplify(found.expression.subs(found.definitions[::-1]) - delay / (delay + 1 / theta)) == 0


def test_level_3_says_for_which_values_it_holds():
    early, late = serviced("T", T=10), serviced("T", T=25)
    with pytest.warns(RuntimeWarning, match="'f' never fires first in 'S0'"):
        assert value_of(early.formula("availability", 3), early) == sympy.Rational(10, 11)
    with pytest.warns(RuntimeWarning, match="only for values at which 'f' can fire first in 'S0'"):
        assert late.formula("availability", 3).expression == 0


@pytest.mark.parametrize("level", [1, 2])
def test_the_general_levels_warn_that_they_do_not_apply(level):
    with pytest.warns(RuntimeWarning, match="take every transition as possible"):
        serviced(10).formula("availability", level)


def test_a_repair_that_always_wins_makes_the_standby_immortal():
    moves = [(0, 1, "f"), (1, 0, "g"), (1, 2, "f"), (2, 1, "g")]
    model = chain("110", *moves, timers={"f": "uniform(5, 9)", "g": "uniform(1, 5)"}, continues={0: ["f"], 2: ["g"]})
    assert [model.formula(name, 3).expression for name in ("mtsf", "availability")] == [sympy.oo, 1]
    assert model.evaluate() == {"mtsf": math.inf, "availability": 1}


def test_a_part_of_a_mixture_whose_weight_is_0_never_fires():
    timers = {"f": "mixture(p, deterministic(5), 1 - p, deterministic(50))", "a": "deterministic(10)"}
    model = chain("100", (0, 1, "a"), (0, 2, "f"), (1, 0, "theta"), timers=timers, parameters={"theta": 1, "p": 0})
    with pytest.warns(RuntimeWarning, match="'f' never fires first in 'S0'"):
        assert value_of(model.formula("availability", 3), model) == sympy.Rational(10, 11)
