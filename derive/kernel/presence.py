"""The chance of being in a site at age t of a period, as a formula.

While only exponential moves have happened it is a `Curve`. Once a timer has fired or been dropped and another runs
on, it holds an integral over the age at which that happened, and so on for each such move.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from derive.algebra.fingerprint import fingerprint, same, vanishes
from derive.algebra.node import ONE, ZERO, Node, call, total
from derive.errors import TooLarge
from derive.kernel.atoms import Nested, Race, integral
from derive.kernel.curves import Curve, Term, decay, surviving

_MOST_INTEGRALS = 2_000  # Each order in which timers can fire has its own, and nobody reads more.


class Inner(NamedTuple):
    """Integrals within one another from 0 to t, the outermost first, with the x in the exp(-x u) of each."""

    layers: tuple[Race, ...] = ()
    rates: tuple[Node, ...] = ()


class Presence:
    """A sum of curves, each times some `Inner` integrals or none."""

    def __init__(self, parts: Iterable[tuple[Inner, Curve]] = ()) -> None:
        merged: dict[object, tuple[Inner, Curve]] = {}
        for inner, curve in parts:
            key = inner.layers, tuple(map(fingerprint, inner.rates))
            if curve.terms:
                merged[key] = (inner, merged[key][1] + curve) if key in merged else (inner, curve)
        if len(merged) > _MOST_INTEGRALS:
            raise TooLarge("a period has too many orders of events for a formula")
        self.parts = list(merged.values())

    @classmethod
    def of(cls, curve: Curve) -> Presence:
        """A plain curve."""
        return cls([(Inner(), curve)])

    @property
    def curve(self) -> Curve | None:
        """The presence as a plain curve, or None if it holds an integral."""
        if any(inner.layers for inner, _ in self.parts):
            return None
        return self.parts[0][1] if self.parts else Curve()

    def __add__(self, other: Presence) -> Presence:
        return Presence(self.parts + other.parts)

    def __mul__(self, factor: Curve) -> Presence:
        return Presence((inner, curve * factor) for inner, curve in self.parts)

    def then_decay(self, rate: Node) -> Presence:
        """The convolution with exp(-rate t): from a flow into a site, the chance of still being there."""
        parts = []
        for inner, curve in self.parts:
            elementary = [term for term in curve.terms if not (inner.layers or term.density or term.survivals)]
            parts.append((Inner(), Curve(elementary).then_decay(rate)))
            for term in curve.terms:
                if term.density or term.survivals:
                    parts.append(_accumulated(inner, term, rate))
                elif inner.layers:
                    parts += _by_parts(inner, term, rate).parts
        return Presence(parts)

    def transform(self, s: Node = ZERO, hazard: str | None = None) -> Node:
        """The Laplace transform, of the product with a timer's hazard if one is named. At s = 0, the integral."""
        return total(
            term.coefficient * _integral(term, inner, s, hazard) for inner, curve in self.parts for term in curve.terms
        )


def _accumulated(inner: Inner, term: Term, rate: Node) -> tuple[Inner, Curve]:
    """One term convolved with exp(-rate t), which is exp(-rate t) times the integral of the term × exp(rate u)."""
    outside, is_level = decay(rate, term.coefficient), same(term.rate, rate)
    if is_level and term.bare_density and not inner.layers:
        # The integral of a density is the distribution function, 1 less the survival.
        return Inner(), outside + outside * surviving([term.bare_density]).scaled(-ONE)
    layer = Race(term.density, term.survivals, term.power)
    return Inner((layer, *inner.layers), (ZERO if is_level else term.rate - rate, *inner.rates)), outside


def _by_parts(inner: Inner, term: Term, rate: Node) -> Presence:
    """An elementary term times an integral, convolved with exp(-rate t) by parts, so that it gets no deeper."""
    # What is left of the term's convolution without the part that only decays is exp(-rate t) times a primitive.
    whole = Curve([term]).then_decay(rate)
    primitive = whole if same(term.rate, rate) else Curve(x for x in whole.terms if not same(x.rate, rate))
    first = inner.layers[0]
    slope = Curve([Term(-ONE, inner.rates[0], first.power, first.density, first.survivals)])
    rest = Presence([(Inner(inner.layers[1:], inner.rates[1:]), primitive * slope)])
    return Presence([(inner, primitive)]) + rest.then_decay(rate)


def _integral(term: Term, inner: Inner, s: Node, hazard: str | None) -> Node:
    x = ZERO if vanishes(s + term.rate) else s + term.rate
    if inner.layers and term.bare_density and not (x or hazard):
        # With the order of integration exchanged, a density alone leaves its survival.
        first = inner.layers[0]
        survivals = tuple(sorted((*first.survivals, term.bare_density)))
        merged = Term(ONE, inner.rates[0], first.power, first.density, survivals)
        return _integral(merged, Inner(inner.layers[1:], inner.rates[1:]), ZERO, None)
    if not inner.layers and not hazard:
        return integral(term.density, term.survivals, term.power, term.rate, s)
    return call(Nested((Race(term.density, term.survivals, term.power), *inner.layers), hazard), x, *inner.rates)


def elementary_value(atom: Nested, rates: Iterable[Node], factors: Mapping[Race, Curve]) -> Node:
    """A nested integral in closed form, given each layer's densities and survivals as an elementary curve."""
    outermost, *inside = (
        factors[layer] * Curve([Term(ONE, rate, layer.power)]) for layer, rate in zip(atom.layers, rates, strict=True)
    )
    within = decay(ZERO)
    for curve in reversed(inside):
        within = (curve * within).then_decay(ZERO)
    return (outermost * within).transform()
