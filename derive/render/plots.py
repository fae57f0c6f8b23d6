"""A figure block as a picture file, through Matplotlib."""

from __future__ import annotations

from derive.document.blocks import Figure, Inline, Text, Words, inlines
from derive.render.figures import Panel, draw
from derive.render.writer import inline_latex, plain_inline


def _mathtext(text: Text) -> str:
    def written(part: Inline) -> str:
        if not isinstance(part, Words):
            return f"${inline_latex(part)}$"
        return plain_inline(part).replace("\\", "\N{SET MINUS}").replace("$", r"\$")

    return "".join(map(written, inlines(text)))


def plot(figure: Figure, kind: str) -> bytes:
    """The figure as "svg", "png" or "pdf"."""
    panel = Panel(
        _mathtext(figure.y_label), [(_mathtext(curve.legend), curve.y) for curve in figure.curves], marks=figure.marks
    )
    return draw(_mathtext(figure.x_label), figure.x, [panel], kind)
