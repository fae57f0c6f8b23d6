"""The readers give a value or our own error, whatever they are fed."""

import random
from fractions import Fraction

import pytest

import derive
from derive.algebra.precise import exact_value
from derive.errors import DeriveError
from derive.model.expressions import read_expression
from derive.model.laws import read_law
from tests.helpers import STANDBY, STANDBY_CLAIMS, run, write

VALUES = {"pi": 2, "E": 3, "I": 5, "lambda1": 7, "mu": 11, "gamma": 13}
KNOWN = {name: name for name in VALUES}
PLAIN = [*VALUES, *"+-*/^()[], .=", "**", "λ₁", "0", "2", "1e3", "9", "²", "exp", "log(", "sqrt", "_", "é", "\n", "½"]
LATEX = r"""\frac { } { } ( ) [ ] \{ \} \left \right + - / * ^ _ ' 0 1 2 10 . , p_{10} p_{112} p m q
    \mu \mu_1 \lambda \theta
    g g^* G \bar \overline (t) (s) (0) \int_0^\infty dt e t s \odot
    \sqrt \exp \ln W_1 M_0 A_0 N & \\ \prime mtsf ∞ ² ₁""".split()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 pi E", 12),
        ("-pi^2", -4),
        ("pi^E^0", 2),
        ("2^-1 I", Fraction(5, 2)),
        ("I - E - pi", 0),
        ("I/E/pi", Fraction(5, 6)),
        ("gamma(1 + I)", 78),
        ("2λ₁μ²", 1694),
        ("lambda_1**2", 49),
        ("2E", 6),
        ("2E1", 20),
        ("[pi + {E}](I)", 25),
    ],
)
def test_every_name_is_the_users(text, value):
    assert exact_value(read_expression(text, KNOWN), {name: Fraction(x) for name, x in VALUES.items()}) == value


def test_fuzzed_expressions():
    rng, read = random.Random(0), 0
    values = {name: Fraction(x) for name, x in VALUES.items()}
    for _ in range(20_000):
        text = "".join(rng.choices(PLAIN, k=rng.randint(1, 8)))
        try:
            exact_value(read_expression(text, KNOWN), values)
            read += 1
            read_law(f"gamma({text})", KNOWN)
        except DeriveError:
            continue
    assert 500 < read < 19_000


@pytest.mark.parametrize("seed", range(3))
def test_fuzzed_latex(seed):
    rng = random.Random(seed)
    texts = [rng.choice([" ", ""]).join(rng.choices(LATEX, k=rng.randint(1, 7))) for _ in range(1500)]
    claims = [
        {"quantity": rng.choice(["mtsf", "W_1(t)", texts[n - 1]]), "formula": text} for n, text in enumerate(texts)
    ]
    verdicts = [x.verdict for x in derive.load("standby").verify({"claims": claims})]
    assert len(verdicts) == 1500
    assert verdicts.count("differs") > 20


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(text))
        text = (
            text[:start] + rng.choice([*":-,{}[]'\"\n\t #&*0\\", "", "S1", "g"]) + text[start + rng.choice([0, 1, 6]) :]
        )
    return text


def test_fuzzed_files(tmp_path):
    rng = random.Random(0)
    statuses = [run("eval", write(tmp_path, damaged(STANDBY, rng))).exit_code for _ in range(600)]
    assert set(statuses) == {0, 2}
    statuses = [
        run("verify", "standby", write(tmp_path, damaged(STANDBY_CLAIMS, rng)), "--quick").exit_code for _ in range(300)
    ]
    assert set(statuses) == {1, 2}
