"""A numeric result stays within its stated error when the model is changed in ways that cannot affect it.

No reference is needed: the two results may differ by the sum of their errors at most.
"""

import random
import re
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import pytest

import derive
from derive.kernel.routes import NoClosedForm
from derive.numeric import planner
from derive.numeric.approximate import Approximator
from derive.numeric.exact import eliminated
from derive.numeric.transient import transient
from tests.properties.typed_models import seeds

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SEEDS = seeds(5)
NAMES = ["down", "life", "failures"]
# Two spellings of each law, on the scale m.
SMOOTH = [
    ("exponential(1/m)", "weibull(1, scale=m)"),
    ("erlang(2, 2/m)", "sum(exponential(2/m), exponential(2/m))"),
    ("erlang(3, 3/m)", "three_stages(3/m)"),
    ("weibull(2, scale=m)", "mixture(0.3, weibull(2, scale=m), 0.7, wearing(m))"),
    ("weibull(0.5, scale=m)", "wearing_in(m)"),
    ("lognormal(log(m), 1)", "mixture(0.5, lognormal(log(m), 1), 0.5, lognormal(log(m), 1))"),
    ("lomax(2.5, m)", "mixture(0.9, lomax(2.5, m), 0.1, lomax(2.5, m))"),
    ("uniform(0, 2 m)", "mixture(0.25, uniform(0, m/2), 0.75, uniform(m/2, 2 m))"),
]
FIXED = "deterministic(m)", "sum(deterministic(m/4), deterministic(3 m/4))"
OWN_LAWS = {
    "three_stages": {"arguments": ["r"], "survival": "(1 + r t + (r t)^2/2) exp(-r t)"},
    "wearing": {"arguments": ["b"], "survival": "exp(-(t/b)^2)"},
    "wearing_in": {"arguments": ["b"], "survival": "exp(-(t/b)^0.5)"},
    "lomax": {"arguments": ["a", "b"], "survival": "(1 + t/b)^(-a)"},
}


class Draft(NamedTuple):
    """A model of rules, whose first is a failure. Each timer has its two spellings and its scale, in the unit u."""

    variables: dict
    up: str
    timers: dict
    rules: list


def rule(when, changes, **cause):
    return {"when": when, "set": changes, **cause}


def shared_repairer(draw):
    units, rate = draw.choice([2, 3, 8]), draw.choice([1e-6, 0.01, 1, 5])
    rules = [rule(f"x < {units}", {"x": "x + 1"}, rate=f"{rate}/u"), rule("x > 0", {"x": "x - 1"}, timer="g")]
    return Draft({"x": f"0..{units}"}, f"x < {units}", {"g": (draw.choice([*SMOOTH, FIXED, FIXED]), 1)}, rules)


def periodic_tests(draw):
    rate, (one, other) = draw.choice([1e-6, 0.01, 1]), draw.choice([(1, 3), (2, 3), (0.1, 0.3), (1, 1)])
    rules = [rule("x = 0", {"x": 1}, rate=f"{rate}/u"), rule("y = 0", {"y": 1}, rate=f"{2 * rate}/u")]
    rules += [rule("true", {"x": 0}, timer="f"), rule("true", {"y": 0}, timer="g")]
    return Draft({"x": "0..1", "y": "0..1"}, "x + y < 2", {"f": (FIXED, one), "g": (FIXED, other)}, rules)


def imperfect_repair(draw):
    p = draw.choice([0.5, 0.9])
    rules = [rule("x = 0", {"x": 1}, timer="f", prob=p), rule("x = 0", {"x": 0}, timer="f", prob=f"1 - {p}", keeps="f")]
    rules += [rule("x = 1", {"x": 0}, timer="g")]
    timers = {"f": (draw.choice(SMOOTH), draw.choice([1, 1e4])), "g": (draw.choice([*SMOOTH, FIXED]), 1)}
    return Draft({"x": "0..1"}, "x = 0", timers, rules)


def ageing_standby(draw):
    rules = [rule("x < 3", {"x": "x + 1"}, timer="f"), rule("x > 0", {"x": "x - 1"}, timer="g")]
    timers = {"f": (draw.choice(SMOOTH), draw.choice([1.1, 100])), "g": (draw.choice([*SMOOTH, FIXED]), 1)}
    return Draft({"x": "0..3"}, "x < 3", timers, rules)


def own_repairers(draw):
    rules = [rule("x = 0", {"x": 1}, timer="f"), rule("x = 1", {"x": 0}, timer="g")]
    rules += [rule("y = 0", {"y": 1}, timer="h"), rule("y = 1", {"y": 0}, rate="1/u")]
    timers = {
        "f": (draw.choice(SMOOTH), draw.choice([3, 1e3])),
        "h": (SMOOTH[1], 10),
        "g": (draw.choice([*SMOOTH, FIXED]), 1),
    }
    return Draft({"x": "0..1", "y": "0..1"}, "x + y < 2", timers, rules)


FAMILIES = shared_repairer, periodic_tests, imperfect_repair, ageing_standby, own_repairers


def draft_of(seed):
    return FAMILIES[seed % len(FAMILIES)](random.Random(seed))


def built(draft, unit=1, spelling=0):
    first, *others = draft.rules
    return derive.Model(
        parameters={"u": unit},
        laws=OWN_LAWS,
        timers={name: spelled(laws[spelling], scale) for name, (laws, scale) in draft.timers.items()},
        variables=draft.variables,
        up=draft.up,
        rules=[{**first, "tags": "failure"}, *others],
        measures={"down": "1 - availability", "failures": "u count(failure)", "life": "mtsf/u"},
    )._model


def with_a_part(draft, speed):
    part = [rule("q < 2", {"q": "q + 1"}, rate=speed), rule("q > 0", {"q": "q - 1"}, rate=2 * speed)]
    return draft._replace(variables={**draft.variables, "q": "0..2"}, rules=[*draft.rules, *part])


def spelled(law, scale):
    return re.sub(r"\bm\b", f"({scale} u)", law)


def solved(model):
    return Approximator(model, NAMES).at(model.defaults, NAMES)


@cache
def original(seed):
    return solved(built(draft_of(seed)))


def assert_alike(results, others, slack=1e-15):
    for name, result in results.items():
        assert not result.is_simulated and result.relative_error < 1e-4
        gap = abs(float(result.value - others[name].value))
        assert gap <= result.error + others[name].error + slack * float(result.value), name


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("speed", [1e7, 1e-7])
def test_an_independent_part_far_faster_or_slower(seed, speed):
    draft = draft_of(seed)
    if FAMILIES[seed % len(FAMILIES)] is ageing_standby:
        # Both timers would outlast the part's moves, which makes two carried ages and takes too long here.
        draft = draft._replace(timers={**draft.timers, "f": (SMOOTH[1], draft.timers["f"][1])})
    assert_alike(solved(built(with_a_part(draft, speed))), solved(built(draft)))


@pytest.mark.parametrize("seed", SEEDS)
def test_another_unit_of_time(seed):
    unit = random.Random(seed).choice([3600, 1e-9, 1e12, 0.7])
    assert_alike(solved(built(draft_of(seed), unit)), original(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_state_split_in_two(seed):
    """The last rule also tosses a coin, which nothing looks at."""
    *others, last = (draft := draft_of(seed)).rules
    tosses = [{**last, "set": {**last["set"], "coin": side}} for side in (0, 1)]
    for toss, chance in zip(tosses, ("0.001", "0.999"), strict=True):
        toss |= {"rate": f"{chance} ({last['rate']})"} if "rate" in last else {"prob": chance}
    split = draft._replace(variables={**draft.variables, "coin": "0..1"}, rules=[*others, *tosses])
    assert_alike(solved(built(split)), original(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_laws_spelled_another_way(seed):
    assert_alike(solved(built(draft_of(seed), spelling=1)), original(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_solver_that_applies(seed):
    model = built(draft_of(seed))
    tried = 0
    for solver in planner.SOLVERS:
        forced = Approximator(model, NAMES, [solver])
        names = [name for name in NAMES if forced.can_solve(model.defaults, name)]
        assert_alike(forced.at(model.defaults, names), original(seed))
        tried += bool(names)
    assert tried
    with suppress(NoClosedForm):
        assert_alike(eliminated(model, model.defaults, NAMES), original(seed), slack=1e-11)


@pytest.mark.parametrize("seed", seeds(2))
def test_curves_keep_their_accuracy_under_the_same_changes(seed):
    draft, times = FAMILIES[seed % 3](random.Random(seed)), [0.013, 0.77, 4.37]
    expected = transient(built(draft), times)
    changed = [(built(draft, 3600), 3600), (built(draft, spelling=1), 1), (built(with_a_part(draft, 1e7)), 1)]
    for model, unit in changed:
        curves = transient(model, [time * unit for time in times])
        assert not curves.warnings
        for name in ("unreliability", "unavailability"):
            assert getattr(curves, name) == pytest.approx(getattr(expected, name), abs=2e-8)
            assert getattr(curves, name) == pytest.approx(getattr(expected, name), rel=2e-6, abs=1e-22)
