"""The public API, whose names and signatures later releases must keep."""

import doctest

import networkx as nx
import pytest
import sympy

import derive
import derive.api.model
from tests.helpers import close


def test_the_public_names():
    names = "DeriveError Estimate Formula Model Optimum Sensitivity Table Transient Verdict load"
    assert sorted(derive.__all__) == sorted(
        [*names.split(), "Comparison", "Crossover", "compare", "import_prism", "recover_model"]
    )
    assert all(hasattr(derive, name) for name in derive.__all__)


@pytest.mark.parametrize("module", [derive, derive.api.model])
def test_docstring_examples(module):
    results = doctest.testmod(module)
    assert (results.failed, results.attempted > 0) == (0, True)


def test_a_model_from_networkx_with_parallel_edges():
    graph = nx.MultiDiGraph(parameters={"a": 1})
    graph.add_nodes_from([(0, {"up": True}), (1, {"up": False})])
    graph.add_edges_from([(0, 1, {"rate": "a"}), (0, 1, {"rate": 2 * sympy.Symbol("a")}), (1, 0, {"timer": "g"})])
    model = derive.Model.from_networkx(graph, timers={"g": "deterministic(1)"})
    assert model.evaluate() == close({"mtsf": 1 / 3, "availability": 1 / 4})


def test_formulas_display_as_mathematics():
    formula = derive.load("nandal").formula("mtsf", 2)
    assert r"g^{*}(\alpha_{0} + \lambda_{2})" in sympy.latex(formula.expression)
    assert r"\mu''_{2}" in derive.load("nandal").formula("mtsf").numerator._repr_latex_()
    assert formula._repr_latex_().startswith(r"$$\begin{aligned}")


def test_a_model_never_changes():
    model = derive.load("standby")
    assert model.changed({"lambda": 1}).evaluate()["mtsf"] == 4
    assert model.evaluate()["mtsf"] == 220
    assert model.function("mtsf")(lambda_=[1, 2]).tolist() == close([4, 1.5])


def test_every_problem_is_on_the_error():
    with pytest.raises(derive.DeriveError) as raised:
        derive.Model(states={"a": {"up": True}}, transitions=[{"from": "a", "to": "b", "rate": "x"}])
    assert len(raised.value.problems) == 2


def test_build_returns_what_it_wrote(tmp_path):
    paths = derive.load("k_out_of_n").build(tmp_path)
    assert [path.name for path in paths if path.is_file()] == ["derivation.tex", "k_out_of_n.py"]


def test_a_notebook_shows_diagrams_tables_curves_and_verdicts():
    model = derive.load("standby")
    table, curves = model.sweep("mtsf", "lambda", [0.1, 0.2]), model.transient([0, 1, 2])
    assert all("<svg" in result._repr_html_() for result in (model, table, curves))
    assert ("<table" in table._repr_html_(), "220" in table._repr_html_()) == (True, True)
    verdicts = model.verify()
    assert (verdicts._repr_html_().count("<tr"), verdicts == list(verdicts)) == (len(verdicts) + 1, True)
    assert "differs" in verdicts[-1]._repr_html_()
