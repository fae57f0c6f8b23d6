"""A diagram as PNG or PDF, drawn by Matplotlib, so that it needs no TeX."""

from __future__ import annotations

import io
import warnings
from typing import Literal

from derive.diagram.geometry import CAPTION_POINTS, NAME_POINTS, Diagram
from derive.diagram.labels import LABEL_POINTS
from derive.files import MARK
from derive.render.diagram.tikz import label_latex

_INCH = 2.54
_DOTS_PER_INCH, _MOST_DOTS = 300, 5_000
_FILLS = {"up": "white", "out": "white", "failed": "0.87"}
_METADATA = {"pdf": {"Creator": MARK, "CreationDate": None}, "png": {"Software": MARK}}


def image(diagram: Diagram, kind: Literal["png", "pdf"]) -> bytes:
    """The diagram as the bytes of a file. A PDF embeds its fonts as TrueType, since publishers refuse Type 3."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
    from matplotlib.path import Path

    low, size = diagram.bounds.centre - diagram.bounds.half, 2 * diagram.bounds.half
    style = {"mathtext.fontset": "cm", "font.family": "STIXGeneral", "pdf.fonttype": 42, "text.usetex": False}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(size.real / _INCH, size.imag / _INCH))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(low.real, (low + size).real), ylim=(low.imag, (low + size).imag))
        axes.set_axis_off()

        def write(text: str, at: complex, points: float, **more: object) -> None:
            axes.text(at.real, at.imag, text, {"size": points, "ha": "center", "va": "center", **more})

        for arrow in diagram.arrows:
            path = Path([(z.real, z.imag) for z in arrow.curve], [Path.MOVETO, *[Path.CURVE4] * 3])
            axes.add_patch(PathPatch(path, fill=False, linewidth=0.5))
            axes.add_patch(Polygon([(z.real, z.imag) for z in arrow.head], color="black", linewidth=0))
            backing = {"facecolor": "white", "linewidth": 0, "pad": 0.8}
            write(f"${label_latex(arrow.label.runs)}$", arrow.label.box.centre, LABEL_POINTS, bbox=backing)
        for state in diagram.states:
            for (centre, half), radius in state.borders:
                corner, shape = centre - half, f"round,pad=0,rounding_size={radius}" if radius else "square,pad=0"
                border = FancyBboxPatch((corner.real, corner.imag), 2 * half.real, 2 * half.imag, shape, linewidth=0.5)
                border.set(facecolor=_FILLS[state.condition], linestyle="--" if state.condition == "out" else "-")
                axes.add_patch(border)
            write(f"$S_{{{state.subscript}}}$", state.name_at, NAME_POINTS)
            write(state.caption, state.caption_at, CAPTION_POINTS, va="baseline", parse_math=False)
        for line in diagram.legend:
            write(f"${label_latex(line.runs)}$", line.box.centre - line.box.half.real, LABEL_POINTS, ha="left")
        output = io.BytesIO()
        dots = min(_DOTS_PER_INCH, _MOST_DOTS * _INCH / max(size.real, size.imag))
        figure.savefig(output, format=kind, dpi=dots, metadata=_METADATA[kind])
    return output.getvalue()
