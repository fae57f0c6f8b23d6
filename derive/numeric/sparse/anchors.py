"""Stiff chains, watched only at a few much-visited states: the anchors.

A reliable system returns to its best state a vast number of times before it fails, which makes its equations
nearly singular. The excursions between anchors are short, so their equations are well conditioned. The small chain
on the anchors is then solved without a subtraction (Grassmann, Taksar and Heyman, 1985; Meyer, 1989).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from derive.numeric.process import Floats
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.balance import Balance
from derive.numeric.sparse.equations import Equations, Grid, Trapped

_MOST_ANCHORS = 12  # Each costs one more solution of the large system.
_SCOUTING_STEPS = 40  # Enough for most chains to show where they gather. A poor first anchor only costs a second.


class Anchored:
    """The equations of a chain with `moves` and a `leak`. `likely` is a guess at a much-visited state."""

    def __init__(self, moves: csr_array, leak: Floats, grid: Grid | None, likely: int) -> None:
        self.moves, self.leak, self.grid = moves, leak, grid
        self.anchors = [likely]
        self._balance: Balance | None = None

    @property
    def error(self) -> float:
        """The relative error of any entry of a solution. An error in each anchor's row may add to the others."""
        return 2 * len(self.anchors) * self._excursions().error

    def visits(self, source: Floats) -> Floats:
        """The expected number of visits to each state, from this source until the chain leaks."""

        def attempt() -> Floats:
            before = self._excursions().visits(source[self._rest])
            arrivals = source[self.anchors] + before @ self._returns
            return self._whole(_small_visits(self._small_moves, self._small_leak, arrivals), before)

        return self._persisting(attempt)

    def stationary(self) -> Floats:
        """The long-run frequency of each state of a closed class, up to a factor."""

        def attempt() -> Floats:
            self._excursions()
            return self._whole(_small_visits(self._small_moves, self._small_leak, None), 0.0)

        return self._persisting(attempt)

    def relative_worth(self, gains: Floats) -> Floats:
        """The gains to come from each state, less those from the first anchor.

        In a closed class, the gains must average zero in the long run.
        """
        balance = self._excursions()
        gained = gains[self.anchors] + self._away @ gains[self._rest]
        # The unknowns are the first anchor's own worth, then each other's excess over it.
        matrix = np.diag(self._small_moves.sum(axis=1) + self._small_leak) - self._small_moves
        matrix[:, 0] = self._small_leak
        sizes = np.abs(matrix).max(axis=0)
        sizes[sizes == 0] = 1
        small = np.linalg.lstsq(matrix / sizes, gained)[0] / sizes
        level, small[0] = small[0], 0
        worth = np.zeros(len(gains))
        worth[self.anchors] = small
        worth[self._rest] = balance.worth(gains[self._rest] + self._returns @ small - level * self.leak[self._rest])
        return worth

    def _excursions(self) -> Balance:
        """The equations of the other states. Making them also makes the small chain on the anchors."""
        if self._balance is None:
            self._rest = rest = np.setdiff1d(np.arange(len(self.leak)), self.anchors, assume_unique=True)
            from_rest, from_anchors = self.moves[rest], self.moves[self.anchors].toarray()
            self._returns = from_rest[:, self.anchors].toarray()
            leak = self.leak[rest] + self._returns.sum(axis=1)
            balance = Balance(Equations(from_rest[:, rest], leak, None if self.grid is None else self.grid.part(rest)))
            self._away = np.array([balance.visits(row[rest]) for row in from_anchors])
            self._small_moves = from_anchors[:, self.anchors] + self._away @ self._returns
            np.fill_diagonal(self._small_moves, 0)
            self._small_leak = self.leak[self.anchors] + self._away @ self.leak[rest]
            self._balance = balance
        return self._balance

    def _whole(self, at_anchors: Floats, before: Floats | float) -> Floats:
        visits = np.zeros(len(self.leak))
        visits[self.anchors], visits[self._rest] = at_anchors, before + at_anchors @ self._away
        return visits

    def _persisting(self, attempt: Callable[[], Floats]) -> Floats:
        """Make an anchor of each state that traps the chain, until the equations can be solved."""
        while len(self.anchors) <= _MOST_ANCHORS:
            try:
                return attempt()
            except Trapped as trap:
                self.anchors.append(int(self._rest[trap.state]))
                self._balance = None
        raise OutOfReach("its equations are too ill-conditioned for the sparse solvers")


def without_loops(moves: csr_array) -> csr_array:
    """The moves between different states."""
    loops = moves.diagonal()
    return csr_array(moves - sparse.diags_array(loops)) if loops.any() else moves


def much_visited(moves: csr_array, start: Floats) -> int:
    """A state that the chain visits often, judged by its first steps from the start."""
    now, seen = start, np.zeros(len(start))
    for step in range(_SCOUTING_STEPS):
        now = moves.T @ now
        now /= np.abs(now).sum() or 1
        seen += step * now
    return int(np.argmax(seen if seen.any() else start))


def _small_visits(moves: Floats, leak: Floats, source: Floats | None) -> Floats:
    """The visits in a small dense chain, or with no source its stationary frequencies, by state elimination."""
    moves, leak, left = moves.copy(), leak.copy(), list(range(len(leak)))
    arrivals = np.zeros(len(leak)) if source is None else source.copy()
    eliminated = []
    while len(left) > (source is None):
        # The state that is hardest to leave goes last, so that a way out that has underflowed is no pivot.
        state = max(left, key=lambda index: abs(moves[index].sum() + leak[index]))
        pivot, inflow = moves[state].sum() + leak[state], moves[:, state].copy()
        eliminated.append((state, arrivals[state] / pivot, inflow / pivot))
        left.remove(state)
        arrivals += arrivals[state] * (moves[state] / pivot)
        leak += inflow * (leak[state] / pivot)
        moves += np.outer(inflow, moves[state] / pivot)
        moves[state], moves[:, state] = 0, 0
        np.fill_diagonal(moves, 0)
    visits = np.zeros(len(leak))
    visits[left] = 1
    for state, direct, shares in reversed(eliminated):
        visits[state] = direct + visits @ shares
    return visits
