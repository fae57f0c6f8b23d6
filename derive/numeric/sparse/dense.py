"""Two solvers for chains that are small enough to hold as dense matrices."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from derive.numeric.process import Floats

MOST_STATES = 4_000  # Such a matrix takes 128 MB, and its inverse some seconds.


class DenseFactors:
    """LAPACK's LU behind SuperLU's interface. It is ten times quicker where the factors fill up anyway."""

    def __init__(self, matrix: Floats) -> None:
        self._factors = lu_factor(matrix, overwrite_a=True, check_finite=False)

    def solve(self, right: Floats, trans: str = "N") -> Floats:
        """The solution for the matrix, or with "T" for its transpose."""
        return lu_solve(self._factors, right, int(trans == "T"), check_finite=False)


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
