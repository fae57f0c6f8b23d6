"""The mean rate of a timer in a site: how often it fires there, over the time that is spent there.

With these rates in place of its timers, a process spends the same mean time in each site and makes each move as often.
Timers may race if none of them keeps its age, and one may keep its age if no other runs beside it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from derive.model.arrays import Mask
from derive.numeric.ages.clocks import Clock, clock_of
from derive.numeric.ages.race import Precision, Races
from derive.numeric.exponential import Exponential, TooStiff
from derive.numeric.process import RATE, Floats, Process, add_up
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.equations import Equations

_RACES_AT_ONCE = 2_000
_MOST_WORK = 1e11  # Multiplications in following one timer's sites, over all iterations: a few minutes.
_FAINT = 1e-240  # A site with a smaller share of the time has no rate to speak of.


class Fineness(NamedTuple):
    """How finely mean rates are found.

    `races` serves the timers that start afresh. For one that keeps its age, the integrals over its law are cut at ages
    in the given `ratio`, the `grain` is that of the matrix exponential, and a chance of firing is taken to be at least
    the `floor`.
    """

    races: Precision
    ratio: float
    grain: float
    floor: float


def continuing_sites(process: Process) -> dict[str, Mask]:
    """For each timer that keeps its age, the sites from or into which it does. It must be alone in them."""
    found = {}
    for timer in process.timers:
        keeps = process.keeping(timer)
        if keeps.any():
            found[timer] = sites = np.zeros(process.size, bool)
            sites[process.source[keeps]] = sites[process.target[keeps]] = True
            if (process.runs[sites].sum(axis=1) > 1).any() or process.repeating(timer).any():
                raise OutOfReach("it is large, and its timers overlap")
    return found


def racing_rates(process: Process, sites: Mask, precision: Precision) -> Floats:
    """The mean rate of each timer (columns) in those sites (rows) where all timers start afresh, and 0 elsewhere."""
    exponential = process.clock == RATE
    rates = add_up(process.source[exponential], process.weight[exponential], process.size)
    firing = np.zeros(process.runs.shape)
    patterns, pattern = np.unique(process.runs & sites[:, None], axis=0, return_inverse=True)
    for index in np.flatnonzero(patterns.any(axis=1)):
        here, present = np.flatnonzero(pattern.ravel() == index), np.flatnonzero(patterns[index])
        clocks = [clock_of(process.laws[process.timers[position]]) for position in present]
        distinct, which = np.unique(rates[here], return_inverse=True)
        chunks = np.array_split(distinct, 1 + len(distinct) // _RACES_AT_ONCE)
        firing[np.ix_(here, present)] = np.hstack([_race(clocks, chunk, precision) for chunk in chunks]).T[which]
    return firing


def _race(clocks: list[Clock], rates: Floats, precision: Precision) -> Floats:
    """Each clock's chance of winning over the mean stay, against each of the exponential rates."""
    count = len(rates)
    longest = max([*(clock.typical for clock in clocks), *(1 / rates[rates > 0])])
    outcome = Races(clocks, np.zeros((len(clocks), count)), rates, 1, precision).run([], longest or 1.0)
    stay = outcome.waiting.totals(count)
    if not (stay.all() and outcome.defect.max() < 1e-9):
        raise OutOfReach("it has a delay of zero, or fixed delays that tie")
    wins = [
        sum(rule.totals(count) for rule in (density, *delays.values()))
        for density, delays in zip(outcome.firing, outcome.delays, strict=True)
    ]
    return np.array(wins) / stay


class ContinuingTimer:
    """One timer, and the `sites` through which it keeps its age. `doubt` is the relative error of its latest rates."""

    def __init__(self, process: Process, timer: str, sites: Mask, fineness: Fineness) -> None:
        self.process, self.sites, self.fineness = process, np.flatnonzero(sites), fineness
        law, keeps, size = process.laws[timer], process.keeping(timer), len(self.sites)
        self.mean, self.doubt = law.mean, 0.0
        if not self.mean:
            raise OutOfReach("it has a delay of zero")
        self._position = position = np.cumsum(sites) - 1
        self._entering = np.flatnonzero(np.append(sites, False)[process.target] & ~keeps)
        inner = keeps & (process.source != process.target)
        leaving = sites[process.source] & (process.clock == RATE) & ~keeps
        ends = (position[end[inner]].astype(np.int32) for end in (process.source, process.target))
        moves = csr_array((process.weight[inner], tuple(ends)), shape=(size, size))
        leak = add_up(position[process.source[leaving]], process.weight[leaving], size)
        self._exponential = Exponential(Equations(moves, leak), _MOST_WORK, fineness.grain)

        # One list of ages, with a row of weights for the chance of firing and one for the time of waiting.
        first = min(0.1 / self._exponential.speed, self.mean)
        last = min(max(self.mean, *law.marks), 1e30 * self.mean)
        cuts = np.geomspace(first, last, 2 + int(math.log(last / first, fineness.ratio)))
        (fired, chances), (waited, lengths) = law.quadrature(cuts), law.survival_quadrature(cuts)
        ages = np.concatenate([fired, waited])
        order = np.argsort(ages)
        self._ages = ages[order]
        self._weights = np.array([np.append(chances, 0 * lengths), np.append(0 * chances, lengths)])[:, order]
        self._defect = max(abs(chances.sum() - 1), abs(lengths.sum() / self.mean - 1))

    def mean_rates(self, flows: Floats, starts: Floats, time: Floats) -> Floats:
        """The mean rate in each of the timer's sites, or NaN in one that is hardly visited.

        `flows` tells how often each move is made, and `starts` how often the process begins in each site. `time` is a
        guess at the time that is then spent in each site.
        """
        entering, size = self._entering, len(self.sites)
        entries = starts[self.sites] + add_up(self._position[self.process.target[entering]], flows[entering], size)
        if not entries.any():
            return np.full(size, np.nan)
        floor = self.fineness.floor * time[self.sites] / entries.sum() / self.mean
        firings, times = self._averages(entries / entries.sum(), floor)
        rates = np.maximum(firings, 0) / times + self.fineness.floor / self.mean
        return np.where(times > _FAINT * times.max(), rates, np.nan)

    def _averages(self, entries: Floats, floor: Floats) -> Floats:
        """From a fresh start with these chances: where the timer fires, and the mean time in each site until then."""
        sums, row, done = np.zeros((2, len(entries))), entries, 0
        least = np.outer([1, self.mean], floor + _FAINT)

        def share_left() -> float:
            return float((np.outer(self._weights[:, done:].sum(axis=1), np.abs(row)) / (np.abs(sums) + least)).max())

        try:
            for stretch in self._exponential.stretches(entries, self._ages[-1], floor):
                inside = slice(done, int(np.searchsorted(self._ages, stretch.end, side="right")))
                sums += self._weights[:, inside] @ stretch.factors(self._ages[inside]) @ stretch.terms
                row, done = stretch.last, inside.stop
                if share_left() < 1e-17 * self.fineness.grain**20:
                    break
        except TooStiff:
            if not share_left() < 1e-3:
                raise
        self.doubt = self._defect + share_left()
        return sums + np.outer(self._weights[:, done:].sum(axis=1), row)  # In the far tail, nothing is taken to move.
