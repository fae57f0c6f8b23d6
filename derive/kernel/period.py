"""One period, from a regeneration point to the next, as a row of the linear system."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from derive.algebra.node import Node
from derive.kernel.graph import Graph
from derive.model.records import Reward

FAILED = -1


class Stay(NamedTuple):
    """The time that a period spends in one site, and the chance that each timer fires there."""

    time: Node
    fires: Mapping[str, Node]


class Row(NamedTuple):
    """Where a period leads and what it earns. Scaling a whole row changes no measure."""

    exits: dict[int, Any]
    gains: dict[Hashable, Any]

    def map(self, function: Callable[[Any], Any]) -> Row:
        """The row with each entry converted, less those that come out as zero."""
        exits = {key: new for key, value in self.exits.items() if (new := function(value))}
        return Row(exits, {key: new for key, value in self.gains.items() if (new := function(value))})


Rows = dict[int, Row]
Stays = Callable[[int], Mapping[int, Stay]]


def entries(rows: Rows) -> list[Any]:
    return [value for row in rows.values() for part in row for value in part.values()]


def accumulate(sums: dict[Any, Any], key: Hashable, value: Any) -> None:
    sums[key] = sums[key] + value if key in sums else value


def period_row(graph: Graph, stays: Mapping[int, Stay], rewards: Iterable[Reward]) -> Row:
    row = Row({}, {})
    for site, stay in stays.items():
        for reward in rewards:
            if reward.covers(graph.states[site]):
                accumulate(row.gains, reward, stay.time)
        for move in graph.moves[site]:
            if move.keeps and not move.tags:
                continue
            flow = move.weight * (stay.fires[move.timer] if move.timer else stay.time)
            if not move.keeps:
                accumulate(row.exits, move.target, flow)
            for tag in move.tags:
                if Reward("count", tag) in rewards:
                    accumulate(row.gains, Reward("count", tag), flow)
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


def period_rows(graph: Graph, stays: Stays, rewards: Iterable[Reward], stop_at_failure: bool = False) -> Rows:
    """The rows of the regeneration points. With `stop_at_failure`, every down site is `FAILED`."""
    wanted = dict.fromkeys(rewards)

    def row_of(site: int) -> Row:
        row = period_row(graph, stays(site), wanted)
        if not stop_at_failure:
            return row
        exits: dict[int, Node] = {}
        for target, flow in row.exits.items():
            accumulate(exits, target if graph.states[target].up else FAILED, flow)
        return Row(exits, row.gains)

    return explore(graph.initial, row_of)
