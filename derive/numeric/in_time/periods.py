"""What happens between two regeneration points, as functions of the period's age.

All the timers that run in a period began with it. So within it the process is a Markov chain whose rates are the
timers' hazards at that one age, and Kolmogorov's forward equations give its probabilities. The pieces end at every
fixed delay and kink, and are as wide as the tolerance allows.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from derive import limits, progress
from derive.errors import DeriveError, quoted
from derive.laws.numbers import NumericLaw
from derive.model.arrays import Indices, Mask
from derive.numeric.in_time import pieces
from derive.numeric.in_time.chain import RATE, Chain, Floats, OutOfReach
from derive.numeric.in_time.pieces import DEGREE, EPSILON, INTEGRATE, NODES, Piecewise

_TOLERANCE = 1e-10  # Of each probability on each piece, relative to its size there.
NEGLIGIBLE = 1e-30  # Probabilities are not followed below this.
_SAME_TIME = 4 * EPSILON  # 0.1 + 0.2 and 0.3 are one knot.
_AT_ONCE = 1e17  # A hazard times a width, where a timer cannot run on.
_FIRST_PIECE = 1e-10  # The share of a timer's early firings that may fall on the first piece.
_EARLY = 2.0**-12  # Below this share of the shortest time that matters, the sum of a piece counts and its shape hardly.
_PATIENCE = 600  # Pieces between two knots, after which a noisy law gets ten times the tolerance.


class Knot(NamedTuple):
    """An `age` at which a law jumps or bends. `jumps` has what arrives just then by each link.

    `concerns` tells the links whose periods have such a law.
    """

    age: float
    jumps: Floats
    concerns: Mask


@dataclass(frozen=True)
class Periods:
    """The semi-Markov kernel. A link leads from one regeneration point, its `origin`, to the next, its `end`.

    `arrivals` is Q_ij(t) for each link, and `gradual` is that without its jumps. `outputs` has, for each regeneration
    point in turn, the shares and then the totals of the rewards. By the age `length`, every period that ends has ended.
    `means` are the periods' mean lengths, but for the share of each that is `stranded` in a site with no way out.
    Ages are counted in a unit of which `units` make one of the model's.
    """

    start: Floats
    origin: Indices
    end: Indices
    arrivals: Piecewise
    gradual: Piecewise
    outputs: Piecewise
    knots: list[Knot]
    length: float
    tolerance: float
    means: Floats
    stranded: Floats
    units: int = 1


class _Equations:
    """The forward equations of all the periods at once. An unknown is a regeneration point and a site of its period."""

    def __init__(self, chain: Chain, in_site: Floats, on_move: Floats) -> None:
        # A site that is never left needs no period of its own: the one that enters it goes on there for ever.
        self.chain, inner = chain, chain.continues | ~np.isin(chain.target, chain.source)
        points = np.union1d(np.flatnonzero(chain.start), chain.target[~inner])
        self.start = chain.start[points]
        if len(points) > limits.REGENERATION_POINTS:
            raise OutOfReach(f"it has more regeneration points than the limit of {limits.REGENERATION_POINTS:,}")
        links = sparse.csr_array(
            (np.ones(inner.sum()), (chain.source[inner], chain.target[inner])), (len(in_site),) * 2
        )
        self.point, self.site = np.nonzero(np.isfinite(sparse.csgraph.shortest_path(links, indices=points)))
        if len(self.site) > limits.PERIOD_STATES:
            raise OutOfReach(f"its periods pass through more states than the limit of {limits.PERIOD_STATES:,}")
        number = np.zeros((len(points), len(in_site)), np.intp)
        number[self.point, self.site] = np.arange(len(self.site))
        self.first = np.where(self.site == points[self.point], 1.0, 0.0)
        # A flow is a move out of one unknown.
        order = np.argsort(chain.source, kind="stable")
        found, self.source = pieces.ranges(*(np.searchsorted(chain.source[order], self.site + n) for n in (0, 1)))
        move, point = order[found], self.point[self.source]
        self.weight, self.clock, self.repeats = chain.weight[move], chain.clock[move], chain.repeats[move]
        self.target, ends = number[point, chain.target[move]], ~inner[move]
        self.leaves = ends | (self.target != self.source)
        self.enters = ~ends & self.leaves
        pairs = point[ends] * len(points) + np.searchsorted(points, chain.target[move[ends]])
        pairs, link = np.unique(pairs, return_inverse=True)
        self.origin, self.end = np.divmod(pairs, len(points))
        self.to_links = sparse.csr_array((np.ones(len(link)), (link, np.flatnonzero(ends))), (len(pairs), len(move)))
        self.to_shares = _by_point(self.point, in_site[self.site], len(points))
        self.to_counts = _by_point(point, on_move[move], len(points))
        self.runs = chain.runs[self.site]
        self._own = pieces.blocks(*(np.arange(len(self.site)),) * 2)

    def rates(self, left: float, right: float, is_running: Mask) -> Floats | None:
        """Each flow's rate times the width, at each node. None if the nodes would miss part of a density."""
        hazards = np.zeros((len(is_running) + 1, DEGREE))
        hazards[RATE] = right - left
        for n in np.flatnonzero(is_running):
            if (own := _hazards(self.chain.laws[n], left, right)) is None:
                return None
            hazards[n] = own
        return self.weight[:, None] * hazards[self.clock]

    def advance(self, present: Floats, rates: Floats) -> Floats:
        """The unknowns at the nodes of one piece, each in a row."""
        node, out, into = np.arange(DEGREE), self.leaves, self.enters
        rows = (np.concatenate([self.source[out], self.target[into]])[:, None] * DEGREE + node).ravel()
        columns = (np.concatenate([self.source[out], self.source[into]])[:, None] * DEGREE + node).ravel()
        entries = np.concatenate([np.tile(pieces.DIFFERENTIATE.ravel(), len(present)), rates[out], -rates[into]], None)
        solve = pieces.solver(
            entries, np.append(self._own[0], rows), np.append(self._own[1], columns), len(present) * DEGREE
        )
        return solve(np.outer(present, pieces.DIFFERENTIATE.sum(axis=1)).ravel()).reshape(-1, DEGREE)

    def jump(self, present: Floats, age: float) -> tuple[Floats, Floats]:
        """The unknowns once the fixed delays of this age have fired, and what went by each flow."""
        chances, is_over = np.zeros(len(self.chain.laws) + 1), np.zeros(len(self.chain.laws), bool)
        for n, law in enumerate(self.chain.laws):
            weight = sum(weight for weight, time in law.atoms if abs(time - age) <= 2 * _SAME_TIME * age)
            left = float(law.survival(age * (1 + 2 * _SAME_TIME)))
            chances[n], is_over[n] = weight / (weight + left) if weight else 0, not left and age >= law.support[1] / 2
            is_over[n] &= law.support[1] < np.inf
        for unknown in np.flatnonzero((self.runs @ (chances[:-1] > 0).astype(int) > 1) & (present > NEGLIGIBLE)):
            state = self.chain.model.states[self.chain.state[self.site[unknown]]]
            raise DeriveError(f"two deterministic timers tie in {quoted(state.name)}", state.place)
        flows = present[self.source] * self.weight * chances[self.clock]
        after = present * (1 - self.runs @ chances[:-1])
        np.add.at(after, self.target[self.enters | ~self.leaves], flows[self.enters | ~self.leaves])
        for flow in np.flatnonzero(self.repeats & np.append(is_over, False)[self.clock] & (after[self.source] > 1e-12)):
            name = self.chain.timers[self.clock[flow]]
            message = (
                f"'{name}' keeps its age up to {age:g}, which its law cannot outlive, so it would fire without end"
            )
            raise DeriveError(message, self.chain.model.timers[name].place)
        return np.where(self.runs[:, is_over].any(axis=1), 0, after), flows


def _hazards(law: NumericLaw, left: float, right: float) -> Floats | None:
    """A law's hazard times the width at each node, or None if that does not add up to what fires on the piece."""
    if law.is_fixed:
        return np.zeros(DEGREE)
    # A knot of the law's own may differ from the piece's end in the last digit.
    left, end = (next((knot for knot in law.knots if abs(knot - x) <= _SAME_TIME * x), x) for x in (left, right))
    end = np.nextafter(end, 0) if end in law.knots else end
    ages = np.append(left + (right - left) * NODES[:-1], end)
    hazards = np.minimum(np.nan_to_num((right - left) * law.hazard(ages), nan=_AT_ONCE), _AT_ONCE)
    alive = law.survival([left, *ages])
    summed, fired, rounding = INTEGRATE[-1] @ (hazards * alive[1:]), alive[0] - alive[-1], _rounding(left, right)
    if abs(summed - fired) <= _TOLERANCE / 10:
        return hazards
    # An infinite density at a knot has mass closer to it than floats can tell. The narrowest piece takes that up.
    is_rounding = rounding > 1 or abs(summed - fired) <= rounding * fired / 100
    return hazards * fired / summed if is_rounding and summed else None


def _by_point(point: Indices, earned: Floats, points: int) -> sparse.csr_array:
    """The matrix that adds up each reward over what belongs to each regeneration point."""
    row, reward = np.nonzero(earned)
    shape = points * earned.shape[1], len(point)
    return sparse.csr_array((earned[row, reward], (point[row] * earned.shape[1] + reward, row)), shape)


def _rounding(left: float, right: float) -> float:
    """The relative noise that comes from the rounding of the nodes of a narrow piece."""
    return 1e3 * EPSILON * right / (right - left)


def _knots(chain: Chain, horizon: float) -> list[float]:
    """0, and the ages up to the horizon at which a running timer's law jumps or bends."""
    ages = [0.0]
    for age in sorted(
        x for law, runs in zip(chain.laws, chain.runs.any(axis=0), strict=True) if runs for x in law.knots
    ):
        if ages[-1] * (1 + _SAME_TIME) < age < horizon:
            ages.append(age)
    return ages


def _first_width(chain: Chain, shortest: float) -> float:
    """A width so small that no timer fires on it to speak of. Its density may be infinite at 0."""
    widths = shortest * 2.0 ** -np.arange(0, 600, 2)
    fired = np.array([law.distribution(widths) - law.distribution(0.0) for law in chain.laws])
    is_wide = (fired > _FIRST_PIECE * fired[:, :1] + NEGLIGIBLE).any(axis=0) | (widths > _EARLY**2 * shortest)
    return float(widths[min(is_wide.sum(), len(widths) - 1)])


def follow_periods(chain: Chain, in_site: Floats, on_move: Floats, earliest: float, horizon: float) -> Periods:
    """The kernel up to the horizon. `earliest` is the first time after 0 at which anything will be asked."""
    equations, ages = _Equations(chain, in_site, on_move), _knots(chain, horizon)
    count, can_end = len(equations.start), np.isin(np.arange(len(equations.site)), equations.source)
    present, edges, knots, length, loosest = equations.first, [0.0], [], 0.0, _TOLERANCE
    gradual, jumped, totals = *np.zeros((2, len(equations.origin))), np.zeros(equations.to_shares.shape[0])
    speeds = [chain.weight[chain.clock == RATE].max(initial=0), *(1 / law.typical for law in chain.laws if law.typical)]
    shortest = min([earliest, *ages[1:], *(1 / speed for speed in speeds if speed)])
    spent = np.zeros(len(present))
    series: list[tuple[Floats, Floats, Floats]] = []
    for age, stop in zip(ages, [*ages[1:], horizon], strict=True):
        present, flows = equations.jump(present, age)
        bends = [not age or any(abs(x - age) <= 2 * _SAME_TIME * age for x in law.knots) for law in chain.laws]
        concerned = equations.point[equations.runs[:, bends].any(axis=1) | (not age)]
        knots.append(Knot(age, equations.to_links @ flows, np.isin(equations.origin, concerned)))
        jumped, totals = jumped + knots[-1].jumps, totals + equations.to_counts @ flows
        left, width, tries = age, age / 2 or _first_width(chain, shortest), 0
        while left < stop:
            right, tries = stop if left + 1.1 * width >= stop else left + width, tries + 1
            tolerance = _TOLERANCE * 10 ** max(0, (tries - 3 * _PATIENCE) // _PATIENCE)
            slack = _rounding(left, right) + (1e-6 if right < _EARLY * shortest else 0)
            step = _piece(equations, present, left, right, gradual, slack + tolerance)
            if step is None and _rounding(left, right) > 100:
                raise OutOfReach(f"a law changes too abruptly at t = {left:.10g} to be followed")
            if step is None or step[0] > 1:
                width = (right - left) / 2
                continue
            misfit, nodes, flowed = step
            shares = equations.to_shares @ nodes
            arrived = gradual[:, None] + equations.to_links @ flowed
            earned = equations.to_counts @ flowed + (right - left) * _integral(shares[:, 1:]) + totals[:, None]
            outputs = np.hstack([part.reshape(count, -1, DEGREE + 1) for part in (shares, earned)]).reshape(
                -1, DEGREE + 1
            )
            series.append(tuple(pieces.TO_SERIES @ part.T for part in (arrived + jumped[:, None], arrived, outputs)))
            spent += (right - left) * nodes[:, 1:] @ INTEGRATE[-1]
            length = right if present[can_end].any() else length
            present, gradual, totals = (
                np.where(nodes[:, -1] > NEGLIGIBLE, nodes[:, -1], 0),
                arrived[:, -1],
                earned[:, -1],
            )
            present = np.maximum(nodes[:, -1], 0) if (nodes[:, -1] > nodes[:, 0]).any() else present
            growth = np.clip(0.8 * (misfit + 1e-12) ** (-1 / DEGREE), 0.7, 4)
            left, width, loosest = right, min(growth * (right - left), 3 * right), max(loosest, tolerance)
            edges.append(right)
            progress.report(f"following the periods, {len(series)} pieces")
    functions = (Piecewise(np.array(edges), np.array(part)) for part in zip(*series, strict=True))
    means, stranded = (np.bincount(equations.point, x, count) for x in (spent * can_end, present * ~can_end))
    return Periods(
        equations.start, equations.origin, equations.end, *functions, knots, length, loosest, means, stranded
    )


def _integral(values: Floats) -> Floats:
    """From each row's values at the nodes, its integral over a width of 1 up to 0 and to each node."""
    return np.column_stack([np.zeros(len(values)), values @ INTEGRATE.T])


def _piece(
    equations: _Equations, present: Floats, left: float, right: float, arrived: Floats, tolerance: float
) -> tuple[float, Floats, Floats] | None:
    """The error over what is allowed, and at 0 and each node the unknowns and what has gone by each flow."""
    is_live = np.isin(equations.point, equations.point[present > 0])
    rates = equations.rates(left, right, equations.runs[is_live].any(axis=0))
    if rates is None:
        return None
    nodes = np.column_stack([present, equations.advance(present, rates)])
    flowed = _integral(rates * nodes[equations.source, 1:])
    counted = equations.to_counts @ flowed
    watched = np.vstack(
        [nodes, arrived[:, None] + equations.to_links @ flowed, counted + counted.max(initial=0) * 1e-3]
    )
    allowed = tolerance * np.abs(watched).max(axis=1) + NEGLIGIBLE
    # The first piece is too short to matter, and no polynomial fits a power of t on it.
    return float((pieces.roughness(watched.T) / allowed).max()) if left else 0.0, nodes, flowed
