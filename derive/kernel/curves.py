"""Functions of time of the kind that a period gives: sums of c t^n exp(-a t) times densities and survivals."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from derive.algebra.fingerprint import fingerprint, same, vanishes
from derive.algebra.node import ONE, ZERO, Node, total
from derive.errors import DeriveError, TooLarge
from derive.kernel.atoms import integral
from derive.laws import PhaseType

_MOST_TERMS = 50_000  # In one product of curves, which then takes about a second.


class Term(NamedTuple):
    """coefficient × t^power × exp(-rate t) × a timer's density × the survivals of some timers."""

    coefficient: Node = ONE
    rate: Node = ZERO
    power: int = 0
    density: str | None = None
    survivals: tuple[str, ...] = ()

    @property
    def bare_density(self) -> str | None:
        """The timer whose density the term has, if it has no survival and no power of t beside it."""
        return None if self.survivals or self.power else self.density


class Curve:
    """A sum of terms, with those that differ only in their coefficient merged."""

    def __init__(self, terms: Iterable[Term] = ()) -> None:
        merged: dict[object, Term] = {}
        for term in terms:
            key = (fingerprint(term.rate), term.power, term.density, term.survivals)
            if key in merged:
                merged[key] = term._replace(coefficient=merged[key].coefficient + term.coefficient)
            elif term.coefficient:
                merged[key] = term
        # Terms that cancel must go, or the 1 - 1 in 1 - F(t) G(t) would make an integral diverge.
        self.terms = tuple(term for term in merged.values() if not vanishes(term.coefficient))

    def __add__(self, other: Curve) -> Curve:
        return Curve(self.terms + other.terms)

    def scaled(self, factor: Node) -> Curve:
        """The curve times a constant."""
        return Curve(term._replace(coefficient=term.coefficient * factor) for term in self.terms)

    def __mul__(self, other: Curve) -> Curve:
        if len(self.terms) * len(other.terms) > _MOST_TERMS:
            raise TooLarge("an integrand has too many terms")
        if any(a.density for a in self.terms) and any(b.density for b in other.terms):
            raise DeriveError("a product of two densities is not a quantity of the model")
        return Curve(
            Term(
                a.coefficient * b.coefficient,
                a.rate + b.rate,
                a.power + b.power,
                a.density or b.density,
                tuple(sorted(a.survivals + b.survivals)),
            )
            for a in self.terms
            for b in other.terms
        )

    def then_decay(self, rate: Node) -> Curve:
        """The convolution with exp(-rate t). Equal rates raise the power of t."""
        terms = []
        for coefficient, own, power, density, survivals in self.terms:
            if density or survivals:
                raise DeriveError("a convolution with an arbitrary law has no closed form in t")
            if same(own, rate):
                terms.append(Term(coefficient / (power + 1), own, power + 1))
                continue
            gap, sign = (rate - own, 1) if rate else (own, -1)
            part = sign * coefficient / gap
            for lower in range(power, 0, -1):
                terms.append(Term(part, own, lower))
                part = -sign * lower * part / gap
            terms += [Term(part, own), Term(-part, rate)]
        return Curve(terms)

    def convolved(self, other: Curve) -> Curve:
        """The convolution with a curve that holds no arbitrary law."""
        result = Curve()
        for coefficient, rate, power, density, survivals in other.terms:
            if density or survivals:
                raise DeriveError("a convolution with an arbitrary law has no closed form in t")
            part = self.scaled(coefficient * math.factorial(power))
            for _ in range(power + 1):
                part = part.then_decay(rate)
            result += part
        return result

    def transform(self, s: Node = ZERO) -> Node:
        """The Laplace transform; at s = 0, the integral."""
        return total(t.coefficient * integral(t.density, t.survivals, t.power, t.rate, s) for t in self.terms)


TIME = Curve([Term(power=1)])


def decay(rate: Node, coefficient: Node = ONE) -> Curve:
    """coefficient × exp(-rate t)."""
    return Curve([Term(coefficient, rate)])


def surviving(timers: Iterable[str], firing: str | None = None) -> Curve:
    """The density of `firing`, if any, times the survivals of the other timers."""
    return Curve([Term(density=firing, survivals=tuple(timer for timer in timers if timer != firing))])


def phase_curve(chain: PhaseType, fires: bool) -> Curve:
    """The density of a phase-type law, or with `fires` false its survival, from the chance of being in each phase."""
    entering = [Curve() for _ in chain.exits]
    later: list[list[tuple[int, Node]]] = [[] for _ in chain.exits]
    for (source, target), rate in chain.moves.items():
        later[source].append((target, rate))
    terms: list[Term] = []
    for phase, rate in enumerate(chain.totals()):
        here = decay(rate, chain.start[phase]) + entering[phase].then_decay(rate)
        terms += (here.scaled(chain.exits[phase]) if fires else here).terms
        for target, onward in later[phase]:
            entering[target] += here.scaled(onward)
    return Curve(terms)
