"""Samples up to the first failure: its time, and what was earned by then."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from derive import limits, progress
from derive.errors import DeriveError
from derive.model.rewards import Reward
from derive.simulate.histories import Histories
from derive.simulate.runs import HISTORIES
from derive.simulate.tables import Floats, Tables

_MOST_LIFETIMES = 50_000


class _Lives:
    """Histories that end at the first failure, or where it is settled that none will come and what they earn."""

    def __init__(self, tables: Tables, rewards: Sequence[Reward]) -> None:
        self.tables, failed = tables, tables.model.arrays.failed
        self.in_state, self.on_move = tables.earnings(rewards)
        earns = self.in_state > 0
        np.logical_or.at(earns, tables.sources, self.on_move > 0)
        closed = tables.closed_states()
        # A reward that is earned in a class that is never left has no end.
        self.is_endless = earns & closed[:, None]
        for column in self.is_endless.T:
            column[:] = tables.leading_to(column) & closed
        self.is_over = failed | closed

    def sample(self, count: int, budget: int) -> Floats | None:
        """Each history's total of each reward, or None if the budget of events runs out."""
        histories, totals = Histories(self.tables, count), np.zeros((count, self.in_state.shape[1]))
        found, spent = [], 0
        while spent < budget:
            if (is_over := self.is_over[histories.state]).any():
                found.append(np.where(self.is_endless[histories.state[is_over]], np.inf, totals[is_over]))
                histories.keep(~is_over)
                totals = totals[~is_over]
                if not len(totals) or np.isinf(found[-1]).any(axis=0).all():
                    return np.vstack(found)
            wait, clock = histories.next_event()
            totals += self.in_state.take(histories.state, axis=0) * wait[:, None]
            totals += self.on_move.take(histories.advance(wait, clock), axis=0)
            spent += len(wait) + HISTORIES  # A step has a cost of its own, however few histories are left.
            progress.report(f"simulating failures {count - len(wait)}/{count}")
        return None


def lifetime_sample(tables: Tables, rewards: Sequence[Reward], events: int) -> Floats:
    """A row for each reward, with its value in each history. A first small run tells how many the events allow."""
    lives = _Lives(tables, rewards)
    found = lives.sample(HISTORIES // 5, limits.SIMULATED_EVENTS // 2)
    if found is not None and not np.isinf(found).any(axis=0).all():
        count = int(np.clip(events * len(found) / max(1, tables.events) / 2, HISTORIES, _MOST_LIFETIMES))
        found = lives.sample(count, 2 * limits.SIMULATED_EVENTS)
    if found is None:
        raise DeriveError(
            f"failure is too rare to simulate within the limit of {limits.SIMULATED_EVENTS:,} events;"
            " use 'derive eval', or name the other measures",
            tables.model.place,
        )
    return found.T ** np.array([[reward.order] for reward in rewards])
