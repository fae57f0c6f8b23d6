"""A document as files: whole in each format, as a body for a journal's class, and its tables and figures apart."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterator, Sequence

from derive.document import blocks as b
from derive.document.blocks import Digits, Document
from derive.files import MARK
from derive.render import pgfplots
from derive.render.diagram.image import image
from derive.render.diagram.svg import svg
from derive.render.diagram.tikz import tikz
from derive.render.latex import LatexWriter, latex_body, latex_document, latex_packages
from derive.render.markdown import markdown
from derive.render.plots import plot
from derive.render.text import csv_text
from derive.render.word import word
from derive.render.writer import plain_text

Content = str | bytes


def written(document: Document, kind: str) -> Content:
    """The document as "tex", "docx", "html" or "md", by `kind`."""
    if kind == "html":
        from derive.render.html import html  # It loads SymPy.

        return html(document)
    writers: dict[str, Callable[[Document], Content]] = {"tex": latex_document, "docx": word, "md": markdown}
    return writers[kind](document)


def document_files(
    stem: str, document: Document, formats: Sequence[str], body_columns: int | None = None, parts: bool = False
) -> dict[str, Content]:
    """Each file's name and content. With `body_columns` there is also the body alone, for a page of that many."""
    files = {f"{stem}.{kind}": written(document, kind) for kind in formats}
    if {"tex", "md"} & set(formats):
        files |= {block.file: block.png for block in b.walk(document.blocks) if isinstance(block, b.Clipping)}
    if body_columns:
        files |= {f"{stem}-body.tex": latex_body(document, body_columns), "packages.tex": latex_packages()}
    if parts:
        files |= {f"parts/{stem}-{name}": content for name, content in _parts(document)}
    return files


def _parts(document: Document) -> Iterator[tuple[str, Content]]:
    writer = LatexWriter(document, columns=1)
    for block in b.walk(document.blocks):
        if not (isinstance(block, b.TableBlock | b.Figure | b.DiagramBlock) and block.caption):
            continue
        name = writer.name(block).lower().replace(" ", "-")
        head = f"% {MARK}. {writer.name(block)}. The packages are those of a body.\n"
        if isinstance(block, b.TableBlock):
            yield f"{name}.tex", f"{head}{writer.table(block)}\n"
            yield f"{name}.csv", _csv(block)
        elif isinstance(block, b.Figure):
            yield f"{name}.tex", f"{head}{pgfplots.picture(block, writer.text, is_narrow=True)}\n"
            yield from ((f"{name}.{kind}", plot(block, kind)) for kind in ("pdf", "svg", "png"))
        else:
            yield f"{name}.tex", f"{head}{tikz(block.drawing)}"
            yield f"{name}.svg", svg(block.drawing)
            yield from ((f"{name}.{kind}", image(block.drawing, kind)) for kind in ("pdf", "png"))


def _csv(table: b.TableBlock) -> str:
    def cell(text: b.Text) -> str:
        return text.text if isinstance(text, Digits) else csv_text(plain_text(text))

    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(cell, row) for row in [table.headings, *table.rows] if row)
    return output.getvalue()
