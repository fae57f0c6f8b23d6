"""Pieces of a PDF's pages as pictures, drawn by PDFium. So they owe nothing to how we read the glyphs."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pypdfium2

from derive.errors import DeriveError, Place
from derive.pdf.glyphs import enclosing
from derive.pdf.parts import PageBox

_MARGIN = 4  # In points, as is the next.
_WIDEST_GAP = 30  # Between two lines of one piece.
_PIXELS_PER_POINT = 2.5
_MOST_PIXELS = 2500  # Along a side.


@contextmanager
def opened(path: Path) -> Iterator[pypdfium2.PdfDocument]:
    """A PDF, in which whatever PDFium cannot do is an error that names the file."""
    try:
        with closing(pypdfium2.PdfDocument(path)) as document:
            yield document
    except (pypdfium2.PdfiumError, OSError, ValueError) as error:
        raise DeriveError(f"its pages cannot be shown or marked: {error}", Place(str(path))) from None


def pieces(lines: Iterable[PageBox]) -> list[PageBox]:
    """Some lines in reading order, joined where one stands under another."""
    found: list[PageBox] = []
    for page, box in lines:
        above = found[-1].box if found and found[-1].page == page else None
        if above and above.top < box.bottom and box.top < above.bottom + _WIDEST_GAP:
            box = enclosing([found.pop().box, box])
        found.append(PageBox(page, box))
    return found


def clipped(path: Path, piece: PageBox) -> tuple[bytes, float]:
    """A piece of a page with a small margin, as a PNG, and its width in points."""
    with opened(path) as document:
        page, box = document[piece.page - 1], piece.box
        width, height = page.get_size()
        outside = box.left, height - box.bottom, width - box.right, box.top
        scale = min(_PIXELS_PER_POINT, _MOST_PIXELS / max(box.width, box.height, 1))
        bitmap = page.render(scale, crop=[max(0, side - _MARGIN) for side in outside], draw_annots=False)
        png = io.BytesIO()
        bitmap.to_pil().save(png, "png")
        return png.getvalue(), bitmap.width / scale
