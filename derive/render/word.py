"""Blocks as a Word file. They become Pandoc's document tree, and Pandoc turns the LaTeX into Word's own equations.

Text enters the tree as text, so nothing that a user wrote is ever read as markup.
"""

from __future__ import annotations

import base64
import re
import struct
from collections.abc import Sequence

from derive.document import blocks as b
from derive.document.blocks import Block, Document, Inline, Text
from derive.notation.latex import latex
from derive.notation.lines import Grid, grids
from derive.render.diagram.image import image
from derive.render.pandoc import Element, docx, element
from derive.render.plots import plot
from derive.render.text import one_line
from derive.render.writer import (
    Writer,
    column_groups,
    fitted_widths,
    kind_of,
    plain_decimal,
    plain_text,
    quoted_latex,
    spaced,
)

_LINE = 430.0  # The page's line, in the points of 10 pt type: Word's is larger.
_EQUATION_ROOM = 350.0  # Cambria Math is wider than TeX's fonts.
_NUMBER_SHARE = 0.09
_PICTURE = 16.0, 20.0  # The most that a picture may take, in centimetres.
_PLOT_WIDTH = 12.5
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


def _math(tex: str, mode: str = "InlineMath") -> Element:
    tex = re.sub(r"\\Big[lr]", "", tex).replace(r"\mathbin{\circledS}", r"\circledS")
    return element("Math", [element(mode), tex.replace(r"\circledS", r"\text{ Ⓢ }")])


def _field(instruction: str, shown: str) -> str:
    """A field, which Word keeps up to date when the author adds an equation or a table."""
    return f'<w:fldSimple w:instr=" {instruction} "><w:r><w:t>{shown}</w:t></w:r></w:fldSimple>'


def _table(
    widths: Sequence[float], kinds: str, head: list[list[Element]], rows: list[list[Element]], style: str
) -> Element:
    """A table whose cells are each one block."""

    def row(cells: list[Element]) -> list[object]:
        return [_NO_ATTRIBUTES, [[_NO_ATTRIBUTES, element("AlignDefault"), 1, 1, [cell]] for cell in cells]]

    columns = [[element(_ALIGNMENTS[kind]), element("ColWidth", x)] for kind, x in zip(kinds, widths, strict=True)]
    bodies = [[_NO_ATTRIBUTES, 0, [], list(map(row, rows))]]
    attributes = ["", [], [["custom-style", style]]]
    top, foot = [_NO_ATTRIBUTES, list(map(row, head))], [_NO_ATTRIBUTES, []]
    return element("Table", [attributes, _NO_CAPTION, columns, top, bodies, foot])


def _grid(grid: Grid) -> str:
    """A matrix of whole equations. LibreOffice takes a cell that starts with a sign for a mistake."""
    rows = [
        r", \quad & ".join(f"{cell.left} {cell.right}" if cell.left else _continued(cell.right) for cell in row)
        for row in grid
    ]
    if len(rows) == 1:
        return rows[0].replace("& ", "")
    return rf"\begin{{array}}{{{'l' * len(grid[0])}}} " + r" \\ ".join(rows) + r" \end{array}"


def _continued(line: str) -> str:
    return r"\qquad " + line.removeprefix(r"\quad {}") if line.startswith((r"\quad", "=")) else line


class _Word(Writer[list[Element]]):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._bookmarks = {id(block): n for n, block in enumerate(b.walk(document.blocks), 100_000)}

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
                return _words({"transform": "*", "convolution": "⊛", "stieltjes": "Ⓢ"}[name])
            case b.Quoted(spans):
                if safe := quoted_latex(part):
                    return [_math(safe)]
                codes = [(span.change, self._inline(b.Code(span.latex))) for span in spans]
                return [element(_SPAN_TAGS[change], code) if change else code[0] for change, code in codes]
            case b.LineBreak():
                return [element("LineBreak")]
        return _words(digits) if (digits := plain_decimal(part)) else [_math(latex(part))]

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
        return [element("Para", self.text(block.text))]

    def items(self, block: b.Items) -> list[Element]:
        return [element("BulletList", [[element("Plain", self.text(item))] for item in block.items])]

    def glossary(self, block: b.Glossary) -> list[Element]:
        # The space keeps a formula that is alone in its cell from being centred as a display.
        rows = [[element("Plain", self.text(x) + _words(" ")) for x in entry] for entry in block.entries]
        return [_table([0.22, 0.78], "ll", [], rows, "Layout")]

    def equations(self, block: b.Equations) -> list[Element]:
        """A table without rules, which is Word's way to set a number beside a displayed equation."""
        found = grids(block.equations, _EQUATION_ROOM, block.packed)
        displays = [_styled("Equation", element("Para", [_math(_grid(grid), "DisplayMath")])) for grid in found]
        if not block.numbered:
            return displays
        rows = [[x, element("Plain", self._name(block) if x is displays[-1] else [])] for x in displays]
        return [_table([1 - _NUMBER_SHARE, _NUMBER_SHARE], "lr", [], rows, "Equations")]

    def table(self, block: b.Table) -> list[Element]:
        found = [self._caption("Table Caption", block, block.caption)] if block.caption else []
        for part in column_groups(block, _LINE):
            sizes = fitted_widths(part, _LINE)
            line = min(max(_LINE, sum(sizes)), 1.4 * sum(sizes))  # A narrow table gets some air.
            head, *rows = ([element("Plain", self.text(x)) for x in row] for row in [part.headings, *part.rows])
            found.append(_table([size / line for size in sizes], part.columns, [head] if head else [], rows, "Table"))
        return [*found, _styled("Compact", element("Para", _words("\N{NO-BREAK SPACE}")))]

    def _picture(self, block: b.Figure | b.Diagram, png: bytes, most: float) -> list[Element]:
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

    def diagram(self, block: b.Diagram) -> list[Element]:
        return self._picture(block, image(block.drawing, "png"), min(_PICTURE[0], 2 * block.drawing.bounds.half.real))


def word(document: Document) -> bytes:
    """The document as a .docx file."""
    blocks = [found for block in _Word(document).blocks(document.blocks) for found in block]
    return docx(_words(document.title), blocks)
