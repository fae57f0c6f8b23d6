"""State elimination, in any arithmetic. A pivot is the sum of a state's other exits: nothing is subtracted.

A row stands for the equation (sum of its exits + s × its time) x_i = gain + sum of exit_j x_j.
With the Laplace variable s and transforms as entries, that is the system in the Laplace domain.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Hashable, Iterable
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import networkx as nx

from derive import limits, progress
from derive.errors import DeriveError
from derive.kernel.period import FAILED, Row, Rows, accumulate
from derive.model.records import DOWN, UP

Reducer = Callable[[Rows, Collection[int], Any], Rows]


class Quotients(NamedTuple):
    """Numerators over one denominator. A missing numerator, or a denominator of None, is zero."""

    numerators: dict[Hashable, Any]
    denominator: Any


def pivot_order(rows: Rows, keep: Collection[int]) -> list[tuple[int, list[int]]]:
    """The states to eliminate, cheapest in-degree times out-degree first, each with the rows it changes."""
    after = {site: set(row.exits) - {site} for site, row in rows.items()}
    before: dict[int, set[int]] = {site: set() for site in rows}
    for site, targets in after.items():
        for target in targets:
            before.setdefault(target, set()).add(site)
    # Among equals the state found last goes first, so that the work moves towards the start.
    rank = {site: -position for position, site in enumerate(rows) if site not in keep}
    heap = [(len(before[site]) * len(after[site]), rank[site], site) for site in rank]
    heapq.heapify(heap)
    order, work = [], 0
    while heap:
        cost, _, site = heapq.heappop(heap)
        if site not in rank or cost != len(before[site]) * len(after[site]):
            continue
        work += cost
        if work > limits.ELIMINATION_STEPS:
            raise DeriveError(
                f"the graph is so dense that solving it passes the limit of {limits.ELIMINATION_STEPS:,} steps"
            )
        del rank[site]
        sources, targets = before.pop(site), after.pop(site)
        order.append((site, sorted(sources)))
        for source in sources:
            after[source] |= targets
            after[source] -= {site, source}
        for target in targets:
            before[target] |= sources
            before[target] -= {site, target}
        for other in sources | targets:
            if other in rank:
                heapq.heappush(heap, (len(before[other]) * len(after[other]), rank[other], other))
    return order


def sum_of(values: Iterable[Any]) -> Any:
    present = [value for value in values if value is not None]
    return reduce(add, present) if present else None


def duration(row: Row) -> Any:
    return sum_of([row.gains.get(UP), row.gains.get(DOWN)])


def outflow(row: Row, laplace_s: Any) -> Any:
    return sum_of([*row.exits.values(), None if laplace_s is None else laplace_s * duration(row)])


def without_loops(rows: Rows) -> Rows:
    return {i: Row({j: x for j, x in row.exits.items() if j != i}, dict(row.gains)) for i, row in rows.items()}


def eliminate(rows: Rows, keep: Collection[int], laplace_s: Any = None) -> Rows:
    """The rows of `keep` once all the other states are eliminated, without their self-loops."""
    rows = without_loops(rows)
    for site, sources in progress.counted(pivot_order(rows, keep), "eliminating states"):
        gone = rows.pop(site)
        pivot = outflow(gone, laplace_s)
        for source in sources:
            row = rows[source]
            flow = row.exits.pop(site)
            visits = flow / pivot
            for target, value in gone.exits.items():
                if target != source:
                    accumulate(row.exits, target, flow if value is pivot else visits * value)
            for key, value in gone.gains.items():
                accumulate(row.gains, key, visits * value)
    return rows


def leads_to(rows: Rows, goal: int) -> bool:
    """Whether every state can reach the goal."""
    before: dict[int, list[int]] = {}
    for site, row in rows.items():
        for target in row.exits:
            before.setdefault(target, []).append(site)
    reached, stack = {goal}, [goal]
    while stack:
        for site in before.get(stack.pop(), ()):
            if site not in reached:
                reached.add(site)
                stack.append(site)
    return reached.issuperset(rows)


def closed_classes(rows: Rows, start: int) -> list[list[int]]:
    """The closed classes, each in the order in which its states were found."""
    if leads_to(rows, start):
        return [list(rows)]
    graph = nx.DiGraph({site: list(row.exits) for site, row in rows.items()})
    position = {site: index for index, site in enumerate(rows)}
    classes = [sorted(group, key=position.__getitem__) for group in nx.attracting_components(graph)]
    return sorted(classes, key=lambda group: position[group[0]])


def long_run(rows: Rows, start: int, laplace_s: Any = None, reducer: Reducer = eliminate) -> Quotients:
    """Each gain per unit of time, with closed classes weighted by the chance of reaching them.

    With a Laplace variable s, this is s times the gain's transform, which tends to that value.
    """
    classes = closed_classes(rows, start)
    anchors = [group[0] for group in classes]
    if start in anchors or (len(classes) == 1 and laplace_s is None):
        cycle = reducer({site: rows[site] for site in classes[0]}, anchors, laplace_s)[anchors[0]]
        return Quotients(cycle.gains, duration(cycle))
    left = reducer(rows, [start, *anchors], laplace_s)
    numerators = {} if laplace_s is None else {key: laplace_s * value for key, value in left[start].gains.items()}
    for anchor in anchors:
        weight = left[start].exits[anchor] / duration(left[anchor])
        for key, value in left[anchor].gains.items():
            accumulate(numerators, key, weight * value)
    return Quotients(numerators, outflow(left[start], laplace_s))


def first_passage(rows: Rows, start: int, laplace_s: Any = None, reducer: Reducer = eliminate) -> Quotients:
    """The up time before `FAILED`, infinite unless failure is certain. With a Laplace variable s, it is R*(s)."""
    if laplace_s is None and not leads_to(rows, FAILED):
        return Quotients({}, None)
    row = reducer(rows, [start], laplace_s)[start]
    return Quotients(row.gains, outflow(row, laplace_s))
