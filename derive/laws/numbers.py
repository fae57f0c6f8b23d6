"""A law at given values, in floating point: the numeric fallbacks for whatever a family does not state."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, wraps
from typing import ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from derive.algebra.node import Node
from derive.algebra.precise import exact_value, to_float
from derive.errors import DeriveError
from derive.laws.base import Distribution
from derive.laws.numeric_piece import NO_RATE, NumericPiece
from derive.laws.outline import Outline
from derive.laws.runtime.clocks import Smooth
from derive.laws.runtime.convolution import marks
from derive.laws.runtime.elementary import Array
from derive.laws.runtime.racing import race_terms

P = ParamSpec("P")
T = TypeVar("T")


def _quiet(method: Callable[P, T]) -> Callable[P, T]:
    """Overflow in a far tail is expected, and a law that cannot be integrated is bad input."""

    @wraps(method)
    def quiet(*args: P.args, **keywords: P.kwargs) -> T:
        try:
            with np.errstate(all="ignore"):
                return method(*args, **keywords)
        except ValueError as error:
            raise DeriveError(str(error)) from None

    return quiet


class NumericLaw:
    """A law at one point. Times may be arrays of any shape. With no pieces, the timer never fires."""

    def __init__(self, pieces: Sequence[NumericPiece]) -> None:
        self.pieces = [piece for piece in pieces if piece.weight]

    @classmethod
    def of(cls, law: Distribution, values: Mapping[str, Fraction | float]) -> NumericLaw:
        """The law at these values of the parameters."""
        exact = {name: Fraction(given) for name, given in values.items()}

        def value(node: Node) -> float:
            return to_float(exact_value(node, exact))

        law = law.reduced()
        if law.rate is not None and not value(law.rate):
            return cls([])
        return cls([NumericPiece(value(x.weight), Outline.of(x), list(map(value, x.arguments))) for x in law.pieces()])

    @property
    def is_silent(self) -> bool:
        """Whether it never fires."""
        return not self.pieces

    @property
    def is_fixed(self) -> bool:
        """Whether it is a single fixed delay."""
        return len(self.pieces) == len(self.atoms) == 1

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        """The weight and the time of each fixed delay."""
        return tuple((piece.weight, piece.delay) for piece in self.pieces if piece.outline.is_fixed)

    @cached_property
    def knots(self) -> tuple[float, ...]:
        """The times after 0 at which it starts, jumps or bends, in order."""
        found = set()
        for piece in self.pieces:
            times = [piece.delay]
            for width in piece.widths:
                times += [time + width for time in times]
            found.update(times)
        return tuple(sorted(found - {0.0}))

    @property
    def support(self) -> tuple[float, float]:
        """The earliest and the latest time at which it may fire."""
        ends = [np.inf if piece.smooth else piece.delay + sum(piece.widths) for piece in self.pieces]
        return min((piece.delay for piece in self.pieces), default=np.inf), max(ends, default=np.inf)

    @_quiet
    def _weighted(self, method: Callable[[NumericPiece, Array], Array], t: ArrayLike) -> Array:
        row = np.asarray(t, float).reshape(1, -1)
        parts = (piece.weight * method(piece, np.minimum(row, 1e300)) for piece in self.pieces)
        return sum(parts, np.zeros(row.shape)).reshape(np.shape(t))

    def survival(self, t: ArrayLike) -> Array:
        """P(T > t)."""
        return self._weighted(NumericPiece.survival, t) + self.is_silent

    def distribution(self, t: ArrayLike) -> Array:
        """P(T <= t), with all its digits when it is tiny."""
        return self._weighted(NumericPiece.distribution, t)

    def density(self, t: ArrayLike) -> Array:
        """The density of the part that is not fixed delays."""
        return self._weighted(NumericPiece.density, t)

    @_quiet
    def log_survival(self, t: ArrayLike) -> Array:
        """log P(T > t), which for most laws stays finite where the survival underflows."""
        row = np.asarray(t, float).reshape(1, -1)
        logs = [np.log(piece.weight) + piece.log_survival(row) for piece in self.pieces] or [np.zeros(row.shape)]
        found = np.logaddexp.reduce(logs, axis=0).reshape(np.shape(t))
        return found if len(logs) == 1 else np.where(found > -0.5, np.log1p(-self.distribution(t)), found)

    @_quiet
    def hazard(self, t: ArrayLike) -> Array:
        """The density over the survival, which for most laws stays finite where both underflow."""
        if len(self.pieces) < 2:
            return self._weighted(NumericPiece.hazard, t)
        whole = self.log_survival(t).reshape(1, -1)
        return self._weighted(lambda x, row: x.hazard(row) * np.nan_to_num(np.exp(x.log_survival(row) - whole)), t)

    @_quiet
    def log_survival_and_hazard(self, t: Array) -> tuple[Array, Array]:
        """The log survival and the hazard, quickly, at many positive times. The first has a small absolute error."""
        clock = self.pieces[0].clock if len(self.pieces) == 1 and not self.pieces[0].delay else None
        if isinstance(clock, Smooth) and clock.formulas.log_survival and clock.formulas.hazard:
            u, functions = np.log(t).reshape(1, -1), (clock.formulas.log_survival, clock.formulas.hazard)
            logs, rates = (function(u, *clock.arguments).reshape(t.shape) for function in functions)
            if not (np.isnan(logs).any() or np.isnan(rates).any()):
                return logs, rates / t
        return self.log_survival(t), self.hazard(t)

    @_quiet
    def moment(self, order: int) -> float:
        """E[T^order], which may be infinite."""
        if not order or self.is_silent:
            return np.inf if order else 1.0
        return sum(piece.weight * piece.moment(order) for piece in self.pieces)

    def transform(self, x: float) -> float:
        """The mean of exp(-x T)."""
        times, weights = self.quadrature(2.0 ** np.arange(-8, 10) / x if x else ())
        return float(weights @ np.exp(-x * times))

    @cached_property
    def mean(self) -> float:
        """E[T], which may be infinite."""
        return self.moment(1)

    @cached_property
    def typical(self) -> float:
        """The median."""
        return float(self.inverse_survival(0.5))

    @_quiet
    def inverse_survival(self, chance: ArrayLike) -> Array:
        """The first time at which the survival is at most this chance, by bisection on the floats themselves."""
        chance = np.asarray(chance, float)
        # Positive floats are in the order of their bit patterns.
        low, high = np.full(chance.shape, -1), np.full(chance.shape, np.array(np.inf).view(np.int64))
        while (high - low > 1).any():
            middle = np.asarray(np.maximum(low + (high - low) // 2, 0))
            t = middle.view(float)
            is_past = self.survival(t) <= chance
            if (chance > 0.99).any():
                is_past = np.where(chance > 0.99, self.distribution(t) >= 1 - chance, is_past)
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return np.asarray(high).view(float)

    @_quiet
    def sample(self, random: np.random.Generator, count: int) -> Array:
        """Independent times."""
        if len(self.pieces) < 2:
            return self.pieces[0].sample(random, count) if self.pieces else np.full(count, np.inf)
        thresholds = np.cumsum([piece.weight for piece in self.pieces])[:-1]
        chosen, times = np.searchsorted(thresholds, random.random(count), side="right"), np.empty(count)
        for n, piece in enumerate(self.pieces):
            times[chosen == n] = piece.sample(random, int((chosen == n).sum()))
        return times

    @cached_property
    @_quiet
    def marks(self) -> Array:
        """Positive times, in order, between which the law is smooth enough for 16-point Gauss in log time."""
        times = np.unique(np.concatenate([[0.0], *(marks(piece.clock) for piece in self.pieces)]))
        return times[(times > 1e-250) & np.isfinite(times)]

    def quadrature(self, cuts: Iterable[float] = ()) -> tuple[Array, Array]:
        """Times and weights for the mean of a function of T. `cuts` are times between which that is smooth."""
        return self._rule(1, cuts)

    def survival_quadrature(self, cuts: Iterable[float] = ()) -> tuple[Array, Array]:
        """Times and weights for the integral of a function times the survival, for a law that fires."""
        return self._rule(0, cuts)

    @_quiet
    def _rule(self, which: int, cuts: Iterable[float]) -> tuple[Array, Array]:
        edges = np.fromiter(cuts, float)[None]
        times, weights = [np.zeros(0)], [np.zeros(0)]
        for piece in self.pieces:
            nodes, shares = race_terms([piece.clock], NO_RATE, edges)[which]
            times.append(nodes[shares > 0])
            weights.append(piece.weight * shares[shares > 0])
        return np.concatenate(times), np.concatenate(weights)
