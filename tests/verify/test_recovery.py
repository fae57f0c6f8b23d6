"""Models recovered from papers."""

import pytest
import yaml

from tests.helpers import ROOT, close, refusal, run, run_json, write

FOLDER = ROOT / "tests/data/manuscripts"


def recovered(folder, paper):
    assert run("new", folder / "new.yaml", "--from", paper).exit_code == 0
    return yaml.safe_load((folder / "new.yaml").read_text())


def graph(model):
    keys = ("from", "to", "rate", "timer", "prob")
    states = {name: (x["up"], x.get("continues")) for name, x in model["states"].items()}
    return states, {tuple(x.get(key) for key in keys) for x in model["transitions"]}


@pytest.mark.parametrize("paper", ["macros.tex", "letters.md"])
def test_the_graph_comes_back_from_probabilities_or_densities(tmp_path, paper):
    assert graph(recovered(tmp_path, FOLDER / paper)) == graph(yaml.safe_load((FOLDER / "inspected.yaml").read_text()))
    text = (tmp_path / "new.yaml").read_text()
    assert "todo:" not in text
    assert all("line " in line.partition("#")[2] for line in text.splitlines() if "{from:" in line)


def test_our_own_derivation_gives_the_model_back(tmp_path):
    recovered(tmp_path, ROOT / "output/chhillar/derivation.tex")
    ours, theirs = run_json("eval", "chhillar"), run_json("eval", tmp_path / "new.yaml")
    assert theirs == {name: close(ours[name]) for name in ("mtsf", "availability")}


def test_what_cannot_be_told_is_marked_and_blocks_results(tmp_path):
    text = r"$p_{01} = 1$, $p_{10} = g^*(\lambda)$, $p_{12} = 1 - g^*(\lambda)$, $p_{21} = g^*(0)$, $\lambda = 1$"
    model = recovered(tmp_path, write(tmp_path, text, "paper.md"))
    assert ["todo" in x for x in model["transitions"]] == [True, False, False, False]
    listed = refusal("check", tmp_path / "new.yaml")
    assert "what ends S0" in listed and "whether S1 is up" in listed and "whether g continues in S2" in listed
    assert "to do" in refusal("eval", tmp_path / "new.yaml")


def test_a_misprinted_entry_is_marked(tmp_path):
    text = (
        r"$p_{01} = g^*(a + b)$, $p_{02} = \frac{a}{a + b}[1 - g^*(a + b)]$, $p_{03} = \frac{b}{a + b}[1 - f^*(a + b)]$"
    )
    model = recovered(tmp_path, write(tmp_path, text, "paper.md"))
    assert [(x.get("rate"), "todo" in x) for x in model["transitions"]] == [(None, False), ("a", False), ("b", True)]


def test_a_paper_without_a_kernel_is_refused(tmp_path):
    paper = write(tmp_path, "$x = y$", "paper.md")
    assert "no transition probabilities" in refusal("new", tmp_path / "new.yaml", "--from", paper)
    assert "the paper itself" in refusal("new", paper, "--from", paper, "--force")
    assert [path.name for path in tmp_path.iterdir()] == ["paper.md"]
