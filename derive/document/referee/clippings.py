"""What the paper's page shows, set before our reading of it, so that a misreading is seen for what it is."""

from __future__ import annotations

from collections.abc import Iterable

from derive.document.blocks import Block, Clipping, Paragraph
from derive.document.disputes import Report
from derive.pdf.parts import PageBox
from derive.verify.marked.copies import anchor_of, excerpts_of
from derive.verify.reading.formula import LEFT
from derive.verify.records import Finding
from derive.verify.source.transcript import Excerpt


def formula_clippings(report: Report, finding: Finding, definitions: Iterable[str] = ()) -> list[Block]:
    """A claim and some of its definitions, each as the whole equation that a PDF prints. Other papers need none."""
    manuscript, own = report.manuscript, anchor_of(finding)
    if not (manuscript and manuscript.format == "pdf" and own):
        return []
    excerpts = excerpts_of(finding)
    quoted = [own, *(excerpts[name] for name in (LEFT, *definitions) if name in excerpts)]
    starts = {position for excerpt in quoted for position in excerpt.positions[:1]}
    equations = [tuple(x for member in y.members for x in member.excerpt.positions) for y in manuscript.formulas]
    shown = [positions for positions in equations if starts.intersection(positions)] or [own.positions]
    return _shown(report, [line for x in shown for line in manuscript.transcript.page_boxes(Excerpt("", x))])


def table_clippings(report: Report, cell: Finding) -> list[Block]:
    """The table of a PDF that has a cell."""
    manuscript, own = report.manuscript, anchor_of(cell)
    if not (manuscript and manuscript.format == "pdf" and own and own.positions):
        return []
    starts = [table.location.position for table in manuscript.tables if table.location.position <= own.positions[0]]
    return _shown(report, [manuscript.transcript.printed_at(max(starts))]) if starts else []


def _shown(report: Report, lines: Iterable[PageBox]) -> list[Block]:
    from derive.pdf.clippings import clipped, pieces  # It loads PDFium.

    assert report.manuscript
    blocks: list[Block] = []
    last_page = 0
    for piece in pieces(lines):
        if piece.page != last_page:
            blocks.append(Paragraph(f"As printed on page {piece.page}:"))
        blocks.append(Clipping(*clipped(report.manuscript.path, piece), f"a piece of page {piece.page}"))
        last_page = piece.page
    return blocks
