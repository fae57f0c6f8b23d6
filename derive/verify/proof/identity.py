"""Whether two expressions are the same function: for arbitrary timers, for exponential ones, or for the declared laws.

Both are evaluated exactly, modulo a large prime, at pseudo-random points. By the Schwartz-Zippel lemma, different
rational functions of degree d agree at such a point with chance at most d / prime. Whatever is not rational is
taken as an unknown function, which can make equal things look different, but never different things equal.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from flint import fmpz, fmpz_mod_ctx

from derive.algebra.fingerprint import fingerprint, scatter
from derive.algebra.node import ONE, Node, total, variable, whole_number
from derive.algebra.walk import evaluate, ordered, rewrite
from derive.errors import DeriveError
from derive.kernel.atoms import Atom, Circuit, Race, Transform, integral, timers_of
from derive.kernel.closed_forms import Erlang, Mixtures, rational_form, with_laws
from derive.model.records import CheckedModel

POINTS = 2
_PRIME_BITS = 256
_MOST_BITS = 2_048
World = Callable[[Sequence[Node]], list[Node]]


class Proof(NamedTuple):
    """The chance that different functions would have passed is below 10^-digits."""

    bits: int
    digits: int

    def __str__(self) -> str:
        return (
            f"exact evaluation at {POINTS} random points modulo {self.bits}-bit primes;"
            f" a wrong formula passes with probability below 1e-{self.digits}"
        )


def arbitrary(nodes: Sequence[Node]) -> list[Node]:
    """Atoms as free unknowns, once the identities that hold for every law are built in.

    The chances in a race sum to 1. The quantities of a cycle obey many identities, so their timer becomes
    a mixture of more exponentials than it has atoms, which can match any law in all of them at once.
    """
    atoms = {fingerprint(node): node.data for node in ordered(nodes) if isinstance(node.data, Atom)}.values()
    counts = Counter(atom.timer for atom in atoms if not isinstance(atom, Race))
    mixtures = {atom.timer: _mixture(atom.timer, counts[atom.timer] + 1) for atom in atoms if isinstance(atom, Circuit)}

    def rule(node: Node, args: list[Node]) -> Node | None:
        atom = node.data
        if isinstance(atom, Race):
            return _by_the_others(atom, args[0])
        return (
            rational_form(atom, args, mixtures)
            if isinstance(atom, Transform | Circuit) and atom.timer in mixtures
            else None
        )

    return rewrite(nodes, rule)


def _mixture(timer: str, size: int) -> list[Erlang]:
    weights = [variable(f"@weight {n} of {timer}") for n in range(1, size)]
    return [
        Erlang(weight, 1, variable(f"@rate {n} of {timer}")) for n, weight in enumerate([1 - total(weights), *weights])
    ]


def _by_the_others(atom: Race, x: Node) -> Node | None:
    """The first timer's integral in terms of the others', by parts."""
    timers = sorted(timers_of(atom))
    if atom.density != timers[0]:
        return None
    repeats = timers.count(atom.density)
    whole = atom.power * integral(None, tuple(timers), atom.power - 1, x) if atom.power else ONE
    others = [integral(timer, (*timers[:n], *timers[n + 1 :]), atom.power, x) for n, timer in enumerate(timers)][
        repeats:
    ]
    return (whole - x * integral(None, tuple(timers), atom.power, x) - total(others)) / repeats


def under(mixtures: Mixtures) -> World:
    memo: dict[Node, Node] = {}

    def rule(node: Node, args: list[Node]) -> Node | None:
        return rational_form(node.data, args, mixtures) if isinstance(node.data, Atom) else None

    return lambda nodes: rewrite(nodes, rule, memo)


def exponential(model: CheckedModel) -> World:
    return under({timer: [Erlang(ONE, 1, variable(f"@rate of {timer}"))] for timer in model.timers})


def declared(model: CheckedModel) -> World:
    memo: dict[Node, Node] = {}
    return lambda nodes: arbitrary(with_laws(nodes, model.shapes, memo))


class _Degree(NamedTuple):
    """Bounds on the degrees of a numerator and a denominator."""

    top: int
    bottom: int

    def __add__(self, other: Any) -> Any:
        return _Degree(max(self.top + other.bottom, other.top + self.bottom), self.bottom + other.bottom)

    def __sub__(self, other: _Degree) -> _Degree:
        return self + other

    def __mul__(self, other: Any) -> Any:
        return _Degree(self.top + other.top, self.bottom + other.bottom)

    def __truediv__(self, other: _Degree) -> _Degree:
        return _Degree(self.top + other.bottom, self.bottom + other.top)

    def __neg__(self) -> _Degree:
        return self


def _degree(node: Node, args: list[_Degree]) -> _Degree:
    if node.op == "^" and (power := whole_number(node.args[1])) is not None:
        return _Degree(*[abs(power) * max(args[0])] * 2)
    # A call counts its arguments' degrees, for the chance that two different arguments coincide.
    return _Degree(int(node.op != "number") + sum(map(sum, args)), 0)


@cache
def _field(bits: int, point: int) -> Any:
    prime = (1 << bits - 1) + scatter(f"prime {point}", 1 << bits - 1) | 1
    while not fmpz(prime).is_probable_prime():
        prime += 2
    return fmpz_mod_ctx(prime)


def _residues(nodes: Sequence[Node], bits: int, point: int) -> list[Any]:
    field = _field(bits, point)

    def leaf(node: Node, args: list[Any]) -> Any:
        if node.op == "number":
            return field(node.data.numerator) / field(node.data.denominator)
        if node.op == "^" and (power := whole_number(node.args[1])) is not None:
            return args[0] ** power if power > 0 else (1 / args[0]) ** -power
        return field(scatter(repr((point, node.op, node.data, list(map(int, args)))), int(field.modulus())))

    return evaluate(nodes, leaf)


def prove_equal(left: Node, right: Node, world: World) -> Proof | None:
    """A proof, or None if the two differ at a point. A division by zero raises ZeroDivisionError."""
    pair = world([left, right])
    first, second = evaluate(pair, _degree)
    degree_bits = (sum(first) + sum(second) + 1).bit_length()
    bits = _PRIME_BITS * (1 + (degree_bits + 128) // _PRIME_BITS)
    if bits > _MOST_BITS:
        raise DeriveError("the formula is too deep to decide with a useful error bound")
    for point in range(POINTS):
        one, other = _residues(pair, bits, point)
        if one != other:
            return None
    return Proof(bits, min(99, math.floor(POINTS * (bits - 1 - degree_bits) * math.log10(2))))
