"""Seeded random models with the values that people type: round, equal, zero, tiny and huge.

Uniform random values never tie, and so never reach the edges at which formulas and quadrature go wrong.
"""

import os
import random

import derive

ROUND = ["1", "1", "2", "0.5", "0.1", "10", "3", "0.25"]
EXTREME = ["0", "1e-6", "1e-9", "1e6", "100", "0.01"]
LAWS = [
    "exponential({0})",
    "exponential({0})",
    "erlang(2, {0})",
    "gamma(0.5, {0})",
    "weibull(2, {0})",
    "weibull(0.5, {0})",
    "rayleigh({0})",
    "lognormal(0, {0}/({0} + 1))",
    "uniform(0, {0})",
    "uniform({0}, 2 {0})",
    "deterministic({0})",
    "deterministic({0})",
    "lindley({0})",
    "inverse_gaussian({0}, 2)",
    "normal({0}, {0}/10)",
    "mixture(0.5, exponential({0}), 0.5, exponential(1))",
    "sum(deterministic(1), exponential({0}))",
]


def seeds(count):
    """A few seeds, or for a long run those of DERIVE_SEEDS, such as 100:600."""
    low, _, high = os.environ.get("DERIVE_SEEDS", str(count)).rpartition(":")
    return range(int(low or 0), int(high))


def typed_keys(seed, extreme=True):
    """The keys of a model whose timers never overlap."""
    rng = random.Random(seed)
    pool = ROUND + EXTREME * extreme
    parameters = {name: rng.choice(pool) for name in "ab"} | {"p": rng.choice(["0.5", "0.9", *("0", "1") * extreme])}
    parameters |= {name: rng.choice([x for x in pool if x != "0"]) for name in "uv"}
    size = rng.randint(2, 5)
    running = [rng.choice([[], ["g"], ["g"], ["f"], ["f", "g"]]) for _ in range(size)]
    transitions = []
    for state, timers in enumerate(running):
        causes = [{"timer": timer} for timer in timers]
        causes += [{"rate": rng.choice(["a", "b", "2 a", "a + b"])} for _ in range(rng.randint(not timers, 2))]
        for position, cause in enumerate(rng.sample(causes, len(causes))):
            for prob in ("p", "1 - p") if rng.random() < 0.25 else ("1",):
                target = (state + 1) % size if position == 0 and prob != "1 - p" else rng.randrange(size)
                tags = ["call"] * (not transitions or rng.random() < 0.2)
                transitions.append({"from": f"S{state}", "to": f"S{target}", **cause, "prob": prob, "tags": tags})
    states = {}
    for state, timers in enumerate(running):
        before = [running[int(t["from"][1:])] for t in transitions if t["to"] == f"S{state}"]
        continues = timers if all(len(x) < 2 for x in [timers, *before]) and rng.random() < 0.6 else []
        up = state == 0 or (state < size - 1 and rng.random() < 0.7)
        states[f"S{state}"] = {"up": up, "continues": continues, "tags": ["busy"] * (state % 2)}
        if not up and state < size - 1 and rng.random() < 0.4:
            states[f"S{state}"]["failed"] = False
    laws = {"f": rng.choice(LAWS).format("u"), "g": rng.choice(LAWS).format("v")}
    measures = {"down": "1 - availability", "busy": "time(busy)", "calls": "count(call)"}
    measures |= rng.choice(
        [{}, {}, {"second": "moment(2)"}, {"spent": "total_time(busy)", "made": "total_count(call)"}]
    )
    return {
        "parameters": parameters,
        "timers": {name: law for name, law in laws.items() if any(name in timers for timers in running)},
        "initial": {"S0": "0.75", "S1": "0.25"} if rng.random() < 0.2 else "S0",
        "states": states,
        "transitions": transitions,
        "measures": measures,
    }


def typed_model(seed, extreme=True):
    """A model and its keys. Two fixed delays that tie are rightly refused, so the next seed's model stands in."""
    keys = typed_keys(seed, extreme)
    try:
        return derive.Model(**keys), keys
    except derive.DeriveError as error:
        if "tie" not in str(error):
            raise
        return typed_model(seed + 1_000_000, extreme)
