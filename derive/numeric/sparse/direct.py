"""Direct solvers: an LU with iterative refinement, and for the stiffest chains an elimination that only adds."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from derive import progress
from derive.numeric.process import Floats
from derive.numeric.sparse.equations import ACCEPTED, GRID_ACCEPTED, Equations, Trapped

MOST_DENSE = 4_000  # A dense matrix of so many states takes 128 MB, and its inverse some seconds.
_SHIFT = 2.0**-48  # The share by which the factorised diagonal is raised, so that rounding leaves no pivot at zero.


class LuFactors:
    """The LU factors of D - P. If some moves are negative the diagonal may be small, so the pivots are chosen."""

    def __init__(self, outflow: Floats, moves: csr_array, is_signed: bool) -> None:
        progress.report(f"factorising {len(outflow):,} equations")
        shift = _SHIFT * (abs(moves).sum(axis=1) + np.abs(outflow))
        matrix = (sparse.diags_array(outflow + shift) - moves).T.tocsc()
        # LAPACK is ten times quicker where the factors fill up anyway.
        self._is_dense = is_signed and len(outflow) <= MOST_DENSE and moves.nnz > len(outflow) ** 2 / 30
        if self._is_dense:
            self._factors = lu_factor(matrix.toarray(), overwrite_a=True, check_finite=False)
        else:  # Pivots on the diagonal keep the signs of an M-matrix, so that the substitutions only add.
            self._factors = splu(matrix, "MMD_AT_PLUS_A", 0.01 * is_signed, options={"SymmetricMode": True})

    @property
    def entries(self) -> int:
        """The number of entries in the factors."""
        return self._factors[0].size if self._is_dense else self._factors.nnz

    def solve(self, right: Floats, is_column: bool = False) -> Floats:
        """The row x with x (D - P) = right, or the column with (D - P) x = right."""
        if self._is_dense:
            return lu_solve(self._factors, right, int(is_column), check_finite=False)
        return self._factors.solve(right, "T" if is_column else "N")


class Refinement:
    """An LU, and iterative refinement for as long as the corrections shrink. The last of them is the error."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self._factors = LuFactors(equations.outflow, equations.moves, equations.grid is not None)

    def visits(self, source: Floats) -> tuple[Floats, float]:
        """The visits from this source, and their relative error."""
        x, change = self._factors.solve(source), np.inf
        while True:
            correction = self._factors.solve(self.equations.residual(x, source))
            x = x + correction
            doubt = np.abs(correction) / self.equations.scale(x)
            change, before = float(doubt.max()), change
            if not 1e-14 < change < before / 4:
                break
        if not change < (ACCEPTED if self.equations.grid is None else GRID_ACCEPTED):
            raise Trapped(x, doubt)
        return x, 2 * change

    def worth(self, gains: Floats) -> Floats:
        """The gains to come from each state."""
        return self._factors.solve(gains, is_column=True)


class Inversion:
    """The whole inverse of D - P, for a chain of any stiffness."""

    def __init__(self, equations: Equations) -> None:
        self._inverse = fundamental_matrix(equations.moves.toarray(), equations.leak)

    def visits(self, source: Floats) -> tuple[Floats, float]:
        """The visits from this source, and their relative error."""
        return source @ self._inverse, 1e-16 * len(source)

    def worth(self, gains: Floats) -> Floats:
        """The gains to come from each state."""
        return self._inverse @ gains


def fundamental_matrix(moves: Floats, leak: Floats) -> Floats:
    """The expected visits to each state from each, for a chain of any stiffness. The diagonal of `moves` is ignored.

    This is the elimination of Grassmann, Taksar and Heyman (1985) by halves, so that matrix products do the work.
    A pivot is what leaks from a state once the others are gone, and nothing is ever subtracted.
    """
    if len(leak) == 1:
        return 1 / leak[None]
    half = len(leak) // 2
    onward, back = moves[:half, half:], moves[half:, :half]
    first = fundamental_matrix(moves[:half, :half], leak[:half] + onward.sum(axis=1))
    detours, exits = back @ first, first @ onward
    second = fundamental_matrix(moves[half:, half:] + detours @ onward, leak[half:] + detours @ leak[:half])
    visits = np.empty(moves.shape)
    visits[half:, half:], visits[half:, :half], visits[:half, half:] = second, second @ detours, exits @ second
    visits[:half, :half] = first + exits @ visits[half:, :half]
    return visits
