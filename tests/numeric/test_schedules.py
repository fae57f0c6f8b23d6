"""Proof tests on a schedule and fixed delays that tie, against sums over their intervals and against simulation."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import derive
from tests.helpers import close, module_of, refusal, run, run_json, write

pytestmark = pytest.mark.filterwarnings("ignore:Solved numerically")

ALIGNED = """\
parameters: {lambda: 2e-6, c: 0.9, T: 8760, L: 131400}
timers: {test: deterministic(T), overhaul: deterministic(L)}
variables: {a: 0..1, b: 0..1}
up: a + b = 0
rules:
  - {when: a = 0, set: {a: 1}, rate: c lambda}
  - {when: b = 0, set: {b: 1}, rate: (1 - c) lambda}
  - {set: {a: 0}, timer: test, tags: test}
  - {set: {a: 0, b: 0}, timer: overhaul, restarts: test}
measures:
  pfd: 1 - availability
"""
STAGGERED = """\
parameters: {l: 0.0001, A: 168, B: 730}
timers: {a: deterministic(A), b: deterministic(B), s: deterministic(1)}
variables: {x: 0..1, y: 0..1, go: 0..1}
up: x + y < 2
rules:
  - {when: x = 0, set: {x: 1}, rate: l}
  - {when: y = 0, set: {y: 1}, rate: l}
  - {set: {x: 0}, timer: a}
  - {when: go = 0, set: {go: 1, y: 0}, timer: s}
  - {when: go = 1, set: {y: 0}, timer: b}
measures: {down: 1 - availability}
"""
# A failure that shows itself stops both clocks, and the repair starts them afresh.
REVEALED = """\
parameters: {lambda: 0.05, shown: 0.02}
timers: {test: deterministic(3), overhaul: deterministic(7), g: "erlang(2, 1)"}
variables: {hidden: 0..2, repair: 0..1}
up: hidden < 2 and repair = 0
failed: hidden = 2
rules:
  - {when: hidden < 2 and repair = 0, set: {hidden: hidden + 1}, rate: lambda}
  - {when: repair = 0, set: {repair: 1, hidden: 0}, rate: shown}
  - {when: repair = 0, set: {hidden: "max(hidden - 1, 0)"}, timer: test, prob: 0.8, tags: found}
  - {when: repair = 0, timer: test, prob: 0.2}
  - {when: repair = 0, set: {hidden: 0}, timer: overhaul}
  - {when: repair = 1, set: {repair: 0}, timer: g}
ties: [test, overhaul]
measures: {finds: count(found), before: total_count(found), second: moment(2)}
"""
RACE = """\
parameters: {T: 5, U: 5}
timers: {f: "weibull(2, scale=10)", a: deterministic(T), b: deterministic(U)}
states: {W: {up: yes}, A: {up: no}, B: {up: no}}
transitions:
  - {from: W, to: A, timer: f}
  - {from: W, to: A, timer: a}
  - {from: W, to: B, timer: b}
  - {from: A, to: W, rate: 1}
  - {from: B, to: W, rate: 4}
"""


@pytest.mark.parametrize("rate", [2e-6, 1e-13, 0.01])
def test_tests_that_coincide_with_an_overhaul(rate, tmp_path):
    def down(t, number):
        return -math.expm1(-rate * (t + 0.1 * number * 8760))

    expected = sum(quad(down, 0, 8760, (n,), epsabs=0, epsrel=1e-13)[0] for n in range(15)) / 131400
    found = run_json("eval", write(tmp_path, ALIGNED), "--set", f"lambda={rate}")
    assert (found["pfd"], found["mtsf"]) == (close(expected), close(1 / rate))


@pytest.mark.parametrize(("first", "second"), [(168, 730), (6, 6), (0.1, 0.3)])
def test_staggered_periods(first, second, tmp_path):
    scale, period = 10, math.lcm(round(10 * first), round(10 * second))
    ticks = sorted(
        {*range(0, period + 1, round(10 * first)), *range(10 % round(10 * second), period, round(10 * second))}
    )

    def down(t):
        return math.expm1(-1e-4 * (t % first)) * math.expm1(-1e-4 * ((t - 1) % second))

    area = sum(quad(down, a / scale, b / scale, epsabs=0)[0] for a, b in zip(ticks, ticks[1:], strict=False))
    found = run_json("eval", write(tmp_path, STAGGERED), "down", "--set", f"A={first}", "--set", f"B={second}")
    assert found["down"] == close(area * scale / period, 1e-9)


@pytest.mark.parametrize(("ties", "tests"), [("[overhaul, test]", 14), ("[test, overhaul]", 15)])
def test_ties_gives_the_order_where_it_matters(ties, tests, tmp_path):
    counting = ALIGNED + "  tests: L count(test)\n"
    for command in (["eval"], ["simulate"], ["transient", "--at", "140000"]):
        assert "'ties: [test, overhaul]'" in refusal(command[0], write(tmp_path, counting), *command[1:])
    path = write(tmp_path, f"{counting}ties: {ties}\n")
    model = derive.load(path)
    assert model.evaluate()["tests"] == close(tests)
    assert model.transient([131400]).cumulative["tests"] == close([131400 * tests])
    assert run_json("simulate", path, "--set", "lambda=1e-4")["tests"]["estimate"] == close(tests, 0.02)
    assert "ties:" in run("expand", path).stdout


def test_the_curve_of_a_schedule(tmp_path):
    times = np.array([0, 100, 8760, 30_000, 131_399, 131_400, 140_000])
    curves = derive.load(write(tmp_path, ALIGNED)).transient(times.tolist())
    assert curves.unavailability == close((-np.expm1(-2e-6 * (0.9 * (times % 8760) + 0.1 * (times % 131400)))).tolist())
    assert curves.reliability == close(np.exp(-2e-6 * times).tolist())
    assert curves.cumulative["pfd"][5] == close(131400 * 0.02076395956, 1e-9)
    assert [warning.split(";")[0] for warning in curves.warnings] == ["a curve jumps at t = 8760, 131400"]


def test_a_schedule_that_random_events_restart_agrees_with_simulation(tmp_path):
    path = write(tmp_path, REVEALED)
    result = run("eval", path)
    assert "over the whole schedule" in result.stderr
    estimates = run_json("simulate", path)
    for name, value in run_json("eval", path).items():
        estimate = estimates[name]
        assert abs(value - estimate["estimate"]) < estimate["high"] - estimate["low"] < 0.2 * value


def test_the_moments_of_a_schedule(tmp_path):
    model = derive.load(write(tmp_path, ALIGNED + "  third: moment(3)\n"), {"lambda": 1e-4})
    assert model.evaluate()["third"] == close(6e12)


@pytest.mark.parametrize("ties", ["[a, b]", "[b, a]"])
def test_a_tie_in_a_race_with_another_law(ties, tmp_path):
    assert "must not tie in 'W'" in refusal("eval", write(tmp_path, RACE))
    path = write(tmp_path, f"{RACE}ties: {ties}\n")
    up, lasts = quad(lambda t: math.exp(-(t**2) / 100), 0, 5)[0], math.exp(-0.25)
    expected = up / (up + (1 if ties == "[a, b]" else 1 - lasts + lasts / 4))
    model = derive.load(path)
    assert model.evaluate()["availability"] == close(expected)
    assert model.function("availability")(U=np.array([4.0, 5.0]))[1] == close(expected)
    assert module_of(model, tmp_path)["availability"]() == close(expected)
    assert "the fixed delays 'a' and 'b' tie" in refusal("show", path)


def test_a_tie_that_changes_nothing_needs_no_order(tmp_path):
    path = write(tmp_path, RACE.replace("to: B, timer: b", "to: A, timer: b"))
    assert run_json("eval", path, "mtsf")["mtsf"] == close(quad(lambda t: math.exp(-(t**2) / 100), 0, 5)[0])


def test_ties_names_timers(tmp_path):
    assert "model.yaml:10: in ties: unknown timer 'c'" in refusal("check", write(tmp_path, RACE + "ties: [a, c]\n"))


@pytest.mark.parametrize("period", ["8760 sqrt(2)", "1234.56789012345678", "1e4/3^0.5", "146.779926762207"])
def test_a_multiple_of_a_period_with_many_digits_still_ties(period, tmp_path):
    path = write(tmp_path, f"{ALIGNED}  tests: L count(test)\nties: [overhaul, test]\n")
    assert run_json("eval", path, "tests", "--set", f"T={period}", "--set", "L=15 T")["tests"] == close(14)


def test_a_settled_tie_does_not_hide_an_open_one(tmp_path):
    text = """\
timers: {c: deterministic(5), a: deterministic(1), b: deterministic(1)}
states:
  U: {up: yes, continues: [a, b]}
  V: {up: yes, continues: [a, b]}
  W: {up: yes}
  D: {up: no}
transitions:
  - {from: U, to: V, rate: 1}
  - {from: V, to: U, rate: 1}
  - {from: U, to: D, timer: a}
  - {from: V, to: D, timer: a}
  - {from: U, to: W, timer: b}
  - {from: V, to: W, timer: b}
  - {from: W, to: D, timer: c}
  - {from: W, to: D, timer: a}
  - {from: D, to: U, rate: 1}
"""
    assert " tie " in refusal("eval", write(tmp_path, text))


def test_formulas_say_that_they_do_not_hold_at_a_tie(tmp_path):
    result = run("show", write(tmp_path, RACE + "ties: [a, b]\n"), "--level", "3", "--set", "T=4")
    assert result.stderr.count("only for values at which the fixed delays 'a' and 'b' differ") == 1


def test_a_curve_at_a_multiple_of_a_period_with_many_digits_is_past_the_jump(tmp_path):
    period = math.sqrt(2)
    model = derive.load(write(tmp_path, ALIGNED), {"T": "sqrt(2)", "L": "15 T", "c": 1})
    assert max(model.transient([n * period for n in range(1, 30)]).unavailability) == 0


def test_the_derivation_gives_the_order_of_ties(tmp_path):
    run("build", write(tmp_path, ALIGNED + "ties: [overhaul, test]\n"), "--out", tmp_path / "built")
    (page,) = (tmp_path / "built").rglob("derivation.tex")
    assert r"in the order $\mathit{overhaul}$, then $\mathit{test}$." in " ".join(page.read_text().split())


def test_a_count_inside_a_loop_of_instant_states_makes_an_order_matter(tmp_path):
    text = """\
timers: {a: deterministic(1), b: deterministic(1)}
states: {U: {up: yes}, Try: {instant: yes}, D: {up: no}}
transitions:
  - {from: U, to: Try, timer: a}
  - {from: U, to: D, timer: b}
  - {from: Try, to: Try, prob: 0.5, tags: retry}
  - {from: Try, to: D, prob: 0.5}
  - {from: D, to: U, rate: 1}
measures: {retries: count(retry)}
"""
    assert "must not tie" in refusal("eval", write(tmp_path, text))
    assert run_json("eval", write(tmp_path, text + "ties: [a, b]\n"))["retries"] == close(0.5)
