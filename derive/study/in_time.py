"""R(t), A(t) and their complements as measures of a study. The time is then one more parameter of the model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derive import limits, progress
from derive.algebra.node import Node, call, variable
from derive.algebra.precise import exact_value, to_float
from derive.algebra.walk import evaluate, ordered, variables
from derive.errors import DeriveError
from derive.model import names
from derive.model.checks import value_problems
from derive.model.expressions import names_in
from derive.model.records import CheckedModel, Measure, Parameter, Setting
from derive.model.rewards import DOWN, UP, Reward
from derive.numeric.arrays import ArrayFunction
from derive.numeric.calls import array_leaf
from derive.wording import listed

Floats = NDArray[np.float64]

CURVES = ("reliability", "unreliability", "availability", "unavailability")
TIME_NAMES = ("t", "tau", "y", "ttt")  # As in the documents, the time takes the first that the model leaves free.
_QUICK_STATES = 60  # A Markov chain of up to so many states is followed in a few milliseconds.
_STEP = 1e-5  # Of a difference quotient, as a share of the parameter's value.


class CurveTerm(NamedTuple):
    """One of the `CURVES`, as a term of a measure. `time` names the parameter that stands for t."""

    text: str
    time: str

    @property
    def complement(self) -> CurveTerm:
        """The term that equals 1 minus this one."""
        return self._replace(text=self.text[2:] if self.text.startswith("un") else f"un{self.text}")


class CurveValues(NamedTuple):
    """A curve at some points, 1 minus it with all its digits, and the absolute error of the smaller of the two."""

    values: Floats
    complements: Floats
    errors: Floats


def names_of(*models: CheckedModel) -> list[str]:
    """The names that a setting can have in these models."""
    return [name for model in models for name in (*model.parameters, *model.sizes, *model.timers)]


def time_name(declared: Iterable[str], settings: Iterable[Setting] = ()) -> str:
    """What the time is called: t, unless that name is `declared`, or a setting brings it in as a parameter."""
    taken = set(map(names.key, declared))
    taken.update(*(names_in(setting.text) for setting in settings))
    return next((name for name in TIME_NAMES if name not in taken), "@t")


def with_time(
    models: Sequence[CheckedModel], measures: Sequence[str], varied: Sequence[str], settings: Sequence[Setting]
) -> list[CheckedModel]:
    """If the time is `varied` or among the `settings`: the models with it as a parameter, and the curves as measures.

    Otherwise they stay as they are. The availability is then the long run's, and the other curves are refused.
    """
    time = time_name(names_of(*models), settings)
    if time not in map(names.key, [*varied, *(setting.name for setting in settings)]):
        for model in models:
            declared = {names.key(name).lower() for name in (*model.measures, *model.parameters, *model.sizes)}
            if lacking := [text for text in measures if text.lower() in set(CURVES) - declared]:
                raise DeriveError(f"the {lacking[0].lower()} needs a time: vary {time}, or set it, as in {time}=100")
        return list(models)
    return [_timed(model, time) for model in models]


def _timed(model: CheckedModel, time: str) -> CheckedModel:
    """A name that the file declares keeps its meaning, unless that is the long run of the same curve."""
    measures = dict(model.measures)
    declared = {names.key(name).lower(): name for name in (*model.parameters, *model.sizes, *measures)}
    long_run = {"availability": UP, "unavailability": DOWN}
    for curve in CURVES:
        name = declared.get(curve, curve)
        is_same_curve = curve in long_run and name in measures and measures[name].value.data == long_run[curve]
        if curve not in declared or is_same_curve:
            measures[name] = Measure(name, call(CurveTerm(curve, time)), "", model.place)
    parameters = {**model.parameters, time: Parameter(time, None, None, model.place)}
    # A new size reads the file again, and that must not bring back the long run's availability.
    recipe = model.recipe
    timed_recipe = recipe and recipe._replace(build=lambda sizes: _timed(recipe.build(sizes), time))
    return replace(model, parameters=parameters, measures=measures, recipe=timed_recipe)


def curves_in(value: Node) -> list[CurveTerm]:
    """The curves that an expression holds."""
    return list(dict.fromkeys(node.data for node in ordered([value]) if isinstance(node.data, CurveTerm)))


def require_curve(model: CheckedModel, measure: str, parameter: str) -> None:
    """Refuse to tabulate against the time a measure that does not depend on it. At a fixed time, remark on it."""
    times = {term.time for other in model.measures.values() for term in curves_in(other.value)}
    if times and not curves_in(model.measures[measure].value):
        message = f"the measure '{measure}' does not depend on the time; only the built-in {listed(CURVES)} do"
        if parameter in times:
            raise DeriveError(f"{message}. 'derive transient' gives the totals up to a time")
        progress.remark(message)


def curve_values(
    model: CheckedModel, term: CurveTerm, given: Mapping[str, ArrayLike], may_simulate: bool = False
) -> CurveValues:
    """A curve at every point of the broadcast values. The points that differ only in the time share one solution."""
    time = model.resolve(variable(term.time))
    if term.time in model.free and term.time not in (*given, *model.defaults):
        raise DeriveError(f"the {term.text} needs a time in every column, as in {term.time}=100")
    shape, *_ = (array.shape for array in np.broadcast_arrays(0.0, *given.values()))
    columns = {name: np.broadcast_to(values, shape).ravel().tolist() for name, values in given.items()}
    groups: dict[tuple[tuple[str, Fraction], ...], dict[int, float]] = {}
    for row in range(math.prod(shape)):
        # Fifteen digits undo the rounding in 0.1 + 0.2, so that probabilities still add up and delays still tie.
        point = {name: Fraction(f"{column[row]:.15g}") for name, column in columns.items()}
        others = tuple((name, value) for name, value in point.items() if name != term.time)
        groups.setdefault(others, {})[row] = to_float(exact_value(time, model.defaults | point))
    if len(groups) > limits.SOLVED_POINTS:
        raise DeriveError(f"a curve is solved point by point, for which the limit is {limits.SOLVED_POINTS:,} points")
    found = np.zeros((3, math.prod(shape)))
    until_failure = term.text.endswith("reliability")
    for others, times in progress.counted(list(groups.items()), "solving point"):
        found[:, list(times)] = _solved(model, others, tuple(times.values()), until_failure, may_simulate)
    good, bad, errors = found.reshape(3, *shape)
    return CurveValues(bad, good, errors) if term.text.startswith("un") else CurveValues(good, bad, errors)


@lru_cache(maxsize=64)
def _solved(
    model: CheckedModel,
    changed: tuple[tuple[str, Fraction], ...],
    times: tuple[float, ...],
    until_failure: bool,
    may_simulate: bool,
) -> Floats:
    from derive.numeric.transient import curve_pair  # It imports SciPy, which most studies do without.

    parameters = {name: replace(model.parameters[name], default=value) for name, value in changed}
    model = replace(model, parameters={**model.parameters, **parameters})
    if problems := value_problems(model, model.defaults):
        raise DeriveError(problems)
    return curve_pair(model, times, until_failure, may_simulate)


class FunctionInTime:
    """What `ArrayFunction` is for the long run, for an expression that holds curves. It never simulates.

    Unless it `varies_model`, only the time varies, and one solution serves all the points of a scan.
    """

    is_simulated, seconds_a_point = False, 1.0

    def __init__(self, model: CheckedModel, value: Node, varied: Sequence[str]) -> None:
        self.model, self.value = model, model.resolve(value)
        self.is_costly = len(model.states) > _QUICK_STATES or not all(law.phase_type for law in model.shapes.values())
        self.varies_model = bool(set(varied) - {term.time for term in curves_in(value)})
        self._terms = {
            node.data: ArrayFunction(replace(model, measures={"term": Measure("term", node, "", model.place)}), "term")
            for node in ordered([value])
            if isinstance(node.data, Reward)
        }
        used = [value, *(variable(term.time) for term in curves_in(value))]
        used += [move.weight for move in model.distinct_transitions] + [chance for _, chance in model.start]
        used += [argument for law in model.shapes.values() for argument in law.arguments]
        self.inputs = variables(map(model.resolve, used))

    def __call__(self, given: Mapping[str, Floats]) -> Floats:
        """The expression at every point of the broadcast values."""

        def leaf(node: Node, args: list[Floats]) -> ArrayLike:
            if isinstance(node.data, CurveTerm):
                return curve_values(self.model, node.data, given).values
            if isinstance(node.data, Reward):
                return np.asarray(self._terms[node.data](given))
            if node.op == "variable":
                return given[node.data] if node.data in given else np.float64(self.model.defaults[node.data])
            return array_leaf(node, args)

        with np.errstate(all="ignore"):
            return evaluate([self.value], leaf)[0]

    def slopes(self, given: Mapping[str, Floats], varied: Sequence[str]) -> dict[str, tuple[float]]:
        """The derivative in each parameter at one point, from a step to each side that the model allows."""
        found = {}
        for name in varied:
            here = float(given[name])
            values = {here: float(self(given))}
            for there in (here - _STEP * abs(here), here + _STEP * (abs(here) or _STEP)):
                try:
                    values[there] = float(self({**given, name: np.array(there)}))
                except DeriveError:  # The step left the parameter's range.
                    continue
            low, high = min(values), max(values)
            found[name] = ((values[high] - values[low]) / (high - low) if low < high else math.nan,)
        return found
