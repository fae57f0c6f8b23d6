"""The terms of the measures by state elimination in 60-digit decimals, on the graph that is left at one point."""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from derive import progress
from derive.algebra.node import Node
from derive.algebra.precise import CONTEXT, decimal_leaf, to_decimal
from derive.algebra.walk import evaluate
from derive.errors import DeriveError
from derive.kernel.ageing import AgeingCall
from derive.kernel.particular import PeriodCall, RaceCall
from derive.model.records import CheckedModel
from derive.model.rewards import UP, Reward
from derive.solve.measures import declared, reward_quotients

_FEW_STATES = 150  # Even a complete graph of this size is eliminated within a second or two.
_MANY_STATES = 5_000  # Beyond this, making a node for each transition costs more than a sparse solution.
_CHEAP_WORK = 500_000  # Steps of elimination that take about as long as importing and running the sparse solvers.


class Point:
    """Evaluates nodes at given values, with `rewards` for the terms. Use it inside `decimal.localcontext(CONTEXT)`."""

    def __init__(self, model: CheckedModel, values: Mapping[str, Fraction]) -> None:
        self.model, self.values = model, values
        self.rewards: dict[Reward, Decimal] = {}
        self._memo: dict[Node, Decimal | list[Decimal]] = {}

    def __call__(self, nodes: Sequence[Node]) -> list[Decimal]:
        """The value of each node."""
        return evaluate(nodes, self.leaf, memo=self._memo)

    def leaf(self, node: Node, args: list[Decimal]) -> Decimal | list[Decimal]:
        """A node that is not plain arithmetic, from the values of its operands."""
        if node.op == "variable":
            return to_decimal(self.values[node.data])
        if isinstance(node.data, Reward):
            return self.rewards[node.data]
        if isinstance(node.data, PeriodCall | RaceCall | AgeingCall):
            return self.integrate(node, args)
        return decimal_leaf(node, args)

    def integrate(self, node: Node, args: list[Decimal]) -> list[Decimal]:
        """The results of a quadrature, which is done in floating point."""
        # NumPy is imported only for the laws that need it, to keep the start quick.
        import numpy as np

        from derive.numeric.calls import array_leaf

        try:
            with np.errstate(all="ignore"):
                results = array_leaf(node, [np.array(float(arg)) for arg in args])[:, 0].tolist()
        except ValueError as error:
            raise DeriveError(str(error), self.model.place) from None
        except OverflowError:
            results = [math.nan]
        if not all(result > -math.inf for result in results):  # A heavy tail may make a mean stay infinite.
            raise DeriveError("the arguments of a law are too extreme to integrate", self.model.place)
        return list(map(Decimal, results))


def exact_rewards(
    model: CheckedModel, values: Mapping[str, Fraction], rewards: Sequence[Reward]
) -> dict[Reward, Decimal]:
    """The terms at these values. Raises `NoClosedForm` if the model has no kernel, and `TooLarge` past a limit."""
    graph, kernel = declared(model, values)
    with decimal.localcontext(CONTEXT):
        point = Point(model, values)
        quotients = reward_quotients(graph, kernel, rewards, convert=point)
        if UP in quotients and quotients[UP][1].is_infinite():
            complements = [reward.complement for reward in rewards if reward.complement]
            quotients = reward_quotients(graph, kernel, list(dict.fromkeys([*rewards, *complements])), convert=point)
        found = {reward: top / bottom for reward, (top, bottom) in quotients.items()}
    endless = [reward for reward, (top, bottom) in quotients.items() if top.is_infinite() and bottom.is_infinite()]
    for reward in endless:
        # A stay with an infinite mean takes up all of the long run. Only between two of them is the share open.
        if reward.complement in quotients and reward.complement not in endless:
            found[reward] = Decimal(1)
        elif reward in rewards:
            progress.remark(f"{reward.text} is infinity over infinity, since laws have infinite means.")
    return found


def measures_from(
    model: CheckedModel, values: Mapping[str, Fraction], rewards: Mapping[Reward, Decimal], names: Sequence[str]
) -> list[Decimal]:
    """The measures, given the values of their terms."""
    point = Point(model, values)
    point.rewards.update(rewards)
    with decimal.localcontext(CONTEXT):
        return point([model.resolve(model.measures[name].value) for name in names])


def is_large(model: CheckedModel) -> bool:
    """Whether elimination would take longer than the sparse solvers. It is judged at once, without trying."""
    count = len(model.states)
    return count > _MANY_STATES or (count > _FEW_STATES and elimination_work(model) > _CHEAP_WORK)


def elimination_work(model: CheckedModel) -> float:
    """A bound on the steps that eliminating the model's states takes."""
    from scipy.sparse import csr_array

    from derive.numeric.sparse.equations import banded_work

    arrays, count = model.arrays, len(model.states)
    return banded_work(csr_array((arrays.kind + 1, (arrays.source, arrays.target)), shape=(count, count)))
