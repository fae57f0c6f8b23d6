"""Blocks as LaTeX: a whole document, or the body alone for \\input under a journal's class."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from derive.document import blocks as b
from derive.document.blocks import Block, Document, Inline, Text
from derive.model import names
from derive.notation.lines import LATER_LINE, PAGE, grids, latex_rows
from derive.render import pgfplots
from derive.render import text as escape
from derive.render.diagram.tikz import tikz
from derive.render.templates import render
from derive.render.writer import (
    OPERATORS,
    Writer,
    column_groups,
    column_widths,
    fitted_widths,
    kind_of,
    may_break_after,
    plain_inline,
    quoted_latex,
    spaced,
    text_width,
)

# The points, at 10 pt, that an equation may take beside its number, by the columns of the page. They are those
# of the narrowest usual setting, the class `article` at 12 pt.
_EQUATION_ROOM = {1: 300.0, 2: 186.0}
_OWN_LINE, _JOURNAL_LINE, _JOURNAL_COLUMN = 470.0, 345.0, 215.0
_FLOAT_ROWS = 32  # A float cannot break, so a longer table is continued in another.
_PADDING = 12.0  # Twice \tabcolsep.
_SECTIONS = ("section", "subsection", "subsubsection", "paragraph")
_FONTS = {b.Emphasis: "emph", b.Strong: "textbf", b.Code: "texttt"}
_PREFIXES = {"Equation": "eq", "Section": "sec", "Table": "tab", "Figure": "fig"}


def _shrunk(content: str, dimension: str = "width") -> str:
    """The content, scaled down if it would not fit."""
    if dimension == "width":
        return f"\\resizebox{{\\ifdim\\width>\\linewidth \\linewidth\\else\\width\\fi}}{{!}}{{%\n{content}}}"
    return f"\\resizebox{{!}}{{\\ifdim\\height>0.8\\textheight 0.8\\textheight\\else\\height\\fi}}{{%\n{content}}}"


_WIDEST_CLIPPING = 460  # Points, which is a little less than a line.


class LatexWriter(Writer[str]):
    """With `columns`, it writes for a journal's page of that many columns, and else for our own."""

    def __init__(self, document: Document, columns: int | None = None) -> None:
        super().__init__(document)
        self.columns = columns
        self._keys: dict[int, str] = {}

    def text(self, text: Text) -> str:
        """A text, for text mode."""
        return "".join(map(self._inline, b.inlines(text)))

    def _inline(self, part: Inline) -> str:
        match part:
            case str():
                return spaced(escape.tex, part)
            case b.Emphasis(words) | b.Strong(words) | b.Code(words):
                return spaced(lambda x: f"\\{_FONTS[type(part)]}{{{escape.tex(x)}}}", words)
            case b.Reference(label):
                kind, key = kind_of(self.labelled[label]), self._key(self.labelled[label])
                if not kind:
                    return escape.tex(self.name(self.labelled[label]))
                return f"\\eqref{{{key}}}" if kind == "Equation" else f"{kind}~\\ref{{{key}}}"
            case b.Operator(name):
                return f"${OPERATORS[name]}$"
            case b.Quoted():
                if safe := quoted_latex(part):
                    # In a fraction at the size of the text, a misprint would not show.
                    style = r"\displaystyle " if r"\frac" in safe else ""
                    return f"${style}" + re.sub(r"(?<=[)\]])\s*(?=[(\[])", r"\\allowbreak ", safe) + "$"
                return f"\\texttt{{\\small {escape.tex(plain_inline(part))}}}"
            case b.LineBreak():
                return r"\newline "
        return f"${self.latex(part)}$"

    def _key(self, block: Block) -> str:
        """The block's label in safe letters. Users name their measures, so two labels may come out alike."""
        if id(block) not in self._keys:
            words = getattr(block, "label", "")
            name = re.sub(r"[^A-Za-z0-9.]", lambda x: "-" if x[0] in "-_ " else f"u{ord(x[0]):x}", words)
            key = f"{_PREFIXES.get(kind_of(block))}:{self.document.prefix}{name}"
            self._keys[id(block)] = names.unused(key, self._keys.values(), "-")
        return self._keys[id(block)]

    def _label(self, block: Block) -> str:
        return f"\\label{{{self._key(block)}}}" if kind_of(block) and getattr(block, "label", "") else ""

    def heading(self, section: b.Section, depth: int) -> str:
        """A sectioning command, with its label."""
        command = _SECTIONS[min(depth, len(_SECTIONS)) - 1] + ("" if section.numbered else "*")
        return f"\n\\{command}{{{self.text(section.title)}}}{self._label(section)}"

    def paragraph(self, block: b.Paragraph) -> str:
        """A new paragraph, unless the words go on from an equation, as "where" does."""
        words = self.text(block.text)
        if any(isinstance(part, b.Quoted) for part in b.inlines(block.text)):
            return f"\n{{\\raggedright\\lineskip=3pt\\relax {words}\\par}}"  # A long quotation has few places to break.
        return words if words[:1].islower() else f"\n{words}"

    def items(self, block: b.BulletList) -> str:
        """An `itemize`."""
        lines = "".join(f"\\item{{}} {self.text(item)}\n" for item in block.items)
        return f"\\begin{{itemize}}\\raggedright\n{lines}\\end{{itemize}}"

    def glossary(self, block: b.NotationList) -> str:
        """A list with hanging labels, which unlike a table can break across columns."""
        margin = min(max(text_width(term) for term, _ in block.entries), 45 if self.columns == 2 else 80) / 10 + 1
        sizes = {"leftmargin": margin, "labelwidth": margin - 0.5, "labelsep": 0.5, "itemsep": 0.1, "parsep": 0}
        settings = "".join(f"\\setlength{{\\{name}}}{{{size:.2g}em}}" for name, size in sizes.items())
        lines = "".join(f"\\item[{{{self.text(term)}}}\\hfill] {self.text(words)}\n" for term, words in block.entries)
        return f"\\begin{{list}}{{}}{{{settings}}}\\raggedright\n{lines}\\end{{list}}"

    def equations(self, block: b.EquationGroup) -> str:
        """An `equation`, or an `align` whose rows have one left edge, and between which a page may break."""
        room = _EQUATION_ROOM[self.columns] if self.columns else PAGE
        rows = latex_rows(grids(block.equations, room, block.packed, self.printer))
        star, unnumbered = ("", r" \notag") if block.numbered else ("*", "")
        if len(rows) == 1:
            return f"\\begin{{equation{star}}}{self._label(block)}\n{rows[0]}\n\\end{{equation{star}}}"
        body = "".join(f"&{row}{unnumbered} {_row_end(rows, n)}\n" for n, row in enumerate(rows[:-1])) + f"&{rows[-1]}"
        return f"\\begin{{align{star}}}\n{body}{self._label(block)}\n\\end{{align{star}}}"

    def _row(self, cells: Sequence[Text], kinds: str) -> str:
        def cell(text: Text, kind: str) -> str:
            if kind == "p" or b.LineBreak() not in b.inlines(text):
                return self.text(text)
            lines = (r"\\" if isinstance(x, b.LineBreak) else self._inline(x) for x in b.inlines(text))
            return f"\\begin{{tabular}}[t]{{@{{}}{kind}@{{}}}}{''.join(lines)}\\end{{tabular}}"

        return " & ".join(cell(text, kind) for text, kind in zip(cells, kinds, strict=True)) + r" \\"

    def _rows(self, table: b.TableBlock, line: float, is_long: bool = False) -> tuple[str, str, str]:
        """A table's column types, its head, and its body: for a `longtable` if it `is_long`, or else a `tabular`."""
        natural, fitted = column_widths(table), fitted_widths(table, line)
        kinds = "".join("l" if x == "p" and fitted[n] >= natural[n] else x for n, x in enumerate(table.columns))
        types = [
            f">{{\\raggedright\\arraybackslash}}p{{{(size - _PADDING) / line:.2f}\\linewidth}}" if kind == "p" else kind
            for kind, size in zip(kinds, fitted, strict=True)
        ]
        head = "\\toprule\n" + (f"{self._row(table.headings, kinds)}\n\\midrule\n" if table.headings else "")
        lines = []
        for n, row in enumerate(table.rows):
            if n > 0 and n in table.rules:
                lines.append(r"\midrule")
            is_last = n == len(table.rows) - 1  # It holds the closing rule.
            holds_next = is_long and (is_last or not may_break_after(n, len(table.rows)))
            lines.append(self._row(row, kinds) + ("*" if holds_next else ""))
        return "".join(types), head, "\n".join([*lines, "\\bottomrule\n"])

    def tabular(self, table: b.TableBlock, line: float = _JOURNAL_LINE) -> str:
        """The table alone, without a caption."""
        types, head, body = self._rows(table, line)
        return f"\\begin{{tabular}}{{{types}}}\n{head}{body}\\end{{tabular}}"

    def table(self, block: b.TableBlock) -> str:
        """A `longtable` on our own page. For a journal, floats, since a `longtable` fails in two columns."""
        caption = f"\\caption{{{self.text(block.caption)}}}{self._label(block)}" if block.caption else ""
        if self.columns:
            return self._floats(block, caption)
        found = []
        for n, part in enumerate(column_groups(block, _OWN_LINE)):
            types, head, body = self._rows(part, _OWN_LINE, is_long=True)
            first = f"{caption}\\\\\n{head}\\endfirsthead\n" if caption and not n else ""
            uncounted = "" if first else "\\addtocounter{table}{-1}"  # Every longtable takes a number.
            found.append(
                f"\n\\begin{{longtable}}{{{types}}}\n{first}{head}\\endhead\n{body}\\end{{longtable}}{uncounted}"
            )
        return "".join(found)

    def _floats(self, table: b.TableBlock, caption: str) -> str:
        found: list[str] = []
        for part in column_groups(table, _OWN_LINE):
            spans = self.columns == 2 and sum(column_widths(part)) > _JOURNAL_COLUMN
            line = _OWN_LINE if spans else _JOURNAL_COLUMN if self.columns == 2 else _JOURNAL_LINE
            for start in range(0, max(len(part.rows), 1), _FLOAT_ROWS):
                rows = replace(part, rows=part.rows[start : start + _FLOAT_ROWS], rules=[n - start for n in part.rules])
                heading = ("Continued.\\par" if found else caption) + "\\smallskip"
                found.append(self._float("table", f"{heading}\n{_shrunk(self.tabular(rows, line))}", spans))
        return "\n".join(found)

    def _float(self, kind: str, content: str, spans: bool = False, own_place: str = "H") -> str:
        """A table or a figure, which if it `spans` is across two columns. `own_place` is its place on our own page."""
        name, place = (f"{kind}*", "tp") if spans else (kind, "htbp" if self.columns else own_place)
        return f"\\begin{{{name}}}[{place}]\n\\centering\n{content}\n\\end{{{name}}}"

    def figure(self, block: b.Figure) -> str:
        """A pgfplots picture."""
        picture = _shrunk(pgfplots.picture(block, self.text, self.columns is not None))
        return self._float("figure", f"{picture}\n\\caption{{{self.text(block.caption)}}}{self._label(block)}")

    def clipping(self, block: b.Clipping) -> str:
        """The picture in a frame. The document still compiles if it is sent on without its pictures."""
        size = f"width={min(block.width, _WIDEST_CLIPPING):.0f}pt,height=0.6\\textheight,keepaspectratio"
        picture = f"\\fbox{{\\includegraphics[{size}]{{{block.file}}}}}"
        return f"\\par\\nopagebreak\\IfFileExists{{{block.file}}}{{{picture}}}{{[{self.text(block.words)}]}}\\par"

    def diagram(self, block: b.DiagramBlock) -> str:
        """A TikZ picture, across both columns. If it does not fit on the page, the text after it fills that page."""
        picture = _shrunk(_shrunk(tikz(block.drawing).strip()), "height")
        caption = f"\\caption{{{self.text(block.caption)}}}{self._label(block)}"
        return self._float("figure", f"{picture}\n{caption}", self.columns == 2, own_place="!ht")


def _row_end(rows: Sequence[str], position: int) -> str:
    """The end of a row of equations. No page ends there if that would strand one line of an equation or a group."""
    continuing = [row.startswith(LATER_LINE) for row in rows[position + 1 : position + 3]]
    strands_line = continuing in ([True], [True, False])
    strands_first = position == 0 and "\n" not in rows[0]  # A row with line ends in it is a grid.
    strands_last = position == len(rows) - 2 and "\n" not in rows[-1]
    return r"\\*" if strands_line or strands_first or strands_last else r"\\"


def _needs(document: Document, body: str) -> dict[str, bool]:
    """Which of the optional packages and commands the document uses, as the templates ask."""
    kinds, has_changes = set(map(type, b.walk(document.blocks))), r"\cancel{" in body or r"\boxed{" in body
    return {"has_diagram": b.DiagramBlock in kinds, "has_plots": b.Figure in kinds, "has_changes": has_changes}


def latex_document(document: Document) -> str:
    """A whole document for pdflatex."""
    writer = LatexWriter(document)
    body, title = "\n".join(writer.blocks(document.blocks)), writer.text(document.title)
    return render("document.tex", title=title, body=body, prefix=document.prefix, **_needs(document, body))


def latex_body(document: Document, columns: int = 2) -> str:
    """The sections alone. A body for two columns also fits one."""
    body = "\n".join(LatexWriter(document, columns).blocks(document.blocks))
    return render("body.tex", body=body, columns=columns, **_needs(document, body))


def latex_blocks(blocks: Sequence[Block]) -> str:
    """Some blocks for a page of one column, with tables as `longtable`."""
    return "\n".join(LatexWriter(Document("", blocks)).blocks(blocks)).lstrip() + "\n"


def latex_packages() -> str:
    """What a body needs in the preamble."""
    return render("packages.tex")
