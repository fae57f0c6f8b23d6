"""A period whose timers all began with it, as a linear differential equation in their one age.

Let c_j(t) be the chance of being in site j at age t, had none of the timers that race there fired. Then

    c_j'(t) = -a_j c_j(t) + sum over the moves from i to j of c_i(t) × weight × (the density of the timer that
              fires, if any) × (the survivals of the timers that the move drops),

where a_j is the rate of the exponential moves out of j. Each entry of the kernel is an integral of one c_j times
densities and survivals. This is Cox's supplementary variable (Proc. Cambridge Philos. Soc. 51, 1955) with the
survivals taken out as factors, which keeps the coefficients bounded. The runtime solves it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from derive.algebra.node import ONE, ZERO, Node, call, item, total
from derive.errors import TooLarge
from derive.kernel.atoms import Nested, timers_of
from derive.kernel.graph import Graph
from derive.kernel.period import Stay
from derive.laws import Distribution
from derive.laws.outline import Outline

NO_TIMER = -1
LARGEST_CYCLE = 20  # The sites of a cycle are solved as one dense system, with 16 unknowns for each.


class Factor(NamedTuple):
    """c(t) of a site, times t^power, a density, survivals and a hazard. Timers are given by position."""

    site: int
    density: int = NO_TIMER
    survivals: tuple[int, ...] = ()
    power: int = 0
    hazard: int = NO_TIMER


@dataclass(frozen=True)
class AgeingCall:
    """A call of the runtime's `shared_age`, which returns the integral of each of the `outputs`.

    Its arguments are the weight and the arguments of each piece of each law, then each site's rate of leaving its
    group, then the weight of each link.
    A link is a flow and the site that it enters. `groups` are the sizes of the cycles and single sites, in an order
    in which links only lead on. The period starts in site 0.
    """

    laws: tuple[tuple[Outline, ...], ...]
    groups: tuple[int, ...]
    links: tuple[tuple[Factor, int], ...]
    outputs: tuple[Factor, ...]


def _integrals(
    laws: Sequence[Distribution],
    groups: Sequence[int],
    leaving: Sequence[Node],
    links: Mapping[tuple[Factor, int], Node],
    outputs: Sequence[Factor],
) -> list[Node]:
    outlines = tuple(tuple(map(Outline.of, law.pieces())) for law in laws)
    arguments = [x for law in laws for piece in law.pieces() for x in (piece.weight, *piece.arguments)]
    function = AgeingCall(outlines, tuple(groups), tuple(links), tuple(outputs))
    results = call(function, *arguments, *leaving, *links.values())
    return [item(results, index) for index in range(len(outputs))]


def aged_stays(graph: Graph, shapes: Mapping[str, Distribution], start: int, power: int = 0) -> dict[int, Stay]:
    """The stays of the period from a fresh start, with t^power / power! in each integrand."""
    groups = [sorted(group, key=lambda site: site != start) for group in graph.period_order(start)]
    if max(map(len, groups)) > LARGEST_CYCLE:
        message = f"moments under an ageing timer allow a cycle of at most {LARGEST_CYCLE} states"
        raise TooLarge(message, graph.states[start].place)
    position = {site: index for index, site in enumerate(site for group in groups for site in group)}
    number: dict[str | None, int] = {timer: index for index, timer in enumerate(graph.running[start])}

    def factor(site: int, firing: str | None, surviving: Sequence[str], power: int = 0) -> Factor:
        survivals = tuple(number[timer] for timer in surviving if timer != firing)
        return Factor(position[site], number.get(firing, NO_TIMER), survivals, power)

    leaving: list[Node] = []
    links: dict[tuple[Factor, int], Node] = {}
    outputs: dict[tuple[int, str | None], Factor] = {}
    for site, group in {site: members for members in groups for site in members}.items():
        steps, timers = graph.steps(site), graph.timers[site]
        leaving.append(total(m.weight for m in steps if not m.timer and not (m.keeps and m.target in group)))
        for move in steps:
            if move.keeps:
                dropped = [timer for timer in timers if timer not in move.keeps]
                link = factor(site, move.timer, dropped), position[move.target]
                links[link] = links.get(link, ZERO) + move.weight
        outputs |= {(site, timer): factor(site, timer, timers, power) for timer in (None, *timers)}
        outputs |= {
            (site, timer): outputs[site, None]._replace(hazard=number[timer]) for timer in graph.recurring(site)
        }
    laws = [shapes[timer] for timer in graph.running[start]]
    integrals = _integrals(laws, list(map(len, groups)), leaving, links, list(outputs.values()))
    found = {key: value / math.factorial(power) for key, value in zip(outputs, integrals, strict=True)}
    return {site: Stay(found[site, None], {x: found[site, x] for x in graph.running[site]}) for site in position}


def nested_integral(atom: Nested, rates: Sequence[Node], shapes: Mapping[str, Distribution]) -> Node:
    """A nested integral as a call of the runtime. Each layer is the flow out of one site in a chain."""
    timers = timers_of(atom)
    number: dict[str | None, int] = {timer: index for index, timer in enumerate(timers)}
    *flows, last = (
        Factor(site, number.get(layer.density, NO_TIMER), tuple(number[x] for x in layer.survivals), layer.power)
        for site, layer in enumerate(reversed(atom.layers))
    )
    links = {(flow, flow.site + 1): ONE for flow in flows}
    output = last._replace(hazard=number.get(atom.hazard, NO_TIMER))
    leaving = list(accumulate(rates))[::-1]
    return _integrals([shapes[timer] for timer in timers], [1] * len(leaving), leaving, links, [output])[0]
