"""The reader of LaTeX: from the expanded text to paragraphs and tables, numbered as LaTeX would number them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from derive import limits
from derive.errors import DeriveError
from derive.tex.signs import SIGNS
from derive.verify.source.blocks import DraftBlock, DraftCell, DraftTable, DraftText, MathsPiece, PaperDraft
from derive.verify.source.braces import as_typeset
from derive.verify.source.counters import COUNTER_COMMANDS, LatexCounters
from derive.verify.source.delimiters import MATHS_OPENING, Bounds, closed_maths, group_end, is_display, rows_of
from derive.verify.source.transcript import DelimitedMaths, Excerpt, joined

TABLE_ENVIRONMENTS = r"(?:(?:sideways|wrap|long)?table|x?tabular[xy]?|(?:long|tall)?tblr|supertabular|NiceTabular)\*?"
PICTURE_OF_MATHS = re.compile(r"(?i)(?<![a-z])(?:eq|tab)|formula|math|\.wmf")  # MathType leaves .wmf pictures.
_LENGTH = r"\s*-?[\d.]+\s*(?:[a-z]{2}|\\[a-z]+)"
_MARKUP = re.compile(
    rf"""(?P<maths>{MATHS_OPENING})|\\(?P<edge>begin|end)\s*\{{(?P<environment>[^{{}}]*)\}}
    |(?P<gap>\n[ \t]*\n|\\\\\*?(?:\[[^\[\]]*\])?|\\vskip{_LENGTH})|\\(?:[A-Za-z]+\s*=|kern|(?P<skip>hskip)){_LENGTH}
    |\\(?P<command>[A-Za-z@]+|.)(?P<star>\*?)|(?P<sign>[~&]|---?|``|'')|[{{}}]""",
    re.VERBOSE | re.DOTALL,
)
_LEVELS = {"chapter": 0, "section": 1, "subsection": 2, "subsubsection": 3, "paragraph": 4}
_WORDS = {"~": " ", "&": " ", "--": "–", "---": "—", "``": '"', "''": '"', "textbackslash": "\\", "slash": "/"}
_WORDS |= {character: character for character in "%$#_{}&"} | {"textendash": "–", "textminus": "-", "textmu": "μ"}
_WORDS |= dict.fromkeys((" ", "\n", ",", ";", ":", "quad", "qquad", "hfill", "newline", "linebreak"), " ")
_WORDS |= {"dots": "…", "ldots": "…", "textpm": "±", "texttimes": "×", "pounds": "£", "euro": "€"}
# How many of a command's or an environment's arguments are not typeset. The rest are read as text.
_UNSEEN_ARGUMENTS = {
    **dict.fromkeys("url href vspace hspace phantom index cline hhline cmidrule rowcolor cellcolor".split(), 1),
    **dict.fromkeys("noalign scalebox rotatebox raisebox parbox bibliography bibliographystyle tnote".split(), 1),
    **dict.fromkeys("pagestyle thispagestyle captionsetup sisetup arrayrulecolor minipage subtable".split(), 1),
    **dict.fromkeys("adjustbox multicols spacing subfigure SetCell hphantom vphantom Xhline cdashline".split(), 1),
    **dict.fromkeys("setlength addtolength resizebox rule fontsize multicolumn multirow wraptable Xcline".split(), 2),
    **dict.fromkeys("specialrule rowcolors definecolor".split(), 3),
}
_SCRIPTS = {"textsubscript": "_{", "textsuperscript": "^{"}
_WITH_ARGUMENT = (*_LEVELS, *_SCRIPTS, "caption", "subcaption", "footnote", "label", "includegraphics")
_COLUMN_SPAN = re.compile(r"\\multicolumn\s*\{?\s*(\d{1,3})|\\SetCell\s*\[[^\]]*c=(\d{1,3})")
_ROW_SPAN = re.compile(r"\\multirow\s*(?:\[\w\])?\s*\{?\s*(-?\d{1,3})|\\SetCell\s*\[[^\]]*r=(\d{1,3})")
_REPEATED_HEAD = re.compile(r"(?s)\\end(?:firsthead|head).*\\end(?:head|foot|lastfoot)")
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_OWN_NUMBER = re.compile(r"\\(?:nonumber|notag)(?![A-Za-z])|\\tag\*?\s*\{([^{}]*)\}|\\tag(?![A-Za-z])")


def read_latex(draft: PaperDraft) -> list[DraftBlock]:
    """The blocks of the document's body. As in LaTeX, a second pass puts in the numbers that are referred to."""
    text, unread = draft.transcript.text, list(draft.unread)
    body = max(0, text.find(r"\begin{document}"))
    labels: dict[str, str] = {}
    for _ in range(2 if "ref{" in text else 1):
        draft.unread, draft.transcript.delimited = list(unread), []
        reader = LatexReader(draft, labels)
        blocks = reader.preamble(body) + reader.blocks(body, len(text))
    return blocks


@dataclass
class _Galley:
    """The blocks that are finished, and the paragraph that is being set. Footnotes wait for its end."""

    blocks: list[DraftBlock] = field(default_factory=list)
    parts: list[Excerpt] = field(default_factory=list)
    footnotes: list[DraftBlock] = field(default_factory=list)
    is_list_item: bool = False

    def end_paragraph(self) -> None:
        if (text := joined(self.parts).stripped()).text:
            self.blocks += [DraftText(text, is_list_item=self.is_list_item), *self.footnotes]
            self.footnotes, self.is_list_item = [], False
        self.parts = []

    def add(self, blocks: list[DraftBlock]) -> None:
        self.end_paragraph()
        self.blocks += blocks


class LatexReader:
    """Reads any stretch of a transcript. `labels` has the number of each label that has been met."""

    def __init__(self, draft: PaperDraft, labels: dict[str, str]) -> None:
        self.draft, self.text, self.labels = draft, draft.transcript.text, labels
        self.counters, self.last_number = LatexCounters(), ""
        self.environments: list[str] = []
        self.captions: list[tuple[int, Excerpt, str]] = []  # Of the table that is being read: position, text, number.
        self.depth = 0

    def preamble(self, end: int) -> list[DraftBlock]:
        """Set the counters as the preamble does, and give the abstract, which some classes want there."""
        blocks: list[DraftBlock] = []
        for markup in _MARKUP.finditer(self.text, 0, end):
            if markup["command"] in COUNTER_COMMANDS:
                self._count(markup["command"], markup.end())
            elif markup["command"] == "abstract":
                (abstract,), _ = self._arguments(markup.end(), 1)
                blocks += self.blocks(*abstract)
        return blocks

    def blocks(self, start: int, end: int) -> list[DraftBlock]:
        """The blocks between two positions."""
        galley = _Galley()
        self.depth += 1
        if self.depth > limits.NESTING:
            place = self.draft.transcript.location(start).place
            raise DeriveError(f"the text is nested past the limit of {limits.NESTING} levels", place)
        while markup := _MARKUP.search(self.text, start, end):
            galley.parts.append(self.draft.transcript.excerpt(start, markup.start()))
            start = markup.end()
            if markup["maths"]:
                start = self._maths(galley, markup)
            elif markup["edge"]:
                start = self._environment(galley, markup, end)
            elif markup["command"]:
                start = self._command(galley, markup)
            elif markup["gap"]:
                galley.end_paragraph()
            elif markup["sign"] or markup["skip"]:
                galley.parts.append(Excerpt.made(_WORDS.get(markup[0], " "), markup.start()))
        galley.parts.append(self.draft.transcript.excerpt(start, end))
        galley.add([])
        self.depth -= 1
        return galley.blocks + galley.footnotes

    def _line(self, bounds: Bounds) -> Excerpt:
        return joined([_as_line(block) for block in self.blocks(*bounds)], " ")

    def _arguments(self, position: int, count: int) -> tuple[list[Bounds], int]:
        """The insides of so many arguments, and the position after them. Optional arguments are stepped over."""
        found: list[Bounds] = []
        while True:
            pattern = r"\s*(?:[\[{*]|\(\w+\)|\\[A-Za-z]+)" if len(found) < count else r"\["
            if not (opening := re.compile(pattern).match(self.text, position)):
                break
            start, brackets = opening.end(), {"[": "[]", "{": "{}"}.get(opening[0][-1])
            if not (end := group_end(self.text, start - 1, brackets) if brackets else start):
                break
            if opening[0][-1] not in "[)":
                found.append((start, max(start, end - 1)))
            position = end
        return found + [(position, position)] * (count - len(found)), position

    def _count(self, command: str, position: int) -> int:
        """Obey a command that changes a counter, and give the position after its arguments."""
        arguments, end = self._arguments(position, COUNTER_COMMANDS[command])
        self.counters.obey(command, [self.text[slice(*bounds)].strip() for bounds in arguments])
        return end

    def _command(self, galley: _Galley, markup: re.Match[str]) -> int:
        name, position = markup["command"], markup.end()
        if name in COUNTER_COMMANDS:
            return self._count(name, position)
        if name in _WORDS or (markup[0] in SIGNS and SIGNS[markup[0]].role == "letter"):
            galley.parts.append(Excerpt.made(_WORDS.get(name) or SIGNS[markup[0]].text, markup.start()))
        elif name in ("par", "item"):
            galley.end_paragraph()
            galley.is_list_item = name == "item"
            if self.text.startswith("[", position) and (end := group_end(self.text, position, "[]")):
                galley.parts += [self._line((position + 1, end - 1)), Excerpt.made(": ", end - 1)]
                return end
        elif name in ("diagbox", "backslashbox", "slashbox", "nomenclature", "captionof"):
            return self._with_two_arguments(galley, markup)
        elif name in _WITH_ARGUMENT or _is_reference(name):
            (argument,), end = self._arguments(position, 1)
            self._with_argument(galley, markup, argument)
            return end
        elif name.isalpha():
            return self._arguments(position, _UNSEEN_ARGUMENTS.get(name, 0))[1]
        return position

    def _with_two_arguments(self, galley: _Galley, markup: re.Match[str]) -> int:
        (first, second), end = self._arguments(markup.end(), 2)
        if markup["command"] == "captionof":
            self._caption(galley, second, self.text[slice(*first)])
        elif markup["command"] == "nomenclature":
            galley.add([DraftText(joined([self._line(first), self._line(second)], ": "), is_list_item=True)])
        else:
            galley.parts.append(joined([self._line(first), self._line(second)], " \\ "))
        return end

    def _with_argument(self, galley: _Galley, markup: re.Match[str], argument: Bounds) -> None:
        name, key, position = markup["command"], self.text[slice(*argument)], markup.start()
        in_table = any(re.fullmatch(TABLE_ENVIRONMENTS, environment) for environment in self.environments)
        if name in _LEVELS:
            self.last_number = self.last_number if markup["star"] else self.counters.step(name)
            title = self._line(argument)
            galley.add([DraftText(title if title.text else Excerpt.made(" ", position), _LEVELS[name])])
        elif name in ("caption", "subcaption") and in_table:
            is_numbered = name == "caption" and not markup["star"] and key and "subtable" not in self.environments
            self.last_number = self.counters.step("table") if is_numbered else ""
            self.captions.append((position, self._line(argument), self.last_number))
        elif name in ("caption", "subcaption"):
            self._caption(galley, argument, "figure")
        elif name in _SCRIPTS:
            opening, closing = Excerpt.made(_SCRIPTS[name], position), Excerpt.made("}", argument[1])
            galley.parts += [opening, self._line(argument), closing]
        elif name == "footnote":
            galley.footnotes += self.blocks(*argument)
        elif name == "label":
            self.labels[key] = self.last_number
        elif name == "includegraphics":
            is_figure = any("figure" in environment for environment in self.environments)
            if in_table or (PICTURE_OF_MATHS.search(key) and not is_figure):
                self.draft.leave_picture(position)
        else:
            shown = "[cited]" if "cite" in name else self.labels.get(key) or "[ref]"
            galley.parts.append(Excerpt.made(f"({shown})" if name == "eqref" else shown, position))

    def _caption(self, galley: _Galley, argument: Bounds, counter: str) -> None:
        self.last_number = self.counters.step(counter)
        label = Excerpt.made(f"{counter.title()} {self.last_number}: ", argument[0] - 1)
        galley.add([DraftText(joined([label, self._line(argument)]))])

    def _maths(self, galley: _Galley, opening: re.Match[str]) -> int:
        if not (maths := closed_maths(self.draft, opening)):
            self.draft.leave_unread("formula", opening.start(), "a $ is never closed")
            return opening.end()
        is_numbered = opening[0].startswith(r"\begin") and not re.search(r"\*|\{(?:display)?math", opening[0])
        latex = self._numbered(maths, opening[0]) if is_numbered else self.draft.transcript.excerpt(*maths[:2])
        galley.parts.append(self.draft.hold(MathsPiece(as_typeset(latex), is_display(opening[0])), opening.start()))
        return maths.after

    def _numbered(self, maths: DelimitedMaths, opening: str) -> Excerpt:
        """The display with a \\tag at the end of each row that LaTeX numbers."""
        has_one_number = re.search("equation|multline|dmath", opening)
        ends = [maths.end] if has_one_number else [row[-1][1] for row in rows_of(self.text, maths.start, maths.end)]
        parts = []
        for start, end in zip([maths.start, *ends], ends, strict=False):
            row = self.draft.transcript.excerpt(start, end)
            own = _OWN_NUMBER.search(row.text)
            number = self.counters.printed(own[1] or "") if own else self.counters.step("equation")
            self.labels |= dict.fromkeys(_LABEL.findall(row.text), number)
            parts += [row] if own else [row, Excerpt.made(rf"\tag{{{number}}}", end)]
        return joined(parts)

    def _environment(self, galley: _Galley, markup: re.Match[str], limit: int) -> int:
        name, position = markup["environment"], markup.end()
        if name == "subequations":
            self.counters.set_subequations(markup["edge"] == "begin")
            self.last_number = self.counters.parent_number or ""
            return position
        if name not in ("small", "footnotesize", "linenomath", "linenomath*"):
            galley.end_paragraph()
        if markup["edge"] == "end":
            del self.environments[-1:]
            return position
        self.environments.append(name)
        if not re.fullmatch(TABLE_ENVIRONMENTS, name):
            if name == "appendices":
                self.counters.obey("appendix", [])
            return self._arguments(position, _UNSEEN_ARGUMENTS.get(name, 0))[1]
        end = environment_end(self.draft, markup, limit)[0]
        outer_captions = self.captions
        if is_float := "table" in name or "long" in name:
            self.captions = []
        if re.search("tabular|tblr|long|Tabular", name):
            start = self._arguments(position, 2 if name[-1] in "xy*" else 1)[1]
            blocks = self._tabular(markup.start(), start, end)
            if re.search(r"@\{[.,]\}", self.text[position:start]):
                self.draft.leave_unread("table", start, "a table that splits its numbers at the point was not read")
                blocks = []
        else:
            blocks = self.blocks(self._arguments(position, _UNSEEN_ARGUMENTS.get(name, 0))[1], end)
        galley.add(self._with_captions(blocks) if is_float else blocks)
        self.captions = outer_captions
        return end

    def _with_captions(self, blocks: list[DraftBlock]) -> list[DraftBlock]:
        """The tables of a float, each with its caption. The float's other text becomes their notes."""
        tables = [block for block in blocks if isinstance(block, DraftTable)]
        if not tables or not self.captions:
            return [*(DraftText(text) for _, text, _ in self.captions if text.text), *blocks]
        notes = joined([block.text for block in blocks if isinstance(block, DraftText)], "\n")
        numbered = [caption for caption in self.captions if caption[2]] or self.captions[:1]
        partial = [caption for caption in self.captions if caption not in numbered]
        for index, table in enumerate(tables):
            _, text, table.number = numbered[min(index, len(numbered) - 1)]
            own = [partial[index][1]] if len(partial) == len(tables) > 1 else []
            table.caption, table.notes = joined([text, *own], " "), notes if index + 1 == len(tables) else Excerpt()
        return list(tables)

    def _tabular(self, position: int, start: int, end: int) -> list[DraftBlock]:
        repeated = _REPEATED_HEAD.search(self.text, start, end)
        stretches = [(start, repeated.start()), (repeated.end(), end)] if repeated else [(start, end)]
        rows: list[list[DraftCell]] = []
        heights: dict[DraftCell, int] = {}
        inner_tables: list[DraftBlock] = []
        for row in (row for stretch in stretches for row in rows_of(self.text, *stretch)):
            cells: list[DraftCell] = []
            for index, bounds in enumerate(row):
                blocks = self.blocks(*bounds)
                inner_tables += filter(_is_whole_table, blocks)
                text = joined([_as_line(block) for block in blocks if not _is_whole_table(block)], " ")
                cell = DraftCell(text, text.positions[0] if text.text else bounds[0])
                width, height = (span.search(self.text, *bounds) for span in (_COLUMN_SPAN, _ROW_SPAN))
                # Unlike \multicolumn, \SetCell leaves the cells that it covers in the row.
                if text.text or len(cells) <= index or r"\SetCell" not in self.text[row[0][0] : bounds[0]]:
                    cells += [cell] * (int(width[1] or width[2]) if width else 1)
                heights[cell] = int(height[1] or height[2]) if height else 1
            rows.append(cells)
        _fill_row_spans(rows, heights)
        return [DraftTable(position, rows), *inner_tables]


def environment_end(draft: PaperDraft, opening: re.Match[str], limit: int) -> Bounds:
    """Where the \\end stands that closes a \\begin, whose group "environment" is its name."""
    depth = 0
    edges = re.compile(rf"\\(begin|end)\s*\{{{re.escape(opening['environment'])}\}}")
    for edge in edges.finditer(draft.transcript.text, opening.start(), limit):
        depth += 1 if edge[1] == "begin" else -1
        if depth == 0:
            return edge.span()
    place = draft.transcript.location(opening.start()).place
    raise DeriveError(f"{opening[0]} is never closed; the file is damaged or cut short", place)


def _is_reference(command: str) -> bool:
    return "cite" in command or command in ("ref", "eqref", "cref", "Cref", "autoref", "pageref")


def _is_whole_table(block: DraftBlock) -> bool:
    """Whether a block inside a cell is a table in its own right, rather than a way to break the cell's line."""
    return isinstance(block, DraftTable) and sum(len(row) > 1 for row in block.rows) > 1


def _as_line(block: DraftBlock) -> Excerpt:
    if isinstance(block, DraftText):
        return block.text
    return joined([cell.text for row in block.rows for cell in dict.fromkeys(row)], " ")


def _fill_row_spans(rows: list[list[DraftCell]], heights: dict[DraftCell, int]) -> None:
    """Put each \\multirow in the empty cells that it covers. A negative height reaches upwards."""
    tall = [(n, column, cell) for n, row in enumerate(rows) for column, cell in enumerate(row) if heights[cell] != 1]
    for n, column, cell in tall:
        covered = rows[n : n + heights[cell]] if heights[cell] > 0 else rows[max(0, n + 1 + heights[cell]) : n]
        for row in covered:
            if column < len(row) and not row[column].text.text:
                row[column] = cell
