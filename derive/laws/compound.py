"""What mixtures and sums share: they are made of other laws."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Self

from derive import limits
from derive.algebra.node import Node
from derive.errors import Problem
from derive.laws.base import Distribution, PhaseType, Requirement, Values

MOST_PIECES = 64  # Sums of mixtures multiply out, and each piece costs a quadrature.


@dataclass(frozen=True, eq=False, repr=False)
class Compound(Distribution):
    """`arguments` has those of each part in turn, and then any of the law's own."""

    forms: tuple[Distribution, ...] = ()

    takes_laws = True

    @classmethod
    def of(cls, parts: Sequence[Distribution], own: Sequence[Node] = ()) -> Self:
        """The law with these parts."""
        return cls((*(x for part in parts for x in part.arguments), *own), tuple(part.form for part in parts))

    @property
    def parts(self) -> list[Distribution]:
        """The laws that it is made of."""
        arguments = iter(self.arguments)
        return [form.map(lambda _: next(arguments)) for form in self.forms]

    @property
    def own(self) -> tuple[Node, ...]:
        """The arguments that belong to no part."""
        return tuple(islice(self.arguments, sum(len(form.arguments) for form in self.forms), None))

    @property
    def signature(self) -> str:
        """Its family and those of its parts."""
        return f"{self.family}({', '.join(form.signature for form in self.forms)})"

    def ranges(self) -> Iterator[Requirement]:
        """The conditions on each part's arguments, and that each part fires."""
        for part in self.parts:
            yield from part.ranges()
            if (rate := part.reduced().rate) is not None:
                yield Requirement(rate, "positive", f"a rate inside a {self.family} must be positive")

    def problems(self, values: Values) -> list[Problem]:
        """Why any of the parts is no distribution at these values."""
        return [problem for part in self.parts for problem in part.problems(values)]

    def warnings(self, values: Values) -> list[str]:
        """What the user should know about each part at these values."""
        return [warning for part in self.parts for warning in part.warnings(values)]

    def reduced(self) -> Distribution:
        """The law of the reduced parts. With one part, it is that part."""
        parts = [part.reduced() for part in self.parts]
        return parts[0] if len(parts) == 1 else self.of(parts, self.own)

    def pinned(self, values: Values) -> Distribution:
        """The law with the shape of each part as a number."""
        return self.of([part.pinned(values) for part in self.parts], self.own)

    def with_calculus(self) -> Distribution:
        """The law of the parts with SymPy's formulas."""
        return self.of([part.with_calculus() for part in self.parts], self.own)

    @property
    def has_moments(self) -> bool:
        """Whether every part is sure to have all its moments."""
        return all(form.has_moments for form in self.forms)

    def chains(self) -> list[PhaseType] | None:
        """The phases of each part, if all have them and they are not too many."""
        found = [chain for part in self.parts if (chain := part.phase_type)]
        fits = sum(chain.size for chain in found) <= limits.ERLANG_PHASES
        return found if len(found) == len(self.forms) and fits else None


def moved(chain: PhaseType, offset: int) -> dict[tuple[int, int], Node]:
    """A chain's moves, with its phases numbered from `offset`."""
    return {(source + offset, target + offset): rate for (source, target), rate in chain.moves.items()}
