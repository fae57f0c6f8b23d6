"""What happens between two regeneration points, as piecewise polynomials in the period's age.

The pieces end at every fixed delay and kink, and are as wide as the tolerance allows.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from derive import progress
from derive.laws.numbers import NumericLaw
from derive.model.arrays import Indices, Mask
from derive.numeric.in_time.equations import NEGLIGIBLE, SAME_TIME, ForwardEquations, node_noise
from derive.numeric.in_time.pieces import DEGREE, INTEGRATE, TO_SERIES, Piecewise, roughness
from derive.numeric.process import RATE, Floats, Process
from derive.numeric.solution import OutOfReach

_TOLERANCE = 1e-10  # Of each probability on each piece, relative to its size there.
_FIRST_PIECE = 1e-10  # The share of a timer's early firings that may fall on the first piece.
_EARLY = 2.0**-12  # Below this share of the shortest time that matters, a piece's sum counts and its shape hardly,
_EARLY_TOLERANCE = 1e-6  # so this will do.
_PATIENCE = 600  # Tries between two knots. After four times as many, and each so many more, a law is taken to be noisy.


class Knot(NamedTuple):
    """An `age` at which a law jumps or bends. `jumps` has what arrives just then by each link.

    `concerns` tells the links whose periods have such a law.
    """

    age: float
    jumps: Floats
    concerns: Mask


@dataclass(frozen=True)
class Periods:
    """The semi-Markov kernel. A link leads from one regeneration point, its `origin`, to the next, its `end`.

    `arrivals` is Q_ij(t) for each link, and `gradual` is that without its jumps. `outputs` has, for each regeneration
    point in turn, the shares and then the totals of the rewards. By the age `length`, every period that ends has ended.
    `means` are the periods' mean lengths, but for the share of each that is `stranded` in a site with no way out.
    Ages are counted in a unit of which `units` make one of the model's.
    """

    start: Floats
    origin: Indices
    end: Indices
    arrivals: Piecewise
    gradual: Piecewise
    outputs: Piecewise
    knots: list[Knot]
    length: float
    tolerance: float
    means: Floats
    stranded: Floats
    units: int = 1


class _Piece(NamedTuple):
    """The unknowns, and what has gone by each flow, at 0 and at each node. `misfit` is the error over the allowed."""

    present: Floats
    flowed: Floats
    misfit: float


def follow_periods(process: Process, in_site: Floats, on_move: Floats, earliest: float, horizon: float) -> Periods:
    """The kernel up to the horizon. `earliest` is the first time after 0 at which anything will be asked."""
    equations, ages = ForwardEquations(process, in_site, on_move), [0.0]
    for age in sorted(knot for law in equations.laws for knot in law.knots):
        if ages[-1] * (1 + SAME_TIME) < age < horizon:
            ages.append(age)
    fastest = process.weight[process.clock == RATE].max(initial=1 / earliest)
    shortest = min(filter(None, [1 / fastest, *ages, *(law.typical for law in equations.laws)]))
    follower = _Follower(equations, shortest)
    for age, stop in zip(ages, [*ages[1:], horizon], strict=True):
        follower.jump(age)
        follower.flow(stop, age / 2 or _first_width(equations.laws, shortest))
    return follower.periods()


def _first_width(laws: list[NumericLaw], shortest: float) -> float:
    """A width so small that no timer fires on it to speak of. Its density may be infinite at 0."""
    widths = shortest * 2.0 ** -np.arange(0, 600, 2)
    fired = np.array([law.distribution(widths) - law.distribution(0.0) for law in laws])
    is_wide = (fired > _FIRST_PIECE * fired[:, :1] + NEGLIGIBLE).any(axis=0) | (widths > _EARLY**2 * shortest)
    return float(widths[min(is_wide.sum(), len(widths) - 1)])


def _integral(values: Floats) -> Floats:
    """From each row's values at the nodes, its integral over a width of 1 up to 0 and to each node."""
    return np.column_stack([np.zeros(len(values)), values @ INTEGRATE.T])


class _Follower:
    """Follows the equations from age 0, and keeps the series of each piece."""

    def __init__(self, equations: ForwardEquations, shortest: float) -> None:
        self.equations, self.shortest = equations, shortest
        self.can_leave = np.isin(np.arange(len(equations.site)), equations.source)
        self.present, self.spent = equations.first, np.zeros(len(equations.site))
        self.gradual, self.jumped = np.zeros((2, len(equations.origin)))
        self.totals = np.zeros(equations.to_shares.shape[0])
        self.edges, self.length, self.tolerance = [0.0], 0.0, _TOLERANCE
        self.knots: list[Knot] = []
        self.series: list[list[Floats]] = []

    def jump(self, age: float) -> None:
        """Fire the fixed delays of this age."""
        equations = self.equations
        self.present, flows = equations.jump(self.present, age)
        bends = [any(abs(x - age) <= SAME_TIME * age for x in law.knots) for law in equations.laws]
        concerned = equations.point[equations.runs[:, bends].any(axis=1) | (not age)]
        self.knots.append(Knot(age, equations.to_links @ flows, np.isin(equations.origin, concerned)))
        self.jumped, self.totals = self.jumped + self.knots[-1].jumps, self.totals + equations.to_counts @ flows

    def flow(self, stop: float, width: float) -> None:
        """Add pieces up to the next knot, trying this width first."""
        tries = 0
        while (left := self.edges[-1]) < stop:
            right, tries = stop if left + 1.1 * width >= stop else left + width, tries + 1
            self.tolerance = max(self.tolerance, _TOLERANCE * 10 ** (tries // _PATIENCE - 3))
            piece = self._piece(left, right)
            if piece is None and node_noise(left, right) > 100:
                raise OutOfReach(f"a law changes too abruptly at t = {left:.10g} to be followed")
            if piece is None or piece.misfit > 1:
                width = (right - left) / 2
            else:
                self._keep(piece, left, right)
                growth = np.clip(0.8 * (piece.misfit + 1e-12) ** (-1 / DEGREE), 0.7, 4)
                width = min(growth * (right - left), 3 * right)
                progress.report(f"following the periods, {len(self.series)} pieces")

    def _piece(self, left: float, right: float) -> _Piece | None:
        equations = self.equations
        if (rates := equations.rates(left, right, self.present)) is None:
            return None
        present = np.column_stack([self.present, equations.advance(self.present, rates)])
        flowed = _integral(rates * present[equations.source, 1:])
        arrived, counted = self.gradual[:, None] + equations.to_links @ flowed, equations.to_counts @ flowed
        # A count need not keep its digits beside one that is a thousand times as large.
        watched = np.vstack([present, arrived, counted + 1e-3 * counted.max(initial=0)])
        tolerance = self.tolerance + node_noise(left, right) + _EARLY_TOLERANCE * (right < _EARLY * self.shortest)
        misfit = (roughness(watched.T) / (tolerance * np.abs(watched).max(axis=1) + NEGLIGIBLE)).max()
        # The first piece is too short to matter, and no polynomial fits a power of t on it.
        return _Piece(present, flowed, float(misfit) if left else 0.0)

    def _keep(self, piece: _Piece, left: float, right: float) -> None:
        equations, width = self.equations, right - left
        shares = equations.to_shares @ piece.present
        arrived = self.gradual[:, None] + equations.to_links @ piece.flowed
        totals = self.totals[:, None] + equations.to_counts @ piece.flowed + width * _integral(shares[:, 1:])
        by_point = [part.reshape(len(equations.start), -1, DEGREE + 1) for part in (shares, totals)]
        functions = arrived + self.jumped[:, None], arrived, np.hstack(by_point).reshape(-1, DEGREE + 1)
        self.series.append([TO_SERIES @ values.T for values in functions])
        self.edges.append(right)
        self.spent += width * piece.present[:, 1:] @ INTEGRATE[-1]
        self.length = right if self.present[self.can_leave].any() else self.length
        # What is negligible is dropped, but not while anything still grows from it.
        last = piece.present[:, -1]
        self.present = np.where(last > (0 if (last > self.present)[self.can_leave].any() else NEGLIGIBLE), last, 0)
        self.gradual, self.totals = arrived[:, -1], totals[:, -1]

    def periods(self) -> Periods:
        """The kernel as far as it has been followed."""
        equations, edges = self.equations, np.array(self.edges)
        arrivals, gradual, outputs = (Piecewise(edges, np.array(part)) for part in zip(*self.series, strict=True))
        means = np.bincount(equations.point, self.spent * self.can_leave).astype(float)
        stranded = np.bincount(equations.point, self.present * ~self.can_leave).astype(float)
        links = equations.start, equations.origin, equations.end
        return Periods(*links, arrivals, gradual, outputs, self.knots, self.length, self.tolerance, means, stranded)
