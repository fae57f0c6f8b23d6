"""The probabilities of the states, their transforms and their densities in the elapsed time, as nodes.

They are rewards like any other: a period earns its stay in each site, and 1 for the regeneration that began it. So
they come from the elimination that gives the measures. `state_equations` has the equations that they satisfy.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx

from derive.algebra.node import INFINITY, ONE, ZERO, Node, total
from derive.errors import quoted
from derive.kernel.curves import Curve, decay
from derive.kernel.general import GeneralKernel
from derive.kernel.graph import START, Graph
from derive.kernel.period import Row, Rows, Stays, explore, period_row, period_rows, start_row
from derive.kernel.routes import NoClosedForm
from derive.model.records import CheckedModel
from derive.model.rewards import DOWN, UP
from derive.solve.elimination import Factors, closed_classes, duration, long_run, network_of
from derive.solve.letters import S
from derive.solve.levels import kernel_at
from derive.solve.measures import general


@dataclass(frozen=True)
class InSite:
    """The key, among a row's gains, of the time in one site."""

    site: int


@dataclass(frozen=True)
class FreshStart:
    """The key, among a row's gains, of the number of regenerations in one site."""

    site: int


def occupancy_rows(graph: Graph, stays: Stays) -> Rows:
    """The rows of the regeneration points, with the time in each site and the fresh start itself as gains."""

    def row_of(start: int) -> Row:
        if start == START:
            return start_row(graph)
        found = stays(start)
        row = period_row(graph, found, [UP, DOWN])
        row.gains.update({InSite(site): stay.time for site, stay in found.items() if stay.time})
        row.gains[FreshStart(start)] = ONE
        return row

    return explore(graph.origin, row_of)


def _limits(graph: Graph, stays: Stays, laplace: bool) -> dict[object, Node]:
    """Each gain of the `occupancy_rows` per unit of time in the long run, or the transform of its rate."""
    gains, denominator = long_run(occupancy_rows(graph, stays), graph.origin, S if laplace else None)
    below = S * denominator if laplace else denominator
    return {key: gain / below for key, gain in gains.items()}


def state_probabilities(
    model: CheckedModel, level: int = 2, laplace: bool = False, absorbing: bool = False
) -> dict[int, Node]:
    """The long-run P_i of each state, by its position in the model; or with `laplace`, the transform P_i*(s).

    Level 2 is for arbitrary laws, and level 3 for the declared ones. With `absorbing`, a failed state is never left.
    Raises `NoClosedForm` if the level has no formulas.
    """
    graph, kernel = kernel_at(model, level, laplace, all_phases=False)
    part = graph.until_failure() if absorbing else graph
    position = {state.name: index for index, state in enumerate(model.states)}
    found = dict.fromkeys(position.values(), ZERO)
    for key, value in _limits(part, kernel(part), laplace).items():
        if isinstance(key, InSite):
            found[position[part.states[key.site].name]] += value
    return found


class ElapsedTime:
    """The densities in the age x of the running timers, for arbitrary laws: P_i(x) in the long run, or P_i*(x, s).

    With `absorbing`, a failed state is never left. States go by their positions in the model, and only those in which
    a timer runs have a density. Raises `NoClosedForm` if level 2 has no formulas.
    """

    def __init__(self, model: CheckedModel, laplace: bool = False, absorbing: bool = False) -> None:
        whole = general(model)[0]
        self.graph = whole.until_failure() if absorbing else whole
        self.kernel = GeneralKernel(self.graph, S if laplace else ZERO, "'" if absorbing else "")

    @cached_property
    def boundary(self) -> dict[int, Node]:
        """P_i(0), or P_i*(0, s). The transform includes the chance of starting in the state."""
        graph, limits = self.graph, _limits(self.graph, self.kernel.stays, bool(self.kernel.s))
        return {site: limits.get(FreshStart(site), ZERO) for site in graph.by_subscript if graph.running[site]}

    def density(self, site: int, boundary: Mapping[int, Node] | None = None) -> Curve:
        """A state's density as a curve in x, from the true `boundary` values or from those that are given.

        Raises `NoClosedForm` if the timers reach the state through a cycle, or after one of them has ended.
        """
        found = Curve()
        for start, value in (self.boundary if boundary is None else boundary).items():
            if value and site in self.graph.period_sites(start):
                if (curves := self.kernel.time_curves(start)) is None:
                    state = self.graph.states[site]
                    raise NoClosedForm(f"the density in {quoted(state.name)} is no sum of exponentials", state.place)
                found += curves[site] * decay(self.kernel.s, value)
        return found


def mean_times_to_failure(model: CheckedModel, level: int = 2) -> dict[int, Node]:
    """The mean time to failure from each state that can be reached, entered with every timer fresh.

    It is 0 from a failed state, and `INFINITY` where failure is not certain.
    """
    working = [index for index in sorted(model.reachable) if not model.states[index].failed]
    found = dict.fromkeys(sorted(model.reachable), ZERO)
    if not working:
        return found
    from_all = replace(model, initial=working[0], start=tuple((index, ONE) for index in working))
    graph, kernel = kernel_at(from_all, level, False, all_phases=False)
    times = times_to_failure(graph, kernel(graph.until_failure()))
    for index in working:
        parts = [(chance, times[site]) for site, chance in graph.start if graph.states[site] == model.states[index]]
        is_endless = any(time is INFINITY for _, time in parts)
        found[index] = INFINITY if is_endless else total(chance * time for chance, time in parts)
    return found


def times_to_failure(graph: Graph, stays: Stays) -> dict[int, Node]:
    """The mean time to failure from each regeneration point before it. The stays are those of `until_failure`."""
    rows = period_rows(graph.until_failure(), stays, [UP, DOWN], stop_at_failure=True)
    rows.pop(START, None)
    endless = {site for group in closed_classes(rows) for site in {*group, *nx.ancestors(network_of(rows), group[0])}}
    ending = {site: row for site, row in rows.items() if site not in endless}
    times = Factors(ending).solve({site: duration(row) for site, row in ending.items()})
    return {site: times.get(site, INFINITY) for site in rows}
