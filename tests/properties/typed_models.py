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
# Ways to write a quantity that is tiny when {0} is, each of which cancels in plain floating point.
COMPLEMENTS = [
    "1 - exp(-{0})",
    "1 - (1 - {0})^n",
    "1 - (1 - {0})(1 - {0}/2)",
    "1 - 1/(1 + {0})",
    "1 - 0.5^{0}",
    "log(1 + {0})",
    "-log(1 - {0})/2",
    "sqrt(1 + {0}) - 1",
    "exp(-{0}) - exp(-2 {0})",
    "1 - (1 - exp(-{0}))/{0}",
    "1 - (1 - {0})^n - n {0} (1 - {0})^(n - 1)",
    "1 - 3 exp(-2 {0}) + 2 exp(-3 {0})",
]
TINY = ["1e-17", "1e-14", "1e-9", "1e-4", "0.25"]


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


def with_complements(keys, seed):
    """The keys with tiny complements in a rate, in the branches, in a law's argument and in the measures."""
    rng = random.Random(f"complements {seed}")
    parameters = keys["parameters"] | {"e": rng.choice(TINY), "n": rng.choice(["2", "72"])}
    for name in rng.sample(["a", "p", "u", "v"], 2):
        parameters[name] = rng.choice(COMPLEMENTS).format("e")
    if rng.random() < 0.5:
        parameters["p"] = f"1 - ({rng.choice(COMPLEMENTS).format('e')})"
    measures = {"weighted": f"({rng.choice(COMPLEMENTS).format('e')}) availability", "either": "1 - availability^2"}
    return keys | {"parameters": parameters, "measures": keys["measures"] | measures}


def typed_model(seed, extreme=True):
    """A model and its keys. Two fixed delays that tie are rightly refused, so the next seed's model stands in."""
    keys = typed_keys(seed, extreme)
    if extreme and seed % 3 == 2:
        keys = with_complements(keys, seed)
    try:
        return derive.Model(**keys), keys
    except derive.DeriveError as error:
        if "tie" not in str(error):
            raise
        return typed_model(seed + 1_000_000, extreme)
