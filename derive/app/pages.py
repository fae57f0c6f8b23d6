"""The pages of a PDF as pictures. They are drawn in a worker, where a damaged file can stop only that."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from derive.app.folder import PAPER_SUFFIXES, Folder
from derive.pdf.clippings import opened

_MOST_PIXELS = 3000  # Of a picture's longer side.


def page_sizes(path: Path) -> list[tuple[float, float]]:
    """The width and the height of each page as it is shown, in points."""
    with opened(path) as document:
        return [document.get_page_size(index) for index in range(len(document))]


def page_image(folder: Folder, asked: dict[str, Any]) -> Iterator[dict[str, str]]:
    """The page of a `paper` with this `number`, `width` pixels wide, as the address of a PNG."""
    picture = io.BytesIO()
    with opened(folder.path(asked["paper"], PAPER_SUFFIXES)) as document:
        page = document[asked["number"] - 1]
        scale = min(max(asked["width"], 1) / page.get_width(), _MOST_PIXELS / max(page.get_size()))
        page.render(scale=scale).to_pil().save(picture, "png", compress_level=1)
    yield {"image": f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"}
