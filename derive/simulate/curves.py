"""Probabilities and totals at given times, by simulation, for the models that no numerical method reaches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from derive import limits, progress
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.model.rewards import Reward
from derive.simulate.histories import Histories
from derive.simulate.tables import Floats, Tables

BATCHES = 50  # The spread of their means gives the interval of a total.
_FEWEST, _MOST = 1_000, 400_000  # Histories.
_EVENTS = 10_000_000


class SimulatedCurves(NamedTuple):
    """`shares[time, reward]` is the share of the histories that earn it then. `totals` has such means by batch."""

    shares: Floats
    totals: Floats
    histories: int


def simulate_curves(
    model: CheckedModel, rewards: Sequence[Reward], times: Floats, until_failure: bool
) -> SimulatedCurves:
    """The curves at times in rising order. Until failure, the first two rewards stand for not failed and failed."""
    tables = Tables(model, np.random.default_rng([0, 2 + until_failure]))
    in_state, on_move = tables.earnings(rewards)
    if until_failure:
        failed = model.arrays.failed
        in_state[failed] = 0
        in_state[:, 0], in_state[:, 1] = ~failed, failed
    with np.errstate(all="ignore"):
        first = _run(tables, in_state, on_move, times, until_failure, _FEWEST)
        count = int(min(_MOST, _EVENTS * _FEWEST / max(1, tables.events))) // BATCHES * BATCHES
        return _run(tables, in_state, on_move, times, until_failure, count) if count > 2 * _FEWEST else first


def _run(tables: Tables, in_state: Floats, on_move: Floats, times: Floats, stops: bool, count: int) -> SimulatedCurves:
    """A total is a straight line in t during each stay, so only its changes of slope and of level are recorded."""
    slopes, levels = np.zeros((2, len(times) + 1, BATCHES, in_state.shape[1]))
    histories, batch = Histories(tables, count), np.arange(count) % BATCHES
    np.add.at(slopes[0], batch, in_state[histories.state])
    for _ in range(max(limits.SIMULATED_EVENTS // count, _FEWEST)):
        wait, clock = histories.next_event()
        goes_on = histories.now + wait <= times[-1] * (1 + 1e-12)
        goes_on &= ~(stops & tables.model.arrays.failed[histories.state])
        if not goes_on.any():
            shares = np.cumsum(slopes, axis=0)[:-1] * BATCHES / count
            totals = shares * times[:, None, None] + np.cumsum(levels, axis=0)[:-1] * BATCHES / count
            return SimulatedCurves(np.rint(shares.mean(axis=1) * count) / count, totals, count)
        histories.keep(goes_on)
        batch, before = batch[goes_on], in_state[histories.state]
        move = histories.advance(wait[goes_on], clock[goes_on])
        change = in_state[histories.state] - before
        # An event at one of the times, but for rounding, has happened by then.
        cell = np.searchsorted(times * (1 + 1e-12), histories.now) * BATCHES + batch
        for sums, values in ((slopes, change), (levels, on_move[move] - change * histories.now[:, None])):
            for column, own in zip(sums.reshape(-1, sums.shape[2]).T, values.T, strict=True):
                np.add.at(column, cell, own)
        progress.report(f"simulating the curves {100 * histories.now.mean() / (times[-1] or 1):.0f}%")
    raise DeriveError(
        f"simulating up to t = {times[-1]:g} is past the limit of {limits.SIMULATED_EVENTS:,} events;"
        " ask for earlier times, or use 'derive eval' for the long run",
        tables.model.place,
    )
