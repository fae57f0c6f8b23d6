"""The row p(t) = p(0) exp(Qt) of a sparse Markov chain, however stiff, with each entry accurate relative to itself.

Time is cut into stretches, and on each p is a short series. While few events fit in a stretch, that is Poisson's
mixture of the steps of the chain (uniformisation: Jensen, 1953). Later it is Laguerre's series in the resolvent
W = g (g - Q)^-1 (Weeks, 1966):

    exp(Qt) = sum over k of L_k(g t) W (1 - W)^k.

W damps a mode the more the faster it is, so the stretches can double, and the work grows only with the logarithm of
the stiffness. A series is accepted when its own terms have fallen below the tolerance in every entry.

Small dense matrices, at many points at once, are served by `runtime.period.flows_at`. `in_time.markov` squares one
dense matrix for many times at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from derive import progress
from derive.numeric.process import Floats
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.direct import LuFactors, fundamental_matrix
from derive.numeric.sparse.equations import Equations, banded_work

TOLERANCE = 1e-13  # Of each entry on each stretch.
_LOST = 1e-290  # No entry is followed below this, where arithmetic becomes slow and inexact.
_EVENTS = 256.0  # In a stretch of Poisson's series, on average, if its terms fit in `_CELLS` numbers.
_CELLS = 1e7
_REACH = 8.0  # g times the width of a stretch. Laguerre's polynomials, and so the rounding, grow as exp(_REACH / 2).
_EASY_TERMS = 48  # If Laguerre's series needs no more, the next stretch is twice as wide.
_MOST_TERMS = 80  # If it needs more, the stretch is halved.
_LU_ERROR = 1e-14  # What one solution by LU loses, for each event of the fastest rate in the time 1/g.
_FEW_STATES, _MOST_INVERTED = 100, 600  # W is a full matrix for so few states, or for up to so many if LU would fail.
_CALL_WORK = 5_000  # The fixed cost of a product of a matrix and a row, in multiplications.


class TooStiff(OutOfReach):
    """The chain cannot be followed any further in time."""


class TimeStretch(NamedTuple):
    """From `begin` to `end`, p is the sum of the `terms` (rows), each times a function of `rate` times the time since.

    Those are Poisson's probabilities if it `is_uniformised`, and otherwise Laguerre's polynomials. `last` is p(end).
    """

    begin: float
    end: float
    rate: float
    is_uniformised: bool
    terms: Floats
    last: Floats

    def factors(self, times: Floats) -> Floats:
        """The factor of each term (columns) in p at each of these times (rows)."""
        series = _poisson_chances if self.is_uniformised else _laguerre_values
        return series(self.rate * (times - self.begin), len(self.terms))

    def summed_factors(self, times: Floats) -> Floats:
        """The factor of each term (columns) in the integral of p from the beginning to each of these times (rows)."""
        scaled, count = self.rate * (times - self.begin), len(self.terms)
        if self.is_uniformised:
            return special.pdtrc(np.arange(count), scaled[:, None]) / self.rate
        return -np.diff(_laguerre_values(scaled, count + 1), axis=1) / self.rate


def _poisson_chances(means: Floats, count: int) -> Floats:
    return np.cumprod(np.column_stack([np.exp(-means), means[:, None] / np.arange(1, count)]), axis=1)


def _laguerre_values(x: Floats, count: int) -> Floats:
    return np.asarray(np.polynomial.laguerre.lagvander(x, count - 1), float)


class SparseExponential:
    """exp(Qt) for the chain of these equations, whose moves and leaks are rates.

    `grain` scales every stretch and the speed of uniformisation, so that two grains round and truncate differently.
    Past `most_work` multiplications in all, `OutOfReach` is raised.
    """

    def __init__(self, equations: Equations, most_work: float, grain: float = 1.0) -> None:
        self.equations, self.most_work, self.grain, self.work = equations, most_work, grain, 0.0
        self.speed = 1.02 * (float(equations.outflow.max(initial=0)) or _LOST) / grain
        stays = sparse.diags_array(1 - equations.outflow / self.speed)
        self._step = sparse.csr_array((equations.moves / self.speed + stays).T)
        self._events = min(_EVENTS, _CELLS / 2 / equations.size)
        self._resolvents: dict[float, Callable[[Floats, float], Floats]] = {}

    def stretches(self, start: Floats, horizon: float, floor: Floats | float) -> Iterator[TimeStretch]:
        """The stretches from p(0) = `start` to the horizon. An entry below its floor is as exact as the floor."""
        now, row, longest, floor = 0.0, start, math.inf, np.maximum(floor, _LOST)
        while now < horizon:
            width = self._rounded(min(now, longest, 2 * (horizon - now)))
            if width * self.speed <= self._events or width * self.speed <= self._break_even:
                found, longest = self._uniformised(row, now, horizon, floor), 2 * longest
            elif (attempt := self._by_resolvent(row, now, width, floor)) is None:
                longest = width / 2
                continue
            else:
                found, longest = attempt, 2 * width if len(attempt.terms) <= _EASY_TERMS else width
            yield found
            now, row = found.end, np.where(found.last > _LOST, found.last, 0)
            progress.report(f"following {len(row):,} states in time, up to t = {now:.3g}")

    def _rounded(self, width: float) -> float:
        """A width rounded down to the grain times a power of two, so that the same resolvents serve again."""
        return self.grain * 2.0 ** math.floor(math.log2(width / self.grain) + 1e-9) if width else 0.0

    @cached_property
    def _break_even(self) -> float:
        """The number of steps of the chain that cost as much as one stretch by the resolvent."""
        size = self.equations.size
        factorising = banded_work(self.equations.moves) if size > _MOST_INVERTED else 0
        return _EVENTS + factorising / (20 * (self._step.nnz + _CALL_WORK))

    def _spend(self, work: float) -> None:
        self.work += work
        if self.work > self.most_work:
            raise OutOfReach(f"following {self.equations.size:,} states in time takes too many operations")

    def _uniformised(self, row: Floats, now: float, horizon: float, floor: Floats) -> TimeStretch:
        end = min(now + self._events / self.speed, horizon)
        if end == now:
            raise TooStiff("its rates and times are too far apart")
        events = self.speed * (end - now)
        terms, chance, last = [row], math.exp(-events), math.exp(-events) * row
        while len(terms) <= events or len(terms) % 4 or (chance * terms[-1] > 1e-4 * TOLERANCE * (last + floor)).any():
            chance *= events / len(terms)
            terms.append(self._step @ terms[-1])
            last += chance * terms[-1]
        self._spend(len(terms) * (self._step.nnz + 2 * len(row) + _CALL_WORK))
        return TimeStretch(now, end, self.speed, True, np.array(terms), last)

    def _by_resolvent(self, row: Floats, now: float, width: float, floor: Floats) -> TimeStretch | None:
        """None if the series does not converge, or cancels, on so wide a stretch."""
        resolvent, factors = self._resolvent(_REACH / width), _laguerre_values(np.array([_REACH]), _MOST_TERMS)[0]
        terms, last, sizes = [], np.zeros(len(row)), [1.0]
        for factor in factors:
            terms.append(resolvent(row, min(1.0, max(sizes[-2:]))))
            row, last = row - terms[-1], last + factor * terms[-1]
            sizes.append(float((np.abs(terms[-1]) / (np.abs(last) + floor)).max()))
            if 10 * max(sizes[-2:]) <= TOLERANCE:
                series = np.array(terms)
                has_cancelled = (np.abs(factors[: len(terms)]) @ np.abs(series) > 3e3 * (np.abs(last) + floor)).any()
                return None if has_cancelled else TimeStretch(now, now + width, _REACH / width, False, series, last)
        return None

    def _resolvent(self, rate: float) -> Callable[[Floats, float], Floats]:
        """The product with W at g = `rate`, given a row and its size beside the sum that the product will go into."""
        if rate not in self._resolvents:
            shifted = Equations(self.equations.moves / rate, self.equations.leak / rate + 1)
            loss = _LU_ERROR * self.speed / rate
            if shifted.size <= _FEW_STATES or (loss > 1e-3 and shifted.size <= _MOST_INVERTED):
                self._resolvents[rate] = self._inverted(shifted)
            elif loss < 0.05:
                self._resolvents[rate] = self._factorised(shifted, loss)
            else:
                raise TooStiff("its rates and times are too far apart")
        return self._resolvents[rate]

    def _inverted(self, shifted: Equations) -> Callable[[Floats, float], Floats]:
        self._spend(shifted.size**3 / 2 + 20 * _CALL_WORK * shifted.size)
        inverse = fundamental_matrix(shifted.moves.toarray(), shifted.leak)

        def product(row: Floats, _: float) -> Floats:
            self._spend(inverse.size + 4 * _CALL_WORK)
            return row @ inverse

        return product

    def _factorised(self, shifted: Equations, loss: float) -> Callable[[Floats, float], Floats]:
        """An LU's pivots cancel, which makes probability leak. Each refinement cuts that by the factor `loss`."""
        self._spend(self._break_even * (self._step.nnz + _CALL_WORK))
        factors = LuFactors(shifted.outflow, shifted.moves, is_signed=False)

        def product(row: Floats, size: float) -> Floats:
            found, error = factors.solve(row), size * loss
            self._spend(2 * factors.entries + 4 * _CALL_WORK)
            while error > TOLERANCE / 10:
                found, error = found + factors.solve(shifted.residual(found, row)), error * loss
                self._spend(2 * factors.entries + 20 * (shifted.moves.nnz + _CALL_WORK))
            return found

        return product
