"""PRISM's chains come in with the right values, and derive's own export comes back unchanged."""

import re

import numpy as np
import pytest

import derive
from tests.helpers import STANDBY, close, refusal, run, run_json, write
from tests.markov import random_model

WORKSHOP = """\
ctmc // Two lines of machines share a mechanic, who takes parts from a shelf.
const int N;
const double fail_a = 1/10;
const double fail_b = 2*fail_a;
const mend = 3;
const int half = floor(N/2);
const bool restock = true;
global parts : [0..1] init 1;
formula any_broken = a < N;
module A
  a : [0..N] init N;
  [] a > 0 -> a*fail_a : (a'=a-1);
  [fix_a] any_broken -> 0.75 : (a'=min(a+1, N)) + 0.25 : true;
endmodule
module B = A [a=b, fail_a=fail_b, fix_a=fix_b] endmodule
module Mechanic
  tired : bool;
  [fix_a] !tired & parts=1 -> mend : (tired'=true);
  [fix_b] !tired -> (a=N ? pow(2, 2) : 1) : (tired'=mod(b, 2)=0);
  [] tired -> (tired'=false) & (parts'=0);
  [] restock => parts=0 -> 5 : (parts'=1);
endmodule
label "enough" = a + b > half;
rewards "output" a > 0 : 2*a; !tired : -0.5; endrewards
rewards "work" [fix_a] true : 1; [fix_b] b = 0 : a + 1; [] tired : mend; endrewards
"""
OPTIONS = ("--set", "N=2", "--up", '"enough"')


def workshop():
    """The same chain, written out here in Python."""
    states = [(a, b, tired, parts) for a in range(3) for b in range(3) for tired in (0, 1) for parts in (0, 1)]
    rates, work = np.zeros((36, 36)), np.zeros(36)
    for n, (a, b, tired, parts) in enumerate(states):
        fix_a, fix_b = 3 * (a < 2 and not tired and parts), (4 if a == 2 else 1) * (b < 2 and not tired)
        plain = [((a - 1, b, tired, parts), a / 10), ((a, b - 1, tired, parts), b / 5)]
        plain += [((a, b, 0, 0), tired), ((a, b, tired, 1), 5 * (not parts))]
        fixes = [((a + up, b, 1, parts), fix_a * p) for up, p in ((1, 0.75), (0, 0.25))]
        fixes += [((a, b + up, b % 2 == 0, parts), fix_b * p) for up, p in ((1, 0.75), (0, 0.25))]
        for target, rate in plain + fixes:
            rates[n, states.index(target) if rate else n] += rate
        work[n] = fix_a + fix_b * (b == 0) * (a + 1) + 3 * tired * sum(rate for _, rate in plain)
    generator = rates - np.diag(rates.sum(axis=1))
    shares = np.linalg.lstsq(np.vstack([generator.T, np.ones(36)]), np.eye(37)[-1], rcond=None)[0]
    up = np.array([a + b > 1 for a, b, _, _ in states])
    times = np.zeros(36)
    times[up] = np.linalg.solve(-generator[up][:, up], np.ones(up.sum()))
    output = shares @ [2 * a - 0.5 * (not tired) for a, _, tired, _ in states]
    return {
        "mtsf": times[states.index((2, 2, 0, 1))],
        "availability": shares @ up,
        "output": output,
        "work": shares @ work,
    }


def imported(folder, text, *options):
    result = run("import", write(folder, text, "in.prism"), *options, "--out", folder / "in.yaml")
    assert result.exit_code == 0, result.stderr
    return derive.load(folder / "in.yaml")


def test_modules_synchronisation_renaming_and_rewards(tmp_path):
    model = imported(tmp_path, WORKSHOP.replace("\n", "\r\n"), *OPTIONS)
    assert model.evaluate() == close(workshop(), 1e-9)
    assert list(model.parameters) == ["fail_a", "mend"]


def test_an_imported_model_has_closed_forms_and_sizes(tmp_path):
    text = """ctmc const N; const double l; const double m = 2;
    module M x : [0..N]; [] x<N -> l : (x'=x+1); [] x>0 -> m : (x'=x-1); endmodule"""
    model = imported(tmp_path, text, "--set", "N=1", "--up", "x<N")
    assert str(model.formula("availability", level=3).expression) == "m/(l + m)"
    assert run_json("eval", tmp_path / "in.yaml", "--set", "N=2", "--set", "l=0.1")["mtsf"] == close(220)


def test_names_that_a_model_file_would_confuse(tmp_path):
    text = """ctmc const double x_1 = 1; const double x1 = 3; const double cost = 5; const double availability = 1;
    module M not : bool; _y : [0..1]; [] !not -> x_1*availability : (not'=true); [] not -> x1 : (not'=false); endmodule
    rewards "cost" not : cost; endrewards rewards true : 1; endrewards"""
    assert imported(tmp_path, text, "--up", '"init"').evaluate() == close(
        {"mtsf": 1, "availability": 0.75, "cost": 1.25, "reward2": 1}
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ctmc", "dtmc", "1: the model type 'dtmc' is not read"),
        ("ctmc", "", "1: the file does not say 'ctmc'"),
        ("label", "system A || B endsystem label", "23: the module 'Mechanic' must stand exactly once"),
        ("label", "system A || B || C endsystem label", "23: unknown module 'C'"),
        ("label", "system A ||| B || Mechanic endsystem label", "23: cannot read this as PRISM: unexpected '||'; put"),
        ("label", "init a > 0 endinit label", "23: 'parts' has its own 'init'"),
        ("tired : bool", "tired : double", "17: a variable of type 'double' is not read"),
        ("tired : bool", "tired : clock", "17: 'clock' is not read"),
        ("floor(N/2)", "sin(N)", "6: the function 'sin' is not read"),
        ("floor(N/2)", "-N^2", "6: cannot read this as PRISM: unexpected '^'; put brackets"),
        ("mend = 3;", "mend = 3", "6: cannot read this as PRISM: unexpected 'const'"),
        ("1/10", "1/0", "3: it divides by zero"),
        ("mend = 3", "mend = mend", "5: circular definition"),
        ("restock = true", "restock", "7: the constant 'restock' shapes the graph and has no value"),
        ("a*fail_a", "a*fail_c", "12: unknown name 'fail_c'"),
        (
            "a > 0 -> a*",
            "true -> ",
            "12: in rule 'line 12', in the state (parts=1, a=0, b=2, tired=false): it sets a to -1",
        ),
        ("(a'=a-1)", "(tired'=true)", "12: the module 'A' sets 'tired', which is neither its own nor global"),
        ("a=b, ", "", "15: 'a' is declared twice"),
        ("[fix_b] b", "[fix_c] b", "25: unknown action 'fix_c'"),
    ],
)
def test_anything_else_is_refused_by_name_and_line(old, new, cause, tmp_path):
    path = write(tmp_path, WORKSHOP.replace(old, new, 1), "in.prism")
    assert f"in.prism:{cause}" in refusal("import", path, *OPTIONS, "--out", tmp_path / "out.yaml")
    assert not (tmp_path / "out.yaml").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--up", "a > 0"], "pass --set N=VALUE"),
        (["--up", "enough", "--set", "N=2"], "needs its double quotes"),
        (["--up", '"enuogh"', "--set", "N=2"], "did you mean"),
        (["--up", "a > 0", "--set", "N=2.5"], "needs a whole number"),
    ],
)
def test_bad_options(options, cause, tmp_path):
    assert cause in refusal("import", write(tmp_path, WORKSHOP, "in.prism"), *options)


def with_new_keys(folder):
    text = STANDBY.replace('label: "O, FUr"', "failed: no").replace("S1: {up: true", "S1: {up: false")
    text += "  spread: moment(2) - mtsf^2\n  down: total_time(repair)\n  each: K1 busy/visits + total_count(visit)\n"
    return derive.load(
        write(folder, text.replace("rate: lambda,", "rate: lambda exp(-theta),")), laws={"g": "lindley(theta)"}
    )


@pytest.mark.parametrize("name", ["kumar", "nandal_rules", "warm_spares", "new keys", 1, 5, 8])
def test_the_export_comes_back_with_the_same_measures(name, tmp_path):
    if isinstance(name, int):
        model = derive.Model(**random_model(name))
    else:
        model = with_new_keys(tmp_path) if name == "new keys" else derive.load(name)
    back = imported(tmp_path, model.export("prism"), "--up", '"up"')
    assert back.evaluate() == pytest.approx(model.evaluate(), rel=1e-12, abs=1e-30)


@pytest.mark.parametrize("values", [{}, {"lambda": 0}, {"theta": 0}, {"K1": -150}, {"K0": -1}])
def test_the_export_has_no_negative_reward_and_no_command_of_rate_zero(values):
    text = re.sub("//.*", "", derive.load("standby", values).export("prism")).replace("lambda", "lam")
    known = {}
    for name, expression in re.findall(r"(?:const double|formula) (\w+) = (.*);", text):
        known[name] = eval(expression, known)
    rewards = [eval(rate, known) for rate in re.findall(r"(?m)^  state=\d+ : (.*);", text)]
    commands = [re.sub(r" : \(state'=\d+\)", "", command) for command in re.findall(r"-> (.*);", text)]
    assert len(commands) == 3
    assert min(rewards) >= 0
    assert min(eval(command, known) for command in commands) > 0


def test_the_export_keeps_clear_of_the_words_of_prism_games(tmp_path):
    text = derive.load(write(tmp_path, STANDBY.replace("K0", "F0").replace("K1", "Rminmax"))).export("prism")
    assert {"F0_", "Rminmax_"} <= set(re.findall(r"const double (\w+)", text))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("states:", "initial: {S0: 0.5, S1: 0.5}\nstates:", "starting distribution"),
        ("exponential(theta)", "weibull(2, theta)", "'g' is weibull(2, theta)"),
    ],
)
def test_what_no_prism_chain_can_say_is_refused(old, new, cause, tmp_path):
    assert cause in refusal("export", write(tmp_path, STANDBY.replace(old, new)), "--to", "prism")
