"""A piece of a law without its values: what a call of the runtime, or a compiled function, is made for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from derive.laws.base import Distribution, Piece

T = TypeVar("T")


@dataclass(frozen=True)
class Outline:
    """A delay, so many uniform times, and smooth laws of these forms. Its arguments are as in `Piece.arguments`."""

    widths: int
    smooth: tuple[Distribution, ...]

    @classmethod
    def of(cls, piece: Piece) -> Outline:
        """The outline of a piece."""
        return cls(len(piece.widths), tuple(law.form for law in piece.smooth))

    @property
    def is_fixed(self) -> bool:
        """Whether it is a delay and nothing more."""
        return not self.widths and not self.smooth

    @property
    def is_convolved(self) -> bool:
        """Whether it is a sum of two random times or more."""
        return self.widths + len(self.smooth) > 1

    def take(self, arguments: Iterator[T]) -> tuple[T, list[T], list[tuple[Distribution, Sequence[T]]]]:
        """The delay, the widths, and each form with its arguments, from the front of the arguments."""
        delay, widths = next(arguments), [next(arguments) for _ in range(self.widths)]
        return delay, widths, [(form, [next(arguments) for _ in form.arguments]) for form in self.smooth]
