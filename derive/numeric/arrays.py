"""A measure as a function of NumPy arrays, in this process and without generating code."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derive import progress
from derive.algebra.walk import ordered, variables
from derive.errors import DeriveError, TooLarge
from derive.kernel.routes import NoClosedForm
from derive.laws.arrays import array_function
from derive.model.records import CheckedModel
from derive.numeric.calls import array_leaf, bending, seconds_for
from derive.numeric.evaluate import remark_exact_route
from derive.numeric.exact import is_large
from derive.numeric.program import LAPLACE_S, build_program, without_warning
from derive.numeric.runtime import driver

if TYPE_CHECKING:
    from derive.numeric.pointwise import Pointwise

Array = NDArray[np.inexact]  # Complex while a slope is being found.
Numbers = Any  # A float where every argument is one, and otherwise an array: only the caller knows which.
Values = Mapping[str, ArrayLike | None]


class ArrayFunction:
    """One measure as a function of arrays. Parameters that are not given take the model's values.

    `inputs` are the parameters that it depends on. It `is_costly` if each point takes a numeric solution of its own.
    `seconds_a_point` is a rough guess from the kinds of steps, the same on every machine.
    If it `warns`, it says when its terms cancel.
    """

    def __init__(self, model: CheckedModel, measure: str, warns: bool = True) -> None:
        self.model = model
        self._method = _method_for(model, measure, warns)
        self.inputs = self._method.inputs
        self.seconds_a_point = self._method.seconds_a_point
        self.is_costly = not isinstance(self._method, _Interpreted)

    @property
    def is_simulated(self) -> bool:
        """Whether its values are estimates from a simulation, which have no slopes."""
        return self._method.is_simulated

    def __call__(self, given: Mapping[str, ArrayLike]) -> Numbers:
        """The measure at every point of the broadcast values."""
        return self._method.values(self._point(given))

    def slopes(
        self, given: Mapping[str, ArrayLike], names: Sequence[str] | None = None
    ) -> dict[str, tuple[Numbers, Numbers]]:
        """The derivative and the elasticity in each parameter, largest elasticity first."""
        return self._method.slopes(self._point(given), tuple(names or self.inputs))

    def _point(self, given: Mapping[str, ArrayLike]) -> Values:
        point: dict[str, Any] = {name: given.get(name, self.model.defaults.get(name)) for name in self.model.free}
        if relations := [name for name in given if name not in point]:
            raise DeriveError(f"'{relations[0]}' is a relation, so it follows from the other parameters")
        for name, value in point.items():
            if value is None and name in self._method.needed:
                raise DeriveError(f"'{name}' has no value", self.model.parameters[name].place)
        return point


def _method_for(model: CheckedModel, measure: str, warns: bool) -> _Interpreted | Pointwise:
    if not is_large(model):
        with suppress(NoClosedForm, TooLarge):
            return _Interpreted(model, measure, warns)

    from derive.numeric.pointwise import Pointwise  # It imports SciPy, which most models do without.

    return Pointwise(model, measure)


class _Interpreted:
    """A measure's straight-line program, run on whole blocks of points."""

    is_simulated = False

    def __init__(self, model: CheckedModel, measure: str, warns: bool) -> None:
        self.model = model
        self.program = program = build_program(model, [measure])
        self.inputs = program.inputs(measure)
        self.seconds_a_point = sum(map(seconds_for, ordered([program.measures[measure]])))
        self.needed = {*self.inputs, *variables(condition.value for condition in program.conditions)}
        plain = program.measures[measure] if warns else without_warning(program.measures[measure])
        self._plain = array_function([plain], (LAPLACE_S, *model.free), array_leaf)
        self._discounted = array_function([program.discounted[measure]], (LAPLACE_S, *model.free), array_leaf)
        self._conditions = array_function([check.value for check in program.conditions], model.free, array_leaf)
        remark_exact_route(model)

    def values(self, point: Values) -> Numbers:
        arguments, block = tuple(point.values()), self.program.block
        with self._as_bad_input():
            return driver.run(self._formula, self._limit, self._check, block, arguments)

    def slopes(self, point: Values, names: tuple[str, ...]) -> dict[str, tuple[Numbers, Numbers]]:
        with self._as_bad_input():
            block, bends = self.program.block, bending(list(self.program.measures.values()))
            return driver.slopes(
                self._formula, self._check, block, point, names, bends, progress.remark, discounted=self._limit
            )

    def _check(self, *values: Array) -> None:
        for condition, value in zip(self.program.conditions, self._conditions(*values), strict=True):
            try:
                driver.require(condition.test, value, condition.message)
            except ValueError as error:
                raise DeriveError(f"{error} (at every point asked for)", condition.place) from None

    def _formula(self, *values: Array) -> Array:
        return self._plain(np.float64(0), *values)[0]

    def _limit(self, *values: Array) -> Array:
        return self._discounted(*values)[0]

    @contextmanager
    def _as_bad_input(self) -> Iterator[None]:
        """The runtime raises Python's own errors, since exported modules share it."""
        try:
            yield
        except (ValueError, OverflowError) as error:
            raise DeriveError(str(error), self.model.place) from None
