"""The five papers against values from a separate numeric solver, and against a published table."""

import pytest

import derive
from tests.helpers import PAPERS, REFERENCE, close, module_of, run_json

# Aggarwal, Ahlawat and Malik (2021), J. Reliability and Statistical Studies 14(1), Table 1.
TABLE_1 = """
0.1 0.963764 0.963764 0.973705 1.00671  0.96467339
0.2 0.920564 0.920564 0.929497 0.959836 0.92219172
0.3 0.880995 0.880995 0.889056 0.917041 0.88319088
0.4 0.844626 0.844626 0.851927 0.877823 0.84726784
0.5 0.811087 0.811087 0.817724 0.841759 0.81407867
0.6 0.780066 0.780066 0.786119 0.808487 0.78332822
0.7 0.751293 0.751293 0.75683  0.777699 0.75476179
0.8 0.724534 0.724534 0.729614 0.749132 0.72815856
0.9 0.699588 0.699588 0.704261 0.722556 0.70332613
"""


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["model"])
def test_eval_gives_the_reference(row):
    options = [f"--set={name}={value}" for name, value in row["parameters"].items()]
    options += [f"--law={name}={law}" for name, law in row["timers"].items()]
    found = run_json("eval", row["model"], *options)
    assert {name: found[name] for name in row["measures"]} == close(row["measures"], 1e-9)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["model"])
def test_exported_module_gives_the_reference(row, tmp_path):
    module = module_of(derive.load(row["model"], laws=row["timers"]), tmp_path)
    given = {name + "_" * (name == "lambda"): x for name, x in row["parameters"].items() if not isinstance(x, str)}
    assert {name: module[name](**given) for name in row["measures"]} == close(row["measures"], 1e-9)


@pytest.mark.parametrize("paper", PAPERS)
def test_defaults_are_the_first_reference_row(paper):
    expected = next(row for row in REFERENCE if row["model"] == paper)["measures"]
    found = derive.load(paper).evaluate()
    assert {name: found[name] for name in expected} == close(expected, 1e-9)


def test_aggarwal_table_1():
    rows = [line.split() for line in TABLE_1.strip().splitlines()]
    columns = [{}, {"beta": 5.5}, {"delta": 3.2}, {"alpha": 2.9}, {"pi": 2.3}]
    table = derive.load("aggarwal").sweep("mtsf", "lambda", [row[0] for row in rows], columns)
    cells = [(row[n + 1], table.cells[n][r]) for r, row in enumerate(rows) for n in range(5)]
    assert len(cells) == 45
    assert [printed for printed, _ in cells] == [f"{x:.{len(printed) - 2}f}" for printed, x in cells]
