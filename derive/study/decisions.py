"""The best values of some parameters within bounds, and the value at which a measure crosses a level."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from derive import progress
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.numeric.arrays import ArrayFunction
from derive.study.sweep import varied

Bounds = Mapping[str, tuple[float, float]]
_SCAN = 256
_STARTS = 4


@dataclass(frozen=True)
class Optimum:
    """`on_bound` maps each parameter that ended on a bound to "lower" or "upper"."""

    measure: str
    value: float
    at: dict[str, float]
    on_bound: dict[str, str]


def _function(model: CheckedModel, measure: str, bounds: Bounds) -> ArrayFunction:
    if not bounds:
        raise DeriveError("name at least one parameter to vary, with its bounds")
    for name, (low, high) in bounds.items():
        if not -np.inf < low < high < np.inf:
            raise DeriveError(f"the bounds of '{name}' must be finite, with the lower one first")
        model = varied(model, (), name, Fraction(low))
    model.require_values((measure,))
    function = ArrayFunction(model, measure)
    for name in bounds.keys() - function.inputs:
        raise DeriveError(f"{measure} does not depend on '{name}'")
    return function


def _scan(low: float, high: float) -> Any:
    """Points spread evenly and geometrically, so that wide bounds hide no feature near their lower end."""
    near_low = low + (high - low) * np.geomspace(1e-9, 1, _SCAN)
    return np.unique(np.clip(np.concatenate([np.linspace(low, high, _SCAN), near_low]), low, high))


def optimize(model: CheckedModel, measure: str, bounds: Bounds, maximize: bool = True) -> Optimum:
    """Scan the whole box, then refine the best few points with exact gradients."""
    from scipy import optimize as scipy_optimize
    from scipy.stats import qmc

    function, names, sign = _function(model, measure, bounds), list(bounds), -1.0 if maximize else 1.0
    low, high = np.array(list(bounds.values()), float).T
    axes = [_scan(*bounds[name]) for name in names]
    if len(names) == 1:
        points = axes[0][:, None]
    else:
        shares = qmc.Sobol(len(names), scramble=False).random(2048)
        columns = [axis[(share * len(axis)).astype(int)] for axis, share in zip(axes, shares.T, strict=True)]
        points = np.vstack([np.column_stack(columns), low, high])

    def cost(x: Any) -> Any:
        return np.nan_to_num(
            sign * function(dict(zip(names, x.T, strict=True))), nan=np.inf, posinf=np.inf, neginf=-np.inf
        )

    costs = cost(points)
    if np.isposinf(costs).all():
        raise DeriveError(f"{measure} has no finite value within these bounds")
    candidates = [points[np.argmin(costs)]]
    finite = costs[np.isfinite(costs)]
    spread = (np.median(finite) - finite.min() or np.ptp(finite)) if finite.size else 0
    for start in (
        progress.counted(points[np.argsort(costs)[:_STARTS]], "refining") if spread and np.isfinite(costs.min()) else ()
    ):
        scale = np.maximum(np.minimum(np.abs(start), high - low), 1e-6 * (high - low))

        def scaled(y: Any, scale: Any = scale) -> tuple[float, Any]:
            x = np.clip(y * scale, low, high)
            slopes = function.slopes(dict(zip(names, x, strict=True)), names)
            gradient = np.nan_to_num([sign * slopes[name][0] for name in names]) * scale
            return (min(float(cost(x)), finite.max() + spread) - finite.min()) / spread, gradient / spread

        box = list(zip(low / scale, high / scale, strict=True))
        options = {"ftol": 1e-16, "gtol": 1e-13, "maxfun": 200}
        found = scipy_optimize.minimize(scaled, start / scale, jac=True, bounds=box, method="L-BFGS-B", options=options)
        candidates.insert(0, np.clip(found.x * scale, low, high))
    best = min(candidates, key=lambda x: float(cost(x)))
    on_bound = {}
    for index, name in enumerate(names):
        # A curve that flattens out has its best value on the bound, wherever the search stopped.
        for side, edge in (("lower", low), ("upper", high)):
            moved = np.where(np.arange(len(names)) == index, edge, best)
            if name not in on_bound and cost(moved) <= cost(best) + 4e-15 * np.nan_to_num(abs(cost(best)), posinf=0):
                best, on_bound[name] = moved, side
    return Optimum(measure, sign * float(cost(best)), dict(zip(names, best.tolist(), strict=True)), on_bound)


def break_even(
    model: CheckedModel, measure: str, parameter: str, bounds: tuple[float, float], level: float = 0
) -> list[float]:
    """Every value within the bounds at which a scan finds the measure crossing the level, in rising order."""
    from scipy.optimize import brentq

    function, points = _function(model, measure, {parameter: bounds}), _scan(*bounds)
    gaps = function({parameter: points}) - level

    def gap(x: float) -> float:
        return float(np.nan_to_num(function({parameter: x}) - level))

    exact = np.flatnonzero(gaps == 0)
    crossings = [float(points[index]) for index in exact if index - 1 not in exact]
    for index in np.flatnonzero(np.sign(gaps[:-1]) * np.sign(gaps[1:]) < 0):
        left, right = points[index], points[index + 1]
        root = brentq(gap, left, right, xtol=1e-300, rtol=1e-14, maxiter=2000) if gap(left) * gap(right) < 0 else left
        # A pole changes the sign too, without a crossing.
        if abs(gap(root)) <= min(abs(gaps[index]), abs(gaps[index + 1])) + 1e-12 * abs(level):
            crossings.append(float(root))
    return sorted(crossings)
