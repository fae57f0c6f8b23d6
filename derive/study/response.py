"""A measure as a function of a few parameters, in a form that keeps its digits close to 1."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derive import progress
from derive.algebra.node import ONE, ZERO, Node, call
from derive.algebra.precise import exact_value, to_float
from derive.algebra.walk import evaluate, ordered
from derive.errors import DeriveError
from derive.model.records import CheckedModel, Measure
from derive.model.rewards import Reward
from derive.numeric.arrays import ArrayFunction
from derive.numeric.calls import array_leaf
from derive.numeric.cancellation import SteadyForms
from derive.study.in_time import CurveTerm, FunctionInTime, curves_in
from derive.study.sweep import varied

Floats = NDArray[np.float64]
Term = Reward | CurveTerm

NOISE = 2e-13  # Relative differences below this may be the rounding of an elimination or of a quadrature.
_NEAR_ONE = 0.99  # A share of time above this has lost two digits, and its complement has not.
_WORTH_REMEMBERING = 1e-5  # Seconds a point. A search asks for some points several times.
_MEASURE = "the measure"  # No model can declare a name with a space.


class Response:
    """An expression in a model's terms and parameters, as an exact constant `offset` plus a rest that varies.

    An availability of 1 - 1e-20 is 1 in floating point. So each share of time in `near_one` is written as 1 minus
    its complement, and the 1 goes into the offset. The rest then has all its digits.
    If it `is_gap`, its zero is sought, so it is no fault that it cancels there.
    """

    def __init__(
        self,
        model: CheckedModel,
        value: Node,
        names: Sequence[str],
        near_one: Collection[Term] = (),
        is_gap: bool = False,
    ) -> None:
        self.model, self.value, self.names = model, value, tuple(names)
        self._freed = model = _with_terms(model, self.names)
        _holding(model, value).require_values((_MEASURE,))
        try:
            constant, rest = _split(model.resolve(value), self.names, near_one)
            self.offset = exact_value(constant, model.defaults)
        except (DeriveError, ZeroDivisionError):  # A constant divisor is 0 here, so the measure is not finite.
            self.offset, rest = Fraction(0), value
        self._function = (
            FunctionInTime(model, rest, self.names)
            if curves_in(rest)
            else ArrayFunction(_holding(model, rest), _MEASURE, warns=not is_gap or bool(self.offset))
        )
        self._rest = SteadyForms(model.defaults)(model.resolve(rest))
        self.is_costly, self.seconds_a_point = self._function.is_costly, self._function.seconds_a_point
        self._known: dict[tuple[float, ...], float] = {}
        self.inputs = [name for name in self.names if name in self._function.inputs]

    @property
    def is_simulated(self) -> bool:
        """Whether its values are estimates from a simulation."""
        return self._function.is_simulated

    @property
    def follows_each_point(self) -> bool:
        """Whether each point needs a curve in time of its own."""
        return isinstance(self._function, FunctionInTime) and self._function.varies_model

    def __call__(self, points: ArrayLike) -> Floats:
        """The rest at each point. The last axis runs over `names`."""
        at = np.asarray(points, float)
        if self.seconds_a_point < _WORTH_REMEMBERING:
            return self._computed(at)
        keys = list(map(tuple, np.atleast_2d(at).tolist()))
        if new := [key for key in dict.fromkeys(keys) if key not in self._known]:
            self._known.update(zip(new, self._computed(np.array(new)).tolist(), strict=True))
        return np.array([self._known[key] for key in keys]).reshape(at.shape[:-1])

    def _computed(self, at: Floats) -> Floats:
        given = dict(zip(self.names, at.T, strict=True))
        shares_solutions = self.is_costly and isinstance(self._function, ArrayFunction)
        return (self._from_terms(given) if shares_solutions else self._function(given)) + np.zeros(at.shape[:-1])

    def _from_terms(self, given: dict[str, Floats]) -> Floats:
        """The rest from its terms. All the responses of a model then share the solution at each point."""

        def leaf(node: Node, args: list[Floats]) -> Floats | np.float64:
            if isinstance(node.data, Reward):
                return np.asarray(ArrayFunction(self._freed, _name_of(node.data))(given))
            if node.op == "variable":
                return given[node.data] if node.data in given else np.float64(self._freed.defaults[node.data])
            return array_leaf(node, args)

        with np.errstate(all="ignore"):
            return evaluate([self._rest], leaf)[0]

    def whole(self, points: ArrayLike) -> Floats:
        """The expression itself at each point."""
        return to_float(self.offset) + self(points)

    def gradient(self, point: Floats) -> Floats:
        """The derivative in each of `names`, and 0 where there is none."""
        # A kink at a trial point is no news to the user.
        token = progress.remark_listener.set(lambda _: None)
        try:
            slopes = self._function.slopes(dict(zip(self.names, point, strict=True)), self.names)
        finally:
            progress.remark_listener.reset(token)
        return np.nan_to_num([slopes[name][0] for name in self.names])

    def sharpened(self, points: Floats) -> Response:
        """The same expression, by the complement of each share of time that is close to 1 at one of the points."""
        near_one = [
            term
            for term in terms_in(self.value)
            if term.complement and (Response(self.model, call(term), self.names)(points) > _NEAR_ONE).any()
        ]
        return Response(self.model, self.value, self.names, near_one) if near_one else self


def gap_response(model: CheckedModel, value: Node, names: Sequence[str]) -> Response:
    """The response of a difference whose sign matters. It takes complements if that leaves less to cancel."""
    plain = Response(model, value, names, is_gap=True)
    for term in terms_in(value):
        if term.complement:
            other = Response(model, value, names, [term], is_gap=True)
            if abs(other.offset) < abs(plain.offset):
                return other
    return plain


def terms_in(value: Node) -> list[Term]:
    """The terms, such as time(busy), that an expression is built from."""
    return list(dict.fromkeys(node.data for node in ordered([value]) if isinstance(node.data, Term)))


def _name_of(term: Term) -> str:
    return f"{_MEASURE} {term.text}"


@lru_cache(maxsize=8)
def _with_terms(model: CheckedModel, names: tuple[str, ...]) -> CheckedModel:
    """The model with these parameters free, and with each of its terms and their complements as a measure."""
    for name in names:
        model = varied(model, (), name, model.defaults.get(name, Fraction(1)))
    terms = [term for measure in model.measures.values() for term in terms_in(measure.value)]
    terms += [term.complement for term in terms if term.complement]
    added = {_name_of(term): Measure(_name_of(term), call(term), "", model.place) for term in terms}
    return replace(model, measures={**model.measures, **added})


def _holding(model: CheckedModel, value: Node) -> CheckedModel:
    return replace(model, measures={**model.measures, _MEASURE: Measure(_MEASURE, value, "", model.place)})


def _split(value: Node, names: Iterable[str], near_one: Collection[Term]) -> tuple[Node, Node]:
    """The expression as a constant plus a rest, through sums and constant factors."""
    moving = set(names)
    parts: dict[Node, tuple[Node, Node]] = {}
    for node in ordered([value]):
        (a, x), (b, y) = [*(parts[arg] for arg in node.args), (ZERO, ZERO), (ZERO, ZERO)][:2]
        if isinstance(node.data, Term):
            parts[node] = (ONE, -call(node.data.complement)) if node.data in near_one else (ZERO, node)
        elif node.op == "variable":
            parts[node] = (ZERO, node) if node.data in moving else (node, ZERO)
        elif not any(parts[arg][1] for arg in node.args):
            parts[node] = node, ZERO
        elif node.op in ("+", "-"):
            parts[node] = (a + b, x + y) if node.op == "+" else (a - b, x - y)
        elif node.op in ("neg", "named"):
            parts[node] = (-a, -x) if node.op == "neg" else (a, x)
        elif node.op == "*" and not (x and y):
            parts[node] = a * b, a * y + x * b
        elif node.op == "/" and not y:
            parts[node] = a / b, x / b
        else:
            parts[node] = ZERO, node
    return parts[value]
