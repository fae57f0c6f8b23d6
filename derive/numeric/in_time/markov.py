"""A Markov chain at given times, by uniformization (Jensen's method).

Only sums and products of positive numbers occur, so a probability keeps its digits however small it is.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse, special

from derive import limits, progress
from derive.errors import DeriveError
from derive.model.arrays import Indices
from derive.numeric.phases import expandable, with_phases
from derive.numeric.problem import Curves, Problem, Solver
from derive.numeric.process import Floats, Process

_TERMS = 32  # Of the series over half a mean step. The next term is below 1e-45.
_MOST_DENSE = 2_500  # Sites for which a full matrix is squared. Each copy of it takes 50 MB.
_DENSE_SPEED = 25  # Products in a dense multiplication that take the time of one in a sparse one.
_STEP_OVERHEAD = 10_000  # The fixed cost of a sparse step, in products.


class MarkovCurves(Solver[Curves]):
    """The curves of a process that is a Markov chain once its timers are phases."""

    @staticmethod
    def applies(problem: Problem) -> bool:
        """Whether every timer has phases."""
        return len(expandable(problem.process)) == len(problem.process.timers)

    @staticmethod
    def cost(problem: Problem) -> float:
        """Less than any other method, where it applies."""
        return 0.1

    def solve(self) -> Curves:
        """The curves at the problem's times."""
        process = self.problem.process
        process = with_phases(process, process.timers, max(limits.STATES, process.size))
        return _markov_curves(process, *self.problem.columns(process), self.problem.times)


def _markov_curves(process: Process, in_site: Floats, on_move: Floats, times: Floats) -> Curves:
    """The curves of a chain that has only rates, by whichever of squaring and stepping is less work."""
    size, moving = len(process.state), process.source != process.target
    earning = in_site.copy()
    np.add.at(earning, process.source, process.weight[:, None] * on_move)
    leaving = np.bincount(process.source[moving], process.weight[moving], size)
    if not np.isfinite(leaving).all() or leaving.max() > 1e305:
        raise DeriveError("a rate is too large to follow in time", process.model.place)
    # A power of two, so that times divide exactly.
    speed = 2.0 ** math.ceil(math.log2(max(1.01 * leaving.max(), 1 / times.max() if times.any() else 1)))
    between = sparse.csr_array(
        (process.weight[moving] / speed, (process.source[moving], process.target[moving])), (size, size)
    )
    step = sparse.csr_array(between + sparse.diags_array(1 - leaving / speed))
    doublings = max(0, math.ceil(math.log2(speed) + math.log2(times.max() or 1 / speed)) + 2)
    squaring = (doublings * (size + len(times)) * size**2 / _DENSE_SPEED) if size <= _MOST_DENSE else math.inf
    stepping = (speed * float(times.max()) + 100) * (step.nnz + size * earning.shape[1] + _STEP_OVERHEAD + len(times))
    if min(squaring, stepping) > limits.TRANSIENT_WORK:
        raise DeriveError(
            f"following {size:,} states up to t = {times.max():g} is past the limit of {limits.TRANSIENT_WORK:,}"
            " operations; ask for earlier times, or use 'derive eval' for the long run",
            process.model.place,
        )
    if squaring < stepping:
        shares, totals = _by_squaring(step, speed, process.start, in_site, earning, times, doublings)
    else:
        shares, totals = _by_stepping(step, speed, process.start, in_site, earning, times)
    errors = np.abs(shares[:, :2].sum(axis=1) - 1)
    return Curves(shares, totals, errors, np.zeros(shares.shape), np.zeros(len(times), bool))


def _poisson(counts: Indices | int, mean: Floats | float) -> tuple[Floats, Floats]:
    """The chance of exactly so many steps, and of more."""
    return np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)), special.pdtrc(counts, mean)


def _briefly(
    step: sparse.csr_array, speed: float, rows: Floats, earning: Floats, times: Floats
) -> tuple[Floats, Floats]:
    """Each row's distribution after its own short time, and what it has earned by then."""
    after, earned = np.zeros(rows.shape), np.zeros((len(rows), earning.shape[1]))
    for count in range(_TERMS):
        exactly, more = _poisson(count, speed * times[:, None])
        after, earned, rows = after + exactly * rows, earned + more / speed * (rows @ earning), rows @ step
    return after, earned


def _by_squaring(
    step: sparse.csr_array, speed: float, start: Floats, in_site: Floats, earning: Floats, times: Floats, doublings: int
) -> tuple[Floats, Floats]:
    """Square the matrix of a short time again and again, and apply it where a time has that binary digit."""
    span = 0.5 / speed
    rows, totals = _briefly(step, speed, np.tile(start, (len(times), 1)), earning, np.fmod(times, span))
    chances, earned = _briefly(step, speed, np.eye(len(start)), earning, np.full(len(start), span))
    for _ in progress.counted(range(doublings), "squaring"):
        # Rows that sum to 1 stop the rounding error from doubling with the time.
        chances /= chances.sum(axis=1, keepdims=True)
        chances[chances < 1e-290] = 0  # Arithmetic on subnormal numbers is very slow.
        has_digit = np.fmod(times, 2 * span) >= span
        totals[has_digit] += rows[has_digit] @ earned
        rows[has_digit] = rows[has_digit] @ chances
        chances, earned, span = chances @ chances, earned + chances @ earned, 2 * span
    return rows @ in_site, totals


def _reach(mean: float) -> tuple[int, int]:
    """The counts outside which a Poisson law has less than 1e-30."""
    margin = 12 * math.sqrt(mean) + 60
    return max(0, int(mean - margin)), int(mean + margin)


def _by_stepping(
    step: sparse.csr_array, speed: float, start: Floats, in_site: Floats, earning: Floats, times: Floats
) -> tuple[Floats, Floats]:
    """Take the steps one by one, and weight each by its Poisson probability."""
    forward, both = sparse.csr_array(step.T), sparse.csr_array(np.hstack([in_site, earning]).T)
    seen, row = np.zeros((_reach(speed * times.max())[1], both.shape[0])), start
    for count in progress.counted(range(len(seen)), "stepping"):
        seen[count], row = both @ row, forward @ row
    present, rates = np.hsplit(seen, 2)
    before = np.vstack([0 * rates[0], np.cumsum(rates, axis=0)])
    shares, totals = np.zeros((2, len(times), in_site.shape[1]))
    for n, time in enumerate(times):
        first, last = _reach(speed * time)
        exactly, more = _poisson(np.arange(first, last), speed * time)
        shares[n] = exactly @ present[first:last] / exactly.sum()
        totals[n] = (before[first] + more @ rates[first:last]) / speed
    return shares, totals
