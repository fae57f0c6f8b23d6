"""A manuscript's tables as rows of cells, whether LaTeX, Markdown, HTML or plain columns."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from derive import limits
from derive.verify.manuscript.arithmetic import tidy
from derive.verify.manuscript.cases import number_in
from derive.verify.manuscript.outline import Outline
from derive.verify.manuscript.source import TEX, group_end
from derive.verify.reading.symbols import BRACED

if TYPE_CHECKING:
    from pylatexenc.latex2text import LatexNodes2Text

_TABULAR = re.compile(r"\\begin\s*\{(tabular[x*y]?|longtable|tblr)\}")
_RULES = re.compile(
    rf"""\\(?:hline|toprule|midrule|bottomrule|addlinespace|centering|bfseries|hdashline)(?![A-Za-z])(?:\[[^\]]*\])?
    |\\(?:c(?:mid)?(?:line|rule)|label|rowcolor|cellcolor|noalign)\s*(?:\(\w*\))?{BRACED}""",
    re.VERBOSE,
)
_SPANNING = re.compile(r"\s*\\multi(?:column\s*\{(\d{1,3})\}|row\s*\{-?\d+\})\s*" + BRACED)
_WRAPPED = re.compile(r"\\(?:textbf|mathbf|emph|textit|underline|num)\s*\{([^{}]*)\}")
_RULE_LINE = re.compile(r"[\s|:+=-]*[-=]{3}[\s|:+=-]*")
_CAPTION = re.compile(r"[\s*#_]*(?:(?i:table|tab\.)[\s~-]*([A-Z]?\d+(?:\.\d+)?[a-z]?\b|[IVX]+\b)|(?:Table)?:\s)")
_LINE = re.compile(r"\S[^\n]*")
_HTML = re.compile(r"(?is)<table\b.*?</table>")


class Cell(NamedTuple):
    """A cell's text as printed, and its offsets in the manuscript."""

    text: str
    start: int
    end: int

    @property
    def number(self) -> str | None:
        """The number that the cell holds, if it holds nothing else."""
        return number_in(_WRAPPED.sub(r"\1", self.text).strip("*$ ").removeprefix(r"\(").removesuffix(r"\)"))

    @property
    def is_blank(self) -> bool:
        """Whether it is empty, or a dash."""
        return not self.text.strip("-–— ${}")


class Grid(NamedTuple):
    """A table, all of whose rows are as long. A cell that spans columns is followed by empty ones."""

    start: int
    end: int
    rows: list[list[Cell]]
    caption: Cell
    number: str


@cache
def _converter() -> LatexNodes2Text:
    from pylatexenc.latex2text import LatexNodes2Text

    return LatexNodes2Text()


@lru_cache(maxsize=1 << 12)
def plain_text(latex: str) -> str:
    """A heading or caption as plain words and Unicode: `$\\lambda_{1} = .2$` becomes "λ_1 = .2"."""
    latex = re.sub(r"(?<!\\)([%&])", r"\\\1", re.sub(r"</?[a-z]+ ?/?>|\*\*|\\\\", " ", latex[:2000]))
    try:
        return " ".join(tidy(_converter().latex_to_text(re.sub(r"(\\[A-Za-z]+) ", r"\1{} ", latex))).split())
    except (ValueError, LookupError, AttributeError, TypeError, RecursionError):  # A command lacks its arguments.
        return latex


def find_grids(outline: Outline) -> list[Grid]:
    """The tables that hold numbers, in order."""
    found = list(_tex_grids(outline))
    if outline.manuscript.kind != TEX:
        others = [*_html_grids(outline), *_line_grids(outline)]
        found += [grid for grid in others if not any(other.start <= grid.start < other.end for other in found)]
    numeric = []
    for grid in found:
        if sum(map(len, grid.rows)) > limits.TABLE_CELLS:
            cause = f"the table is past the limit of {limits.TABLE_CELLS:,} cells, so it was not read"
            outline.manuscript.remarks.append((outline.manuscript.place(grid.start), cause))
        elif any(cell.number for row in grid.rows for cell in row[1:]):
            numeric.append(grid)
    return sorted(numeric, key=lambda grid: grid.start)


def _cell(text: str, start: int, end: int) -> Cell:
    inside = text[start:end]
    start += len(inside) - len(inside.lstrip())
    return Cell(inside.strip(), start, start + len(inside.strip()))


def _grid(start: int, end: int, rows: list[list[Cell]], caption: Cell, number: str = "") -> Grid:
    rows = [row for row in rows if any(cell.text for cell in row)]
    width = max((n + 1 for row in rows for n, cell in enumerate(row) if cell.text), default=0)
    padded = [(row + [Cell("", row[-1].end, row[-1].end)] * width)[:width] for row in rows]
    labelled = _CAPTION.match(caption.text)
    return Grid(start, end, padded, caption, (labelled and labelled[1]) or number)


def _tex_grids(outline: Outline) -> Iterator[Grid]:
    text, position = outline.text, outline.body
    while match := _TABULAR.search(outline.prose, position):
        tags = re.compile(rf"\\(begin|end)\s*\{{{re.escape(match[1])}\}}").finditer(text, match.start())
        depth, end = 0, len(text)
        for tag in tags:
            depth += 1 if tag[1] == "begin" else -1
            if depth == 0:
                end = tag.start()
                break
        start, position = match.end(), end
        for _ in range(1 + (match[1][-1] in "x*y")):
            start = group_end(text, max(start, text.find("{", start))) or start
        opened = max(text.rfind(r"\begin{table", 0, start), 0)
        is_floating = opened > text.rfind(r"\end{table", 0, start) and opened > 0
        first, last = (opened, text.find(r"\end{table", end)) if is_floating else (start, end)
        captions = list(re.compile(r"\\caption\s*(?:\[[^\]]*\])?\s*(?=\{)").finditer(text, first, max(last, end)))
        body, caption, number = text[start:end], _caption_near(outline, match.start(), end), ""
        if captions:
            own = next((x for x in reversed(captions) if x.start() < end), captions[0])
            closing = group_end(text, own.end()) or own.end()
            caption = _cell(text, own.end() + 1, closing - 1)
            number = str(
                len(
                    re.findall(
                        r"\\begin\{(?:long)?table\*?\}(?:(?!\\end\{(?:long)?table).)*?\\caption",
                        text[: own.end()],
                        re.DOTALL,
                    )
                )
            )
            if own.start() > start and closing < end:
                body = body[: own.start() - start] + " " * (closing - own.start()) + body[closing - start :]
        yield _grid(match.start(), end, _tex_rows(body, start), caption, number)


def _tex_rows(body: str, offset: int) -> list[list[Cell]]:
    def blank(match: re.Match[str]) -> str:
        return " " * len(match[0])

    # A long table repeats its heading for later pages.
    body = re.sub(r"(?s)\\endfirsthead.*\\end(?:head|foot|lastfoot)|\\end(?:firsthead|head|foot|lastfoot)", blank, body)
    body = _RULES.sub(blank, body)
    rows: list[list[Cell]] = [[]]
    start = depth = 0
    marks = (
        r"(?P<row>\\\\\*?(?:\[[\d.a-z]*\])?|\\tabularnewline|\Z)|(?P<in>\{|\\begin)|(?P<out>\}|\\end)|\\.|(?P<cell>&)"
    )
    for mark in re.finditer(marks, body):
        depth += (mark.lastgroup == "in") - (mark.lastgroup == "out")
        if depth == 0 and mark.lastgroup in ("row", "cell"):
            end, width = mark.start(), 1
            while spanning := _SPANNING.match(body, start, end):
                start, width = body.find("{", spanning.end(), end) + 1 or end, int(spanning[1] or width)
                end = max(start, body.rfind("}", start, end))
            cell = _cell(body, start, end)
            cell = cell._replace(start=cell.start + offset, end=cell.end + offset)
            rows[-1] += [cell, *[Cell("", cell.end, cell.end)] * (width - 1)]
            rows += [[]] * (mark.lastgroup == "row")
            start = mark.end()
    return rows


def _html_grids(outline: Outline) -> Iterator[Grid]:
    text = outline.text
    for table in _HTML.finditer(text) if "</table>" in text.lower() else ():
        rows: list[list[Cell]] = []
        for row in re.compile(r"(?is)<tr\b.*?</tr>").finditer(text, *table.span()):
            rows.append([])
            for cell in re.compile(r"(?is)<t[dh]\b([^<>]*)>(.*?)</t[dh]>").finditer(text, *row.span()):
                width = re.search(r"colspan=\D?(\d{1,3})", cell[1])
                rows[-1] += [
                    _cell(text, *cell.span(2)),
                    *[Cell("", cell.end(), cell.end())] * (int(width[1]) - 1 if width else 0),
                ]
        own = re.compile(r"(?is)<caption[^<>]*>(.*?)</caption>").search(text, *table.span())
        yield _grid(*table.span(), rows, _cell(text, *own.span(1)) if own else _caption_near(outline, *table.span()))


def _line_grids(outline: Outline) -> Iterator[Grid]:
    """Tables of lines whose cells are parted by bars, tabs, or runs of spaces."""
    text, prose = outline.text, outline.prose
    for block in re.finditer(r"(?m)(?:^[ \t]*+\S[^\n]*+(?:\n|\Z)){2,}", text):
        lines = [line.span() for line in re.compile(r"[^\n]+").finditer(text, *block.span())]
        lines = [line for line in lines if not _RULE_LINE.fullmatch(text, *line)]
        for mark in (r"(?<!\\)\|", r"\t", r"(?<=\S) {2,}(?=\S)"):
            cuts = [list(re.compile(mark).finditer(prose, *line)) for line in lines]
            if sum(map(bool, cuts)) >= 2:
                break
        else:
            continue
        first, last = (next(n for n in order if cuts[n]) for order in (range(len(lines)), range(len(lines))[::-1]))
        rows = []
        for (start, end), found in zip(lines[first : last + 1], cuts[first : last + 1], strict=True):
            edges = [start, *(edge for cut in found for edge in cut.span()), end]
            row = [_cell(text, *span) for span in zip(edges[::2], edges[1::2], strict=True)]
            rows.append(row[1:] if text[start:end].lstrip().startswith("|") else row)
        start, end = lines[first][0], lines[last][1]
        yield _grid(start, end, rows, _caption_near(outline, start, end))


def _caption_near(outline: Outline, start: int, end: int) -> Cell:
    """The "Table 3" before the table, else that after it, else the sentence that leads to it."""
    text = outline.text
    before = [line.span() for line in _LINE.finditer(text, max(0, start - 3000), start)][-3:]
    after = _LINE.search(text, end)
    is_rule = after and _RULE_LINE.fullmatch(after[0])
    after = _LINE.search(text, after.end()) if after and is_rule else after
    titles = [span for span in before if _CAPTION.match(text, *span)]
    # A caption that follows another table is that table's, if captions stand below.
    is_below = after and _CAPTION.match(after[0]) and after[0].lstrip().lower().startswith((":", "table:"))
    if titles and not is_below:
        return _cell(text, titles[-1][0], before[-1][1])
    if after and _CAPTION.match(after[0]):
        return _cell(text, after.start(), outline.paragraph(after.start())[1])
    return _cell(text, outline.sentence(before[-1][1] - 1)[0], before[-1][1]) if before else Cell("", start, start)
