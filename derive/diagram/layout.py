"""Placing states on a grid by seeded annealing: short arrows, few crossings, and none through a state.

The method is that of Davidson and Harel, "Drawing graphs nicely using simulated annealing" (1996), on a grid.
Sets of spots and of segments are the bits of integers, so that a move costs a few operations for each of its arrows.
"""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence

Edge = tuple[int, int]
# Costs, in units of the length of one grid step.
_THROUGH = 14.0
_CROSSING = 3.0
_GRAZING = 0.36  # A straight arrow that passes closer than this to a spot's centre would cut its state.
_HOT, _COLD = 10.0, 1.0
_STEPS_PER_STATE, _MOST_STEPS, _RUNS = 400, 12_000, 3
_MOST_SPOTS = 90


class _Spots:
    """The places that a state may take. The segment from spot a to spot b is bit a × count + b."""

    def __init__(self, points: Sequence[complex]) -> None:
        self.points, self.count = points, len(points)
        size = self.count
        self.length = [abs(a - b) ** 1.5 for a in points for b in points]
        self.grazed = [0] * size**2  # For each segment, the spots that it passes too close to.
        self.grazing = [0] * size  # For each spot, those segments.
        left = [0] * size**2  # For each segment, the spots on its left.
        for a in range(size):
            for b in range(a):
                along = points[b] - points[a]
                for spot, point in enumerate(points):
                    offset = (point - points[a]) / along
                    if abs(offset.imag) > 1e-9:
                        left[a * size + b if offset.imag > 0 else b * size + a] |= 1 << spot
                    if 1e-9 < offset.real < 1 - 1e-9 and abs(offset.imag * along) < _GRAZING:
                        self.grazed[a * size + b] = self.grazed[b * size + a] = self.grazed[a * size + b] | 1 << spot
                        self.grazing[spot] |= 1 << a * size + b
        self._left = left
        right = [left[b * size + a] for a in range(size) for b in range(size)]
        # For each spot, the segments that have it on their left, and those that have it on their right.
        self._on_left, self._on_right = (
            [int("".join("01"[x >> spot & 1] for x in reversed(side)), 2) for spot in range(size)]
            for side in (left, right)
        )
        self._crossing: dict[int, int] = {}

    def crossing(self, a: int, b: int) -> int:
        """The segments that cross this one, in both directions."""
        size = self.count
        if a * size + b not in self._crossing:
            left, right = self._left[a * size + b], self._left[b * size + a]
            rightward = sum(right << spot * size for spot in range(size) if left >> spot & 1)
            leftward = sum(left << spot * size for spot in range(size) if right >> spot & 1)
            rightward &= self._on_right[a] & self._on_left[b]
            self._crossing[a * size + b] = rightward | leftward & self._on_left[a] & self._on_right[b]
        return self._crossing[a * size + b]


def place(count: int, arrows: Sequence[Edge], first: int, pinned: Mapping[int, complex]) -> list[complex]:
    """A point for each state, in grid steps with y downward. With none pinned, `first` is towards the top left."""
    if len(pinned) == count:
        return [pinned[state] for state in range(count)]
    edges = sorted({(min(a, b), max(a, b)) for a, b in arrows if a != b})
    spots = _Spots([*pinned.values(), *_free_spots(count, list(pinned.values()))])
    order = [*pinned, *(state for state in range(count) if state not in pinned)]
    start = [order.index(state) for state in range(count)]
    _, best = min(_anneal(spots, edges, list(start), len(pinned), random.Random(seed)) for seed in range(_RUNS))
    points = [spots.points[spot] for spot in best]
    if pinned:
        return points
    axes = []
    for values in ([z.real for z in points], [z.imag for z in points]):
        low, high = min(values), max(values)
        axes.append([high - v if 2 * values[first] > low + high else v - low for v in values])
    return list(map(complex, *axes))


def _free_spots(count: int, pinned: Sequence[complex]) -> list[complex]:
    """Grid points for the states that are not pinned, with room to spare."""
    columns = 5 if count <= 24 else math.ceil(math.sqrt(count * 1.2))
    rows = max(2, math.ceil(count * 1.4 / columns))
    if not pinned:
        return [complex(x if y % 2 == 0 else columns - 1 - x, y) for y in range(rows) for x in range(columns)]
    near = {complex(round(z.real) + x, round(z.imag) + y) for z in pinned for x in range(-5, 6) for y in range(-5, 6)}
    free = [z for z in near if all(max(abs((z - p).real), abs((z - p).imag)) > 0.99 for p in pinned)]
    centre = sum(pinned) / len(pinned)
    free.sort(key=lambda z: (min(abs(z - p) for p in pinned) + abs(z - centre) / 4, z.imag, z.real))
    return free[: min(_MOST_SPOTS, 2 * count + 6) - len(pinned)]


def _anneal(spots: _Spots, edges: list[Edge], at: list[int], fixed: int, rng: random.Random) -> tuple[float, list[int]]:
    """The cost and the spots after one run. The first `fixed` spots keep their states."""
    size, length, grazed, grazing, crossing = spots.count, spots.length, spots.grazed, spots.grazing, spots.crossing
    touching = [[edge for edge in edges if state in edge] for state in range(len(at))]
    movable = [state for state, spot in enumerate(at) if spot >= fixed]
    holder = {spot: state for state, spot in enumerate(at)}

    def added(moved: list[Edge], drawn: int, taken: int) -> tuple[float, int]:
        """What these edges add to the cost of those drawn, and all the segments then."""
        cost = 0.0
        for one, other in moved:
            a, b = (at[one], at[other]) if at[one] > at[other] else (at[other], at[one])
            segment = a * size + b
            cost += length[segment] + _CROSSING * (crossing(a, b) & drawn).bit_count()
            cost += _THROUGH * (grazed[segment] & taken).bit_count()
            drawn ^= 1 << segment
        return cost, drawn

    taken = sum(1 << spot for spot in at)
    cost, drawn = added(edges, 0, taken)
    best = cost, list(at)
    steps = min(_STEPS_PER_STATE * len(movable), _MOST_STEPS, 20 * _MOST_STEPS // (len(edges) + 1))
    for step in range(steps):
        state, there = movable[int(rng.random() * len(movable))], fixed + int(rng.random() * (size - fixed))
        here, other = at[state], holder.get(there)
        if here == there:
            continue
        moved = touching[state] + ([] if other is None else [edge for edge in touching[other] if state not in edge])
        rest = drawn
        for one, two in moved:
            rest ^= 1 << (at[one] * size + at[two] if at[one] > at[two] else at[two] * size + at[one])
        change, now_taken = -added(moved, rest, taken)[0], taken
        at[state] = there
        if other is None:
            now_taken ^= 1 << here | 1 << there
            change += _THROUGH * ((grazing[there] & rest).bit_count() - (grazing[here] & rest).bit_count())
        else:
            at[other] = here
        gain, now_drawn = added(moved, rest, now_taken)
        if change + gain < -_HOT * (_COLD / _HOT) ** (step / steps) * math.log(1 - rng.random()):
            cost, drawn, taken = cost + change + gain, now_drawn, now_taken
            holder = {spot: state for state, spot in enumerate(at)}
            best = min(best, (cost, list(at)))
        else:
            at[state] = here
            if other is not None:
                at[other] = there
    return best
