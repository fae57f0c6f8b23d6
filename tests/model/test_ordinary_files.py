"""Files as Notepad saves them and Word pastes them give the same results as clean ones."""

import re

import pytest

import derive
from tests.helpers import STANDBY, STANDBY_CLAIMS, refusal, run, run_json, write

EXPECTED = derive.load("standby").evaluate()
VERDICTS = [x.verdict for x in derive.load("standby").verify()]


def curly(text):
    return re.sub(r'"([^"\n]*)"', r"“\1”", re.sub(r"'([^'\n]*)'", r"‘\1’", text))


def upper_keys(text):
    keys = (
        "format|parameters|timers|states|transitions|measures|up|tags|from|to|rate|timer|continues|claims|id|formula|at"
    )
    return re.sub(rf"\b({keys}):", lambda match: match[0].upper(), text)


SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: ("# café – 1\n" + curly(text)).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub(r"(?m)^(  )+", lambda match: "\t" * (len(match[0]) // 2), text).replace(": ", ":\t"),
    "non-breaking spaces": lambda text: text.replace(" ", "\u00a0"),
    "curly quotes": curly,
    "dashes": lambda text: text.replace("  - ", "  – ").replace(" - ", " − "),
    "a Markdown fence": lambda text: f"```yaml\n{text}```\n",
    "upper-case keys": upper_keys,
    "greek": lambda text: re.sub(r"\\?lambda", "λ", text).replace(r"\theta", "θ"),
}
TYPED = {
    "times signs": {"K0*": "K0 × ", "K1*": "K1·"},
    "subscripts": {"K0*": "K₀ ", "K1: 150": "K_1: 150"},
    "law in capitals": {"exponential(theta)": "EXPONENTIAL(Rate = θ)", "time(": "Time("},
    "yes and no": {"up: true": "up: Yes", "up: false": "up: NO"},
    "states like keywords": {"S0": "0", "S1": "No", "S2": "on"},
    "states with spaces": {"S0": "S 0", "S1": "S 1", "S2": "null"},
    "numbers": {"0.1": ".1", "theta: 2": "theta: 2000E-3", "5000": "5×10³", "150": "300/2"},
    "bare tags": {"[repair]": "repair", "[visit]": "visit", "[g]": "g"},
    "law in braces": {"timers:\n  g: exponential(theta)": "timers: {g: erlang(1, theta)}"},
    "anchors": {"S1: {up: true,": "S1: &x {up: true,", 'FUR", tags: [repair],': 'FUR", <<: *x,'},
}


@pytest.mark.parametrize("way", SAVED)
def test_a_model_however_it_was_saved(way, tmp_path):
    assert run_json("eval", write(tmp_path, SAVED[way](STANDBY))) == EXPECTED


@pytest.mark.parametrize("way", SAVED)
def test_claims_however_they_were_saved(way, tmp_path):
    found = run_json("verify", "standby", write(tmp_path, SAVED[way](STANDBY_CLAIMS)), "--quick")
    assert [x["verdict"] for x in found] == VERDICTS


@pytest.mark.parametrize("way", TYPED)
def test_a_model_however_it_was_typed(way, tmp_path):
    text = STANDBY
    for old, new in TYPED[way].items():
        assert old in text
        text = text.replace(old, new)
    assert run_json("eval", write(tmp_path, text)) == EXPECTED


@pytest.mark.parametrize(
    "setting", ["λ=.1", " lambda = 1E−1 ", "lambda=“0.1”", "lambda=1×10⁻¹", "lambda=θ/20", "𝜆\u00a0=\u00a01/10"]
)
def test_settings(setting):
    assert run_json("eval", "standby", "--set", setting) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("lambda: 0.1", "lambda: 0,13"),
        ("S2, rate: lambda", "S2, rate: 0,13"),
        ("S2, rate: lambda", "S2, rate: 0,13 lambda"),
        ("(theta)", "(0,13)"),
    ],
)
def test_a_decimal_comma_is_refused_by_name(old, new, tmp_path):
    assert "'0,13' looks like a decimal comma" in refusal("eval", write(tmp_path, STANDBY.replace(old, new)))


def verdicts(folder, text):
    return [x["verdict"] for x in run_json("verify", "standby", write(folder, text), "--quick")]


@pytest.mark.parametrize("backslash", ["\\", "\\\\"])
def test_latex_in_double_quotes(backslash, tmp_path):
    formula = r"\frac{2\lambda + \theta}{\lambda \times \lambda} \bigl(1\bigr) \nonumber".replace("\\", backslash)
    assert verdicts(tmp_path, f'claims:\n  - {{quantity: mtsf, formula: "{formula}"}}') == ["holds"]


def test_trailing_zeros_count_without_quotes(tmp_path):
    claim = "  - {{quantity: mtsf, at: {{lambda: 0.3}}, value: {}}}\n"
    assert verdicts(tmp_path, "claims:\n" + claim.format("28.89") + claim.format("28.890")) == ["holds", "differs"]


@pytest.mark.parametrize(
    "text",
    [
        "claims: [{quantity: profit, value: 4,975.891}]",
        "tables: [{quantity: profit, vary: theta, rows: [[2, 4,975.891]]}]",
        "tables:\n  - quantity: profit\n    vary: theta\n    rows: |\n      2\t4,975.891\n      3\t-",
        "tables:\n  - quantity: profit\n    vary: theta\n    rows: |\n      2 & 4,975.891 \\\\",
    ],
)
def test_thousands_separators(text, tmp_path):
    assert verdicts(tmp_path, text) == ["holds"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("claims: [{quantity: mtsf, at: {lambda: 0,3}, value: 1}]", "decimal comma"),
        ("claims: [{quantity: mtsf, at: {lambda: -1}, value: 1}]", "negative"),
        ("claims: [{quantity: mtsf}]", "exactly one"),
        ("claims: [{id: a, quantity: mtsf, value: 1}, {id: a, quantity: mtsf, value: 1}]", "duplicate id"),
        ("tables: [{quantity: mtsf, vary: theta, rows: [[1, 2, 3]]}]", "3 entries"),
        ("format: 1", "no claims"),
    ],
)
def test_bad_claims_files(text, cause, tmp_path):
    message = refusal("verify", "standby", write(tmp_path, text, "claims.yaml"))
    assert "claims.yaml:1: " in message
    assert cause in message


def test_a_stray_byte_in_utf_8_is_named(tmp_path):
    text = STANDBY.encode() + "# λ is the rate\n".encode() + b"# caf\xe9\n"
    line = text.count(b"\n")
    assert f"model.yaml:{line}: this line is not UTF-8" in run("check", write(tmp_path, text)).stderr
