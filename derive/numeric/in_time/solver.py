"""Curves under timers of any law: by the Markov renewal equation, and at far times by the Laplace transform."""

from __future__ import annotations

import numpy as np

from derive import limits, progress
from derive.model.arrays import Mask
from derive.numeric.in_time import inversion
from derive.numeric.in_time.instants import find_instants, in_whole_units
from derive.numeric.in_time.periods import Periods, follow_periods
from derive.numeric.in_time.renewal import Renewal
from derive.numeric.phases import with_phases, with_rates
from derive.numeric.problem import Curves, RewardProblem, Solver
from derive.numeric.process import Floats, Process
from derive.numeric.solution import OutOfReach

_RARELY_MIXED = 1e-6  # Up to this probability, histories that come to hold two ages count as error.
_MIXED = -2  # The state of the site in which such histories end.
_PROBES = 300  # Of the last stretch that the renewal equation reached, to see how far the curves still swing.


class RenewalCurves(Solver[Curves]):
    """The curves of a process in which the timers that run together began together, apart from those with phases."""

    @staticmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether some timer is not exponential."""
        phases = problem.process.phases
        return any(timer not in phases or len(phases[timer].start) > 1 for timer in problem.process.timers)

    @staticmethod
    def cost(problem: RewardProblem) -> float:
        """About a second, for a model within the limits."""
        return 1

    def solve(self) -> Curves:
        """The curves at the problem's times."""
        process = with_rates(self.problem.process)
        if mixes_ages(process).any():
            process = with_phases(process, process.timers, limits.STATES)
        if not process.timers:
            raise OutOfReach("timers of different ages run side by side")
        if mixes_ages(process).any():
            return _until_ages_mix(process, self.problem)
        return _by_periods(process, *self.problem.columns(process), self.problem.times)


def mixes_ages(process: Process) -> Mask:
    """The moves that start one timer beside an older one."""
    return (process.ages_kept > 0) & (process.ages_kept < process.runs.sum(axis=1)[process.target])


def _until_ages_mix(process: Process, problem: RewardProblem) -> Curves:
    """Follow each history until it holds two ages. That may never happen, as when a repair ends long before a test."""
    # Such a history goes to one more site, which earns as the start does, and has one more column to itself.
    stopped = process.with_sink(mixes_ages(process), _MIXED).trimmed()
    in_site, on_move = (np.pad(earned, [(0, 0), (0, 1)]) for earned in problem.columns(stopped))
    in_site[stopped.state == _MIXED] = [*in_site[0, :-1], 1]
    found = _by_periods(stopped, in_site, on_move, problem.times)
    mixed = found.shares[:, -1]
    if mixed.max() > _RARELY_MIXED:
        raise OutOfReach("timers of different ages run side by side")
    noise = found.noise[:, :-1] + np.abs(mixed)[:, None]
    return Curves(found.shares[:, :-1], found.totals[:, :-1], found.errors + mixed, noise, found.jumps)


def _by_periods(process: Process, in_site: Floats, on_move: Floats, times: Floats) -> Curves:
    earliest, latest = float(times[times > 0].min(initial=times[-1] or 1)), float(times[-1]) or 1.0
    periods = in_whole_units(follow_periods(process, in_site, on_move, earliest, latest * (1 + 1e-9)))
    scaled = np.append(times, latest) * periods.units
    renewal = Renewal(periods, find_instants(periods, scaled, process.model.place), scaled)
    is_near = scaled[:-1] <= renewal.reach
    near = renewal.curves(scaled[:-1][is_near])
    if is_near.all():
        return near
    whole = follow_periods(process, in_site, on_move, earliest, latest * inversion.HORIZON)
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
