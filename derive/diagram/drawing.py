"""From a model to its diagram, in which no label touches anything and no arrow crosses a state."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

from derive import limits
from derive.diagram import labels
from derive.diagram.geometry import CAPTION_POINTS, NAME_POINTS, Arrow, Box, Diagram, DrawnLabel, DrawnState
from derive.diagram.labels import POINT, Label, Run
from derive.diagram.layout import place
from derive.diagram.routing import Link, route
from derive.errors import DeriveError, TooLarge, quoted
from derive.model import names
from derive.model.checks import regenerative_states
from derive.model.records import CheckedModel
from derive.model.states import State, Transition
from derive.solve.letters import Letters

# In centimetres.
_SMALLEST_STATE = complex(0.85, 0.5)
_GAP = complex(1.6, 1.5)
_LABEL_HALF_HEIGHT, _LABEL_PADDING = 0.17, 0.04
_WIDEST_LABEL, _WIDEST_LEGEND, _WIDEST_CAPTION = 2.6, 16.0, 2.9
# Where the labels find no room, the states are moved apart by these factors in turn.
_ZOOMS = (1.0, 1.12, 1.27, 1.45, 1.7, 2.0, 2.5, 3.2, 4.2, 6.0)


def draw(model: CheckedModel, regenerative: Collection[int] | None = None) -> Diagram:
    """The diagram of the reachable states. Raises `TooLarge` if it would be too crowded to read.

    `regenerative` holds the states with a double border: by default, all that are regeneration points.
    """
    sites = sorted(model.reachable, key=lambda site: model.states[site].subscript)
    if len(sites) > limits.DIAGRAM_STATES:
        raise TooLarge(f"{len(sites):,} states are past a diagram's limit of {limits.DIAGRAM_STATES}", model.place)
    written = arrow_labels(model, sites)
    if len(written) > limits.DIAGRAM_ARROWS:
        raise TooLarge(f"{len(written):,} arrows are past a diagram's limit of {limits.DIAGRAM_ARROWS}", model.place)
    shown, legend = _keyed(written, model)
    links = [Link(*pair, label_half(label)) for pair, label in shown.items()]
    points = place(len(sites), list(shown), sites.index(model.initial), _pinned(model, sites))
    states = unplaced_states(model, sites, regenerative)
    spacing = 2 * states[0].box.half + _GAP
    for zoom in _ZOOMS:
        centres = [zoom * complex(z.real * spacing.real, -z.imag * spacing.imag) for z in points]
        placed = [replace(s, box=s.box._replace(centre=z)) for s, z in zip(states, centres, strict=True)]
        is_cramped = any(a.box.touches(b.box, 0.3) for a, b in combinations(placed, 2))
        if not is_cramped and (routed := route(placed, links, zoom)) is not None:
            arrows = (
                Arrow(*pair, curve, DrawnLabel(shown[pair], box))
                for pair, (curve, box) in zip(shown, routed, strict=True)
            )
            return _with_legend(Diagram(tuple(placed), tuple(arrows)), legend)
    raise TooLarge("the arrows are too crowded for a diagram in which every label can be read", model.place)


def arrow_labels(model: CheckedModel, sites: Sequence[int]) -> dict[tuple[int, int], Label]:
    """The label of each arrow, by the positions in `sites` of its two ends."""
    position = {site: index for index, site in enumerate(sites)}
    parallel: dict[tuple[int, int], list[Transition]] = {}
    for transition in (transition for site in sites for transition in model.leaving[site] if transition.weight):
        parallel.setdefault((position[transition.source], position[transition.target]), []).append(transition)
    time = Letters(model).t
    return {pair: labels.transition_label(transitions, time) for pair, transitions in parallel.items()}


def unplaced_states(
    model: CheckedModel, sites: Sequence[int], regenerative: Collection[int] | None = None
) -> list[DrawnState]:
    """The states in boxes of one size, all at the origin."""
    if regenerative is None:
        regenerative = regenerative_states(model) if model.embedded is None else {model.initial, *model.embedded}
    states = [model.states[site] for site in sites]
    captions = [_caption(state.label or own_name(state)) for state in states]
    widths = [_caption_width(caption) for caption in captions]
    widths += [labels.text_ems(f"S{state.subscript}") * NAME_POINTS * POINT for state in states]
    box = Box(0j, complex(max(_SMALLEST_STATE.real, max(widths) / 2 + 0.12), _SMALLEST_STATE.imag))
    return [
        DrawnState(
            state.subscript,
            caption,
            "up" if state.up else "failed" if state.failed else "out",
            site in regenerative,
            box,
        )
        for site, state, caption in zip(sites, states, captions, strict=True)
    ]


def own_name(state: State) -> str:
    """The state's name, unless it says no more than its subscript."""
    return "" if state.name.replace(" ", "").replace("_", "").lstrip("Ss") == str(state.subscript) else state.name


def _caption_width(caption: str) -> float:
    # Words are narrower than the same letters in a formula.
    return 0.86 * labels.text_ems(caption) * CAPTION_POINTS * POINT


def _caption(text: str) -> str:
    """What fits in a state. The document's table of states has all of it."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text[:80]).split())
    if _caption_width(text) <= _WIDEST_CAPTION:
        return text
    while _caption_width(text + "...") > _WIDEST_CAPTION:
        text = text[:-1].rstrip()
    return text + "..."


def label_half(label: Label) -> complex:
    """Half the width and half the height of the room that a label needs."""
    return complex(labels.width(label) / 2 + _LABEL_PADDING, _LABEL_HALF_HEIGHT)


def _pinned(model: CheckedModel, sites: Sequence[int]) -> dict[int, complex]:
    states = [model.states[site] for site in sites]
    pinned = {n: complex(x.position[0], -x.position[1]) for n, x in enumerate(states) if x.position is not None}
    for one, other in combinations(pinned, 2):
        if not 0.5 <= abs(pinned[one] - pinned[other]) <= 40:
            pair = f"{quoted(states[one].name)} and {quoted(states[other].name)}"
            raise DeriveError(f"the positions of {pair} must be between 0.5 and 40 steps apart", states[other].place)
    return pinned


def _keyed(
    written: dict[tuple[int, int], Label], model: CheckedModel
) -> tuple[dict[tuple[int, int], Label], list[Label]]:
    """The labels with a key such as r_1 in place of each long one, and the lines that spell the keys out."""
    stems = {names.parts(name)[0] for name in [*model.parameters, *model.timers]}
    letter = next((letter for letter in "rρκχ" if names.key(letter) not in stems), "rate")
    long = dict.fromkeys(x for x in written.values() if _WIDEST_LABEL < labels.width(x) <= _WIDEST_LEGEND)
    keys = {label: (Run(letter, True), Run(str(n), level="sub")) for n, label in enumerate(long, 1)}
    shown = {
        pair: label if labels.width(label) <= _WIDEST_LABEL else keys.get(label, labels.OMITTED)
        for pair, label in written.items()
    }
    return shown, [(*key, Run("="), *label) for label, key in keys.items()]


def _with_legend(diagram: Diagram, lines: Sequence[Label]) -> Diagram:
    if not lines:
        return diagram
    corner = diagram.bounds.centre - diagram.bounds.half
    legend = (
        DrawnLabel(line, Box(corner + label_half(line).real - 2.5j * _LABEL_HALF_HEIGHT * n, label_half(line)))
        for n, line in enumerate(lines, 1)
    )
    return replace(diagram, legend=tuple(legend))
