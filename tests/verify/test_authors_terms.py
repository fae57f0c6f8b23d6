"""A report speaks in the paper's notation, and asks only what makes sense. The texts are model-written."""

import pytest

from tests.helpers import run, run_json, write

MODEL = """
parameters: {lambda: 0.1, alpha: 0.05, theta: 2, beta: 3}
timers: {g1: exponential(theta), g2: exponential(beta)}
states:
  S0: {up: true}
  S1: {up: false, tags: [repair]}
  S2: {up: false, tags: [board]}
transitions:
- {from: S0, to: S1, rate: lambda, tags: [visit]}
- {from: S0, to: S2, rate: alpha}
- {from: S1, to: S0, timer: g1}
- {from: S2, to: S0, timer: g2}
measures: {busy: time(repair), board: time(board), visits: count(visit)}
"""
LIST = r"""The availability is $$A_0 = \frac{\mu_0}{D}$$ where $$D = \mu_0 + p_{01}\mu_1 LOST$$

The times spent on repair and on the board, and the expected number of visits, are
$$B_0 = \frac{p_{01}\mu_1}{D}$$ $$SECOND$$ $$V_0 = \frac{p_{01}}{D}$$
"""


def judged(folder, text, *flags, model="standby"):
    model = write(folder, MODEL, "model.yaml") if model is MODEL else model
    return run_json("verify", model, write(folder, text + "\n", "paper.md"), *flags)


def report(folder, text):
    run("verify", "standby", write(folder, text + "\n", "paper.md"), "--out", folder / "out", "--to", "md")
    return (folder / "out" / "verification.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("mean, verdict", [(r"1/\alpha", "holds"), (r"2\alpha", "not-checked")])
def test_a_letter_in_the_formula_for_a_mean_is_not_that_mean(tmp_path, mean, verdict):
    text = rf"The repair time has the mean ${mean}$. $$A_0 = \frac{{p_{{10}}\mu_0+\mu_1}}{{p_{{10}}\mu_0 + {mean}}}$$"
    assert [x["verdict"] for x in judged(tmp_path, text, "--quick")] == [verdict]


def test_the_results_of_a_list_inherit_a_wrong_denominator(tmp_path):
    text = LIST.replace("LOST", "").replace("SECOND", r"B_0^P = \frac{p_{02}\mu_2}{D}")
    first, *rest = judged(tmp_path, text, model=MODEL)
    assert [(x["quantity"], x["follows_from"]) for x in rest] == [
        (x, [first["id"]]) for x in ("busy", "board", "visits")
    ]


def test_a_symbol_that_nothing_explains_is_asked_about_with_no_guess(tmp_path):
    text = LIST.replace("LOST", r"+ p_{02}\mu_2").replace("SECOND", r"X = \frac{7 \mu_1^3 + \mu_2^2 + 5}{D}")
    assert [x["doubt"] for x in judged(tmp_path, text, "--quick", model=MODEL) if "doubt" in x] == ["What is $X$?"]


def test_a_cost_is_not_the_time_that_it_is_paid_for(tmp_path):
    text = r"We take $\lambda=0.1$, $\theta=2$. The cost per unit time for which the repairman is busy is $C_1 = 500$."
    assert not any("doubt" in x for x in judged(tmp_path, text, "--quick"))


def test_a_repair_writes_passages_as_the_paper_does(tmp_path):
    text = r"$$p_{11}^{(2)} = 1 - g^*(\lambda)$$ $$A_1(t) = M_1(t) + q_{10}(t) © A_0(t)$$"
    written = report(tmp_path, text)
    assert "q_{11}^{(2)}(t)" in written and "11.2" not in written


def test_a_measure_that_is_in_question_is_not_called_free_of_error(tmp_path):
    text = r"""$$p_{10} = g^*(2\lambda)$$ $$MTSF = \frac{2\lambda+\theta}{\lambda^2}$$

For two active units, $$MTSF = \frac{3\lambda+\theta}{2\lambda^2}$$"""
    written = report(tmp_path, text)
    assert "1 question" in written and "No error was found" not in written


def test_a_repair_writes_a_survival_function_as_the_paper_does(tmp_path):
    text = r"For the busy period due to repair, $$B_1(t) = \bar G_2(t) + q_{10}(t) © B_0(t)$$"
    (found,) = judged(tmp_path, "$$B_0(t) = q_{01}(t) © B_1(t) + q_{02}(t) © B_2(t)$$\n\n" + text, model=MODEL)[1:]
    assert r"\\bar G_{1}(t)" in str(found["repairs"])


def test_a_note_has_the_papers_letter(tmp_path):
    text = r"""Let $\pi_i(t)$ be the distribution function of the time to system failure from state $i$.
$$\pi_0(t) = Q_{01}(t) Ⓢ \pi_1(t)$$ $$MTSF = \int_0^\infty \bar\pi_0(t) dt$$"""
    assert "the bar on pi is read as the complement" in judged(tmp_path, text, "--quick")[-1]["notes"]
