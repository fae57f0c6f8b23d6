"""A chain of equal or related formulas, which SymPy has no class for. This module does not load SymPy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from sympy import Expr


@dataclass(frozen=True)
class Equation:
    """A chain such as p_41 = p_71 = g*(x). The sides before the last are the quantities that it gives.

    With the relation "~", it gives a timer its law.
    """

    sides: tuple[Expr, ...]
    relation: Literal["=", "~"] = "="

    @property
    def gives_n_or_d(self) -> bool:
        """Whether it gives a measure's numerator or denominator, which readers look for at the start of a line."""
        record = getattr(self.sides[0], "record", None)
        return record is not None and record.kind == "letter" and record.letter in ("N", "D")


def equal(*sides: Expr) -> Equation:
    """The sides joined by equals signs."""
    return Equation(sides)
