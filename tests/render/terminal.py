"""Blocks as plain text, in which tests can look for sentences and formulas."""

from __future__ import annotations

from derive.document import blocks as b
from derive.document.blocks import Block, Document, Text
from derive.render.text import aligned
from derive.render.writer import Writer, plain_inline


class _Terminal(Writer[str]):
    def text(self, text: Text) -> str:
        parts = b.inlines(text)
        return "".join(
            self.name(self.labelled[x.label]) if isinstance(x, b.Reference) else plain_inline(x) for x in parts
        )

    def _caption(self, block: Block, caption: Text) -> str:
        return f"{self.name(block)}. {self.text(caption)}"

    def heading(self, section: b.Section, depth: int) -> str:
        return "\n" + f"{self.number(section)} {self.text(section.title)}".strip()

    def paragraph(self, block: b.Paragraph) -> str:
        return self.text(block.text)

    def items(self, block: b.BulletList) -> str:
        return "\n".join(f"  - {self.text(item)}" for item in block.items)

    def glossary(self, block: b.NotationList) -> str:
        return aligned([list(map(self.text, entry)) for entry in block.entries], left=2)

    def equations(self, block: b.EquationGroup) -> str:
        lines = "\n".join(f"  {plain_inline(equation)}" for equation in block.equations)
        return f"{lines}   {self.name(block)}" if block.numbered else lines

    def table(self, block: b.TableBlock) -> str:
        rows = [list(map(self.text, row)) for row in [block.headings, *block.rows] if row]
        return (f"{self._caption(block, block.caption)}\n" if block.caption else "") + aligned(
            rows, columns=block.columns
        )

    def figure(self, block: b.Figure) -> str:
        return f"{self._caption(block, block.caption)} (Not shown here.)"

    def clipping(self, block):
        return block.words

    def diagram(self, block: b.DiagramBlock) -> str:
        return f"{self._caption(block, block.caption)} (Not shown here.)"


def terminal(document: Document) -> str:
    """The document as text. Figures are only named."""
    writer = _Terminal(document)
    return "\n".join([writer.text(document.title), *writer.blocks(document.blocks)]).strip("\n")
