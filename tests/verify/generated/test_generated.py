"""The reader on papers that it has never seen. For a long run: DERIVE_SEEDS=100:400 pytest tests/verify/generated"""

import json
import random
from collections import Counter
from fractions import Fraction

import pytest

from tests.helpers import run_json, write
from tests.markov import Chain
from tests.properties.typed_models import seeds
from tests.verify.generated.papers import Manuscript
from tests.verify.generated.statements import KINDS, kind_of, statements_of
from tests.verify.generated.systems import another_system, random_system

FAULTS = ("differs", "exponential-only", "unreadable")
pytestmark = pytest.mark.parametrize("seed", seeds(12))


def verdicts(system, paper, folder):
    """Each verdict, with the number of its equation or "table" under the key "number"."""
    model = write(folder, json.dumps(system.keys()))
    found = run_json("verify", model, write(folder, paper.content(), f"paper.{paper.format}"), "--quick")
    return [x | {"number": "table" if x["id"].startswith("table") else x.get("equation", "")} for x in found]


def holding(found):
    return Counter(verdict["number"] for verdict in found if verdict["verdict"] == "holds")


def test_the_generated_formulas_agree_with_a_markov_chain(seed):
    for system in (random_system(seed), another_system(random_system(seed), seed)):
        keys = system.keys(phases=2, for_markov=True)
        keys["parameters"].setdefault("a", 1)  # The chain's own measure of gain needs it.
        true = Chain(keys).measures()
        for measure, name in {
            "mtsf": "mtsf",
            "availability": "availability",
            "busy": "odd",
            "visits": "events",
        }.items():
            assert Fraction(str(system.value(measure, phases=2))) == true[name]


def test_a_correct_paper_is_judged_and_never_accused(seed, tmp_path):
    system = random_system(seed)
    statements = statements_of(system, random.Random(seed))
    paper = Manuscript(system, statements, seed)
    found = verdicts(system, paper, tmp_path)
    assert [x for x in found if x["verdict"] in FAULTS] == [], paper.text
    missed = Counter(paper.numbers[statement] for statement in statements) - holding(found)
    assert missed.total() <= len(statements) // 20, (missed, [x for x in found if x["verdict"] != "holds"], paper.text)


def test_a_planted_error_gets_a_finding_or_a_doubt(seed, tmp_path):
    system, rng = random_system(seed), random.Random(seed)
    statements = statements_of(system, rng)
    kind = KINDS[seed % len(KINDS)]  # There are four kinds and three formats, so twelve seeds give every pair.
    position = rng.choice([n for n, statement in enumerate(statements) if kind_of(statement) == kind])
    statements[position] = wrong = statements[position].spoilt(system, rng)
    assert not wrong.is_true(system)
    paper = Manuscript(system, statements, seed)
    found = verdicts(system, paper, tmp_path)
    noticed = {x["number"] for x in found if x["verdict"] in FAULTS or "doubt" in x}
    assert paper.numbers[wrong] in noticed, (wrong, [x for x in found if x["verdict"] != "holds"], paper.text)
    assert {x["number"] for x in found if x["verdict"] in FAULTS} <= {paper.numbers[wrong]}, (wrong, paper.text)


def test_what_is_false_in_another_model_does_not_hold(seed, tmp_path):
    system = random_system(seed)
    statements, other = statements_of(system, random.Random(seed)), another_system(system, seed)
    paper = Manuscript(system, statements, seed)
    true = Counter(paper.numbers[statement] for statement in statements if statement.is_true(other))
    assert true.total() < len(statements)
    found = verdicts(other, paper, tmp_path)
    too_many = holding(found) - true
    assert not too_many, (
        set(system.steps) ^ set(other.steps),
        [x for x in found if x["number"] in too_many],
        paper.text,
    )
