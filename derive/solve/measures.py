"""From rows to measures: which rewards a measure needs, and the measure as a straight-line program."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from derive.algebra.node import INFINITY, ONE, ZERO, Node
from derive.algebra.walk import ordered, rewrite
from derive.kernel.graph import Graph
from derive.kernel.period import Rows, Stays, period_rows
from derive.model.records import DOWN, MTSF, UP, CheckedModel, Reward
from derive.solve.elimination import first_passage, long_run

Kernel = Callable[[Graph], Stays]


def rewards_in(model: CheckedModel, measures: Iterable[str] | None = None) -> list[Reward]:
    values = [model.measures[name].value for name in measures or model.measures]
    return list(dict.fromkeys(node.data for node in ordered(values) if isinstance(node.data, Reward)))


def long_run_rows(graph: Graph, kernel: Kernel, rewards: Iterable[Reward]) -> Rows:
    return period_rows(graph, kernel(graph), [UP, DOWN, *(reward for reward in rewards if reward != MTSF)])


def failure_rows(graph: Graph, kernel: Kernel) -> Rows | None:
    """The rows up to the first failure, or None if the system starts down."""
    if not graph.states[graph.initial].up:
        return None
    stopped = graph.until_failure()
    return period_rows(stopped, kernel(stopped), [UP], stop_at_failure=True)


def reward_quotients(
    graph: Graph, kernel: Kernel, rewards: Sequence[Reward], laplace_s: Node | None = None
) -> dict[Reward, tuple[Node, Node]]:
    """Each reward's numerator and denominator, unexpanded. The long-run ones share a denominator."""
    found: dict[Reward, tuple[Node, Node]] = {}
    if MTSF in rewards:
        rows = failure_rows(graph, kernel)
        gains, denominator = first_passage(rows, graph.initial, laplace_s) if rows else ({UP: ZERO}, ONE)
        found[MTSF] = (INFINITY, ONE) if denominator is None else (gains[UP], denominator)
    if others := [reward for reward in rewards if reward != MTSF]:
        gains, denominator = long_run(long_run_rows(graph, kernel, others), graph.initial, laplace_s)
        found |= {reward: (gains.get(reward, ZERO), denominator) for reward in [UP, DOWN, *others]}
    return found


def measure_value(model: CheckedModel, name: str, rewards: Mapping[Reward, Node]) -> Node:
    """A measure's expression with these values for its rewards."""

    def rule(node: Node, args: list[Node]) -> Node | None:
        if node.op == "/" and not args[1]:
            return args[0] * INFINITY if args[0] else INFINITY - INFINITY
        if node.op == "*" and INFINITY in args:
            return Node("*", tuple(args))
        return rewards[node.data] if isinstance(node.data, Reward) else None

    return rewrite([model.resolve(model.measures[name].value)], rule)[0]


def _numerator_over(shared: Node, value: Node, numerators: Callable[[Reward], Node]) -> Node | None:
    """The value times the long run's shared D, or None unless it is linear in the long-run rewards."""
    scaled: dict[Node, Node] = {}  # For each part that holds a reward: that part times D.
    for node in ordered([value]):
        holding = [arg in scaled for arg in node.args]
        parts = [scaled.get(arg, arg) for arg in node.args]
        if isinstance(node.data, Reward) and node.data != MTSF:
            scaled[node] = numerators(node.data)
        elif node.op in ("+", "-") and any(holding):
            left, right = (part if holds else part * shared for part, holds in zip(parts, holding, strict=True))
            scaled[node] = left + right if node.op == "+" else left - right
        elif node.op == "neg" and holding[0]:
            scaled[node] = -parts[0]
        elif (node.op == "*" and sum(holding) == 1) or (node.op == "/" and holding == [True, False]):
            scaled[node] = parts[0] * parts[1] if node.op == "*" else parts[0] / parts[1]
        elif any(holding) or node.data == MTSF:
            return None
    return scaled.get(value)


def is_linear(model: CheckedModel, name: str) -> bool:
    """Whether the measure is a rate that adds up over time, as a profit does."""
    return _numerator_over(ONE, model.measures[name].value, lambda _: ONE) is not None


def measure_quotient(
    model: CheckedModel, name: str, quotients: Mapping[Reward, tuple[Node, Node]]
) -> tuple[Node, Node]:
    """A measure as N and D. One that is linear in the long-run rewards keeps their shared D."""
    value = model.resolve(model.measures[name].value)
    if isinstance(value.data, Reward):
        return quotients[value.data]
    shared = quotients[UP][1] if UP in quotients else ONE
    if (numerator := _numerator_over(shared, value, lambda reward: quotients[reward][0])) is not None:
        return numerator, shared
    return measure_value(model, name, {reward: top / bottom for reward, (top, bottom) in quotients.items()}), ONE
