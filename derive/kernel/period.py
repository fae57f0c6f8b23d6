"""One period, from a regeneration point to the next, as a row of the linear system."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol, TypeVar

from derive.algebra.node import Node
from derive.kernel.graph import START, Graph
from derive.model.rewards import Reward

FAILED = -1  # Not a site: where every failed state leads, in the rows up to the first failure.

# An entry of a row, in whichever arithmetic: a node, a decimal, a rational function or a polynomial.
Value = Any
Key = TypeVar("Key", bound=Hashable)


class Stay(NamedTuple):
    """The time that a period spends in one site, and how often each timer fires there."""

    time: Node
    fires: Mapping[str, Node]


class Stays(Protocol):
    """Gives the stays of the period from a fresh start.

    With no `power`, they may all be scaled by one factor. With one they are not, and each integrand has the factor
    t^power / power!. A site that has no timer may be given per unit of time at power 0, and then has no stays at
    higher powers.
    """

    def __call__(self, start: int, power: int | None = None, /) -> Mapping[int, Stay]:
        """The stay in each site that the period can visit."""


class Row(NamedTuple):
    """Where a period leads and what it earns. Scaling a whole row changes no measure."""

    exits: dict[int, Value]
    gains: dict[Hashable, Value]

    def map(self, function: Callable[[Value], Value]) -> Row:
        """The row with each entry converted, less those that come out as zero."""
        exits = {key: new for key, value in self.exits.items() if (new := function(value))}
        return Row(exits, {key: new for key, value in self.gains.items() if (new := function(value))})


Rows = dict[int, Row]


def entries(rows: Rows) -> list[Value]:
    """The value of every exit and gain of the rows."""
    return [value for row in rows.values() for part in row for value in part.values()]


def accumulate(sums: dict[Key, Value], key: Key, value: Value) -> None:
    """Add to a sum that may not exist yet, in an arithmetic whose zero is not at hand."""
    sums[key] = sums[key] + value if key in sums else value


def period_row(graph: Graph, stays: Mapping[int, Stay], rewards: Iterable[Reward]) -> Row:
    """The row of a period that has these stays."""
    row = Row({}, {})
    for site, stay in stays.items():
        for reward in rewards:
            if reward.covers(graph.states[site]):
                accumulate(row.gains, reward, stay.time)
        for move in graph.moves[site]:
            if move.keeps and not move.tags:
                continue
            flow = move.weight * (stay.fires[move.timer] if move.timer else stay.time)
            if flow and not move.keeps:
                accumulate(row.exits, move.target, flow)
            if flow and move.tags:
                for reward in rewards:
                    if reward.counts(move.tags):
                        accumulate(row.gains, reward, flow)
    return row


def explore(start: int, row_of: Callable[[int], Row]) -> Rows:
    """The rows of all the sites that the start leads to."""
    rows = {start: row_of(start)}
    queue = [start]
    for site in queue:
        for target in rows[site].exits:
            if target not in rows and target != FAILED:
                rows[target] = row_of(target)
                queue.append(target)
    return rows


def start_row(graph: Graph) -> Row:
    """The row of `START`, which takes no time and earns nothing."""
    return Row(dict(graph.start), {})


def stopped(graph: Graph, row: Row) -> Row:
    """The row with every exit to a failed site as one to `FAILED`."""
    exits: dict[int, Node] = {}
    for target, flow in row.exits.items():
        accumulate(exits, FAILED if graph.states[target].failed else target, flow)
    return Row(exits, row.gains)


def period_rows(
    graph: Graph, stays: Callable[[int], Mapping[int, Stay]], rewards: Iterable[Reward], stop_at_failure: bool = False
) -> Rows:
    """The rows of the regeneration points. With `stop_at_failure`, every failed site is `FAILED`."""
    wanted = list(dict.fromkeys(rewards))

    def row_of(site: int) -> Row:
        row = start_row(graph) if site == START else period_row(graph, stays(site), wanted)
        return stopped(graph, row) if stop_at_failure else row

    return explore(graph.origin, row_of)
