"""Files that a release has read must open whole in every later one."""

from tests.helpers import ROOT, close, run, run_json

FORMAT_1 = ROOT / "tests/data/format1/every_key.yaml"


def test_format_1():
    expected = {"mtsf": 220, "availability": 420 / 421, "busy": 21 / 421, "calls": 10 / 421, "down": 1 / 421}
    assert run_json("eval", FORMAT_1) == close(expected)
    assert [x["verdict"] for x in run_json("verify", FORMAT_1)] == ["holds"] * 5
    assert "215.04166" in run("sweep", FORMAT_1).stdout
