"""The balance equations x (D - P) = b of a chain that leaks, solved so that even tiny entries keep their digits.

P holds the moves between different states. D holds all that leaves each state, leak included, so it is a sum and
never 1 minus something. x is then the expected number of visits to each state from the source b.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, SuperLU, bicgstab, gmres, splu

from derive import progress
from derive.numeric.process import Floats, Indices, add_up
from derive.numeric.sparse import dense

SMALLEST = 1e-280  # Entries below this share of the source are only known to be that small.
_QUICK_WORK = 3e8  # Up to this many operations in a banded factorisation, a sparse LU beats iterating.
_LONGEST_WORK = 4e11  # Beyond this, a sparse LU takes minutes and gigabytes.
_SHIFT = 1 + 2.0**-48  # Scales the diagonal that is factorised, so that rounding leaves no pivot at zero.
_GOAL = 1e-12  # The relative error at which iteration stops.
_ACCEPTED = 1e-10  # The relative error above which refinement counts as failed.
_GRID_ACCEPTED = 1e-8  # The same on a grid, whose own error is larger.
_WORST_CONDITION = 1e9  # With more steps than this between anchors, iteration cannot reach the goal.
_DIRECT_GRID = 2_500  # Up to this many nodes, a grid of any dimension is factorised.

Solver = Callable[[Floats], Floats]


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
    """The chain stays so long around `state` that the equations are too ill-conditioned to solve as they stand."""

    def __init__(self, state: int) -> None:
        self.state = state


def banded_work(moves: csr_array) -> float:
    """The operations of a banded factorisation in Cuthill and McKee's order: a quick bound on any good elimination."""
    pattern = csr_array((np.ones(moves.nnz, bool), moves.indices, moves.indptr), shape=moves.shape)
    pattern = csr_array(pattern + pattern.T + sparse.eye_array(moves.shape[0], dtype=bool))
    position = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    widths = position - np.minimum.reduceat(position[pattern.indices], pattern.indptr[:-1])
    opened = np.cumsum(np.bincount(position - widths, minlength=len(position)) - 1)  # The front at each pivot.
    return float(np.square(opened, dtype=float).sum())


class Balance:
    """The equations of one chain. `error` is the largest relative error of any entry of any solution so far."""

    def __init__(self, moves: csr_array, leak: Floats, grid: Grid | None = None) -> None:
        self.moves, self.leak, self.grid = moves, leak, grid
        self.outflow = moves.sum(axis=1) + leak
        self.error = 0.0
        self._fundamental: Floats | None = None
        if grid is None:
            self._is_direct = len(leak) ** 3 <= _QUICK_WORK or self._work <= _QUICK_WORK
        else:
            self._is_direct = grid.dimension < 2 or len(leak) <= _DIRECT_GRID

    def visits(self, source: Floats) -> Floats:
        """The row vector x with x (D - P) = source."""
        size = np.abs(source).max(initial=0)
        if not size:
            return np.zeros(len(source))
        if self._fundamental is not None:
            return source @ self._fundamental
        if self._is_direct:
            try:
                return size * self._refined(source / size)
            except Trapped:
                if len(source) > dense.MOST_STATES:
                    raise
                self._fundamental = dense.fundamental_matrix(self.moves.toarray(), self.leak)
                self.error = 1e-16 * len(source)
                return self.visits(source)
        if self.grid is not None:
            return size * self._iterated_on_grid(source / size)
        try:
            return size * self._iterated(source / size)
        except Trapped:
            if self._work > _LONGEST_WORK:
                raise
            self._is_direct = True
            return self.visits(source)

    def worth(self, gains: Floats) -> Floats:
        """The column vector v with (D - P) v = gains, to the few digits that guide a grid."""
        if not gains.any():
            return gains
        if self._fundamental is not None:
            return self._fundamental @ gains
        if self._is_direct:
            return self._factors.solve(gains, "T")
        blocks = self._cell_factors
        return _gmres(lambda v: self.outflow * v - self.moves @ v, lambda v: blocks.solve(v, "T"), gains, 1e-7)

    @cached_property
    def _work(self) -> float:
        return banded_work(self.moves)

    @cached_property
    def _sources(self) -> Indices:
        return np.repeat(np.arange(len(self.leak)), np.diff(self.moves.indptr))

    def _net(self, x: Floats) -> Floats:
        return self.outflow * x - self.moves.T @ x

    def _residual(self, x: Floats, source: Floats) -> Floats:
        """What flows in less what flows out, summed without error (Rump, Ogita and Oishi, 2008).

        Each flow is rounded once and then used at both its ends. That only perturbs a rate in its last place, which
        moves every entry of x by about as little (O'Cinneide, 1993), however stiff the chain is.
        """
        size, sources, targets = len(x), self._sources, self.moves.indices
        flows, own = x[sources] * self.moves.data, np.arange(size)
        terms = (flows, targets), (-flows, sources), (source, own), (-x * self.leak, own)
        ceiling = np.ldexp(4.0, np.frexp(sum(add_up(at, np.abs(term), size) for term, at in terms))[1])
        leading, trailing = np.zeros(size), np.zeros(size)
        for term, at in terms:
            unit = ceiling[at]
            head = (term + unit) - unit
            leading += add_up(at, head, size)
            trailing += add_up(at, term - head, size)
        return leading + trailing

    def _scale(self, x: Floats) -> Floats:
        """What each entry's error is measured against."""
        if self.grid is None:
            return np.maximum(np.abs(x), SMALLEST)
        largest = np.full(self.grid.family.max() + 1, SMALLEST)
        np.maximum.at(largest, self.grid.family, np.abs(x))
        return largest[self.grid.family]

    def _trap(self, x: Floats, doubt: Floats) -> Trapped:
        """The busiest state among those that are most in doubt."""
        doubt = np.nan_to_num(doubt, nan=np.inf)
        return Trapped(int(np.argmax(np.where(doubt >= doubt.max() / 4, np.nan_to_num(np.abs(x), nan=np.inf), -1))))

    @cached_property
    def _factors(self) -> SuperLU:
        progress.report(f"factorising {len(self.leak):,} equations")
        if self.grid is not None:
            return _pivoted(self.outflow, self.moves)
        # Pivots on the diagonal keep the signs of an M-matrix, so that the substitutions only add.
        matrix = (sparse.diags_array(self.outflow * _SHIFT) - self.moves).T.tocsc()
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def _refined(self, source: Floats) -> Floats:
        """A sparse LU, and iterative refinement for as long as the corrections shrink."""
        x, change = self._factors.solve(source), np.inf
        while True:
            correction = self._factors.solve(self._residual(x, source))
            x = x + correction
            doubt = np.abs(correction) / self._scale(x)
            change, before = doubt.max(), change
            if not 1e-14 < change < before / 4:
                break
        if not change < (_ACCEPTED if self.grid is None else _GRID_ACCEPTED):
            raise self._trap(x, doubt)
        self.error = max(self.error, 2 * change)
        return x

    @cached_property
    def _triangles(self) -> list[tuple[SuperLU, csr_array]]:
        """For a forward and a backward sweep of Gauss and Seidel: the triangle that is solved, and the rest."""
        diagonal, halves = sparse.diags_array(self.outflow), [sparse.triu(self.moves), sparse.tril(self.moves)]
        solved = [splu((diagonal - half).T.tocsc(), "NATURAL", 0, relax=1, panel_size=1) for half in halves]
        return [(triangle, half.T.tocsr()) for triangle, half in zip(solved, halves[::-1], strict=True)]

    def _swept(self, x: Floats, source: Floats, most: int, change: float) -> Floats:
        """Sweeps until no entry changes by more than this share. They only add, so they find the magnitudes."""
        for _ in range(most):
            before = x
            for triangle, rest in self._triangles:
                x = triangle.solve(source + rest @ x)
            if (np.abs(x - before) <= change * x + SMALLEST).all():
                break
        return x

    def _correction(self, residual: Floats, scale: Floats, tolerance: float) -> Floats:
        """Solve for a residual by BiCGSTAB (van der Vorst, 1992), in units that make every entry count alike."""
        (forward, behind), (backward, _) = self._triangles
        flow = scale * self.outflow

        def apply(y: Floats) -> Floats:
            # The symmetric sweep as a preconditioner costs no product with the whole matrix (Eisenstat, 1981).
            y = y * flow
            later = backward.solve(y)
            return (later + forward.solve(y - self.outflow * later)) / scale

        right = forward.solve(residual) / scale
        size = np.abs(right).max()
        if not size:
            return np.zeros(len(scale))
        operator = LinearOperator((len(scale),) * 2, apply, dtype=float)
        found, _ = bicgstab(operator, right / size, rtol=tolerance, maxiter=250)
        return backward.solve(size * found * flow)

    def _iterated(self, source: Floats) -> Floats:
        """Iterate until a bound on the error of every entry meets the goal.

        If z (D - P) is at least the residual's size in every entry, then z bounds the error, since the inverse of an
        M-matrix has no negative entry. One such z, found for the flows through the states, serves every residual.
        """
        x = self._swept(np.zeros(len(source)), source, 300, 0.2)
        for attempt in range(12):
            progress.report(f"iterating on {len(x):,} equations, round {attempt + 1}")
            scale, residual = self._scale(x), source - self._net(x)
            imbalance = np.abs(residual) / (scale * self.outflow)
            if imbalance.max() < 1e-6:
                break
            better = x + self._correction(residual, scale, 1e-8)
            x = self._swept(np.maximum(better, 0) if np.isfinite(better).all() else x, source, 50, 0.2)
        else:
            raise self._trap(x, imbalance)
        flow, bound = scale * self.outflow, np.zeros(len(x))
        for _ in range(4):
            bound += self._correction(flow - self._net(bound), scale, 0.1 / np.sqrt(len(x)))
            if (margin := (self._net(bound) / flow).min()) > 0.25:
                break
        condition = np.abs(bound) / scale
        if not (margin > 0.25 and condition.max() < _WORST_CONDITION):
            raise self._trap(x, condition)
        for _ in range(5):
            residual = self._residual(x, source)
            error = np.abs(residual / flow).max() * condition.max() / margin
            if error > _GOAL:
                correction = self._correction(residual, scale, max(0.03 * _GOAL / error, 1e-10))
                # Taken before x is rounded, the residual can fall below the last place of the flows.
                left = np.abs(residual - self._net(correction)) / flow + 1e-15 * np.abs(correction / scale).max()
                x, error = x + correction, left.max() * condition.max() / margin
            if error <= _GOAL:
                break
        if not error < _ACCEPTED:
            raise self._trap(x, condition)
        self.error = max(self.error, error)
        return np.maximum(x, 0)

    @cached_property
    def _cell_factors(self) -> SuperLU:
        assert self.grid is not None
        inside = np.flatnonzero(self.grid.cell[self._sources] == self.grid.cell[self.moves.indices])
        ends = self._sources[inside], self.moves.indices[inside]
        return _pivoted(self.outflow, csr_array((self.moves.data[inside], ends), shape=self.moves.shape))

    def _iterated_on_grid(self, source: Floats) -> Floats:
        """GMRES (Saad and Schultz, 1986) with each cell solved exactly, repeated on its own residual."""
        blocks, x = self._cell_factors, np.zeros(len(source))
        guess = blocks.solve(source)
        for _ in range(12):  # A few steps of the chain show the magnitude of each family.
            guess += blocks.solve(source - self._net(guess))
        for attempt in range(6):
            progress.report(f"iterating on {len(x):,} equations, round {attempt + 1}")
            scale = self._scale(x if attempt else guess)
            scale[scale <= SMALLEST] = scale[scale > SMALLEST].min(initial=1)
            right = (source - self._net(x)) / scale
            correction = scale * _gmres(
                lambda y, scale=scale: self._net(y * scale) / scale,  # type: ignore[misc]
                lambda y, scale=scale: blocks.solve(y * scale) / scale,  # type: ignore[misc]
                right,
                1e-3 if attempt else 1e-11,
            )
            x = x + correction
            doubt = np.abs(correction) / self._scale(x)
            if doubt.max() < 10 * _GRID_ACCEPTED:
                self.error = max(self.error, doubt.max())
                return x
        raise self._trap(x, doubt)


def _pivoted(outflow: Floats, moves: csr_array) -> SuperLU:
    """The LU factors of a grid's equations. Their diagonal may be small, so the pivots are chosen."""
    matrix = (sparse.diags_array(outflow + abs(moves).sum(axis=1) * (_SHIFT - 1)) - moves).T.tocsc()
    if len(outflow) <= dense.MOST_STATES and moves.nnz > len(outflow) ** 2 / 30:
        return dense.DenseFactors(matrix.toarray())
    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})


def _gmres(apply: Solver, precondition: Solver, right: Floats, tolerance: float) -> Floats:
    """GMRES, preconditioned on the right so that it measures the true residual."""
    operator = LinearOperator((len(right),) * 2, lambda y: apply(precondition(y)), dtype=float)
    return precondition(gmres(operator, right, rtol=tolerance, restart=300, maxiter=1)[0])
