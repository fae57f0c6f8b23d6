"""The measures as a straight-line program in the parameters: what is exported, and what sweeps run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from derive.algebra.fingerprint import fingerprint
from derive.algebra.node import Node, call, variable
from derive.algebra.walk import ordered, rewrite, share, variables
from derive.kernel.graph import START
from derive.kernel.particular import PeriodCall
from derive.model.checks import Condition, conditions
from derive.model.records import CheckedModel
from derive.model.rewards import DOWN, UP
from derive.solve.elimination import closed_classes
from derive.solve.measures import declared, long_run_rows, measure_value, reward_quotients, rewards_in

LAPLACE_S = "@laplace_s"
_LONG = 50_000  # A program of more steps is kept only in its discounted form.
_BLOCK = 8192  # Points at a time: so many keep a short program's intermediates in the processor's cache.
_BLOCK_CELLS = 1 << 24  # All the intermediates of one block may take this many floats, which is 128 MB.


@dataclass(frozen=True)
class Program:
    """`discounted` has each measure discounted at the rate `LAPLACE_S`, for points at which a rate is zero.

    If `is_single`, the `measures` are those same nodes, to be run at s = 0. That saves keeping a long program
    twice, and it keeps the transient states, in which a zero rate may strand the system.
    """

    model: CheckedModel
    measures: dict[str, Node]
    discounted: dict[str, Node]
    conditions: list[Condition]
    block: int
    is_single: bool

    def inputs(self, measure: str) -> list[str]:
        """The parameters on which a measure depends."""
        used = set(variables([self.discounted[measure]]))
        return [name for name in self.model.free if name in used]


def build_program(model: CheckedModel, measures: Sequence[str] | None = None, all_phases: bool = False) -> Program:
    """The program of some measures, or of all. Raises `NoClosedForm` if the model has no kernel.

    With `all_phases`, long Erlangs are expanded too, for targets that have no quadrature.
    """
    model.require_laws()
    names = list(measures or model.measures)
    must_fire: set[str] = set()
    graph, kernel = declared(model, None, all_phases, must_fire)

    def solved(laplace_s: Node | None) -> list[Node]:
        quotients = reward_quotients(graph, kernel, rewards_in(model, names), laplace_s)
        values = {reward: numerator / denominator for reward, (numerator, denominator) in quotients.items()}
        if values.get(UP):
            # In this form, the derivative of an availability close to 1 keeps its digits too.
            values[UP] = 1 / (1 + quotients[DOWN][0] / quotients[UP][0])
        return [measure_value(model, name, values) for name in names]

    outputs = solved(variable(LAPLACE_S))
    order, rows = ordered(outputs), long_run_rows(graph, kernel, [])
    is_irreducible = closed_classes(rows, graph.origin) == [[site for site in rows if site != START]]
    # A state that earns nothing cancels its own pivot in a plain total, so a zero rate there would pass unseen.
    has_totals = any(reward.until_failure and not reward.is_moment for reward in rewards_in(model, names))
    is_single = len(order) > _LONG or has_totals or not is_irreducible
    checks = _distinct([*conditions(model), *_firing(model, must_fire)])
    nodes = _snapped(outputs + (outputs if is_single else solved(None)), [check.value for check in checks])
    nodes, count = nodes if is_single else share(nodes), len(names)
    checks = [check._replace(value=value) for check, value in zip(checks, nodes[2 * count :], strict=True)]
    discounted, plain = (dict(zip(names, nodes[start:], strict=False)) for start in (0, count))
    return Program(model, plain, discounted, checks, _block(order), is_single)


def _snapped(outputs: list[Node], checked: list[Node]) -> list[Node]:
    """A rate or prob such as 1 - p - q must be exactly 0 where it is meant to be, and never just below."""
    compound = {node for node in ordered(checked) if node.op == "-" and any(arg.args for arg in node.args)}
    if not compound:
        return outputs + checked
    return rewrite(outputs + checked, lambda node, args: call("difference", *args) if node in compound else None)


def _firing(model: CheckedModel, timers: set[str]) -> list[Condition]:
    """The integrals of these timers do not hold at a rate of 0, where they never fire."""
    return [
        Condition(law.rate, "positive", f"in the law of '{name}', rate must be positive", model.timers[name].place)
        for name, law in model.shapes.items()
        if name in timers and law.rate is not None
    ]


def _distinct(found: list[Condition]) -> list[Condition]:
    """Each condition once. That 3 lambda is not negative is a condition on lambda."""
    distinct: dict[tuple[int, str], Condition] = {}
    for condition in found:
        value = condition.value
        while condition.test == "nonnegative" and value.op == "*" and value.args[0].op == "number":
            if value.args[0].data < 0:
                break
            value = value.args[1]
        if variables([value]):
            distinct.setdefault((fingerprint(value), condition.test), condition._replace(value=value))
    return list(distinct.values())


def _block(order: list[Node]) -> int:
    """How many points to take at a time, so that a long program's intermediates fit in memory."""
    cells = len(order) + sum(12 * node.data.size**2 for node in order if isinstance(node.data, PeriodCall))
    return max(1, min(_BLOCK, _BLOCK_CELLS // cells))
