"""The terms of the measures by state elimination in 60-digit decimals, on the graph that is left at one point."""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from derive import limits, progress
from derive.algebra.node import Node
from derive.algebra.precise import CONTEXT, decimal_leaf, to_decimal
from derive.algebra.walk import evaluate
from derive.errors import DeriveError
from derive.kernel.ageing import AgeingCall
from derive.kernel.particular import PeriodCall, RaceCall
from derive.model.records import CheckedModel
from derive.model.rewards import UP, Reward
from derive.numeric.solution import Assessed
from derive.solve.measures import declared, reward_quotients, rewards_in

_FEW_STATES = 150  # Even a complete graph of this size is eliminated within a second or two.
_MANY_STATES = 5_000  # Beyond this, making a node for each transition costs more than a sparse solution.
_CHEAP_WORK = 500_000  # Steps of elimination that take about as long as importing and running the sparse solvers.
_QUADRATURE_ERROR = 3e-12  # The least relative error of a term that rests on integrals in floating point.
_SHOWS = 3e-9  # That error is a cautious one, so a measure is named only if it loses three digits of its terms.


class Point:
    """Evaluates nodes at given values, with `rewards` for the terms. Use it inside `decimal.localcontext(CONTEXT)`.

    With `roots_from_zero`, a root of a negative number is 0. `error` is the largest relative error of an integral
    so far, and 0 while floating point has not been needed.
    """

    def __init__(self, model: CheckedModel, values: Mapping[str, Fraction], roots_from_zero: bool = False) -> None:
        self.model, self.values, self.roots_from_zero, self.error = model, values, roots_from_zero, 0.0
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
        if self.roots_from_zero and node.op == "^" and args[0].is_signed() and args[1] % 1:
            args = [Decimal(0), args[1]]
        return decimal_leaf(node, args)

    def integrate(self, node: Node, args: list[Decimal]) -> list[Decimal]:
        """The results of a quadrature, which is done in floating point."""
        # NumPy is imported only for the laws that need it, to keep the start quick.
        import numpy as np

        from derive.numeric.calls import array_leaf, rounding_of

        try:
            with np.errstate(all="ignore"):
                results = array_leaf(node, [np.array(float(arg)) for arg in args])[:, 0].tolist()
                self.error = max(self.error, _QUADRATURE_ERROR, rounding_of(node.data, list(map(float, args))))
        except ValueError as error:
            raise DeriveError(str(error), self.model.place) from None
        except OverflowError:
            results = [math.nan]
        if not all(result > -math.inf for result in results):  # A heavy tail may make a mean stay infinite.
            raise DeriveError("the arguments of a law are too extreme to integrate", self.model.place)
        return list(map(Decimal, results))


def eliminated(model: CheckedModel, values: Mapping[str, Fraction], names: Sequence[str]) -> dict[str, Assessed]:
    """The measures at these values. Raises `NoClosedForm` if the model has no kernel, and `TooLarge` past a limit.

    A measure has an error only if the rounding of its integrals shows, because it cancels or a law is very narrow.
    """
    point = Point(model, values)
    terms = _exact_terms(point, rewards_in(model, names))
    results = dict(zip(names, map(Assessed, measures_from(model, values, terms, names)), strict=True))
    if point.error:
        for name in names:
            # A share of time and its complement come from the same integrals, so each is as exact as the smaller.
            own = {reward: float(terms[reward]) for reward in rewards_in(model, [name])}
            sizes = {reward: min(x, abs(1 - x)) if reward.complement else x for reward, x in own.items()}
            errors = {reward: point.error * size for reward, size in sizes.items() if math.isfinite(size)}
            if (result := with_error(model, values, name, terms, errors)).relative_error > _SHOWS:
                results[name] = result
    return results


def with_error(
    model: CheckedModel,
    values: Mapping[str, Fraction],
    name: str,
    terms: Mapping[Reward, Decimal],
    errors: Mapping[Reward, float],
) -> Assessed:
    """A measure from its terms. Its error is the sum of the largest changes that each term's error can make.

    A root whose argument is negative within those errors, as for the deviation of a fixed time, is taken as 0.
    """

    def measure(changes: Mapping[Reward, Decimal], roots_from_zero: bool = True) -> Decimal:
        return measures_from(model, values, {**terms, **changes}, [name], roots_from_zero)[0]

    moves = [
        [{reward: CONTEXT.add(terms[reward], Decimal(sign * error))} for sign in (1, -1)]
        for reward, error in errors.items()
        if error
    ]
    centre = measure({}, roots_from_zero=False)
    if centre.is_nan() and any(measure(move, roots_from_zero=False).is_finite() for pair in moves for move in pair):
        centre = measure({})
    if not centre.is_finite():
        return Assessed(centre)
    changes = [[abs(float(CONTEXT.subtract(measure(move), centre))) for move in pair] for pair in moves]
    return Assessed(centre, sum(max((x for x in pair if not math.isnan(x)), default=math.inf) for pair in changes))


def _exact_terms(point: Point, rewards: Sequence[Reward]) -> dict[Reward, Decimal]:
    graph, kernel = declared(point.model, point.values)
    if len(graph.sites) > limits.CONTINUING_STATES and not all(reward.until_failure for reward in rewards):
        for starts in {tuple(starts) for starts in graph.starts_with.values()}:
            graph.block(list(starts))  # If one is past the limit, that shows before any work is done.
    with decimal.localcontext(CONTEXT):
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
    model: CheckedModel,
    values: Mapping[str, Fraction],
    rewards: Mapping[Reward, Decimal],
    names: Sequence[str],
    roots_from_zero: bool = False,
) -> list[Decimal]:
    """The measures, given the values of their terms."""
    point = Point(model, values, roots_from_zero)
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
