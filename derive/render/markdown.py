"""Blocks as Markdown, with mathematics as GitHub and GitLab read it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from derive.document import blocks as b
from derive.document.blocks import Digits, Document, Inline, Text
from derive.files import MARK
from derive.notation.lines import PAGE, grids, latex_rows
from derive.notation.words import one_line
from derive.render import text as escape
from derive.render.writer import OPERATORS, Writer, plain_decimal, plain_inline, quoted_latex, spaced


def _code(words: str) -> str:
    return "`` " + re.sub("`+", "`", one_line(words)) + " ``"


class _Markdown(Writer[str]):
    def text(self, text: Text) -> str:
        return "".join(map(self._inline, b.inlines(text)))

    def _inline(self, part: Inline) -> str:
        match part:
            case str():
                return spaced(escape.markdown, part)
            case b.Emphasis(words):
                return spaced(lambda x: f"*{escape.markdown(x)}*", words)
            case b.Strong(words):
                return spaced(lambda x: f"**{escape.markdown(x)}**", words)
            case b.Code(words):
                return _code(words)
            case b.Reference(label):
                return escape.markdown(self.name(self.labelled[label]))
            case b.Operator(name):
                return f"$`{OPERATORS[name]}`$"
            case b.Quoted():
                return f"$`{safe}`$" if (safe := quoted_latex(part)) else _code(plain_inline(part))
            case b.LineBreak():
                return " "
            case Digits(digits) if plain_decimal(part):
                return digits
        return f"$`{self.latex(part)}`$"

    def _line(self, text: Text) -> str:
        """Text that starts a line, where a dash or a number could start a list."""
        return re.sub(r"^(\d+(?=[.)](?: |$))|(?=[-+=]))", r"\1\\", self.text(text).strip())

    def heading(self, section: b.Section, depth: int) -> str:
        return " ".join(filter(None, ["#" * (depth + 1), self.number(section), self.text(section.title)]))

    def paragraph(self, block: b.Paragraph) -> str:
        return self._line(block.text)

    def items(self, block: b.BulletList) -> str:
        return "\n".join(f"- {self._line(item)}" for item in block.items)

    def glossary(self, block: b.NotationList) -> str:
        return "\n".join(f"- {self._line(term)}: {self.text(meaning)}" for term, meaning in block.entries)

    def equations(self, block: b.EquationGroup) -> str:
        # One display, since each is centred on its own. Not every Markdown viewer knows the [b] of `aligned`.
        rows = latex_rows(grids(block.equations, PAGE, block.packed, self.printer))
        body = " \\\\\n".join("&" + row.replace("{aligned}[b]", "{aligned}") for row in rows)
        tag = f" \\tag{{{self.number(block)}}}" if block.numbered else ""
        return f"```math\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}{tag}\n```"

    def _row(self, cells: Iterable[Text]) -> str:
        return "| " + " | ".join(re.sub(r"(?<!\\)\|", r"\\|", self.text(cell)) for cell in cells) + " |"

    def table(self, block: b.TableBlock) -> str:
        rule = "|" + "".join("--:|" if kind == "r" else "---|" for kind in block.columns)
        lines = [self._row(block.headings or [""] * len(block.columns)), rule, *map(self._row, block.rows)]
        return (f"{self.name(block)}. {self.text(block.caption)}\n\n" if block.caption else "") + "\n".join(lines)

    def figure(self, block: b.Figure) -> str:
        return f"{self.name(block)}. {self.text(block.caption)} (Not shown in Markdown.)"

    def clipping(self, block: b.Clipping) -> str:
        return f"![{escape.markdown(block.words)}]({block.file})"

    def diagram(self, block: b.DiagramBlock) -> str:
        return f"{self.name(block)}. {self.text(block.caption)} (Not shown in Markdown.)"


def markdown(document: Document) -> str:
    """The document as Markdown. Figures are only named."""
    writer = _Markdown(document)
    return "\n\n".join([f"<!-- {MARK}. -->\n# {writer.text(document.title)}", *writer.blocks(document.blocks)]) + "\n"
