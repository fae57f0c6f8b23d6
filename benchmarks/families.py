"""Families of models that grow with a size, as the keys of a model file."""

from __future__ import annotations

import random
from itertools import product
from typing import Any

Keys = dict[str, Any]


def _chain(parameters: dict[str, float], up: dict[str, bool], moves: list[tuple[str, str, str]]) -> Keys:
    return {
        "parameters": parameters,
        "states": {name: {"up": is_up} for name, is_up in up.items()},
        "transitions": [{"from": source, "to": target, "rate": rate} for source, target, rate in moves],
    }


def one_out_of(n: int) -> Keys:
    """n like units in parallel, with one repairer."""
    moves = [(f"S{i}", f"S{i + 1}", f"{n - i} lambda") for i in range(n)]
    moves += [(f"S{i + 1}", f"S{i}", "mu") for i in range(n)]
    return _chain({"lambda": 0.1, "mu": 2}, {f"S{i}": i < n for i in range(n + 1)}, moves)


def groups(count: int, size: int) -> Keys:
    """Groups of like units, all in parallel. One repairer always serves the first group with a failed unit."""

    def name(failed: tuple[int, ...], group: int = 0, change: int = 0) -> str:
        return "S" + "_".join(str(x + change * (n == group)) for n, x in enumerate(failed))

    states = list(product(range(size + 1), repeat=count))
    moves = [(name(x), name(x, n, 1), f"{size - x[n]} lambda{n}") for x in states for n in range(count) if x[n] < size]
    for failed in states[1:]:
        first = next(n for n in range(count) if failed[n])
        moves.append((name(failed), name(failed, first, -1), f"mu{first}"))
    parameters = {f"lambda{n}": (n + 1) / 10 for n in range(count)} | {f"mu{n}": n + 2.0 for n in range(count)}
    return _chain(parameters, {name(failed): failed != states[-1] for failed in states}, moves)


_SEVEN_RATES = {f"r{n}": (n + 4) / 8 for n in range(7)}


def sparse(size: int) -> Keys:
    """A ring with two more moves from each state to seeded random ones, and seven rates."""
    rng = random.Random(size)
    targets = [(i, j) for i in range(size) for j in ((i + 1) % size, rng.randrange(size), rng.randrange(size))]
    moves = [(f"S{i}", f"S{j}", rng.choice(list(_SEVEN_RATES))) for i, j in targets]
    return _chain(_SEVEN_RATES, {f"S{i}": i % 10 != 9 for i in range(size)}, moves)


def banded(size: int) -> Keys:
    """Moves of up to three states either way, with seven rates. The last tenth of the states is down."""
    rng = random.Random(size)
    pairs = [(i, i + step) for i in range(size) for step in (-3, -2, -1, 1, 2, 3) if 0 <= i + step < size]
    moves = [(f"S{i}", f"S{j}", rng.choice(list(_SEVEN_RATES))) for i, j in pairs]
    return _chain(_SEVEN_RATES, {f"S{i}": i < 0.9 * size for i in range(size)}, moves)


def cold_spares(spares: int, law: str) -> Keys:
    """One unit at work, cold spares, and one repair that continues through further failures."""
    last = spares + 1
    moves = [{"from": f"S{i}", "to": f"S{i + 1}", "rate": "lambda"} for i in range(last)]
    moves += [{"from": f"S{i + 1}", "to": f"S{i}", "timer": "g"} for i in range(last)]
    return {
        "parameters": {"lambda": 0.5, "theta": 2},
        "timers": {"g": law},
        "states": {f"S{i}": {"up": i < last, "continues": ["g"] if i > 1 else []} for i in range(last + 1)},
        "transitions": moves,
        "measures": {"unavailability": "1 - availability"},
    }
