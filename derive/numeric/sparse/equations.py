"""The balance equations x (D - P) = b of a chain that leaks, and what all their solvers share.

P holds the moves between different states. D holds all that leaves each state, leak included, so it is a sum and
never 1 minus something. x is then the expected number of visits to each state from the source b.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from derive.model.arrays import Indices
from derive.numeric.process import Floats, add_up

SMALLEST = 1e-280  # Entries below this share of the source are only known to be that small.
GOAL = 1e-12  # The relative error at which iteration stops.
ACCEPTED = 1e-10  # The relative error above which a solver has failed.
GRID_ACCEPTED = 1e-8  # The same on a grid, whose own error is larger.


class Grid(NamedTuple):
    """Marks a chain whose states are nodes of interpolation, so that some of its moves are negative.

    The nodes of one `family` are accurate relative to the largest of them. Those of one `cell` are tightly coupled.
    """

    family: Indices
    cell: Indices
    dimension: int

    def part(self, chosen: Indices) -> Grid:
        """The same for some of the states."""
        return Grid(self.family[chosen], self.cell[chosen], self.dimension)


class Trapped(Exception):
    """A solver has failed. The chain stays long around `state`: the busiest of those that are most in doubt."""

    def __init__(self, visits: Floats, doubt: Floats) -> None:
        doubt, visits = np.nan_to_num(doubt, nan=np.inf), np.nan_to_num(np.abs(visits), nan=np.inf)
        self.state = int(np.argmax(np.where(doubt >= doubt.max() / 4, visits, -1)))


class Equations:
    """The equations of one chain. `moves` has no diagonal."""

    def __init__(self, moves: csr_array, leak: Floats, grid: Grid | None = None) -> None:
        self.moves, self.leak, self.grid = moves, leak, grid
        self.size = len(leak)
        self.outflow: Floats = moves.sum(axis=1) + leak

    @cached_property
    def sources(self) -> Indices:
        """The row of each stored move."""
        return np.repeat(np.arange(self.size), np.diff(self.moves.indptr))

    def net(self, x: Floats) -> Floats:
        """x (D - P), in plain floating point."""
        return self.outflow * x - self.moves.T @ x

    def residual(self, x: Floats, source: Floats) -> Floats:
        """What flows in less what flows out, summed without error (Rump, Ogita and Oishi, 2008).

        Each flow is rounded once and then used at both its ends. That only perturbs a rate in its last place, which
        moves every entry of x by about as little (O'Cinneide, 1993), however stiff the chain is.
        """
        flows, own = x[self.sources] * self.moves.data, np.arange(self.size)
        terms = (flows, self.moves.indices), (-flows, self.sources), (source, own), (-x * self.leak, own)
        ceiling = np.ldexp(4.0, np.frexp(sum(add_up(at, np.abs(term), self.size) for term, at in terms))[1])
        leading, trailing = np.zeros(self.size), np.zeros(self.size)
        for term, at in terms:
            unit = ceiling[at]
            head = (term + unit) - unit  # Multiples of one last place, so their sum is exact.
            leading += add_up(at, head, self.size)
            trailing += add_up(at, term - head, self.size)
        return leading + trailing

    def scale(self, x: Floats) -> Floats:
        """What each entry's error is measured against."""
        if self.grid is None:
            return np.maximum(np.abs(x), SMALLEST)
        largest = np.full(self.grid.family.max() + 1, SMALLEST)
        np.maximum.at(largest, self.grid.family, np.abs(x))
        return largest[self.grid.family]


def banded_work(moves: csr_array) -> float:
    """The operations of a banded factorisation in Cuthill and McKee's order: a quick bound on any good elimination."""
    pattern = csr_array((np.ones(moves.nnz, bool), moves.indices, moves.indptr), shape=moves.shape)
    pattern = csr_array(pattern + pattern.T + sparse.eye_array(moves.shape[0], dtype=bool))
    position = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    widths = position - np.minimum.reduceat(position[pattern.indices], pattern.indptr[:-1])
    opened = np.cumsum(np.bincount(position - widths, minlength=len(position)) - 1)  # The front at each pivot.
    return float(np.square(opened, dtype=float).sum())
