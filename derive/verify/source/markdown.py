"""The reader of Markdown and plain text, as authors type them and as converters of PDF write them."""

from __future__ import annotations

import html
import re
from dataclasses import replace
from itertools import groupby

from derive.verify.source.bare import continues_maths
from derive.verify.source.blocks import MATHS, DraftBlock, DraftCell, DraftTable, DraftText, MathsPiece, PaperDraft
from derive.verify.source.braces import as_typeset
from derive.verify.source.delimiters import MATHS_OPENING, closed_maths, is_display
from derive.verify.source.latex import PICTURE_OF_MATHS, TABLE_ENVIRONMENTS, LatexReader, environment_end
from derive.verify.source.titles import CAPTION_LABEL, typed_heading_level
from derive.verify.source.transcript import DelimitedMaths, Excerpt, joined

_BLOCKS = "\x02"  # Stands, on a line of its own, for a table in LaTeX or HTML.
_REVISION = r"\{--[^\n]*?--\}|\{~~[^\n]*?~>|~~\}|\{\+\+|\+\+\}|\{>>[^\n]*?<<\}"  # CriticMarkup, accepted.
_SPECIAL = re.compile(
    rf"""(?P<hidden>\A---\n(?:\#[^\n]*\n)*\w+:.*?\n(?:---|\.\.\.)\n|(?<![$`])`[^`\n]+`(?![$`])|(?<!\{{)~~[^~\n]+~~
        |{_REVISION}
        |<(?P<struck>del|s|strike)>[^\n]*?</(?P=struck)>|\{{\#[\w:-]+\}})
    |^[ ]*(?P<fence>```+|~~~+)[ ]*\{{?[.=]?(?P<language>\w*)[^\n`]*\n(?P<fenced>.*?)(?:^[ ]*(?P=fence)|\Z)
    |(?P<mathml><math\b.*?</math>)|(?P<lost><!--\ formula-not-decoded\ -->)
    |(?P<picture>!\[[^\]\n]*\]\([^)\n]*\)|<img\b[^<>]*>)|(?P<citation>\\\[[^\\=_^\n]*\\\])|(?P<maths>{MATHS_OPENING})
    |\\begin\{{(?P<environment>{TABLE_ENVIRONMENTS})\}}|\\.""",
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)
_FIXED_SPACE = re.compile("[\u00a0\u202f]")
_HAS_DELIMITERS = re.compile(MATHS_OPENING)
# Bookdown's label, a comment, and the marks of a revision.
_NOT_TYPESET = re.compile(r"\(\\#eq:[\w-]+\)|(?<!\\)%[^\n]*[A-Za-z]{3}[^\n]*\n|" + _REVISION)
_QUOTATION_MARKS = re.compile(r"(?<=\n)(?:> ?)+")
_ENTITY = re.compile("&(?:amp|lt|gt);")
_INLINE = re.compile(
    r"""(?<![\w*)}])(?P<stars>\*{1,3}|__?)(?P<emphasised>[^\s*_(][^*\n]{0,400}?)(?<!\s)(?P=stars)(?![\w(*])
    |\\(?:text(?:bf|it)|emph)\{(?P<styled>[^{}]*)\}|\[(?P<linked>[^\[\]\n]*)\]\((?:\w+:|\#)[^()\s]*\)
    |<(?P<script>su[bp])>(?P<scripted>[^<>]*)</su[bp]>|\\(?P<escaped>[*_$|#%&<>\[\].])|(?P<entity>&\#?\w{1,8};)
    |(?<=\S)(?P<mark>[~^])(?P<marked>[\w.,]+)(?P=mark)(?![\w{])
    |(?P<tag></?(?:[biupa]|br|em|ins|strong|span|div|center|font|mark|li|[ou]l)(?:\s+\w+=[^<>]*)?\s*/?>)""",
    re.VERBOSE,
)
_HOLDERS = ("emphasised", "styled", "linked", "scripted", "marked", "escaped")
_HEADING = re.compile(r" {0,3}(?:(#{1,6})[ \t]+|\\((?:sub)*)section\*?\{)(?P<title>.+?)(?(1)[ #]*|\}\s*)\Z")
_BOLD_LINE = re.compile(r"\s*\*\*[^*]+\*\*:?\s*\Z")
_BULLET = re.compile(r"[ >]*(?:[-+*•]|\(?(?:\d{1,2}|[a-z]|[ivx]{1,4})\)|\d{1,2}\.)[ \t]+(?=\S)")
_ENTRY = re.compile(rf"\s*(?:{MATHS}|[^\s:]{{1,12}})(?:\s*[,/]\s*[^\s:]{{1,12}})*\s+:\s")  # As in a list of symbols.
_RULE = re.compile(r"[\s|:+=-]*[-=]{3}[\s|:+=-]*|\s*\|[\s|:]*-[\s|:-]*")
_CELL_GAPS = (re.compile(r"(?<!\\)\|"), re.compile(r"\t"), re.compile(r"(?<=\S) {2,}(?=\S)"))
_HTML_TABLE = re.compile(r"(?is)<table\b.*?(?:</table>|\Z)")
_HTML_PART = re.compile(r"(?is)<(tr|td|th|caption)\b([^<>]*)>(.*?)(?=</?(?:t[rdh]|caption|table|thead|tbody)\b|\Z)")


def read_markdown(draft: PaperDraft) -> list[DraftBlock]:
    """The blocks of the whole text."""
    return _MarkdownReader(draft).blocks()


class _MarkdownReader:
    def __init__(self, draft: PaperDraft) -> None:
        self.draft, self.transcript = draft, draft.transcript
        self.latex_reader = LatexReader(draft, {})
        self.held: dict[int, list[DraftBlock]] = {}

    def blocks(self) -> list[DraftBlock]:
        text = self.shown(0, len(self.transcript.text)).replaced(_FIXED_SPACE, " ")
        text = text.replaced(_HTML_TABLE, lambda match: self.html_table(text.cut(*match.span())))
        lines = [text.cut(*line.span()) for line in re.finditer(r"(?m)^.*$", text.text)]
        blocks: list[DraftBlock] = []
        for has_text, group in groupby(lines, key=lambda line: bool(line.text.strip())):
            if has_text:
                self.add_lines(blocks, list(group))
        return blocks

    def shown(self, start: int, end: int) -> Excerpt:
        """A stretch of the transcript without what does not show, and with its mathematics held."""
        parts = []
        while special := _SPECIAL.search(self.transcript.text, start, end):
            parts.append(self.transcript.excerpt(start, special.start()))
            start = special.end()
            if special["fence"]:
                parts.append(self.fenced(special))
            elif special["mathml"]:
                self.draft.leave_unread("formula", special.start(), "MathML cannot be read", "write it as LaTeX")
            elif special["lost"] or (special["picture"] and PICTURE_OF_MATHS.search(special[0])):
                self.draft.leave_picture(special.start())
            elif special["environment"]:
                start = environment_end(self.draft, special, end)[1]
                parts.append(self.hold(self.latex_reader.blocks(special.start(), start), special.start()))
            elif special["maths"] and (maths := closed_maths(self.draft, special)):
                parts.append(self.maths(maths, special.start(), is_display(special[0])))
                start = maths.after
            elif not (special["hidden"] or special["picture"]):
                parts.append(self.transcript.excerpt(*special.span()))
        return joined([*parts, self.transcript.excerpt(start, end)])

    def maths(self, maths: DelimitedMaths, position: int, is_displayed: bool) -> Excerpt:
        latex = self.transcript.excerpt(maths.start, maths.end).replaced(_NOT_TYPESET)
        if self.transcript.text[self.transcript.text.rfind("\n", 0, position) + 1] == ">":
            latex = latex.replaced(_QUOTATION_MARKS)
        latex = latex.replaced(
            _ENTITY, lambda name: Excerpt.made(html.unescape(name[0]), latex.positions[name.start()])
        )
        return self.draft.hold(MathsPiece(as_typeset(latex), is_displayed), position)

    def hold(self, blocks: list[DraftBlock], position: int) -> Excerpt:
        self.held[position] = blocks
        return Excerpt.made(f"\n\n{_BLOCKS}\n\n", position)

    def fenced(self, fence: re.Match[str]) -> Excerpt:
        """What stands between fences. Converters put mathematics and tables there, without naming a language."""
        language, (start, end) = fence["language"].lower(), fence.span("fenced")
        if language not in ("", "math", "latex", "tex", "markdown", "md", "text", "txt"):
            return Excerpt()
        if language in ("math", "latex", "tex") and not re.search(r"\$|\\\[|\\begin\{tab", fence["fenced"]):
            self.transcript.delimited.append(DelimitedMaths(start, end, fence.end()))
            return self.maths(self.transcript.delimited[-1], fence.start(), is_displayed=True)
        if language in ("markdown", "md") or _HAS_DELIMITERS.search(fence["fenced"]):
            return self.shown(start, end)
        if re.search(r"=|\d\.\d", fence["fenced"]):
            advice = "if it is mathematics, put it between $$"
            self.draft.leave_unread("text", start, "a passage that is set as program code was not read", advice)
        return Excerpt()

    def add_lines(self, blocks: list[DraftBlock], lines: list[Excerpt]) -> None:
        """Add the blocks of some lines that have no empty line between them."""
        if lines[0].text == _BLOCKS:
            blocks += self.held[lines[0].positions[0]]
            return
        rows = [line for line in lines if not _RULE.fullmatch(line.text)]
        for gap in _CELL_GAPS:
            parted = [line for line in rows if gap.search(line.text.strip(" "))]
            if _is_table(parted, gap):
                first, last = lines.index(parted[0]), lines.index(parted[-1])
                _add_text(blocks, lines[:first])
                cells = [_cells(line, gap) for line in lines[first : last + 1] if not _RULE.fullmatch(line.text)]
                blocks.append(DraftTable(parted[0].positions[0], cells, has_spans=False))
                _add_text(blocks, lines[last + 1 :])
                return
        _add_text(blocks, lines)

    def html_table(self, text: Excerpt) -> Excerpt:
        table = DraftTable(text.positions[0], [])
        from_above: dict[tuple[int, int], DraftCell] = {}
        for part in _HTML_PART.finditer(text.text):
            inside, n = _plain(text.cut(*part.span(3))), len(table.rows)
            if part[1].lower() == "caption":
                table.caption = inside
            elif part[1].lower() == "tr":
                table.rows.append([])
            elif table.rows:
                row, cell = table.rows[-1], DraftCell(inside, (inside.positions or text.positions[part.start() :])[0])
                while (n, len(row)) in from_above:
                    row.append(from_above[n, len(row)])
                spans = dict(re.findall(r"(row|col)span\s*=\W?(\d{1,2})", part[2].lower()))
                for _ in range(int(spans.get("col", 1))):
                    from_above |= {(n + down, len(row)): cell for down in range(1, int(spans.get("row", 1)))}
                    row.append(cell)
        for n, row in enumerate(table.rows, 1):
            while (n, len(row)) in from_above:
                row.append(from_above[n, len(row)])
        return self.hold([table], table.position)


def _is_table(lines: list[Excerpt], gap: re.Pattern[str]) -> bool:
    """Whether lines that hold the gap are a table's. Prose has double spaces too, but not so many, or short lines."""
    if gap is not _CELL_GAPS[-1]:
        return len(lines) > 1
    return len(lines) > 1 and any(re.search(r"\S {2,}[-+]?[\d.]*\d(?: {2,}|\s*\Z)", line.text) for line in lines)


def _cells(line: Excerpt, gap: re.Pattern[str]) -> list[DraftCell]:
    edges = [0, *(edge for match in gap.finditer(line.text) for edge in match.span()), len(line.text)]
    cells = []
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        text = _plain(line.cut(start, end))
        cells.append(
            DraftCell(text, text.positions[0] if text.text else line.positions[min(start, len(line.text) - 1)])
        )
    return cells[1:] if line.text.lstrip().startswith("|") else cells


def _add_text(blocks: list[DraftBlock], lines: list[Excerpt]) -> None:
    """Add the headings, list items and paragraphs of some lines."""
    paragraphs: list[tuple[DraftText, list[Excerpt]]] = []
    before = blocks[-1].text.text[-500:] if blocks and isinstance(blocks[-1], DraftText) else ""
    is_open = False
    for line, following in zip(lines, [*lines[1:], Excerpt()], strict=False):
        bullet = None if continues_maths(before, line.text) else _BULLET.match(line.text)
        is_list_item = bool(bullet or _ENTRY.match(line.text))
        text, before = _plain(line.cut(bullet.end() if bullet else 0)), line.text
        if heading := _heading(line, following.text, stands_first=line is lines[0]):
            paragraphs.append((heading, [heading.text]))
            is_open = False
        elif _RULE.fullmatch(line.text):
            is_open = False
        elif is_open and not is_list_item:
            paragraphs[-1][1].append(text)
        elif text.text:
            paragraphs.append((DraftText(text, is_list_item=is_list_item), [text]))
            is_open = True
    blocks += [replace(block, text=joined(own, "\n")) for block, own in paragraphs]


def _heading(line: Excerpt, following: str, stands_first: bool) -> DraftText | None:
    if marked := _HEADING.match(line.text):
        title = _plain(line.cut(*marked.span("title")))
        level = len(marked[1]) if marked[1] else 2 + marked[2].count("sub")
        if CAPTION_LABEL.match(title.text):
            return DraftText(title)
        # Converted papers have their numbers right more often than their hashes.
        return DraftText(title, typed_heading_level(title.text, is_bold=False) or level) if title.text else None
    is_list = _BULLET.match(following) and _BULLET.match(line.text)
    is_stressed = bool(_BOLD_LINE.match(line.text) or re.fullmatch(r"={3,}\s*|-{3,}\s*", following))
    level_typed = typed_heading_level(_plain(line).text, is_stressed) if stands_first and not is_list else None
    return DraftText(_plain(line), level_typed) if level_typed else None


def _plain(text: Excerpt) -> Excerpt:
    """The text without Markdown's and HTML's marks. A script is written as LaTeX would have it."""

    def shown(mark: re.Match[str]) -> Excerpt:
        position = text.positions[mark.start()]
        if mark["entity"]:
            return Excerpt.made(html.unescape(mark[0]).replace(MATHS, ""), position)
        if mark["tag"]:
            return Excerpt.made(" " if mark[0].startswith("<br") else "", position)
        name = next(name for name in _HOLDERS if mark[name] is not None)
        inside = text.cut(*mark.span(name))
        if name in ("scripted", "marked"):
            opening = Excerpt.made("_{" if mark["script"] == "sub" or mark["mark"] == "~" else "^{", position)
            return joined([opening, inside, Excerpt.made("}", text.positions[mark.end() - 1])])
        return inside if name == "escaped" else _plain(inside)

    return text.replaced(_INLINE, shown).stripped()
