"""A copy of a PDF with highlight annotations, each with its note (ISO 32000-1, section 12.5.6.10)."""

from __future__ import annotations

import ctypes
import io
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import pypdfium2
from pypdfium2 import raw

from derive.files import sealed_pdf
from derive.pdf.clippings import opened
from derive.pdf.glyphs import Rect
from derive.pdf.parts import PageBox

_OPACITY = 90  # Of 255.
_MARGIN = 1.5  # Points.
_STEPS = 100  # In each point, since PDFium turns only whole coordinates.
Point = tuple[float, float]


class Highlight(NamedTuple):
    """The boxes of some lines, with a `subject` and a `note`. The `colour` is red, green and blue, each up to 255."""

    lines: Sequence[PageBox]
    colour: tuple[int, int, int]
    subject: str
    note: str


def with_highlights(path: Path, highlights: Sequence[Highlight]) -> bytes:
    """The file with the annotations added. A highlight that runs over pages becomes one on each."""
    with opened(path) as document:
        for highlight in highlights:
            for number, lines in groupby(highlight.lines, key=lambda line: line.page):
                page = document[number - 1]
                _annotate(page, [_corners(page, line.box) for line in lines], highlight)
                page.close()
        content = io.BytesIO()
        document.save(content)
    return sealed_pdf(content.getvalue())


def _corners(page: pypdfium2.PdfPage, box: Rect) -> list[Point]:
    """The upper and then the lower corners of a box on the page as it is shown, in the file's own coordinates."""
    width, height = page.get_size()
    converter = pypdfium2.PdfPosConv(page, (0, 0, round(width * _STEPS), round(height * _STEPS), 0))
    return [
        converter.to_page(round(x * _STEPS), round(y * _STEPS))
        for y in (box.top - _MARGIN, box.bottom + _MARGIN)
        for x in (box.left - _MARGIN, box.right + _MARGIN)
    ]


def _annotate(page: pypdfium2.PdfPage, boxes: list[list[Point]], highlight: Highlight) -> None:
    annotation = raw.FPDFPage_CreateAnnot(page, raw.FPDF_ANNOT_HIGHLIGHT)
    if not annotation:
        raise pypdfium2.PdfiumError("no annotation can be added")
    xs, ys = zip(*(corner for box in boxes for corner in box), strict=True)
    raw.FPDFAnnot_SetRect(annotation, raw.FS_RECTF(min(xs), max(ys), max(xs), min(ys)))
    for box in boxes:
        raw.FPDFAnnot_AppendAttachmentPoints(annotation, raw.FS_QUADPOINTSF(*(x for corner in box for x in corner)))
    raw.FPDFAnnot_SetColor(annotation, raw.FPDFANNOT_COLORTYPE_Color, *highlight.colour, _OPACITY)
    raw.FPDFAnnot_SetFlags(annotation, raw.FPDF_ANNOT_FLAG_PRINT)
    for key, text in ((b"T", "derive"), (b"Subj", highlight.subject), (b"Contents", highlight.note)):
        raw.FPDFAnnot_SetStringValue(annotation, key, _wide(text))
    # Some viewers draw only what has an appearance. PDFium keeps the opacity for it under the name GS.
    colour = " ".join(f"{part / 255:.3f}" for part in highlight.colour)
    areas = " ".join(f"{x:.2f} {y:.2f} {far_x - x:.2f} {far_y - y:.2f} re f" for (x, y), _, _, (far_x, far_y) in boxes)
    raw.FPDFAnnot_SetAP(annotation, raw.FPDF_ANNOT_APPEARANCEMODE_NORMAL, _wide(f"/GS gs {colour} rg {areas}"))
    raw.FPDFPage_CloseAnnot(annotation)


def _wide(text: str) -> Any:
    """A text as PDFium takes it."""
    return ctypes.cast(ctypes.create_string_buffer(f"{text}\0".encode("utf-16-le", "replace")), raw.FPDF_WIDESTRING)
