"""The sum of two times, at one value of their parameters: its density by quadrature, kept as a table."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from derive.laws.runtime.clocks import Clock, edges_from, located, log_age, seen_from
from derive.laws.runtime.elementary import LOG_ZERO, Array
from derive.laws.runtime.quadrature import GAUSS_NODES, MASS_ERROR, Cumulative, gauss

SPLIT = 0.4871  # Each time takes about half of the convolution. A round share could fall on a knot.
TO_LEGENDRE = np.linalg.inv(np.polynomial.legendre.legvander(GAUSS_NODES, len(GAUSS_NODES) - 1)).T
BELOW_TOP = np.array([128, 64, 32, 16, 8, 4, 2, 1, 0.5])  # Edges in log time that follow a power of t down to 0.
LOWEST = -600.0  # The logarithm of the shortest time in a table; not far below, times underflow.
TABLE_ERROR = 1e-11  # A panel is halved while its last Legendre coefficients are above this share of its values,
FAINTEST = 1e-60  # unless those values are below this,
HALVINGS = 9  # and at most this often.


def marks(clock: Clock) -> Array:
    """The knots of a clock at a single point, and the times between which it is smooth."""
    times = [knot.real + np.exp(np.maximum(clock.edges(knot), LOWEST)) for knot in clock.knots]
    return np.unique(np.concatenate([x.ravel() for x in [*times, *clock.knots]]))


def log_density(clock: Clock, v: Array) -> Array:
    """The density of log T at v."""
    origin, u = located(clock, np.exp(v), v)
    u = np.where(u == LOG_ZERO, LOWEST, u)
    return clock.density(origin, u) * np.exp(v - u)


def convolved_density(first: Clock, second: Clock, times: Array) -> Array:
    """The density of the sum. Each half is integrated in the logarithm of the time that is short there."""
    found = np.zeros(len(times))
    for short, long, part in ((first, second, SPLIT), (second, first, 1 - SPLIT)):
        top = times[:, None] * part
        cuts = np.hstack([marks(short) + 0 * top, times[:, None] - marks(long), top * np.exp(-BELOW_TOP), top])
        edges = np.sort(np.log(np.minimum(np.where(cuts.real > 0, cuts, top), top)))
        row, panel = np.nonzero(np.diff(edges))
        v, weights = (x.reshape(1, -1) for x in gauss(edges[row, panel], edges[row, panel + 1]))
        rest = np.repeat(times[row], len(GAUSS_NODES)) - np.exp(v)
        terms = weights * log_density(short, v) * log_density(long, np.log(rest)) / rest
        found = found + np.add.reduceat(terms[0], np.searchsorted(row, np.arange(len(times))) * len(GAUSS_NODES))
    return found


class DensityTable:
    """The density in u of a sum between two knots, as a Legendre series of it or of its logarithm on each panel."""

    def __init__(self, first: Clock, second: Clock, origin: Array, edges: Array) -> None:
        low, high, kept = edges[:-1], edges[1:], []
        for rounds_left in range(HALVINGS, -1, -1):
            u = gauss(low, high)[0]
            values = convolved_density(first, second, (origin + np.exp(u)).ravel()).reshape(u.shape) * np.exp(u)
            size = np.abs(values).max(axis=1)
            plain, logs = values @ TO_LEGENDRE, np.log(values) @ TO_LEGENDRE
            plain_error, log_error = (np.abs(series[:, -2:].real).max(axis=1) for series in (plain, logs))
            in_logs = (values.real > 0).all(axis=1) & (log_error * size < plain_error)
            error = np.where(in_logs, log_error * size, plain_error)
            # Just after a later knot, the time itself has only so many digits.
            done = (error <= TABLE_ERROR * size) | (size < FAINTEST) | (rounds_left == 0)
            done |= (origin != 0) & (error < 1e-18)
            kept.append((low[done], in_logs[done], np.where(in_logs[:, None], logs, plain)[done]))
            middle = (low + high).real[~done] / 2
            low, high = np.concatenate([low[~done], middle]), np.concatenate([middle, high[~done]])
            if done.all():
                break
        starts, in_logs, series = map(np.concatenate, zip(*kept, strict=True))
        order = np.argsort(starts)
        self.edges, self.in_logs, self.series = np.append(starts[order], edges[-1]), in_logs[order], series[order]
        self.masses = Cumulative(self.density, self.edges)

    def density(self, u: Array) -> Array:
        """The interpolated density, and 0 outside the table."""
        panel = np.clip(np.searchsorted(self.edges.real, u.real) - 1, 0, len(self.series) - 1)
        low, high = self.edges[panel], self.edges[panel + 1]
        x = (2 * u - low - high) / (high - low)
        value = np.polynomial.legendre.legval(x, self.series.T[:, panel], tensor=False)
        return np.where(np.abs(x.real) <= 1 + 1e-9, np.where(self.in_logs[panel], np.exp(value), value), 0)


class Convolved(Clock):
    """A delay, and then the sum of two times that start at 0."""

    is_fixed = False

    def __init__(self, delay: Array, first: Clock, second: Clock) -> None:
        knots = np.unique([(a + b).item() for a in first.knots for b in second.knots])
        super().__init__(*(delay + knot for knot in knots))
        self.decay = np.minimum(first.decay, second.decay)
        ones, others = marks(first).real, marks(second).real
        latest = ones[-1] + others[-1]
        self.is_bounded = bool(latest <= knots[-1].real * (1 + 1e-15))
        # The sum changes where either time does, counted from a knot or from the other's most likely time.
        modes = [
            x[x > 0][np.argmax(log_density(c, np.log(x[None, x > 0])).real)]
            for c, x in ((first, ones), (second, others))
        ]
        times = np.concatenate([ones[::3] + modes[1], others[::3] + modes[0]])
        self.stretches = []
        for knot, following in pairwise(knots if self.is_bounded else [*knots, latest]):
            top = np.log(following - knot)
            ages = np.concatenate([ones[ones > 0][::3], others[others > 0][::3], times[times > knot.real] - knot.real])
            # Edges on a grid of halves are few, and the table halves them where it must.
            halves = np.round(2 * np.log(ages)) / 2
            cuts = np.concatenate([halves, np.log(np.abs(times - knot.real) + 1e-300)[::2], top.real - BELOW_TOP])
            cuts = np.unique(cuts[(cuts >= LOWEST) & (cuts < top.real - 1e-3)])
            self.stretches.append(DensityTable(first, second, knot, np.append(cuts, top)))
        self.own = [stretch.masses.after[0] for stretch in self.stretches]
        if not abs(sum(self.own).real - 1) < MASS_ERROR:
            raise ValueError("the laws of a sum are too extreme to convolve to 1e-9")

    def _by_stretch(self, origin: Array, u: Array) -> list[tuple[int, Array, Array]]:
        """For each stretch: its number, the times that fall in it, and their ages there."""
        origin, u = np.broadcast_arrays(origin, u)
        index = np.sum([knot <= origin for knot in self.knots], axis=0) - 1
        chosen = [index == n for n in range(len(self.stretches))]
        return [(n, here, log_age(origin[here] - self.knots[n].item(), u[here])) for n, here in enumerate(chosen)]

    def _blank(self, origin: Array, u: Array) -> Array:
        return np.zeros(np.broadcast(origin, u).shape, np.result_type(origin, u, *self.own, *self.knots))

    def density(self, origin: Array, u: Array) -> Array:
        """The density in u."""
        found = self._blank(origin, u)
        for n, here, age in self._by_stretch(origin, u):
            found[here] = self.stretches[n].density(age) * np.exp(np.broadcast_to(u, here.shape)[here] - age)
        return found

    def survival(self, origin: Array, u: Array) -> Array:
        """The mass that is still to come."""
        found = self._blank(origin, u) + (origin < self.knots[0])
        for n, here, age in self._by_stretch(origin, u):
            found[here] = self.stretches[n].masses.above(age) + sum(self.own[n + 1 :])
        return found

    def distribution(self, origin: Array, u: Array) -> Array:
        """The mass that has gone by."""
        found = self._blank(origin, u) + self.is_bounded * (origin >= self.knots[-1])
        for n, here, age in self._by_stretch(origin, u):
            found[here] = self.stretches[n].masses.below(age) + sum(self.own[:n])
        return found

    def edges(self, origin: Array) -> Array:
        """The edges of the table, as seen from `origin`."""
        pairs = zip(self.knots, self.stretches, strict=False)
        return np.hstack([edges_from((origin - knot).real, stretch.edges.real[None]) for knot, stretch in pairs])

    def end(self, origin: Array) -> Array:
        """The end of the table, once the last knot is past."""
        gap = (origin - self.knots[-1]).real
        last = LOG_ZERO if self.is_bounded else seen_from(gap, self.stretches[-1].edges.real[None, -1:])
        return np.where(gap < 0, np.inf, last)
