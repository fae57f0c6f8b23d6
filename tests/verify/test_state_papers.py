"""Papers of the Markov and supplementary-variable schools. The texts are model-written, and solved by hand."""

import re

import pytest

import derive
from derive.verify.claims_text import claims_text
from derive.verify.findings import verify
from derive.verify.papers import load
from derive.verify.reading.formula import LEFT
from tests.helpers import ROOT, write
from tests.verify.test_meanings import ASIDE, DIFFERS, DOUBT, HOLDS, UNCHECKED, outcome, outcomes

PAPERS = ROOT / "tests/data/manuscripts/states"
FORWARD = r"""$$P_0'(t) = -2\lambda P_0(t) + \mu P_1(t)$$
$$P_1'(t) = 2\lambda P_0(t) - (\lambda + \mu) P_1(t) + \mu P_2(t)$$
$$P_2'(t) = \lambda P_1(t) - \mu P_2(t)$$
"""


def model_named(name):
    return derive.load(PAPERS / name if name.endswith(".yaml") else name)._model


def paper_named(name):
    """A paper's text, and the model that its first line names."""
    text = (PAPERS / name).read_text()
    return text, model_named(re.search(r"derive verify (\S+)", text)[1])


def findings(model, folder, text, repair=False, name="paper.md"):
    return verify(model, load(write(folder, text, name), model), repair).everything


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("P0_read_as_profit.tex", [HOLDS] * 4),
        ("first_step.md", [HOLDS, DIFFERS, DIFFERS]),
        ("state_probabilities.md", [HOLDS, DIFFERS, DIFFERS]),
        ("state_probabilities.tex", [HOLDS, DIFFERS, HOLDS, DIFFERS, HOLDS]),
        ("supplementary_variable.tex", [HOLDS] * 4),
    ],
)
def test_small_papers(name, expected, tmp_path):
    text, model = paper_named(name)
    assert list(map(outcome, findings(model, tmp_path, text, name=name))) == expected


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("counted_by_working_units.md", r"\mu \Delta t P_1(t)", r"2\mu \Delta t P_1(t)"),
        ("matrix_form.md", r"\mu_1 & -(\lambda_2+\mu_1) & 0\\", r"\mu_2 & -(\lambda_2+\mu_1) & 0\\"),
        ("transitional_matrix.md", r"\frac{\lambda_1\mu_2}{D}", r"\frac{\lambda_1\mu_1}{D}"),
        ("two_subscripts.md", r"+\mu_1p_{00}", r"+\mu_2p_{00}"),
        ("over_an_index.md", r"-\mu P_N(t)", r"-2\mu P_N(t)"),
        ("numbered_hazards.md", r"r_3(y)P_3(y)", r"2r_3(y)P_3(y)"),
        ("named_states.md", r"\eta(y)\right)", r"\phi(y)\right)"),
        ("vectors.md", r"\frac{\lambda}{\lambda+\mu}e^", r"\frac{\mu}{\lambda+\mu}e^"),
    ],
)
def test_each_habit_holds_and_its_slip_is_found(name, right, wrong, tmp_path):
    text, model = paper_named(name)
    found = [outcome(x) for x in findings(model, tmp_path, text)]
    assert found.count(HOLDS) >= 5 and len([x for x in found if x not in (HOLDS, ASIDE)]) <= (name == "matrix_form.md")
    assert text.count(right) == 1
    assert [outcome(x) for x in findings(model, tmp_path, text.replace(right, wrong))].count(DIFFERS) == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (FORWARD + r"$$P_0(t) + P_1(t) = P_1(t) + P_0(t)$$", [HOLDS] * 3 + [ASIDE]),
        # Alone, each of these is right in another reading.
        (r"Let $P_i$ be the probability of state $i$. $$P_2 = \mu^2/(\mu^2 + 2\lambda\mu + 2\lambda^2)$$", [DOUBT]),
        (r"$$P_2'(t) = \lambda P_1(t)$$", [DOUBT]),
        (r"Let state 2 be absorbing. $$P_2'(t) = \lambda P_1(t)$$", [HOLDS]),
        (FORWARD.replace(r"\lambda P_1(t) - \mu P_2(t)", r"\lambda P_1(t)"), [HOLDS, HOLDS, DIFFERS]),
        (r"$$P_0'(t) = -7\lambda P_0(t) + P_1(t)$$ $$P_1'(t) = \mu^2 P_0(t)$$", [DOUBT, DOUBT]),
        (r"$$2\lambda\tau_0 = 1 + \mu\tau_1$$ $$2\lambda\tau_0 = (\lambda + \mu)\tau_1$$", [HOLDS, HOLDS]),
        (r"$$MTTDL \approx \frac{\mu}{2\lambda^2}$$", [HOLDS]),
        (r"$$MTTDL \approx \frac{\mu}{\lambda^2}$$", [DIFFERS]),
        (r"The availability is $$A \approx 1 - 2(\lambda/\mu)^2$$", [HOLDS]),
        (r"The availability is $$A \approx 1 - 2\lambda/\mu$$", ["rough"]),
    ],
)
def test_a_guess_never_accuses(text, expected, tmp_path):
    assert outcomes(model_named("pair.yaml"), tmp_path, text) == expected


def test_a_wrong_balance_equation_is_mended_on_its_left(tmp_path):
    text = r"""$$2\lambda P_0 = \mu P_1$$ $$(\lambda + \mu) P_1 = 2\lambda P_0 + \mu P_2$$
    $$2\mu P_2 = \lambda P_1$$ $$P_0 + P_1 + P_2 = 1$$ $$P_2 = (\lambda/\mu)^2 P_0$$""".replace("\n    ", "\n")
    *_, slip, _, solution = findings(model_named("pair.yaml"), tmp_path, text, repair=True)
    assert {name: "".join(x.split()) for name, x in slip.diagnosis.repairs[0].texts.items()} == {LEFT: r"\muP_2"}
    assert solution.is_fault


def test_a_wrong_first_step_is_the_root_cause(tmp_path):
    text, model = paper_named("first_step.md")
    _, slip, result = findings(model, tmp_path, text, repair=True)
    assert result.follows_from == (slip.claim.id,) and "T_{0}" in slip.diagnosis.repairs[0].texts[""]


def test_the_claims_file_of_a_paper_gives_its_verdicts(tmp_path):
    text, model = paper_named("named_states.md")
    claims = load(write(tmp_path, text, "paper.md"), model)
    again = load(write(tmp_path, claims_text(claims), "typed.yaml"), model)
    assert [x.verdict for x in verify(model, again, False).findings] == [
        x.verdict for x in verify(model, claims, False).findings
    ]


@pytest.mark.parametrize("method", ["markov", "supplementary"])
@pytest.mark.parametrize("name", ["standby", "cycle.yaml"])
def test_a_derivation_holds_and_fails_against_another_model(name, method, tmp_path):
    source = (PAPERS / name if name.endswith(".yaml") else ROOT / "models/examples/standby.yaml").read_text()
    model, other = (
        derive.load(write(tmp_path, text, f"{stem}.yaml"))
        for stem, text in (("own", source), ("other", source.replace("rate: lambda", "rate: 2 lambda", 1)))
    )
    text = model.latex(method=method)
    own = [outcome(x) for x in findings(model._model, tmp_path, text, name="paper.tex")]
    assert set(own) <= {HOLDS, ASIDE} and own.count(HOLDS) > 50
    assert [outcome(x) for x in findings(other._model, tmp_path, text, name="paper.tex")].count(DIFFERS) > 3


RENEWED = r"""$$(d/dt + 2\lambda) P_0(t) = \int_0^\infty \phi(x) P_2(x,t) dx$$
$$(d/dt + \lambda) P_1(t) = 2\lambda P_0(t)$$
$$(\partial/\partial t + \partial/\partial x + \phi(x)) P_2(x,t) = 0$$
$$P_2(0,t) = \lambda P_1(t)$$
"""
TWO_REPAIRS = r"""$$(d/dt + a + b) P_0(t) = \int_0^\infty \eta(x) P_1(x,t) dx + \int_0^\infty \xi(x) P_2(x,t) dx$$
$$P_1(0,t) = a P_0(t)$$ $$P_2(0,t) = b P_0(t)$$
"""
OPENINGS = {"pair.yaml": FORWARD, "renewed.yaml": RENEWED, "two_repairs.yaml": TWO_REPAIRS}
FACTORS = r"""$$\bar P_1(s) = A(s) \bar P_0(s)$$ $$\bar P_0(s) = 1/R(s)$$ where $$A(s) = \frac{2\lambda}{s + \lambda}$$
$$R(s) = s + 2\lambda - \lambda A(s) \bar S(s)$$ In the long run, $$P_1 = A(0)/R'(0)$$"""
RATIOS = r"""## Availability and profit

$$P_1 = y_1 P_0$$ $$P_2 = A P_0$$ We have $$y_1 = 2\lambda/\mu$$ $$A = y_1 \lambda/\mu$$"""


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("renewed.yaml", FACTORS, [HOLDS] * 3),
        ("renewed.yaml", FACTORS.replace(r"- \lambda A", r"+ \lambda A"), [HOLDS, DIFFERS, DIFFERS]),
        ("pair.yaml", RATIOS, [HOLDS] * 2),
        ("pair.yaml", RATIOS.replace("A = y_1", "A = 2 y_1"), [HOLDS, DIFFERS]),
        ("renewed.yaml", r"The availability is $$A = \frac{3}{3 + 2\lambda M_1}$$", [HOLDS]),
        ("two_repairs.yaml", r"$$P_0 = \frac{1}{1 + a M_2 + b M_1}$$", [HOLDS]),
        ("two_repairs.yaml", r"$$P_0 = \frac{1}{1 + a M_1 + b M_2}$$", [HOLDS]),
        ("two_repairs.yaml", r"$$P_0 = \frac{1}{1 + 7 M_1}$$", [DOUBT]),
        ("pair.yaml", r"Take $P_0 = 1$ for the moment. Then $$P_1 = 2\lambda/\mu$$", [DOUBT] * 2),
        ("pair.yaml", r"If it starts in state 1, $$P_1(0) = 1$$ $$MTTF = (2\lambda + \mu)/(2\lambda^2)$$", [DOUBT] * 2),
        ("pair.yaml", r"With Stieltjes transforms, $$(s + 2\lambda) \tilde P_0(s) = s + \mu \tilde P_1(s)$$", [DOUBT]),
        ("pair.yaml", r"With Laplace transforms, $$(s + 2\lambda) \tilde P_0(s) = s + \mu \tilde P_1(s)$$", [DIFFERS]),
        ("pair.yaml", r"The failure frequency is $$f = \lambda P_1$$ $$MUT = A/f$$ $$MDT = 1/\mu$$", [HOLDS] * 3),
        ("pair.yaml", r"The units' failure frequency is $$f = 2\lambda P_0 + \lambda P_1$$", [UNCHECKED]),
    ],
)
def test_what_follows_right_equations(name, text, expected, tmp_path):
    opening = [HOLDS] * (OPENINGS[name].count("$$") // 2)
    assert outcomes(model_named(name), tmp_path, f"{OPENINGS[name]}\n{text}") == opening + expected


def test_a_hazard_may_have_its_timers_letter(tmp_path):
    assert outcomes(model_named("renewed.yaml"), tmp_path, RENEWED.replace(r"\phi", "r")) == [HOLDS] * 4


def test_a_remaining_time_is_not_accused(tmp_path):
    text = r"""Let $x$ be the remaining repair time. $$(d/dt + 2\lambda) P_0(t) = P_2(0,t)$$
$$(d/dt + \lambda) P_1(t) = 2\lambda P_0(t)$$ $$\lambda P_1 = 2\lambda P_0$$
$$(\partial/\partial t - \partial/\partial x) P_2(x,t) = \lambda P_1(t) r(x)$$"""
    assert outcomes(model_named("renewed.yaml"), tmp_path, text) == [DOUBT, HOLDS, HOLDS, DOUBT]


def test_an_adjugate_is_not_taken_for_the_generator(tmp_path):
    text = FORWARD + r"$$B = \begin{pmatrix} \lambda + \mu & 2\lambda \\ \mu & 2\lambda \end{pmatrix}$$"
    assert outcomes(model_named("pair.yaml"), tmp_path, text).count(HOLDS) == 3


def test_a_mean_may_have_any_letter(tmp_path):
    text = RENEWED + r"The repair has the mean $d$. Then $$P_0 = \frac{1}{3 + 2\lambda d}$$"
    assert outcomes(model_named("renewed.yaml"), tmp_path, text) == [HOLDS] * 5
    for first, second in ("dm", "md"):  # The d of dx is no evidence for either timer.
        text = TWO_REPAIRS + f"One has the mean $m$, the other the mean $d$. $$P_0 = 1/(1 + a {first} + b {second})$$"
        assert outcomes(model_named("two_repairs.yaml"), tmp_path, text) == [HOLDS] * 4


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("pair.yaml", r"$$R(t) \approx e^{-2\lambda^2 t/(3\lambda + \mu)}$$", [HOLDS]),
        ("pair.yaml", r"$$R(t) \approx e^{-\lambda^2 t/(3\lambda + \mu)}$$", [UNCHECKED]),
        ("renewed.yaml", r"$$R(t) \approx e^{-2\lambda t/3}$$", ["rough"]),  # Two stages are far from one.
    ],
)
def test_the_exponential_law_holds_with_the_true_mean_and_rare_failures(name, text, expected, tmp_path):
    assert outcomes(model_named(name), tmp_path, text) == expected


@pytest.mark.parametrize(("factor", "follows"), [(2, True), (5, False)])
def test_a_wrong_differential_equation_is_the_cause_only_of_what_it_implies(factor, follows, tmp_path):
    text = FORWARD.replace(r"= \lambda P_1(t)", r"= 2\lambda P_1(t)") + rf"Hence $$\mu P_2 = {factor}\lambda P_1$$"
    *_, slip, result = findings(model_named("pair.yaml"), tmp_path, text)
    assert result.is_fault and result.follows_from == ((slip.claim.id,) if follows else ())


def test_the_reliability_model_may_have_its_own_letter(tmp_path):
    text = r"""Let state 2 be absorbing. $$Q_0'(t) = -2\lambda Q_0(t) + \mu Q_1(t)$$
$$Q_1'(t) = 2\lambda Q_0(t) - (\lambda + \mu) Q_1(t)$$ $$R(t) = Q_0(t) + Q_1(t)$$"""
    assert outcomes(model_named("pair.yaml"), tmp_path, f"{FORWARD}\n{text}") == [HOLDS] * 6


@pytest.mark.parametrize(
    ("equation", "name"),
    [
        (
            r"MTTF = (1, 0) \begin{pmatrix} 2\lambda & -2\lambda \\ -\mu & \lambda + \mu \end{pmatrix}^{-1} u = 3/\mu",
            "mtsf-2",
        ),
        (r"P_0 = \lambda/\mu", "availability"),
    ],
)
def test_a_side_file_keeps_the_ids_of_an_earlier_reading(equation, name, tmp_path):
    model, paper = model_named("pair.yaml"), write(tmp_path, rf"{FORWARD}$${equation} \tag{{4}}$$", "paper.md")
    beside = write(tmp_path, f"skip: {{eq4-{name}: another model}}", "beside.yaml")
    assert any(x.is_fault for x in verify(model, load(paper, model), False).everything)
    assert not any(x.is_fault for x in verify(model, load(paper, model, beside), False).everything)


def test_a_size_leaves_the_transform_with_its_letter_alone(tmp_path):
    model = derive.load("warm_spares")  # It has R repairers.
    found = findings(model._model, tmp_path, model.latex(method="supplementary"), name="paper.tex")
    assert {outcome(x) for x in found} == {HOLDS, ASIDE} and sum("barR" in x.claim.id for x in found) == 2


SECOND_CHAIN = r"""$$s \tilde w_0(s) - 1 = -2\lambda \tilde w_0(s) + \mu \tilde w_1(s)$$
$$s \tilde w_1(s) = 2\lambda \tilde w_0(s) - (\lambda + \mu) \tilde w_1(s)$$
$$\tilde w_1(s) = \frac{2\lambda}{(s + 2\lambda)(s + \lambda + \mu) - 2\lambda\mu}$$"""


def test_equations_admit_any_letter_for_the_absorbing_chain(tmp_path):
    def second(text):
        return outcomes(model_named("pair.yaml"), tmp_path, f"{FORWARD}\nLet state 2 be absorbing. {text}")[3:]

    assert second(SECOND_CHAIN) == [HOLDS] * 3
    assert second(SECOND_CHAIN.replace(r"- 2\lambda\mu", r"- \lambda\mu")) == [HOLDS, HOLDS, DIFFERS]
    assert DIFFERS not in second(SECOND_CHAIN.replace(r"2\lambda", r"3\lambda"))  # The chain of another system.


@pytest.mark.parametrize(("heading", "last", "faults"), [("2", "0.1353", 0), ("2", "0.1553", 1), ("7", "0.1353", None)])
def test_a_column_may_be_headed_by_a_function_at_a_time(heading, last, faults, tmp_path):
    """One unit has R(2) = exp(-2 lambda). Under R(7) no cell holds, so the 7 may be no time and nothing is accused."""
    source = "parameters: {lambda: 0.1, mu: 1}\nstates: {S0: {up: yes}, S1: {up: no}}\ntransitions:\n"
    source += "  - {from: S0, to: S1, rate: lambda}\n  - {from: S1, to: S0, rate: mu}\n"
    rows = [("0.1", "10.00", "0.8187"), ("0.2", "5.00", "0.6703"), ("0.5", "2.00", "0.3679"), ("1", "1.00", last)]
    text = f"| $\\lambda$ | MTTF | $R({heading})$ |\n|---|---|---|\n" + "".join(f"|{'|'.join(x)}|\n" for x in rows)
    found = findings(derive.load(write(tmp_path, source, "unit.yaml"))._model, tmp_path, text)
    assert sum(x.is_fault for x in found) == (faults or 0)
    assert [outcome(x) for x in found].count(HOLDS) == (4 if faults is None else 8 - faults)


def test_the_index_of_a_sum_is_no_unknown_state(tmp_path):
    text = FORWARD + r"$$\sum_{n=0}^{2} P_n = 1$$ $$P_1 = \frac{\lambda}{\mu} P_0$$"
    assert outcomes(model_named("pair.yaml"), tmp_path, text) == [HOLDS] * 4 + [DIFFERS]
