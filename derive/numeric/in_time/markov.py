"""A Markov chain at given times: by the sparse exponential, or for a small stiff chain by squaring a full matrix.

Either way a probability keeps its digits, however small it is.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse, special

from derive import limits, progress
from derive.errors import DeriveError
from derive.numeric.exponential import TOLERANCE, SparseExponential
from derive.numeric.phases import expandable, with_phases
from derive.numeric.problem import Curves, RewardProblem, Solver
from derive.numeric.process import Floats, Process
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.equations import Equations

_TERMS = 32  # Of the series over half a mean step. The next term is below 1e-45.
_MOST_DENSE = 2_500  # Sites for which a full matrix is squared. Each copy of it takes 50 MB.
_DENSE_SPEED = 25  # Products in a dense multiplication that take the time of one in a sparse one.
_FLOOR = 1e-100  # The sparse exponential keeps the digits of probabilities down to this.
_STIFF_WORK = 3e9  # Roughly the most that it takes for a chain that could be squared, however stiff.
_STEP_OVERHEAD = 10_000  # The fixed cost of a sparse step, in products.


class MarkovCurves(Solver[Curves]):
    """The curves of a process that is a Markov chain once its timers are phases."""

    @staticmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether every timer has phases."""
        return len(expandable(problem.process)) == len(problem.process.timers)

    @staticmethod
    def cost(problem: RewardProblem) -> float:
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
    ends = process.source[moving].astype(np.int32), process.target[moving].astype(np.int32)
    rates = sparse.csr_array((process.weight[moving], ends), (size, size))
    doublings = max(0, math.ceil(math.log2(speed) + math.log2(times.max() or 1 / speed)) + 2)
    squaring = (doublings * (size + len(times)) * size**2 / _DENSE_SPEED) if size <= _MOST_DENSE else math.inf
    stepping = (speed * float(times.max()) + 100) * (rates.nnz + size * earning.shape[1] + _STEP_OVERHEAD)
    noise = np.zeros((len(times), in_site.shape[1]))
    # Long chains of phases ring for many cycles, which the sparse exponential would have to follow one by one.
    has_phases = size > len(np.unique(process.state))
    if squaring < min(stepping, limits.TRANSIENT_WORK if has_phases else _STIFF_WORK):
        step = sparse.csr_array(rates / speed + sparse.diags_array(1 - leaving / speed))
        shares, totals = _by_squaring(step, speed, process.start, in_site, earning, times, doublings)
    else:
        try:
            shares, totals = _by_stretches(rates, process.start, in_site, earning, times)
        except OutOfReach as obstacle:
            message = f"the model cannot be followed up to t = {times.max():g}, since {obstacle}"
            advice = "ask for earlier times, or use 'derive eval' for the long run"
            raise DeriveError(f"{message}; {advice}", process.model.place) from None
        noise += TOLERANCE * _FLOOR
    errors = np.abs(shares[:, :2].sum(axis=1) - 1)
    return Curves(shares, totals, errors, noise, np.zeros(len(times), bool))


def _briefly(
    step: sparse.csr_array, speed: float, rows: Floats, earning: Floats, times: Floats
) -> tuple[Floats, Floats]:
    """Each row's distribution after its own short time, and what it has earned by then."""
    after, earned = np.zeros(rows.shape), np.zeros((len(rows), earning.shape[1]))
    means = speed * times[:, None]
    exactly = np.exp(-means)
    for count in range(_TERMS):
        after += exactly * rows
        earned += special.pdtrc(count, means) / speed * (rows @ earning)
        exactly, rows = exactly * means / (count + 1), rows @ step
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


def _by_stretches(
    rates: sparse.csr_array, start: Floats, in_site: Floats, earning: Floats, times: Floats
) -> tuple[Floats, Floats]:
    """Follow the chain's one row of probabilities, and read off the times within each stretch."""
    exponential = SparseExponential(Equations(rates, np.zeros(len(start))), limits.TRANSIENT_WORK)
    shares, totals = np.tile(start @ in_site, (len(times), 1)), np.zeros((len(times), earning.shape[1]))
    so_far = np.zeros(earning.shape[1])
    for stretch in exponential.stretches(start, float(times[-1]), _FLOOR):
        inside = slice(*np.searchsorted(times, [stretch.begin, stretch.end], side="right"))
        shares[inside] = stretch.factors(times[inside]) @ (stretch.terms @ in_site)
        earned = so_far + stretch.summed_factors(np.append(times[inside], stretch.end)) @ (stretch.terms @ earning)
        totals[inside], so_far = earned[:-1], earned[-1]
    return shares, totals
