"""Sweeps, comparisons and optima of R(t) and A(t)."""

import math

import pytest

import derive
from tests.helpers import chain, close, refusal, run, run_json, write

VOTING = """
parameters: {lambda: 0.001}
sizes: {N: 3, K: 2}
variables: {x: 0..N}
up: N - x >= K
rules: [{when: x < N, set: {x: x + 1}, rate: (N - x) lambda}]
"""
RIVALS = ("--column", "N=3, K=2", "--column", "N=1, K=1")


def unit(**more):
    return chain("10", (0, 1, "a"), (1, 0, "b"), **{"parameters": {"a": 1, "b": 3}, **more})


@pytest.mark.parametrize(
    ("measure", "options", "crossing"),
    [
        ("reliability", ["--vary", "t=100:1000:300"], 1000 * math.log(2)),
        ("unreliability", ["--vary", "t=0,1e5", "--minimize"], 1000 * math.log(2)),
        ("availability", ["--vary", "t=1e-6,1e13", "--set", "lambda=1e-12"], 1e12 * math.log(2)),
        ("reliability", ["--vary", "lambda=0.001,0.1", "--set", "t=100"], math.log(2) / 100),
    ],
)
def test_two_of_three_crosses_one_unit(tmp_path, measure, options, crossing):
    found = run_json("compare", write(tmp_path, VOTING), *RIVALS, "--measure", measure, *options)[measure]
    assert found["crossovers"] == [{"at": close(crossing), "below": "N = 3, K = 2", "above": "N = 1, K = 1"}]


def test_equal_curves_never_cross():
    timed = chain("10", (0, 1, "a"), (1, 0, "g"), parameters={"a": 1}, timers={"g": "exponential(3)"})
    assert derive.compare([unit(), timed], "availability", "t", [0, 100]).crossovers == []


def test_sweeps(tmp_path):
    times = [0, 1e-20, 1, 500]
    assert unit().sweep("reliability", "t", times).cells[0] == close([math.exp(-t) for t in times])
    assert unit().sweep("unavailability", "t", times).cells[0] == close([-math.expm1(-4 * t) / 4 for t in times])
    assert unit().sweep("unreliability", "a", [0, 2], [{"t": 1}, {"t": "1/b"}]).cells == [
        close([0, -math.expm1(-2 * t)]) for t in (1, 1 / 3)
    ]
    assert unit().sweep("availability", "a", [1]).cells == [close([0.75])]
    rows = run("sweep", write(tmp_path, VOTING + "measures: {m: 1}"), "reliability", "mtsf", "--vary", "K=1,3",
               "--set", "t=1000", "--format", "csv").stdout.split()  # fmt: skip
    assert [float(row.split(",")[1]) for row in rows[1:]] == close([1 - (1 - math.exp(-1)) ** 3, math.exp(-3)])


def test_declared_names_win():
    own = unit(parameters={"a": "1/t", "b": 3, "t": 2}, measures={"reliability": "t", "unavailability": "time(down)"})
    assert own.sweep("mtsf", "t", [5]).cells == own.sweep("reliability", "t", [5]).cells == [close([5])]
    assert own.sweep("unreliability", "tau", [2]).cells == [close([-math.expm1(-1)])]
    assert own.sweep("unavailability", "tau", [0]).cells == [[0]]


def test_a_size_called_t_is_no_time(tmp_path):
    path = write(tmp_path, VOTING.replace("N: 3", "t: ").replace("N", "t"))
    assert "500" in run("sweep", path, "mtsf", "--vary", "lambda=0.001", "--set", "t=2").stdout


def test_decisions():
    assert unit().break_even("reliability", "t", (0, 10), 0.5) == close([math.log(2)])
    assert unit().break_even("unreliability", "a", (0, 1), 1e-15, at=2) == close([5e-16])
    assert unit().optimize("t", {"t": (0, 9)}, constraints="reliability >= 0.9").value == close(-math.log(0.9), 1e-8)
    best = run_json("optimize", "standby", "reliability", "--vary", "theta=1:2", "--set", "t=100")
    assert (best["value"], best["on_bound"]) == (close(0.6354564966, 1e-9), {"theta": "upper"})


def test_refusals():
    assert "needs a time" in refusal("sweep", "standby", "reliability", "--vary", "lambda=1,2")
    assert "does not depend on the time" in refusal("sweep", "standby", "mtsf", "--vary", "t=1,2")
    assert "does not depend on 't'" in refusal("optimize", "standby", "mtsf", "--vary", "t=1:2")
    assert "a time must be" in refusal("sweep", "standby", "reliability", "--vary", "t=-1,2")
    columns = ("--column", "base", "--column", "t=1")
    assert "every column" in refusal("sweep", "standby", "reliability", "--vary", "lambda=1", *columns)


def test_a_long_run_measure_at_a_fixed_time_is_remarked_on():
    result = run("sweep", "standby", "availability", "profit", "--vary", "lambda=1,2", "--set", "t=1")
    assert "'profit' does not depend on the time" in result.stderr and "'availability'" not in result.stderr


def test_a_declared_study_cannot_vary_the_time():
    keys = {"states": {"S0": {"up": True}}, "transitions": [{"from": "S0", "to": "S0", "rate": 1}]}
    with pytest.raises(derive.DeriveError, match="cannot vary the time t; use 'derive sweep"):
        derive.Model(**keys, studies=[{"measure": "reliability", "vary": "t", "values": [1]}])
