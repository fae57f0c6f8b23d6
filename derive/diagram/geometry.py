"""A diagram as shapes. Points are complex numbers, in centimetres, with the imaginary axis pointing up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from derive.diagram.labels import Label

HEAD_LENGTH, HEAD_WIDTH = 0.2, 0.15
_BORDER_GAP = 0.06  # Between the two borders of a regenerative state.
UP_RADIUS = 0.42  # Of the corners of an up state.
NAME_POINTS, CAPTION_POINTS = 10, 7


class Box(NamedTuple):
    """An upright rectangle. `half` is half its width and half its height."""

    centre: complex
    half: complex

    def holds(self, point: complex, margin: float = 0.0) -> bool:
        """Whether the point is inside, or within the margin of it."""
        offset = point - self.centre
        return abs(offset.real) < self.half.real + margin and abs(offset.imag) < self.half.imag + margin

    def touches(self, other: Box, margin: float = 0.0) -> bool:
        """Whether the two overlap, or come within the margin of each other."""
        return Box(self.centre, self.half + other.half).holds(other.centre, margin)


class Bezier(NamedTuple):
    """A cubic Bezier curve."""

    start: complex
    first: complex
    second: complex
    end: complex

    def at(self, share: float) -> complex:
        """The point at this share of the way."""
        rest = 1 - share
        return rest * rest * (rest * self.start + 3 * share * self.first) + share * share * (
            3 * rest * self.second + share * self.end
        )

    def between(self, low: float, high: float) -> Bezier:
        """The part from one share of the way to another, by the curve's blossom."""

        def blossom(*shares: float) -> complex:
            points = list(self)
            for share in shares:
                points = [a + share * (b - a) for a, b in zip(points, points[1:], strict=False)]
            return points[0]

        return Bezier(*(blossom(*[high] * n, *[low] * (3 - n)) for n in range(4)))

    def points(self, step: float) -> list[complex]:
        """Points along the curve, at most `step` apart."""
        fastest = 3 * max(abs(self.first - self.start), abs(self.second - self.first), abs(self.end - self.second))
        count = int(fastest / step) + 1
        return [self.at(n / count) for n in range(count + 1)]


@dataclass(frozen=True)
class DrawnState:
    """`condition` is "out" for a state that is out of service but has not failed. `caption` is the user's text."""

    subscript: int
    caption: str
    condition: Literal["up", "out", "failed"]
    is_regenerative: bool
    box: Box

    @property
    def borders(self) -> list[tuple[Box, float]]:
        """Each border with the radius of its corners, outermost first. A regenerative state has two."""
        borders = []
        for inset in (0, _BORDER_GAP) if self.is_regenerative else (0,):
            radius = UP_RADIUS - inset if self.condition == "up" else 0.0
            borders.append((self.box._replace(half=self.box.half - inset * (1 + 1j)), radius))
        return borders

    @property
    def name_at(self) -> complex:
        """The centre of the state's name."""
        return self.box.centre + 0.14j if self.caption else self.box.centre

    @property
    def caption_at(self) -> complex:
        """The middle of the caption's baseline."""
        return self.box.centre - 0.27j


@dataclass(frozen=True)
class DrawnLabel:
    """A label, and the box that it stays within."""

    runs: Label
    box: Box


@dataclass(frozen=True)
class Arrow:
    """`source` and `target` are positions in `Diagram.states`. The curve ends at the tip of the head."""

    source: int
    target: int
    curve: Bezier
    label: DrawnLabel

    @property
    def head(self) -> tuple[complex, complex, complex, complex]:
        """The head's outline: its tip, a barb, the notch and the other barb."""
        tip = self.curve.end
        behind = next((z for z in self.curve.points(0.04)[::-1] if abs(z - tip) > HEAD_LENGTH), self.curve.start)
        back = (behind - tip) / abs(behind - tip)
        barb = complex(HEAD_LENGTH, HEAD_WIDTH / 2)
        return tip, tip + back * barb, tip + back * 0.7 * HEAD_LENGTH, tip + back * barb.conjugate()


@dataclass(frozen=True)
class Diagram:
    """`legend` spells out the rates that were too long for their arrows. Its lines are set flush left."""

    states: tuple[DrawnState, ...]
    arrows: tuple[Arrow, ...]
    legend: tuple[DrawnLabel, ...] = ()

    @property
    def bounds(self) -> Box:
        """The box round everything, with a small margin."""
        labels = [*(arrow.label for arrow in self.arrows), *self.legend]
        boxes = [*(state.box for state in self.states), *(label.box for label in labels)]
        points = [box.centre + sign * box.half for box in boxes for sign in (-1, 1)]
        points += [point for arrow in self.arrows for point in arrow.curve.points(0.3)]
        low, high = (complex(pick(z.real for z in points), pick(z.imag for z in points)) for pick in (min, max))
        return Box((low + high) / 2, (high - low) / 2 + 0.12 + 0.12j)
