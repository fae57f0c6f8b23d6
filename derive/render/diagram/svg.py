"""A diagram in SVG, with its text as text."""

from __future__ import annotations

from html import escape

from derive.diagram.geometry import CAPTION_POINTS, NAME_POINTS, Box, Diagram, DrawnState
from derive.diagram.labels import LABEL_POINTS, POINT, SCRIPT_SCALE, Label, Run, width
from derive.files import MARK

_FONTS = "'Latin Modern Roman','Times New Roman','Liberation Serif',Times,serif"
_SHIFTS = {"base": 0.0, "sub": 0.22, "super": -0.38}  # In ems, downward.
_FILLS = {"up": "#fff", "out": "#fff", "failed": "#ddd"}


def _xy(z: complex) -> tuple[str, str]:
    return f"{z.real / POINT:.1f}", f"{-z.imag / POINT:.1f}"


def _rectangle(box: Box, attributes: str) -> str:
    x, y = _xy(box.centre - box.half.conjugate())
    size = 2 * box.half / POINT
    return f'<rect x="{x}" y="{y}" width="{size.real:.1f}" height="{size.imag:.1f}" {attributes}/>'


def _text(label: Label, centre: complex, points: float, anchor: str = "middle") -> str:
    spans: list[str] = []
    shift = 0.0
    for run in label:
        attributes = ' font-style="italic"' if run.is_italic else ""
        if run.level != "base":
            attributes += f' font-size="{points * SCRIPT_SCALE:g}"'
        if _SHIFTS[run.level] != shift:
            attributes += f' dy="{(_SHIFTS[run.level] - shift) * points:.1f}"'
            shift = _SHIFTS[run.level]
        text = f" {run.text} " if run.text in ("+", "−", "=") and run.level == "base" and spans else run.text
        spans.append(f"<tspan{attributes}>{escape(text)}</tspan>")
    x, y = _xy(centre - 0.27j * points * POINT)
    return f'<text x="{x}" y="{y}" font-size="{points:g}" text-anchor="{anchor}">{"".join(spans)}</text>'


def _state(state: DrawnState) -> list[str]:
    found = []
    for box, radius in state.borders:
        style = f'rx="{radius / POINT:.1f}" fill="{_FILLS[state.condition]}" stroke="#000" stroke-width="0.5"'
        if state.condition == "out":
            style += ' stroke-dasharray="3 2"'
        found.append(_rectangle(box, style))
    name = Run("S", True), Run(str(state.subscript), level="sub")
    found.append(_text(name, state.name_at, NAME_POINTS))
    if state.caption:
        found.append(_text((Run(state.caption),), state.caption_at + 0.07j, CAPTION_POINTS))
    return found


def svg(diagram: Diagram) -> str:
    """One `svg` element, for a file of its own or inside HTML."""
    bounds, shapes = diagram.bounds, []
    for arrow in diagram.arrows:
        start, *rest = (",".join(_xy(z)) for z in arrow.curve)
        shapes.append(f'<path d="M{start}C{" ".join(rest)}" fill="none" stroke="#000" stroke-width="0.5"/>')
        shapes.append(f'<polygon points="{" ".join(",".join(_xy(z)) for z in arrow.head)}"/>')
    for label in (arrow.label for arrow in diagram.arrows):
        # The box allows for the widest font, and would leave a needless gap in the arrow.
        snug = label.box._replace(half=complex(0.42 * width(label.runs) + 0.04, 0.9 * label.box.half.imag))
        shapes += [_rectangle(snug, 'fill="#fff"'), _text(label.runs, label.box.centre, LABEL_POINTS)]
    shapes += [shape for state in diagram.states for shape in _state(state)]
    shapes += [_text(line.runs, line.box.centre - line.box.half.real, LABEL_POINTS, "start") for line in diagram.legend]
    corner, size = " ".join(_xy(bounds.centre - bounds.half.conjugate())), 2 * bounds.half / POINT
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{corner} {size.real:.1f} {size.imag:.1f}"'
            f' width="{size.real:.0f}pt" height="{size.imag:.0f}pt" font-family="{_FONTS}" role="img">',
            f"<title>State transition diagram</title><desc>{MARK}</desc>",
            _rectangle(bounds, 'fill="#fff"'),
            *shapes,
            "</svg>\n",
        ]
    )
