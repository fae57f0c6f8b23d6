"""Piecewise polynomials, and the Radau collocation that finds them (Hairer and Wanner, Solving ODEs II, IV.5)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse, special
from scipy.sparse.linalg import splu

from derive.laws.runtime.quadrature import gauss_rule
from derive.model.arrays import Indices
from derive.numeric.process import Floats, spread

DEGREE = 12
EPSILON = float(np.finfo(float).eps)
_FEW = 100  # Points for which one call of SciPy is quicker than NumPy's recurrence.
_CELLS = 1 << 22  # Numbers in one batch of intermediate results.

# The nodes lie in (0, 1] and include 1, which makes the method stable however fast a state is left.
NODES = np.append((np.sort(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]))[:-1] + 1) / 2, 1)
WITH_ZERO = np.append(0, NODES)
# From the values at 0 and at the nodes to the coefficients of Legendre's polynomials.
TO_SERIES = np.linalg.inv(legendre.legvander(2 * WITH_ZERO - 1, DEGREE))
# From the rises since 0 at the nodes: to the series of the slope, to the slope at the nodes, and back.
_TO_SLOPE = 2 * legendre.legder(TO_SERIES[:, 1:])
DIFFERENTIATE = legendre.legvander(2 * NODES - 1, DEGREE - 1) @ _TO_SLOPE
INTEGRATE = np.linalg.inv(DIFFERENTIATE)
_GAUSS, _WEIGHTS = gauss_rule(DEGREE)


def roughness(values: Floats) -> Floats:
    """The size of the last two terms of each column's series, which estimates its error from above."""
    return np.abs(TO_SERIES[-2:] @ values).sum(axis=0)


def solver(entries: Floats, rows: Indices, columns: Indices, size: int) -> Callable[[Floats], Floats]:
    """A solver of a sparse system. One step of refinement gives even the tiny unknowns their relative accuracy."""
    matrix = sparse.csc_array((entries, (rows, columns)), (size, size))
    factors = splu(matrix)

    def solve(right: Floats) -> Floats:
        rough = factors.solve(right)
        return rough + factors.solve(right - matrix @ rough)

    return solve


def blocks(rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
    """The rows and columns of all the entries in square blocks, one node against another, at these places."""
    i, j = np.indices((DEGREE, DEGREE))
    return (rows[:, None, None] * DEGREE + i).ravel(), (columns[:, None, None] * DEGREE + j).ravel()


def ranges(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """All the numbers from each `first` up to its `last`, and for each the position of its range."""
    owner, offset = spread(last - first)
    return first[owner] + offset, owner


class Piecewise(NamedTuple):
    """Several functions from 0 to the last of the `edges`. `series[piece, term, function]` are Legendre's."""

    edges: Floats
    series: Floats

    def piece_at(self, x: Floats) -> Indices:
        """The piece that holds each point. An edge belongs to the piece after it."""
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def terms(self, x: Floats, piece: Indices) -> Floats:
        """Legendre's polynomials at the points, along a new last axis."""
        left, right = self.edges[piece], self.edges[piece + 1]
        local = np.minimum(np.maximum(2 * (x - left) / (right - left) - 1, -1), 1)
        if local.size < _FEW:
            return special.eval_legendre(np.arange(DEGREE + 1), local[..., None])
        return np.asarray(legendre.legvander(local, DEGREE), float)

    def __call__(self, x: Floats, piece: Indices | None = None) -> Floats:
        """The functions at each point, in a row."""
        piece = self.piece_at(x) if piece is None else piece
        series = self.series[piece]
        values = (self.terms(x, piece)[:, None] @ series)[:, 0]
        return values * (np.abs(values) > 64 * EPSILON * np.abs(series[:, 0]))  # The rest is the rounding of a 0.

    def overlaps(self, ages: Floats, widths: Floats) -> Iterator[tuple[Indices, Indices, Floats]]:
        """Convolutions with panels that began `ages` ago, in batches.

        The density on a panel is the slope of a polynomial, given by its rises at the nodes. Each overlap of a panel
        with a piece gives the panel's position, the piece, and a matrix from the rises to the weights of the piece's
        terms. Gauss's rule is exact for these products.
        """
        pieces, panels = ranges(self.piece_at(ages - widths), self.piece_at(np.nextafter(ages, 0)) + 1)
        stride = max(1, _CELLS // (DEGREE * max(4 * DEGREE, self.series.shape[2])))
        for start in range(0, len(pieces), stride):
            piece, panel = pieces[start : start + stride], panels[start : start + stride]
            age, width = ages[panel, None], widths[panel, None]
            low, high = (np.clip((age - self.edges[edge, None]) / width, 0, 1) for edge in (piece + 1, piece))
            share = low + (high - low) * (_GAUSS + 1) / 2
            weighted = self.terms(age - share * width, piece[:, None]) * ((high - low) * _WEIGHTS / 2)[:, :, None]
            slopes = legendre.legvander(2 * share - 1, DEGREE - 1) @ _TO_SLOPE
            yield panel, piece, slopes.transpose(0, 2, 1) @ weighted


def add_rows(sums: Floats, positions: Indices, values: Floats) -> None:
    """Add each row of values to the row of sums at its position. The positions are in order."""
    starts = np.flatnonzero(np.diff(positions, prepend=-1))
    sums[positions[starts]] += np.add.reduceat(values, starts)
