"""Samples from the histories: times to failure, and long-run averages."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from derive import limits, progress
from derive.errors import DeriveError
from derive.model.records import Reward
from derive.simulate.histories import Histories, Tables

HISTORIES = 1_000
_WINDOWS = (1 / 8, 1 / 4, 5 / 8, 1)  # Their edges, as shares of the horizon.
_DRIFT = 3.5


def _lifetimes(tables: Tables, count: int, budget: int) -> Any:
    """The times to the first failure, or None if the budget of events runs out."""
    histories, found, spent = Histories(tables, count), [], 0
    while spent < budget:
        failed = ~tables.up[histories.state]
        found.append(histories.now[failed])
        histories.keep(~failed)
        if not len(histories.state):
            return np.concatenate(found)
        wait, clock = histories.next_event()
        if not tables.can_fail[histories.state].all() or np.isinf(wait).any():
            return np.array([np.inf])
        histories.advance(wait, clock)
        spent += len(wait) + HISTORIES  # A step has a cost of its own, however few histories are left.
        progress.report(f"simulating failures {count - len(wait)}/{count}")
    return None


def mtsf_sample(tables: Tables, events: int) -> Any:
    before = tables.events
    pilot = _lifetimes(tables, HISTORIES // 5, limits.SIMULATED_EVENTS // 2)
    if pilot is not None and np.isfinite(pilot).all():
        count = int(np.clip(events * len(pilot) / max(1, tables.events - before) / 2, HISTORIES, 50_000))
        pilot = _lifetimes(tables, count, 2 * limits.SIMULATED_EVENTS)
    if pilot is None:
        raise DeriveError(
            f"failure is too rare to simulate within the limit of {limits.SIMULATED_EVENTS:,} events;"
            " use 'derive eval', or name the other measures",
            tables.model.place,
        )
    return pilot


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


def _windows(tables: Tables, rewards: list[Reward], steps: int) -> Any:
    """Each history's average of each reward over three windows: the end of the warm-up, then two to keep."""
    horizon = _horizon(tables, steps)
    edges = horizon * np.array(_WINDOWS)
    # A random start for each history keeps a periodic model from being seen at one phase only.
    delays = horizon * _WINDOWS[0] * tables.random.random(HISTORIES)
    in_state = np.array([[reward.covers(state) for reward in rewards] for state in tables.model.states], float)
    on_move = np.array([[r.kind == "count" and r.tag in t.tags for r in rewards] for t in tables.moves], float)
    is_counted: Any = on_move.any(axis=-1)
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


def long_run_sample(tables: Tables, rewards: list[Reward], events: int) -> tuple[Any, Any]:
    """Each history's average of each reward, and whether each reward is still drifting.

    While the averages drift, the start has not been forgotten, so the run is made again, three times as long.
    """
    steps = max(events // HISTORIES, 20)
    while True:
        probe, early, late = _windows(tables, rewards, steps)
        drift = np.maximum(_in_standard_errors(late - early), _in_standard_errors(probe - (early + late) / 2))
        steps *= 3
        if drift.max() < _DRIFT or steps * HISTORIES > limits.SIMULATED_EVENTS // 2:
            return (early + late).T / 2, drift >= _DRIFT


def _in_standard_errors(changes: Any) -> Any:
    return np.abs(changes.mean(axis=0)) / (changes.std(axis=0) / math.sqrt(len(changes)) + 1e-9)
