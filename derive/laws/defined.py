"""A law that a model file defines by its survival, its density or its hazard."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from derive.algebra.fingerprint import fingerprint
from derive.algebra.node import ONE, ZERO, Node, exp, number, variable
from derive.algebra.precise import exact_value
from derive.errors import Place, Problem, quoted
from derive.laws.base import Distribution, Requirement, Values
from derive.laws.calculus import derivative, integral_from_zero, substituted

if TYPE_CHECKING:
    from derive.laws.numbers import NumericLaw

KINDS = ("survival", "density", "hazard")
T, X = variable("@time"), variable("@x")
_TRIALS = 12  # The points at which a result of SymPy is tried; those where the law is no distribution do not count.
_AGREEMENT = 1e-8


@dataclass(frozen=True, eq=False)
class LawDefinition:
    """`formula` is the law's survival, density or hazard, as `kind` says, in `T` and the variables @0, @1 and so on."""

    name: str
    argument_names: tuple[str, ...]
    kind: str
    formula: Node
    place: Place
    _transforms: dict[int, Node | None] = field(default_factory=dict)

    @cached_property
    def plain_survival(self) -> Node | None:
        """The survival, where it is given or follows from the hazard by the simplest rules."""
        if self.kind != "hazard":
            return self.formula if self.kind == "survival" else None
        cumulative = integral_from_zero(self.formula, T)
        return None if cumulative is None else exp(-cumulative)

    @cached_property
    def survival(self) -> Node | None:
        """The survival, by SymPy where need be."""
        if self.plain_survival is not None:
            return self.plain_survival
        from derive.laws.symbolic import integrated

        inner = substituted(self.formula, {T.data: X})
        found = integrated(inner, X.data, *((T, None) if self.kind == "density" else (ZERO, T)))
        found = exp(-found) if found is not None and self.kind == "hazard" else found
        return self._confirmed(found, T, lambda law, t: float(law.survival(t)))

    def transform(self, order: int) -> Node | None:
        """By SymPy: for order 0 the transform at `X`, and otherwise that moment."""
        if order not in self._transforms:
            from derive.laws.symbolic import integrated

            alive = self.formula if self.kind == "density" else self.survival
            weight = exp(-X * T)
            if order:
                weight = T**order if self.kind == "density" else order * T ** (order - 1)
            found = None if alive is None else integrated(weight * alive, T.data, ZERO, None)
            if found is not None and not order and self.kind != "density":
                found = 1 - X * found  # By parts.
            self._transforms[order] = self._confirmed(
                found, X, lambda law, t: law.moment(order) if order else law.transform(1 / t), reciprocal=True
            )
        return self._transforms[order]

    def _confirmed(
        self, found: Node | None, at: Node, truth: Callable[[NumericLaw, float], float], reciprocal: bool = False
    ) -> Node | None:
        """SymPy's result if quadrature agrees with it. SymPy took the arguments as positive, which they need not be."""
        from derive.laws.arrays import value_at
        from derive.laws.numbers import NumericLaw

        if found is None:
            return None
        rng, agreed = random.Random(0), 0
        for trial in range(_TRIALS):
            values = [Fraction(rng.randrange(30, 100) * rng.choice([1, 3]), 100) for _ in self.argument_names]
            if values and trial % 2:
                values[trial // 2 % len(values)] *= -1
            law = Defined(tuple(map(number, values)), self)
            if not law.problems({}):
                numbers = NumericLaw.of(law, {})
                t = numbers.typical
                point = {f"@{n}": float(x) for n, x in enumerate(values)} | {at.data: 1 / t if reciprocal else t}
                if not abs(value_at(found, point) / truth(numbers, t) - 1) < _AGREEMENT:
                    return None
                agreed += 1
        return found if agreed else None


@dataclass(frozen=True, eq=False, repr=False)
class Defined(Distribution):
    """A file's own law with its arguments. Numbers never wait for SymPy, which gives a survival only `by_sympy`."""

    definition: LawDefinition
    by_sympy: bool = False

    family = "defined"

    @property
    def name(self) -> str:
        """The name that the file gives it."""
        return self.definition.name

    @property
    def signature(self) -> str:
        """Its name and its formula."""
        definition = self.definition
        return f"{definition.name}:{definition.kind}:{fingerprint(definition.formula)}:{self.by_sympy}"

    def _bound(self, node: Node | None, t: Node, letter: Node = T) -> Node | None:
        given = {f"@{n}": argument for n, argument in enumerate(self.arguments)}
        return None if node is None else substituted(node, given | {letter.data: t})

    def ranges(self) -> Iterator[Requirement]:
        """No condition on the arguments is known in advance: `problems` looks at the law itself."""
        return iter(())

    def problems(self, values: Values) -> list[Problem]:
        """Why the formula is no distribution at these values, with the line of its definition."""
        from derive.laws.validity import fault

        definition = self.definition
        exact = [exact_value(argument, values) for argument in self.arguments]
        cause = fault(self.form, definition.kind, tuple(zip(definition.argument_names, exact, strict=True)))
        return [Problem(cause, definition.place)] if cause else []

    def warnings(self, values: Values) -> list[str]:
        """Say if the mean is infinite."""
        from derive.laws.numbers import NumericLaw

        if self.problems(values) or NumericLaw.of(self, values).mean < float("inf"):
            return []
        return [f"the law {quoted(self.name)} has an infinite mean, so a mean time that waits for it is infinite too"]

    def with_calculus(self) -> Distribution:
        """The law with SymPy's survival, if it needs that and SymPy finds it."""
        is_gain = self.definition.plain_survival is None and self.definition.survival is not None
        return replace(self, by_sympy=True) if is_gain else self

    def survival(self, t: Node) -> Node | None:
        """The survival as the file gives it, or as it follows from the hazard or the density."""
        return self._bound(self.definition.survival if self.by_sympy else self.definition.plain_survival, t)

    def hazard(self, t: Node) -> Node | None:
        """The hazard, if the file defines the law by it."""
        return self._bound(self.definition.formula, t) if self.definition.kind == "hazard" else None

    def density(self, t: Node) -> Node | None:
        """The density as the file gives it, or as it follows from the survival or the hazard."""
        kind, formula = self.definition.kind, self.definition.formula
        if kind != "hazard":
            return self._bound(formula if kind == "density" else -derivative(formula, T.data), t)
        alive, hazard = self.survival(t), self.hazard(t)
        return None if alive is None or hazard is None else hazard * alive

    def transform(self, x: Node, order: int = 0) -> Node | None:
        """The mean of T^order exp(-x T), if SymPy finds it within its time limit."""
        if not x:
            return self._bound(self.definition.transform(order), x, X) if order else ONE
        found = self.definition.transform(0)
        for _ in range(order):
            found = found and -derivative(found, X.data)
        return self._bound(found, x, X)

    @property
    def has_moments(self) -> bool:
        """False: its tail may be heavy."""
        return False


def placeholders(names: Sequence[str], time: str) -> dict[str, Node]:
    """What stands for the time and for each argument in a definition's formula."""
    return {time: T} | {name: variable(f"@{n}") for n, name in enumerate(names)}
