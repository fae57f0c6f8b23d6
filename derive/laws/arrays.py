"""A law's formulas as functions of NumPy arrays, in this process and without generating code."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from derive.algebra.node import Node
from derive.algebra.precise import to_float
from derive.algebra.walk import Leaf, ordered, run
from derive.laws.base import Distribution
from derive.laws.logtime import LOG_TIME, log_formulas
from derive.laws.outline import Outline
from derive.laws.runtime import elementary
from derive.laws.runtime.clocks import Formulas, Smooth
from derive.laws.runtime.elementary import Array
from derive.laws.runtime.racing import Timer


def elementary_leaf(node: Node, args: list[Array]) -> Array:
    """A number, a power or an elementary function, over NumPy arrays."""
    if node.op == "number" or node.data == "infinity":
        return np.float64(to_float(node.data) if node.op == "number" else np.inf)  # type: ignore[return-value]
    return args[0] ** args[1] if node.op == "^" else getattr(elementary, node.data)(*args)


def array_function(
    outputs: Sequence[Node], names: Sequence[str], leaf: Leaf = elementary_leaf
) -> Callable[..., list[Array]]:
    """The nodes as a function of arrays, one for each name. `leaf` works out numbers, powers and calls."""
    order = ordered(outputs)

    def function(*arguments: Array) -> list[Array]:
        given = dict(zip(names, arguments, strict=True))
        values: dict[Node, Array] = {}
        run(order, lambda node, args: given[node.data] if node.op == "variable" else leaf(node, args), values)
        return [values[node] for node in outputs]

    return function


def value_at(node: Node, point: Mapping[str, float]) -> float:
    """A law's formula at one point."""
    with np.errstate(all="ignore"):
        return float(array_function([node], list(point))(*map(np.float64, point.values()))[0])


def in_log_time(form: Distribution, node: Node | None) -> Callable[..., Array] | None:
    """One of a form's `log_formulas`, as a function of u and the law's arguments."""
    if node is None:
        return None
    function = array_function([node], [LOG_TIME.data, *(argument.data for argument in form.arguments)])
    return lambda u, *arguments: function(u, *arguments)[0] + np.zeros(np.shape(u))


@lru_cache(maxsize=256)
def formulas_of(form: Distribution) -> Formulas:
    """A smooth law as the runtime takes it."""
    nodes = log_formulas(form)
    span = array_function(nodes.span, [argument.data for argument in form.arguments]) if nodes.span else None
    functions = nodes.density, nodes.survival, nodes.hazard, nodes.log_survival, nodes.log_density
    density, survival, hazard, log_survival, log_density = (in_log_time(form, node) for node in functions)
    return Formulas(form.name, density, survival, hazard, log_survival, log_density, span)


@lru_cache(maxsize=256)
def rounding_in(form: Distribution, arguments: tuple[float, ...]) -> float:
    """The relative error that rounding leaves in an integral over a smooth law.

    Each node is rounded in log time, which matters the more the narrower the law's panels are.
    """
    extent = Smooth(np.zeros((1, 1)), formulas_of(form), [np.full((1, 1), x) for x in arguments]).extent
    return float(elementary.ROUNDING_ERROR * (1 + np.abs(extent.last.item())) / extent.panel.item())


def timer_of(outline: Outline, arguments: Iterator[Array]) -> Timer:
    """A piece as the runtime takes it, with values from the front of the arguments."""
    delay, widths, laws = outline.take(arguments)
    return delay, widths, [(formulas_of(form), values) for form, values in laws]
