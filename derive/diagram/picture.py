"""The state diagram in TikZ. Points are complex numbers, in centimetres."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import sympy

from derive.diagram.layout import place
from derive.kernel.graph import Graph, Move
from derive.model.records import State
from derive.render import mathematics
from derive.render.templates import render
from derive.render.text import shortened, tex
from derive.solve import functions
from derive.solve.symbolic import Converter

MOST_STATES = 48
MOST_ARROWS = 140
_SPACING = complex(3.35, 2.5)
_STATE = complex(1.0, 0.5)  # Half the width and half the height.
_LONGEST_LABEL = 16
_CM = 28.45


class Arrow(NamedTuple):
    source: int
    target: int
    controls: tuple[complex, complex]
    path: list[complex]
    label: str


def _point(z: complex) -> str:
    return f"({z.real + 0.0:.2f},{z.imag + 0.0:.2f})"


def _overlaps(offset: complex, half: complex) -> bool:
    return abs(offset.real) < half.real and abs(offset.imag) < half.imag


def _bezier(*points: complex) -> list[complex]:
    weights = [[math.comb(3, k) * (n / 40) ** k * (1 - n / 40) ** (3 - k) for k in range(4)] for n in range(41)]
    return [sum(w * point for w, point in zip(row, points, strict=True)) for row in weights]


def _label(moves: list[Move], convert: Converter) -> str:
    parts = [convert(m.weight) * (functions.density(m.timer)(convert.t) if m.timer else sympy.S.One) for m in moves]
    label = r",\ ".join(map(mathematics.flat, parts))
    return label if mathematics.width(label) < 75 else r"\cdots"


def _arrows(labels: dict[tuple[int, int], str], at: dict[int, complex]) -> list[Arrow]:
    arrows = []
    for (source, target), label in labels.items():
        start, end = at[source], at[target]
        if source == target:
            # A loop points into the widest gap between the state's other arrows.
            others = [at[b if a == source else a] - start for a, b in labels if a != b and source in (a, b)]
            ways = [cmath.rect(1, math.pi * n / 4) for n in (2, 6, 4, 0, 3, 1, 5, 7)]
            way = max(ways, key=lambda w: round(min((abs(cmath.phase(o / w)) for o in others), default=0), 3))
            reach = complex(2.1 * way.real, 1.55 * way.imag)
            options = [(start + reach + 0.75j * way, start + reach - 0.75j * way)]
        else:
            side = (end - start) / abs(end - start) * 1j
            bends = (0.42, 0.9, 1.3) if (target, source) in labels else (0, 0.9, -0.9, 1.3, -1.3)
            options = [((2 * start + end) / 3 + bend * side, (start + 2 * end) / 3 + bend * side) for bend in bends]
        drawn = [Arrow(source, target, pair, _bezier(start, *pair, end), label) for pair in options]
        obstacles = [z for site, z in at.items() if site not in (source, target)]
        arrows.append(min(drawn, key=lambda a: sum(_overlaps(p - z, _STATE) for p in a.path for z in obstacles)))
    return arrows


def _label_points(arrows: list[Arrow], states: Collection[complex]) -> list[complex]:
    """A place on each arrow where its label hides no state, no other label and no other arrow."""
    halves = [complex(0.42 * mathematics.width(arrow.label) / _CM + 0.06, 0.17) for arrow in arrows]
    points = [arrow.path[20] for arrow in arrows]

    def cost(n: int, index: int) -> float:
        z, half, others = arrows[n].path[index], halves[n], [k for k in range(len(arrows)) if k != n]
        covered = 30 * sum(_overlaps(z - state, half + _STATE + 0.1 + 0.12j) for state in states)
        covered += 10 * sum(_overlaps(z - points[k], half + halves[k]) for k in others)
        crossed = sum(_overlaps(z - p, half + 0.06 + 0.06j) for k in others for p in arrows[k].path if abs(p - z) < 2)
        return covered + crossed + abs(index - 19.6) / 20

    for n in [*range(len(arrows))] * 2:
        points[n] = arrows[n].path[min(range(8, 33), key=partial(cost, n))]
    return points


def diagram(graph: Graph, sites: list[int], regenerative: Collection[int], convert: Converter) -> str | None:
    """The picture, or None if it would be too crowded to read."""
    parallel: dict[tuple[int, int], list[Move]] = {}
    for site in sites:
        for move in graph.moves[site]:
            parallel.setdefault((site, move.target), []).append(move)
    if len(sites) > MOST_STATES or len(parallel) > MOST_ARROWS:
        return None
    cells = place(len(sites), [(sites.index(a), sites.index(b)) for a, b in parallel], sites.index(graph.initial))
    at = {site: complex(x * _SPACING.real, -y * _SPACING.imag) for site, (x, y) in zip(sites, cells, strict=True)}
    arrows = _arrows({pair: _label(moves, convert) for pair, moves in parallel.items()}, at)
    states = [
        {
            "site": site,
            "style": ("up" if graph.states[site].up else "down") + (", regenerative" if site in regenerative else ""),
            "at": _point(at[site]),
            "subscript": graph.states[site].subscript,
            "is_long": len(graph.states[site].label or own_name(graph.states[site])) > 11,
            "label": tex(_short_label(graph.states[site].label or own_name(graph.states[site]))),
        }
        for site in sites
    ]
    drawn = [
        {"arrow": arrow, "controls": list(map(_point, arrow.controls)), "at": _point(point)}
        for arrow, point in zip(arrows, _label_points(arrows, at.values()), strict=True)
    ]
    return render("diagram.tex", states=states, arrows=drawn)


def own_name(state: State) -> str:
    """The state's name, unless it says no more than its subscript."""
    return "" if state.name.replace(" ", "").replace("_", "").lstrip("Ss") == str(state.subscript) else state.name


def _short_label(label: str) -> str:
    """What fits in a state. The table has all of it, also the letters that are shown by code point."""
    return "" if "U+" in tex(label) else shortened(label, _LONGEST_LABEL)
