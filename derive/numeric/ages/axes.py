"""The grid of one carried age: panels, each with its own polynomial in the logarithm of the age.

A panel's nodes are Radau's, and its right end. Ages only grow, so a node looks to the right: when the steps are tiny
beside the panel, the equations turn into Radau IIA collocation, which is stable (Hairer and Wanner, 1996, IV.5).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from derive.model.arrays import Indices
from derive.numeric.ages.entries import Cohort, Entries
from derive.numeric.process import FAILED, Floats

_GAP = 2e-14  # A node keeps this share of the age away from a kink, so that rounding leaves it on its side of a jump.
_NARROWEST = 2_000 * _GAP
_WIDEST = 12.0  # The largest ratio of a panel's ends in a first grid.
_EDGE_HAZARDS = 0.7, 6.0  # A first grid has edges where a timer's cumulative hazard is this.


@cache
def collocation(count: int) -> tuple[Floats, Floats]:
    """The nodes of a panel in [-1, 1], and the matrix that takes values there to Legendre coefficients."""
    radau = np.sort(legendre.legroots([0] * (count - 2) + [1, 1]).real)
    nodes = np.concatenate([[-1.0], radau[1:], [1.0]])
    return nodes, np.linalg.inv(legendre.legvander(nodes, count - 1))


@cache
def _barycentric_weights(count: int) -> Floats:
    nodes = collocation(count)[0]
    return 1 / (np.subtract.outer(nodes, nodes) + np.eye(count)).prod(axis=1)


@dataclass(frozen=True, eq=False)
class Axis:
    """`edges` run from 0 to the oldest age. `kinks` are those that must stay: the rough points and the last.

    Just after age 0 and after each of the `poles`, the future may change as a fractional power of the age.
    `unit` is the longest fixed time from which a kink may have been found by subtraction, which sets its rounding.
    An axis `is_even` if it is best cut evenly: a short one, across which a kink may run at a slant to another age.
    """

    edges: Floats
    kinks: Floats
    poles: tuple[float, ...]
    unit: float
    is_even: bool

    @property
    def panels(self) -> int:
        """The number of panels."""
        return len(self.edges) - 1

    @cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        """Each panel's first and last node."""
        is_rough = np.isin(self.edges, [0, *self.kinks])
        gaps = _GAP * np.maximum(np.maximum(self.edges, self.edges[1]), self.unit) * is_rough
        return self.edges[:-1] + gaps[:-1], self.edges[1:] - gaps[1:]

    def ages(self, count: int) -> Floats:
        """The ages at the nodes, with a row of this many for each panel. The first panel is linear in the age."""
        low, high = (end[:, None] for end in self._ends)
        along = (collocation(count)[0] + 1) / 2
        ages = low + low * np.expm1(np.log1p((high - low) / low) * along)
        ages[0], ages[:, -1:] = low[0] + (high[0] - low[0]) * along, high
        return ages

    def shares(self, before: Floats, times: Floats, count: int) -> tuple[Indices, Floats]:
        """For ages `before` plus rows of `times` that each lie in one panel: the panels, and each node's share.

        The shares (node, row, time) are those of barycentric interpolation (Berrut and Trefethen, 2004). Distances are
        taken from the age before, so a step from a node keeps its effect even if it is too short to change a float.
        """
        middle = before + times[:, times.shape[1] // 2]
        panel = np.clip(np.searchsorted(self.edges, middle, side="right") - 1, 0, self.panels - 1)
        nodes, is_log = self.ages(count)[panel].T, panel > 0
        base = np.clip(before, nodes[0], nodes[-1])
        ahead, step = (nodes - base) / np.where(is_log, base, nodes[-1]), (before - base)[:, None] + times
        step /= np.where(is_log, base, nodes[-1])[:, None]
        np.log1p(ahead, out=ahead, where=is_log)
        np.log1p(step, out=step, where=is_log[:, None])
        # Beyond the oldest age, nothing changes any more.
        shares = np.clip(step, ahead[0, :, None], ahead[-1, :, None]) - ahead[:, :, None]
        shares[shares == 0] = 1e-250
        np.divide(_barycentric_weights(count)[:, None, None], shares, out=shares)
        shares /= shares.sum(axis=0)
        return panel, shares

    def split(self, excess: Floats) -> Axis:
        """The axis with each panel cut whose error is this many times too large, the more often the larger it is.

        The cuts crowd towards age 0, towards a pole behind and towards a kink ahead, where the future changes fastest.
        """
        cuts: list[float] = []
        for index in np.flatnonzero(excess > 1):
            low, high = self.edges[index : index + 2]
            depth = min(3, math.ceil(math.log(excess[index], 1_000)))
            if self.is_even and depth < 3 and (not low or high < 4 * low):
                found = list(np.linspace(low, high, depth + 2 + (excess[index] > 30))[1:-1])
            elif any(math.isclose(low, pole, rel_tol=_NARROWEST) for pole in (0, *self.poles)):
                depth = min(6, math.ceil(math.log(excess[index], 30)))
                found = [low + (high - low) / (6 if low else _WIDEST) ** (n + 1) for n in range(depth)]
            elif high in self.kinks and high < 3 * low:
                found = [high - (high - low) / 3 / 6**n for n in range(depth)]
            else:
                found = [low * (high / low) ** ((n + 1) / (depth + 1)) for n in range(depth)]
            is_rough = low in (0, *self.kinks) or high in self.kinks
            room = _NARROWEST * max(high if low else 1e-250, self.unit * is_rough)
            cuts += [cut for cut in found if low + room < cut < high - room]
        return replace(self, edges=np.union1d(self.edges, cuts))

    def carried_on(self, longer: Axis) -> Axis:
        """This axis, and beyond its end the panels and the kinks of a longer one."""
        if longer.edges[-1] <= self.edges[-1]:
            return self
        beyond = longer.edges[longer.edges > 1.2 * self.edges[-1]]
        return replace(longer, edges=np.unique(np.concatenate([self.edges, beyond, longer.kinks])))

    def cut_at(self, age: float) -> Axis:
        """This axis, ending at an earlier age."""
        edges, kinks = (np.append(ages[ages < age * (1 - 1e-6)], age) for ages in (self.edges, self.kinks))
        return replace(self, edges=edges, kinks=kinks)

    def like(self, other: Axis) -> Axis | None:
        """An axis with the panels of another, stretched to fit this one's kinks. None if the kinks do not match."""
        if len(self.kinks) != len(other.kinks):
            return None
        free = np.interp(np.setdiff1d(other.edges, other.kinks), [0, *other.kinks], [0, *self.kinks])
        return replace(self, edges=np.union1d(free, self.kinks))


def first_axes(entries: Entries, oldest: Mapping[str, float], shortest: float, roughness: int) -> dict[Cohort, Axis]:
    """A coarse axis for each cohort, graded down to the `shortest` time and with the kinks up to this order."""
    clocks, axes = entries.clocks, {}
    cohorts = dict.fromkeys(cohort for entry in entries.entries for cohort in entry.cohorts[1:])
    tops = {cohort: min(oldest[timer] - float(lead) for timer, lead in cohort) for cohort in cohorts}
    unit = max((knot for timer in entries.process.timers for knot in clocks[timer].knots), default=0.0)
    marks = {timer: clocks[timer].apart_from_knots(clocks[timer].age_at(*_EDGE_HAZARDS)) for timer in oldest}
    briefest = min((clocks[timer].typical for timer in entries.process.timers), default=0.0)
    rough = _rough_ages(entries, tops, roughness, unit)
    for cohort, top in tops.items():
        # A cohort that can only be carried at age 0, by a delay of 0, still needs a panel.
        edges = kinks = [*sorted(rough[cohort]), top if top > 0 else max(unit, 1.0)]
        for age in [*(mark - float(lead) for timer, lead in cohort for mark in marks[timer]), shortest]:
            if 100 * _NARROWEST * unit < age < kinks[-1] and all(abs(age - edge) > 0.2 * age for edge in edges):
                edges = [*edges, age]
        edges = sorted(edges)
        filled = [
            np.geomspace(low, high, 1 + math.ceil(math.log(high / low, _WIDEST)))[1:-1]
            for low, high in zip(edges, edges[1:], strict=False)
        ]
        poles = tuple(pole - float(lead) for timer, lead in cohort for pole in clocks[timer].poles)
        is_even = entries.dimension > 1 and top <= _WIDEST * briefest and any(clocks[t].knots for t, _ in cohort)
        axes[cohort] = Axis(np.unique(np.concatenate([[0], edges, *filled])), np.array(kinks), poles, unit, is_even)
    return axes


def _rough_ages(
    entries: Entries, tops: Mapping[Cohort, float], roughness: int, unit: float
) -> dict[Cohort, list[float]]:
    """For each cohort, the ages at which the future jumps (order 0), or has a jump in a derivative up to `roughness`.

    They start at the knots of its own laws, and pass backwards along the steps. Each integration adds one to the order.
    The roughest are found first, and a limit on their number leaves the rest to the refinement.
    """
    most, clocks = 4 + 18 * (roughness - 1), entries.clocks
    arriving: dict[int, list[tuple[int, int]]] = {}
    for index, steps in enumerate(entries.steps):
        for position, step in enumerate(steps):
            if step.target != FAILED:
                arriving.setdefault(step.target, []).append((index, position))

    def knots(index: int, slot: int) -> Iterator[tuple[str, float, int]]:
        for timer, lead in entries.entries[index].cohorts[slot]:
            yield from ((timer, knot - float(lead), order) for knot, order in clocks[timer].knots.items())

    def consequences(index: int, slot: int, age: float) -> Iterator[tuple[int, int, int, float]]:
        """The rough points that one makes in the entries before it: the order added, the entry, its slot, the age."""
        for source, position in arriving.get(index, ()):
            step = entries.steps[source][position]
            origin, shift = step.ages[slot - 1]
            others = range(1, len(entries.entries[source].cohorts)) if not origin else [0]
            if origin:
                yield 1, source, origin, age - float(shift)
            for other in others:
                for timer, knot, order in knots(source, other):
                    before = age - float(shift) - knot
                    yield order + (timer != step.cause.timer), source, origin or other, before if origin else -before

    waiting: list[list[tuple[int, int, float]]] = [[] for _ in range(2 * roughness + 5)]
    for index, entry in enumerate(entries.entries):
        for slot in range(1, len(entry.cohorts)):
            for _, knot, order in knots(index, slot):
                waiting[order].append((index, slot, knot))
                for _, fresh, more in knots(index, 0):
                    waiting[order + more].append((index, slot, knot - fresh))
    found: dict[Cohort, list[float]] = {cohort: [] for cohort in tops}
    seen, near = set(), 10 * _NARROWEST * unit
    for order in range(roughness + 1):
        for index, slot, age in waiting[order]:  # The list grows as points are found.
            cohort = entries.entries[index].cohorts[slot]
            if not near < age < tops[cohort] + near:
                continue
            known = [other for other in (*found[cohort], tops[cohort]) if abs(other - age) < near]
            age = known[0] if known else age
            if (index, slot, age) not in seen and (known or len(found[cohort]) < most):
                seen.add((index, slot, age))
                found[cohort] += [] if known else [age]
                for more, source, origin, before in consequences(index, slot, age):
                    waiting[order + more].append((source, origin, before))
    return found
