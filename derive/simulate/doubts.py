"""Reasons not to trust an interval: an event that was too rare, a drift, or a tail that the run could not see."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from derive.model.rewards import UP, Reward
from derive.simulate.tables import Floats, Tables

_FEWEST_SIGHTINGS = 30
_CUT_SHORT = 100  # So many runs of a timer should have outlasted its oldest, had other events not ended them.
_HEAVY = 1 / 3  # The mean time still to go at the longest age seen, as a share of that age.
_STANDARD_ERRORS = 3  # Of the mean of an exponential law: an unseen share below that is lost in the interval.


class Tail(NamedTuple):
    """The `share` of a timer's mean, or of a higher moment, that comes from times beyond what the run `saw`."""

    timer: str
    share: float
    saw: float
    order: int

    def __str__(self) -> str:
        what = "mean" if self.order == 1 else f"moment of order {self.order}"
        part = f"its {what} is infinite" if self.share == 1 else f"{100 * self.share:.2g}% of its {what} lies"
        return (
            f"the law of '{self.timer}' has too heavy a tail for this run: {part}"
            + (f" beyond t = {self.saw:.3g}, which the histories hardly reach" if self.share < 1 else "")
            + ". The estimates are biased. The intervals are widened, and may still miss; use 'derive eval'"
        )


def unseen_tails(tables: Tables, watched: float = math.inf, order: int = 1) -> list[Tail]:
    """The timers whose tails reach well past the longest time seen, or past the time that a history is `watched`."""
    found = []
    for name, law, starts, oldest in zip(tables.timers, tables.laws, tables.starts, tables.oldest, strict=True):
        saw = min(oldest, watched)
        if not saw or saw >= law.support[1] or (oldest < watched / 4 and starts * law.survival(oldest) > _CUT_SHORT):
            continue
        times, weights = law.survival_quadrature([saw])
        seen = order * (weights * times ** (order - 1))[times < saw].sum()
        share = 1 - seen / law.moment(order)
        # Under a light tail, a time that has lasted this long will soon end, and the test for drift sees any bias.
        is_heavy = law.moment(order) - seen > _HEAVY * saw**order * law.survival(saw)
        if is_heavy and share > _STANDARD_ERRORS * order / math.sqrt(starts):
            found.append(Tail(name, float(share), saw, order))
    return found


def _named(reward: Reward) -> str:
    return "the availability" if reward == UP else reward.text


def long_run_doubt(reward: Reward, averages: Floats, is_drifting: bool) -> str:
    """Why a long-run average's interval may miss, or "" if there is no such sign."""
    seen = (averages > 1e-12) & ((averages < 1 - 1e-12) | reward.is_count)
    if seen.sum() < _FEWEST_SIGHTINGS and np.ptp(averages) < 0.5:
        return _too_rare(reward, seen.sum())
    if is_drifting:
        return f"{_named(reward)} was still drifting at the limit of events, so its interval may miss the long run"
    return _dominated(reward, averages)


def lifetime_doubt(reward: Reward, totals: Floats) -> str:
    """Why the interval of a total until failure may miss, or "" if there is no such sign."""
    if not np.isfinite(totals).all():
        return ""
    if not reward.is_moment and (seen := (totals != np.median(totals)).sum()) < _FEWEST_SIGHTINGS:
        return _too_rare(reward, seen)
    return _dominated(reward, totals)


def _too_rare(reward: Reward, seen: int) -> str:
    return f"{_named(reward)} varied in only {seen} histories: it is constant, or too rare for its interval to hold"


def _dominated(reward: Reward, values: Floats) -> str:
    squares = (values - values.mean()) ** 2
    if squares.max() > squares.sum() / 2 and np.ptp(values) > 1e-9 * abs(values.mean()):
        return f"most of the spread of {_named(reward)} comes from one history, so its interval may be too narrow"
    return ""
