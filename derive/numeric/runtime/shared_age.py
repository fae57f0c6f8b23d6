"""The integrals of a period whose timers share one age: `kernel.ageing` states the equation that is solved here.

It is solved in the logarithm of the time since the last knot, by the discontinuous Galerkin method on Gauss panels
(Lesaint and Raviart, 1974). That method damps a rate however fast it is, and never looks at a law on a panel's edge,
where it may jump. All the panels are halved until every integral keeps its digits, however small it is.

Exported modules carry this source with them. Like the laws' runtime, it is analytic in its arguments.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from derive.laws.runtime.clocks import Clock
from derive.laws.runtime.convolution import BELOW_TOP, TO_LEGENDRE
from derive.laws.runtime.elementary import LOG_ZERO, Array
from derive.laws.runtime.quadrature import GAUSS_NODES, GAUSS_WEIGHTS, NEGLIGIBLE, VANISHED, gauss
from derive.laws.runtime.racing import ROUNDING, Timer, align_knots, clock_of, refilled, timer_values
from derive.numeric.runtime.race import columns

# A site, the law whose density is a factor, the laws whose survivals are, a power of t, and the law whose hazard is.
# Laws are given by position, and -1 is none.
Flow = tuple[int, int, Sequence[int], int, int]
Mixed = Sequence[tuple[Array, Clock]]  # A law as weights and clocks.

AGREEMENT = 1e-9  # Between two grids. The finer is then far better, since its order is above 16.
UNDERFLOW = 1e-250  # A difference below this is taken as none.
MOST_AGE_PANELS = 40_000
# A polynomial's values at the two ends of a panel, from its values at the nodes.
AT_START, AT_END = np.polynomial.legendre.legval([-1.0, 1.0], TO_LEGENDRE.T).T
NODE_SLOPES = np.polynomial.legendre.legval(GAUSS_NODES, np.polynomial.legendre.legder(TO_LEGENDRE.T))
# On a panel, y' = f with y = y0 before it becomes GALERKIN y = weights × f + AT_START y0.
GALERKIN = np.outer(AT_END, AT_END) - NODE_SLOPES * GAUSS_WEIGHTS
GALERKIN_INVERSE = np.linalg.inv(GALERKIN)


class AgeGrid(NamedTuple):
    """Panels of nodes, one row each. A stretch has an origin, and the edges in u of its panels."""

    stretches: list[tuple[Array, Array]]
    first: Array  # The first panel of each stretch.
    u: Array
    weights: Array
    passed: Array  # The time since the stretch's origin.
    times: Array
    since: Array  # The time since the panel's start.
    spans: Array  # The time that each panel takes.


def age_grid(stretches: list[tuple[Array, Array]]) -> AgeGrid:
    """The nodes between these edges."""
    low, high = (np.concatenate([edges[part] for _, edges in stretches]) for part in (slice(-1), slice(1, None)))
    counts = [len(edges) - 1 for _, edges in stretches]
    u, weights = gauss(low, high)
    passed, origins = np.exp(u), np.repeat([origin.item() for origin, _ in stretches], counts)[:, None]
    since, spans = passed - np.exp(low)[:, None], np.exp(high) - np.exp(low)
    return AgeGrid(stretches, np.cumsum([0, *counts[:-1]]), u, weights, passed, origins + passed, since, spans)


def age_stretches(
    laws: Sequence[Mixed], outputs: Sequence[Flow], slowest: float, fastest: float
) -> list[tuple[Array, Array]]:
    """The origin and the edges of each stretch between knots, up to where every output has died away."""
    clocks = [clock for law in laws for _, clock in law]
    align_knots(clocks)
    knots = np.unique([0.0, *(knot.item() for clock in clocks for knot in clock.knots)])
    gone = np.log(VANISHED / slowest) if slowest else 0.0
    decays = np.arange(-np.log(fastest), gone + 0.4, 0.4) if fastest else np.zeros(0)
    stretches = []
    for n, knot in enumerate(knots):
        origin = np.full((1, 1), knot)
        if n + 1 < len(knots):
            top = np.log(knots[n + 1] - knot)
        else:
            # A clock with no end of its own has fired by the last knot.
            ends = [max(np.nan_to_num(x.end(origin).real.item(), posinf=LOG_ZERO) for _, x in law) for law in laws]
            timed = [[ends[law] for law in (density, *alive) if law >= 0] for _, density, alive, _, _ in outputs]
            top = max(-VANISHED, *(min(own, default=gone) for own in timed))
        edges = np.concatenate([*(clock.edges(origin).real.ravel() for clock in clocks), decays, top.real - BELOW_TOP])
        edges = edges[(edges != LOG_ZERO) & (edges < top.real - 1e-9)]
        edges = np.concatenate([edges, edges.min() - BELOW_TOP, decays[:1] - BELOW_TOP if fastest else []])
        stretches.append((origin, np.append(np.unique(edges[edges < top.real - 1e-9]), top)))
    return stretches


class LawsOnGrid:
    """The laws at the nodes of a grid, and at the origins of its stretches."""

    def __init__(self, laws: Sequence[Mixed], grid: AgeGrid) -> None:
        self.laws, self.grid = laws, grid
        self.origins = np.array([origin.item() for origin, _ in grid.stretches])
        self.densities = [self.at_times(law, "density", grid.u) for law in laws]
        self.survivals = [self.at_times(law, "survival", grid.u) for law in laws]
        self.masses = [sum(w * x.is_fixed * (self.origins == x.knots[0].item()) for w, x in law) for law in laws]
        just_after = np.full((1, 1), LOG_ZERO)
        self.left = [
            np.array([sum(w * x.survival(origin, just_after).item() for w, x in law) for origin, _ in grid.stretches])
            for law in laws
        ]

    def at_times(self, law: Mixed, method: str, times: Array) -> Array:
        """A law's density, survival or log survival at these log times, which have a row for each panel."""
        parts = zip(self.grid.stretches, np.split(times, self.grid.first[1:]), strict=True)
        rows = [sum(w * getattr(x, method)(origin, u.reshape(1, -1)) for w, x in law) for (origin, _), u in parts]
        return np.hstack(rows).reshape(times.shape)

    def flow(self, flow: Flow, nodes: Array, before: Array) -> tuple[Array, Array]:
        """A flow at each node, times its weight; and what a fixed delay moves at once at the start of each stretch.

        The site has the values `nodes`, and the values `before` just before each stretch.
        """
        _, density, alive, power, hazard = flow
        values, sudden = nodes * self.grid.weights, before * (self.masses[density] if density >= 0 else 0)
        for law in alive:
            values, sudden = values * self.survivals[law], sudden * self.left[law]
        for _ in range(power):  # One at a time, so that a huge time meets a tiny survival before it overflows.
            values, sudden = values * self.grid.times, sudden * self.origins
        if hazard >= 0:
            return self.times_hazard(values, hazard), sudden
        return values * (self.densities[density] if density >= 0 else self.grid.passed), sudden

    def log_survival(self, law: Mixed, u: Array) -> Array:
        """The logarithm of a law's survival at these log times, which have a row for each panel."""
        parts = np.array([np.log(w) + self.at_times([(np.ones(()), x)], "log_survival", u) for w, x in law])
        longest = parts.real.max(axis=0)
        return longest + np.log(np.exp(parts - longest).sum(axis=0))

    def far_hazard(self, law: Mixed) -> Array:
        """The hazard at every node as the slope of minus the log survival, for where the survival underflows."""
        grid = self.grid
        logs = self.log_survival(law, grid.u)
        shares = (logs[:, :1] - logs) @ NODE_SLOPES * GAUSS_WEIGHTS
        if len(law) > 1:
            # One part of a mixture may outlast another from between two nodes on, so each panel's total is put right.
            ends = np.vstack([np.column_stack([edges[:-1], edges[1:]]) for _, edges in grid.stretches])
            missed = -np.diff(self.log_survival(law, ends)) - shares.sum(axis=1, keepdims=True)
            shares = shares + np.where(np.isfinite(missed), missed, 0) * GAUSS_WEIGHTS / 2
        return shares / grid.weights

    def times_hazard(self, values: Array, position: int) -> Array:
        """The values times the hazard of the law at this position, which is its rate of minimal repairs."""
        law, alive, grid = self.laws[position], self.survivals[position], self.grid
        rate = self.densities[position] / alive
        if (far := alive.real.min(axis=1) < UNDERFLOW).any():
            rate[far] = self.far_hazard(law)[far]
        first_delay = min(self.origins[self.masses[position] != 0].real, default=np.inf)
        is_lost, present = ~np.isfinite(rate) | (grid.times.real >= first_delay), np.abs(values * grid.passed)
        if present[is_lost].sum() > NEGLIGIBLE**2 * present.sum():
            raise ValueError("a timer under minimal repair reaches the end of its law, or an age where that underflows")
        return np.where(is_lost | (values == 0), 0, values * rate)


def single_presence(grid: AgeGrid, rate: Array, inflow: Array, jumps: Array) -> tuple[Array, Array]:
    """One site's values at the nodes and at the end of each panel. `jumps` are added at the start of each panel."""
    free, forced = np.exp(-rate * grid.since), inflow @ GALERKIN_INVERSE.T + 0 * rate
    kept = np.exp(-rate * grid.spans)
    # With no inflow the decay is exact, which keeps the digits of a chance such as exp(-500).
    fed = inflow.any(axis=1) & (np.abs(rate * grid.spans) > 1e-60)
    if fed.any():
        matrices = GALERKIN + (rate * grid.weights * grid.passed)[fed, :, None] * np.eye(len(GAUSS_NODES))
        solved = np.linalg.solve(matrices, np.stack(np.broadcast_arrays(AT_START, inflow[fed]), axis=2))
        free, kept = free.astype(solved.dtype), kept.astype(solved.dtype)
        free[fed], forced[fed], kept[fed] = solved[..., 0], solved[..., 1], solved[..., 0] @ AT_END
    starts, ends = [], [0.0]
    for jump, share, gained in zip(jumps.tolist(), kept.tolist(), (forced @ AT_END).tolist(), strict=True):
        starts.append(ends[-1] + jump)
        ends.append(starts[-1] * share + gained)
    return np.array(starts)[:, None] * free + forced, np.array(ends[1:])


def cycle_presence(grid: AgeGrid, moves: Array, leaving: Array, inflow: Array, jumps: Array) -> tuple[Array, Array]:
    """The values of a cycle's sites at the nodes and at the end of each panel. `moves` has the rates among them.

    The sites run along the first axis of every array.
    """
    size, order = len(leaving), len(GAUSS_NODES)
    # The first equation is the sum of them all, in which fast moves within the cycle cancel exactly.
    summing, decay = np.eye(size), np.diag(leaving + moves.sum(axis=1)) - moves.T
    summing[0], decay[0] = 1, leaving
    fixed, lengths = np.kron(summing, GALERKIN), grid.weights * grid.passed
    kind = np.result_type(decay, inflow, jumps, lengths)
    nodes, ends, last = np.zeros(inflow.shape, kind), np.zeros(jumps.shape, kind), np.zeros(size)
    for panel, length in enumerate(lengths):
        right = summing @ (inflow[:, panel] + np.outer(last + jumps[:, panel], AT_START))
        matrix = fixed + (decay[:, None, :, None] * np.diag(length)[:, None, :]).reshape(fixed.shape)
        nodes[:, panel] = np.linalg.solve(matrix, right.ravel()).reshape(size, order)
        last = ends[:, panel] = nodes[:, panel] @ AT_END
    return nodes, ends


def beyond_grid(grid: AgeGrid, values: Array) -> Array | float:
    """What an integrand that falls as a power of t gains past the last node, which may be infinite."""
    integrand, u = values[-1] / grid.weights[-1], grid.u[-1]
    if not np.abs(integrand[-1]) > NEGLIGIBLE * np.abs(values.sum()):
        return 0.0
    early, late = (np.log(integrand[a] / integrand[b]) / (u[b] - u[a]) for a, b in ((0, 8), (8, -1)))
    if late.real < AGREEMENT:
        return np.inf
    rest = integrand[-1] * np.exp(-late * (grid.stretches[-1][1][-1] - u[-1])) / late
    if np.abs(rest * (early - late) / late) > AGREEMENT * np.abs(values.sum()):
        raise ValueError("a period of overlapping timers has too long a tail to integrate")
    return rest


def on_grid(
    grid: AgeGrid,
    laws: Sequence[Mixed],
    groups: Sequence[tuple[range, Array, Array]],
    links: Sequence[tuple[Flow, int, Array]],
    outputs: Sequence[Flow],
) -> Array:
    """The outputs on one grid. A group has its sites, the rates among them, and the rates that leave it."""
    tables, found = LawsOnGrid(laws, grid), [0.0] * len(outputs)
    inflow: dict[int, Array] = {}
    sudden: dict[int, Array] = {0: 1.0 * (grid.first == 0)}
    for sites, moves, leaving in groups:
        fed = np.array([inflow.pop(site, np.zeros(grid.u.shape)) for site in sites])
        at_origins = np.array([sudden.pop(site, np.zeros(len(grid.first))) for site in sites])
        jumps = np.zeros(fed.shape[:2], at_origins.dtype)
        jumps[:, grid.first] = at_origins
        if len(sites) > 1:
            nodes, ends = cycle_presence(grid, moves, leaving, fed, jumps)
        else:
            nodes, ends = (x[None] for x in single_presence(grid, leaving[0], fed[0], jumps[0]))
        for site, own, own_ends in zip(sites, nodes, ends, strict=True):
            before = np.append(1.0 * (site == 0), own_ends[grid.first[1:] - 1])
            for flow, target, weight in links:
                if flow[0] == site and target not in sites:
                    values, at_once = tables.flow(flow, own, before)
                    inflow[target] = inflow.get(target, 0) + weight * values
                    sudden[target] = sudden.get(target, 0) + weight * at_once
            for position, flow in enumerate(outputs):
                if flow[0] == site:
                    values, at_once = tables.flow(flow, own, before)
                    found[position] = values.sum() + at_once.sum() + beyond_grid(grid, values)
    return np.array(found)


def finer_edges(edges: Array, coarse: Array) -> Array:
    """The edges, and the middle of each coarse panel that they leave almost whole.

    On such a panel the two grids would agree whatever their error.
    """
    low, high = coarse[:-1].real, coarse[1:].real
    inner = edges[1::2].real
    is_lopsided = ~(np.abs(inner - (low + high) / 2) < (high - low) / 4)
    return np.sort(np.append(edges, (low + high)[is_lopsided] / 2))


def at_one_point(
    laws: Sequence[Mixed],
    sizes: Sequence[int],
    leaving: Array,
    links: Sequence[tuple[Flow, int, Array]],
    outputs: Sequence[Flow],
) -> Array:
    """The outputs, on grids that are halved until two agree."""
    delays = [{clock.knots[0].real.item() for _, clock in law if clock.is_fixed} for law in laws]
    for one, other in combinations(delays, 2):
        if ties := [a for a in one for b in other if abs(a - b) <= ROUNDING * a]:
            age = ties[0]
            raise ValueError(f"two timers that began together tie at the age {age:g}; make one of them a little longer")
    groups, rates = [], []
    for end, size in zip(np.cumsum(sizes).tolist(), sizes, strict=True):
        sites, moves = range(end - size, end), np.zeros((size, size), leaving.dtype)
        for flow, target, weight in links:
            if flow[0] in sites and target in sites:
                moves[flow[0] - sites[0], target - sites[0]] += weight
        groups.append((sites, moves, leaving[sites]))
        # No part of a group decays faster than its fastest site, or slower than its longest mean stay.
        rates += (totals := (leaving[sites] + moves.sum(axis=1)).real).tolist()
        if size > 1 and leaving[sites].real.any():
            stays = np.linalg.pinv(np.diag(totals) - moves.real, rcond=0).sum(axis=1)
            rates += [1 / longest] if (longest := np.abs(stays).max()) else []
    rates = [rate for rate in rates if rate > 0]
    stretches = age_stretches(laws, outputs, min(rates, default=0.0), max(rates, default=0.0))
    coarse = [(origin, np.append(edges[:-1:2], edges[-1])) for origin, edges in stretches]
    stretches = [
        (origin, finer_edges(edges, wide)) for (origin, edges), (_, wide) in zip(stretches, coarse, strict=True)
    ]
    earlier = on_grid(age_grid(coarse), laws, groups, links, outputs).real
    while sum(len(edges) for _, edges in stretches) * max(sizes) < MOST_AGE_PANELS:
        found = on_grid(age_grid(stretches), laws, groups, links, outputs)
        if ((np.abs(found.real - earlier) <= AGREEMENT * found.real + UNDERFLOW) | (found.real == np.inf)).all():
            return found - np.minimum(found.real, 0)
        earlier = found.real
        stretches = [(origin, np.sort(np.append(x, (x[1:] + x[:-1]).real / 2))) for origin, x in stretches]
    raise ValueError("the laws and rates of a period of overlapping timers are too extreme to integrate")


def shared_age(
    laws: Sequence[Sequence[tuple[Array, Timer]]],
    sizes: Sequence[int],
    leaving: Sequence[Array],
    links: Sequence[tuple[Flow, int, Array]],
    outputs: Sequence[Flow],
) -> Array:
    """The integral of each output, in a row with an entry for each point. The period starts in site 0.

    A law is a list of weights and timers. The sites fall into groups of these `sizes`, each a cycle or one site, and
    each site has a rate of `leaving` its group. A link is a flow, the site that it enters, and its weight.
    """
    values = [*leaving, *(weight for _, _, weight in links)]
    for law in laws:
        for weight, timer in law:
            values += [weight, *timer_values(timer)]
    results = []
    for point in np.array(columns(*values)).T:
        given = iter(point[len(leaving) + len(links) :, None, None])
        here = []
        for law in laws:
            pieces = [(next(given).item(), refilled(timer, given)) for _, timer in law]
            here.append([(weight, clock_of(timer)) for weight, timer in pieces if weight])
        weighted = [(flow, target, x) for (flow, target, _), x in zip(links, point[len(leaving) :], strict=False)]
        results.append(at_one_point(here, sizes, point[: len(leaving)], weighted, outputs))
    return np.array(results).T
