"""Comparisons of models, and studies over the sizes of a model that is given by rules."""

import math

import pytest

import derive
from tests.helpers import chain, close, refusal, run, run_json, write

UNIT = """
parameters: {lambda: 0.1, theta: 2, life: 100}
states: {works: {up: yes}, failed: {up: no}}
transitions: [{from: works, to: failed, rate: 1/life}, {from: failed, to: works, rate: theta}]
"""
SPARES = """
parameters: {lambda: 1, theta: 2}
sizes: {S: 1}
timers: {g: exponential(theta)}
variables: {broken: {range: 0..S + 1, initial: 0}}
up: broken <= S
rules:
  - {when: broken <= S, set: {broken: broken + 1}, rate: lambda}
  - {when: broken > 0, set: {broken: broken - 1}, timer: g}
measures: {profit: 100 availability - 2 S - theta}
"""


def with_spares(spares, load=0.5):
    """The availability, from the queue M/M/1/K."""
    return 1 - load ** (spares + 1) / sum(load**n for n in range(spares + 2))


def even_rate(life, theta=2):
    """The lambda at which the standby's MTSF, (2 lambda + theta)/lambda^2, equals a life."""
    return (1 + math.sqrt(1 + life * theta)) / life


def test_the_command(tmp_path):
    arguments = "compare", "standby", write(tmp_path, UNIT, "unit.yaml"), "--measure", "MTSF", "--vary", "λ=0.1:0.3:0.1"
    found = run_json(*arguments, "--set", "life=50", "--set", "theta=3")["mtsf"]
    assert found["columns"] == {"standby": close([320, 85, 40]), "unit": close([50, 50, 50])}
    assert found["best"] == ["standby", "standby", "unit"]
    assert found["crossovers"] == [{"at": close(even_rate(50, 3), 1e-13), "below": "standby", "above": "unit"}]
    files = [part for suffix in ("pdf", "csv", "tex") for part in ("--out", tmp_path / f"both.{suffix}")]
    assert "lowest mtsf is that of unit for lambda below 0.151774" in run(*arguments, "--minimize", *files).stdout
    assert (tmp_path / "both.csv").read_text().startswith("lambda,mtsf (standby),mtsf (unit)\n")
    assert b"/Type3" not in (tmp_path / "both.pdf").read_bytes()


def test_only_changes_of_the_lead_count():
    lines = [chain("1", parameters={"x": 0}, measures={"y": y}) for y in ("2 - x", "x - 2", "1/2", "-1")]
    found = derive.compare(lines, "y", "x", [0, 5])
    assert [tuple(x) for x in found.crossovers] == [
        (close(1.5), "model 1", "model 3"),
        (close(2.5), "model 3", "model 2"),
    ]


def test_two_crossovers_between_the_rows():
    models = [chain("1", parameters={"x": 0}, measures={"y": y}) for y in ("(x - 3.1234)^2", "1e-8")]
    assert [x.at for x in derive.compare(models, "y", "x", [0, 10]).crossovers] == close([3.1233, 3.1235], 1e-9)


def test_availabilities_that_both_round_to_one():
    units = [chain("10", (0, 1, rate), (1, 0, "1"), parameters={"x": 1}) for rate in ("1e-20 x", "3e-20")]
    found = derive.compare(units, "availability", "x", [1, 9])
    assert (found.cells, found.best) == ([[1, 1], [1, 1]], ["model 1", "model 2"])
    assert [x.at for x in found.crossovers] == close([3])


def test_models_that_are_equal_tie():
    found = derive.compare([derive.load("standby")], "mtsf", "lambda", "0.1:1", [{}, {"g": "gamma(k, theta)", "k": 1}])
    assert (found.crossovers, set(found.best)) == ([], {"base and g = gamma(k, theta), k = 1"})


def test_a_study_that_compares(tmp_path):
    write(tmp_path, UNIT, "unit.yaml")
    study = "studies: [{measure: mtsf, vary: lambda, values: '0.1:0.3:0.1', compare: unit.yaml, set: {life: 50}}]"
    path = write(tmp_path, SPARES + study, "spares.yaml")
    conclusion = f"is that of spares for lambda below {even_rate(50):.10g}"
    assert conclusion in run("sweep", path).stdout
    assert f"below {even_rate(50):.10g}" in derive.load(path).latex()
    (tmp_path / "unit.yaml").unlink()
    assert "unit.yaml" in refusal("sweep", path)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--measure", "mtsf", "--vary", "lambda=1,2"), "needs two models"),
        (("k_out_of_n", "--measure", "profit", "--vary", "lambda=1,2"), "in 'k_out_of_n': unknown measure"),
        (("k_out_of_n", "--measure", "mtsf", "--vary", "lamda=1,2"), "did you mean 'lambda'"),
        (("k_out_of_n", "--measure", "mtsf", "--vary", "lambda=1,2", "--set", "thta=1"), "did you mean 'theta'"),
        (("k_out_of_n", "--measure", "mtsf", "--vary", "lambda=-1,2"), "negative"),
    ],
)
def test_refusals(arguments, cause):
    assert cause in refusal("compare", "standby", *arguments)


def test_a_sweep_over_a_size(tmp_path):
    model = derive.load(write(tmp_path, SPARES))
    table = model.sweep("availability", "S", "0:4:1", [{}, {"theta": 4}])
    assert table.cells == [close([with_spares(n, load) for n in range(5)]) for load in (0.5, 0.25)]
    assert model.sweep("availability", "lambda", [1], [{"S": 3}]).cells == [close([with_spares(3)])]
    assert "whole" in refusal("sweep", write(tmp_path, SPARES), "--vary", "S=0.5,1")


def test_how_many_spares(tmp_path):
    path = write(tmp_path, SPARES)
    fewest = run_json("optimize", path, "S", "--minimize", "--vary", "S=0:20", "--subject-to", "availability >= 0.999")
    assert fewest["at"] == {"S": next(n for n in range(20) if with_spares(n) >= 0.999)}
    best = run_json("optimize", path, "profit", "--vary", "S=0:8", "--vary", "theta=1:20")
    grid = [(100 * with_spares(n, 100 / x) - 2 * n - x / 100, n, x / 100) for n in range(9) for x in range(100, 2000)]
    assert (best["value"], best["at"]["S"], best["at"]["theta"]) == pytest.approx(max(grid), abs=0.006)
    assert "feasible" in refusal("optimize", path, "profit", "--vary", "S=0:2", "--subject-to", "availability >= 0.999")
    assert "no crossing" in refusal("optimize", path, "profit", "--vary", "S=0:2", "--break-even", 90)


def test_a_comparison_over_a_size(tmp_path):
    models = [derive.load(write(tmp_path, text, f"{name}.yaml")) for name, text in (("spares", SPARES), ("unit", UNIT))]
    with pytest.warns(RuntimeWarning, match="'unit' has no parameter 'S'"):
        found = derive.compare(models, "availability", "S", "0:9:9")
    first = next(n for n in range(9) if with_spares(n) > 200 / 201)
    assert [tuple(x) for x in found.crossovers] == [(first, "unit", "spares")]
    assert derive.compare(models[:1] * 2, "mtsf", "S", [1, 9], [{}]).crossovers == []
