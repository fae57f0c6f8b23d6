"""The less usual parts of PRISM's language give the chains that its manual describes."""

import pytest

import derive
from tests.helpers import close, refusal, run, run_json, write

CHECKSUM = """ctmc
const double ber = 1e-6;
const int n = 4096;
module m
  x : [0..2];
  [] x=0 -> 0.001 : (x'=1);
  [] x=1 -> pow(1-ber,n) : (x'=0) + (1-pow(1-ber,n)) : (x'=2);
endmodule"""
SWITCHES = """ctmc
module A a : [0..1]; [go] a=0 -> 2 : (a'=1); endmodule
module B b : [0..1]; [go] b=0 -> 3 : (b'=1); [on] b=0 -> 5 : (b'=1); endmodule
"""
COUNTER = "ctmc const N = 3; module m x : [0..N]; on : bool; [] on & x>0 -> 1 : (x'=x-1); endmodule\n"


def imported(folder, text, up, *options):
    result = run("import", write(folder, text, "in.prism"), "--up", up, *options, "--out", folder / "in.yaml")
    assert result.exit_code == 0, result.stderr
    return folder / "in.yaml"


def mtsf(path, *options):
    return run_json("eval", path, "mtsf", *options)["mtsf"]


@pytest.mark.parametrize("power", ["pow(1-ber,n)", "pow(0.999999,4096)", "(1-ber)^4096"])
def test_a_whole_power_past_a_thousand(power, tmp_path):
    path = imported(tmp_path, CHECKSUM.replace("pow(1-ber,n)", power), "x<2")
    assert mtsf(path) == close(1001 / (1 - (1 - 1e-6) ** 4096), 1e-9)


def test_a_high_power_stays_whole_in_a_formula(tmp_path):
    model = derive.load(imported(tmp_path, CHECKSUM, "x<2"))
    expression = model.formula("mtsf", level=3).expression
    assert "**4096" in str(expression)
    assert float(expression.subs("ber", 1e-6)) == close(244885.4851, 1e-8)


@pytest.mark.parametrize("guard", ["share>=2 & n>1", "n>1 & share>=2", "!(share<2 | n=1)", "log(n-1,2)>=0 & n>1"])
def test_a_guard_excludes_a_division_on_either_side(guard, tmp_path):
    text = f"""ctmc formula share = 6/(n-1);
    module m n : [1..4] init 4; [] {guard} -> 1 : (n'=n-1); [] n<4 -> 2 : (n'=n+1); endmodule"""
    assert run_json("eval", imported(tmp_path, text, "n>1")) == close({"mtsf": 11, "availability": 14 / 15})


def test_a_division_that_decides_the_guard_is_refused(tmp_path):
    text = "ctmc module m n : [1..2] init 2; [] 6/(n-1)>=2 & n>0 -> 1 : (n'=1); endmodule"
    assert "(n=1): it divides by zero" in refusal("import", write(tmp_path, text, "in.prism"), "--up", "n>1")


def test_a_boolean_constant_can_be_set_later(tmp_path):
    text = """ctmc const bool hot;
    module m x : [0..2]; [] x<2 -> (hot ? 2-x : 1)*0.001 : (x'=x+1); [] x>0 -> 0.5 : (x'=x-1); endmodule"""
    path = imported(tmp_path, text, "x<2", "--set", "hot=true")
    assert mtsf(path) == close((3 * 0.001 + 0.5) / (2 * 0.001**2))
    assert mtsf(path, "--set", "hot=false") == close((2 * 0.001 + 0.5) / 0.001**2)
    assert derive.load(path, {"hot": False}).evaluate()["mtsf"] == close(502000)


@pytest.mark.parametrize(
    ("system", "rate"),
    [
        ("A || B", 2 * 3 + 5),
        ("A ||| B", 2 + 3 + 5),
        ("A |[go]| B", 2 * 3 + 5),
        ("A |[go, on]| B", 2 * 3),
        ("A |[on]| B", 2 + 3),
        ("A / {go} || B", 2 + 3 + 5),
        ("A {go <- on} || B", 2 * 5 + 3),
        ("(A || B {on <- go}) / {go}", 2 * 3 + 2 * 5),
    ],
)
def test_the_ways_to_compose_modules(system, rate, tmp_path):
    assert mtsf(imported(tmp_path, f"{SWITCHES}system {system} endsystem", "a+b=0")) == close(1 / rate)


def test_a_variable_with_no_range(tmp_path):
    text = "ctmc module m x : int; y : int init 2; [] x>-3 -> y : (x'=x-1) & (y'=y*10); endmodule"
    assert mtsf(imported(tmp_path, text, "x>-3")) == close(1 / 2 + 1 / 20 + 1 / 200)


def test_an_initial_condition_follows_its_size(tmp_path):
    path = imported(tmp_path, COUNTER + "init x=N & on endinit", "x>0")
    assert (mtsf(path), mtsf(path, "--set", "N=7")) == (close(3), close(7))


def test_an_initial_state_found_by_trial_fixes_its_constants(tmp_path):
    path = imported(tmp_path, COUNTER + "init x>N-1 & on endinit", "x>0")
    assert mtsf(path) == close(3)
    assert "'N' is a formula" in refusal("eval", path, "--set", "N=7")


@pytest.mark.parametrize(
    ("condition", "cause"),
    [("x=2", "must give one state, but both (x=2, on=0) and (x=2, on=1)"), ("x=1 & x=2 & on", "no state satisfies")],
)
def test_an_initial_condition_must_give_one_state(condition, cause, tmp_path):
    message = refusal("import", write(tmp_path, f"{COUNTER}init {condition} endinit", "in.prism"), "--up", "x>0")
    assert "in.prism:2: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("text", "name"),
    [('{\n "jani-version": 1, "type": "ctmc"}', "JANI"), ('toplevel "top";\n"top" and "a" "b";', "Galileo")],
)
def test_other_formats_are_refused_by_name(text, name, tmp_path):
    path = write(tmp_path, text, "other.txt")
    assert name in refusal("import", path, "--up", "true")
    assert name in refusal("eval", path)


def test_the_export_for_storm_has_each_signed_measure_under_its_own_name(tmp_path):
    run("export", "standby", "--to", "storm", "--out", tmp_path / "in.prism")
    properties = (tmp_path / "in.props").read_text()
    assert all(f'"{name}": R{{"{name}"}}=? [ S ];' in properties for name in ("profit", "profit_plus", "profit_minus"))
    text, expected = (tmp_path / "in.prism").read_text(), derive.load("standby").evaluate()
    assert run_json("eval", imported(tmp_path, text, '"up"')) == close(expected)
    without_notes = text.replace("// derive:", "//")
    assert run_json("eval", imported(tmp_path, without_notes, '"up"', "--force"))["profit"] == close(expected["profit"])
