"""The simulation against the solver, with which it shares no mathematics."""

import math
import warnings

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


@pytest.mark.parametrize("seed", range(3))
def test_a_heavy_tail_is_warned_of_and_covered(seed):
    model = chain("10", (0, 1, "0.01"), (1, 0, "g"), timers={"g": "lognormal(0, 3)"})
    with pytest.warns(RuntimeWarning, match="'g' has too heavy a tail"):
        found = model.simulate(seed, events=500_000, measures=["availability"])["availability"]
    assert found.low < 100 / (100 + math.exp(4.5)) < found.high


def test_a_heavy_life_is_warned_of_unless_it_is_cut_short():
    timers = {"f": "lognormal(0, 4)", "a": "deterministic(5)"}
    with pytest.warns(RuntimeWarning) as doubts:
        chain("10", (0, 1, "f"), timers={"f": timers["f"]}).simulate(events=50_000, measures=["mtsf"])
    assert "heavy a tail" in str(doubts[0].message)
    model = chain("10", (0, 1, "f"), (0, 0, "a"), (1, 0, "1"), timers=timers)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert all(is_near(model.simulate(events=100_000)[name], x) for name, x in model.evaluate().items())


@pytest.mark.parametrize(
    ("law", "repairs"),
    [
        ("weibull(2.5, scale=200)", 2**2.5),
        ("uniform(100, 500)", math.log(4)),
        ("erlang(2, 0.01)", 4 - math.log(5)),
        ("mixture(0.5, exponential(0.02), 0.5, exponential(0.01))", -math.log((math.exp(-8) + math.exp(-4)) / 2)),
    ],
)
def test_minimal_repairs_number_the_cumulative_hazard(law, repairs):
    moves = [(0, 0, "a", {"restarts": "f"}), (0, 0, "f", {"tags": "cm", "keeps": "f"})]
    timers = {"f": law, "a": "deterministic(400)"}
    model = chain("1", *moves, timers=timers, continues={0: "a"}, measures={"repairs": "400 count(cm)"})
    assert is_near(model.simulate(events=300_000, measures=["repairs"])["repairs"], repairs)


def test_starts_instants_moments_and_totals():
    model = derive.Model(
        initial={"works": 0.75, "failed": 0.25},
        timers={"g": "deterministic(2)"},
        states={
            "works": {"up": True},
            "check": {"instant": True},
            "serviced": {"up": False, "failed": False, "tags": "service"},
            "failed": {"up": False},
        },
        transitions=[
            {"from": "works", "to": "check", "rate": 1, "tags": "alarm"},
            {"from": "check", "to": "serviced", "prob": 0.5},
            {"from": "check", "to": "failed", "prob": 0.5},
            {"from": "serviced", "to": "works", "timer": "g"},
        ],
        measures={"square": "moment(2)", "idle": "total_time(service)", "alarms": "total_count(alarm)"},
    )
    # N alarms, geometric with mean 2 and variance 2, give T = N exponential lives and N - 1 services.
    exact = {"mtsf": 4, "square": 2 + 9 * 2 + 16, "idle": 2, "alarms": 2}
    found = model.simulate(events=400_000, measures=list(exact))
    assert all(is_near(found[name], 0.75 * value) for name, value in exact.items())


def test_a_total_can_be_finite_when_failure_is_not_certain():
    moves = (0, 1, "1", {"tags": "x"}), (0, 2, "3")
    found = chain("110", *moves, measures={"xs": "total_count(x)"}).simulate(events=10_000, measures=["mtsf", "xs"])
    assert found["mtsf"].estimate == math.inf
    assert is_near(found["xs"], 0.25)
