"""The choice of a method for a model's curves, and the errors that remain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from derive import progress
from derive.model.records import CheckedModel
from derive.model.rewards import Reward
from derive.numeric.in_time import inversion
from derive.numeric.in_time.chain import Builder, Chain, Curves, Floats, OutOfReach
from derive.numeric.in_time.instants import find_instants, in_whole_units
from derive.numeric.in_time.markov import markov_curves
from derive.numeric.in_time.periods import Periods, follow_periods
from derive.numeric.in_time.renewal import Renewal

_RARELY_MIXED = 1e-6  # Up to this probability, histories that come to hold two ages count as error.
_PROBES = 300  # Of the last stretch that the renewal equation reached, to see how far the curves still swing.


def solve_in_time(model: CheckedModel, rewards: Sequence[Reward], times: Floats, until_failure: bool) -> Curves:
    """The curves at times in rising order. The first two rewards are up and down time. Raises `OutOfReach`."""
    builder = Builder(model, until_failure)
    chain = builder.plain()
    running = {chain.timers[n] for n in chain.running}
    phased = running & builder.phases.keys()
    if phased and (phased == running or chain.mixes_ages.any()):
        try:
            chain = builder.expanded(chain, phased)
        except OutOfReach:
            if chain.mixes_ages.any():
                raise
    with np.errstate(all="ignore"):
        if not chain.running:
            return markov_curves(chain, *chain.earnings(rewards), times)
        if not chain.mixes_ages.any():
            return _by_periods(chain, *chain.earnings(rewards), times)
        return _until_ages_mix(chain, rewards, times)


def _until_ages_mix(chain: Chain, rewards: Sequence[Reward], times: Floats) -> Curves:
    """Follow each history until it holds two ages. That may never happen, as when a repair ends long before a test."""
    # Such a history goes to one more site, which it never leaves, and which has a reward of its own.
    state, start = np.append(chain.state, chain.state[0]), np.append(chain.start, 0)
    stopped = replace(chain, state=state, start=start, target=np.where(chain.mixes_ages, len(state) - 1, chain.target))
    stopped = stopped.reached()
    in_site, on_move = (np.pad(earned, [(0, 0), (0, 1)]) for earned in stopped.earnings(rewards))
    in_site[-1, -1] = 1
    found = _by_periods(stopped, in_site, on_move, times)
    mixed = found.shares[:, -1]
    if mixed.max() > _RARELY_MIXED:
        raise OutOfReach("timers of different ages run side by side")
    noise = found.noise[:, :-1] + np.abs(mixed)[:, None]
    return Curves(found.shares[:, :-1], found.totals[:, :-1], found.errors + mixed, noise, found.jumps)


def _by_periods(chain: Chain, in_site: Floats, on_move: Floats, times: Floats) -> Curves:
    earliest, latest = float(times[times > 0].min(initial=times[-1] or 1)), float(times[-1]) or 1.0
    periods = in_whole_units(follow_periods(chain, in_site, on_move, earliest, latest * (1 + 1e-9)))
    scaled = np.append(times, latest) * periods.units
    renewal = Renewal(periods, find_instants(periods, scaled, chain.model.place), scaled)
    is_near = scaled[:-1] <= renewal.reach
    near = renewal.curves(scaled[:-1][is_near])
    if is_near.all():
        return near
    whole = follow_periods(chain, in_site, on_move, earliest, latest * inversion.HORIZON)
    far = _far(whole, times[~is_near], _swing(whole, renewal))
    return Curves._make(map(np.concatenate, zip(near, far, strict=True)))


def _swing(periods: Periods, renewal: Renewal) -> Floats:
    """How far each output still strays from its smoothed curve, at the end of what the renewal equation reached."""
    kinks = np.array([kink for kink in renewal.instants.kinks[-_PROBES:] if 0.6 * renewal.reach < kink < renewal.reach])
    spread = renewal.reach * (0.8 + 0.2 * (np.arange(_PROBES) * 0.6180339887 % 1))  # In step with no period.
    probes = np.sort(np.concatenate([kinks, kinks * (1 - 1e-11), spread]))
    exact, smoothed = renewal.curves(probes), inversion.invert(periods, probes / renewal.periods.units)[0]
    return 1.1 * np.abs(np.hstack([exact.shares, exact.totals]) - smoothed).max(
        axis=0
    )  # A peak may lie between probes.


def _far(periods: Periods, times: Floats, swing: Floats) -> Curves:
    """The smoothed curves. Their error is that of the series, and the swing that the smoothing removes."""
    values, errors = np.zeros((len(times), len(swing))), np.zeros(len(times))
    octaves = np.floor(np.log2(times[-1] / times))
    for octave in progress.counted(np.unique(octaves), "inverting transforms"):
        values[octaves == octave], errors[octaves == octave] = inversion.invert(periods, times[octaves == octave])
    errors += (swing / np.maximum(1, np.abs(values))).max(axis=1)
    shares, totals = np.hsplit(values, 2)
    # Each term of the series is rounded on the scale of the curve's average so far.
    noise = inversion.ROUNDING * np.abs(totals) / times[:, None] + swing[: shares.shape[1]]
    return Curves(shares, totals, errors, noise, np.zeros(len(times), bool))
