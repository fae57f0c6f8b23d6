"""The quantities that stay named while the timers are arbitrary, and integrals in terms of them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import ONE, ZERO, Node, call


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
    name: str


Atom = Transform | Race | Circuit


def timers_of(atom: Atom) -> tuple[str, ...]:
    if isinstance(atom, Race):
        return (*atom.survivals, atom.density) if atom.density else atom.survivals
    return (atom.timer,)


def integral(density: str | None, survivals: tuple[str, ...], power: int, rate: Node) -> Node:
    """The integral over t > 0 of t^power exp(-rate t), a density and survivals."""
    rate = ZERO if vanishes(rate) else rate
    if len(survivals) + bool(density) > 1:
        return call(Race(density, tuple(sorted(survivals)), power), rate)
    if density:
        return (-1) ** power * call(Transform(density, power), rate) if rate or power else ONE
    if not survivals:
        return math.factorial(power) / rate ** (power + 1)
    if not rate:
        return integral(survivals[0], (), power + 1, ZERO) / (power + 1)
    value = (1 - integral(survivals[0], (), 0, rate)) / rate
    for order in range(1, power + 1):
        value = (order * value - integral(survivals[0], (), order, rate)) / rate
    return value
