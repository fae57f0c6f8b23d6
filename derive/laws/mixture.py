"""One of several laws, chosen by weights. Of exponentials, this is the hyperexponential."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import Node, total
from derive.errors import DeriveError
from derive.laws.base import Described, Distribution, PhaseType, Requirement
from derive.laws.compound import MOST_PIECES, Compound, moved


class Mixture(Compound):
    """One of the parts, chosen at random. The weights are the arguments that belong to no part."""

    family = "mixture"

    @classmethod
    def from_entries(cls, entries: Sequence[Node | Distribution]) -> Distribution:
        """The mixture from entries in which weights and laws take turns."""
        weights = [entry for entry in entries[::2] if isinstance(entry, Node)]
        parts = [entry for entry in entries[1::2] if isinstance(entry, Distribution)]
        if not entries or not len(entries) == 2 * len(weights) == 2 * len(parts):
            raise DeriveError("write a weight before each law, as in mixture(p, exponential(a), 1 - p, exponential(b))")
        if sum(len(part.components()) for part in parts) > MOST_PIECES:
            raise DeriveError(f"a mixture is past the limit of {MOST_PIECES} laws")
        return cls.of(parts, weights)

    def _weighted(self) -> list[tuple[Node, Distribution]]:
        return list(zip(self.own, self.parts, strict=True))

    def _average(self, formula: Callable[[Distribution], Node | None]) -> Node | None:
        terms = [weight * value for weight, part in self._weighted() if (value := formula(part)) is not None]
        return total(terms) if len(terms) == len(self.forms) else None

    def described(self, show: Callable[[Node], object]) -> Described:
        """The name, with each weight before its law."""
        return self.name, [x for weight, part in self._weighted() for x in (show(weight), part.described(show))]

    def ranges(self) -> Iterator[Requirement]:
        """The weights are also probabilities that sum to 1."""
        yield from super().ranges()
        for weight in self.own:
            yield Requirement(weight, "probability", "a weight must lie between 0 and 1")
        if not vanishes(total(self.own) - 1):
            yield Requirement(total(self.own), "one", "the weights must sum to 1")

    def reduced(self) -> Distribution:
        """The mixture of the reduced parts, without those whose weight is the number 0."""
        kept = [(weight, part.reduced()) for weight, part in self._weighted() if weight]
        return kept[0][1] if len(kept) == 1 else self.of([part for _, part in kept], [weight for weight, _ in kept])

    def components(self) -> list[tuple[Node, Distribution]]:
        """The parts, with inner mixtures multiplied out."""
        return [(weight * inner, law) for weight, part in self._weighted() for inner, law in part.components()]

    def survival(self, t: Node) -> Node | None:
        """The weighted sum of the parts' survivals."""
        return self._average(lambda part: part.survival(t))

    def density(self, t: Node) -> Node | None:
        """The weighted sum of the parts' densities."""
        return self._average(lambda part: part.density(t))

    def transform(self, x: Node, order: int = 0) -> Node | None:
        """The weighted sum of the parts' transforms."""
        return self._average(lambda part: part.transform(x, order))

    def moment(self, order: int) -> Node | None:
        """The weighted sum of the parts' moments."""
        return self._average(lambda part: part.moment(order))

    @property
    def phase_type(self) -> PhaseType | None:
        """The parts' chains side by side."""
        if not (chains := self.chains()):
            return None
        whole = PhaseType((), {}, ())
        for weight, chain in zip(self.own, chains, strict=True):
            start = (*whole.start, *(weight * chance for chance in chain.start))
            whole = PhaseType(start, whole.moves | moved(chain, whole.size), whole.exits + chain.exits)
        return whole
