"""Nandal's availability on a million points: the exports, lambdify, a batched solve, and the floor."""

from __future__ import annotations

import runpy
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import sympy

import derive
from benchmarks.timing import best_of, duration, header, require_close, row
from derive import resources
from derive.algebra.walk import evaluate
from derive.kernel.graph import build_graph
from derive.kernel.phases import erlang_timers, expand_phases
from derive.model.reader import load_model

POINTS = 1_000_000
RATES = ("lambda", "lambda1", "lambda2", "alpha0", "theta", "beta")


def exported(model: derive.Model, compiled: bool = False) -> Callable[..., Any]:
    """The exported availability, as a function of a column for each rate."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "model.py").write_text(model.export(compiled=compiled))
        function = runpy.run_path(str(path))["availability"]
    return lambda columns: function(
        **{name.replace("lambda", "lambda_", name == "lambda"): x for name, x in columns.items()}
    )


def batched_solve(columns: dict[str, Any]) -> Any:
    """The balance equations at every point, by LAPACK."""
    model = load_model(resources.find_model("nandal"))
    graph = expand_phases(build_graph(model), model.shapes, erlang_timers(model.shapes))
    size, up, results = len(graph.states), np.array([state.up for state in graph.states]), []
    for part in np.array_split(np.arange(POINTS), 100):
        matrices, given = np.zeros((len(part), size, size)), {name: x[part] for name, x in columns.items()}
        for source, moves in enumerate(graph.moves):
            rates = evaluate([move.weight for move in moves], lambda node, _, given=given: given[node.data])  # type: ignore[misc]
            for move, rate in zip(moves, rates, strict=True):
                matrices[:, move.target, source] += rate
                matrices[:, source, source] -= rate
        matrices[:, 0] = 1
        results.append(np.linalg.solve(matrices, np.eye(size)[0]) @ up)
    return np.concatenate(results)


def run() -> None:
    """Print the tables."""
    model, random = derive.load("nandal"), np.random.default_rng(0)
    columns = {name: float(model.parameters[name] or 0) * random.uniform(0.5, 2, POINTS) for name in RATES}
    formula = model.formula("availability", level=3, reduced=True)
    expanded = sympy.expand(formula.numerator) / sympy.expand(formula.denominator)
    lambdified = sympy.lambdify(list(map(sympy.Symbol, RATES)), expanded, cse=True)
    plain, compiled = exported(model), exported(model, compiled=True)
    rivals: dict[str, tuple[int, Callable[[], Any]]] = {
        "`sympy.lambdify(cse=True)` of the expanded N/D": (7, lambda: lambdified(*columns.values())),
        "batched `numpy.linalg.solve`": (2, lambda: batched_solve(columns)),
        "NumPy export": (15, lambda: plain(columns)),
        "compiled export": (60, lambda: compiled(columns)),
    }
    header("Method", "Time", "Speed against lambdify")
    results = {name: best_of(runs, work) for name, (runs, work) in rivals.items()}
    baseline, expected = next(iter(results.values()))
    for name, (seconds, values) in results.items():
        require_close(name, 1 + np.abs(values / expected - 1).max(), 1)
        row(name, duration(seconds), f"{baseline / seconds:.3g}")
    floor, _ = best_of(15, lambda: [column.sum() for column in columns.values()])
    row("floor: summing the six inputs", duration(floor), f"{baseline / floor:.3g}")

    print()
    header("With a Weibull repair, 10,000 points", "Time")
    weibull, few = model.changed(laws={"g": "weibull(1.7, theta)"}), {name: x[:10_000] for name, x in columns.items()}
    first = weibull.changed({name: float(x[0]) for name, x in few.items()}).evaluate()["availability"]
    for name, is_compiled in (("NumPy export", False), ("compiled export", True)):
        seconds, values = best_of(4, partial(exported(weibull, is_compiled), few))
        require_close(f"Weibull repair, {name}", values[0], first)
        row(name, duration(seconds))
