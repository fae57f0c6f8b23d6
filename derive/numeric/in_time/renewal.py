"""The Markov renewal equation, solved forwards in time.

Entries to the regeneration points come in two parts. Those that only fixed delays lead to happen at exact instants,
and are added up exactly. The rest have a density, which is found panel by panel, by collocation on the expected number
of entries (Brunner, Collocation Methods for Volterra Integral and Related Functional Differential Equations). A panel
ends wherever the delays carry a jump or a kink, so the curves are as accurate beside a jump as anywhere else.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable

import numpy as np

from derive import limits, progress
from derive.model.arrays import Indices
from derive.numeric.in_time import pieces
from derive.numeric.in_time.equations import NEGLIGIBLE
from derive.numeric.in_time.instants import Instants, is_hopeless
from derive.numeric.in_time.periods import Periods
from derive.numeric.in_time.pieces import DEGREE, EPSILON, NODES, WITH_ZERO
from derive.numeric.problem import Curves
from derive.numeric.process import Floats

_ABSOLUTE = 1e-9  # The error allowed on a panel, and
_RELATIVE = 1e-7  # that relative to the highest probability so far of being in the period that the entries begin.
_NARROWEST = 2.0**-44  # Relative to its place, where the nodes of a panel can still be told apart.
_FINEST = 2.0**-34  # Relative to the shortest time that matters. No polynomial fits a power of t near 0.
_NEAR = 2.0**-14  # A panel narrower than this share of the way from its kink to a time asked for is a point from there.
_MOST_CYCLES = 1e5  # Each loses a rounding error of probability. Later times are left to the transform.
_CACHE_CELLS = 1 << 25
_STEP_WORK, _OVERLAP_WORK = 700_000, 15_000  # The fixed costs of a step and of an overlap, in products.


class Renewal:
    """The entries to the regeneration points, from 0 up to `reach`.

    `rises[panel, point]` has the expected entries with a density, from the panel's start to each of its nodes.
    """

    def __init__(self, periods: Periods, instants: Instants, times: Floats) -> None:
        self.periods, self.instants, self.points = periods, instants, len(periods.start)
        self.edges, self.work = [0.0], 0.0
        self.rises = np.zeros((64, self.points, DEGREE))
        self._weights: dict[tuple[float, float, float], Floats] = {}
        self._solvers: dict[float, Callable[[Floats], Floats]] = {}
        self._entered, self._peaks = np.zeros((2, self.points))
        self._instant_entries = _running_sums(instants.masses)
        self._links = periods.end == np.arange(self.points)[:, None]
        self.means = periods.means * periods.units
        gradual = periods.gradual.series[:, 0]
        # The age after which nothing more arrives, to the last digits.
        edges = periods.arrivals.edges
        arrived = periods.arrivals(edges)
        is_open = (arrived < arrived[-1] * (1 - 32 * EPSILON)).any(axis=1)
        self.memory = edges[min(np.flatnonzero(is_open).max(initial=0) + 2, len(edges) - 1)]
        self.reach = self._march(times) if gradual.any() else instants.reach
        self.rises = self.rises[: len(self.edges) - 1]

    def _march(self, times: Floats) -> float:
        """Add panels up to the last time, or for as long as the limits allow, and return how far they got."""
        stop, kinks = min(float(times[-1]), self.instants.reach), [*self.instants.kinks, math.inf]
        first = min(times[times > 0][0], kinks[1], self.means[self.means > 0].min(initial=math.inf))
        left, width, spent = 0.0, _power_of_two(first), [0.0]
        suited: dict[float, float] = {}
        while left < stop:
            following = bisect.bisect_right(kinks, left * (1 + _NARROWEST))
            before, after = kinks[following - 1 : following + 1]
            is_first = before >= left * (1 - _NARROWEST)
            # In a periodic model, what suited the same stretch one period ago suits it now.
            width = suited.get(after - left, width) if is_first else width
            finest = _power_of_two(max(2 * _NARROWEST * left, _FINEST * first))
            distance = times[np.searchsorted(times, left, side="right")] - before
            while True:
                span = after - left if left + 1.25 * width >= after else width
                span = min(span, self.periods.arrivals.edges[-1] - left)
                rises = self._solve(left, span)
                misfit, peaks = self._misfit(rises, left, span, span > _NEAR * distance)
                if misfit <= 1 or width <= finest:
                    break
                width = max(finest, _power_of_two(span / (8 if is_first and misfit > 1e3 else 1.5)))
            if is_first and after < math.inf:
                suited[after - left] = width * (2 if misfit < 1e-3 and span == width else 1)
            self._keep(after if span == after - left else left + span, rises)
            left, self._entered, self._peaks = self.edges[-1], self._entered + np.abs(rises[:, -1]), peaks
            width *= 1 if span < width / 2 else 4 if misfit < 1e-5 else 2 if misfit < 0.05 or misfit > 1 else 1
            spent.append(self.work)
            progress.report(f"solving the renewal equation {100 * left / stop:.0f}%")
            lately = self.work - spent[bisect.bisect_left(self.edges, left / 2)]
            most = _MOST_CYCLES * (1 if left > 4 * self.periods.knots[-1].age else 10_000)
            lately *= self.work > limits.TRANSIENT_WORK / 8  # The first periods cost more than those that repeat them.
            if self._entered.sum() > most or is_hopeless(self.work, lately, limits.TRANSIENT_WORK, left, times):
                break
        return min(left, self.instants.reach)

    def _misfit(self, rises: Floats, left: float, span: float, is_relative: bool) -> tuple[float, Floats]:
        """A panel's error over what is allowed, and the highest probability so far of being in each period."""
        periods, new = self.periods, np.abs(rises[:, -1])
        total = self._entered + new
        lately, on_average = new * self._present(span), total * self._present(left + span)
        peaks = np.maximum(self._peaks, np.maximum(lately, on_average))
        sources = total + self._instant_entries[np.searchsorted(self.instants.times, left + span)]
        sent = self._links @ (sources[periods.origin] * periods.arrivals(np.array([left + span]))[0])
        rounding = 20 * EPSILON * (np.maximum(total, sent) + new * left / span)
        errors = np.maximum(pieces.roughness(np.column_stack([0 * total, rises]).T) - rounding, 0)
        # Where periods are short beside the panel, the curves follow the slope of the entries.
        errors *= self._present(span / DEGREE**2)
        allowed = np.minimum(_ABSOLUTE, _RELATIVE * peaks + NEGLIGIBLE) if is_relative else _ABSOLUTE
        return float((errors / allowed).max()), peaks

    def _present(self, span: float) -> Floats:
        """Roughly, the share of the entries over a span of time whose periods are still going on at its end."""
        return np.minimum(1, self.means / span + self.periods.stranded)

    def _keep(self, right: float, rises: Floats) -> None:
        if len(self.edges) > len(self.rises):
            self.rises = np.concatenate([self.rises, np.zeros(self.rises.shape)])
        self.rises[len(self.edges) - 1] = rises
        self.edges.append(right)

    def _convolved(self, ages: Floats, widths: Floats) -> Floats:
        """For each panel, each of its rises and each link: what has arrived by now."""
        kernel = self.periods.arrivals
        sums = np.zeros((len(ages), DEGREE, kernel.series.shape[2]))
        for panel, piece, weights in kernel.overlaps(ages, widths):
            pieces.add_rows(sums, panel, weights @ kernel.series[piece])
            self.work += len(panel) * (_OVERLAP_WORK + 2 * sums[0].size * DEGREE)
        return sums

    def _solve(self, left: float, width: float) -> Floats:
        """The rises on a new panel: what earlier entries send into it, and what its own entries do."""
        periods, instants = self.periods, self.instants
        first = max(0, bisect.bisect_right(self.edges, left - self.memory) - 1)
        keys = [(left - a, b - a, width) for a, b in zip(self.edges[first:], self.edges[first + 1 :], strict=False)]
        cells = len(periods.origin) * DEGREE**2
        if len(self._weights) * cells > _CACHE_CELLS:
            self._weights.clear()
            self._solvers.clear()
        if new := [key for key in keys if key not in self._weights]:
            ages, widths, _ = np.array(new).T
            found = self._convolved((ages[:, None] + width * WITH_ZERO).ravel(), np.repeat(widths, DEGREE + 1))
            found = found.reshape(len(new), DEGREE + 1, DEGREE, -1).transpose(0, 3, 1, 2)
            self._weights.update(zip(new, np.ascontiguousarray(found[:, :, 1:] - found[:, :, :1]), strict=True))
        sent = np.zeros((len(periods.origin), DEGREE))
        if keys:
            earlier = self.rises[first : first + len(keys), periods.origin, :, None]
            sent += (np.array([self._weights[key] for key in keys]) @ earlier).sum(axis=0)[:, :, 0]
        near = slice(*np.searchsorted(instants.times, [left - self.memory, left + width]))
        if ages_now := (left - instants.times[near]).tolist():
            arrived = periods.gradual(np.add.outer(ages_now, width * WITH_ZERO).ravel())
            arrived = arrived.reshape(len(ages_now), DEGREE + 1, -1)
            sent += ((arrived[:, 1:] - arrived[:, :1]) * instants.masses[near, None, periods.origin]).sum(axis=0).T
        self.work += _STEP_WORK + (len(keys) + 3 * len(ages_now)) * (2 * cells + 1_000)
        return self._solver(width)((self._links @ sent).ravel()).reshape(-1, DEGREE)

    def _solver(self, width: float) -> Callable[[Floats], Floats]:
        if width not in self._solvers:
            own = self._convolved(width * NODES, np.full(DEGREE, width)).transpose(2, 0, 1)
            (rows, columns), each = (
                pieces.blocks(self.periods.end, self.periods.origin),
                np.arange(self.points * DEGREE),
            )
            entries = np.append(-own.ravel(), np.ones(len(each)))
            self._solvers[width] = pieces.solver(entries, np.append(rows, each), np.append(columns, each), len(each))
            self.work += 1_000 * len(entries)
        return self._solvers[width]

    def curves(self, times: Floats) -> Curves:
        """The curves at times within `reach`. At a jump they have the value just after it."""
        after, before = (self._of_instants(times, side * self.instants.slack) for side in (1, -1))
        shares, totals = np.hsplit(after + self._of_panels(times), 2)
        highest = np.abs(self.periods.outputs.series[:, 0]).max(axis=0).reshape(self.points, 2, -1)[:, 0]
        entered = np.vstack([np.zeros(self.points), np.cumsum(self.rises[:, :, -1], axis=0)])
        noise = 4 * EPSILON * entered[np.minimum(np.searchsorted(self.edges, times), len(self.rises))] @ highest
        errors = 2 * np.abs(shares[:, :2].sum(axis=1) - 1) + 10 * self.periods.tolerance
        jumps = (np.abs(after - before) > 1e-9 * np.abs(after + before) + NEGLIGIBLE).any(axis=1) & (times > 0)
        return Curves(shares, totals, errors, noise + 10 * NEGLIGIBLE, jumps)

    def _long_ago(self, times: Floats, entries: Floats, moments: Floats) -> Floats:
        """The outputs of periods older than `length`, from their number and the sum of the times when they began.

        Such a period has ended, or stays for ever where it is and earns at a constant rate.
        """
        length, outputs = self.periods.length, self.periods.outputs
        shares, totals = outputs(np.array([length])).reshape(self.points, 2, -1).transpose(1, 0, 2)
        waited = np.maximum(entries * (times[:, None] - length) - moments, 0) / self.periods.units
        return np.hstack([entries @ shares, entries @ totals + waited @ shares])

    def _of_instants(self, times: Floats, slack: float) -> Floats:
        """The outputs of the periods that began at instants, on the side of any jump that the sign of `slack` gives."""
        outputs, at, masses = self.periods.outputs, self.instants.times, self.instants.masses
        nudged, knots = times * (1 + slack), np.array([knot.age for knot in self.periods.knots])
        old, last = np.searchsorted(at, nudged - self.periods.length), np.searchsorted(at, nudged, side="right")
        sums = self._long_ago(times, *(_running_sums(x)[old] for x in (masses, masses * at[:, None])))
        for part in _batches(last - old, outputs.series[0].size):
            instant, row = pieces.ranges(old[part], last[part])
            ages, margins = times[part][row] - at[instant], abs(slack) * times[part][row]
            knot = knots[np.searchsorted(knots, ages + margins, side="right") - 1]
            ages = np.where(ages - knot <= margins, knot, ages)
            values = outputs(ages, outputs.piece_at(ages if slack > 0 else np.nextafter(ages, 0)))
            earned = masses[instant, None] @ values.reshape(len(row), self.points, sums.shape[1])
            pieces.add_rows(sums[part], row, earned[:, 0])
        return sums

    def _of_panels(self, times: Floats) -> Floats:
        """The outputs of the periods that began with a density."""
        outputs, edges, entries = self.periods.outputs, np.array(self.edges), self.rises[:, :, -1]
        old = np.searchsorted(edges[1:], times - self.periods.length, side="right")
        last = np.maximum(np.searchsorted(edges[:-1], times), old)
        moments = entries * edges[1:, None] - self.rises @ pieces.INTEGRATE[-1] * np.diff(edges)[:, None]
        sums = self._long_ago(times, _running_sums(entries)[old], _running_sums(moments)[old])
        for part in _batches(last - old, DEGREE):
            panels, rows = pieces.ranges(old[part], last[part])
            for pair, piece, weights in outputs.overlaps(times[part][rows] - edges[panels], np.diff(edges)[panels]):
                by_term = (self.rises[panels[pair]] @ weights).transpose(0, 2, 1).reshape(len(pair), 1, -1)
                earned = by_term @ outputs.series[piece].reshape(len(pair), -1, sums.shape[1])
                pieces.add_rows(sums[part], rows[pair], earned[:, 0])
        return sums


def _power_of_two(width: float) -> float:
    """Rounded down. Sums of such widths are exact, so the same panels recur and their weights are kept."""
    return 2.0 ** math.floor(math.log2(width))


def _running_sums(rows: Floats) -> Floats:
    return np.vstack([np.zeros(rows.shape[1]), np.cumsum(rows, axis=0)])


def _batches(counts: Indices, cells: int) -> list[slice]:
    """Runs of times whose intermediate results fit in memory together."""
    stride = max(1, (1 << 22) // (cells * int(counts.max(initial=0) + 1)))
    return [slice(start, start + stride) for start in range(0, len(counts), stride)]
