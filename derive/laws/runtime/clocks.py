"""The kinds of time that every law is made of: fixed, uniform, and smooth after a delay.

Time is cut at the knots, where some law starts, jumps or bends. Past the knot `origin`, a time is written as
origin + exp(u). That keeps every digit of an age just after a knot, where a density may be infinite.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from derive.laws.runtime.elementary import LOG_ZERO, Array, safe_log, share
from derive.laws.runtime.quadrature import REACH, Cumulative, Extent, laguerre_rule, panel_edges, search_extent

AROUND_GAP = np.array([-32, -16, -8, -4, 0, 4, 8, 16, 32]) + 0.01
FAR_TAIL = 1e-50  # A survival below this is not taken from a table of the density.
HAZARD_PANEL = 2.0  # In log time, before it is cut into parts. The mass of the density checks that it is enough.


class Formulas(NamedTuple):
    """A smooth law as functions of u = log t and its arguments. The density and the hazard are those of log T."""

    name: str
    density: Callable[..., Array] | None = None
    survival: Callable[..., Array] | None = None
    hazard: Callable[..., Array] | None = None
    log_survival: Callable[..., Array] | None = None
    log_density: Callable[..., Array] | None = None
    span: Callable[..., Sequence[Array]] | None = None


class Clock:
    """A fixed delay, and the base of the other kinds. Every array has one row for each point, or one for all."""

    is_fixed = True
    decay: Array | float = np.inf  # The survival falls as t^-decay.

    def __init__(self, *knots: Array) -> None:
        self.knots = list(knots)

    def density(self, origin: Array, u: Array) -> Array:
        """The density in u. No knot may lie between `origin` and the time."""
        return np.zeros(np.broadcast(origin, u).shape)

    def survival(self, origin: Array, u: Array) -> Array:
        """The chance of not having fired by origin + exp(u)."""
        return 1.0 * (origin < self.knots[0]) + 0 * u.real

    def log_survival(self, origin: Array, u: Array) -> Array:
        """The logarithm of the survival."""
        return np.log(self.survival(origin, u))

    def hazard(self, origin: Array, u: Array) -> Array:
        """The density in u over the survival, and 0 once it has surely fired."""
        return share(self.density(origin, u), self.survival(origin, u))

    def edges(self, origin: Array) -> Array:
        """Real values of u between which the clock is smooth, in the stretch after `origin`."""
        return np.zeros((len(origin), 0))

    def end(self, origin: Array) -> Array:
        """The u by which it has fired, if it has no last knot."""
        return np.full(origin.shape, np.inf)


class Flat(Clock):
    """A time that is uniform between its two knots."""

    is_fixed = False

    def density(self, origin: Array, u: Array) -> Array:
        """The density in u."""
        low, high = self.knots
        return np.where((low <= origin) & (origin < high), np.exp(u) / (high - low), 0)

    def survival(self, origin: Array, u: Array) -> Array:
        """The share of the range that is left."""
        low, high = self.knots
        return np.where(origin < low, 1, np.where(origin < high, (high - origin - np.exp(u)) / (high - low), 0))


class Smooth(Clock):
    """A delay, and then a time whose density is analytic."""

    is_fixed = False

    def __init__(self, delay: Array, formulas: Formulas, arguments: Sequence[Array]) -> None:
        super().__init__(delay)
        self.formulas, self.arguments = formulas, arguments
        self.hazards: Cumulative | None = None
        self.masses: Cumulative | None = None
        if formulas.density is None and (hazard := formulas.hazard) is not None:
            edges = np.arange(-REACH, REACH + HAZARD_PANEL, HAZARD_PANEL)
            self.hazards = Cumulative(lambda u: hazard(u, *arguments), edges)
        if formulas.span is None:
            self.extent = search_extent(self.own_density, formulas.name)
            self.decay = self.extent.decay
        else:
            first, last, step, panel = np.broadcast_arrays(*map(np.real, formulas.span(*arguments)), delay.real)[:4]
            self.extent = Extent(first, last, step, panel, np.full(first.shape, np.inf))
        self.own_edges = panel_edges(self.extent)

    def own_density(self, v: Array) -> Array:
        """The density of the logarithm of the time after the delay. Far out, infinity times 0 is 0."""
        if self.formulas.density is not None:
            value = self.formulas.density(v, *self.arguments)
        else:
            assert self.hazards is not None
            value = self.hazards.function(v) * np.exp(-self.hazards.below(v))
        return np.where(np.isfinite(value), value, 0)

    def own_survival(self, v: Array) -> Array:
        """The chance that the time after the delay exceeds exp(v)."""
        if self.formulas.survival is not None:
            value = self.formulas.survival(v, *self.arguments)
        elif self.hazards is not None:
            value = np.exp(-self.hazards.below(v))
        else:
            value = np.exp(self.from_density(v)[0])
        return np.where(np.isfinite(value), value, v.real <= self.extent.first)

    def own_masses(self) -> Cumulative:
        """The integrals of the density, at a single point."""
        if self.masses is None:
            self.masses = Cumulative(self.own_density, self.own_edges[0])
        return self.masses

    def from_density(self, v: Array) -> tuple[Array, Array]:
        """The logarithm of the survival, and the hazard, of a law that has only a density.

        Far in the tail the density falls almost as an exponential in v, and Gauss-Laguerre gives the survival's
        ratio to it even where both underflow.
        """
        alive = self.own_masses().above(v) + self.own_density(np.maximum(v, self.extent.last)) / self.decay
        logs, hazard, far = np.log(alive), self.own_density(v) / alive, alive.real < FAR_TAIL
        if far.any() and (formula := self.formulas.log_density) is not None:
            ages = np.broadcast_to(v, far.shape)[far][:, None]
            here = formula(ages, *self.arguments)
            slope = (here - formula(ages + 1e-6, *self.arguments)).real / 1e-6
            nodes, weights = laguerre_rule(16)
            ratio = np.exp(formula(ages + nodes / slope, *self.arguments) - here + nodes) @ weights / slope[:, 0]
            logs[far], hazard[far] = here[:, 0] + np.log(ratio), 1 / ratio
        return logs, hazard

    def density(self, origin: Array, u: Array) -> Array:
        """The density in u."""
        gap = origin - self.knots[0]
        if not gap.any():
            return self.own_density(u)
        age = log_age(gap, u)
        return np.where(gap < 0, 0, self.own_density(age) * np.exp(u - age))

    def survival(self, origin: Array, u: Array) -> Array:
        """The chance of not having fired by origin + exp(u)."""
        gap = origin - self.knots[0]
        return np.where(gap < 0, 1, self.own_survival(log_age(gap, u)))

    def log_survival(self, origin: Array, u: Array) -> Array:
        """The logarithm of the survival. The law's own formula for it holds long after the survival underflows."""
        gap = origin - self.knots[0]
        age = log_age(gap, u)
        if self.formulas.log_survival is not None:
            value = self.formulas.log_survival(age, *self.arguments)
        else:
            value = self.from_density(age)[0] if self.hazards is None else -self.hazards.below(age)
        value = np.where(np.isnan(value), np.where(age.real <= self.extent.first, 0, -np.inf), value)
        return np.where(gap < 0, 0, value)

    def hazard(self, origin: Array, u: Array) -> Array:
        """The density in u over the survival, by the law's own formula if it has one."""
        gap = origin - self.knots[0]
        age = log_age(gap, u)
        formula = self.formulas.hazard
        value = (self.from_density(age)[1] if formula is None else formula(age, *self.arguments)) * np.exp(u - age)
        return np.where((gap < 0) | np.isnan(value), 0, value)

    def edges(self, origin: Array) -> Array:
        """The law's own edges, as seen from `origin`."""
        return edges_from((origin - self.knots[0]).real, self.own_edges)

    def end(self, origin: Array) -> Array:
        """The last of the edges. Before the delay is over there is none."""
        gap = (origin - self.knots[0]).real
        return np.where(gap < 0, np.inf, seen_from(gap, self.extent.last))


def log_age(gap: Array, u: Array) -> Array:
    """log(gap + exp(u)), which is u itself where the gap is 0 or negative."""
    return np.where(gap > 0, np.log(np.where(gap > 0, gap, 1) + np.exp(u)), u) if gap.any() else u


def seen_from(gap: Array, edges: Array) -> Array:
    """log(exp(edge) - gap): where edges lie for someone who starts later by `gap`. The others go to log 0."""
    return np.where(gap == 0, edges, safe_log(np.where(gap > 0, np.maximum(np.exp(edges) - gap, 0), 0)))


def edges_from(gap: Array, edges: Array) -> Array:
    """A law's edges as seen after a gap, and more where exp(u) passes the gap, since the age bends there."""
    seen = seen_from(gap, edges)
    if not (gap > 0).any():
        return seen
    bends = np.where(gap > 0, np.minimum(np.log(gap) + AROUND_GAP, seen[:, -1:]), LOG_ZERO)
    return np.hstack([seen, np.broadcast_to(bends, (len(seen), len(AROUND_GAP)))])


def located(clock: Clock, time: Array, log_time: Array) -> tuple[Array, Array]:
    """The origin and the u of a time, for a clock at a single point."""
    origin = np.zeros(time.shape)
    for knot in clock.knots:
        origin = np.where((origin < knot) & (knot <= time), knot, origin)
    return origin, np.where(origin == 0, log_time, safe_log(time - origin))
