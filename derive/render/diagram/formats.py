"""A model's diagram as the content of a file."""

from __future__ import annotations

from derive.diagram.drawing import arrow_labels, draw, unplaced_states
from derive.errors import DeriveError, unknown
from derive.files import MARK, sealed
from derive.model.records import CheckedModel
from derive.render.diagram.dot import dot
from derive.render.diagram.image import image
from derive.render.diagram.svg import svg
from derive.render.diagram.tikz import tikz


def diagram_file(model: CheckedModel, kind: str) -> str | bytes:
    """The diagram as "svg", "tikz" or "dot" text, or as "png" or "pdf" bytes."""
    match kind:
        case "dot":
            sites = sorted(model.reachable)
            return sealed(dot(unplaced_states(model, sites), arrow_labels(model, sites)))
        case "svg":
            return sealed(svg(draw(model)))
        case "tikz":
            return sealed(f"% {MARK}. Use it with \\input; it needs the package tikz.\n{tikz(draw(model))}")
        case "png":
            return image(draw(model), "png")
        case "pdf":
            return image(draw(model), "pdf")
    raise DeriveError(unknown("diagram format", kind, ("svg", "png", "pdf", "tikz", "dot")))
