"""Blocks as a Word file. They become Pandoc's document tree, and Pandoc turns the LaTeX into Word's own equations.

Text enters the tree as text, so nothing that a user wrote is ever read as markup.
"""

from __future__ import annotations

import base64
import struct
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from derive.document import blocks as b
from derive.document.blocks import Block, Document, Inline, Text
from derive.notation.lines import grids
from derive.notation.words import one_line
from derive.render.diagram.image import image
from derive.render.pandoc import Element, docx, element
from derive.render.plots import plot
from derive.render.word_math import for_word
from derive.render.writer import (
    OPERATOR_SIGNS,
    Writer,
    column_groups,
    fitted_widths,
    kind_of,
    may_break_after,
    plain_decimal,
    plain_text,
    quoted_latex,
    spaced,
)

if TYPE_CHECKING:
    from derive.notation.latex import PaperPrinter

_LINE = 470.0  # The page's line, in points.
_EQUATION_ROOM = 400.0  # Less than there is, since Word's mathematics is wider than TeX's.
_SPANS = 24  # Equations side by side share out this many columns of a table.
_NUMBER_SHARE = 0.08
_PICTURE = 15.0, 20.0  # The most that a picture may take, in centimetres.
_PLOT_WIDTH = 9.0
_NO_ATTRIBUTES: list[object] = ["", [], []]
_NO_CAPTION: list[object] = [None, []]
_ALIGNMENTS = {"l": "AlignLeft", "p": "AlignLeft", "r": "AlignRight"}
_SPAN_TAGS = {"struck": "Strikeout", "inserted": "Underline"}


def _words(words: str) -> list[Element]:
    return [element("Str", spaced(one_line, words))]


def _raw(xml: str) -> Element:
    return element("RawInline", ["openxml", xml])


def _styled(style: str, *blocks: Element) -> Element:
    return element("Div", [["", [], [["custom-style", style]]], list(blocks)])


def _math(lines: Sequence[str], mode: str = "InlineMath") -> Element:
    return element("Math", [element(mode), for_word(lines)])


def _field(instruction: str, shown: str) -> str:
    """A field, which Word keeps up to date when the author adds an equation or a table."""
    return f'<w:fldSimple w:instr=" {instruction} "><w:r><w:t>{shown}</w:t></w:r></w:fldSimple>'


def _row(cells: Sequence[Element], spans: Sequence[int] = ()) -> list[object]:
    """A table's row, with one block in each cell."""
    pairs = zip(cells, spans or [1] * len(cells), strict=True)
    return [_NO_ATTRIBUTES, [[_NO_ATTRIBUTES, element("AlignDefault"), 1, span, [cell]] for cell, span in pairs]]


def _table(
    widths: Sequence[float], kinds: str, head: list[list[object]], rows: list[list[object]], style: str
) -> Element:
    columns = [[element(_ALIGNMENTS[kind]), element("ColWidth", x)] for kind, x in zip(kinds, widths, strict=True)]
    attributes, bodies = ["", [], [["custom-style", style]]], [[_NO_ATTRIBUTES, 0, [], rows]]
    return element("Table", [attributes, _NO_CAPTION, columns, [_NO_ATTRIBUTES, head], bodies, [_NO_ATTRIBUTES, []]])


def _without(spans: Sequence[b.QuotedSpan], change: str) -> b.Quoted:
    """A repaired formula as it stands without the spans that are "struck", or without those that are "inserted"."""
    return b.Quoted.of(" ".join(span.latex for span in spans if span.change != change))


def _equation_rows(block: b.EquationGroup, printer: PaperPrinter) -> Iterator[tuple[list[Element], list[int]]]:
    """Each row's equations, whole and each on its own, and the table's columns that each spans."""
    for grid in grids(block.equations, _EQUATION_ROOM, block.packed, printer):
        sizes = [max(row[n].width for row in grid if n < len(row)) for n in range(len(grid[0]))]
        spare = (_EQUATION_ROOM - sum(sizes)) / len(sizes)
        edges = [0, *(round(_SPANS * x / _EQUATION_ROOM) for x in accumulate(size + spare for size in sizes))]
        for row in grid:
            displays = [_styled("Equation", element("Para", [_math(cell.lines, "DisplayMath")])) for cell in row]
            yield displays, [end - start for start, end in pairwise([*edges[: len(row)], _SPANS])]


class _Word(Writer[list[Element]]):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._bookmarks = {id(block): n for n, block in enumerate(b.walk(document.blocks), 100_000)}
        pairs = pairwise(b.walk(document.blocks))
        self._leading = {id(block) for block, following in pairs if isinstance(following, b.EquationGroup)}

    def text(self, text: Text) -> list[Element]:
        return [found for part in b.inlines(text) for found in self._inline(part)]

    def _inline(self, part: Inline) -> list[Element]:
        match part:
            case str():
                return _words(part)
            case b.Emphasis(words):
                return [element("Emph", _words(words))]
            case b.Strong(words):
                return [element("Strong", _words(words))]
            case b.Code(words):
                return [element("Code", [_NO_ATTRIBUTES, one_line(words)])]
            case b.Reference(label):
                block = self.labelled[label]
                if isinstance(block, b.Section):
                    return _words(self.name(block))
                return [_raw(_field(f"REF _Ref{self._bookmarks[id(block)]} \\h", self.name(block)))]
            case b.Operator(name):
                return _words(OPERATOR_SIGNS[name].text)
            case b.Quoted(spans) if any(span.change for span in spans) and quoted_latex(part):
                # LibreOffice shows no difference between a struck part and an inserted one, so both states are given.
                before, after = (_without(spans, change) for change in ("inserted", "struck"))
                return [*self._inline(before), *_words(" becomes "), *self._inline(after)]
            case b.Quoted(spans):
                if safe := quoted_latex(part):
                    return [_math([safe])]
                codes = [(span.change, self._inline(b.Code(span.latex))) for span in spans]
                return [element(_SPAN_TAGS[change], code) if change else code[0] for change, code in codes]
            case b.LineBreak():
                return [element("LineBreak")]
        return _words(digits) if (digits := plain_decimal(part)) else [_math([self.latex(part)])]

    def _name(self, block: Block) -> list[Element]:
        """The block's number as a field, with a bookmark for references."""
        before, _, after = self.name(block).rpartition(count := self.number(block).removeprefix(self.document.prefix))
        mark = self._bookmarks[id(block)]
        start, end = f'<w:bookmarkStart w:id="{mark}" w:name="_Ref{mark}"/>', f'<w:bookmarkEnd w:id="{mark}"/>'
        field = _raw(_field(f"SEQ {kind_of(block)} \\* ARABIC", count))
        return [_raw(start), *_words(before), field, *_words(after), _raw(end)]

    def _caption(self, style: str, block: Block, caption: Text) -> Element:
        return _styled(style, element("Para", [*self._name(block), *_words(". "), *self.text(caption)]))

    def heading(self, section: b.Section, depth: int) -> list[Element]:
        number = _words(f"{self.number(section)} ") if section.numbered else []
        return [element("Header", [depth, _NO_ATTRIBUTES, number + self.text(section.title)])]

    def paragraph(self, block: b.Paragraph) -> list[Element]:
        words = element("Para", self.text(block.text))
        return [_styled("Lead In", words) if id(block) in self._leading else words]

    def items(self, block: b.BulletList) -> list[Element]:
        return [element("BulletList", [[element("Plain", self.text(item))] for item in block.items])]

    def glossary(self, block: b.NotationList) -> list[Element]:
        # The space keeps a formula that is alone in its cell from being centred as a display.
        rows = [_row([element("Plain", self.text(x) + _words(" ")) for x in entry]) for entry in block.entries]
        return [_table([0.22, 0.78], "ll", [], rows, "Layout")]

    def equations(self, block: b.EquationGroup) -> list[Element]:
        """A table without rules, which is Word's way to set a number beside a displayed equation."""
        found, rows = list(_equation_rows(block, self.printer)), []
        for n, (displays, spans) in enumerate(found, 1):
            number = self._name(block) if block.numbered and n == len(found) else []
            rows.append(_row([*displays, element("Plain", number)], [*spans, 1]))
        widths = [(1 - _NUMBER_SHARE) / _SPANS] * _SPANS + [_NUMBER_SHARE]
        return [_table(widths, "l" * _SPANS + "r", [], rows, "Equations")]

    def table(self, block: b.TableBlock) -> list[Element]:
        found = [self._caption("Table Caption", block, block.caption)] if block.caption else []
        for part in column_groups(block, _LINE):
            sizes = fitted_widths(part, _LINE)
            line = min(max(_LINE, sum(sizes)), 1.4 * sum(sizes))  # A narrow table gets some air.
            lines = [part.headings, *part.rows]
            styles = ["Compact" if may_break_after(n, len(part.rows)) else "Kept Row" for n in range(len(part.rows))]
            head, *rows = (
                _row([_styled(style, element("Para", self.text(x))) for x in row])
                for row, style in zip(lines, ["Kept Row", *styles], strict=True)
            )
            found.append(
                _table([size / line for size in sizes], part.columns, [head] if part.headings else [], rows, "Table")
            )
        return [*found, _styled("Compact", element("Para", _words("\N{NO-BREAK SPACE}")))]

    def _picture(self, block: b.Figure | b.DiagramBlock, png: bytes, most: float) -> list[Element]:
        across, down = struct.unpack(">II", png[16:24])  # From the PNG's header.
        size = min(most, _PICTURE[1] * across / down)
        source = "data:image/png;base64," + base64.b64encode(png).decode()
        shown = element(
            "Image", [["", [], [["width", f"{size:.2f}cm"]]], _words(plain_text(block.caption)), [source, ""]]
        )
        return [
            _styled("Captioned Figure", element("Para", [shown])),
            self._caption("Image Caption", block, block.caption),
        ]

    def figure(self, block: b.Figure) -> list[Element]:
        return self._picture(block, plot(block, "png"), _PLOT_WIDTH)

    def clipping(self, block: b.Clipping) -> list[Element]:
        size = ["width", f"{min(_PICTURE[0], block.width * 2.54 / 72):.2f}cm"]
        return [element("Para", [element("Image", [["", [], [size]], _words(block.words), [block.address, ""]])])]

    def diagram(self, block: b.DiagramBlock) -> list[Element]:
        return self._picture(block, image(block.drawing, "png"), min(_PICTURE[0], 2 * block.drawing.bounds.half.real))


def word(document: Document) -> bytes:
    """The document as a .docx file."""
    blocks = [found for block in _Word(document).blocks(document.blocks) for found in block]
    return docx(_words(document.title), blocks)
