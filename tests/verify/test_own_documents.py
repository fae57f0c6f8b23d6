"""Every equation that a derivation prints is judged to hold, and none does once it is changed."""

import re
from itertools import pairwise

import pytest

import derive
from derive.document.derivation import derivation
from derive.errors import Place
from derive.notation.latex import latex
from derive.verify.claims import Claim, Claims, Source
from derive.verify.findings import verify
from tests.helpers import chain

MOMENTS = {"second": "moment(2)", "spread": "moment(3) - mtsf", "late": "total_time(x)", "calls": "total_count(y)"}


def with_moments():
    states = {
        "S0": {"up": True},
        "S1": {"up": True, "tags": ["x"]},
        "S2": {"up": False, "failed": False, "continues": ["g"], "tags": ["x"]},
        "S3": {"up": False},
    }
    moves = [(0, 1, "a"), (1, 0, "g"), (1, 2, "b"), (2, 1, "g"), (2, 3, "a"), (3, 0, "b")]
    transitions = [
        {"from": f"S{i}", "to": f"S{j}", "timer" if x == "g" else "rate": x, "tags": ["y"] * (j == 1)}
        for i, j, x in moves
    ]
    keys = {"parameters": {"a": 1, "b": 2, "r": 3}, "timers": {"g": "erlang(2, r)"}, "initial": {"S0": 0.9, "S1": 0.1}}
    return derive.Model(states=states, transitions=transitions, measures=MOMENTS, **keys)


def with_cycle():
    moves = [(0, 1, "a"), (1, 0, "b"), (0, 2, "g"), (1, 0, "g"), (2, 0, "a")]
    keys = {"parameters": {"a": 1, "b": 2, "r": 3}, "timers": {"g": "lindley(r)"}, "measures": {"second": "moment(2)"}}
    return chain("110", *moves, continues={0: "g", 1: "g"}, **keys)


def with_minimal_repair():
    moves = [(0, 0, "a", {"tags": "pm", "restarts": "f"}), (0, 0, "f", {"tags": "cm", "keeps": "f"})]
    keys = {"parameters": {"T": 4, "k": 2.5}, "timers": {"f": "weibull(k, scale=10)", "a": "deterministic(T)"}}
    return chain("1", *moves, continues={0: "a"}, measures={"cost": "count(pm) + 5 count(cm)"}, **keys)


MODELS = {
    **{
        name: lambda name=name: derive.load(name)
        for name in ("standby", "age_replacement", "general_standby", "proof_test")
    },
    **{
        law: lambda law=law: derive.load("standby", laws={"g": law})
        for law in ("weibull(1.5, theta)", "lognormal(theta, 0.5)", "sum(exponential(theta), deterministic(1))")
    },
    "moments": with_moments,
    "cycle": with_cycle,
    "minimal repair": with_minimal_repair,
}


def claims_of(model, change=lambda text: text):
    """Each pair of neighbouring sides as a claim. The document's own names, such as N_1, are definitions."""
    found = derivation(model)
    sides = [[Source(latex(side), Place()) for side in equation.sides] for equation in found.equations]
    is_own = re.compile(r"[NDUCLx]_\{\d+\}(\^\{\*\}\(s\))?").fullmatch
    definitions = {first.text: rest[-1] for first, *rest in sides if is_own(first.text)}
    pairs = [
        (left, right, n >= found.general_count)
        for n, listed in enumerate(sides)
        if listed[0].text not in definitions
        for left, right in pairwise(listed)
    ]
    claims = [
        Claim(str(n), left, right._replace(text=change(right.text)), definitions=definitions, particular=particular)
        for n, (left, right, particular) in enumerate(pairs)
    ]
    return Claims("", (), tuple(claims), (), ())


def outcomes(model, claims):
    findings = verify(model, claims, repair=False).findings
    return [(x.claim.quantity.text, x.claim.formula.text, x.verdict, x.reason) for x in findings]


@pytest.mark.parametrize("name", MODELS)
def test_every_equation_holds_and_no_changed_one(name):
    model = MODELS[name]()._model
    found = outcomes(model, claims_of(model))
    assert len(found) > 10
    assert [x for x in found if x[2] != "holds"] == []
    changed = outcomes(model, claims_of(model, lambda text: rf"1.001 \left[{text}\right] + 0.001"))
    assert [x for x in changed if x[2] != "differs"] == []
