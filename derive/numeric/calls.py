"""The runtime behind each call in a program."""

from __future__ import annotations

from typing import Any

import numpy as np

from derive.algebra.node import Node
from derive.kernel.particular import PeriodCall, RaceCall, split_laws
from derive.numeric.runtime import driver, elementary
from derive.numeric.runtime.period import period
from derive.numeric.runtime.race import race


def period_arguments(function: PeriodCall, args: list[Any]) -> tuple[tuple[Any, ...], dict[tuple[int, int], Any]]:
    """The law's arguments, and the rate of each move."""
    ((_, law),) = split_laws((function.family,), args)
    return law, dict(zip(function.edges, args[len(law) :], strict=True))


def array_leaf(node: Node, args: list[Any]) -> Any:
    """Numbers, powers and calls, over NumPy arrays."""
    function = node.data
    if node.op == "number":
        return np.float64(to_float(function))
    if node.op == "^":
        return args[0] ** args[1]
    if isinstance(function, PeriodCall):
        law, moves = period_arguments(function, args)
        return period(function.family, law, function.size, function.starts, moves, function.cyclic)
    if isinstance(function, RaceCall):
        return race(args[0], *split_laws(function.families, args[1:]), power=function.power)
    if function == "infinity":
        return np.float64(np.inf)
    return getattr(driver if function == "difference" else elementary, function)(*args)


def to_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf
