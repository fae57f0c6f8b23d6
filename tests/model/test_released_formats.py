"""Files that a release has read must open whole in every later one."""

import math

import pytest

from tests.helpers import ROOT, close, run, run_json

FORMAT_1 = ROOT / "tests/data/format1"
EVERY_KEY = FORMAT_1 / "every_key.yaml"


def test_format_1():
    expected = {"mtsf": 220, "availability": 420 / 421, "busy": 21 / 421, "calls": 10 / 421, "down": 1 / 421}
    assert run_json("eval", EVERY_KEY) == close(expected)
    assert [x["verdict"] for x in run_json("verify", EVERY_KEY)] == ["holds"] * 5
    assert "215.04166" in run("sweep", EVERY_KEY).stdout


def test_laws_and_instant_states():
    planned = math.exp(-5)  # The chance that a cycle ends in planned work, which takes 12 on average.
    up = (1 - planned) / 0.1
    cycle = up + 12 * planned + (1 - planned) * (0.9 * 1.6 + 0.1 * 1.5)
    found = run_json("eval", FORMAT_1 / "laws_and_instants.yaml")
    expected = {"mtsf": 10 + 12 * planned / (1 - planned), "availability": up / cycle, "working": 10}
    expected |= {"caught": 0.9 * (1 - planned) / cycle, "second": 210.8386575, "patches": 0.2932163451}
    assert found == close(expected, 1e-9)
    assert "The highest availability" in run("sweep", FORMAT_1 / "laws_and_instants.yaml").stdout


def test_rules():
    expected = {"mtsf": 220, "availability": 420 / 421, "busy": 21 / 421, "queue": 22 / 421}
    assert run_json("eval", FORMAT_1 / "rules.yaml") == close(expected | {"full": 1 / 421, "calls": 40 / 421})


def test_an_imported_model():
    assert run_json("eval", FORMAT_1 / "imported.yaml") == close(
        {"mtsf": 220, "availability": 420 / 421, "cost": 346 / 421}
    )


@pytest.mark.parametrize("claims", ["paper.tex", "written.claims.yaml"])
def test_a_papers_side_file_and_the_claims_written_from_it(claims):
    verdicts = {x["id"]: x["verdict"] for x in run_json("verify", EVERY_KEY, FORMAT_1 / claims, "--quick")}
    cells = [f"table{table}[{row},{column}]" for table, column in ((1, 1), (2, 1), (2, 2)) for row in (0.1, 0.2)]
    assert verdicts == {"eq3-p01": "not-checked"} | dict.fromkeys(["eq1-Omega0", "eq2-busy", *cells], "holds")
