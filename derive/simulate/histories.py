"""Many independent histories of a model, which advance side by side, one event each per step."""

from __future__ import annotations

import numpy as np

from derive.errors import DeriveError, quoted
from derive.model.arrays import Indices, Mask
from derive.model.ties import first_to_fire
from derive.simulate.tables import Floats, Tables

_LONGEST_STANDSTILL = 2_000
_SAME_TIME = 1e-11  # As a share of a delay: what rounding may have made of its time left, over many events.


class Histories:
    """Each history has its `state`, its time `now`, and for each timer the time `left` and the age when it is `due`."""

    def __init__(self, tables: Tables, count: int) -> None:
        self.tables, self.state = tables, np.full(count, tables.first_states[0])
        if len(tables.first_states) > 1:
            self.state = tables.random.choice(
                tables.first_states, count, p=tables.first_chances / tables.first_chances.sum()
            )
        self.now, self.standstill = np.zeros(count), np.zeros(count, int)
        self.left, self.due = np.zeros((2, count, len(tables.timers)))
        self._start_timers(np.zeros(self.left.shape, bool))

    def _start_timers(self, kept: Mask) -> None:
        tables = self.tables
        runs = tables.runs.take(self.state, axis=0)
        self.left = np.where(runs, self.left, np.inf)
        for column, is_fresh in enumerate((runs > kept).T):
            if len(fresh := is_fresh.nonzero()[0]):
                self.left[:, column][fresh] = self.due[:, column][fresh] = tables.durations(column, len(fresh))

    def next_event(self) -> tuple[Floats, Indices]:
        """The wait until each history's next event, and the clock that causes it."""
        tables = self.tables
        exponential = tables.random.standard_exponential(len(self.state)) / tables.rates[self.state]
        clocks = np.column_stack([exponential, self.left])
        clock = clocks.argmin(axis=1)
        wait = clocks[np.arange(len(clock)), clock]
        if len(tables.delays) > 1:
            self._settle_ties(wait, clock)
        if tables.laws:
            # A timer that does not run has an infinite time left, so its age is not a positive number.
            ages = np.fmax.reduce(np.ascontiguousarray((self.due - self.left).T) + wait, axis=1, initial=0)
            tables.oldest = np.maximum(tables.oldest, ages)
        return wait, clock

    def _settle_ties(self, wait: Floats, clock: Indices) -> None:
        """Where fixed delays end together, let the right one be the clock, and leave the others due at once."""
        tables, delays = self.tables, np.array(self.tables.delays)
        is_due = self.left[:, delays] - wait[:, None] <= _SAME_TIME * self.due[:, delays]
        tied = np.flatnonzero((is_due.sum(axis=1) > 1) & (clock > 0))
        cases, case = np.unique(np.column_stack([self.state[tied], is_due[tied]]), axis=0, return_inverse=True)
        for number, (state, *are_due) in enumerate(cases.tolist()):
            histories, columns = tied[case.ravel() == number], delays[np.array(are_due, bool)]
            first = first_to_fire(tables.model, state, [tables.timers[column] for column in columns])
            clock[histories] = 1 + tables.timers.index(first)
            self.left[np.ix_(histories, columns)] = wait[histories, None]

    def keep(self, chosen: Mask) -> None:
        """Go on with these histories alone."""
        if not chosen.all():
            self.state, self.now, self.standstill = self.state[chosen], self.now[chosen], self.standstill[chosen]
            self.left, self.due = self.left[chosen], self.due[chosen]

    def advance(self, wait: Floats, clock: Indices) -> Indices:
        """Make the events happen, and return the moves taken."""
        tables = self.tables
        group = self.state * (1 + len(tables.timers)) + clock
        drawn = np.searchsorted(tables.thresholds, group + tables.random.random(len(group)), side="right")
        move = np.clip(drawn, np.where(group > 0, tables.last_of_group[group - 1] + 1, 0), tables.last_of_group[group])
        self.state, self.now, self.left = tables.targets[move], self.now + wait, self.left - wait[:, None]
        kept = tables.keeps.take(move, axis=0)
        for column, ageing in tables.ageing.items():
            again = ((clock == column + 1) & kept[:, column]).nonzero()[0]
            ages = self.due[again, column]
            self.due[again, column] = ageing.next_age(ages, tables.random)
            self.left[again, column] = self.due[again, column] - ages
        self._start_timers(kept)
        self.standstill = (self.standstill + 1) * (wait == 0)
        tables.events += len(move)
        if self.standstill.max(initial=0) > _LONGEST_STANDSTILL:
            state = tables.model.states[self.state[self.standstill.argmax()]]
            raise DeriveError(f"a loop of zero delays through {quoted(state.name)} never lets time pass", state.place)
        return move
