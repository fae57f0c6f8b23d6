"""Several times, one after another. Of exponentials, this is the hypoexponential; with a delay, a shifted law."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import product

from derive.algebra.node import ONE, ZERO, Node, total
from derive.errors import DeriveError
from derive.laws.base import Described, Distribution, PhaseType, Piece
from derive.laws.compound import MOST_PIECES, Compound, moved

_MOST_WIDTHS = 6  # Each uniform time doubles the number of kinks.


class Sum(Compound):
    """The sum of independent times."""

    family = "sum"

    @classmethod
    def from_entries(cls, entries: Sequence[Node | Distribution]) -> Distribution:
        """The sum of the entries, each of which must be a law."""
        parts = [entry for entry in entries if isinstance(entry, Distribution)]
        if not parts or len(parts) < len(entries):
            raise DeriveError("every entry of a sum is a law, as in sum(deterministic(2), exponential(a))")
        if max(len(parts), math.prod(len(part.components()) for part in parts)) > MOST_PIECES:
            raise DeriveError(f"a sum, with its mixtures multiplied out, is past the limit of {MOST_PIECES} laws")
        law = cls.of(parts)
        if any(len(piece.widths) > _MOST_WIDTHS for piece in law.pieces()):
            raise DeriveError(f"a sum is past the limit of {_MOST_WIDTHS} uniform laws")
        return law

    def described(self, show: Callable[[Node], object]) -> Described:
        """The name, with the parts as its arguments."""
        return self.name, [part.described(show) for part in self.parts]

    def components(self) -> list[tuple[Node, Distribution]]:
        """One sum for each choice in the parts that are mixtures."""
        return [
            (math.prod((weight for weight, _ in choice), start=ONE), self.of([law for _, law in choice]))
            for choice in product(*(part.components() for part in self.parts))
        ]

    def piece(self) -> Piece:
        """The delays add up, and the rest is gathered."""
        pieces = [part.piece() for part in self.parts]
        widths = tuple(width for piece in pieces for width in piece.widths)
        smooth = tuple(law for piece in pieces for law in piece.smooth)
        return Piece(ONE, total(piece.delay for piece in pieces), widths, smooth)

    def transform(self, x: Node, order: int = 0) -> Node | None:
        """The product of the parts' transforms, and its derivatives by Leibniz's rule."""
        return self._convolved(lambda part, n: part.transform(x, n) if x or n else ONE, order)

    def moment(self, order: int) -> Node | None:
        """From the parts' moments, by the binomial theorem."""
        return self._convolved(lambda part, n: part.moment(n), order)

    def _convolved(self, of_part: Callable[[Distribution, int], Node | None], order: int) -> Node | None:
        """The binomial convolution of a sequence that each part has."""
        whole = [ONE] + [ZERO] * order
        for part in self.parts:
            own = [value for n in range(order + 1) if (value := of_part(part, n)) is not None]
            if len(own) <= order:
                return None
            whole = [total(math.comb(n, k) * whole[k] * own[n - k] for k in range(n + 1)) for n in range(order + 1)]
        return whole[order]

    @property
    def phase_type(self) -> PhaseType | None:
        """Each part's exits lead to the starts of the next."""
        if not (chains := self.chains()):
            return None
        whole = chains[0]
        for chain in chains[1:]:
            links = {
                (source, whole.size + target): rate * chance
                for source, rate in enumerate(whole.exits)
                for target, chance in enumerate(chain.start)
                if rate and chance
            }
            moves = whole.moves | links | moved(chain, whole.size)
            whole = PhaseType(whole.start + (ZERO,) * chain.size, moves, (ZERO,) * whole.size + chain.exits)
        return whole
