"""The simulation against the solver, with which it shares no mathematics."""

import math

import pytest

import derive
from tests.helpers import REFERENCE, chain, run_json
from tests.markov import Chain, random_model

pytestmark = pytest.mark.filterwarnings("ignore:.*varied in only")


def is_near(estimate, value):
    """Within twice the interval's half width, which is four standard errors."""
    return estimate.estimate == value or abs(estimate.estimate - value) <= estimate.high - estimate.low + 1e-9


def test_intervals_cover_at_about_their_stated_rate():
    model = derive.load("standby", {"lambda": 1}, {"g": "weibull(2, theta)"})
    true = model.evaluate()
    runs = [model.simulate(seed, events=60_000) for seed in range(150)]
    for name, value in true.items():
        assert 0.89 <= sum(run[name].low <= value <= run[name].high for run in runs) / len(runs) <= 0.995


@pytest.mark.parametrize("row", REFERENCE[1:8:2] + REFERENCE[9:10], ids=lambda row: row["model"])
def test_the_papers(row):
    found = derive.load(row["model"], row["parameters"], row["timers"]).simulate(events=1_000_000)
    assert all(is_near(found[name], value) for name, value in row["measures"].items())


@pytest.mark.parametrize("seed", range(20))
def test_timers_that_overlap(seed):
    keys = random_model(seed)
    keys["transitions"] = [move | {"restarts": ()} for move in keys["transitions"]]
    keys["states"] = {name: state | {"continues": ["g", "h"]} for name, state in keys["states"].items()}
    found = derive.Model(overlapping=True, **keys).simulate(events=300_000)
    for name, value in Chain(keys).measures().items():
        assert is_near(found[name], float(value)), name


def test_what_the_restart_assumption_costs():
    aged = run_json("simulate", "kumar_goel", "availability", "--set", "k=2", "--keep-ages")["availability"]
    assert aged["estimate"] == pytest.approx(0.9961, abs=2e-4)
    assert aged["high"] < derive.load("kumar_goel", {"k": 2}).evaluate()["availability"] - 0.002


def test_a_seed_fixes_the_numbers():
    first, again, other = (run_json("simulate", "standby", "--seed", n, "--events", 20_000) for n in (1, 1, 2))
    assert first == again != other
    assert set(first["profit"]) == {"estimate", "low", "high"}


def test_failure_that_is_not_certain():
    assert chain("110", (0, 1, "1"), (0, 2, "3")).simulate(events=10_000)["mtsf"].estimate == math.inf


def test_a_rare_event_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="too rare"):
        derive.load("standby", {"lambda": 1e-6}).simulate(events=20_000, measures=["availability"])
