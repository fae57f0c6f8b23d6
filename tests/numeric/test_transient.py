"""R(t) and A(t) against the matrix exponential, exact sums, a simulation and the MTSF."""

import math

import numpy as np
import pytest
import sympy
from scipy import integrate, linalg

import derive
from tests.helpers import chain, close, run, run_json
from tests.markov import Chain, random_model

TIMES = [0, 0.01, 0.4, 3, 50]


def by_matrix_exponential(reference, t):
    generator, size = np.array(reference.generator(), float), len(reference.sites)
    up = np.flatnonzero(reference.up)
    flows = linalg.expm(t * np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]]))[0]
    totals = {name: flows[size:] @ np.array(rates, float) for name, rates in reference.rewards().items()}
    return linalg.expm(t * generator[np.ix_(up, up)])[0].sum(), flows[:size] @ reference.up, totals


@pytest.mark.parametrize("seed", range(24))
def test_against_the_matrix_exponential(seed):
    keys = random_model(seed)
    model = derive.Model(**keys)
    if seed % 2:  # A shape that is a parameter sends the Erlang through the integrals.
        model = model.changed({"k": keys["timers"]["g"][7]}, {"g": "gamma(k, u)"})
    result = model.transient(TIMES)
    assert not result.warnings
    for n, t in enumerate(TIMES):
        reliability, availability, totals = by_matrix_exponential(Chain(keys), t)
        assert (result.reliability[n], result.availability[n]) == pytest.approx((reliability, availability), abs=1e-8)
        assert {name: x[n] for name, x in result.cumulative.items()} == pytest.approx(totals, rel=1e-8, abs=1e-7)


def test_a_fixed_repair_against_its_exact_sum():
    def exact(t):
        # The unit is up at t after n failures and n whole repairs.
        return sum(math.exp(-(t - n)) * (t - n) ** n / math.factorial(n) for n in range(int(t) + 1))

    times = [0.5, 0.999, 1, 1.001, 2, 2.5, 7, 40]
    result = chain("10", (0, 1, "1"), (1, 0, "g"), timers={"g": "deterministic(1)"}).transient(times)
    assert result.availability == pytest.approx(list(map(exact, times)), abs=1e-8)


def test_at_a_jump_the_later_value_is_given_with_a_warning():
    model = chain("10", (0, 1, "g"), (1, 0, "1"), timers={"g": "deterministic(2)"})
    assert model.transient([1.9, 2.1]).reliability == pytest.approx([1, 0], abs=1e-8)
    result = model.transient([2])
    assert result.reliability == pytest.approx([0], abs=1e-8)
    assert "jumps" in result.warnings[0]


def test_a_cycle_that_never_dies_out_is_resolved_or_warned_of():
    model = chain("10", (0, 1, "g"), (1, 0, "h"), timers={"g": "deterministic(3)", "h": "deterministic(1)"})
    assert model.transient([101.5, 103.5]).availability == pytest.approx([1, 0], abs=1e-8)
    assert "not assured" in model.transient([1e6 + 1.5]).warnings[0]


@pytest.mark.parametrize("law", ["weibull(0.7, 2)", "lognormal(-1, 0.8)", "uniform(0.2, 1)", "deterministic(0.5)"])
def test_reliability_integrates_to_the_mtsf(law):
    model = derive.load("standby", {"lambda": 1}, {"g": law})
    logs = np.linspace(-7, 5, 241)
    reliability = np.array(model.transient(np.exp(logs)).reliability)
    area = math.exp(logs[0]) + integrate.simpson(reliability * np.exp(logs), x=logs)
    assert area == close(model.evaluate()["mtsf"], 1e-5)


def test_a_weibull_repair_against_simulated_histories():
    rng, count, t = np.random.default_rng(0), 400_000, 3.0
    # In the cold standby, repairs follow one another; a failure during one takes the system down until it ends.
    now, is_down, has_failed = rng.exponential(size=count), np.zeros(count, bool), np.zeros(count, bool)
    while (now < t).any():
        repair, life = rng.weibull(2, count), rng.exponential(size=count)
        has_failed |= (life < repair) & (now + life <= t)
        is_down |= (now + life <= t) & (t < now + repair)
        now = now + np.maximum(repair, life)
    result = derive.load("standby", {"lambda": 1}, {"g": "weibull(2, 1)"}).transient([t])
    assert result.reliability == pytest.approx([1 - has_failed.mean()], abs=3e-3)
    assert result.availability == pytest.approx([1 - is_down.mean()], abs=3e-3)


def test_closed_forms_in_time():
    t = sympy.Symbol("t")
    assert chain("10", (0, 1, "1"), (1, 0, "3")).in_time("availability") == (3 + sympy.exp(-4 * t)) / 4
    assert sympy.expand(chain("110", (0, 1, "2"), (1, 2, "2")).in_time("reliability") * sympy.exp(2 * t)) == 1 + 2 * t
    model = derive.load("standby", {"lambda": 1}, {"g": "erlang(3, 2)"})
    result = model.transient([1.5])
    assert float(model.in_time("availability").subs(t, 1.5)) == pytest.approx(result.availability[0], abs=1e-8)
    assert float(model.in_time("reliability").subs(t, 1.5)) == pytest.approx(result.reliability[0], abs=1e-8)
    assert model.changed(laws={"g": "deterministic(1)"}).in_time("reliability") is None


def test_the_command(tmp_path):
    found = run_json("transient", "standby", "--at", "0,1,1000")
    assert (found["t"], found["reliability"][0]) == ([0, 1, 1000], 1)
    assert found["availability"][2] == close(420 / 421, 1e-8)
    run("transient", "standby", "--at", "0:10:1", "--out", tmp_path / "a.png", "--out", tmp_path / "a.csv")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 12


def test_repeated_poles():
    t = sympy.Symbol("t")
    stage = [(0, 1, "1"), (1, 0, "2"), (1, 2, "1")]
    cycle = [(0, 1, "1"), (1, 2, "1"), (2, 0, "1/3"), (2, 3, "1")]
    for moves, size in ((stage, 2), (cycle, 3)):  # Two like stages in a row double every pole, real or complex.
        model = chain("1" * 2 * size + "0", *moves, *((a + size, b + size, rate) for a, b, rate in moves))
        form, times = model.in_time("reliability"), [0.3, 1, 12]
        assert form.has(sympy.cos) == (moves is cycle)
        assert [float(form.subs(t, x)) for x in times] == pytest.approx(model.transient(times).reliability, abs=1e-11)
    assert float(
        chain("11110", *stage, (2, 3, "1"), (3, 2, "2"), (3, 4, "1")).in_time("reliability").subs(t, 1)
    ) == close(0.98939667, 1e-8)


def test_the_reason_for_no_closed_form():
    arguments = "transient", "standby", "--at", 1, "--law", "g=weibull(2, theta)"
    assert "no closed form for R(t) or A(t): the timer 'g'" in run(*arguments).stderr
    assert "not rational" in run_json(*arguments)["no_closed_form"]["reliability"]


def test_a_total_that_overflows():
    found = run_json("transient", "standby", "--set", "K0=1e300", "--at", "1,1e10")
    assert found["cumulative"]["profit"] == [close(1e300 * found["cumulative"]["availability"][0]), "inf"]
