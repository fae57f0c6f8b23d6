"""What a derivation says of overlapping timers, of the newer keys and terms, and of a file's own laws."""

import math
import re

import pytest

import derive
from derive.document.derivation import derivation
from tests.helpers import chain, close, refusal, run, write
from tests.render.terminal import terminal
from tests.render.test_documents import assert_compiles, needs_tex

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
SWITCHED = """
parameters: {lambda: 0.1, theta: 2, c: 0.9, nu: 0.05, w: 3, a: 0.8}
laws: {rising: {arguments: [u, v], hazard: u + v t}}
timers: {g: "rising(0.1, theta)"}
initial: {S0: a, S1: 1 - a}
states:
  S0: {up: yes}
  Switch: {instant: yes}
  S1: {up: yes, tags: busy}
  S2: {up: no, continues: [g], tags: busy}
  S3: {up: no, failed: no}
transitions:
  - {from: S0, to: Switch, rate: lambda, tags: call}
  - {from: Switch, to: S1, prob: c}
  - {from: Switch, to: S2, prob: 1 - c}
  - {from: S0, to: S3, rate: nu}
  - {from: S3, to: S0, rate: w}
  - {from: S1, to: S2, rate: lambda}
  - {from: S1, to: S0, timer: g}
  - {from: S2, to: S1, timer: g}
measures: {variance: moment(2) - mtsf^2, repairing: total_time(busy), calls: total_count(call)}
studies: [{measure: availability, vary: nu, values: [0.01, 1], columns: [{}, {w: 6, theta: 0.5}], better: higher}]
"""
CARRIED = """
timers: {f: "weibull(2, scale=10)", g: "weibull(1.5, 1)"}
states: {S0: {up: yes, continues: [f]}, S1: {up: yes, continues: [f]}, S2: {up: no}}
transitions:
  - {from: S0, to: S1, rate: 0.3}
  - {from: S1, to: S0, timer: g}
  - {from: S0, to: S2, timer: f}
  - {from: S1, to: S2, timer: f}
  - {from: S2, to: S0, rate: 1}
"""


def text_of(model):
    return terminal(derivation(model._model).document)


def test_the_newer_keys_have_their_say(tmp_path):
    text = text_of(derive.load(write(tmp_path, SWITCHED)))
    for expected in (
        "starts in S_0 with probability a and in S_1 with probability 1 - a",
        "In S_3 the system is out of service",
        "Instant states",
        "phi_3(t) = Q_30(t) (S) phi_0(t)",
        "A*(s) = A_0*(s)*a + A_1*(s)*(1 - a)",
        "Moment of order 2",
        "give the total up to the first failure",
        "h_g(t) = ",
        "The highest availability is that of",
    ):
        assert expected in text


@needs_tex
@pytest.mark.parametrize("source", [SWITCHED, CARRIED], ids=["switched", "carried"])
def test_they_compile(source, tmp_path):
    assert_compiles(write(tmp_path, derive.load(write(tmp_path, source)).latex(), "a.tex"))


def test_a_start_in_a_failed_state_counts_in_the_transform():
    model = chain("10", (0, 1, "a"), (1, 0, "1"), parameters={"a": 1}, initial={"S0": 0.75, "S1": 0.25})
    assert "N_1*(s) = 1 + 3*q_01*(s)" in text_of(model) or "N_1*(s) = 1/4 + 3*q_01*(s)/4" in text_of(model)


def test_a_shared_age_gives_integrals_for_any_laws():
    text = text_of(derive.load("general_standby"))
    assert "one shared age" in text
    assert "p_12 = Integral(f(t)*Gbar(t), (t, 0, inf))" in text


def test_minimal_repair_counts_by_the_hazard():
    moves = (0, 0, "a", {"restarts": "f"}), (0, 0, "f", {"keeps": "f", "tags": "fix"})
    timers = {"f": "weibull(2, 1)", "a": "deterministic(3)"}
    text = text_of(chain("1", *moves, timers=timers, continues={0: ["a"]}, measures={"fixes": "count(fix)"}))
    assert "Minimal repair" in text
    assert "V_0*(0) = Integral(Abar(t)*f(t)/Fbar(t), (t, 0, inf))" in text
    assert "V_0*(0) = 9" in text


def test_a_numeric_route_gives_values_with_their_error(tmp_path):
    path = write(tmp_path, CARRIED)
    text = text_of(derive.load(path))
    value, error = map(float, re.search(r"MTSF +MTSF +(\S+) +(\S+)", text).groups())
    assert value == close(10 * math.gamma(1.5), 1e-8)  # Only f fails the system.
    assert 0 < error < 1e-6
    assert ("ages that are carried" in text, "Transition probabilities" in text) == (True, False)
    assert "'derive eval' gives numbers" in refusal("show", path)


def test_show_names_the_route():
    result = run("show", "general_standby", "mtsf")
    assert "shared age" in result.stderr
    assert re.findall(r"Level (\d)", result.stdout) == ["1", "2", "3"]


def test_general_formulas_that_fail_for_the_declared_laws_are_said_to():
    timers = {"f": "uniform(20, 30)", "a": "deterministic(10)"}
    text = text_of(chain("100", (0, 1, "a"), (0, 2, "f"), (1, 0, "theta"), parameters={"theta": 1}, timers=timers))
    assert text.count("f never fires first in 'S0'; for those laws they do not hold") == 2
    assert "keep their forms" not in text
    assert "A_0 = 10*theta/(1 + 10*theta)" in text
