"""The forward equations of the state probabilities, as plain records.

With x the age of the timers that run in state i, h their hazard rates, and a the state's exponential rates,

    (d/dt + d/dx + a + sum of h(x)) P_i(x, t) = the `carried` flows, each at the same x,
    P_i(0, t) = the `fresh` flows, each integrated over x,
    P_i(x, 0) = `initial` times Dirac's delta.

See Cox, Proc. Camb. Phil. Soc. 51 (1955). A state with no timer needs no x:

    (d/dt + a) P_i(t) = the `fresh` flows,    P_i(0) = `initial`.

If no state has a timer, these are the Chapman-Kolmogorov equations. Without d/dt they are the balance equations.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from derive.algebra.node import ZERO, Node, total
from derive.errors import quoted
from derive.kernel.graph import Graph, build_graph
from derive.kernel.period import accumulate
from derive.kernel.phases import expand_phases, phase_counts, with_rates
from derive.kernel.routes import NoClosedForm, require_size
from derive.model.records import CheckedModel


class NotMarkov(NoClosedForm):
    """A Markov chain was asked of a model that is none. The message names the timer that is to blame."""


class Inflow(NamedTuple):
    """What a state gets from its `source`: the source's probability times `weight`, and times a timer's hazard."""

    source: int
    weight: Node
    timer: str | None


class StateEquation(NamedTuple):
    """The equation of one site, as the module describes it. A move that changes nothing is on neither side."""

    site: int
    timers: tuple[str, ...]
    rate: Node
    carried: tuple[Inflow, ...]
    fresh: tuple[Inflow, ...]
    initial: Node


def state_equations(graph: Graph) -> list[StateEquation]:
    """The equation of each site that can be reached, in order of subscript.

    The graph is a `markov_chain`, or that of `measures.general`; or either of them `until_failure`.
    """
    sites = graph.by_subscript
    rates = dict.fromkeys(sites, ZERO)
    flows: dict[tuple[int, bool], dict[tuple[int, str | None], Node]] = {}
    for site in sites:
        for move in graph.steps(site):
            if move.target != site or graph.running[site]:
                rates[site] += ZERO if move.timer else move.weight
                accumulate(flows.setdefault((move.target, bool(move.keeps)), {}), (site, move.timer), move.weight)

    def into(site: int, keeps_age: bool) -> tuple[Inflow, ...]:
        found = flows.get((site, keeps_age), {})
        return tuple(Inflow(source, weight, timer) for (source, timer), weight in found.items())

    start = dict(graph.start)
    return [
        StateEquation(site, graph.timers[site], rates[site], into(site, True), into(site, False), start.get(site, ZERO))
        for site in sites
    ]


def markov_chain(model: CheckedModel) -> Graph:
    """The model under its declared laws, as a graph that has rates alone. Raises `NotMarkov` if there is none.

    If every timer is exponential, the sites are the model's states. Otherwise a state has a site for each phase.
    """
    require_size(model)
    graph = build_graph(model)
    counts = phase_counts(graph, model.shapes)
    running = dict.fromkeys(timer for site in graph.sites for timer in graph.running[site])
    if unstaged := [timer for timer in running if timer not in counts]:
        timer = unstaged[0]
        law = model.timers[timer].law
        if law is None:
            cause = "has no law"
        elif model.shapes[timer].phase_type:
            cause = "keeps its age when it fires"
        else:
            cause = f"has the law {law.text}, which is no chain of exponential phases"
        raise NotMarkov(f"the model is no Markov chain, since timer {quoted(timer)} {cause}", model.timers[timer].place)
    if all(counts[timer] == 1 for timer in running):
        return with_rates(graph, model.shapes, running)
    return expand_phases(graph, model.shapes, {timer: counts[timer] for timer in running})


def generator(chain: Graph) -> dict[tuple[int, int], Node]:
    """The entries of a `markov_chain`'s generator that are not 0, by the sites of their row and column.

    The entry (i, j) is the rate from i to j, so each row adds up to 0.
    """
    entries: dict[tuple[int, int], Node] = {}
    for site in chain.by_subscript:
        moves = [move for move in chain.moves[site] if move.target != site]
        for move in moves:
            accumulate(entries, (site, move.target), move.weight)
        if moves:
            entries[site, site] = -total(move.weight for move in moves)
    return entries


def row_names(chain: Graph) -> list[str]:
    """The name of each row of a Markov chain's generator: its state, with a number if phases give that several rows."""
    states = [chain.states[site].name for site in chain.by_subscript]
    rows, seen, found = Counter(states), Counter[str](), []
    for name in states:
        seen[name] += 1
        found.append(name if rows[name] == 1 else f"{name} (phase {seen[name]})")
    return found
