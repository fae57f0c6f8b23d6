"""Verdicts are sound: right formulas hold however they are written, and wrong ones never do."""

import random
import re

import pytest
import sympy

import derive
from derive.document.derivation import derivation
from derive.notation.latex import latex
from tests.helpers import PAPERS, chain, close, run, run_json, verdict_on
from tests.markov import random_model

STANDBY = derive.load("standby")


def test_the_example():
    found = {record["id"]: record for record in run_json("verify", "standby")}
    assert {name: record["verdict"] for name, record in found.items()} == {
        **dict.fromkeys(["p10", "mtsf", "availability", "particular", "cell"], "holds"),
        "restarted": "exponential-only",
        "misprint": "differs",
    }
    assert run("verify", "standby", "--quick").exit_code == 1
    assert "probability below" in found["mtsf"]["method"]
    assert found["misprint"]["witness"] == {
        "at": {"lambda": "0.1", "theta": "2"},
        "laws": {"g": "exponential(theta)"},
        "printed": close(200),
        "derived": close(220),
    }
    restarted = found["restarted"]
    assert restarted["simulation"]["low"] > restarted["witness"]["printed"]
    assert restarted["simulation"]["estimate"] == pytest.approx(restarted["witness"]["derived"], abs=1e-4)


def read_back(model, equations):
    """Each printed equation as a claim. N, D, U, C, L and x are the document's own names, so they are definitions."""
    is_own = re.compile(r"[NDUCLx]_\{\d+\}(\^\{\*\}\(s\))?")
    definitions = {left: right for left, right in equations if is_own.fullmatch(left)}
    claims = [{"quantity": left, "formula": right} for left, right in equations if left not in definitions]
    assert len(claims) >= 4
    found = model.verify({"definitions": definitions, "claims": claims})
    return [(claim, x.verdict, x.reason) for claim, x in zip(claims, found, strict=True) if x.verdict != "holds"]


@pytest.mark.parametrize("name", [*PAPERS, "standby", "k_out_of_n"])
def test_every_printed_formula_reads_back_and_holds(name):
    model = derive.load(name)
    document = derivation(model._model)
    assert read_back(model, document.general + document.particular) == []


@pytest.mark.parametrize("seed", range(25))
def test_the_formulas_of_random_models_read_back(seed):
    model = derive.Model(**random_model(seed))
    document = derivation(model._model)
    assert read_back(model, document.general + document.particular) == []


@pytest.mark.parametrize("law", ["deterministic(1/theta)", "gamma(2.5, theta)", "uniform(0, theta)", "rayleigh(theta)"])
def test_particular_cases_read_back(law):
    model = derive.load("k_out_of_n", laws={"g": law})
    assert read_back(model, derivation(model._model).particular) == []


@pytest.mark.parametrize(
    "formula",
    [
        r"\frac{\mu_0 + \mu_1}{p_{12}}",
        r"(\mu_0+p_{01}\mu_1)/(1-p_{10})",
        r"\left[ \mu_0 + \mu_1 \right] \Big/ \left\{ 1 - p_{1,0} \right\}",
        r"\dfrac1\lambda + \frac{1}{\lambda\,(1 - g^{\ast}(\lambda))}.",
        "(2 − g*(λ)) / [λ·(1 − g*(λ))]",
        "(μ₀ + μ₁) × p₁₂⁻¹",
        r"\begin{aligned} &\mu_0 / p_{12} \\ &\quad + (m_{10} + m_{12}) / p_{11.2} \end{aligned}",
        r"\frac{\mu_0 + \int_0^\infty e^{-\lambda t}\bar{G}(t)\,dt}"
        r"{\int_0^{\infty} \lambda e^{-\lambda t} \overline{G(t)} dt}",
        r"\frac{2 - \tilde{G}(\lambda)}{\lambda^2 \bar G^*(\lambda)}",
        r"(2 - p_{10})/\lambda p_{112}",
        r"\frac{2 + \theta/\lambda}{\lambda}",
        "(2*lambda + theta)/lambda**2",
        r"\frac{\mu_0 + \mu_1^1 - p_{12}\mu_2 + \mu_1 - \mu'_1 + p_{12} W_1^*(0)}{p_{12}}",
    ],
)
def test_equivalent_ways_to_write_the_mtsf(formula):
    assert verdict_on(STANDBY, "mtsf", formula).verdict == "holds"


@pytest.mark.parametrize("rewrite", [sympy.expand, sympy.factor, sympy.together, lambda x: x.apart(sympy.Symbol("mu"))])
def test_sympys_own_latex_of_other_forms_holds(rewrite):
    model = derive.load("chhillar")
    assert verdict_on(model, "mtsf", sympy.latex(rewrite(model.formula("mtsf", 3).expression))).verdict == "holds"


def mutated(expression, rng):
    part = rng.choice([x for x in sympy.preorder_traversal(expression) if x.free_symbols])
    symbol = rng.choice(sorted(expression.free_symbols, key=str))
    tiny = 1 + sympy.Rational(1, 10**20)
    return expression.xreplace({part: rng.choice([-part, part * symbol, part + symbol, symbol, part * tiny, part**2])})


@pytest.mark.parametrize(
    ("name", "measure", "level"),
    [("aggarwal", "availability", 1), ("chhillar", "mtsf", 1), ("standby", "profit", 2), ("kumar", "mtsf", 3)],
)
def test_no_mutation_that_changes_the_value_is_accepted(name, measure, level, tmp_path):
    model, rng = derive.load(name), random.Random(0)
    formula = model.formula(measure, level)
    # The value is taken by SymPy alone, with a law that is not exponential.
    point = {sympy.Symbol(x): sympy.Rational(rng.randint(1, 96), 97) for x in model.parameters}

    def value(expression):
        for symbol, definition in reversed(formula.definitions):
            expression = expression.xreplace({symbol: definition})
        x = sympy.Dummy()
        calls = [call for call in expression.atoms(sympy.Function) if hasattr(call, "timer")]
        laws = {f: ((1 + x / ord(f.timer[0]) * 50) ** -2).diff(x, f.order).subs(x, f.args[0]) for f in calls}
        return expression.xreplace(laws).xreplace(point)

    mutants = [mutated(formula.expression, rng) for _ in range(40)]
    mutants = [x for x in mutants if value(x).is_finite and value(x) != value(formula.expression)]
    claims = [{"quantity": measure, "formula": latex(x)} for x in [formula.expression, *mutants]]
    (tmp_path / "claims.yaml").write_text(str({"claims": claims}).replace("\\\\", "\\"))
    found = run_json("verify", name, tmp_path / "claims.yaml", "--quick")
    assert [x["reason"] for x in found if "reason" in x] == []
    first, *rest = (x["verdict"] for x in found)
    assert first == "holds"
    assert len(rest) > 30
    assert set(rest) <= {"differs", "exponential-only"}


@pytest.mark.parametrize(
    ("quantity", "formula", "verdict"),
    [
        ("p_{10} + p_{12}", "1", "holds"),
        (r"\mu'_1", r"-g^{*'}(0)", "holds"),
        (r"\mu'_1", r"\mu_1 + p_{12}\mu_2", "exponential-only"),
        (r"\mu'_1", r"\mu_1", "differs"),
        (r"\mu_2", r"1/\theta", "holds"),
        ("m_{10}", r"-q_{10}^{*\prime}(0)", "holds"),
        ("W_1(t)", r"e^{-\lambda t}\bar G(t) + (\lambda e^{-\lambda t} \odot 1) \bar G(t)", "holds"),
        ("W_1(t)", r"e^{-\lambda t}\bar G(t)", "differs"),
        ("p_{10}", r"g^*(\lambda) + 2^{127} - 1", "differs"),
        ("p_{10}", r"g^*(\lambda + 10^{-20})", "differs"),
        ("mtsf", "220", "differs"),
        ("mtsf", r"\frac{1}{p_{01} - 1}", "unreadable"),
    ],
)
def test_kernel_quantities(quantity, formula, verdict):
    assert verdict_on(STANDBY, quantity, formula).verdict == verdict


def test_a_definition_cannot_make_a_claim_true_by_renaming_its_quantity():
    assert verdict_on(STANDBY, "p_{10}", "p_{10}", definitions={"p_{10}": r"\lambda"}).verdict == "differs"


def test_transcendental_laws():
    model = STANDBY.changed(laws={"g": "deterministic(1/theta)"})
    assert "modulo" in verdict_on(model, "p_{10}", r"e^{-\lambda/\theta}").method
    assert "interval arithmetic" in verdict_on(model, "p_{10}", r"1/\exp(\lambda/2\theta)^2").method
    assert verdict_on(model, "p_{10}", r"\theta/(\theta + \lambda)").verdict == "differs"
    weibull = STANDBY.changed(laws={"g": "weibull(1.5, theta)"})
    assert verdict_on(weibull, "p_{10}", r"\theta/(\theta + \lambda)").verdict == "differs"


def test_races_and_cycles_keep_their_identities():
    model = derive.load("kumar_goel")
    assert verdict_on(model, "p_{12}", r"1 - \int_0^\infty g(t) \bar F(t) dt").verdict == "holds"
    assert verdict_on(model, "p_{13}", r"\int_0^\infty f(t) G(t) dt").verdict == "holds"
    moves = [(0, 1, "a"), (1, 0, "b"), (0, 2, "g"), (1, 0, "g"), (2, 0, "a")]
    cyclic = chain("110", *moves, parameters={"a": 1, "b": 2}, timers={"g": None}, continues={0: "g", 1: "g"})
    assert verdict_on(cyclic, "mtsf", "-g^{*'}(0) (a + b) / (b + a g^*(a + b))").verdict == "holds"
    assert verdict_on(cyclic, "mtsf", "-g^{*'}(0) (a + b) / (a + b g^*(a + b))").verdict == "differs"


def test_an_ambiguous_subscript_is_resolved_from_the_graph_and_noted():
    assert "S1 → S2 → S1" in verdict_on(STANDBY, "p_{12}", "p_{112}").notes[0]
    moves = [(n, n + 1, "a") for n in range(12)] + [(1, 12, "2 a"), (11, 2, "3 a"), (12, 0, "a")]
    found = verdict_on(chain("1" * 12 + "0", *moves, parameters={"a": 1}), "p_{112}", "3/4")
    assert (found.verdict, found.notes) == ("holds", ["p_{112} is ambiguous, and is read as the path S11 → S2"])


@pytest.mark.parametrize(
    ("formula", "reading"),
    [(r"(2\lambda + \theta)/\lambda\lambda", "a/(bc)"), (r"1/\lambda^2(2\lambda + \theta)", "(a/b)c")],
)
def test_a_slash_before_a_product_is_noted(formula, reading):
    found = verdict_on(STANDBY, "mtsf", formula)
    assert (found.verdict, found.notes[0].endswith(reading)) == ("holds", True)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        (r"\mu_0 + (\mu_1", "'(' is never closed at character 9"),
        (r"\mu_0 + \mu_1]", "']' closes nothing at character 14"),
        (r"[\mu_0 + \mu_1)", "meets ')' at character 15"),
        (r"\mu_0 + \zeta", "unknown symbol"),
        (r"\mu_0 +", "ends too early"),
        (r"0,5 \mu_0", "decimal comma"),
        (r"\input{x}", "cannot read"),
        ("9^{9^{9}}", "limit"),
        ("X", "circular definition"),
    ],
)
def test_one_unreadable_claim_leaves_the_rest(formula, reason):
    claims = [{"quantity": "mtsf", "formula": formula}, {"quantity": "p_{01}", "formula": "1"}]
    first, second = STANDBY.verify({"definitions": {"X": "2 X"}, "claims": claims})
    assert (first.verdict, second.verdict) == ("unreadable", "holds")
    assert reason in first.reason


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        *((x, "holds") for x in ("28.889", "28.888", "28.89", "29", "28", "2.9e1", r"2.8889 \times 10^{1}")),
        *((x, "differs") for x in ("28.890", "28.887", "28.8880", "30", "-28.889", "inf")),
        *((x, "unreadable") for x in ("28,889", "28,89", "many")),
    ],
)
def test_a_printed_number_is_the_true_one_rounded_or_cut(printed, verdict):
    (found,) = STANDBY.verify({"claims": [{"quantity": "mtsf", "at": {"lambda": 0.3}, "value": printed}]})
    assert found.verdict == verdict


def test_values_of_symbols_also_by_quadrature_and_at_equal_rates():
    def holds(model, quantity, value, at):
        return model.verify({"claims": [{"quantity": quantity, "value": value, "at": at}]})[0].verdict == "holds"

    assert not holds(STANDBY, "mtsf", "219", {})
    assert holds(STANDBY, "p_{10}", "0.952381", {})
    assert holds(STANDBY, "m_{10}", "0.4535147", {"g": "weibull(1.000000001, 2)"})
    assert holds(derive.load("nandal"), "p_{21.7}", f"{0.17 * 2.1 / 2.4**2:.8f}", {"alpha0": 0.09})
