"""A paper as the page shows it. A spot is a formula, a cell or another place that can be marked and clicked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any

from derive.errors import DeriveError
from derive.pdf.glyphs import Rect, enclosing
from derive.pdf.parts import PageBox
from derive.render.mathml import mathml
from derive.render.quoting import typeset
from derive.tex.parser import parse
from derive.verify.source.transcript import Excerpt, joined
from derive.verify.source.tree import Manuscript, PaperFormula, PaperTable, Sentence, TableCell, UnreadPart

Part = PaperFormula | TableCell | PaperTable | UnreadPart | Sentence
Run = str | dict[str, Any]  # Words, or {"mathml": ...}, or {"code": ...}, or a group of `runs`.
_PREFIXES = {PaperFormula: "f", UnreadPart: "f", TableCell: "c", PaperTable: "t", Sentence: "s"}
_LINE_GAP = 6  # Points. Lines of a formula that are closer than this share a box.


def spot_name(part: Part) -> str:
    """The name by which the page knows a part. An unread formula keeps it when it is retyped."""
    suffix = f"-{part.row}-{part.column}" if isinstance(part, TableCell) else ""  # Empty cells share a position.
    return f"{_PREFIXES[type(part)]}{part.location.position}{suffix}"


def formula_runs(latex: str) -> list[Run]:
    """A paper's formula as MathML, in runs between which a line may break, or as text if it cannot be set."""
    with suppress(DeriveError, RecursionError):
        if safe := typeset(latex):
            cuts = [0, *(atom.start for atom in parse(safe)[1:] if atom.is_sign("+", "-", "=")), len(safe)]
            return [{"mathml": mathml(("{}" if start else "") + safe[start:end])} for start, end in pairwise(cuts)]
    return [{"code": latex}]


def _cells(table: PaperTable) -> list[TableCell]:
    return list(dict.fromkeys(cell for row in table.rows for cell in row))


def printed(part: Part) -> Excerpt:
    """The characters of a formula or a cell. For any other part, the one that stands for it."""
    if isinstance(part, PaperFormula):
        return joined([member.excerpt for member in part.members])
    if isinstance(part, TableCell) and part.whole:
        return part.whole.excerpt
    return Excerpt.made(" ", part.location.position)


class SpotFinder:
    """Tells which part of a paper an excerpt stands in."""

    def __init__(self, manuscript: Manuscript) -> None:
        self.manuscript = manuscript
        cells = [cell for table in manuscript.tables for cell in _cells(table) if cell.whole]
        parts: list[Part] = [*manuscript.formulas, *cells, *manuscript.equations]  # The later ones win.
        self.owners = {position: part for part in parts for position in printed(part).positions}
        captions = [sentence for table in manuscript.tables for sentence in (*table.caption, *table.notes)]
        self.sentences = sorted([*manuscript.sentences, *captions], key=lambda sentence: sentence.location)

    def part_of(self, excerpt: Excerpt) -> Part | None:
        """Its formula or cell, or else its sentence."""
        if owner := next((self.owners[x] for x in excerpt.positions if x in self.owners), None):
            return owner
        return next((x for x in reversed(self.sentences) if x.location.position <= excerpt.positions[0]), None)


def page_boxes(manuscript: Manuscript, excerpt: Excerpt) -> list[list[float]]:
    """Where a PDF prints an excerpt: the page, left, top, right and bottom of each stretch, in points."""
    found: list[PageBox] = []
    for page, box in manuscript.transcript.page_boxes(excerpt) if manuscript.format == "pdf" else []:
        if found and found[-1].page == page and _is_right_under(found[-1].box, box):
            box = enclosing([found.pop().box, box])
        found.append(PageBox(page, box))
    return [[page, box.left, box.top, box.right, box.bottom] for page, box in found]


def _is_right_under(upper: Rect, lower: Rect) -> bool:
    return upper.left < lower.right and lower.left < upper.right and lower.top < upper.bottom + _LINE_GAP


def text_blocks(manuscript: Manuscript) -> list[dict[str, Any]]:
    """The headings, paragraphs, tables and unread parts, in order."""
    placed: list[tuple[int, dict[str, Any]]] = []
    for heading in (section.heading for section in manuscript.sections if section.heading):
        placed.append((heading.location.position, {"kind": "heading", "runs": _runs([heading])}))
    for _, group in groupby(manuscript.sentences, key=lambda sentence: sentence.paragraph):
        sentences = list(group)
        kind = "item" if sentences[0].is_list_item else "paragraph"
        placed.append((sentences[0].location.position, {"kind": kind, "runs": _runs(sentences)}))
    placed += [(table.location.position, _table(table)) for table in manuscript.tables]
    for part in manuscript.unread:
        run = {"spot": spot_name(part), "runs": [f"[{part.reason}]"]}
        placed.append((part.location.position, {"kind": "paragraph", "runs": [run]}))
    return [block for _, block in sorted(placed, key=lambda entry: entry[0])]


def _runs(sentences: Sequence[Sentence]) -> list[Run]:
    return [{"spot": spot_name(sentence), "runs": [*_parts(sentence), " "]} for sentence in sentences]


def _parts(sentence: Sentence) -> Iterator[Run]:
    for before, part in pairwise(["", *sentence.parts]):
        if isinstance(part, str):
            starts_line = isinstance(before, PaperFormula) and before.is_display and not before.conditions
            yield part.lstrip(" ,.;") if starts_line else part
        else:
            shown = {"runs": formula_runs(part.text), "display": part.is_display and not part.qualifies}
            yield {"spot": spot_name(part), "number": part.number, **shown}


def _table(table: PaperTable) -> dict[str, Any]:
    rows: list[list[dict[str, Any]]] = [[] for _ in table.rows]
    for cell in _cells(table):
        run = {"spot": spot_name(cell), "runs": list(_parts(cell.content))}
        rows[cell.row].append({"runs": [run], "height": cell.height, "width": cell.width})
    caption = {"spot": spot_name(table), "runs": [f"Table {table.number}." if table.number else ""]}
    runs = [caption, " ", *_runs([*table.caption, *table.notes])]
    return {"kind": "table", "runs": runs, "rows": rows, "headings": table.header_rows}
