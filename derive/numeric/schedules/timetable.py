"""The timetable of a process whose timers are all fixed delays.

If no exponential move starts a timer while another keeps its age, the time left on every timer is a known number
whenever one of them ends. Such a set of times left is an epoch. From one epoch to the next the process is a Markov
chain, as in the multi-phase Markov method of IEC 61508-6, annex B.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from derive.model.arrays import Indices, Mask
from derive.model.ties import first_to_fire
from derive.numeric.ages.clocks import in_step
from derive.numeric.phases import expandable, with_phases
from derive.numeric.process import FAILED, RATE, Floats, Process
from derive.numeric.runtime.period import flows_at
from derive.numeric.solution import OutOfReach

Epoch = tuple[int | None, ...]  # The ticks left on each timer, or None where it does not run.
MOST_SITES = 1_000  # The chain between two epochs is a dense matrix.
ROUNDING = 1e-15  # The relative error that each epoch may add to a product of chances.


class Passing(NamedTuple):
    """Ways into one `epoch`, which is None for the failure: `chances` from the sites (rows) to the `targets`."""

    epoch: Epoch | None
    chances: Floats
    targets: Indices


def has_only_fixed_delays(process: Process) -> bool:
    """Whether several timers are left once phases are expanded, and all of them are fixed delays."""
    left = set(process.timers) - set(expandable(process))
    return len(left) > 1 and all(process.laws[timer].is_fixed for timer in left)


class Timetable:
    """A process with its times in whole ticks. Raises `OutOfReach` if its delays follow no schedule.

    An exponential move that starts a timer or ends in failure is an exit. The others make the `generator`, whose last
    row and column stand for having left by an exit.
    """

    def __init__(self, process: Process) -> None:
        self.process = process = with_phases(process, process.timers, MOST_SITES)
        if process.size > MOST_SITES:
            raise OutOfReach(f"its fixed delays run in a graph of more than {MOST_SITES:,} states")
        delays: list[Fraction] = []
        for timer in process.timers:
            delays.append(in_step(process.laws[timer].support[1], delays))
        self.delays = delays
        self.ticks_a_unit = math.lcm(*(delay.denominator for delay in delays))
        self._ticks = [int(delay * self.ticks_a_unit) for delay in delays]
        self._kept = np.zeros((len(process.source), len(delays)), bool)
        for column, timer in enumerate(process.timers):
            self._kept[:, column] = process.keeping(timer)
        self._runs = np.vstack([process.runs, np.zeros(len(delays), bool)])  # The last row serves FAILED.
        self._patterns, pattern = np.unique(process.runs, axis=0, return_inverse=True)
        self._pattern = pattern.ravel()
        starts_timer = (self._runs[process.target] & ~self._kept).any(axis=1)
        self.is_rate = process.clock == RATE
        if (self.is_rate & starts_timer & self._kept.any(axis=1)).any():
            raise OutOfReach("a fixed delay starts at a random time while another keeps its age")
        self.is_exit = self.is_rate & (starts_timer | (process.target == FAILED))
        self.generator = np.zeros((process.size + 1, process.size + 1))
        ends = np.where(self.is_exit, process.size, process.target)
        changes = self.is_rate & (ends != process.source)
        np.add.at(self.generator, (process.source[changes], ends[changes]), process.weight[changes])
        self.generator -= np.diag(self.generator.sum(axis=1))
        self._firings = cache(self._firings_of)
        self._first = cache(self._first_of)

    def fresh(self, site: int) -> Epoch:
        """The epoch at which all the timers of a site have just started."""
        return tuple(delay if runs else None for delay, runs in zip(self._ticks, self._runs[site], strict=True))

    def starts(self) -> Iterator[Passing]:
        """The ways into the first epochs, from one row that stands for time 0."""
        for site in np.flatnonzero(self.process.start).tolist():
            yield Passing(self.fresh(site), self.process.start[None, [site]], np.array([site]))

    def ticks(self, epoch: Epoch) -> int | None:
        """The ticks until the next timer of an epoch ends, or None if none runs."""
        return min((left for left in epoch if left is not None), default=None)

    def flows(self, times: Floats) -> list[Floats]:
        """For each time, the chances of going from site to site in it, and the mean times spent in each site."""
        return flows_at(self.generator[None], times, 1, len(self.generator))

    def earned_by(self, moves: Mask, on_moves: Floats) -> Floats:
        """For each site, what its moves among these earn times their weights, with a column for each earning."""
        earned = np.zeros((self.process.size, on_moves.shape[1]))
        np.add.at(earned, self.process.source[moves], self.process.weight[moves, None] * on_moves[moves])
        return earned

    def jumps(self, moves: Mask) -> list[Passing]:
        """The rates of some exponential moves, after which every timer that runs is fresh."""
        return [
            Passing(None if targets[0] == FAILED else self.fresh(targets[0]), weights, targets)
            for _, weights, targets in self._grouped(np.flatnonzero(moves))
        ]

    def ending(self, epoch: Epoch, present: Mask) -> tuple[list[Passing], Mask]:
        """Where the sites that are present go when an epoch ends, and the moves that fire then.

        Only one timer fires. Another that is due has no ticks left in the next epoch, which therefore takes no time.
        """
        ticks = self.ticks(epoch) or 0
        later = [None if left is None else left - ticks for left in epoch]
        passings, fired = [], np.zeros(len(self.is_rate), bool)
        for pattern in set(self._pattern[present].tolist()):
            sites = np.flatnonzero(present & (self._pattern == pattern))
            still = tuple(left if runs else None for left, runs in zip(later, self._patterns[pattern], strict=True))
            due = tuple(clock for clock, left in enumerate(still) if left == 0)
            if not due:  # The timer that would have ended was stopped on the way.
                passings.append(Passing(still, np.eye(self.process.size)[:, sites], sites))
                continue
            moves, firings = self._firings(pattern, self._first(due, tuple(sites.tolist())))
            fired[moves] = True
            for kept, weights, targets in firings:
                entered = weights[sites].any(axis=0)
                if entered.any():
                    passings.append(Passing(self._next(still, kept, targets[0]), weights[:, entered], targets[entered]))
        return passings, fired

    def _next(self, left: Epoch, kept: Mask, target: int) -> Epoch | None:
        if target == FAILED:
            return None
        return tuple(old if keeps else new for old, new, keeps in zip(left, self.fresh(target), kept, strict=True))

    def _first_of(self, due: tuple[int, ...], sites: tuple[int, ...]) -> int:
        """The clock that fires first. It is the same in all the sites, but each may refuse the tie."""
        timers = [self.process.timers[clock] for clock in due]
        (first,) = {first_to_fire(self.process.model, int(self.process.state[site]), timers) for site in sites}
        return self.process.timers.index(first)

    def _firings_of(self, pattern: int, clock: int) -> tuple[Indices, list[tuple[Mask, Floats, Indices]]]:
        """The moves of a clock out of the sites in which one pattern of timers runs, and those moves in groups."""
        moves = np.flatnonzero((self.process.clock == clock) & (self._pattern[self.process.source] == pattern))
        return moves, self._grouped(moves)

    def _grouped(self, moves: Indices) -> list[tuple[Mask, Floats, Indices]]:
        """Moves in groups that treat the timers alike: the timers kept, a matrix of weights, and its targets."""
        process, groups = self.process, []
        ends = process.target[moves]
        effects = np.column_stack([self._kept[moves], self._runs[ends], ends == FAILED])
        for effect in np.unique(effects, axis=0):
            alike = moves[(effects == effect).all(axis=1)]
            targets, column = np.unique(process.target[alike], return_inverse=True)
            weights = np.zeros((process.size, len(targets)))
            np.add.at(weights, (process.source[alike], column), process.weight[alike])
            groups.append((self._kept[alike[0]], weights, targets))
        return groups
