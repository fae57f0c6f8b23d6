"""Formulas whose end is unsure. The texts are model-written; the standby's MTSF is 2/lambda + theta/lambda^2."""

import pytest

from tests.helpers import run_json, write

BROKEN = {
    "no operator": "MTSF = (1/λ)\n(2 + REST/λ)",
    "no operator, in a new paragraph": "MTSF = (1/λ)\n\n(2 + REST/λ)",
    "a later row": "Table 1. Formulas\n\n| Measure | Formula |\n|--|--|\n| Life | MTSF = 2/λ |\n| | + REST/λ² |",
    "a minus after words": r"$$MTSF = 3/λ + REST/λ^2$$" + "\n\nJournal of Pumps\n\n" + r"$$- 1/λ$$",
    "a typed minus after words": "MTSF = 3/λ + REST/λ²\n\nJournal of Pumps\n\n− 1/λ",
    "in a definition": "$$MTSF = N/λ^2$$\n\n$$N = 3λ + REST$$\n\nJournal of Pumps\n\n$$- λ$$",
}


def mtsf(folder, text):
    found = run_json("verify", "standby", write(folder, text + "\n", "paper.md"), "--quick")
    return next(x for x in found if x["id"].endswith("mtsf"))


@pytest.mark.parametrize("text", BROKEN.values(), ids=BROKEN)
def test_the_joined_reading_holds(tmp_path, text):
    assert mtsf(tmp_path, text.replace("REST", "θ"))["verdict"] == "holds"


@pytest.mark.parametrize("text", BROKEN.values(), ids=BROKEN)
def test_a_part_is_never_accused(tmp_path, text):
    found = mtsf(tmp_path, text.replace("REST", "3θ"))
    assert found["verdict"] == "not-checked" and found["doubt"]


@pytest.mark.parametrize("after", ["$λ$ is the failure rate.", "12", "where $θ$ is large.", "$$A_0 = 1$$"])
def test_prose_a_page_number_or_the_next_equation_is_no_rest(tmp_path, after):
    assert mtsf(tmp_path, f"$$MTSF = 3/λ + θ/λ^2$$\n\n{after}")["verdict"] == "differs"
