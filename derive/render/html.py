"""Blocks as one web page, with MathML and SVG. It fetches nothing, and each symbol links to its definition."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape

from derive.document import blocks as b
from derive.document.blocks import Block, DeclaredName, Digits, Document, Inline, Text
from derive.errors import DeriveError
from derive.notation.latex import TIMES, PaperPrinter
from derive.notation.lines import PAGE, broken, continued, grids
from derive.notation.pieces import TexPiece
from derive.notation.words import one_line
from derive.render.diagram.svg import svg
from derive.render.links import Links
from derive.render.mathml import mathml
from derive.render.plots import plot
from derive.render.templates import render
from derive.render.writer import OPERATORS, Writer, kind_of, plain_decimal, quoted_latex, spaced
from derive.tex.parser import parse

_TAGS = {b.Emphasis: "em", b.Strong: "strong", b.Code: "code"}
_SPAN_TAGS = {"": "span", "struck": "del", "inserted": "ins"}
_INLINE_RUN = 120.0  # A browser cannot break a formula, so one in the text is cut into runs of about these points.


def _escaped(words: str) -> str:
    return spaced(lambda x: escape(one_line(x)), words)


class _Html(Writer[str]):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.links = Links(document)
        settings = {"variables": document.variables, "symbol_names": document.symbol_names, "mark": self._marked}
        self.printer = PaperPrinter(settings)
        self._unplaced: set[str] = set()  # The anchors that the equation in hand has still to set.

    def _marked(self, symbol: b.Mathematics, tex: str) -> str:
        return f"\\link{{{target}}}{{{tex}}}" if (target := self.links.target(symbol)) else tex

    def _link(self, target: str, inside: str) -> str:
        """Browsers follow no `href` on MathML itself, so the link is HTML inside it."""
        attributes = f' href="#{target}"'
        if target in self._unplaced:  # The definition itself, which leads on to the symbol's meaning.
            self._unplaced.remove(target)
            attributes = f' id="{target}" href="#{self.links.meaning_of[target] or target}"'
        return f"<mi><a{attributes}><math>{inside}</math></a></mi>"

    def text(self, text: Text) -> str:
        return "".join(map(self._inline, b.inlines(text)))

    def _inline(self, part: Inline) -> str:
        match part:
            case str():
                return _escaped(part)
            case b.Emphasis(words) | b.Strong(words) | b.Code(words):
                return f"<{_TAGS[type(part)]}>{_escaped(words)}</{_TAGS[type(part)]}>"
            case b.Reference(label):
                block = self.labelled[label]
                return f'<a href="#{self._anchor(block)}">{escape(self.name(block))}</a>'
            case b.Operator(name):
                return f"<math>{mathml(OPERATORS[name])}</math>"
            case b.Quoted(spans):
                if safe := quoted_latex(part):
                    return f'<span class="quoted">{self._runs(_terms(safe))}</span>'
                marked = (f"<{_SPAN_TAGS[x.change]}>{_escaped(x.latex)}</{_SPAN_TAGS[x.change]}>" for x in spans)
                return f"<code>{''.join(marked)}</code>"
            case b.LineBreak():
                return "<br>"
            case Digits():
                return plain_decimal(part) or self._runs([TexPiece(self.latex(part))])
            case DeclaredName(name):
                tex = self.latex(DeclaredName(name))
                return self._runs([TexPiece(self._marked(part, tex) + self.latex(part).removeprefix(tex))])
        return self._runs(self.printer.pieces(part, PAGE))

    def _runs(self, pieces: Sequence[TexPiece]) -> str:
        """A formula in the text, as runs between which the browser may break the line. No product is cut."""
        uncut = [TexPiece(piece.tex) if piece.resume == f"{TIMES} {piece.tex}" else piece for piece in pieces]
        first, *rest = broken(uncut, _INLINE_RUN)
        return "<wbr>".join(f"<math>{self._mathml(run)}</math>" for run in [first, *("{}" + x for x in rest)])

    def _mathml(self, latex: str) -> str:
        """The LaTeX as MathML, or as text if it cannot be set: one formula must not lose the whole page."""
        try:
            return mathml(latex, self._link)
        except (DeriveError, RecursionError):
            return f"<mtext>{escape(latex)}</mtext>"

    def _anchor(self, block: Block) -> str:
        if kind := kind_of(block):
            return f"{kind.lower()}-{self.number(block)}"
        position = next((n for n, labelled in enumerate(self.labelled.values()) if labelled is block), None)
        return "" if position is None else f"part-{position + 1}"

    def _id(self, block: Block) -> str:
        return f' id="{anchor}"' if (anchor := self._anchor(block)) else ""

    def heading(self, section: b.Section, depth: int) -> str:
        number = f'<span class="number">{self.number(section)}</span> ' if section.numbered else ""
        return f"<h{depth + 1}{self._id(section)}>{number}{self.text(section.title)}</h{depth + 1}>"

    def paragraph(self, block: b.Paragraph) -> str:
        return f"<p>{self.text(block.text)}</p>"

    def items(self, block: b.BulletList) -> str:
        return "<ul>\n" + "".join(f"<li>{self.text(item)}</li>\n" for item in block.items) + "</ul>"

    def glossary(self, block: b.NotationList) -> str:
        rows = [
            f'<div id="{self.links.entries[id(block), row]}">'
            f"<dt>{self.text(term)}</dt><dd>{self.text(words)}</dd></div>\n"
            for row, (term, words) in enumerate(block.entries)
        ]
        return f"<dl>\n{''.join(rows)}</dl>"

    def equations(self, block: b.EquationGroup) -> str:
        defined = (self.links.given(block, equation) for equation in block.equations)
        tables = []
        for grid in grids(block.equations, PAGE, block.packed, self.printer):
            rows: list[str] = []
            for row in grid:
                cells = [
                    self._equation(cell.lines, next(defined, set()), is_followed=cell is not row[-1]) for cell in row
                ]
                rows += ("".join(f"<mtd>{line}</mtd>" for line in lines) for lines in zip(*cells, strict=True))
            body = "\n".join(f"<mtr>{row}</mtr>" for row in rows)
            tables.append(f'<math display="block"><mtable class="grid" displaystyle="true">\n{body}\n</mtable></math>')
        number = f'<span class="number">{self.name(block)}</span>' if block.numbered else ""
        return f'<div class="equations"{self._id(block)}><div>\n{"".join(tables)}\n</div>{number}</div>'

    def _equation(self, lines: Sequence[str], anchors: set[str], is_followed: bool) -> list[str]:
        """An equation's lines as MathML, with the anchors of the symbols that it defines."""
        self._unplaced = anchors
        return [self._mathml(f"{line}," if is_followed else line) for line in continued(lines)]

    def _caption(self, tag: str, block: Block, caption: Text) -> str:
        return f"<{tag}><b>{self.name(block)}.</b> {self.text(caption)}</{tag}>\n" if caption else ""

    def _row(self, tag: str, cells: Sequence[Text], kinds: str, is_ruled: bool = False) -> str:
        found = (f'<{tag} class="{kind}">{self.text(x)}</{tag}>' for x, kind in zip(cells, kinds, strict=True))
        return ('<tr class="ruled">' if is_ruled else "<tr>") + "".join(found) + "</tr>\n"

    def table(self, block: b.TableBlock) -> str:
        head = f"<thead>{self._row('th', block.headings, block.columns)}</thead>\n" if block.headings else ""
        body = "".join(self._row("td", row, block.columns, n in block.rules) for n, row in enumerate(block.rows))
        caption = self._caption("caption", block, block.caption)
        return f'<div class="table"><table{self._id(block)}>\n{caption}{head}<tbody>\n{body}</tbody></table></div>'

    def _picture(self, block: b.Figure | b.DiagramBlock, picture: str) -> str:
        # Within one page, each picture needs identifiers of its own.
        picture = re.sub(
            r"<metadata>.*?</metadata>|<style.*?</style>|<!--.*?-->", "", picture[picture.index("<svg") :], flags=re.S
        )
        own = rf"\g<0>{self._anchor(block)}-"
        picture = re.sub(r"<[^>]*>", lambda tag: re.sub(r' id="|href="#|url\(#', own, tag[0]), picture)
        return f"<figure{self._id(block)}>\n{picture}\n{self._caption('figcaption', block, block.caption)}</figure>"

    def figure(self, block: b.Figure) -> str:
        return self._picture(block, plot(block, "svg").decode())

    def clipping(self, block: b.Clipping) -> str:
        width = round(block.width * 1.5)  # Its type is then about as large as the page's.
        return f'<p><img class="clipping" src="{block.address}" width="{width}" alt="{_escaped(block.words)}"></p>'

    def diagram(self, block: b.DiagramBlock) -> str:
        return self._picture(block, svg(block.drawing))


def _terms(formula: str) -> list[TexPiece]:
    """A quoted formula, cut before each plus, minus and equals sign that stands outside all braces."""
    pieces, start = [], 0
    for atom in parse(formula)[1:]:
        if atom.is_sign("+", "-", "="):
            pieces += [TexPiece(formula[start : atom.start]), TexPiece(atom.text, 0, atom.text)]
            start = atom.end
    return [*pieces, TexPiece(formula[start:])]


def html_blocks(document: Document) -> list[str]:
    """Each block's markup, with no styles."""
    return _Html(document).blocks(document.blocks)


def html_fragment(document: Document) -> str:
    """The blocks alone, as a notebook shows them."""
    return render("page.html", title="", body="\n".join(html_blocks(document)), is_page=False)


def html(document: Document) -> str:
    """The whole page."""
    body = "\n".join(html_blocks(document))
    return render("page.html", title=_escaped(document.title), body=body, is_page=True)
