"""Samples of long-run averages, each from one history after its warm-up."""

from __future__ import annotations

import math

import numpy as np

from derive import limits, progress
from derive.errors import DeriveError
from derive.model.arrays import Mask
from derive.model.rewards import Reward
from derive.simulate.histories import Histories
from derive.simulate.tables import Floats, Tables

HISTORIES = 1_000  # Enough for their mean to be normal, and few enough for each to be long.
_WINDOWS = (1 / 8, 1 / 4, 5 / 8, 1)  # Their edges, as shares of the horizon.
_DRIFT = 3.5  # Standard errors between two windows. Chance alone gives that once in 2,000 times.


def _horizon(tables: Tables, steps: int) -> float:
    """A length of time that a typical busy history covers in this many events."""
    histories, ended = Histories(tables, HISTORIES // 10), [0.0]
    for _ in range(steps):
        wait, clock = histories.next_event()
        alive = np.isfinite(wait)
        ended += histories.now[~alive].tolist()
        histories.keep(alive)
        if not alive.any():
            break
        histories.advance(wait[alive], clock[alive])
    # Histories that end in an absorbing state must be there well before the watch begins.
    return max(float(np.median(histories.now)) if len(histories.now) else 0, 40 * max(ended)) or 1.0


def _windows(tables: Tables, rewards: list[Reward], horizon: float, steps: int) -> Floats:
    """Each history's average of each reward over three windows: the end of the warm-up, then two to keep."""
    edges = horizon * np.array(_WINDOWS)
    # A random start for each history keeps a periodic model from being seen at one phase only.
    delays = horizon * _WINDOWS[0] * tables.random.random(HISTORIES)
    in_state, on_move = tables.earnings(rewards)
    is_counted = on_move.sum(axis=1) > 0
    sums = np.zeros((3, HISTORIES, len(rewards)))
    histories, index = Histories(tables, HISTORIES), np.arange(HISTORIES)
    for step in range(max(4 * steps, limits.SIMULATED_EVENTS // HISTORIES)):
        wait, clock = histories.next_event()
        start = histories.now - delays[index]
        end, earning = start + wait, in_state.take(histories.state, axis=0)
        rows = index if len(index) < HISTORIES else slice(None)
        for window in range(3):
            watched = np.minimum(end, edges[window + 1]) - np.maximum(start, edges[window])
            if watched.max() > 0:
                sums[window, rows] += np.maximum(watched, 0)[:, None] * earning
        going = end < edges[-1]
        if not going.any():
            return sums / np.diff(edges)[:, None, None]
        histories.keep(going)
        index, end = index[going], end[going]
        move = histories.advance(wait[going], clock[going])
        counted = (is_counted[move] & (end > edges[0])).nonzero()[0]
        sums[np.searchsorted(edges, end[counted]) - 1, index[counted]] += on_move[move[counted]]
        if step % 200 == 0:
            progress.report(f"simulating the long run {min(99, 100 * step // steps)}%")
    raise DeriveError(f"the simulation is past the limit of {limits.SIMULATED_EVENTS:,} events", tables.model.place)


def long_run_sample(tables: Tables, rewards: list[Reward], events: int, lengthen: bool) -> tuple[Floats, Mask, float]:
    """Each history's average of each reward, whether each reward is still drifting, and the histories' length.

    While the averages drift, the start has not been forgotten, so `lengthen` has the run made again, thrice as long.
    """
    steps = max(events // HISTORIES, 20)
    while True:
        horizon = _horizon(tables, steps)
        probe, early, late = _windows(tables, rewards, horizon, steps)
        drift = np.maximum(_in_standard_errors(late - early), _in_standard_errors(probe - (early + late) / 2))
        steps *= 3
        if not lengthen or drift.max() < _DRIFT or steps * HISTORIES > limits.SIMULATED_EVENTS // 2:
            return (early + late).T / 2, drift >= _DRIFT, horizon


def _in_standard_errors(changes: Floats) -> Floats:
    return np.abs(changes.mean(axis=0)) / (changes.std(axis=0) / math.sqrt(len(changes)) + 1e-9)
