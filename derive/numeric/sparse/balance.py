"""The choice among the solvers of the balance equations: the cheapest first, and the next when one fails."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from derive.numeric.process import Floats
from derive.numeric.sparse.aggregation import Aggregation
from derive.numeric.sparse.direct import MOST_DENSE, Inversion, Refinement
from derive.numeric.sparse.equations import Equations, Trapped, banded_work
from derive.numeric.sparse.krylov import GridIteration, Iteration

# Bounds on the operations of a banded factorisation. Within them a sparse LU takes a moment, seconds, or a minute.
_QUICK_WORK, _FAIR_WORK, _LONGEST_WORK = 3e8, 3e10, 4e11
_DIRECT_GRID = 2_500  # Up to this many nodes, a grid of two ages is factorised like a grid of one.

Method = Refinement | Inversion | Iteration | GridIteration | Aggregation


class Balance:
    """Solves one chain's equations. `error` is the largest relative error of any entry of any solution so far."""

    def __init__(self, equations: Equations) -> None:
        self.equations, self.error = equations, 0.0
        self._methods = self._in_turn()
        self._method: Method | None = None

    def visits(self, source: Floats) -> Floats:
        """The row x with x (D - P) = source. Raises `Trapped` if no solver reaches it."""
        size = np.abs(source).max(initial=0)
        if not size:
            return np.zeros(len(source))
        while True:
            self._method = self._method or next(self._methods)
            try:
                x, error = self._method.visits(source / size)
            except Trapped:
                if (method := next(self._methods, None)) is None:
                    raise
                self._method = method
            else:
                self.error = max(self.error, error)
                return size * x

    def worth(self, gains: Floats) -> Floats:
        """On a grid, the column v with (D - P) v = gains."""
        if not gains.any():
            return gains
        self._method = self._method or next(self._methods)
        assert not isinstance(self._method, Iteration | Aggregation)
        return self._method.worth(gains)

    def _in_turn(self) -> Iterator[Method]:
        equations, grid = self.equations, self.equations.grid
        if grid is not None:
            yield (Refinement if grid.dimension < 2 or equations.size <= _DIRECT_GRID else GridIteration)(equations)
            if equations.size <= MOST_DENSE:
                yield Inversion(equations)
            return
        work = 0 if equations.size**3 <= _QUICK_WORK else banded_work(equations.moves)
        if work > _QUICK_WORK:
            yield Iteration(equations)
        if work <= _FAIR_WORK:
            yield Refinement(equations)
        if equations.size <= MOST_DENSE:
            yield Inversion(equations)
        elif work > _FAIR_WORK:  # Otherwise one more anchor and another LU are the surer way.
            yield Aggregation(equations)
            if work <= _LONGEST_WORK:
                yield Refinement(equations)
