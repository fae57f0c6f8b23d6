"""Laws that a file defines, mistakes in laws, and the numbers that a law gives."""

import math

import numpy as np
import pytest
from scipy import stats

import derive
from derive import limits
from derive.laws.numbers import NumericLaw
from tests.helpers import chain, close, module_of, refusal, run, run_json, write

FILE = """\
parameters: {{a: 2}}
laws:
  own:
    arguments: [a]
    {}
timers: {{g: own(a)}}
states: {{U: {{up: yes}}, D: {{up: no}}}}
transitions:
  - {{from: U, to: D, timer: g}}
  - {{from: D, to: U, rate: 1}}
"""


def life(law, **keys):
    return chain("10", (0, 1, "g"), (1, 0, "1"), timers={"g": law}, **keys)


@pytest.mark.parametrize(
    ("definition", "cause"),
    [
        ("density: a exp(-t)", "total mass is 2, not 1"),
        ("density: 0.7979 exp(-t^a/2)", "total mass is 1.0000193"),
        ("density: (a - t) exp(-t)", "density is negative near t = 2"),
        ("density: a t", "total mass is infinite"),
        ("density: exp(-a t)/t", "infinite integral near t = 0"),
        ("survival: (1 + 3 t) exp(-a t)", "survival rises"),
        ("survival: 1 - t/a", "survival is negative near t = 2"),
        ("survival: exp(-t)/a", "starts at 0.5"),
        ("survival: sqrt(1 - t/a)", "not a real number near t = 2"),
        ("survival: 0.3 + 0.7 exp(-a t)", "total mass is 0.7"),
        ("hazard: a - t", "hazard is negative near t = 2"),
        ("hazard: a/(1 + t^2)", "total mass is 0.956786"),
        ("hazard: a/t", "infinite integral near t = 0"),
        ("hazard: theta t", "unknown name 'theta'"),
        ("hazard: t", "'a' is not used"),
        ("hazard: a gamma(t)", "t cannot stand inside gamma"),
        ("hazard: a.__class__", "cannot read"),
    ],
)
def test_what_is_no_distribution_is_refused_with_its_line(definition, cause, tmp_path):
    message = refusal("eval", write(tmp_path, FILE.format(definition)))
    assert "model.yaml:5:" in message
    assert cause in message
    assert message.count("error:") == 1


def test_a_law_needs_exactly_one_formula(tmp_path):
    assert "exactly one of" in refusal("check", write(tmp_path, FILE.format("hazard: a\n    survival: exp(-a t)")))


def test_values_that_make_it_no_distribution_are_refused_everywhere(tmp_path):
    path = write(tmp_path, FILE.format("hazard: 1 + a t"))
    assert "hazard is negative" in refusal("eval", path, "--set", "a=-1")
    assert "no distribution" in refusal("sweep", path, "mtsf", "--vary", "a=-1:1:1")
    with pytest.raises(ValueError, match="no distribution"):
        module_of(derive.load(path), tmp_path)["mtsf"](a=[1, -1])
    assert run_json("eval", path, "--law", "g=own(0)")["mtsf"] == close(1)


@pytest.mark.parametrize(
    ("definition", "mean"),
    [
        ("survival: 1 - exp(-t^(-a))", math.sqrt(math.pi)),
        ("survival: (1 + t)^(-1 - a/100)", 50),
        ("density: (a - 0.5)/(1 + t)^2.5", 2),
        ("density: exp(-100 (t - 100)^2/a)/sqrt(a pi/100)", 100),
        ("density: t^(a - 0.5) exp(-t)/gamma(a + 0.5)", 2.5),
        ("hazard: 0.1 t^(-1.8/a)", math.factorial(10)),
        ("hazard: 1e-12 a", 5e11),
        ("survival: 1 - (1 - e^(-t))^(1/a)", 2 - 2 * math.log(2)),
    ],
)
def test_heavy_narrow_and_steep_laws(definition, mean, tmp_path):
    assert run_json("eval", write(tmp_path, FILE.format(definition)))["mtsf"] == close(mean, 1e-9)


@pytest.mark.parametrize("definition", ["survival: 1/(1 + a t)", "density: (1 + t)^(-1.5)/a", "hazard: 1/(a + t)"])
def test_an_infinite_mean_is_reported(definition, tmp_path):
    path = write(tmp_path, FILE.format(definition))
    assert "infinite mean" in run("eval", path).stderr
    assert derive.load(path).evaluate()["mtsf"] == math.inf


def test_a_repair_with_an_infinite_mean_leaves_no_availability(tmp_path):
    moves = (0, 1, "0.3"), (1, 0, "g"), (1, 2, "0.3"), (2, 1, "g")
    keys = {"parameters": {"a": 2}, "laws": {"own": {"arguments": "a", "survival": "(1 + t)^(-a)"}}}
    model = chain("110", *moves, timers={"g": "own(a)"}, continues={2: ["g"]}, **keys)
    expected = close([0, 0, model.evaluate()["availability"]])
    assert model.function("availability")(a=[0.5, 1, 2]).tolist() == expected
    assert module_of(model, tmp_path)["availability"](a=[0.5, 1, 2]).tolist() == expected


def test_a_files_own_law_wins_over_a_built_in_one():
    assert life("lindley(2)", laws={"lindley": {"arguments": "a", "hazard": "a"}}).evaluate()["mtsf"] == close(0.5)


def test_the_integral_stays_when_sympy_runs_out_of_time(monkeypatch):
    monkeypatch.setattr(limits, "CALCULUS_SECONDS", 0)
    model = life("own(2)", laws={"own": {"arguments": "a", "survival": "1 - (1 - exp(-t))^a"}})
    assert "Integral" in str(model.formula("mtsf", 3).expression)
    assert model.evaluate()["mtsf"] == close(1.5)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("geometric(0.5)", "the laws are"),
        ("loglogistic(1, 2)", "under 'laws:'"),
        ("inverse_weibull(1, 2)", "the laws are"),
        ("sum(exponential(1), poisson(2))", "unknown law 'poisson'; the laws are"),
        ("exponental(1)", "did you mean 'exponential'"),
        ("mixture(0.5, exponential(1), 0.4, exponential(2))", "must sum to 1, but it is 0.9"),
        ("mixture(exponential(1), 1)", "a weight before each law"),
        ("sum(1, exponential(1))", "every entry of a sum is a law"),
        ("sum(exponential(0), exponential(1))", "must be positive"),
        ("weibull(rate=1, coefficient=2)", "twice"),
    ],
)
def test_mistakes_in_a_law(law, message):
    with pytest.raises(derive.DeriveError, match=message):
        life(law)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("law", ["own()", "sum(gamma(1.5, 1), gamma(0.5, 1))"])
def test_minimal_repairs_far_into_a_tail_that_has_no_formula(law):
    moves = (0, 0, "f", {"keeps": ["f", "d"], "tags": "repair"}), (0, 0, "d")
    keys = {"laws": {"own": {"density": "t exp(-t)"}}, "measures": {"repairs": "500 count(repair)"}}
    model = chain("1", *moves, timers={"f": law, "d": "deterministic(500)"}, **keys)
    assert model.evaluate()["repairs"] == close(500 - math.log(501), 1e-9)


def test_a_normal_law_says_when_its_cut_matters():
    assert "0.159 of its mass" in life("normal(1, 1)").warnings[0]
    assert life("normal(4.7, 1)").warnings
    assert not life("normal(4.8, 1)").warnings


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        ("gamma(0.05, 3)", stats.gamma(0.05, scale=1 / 3)),
        ("gamma(400, 100)", stats.gamma(400, scale=0.01)),
        ("normal(1000, 1)", stats.norm(1000)),
        ("inverse_gaussian(2, 0.01)", stats.invgauss(200, scale=0.01)),
        ("sum(exponential(2), exponential(2), gamma(0.5, 2))", stats.gamma(2.5, scale=0.5)),
        ("sum(uniform(1, 2), uniform(0, 1))", stats.triang(0.5, 1, 2)),
        ("sum(normal(100, 3), normal(300, 4))", stats.norm(400, 5)),
        ("sum(deterministic(1), weibull(2, 1))", stats.weibull_min(2, loc=1)),
    ],
)
def test_a_laws_numbers(law, reference):
    numbers = NumericLaw.of(life(law)._model.shapes["g"], {})
    times = reference.ppf([1e-8, 0.1, 0.5, 0.99])
    assert numbers.distribution(times).tolist() == close(reference.cdf(times).tolist(), 1e-9)
    assert numbers.survival(times).tolist() == close(reference.sf(times).tolist(), 1e-9)
    assert numbers.hazard(times).tolist() == close((reference.pdf(times) / reference.sf(times)).tolist(), 1e-8)
    assert [numbers.typical, numbers.moment(2)] == close([reference.median(), reference.moment(2)], 1e-9)
    assert stats.kstest(numbers.sample(np.random.default_rng(1), 2000), reference.cdf).pvalue > 1e-3


@pytest.mark.parametrize("law", ["gamma(2, 1)", "own()"])
def test_the_hazard_outlasts_the_survival(law):
    numbers = NumericLaw.of(life(law, laws={"own": {"density": "t exp(-t)"}})._model.shapes["g"], {})
    assert [numbers.log_survival(1e4), numbers.hazard(1e4)] == close([math.log(10_001) - 1e4, 1e4 / 10_001])
