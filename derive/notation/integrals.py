"""The kernel's integrals in SymPy: in densities and survival functions, or in the declared laws' formulas."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

import sympy
from sympy import Expr

from derive.algebra.node import Node, variable
from derive.kernel.atoms import Race, Transform, timers_of
from derive.laws import Distribution, Piece
from derive.laws.symbolic import to_sympy
from derive.notation.arithmetic import decay, multiply
from derive.notation.symbols import timer_call

DeclaredLaws: TypeAlias = Mapping[str, tuple[Distribution, Sequence[Expr]]]  # Each timer's law, and its arguments.
_TIME = variable("@t")


def running(density: str | None, survivals: Iterable[str], t: Expr) -> Expr:
    """The density of one timer, if any, times the survival functions of others."""
    fires = [timer_call(density, "density", t)] if density else []
    return sympy.Mul(*fires, *(timer_call(timer, "survival", t) for timer in survivals))


def atom_expression(atom: Transform | Race, x: Expr, t: Expr, laws: DeclaredLaws) -> Expr:
    """A transform or a race at the rate x: with arbitrary timers, or explicit if all its laws are given."""
    is_explicit = all(timer in laws for timer in timers_of(atom))
    if isinstance(atom, Transform):
        if not is_explicit:
            return timer_call(atom.timer, "transform", x, atom.order)
        return (-1) ** atom.order * atom_expression(Race(atom.timer, (), atom.order), x, t, laws)
    integrand = t**atom.power * decay(x, t)
    if not is_explicit:
        return sympy.Integral(integrand * running(atom.density, atom.survivals, t), (t, 0, sympy.oo))
    choices = product(*(explicit_pieces(*laws[timer], t) for timer in timers_of(atom)))
    found = sympy.Add(*(race_expression(integrand, pieces, bool(atom.density), t) for pieces in choices))
    return with_products_tidied(found)


def with_products_tidied(expression: Expr) -> Expr:
    """The expression with each product as `multiply` writes it. A law's formulas come with SymPy's own products."""
    return expression.replace(lambda part: part.is_Mul, lambda part: multiply(*part.args))


class ExplicitPiece(NamedTuple):
    """A piece of a law in SymPy. The formulas hold from 0 (the density: from `start`) to `end`, and bend at `kinks`.

    A fixed delay has no density: it fires at its `end`.
    """

    weight: Expr
    start: Expr
    end: Expr
    kinks: list[Expr]
    survival: Expr
    density: Expr | None


def explicit_pieces(law: Distribution, arguments: Sequence[Expr], t: Expr) -> list[ExplicitPiece]:
    """The pieces of a law whose arguments are these SymPy expressions."""
    form = law.form.with_calculus()
    values = {placeholder.data: value for placeholder, value in zip(form.arguments, arguments, strict=True)}

    def convert(node: Node, time: Expr = t) -> Expr:
        return to_sympy(node, values | {_TIME.data: time})

    return [_explicit(piece, convert, t) for piece in form.pieces()]


def _explicit(piece: Piece, convert: Callable[..., Expr], t: Expr) -> ExplicitPiece:
    weight, start = convert(piece.weight), convert(piece.delay)
    end = sympy.oo if piece.latest is None else convert(piece.latest)
    kinks = [time for knot in piece.knots if (time := convert(knot)) not in (0, end)]
    if piece.is_fixed:
        return ExplicitPiece(weight, start, end, [], sympy.S.One, None)
    if not piece.smooth and len(piece.widths) == 1:
        return ExplicitPiece(weight, start, end, kinks, sympy.Min(1, (end - t) / (end - start)), 1 / (end - start))
    widths = [convert(width) for width in piece.widths]
    alive = _alive(piece.smooth, widths, convert, sympy.Max(t - start, 0) if piece.delay else t)
    return ExplicitPiece(weight, start, end, kinks, alive, _density(piece.smooth, widths, convert, t - start))


def _density(laws: Sequence[Distribution], widths: list[Expr], convert: Callable[..., Expr], age: Expr) -> Expr:
    """The density of a sum of smooth and uniform times, at a positive age."""
    x = sympy.Dummy("x")
    if widths:
        *others, width = widths
        early = _alive(laws, others, convert, sympy.Max(age - width, 0))
        return (early - _alive(laws, others, convert, age)) / width
    if len(laws) > 1:
        both = _density(laws[:1], [], convert, x) * _density(laws[1:], [], convert, age - x)
        return sympy.Integral(both, (x, 0, age))
    formula = laws[0].density(_TIME)
    if formula is not None:
        return convert(formula, age)
    return convert(laws[0].hazard(_TIME), age) * _alive(laws, [], convert, age)


def _alive(laws: Sequence[Distribution], widths: list[Expr], convert: Callable[..., Expr], age: Expr) -> Expr:
    """The survival of a sum of smooth and uniform times, at an age that is not negative."""
    x = sympy.Dummy("x")
    if len(laws) + len(widths) > 1:
        if not widths:
            both = _density(laws[:1], [], convert, x) * _alive(laws[1:], [], convert, age - x)
            return _alive(laws[:1], [], convert, age) + sympy.Integral(both, (x, 0, age))
        *others, width = widths
        reach = sympy.Min(width, age)
        return (width - reach + sympy.Integral(_alive(laws, others, convert, age - x), (x, 0, reach))) / width
    if widths:
        return sympy.Max(0, 1 - age / widths[0])
    formula, hazard = laws[0].survival(_TIME), laws[0].hazard(_TIME)
    if formula is not None:
        return convert(formula, age)
    if hazard is not None:
        return sympy.exp(-sympy.Integral(convert(hazard, x), (x, 0, age)))
    return sympy.Integral(_density(laws, [], convert, x), (x, age, sympy.oo))


def race_expression(integrand: Expr, pieces: Sequence[ExplicitPiece], fires: bool, t: Expr) -> Expr:
    """The integral of the integrand and the survivals; with `fires`, the last piece gives its density instead."""
    weight, last = sympy.Mul(*(piece.weight for piece in pieces)), pieces[-1]
    waiting = pieces[:-1] if fires else pieces
    integrand *= sympy.Mul(*(piece.survival for piece in waiting))
    start, end = sympy.S.Zero, sympy.Min(*(piece.end for piece in pieces))
    if fires and last.density is None:
        others = sympy.Min(*(piece.end for piece in waiting))
        return weight * sympy.Piecewise((integrand.subs(t, last.end), last.end <= others), (0, True))
    if fires:
        integrand, start = integrand * last.density, sympy.Min(last.start, end)
    # Numeric integration needs an edge wherever the integrand bends.
    edges = [start, end]
    for kink in (kink for piece in pieces for kink in piece.kinks if not (fires and kink == last.start)):
        # Clamping to each interval keeps the edges sorted, even where their order depends on the parameters.
        edges = [start, *(sympy.Max(a, sympy.Min(kink, b)) for a, b in pairwise(edges)), end]
    return weight * sympy.Add(*(sympy.Integral(integrand, (t, a, b)) for a, b in pairwise(edges) if a != b))
