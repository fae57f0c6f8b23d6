"""The public API, whose names and signatures later releases must keep."""

import doctest
import math

import networkx as nx
import pytest
import sympy

import derive
import derive.api.model
from tests.helpers import chain, close, write


def test_the_public_names():
    names = "DeriveError Estimate Formula Model Optimum Sensitivity Table Transient Verdict load"
    names += " PaperCheck Question verify_paper"
    assert sorted(derive.__all__) == sorted(
        [*names.split(), "Comparison", "Crossover", "LeadingTerm", "compare", "import_prism", "recover_model"]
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


def test_a_paper_is_recovered_read_and_marked_up(tmp_path):
    paper = write(
        tmp_path,
        r"""$$q_{01}(t) = \lambda e^{-\lambda t}, \quad q_{10}(t) = e^{-\lambda t} g(t)$$

$$q_{12}(t) = \lambda e^{-\lambda t} \bar{G}(t), \quad q_{11.2}(t) = (1 - e^{-\lambda t}) g(t)$$

$$\phi_0(t) = Q_{01}(t) \circledS \phi_1(t), \quad \phi_1(t) = Q_{10}(t) \circledS \phi_0(t) + Q_{12}(t)$$

$$MTSF = \frac{\mu_0 - \mu_1}{1 - p_{10}}$$
""",
        "paper.md",
    )
    model = derive.load(write(tmp_path, derive.recover_model(paper)), {"lambda": 0.1}, {"g": "exponential(2)"})
    assert model.evaluate()["mtsf"] == close(220)
    verdicts = [record.verdict for record in model.verify(paper)]
    assert verdicts == ["holds"] * 6 + ["differs"]
    assert [x.verdict for x in model.verify(write(tmp_path, model.claims_of(paper), "read.yaml"))] == verdicts
    printed, marked = paper.read_text(), model.marked_up(paper)
    assert [line for line in printed.splitlines() if line not in marked] == printed.splitlines()[-1:]
    retyped = r"{read: 'MTSF = \frac{\mu_0 - \mu_1}{1 - p_{10}}', as: 'MTSF = (\mu_0 + \mu_1)/p_{12}'}"
    write(tmp_path, f"retyped: [{retyped}]", "paper.claims.yaml")
    assert printed.splitlines()[-1] in model.marked_up(paper)


def test_a_prism_file_is_imported(tmp_path):
    text = (
        "ctmc\nconst double a;\nmodule unit\n x : [0..1];\n [] x=0 -> a : (x'=1);\n [] x=1 -> 3 : (x'=0);\nendmodule\n"
    )
    model = derive.import_prism(write(tmp_path, text, "unit.prism"), "x=0", {"a": 1})
    assert model.evaluate() == close({"mtsf": 1, "availability": 0.75})


def test_keeping_ages_gives_a_new_model():
    moves = (0, 1, "1"), (1, 2, "1"), (1, 0, "g"), (2, 1, "g")
    restarting = chain("110", *moves, timers={"g": "deterministic(1)"})
    # With the repair going on in the down state, A = 1/(g*(lambda) + lambda E[T]).
    assert restarting.with_ages_kept().evaluate()["availability"] == close(1 / (math.exp(-1) + 1))
    assert restarting.evaluate()["availability"] == close(1 / (2 - math.exp(-1)))
