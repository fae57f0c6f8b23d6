"""Recursive relations, curves in time, root causes, and repairs as changes to the printed text."""

import math

import pytest

import derive
from derive.errors import Place
from derive.model.yaml_tree import from_data
from derive.verify.claims import read_claims
from derive.verify.findings import verify
from tests.helpers import chain

STANDBY = derive.load("standby")
# The standby's relations by first-step analysis, with # for the convolution sign.
RELATIONS = [
    (r"\phi_0(t)", r"Q_{01}(t) # \phi_1(t)"),
    (r"\pi_1(t)", r"Q_{10}(t) # \pi_0(t) + Q_{12}(t)"),
    ("R_1(t)", "Z_1(t) + q_{10}(t) # R_0(t)"),
    ("A_0(t)", r"e^{-\lambda t} + q_{01}(t) # A_1(t)"),
    ("A_1(t)", "M_1(t) + q_{10}(t) # A_0(t) + q_{11}^{(2)}(t) # A_1(t)"),
    ("B_1(t)", "W_1(t) + q_{10}(t) # B_0(t) + q_{11.2}(t) # B_1(t)"),
    ("N_0(t)", "Q_{01}(t) # [1 + N_1(t)]"),
    ("V_1(t)", "Q_{10}(t) # V_0(t) + Q_{11.2}(t) # V_1(t)"),
]


def findings(*claims, model=STANDBY, repair=False, **keys):
    listed = [
        x if isinstance(x, dict) else {"id": str(n), "quantity": x[0], "formula": x[1]} for n, x in enumerate(claims)
    ]
    return verify(
        model._model, read_claims(from_data({"claims": listed, **keys}, Place("claims")), model._model), repair
    )


def verdicts(*claims, **keys):
    return [finding.verdict for finding in findings(*claims, **keys).findings]


@pytest.mark.parametrize(
    "sign",
    ["©", "Ⓢ", r"\circledS", r"\otimes", r"\odot", "*", r"\ast", "(S)", r"\textcircled{c}", r"\mathbin{\circledast}"],
)
def test_relations_hold_with_every_sign(sign):
    assert verdicts(*((left, right.replace("#", sign)) for left, right in RELATIONS)) == ["holds"] * len(RELATIONS)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (r"\tilde\phi_1(s)", r"\tilde Q_{10}(s) \tilde\phi_0(s) + \tilde Q_{12}(s)"),
        (r"\Phi_1^{**}(s)", r"Q_{10}^{**}(s) \Phi_0^{**}(s) + Q_{12}^{**}(s)"),
        ("R^*(s)", r"\frac{1 - \tilde\phi_0(s)}{s}"),
        ("A_1^*(s)", "M_1^*(s) + q_{10}^*(s) A_0^*(s) + q_{11}^{(2)*}(s) A_1^*(s)"),
        ("A_0^*", "M_0^* + q_{01}^* A_1^*"),
        ("A_0^*(s)", r"\frac{M_0^*(1 - q_{11.2}^*) + q_{01}^* M_1^*}{1 - q_{11.2}^* - q_{01}^* q_{10}^*}"),
        (r"\tilde N_0(s)", r"\tilde Q_{01}(s) [1 + \tilde N_1(s)]"),
        ("A_0(t)", r"M_0(t) + \int_0^t q_{01}(u) A_1(t - u) du"),
        (r"\phi_0(t)", r"\int_0^t \phi_1(t - x) dQ_{01}(x)"),
        ("R_0(t)", r"e^{-\lambda t} + \int_0^t \lambda e^{-\lambda u} R_1(t-u) du"),
        ("R^*(s)", r"\frac{s + 2\lambda + \theta}{s^2 + (2\lambda + \theta) s + \lambda^2}"),
    ],
)
def test_relations_in_s_and_as_integrals(left, right):
    assert verdicts((left, right), (left, f"1.5 [{right}]")) == ["holds", "differs"]


def test_a_state_that_does_not_regenerate_is_right_for_exponential_laws_only():
    assert verdicts(("A_1(t)", "M_1(t) + q_{10}(t) © A_0(t) + q_{12}(t) © A_2(t)")) == ["exponential-only"]


def test_loops_in_a_subscript():
    turns = "q_{11.23}(t) + q_{11.2(3,8,9)^n}(t) + q_{11.2,3,10,11}(t) + q_{11.2(3,8,9)^n 10,11}(t)"
    right = "M_1(t) + q_{10}(t) © A_0(t) + q_{15}(t) © A_5(t) + (#) © A_1(t)"
    claims = [("A_1(t)", right.replace("#", x)) for x in (turns, turns.rpartition("+")[0])]
    assert verdicts(*claims, model=derive.load("aggarwal")) == ["holds", "differs"]


def test_a_tagged_family_plays_one_role_in_the_whole_paper():
    found = findings(
        ("B_4^X(t)", "W_4(t) + q_{43}(t) © B_3^X(t)"),
        ("B_3^Y(t)", "W_3(t) + q_{30}(t) © B_0^Y(t) + [q_{33}(t) + q_{33.5}(t)] © B_3^Y(t) + q_{34}(t) © B_4^Y(t)"),
        ("B_4^Y(t)", "q_{43}(t) © B_3^Y(t)"),
        ("B_4^Y(t)", "q_{43}(t) © B_3^X(t)"),
        model=derive.load("chhillar"),
    ).findings
    assert [finding.verdict for finding in found] == ["holds", "holds", "holds", "differs"]
    assert "busy_repair" in " ".join(found[2].notes)


def test_a_symbol_may_be_defined_without_an_argument_and_be_a_function_with_one():
    definitions = {"N_1": r"\mu_0 + \mu_1", "B_0": "busy", "A_0": "availability", "N_0": "visits"}
    definitions["N_1^*(s)"] = "q_{01}^*(s) q_{12}^*(s)"
    claims = [(left, right.replace("#", "©")) for left, right in RELATIONS] + [("mtsf", "N_1/p_{12}")]
    claims += [
        ("N_0^*(s)", "Q_{01}^*(s) [1 + N_1^*(s)]"),
        (r"\tilde\phi_0(s)", "N_1^*(s)/[1 - q_{01}^*(s) q_{10}^*(s)]"),
    ]
    assert set(verdicts(*claims, definitions=definitions)) == {"holds"}


def mended(finding):
    (repair,) = finding.diagnosis.repairs
    texts = dict(finding.texts)
    for name, start, end, new in reversed(repair.changes):
        texts[name] = texts[name][:start] + new + texts[name][end:]
    gone = [(finding.texts[name][start:end].strip(), new.strip()) for name, start, end, new in repair.changes]
    return texts, gone


@pytest.mark.parametrize(
    ("left", "right", "changes"),
    [
        ("A_1(t)", "M_1(t) + q_{10}(t) © A_0(t) + q_{11.2}(t) © A_0(t)", [("A_0(t)", "A_{1}(t)")]),
        ("A_1(t)", r"M_1(t) + q_{10}(t) \odot A_0(t)", [("", r"+ q_{11.2}(t) \odot A_{1}(t)")]),
        ("B_1(t)", "q_{10}(t) © B_0(t) + q_{11.2}(t) © B_1(t)", [("", "+ W_{1}(t)")]),
        ("φ₁(t)", "Q₁₀(t) Ⓢ φ₀(t) − Q₁₂(t)", [("−", "+")]),
        ("N_0(t)", r"Q_{01}(t) \otimes N_1(t)", [("", "+ Q_{01}(t)")]),
        ("A_0^*(s)", "M_0^*(s) + q_{10}^*(s) A_1^*(s)", [("q_{10}^*(s)", "q_{01}^{*}(s)")]),
        ("mtsf", "(μ₀ − μ₁)/p₁₂", [("−", "+")]),
        ("mtsf", r"\frac{\mu_0 + \mu_1}{p_{01}(1 - p_{10}}", [("(", "")]),
        ("mtsf", r"\mu_0 + \mu_1)/p_{12}", [("", "(")]),
        ("mtsf", r"\left(\mu_0 + \mu_1\right]/p_{12}", [(r"\right]", r"\right)")]),
        ("mtsf", r"(\mu_0 - \mu_1/p_{12}", [("-", "+"), ("", ")")]),
    ],
)
def test_a_repair_is_a_change_to_the_printed_text(left, right, changes):
    (finding,) = findings((left, right), repair=True).findings
    texts, gone = mended(finding)
    assert finding.is_fault
    assert gone == changes
    assert verdicts((left, texts[""])) == ["holds"]


@pytest.mark.parametrize(("left", "right"), RELATIONS)
def test_the_correct_relation_is_given_in_the_papers_letters(left, right):
    confirming = [(x, y.replace("#", "©")) for x, y in RELATIONS]
    wrong = findings(*confirming, (left, f"2 [{right.replace('#', '©')}]")).findings[-1]
    assert left[:2] in wrong.correct_text
    assert verdicts((left, wrong.correct_text)) == ["holds"]


def test_later_formulas_and_tables_follow_from_the_first_error():
    # With mu_1 = 1/theta in place of 1/(lambda + theta), the MTSF is (lambda + theta)^2/(lambda^2 theta).
    rows = [[x, f"{(x + 2) ** 2 / (2 * x * x):.3f}"] for x in (0.1, 0.2, 0.3)]
    found = findings(
        (r"\mu_0", r"1/\lambda"),
        ("m_{01}", r"2/\lambda"),
        (r"\mu_1", r"1/\theta"),
        ("mtsf", r"\frac{\mu_0 + \mu_1}{p_{12}}"),
        ("mtsf", r"\frac{(\lambda + \theta)^2}{\lambda^2\theta}"),
        ("availability", r"\frac{\theta}{\lambda + \theta}"),
        {"id": "6", "quantity": "mtsf", "value": "220.50"},
        tables=[{"quantity": "mtsf", "vary": "lambda", "rows": rows}],
    )
    assert [finding.follows_from for finding in found.findings] == [(), (), (), (), ("2",), (), ("2",)]
    assert [finding.claim.id for finding in found.root_causes] == ["1", "2", "5"]
    assert (found.tables[0].follows_from, found.tables[0].source) == (("2",), "formula")


def test_a_solution_follows_from_a_wrong_relation():
    found = findings(
        ("A_1(t)", "q_{10}(t) © A_0(t) + q_{11.2}(t) © A_1(t)"),
        ("A_1^*(s)", "q_{10}^*(s) A_0^*(s) + q_{11.2}^*(s) A_1^*(s)"),
        ("A_0^*(s)", r"\frac{M_0^*(s)(1 - q_{11.2}^*(s))}{1 - q_{11.2}^*(s) - q_{01}^*(s) q_{10}^*(s)}"),
        ("availability", r"\frac{\mu_0 p_{10}}{\mu_0 p_{10} + \mu'_1}"),
        ("profit", r"\frac{K_0 \mu_0 p_{10} - K_1 \mu'_1 - K_2 p_{10}}{\mu_0 p_{10} + \mu'_1}"),
    )
    assert [finding.follows_from for finding in found.findings] == [(), *[("0",)] * 4]


def test_a_shared_wrong_denominator_is_one_error():
    claims = [("availability", r"(\mu_0 p_{10} + \mu_1)/D"), ("busy", r"\mu'_1/D"), ("visits", "p_{12}/D")]
    found = findings(*claims, definitions={"D": r"\mu_0 p_{10} - \mu'_1"})
    assert [finding.follows_from for finding in found.findings] == [(), ("0",), ()]


# The standby's R(t) has the roots of s^2 + (2 lambda + theta) s + lambda^2 as its exponents.
SLOW, FAST = ((-2.2 + sign * math.sqrt(2.2**2 - 0.04)) / 2 for sign in (1, -1))


def reliability(t):
    return (SLOW * math.exp(FAST * t) - FAST * math.exp(SLOW * t)) / (SLOW - FAST)


def test_a_curve_in_symbols():
    roots = {
        f"s_{n}": rf"\frac{{-(2\lambda+\theta) {sign} \sqrt{{\theta^2+4\lambda\theta}}}}{{2}}"
        for n, sign in ((1, "+"), (2, "-"))
    }
    right = r"\frac{s_1 e^{s_2 t} - s_2 e^{s_1 t}}{s_1 - s_2}"
    claims = [("R(t)", right), ("reliability", right), ("A(t)", right), (r"\phi_0(t)", f"1 - {right}")]
    assert verdicts(*claims, definitions=roots) == ["holds", "holds", "differs", "holds"]


def test_a_curve_in_rounded_numbers():
    def curve(slow):
        return f"{-FAST / (SLOW - FAST):.4f} e^{{{slow:.6f} t}} {SLOW / (SLOW - FAST):.4f} e^{{{FAST:.4f} t}}"

    right, wrong = findings(("R(t)", curve(SLOW)), ("R(t)", curve(SLOW * 1.01))).findings
    assert (right.verdict, wrong.verdict) == ("holds", "differs")
    assert wrong.decision.witness.derived == pytest.approx(reliability(float(wrong.decision.witness.at["t"])))


def test_values_and_tables_in_time():
    rows = [[t, f"{reliability(t):.6f}"] for t in (0, 1, 10, 100)] + [[200, f"{reliability(201):.6f}"]]
    found = findings(
        {"quantity": "R(t)", "at": {"t": 1}, "value": f"{reliability(1):.7f}"},
        {"quantity": "R(10)", "value": f"{reliability(10):.7f}"},
        {"quantity": "Q_{01}(t)", "at": {"t": 2}, "value": f"{1 - math.exp(-0.2):.12f}"},
        {"quantity": "availability", "at": {"t": 0}, "value": "1.0000"},
        {"quantity": "R(t)", "value": "0.5"},
        tables=[{"quantity": "reliability", "vary": "t", "rows": rows}],
    )
    assert [finding.verdict for finding in found.findings] == [*["holds"] * 4, "unreadable"]
    assert [cell.verdict for cell in found.tables[0].cells.values()] == [*["holds"] * 4, "differs"]


def general_standby(life, repair):
    moves = [(0, 1, "f"), (1, 0, "g"), (1, 2, "f"), (2, 1, "g")]
    keys = {"parameters": {"a": 0.1, "b": 2}, "timers": {"f": life, "g": repair}, "continues": {0: "f", 2: "g"}}
    return chain("110", *moves, **keys)


def test_overlapping_timers_with_one_shared_age():
    # MTSF = E[X] + E[X]/P(Y > X), and A = E[X]/E[max(X, Y)].
    mean = r"\int_0^\infty \bar F(t) dt"
    assert verdicts(
        ("mtsf", rf"{mean} + \frac{{{mean}}}{{\int_0^\infty \bar G(t) dF(t)}}"),
        ("availability", rf"\frac{{{mean}}}{{\int_0^\infty [1 - F(t) G(t)] dt}}"),
        ("mtsf", rf"\frac{{{mean}}}{{\int_0^\infty \bar G(t) dF(t)}}"),
        {"quantity": "mtsf", "value": "234.87967"},
        {"quantity": "mtsf", "value": "234.87969"},
        model=general_standby("weibull(2, a)", "deterministic(b)"),
    ) == ["holds", "holds", "differs", "holds", "differs"]


def test_overlapping_timers_by_their_phases():
    # Two units with their own Erlang repairers are independent, so both are down with chance (r / (1 + r))^2.
    states = {"S0": {"up": True}, "S1": {"up": True, "continues": ["g"]}, "S2": {"up": True, "continues": ["h"]}}
    states["S3"] = {"up": False, "continues": ["g", "h"]}
    moves = [(0, 1, "a"), (0, 2, "a"), (1, 3, "a"), (2, 3, "a"), (1, 0, "g"), (2, 0, "h"), (3, 2, "g"), (3, 1, "h")]
    transitions = [{"from": f"S{i}", "to": f"S{j}", "rate" if x == "a" else "timer": x} for i, j, x in moves]

    def model(law):
        return derive.Model(
            states=states, transitions=transitions, parameters={"a": 0.5, "b": 2}, timers=dict.fromkeys("gh", law)
        )

    claims = [
        ("availability", r"1 - \left(\frac{2a}{b + 2a}\right)^2"),
        ("availability", r"1 - \left(\frac{a}{b + a}\right)^2"),
        ("p_{10}", "g^*(a)"),
    ]
    assert verdicts(*claims, model=model("erlang(2, b)")) == ["holds", "differs", "not-checked"]
    # With a mean repair time of 1 that chance is 1/9 for any law. This one is solved numerically.
    values = [{"quantity": "availability", "value": value} for value in ("0.888889", "0.888891")]
    assert verdicts(*values, model=model("lognormal(-0.125, 0.5)")) == ["holds", "differs"]


def test_moments_totals_and_a_starting_distribution():
    measures = {"second": "moment(2)", "waiting": "total_time(late)"}
    states = {"S0": {"up": True}, "S1": {"up": False, "failed": False, "tags": ["late"]}, "S2": {"up": False}}
    transitions = [{"from": f"S{n}", "to": f"S{(n + 1) % 3}", "rate": rate} for n, rate in enumerate("abb")]
    keys = {"parameters": {"a": 1, "b": 2}, "measures": measures, "initial": {"S0": 0.5, "S1": 0.5}}
    model = derive.Model(states=states, transitions=transitions, **keys)
    assert verdicts(
        ("mtsf", r"\frac{1}{2a} + \frac1b"),
        ("second", r"\frac{1}{a^2} + \frac{1}{ab} + \frac{2}{b^2}"),
        ("waiting", "1/b"),
        ("R^*(s)", r"\frac{R_0^*(s) + R_1^*(s)}{2}"),
        ("R_1(t)", "e^{-bt}"),
        ("mtsf", r"\frac1a + \frac1b"),
        model=model,
    ) == [*["holds"] * 5, "differs"]
