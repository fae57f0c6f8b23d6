"""The race between timers of given ages and the exponential moves, as quadrature rules in the time to its end.

The rules are Gauss's, in the logarithm of the youngest age, on segments that are halved until each cause's chance is
right relative to itself. Only ratios of survivals occur, so a tiny chance keeps its digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from derive.laws.runtime.quadrature import gauss_rule, laguerre_rule
from derive.model.arrays import Indices, Mask
from derive.numeric.ages.clocks import TimerLaw
from derive.numeric.process import Floats, add_up

_DECAY_MARKS = np.array([1.5, 7.0, 35.0, 150.0, 740.0])  # Cuts, in units of the mean time to an event.
_MOST_HALVINGS = 120  # A density with a pole at 0 needs many. Each step towards 0 divides by 16.
_MOST_SEGMENTS = 400  # On average for each race. Only a law whose own numbers are noisy comes near it.


class Precision(NamedTuple):
    """How finely to work.

    There are `nodes` in each panel of a grid, and `points` in each segment of an integral. A segment is halved while
    its last Legendre coefficients exceed `tolerance`, and dropped if it adds less than `negligible`, both as shares of
    the integral. Time ends at 10^`decades` times the longest scale, which only a very heavy tail can notice.
    """

    nodes: int
    points: int
    tolerance: float
    negligible: float
    decades: float


class RaceRule(NamedTuple):
    """Segments of integrals: the race that each belongs to, in rising order, and a row of times and weights."""

    race: Indices
    times: Floats
    weights: Floats

    def totals(self, count: int, power: int = 0) -> Floats:
        """For each race, the integral of the time to this power."""
        return add_up(self.race, (self.weights * self.times**power if power else self.weights).sum(axis=1), count)


class RaceOutcome(NamedTuple):
    """The rules for the time spent waiting, for each timer's density, and for its fixed delays.

    `defect` is how far each race's chances are from adding up to 1.
    """

    waiting: RaceRule
    firing: list[RaceRule]
    delays: list[dict[Fraction, RaceRule]]
    defect: Floats


@cache
def _gauss(points: int) -> tuple[Floats, Floats, Floats]:
    """Nodes and weights on [0, 1], and the matrix that takes weighted values to their last Legendre coefficients."""
    nodes, weights = gauss_rule(points)
    last_two = np.asarray(legendre.legvander(nodes, points - 1)[:, -2:], float)
    return (nodes + 1) / 2, weights / 2, last_two * (2 * points - 1)


class Races:
    """Races that differ only in their `ages`, which has a row for each clock, and in their exponential `rates`."""

    def __init__(
        self, clocks: Sequence[TimerLaw], ages: Floats, rates: Floats, order: int, precision: Precision
    ) -> None:
        self.clocks, self.ages, self.rates, self.order, self.precision = clocks, ages, rates, order, precision
        self.count = len(rates)
        self._youngest = ages.min(axis=0) if len(clocks) else np.zeros(self.count)
        # A timer that has just started may still fire at once.
        own = zip(clocks, ages, strict=True)
        self._survived = [np.where(age > 0, clock.log_survival(age), 0) if age.any() else age for clock, age in own]

    def run(self, cuts: Sequence[Floats], longest: float) -> RaceOutcome:
        """Integrate. `cuts` have a row for each race, with times that no segment may straddle."""
        if not self.clocks:
            nodes, gauss = laguerre_rule(self.order)
            waiting = RaceRule(np.arange(self.count), nodes / self.rates[:, None], gauss / self.rates[:, None])
            return RaceOutcome(waiting, [], [], np.zeros(self.count))
        race, times, weights, is_blurred = self._refined(*self._segments(cuts, longest))
        delays = [{delay: self._at(n, delay) for delay in clock.atoms} for n, clock in enumerate(self.clocks)]
        ending = weights[1:].sum(axis=(0, 2)) + self.rates[race] * weights[0].sum(axis=1)
        defect = 1 - add_up(race, ending, self.count)
        for rule in (rule for rules in delays for rule in rules.values()):
            defect -= rule.totals(self.count)
        # Right beside a knot, floats cannot tell the ages apart. What is missing must be there.
        blurred = add_up(race, ending * is_blurred, self.count)
        factor = np.clip(np.divide(defect, blurred, out=np.zeros(self.count), where=blurred > 0), -1, 30)
        weights[:, is_blurred] *= 1 + factor[race[is_blurred], None]
        waiting, *firing = (RaceRule(race, times, part) for part in weights)
        return RaceOutcome(waiting, firing, delays, np.abs(defect - factor * blurred))

    def _log_survivals(self, race: Indices, times: Floats) -> list[Floats]:
        """The logarithm of the chance that each clock, and then the exponential moves, let this much time pass."""
        own = zip(self.clocks, self.ages, self._survived, strict=True)
        logs = [clock.log_survival(age[race, None] + times) - before[race, None] for clock, age, before in own]
        return [*logs, -self.rates[race, None] * times]

    def _at(self, index: int, delay: Fraction) -> RaceRule:
        """The chance that a clock reaches one of its fixed delays first."""
        race = np.flatnonzero((self.ages[index] < float(delay)) | (self.ages[index] == 0))
        times = float(delay) - self.ages[index][race]
        log = -self.rates[race] * times - sum(before[race] for before in self._survived)
        for other, clock in enumerate(self.clocks):
            if other != index:
                ages = self.ages[other][race] + times
                for rival in map(float, clock.atoms):
                    # On a grid two delays may end together. Rounding must not let both win, or both lose.
                    due = rival - self.ages[other][race]
                    is_later = (due > times) | ((due == times) & (other > index))
                    ages = np.where(
                        is_later, np.minimum(ages, rival * (1 - 1e-15)), np.maximum(ages, rival * (1 + 1e-15))
                    )
                log = log + clock.log_survival(ages)
        return RaceRule(race, times[:, None], self.clocks[index].atoms[delay] * np.exp(log)[:, None])

    def _segments(self, cuts: Sequence[Floats], longest: float) -> tuple[Indices, Floats, Floats]:
        """The first segments, without those that bounds from their ends show to be negligible for every cause."""
        end, speed = np.full(self.count, longest * 10 ** (self.precision.decades / self.order)), self.rates.copy()
        marks = [np.zeros((self.count, 1)), *cuts]
        for clock, age in zip(self.clocks, self.ages, strict=True):
            end = np.minimum(end, float(clock.latest) - age)
            marks.append(clock.marks - age[:, None])
            if clock.has_density and age.any():
                marks.append(np.where(age < clock.typical / 16, age, 0)[:, None])
                speed += np.where(age > clock.typical, clock.law.hazard(age), 0)
        if speed.any():
            marks.append(np.where(speed[:, None] > 0, _DECAY_MARKS / speed[:, None], 0))
        edges = np.sort(np.clip(np.hstack([*marks, end[:, None]]), 0, np.maximum(end, 0)[:, None]), axis=1)
        is_new = np.diff(edges, axis=1, prepend=-1) > 0
        race, edges = np.nonzero(is_new)[0], edges[is_new]
        logs = np.fmax(np.array(self._log_survivals(race, edges[:, None]))[:, :, 0], -1e300)
        is_segment = race[1:] == race[:-1]
        race, low, high = race[1:][is_segment], edges[:-1][is_segment], edges[1:][is_segment]
        first, last = logs[:, :-1][:, is_segment], logs[:, 1:][:, is_segment]
        alive = np.exp(first.sum(axis=0))
        kept = np.zeros(len(race), bool)
        for cause in range(len(logs)):
            most = -np.expm1(last[cause] - first[cause]) * alive
            least = most * np.exp(np.delete(last - first, cause, axis=0).sum(axis=0))
            kept |= most > self.precision.negligible * add_up(race, least, self.count)[race]
        for power in {1, self.order}:
            gained = (high / longest) ** power - (low / longest) ** power
            least = add_up(race, gained * np.exp(last.sum(axis=0)), self.count)
            kept |= gained * alive > self.precision.negligible * least[race]
        return race[kept], low[kept], high[kept]

    def _weights(self, race: Indices, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The times in each segment, and the weights of waiting and of each clock's firing: (cause, segment, time)."""
        nodes, gauss, _ = _gauss(self.precision.points)
        age, width = (self._youngest[race] + low)[:, None], (high - low)[:, None]
        span = np.log1p(width / np.where(age > 0, age, 1))
        grown = np.expm1(span * nodes)
        times, lengths = low[:, None] + age * grown, age * span * (1 + grown) * gauss
        first = np.flatnonzero(age[:, 0] == 0)  # These have no logarithm, and are linear.
        times[first], lengths[first] = width[first] * nodes, width[first] * gauss
        logs, hazards = [], []
        for clock, ages, before in zip(self.clocks, self.ages, self._survived, strict=True):
            # No segment reaches past the end of a fixed delay, so a law that is only that survives all through it.
            at = ages[race, None] + times
            log, hazard = (0 * at, 0 * at) if clock.law.is_fixed else clock.law.log_survival_and_hazard(at)
            logs.append(log - before[race, None])
            hazards.append(hazard)
        weights = np.zeros((1 + len(self.clocks), *times.shape))
        weights[0] = lengths * np.exp(sum(logs, -self.rates[race, None] * times))
        for index, (clock, ages, hazard) in enumerate(zip(self.clocks, self.ages, hazards, strict=True)):
            if clock.has_density:
                np.multiply(weights[0], hazard, out=weights[index + 1], where=(weights[0] > 0) & (hazard < np.inf))
                if len(fresh := first[ages[race[first]] == 0]):  # The law knows its own mass beside a pole at 0.
                    mass = clock.law.distribution(high[fresh] * (1 - 1e-15)) - clock.atoms.get(Fraction(0), 0)
                    ratio = mass / (hazard[fresh] * np.exp(logs[index][fresh]) * lengths[fresh]).sum(axis=1)
                    weights[index + 1, fresh] *= np.where((ratio > 1.00001) & (ratio < 100), ratio, 1)[:, None]
        return times, np.nan_to_num(weights) if np.isnan(weights.sum()) else weights

    def _refined(self, race: Indices, low: Floats, high: Floats) -> tuple[Indices, Floats, Floats, Mask]:
        """Halve the segments as needed. The last result marks those that only rounding keeps from converging."""
        done, totals, count = [], np.zeros((len(self.clocks) + 2, self.count)), 0
        for halving in range(_MOST_HALVINGS):
            times, weights = self._weights(race, low, high)
            tested = [*weights, weights[0] * times ** (self.order - 1)] if self.order > 1 else list(weights)
            sizes = np.array([part.sum(axis=1) for part in tested])
            tails = np.array([np.abs(part @ _gauss(self.precision.points)[2]).sum(axis=1) for part in tested])
            sums = totals[: len(sizes)] + np.array([add_up(race, size, self.count) for size in sizes])
            excess = tails - self.precision.tolerance * sums[:, race] - 1e-300
            is_rough = (excess > 0).any(axis=0)
            rounding = self._rounding(race, low, high)
            is_open = (excess > rounding * sizes).any(axis=0) & (high > 1e-280)
            is_rough |= (rounding > 1e-9) & (tails > 1e-3 * sizes).any(axis=0)
            count += len(race)
            if halving == _MOST_HALVINGS - 1 or count > _MOST_SEGMENTS * (self.count + 20):
                is_open = is_rough = np.zeros(len(race), bool)
            closed = ~is_open
            done.append((race[closed], low[closed], times[closed], weights[:, closed], is_rough[closed]))
            if not is_open.any():
                break
            totals[: len(sizes)] += [add_up(race[closed], size[closed], self.count) for size in sizes]
            race, low, high = race[is_open], low[is_open], high[is_open]
            age = self._youngest[race] + low
            middle = np.where(age > 0, low + (high - low) / (1 + np.sqrt(1 + (high - low) / age)), high / 16)
            race, low, high = np.tile(race, 2), np.concatenate([low, middle]), np.concatenate([middle, high])
        parts = [np.concatenate([part[n] for part in done], axis=int(n == 3)) for n in range(5)]
        order = np.lexsort((parts[1], parts[0]))  # By race, and then by time.
        return parts[0][order].astype(np.intp), parts[2][order], parts[3][:, order], parts[4][order].astype(bool)

    def _rounding(self, race: Indices, low: Floats, high: Floats) -> Floats:
        """How much of each segment's weights may be rounding, since its ages are so close to a knot."""
        noise = np.zeros(len(race))
        for clock, ages in zip(self.clocks, self.ages, strict=True):
            for knot in clock.knots if clock.has_density else ():
                distance = np.maximum(np.abs(ages[race] + low - knot), np.abs(ages[race] + high - knot))
                noise = np.maximum(noise, 1e-13 * knot / (distance + 1e-300))
        return noise
