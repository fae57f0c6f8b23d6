"""Placing states on a grid by seeded annealing: short arrows, few crossings, and none through a state."""

from __future__ import annotations

import math
import random
from collections.abc import Container, Sequence
from functools import lru_cache

Cell = tuple[int, int]
Edge = tuple[int, int]
_THROUGH = 14.0
_CROSSING = 3.0


@lru_cache(maxsize=1 << 12)
def _grazed(dx: int, dy: int) -> tuple[Cell, ...]:
    """The cells that an arrow from (0, 0) to (dx, dy) passes too close to."""
    cells = [(x, y) for x in range(min(0, dx), max(0, dx) + 1) for y in range(min(0, dy), max(0, dy) + 1)]
    return tuple(
        (x, y)
        for x, y in cells
        if (x, y) not in ((0, 0), (dx, dy)) and abs(x * dy - y * dx) < 0.36 * math.hypot(dx, dy)
    )


def _blocked(edges: Sequence[Edge], cells: list[Cell], taken: Container[Cell]) -> float:
    """The cost of the states that stand in an edge's way."""
    count = 0
    for a, b in edges:
        (ax, ay), (bx, by) = cells[a], cells[b]
        for x, y in _grazed(bx - ax, by - ay):
            count += (ax + x, ay + y) in taken
    return _THROUGH * count


def _drawn(edges: Sequence[Edge], moved: Sequence[Edge], cells: list[Cell]) -> float:
    """The cost of the moved edges' lengths and crossings."""
    cost = 0.0
    segments = [cells[a] + cells[b] for a, b in edges]
    for edge in moved:
        (ax, ay), (bx, by) = cells[edge[0]], cells[edge[1]]
        dx, dy = bx - ax, by - ay
        cost += (dx * dx + dy * dy) ** 0.75
        for other, (cx, cy, ex, ey) in zip(edges, segments, strict=True):
            if (dx * (cy - ay) - dy * (cx - ax)) * (dx * (ey - ay) - dy * (ex - ax)) < 0:
                fx, fy = ex - cx, ey - cy
                if (fx * (ay - cy) - fy * (ax - cx)) * (fx * (by - cy) - fy * (bx - cx)) < 0:
                    cost += _CROSSING / (1 + (other in moved))
    return cost


def place(count: int, arrows: Sequence[Edge], first: int) -> list[Cell]:
    """A cell for each state. The first state ends up towards the top left."""
    edges = sorted({(min(a, b), max(a, b)) for a, b in arrows if a != b})
    columns = 5 if count <= 24 else math.ceil(math.sqrt(count * 1.2))
    rows = max(2, math.ceil(count * 1.4 / columns))
    touching = [[edge for edge in edges if state in edge] for state in range(count)]
    steps = min(450 * count, 400_000 // (len(edges) + 10))
    layouts = [_anneal(edges, touching, columns, rows, steps, random.Random(seed)) for seed in range(3)]
    cells = min(layouts, key=lambda cells: _drawn(edges, edges, cells) + _blocked(edges, cells, set(cells)))
    axes = []
    for values in zip(*cells, strict=True):
        low, high = min(values), max(values)
        axes.append([high - v if 2 * values[first] > low + high else v - low for v in values])
    return list(zip(*axes, strict=True))


def _anneal(
    edges: list[Edge], touching: list[list[Edge]], columns: int, rows: int, steps: int, rng: random.Random
) -> list[Cell]:
    cells = [
        (n % columns if n // columns % 2 == 0 else columns - 1 - n % columns, n // columns)
        for n in range(len(touching))
    ]
    taken = {cell: state for state, cell in enumerate(cells)}

    def swap(one: Cell, other: Cell) -> None:
        for cell, state in ((other, taken.pop(one, None)), (one, taken.pop(other, None))):
            if state is not None:
                cells[state], taken[cell] = cell, state

    blocked = _blocked(edges, cells, taken)
    for step in range(steps):
        state = int(rng.random() * len(cells))
        here, there = cells[state], (int(rng.random() * columns), int(rng.random() * rows))
        if here != there:
            moved = list(dict.fromkeys(touching[state] + (touching[taken[there]] if there in taken else [])))
            temperature = 7.0 * 0.04 ** (step / steps)
            allowed = blocked + _drawn(edges, moved, cells) - temperature * math.log(1 - rng.random())
            swap(here, there)
            now_blocked = _blocked(edges, cells, taken)
            if now_blocked > allowed or now_blocked + _drawn(edges, moved, cells) > allowed:
                swap(here, there)
            else:
                blocked = now_blocked
    return cells
