"""A bad model gets status 2 and all its problems, each with its file and line."""

import pytest

from tests.helpers import STANDBY, refusal, run, run_json, write


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("to: S2, rate", "to: S22, rate", "unknown state 'S22'; did you mean 'S2'?"),
        ("to: S1, timer: g", "to: S1, timer: gg", "unknown timer 'gg'; did you mean 'g'?"),
        ("S2, rate: lambda", "S2, rate: lamda", "unknown name 'lamda'; did you mean 'lambda'?"),
        ("S2, rate: lambda", "S2, rat: lambda", "unknown key 'rat'; did you mean 'rate'?"),
        ("S2, rate: lambda", "S2, rate: -lambda", "must not be negative, but it is -0.1"),
        ("S2, rate: lambda", "S2, rate: 1/(theta - 2)", "divides by zero"),
        ("S2, rate: lambda", "S2, rate: 1/2 lambda", "ambiguous"),
        ("S2, rate: lambda", "S2, rate: ", "the value is missing"),
        ("S2, rate: lambda", "S2, rate: lambda, timer: g", "exactly one"),
        ("S2, rate: lambda", "S2, rate: lambda, prob: 1.5", "between 0 and 1"),
        ("to: S0, timer: g", "to: S0, timer: g, prob: 0.9", "must sum to 1, but it is 0.9"),
        ("K2: 50", "K_1: 50", "duplicate key 'K_1'"),
        ("K2: 50", "K2: 2 K2", "circular definition: K2 -> K2"),
        ("busy: time(repair)", "busy: profit", "circular definition: busy -> profit -> busy"),
        ("time(repair)", "time(repiar)", "did you mean 'repair'?"),
        ("visits: count(visit)", "theta: count(visit)", "already a parameter"),
        ("exponential(theta)", "exponental(theta)", "did you mean 'exponential'?"),
        ("exponential(theta)", "weibull(theta)", "does not fit weibull(shape, rate)"),
        ("exponential(theta)", "erlang(1.5, theta)", "whole number"),
        ("exponential(theta)", "uniform(3, theta)", "b must be above a"),
        ("S0: {up: true,", "S0: {up: maybe,", "true or false"),
        ("S0: {up: true,", "S0: {", "no value for 'up'"),
        ("format: 1", "format: 2", "reads format 1"),
        ("format: 1", "regenerative: [S0, S2]", "'S2' is not regenerative"),
        ("format: 1", "name: ../../elsewhere", "becomes a folder"),
        ("K2: 50", "K2: !!python/object/apply:os.getcwd []", "not allowed"),
        ("K2: 50", "K2: __import__('os')", "cannot read"),
    ],
)
def test_one_problem(old, new, cause, tmp_path):
    path = write(tmp_path, STANDBY.replace(old, new, 1))
    place = f"error: {path}:{line_of(STANDBY, old)}: "
    assert any(line.startswith(place) and cause in line for line in refusal("check", path).splitlines())


def test_all_problems_at_once(tmp_path):
    text = STANDBY.replace("to: S1, rate: lambda", "to: S9, rate: lambda").replace("theta: 2", "theta: -2")
    text = text.replace("count(visit)", "count(visits)").replace("to: S0, timer: g", "to: S0, timer: g, prob: 1/2")
    assert len(refusal("check", write(tmp_path, text.replace("label:", "lable:", 1))).splitlines()) == 5


def test_overlapping_timers_load_and_check_names_the_route(tmp_path):
    text = STANDBY.replace("S2, rate: lambda", "S2, timer: f").replace("timers:", "timers:\n  f: weibull(2, 1)")
    assert "solved exactly by the phases of 'g'" in run("check", write(tmp_path, text)).stdout
    simulated = run_json("simulate", tmp_path / "model.yaml", "--events", 20_000)["availability"]["estimate"]
    assert run_json("eval", tmp_path / "model.yaml")["availability"] == pytest.approx(simulated, abs=0.01)


def test_deterministic_timers_that_tie():
    assert "must not tie" in refusal("eval", "age_replacement", "--law", "f=deterministic(60)")


def test_a_missing_value_stops_numbers_but_not_formulas(tmp_path):
    path = write(tmp_path, STANDBY.replace("theta: 2", "theta:"))
    assert f"{path}:{line_of(STANDBY, 'theta: 2')}: 'theta' has no value" in refusal("eval", path)
    assert "(2*lambda + theta)/lambda^2" in run("show", path).stdout
    assert run_json("eval", path, "--set", "theta=2")["mtsf"] == 220


def test_an_unreachable_state_is_a_warning(tmp_path):
    result = run("eval", write(tmp_path, STANDBY.replace("transitions:", "  S7: {up: no}\ntransitions:")))
    assert result.exit_code == 0
    assert "'S7' is unreachable" in result.stderr


def test_branches_that_sum_to_one_only_by_value():
    options = ("kumar", "--set", "p=0.4", "--set", "q=0.6")
    assert run_json("eval", *options) == run_json("eval", "kumar", "--set", "p=0.4")
    assert "q = 1 - p" in run("show", *options, "--level", 1).stdout
    assert "must sum to 1" in refusal("eval", "kumar", "--set", "q=0.6")


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--set=lamda=1", "did you mean"),
        ("--set=lambda", "name=value"),
        ("--set=lambda=0,13", "decimal comma"),
        ("--law=h=exponential(1)", "unknown timer"),
    ],
)
def test_bad_options(option, cause):
    assert cause in refusal("eval", "standby", option)


def test_a_law_may_bring_in_a_new_parameter():
    assert run_json("eval", "standby", "--law", "g=weibull(k, scale=1/theta)", "--set", "k=1")["mtsf"] == pytest.approx(
        220
    )


@pytest.mark.parametrize(
    "content", [b"", b"- 1", b"states: 3", b"states: {a: b", b"\x00\x01\x02", b"PK\x03\x04", b"a: *b"]
)
def test_files_that_are_no_models(content, tmp_path):
    assert "model.yaml" in refusal("check", write(tmp_path, content))


def test_a_model_that_is_not_there(tmp_path):
    assert "did you mean 'nandal'" in refusal("eval", "nandle")
    assert "cannot be read" in refusal("eval", tmp_path / "none.yaml")
