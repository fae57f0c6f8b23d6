"""Nested integrals in SymPy: in densities and survivals, or in the formulas of the declared laws."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import count, islice, product

import sympy
from sympy import Expr

from derive.kernel.atoms import Nested, timers_of
from derive.notation.arithmetic import decay
from derive.notation.integrals import (
    DeclaredLaws,
    ExplicitPiece,
    explicit_pieces,
    race_expression,
    running,
    with_products_tidied,
)
from derive.notation.symbols import timer_call


def nested_expression(atom: Nested, rates: Sequence[Expr], t: Expr, laws: DeclaredLaws, taken: Collection[str]) -> Expr:
    """The atom with arbitrary timers, or explicit if all its laws are given. Its variables avoid the `taken` names."""
    spare = (name for n in count() for x in "uvwy" if (name := f"{x}{n or ''}") not in (*taken, t.name))
    times = [t, *map(sympy.Symbol, islice(spare, len(rates) - 1))]
    is_explicit = all(timer in laws for timer in timers_of(atom))
    inner = sympy.S.One
    kinks: list[Expr] = []
    for layer, rate, time, end in reversed(list(zip(atom.layers, rates, times, [sympy.oo, *times], strict=False))):
        body = time**layer.power * decay(rate, time) * inner
        if atom.hazard and time is t:
            body *= _hazard(atom.hazard, t, laws if is_explicit else {})
        if not is_explicit:
            inner = sympy.Integral(body * running(layer.density, layer.survivals, time), (time, 0, end))
            continue
        # The upper limit acts as one more fixed delay, and brings the times at which the inner integrals bend.
        limit = ExplicitPiece(sympy.S.One, end, end, list(dict.fromkeys(kinks)), sympy.S.One, None)
        pieces = [explicit_pieces(*laws[timer], time) for timer in timers_of(layer)]
        inner = sympy.Add(
            *(race_expression(body, [limit, *choice], bool(layer.density), time) for choice in product(*pieces))
        )
        kinks += [x for law in pieces for piece in law for x in (*piece.kinks, piece.end) if x not in (0, sympy.oo)]
    return with_products_tidied(inner) if is_explicit else inner


def _hazard(timer: str, t: Expr, laws: DeclaredLaws) -> Expr:
    """A timer's hazard rate: its density over its survival function."""
    if timer not in laws:
        return timer_call(timer, "density", t) / timer_call(timer, "survival", t)
    firing, alive = [], []
    for piece in explicit_pieces(*laws[timer], t):
        after_start = True if piece.start == 0 else t > piece.start
        before_end = True if piece.end == sympy.oo else t < piece.end
        inside = sympy.And(after_start, before_end)
        firing.append(piece.weight * sympy.Piecewise((piece.density or 0, inside), (0, True)))
        alive.append(piece.weight * sympy.Piecewise((piece.survival, before_end), (0, True)))
    return sympy.Add(*firing) / sympy.Add(*alive)
