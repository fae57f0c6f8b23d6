"""A program run over NumPy arrays, in this process and without generating code."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from derive.algebra.node import Node
from derive.algebra.walk import ordered, run, variables
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.numeric.calls import array_leaf
from derive.numeric.program import LAPLACE_S, build_program
from derive.numeric.runtime import driver


def _interpreter(outputs: Sequence[Node], names: Sequence[str]) -> Callable[..., list[Any]]:
    order = ordered(outputs)

    def function(*arguments: Any) -> list[Any]:
        given = dict(zip(names, arguments, strict=True))
        values: dict[Node, Any] = {}
        run(order, lambda node, args: given[node.data] if node.op == "variable" else array_leaf(node, args), values)
        return [values[node] for node in outputs]

    return function


class ArrayFunction:
    """One measure as a function of arrays. Parameters that are not given take the model's values."""

    def __init__(self, model: CheckedModel, measure: str) -> None:
        self.model = model
        self.program = program = build_program(model, [measure])
        self.inputs = program.inputs(measure)
        self._needed = {*self.inputs, *variables(condition.value for condition in program.conditions)}
        self._plain = _interpreter([program.measures[measure]], (LAPLACE_S, *model.free))
        self._discounted = _interpreter([program.discounted[measure]], (LAPLACE_S, *model.free))
        self._conditions = _interpreter([condition.value for condition in program.conditions], model.free)

    def _point(self, given: Mapping[str, Any]) -> dict[str, Any]:
        point = {name: given.get(name, self.model.defaults.get(name)) for name in self.model.free}
        for name in given.keys() - point.keys():
            raise DeriveError(f"'{name}' is a relation, so it follows from the other parameters")
        for name, value in point.items():
            if value is None and name in self._needed:
                raise DeriveError(f"'{name}' has no value", self.model.parameters[name].place)
        return point

    def _check(self, *values: Any) -> None:
        for condition, value in zip(self.program.conditions, self._conditions(*values), strict=True):
            try:
                driver.require(condition.test, value, condition.message)
            except ValueError as error:
                raise DeriveError(f"{error} (at every point asked for)", condition.place) from None

    def _formula(self, *values: Any) -> Any:
        return self._plain(0.0, *values)[0]

    def _guarded(self, work: Callable[[], Any]) -> Any:
        try:
            return work()
        except (ValueError, OverflowError) as error:
            raise DeriveError(str(error), self.model.place) from None

    def __call__(self, given: Mapping[str, Any]) -> Any:
        arguments, block = tuple(self._point(given).values()), self.program.block
        return self._guarded(
            lambda: driver.run(self._formula, lambda *x: self._discounted(*x)[0], self._check, block, arguments)
        )

    def slopes(self, given: Mapping[str, Any], names: Sequence[str] | None = None) -> dict[str, tuple[Any, Any]]:
        """The derivative and the elasticity in each parameter, largest elasticity first."""
        point, wanted = self._point(given), tuple(names or self.inputs)
        return self._guarded(lambda: driver.slopes(self._formula, self._check, self.program.block, point, wanted))
