"""What every law offers. As in SciPy's `stats`, a family states what it knows and inherits the rest.

A smooth law needs only `family`, `tests`, and one of `survival`, `density` and `hazard`. It states them as
expression nodes, so that SymPy, NumPy, Numba and C all work from the one definition.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self, TypeAlias

from derive.algebra.fingerprint import fingerprint
from derive.algebra.node import ONE, ZERO, Node, number, total, variable
from derive.algebra.precise import exact_value
from derive.errors import DeriveError, Problem
from derive.laws.calculus import derivative_at, log

if TYPE_CHECKING:
    from numpy.random import Generator

    from derive.laws.runtime.elementary import Array

Values: TypeAlias = Mapping[str, Fraction]
Described: TypeAlias = tuple[str, list[object]]
_WORDS = {"nonnegative": "must not be negative", "positive": "must be positive", "finite": "must be finite"}


class Requirement(NamedTuple):
    """An expression, the name of the test in `ranges.TESTS` that it must pass, and the condition in words."""

    value: Node
    test: str
    words: str


class PhaseType(NamedTuple):
    """The time to leave a small Markov chain. Every move leads to a later phase.

    See Neuts, Matrix-Geometric Solutions in Stochastic Models (1981), chapter 2.
    """

    start: tuple[Node, ...]
    moves: dict[tuple[int, int], Node]
    exits: tuple[Node, ...]

    @property
    def size(self) -> int:
        """The number of phases."""
        return len(self.exits)

    def totals(self) -> list[Node]:
        """The rate at which each phase ends."""
        found = list(self.exits)
        for (source, _), rate in self.moves.items():
            found[source] += rate
        return found


class Span(NamedTuple):
    """Where the density of u = log T needs quadrature nodes, and how close they must be.

    Below `first` it is a plain power of t or negligible, and above `last` it is negligible. The trapezoid rule is
    exact to rounding at this `step`, and 16-point Gauss on panels of the width `panel`, in the tails too.
    """

    first: Node
    last: Node
    step: Node
    panel: Node


class PowerHazard(NamedTuple):
    """The survival exp(-coefficient t^shape), which is also exp(-(rate t)^shape)."""

    shape: Node
    coefficient: Node
    rate: Node


class Piece(NamedTuple):
    """With chance `weight`: a fixed delay, plus a uniform time in each of the `widths`, plus each smooth law.

    Every law is a few such pieces, and the numeric routes know nothing else about it.
    """

    weight: Node = ONE
    delay: Node = ZERO
    widths: tuple[Node, ...] = ()
    smooth: tuple[Distribution, ...] = ()

    @property
    def is_fixed(self) -> bool:
        """Whether it is a delay and nothing more."""
        return not self.widths and not self.smooth

    @property
    def latest(self) -> Node | None:
        """The time by which it has surely ended, if there is one."""
        return None if self.smooth else self.delay + total(self.widths)

    @property
    def knots(self) -> list[Node]:
        """The times at which its density starts, jumps or bends."""
        found = [self.delay]
        for width in self.widths:
            found += [time + width for time in found]
        return found

    @property
    def arguments(self) -> tuple[Node, ...]:
        """The delay, the widths, and the arguments of the smooth laws."""
        return (self.delay, *self.widths, *(x for law in self.smooth for x in law.arguments))


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """A law with its arguments. A method that returns None has no formula, and numbers stand in for it."""

    arguments: tuple[Node, ...]

    family: ClassVar[str]
    tests: ClassVar[Mapping[str, str]] = {}  # Each argument's name, in order, and the test that it must pass.
    other_names: ClassVar[Mapping[str, str]] = {}  # Arguments that may be given in place of others.
    takes_laws: ClassVar[bool] = False

    # How it is written.

    @classmethod
    def from_named(cls, given: Mapping[str, Node]) -> Distribution:
        """The law from its arguments by name. A `scale` is the reciprocal of the rate."""
        if "scale" in given and "scale" not in cls.tests:
            if not given["scale"]:
                raise DeriveError("the scale must be positive")
            given = {**given, "rate": 1 / given["scale"]}
        return cls(tuple(given[name] for name in cls.tests))

    @classmethod
    def from_entries(cls, entries: Sequence[Node | Distribution]) -> Distribution:
        """The law from a list of numbers and other laws, for a family that `takes_laws`."""
        raise NotImplementedError

    @property
    def name(self) -> str:
        """What a model file calls it."""
        return self.family

    def described(self, show: Callable[[Node], object]) -> Described:
        """Its name and arguments, for printing. A law among the arguments is such a pair too."""
        return self.name, [show(argument) for argument in self.arguments]

    def ranges(self) -> Iterator[Requirement]:
        """The conditions on the arguments."""
        for (name, test), value in zip(self.tests.items(), self.arguments, strict=True):
            if test != "finite":
                yield Requirement(value, test, f"{name} {_WORDS[test]}")

    def problems(self, values: Values) -> list[Problem]:
        """Why it is no distribution at these values, beyond what `ranges` covers."""
        return []

    def warnings(self, values: Values) -> list[str]:
        """What the user should know about it at these values."""
        return []

    # Other laws from this one.

    def reduced(self) -> Distribution:
        """The same law in the family that does its mathematics, as gamma does for the exponential."""
        return self

    def map(self, function: Callable[[Node], Node]) -> Self:
        """The law with each argument changed."""
        return replace(self, arguments=tuple(map(function, self.arguments)))

    def pinned(self, values: Values) -> Distribution:
        """The law with its shape as a number, so that gamma(k, rate) has phases where k is 2."""
        pairs = zip(self.tests, self.arguments, strict=False)
        shape = next((value for name, value in pairs if name in ("shape", "k")), None)
        try:
            fixed = ZERO if shape is None else number(exact_value(shape, values))
        except KeyError:
            return self
        return self.map(lambda argument: fixed if argument is shape else argument).reduced()

    @property
    def form(self) -> Self:
        """The law with the variables @0, @1 and so on as its arguments."""
        return replace(self, arguments=tuple(variable(f"@{n}") for n in range(len(self.arguments))))

    @property
    def signature(self) -> str:
        """What sets it apart from other laws, besides its arguments."""
        return type(self).__name__

    def __repr__(self) -> str:
        return f"{self.signature}{[fingerprint(argument) for argument in self.arguments]}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Distribution) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    # Its formulas in the time t.

    def survival(self, t: Node) -> Node | None:
        """P(T > t)."""
        return None

    def hazard(self, t: Node) -> Node | None:
        """The density over the survival, if that has a formula of its own."""
        return None

    def cumulative_hazard(self, t: Node) -> Node | None:
        """Minus the logarithm of the survival."""
        alive = self.survival(t)
        if alive is None:
            return None
        return -alive.args[0] if alive.op == "call" and alive.data == "exp" else -log(alive)

    def density(self, t: Node) -> Node | None:
        """The density, by default from the survival."""
        slope = derivative_at(self.survival, t)
        return None if slope is None else -slope

    def distribution(self, t: Node) -> Node | None:
        """P(T <= t), only in a form that keeps its digits when it is tiny."""
        return None

    def span(self) -> Span | None:
        """Where the quadrature goes. Without it, that is found by a search at each point."""
        return None

    def with_calculus(self) -> Distribution:
        """The law with whatever formulas SymPy can add to it."""
        return self

    # Its transform.

    def laplace(self, x: Node) -> Node | None:
        """The mean of exp(-x T)."""
        return None

    def transform(self, x: Node, order: int = 0) -> Node | None:
        """The mean of T^order exp(-x T), by default from `laplace`."""
        slope = derivative_at(self.laplace, x, order)
        return None if slope is None else (-1) ** order * slope

    @property
    def has_moments(self) -> bool:
        """Whether every moment is sure to be finite, and `moment` may be asked for it."""
        return True

    def moment(self, order: int) -> Node | None:
        """E[T^order], in a form that subtracts nothing."""
        return self.transform(ZERO, order) if order else ONE

    def stay(self, rate: Node) -> tuple[Node, Node] | None:
        """Against an exponential rate: the mean stay and the chance of firing first, in any common unit.

        These forms subtract nothing, and so take the place of a quadrature.
        """
        mean = self.moment(1) if self.has_moments and not rate else None
        return None if mean is None else (mean, ONE)

    # Its structure.

    @property
    def rate(self) -> Node | None:
        """An argument that makes the timer never fire when it is 0."""
        return None

    @property
    def whole_arguments(self) -> tuple[Node, ...]:
        """The arguments that must be whole numbers."""
        return tuple(value for value, test, _ in self.ranges() if test == "whole")

    @property
    def phase_type(self) -> PhaseType | None:
        """The law as a chain of exponential phases."""
        return None

    @property
    def power_hazard(self) -> PowerHazard | None:
        """The law as a Weibull. The first of several with one shape is a Weibull too."""
        return None

    def components(self) -> list[tuple[Node, Distribution]]:
        """Weights and laws, none of them a mixture, of which this law is one."""
        return [(ONE, self)]

    def piece(self) -> Piece:
        """A law that is no mixture, as a delay, uniform times and smooth laws."""
        return Piece(smooth=(self,))

    def pieces(self) -> list[Piece]:
        """The piece of each component, with its weight."""
        return [law.piece()._replace(weight=weight) for weight, law in self.components()]

    @property
    def atoms(self) -> tuple[tuple[Node, Node], ...]:
        """The weight and the time of each fixed delay."""
        return tuple((piece.weight, piece.delay) for piece in self.pieces() if piece.is_fixed)

    @property
    def knots(self) -> tuple[Node, ...]:
        """The times after 0 at which the law starts, jumps or bends."""
        return tuple(time for piece in self.pieces() for time in piece.knots if time)

    @property
    def latest(self) -> Node | None:
        """A time by which it has surely fired. For a mixture this is None; `pieces` says more."""
        pieces = self.pieces()
        return pieces[0].latest if len(pieces) == 1 else None

    # Its numbers.

    @staticmethod
    def draw(random: Generator, count: int, *arguments: float) -> Array | None:
        """Independent samples of a smooth law. Without this, they come from the inverse survival."""
        return None
