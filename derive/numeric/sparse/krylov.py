"""Krylov solvers, in units that make every entry of the solution count alike, however small it is."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, bicgstab, gmres, splu

from derive import progress
from derive.numeric.process import Floats
from derive.numeric.sparse.direct import LuFactors
from derive.numeric.sparse.equations import ACCEPTED, GOAL, GRID_ACCEPTED, SMALLEST, Equations, Trapped

_MOST_STEPS = 200  # Of BiCGSTAB in one go. A chain that needs many more is better served by another solver.
_MOST_FAILURES = 2
_WORST_CONDITION = 1e9  # With more steps than this between anchors, rounding keeps the bound from the goal.


class Iteration:
    """Sweeps of Gauss and Seidel, then BiCGSTAB (van der Vorst, 1992), until a bound on the error meets the goal."""

    def __init__(self, equations: Equations) -> None:
        self.equations, self._failures = equations, 0
        diagonal = sparse.diags_array(equations.outflow)
        halves = sparse.triu(equations.moves), sparse.tril(equations.moves)
        # The LU of a triangle is the triangle itself, and SuperLU solves with it far quicker than any loop in Python.
        self._triangles = [splu((diagonal - half).T.tocsc(), "NATURAL", 0, relax=1, panel_size=1) for half in halves]
        self._others = [half.T.tocsr() for half in reversed(halves)]

    def swept(self, x: Floats, source: Floats, most: int) -> Floats:
        """Sweeps both ways until no entry changes by a fifth. They only add, so they find the magnitudes."""
        for _ in range(most):
            before = x
            for triangle, other in zip(self._triangles, self._others, strict=True):
                x = triangle.solve(source + other @ x)
            if (np.abs(x - before) <= x / 5 + SMALLEST).all():
                break
        return x

    def visits(self, source: Floats) -> tuple[Floats, float]:
        """The visits from this source, and a bound on their relative error.

        If z (D - P) is at least the residual's size in every entry, then z bounds the error, since the inverse of an
        M-matrix has no negative entry. One such z, found for the flows through the states, serves every residual.
        """
        equations, self._failures = self.equations, 0
        x = self._balanced(source)
        scale = equations.scale(x)
        flow, bound = scale * equations.outflow, np.zeros(len(x))
        for _ in range(3):
            bound += self._correction(flow - equations.net(bound), scale, 0.1 / np.sqrt(len(x)))
            if (margin := (equations.net(bound) / flow).min()) > 0.25:
                break
        condition = np.abs(bound) / scale
        if not (margin > 0.25 and condition.max() < _WORST_CONDITION):
            raise Trapped(x, condition)
        for _ in range(4):
            residual = equations.residual(x, source)
            error = np.abs(residual / flow).max() * condition.max() / margin
            if error > GOAL:
                correction = self._correction(residual, scale, max(0.03 * GOAL / error, 1e-10))
                # Taken before x is rounded, the residual can fall below the last place of the flows.
                left = np.abs(residual - equations.net(correction)) / flow + 1e-15 * np.abs(correction / scale).max()
                x, error = x + correction, left.max() * condition.max() / margin
            if error <= GOAL:
                break
        if not error < ACCEPTED:
            raise Trapped(x, condition)
        return np.maximum(x, 0), float(error)

    def _balanced(self, source: Floats) -> Floats:
        """A solution in which what enters each state is what leaves it, to six digits."""
        x = self.swept(np.zeros(len(source)), source, 300)
        for attempt in range(12):
            progress.report(f"iterating on {len(x):,} equations, round {attempt + 1}")
            scale, residual = self.equations.scale(x), source - self.equations.net(x)
            imbalance = np.abs(residual) / (scale * self.equations.outflow)
            if imbalance.max() < 1e-6:
                return x
            if self._failures >= _MOST_FAILURES:
                break
            better = x + self._correction(residual, scale, 1e-8)
            x = self.swept(np.maximum(better, 0) if np.isfinite(better).all() else x, source, 50)
        raise Trapped(x, imbalance)

    def _correction(self, residual: Floats, scale: Floats, tolerance: float) -> Floats:
        (forward, backward), outflow = self._triangles, self.equations.outflow
        flow = scale * outflow

        def apply(y: Floats) -> Floats:
            # The symmetric sweep as a preconditioner costs no product with the whole matrix (Eisenstat, 1981).
            y = y * flow
            later = backward.solve(y)
            return (later + forward.solve(y - outflow * later)) / scale

        right = forward.solve(residual) / scale
        size = np.abs(right).max()
        if not 0 < size < np.inf:
            return np.zeros(len(scale))
        operator = LinearOperator((len(scale),) * 2, apply, dtype=float)
        found, status = bicgstab(operator, right / size, rtol=tolerance, maxiter=_MOST_STEPS)
        self._failures += status > 0
        return backward.solve(size * found * flow)


class GridIteration:
    """GMRES (Saad and Schultz, 1986) with each cell solved exactly. The last correction is the error."""

    def __init__(self, equations: Equations) -> None:
        assert equations.grid is not None
        self.equations, cell, moves = equations, equations.grid.cell, equations.moves
        cell = cell.astype(np.int32)
        inside = np.flatnonzero(np.repeat(cell, np.diff(moves.indptr)) == cell.take(moves.indices))
        rows = np.searchsorted(inside, moves.indptr).astype(moves.indices.dtype)
        within = csr_array((moves.data[inside], moves.indices[inside], rows), shape=moves.shape)
        self._cells = LuFactors(equations.outflow, within, is_signed=True)
        self._weight = np.ones(equations.size)

    def visits(self, source: Floats) -> tuple[Floats, float]:
        """The visits from this source, and their relative error."""
        equations, x = self.equations, np.zeros(len(source))
        guess = self._cells.solve(source)
        for _ in range(10):  # A few steps of the chain show the magnitude of each family.
            guess += self._cells.solve(source - equations.net(guess))
        for attempt in range(6):
            progress.report(f"iterating on {len(x):,} equations, round {attempt + 1}")
            scale = equations.scale(x if attempt else guess)
            scale[scale <= SMALLEST] = scale[scale > SMALLEST].min(initial=1)
            correction = self._correction(source - equations.net(x), scale, 1e-2 if attempt else 1e-10)
            x = x + correction
            doubt = np.abs(correction) / equations.scale(x)
            if doubt.max() < 10 * GRID_ACCEPTED:
                self._weight = scale
                return x, float(doubt.max())
        raise Trapped(x, doubt)

    def worth(self, gains: Floats) -> Floats:
        """The gains to come from each state, to the few digits that guide a grid."""
        outflow, moves = self.equations.outflow, self.equations.moves
        weight, solve = self._weight, self._cells.solve  # An equation matters as much as its family is visited.
        return _gmres(
            lambda v: weight * (outflow * v - moves @ v), lambda y: solve(y / weight, True), weight * gains, 1e-8
        )

    def _correction(self, residual: Floats, scale: Floats, tolerance: float) -> Floats:
        net, solve = self.equations.net, self._cells.solve
        return _gmres(lambda x: net(x) / scale, lambda y: solve(y * scale), residual / scale, tolerance)


def _gmres(
    apply: Callable[[Floats], Floats], precondition: Callable[[Floats], Floats], right: Floats, tolerance: float
) -> Floats:
    """GMRES, preconditioned on the right so that it measures the true residual."""
    operator = LinearOperator((len(right),) * 2, lambda y: apply(precondition(y)), dtype=float)
    return precondition(gmres(operator, right, rtol=tolerance, restart=300, maxiter=1)[0])
