"""The quantities that stay named while the timers are arbitrary, and integrals in terms of them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import ONE, ZERO, Node, call
from derive.algebra.symbol import Symbol


@dataclass(frozen=True)
class Transform:
    """The derivative of this order of a timer's transform, g*(x). Its one argument is x."""

    timer: str
    order: int = 0


@dataclass(frozen=True)
class Race:
    """The integral of t^power exp(-x t), a timer's density and the others' survivals. Its argument is x."""

    density: str | None
    survivals: tuple[str, ...]
    power: int = 0


@dataclass(frozen=True)
class Circuit:
    """An entry of g*(X), or with `fires` false of X^-1 (I - g*(X)), where the moves in X have a cycle.

    The row is that of the block's first site. The arguments are the rates along `edges`, then the
    rate that leaves each site, with s added to it.
    """

    timer: str
    edges: tuple[tuple[int, int], ...]
    site: int
    fires: bool
    symbol: Symbol


@dataclass(frozen=True)
class Nested:
    """Integrals within one another over one shared age, the outermost first. Each has its x as an argument.

    The outermost runs over all t > 0, and each other one from 0 to the variable of the one around it. Their
    integrands are those of a `Race`, and the outermost is multiplied by the `hazard` of a timer, if one is named.
    An inner x may be negative, but its sum with those outside it is not.
    """

    layers: tuple[Race, ...]
    hazard: str | None = None


Atom = Transform | Race | Circuit | Nested


def timers_of(atom: Atom) -> tuple[str, ...]:
    """The timers whose laws an atom depends on. For a race, the one that fires comes last."""
    if isinstance(atom, Nested):
        inside = [timer for layer in atom.layers for timer in timers_of(layer)]
        return tuple(dict.fromkeys([*inside, *filter(None, [atom.hazard])]))
    if isinstance(atom, Race):
        return (*atom.survivals, atom.density) if atom.density else atom.survivals
    return (atom.timer,)


@lru_cache(maxsize=1 << 12)
def integral(density: str | None, survivals: tuple[str, ...], power: int, rate: Node, s: Node = ZERO) -> Node:
    """The integral over t > 0 of t^power exp(-(s + rate) t), a density and survivals."""
    x = ZERO if vanishes(s + rate) else s + rate
    if len(survivals) + bool(density) > 1:
        return call(Race(density, tuple(sorted(survivals)), power), x)
    if density:
        return (-1) ** power * call(Transform(density, power), x) if x or power else ONE
    if not survivals:
        return math.factorial(power) / x ** (power + 1)
    if not x:
        return integral(survivals[0], (), power + 1, ZERO) / (power + 1)
    # By parts, from the next lower power.
    lower = power * integral(None, survivals, power - 1, rate, s) if power else ONE
    return (lower - integral(survivals[0], (), power, rate, s)) / x
