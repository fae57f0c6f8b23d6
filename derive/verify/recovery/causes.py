"""What ends a state, read from the entry of a kernel for one direct step.

An exit at rate r, while the rates add up to a and the timer g runs, has the density r exp(-a t) (1 - G(t)) and the
probability (r/a) (1 - g*(a)). The timer's own exit has g(t) exp(-a t) and g*(a), times the branch's probability.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import sympy

from derive.errors import DeriveError
from derive.verify.reading.symbols import PrintedSymbol
from derive.verify.recovery.evidence import KernelEntry
from derive.verify.recovery.graph import Weight
from derive.verify.recovery.kernel_formula import Convolution, KernelFormula, S, T, in_time, read_kernel_formula


class ExitCause(NamedTuple):
    """A rate `weight`, or a `timer` with the probability `weight` of this branch.

    `total` is the sum of the state's rates, and `running` are its timers, as far as this entry tells.
    With `is_share`, `weight` is only the exit's probability, and nothing tells how long the state lasts.
    """

    weight: Weight
    timer: str | None = None
    total: Weight | None = None
    running: frozenset[str] = frozenset()
    is_share: bool = False


def causes_of(entry: KernelEntry) -> list[ExitCause]:
    """The causes of a step, by the first of its values that tells them. Parallel exits give several."""
    for formula in filter(None, map(read_kernel_formula, entry.values)):
        try:
            return _causes(formula, entry.symbol)
        except (DeriveError, sympy.PolynomialError):
            continue
    return []


def _causes(formula: KernelFormula, symbol: PrintedSymbol) -> list[ExitCause]:
    if formula.slopes or len(formula.transforms) > 1 or formula.value.has(Convolution):
        raise DeriveError("it has several transforms")
    if formula.transforms:
        return _from_transform(formula)
    value = in_time(formula, symbol)
    if value.has(T) or formula.timers:
        return _from_density(formula, value)
    if symbol.argument != "s":
        return [ExitCause(value, is_share=True)]
    slope = sympy.cancel((1 / value).diff(S))
    if not slope or slope.has(S):
        raise DeriveError("it is not the transform of an exponential time")
    return [ExitCause(1 / slope, None, sympy.cancel(1 / (value * slope) - S))]


def _from_transform(formula: KernelFormula) -> list[ExitCause]:
    ((transform, (timer, argument)),) = formula.transforms.items()
    slope, constant = sympy.cancel(formula.value.diff(transform)), formula.value.subs(transform, 0)
    rate, branch = sympy.cancel(constant * argument), sympy.cancel(slope + constant)
    if rate.has(S, T) or branch.has(S, T, transform) or (constant and not argument):
        raise DeriveError("it is of no usual form")
    total, running = argument.subs(S, 0), frozenset([timer])
    return [ExitCause(weight, name, total, running) for weight, name in ((rate, None), (branch, timer)) if weight]


def _from_density(formula: KernelFormula, density: Weight) -> list[ExitCause]:
    weights: dict[tuple[str | None, Weight, frozenset[str]], Weight] = defaultdict(int)
    functions = [*formula.densities, *formula.survivals]
    for term in sympy.Add.make_args(sympy.expand(density)):
        firing = [timer for symbol, timer in formula.densities.items() if term.has(symbol)]
        waiting = [timer for symbol, timer in formula.survivals.items() if term.has(symbol)]
        total = sympy.expand(sympy.cancel(sympy.powsimp(-term.diff(T) / term)))
        if len(firing) > 1 or total.has(T) or any(sympy.degree(term, x) > 1 for x in functions):
            raise DeriveError("it is of no usual form")
        key = firing[0] if firing else None, total.subs(S, 0), frozenset(firing + waiting)
        weights[key] += term.subs(dict.fromkeys(functions, 1) | {T: 0})
    if len({total for _, total, _ in weights}) > 1:
        raise DeriveError("it passes through another state")
    return [ExitCause(sympy.cancel(weight), *key) for key, weight in weights.items()]
