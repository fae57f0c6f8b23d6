"""Instant states, minimal repair, states that are down but not failed, a starting distribution, and the style."""

import random

import numpy as np
import pytest

import derive
from derive.errors import DeriveError
from derive.model.reader import read_model
from derive.model.yaml_tree import parse_document
from tests.helpers import STANDBY, close, refusal, run, run_json, write

INSPECTED = """
parameters: {lambda: 0.1, theta: 2, p: 0.3}
timers: {g: deterministic(1/theta)}
states:
  S0: {up: yes}
  S1: {up: yes}
  check: {instant: yes}
  S2: {up: no, continues: [g]}
transitions:
  - {from: S0, to: S1, rate: lambda}
  - {from: S1, to: S0, timer: g}
  - {from: S1, to: check, rate: lambda}
  - {from: check, to: check, prob: p, tags: retry}
  - {from: check, to: S2, prob: 1 - p}
  - {from: S2, to: S1, timer: g}
measures: {retries: count(retry), down: 1 - availability}
"""


def checked(text):
    return read_model(parse_document(text, "model.yaml"), "model")


def test_an_instant_state_disturbs_no_timer_and_appears_in_no_result(tmp_path):
    found = run_json("eval", write(tmp_path, INSPECTED))
    plain = run_json("eval", "standby", "--law", "g=deterministic(1/theta)")
    assert [found["mtsf"], found["availability"]] == close([plain["mtsf"], plain["availability"]])
    assert derive.load(tmp_path / "model.yaml").states == ("S0", "S1", "S2")
    assert found["retries"] == close(0.1 * (plain["busy"] - found["down"]) * 0.3 / 0.7)


@pytest.mark.parametrize("seed", range(12))
def test_instant_loops_against_linear_algebra(seed):
    """Three lasting states and four instant ones, linked at random. The last lasting state is down."""
    rng, size = random.Random(seed), 7
    weights, tagged = np.zeros((size, size)), np.zeros((size, size))
    transitions = []
    for source in range(size):
        targets = {(source + 1) % size, *rng.sample(range(size), 2)}
        shares = {target: rng.randint(1, 4) for target in sorted(targets)}
        for target, share in shares.items():
            weights[source, target], tagged[source, target] = (
                share / sum(shares.values()),
                rng.random() < 0.3 or not source,
            )
            weight = {"rate" if source < 3 else "prob": f"{share}/{sum(shares.values())}"}
            transitions.append({"from": source, "to": target, "tags": ["x"] * int(tagged[source, target]), **weight})
    model = derive.Model(
        states={n: {"up": n < 2} if n < 3 else {"instant": True} for n in range(size)},
        initial={0: 0.25, 4: 0.75},
        transitions=transitions,
        measures={"often": "count(x)", "until": "total_count(x)"},
    )
    stays, counts = np.array([1, 1, 1, 0, 0, 0, 0]), (weights * tagged).sum(axis=1)
    visits = np.linalg.lstsq(np.vstack([weights.T - np.eye(size), stays]), np.eye(size + 1)[-1], rcond=None)[0]
    alive = np.arange(size) != 2
    before = np.array([0.25, 0, 0, 0.75, 0, 0]) @ np.linalg.inv(np.eye(size - 1) - weights[alive][:, alive])
    expected = {"mtsf": before @ stays[alive], "availability": visits[:2].sum(), "often": visits @ counts}
    assert model.evaluate() == close({**expected, "until": before @ counts[alive]}, 1e-9)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("to: S2, prob: 1 - p", "to: check, prob: 1 - p", "7: the instant state 'check' cannot be left"),
        ("p: 0.3", "p: 1", "7: the chance to leave the loop of instant states through 'check' must be positive"),
        ("prob: 1 - p", "prob: 0.5", "13: the branches out of the instant state 'check' must sum to 1, but it is 0.8"),
        ("prob: 1 - p", "rate: 1", "14: an instant state is left at once"),
        ("{instant: yes}", "{instant: yes, failed: yes}", "7: state 'check' cannot be both instant and failed"),
        ("S0: {up: yes}", "S0: {up: yes, failed: yes}", "5: state 'S0' cannot be both up and failed"),
        (
            "to: S0, timer: g",
            "to: S0, timer: g, keeps: g",
            "11: 'g' cannot keep its age, since it does not run in 'S0'",
        ),
        ("to: S1, timer: g", "to: S1, timer: g, keeps: g, restarts: g", "15: 'g' stands under both"),
        ("to: S1, timer: g", "to: S1, timer: g, keeps: g", "15: 'g' has a fixed delay"),
        ("states:", "initial: {S0: 0.9, S1: 0.2}\nstates:", "4: the starting chances must sum to 1, but it is 1.1"),
        ("states:", "initial: {S0: 0.9, S7: 0.1}\nstates:", "4: unknown state 'S7'"),
        ("states:", "regenerative: [S0, check]\nstates:", "4: 'check' is an instant state"),
        ("S0: {up: yes}", "S0: {up: yes, position: [1]}", "5: in the position: write two numbers"),
        ("states:", "sizes: {N: 2}\nstates:", "4: 'sizes' stands here only in a model with 'variables' and 'rules'"),
        ("states:", "style: {via: above}\nstates:", "4: 'via' must be dot"),
        ("states:", "style: {letters: {mu: m}}\nstates:", "4: in letters: 'm' stands for something else"),
        ("states:", "style: {letters: {s: theta}}\nstates:", "4: in letters: 'theta' could be taken for"),
        ("S0: {up: yes}", "S0: {up: yes, todo: is it up}", "5: to do: is it up"),
    ],
)
def test_a_fault_is_told_once_with_its_line(old, new, cause, tmp_path):
    (line,) = refusal("check", write(tmp_path, INSPECTED.replace(old, new, 1))).splitlines()
    assert f"model.yaml:{cause}" in line


def test_keeps_and_restarts_pass_through_an_instant_state():
    model = checked("""
timers: {f: "weibull(2, 1)"}
states: {W: {up: yes}, choose: {instant: yes}}
transitions:
  - {from: W, to: choose, timer: f}
  - {from: choose, to: W, prob: 0.8, keeps: f, tags: minimal}
  - {from: choose, to: W, prob: 0.2, tags: perfect}
""")
    assert {t.tags: model.kept(t) for t in model.transitions} == {("minimal",): ("f",), ("perfect",): ()}


def test_a_state_that_is_down_but_not_failed():
    model = derive.Model(
        states={"works": {"up": True}, "service": {"up": False, "failed": False}, "broken": {"up": False}},
        transitions=[
            {"from": a, "to": b, "rate": rate}
            for a, b, rate in [
                ("works", "service", 1),
                ("service", "works", 4),
                ("works", "broken", 0.1),
                ("broken", "works", 1),
            ]
        ],
    )
    assert model.evaluate() == close({"mtsf": 10 + 10 / 4, "availability": 1 / 1.35})


def test_a_declared_name_wins_over_a_new_term(tmp_path):
    text = STANDBY.replace("K2: 50", "K2: 50\n  moment: 3\n  total_time: 5") + "  x: moment(2) + total_time(K2)\n"
    assert run_json("eval", write(tmp_path, text))["x"] == 256


def test_style_and_positions(tmp_path):
    text = STANDBY.replace("S0: {up: true,", "S0: {position: [-1,0.5], up: true,")
    text += "style: {via: 'p_{ij}^{(k)}', letters: {μ: psi}}\n"
    assert [state.position for state in checked(text).states] == [(-1, 0.5), None, None]
    shown = run("show", write(tmp_path, text), "availability", "--level", 1).stdout
    assert "psi_0" in shown
    assert "mu_0" not in shown


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("[1,2,3, 4,5]", [1, 2, 3, 4, 5]),
        ("[1, 2,3]", [1, 2, 3]),
        ("[10,20, 30,40]", [10, 20, 30, 40]),
        ("[1,2.5, 4]", [1, 2.5, 4]),
        ("[5,4,\n      3,2]", [5, 4, 3, 2]),
        ("[100,200, 300]", [100, 200, 300]),
        ("[1,10,100, 1000]", [1, 10, 100, 1000]),
        ("[1/2,1, 2]", [0.5, 1, 2]),
    ],
)
def test_lists_with_spaces_here_and_there(typed, values):
    (study,) = checked(f"{STANDBY}studies:\n  - measure: mtsf\n    vary: theta\n    values: {typed}\n").studies
    assert list(study.values) == values


def test_grouped_digits_stay_one_entry_of_a_table_row():
    row = parse_document("[2, 4,970.2, 1,23,456.7]", "claims.yaml")
    assert [entry.value for entry in row.values] == ["2", "4,970.2", "1,23,456.7"]


@pytest.mark.parametrize("typed", ["[0,1, 0,2]", "[0,05, 0,1]", "[1,5, 2,5]", "[0,5, 1, 1,5]", "[1,000, 2,000]"])
def test_lists_with_decimal_or_thousands_commas_are_still_refused(typed):
    with pytest.raises(DeriveError, match="decimal comma"):
        checked(f"{STANDBY}studies:\n  - {{measure: mtsf, vary: theta, values: {typed}}}\n")
