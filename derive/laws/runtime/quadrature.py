"""Gauss-Legendre panels in log time, and the search for where a density needs them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from derive.laws.runtime.elementary import Array


@cache
def gauss_rule(points: int) -> tuple[Array, Array]:
    """The nodes and the weights of the Gauss-Legendre rule on [-1, 1]. They are shared, so do not change them."""
    return np.polynomial.legendre.leggauss(points)


@cache
def laguerre_rule(points: int) -> tuple[Array, Array]:
    """The nodes and the weights of the Gauss-Laguerre rule, for the integral of exp(-x) f(x) from 0 to infinity."""
    return np.polynomial.laguerre.laggauss(points)


GAUSS_NODES, GAUSS_WEIGHTS = gauss_rule(16)
WIDEST_PANEL = 4.0  # In log time. Integrands also carry powers of t, which 16 nodes follow no further than this.
TAIL_PANELS = 2.0 ** np.arange(18, 0, -1)  # A power of t is followed on panels that double in width.
PARTS = 8  # Of each panel in a cumulative integral, which keeps its relative accuracy where it falls steeply.
MOST_NODES = 200_000  # For one point. A law that needs more is refused as too extreme.
REACH = 256.0  # A density is looked for between exp(-REACH) and exp(REACH), where its square cannot overflow.
FAINT = 1e-140  # The search ends at this density: beyond it, formulas as users write them start to overflow.
NEGLIGIBLE = 1e-18  # A share of a sum that is lost in rounding.
VANISHED = 750.0  # exp(-VANISHED) underflows.
BORDER = 1e-9  # A tail's power is measured, so one this close to making a mean infinite is taken to do so.
MASS_ERROR = 1e-9  # How far the mass of a density may be from 1.


class Extent(NamedTuple):
    """Where the density of log T needs nodes, as a column with one row for each point.

    The first four are as in a law's span. Beyond `last` the survival falls as t^-decay.
    """

    first: Array
    last: Array
    step: Array
    panel: Array
    decay: Array


def gauss(low: Array, high: Array) -> tuple[Array, Array]:
    """The nodes and the weights of each panel, along a new last axis."""
    half = (high - low)[..., None] / 2
    return low[..., None] + half * (GAUSS_NODES + 1), half * GAUSS_WEIGHTS


def panel_edges(extent: Extent) -> Array:
    """Values of log time between which the density is smooth, with a row for each point."""
    first, last, width = extent.first, extent.last, np.minimum(extent.panel, WIDEST_PANEL)
    count = np.ceil(((last - first) / width).max())
    if not count * len(GAUSS_NODES) < MOST_NODES:
        raise ValueError("the arguments of a law are too extreme to integrate")
    return np.hstack([first - width * TAIL_PANELS, first + (last - first) * np.linspace(0, 1, int(count) + 1)])


def search_extent(density: Callable[[Array], Array], name: str) -> Extent:
    """Halve the step of the trapezoid rule until the mass is 1, and narrow the range on the way.

    For an analytic density, halving the step squares the error (Trefethen and Weideman, SIAM Review 56, 2014).
    So once the even and the odd nodes agree to `MASS_ERROR`, their sum is exact to rounding.
    """
    first, last, step, mass = np.full((1, 1), -REACH), np.full((1, 1), REACH), 4.0, np.zeros(1)
    while (count := int((last - first).max() / step) + 1) < MOST_NODES:
        u = first + step * np.arange(count)
        values = np.where(u <= last, density(u).real, 0)
        peak = values.max(axis=1, keepdims=True)
        if (values < -1e-10 * np.maximum(peak, 1)).any():
            raise ValueError(f"the law '{name}' is no distribution: its density is negative")
        low = np.where(values > NEGLIGIBLE * peak, u, np.inf).min(axis=1, keepdims=True)
        high = np.where(values > FAINT, u, -np.inf).max(axis=1, keepdims=True)
        first = np.where(peak > FAINT, np.maximum(low - step, first), first)
        last = np.where(peak > FAINT, np.minimum(high + step, last), last)
        even, odd = (2 * step * values[:, start::2].sum(axis=1) for start in (0, 1))
        mass = (even + odd) / 2
        if (np.abs(even - odd) < MASS_ERROR).all() and (np.abs(mass - 1) < MASS_ERROR).all():
            decay = np.log(density(high - step) / density(high)) / step
            return Extent(first, last, step + 0 * first, 4 * step + 0 * first, decay)
        step /= 2
    worst = mass[np.argmax(np.abs(mass - 1))]
    if (np.abs(even - odd) < 0.1 * np.abs(worst - 1)).all():
        raise ValueError(f"the law '{name}' is no distribution: its total mass is {worst:.10g}, not 1")
    raise ValueError(f"the law '{name}' cannot be integrated to 1e-9: it is too narrow, or has a kink or a pole")


class Cumulative:
    """The integrals of a function below and above any point, at one value of its parameters."""

    def __init__(self, function: Callable[[Array], Array], edges: Array) -> None:
        edges = np.interp(np.arange(PARTS * (len(edges) - 1) + 1) / PARTS, np.arange(len(edges)), edges)
        self.function, self.edges = function, edges
        panels = self._between(edges[:-1], edges[1:])
        self.before = np.concatenate([[0], np.cumsum(panels)])
        self.after = np.concatenate([np.cumsum(panels[::-1])[::-1], [0]])

    def _between(self, low: Array, high: Array) -> Array:
        nodes, weights = gauss(low, high)
        return (self.function(nodes.reshape(1, -1)).reshape(nodes.shape) * weights).sum(axis=-1)

    def _located(self, u: Array) -> tuple[Array, Array]:
        u = np.minimum(np.maximum(u, self.edges[0]), self.edges[-1])
        return u, np.clip(np.searchsorted(self.edges.real, u.real) - 1, 0, len(self.edges) - 2)

    def below(self, u: Array) -> Array:
        """The integral from the first edge to u."""
        u, panel = self._located(u)
        return self.before[panel] + self._between(self.edges[panel], u)

    def above(self, u: Array) -> Array:
        """The integral from u to the last edge."""
        u, panel = self._located(u)
        return self.after[panel + 1] + self._between(u, self.edges[panel + 1])
