"""The derivations by Markov equations and by supplementary variables: what they print, and what they refuse."""

import os
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from scipy.linalg import expm

import derive
from derive.algebra.precise import exact_value
from derive.algebra.symbol import Symbol
from derive.algebra.walk import ordered
from derive.document import blocks
from derive.document.derivation import derivation, paper
from derive.kernel.atoms import Circuit
from derive.kernel.closed_forms import with_laws
from derive.kernel.general import GeneralKernel
from derive.kernel.graph import build_graph
from derive.notation.operators import SquareMatrix
from derive.notation.symbols import Notated
from derive.render.formats import written
from derive.render.latex import latex_body
from derive.render.pdf import compile_document
from derive.solve.letters import Letters, S
from tests.helpers import chain as chain_model
from tests.helpers import refusal, run, write
from tests.markov import Chain, random_model, random_overlaps, with_new_keys
from tests.render.printed import CONDITIONS, NotPrinted, Printed, groups

pytestmark = pytest.mark.filterwarnings("ignore:Timers overlap")
AT = Fraction(3, 7)
METHODS = ["markov", "supplementary"]
SEEDS = range(*map(int, os.environ.get("DERIVE_SEEDS", "0:4").split(":")))


def near(expected, tolerance=1e-7):
    return pytest.approx(float(expected), rel=tolerance, abs=tolerance)


def random_keys(seed):
    keys = random_overlaps(seed) if seed % 4 == 2 else random_model(seed)
    keys = with_new_keys(keys, seed) if seed % 2 else keys
    measures = {"profit" if name == "gain" else name: text for name, text in keys["measures"].items()}
    return keys | {"measures": measures}


def circuits(model):
    """The entries of g*(X) where a timer runs through a cycle, which a document defines in words."""
    found, whole = {}, build_graph(model)
    for graph, mark in ((whole, ""), (whole.until_failure(), "'")):
        for s in (S * 0, S):
            kernel = GeneralKernel(graph, s, mark)
            stays = [stay for site in graph.sites for stay in kernel.stays(site).values()]
            for node in ordered(x for stay in stays for x in (stay.time, *stay.fires.values())):
                if isinstance(node.data, Circuit):
                    value = exact_value(with_laws([node], model.shapes)[0], model.defaults | {S.data: AT})
                    found[node.data.symbol] = float(value)
    return found


@pytest.fixture(scope="module", params=[(seed, method) for seed in SEEDS for method in METHODS], ids=str)
def case(request):
    seed, method = request.param
    keys = random_keys(seed)
    model, chain = derive.Model(**keys)._model, Chain(keys)
    document = derivation(model, method).document
    return model, chain, Printed(document, chain, float(AT), circuits(model)), document


def of_state(printed, subscript, argument):
    """A state's printed probability or transform, summed over its phases."""
    records = [x for x in printed.definitions if x.letter == "P" and x.argument == argument and x.indices]
    return sum(printed.symbol(x, {}) for x in records if re.fullmatch(f"{subscript}[a-z]*", str(x.indices[0])))


def test_the_printed_solutions_are_those_of_a_plain_markov_chain(case):
    model, chain, printed, _ = case
    everywhere = range(len(chain.sites))
    for state in model.states:
        inside = [int(name == state.name) for name, _ in chain.sites]
        assert of_state(printed, state.subscript, "") == near(chain.long_run(inside))
        assert of_state(printed, state.subscript, "s") == near(
            chain.from_start(chain.discounted(AT, inside, everywhere))
        )
    for name, expected in chain.measures().items():
        symbol = Letters(model).measure_symbol("profit" if name == "gain" else name)
        assert printed.symbol(symbol, {}) == near(expected), name
    for equation in printed.groups.get("reliability-transform", ()):
        assert printed(equation.sides[-1]) == near(chain.moment(1, AT))
    (profit,) = printed.groups["expected-profit"]
    earned = chain.from_start(chain.discounted(AT, chain.rewards()["gain"], everywhere))
    with suppress(NotPrinted):  # A density that is no sum of exponentials has no formula.
        assert printed(profit.sides[-1], t=float(AT**-2)) == near(earned / AT)


def initial_values(printed):
    """Each state's printed chance at time 0, by its subscript."""
    found = {}
    for equation in printed.groups["initial-conditions"]:
        chance = equation.sides[-1].xreplace({Notated(Symbol("delta", argument="x")): sympy.S.One})
        found |= {side.record.indices: printed(chance) for side in equation.sides[:-1]}
    return found


def test_the_printed_solutions_satisfy_the_printed_equations(case):
    _, _, printed, _ = case
    initial, checked = initial_values(printed), set()
    for label, equations in printed.groups.items():
        if (
            label in ("hazards", "density", "abel", "laws", "initial-conditions", "expected-profit")
            or "inverted" in label
        ):
            continue
        for equation in equations:
            sides = [side for side in equation.sides if not isinstance(side, sympy.Limit)]
            if sides[-1].has(SquareMatrix):
                continue
            values = []
            for side in sides:
                try:
                    values.append(printed(side, x=0.8))
                except NotPrinted as error:
                    assert "x" in error.args[0].argument, label  # Only a density may go without a formula.
            if len(values) < 2:
                continue
            if label in ("forward-equations", "boundary-conditions"):
                (own,) = [x.record for x in sides[0].atoms(Notated) if x.record.letter == "P"]
                values[0] -= 0 if own.argument == "x,t" else initial[own.indices]
            assert values[1:] == [near(values[0])] * len(values[1:]), (label, equation)
            checked.add(label)
    assert "normalisation" in checked or "probabilities" in printed.groups
    assert {"linear-system", "balance-equations", "first-step"} & printed.groups.keys() <= checked & CONDITIONS


def test_the_curves_and_their_table_are_those_of_the_matrix_exponential(case):
    _, chain, printed, document = case
    size, rates = len(chain.sites), np.array(chain.generator(), dtype=float)
    start = np.array([float(chain.start.get(site, 0)) for site in range(size)])
    alive = ~np.array(chain.failed)
    earning = np.block([[rates, np.array(chain.rewards()["gain"], dtype=float)[:, None]], [np.zeros((1, size + 1))]])

    def curves(t):
        reliability = (start * alive) @ expm(rates * np.outer(alive, alive) * t) @ alive
        return [start @ expm(rates * t) @ chain.up, reliability, start @ expm(earning * t)[:size, size]]

    for equation in [*printed.groups.get("inverted", ()), *printed.groups.get("profit-inverted", ())]:
        position = {"R": 1, "E": 2}.get(equation.sides[0].record.letter, 0)
        assert printed(equation.sides[-1], t=1.3) == near(curves(1.3)[position], 1e-4)
    (table,) = [x for x in blocks.walk(document.blocks) if getattr(x, "label", "") == "in-time-values"]
    time, *cells = (float(cell.text) for cell in table.rows[-1])
    assert cells == [near(value, 1e-5) for value in curves(time)]


def test_the_matrices_of_the_standby():
    printed = groups(derivation(derive.load("standby")._model, "markov").document)
    a, b = sympy.symbols("lambda theta")
    whole, reduced = (sympy.Matrix(printed[x][0].sides[-1].args[0]) for x in ("generator", "reduced-matrix"))
    assert whole == sympy.Matrix([[-a, a, 0], [b, -a - b, a], [0, b, -b]])
    assert reduced == whole[:2, :2]


def test_a_law_with_no_phases_agrees_with_the_regenerative_method_and_a_simulation():
    class Fixed(Printed):
        def law(self, call, x):
            return (-1.5) ** call.order * np.exp(-1.5 * x)

    model = derive.load("k_out_of_n", laws={"g": "deterministic(1.5)"})
    values = SimpleNamespace(values=model.parameters, laws={})
    printed = Fixed(derivation(model._model, "supplementary").document, values, 1.0)
    exact, simulated = model.evaluate(), model.simulate(seed=1)
    for name in ("mtsf", "availability", "busy"):
        value = printed.symbol(Letters(model._model).measure_symbol(name), {})
        assert value == near(exact[name])
        assert abs(value - simulated[name].estimate) < simulated[name].high - simulated[name].low


@pytest.mark.parametrize(
    ("arguments", "method", "reason", "advice"),
    [
        (["standby", "--law", "g=weibull(2, theta)"], "markov", "no chain of exponential phases", "supplementary"),
        (["age_replacement"], "markov", "no Markov chain", "supplementary"),
    ],
)
def test_a_refusal_gives_the_reason_and_a_method_that_can(tmp_path, arguments, method, reason, advice):
    message = refusal("build", *arguments, "--method", method, "--out", tmp_path)
    assert reason in message and f"use --method {advice}" in message
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("law", "advice"), [("erlang(2, 1)", "use --method markov"), ("weibull(2, 1)", "its numbers")])
def test_timers_of_different_ages_are_refused_by_supplementary_variables(law, advice):
    moves = [(0, 1, "f"), (0, 2, "g"), (1, 0, "1"), (1, 3, "g"), (2, 0, "1"), (2, 3, "f"), (3, 0, "1")]
    model = chain_model("1110", *moves, timers={"f": law, "g": law}, continues={0: ["f", "g"], 1: ["g"], 2: ["f"]})
    with pytest.raises(derive.DeriveError, match=f"different ages.*{advice}"):
        derivation(model._model, "supplementary")


def test_a_timer_with_no_law_is_refused_by_markov_and_taken_by_supplementary_variables():
    model = chain_model("10", (0, 1, "2"), (1, 0, "g"), timers={"g": None})._model
    with pytest.raises(derive.DeriveError, match=r"'g' has no law.*--law.*--method supplementary"):
        derivation(model, "markov")
    assert "boundary-conditions" in groups(derivation(model, "supplementary").document)


@pytest.mark.parametrize("method", METHODS)
def test_a_paper_and_its_appendix_hold_all_the_equations_in_every_format(method, tmp_path):
    model = derive.load("k_out_of_n")._model
    main, appendix = paper(model, method)
    whole = derivation(model, method).document
    assert sorted([*groups(main), *groups(appendix)]) == sorted(groups(whole))
    assert ("<mtable" if method == "markov" else "∂") in written(whole, "html")
    assert (r"\begin{pmatrix}" if method == "markov" else r"\partial") in written(whole, "md")
    result = run("build", "k_out_of_n", "--method", method, "--to", "docx", "--out", tmp_path)
    assert result.exit_code == 0 and "could not" not in result.stderr


@pytest.mark.parametrize("method", METHODS)
def test_a_states_probability_is_written_as_p(method):
    model = chain_model("10", (0, 1, "2"), (1, 0, "3"), measures={"x": "probability(S0)", "y": "2 probability(S1)"})
    text = model.latex(method=method)
    assert "2 P_{1}" in text and "B_{" not in text


def test_no_symbol_is_taken_for_that_of_a_timer():
    moves = [(0, 1, "1"), (1, 2, "2"), (2, 3, "3"), *((n, n - 1, "r1") for n in (1, 2, 3))]
    model = chain_model("1110", *moves, timers={"r1": None}, continues={2: ["r1"], 3: ["r1"]})
    text = model.latex(method="supplementary")
    assert r"\psi_{1} P_{0}" in text and r"\overline{R}" not in text


def test_the_table_in_time_follows_a_schedule_for_a_few_rounds():
    document = derivation(replace(derive.load("proof_test")._model, studies=()), "supplementary").document
    (table,) = [x for x in blocks.walk(document.blocks) if getattr(x, "label", "") == "in-time-values"]
    assert float(table.rows[-1][0].text) == 50_000


def test_a_matrix_that_is_too_wide_for_a_column_becomes_its_entries():
    document = derivation(replace(derive.load("chhillar")._model, studies=()), "markov").document
    assert r"Q = \begin{pmatrix}" in written(document, "tex")
    narrow = latex_body(document, 2)
    assert r"Q = \begin{pmatrix}" not in narrow and r"q_{16} = \lambda" in narrow


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
@pytest.mark.parametrize("method", METHODS)
def test_no_formula_runs_off_the_page(method, tmp_path):
    document = derivation(replace(derive.load("chhillar")._model, studies=()), method).document
    assert "Overfull" not in compile_document(write(tmp_path, written(document, "tex"), "derivation.tex")).log
