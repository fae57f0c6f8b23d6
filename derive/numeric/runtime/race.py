"""Several fresh timers and an exponential rate in a race, at every point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from derive.laws.runtime.clocks import Clock
from derive.laws.runtime.elementary import Array
from derive.laws.runtime.racing import Timer, clock_of, heavy_tail, race_terms, refilled, timer_values

RACE_POINTS = 64  # Points at a time: with a thousand nodes each, their arrays stay in the cache.
RACE_ERROR = 1e-7  # How far the chances of all the ways to end a race may sum from 1.


def columns(*values: Array) -> list[Array]:
    """The values as one-dimensional arrays of one length and one type."""
    return list(np.array(np.broadcast_arrays(*map(np.atleast_1d, values))) + 0.0)


def needs_table(timer: Timer, survivals: bool) -> bool:
    """Whether the timer's density has no formula, or its survival if `survivals` are needed."""
    _, widths, laws = timer
    is_sum = len(widths) + len(laws) > 1
    return is_sum or any(law.density is None or (survivals and law.survival is None) for law, _ in laws)


def batches(
    timers: Sequence[Timer], others: Sequence[Array], most: int, survivals: bool = True
) -> Iterator[tuple[list[Clock], list[Array]]]:
    """The timers' clocks and the other values, as columns, for at most so many points at a time.

    A law that is kept as a table takes one value of its arguments, so a batch then ends where those change.
    """
    own = [value for timer in timers for value in timer_values(timer)]
    table = np.array(columns(*own, *others))[:, :, None]
    changes = (table[: len(own), 1:, 0] != table[: len(own), :-1, 0]).any(axis=0)
    is_tabulated = any(needs_table(timer, survivals) for timer in timers)

    def clocks(rows: slice) -> list[Clock]:
        values = iter(table[:, rows])
        return [clock_of(refilled(timer, values)) for timer in timers]

    starts = [0, *(np.flatnonzero(changes) + 1 if is_tabulated else ())]
    for start, end in zip(starts, [*starts[1:], table.shape[1]], strict=True):
        shared = clocks(slice(start, start + 1)) if is_tabulated or not changes.any() else None
        for first in range(start, end, most):
            rows = slice(first, min(first + most, end))
            yield shared or clocks(rows), list(table[len(own) :, rows])


def race(rate: Array, *timers: Timer, power: int = 0) -> Array:
    """The mean stay, then the chance that each timer fires first.

    With a `power`, each integrand is multiplied by that power of the time.
    """
    results = []
    for clocks, (here,) in batches(timers, [rate], RACE_POINTS):
        terms = race_terms(clocks, here)
        sums = [(np.where(x == 0, 0, x * time**power) if power else x).sum(axis=1) for time, x in terms]
        # One of the timers or the rate must end the race. A law too narrow for floating point fails this.
        if not power and (np.abs(np.real(here[:, 0] * sums[0] + sum(sums[1:])) - 1) > RACE_ERROR).any():
            raise ValueError("the laws in a race are too extreme to integrate: their chances do not sum to 1")
        sums[0] = sums[0] + np.ravel(heavy_tail(clocks, here, power))
        results.append(sums)
    return np.hstack(results)
