"""Multilevel aggregation (Horton and Leutenegger, 1994), for a chain whose parts move on many time scales.

States that trade much flow are merged, level after level. A coarser chain sets the weight of each aggregate, and a few
steps of the finer one share it out. Nothing is subtracted, so it does not matter how far apart the scales are.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from derive import progress
from derive.model.arrays import Indices
from derive.numeric.process import Floats, add_up
from derive.numeric.sparse.direct import fundamental_matrix
from derive.numeric.sparse.equations import ACCEPTED, GOAL, SMALLEST, Equations, Trapped
from derive.numeric.sparse.krylov import Iteration

_COARSEST = 120  # So few states are solved exactly.
_STEPS = 4  # Of Jacobi's iteration, before and after each coarser solution.
_DAMPING = 0.8  # Without it, the iteration would swing for ever in a periodic chain.
_STRONG = 0.3  # Two states may pair if their trade is this share of the largest that each has.
_REGROUPED = 1, 2, 4, 8, 16  # After these cycles the flows are better known, so the aggregates are chosen anew.
_MOST_CYCLES = 600
_WINDOW = 8  # The rate of convergence is taken over this many cycles.


class Aggregation:
    """Cycles until the changes, continued at the rate at which they shrink, add up to less than the goal."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations

    def visits(self, source: Floats) -> tuple[Floats, float]:
        """The visits from this source, and their relative error."""
        equations = self.equations
        # One more state takes the leak and feeds the source, so the visits are stationary frequencies relative to it.
        closed = sparse.block_array(
            [[equations.moves, csr_array(equations.leak[:, None])], [csr_array(source[None]), None]]
        )
        x = np.append(Iteration(equations).swept(np.zeros(len(source)), source, 100), 1.0)
        top, changes, error = _Level(closed.row, closed.col, len(x)), [], np.inf
        for cycle in range(_MOST_CYCLES):
            progress.report(f"aggregating {len(x):,} equations, cycle {cycle + 1}")
            if cycle in _REGROUPED:
                top.coarser = None
            before, x = x, top.improved(closed.data, np.maximum(x, SMALLEST))
            x /= x[-1]
            doubt = np.abs(x - before) / (x + 1e20 * SMALLEST)
            changes.append(float(doubt.max()))
            if cycle >= _REGROUPED[-1] + _WINDOW:
                # Once the changes are mere rounding, the rate can no longer be read off, and is taken to be slow.
                rate = 0.97 if changes[-1] < 2e-14 else (changes[-1] / changes[-1 - _WINDOW]) ** (1 / _WINDOW)
                error = 3 * changes[-1] / (1 - rate) if rate < 1 else np.inf
                if error < 3 * GOAL or (cycle > 100 and not changes[-1] < changes[-50] / 3):
                    break
        if not error < ACCEPTED:
            raise Trapped(x[:-1], doubt[:-1])
        return x[:-1], error


class _Level:
    """The pattern of one irreducible chain. Its rates change from cycle to cycle, and come with each call."""

    def __init__(self, sources: Indices, targets: Indices, size: int) -> None:
        self.sources, self.targets, self.size = sources, targets, size
        self.coarser: _Level | None = None

    def improved(self, rates: Floats, x: Floats) -> Floats:
        """A better guess at the stationary frequencies, up to a factor."""
        inflow = sparse.coo_array((rates, (self.targets, self.sources)), shape=(self.size, self.size))
        outflow = add_up(self.sources, rates, self.size)
        if self.size <= _COARSEST:
            return _stationary(inflow.T.toarray(), int(np.argmax(x * outflow)))

        def smoothed(x: Floats) -> Floats:
            for _ in range(_STEPS):
                x = (1 - _DAMPING) * x + _DAMPING * (inflow @ x) / outflow
            return np.maximum(x, SMALLEST * x.max())

        x = smoothed(x)
        flows = x[self.sources] * rates
        if self.coarser is None:
            self._group = group = self._aggregates(flows)
            count = int(group.max()) + 1
            self._crossing = np.flatnonzero(group[self.sources] != group[self.targets])
            ends = group[self.sources[self._crossing]] * count + group[self.targets[self._crossing]]
            pairs, self._pair = np.unique(ends, return_inverse=True)
            self.coarser = _Level(pairs // count, pairs % count, count)
        coarser = self.coarser
        weights = add_up(self._group, x, coarser.size)
        coarse_rates = add_up(self._pair, flows[self._crossing], len(coarser.sources)) / weights[coarser.sources]
        found = coarser.improved(coarse_rates, weights)
        if coarser.size > _COARSEST and len(coarse_rates) < len(rates) / 3:  # A second visit is then cheap.
            found = coarser.improved(coarse_rates, found)
        return smoothed(x / weights[self._group] * (found / found.max())[self._group])

    def _aggregates(self, flows: Floats) -> Indices:
        """Pairs that trade strongly. A state that is left over joins the one with which it trades most."""
        trade = csr_array((flows + 1e-300, (self.sources, self.targets)), shape=(self.size, self.size))
        trade = (trade + trade.T).tocoo()
        one, other = trade.row.astype(np.intp), trade.col.astype(np.intp)
        # Equal trades are told apart by a hash of the pair, which is the same from both its ends.
        amount = trade.data * (1 + (one * other * 7919 + (one + other) * 104_729) % 1009 / 2e4)
        largest, partner = self._best(one, other, amount)
        is_free, is_strong = np.ones(self.size, bool), amount >= _STRONG * np.maximum(largest[one], largest[other])
        for _ in range(4):
            open_ = is_strong & is_free[one] & is_free[other]
            choice = self._best(one[open_], other[open_], amount[open_])[1]
            paired = np.flatnonzero((choice[choice] == np.arange(self.size)) & (choice != np.arange(self.size)))
            partner[paired], is_free[paired] = choice[paired], False
        links = csr_array((np.ones(self.size), (np.arange(self.size), partner)), shape=(self.size, self.size))
        return connected_components(links, directed=False)[1].astype(np.intp)

    def _best(self, one: Indices, other: Indices, amount: Floats) -> tuple[Floats, Indices]:
        """Each state's largest trade, and with whom. One that has none is its own partner."""
        largest, partner = np.zeros(self.size), np.arange(self.size)
        np.maximum.at(largest, one, amount)
        is_best = amount == largest[one]
        partner[one[is_best]] = other[is_best]
        return largest, partner


def _stationary(rates: Floats, anchor: int) -> Floats:
    x, rest = np.ones(len(rates)), np.delete(np.arange(len(rates)), anchor)
    if len(rest):
        x[rest] = rates[anchor, rest] @ fundamental_matrix(rates[np.ix_(rest, rest)], rates[rest, anchor])
    return x
