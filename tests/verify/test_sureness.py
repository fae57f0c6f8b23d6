"""What may be about another system is never accused, and a circle never holds. The texts are model-written."""

import pytest

from tests.helpers import run_json, write

# These are right for two active units. The standby's MTSF is (2 lambda + theta)/lambda^2, which is 220 and 60 here.
FORMULA = r"$$MTSF = \frac{3\lambda+\theta}{2\lambda^2}$$"
VALUES = r"We take $\lambda=0.1$ and $\theta=2$."
TABLE = "\n\nTable 1. MTSF against λ\n\n| λ | MTSF |\n|--|--|\n| 0.1 | 115.00 |\n| 0.2 | 32.50 |\n"
KERNEL = r"$$p_{01} = 1, \quad p_{10} = g^*(\lambda), \quad \mu_0 = 1/\lambda$$"


def judged(folder, text):
    return run_json("verify", "standby", write(folder, text + "\n", "paper.md"), "--quick")


@pytest.mark.parametrize(
    "text",
    [
        f"For system 2, {FORMULA}",
        f"# Case 2\n\n{FORMULA}",
        f"For a 2-of-3 system, {FORMULA}",
        f"Для двух активных элементов {FORMULA}",
        f"They give the MTSF as {FORMULA}",
        f"{FORMULA}, for two active units.",
        f"{FORMULA} which is the result for two active units.",
        f"{FORMULA}\n\nThis is for two active units.",
        f"Consider now two active units.\n\nThe MTSF is {FORMULA}",
        r"Without the spare, $$A_0 = \frac{\mu_0}{\mu_0 + 1/\theta}$$",
        f"{KERNEL}\n\nFor two active units, " + KERNEL.replace(r"1/\lambda", r"1/(2\lambda)"),
        f"{VALUES}\n\nFor two units in parallel we get the following.{TABLE}",
        f"{VALUES}\n\n# Hot standby{TABLE}",
        VALUES + TABLE.replace("against λ", "of the other system"),
        f"{VALUES} The MTSF is 115.5 hours when both are energised.",
        f"{VALUES} Both units are energised. Then the MTSF is 115.5 hours.",
        f"{VALUES}\n\n# Hot standby\n\nThe MTSF is 115.5 hours.",
        r"Starting from $S_1$, $$R^*(s) = \frac{s+\lambda}{(s+\lambda)(s+\lambda+\theta)-\lambda\theta}$$",
        r"The system starts in state 1. The MTSF is $$MTSF = \frac{\lambda+\theta}{\lambda^2}$$",
        f"{VALUES} Starting from state 1, $MTSF = 210.0$.",
        r"In days, $$MTSF = \frac{2\lambda+\theta}{24\lambda^2}$$",
        f"{VALUES} In days, the MTSF is 9.167.",
        f"{VALUES}\n\nThe old plant gave the following.{TABLE}",
        f"For two active units, {KERNEL} {FORMULA}",
        f"# Hot standby\n\n{KERNEL} {FORMULA}",
        f"{KERNEL} Both units are energised. Then {FORMULA}",
        r"Let $L$ be $\lambda$ times the MTSF. $$L = \frac{2\lambda+\theta}{\lambda}$$",
        r"With $\lambda=0.1$, $\theta=2$ and both units energised, the MTSF is 115.5 hours.",
    ],
)
def test_what_may_be_a_variant_gets_a_question(tmp_path, text):
    found = judged(tmp_path, text)
    assert found[-1].get("doubt") and {x["verdict"] for x in found} <= {"holds", "not-checked"}


@pytest.mark.parametrize(
    "text",
    [
        f"Starting from $S_0$, the MTSF is {FORMULA}",
        f"In days, {FORMULA}",
        f"After some tedious bookkeeping, {KERNEL} {FORMULA}",
        f"{VALUES}\n\nManagers will find Table 1 useful.{TABLE}",
        r"Putting $x = \theta/\lambda$, we get $$MTSF = \frac{2 - x}{\lambda}$$",
        f"It is readily seen that {FORMULA}",
        f"# Main results\n\nThe MTSF of the proposed model is {FORMULA}",
        f"The MTSF is {FORMULA} which increases with the repair rate.",
        f"Managers care about the first outage. The MTSF is {FORMULA} This is plotted in Fig. 2.",
        f"# Results and discussion\n\n{VALUES} Table 1 shows that the MTSF decreases quickly.{TABLE}",
        f"{VALUES} For these values the MTSF is 115.5 hours.",
    ],
)
def test_an_error_in_ordinary_words_is_a_finding(tmp_path, text):
    assert judged(tmp_path, text)[-1]["verdict"] == "differs"


@pytest.mark.parametrize(
    "text",
    [
        "$$K = MTSF$$ $$MTSF = K$$",
        "$$K = p_{10}$$ $$p_{10} = K$$",
        r"$$A_0 = \frac{N}{D}, \quad N = A_0 D, \quad D = 3$$",
        "$$p_{10} + p_{12} = p_{12} + p_{10}$$",
        r"Take $\theta = 0$ for a moment. In general $$MTSF = 2/\lambda$$",
        r"Without repair life is short. In general $$MTSF = 2/\lambda$$",
    ],
)
def test_neither_a_circle_nor_a_lapsed_condition_makes_a_formula_hold(tmp_path, text):
    assert "holds" not in {x["verdict"] for x in judged(tmp_path, text)}
