"""The geometry of the drawing, by the diagram's own layout and routing. A half-finished model has one too."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from derive import limits
from derive.algebra.node import ONE
from derive.algebra.precise import exact_value
from derive.app.folder import Folder
from derive.app.outline import outline
from derive.diagram import labels
from derive.diagram.drawing import arrow_labels, label_half
from derive.diagram.geometry import Box, DrawnState
from derive.diagram.labels import Label, Run
from derive.diagram.layout import place
from derive.diagram.routing import Link, Routed, route
from derive.errors import DeriveError, Place
from derive.model import names
from derive.model.expressions import names_in, read_expression
from derive.model.reader import load_model
from derive.model.states import Transition

# In centimetres, as in page/model/geometry.js. They are fixed, so that no edit makes the states jump.
_STEP, _HALF = complex(3.5, 2.5), complex(0.9, 0.5)
_ZOOMS = (1.0, 1.15, 1.35, 1.7)
_LONGEST_LABEL = 24  # In characters.


class _DraftState(NamedTuple):
    name: str
    caption: str
    kind: str
    position: complex | None  # In steps, with y upward.


_Arrows = dict[tuple[int, int], Label]


def sketch(folder: Folder, asked: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Where the states stand, and then the arrows' curves, unless they are too crowded for that.

    A state with no `position` stays where the page has `placed` it. Points are in centimetres, with y downward.
    """
    listed = outline(folder.read(asked["file"]).text, asked["file"])
    states, arrows = _of_rules(folder, asked["file"]) if listed["form"] == "rules" else _of_list(listed)
    hints = {name: complex(x, y) for name, x, y in asked.get("placed", [])}
    pinned = {n: x.position for n, x in enumerate(states) if x.position is not None}
    for n, state in enumerate(states):
        if n not in pinned and state.name in hints and hints[state.name] not in pinned.values():
            pinned[n] = hints[state.name]
    distinct = {n: z.conjugate() for z, n in {z: n for n, z in pinned.items()}.items()}
    points = place(len(states), list(arrows), 0, distinct)
    drawn = [
        {"name": x.name, "caption": x.caption, "kind": x.kind, "position": [z.real, -z.imag]}
        for x, z in zip(states, points, strict=True)
    ]
    ends: list[dict[str, Any]] = [
        {"from": states[a].name, "to": states[b].name, "label": label} for (a, b), label in arrows.items()
    ]
    links = tuple(Link(a, b, label_half(label)) for (a, b), label in arrows.items())
    zoom, routed = _routed(tuple(points), tuple(x.kind == "up" for x in states), links)
    for arrow, (curve, box) in zip(ends, routed, strict=False):
        arrow["points"] = [[z.real / zoom, -z.imag / zoom] for z in (*curve, box.centre)]
    yield {"states": drawn, "arrows": ends, "scale": 1 / zoom}


@lru_cache(maxsize=32)
def _routed(points: Sequence[complex], ups: Sequence[bool], links: Sequence[Link]) -> tuple[float, list[Routed]]:
    for zoom in _ZOOMS if len(links) <= limits.DIAGRAM_ARROWS else ():
        boxes = [Box(zoom * complex(z.real * _STEP.real, -z.imag * _STEP.imag), _HALF) for z in points]
        states = [DrawnState(0, "", "up" if up else "failed", False, box) for up, box in zip(ups, boxes, strict=True)]
        if (routed := route(states, links, zoom)) is not None:
            return zoom, routed
    return 1.0, []


def _of_rules(folder: Folder, file: str) -> tuple[list[_DraftState], _Arrows]:
    model = load_model(folder.path(file))
    if len(model.states) > limits.DIAGRAM_STATES:
        raise DeriveError(f"The rules give {len(model.states):,} states, which are too many to draw.")
    states = [
        _DraftState(x.name, x.label, "up" if x.up else "failed" if x.failed else "out", None) for x in model.states
    ]
    return states, arrow_labels(model, range(len(states)))


def _of_list(listed: dict[str, Any]) -> tuple[list[_DraftState], _Arrows]:
    states = [
        _DraftState(x["name"], x["fields"].get("label", ""), x["kind"], _position(x["fields"].get("position", "")))
        for x in listed["states"]
    ]
    index = {state.name: n for n, state in enumerate(states)}
    arrows: _Arrows = {}
    for move in listed["transitions"]:
        if move["from"] in index and move["to"] in index:
            pair, label = (index[move["from"]], index[move["to"]]), _label(move["fields"])
            arrows[pair] = (*arrows[pair], Run(", "), *label) if pair in arrows else label
    for pair, label in arrows.items():
        if sum(len(run.text) for run in label) > _LONGEST_LABEL:
            arrows[pair] = labels.OMITTED
    return states, arrows


def _position(text: str) -> complex | None:
    with suppress(DeriveError, ValueError, OverflowError):
        x, y = (float(exact_value(read_expression(word, {}), {})) for word in text.split(","))
        return complex(x, y)
    return None


def _label(fields: dict[str, str]) -> Label:
    """The label that the diagram would have, or the text as typed if that cannot be read."""
    typed = [fields.get(key, "") for key in ("prob", "rate", "timer")]
    if any(typed):
        with suppress(DeriveError):
            prob, rate = (read_expression(x, {key: key for key in names_in(x)}) if x else None for x in typed[:2])
            timer = names.spelling(typed[2]) if typed[2] else None
            move = Transition(0, 0, rate, timer, ONE if prob is None else prob, (), (), Place())
            return labels.transition_label([move], "t")
    return (Run(" ".join(typed).strip() or "?"),)
