"""Printed integrals that have no closed form, by the trapezoid rule after a change of variable.

In log t, or in the logit of a finite range, a smooth integrand dies away at both ends, and the rule then converges
geometrically (Trefethen and Weideman, SIAM Review 56, 2014). Its error is taken from the rule with twice the step.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from derive.algebra.node import INFINITY, Node
from derive.algebra.walk import evaluate, ordered
from derive.verify.functions import LawValue, Quadrature
from derive.verify.refusals import NotChecked

if TYPE_CHECKING:
    from derive.laws.numbers import NumericLaw

Array = NDArray[np.float64]
# From exp(-100) to exp(50) lies every time that a model can mean, and the mass of a density as steep as t^-0.7.
_FIRST, _LAST = -100.0, 50.0
_STEPS = {1: 1 / 64, 2: 1 / 10}  # By how many integrals stand within one another, since their grids multiply.


def _function(name: object) -> Callable[..., Array]:
    simple = {"exp": np.exp, "log": np.log, "cos": np.cos, "sin": np.sin}
    if name in simple:
        return simple[str(name)]
    if name in ("min", "max"):
        return lambda *args: reduce(np.minimum if name == "min" else np.maximum, args)
    from scipy import special

    if name == "uppergamma":
        return lambda shape, x: special.gammaincc(shape, x) * special.gamma(shape)
    if name in ("gamma", "erfc"):
        return getattr(special, str(name))
    raise NotChecked("this integral cannot be computed: a quantity of the model depends on its variable")


def _depth(node: Node) -> int:
    """How many integrals stand within one another in an expression."""
    depths: dict[Node, int] = {}
    for part in ordered([node]):
        inside = max((depths[arg] for arg in part.args), default=0)
        depths[part] = inside + 1 if isinstance(part.data, Quadrature) else inside
    return depths[node]


class Integrator:
    """Computes a printed integral. `constant` values the parts with no variable in them; `coarse` doubles the step."""

    def __init__(self, constant: Callable[[Node], float], law: Callable[[str], NumericLaw], coarse: bool) -> None:
        self.constant, self.law, self.coarse = constant, law, coarse

    def __call__(self, node: Node) -> float:
        """The value of an integral."""
        if (depth := _depth(node)) not in _STEPS:
            raise NotChecked("more than two integrals within one another cannot be computed")
        step = _STEPS[depth] * (2 if self.coarse else 1)
        with np.errstate(all="ignore"):
            return float(self._integral(node, {}, np.arange(_FIRST, _LAST, step)))

    def _values(self, node: Node, bound: Mapping[str, Array], grid: Array, spike: str | None = None) -> Array:
        """An expression on the grids of its variables. The density of the timer `spike` is taken as 1."""
        moving: set[Node] = set()
        for part in ordered([node]):
            if (part.op == "variable" and part.data in bound) or not moving.isdisjoint(part.args):
                moving.add(part)

        def leaf(part: Node, args: list[Array]) -> Array:
            if part not in moving:
                return np.asarray(self.constant(part))
            if isinstance(part.data, Quadrature):
                return self._integral(part, bound, grid)
            if part.op in ("variable", "^"):
                return bound[part.data] if part.op == "variable" else args[0] ** args[1]
            if isinstance(part.data, LawValue):
                law = self.law(part.data.timer)
                if part.data == LawValue(spike or "", True):
                    return np.ones_like(args[0])
                return (law.density if part.data.is_density else law.survival)(args[0])
            return _function(part.data)(*args)

        return evaluate([node], leaf, lambda part: part not in moving or isinstance(part.data, Quadrature))[0]

    def _integral(self, node: Node, outer: Mapping[str, Array], grid: Array) -> Array:
        """An integral at each value of the `outer` variables, piece by piece between the kinks of its laws."""
        body, name = node.args[0], node.data.variable
        lower, upper = (np.asarray(math.inf) if x is INFINITY else self._values(x, outer, grid) for x in node.args[1:])
        laws = {part.data: self.law(part.data.timer) for part in ordered([body]) if isinstance(part.data, LawValue)}
        knots = sorted({knot for law in laws.values() for knot in law.knots})
        around = {other: values[..., None] for other, values in outer.items()}
        found = np.zeros(())
        for start, end in pairwise([lower, *(np.clip(knot, lower, upper) for knot in knots), upper]):
            if np.isinf(end).all():
                times, weights = start[..., None] + np.exp(grid), np.exp(grid)
            else:
                share, width = 1 / (1 + np.exp(-grid)), (end - start)[..., None]
                times, weights = start[..., None] + width * share, width * share / (1 + np.exp(grid))
            terms = self._values(body, {**around, name: times}, grid) * weights
            # Far out in a tail, a factor overflows where another has long been zero.
            terms = np.where(np.isfinite(terms), terms, 0.0)
            is_dying = np.abs(terms[..., [0, -1]]).sum(axis=-1) <= 1e-11 * np.abs(terms).sum(axis=-1)
            found = found + np.where(is_dying | bool(outer), terms.sum(axis=-1) * (grid[1] - grid[0]), np.nan)
        for function, law in laws.items():  # A fixed delay is a spike in the density.
            if not function.is_density:
                continue
            for weight, time in law.atoms:
                at = {**outer, name: np.asarray(time)}
                height = self._values(body, at, grid, function.timer) - self._values(body, at, grid)
                found = found + np.where((lower <= time) & (time <= upper), weight * height, 0.0)
        return found
