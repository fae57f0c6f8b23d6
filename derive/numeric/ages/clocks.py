"""A timer's law as the grid needs it: its exact delays, where it is not smooth, and how far its age can go."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from derive.laws.runtime.quadrature import gauss_rule
from derive.numeric.process import Floats

if TYPE_CHECKING:
    from derive.laws.numbers import NumericLaw

_LOG_RANGE = 680.0  # Ages are sought between exp(-680) and exp(680), which floats can hold.
_HAZARD_MARKS = 1e-6, 0.02, 0.7, 6.0, 32.0, 250.0, 740.0  # Cumulative hazards, up to where survival underflows.
_EARLIEST_HAZARD = 1e-15
_SOUND_HAZARD = 300.0  # Up to this cumulative hazard, every law keeps its digits.
_PARTS = 64  # A search for an age cuts its range into so many parts at a time.
_SIMPLE_RATIO = 10_000  # The largest denominator of a ratio between two delays that is taken to be meant.
_SPOILT = 2e-15  # The relative error that rounding may leave in such a ratio.
_NODES, _WEIGHTS = gauss_rule(8)


def as_fraction(time: float) -> Fraction:
    """The simplest fraction that rounds to this time, so that delays of 0.1 and 0.2 add up to one of 0.3."""
    exact = Fraction(time)
    for candidate in (exact.limit_denominator(10**6), Fraction(f"{time:.14e}")):
        if abs(candidate - exact) <= 4e-16 * time:
            return candidate
    return exact


def in_step(time: float, delays: Iterable[Fraction]) -> Fraction:
    """The time as a fraction. A simple ratio to one of the delays, as of 15 T to T, is restored after its rounding."""
    rounded = as_fraction(time)
    multiples = (delay * (rounded / delay).limit_denominator(_SIMPLE_RATIO) for delay in delays if delay)
    return next((multiple for multiple in multiples if abs(multiple - rounded) <= _SPOILT * rounded), rounded)


class TimerLaw:
    """`atoms` maps each fixed delay to its chance. `knots` maps each rough point to 0 for a jump or 1 for a kink.

    Its times keep their simple ratios to the `delays` of other timers.
    """

    def __init__(self, law: NumericLaw, delays: Sequence[Fraction]) -> None:
        self.law = law
        self._ages: dict[float, float] = {}
        self.atoms: dict[Fraction, float] = {}
        for chance, time in law.atoms:
            if chance > 0:
                delay = in_step(time, delays)
                self.atoms[delay] = chance + self.atoms.get(delay, 0)
        self.has_density = sum(self.atoms.values()) < 1 - 1e-15
        self.earliest, self.latest = (in_step(end, delays) if end < math.inf else math.inf for end in law.support)
        self.knots = {float(in_step(knot, delays)): 1 for knot in law.knots} | dict.fromkeys(map(float, self.atoms), 0)

    def log_survival(self, ages: Floats) -> Floats:
        """log P(T > age), by the law's quicker method, which is accurate in absolute terms."""
        return self.law.log_survival_and_hazard(np.maximum(ages, 1e-300))[0]

    def age_at(self, *hazards: float) -> Floats:
        """The ages at which -log(survival) reaches these values, to about ten digits."""
        if new := [hazard for hazard in (*hazards, _EARLIEST_HAZARD, *_HAZARD_MARKS) if hazard not in self._ages]:
            low, width = np.full(len(new), -_LOG_RANGE), 2 * _LOG_RANGE
            for _ in range(7):  # Each call of the law is dear and each point cheap, so the range is cut in many parts.
                width /= _PARTS
                ages = np.exp(low[:, None] + width * np.arange(1, _PARTS))
                low += width * (self.law.log_survival(ages) > -np.array(new)[:, None]).sum(axis=1)
            self._ages.update(zip(new, np.exp(low).tolist(), strict=True))
        return np.array([self._ages[hazard] for hazard in hazards])

    @cached_property
    def typical(self) -> float:
        """A time on the law's own scale. It is 0 only for a delay of 0."""
        if not self.has_density:
            return float(max(self.atoms))
        return float(self.age_at(0.7 - math.log1p(-self.atoms.get(Fraction(0), 0)))[0])

    @cached_property
    def marks(self) -> Floats:
        """Ages between which Gauss's rule sees all of the law's mass, however narrow a peak it has."""
        if not self.has_density:
            return np.array(sorted(self.knots))
        ages = self.age_at(*_HAZARD_MARKS)
        if ages[0] < 10 * self.age_at(_EARLIEST_HAZARD)[0]:  # So steep a rise would hide at the end of a segment.
            ages = self.age_at(_EARLIEST_HAZARD, *_HAZARD_MARKS)
        marks = np.union1d(self.apart_from_knots(ages), list(self.knots))
        for _ in range(16):
            low, high = marks[:-1], marks[1:]
            low, high = low[low > 0] * (1 + 1e-14), high[low > 0] * (1 - 1e-14)
            half = np.log(high / low)[:, None] / 2
            ages = low[:, None] * np.exp(half * (1 + _NODES))
            seen = (self.law.density(ages) * ages * half) @ _WEIGHTS
            mass = self.law.survival(low) - self.law.survival(high)
            missed = np.abs(seen - mass) > 0.003 * mass + 1e-9
            missed &= ~np.isin(marks[:-1][marks[:-1] > 0], list(self.knots)) | (
                seen < mass / 2
            )  # A pole may sit there.
            if not missed.any():
                break
            marks = np.union1d(marks, np.sqrt(low[missed]) * np.sqrt(high[missed]))
        return marks

    @cached_property
    def poles(self) -> list[float]:
        """The knots after which the density starts as a power of the time since, as that of a shifted Weibull law."""
        knots = np.array(list(self.knots) if self.has_density else [])
        near, far = (self.law.density(knots * (1 + share)) for share in (1e-12, 1e-7))
        return knots[np.abs(near - far) > 1e-3 * far].tolist()

    def apart_from_knots(self, ages: Floats) -> Floats:
        """The ages that are neither at a knot nor at an end of the range of floats."""
        apart = np.abs(np.log(ages)) < _LOG_RANGE - 1
        for knot in self.knots:
            apart &= np.abs(ages - knot) > 1e-6 * knot
        return ages[apart]

    def oldest_under_repair(self, hazard: float, limit: float) -> float:
        """The age up to which a timer under minimal repair is followed: where its cumulative hazard is `hazard`.

        It is less if that lies past the `limit`, or where the law's own numbers underflow, as those of a sum do.
        """
        if self.latest < math.inf:
            return float(self.latest)
        age = min(float(self.age_at(hazard)[0]), limit)
        is_sound = np.isfinite(self.law.log_survival(1.5 * age)) and 0 < self.law.hazard(1.5 * age) < math.inf
        return age if is_sound else min(age, float(self.age_at(_SOUND_HAZARD)[0]))

    def oldest(self, hazard: float, longest: float, order: int, share: float) -> float:
        """The age up to which the timer is followed: where its cumulative hazard is `hazard`.

        A heavy tail is left earlier: where it adds only this `share` to the moment of this order, counting from the
        `longest` time scale of the model.
        """
        if self.latest < math.inf:
            return float(self.latest)
        ages = longest * np.geomspace(1, 1e60 ** (1 / order), 200)
        weights = self.law.log_survival(ages) + order * np.log(ages)
        enough = weights < min(weights[0], order * math.log(self.typical)) + math.log(share)
        enough &= ages > 100 * longest  # A light tail is cheap to follow further.
        return min(float(self.age_at(hazard)[0]), ages[np.argmax(enough) if enough.any() else -1])


@lru_cache(maxsize=64)
def clock_of(law: NumericLaw, delays: tuple[Fraction, ...] = ()) -> TimerLaw:
    """The law's clock, which the long run and the time to failure share."""
    return TimerLaw(law, delays)
