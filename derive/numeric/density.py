"""The density P_i(x, t) of being in a state at time t, with its timers of age x (Cox, 1955).

The timers began at t - x, at a regeneration point. So the density is the sum, over those points, of the rate of
regenerations there at t - x, times the chance of being in the state after x with no regeneration since.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.numeric.in_time.solver import mixes_ages
from derive.numeric.planner import solve_in_time
from derive.numeric.problem import Earning, RewardProblem
from derive.numeric.process import RATE, Floats, Process, lower
from derive.numeric.solution import OutOfReach
from derive.numeric.transient import checked_times

_ENDED = -1  # The state of the site that a history enters at its next regeneration.
_OFFSETS = np.arange(-2, 3)
_SLOPE = np.array([1, -8, 0, 8, -1]) / 12
_ROUGHNESS = np.array([[-1, 2, 0, -2, 1], [1, -4, 6, -4, 1]]).T  # The third and the fourth difference.
_STEPS = 4.0 ** -np.arange(1, 8)  # As shares of the shortest time that matters.
_ROUNDING = 1e-13  # The least relative error of a curve.


def density_at(model: CheckedModel, state: int, x: float, t: float) -> tuple[float, float]:
    """The density in x at the model's values, and its absolute error.

    It leaves out the probability that sits at single ages: at x = t, and where fixed delays alone led to the start.
    """
    model.require_values(("mtsf",))
    x, t = checked_times([x, t])
    if not model.running[state]:
        raise DeriveError(f"no timer runs in {model.state_words(state)}, so it has no elapsed time")
    if x == t:
        raise DeriveError("at x = t the elapsed time has a probability, and no density; take x below t")
    try:
        with np.errstate(all="ignore"):
            process = lower(model, model.defaults, pin_shapes=True)
            if mixes_ages(process).any():
                raise OutOfReach("timers of different ages run side by side")
            if x > t or state not in process.state:
                return 0.0, 0.0
            return _density(process, state, x, t)
    except OutOfReach as reason:
        raise DeriveError(f"there is no density in one elapsed time, since {reason}", model.place) from None


def _density(process: Process, state: int, x: float, t: float) -> tuple[float, float]:
    period = process.with_sink(process.ages_kept == 0, _ENDED)
    there = np.arange(len(process.model.states) + 1) == state
    nothing = np.zeros(len(process.model.arrays.kinds) + 1)
    earnings = [Earning(1.0 * there, nothing), Earning(1.0 * ~there, nothing)]
    points = np.unique(process.target[process.ages_kept == 0])
    from_each = {point: replace(period, start=1.0 * (np.arange(period.size) == point)).trimmed() for point in points}
    value = error = 0.0
    for point, part in from_each.items():
        if state in part.state:
            rate, rate_error = _regeneration_rate(process, point, t - x)
            found = solve_in_time(RewardProblem(part, earnings, False, np.array([x])))
            chance, chance_error = max(found.shares[0, 0], 0), found.errors[0] + found.noise[0, 0]
            value += rate * chance
            error += rate_error * chance + (rate + rate_error) * chance_error
    return float(value), float(error)


def _regeneration_rate(process: Process, point: int, time: float) -> tuple[float, float]:
    """The slope of the expected number of regenerations at a site, by the step that leaves the least error."""
    is_counted = (process.ages_kept == 0) & (process.target == point)
    # Each kind of move is split in two, so that the moves into the site can earn and the others not.
    kinds = tuple(kind._replace(declared=counts) for counts in (0, 1) for kind in process.kinds)
    counting = replace(process, kinds=kinds, kind=np.where(is_counted, process.kind + len(process.kinds), process.kind))
    everywhere, nothing = np.ones(len(process.model.states) + 1), np.zeros(3)
    earnings = [Earning(everywhere, nothing), Earning(0 * everywhere, np.array([0.0, 1.0, 0.0]))]
    fastest = process.weight[process.clock == RATE].max(initial=1 / time)
    steps = _STEPS * min(time, 1 / fastest, *(law.typical or time for law in process.laws.values()))
    times, order = np.unique(time + np.outer(steps, _OFFSETS), return_inverse=True)
    found = solve_in_time(RewardProblem(counting, earnings, False, times.astype(float)))
    counts: Floats = found.totals[order.ravel(), 1].reshape(len(steps), -1)
    noise = found.errors.max() * max(counts.max(), 1) + _ROUNDING * counts.max()
    # Both differences are tiny where the curve is smooth on the step's scale. A kink in the middle shows in only one.
    errors = (np.abs(counts @ _ROUGHNESS).sum(axis=1) + 2 * noise) / steps
    best = np.argmin(errors)
    return max(counts[best] @ _SLOPE / steps[best], 0), errors[best]
