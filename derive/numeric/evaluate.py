"""The measures at one point, in 60-digit decimals, on the graph that is left at that point."""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from derive import progress
from derive.algebra.node import Node
from derive.algebra.precise import CONTEXT, decimal_leaf, to_decimal
from derive.algebra.walk import evaluate
from derive.errors import DeriveError
from derive.kernel.ageing import AgeingCall
from derive.kernel.particular import PeriodCall, RaceCall
from derive.kernel.routes import NONE, route_of
from derive.model.records import CheckedModel
from derive.model.rewards import Reward
from derive.solve.measures import declared, reward_quotients, rewards_in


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
        if isinstance(node.data, PeriodCall | RaceCall | AgeingCall):
            return self.integrate(node, args)
        return decimal_leaf(node, args)

    def integrate(self, node: Node, args: list[Any]) -> list[Decimal]:
        # NumPy is imported only for the laws that need it, to keep the start quick.
        import numpy as np

        from derive.numeric.calls import array_leaf

        try:
            with np.errstate(all="ignore"):
                results = array_leaf(node, [np.float64(arg) for arg in args])[:, 0].tolist()
        except ValueError as error:
            raise DeriveError(str(error), self.model.place) from None
        except OverflowError:
            results = [math.nan]
        may_be_infinite = isinstance(node.data, AgeingCall)  # A moment of a heavy tail.
        if any(math.isnan(x) or (math.isinf(x) and not may_be_infinite) for x in results):
            raise DeriveError("the arguments of a law are too extreme to integrate", self.model.place)
        return list(map(Decimal, results))


def precise_measures(model: CheckedModel, measures: Sequence[str] | None = None) -> dict[str, Decimal]:
    names = tuple(measures or model.measures)
    model.require_values(names)
    graph, kernel = declared(model, model.defaults)
    point = Point(model, model.defaults)
    with decimal.localcontext(CONTEXT):
        quotients = reward_quotients(graph, kernel, rewards_in(model, names), convert=point)
        point.rewards = {reward: top / bottom for reward, (top, bottom) in quotients.items()}
        values = point([model.resolve(model.measures[name].value) for name in names])
    if (route := route_of(model)).name != NONE:
        progress.remark(route.sentence)
    return dict(zip(names, values, strict=True))


def evaluate_measures(model: CheckedModel, measures: Sequence[str] | None = None) -> dict[str, float]:
    """Each measure at the model's values. One that is 0/0 there is not a number."""
    return {name: float(value) + 0.0 for name, value in precise_measures(model, measures).items()}
