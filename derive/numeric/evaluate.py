"""The measures at one point, in 60-digit decimals, on the graph that is left at that point."""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from derive.algebra.node import Node
from derive.algebra.precise import CONTEXT, decimal_leaf, to_decimal
from derive.algebra.walk import evaluate
from derive.errors import DeriveError
from derive.kernel.graph import build_graph
from derive.kernel.particular import ParticularKernel, PeriodCall, RaceCall
from derive.kernel.period import Rows, entries, explore
from derive.kernel.phases import expand_phases, worth_expanding
from derive.model.records import MTSF, UP, CheckedModel, Reward
from derive.solve.elimination import closed_classes, duration, first_passage, long_run
from derive.solve.measures import Kernel, failure_rows, long_run_rows, rewards_in


class Point:
    """Evaluates nodes at given values. Use it inside `decimal.localcontext(CONTEXT)`."""

    def __init__(self, model: CheckedModel, values: Mapping[str, Fraction]) -> None:
        self.model, self.values = model, values
        self.rewards: dict[Reward, Decimal] = {}
        self._memo: dict[Node, Any] = {}

    def __call__(self, nodes: Sequence[Node]) -> list[Decimal]:
        return evaluate(nodes, self.leaf, memo=self._memo)

    def leaf(self, node: Node, args: list[Any]) -> Any:
        if node.op == "variable":
            return to_decimal(self.values[node.data])
        if isinstance(node.data, Reward):
            return self.rewards[node.data]
        if isinstance(node.data, PeriodCall | RaceCall):
            return self.integrate(node, args)
        return decimal_leaf(node, args)

    def integrate(self, node: Node, args: list[Any]) -> list[Decimal]:
        # NumPy is imported only for the laws that need it, to keep the start quick.
        import numpy as np

        from derive.numeric.calls import array_leaf

        try:
            with np.errstate(all="ignore"):
                results = array_leaf(node, [np.float64(arg) for arg in args])[:, 0].tolist()
        except (ValueError, OverflowError):
            results = [math.nan]
        if not all(map(math.isfinite, results)):
            raise DeriveError("the arguments of a law are too extreme to integrate", self.model.place)
        return list(map(Decimal, results))

    def rows(self, rows: Rows, start: int) -> Rows:
        """The rows as numbers, without the exits that cannot happen here."""
        self(entries(rows))
        return explore(start, lambda site: rows[site].map(self._memo.__getitem__))


def precise_measures(model: CheckedModel, measures: Sequence[str] | None = None) -> dict[str, Decimal]:
    names = tuple(measures or model.measures)
    model.require_values(names)
    graph = build_graph(model, model.defaults)
    graph = expand_phases(graph, model.shapes, worth_expanding(graph, model.shapes))
    kernel: Kernel = lambda part: ParticularKernel(part, model.shapes).stays  # noqa: E731
    rewards, point = rewards_in(model, names), Point(model, model.defaults)
    with decimal.localcontext(CONTEXT):
        if MTSF in rewards:
            rows = failure_rows(graph, kernel)
            gains, total = first_passage(point.rows(rows, graph.initial), graph.initial) if rows else ({}, 1)
            point.rewards[MTSF] = Decimal("Infinity") if total is None else gains.get(UP, Decimal(0)) / total
        if others := [reward for reward in rewards if reward != MTSF]:
            rows = point.rows(long_run_rows(graph, kernel, others), graph.initial)
            _require_time(model, rows, graph.initial)
            gains, total = long_run(rows, graph.initial)
            point.rewards |= {reward: gains.get(reward, Decimal(0)) / total for reward in others}
        values = point([model.resolve(model.measures[name].value) for name in names])
    return dict(zip(names, values, strict=True))


def evaluate_measures(model: CheckedModel, measures: Sequence[str] | None = None) -> dict[str, float]:
    """Each measure at the model's values. One that is 0/0 there is not a number."""
    return {name: float(value) + 0.0 for name, value in precise_measures(model, measures).items()}


def _require_time(model: CheckedModel, rows: Rows, start: int) -> None:
    for group in closed_classes(rows, start):
        if all(duration(rows[site]) is None for site in group):
            raise DeriveError("a loop of zero delays never lets time pass, so there is no long run", model.place)
