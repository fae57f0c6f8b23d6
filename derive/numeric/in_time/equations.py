"""Kolmogorov's forward equations within a period.

All the timers that run in a period began with it. So within it the process is a Markov chain whose rates are the
timers' hazards at that one age, and whose fixed delays move probability in jumps.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from derive import limits
from derive.errors import DeriveError
from derive.laws.numbers import NumericLaw
from derive.model.arrays import Indices
from derive.model.ties import firing_order, first_to_fire
from derive.numeric.in_time import pieces
from derive.numeric.in_time.pieces import DEGREE, EPSILON, INTEGRATE, NODES
from derive.numeric.process import RATE, Floats, Process, add_up, links
from derive.numeric.solution import OutOfReach

NEGLIGIBLE = 1e-30  # Probabilities are not followed below this.
SAME_TIME = 8 * EPSILON  # 0.1 + 0.2 and 0.3 are one knot.
_AT_ONCE = 1e17  # A hazard times a width, where a timer cannot run on.
_MISSED = 1e-11  # The probability of firing that the nodes of a piece may miss.
_MOST_REPEATS = 50_000
_LEFT_OVER = 1e-12  # What rounding may leave in a site when one of its timers has surely fired.


class ForwardEquations:
    """The forward equations of all the periods at once. An unknown is a regeneration point and a site of its period.

    `point`, `site`, `first` (its value at age 0) and `runs` have an entry for each unknown. A flow is a move out of one
    unknown, its `source`. The matrices `to_links`, `to_counts` and `to_shares` add up flows and unknowns.
    """

    def __init__(self, process: Process, in_site: Floats, on_move: Floats) -> None:
        # A site that is never left needs no period of its own: the one that enters it goes on there for ever.
        inner = (process.ages_kept > 0) | ~np.isin(process.target, process.source)
        self.process, self.laws = process, [process.laws[timer] for timer in process.timers]
        points = np.union1d(np.flatnonzero(process.start), process.target[~inner])
        self.start = process.start[points]
        if len(points) > limits.REGENERATION_POINTS:
            raise OutOfReach(f"it has more regeneration points than the limit of {limits.REGENERATION_POINTS:,}")
        within = links(process.source[inner], process.target[inner], process.size)
        self.point, self.site = np.nonzero(np.isfinite(shortest_path(within, indices=points)))
        if len(self.site) > limits.PERIOD_STATES:
            raise OutOfReach(f"its periods pass through more states than the limit of {limits.PERIOD_STATES:,}")
        number = np.zeros((len(points), len(in_site)), np.intp)
        number[self.point, self.site] = np.arange(len(self.site))
        self.first = np.where(self.site == points[self.point], 1.0, 0.0)
        order = np.argsort(process.source, kind="stable")
        found, self.source = pieces.ranges(*(np.searchsorted(process.source[order], self.site + n) for n in (0, 1)))
        move, point = order[found], self.point[self.source]
        self.weight, self.clock = process.weight[move], process.clock[move]
        self.repeats = np.any([process.repeating(timer)[move] for timer in process.timers], axis=0)
        self.target, ends = number[point, process.target[move]], ~inner[move]
        self.leaves = ends | (self.target != self.source)
        self.enters = ~ends & self.leaves
        pairs = point[ends] * len(points) + np.searchsorted(points, process.target[move[ends]])
        pairs, link = np.unique(pairs, return_inverse=True)
        self.origin, self.end = np.divmod(pairs, len(points))
        self.to_links = sparse.csr_array((np.ones(len(link)), (link, np.flatnonzero(ends))), (len(pairs), len(move)))
        self.to_shares = _by_point(self.point, in_site[self.site], len(points))
        self.to_counts = _by_point(point, on_move[move], len(points))
        self.runs = process.runs[self.site]
        self._own = pieces.blocks(*(np.arange(len(self.site)),) * 2)

    def rates(self, left: float, right: float, present: Floats) -> Floats | None:
        """Each flow's rate times the width, at each node. None if the nodes would miss part of a density."""
        is_live = np.isin(self.point, self.point[present > 0])
        hazards = np.zeros((len(self.laws) + 1, DEGREE))
        hazards[RATE] = right - left
        for n in np.flatnonzero(self.runs[is_live].any(axis=0)):
            self._require_tail(int(n), left, present)
            if (own := _hazards(self.laws[n], left, right)) is None:
                return None
            hazards[n] = own
        return self.weight[:, None] * hazards[self.clock]

    def _require_tail(self, position: int, age: float, present: Floats) -> None:
        """Minimal repair may take a timer to ages at which its survival underflows, and its hazard is lost with it."""
        law, repeating = self.laws[position], self.source[self.repeats & (self.clock == position)]
        is_needed = law.support[1] == np.inf and (present[repeating] > _LEFT_OVER).any()
        if is_needed and law.log_survival(1.1 * age) == -np.inf:
            name = self.process.timers[position]
            message = f"'{name}' keeps its age up to {age:g}, where its law passes the range of floating point"
            raise DeriveError(f"{message}; ask for earlier times", self.process.model.timers[name].place)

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
        process, stays = self.process, self.enters | ~self.leaves
        chances = np.array([_chance_at(law, age) for law in self.laws])
        due = self.runs & (chances > 0)
        for site in np.unique(self.site[(due.sum(axis=1) > 1) & (present > NEGLIGIBLE)]):
            timers = [process.timers[n] for n in np.flatnonzero(process.runs[site] & (chances > 0))]
            first_to_fire(process.model, int(process.state[site]), timers)  # This refuses a tie that is left open.
        flows = np.zeros(len(self.source))
        for n in (process.timers.index(timer) for timer in firing_order(process.model) if timer in process.timers):
            own = present[self.source] * self.weight * chances[n] * (self.clock == n)
            present = present * (1 - self.runs[:, n] * chances[n]) + add_up(
                self.target[stays], own[stays], len(present)
            )
            flows += own
        for n, law in enumerate(self.laws):
            if age * (1 + SAME_TIME) >= law.support[1]:
                present, last_flows = self._fire_until_done(present, n, age)
                flows += last_flows
                present = np.where(self.runs[:, n], 0, present)
        return present, flows

    def _fire_until_done(self, present: Floats, position: int, age: float) -> tuple[Floats, Floats]:
        """At the end of its law a timer under minimal repair fires again and again, until a firing ends its age."""
        flows, weights = np.zeros(len(self.source)), self.weight * (self.clock == position)
        stays, repeating = self.enters | ~self.leaves, self.source[self.repeats & (self.clock == position)]
        for _ in range(_MOST_REPEATS):
            if not (present[repeating] > _LEFT_OVER).any():
                return present, flows
            own = present[self.source] * weights
            present = present * ~self.runs[:, position] + add_up(self.target[stays], own[stays], len(present))
            flows += own
        name = self.process.timers[position]
        message = f"'{name}' keeps its age up to {age:g}, which its law cannot outlive, so it would fire without end"
        raise DeriveError(message, self.process.model.timers[name].place)


def _chance_at(law: NumericLaw, age: float) -> float:
    """The chance that a timer which has reached this age fires just then, by a fixed delay."""
    weight = sum(weight for weight, time in law.atoms if abs(time - age) <= SAME_TIME * age)
    return weight / (weight + float(law.survival(age * (1 + SAME_TIME)))) if weight else 0.0


def _hazards(law: NumericLaw, left: float, right: float) -> Floats | None:
    """A law's hazard times the width at each node, or None if that does not add up to what fires on the piece."""
    if law.is_fixed:
        return np.zeros(DEGREE)
    # A knot of the law's own may differ from the piece's end in the last digit.
    left, end = (next((knot for knot in law.knots if abs(knot - x) <= SAME_TIME * x), x) for x in (left, right))
    end = np.nextafter(end, 0) if end in law.knots else end
    ages = np.append(left + (right - left) * NODES[:-1], end)
    hazards = np.minimum(np.nan_to_num((right - left) * law.hazard(ages), nan=_AT_ONCE), _AT_ONCE)
    alive = law.survival([left, *ages])
    summed, fired, rounding = INTEGRATE[-1] @ (hazards * alive[1:]), alive[0] - alive[-1], node_noise(left, right)
    if abs(summed - fired) <= _MISSED:
        return hazards
    # An infinite density at a knot has mass closer to it than floats can tell. The narrowest piece takes that up.
    is_rounding = rounding > 1 or abs(summed - fired) <= rounding * fired / 100
    return hazards * fired / summed if is_rounding and summed else None


def _by_point(point: Indices, earned: Floats, points: int) -> sparse.csr_array:
    """The matrix that adds up each reward over what belongs to each regeneration point."""
    row, reward = np.nonzero(earned)
    shape = points * earned.shape[1], len(point)
    return sparse.csr_array((earned[row, reward], (point[row] * earned.shape[1] + reward, row)), shape)


def node_noise(left: float, right: float) -> float:
    """The relative noise that comes from the rounding of the nodes of a narrow piece."""
    return 1e3 * EPSILON * right / (right - left)
