"""A measure over arrays of values when it has no program: one numeric solution a point, and slopes by differences."""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derive import limits, progress
from derive.algebra.precise import CONTEXT, exact_value
from derive.algebra.walk import variables
from derive.errors import DeriveError
from derive.model.checks import value_problems
from derive.model.records import CheckedModel
from derive.numeric.approximate import Approximator, Values
from derive.numeric.process import Floats
from derive.numeric.remarks import remark_on_points, rounded_up
from derive.numeric.runtime.driver import by_elasticity
from derive.numeric.solution import Assessed
from derive.solve.measures import rewards_in

Given = Mapping[str, ArrayLike | Fraction | None]  # A model's own values are fractions.

# Five-point rules for a first derivative, as offsets and twelve times the weights (Fornberg, 1988).
_STENCILS = (
    ((-2, -1, 0, 1, 2), (1, -8, 0, 8, -1)),
    ((0, 1, 2, 3, 4), (-25, 48, -36, 16, -3)),
    ((0, -1, -2, -3, -4), (25, -48, 36, -16, 3)),
)
_FOURTH_DIFFERENCE = 1, -4, 6, -4, 1  # It vanishes for a smooth curve and a short step, but not across a kink.
_STEPS = Fraction(1, 1_000), Fraction(1, 30_000), Fraction(1, 1_000_000)  # As shares of the parameter's value.

_SLOPE_GOAL = 1e-7
_WORST_SLOPE = 0.01  # With a larger relative error, the curve is taken to have no derivative there.


@lru_cache(maxsize=2)
def _shared(model: CheckedModel, measures: tuple[str, ...]) -> Approximator:
    return Approximator(model, measures)


class Pointwise:
    """One measure of a model. The measures of a model share their solutions, unless they need higher moments."""

    seconds_a_point = 1.0

    def __init__(self, model: CheckedModel, measure: str) -> None:
        model.require_laws()
        self.model, self.measure = model, measure
        plain = tuple(name for name in model.measures if all(r.order == 1 for r in rewards_in(model, [name])))
        self._solver = _shared(model, plain if measure in plain else (measure,))
        used = set(variables([model.resolve(model.measures[measure].value)]))
        used.update(self._solver.shaping if rewards_in(model, [measure]) else ())
        self.inputs = [name for name in model.free if name in used]
        self.needed = used

    @cached_property
    def is_simulated(self) -> bool:
        """Whether no solver takes on the model at its own values."""
        values = {name: self.model.defaults.get(name, Fraction(1)) for name in self.model.free}
        with np.errstate(all="ignore"):
            try:
                return not value_problems(self.model, values) and not self._solver.can_solve(values, self.measure)
            except DeriveError:  # Other values may do. Those that are asked for will say.
                return False

    def values(self, point: Given) -> Floats | float:
        """The measure at every point of the broadcast values."""
        shape, points = self._points(point)
        results = [self._at(values) for values in progress.counted(points, "solving point")]
        remark_on_points(self.measure, results)
        return _shaped([float(result.value) + 0.0 for result in results], shape)

    def slopes(self, point: Given, names: Sequence[str]) -> dict[str, tuple[Any, Any]]:
        """The derivative and the elasticity in each parameter, largest elasticity first."""
        shape, points = self._points(point)
        results = [] if self.is_simulated else list(map(self._at, points))
        if self.is_simulated or any(result.is_simulated for result in results):
            message = "this model can only be simulated, and the noise would hide its derivatives"
            raise DeriveError(f"{message}; tabulate it with 'derive sweep'", self.model.place)
        remark_on_points(self.measure, results)
        found: dict[str, tuple[Any, Any]] = {}
        worst = 0.0
        for name in progress.counted([name for name in point if name in names], "differentiating in parameter"):
            pairs = [self._slope(values, name, result) for values, result in zip(points, results, strict=True)]
            slopes, errors = np.array(pairs, float).reshape(-1, 2).T
            with np.errstate(all="ignore"):
                scales = np.array([float(values.get(name, 0)) for values in points]) / [float(x.value) for x in results]
                found[name] = _shaped(slopes, shape), _shaped(slopes * scales + 0.0, shape)
                worst = max(worst, np.nan_to_num(np.abs(errors * scales), posinf=0).max(initial=0))
        error = rounded_up(max(worst, _SLOPE_GOAL), to_decade=True)
        progress.remark(
            f"Derivatives are found by differences. The estimated error of an elasticity is at most {error}."
        )
        return by_elasticity(found)

    def _points(self, point: Given) -> tuple[tuple[int, ...], list[Values]]:
        exact: dict[str, Fraction] = {name: value for name, value in point.items() if isinstance(value, Fraction)}
        try:
            given = {n: np.asarray(x, float) for n, x in point.items() if x is not None and n not in exact}
            columns = np.broadcast_arrays(0.0, *given.values())
        except (ValueError, OverflowError) as error:
            raise DeriveError(str(error), self.model.place) from None
        if columns[0].size > limits.SOLVED_POINTS:
            message = f"this model is solved point by point, for which the limit is {limits.SOLVED_POINTS:,} points"
            raise DeriveError(message, self.model.place)
        for name, array in given.items():
            if not np.isfinite(array).all():
                raise DeriveError(f"'{name}' must be finite", self.model.parameters[name].place)
        # Fifteen digits undo the rounding in 0.1 + 0.2, so that probabilities still add up and delays still tie.
        rows = zip(*(column.ravel().tolist() for column in columns), strict=True)
        points = [exact | {n: Fraction(f"{x:.15g}") for n, x in zip(given, row[1:], strict=True)} for row in rows]
        for values in points:
            if problems := value_problems(self.model, values):
                raise DeriveError(problems)
        return columns[0].shape, list(points)

    def _at(self, values: Values, near: Values | None = None) -> Assessed:
        return self._solver.at(values, [self.measure], near)[self.measure]

    def _slope(self, values: Values, name: str, level: Assessed) -> tuple[float, float]:
        """The derivative and its error. The step shrinks until the curve is smooth on its scale."""
        if not level.value.is_finite():
            return math.nan, 0.0
        if name not in self.needed:
            return 0.0, 0.0
        slope, error = math.nan, math.inf
        for share in _STEPS:
            step = share * (abs(values[name]) or self._small_value(values))
            if (found := self._difference(values, name, step)) and found[1] < error:
                slope, error = found
            elif found:
                break  # Rounding has taken over.
            if error <= _SLOPE_GOAL * abs(slope) or error * step <= level.error / 100:
                return slope, error + level.term_error * abs(slope)
        is_smooth = error <= _WORST_SLOPE * abs(slope) or error * _STEPS[0] * abs(values[name]) <= level.error
        return (slope, error) if is_smooth else (math.nan, 0.0)

    def _small_value(self, values: Values) -> Fraction:
        """A scale for a parameter that is 0: the smallest rate or probability in the model."""
        nodes = [self.model.resolve(kind.weight) for kind in self.model.arrays.kinds]
        weights = [exact_value(node, values) for node in nodes if values.keys() >= set(variables([node]))]
        return min([Fraction(1), *filter(None, weights)])

    def _difference(self, values: Values, name: str, step: Fraction) -> tuple[float, float] | None:
        """A derivative and its error, by the first rule whose points the model allows."""
        for offsets, weights in _STENCILS:
            points = [{**values, name: values[name] + offset * step} for offset in offsets]
            if not any(value_problems(self.model, point) for point in points):
                results = [self._at(point, values) for point in points]
                if not all(result.value.is_finite() and not result.is_simulated for result in results):
                    return None
                with decimal.localcontext(CONTEXT):
                    slope, roughness = (
                        float(sum((weight * x.value for weight, x in zip(rule, results, strict=True)), Decimal(0)))
                        for rule in (weights, _FOURTH_DIFFERENCE)
                    )
                return slope / 12 / float(step), abs(roughness) / 4 / float(step)
        return None


def _shaped(numbers: ArrayLike, shape: tuple[int, ...]) -> Floats | float:
    array = np.asarray(numbers, float).reshape(shape)
    return array if shape else float(array)
