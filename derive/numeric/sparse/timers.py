"""The mean rate of a timer in a site: how often it fires there, over the time that is spent there.

With these rates in place of its timers, a process spends the same mean time in each site and makes each move as often.
Timers may race if none of them keeps its age, and one may keep its age if no other runs beside it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from derive.laws.numbers import NumericLaw
from derive.model.arrays import Mask
from derive.numeric.ages.clocks import TimerLaw, clock_of
from derive.numeric.ages.race import Precision, Races
from derive.numeric.exponential import TOLERANCE, SparseExponential, TooStiff
from derive.numeric.process import RATE, Floats, Process, add_up
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.equations import Equations

_RACES_AT_ONCE = 2_000
_MOST_WORK = 1e11  # Multiplications in following one timer's sites, over all iterations: a few minutes.
_FAINT = 1e-240  # A site with a smaller chance keeps the rate of the law as a whole.
_MOST_CLASSES = 12


class Fineness(NamedTuple):
    """How finely mean rates are found.

    `races` serves the timers that start afresh. For one that keeps its age, the integrals over its law are cut at ages
    in the given `ratio`, the `grain` is that of the matrix exponential, and a site's chance at any age is
    followed down to the share `floor` of its mean.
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


def _race(clocks: list[TimerLaw], rates: Floats, precision: Precision) -> Floats:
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


def age_classes(law: NumericLaw) -> Floats:
    """The ages at which one class ends and the next begins. A law whose hazard does not fall has a single class.

    Under a falling hazard, young and old timers in one site would make its mean rate swing with their mix.
    """
    ages = law.mean * 3.0 ** np.arange(_MOST_CLASSES - 1)
    hazards = law.hazard(np.append(ages, 3 * ages[-1]))
    falls = hazards[1:] < 0.9 * hazards[:-1]
    is_bimodal = law.survival(ages) > 10 * np.exp(-ages / law.mean)  # As for a mixture of fixed delays.
    return ages[: np.flatnonzero((falls | is_bimodal) & (law.survival(ages) > 1e-60)).max(initial=-1) + 1]


class ContinuingTimer:
    """One timer, and the `sites` through which it keeps its age.

    Its ages fall into classes, between the `bounds`. In each site and class it has two mean rates: of firing, and of
    passing into the next class. `plain_rates` has those two for each class where the site makes no difference.
    `doubt` is the relative error of the latest mean rates that no comparison would show.
    """

    def __init__(self, process: Process, timer: str, sites: Mask, bounds: Floats, fineness: Fineness) -> None:
        self.process, self.sites, self.fineness = process, np.flatnonzero(sites), fineness
        law, keeps, size = process.laws[timer], process.keeping(timer), len(self.sites)
        self.mean, self.doubt = law.mean, 0.0
        self._position = position = np.cumsum(sites) - 1
        self._entering = np.flatnonzero(np.append(sites, False)[process.target] & ~keeps)
        inner = keeps & (process.source != process.target)
        leaving = sites[process.source] & (process.clock == RATE) & ~keeps
        ends = (position[end[inner]].astype(np.int32) for end in (process.source, process.target))
        moves = csr_array((process.weight[inner], tuple(ends)), shape=(size, size))
        leak = add_up(position[process.source[leaving]], process.weight[leaving], size)
        self._exponential = SparseExponential(Equations(moves, leak), _MOST_WORK, fineness.grain)

        first = min(0.1 / self._exponential.speed, self.mean)
        last = min(max([self.mean, *law.marks]), 1e30 * self.mean)
        cuts = np.union1d(np.geomspace(first, last, 2 + int(math.log(last / first, fineness.ratio))), bounds)
        rules = law.quadrature(cuts), (bounds, law.survival(bounds)), law.survival_quadrature(cuts)
        self._ages, self._weights = _by_class(rules, bounds)
        firing, passing, waiting = np.split(self._weights.sum(axis=1), 3)
        self.plain_rates = np.array([firing, passing]) / waiting
        self._defect = max(abs(firing.sum() - 1), abs(waiting.sum() / self.mean - 1))

    def mean_rates(self, flows: Floats, starts: Floats, time: Floats) -> Floats:
        """The mean rates of firing and of passing on (first axis), in each of the timer's sites and in each class.

        `flows` tells how often each move is made, and `starts` how often the process begins in each site. `time` is a
        guess at the time that is then spent in each site.
        """
        entering, size = self._entering, len(self.sites)
        entries = starts[self.sites] + add_up(self._position[self.process.target[entering]], flows[entering], size)
        count = entries.sum() or 1
        floor = self.fineness.floor * time[self.sites] / count / self.mean + _FAINT
        firing, passing, waiting = np.split(self._sums(entries / count, floor).T, 3, axis=1)
        return np.array([firing, passing]) / waiting

    def _sums(self, entries: Floats, floor: Floats) -> Floats:
        """From a fresh start with these chances, each site's chance (columns) summed by each row of the weights.

        The floor is added to every chance, so that what lies below it has no effect.
        """
        sums, row, done, missed = np.outer(self._weights.sum(axis=1), floor), entries, 0, 0.0
        try:
            for stretch in self._exponential.stretches(entries, self._ages[-1], floor):
                inside = slice(done, int(np.searchsorted(self._ages, stretch.end, side="right")))
                sums += self._weights[:, inside] @ stretch.factors(self._ages[inside]) @ stretch.terms
                # A chain never speeds up, so its latest change bounds that over each later stretch of the same width.
                change = (np.abs(stretch.last - row) / (np.abs(stretch.last) + floor)).max() + TOLERANCE
                row, done = stretch.last, inside.stop
                drift = np.minimum(1, change * (self._ages[done:] - stretch.end) / (stretch.end - stretch.begin))
                rest = self._weights[:, done:]
                whole = np.abs(sums + np.outer(rest.sum(axis=1), row)) + 1e-300
                missed = float((np.outer(rest @ drift, np.abs(row)) / whole).max())
                if missed < 1e-16:
                    break
        except TooStiff:
            if not missed < 1e-3:
                raise
        self.doubt = self._defect + missed
        return np.abs(sums + np.outer(self._weights[:, done:].sum(axis=1), row))  # In the far tail, nothing moves.


def _by_class(rules: Sequence[tuple[Floats, Floats]], bounds: Floats) -> tuple[Floats, Floats]:
    """The ages of all the rules in order, and a row of their weights for each rule and, within that, for each class."""
    ages = np.concatenate([own for own, _ in rules])
    rule = np.repeat(np.arange(len(rules)), [len(own) for own, _ in rules])
    weights = np.zeros((len(rules), len(bounds) + 1, len(ages)))
    weights[rule, np.searchsorted(bounds, ages), np.arange(len(ages))] = np.concatenate([own for _, own in rules])
    order = np.argsort(ages)
    return ages[order], weights.reshape(-1, len(ages))[:, order]
