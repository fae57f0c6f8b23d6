"""Nested integrals in SymPy: in densities and survivals, or in the formulas of the declared laws."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import count, islice, product

import sympy

from derive.kernel.atoms import Nested, timers_of
from derive.solve.functions import ExplicitPiece, Expr, Laws, density, explicit_pieces, race_expression, survival


def nested_expression(atom: Nested, rates: Sequence[Expr], t: Expr, laws: Laws, taken: Collection[str]) -> Expr:
    """The atom with arbitrary timers, or explicit if all its laws are given. Its variables avoid the `taken` names."""
    spare = (name for n in count() for x in "uvwy" if (name := f"{x}{n or ''}") not in (*taken, t.name))
    times = [t, *map(sympy.Symbol, islice(spare, len(rates) - 1))]
    is_explicit = all(timer in laws for timer in timers_of(atom))
    inner = sympy.S.One
    kinks: list[Expr] = []
    for layer, rate, time, end in reversed(list(zip(atom.layers, rates, times, [sympy.oo, *times], strict=False))):
        body = time**layer.power * sympy.exp(-rate * time) * inner
        if atom.hazard and time is t:
            body *= _hazard(atom.hazard, t, laws if is_explicit else {})
        if not is_explicit:
            factors = [survival(timer)(time) for timer in layer.survivals]
            factors += [density(layer.density)(time)] if layer.density else []
            inner = sympy.Integral(sympy.Mul(body, *factors), (time, 0, end))
            continue
        # The upper limit acts as one more fixed delay, and brings the times at which the inner integrals bend.
        limit = ExplicitPiece(sympy.S.One, end, end, list(dict.fromkeys(kinks)), sympy.S.One, None)
        pieces = [explicit_pieces(*laws[timer], time) for timer in timers_of(layer)]
        inner = sympy.Add(
            *(race_expression(body, [limit, *choice], bool(layer.density), time) for choice in product(*pieces))
        )
        kinks += [x for law in pieces for piece in law for x in (*piece.kinks, piece.end) if x not in (0, sympy.oo)]
    return inner


def _hazard(timer: str, t: Expr, laws: Laws) -> Expr:
    """The density over the survival."""
    if timer not in laws:
        return density(timer)(t) / survival(timer)(t)
    firing, alive = [], []
    for piece in explicit_pieces(*laws[timer], t):
        inside = sympy.And(
            t > piece.start if piece.start != 0 else True, t < piece.end if piece.end != sympy.oo else True
        )
        firing.append(piece.weight * sympy.Piecewise((piece.density or 0, inside), (0, True)))
        alive.append(
            piece.weight
            * (piece.survival if piece.end == sympy.oo else sympy.Piecewise((piece.survival, t < piece.end), (0, True)))
        )
    return sympy.Add(*firing) / sympy.Add(*alive)
