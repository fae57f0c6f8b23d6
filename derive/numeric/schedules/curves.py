"""The curves of a schedule, by carrying the chances of the sites from one epoch to the next."""

from __future__ import annotations

import heapq
from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import count

import numpy as np

from derive import limits
from derive.numeric.ages.clocks import in_step
from derive.numeric.phases import expanded_size
from derive.numeric.problem import Curves, RewardProblem, Solver
from derive.numeric.process import Floats
from derive.numeric.schedules.timetable import ROUNDING, Epoch, Passing, Timetable, has_only_fixed_delays
from derive.numeric.solution import OutOfReach

_MOST_WORK = 2e10  # The cube of the sites, times the times that are asked for: about a minute.
_MOST_CYCLES = 20_000  # Of the longest delay. Each epoch on the way is a step of its own.
_BLOCK_ENTRIES = 2_000_000  # Of the matrices that are exponentiated at once.


class ScheduleCurves(Solver[Curves]):
    """Curves where every epoch comes at a known time, since no exponential move starts a timer."""

    @staticmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether several timers have no phases, and all of those are fixed delays."""
        return has_only_fixed_delays(problem.process)

    @staticmethod
    def cost(problem: RewardProblem) -> float:
        """That of a dense matrix exponential for each time."""
        return 3e-9 * len(problem.times) * expanded_size(problem.process) ** 3

    def __init__(self, problem: RewardProblem) -> None:
        super().__init__(problem)
        self.timetable = timetable = Timetable(problem.process)
        self.process = timetable.process
        if timetable.is_exit.any():
            raise OutOfReach("its fixed delays start at random times")
        if len(problem.times) * self.process.size**3 > _MOST_WORK:
            raise OutOfReach("its schedule has too many states for so many times")
        if problem.times.max(initial=0) > _MOST_CYCLES * max(timetable.delays):
            raise OutOfReach(f"its fixed delays end more than {_MOST_CYCLES:,} times by the last time")
        self.asked = [in_step(time, timetable.delays) * timetable.ticks_a_unit for time in problem.times.tolist()]
        self.in_sites, self.on_moves = problem.columns(self.process)
        self.earning_rates = self.in_sites + timetable.earned_by(timetable.is_rate, self.on_moves)
        self._queue: list[tuple[int, int, Epoch]] = []
        self._waiting: dict[tuple[int, Epoch], Floats] = {}  # The chances with which each epoch begins at each tick.
        self._serial = count()

    def solve(self) -> Curves:
        """The curves. At an instant at which timers fire, they have the values just after."""
        timetable, asked = self.timetable, self.asked
        shares, partial, completed, leaps = np.zeros((4, len(asked) + 1, self.in_sites.shape[1]))
        whole_epoch = cache(lambda ticks: [x[0, :-1, :-1] for x in timetable.flows(self._times([ticks]))])
        for way in timetable.starts():
            self._begin(0, way, np.ones(1))
        steps = 0
        while self._queue:
            if (steps := steps + 1) > limits.DELAY_INSTANTS:
                raise OutOfReach(f"its fixed delays end more than {limits.DELAY_INSTANTS:,} times by the last time")
            now, _, epoch = heapq.heappop(self._queue)
            present, ticks = self._waiting.pop((now, epoch)), timetable.ticks(epoch)
            first, last = bisect_left(asked, now), len(asked) if ticks is None else bisect_left(asked, now + ticks)
            block = max(1, _BLOCK_ENTRIES // len(timetable.generator) ** 2)
            for low in range(first, last, block):
                within = slice(low, min(low + block, last))
                chances, stays = timetable.flows(self._times([time - now for time in asked[within]]))
                shares[within] += present @ chances[:, :-1, :-1] @ self.in_sites
                partial[within] += present @ stays[:, :-1, :-1] @ self.earning_rates
            if ticks is None or last == len(asked):
                continue
            chances, stays = whole_epoch(ticks)
            at_end = present @ chances
            ways, fired = timetable.ending(epoch, at_end > 0)
            completed[last] += present @ stays @ self.earning_rates + at_end @ timetable.earned_by(fired, self.on_moves)
            arrivals = sum(self._begin(now + ticks, way, at_end) for way in ways)
            if asked[last] == now + ticks:
                leaps[last] += (arrivals - at_end) @ self.in_sites
        shares, totals = shares[:-1], (partial + np.cumsum(completed, axis=0))[:-1]
        rounding = ROUNDING * (steps + 100)
        errors = rounding + np.abs(shares[:, :2].sum(axis=1) - 1)
        jumps = np.sum(np.abs(leaps[:-1]) > 1e3 * rounding * (shares + np.abs(leaps[:-1])), axis=1) > 0
        return Curves(shares, totals, errors, rounding * shares, jumps)

    def _times(self, ticks: Iterable[Fraction | int]) -> Floats:
        return np.array([float(tick / self.timetable.ticks_a_unit) for tick in ticks])

    def _begin(self, tick: int, way: Passing, before: Floats) -> Floats:
        """Send the chances `before` along a way into its epoch, and return the chances that arrive in each site."""
        assert way.epoch is not None  # For curves, a failure is a site like any other.
        if (tick, way.epoch) not in self._waiting:
            self._waiting[tick, way.epoch] = np.zeros(self.process.size)
            heapq.heappush(self._queue, (tick, next(self._serial), way.epoch))
        arriving = np.zeros(self.process.size)
        arriving[way.targets] = before @ way.chances
        self._waiting[tick, way.epoch] += arriving
        return arriving
