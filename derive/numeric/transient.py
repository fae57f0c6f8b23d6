"""R(t), A(t), their complements, and what accumulates in (0, t]: by a numerical method, or else by simulation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from derive import limits, progress
from derive.algebra.node import ONE, ZERO, Node
from derive.algebra.precise import exact_value, to_float
from derive.algebra.walk import rewrite
from derive.errors import DeriveError
from derive.model.arrays import Mask
from derive.model.by_state import require_few_states
from derive.model.records import CheckedModel
from derive.model.rewards import DOWN, UP, Reward, probability
from derive.numeric.planner import solve_in_time
from derive.numeric.problem import Curves, Earning, RewardProblem
from derive.numeric.process import FAILED, Floats, Process, lower
from derive.numeric.remarks import rounded_up
from derive.numeric.solution import OutOfReach
from derive.simulate.curves import BATCHES, simulate_curves
from derive.simulate.estimates import CONFIDENCE, students_quantile
from derive.solve.measures import is_linear, rewards_in

TOLERANCE = 1e-8
_ROUNDING = 1e-11  # The relative error that a curve may have even where its solver sees none.
_NOISY_DECIMALS = 10
_SMALL = 0.01  # A probability below this keeps six digits of its own, where the tolerance is met.
Interval = tuple[list[float], list[float]]


@dataclass(frozen=True)
class Transient:
    """Each list has a value for each time in `t`. At a jump it is the value just after.

    `cumulative` has each measure's expected total over (0, t]: up time, busy time, counts and profit.
    `unreliability` and `unavailability` are 1 - R(t) and 1 - A(t), with their digits however small they are.
    A curve that had to be simulated has its 95% interval in `intervals`, as lows and highs, under its own name or, for
    a total, under "total " and the measure's. If they were asked for, `states` has the probability of each state, with
    any interval under "state " and its name.
    """

    t: list[float]
    reliability: list[float]
    availability: list[float]
    cumulative: dict[str, list[float]]
    warnings: list[str]
    unreliability: list[float] = field(default_factory=list)
    unavailability: list[float] = field(default_factory=list)
    intervals: dict[str, Interval] = field(default_factory=dict)
    states: dict[str, list[float]] = field(default_factory=dict)


class _Linear(NamedTuple):
    """A measure as a `constant` and a factor for each term."""

    constant: Fraction
    factors: dict[Reward, Fraction]

    def total(self, rewards: Sequence[Reward], totals: Floats, elapsed: Floats | float) -> Floats:
        """The measure's total, from those of the rewards along the last axis. A cost may overflow to infinity."""
        # Factors that are scaled down first overflow only where the result does.
        scale = max(map(abs, (self.constant, *self.factors.values()))) or 1
        weights = np.array([float(self.factors.get(reward, 0) / scale) for reward in rewards])
        scaled = totals @ weights + float(self.constant / scale) * elapsed
        return np.where(scaled == 0, 0, scaled * to_float(Fraction(scale)))


def checked_times(times: Sequence[float]) -> Floats:
    """The times as an array, if they are within the limits."""
    if not 0 < len(times) <= limits.TIME_POINTS:
        raise DeriveError(f"give at least one time, and no more than the limit of {limits.TIME_POINTS:,}")
    asked = np.array([to_float(time) for time in times])  # type: ignore[arg-type]
    if not ((asked == 0) | ((asked >= 1e-100) & (asked <= 1e100))).all():
        raise DeriveError("a time must be 0, or positive and between 1e-100 and 1e100")
    return asked


def transient(model: CheckedModel, times: Sequence[float], states: bool = False) -> Transient:
    """The curves at these times, to 1e-8 unless the `warnings` say otherwise. With `states`, each state's too."""
    asked = checked_times(times)
    if states:
        require_few_states(model)
    lasting = [name for name in model.measures if is_linear(model, name)]
    ending = [name for name in model.measures if is_linear(model, name, until_failure=True)]
    model.require_values((*lasting, *ending))
    at, order = np.unique(asked, return_inverse=True)
    with np.errstate(all="ignore"):
        process = lower(model, model.defaults, pin_shapes=True)
        whole, stopped = _Part(process, lasting, at, False, states), _Part(process, ending, at, True)
    curves, totals = stopped.curves | whole.curves, whole.totals | stopped.totals

    def as_asked(values: Floats) -> list[float]:
        return (values[order] + 0.0).tolist()

    return Transient(
        t=asked.tolist(),
        cumulative={name: as_asked(totals[name]) for name in model.measures if name in totals},
        warnings=[*stopped.warnings, *whole.warnings, *_jump_warnings(at, whole.jumps | stopped.jumps)],
        intervals={name: (as_asked(x), as_asked(y)) for name, (x, y) in (stopped.intervals | whole.intervals).items()},
        states={name: as_asked(values) for name, values in whole.states.items()},
        **{name: as_asked(values) for name, values in curves.items()},
    )


def curve_pair(model: CheckedModel, times: Sequence[float], until_failure: bool, may_simulate: bool) -> Floats:
    """Three rows: R(t), or else A(t); its complement; and the error of the smaller. Any doubt is remarked on."""
    model.require_values(("mtsf",))
    at, order = np.unique(checked_times(times), return_inverse=True)
    with np.errstate(all="ignore"):
        part = _Part(lower(model, model.defaults, pin_shapes=True), (), at, until_failure)
    if part.intervals and not may_simulate:
        message = f"{part.label} can only be simulated here, and the noise would hide an optimum or a crossing"
        raise DeriveError(f"{message}; tabulate it with 'derive sweep'", model.place)
    # A search solves many points, so its remarks name no times and are each said once.
    if part.intervals:
        progress.remark(part.warnings[0])
    elif part.warnings:
        progress.remark(f"the error of {part.label} may be up to {rounded_up(part.errors.max(), to_decade=True)}")
    if part.jumps.any():
        progress.remark(f"{part.label} jumps at some of these times; the value just after the jump is given")
    return np.array([*part.curves.values(), part.errors])[:, order] + 0.0


def _linear(model: CheckedModel, name: str) -> _Linear:
    def with_one(term: Reward | None) -> Fraction:
        def rule(node: Node, _: list[Node]) -> Node | None:
            return (ONE if node.data == term else ZERO) if isinstance(node.data, Reward) else None

        try:
            return exact_value(rewrite([model.resolve(model.measures[name].value)], rule)[0], model.defaults)
        except DeriveError as error:
            raise DeriveError(error.at(model.measures[name].place, f"the measure '{name}' has no total: ")) from None

    constant = with_one(None)
    return _Linear(constant, {term: with_one(term) - constant for term in rewards_in(model, [name])})


class _Part:
    """One pair of curves with its totals: A(t) on the whole model, or R(t) on the model stopped at a failure."""

    def __init__(
        self, process: Process, measures: Sequence[str], at: Floats, until_failure: bool, states: bool = False
    ) -> None:
        model = process.model
        self.at, self.until_failure = at, until_failure
        self.names = ("reliability", "unreliability") if until_failure else ("availability", "unavailability")
        self.label = "R(t)" if until_failure else "A(t)"
        self.measures = {name: _linear(model, name) for name in measures}
        each = [probability(model.states, position) for position in range(len(model.states))] if states else []
        terms = [reward for form in self.measures.values() for reward in form.factors]
        self.rewards = list(dict.fromkeys([UP, DOWN, *each, *terms]))
        self.state_columns = {reward.tag: column for column, reward in enumerate(each, 2)}
        self.errors = np.zeros(len(at))
        self.intervals: dict[str, tuple[Floats, Floats]] = {}
        self.jumps = np.zeros(len(at), bool)
        try:
            found = solve_in_time(self._problem(process))
        except OutOfReach as reason:
            shares, totals = self._simulated(model, str(reason))
        else:
            if not np.isfinite(found.shares).all():
                raise DeriveError(f"the rates and times are too far apart for {self.label} to be found", model.place)
            shares, totals, self.jumps = found.shares, found.totals, found.jumps
            self.warnings = self._doubts(found)
            # Where R(t), A(t) or a state's probability has fallen close to 0, its later digits may be noise.
            is_noisy = found.noise > 10.0**-_NOISY_DECIMALS * shares
            is_noisy[:, 1] = False
            shares = np.where(is_noisy, shares.round(_NOISY_DECIMALS), shares)
            errors = found.noise + _ROUNDING * np.abs(shares) + np.where(is_noisy, 10.0**-_NOISY_DECIMALS, 0)
            # An error within the tolerance scales with a small probability. A larger one may not.
            smaller = np.abs(shares[:, :2]).min(axis=1)
            self.errors = np.where(found.errors > TOLERANCE, 1, np.minimum(smaller / _SMALL, 1)) * found.errors
            self.errors += np.where(shares[:, 1] < 0.5, errors[:, 1], errors[:, 0])
        self.states = {name: np.clip(shares[:, column], 0, 1) for name, column in self.state_columns.items()}
        good, bad = np.clip(shares[:, :2].T, 0, 1)
        if until_failure:
            good, bad = np.minimum.accumulate(good), np.maximum.accumulate(bad)
        # The smaller of the two has the more digits.
        self.curves = dict(zip(self.names, np.where(bad < 0.5, [1 - bad, bad], [good, 1 - good]), strict=True))
        totals = self._bounded(totals)
        self.totals = {name: self._total(form, totals) for name, form in self.measures.items()}

    def _problem(self, process: Process) -> RewardProblem:
        """Until failure, the first two earnings stand for not having failed and for having failed."""
        earnings = [Earning.of(reward, process.model.arrays) for reward in self.rewards]
        if self.until_failure:
            process = process.until_failure()
            process = process.with_sink(process.target == FAILED, FAILED, process.failed_at_start).trimmed()
            has_failed = np.zeros(len(earnings[0].in_state))
            has_failed[FAILED] = 1
            earnings[:2] = (Earning(in_state, earnings[0].on_kind) for in_state in (1 - has_failed, has_failed))
        return RewardProblem(process, earnings, self.until_failure, self.at)

    def _total(self, form: _Linear, totals: Floats) -> Floats:
        """A constant in a long-run measure is a rate. In a total until failure it is paid once."""
        return form.total(self.rewards, totals, 1.0 if self.until_failure else self.at)

    def _bounded(self, totals: Floats) -> Floats:
        """The totals, with what rounding may have broken put right: none falls, and no time exceeds t."""
        totals = np.maximum(totals, 0)
        totals[:, 0] = np.where(totals[:, 1] < self.at / 2, self.at - totals[:, 1], totals[:, 0])
        most = np.where([reward.is_time for reward in self.rewards], self.at[:, None], np.inf)
        return np.maximum.accumulate(np.minimum(totals, most))

    def _doubts(self, found: Curves) -> list[str]:
        doubts, errors = [], np.minimum(np.nan_to_num(found.errors, nan=1), 1)
        if (missed := errors > TOLERANCE).any():
            doubts.append(
                f"the accuracy of {TOLERANCE:.0e} is not assured for {self.label} and the totals at"
                f" t = {_listed(self.at[missed])}: the error may be up to {_rounded_up(errors[missed].max())}"
            )
        if (
            faint := ~missed & (found.noise[:, 1] > 1e-6 * np.abs(found.shares[:, 1])) & (found.shares[:, 1] != 0)
        ).any():
            doubts.append(
                f"the {self.names[1]} has fewer than six digits at t = {_listed(self.at[faint])}:"
                f" its error may be up to {_rounded_up(found.noise[faint, 1].max())}"
            )
        return doubts

    def _simulated(self, model: CheckedModel, reason: str) -> tuple[Floats, Floats]:
        from scipy.special import betaincinv

        shares, batches, count = simulate_curves(model, self.rewards, self.at, self.until_failure)
        curves = [*self.names, *(f"state {name}" for name in self.state_columns)]
        for name, hits in zip(curves, shares.T * count, strict=False):
            # Clopper and Pearson's interval, which holds even if nothing was seen.
            low = np.nan_to_num(betaincinv(hits, count - hits + 1, (1 - CONFIDENCE) / 2), nan=0)
            high = np.nan_to_num(betaincinv(hits + 1, count - hits, (1 + CONFIDENCE) / 2), nan=1)
            self.intervals[name] = np.where(hits > 0, low, 0), np.where(hits < count, high, 1)
        for name, form in self.measures.items():
            totals = self._total(form, batches.transpose(1, 0, 2))
            margin = students_quantile(BATCHES) * totals.std(axis=0, ddof=1) / BATCHES**0.5
            self.intervals[f"total {name}"] = totals.mean(axis=0) - margin, totals.mean(axis=0) + margin
        low, high = self.intervals[self.names[0]]
        self.warnings = [
            f"{self.label} is simulated, from {count:,} histories, because {reason}."
            f" Its 95% intervals are up to {_rounded_up((high - low).max())} wide"
        ]
        return shares, batches.mean(axis=1)


def _rounded_up(error: float) -> str:
    """An error to two digits, never less than it is."""
    return f"{min(1.05 * error, max(error, 1)):.2g}"


def _listed(times: Floats) -> str:
    return ", ".join(f"{time:.10g}" for time in times[:8]) + (", ..." if len(times) > 8 else "")


def _jump_warnings(at: Floats, jumps: Mask) -> list[str]:
    return [f"a curve jumps at t = {_listed(at[jumps])}; the value just after the jump is given"] if jumps.any() else []
