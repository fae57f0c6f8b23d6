"""The best values of some parameters within bounds, and the values at which a measure crosses a level."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from derive import limits, progress
from derive.algebra.node import number
from derive.algebra.precise import to_float
from derive.errors import DeriveError, quoted
from derive.model.checks import conditions
from derive.model.expressions import names_in
from derive.model.records import CheckedModel, Setting
from derive.model.settings import apply
from derive.model.studies import varied_name
from derive.study import scans
from derive.study.constraints import Constraint, read_constraints, read_quantity
from derive.study.in_time import with_time
from derive.study.response import NOISE, Floats, Response, gap_response
from derive.study.search import Goal, box_points, refine
from derive.study.sweep import at_sizes, varied
from derive.study.whole import is_too_long, promising_numbers

Bounds = Mapping[str, tuple[float, float]]
_MOST_SEARCHES = 500  # Choices of whole numbers, where each needs a graph or a search of its own.


@dataclass(frozen=True)
class Optimum:
    """The best `value` of the `measure`, and the point `at` which it is reached.

    `on_bound` maps each parameter that ended on a bound to "lower" or "upper". If `flat`, the measure is the same
    throughout the bounds, so no point is better than another. `binding` lists the constraints that are only just met.
    `complement` is 1 - `value`, with the digits that an availability close to 1 has lost.
    """

    measure: str
    value: float
    at: dict[str, float]
    on_bound: dict[str, str]
    flat: bool = False
    binding: list[str] = field(default_factory=list)
    complement: float = math.nan


class _Found(NamedTuple):
    """The best point of one graph. `costs` has its cost, then the extremes of the scan, all with exact offsets."""

    shortfall: float
    costs: tuple[Fraction | float, ...]
    noise: float
    at: dict[str, float]
    binding: list[str]


def for_decision(
    model: CheckedModel, texts: Sequence[str], bounded: Sequence[str], time: Sequence[Setting]
) -> CheckedModel:
    """The model with R(t) and its like as measures, if the time is `bounded` or has a setting.

    `texts` are the objective and the constraints.
    """
    (model,) = with_time([model], sorted(set().union(*map(names_in, texts))), bounded, time)
    return apply(model, time, ())


def objective_named(model: CheckedModel, text: str) -> str:
    """The measure that a user's spelling names, or else the parameter or the size."""
    try:
        return model.measure_named(text)
    except DeriveError as not_a_measure:
        try:
            return varied_name(model, text)
        except DeriveError:
            raise not_a_measure from None


def optimize(
    model: CheckedModel,
    measure: str,
    bounds: Bounds,
    maximize: bool = True,
    constraints: Sequence[str] = (),
    whole: Collection[str] = (),
) -> Optimum:
    """The best point within the bounds that meets the constraints. The `measure` may also be a parameter or a size.

    Sizes and numbers of Erlang phases are whole numbers too. Every choice of whole numbers is tried, unless a single
    parameter has so many that a search must do.
    """
    _check_bounds(bounds)
    if fixed := [name for name in whole if name not in bounds]:
        raise DeriveError(f"'{fixed[0]}' is to be a whole number, but it does not vary; give it bounds")
    constraints = [constraints] if isinstance(constraints, str) else constraints
    held = [constraint for text in constraints for constraint in read_constraints(text)]
    whole = {*whole, *model.sizes, *(c.value.data for c in conditions(model) if c.test == "whole")}
    choices = {name: _whole_numbers(name, *ends) for name, ends in bounds.items() if name in whole}
    sizes = [name for name in choices if name in model.sizes]
    most = _MOST_SEARCHES if sizes or len(choices) < len(bounds) else limits.SWEEP_POINTS
    if math.prod(numbers.stop - numbers.start for numbers in choices.values()) > most:
        raise DeriveError(f"there are more than {most:,} choices of {', '.join(choices)} to try; narrow the bounds")
    others, found = {name: ends for name, ends in bounds.items() if name not in sizes}, []
    for values in progress.counted(list(itertools.product(*map(choices.__getitem__, sizes))), "trying size"):
        chosen = dict(zip(sizes, values, strict=True))
        best = _best(at_sizes(model, chosen), measure, others, choices, -1 if maximize else 1, held, bool(sizes))
        found.append(best._replace(at={name: (best.at | chosen)[name] for name in bounds}))
    best = min(found, key=lambda one: (one.shortfall, one.costs[0]))
    if best.shortfall:
        raise DeriveError(_infeasible(at_sizes(model, {name: int(best.at[name]) for name in sizes}), best.at, held))
    if best.costs[0] == math.inf:
        raise DeriveError(f"{measure} has no finite value within these bounds")
    costs = [cost for one in found for cost in one.costs]
    flat = bool(max(costs) == min(costs) or max(costs) - min(costs) <= max(one.noise for one in found))
    ends = {**bounds, **{name: (numbers[0], numbers[-1]) for name, numbers in choices.items()}}
    on_bound = {name: "lower" if x == ends[name][0] else "upper" for name, x in best.at.items() if x in ends[name]}
    value = -best.costs[0] if maximize else best.costs[0]
    rounded, complement = (x if isinstance(x, float) else to_float(x) for x in (value, 1 - value))
    return Optimum(measure, rounded + 0.0, best.at, {} if flat else on_bound, flat, best.binding, complement)


def _check_bounds(bounds: Bounds) -> None:
    if not bounds:
        raise DeriveError("name at least one parameter to vary, with its bounds")
    for name, (low, high) in bounds.items():
        if not -math.inf < low < high < math.inf:
            raise DeriveError(f"the bounds of '{name}' must be finite, with the lower one first")


def _whole_numbers(name: str, low: float, high: float) -> range:
    if math.ceil(low) > high:
        raise DeriveError(f"no whole number lies within the bounds of '{name}'")
    return range(math.ceil(low), math.floor(high) + 1)


def _best(
    model: CheckedModel,
    measure: str,
    bounds: Bounds,
    choices: Mapping[str, range],
    sign: int,
    held: Sequence[Constraint],
    is_one_of_many: bool,
) -> _Found:
    """The best point of one graph. Among many graphs, some may not depend on a parameter that others do."""
    names = list(bounds)
    value = model.measures[measure].value if measure in model.measures else read_quantity(model, measure)
    margins = [gap_response(model, constraint.margin(model), names) for constraint in held]
    objective = Response(model, value, names)
    goal = Goal(objective, sign, margins, [one.is_strict for one in held], scans.effort_for(objective, *margins))
    idle = [name for name in names if not any(name in response.inputs for response in (objective, *margins))]
    if idle and not is_one_of_many:
        raise DeriveError(f"{measure} does not depend on '{idle[0]}'")
    is_discrete = choices.keys() >= bounds.keys()
    goal, tried, best = _search_whole(goal, choices) if is_discrete else _search_boxes(goal, bounds, choices)
    seen = goal.cost(tried)
    rests = [float(x) for x in (goal.cost(best), seen.min(), seen.max())]
    costs = tuple(sign * goal.objective.offset + Fraction(x) if math.isfinite(x) else x for x in rests)
    at = {name: int(x) if name in choices else x for name, x in zip(names, best.tolist(), strict=True)}
    binding = [one.text for one, margin in zip(held, margins, strict=True) if _is_binding(margin, best)]
    return _Found(float(goal.shortfall(best)), costs, NOISE * np.nan_to_num(abs(rests[0]), posinf=0), at, binding)


def _search_whole(goal: Goal, choices: Mapping[str, range]) -> tuple[Goal, Floats, Floats]:
    """Where every parameter is whole: the goal as sharpened on the way, the points tried, and the best of them."""
    ranges = [choices[name] for name in goal.objective.names]
    if len(ranges) != 1 or not is_too_long(goal, ranges[0]):
        points = np.array(list(itertools.product(*ranges)), float)
        goal = goal.sharpened(points)
        return goal, points, goal.best(points)
    goal = goal.sharpened(promising_numbers(goal, ranges[0])[:, None])
    points = promising_numbers(goal, ranges[0])[:, None]
    progress.reassure(
        f"Of the {len(ranges[0]):,} values of {goal.objective.names[0]}, {len(points):,} were tried:"
        " those of a scan, and then each of its valleys down to neighbouring numbers."
    )
    return goal, points, goal.best(points)


def _search_boxes(goal: Goal, bounds: Bounds, choices: Mapping[str, range]) -> tuple[Goal, Floats, Floats]:
    """Where a parameter is real: the goal as sharpened on the way, the points of the scans, and the best point.

    Each choice of the whole numbers has a box of its own, in which they are fixed.
    """
    sides = [[(n, n) for n in choices[name]] if name in choices else [bounds[name]] for name in bounds]
    boxes = [np.array(box, float).T for box in itertools.product(*sides)]
    scanned = [box_points(low, high, goal.effort) for low, high in boxes]
    goal = goal.sharpened(np.vstack(scanned))
    searches = progress.counted(list(zip(scanned, boxes, strict=True)), "searching")
    return goal, np.vstack(scanned), goal.best(np.array([refine(goal, points, *box) for points, box in searches]))


def _is_binding(margin: Response, point: Floats) -> bool:
    size = abs(to_float(margin.offset)) or np.abs(margin.gradient(point) * point).sum()
    return bool(abs(margin.whole(point)) <= 1e-7 * size)  # The digits to which a point is printed.


def _infeasible(model: CheckedModel, nearest: Mapping[str, float], held: Sequence[Constraint]) -> str:
    """That no point meets the constraints, and how near the search came."""
    names = [name for name in nearest if name not in model.sizes]
    gaps = [float(gap_response(model, one.margin(model), names).whole([nearest[x] for x in names])) for one in held]
    misses = [
        f"{quoted(one.text)} is missed by {abs(gap):.4g}" for one, gap in zip(held, gaps, strict=True) if not gap > 0
    ]
    wanted = " and ".join(quoted(one.text) for one in held)
    where = ", ".join(f"{name} = {x:.7g}" for name, x in nearest.items())
    opening = f"no point within the bounds is feasible: none meets {wanted}"
    return f"{opening}. The nearest is {where}, where {' and '.join(misses)}"


def break_even(
    model: CheckedModel, measure: str, parameter: str, bounds: tuple[float, float], level: float | Fraction = 0
) -> list[float]:
    """Every value within the bounds at which the measure crosses or touches the level, in rising order."""
    _check_bounds({parameter: bounds})
    if parameter in model.sizes:
        raise DeriveError(
            f"'{parameter}' is a whole number, so there is no crossing to find; for the least one that is enough,"
            f" minimize {parameter} subject to a constraint on {measure}"
        )
    if not math.isfinite(level):
        raise DeriveError("the level must be finite")
    model = varied(model, (), parameter, Fraction(bounds[0]))
    response = gap_response(model, model.measures[measure].value - number(Fraction(str(level))), [parameter])
    if not response.inputs:
        raise DeriveError(f"{measure} does not depend on '{parameter}'")

    def gap(x: Floats) -> tuple[Floats, Floats]:
        return response.whole(x[:, None]), np.full(len(x), abs(to_float(response.offset)))

    effort = scans.effort_for(response)
    points, gaps = scans.signed_scan(gap, scans.scan(*bounds, effort), effort)
    if not gaps.any():
        progress.remark(f"{measure} is flat: it is at the level for every {parameter} within the bounds")
        return [float(bounds[0])]
    changes = scans.sign_changes(lambda x: gap(x)[0], points, gaps, effort)
    crossings = [x for x, is_zero in changes if is_zero]
    if leaps := ", ".join(f"{x:.10g}" for x, is_zero in changes if not is_zero):
        progress.remark(f"{measure} leaps from one side of the level to the other at {parameter} = {leaps}")
    # A touch is a zero with one sign on both sides, or on a bound. A run of zeros up to a bound is an asymptote.
    signs = np.sign([gaps[1], *gaps, gaps[-2]])
    touches = points[(gaps == 0) & (signs[:-2] * signs[2:] > 0)]
    return sorted([*crossings, *touches.tolist()])
