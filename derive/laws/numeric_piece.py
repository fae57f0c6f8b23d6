"""One piece of a law at given values: a delay, uniform times and smooth laws, one after another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from derive.laws.arrays import in_log_time, timer_of
from derive.laws.logtime import log_formulas
from derive.laws.outline import Outline
from derive.laws.runtime.clocks import Clock, Smooth, located
from derive.laws.runtime.convolution import LOWEST, Convolved, marks
from derive.laws.runtime.elementary import Array, safe_log
from derive.laws.runtime.quadrature import NEGLIGIBLE
from derive.laws.runtime.racing import clock_of, heavy_tail, race_terms

NO_RATE = np.zeros((1, 1))
_SAMPLER_POINTS = 40_000  # Linear interpolation between so many quantiles is off by about 1e-7 of a time.


class NumericPiece:
    """One piece of a law, with its values. Its methods take and return a single row."""

    def __init__(self, weight: float, outline: Outline, arguments: Sequence[float]) -> None:
        self.weight, self.outline, self.arguments = weight, outline, arguments
        self.delay, self.widths, self.smooth = outline.take(iter(arguments))

    @cached_property
    def clock(self) -> Clock:
        """The piece as the quadratures take it."""
        return clock_of(timer_of(self.outline, (np.full((1, 1), value) for value in self.arguments)))

    @cached_property
    def _formula(self) -> Callable[..., Array] | None:
        """The distribution function of the first smooth law, if it has a formula."""
        form = self.smooth[0][0]
        return in_log_time(form, log_formulas(form).distribution)

    def _located(self, t: Array) -> tuple[Array, Array]:
        return located(self.clock, t, safe_log(np.maximum(t, 0)))

    def survival(self, t: Array) -> Array:
        """P(T > t)."""
        return np.where(t < self.delay, 1, np.clip(self.clock.survival(*self._located(t)), 0, 1))

    def distribution(self, t: Array) -> Array:
        """P(T <= t). Where it is small and has no formula, it is the integral of the density."""
        clock = self.clock
        if isinstance(clock, Convolved):
            found = clock.distribution(*self._located(t))
        elif isinstance(clock, Smooth) and self._formula:
            found = self._formula(safe_log(np.maximum(t - self.delay, 0)), *clock.arguments)
        elif isinstance(clock, Smooth):
            found = 1 - self.survival(t)
            small = found < 1e-3  # Above this, the subtraction has lost only three digits.
            found[small] = clock.own_masses().below(safe_log(np.maximum(t[small] - self.delay, 0)))
        else:
            found = (t - self.delay) / self.widths[0] if self.widths else 1.0 * (t >= self.delay)
        return np.where(t < self.delay, 0, np.clip(np.nan_to_num(found, nan=1), 0, 1))

    def log_survival(self, t: Array) -> Array:
        """log P(T > t)."""
        found = np.where(t < self.delay, 0, np.minimum(self.clock.log_survival(*self._located(t)), 0))
        if (early := found > -1e-3).any():
            found[early] = np.log1p(-self.distribution(t[early][None]))[0]
        return found

    def hazard(self, t: Array) -> Array:
        """The density over the survival; 0 where the timer has surely fired."""
        return self._per_time(self.clock.hazard, t)

    def density(self, t: Array) -> Array:
        """The density; at a knot, the value just after it."""
        return self._per_time(self.clock.density, t)

    def _per_time(self, function: Callable[[Array, Array], Array], t: Array) -> Array:
        origin, u = self._located(t)
        # At a knot itself, a time too short to count gives the limit, and keeps exp(-u) finite.
        u = np.maximum(u, np.where(origin > self.delay, np.log(origin * NEGLIGIBLE), LOWEST))
        return np.where(t < self.delay, 0, np.maximum(function(origin, u) * np.exp(-u), 0))

    def moment(self, order: int) -> float:
        """E[T^order], as the integral of order t^(order - 1) times the survival."""
        times, weights = race_terms([self.clock], NO_RATE)[0]
        terms = np.exp((order - 1) * np.log(times[weights > 0]) + np.log(weights[weights > 0]))
        return order * float(terms.sum() + np.sum(heavy_tail([self.clock], NO_RATE, order - 1)))

    def sample(self, random: np.random.Generator, count: int) -> Array:
        """Independent times, each stage by its family's sampler or else by inversion."""
        times = np.full(count, self.delay)
        for width in self.widths:
            times += width * random.random(count)
        for position, (form, values) in enumerate(self.smooth):
            drawn = form.draw(random, count, *values)
            if drawn is None:
                drawn = np.exp(np.interp(np.log(random.standard_exponential(count)), *self._quantiles[position]))
            times += drawn
        return times

    @cached_property
    def _quantiles(self) -> list[tuple[Array, Array]]:
        """For each smooth law, log time against the logarithm of the cumulative hazard: nearly a straight line."""
        tables = []
        for form, values in self.smooth:
            alone = NumericPiece(1.0, Outline(0, (form,)), [0.0, *values])
            coarse = np.log(marks(alone.clock)[1:])
            levels = np.log(-alone.log_survival(np.exp(coarse)[None])[0])
            # An exponential variate lies between exp(-40) and 50.
            inside = coarse[max(np.searchsorted(levels, -40) - 1, 0) : np.searchsorted(levels, np.log(50)) + 1]
            u = np.interp(np.linspace(0, len(inside) - 1, _SAMPLER_POINTS), np.arange(len(inside)), inside)
            levels = np.log(-alone.log_survival(np.exp(u)[None])[0])
            tables.append((np.maximum.accumulate(levels[np.isfinite(levels)]), u[np.isfinite(levels)]))
        return tables
