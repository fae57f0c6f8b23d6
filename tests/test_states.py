"""The quantities of single states: as measures, in time, as densities, in the API and in the exports."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from scipy.linalg import expm

import derive
from derive.numeric.solution import OutOfReach
from tests.helpers import ROOT, STANDBY, chain, close, module_of, refusal, run, run_json, value_of, write
from tests.markov import Chain, random_model, with_new_keys

QUEUE = ROOT / "tests/data/state_measures.yaml"
RULES = "variables: {x: 0..2}\nup: x < 2\nrules: [{when: x < 2, set: {x: x + 1}, rate: 2}]\n"
WITH_STATE = STANDBY.replace("measures:\n", "measures:\n  waiting: probability(S2)\n")


def test_the_new_measures_in_a_file(tmp_path):
    expected = {"backlog": 10 / 3, "idle": 8 / 15, "occupied": 7 / 15, "ends": 9 / 15}
    assert run_json("eval", QUEUE, *expected) == close(expected)
    assert run_json("eval", write(tmp_path, run("expand", QUEUE).stdout), *expected) == close(expected)
    for name, found in run_json("simulate", QUEUE, *expected, "--events", 100_000).items():
        assert abs(found["estimate"] - expected[name]) < found["high"] - found["low"]
    model = derive.load(QUEUE)
    module = module_of(model, tmp_path)
    imported = derive.import_prism(write(tmp_path, model.export("prism"), "queue.prism"), '"up"').evaluate()
    for name, value in expected.items():
        found = [module[name](), imported[name], *(value_of(model.formula(name, n), model) for n in (1, 2, 3))]
        assert list(map(float, found)) == close([value] * 5)


def test_a_state_is_derived_and_verified(tmp_path):
    model = derive.load(write(tmp_path, WITH_STATE))
    assert "in the state $S_{2}$" in model.latex()
    formulas = (r"1 - \frac{1}{g^*(\lambda) - \lambda g^{*\prime}(0)}", r"\frac{\lambda}{\theta}")
    claims = [{"quantity": "waiting", "formula": formula} for formula in formulas]
    assert [x.verdict for x in model.verify({"claims": claims})] == ["holds", "differs"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("parameters: {total: 3, probability: 5}\nmeasures: {m: total(2) + probability(1)}", 11),
        ("measures: {total: 3, probability: 5, m: total(2) + probability(1)}", 11),
        ("measures: {total: total(x), probability: probability(S2), m: total + probability}", 1.5),
        ("measures: {m: total(1/(2 - x))}", 0.75),  # It has no value in the failed state, and needs none.
        ("measures: {m: total(0) + total(x = 2)}", 0),
    ],
)
def test_declared_names_win_and_totals_end_at_the_failure(tmp_path, text, expected):
    assert run_json("eval", write(tmp_path, RULES + text), "m") == close({"m": expected})


def test_names_of_states():
    names = ["S1", "S1'", "(1, 0)"]
    model = derive.Model(
        states={name: {"up": True} for name in names},
        transitions=[{"from": names[n], "to": names[(n + 1) % 3], "rate": 2**n} for n in range(3)],
        measures={f"p{n}": f"probability({name})" for n, name in enumerate(names)},
    )
    assert [model.evaluate()[f"p{n}"] for n in range(3)] == close([4 / 7, 2 / 7, 1 / 7])


def test_refusals(tmp_path):
    assert "unknown state 'S9'" in refusal("check", write(tmp_path, WITH_STATE.replace("(S2)", "(S9)")))
    assert "total_time(tag)" in refusal("check", write(tmp_path, WITH_STATE.replace("probability(S2)", "total(x)")))
    assert "unknown state 'S9'" in refusal("eval", "standby", "probability(S9)")
    with pytest.raises(derive.DeriveError, match="no Markov chain"):
        derive.load("age_replacement").generator()
    for arguments, cause in [(("S0", 1, 2), "no timer runs"), (("S1", 2, 2), "x = t"), (("S1", -1, 2), "a time must")]:
        with pytest.raises(derive.DeriveError, match=cause):
            derive.load("standby").density(*arguments)


@pytest.mark.parametrize("seed", range(8))
def test_against_the_plain_chain(seed, tmp_path):
    keys = with_new_keys(random_model(seed), seed)
    model, plain = derive.Model(**keys), Chain(keys)
    within = np.array([[int(site[0] == name) for name in model.states] for site in plain.sites])
    long_run = [float(plain.long_run(column)) for column in within.T.tolist()]
    assert list(model.probabilities().values()) == close(long_run)
    rates, start = np.array(plain.generator(), float), [float(plain.start.get(n, 0)) for n in range(len(within))]
    curves = np.array([start @ expm(rates * t) @ within for t in (0, 0.7)])
    assert np.transpose(list(model.transient([0, 0.7], states=True).states.values())) == pytest.approx(
        curves, abs=1e-11
    )
    module = module_of(model, tmp_path, states=True)
    assert module["probabilities"]([0, 0.7]) == pytest.approx(curves, abs=1e-11)
    assert module["transforms"](2.0) == pytest.approx(start @ np.linalg.inv(2 * np.eye(len(rates)) - rates) @ within)
    assert module["generator"]() == pytest.approx(model.generator(numeric=True)[1].toarray())
    assert [module[f"probability_{n}"]() for n in range(len(long_run))] == pytest.approx(long_run, abs=1e-11)
    for name, found in model.mean_times_to_failure().items():
        expected = float(Chain(keys | {"initial": {name: "1"}}).mtsf())
        assert found == close(expected)
        assert not expected or module[f"mtsf_from_{name[1:]}"]() == close(expected)


def test_textbook_forms():
    unit = chain("10", (0, 1, "a"), (1, 0, "b"), parameters={"a": 1, "b": 3})
    a, b, s, t = sympy.symbols("a b s t")
    assert unit.generator() == (["S0", "S1"], sympy.Matrix([[-a, a], [b, -b]]))
    assert unit.formula("probability(S1)", 3).expression == a / (a + b)
    assert sympy.simplify(unit.transform("probability(S1)", 3).expression - a / (s * (s + a + b))) == 0
    assert unit.in_time("probability(S1)") == (1 - sympy.exp(-4 * t)) / 4
    assert unit.changed({"a": 1e-30}).transient([1], states=True).states["S1"] == close([1e-30 * -math.expm1(-3) / 3])
    assert unit.changed({"a": 0}).probabilities() == {"S0": 1, "S1": 0}
    standby = derive.load("standby")
    assert value_of(standby.formula("mtsf", 3, start="S1"), standby) == 210


def test_states_on_the_command_line():
    found = run_json("transient", "standby", "--at", "0,1,50", "--states", "--law", "g=deterministic(2)")
    assert np.sum(list(found["states"].values()), axis=0) == pytest.approx(1, abs=1e-8)
    assert [found["states"][name][1] for name in ("S0", "S1")] == close([math.exp(-0.1), 0.1 * math.exp(-0.1)], 1e-8)
    assert "states" not in run_json("transient", "standby", "--at", 1)


@pytest.mark.parametrize(("x", "t"), [(0, 1), (0.5, 3), (2, 2.001), (1, 1e4)])
def test_the_density_of_a_markov_chain(x, t):
    """A repair begins at a failure in S0, or at the end of another in S2."""
    model = derive.load("standby")
    before = expm(model.generator(numeric=True)[1].toarray() * (t - x))[0]
    expected = (0.1 * before[0] + 2 * before[2]) * math.exp(-2 * x) * math.exp(-0.1 * x)
    value, error = model.density("S1", x, t)
    assert abs(value - expected) <= error < 1e-6 * expected
    assert model.density("S1", t + 1, t) == (0, 0)


def test_densities_under_other_laws():
    fixed = derive.load("standby", laws={"g": "deterministic(2)"})
    value, error = fixed.density("S2", 0.5, 1.5)  # The first failure came at 1, and the second since.
    assert abs(value - 0.1 * math.exp(-0.1) * -math.expm1(-0.05)) <= error < 1e-6
    assert fixed.density("S2", 2.5, 9)[0] == 0
    model = derive.load("standby", laws={"g": "erlang(2, 4)"})
    whole = quad(lambda x: model.density("S2", x, 1.5)[0], 0, 1.5, epsrel=1e-6)[0]
    assert whole == close(model.transient([1.5], states=True).states["S2"][0], 1e-7)
    unit = chain("10", (0, 1, "a"), (1, 0, "g"), parameters={"a": 1}, timers={"g": None})
    assert str(unit.density_form("S1")) == "Gbar(x)/(-g*'(0) + 1/a)"  # Survival over the mean cycle.


def test_the_method_of_a_document(tmp_path):
    model = derive.load("standby")
    assert "Kolmogorov" in model.latex(method="markov") and "Kolmogorov" not in model.latex()
    assert any("Kolmogorov" in path.read_text() for path in model.build(tmp_path, method="markov"))
    with pytest.raises(derive.DeriveError, match="unknown method"):
        model.latex(method="other")


def test_a_state_of_a_large_model(tmp_path):
    """The queue's probabilities fall by half from each state to the next."""
    path = write(tmp_path, QUEUE.read_text().replace("0..3", "0..3000").replace("x < 3", "x < 3000"))
    assert run_json("eval", path, "probability(S40)") == close({"probability(S40)": 0.5**41}, 1e-8)
    assert "past the limit" in refusal("transient", path, "--at", 1, "--states")


def test_simulated_states_have_intervals(monkeypatch):
    def out_of_reach(_):
        raise OutOfReach("no solver is allowed")

    model = derive.load("standby")
    exact = model.transient([1], states=True).states
    monkeypatch.setattr("derive.numeric.transient.solve_in_time", out_of_reach)
    found = model.transient([1], states=True)
    for name, (value,) in exact.items():
        (low,), (high,) = found.intervals[f"state {name}"]
        assert abs(found.states[name][0] - value) < high - low < 0.01
    with pytest.raises(derive.DeriveError, match="only be simulated"):
        model.break_even("reliability", "t", (0, 1), 0.5)


def test_a_probability_may_stand_in_a_constraint():
    found = derive.load("standby").optimize("mtsf", {"lambda": (0.1, 2)}, constraints="probability(S1) >= 2/7")
    assert found.at["lambda"] == pytest.approx(1)


def test_a_state_that_is_missing_at_some_size_is_refused():
    with pytest.raises(derive.DeriveError, match="at S = 0.*unknown state 'S4'"):
        derive.load("warm_spares").sweep("probability(S4)", "S", [2, 0])


@pytest.mark.parametrize("since", [1, 1.001, 2, 2.2])
def test_the_error_of_a_density_holds_at_a_kink(since):
    """With repairs that take 1, the density is the chance of being up when the repair began."""
    model = chain("10", (0, 1, "1"), (1, 0, "g"), timers={"g": "deterministic(1)"})
    exact = sum((since - n) ** n * math.exp(n - since) / math.factorial(n) for n in range(int(since) + 1))
    value, error = model.density("S1", 0.5, since + 0.5)
    assert abs(value - exact) <= error < 1e-3


def test_a_total_is_one_property_for_prism(tmp_path):
    rules = [{"when": "x < 3", "set": {"x": "x + 1"}, "rate": 1.5}, {"when": "x > 0", "set": {"x": "x - 1"}, "rate": 3}]
    model = derive.Model(variables={"x": "0..3"}, up="x < 3", rules=rules, measures={"backlog": "total(x)"})
    source = model.export("prism")
    assert 'R{"backlog"}=? [ F "down" ]' in source and "_part" not in source
    assert derive.import_prism(write(tmp_path, source, "x.sm"), up='"up"').evaluate()["backlog"] == close(10 / 3)
