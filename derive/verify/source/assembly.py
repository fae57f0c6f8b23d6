"""From any reader's blocks to the tree: sections are nested, paragraphs become sentences, and mathematics is cut."""

from __future__ import annotations

import re
from itertools import pairwise

from derive import limits
from derive.errors import DeriveError
from derive.verify.source.bare import continues_maths, with_bare_maths
from derive.verify.source.blocks import MATHS, DraftBlock, DraftCell, DraftTable, DraftText, PaperDraft
from derive.verify.source.conditions import attach_conditions
from derive.verify.source.equations import FormulaCutter, OpenFormula, finished
from derive.verify.source.grids import header_rows, spread_headings, with_tables_settled
from derive.verify.source.numbering import EQUATION_NUMBER
from derive.verify.source.transcript import Excerpt, joined
from derive.verify.source.tree import EquationMember, Manuscript, PaperSection, PaperTable, Sentence, TableCell

_NUMBER_AFTER = re.compile(rf"{MATHS}(?P<stop>[.,]?)[\s.…]*{EQUATION_NUMBER}[ \t|]*(?=\n|\Z)")
_CARRIES_ON = re.compile(rf"[a-z]|(?:Where|And)\b|{EQUATION_NUMBER}\Z")
_SENTENCE_END = re.compile(
    rf"""(?<!\b[A-Z])(?<!\b(?:al|Eq|eq|vs|Vs|cf|No|Dr|Rs))(?<!\b(?:Fig|Eqs|eqs|Ref|Tab|Sec|viz|i\.e|e\.g))
    [.!?]["')]?\s+(?=[A-Z{MATHS}])|(?P<maths>{MATHS})\s+(?=(?P<next>[A-Z]\w*|{MATHS}))""",
    re.VERBOSE,
)
_ENDS_IN_STOP = re.compile(r"(?<!\\right)(?<!\.)\.(?:\s|\\[ ,;]|\\(?:tag|label|end)\{[^{}]*\})*\Z")
_FONT_ROUND_CELL = re.compile(r"\A\s*\\(?:mathbf|boldsymbol|textbf|underline|bm)\s*\{([^{}]*)\}\s*\Z")
_PER_CENT = re.compile(r"(?<!\\)%")


def assemble(draft: PaperDraft, blocks: list[DraftBlock]) -> Manuscript:
    """The tree of a paper."""
    builder = _TreeBuilder(draft)
    for block in _with_displays_joined(draft, with_tables_settled(draft, blocks)):
        if isinstance(block, DraftTable):
            builder.add_table(block)
        elif block.level is None:
            builder.add_paragraph(block)
        else:
            builder.add_section(block.text, block.level)
    return builder.manuscript()


def _with_displays_joined(draft: PaperDraft, blocks: list[DraftBlock]) -> list[DraftBlock]:
    """A display that is set as a paragraph joins the words that lead to it, and the "where ..." that follows it."""
    groups: list[list[DraftBlock]] = []
    for before, block in zip([None, *blocks], blocks, strict=False):
        if isinstance(before, DraftText) and isinstance(block, DraftText) and _carries_on(draft, before, block):
            groups[-1].append(block)
        else:
            groups.append([block])
    for first, *rest in groups:
        if isinstance(first, DraftText):
            first.text = joined([first.text, *(block.text for block in rest if isinstance(block, DraftText))], "\n")
    return [group[0] for group in groups]


def _carries_on(draft: PaperDraft, before: DraftText, block: DraftText) -> bool:
    if before.level is not None or block.level is not None or block.is_list_item or not block.text.text:
        return False
    ending, text = before.text.text[-500:], block.text.text
    is_formula = draft.is_display(block.text, 0) or (text[0] == MATHS and not re.search("[A-Za-z]{2}", text))
    follows_formula = (
        MATHS in ending[-12:] or "=" in ending.rpartition("\n")[2] or re.fullmatch(EQUATION_NUMBER, ending)
    )
    is_led_to = ending.endswith((":", ",")) or re.search(r"\b(?:[Ww]here|[Aa]nd|is|are|by|as|get|have)\Z", ending)
    is_typed_formula = is_led_to and (text[0] == MATHS or "=" in text[:40])
    is_explanation = follows_formula and _CARRIES_ON.match(text)
    return bool(is_formula or is_typed_formula or is_explanation) or continues_maths(ending, text)


class _TreeBuilder:
    def __init__(self, draft: PaperDraft) -> None:
        self.draft, self.location = draft, draft.transcript.location
        self.tree = Manuscript(draft.format, draft.transcript, [PaperSection(self.location(0))])
        self.cutter = FormulaCutter()
        self.unfinished: list[tuple[Sentence, list[str | OpenFormula]]] = []
        self.paragraphs = 0

    def manuscript(self) -> Manuscript:
        tree = self.tree
        for sentence, parts in self.unfinished:
            done = (part if isinstance(part, str) else finished(part, sentence, tree.transcript) for part in parts)
            sentence.parts = [part for part in done if part]
            attach_conditions(sentence)
            tree.formulas += sentence.formulas
        tree.formulas.sort(key=lambda formula: formula.location)
        tree.unread = sorted(self.draft.unread, key=lambda part: part.location.position)
        for section in tree.sections:
            section.end = section.end or len(tree.transcript.text)
        if len(tree.equations) > limits.MANUSCRIPT_EQUATIONS:
            place = tree.equations[limits.MANUSCRIPT_EQUATIONS].location.place
            raise DeriveError(f"the paper is past the limit of {limits.MANUSCRIPT_EQUATIONS:,} formulas", place)
        return tree

    def add_section(self, title: Excerpt, level: int) -> None:
        section = PaperSection(self.location(title.positions[0]), level)
        for other in self.tree.sections[-1].lineage:
            if other.heading and other.level < level:
                section.parent = other
                break
            other.end = section.location.position
        self.tree.sections.append(section)
        self.cutter.displayed = None
        section.heading = self.one_sentence(title, title.positions[0])

    def add_paragraph(self, block: DraftText) -> None:
        sentences = self.sentences(block.text)
        for sentence in sentences:
            sentence.is_list_item = block.is_list_item
        self.tree.sentences += sentences
        self.tree.sections[-1].sentences += sentences

    def add_table(self, block: DraftTable) -> None:
        if sum(map(len, block.rows)) > limits.TABLE_CELLS:
            reason = f"the table is past the limit of {limits.TABLE_CELLS:,} cells, so it was not read"
            self.draft.leave_unread("table", block.position, reason)
            return
        section = self.tree.sections[-1]
        table = PaperTable(self.location(block.position), section, block.number)
        table.lead_in = section.sentences[-1] if section.sentences else None
        table.header_rows = header_rows(self.draft, block.rows)
        if not block.has_spans:
            spread_headings(block.rows[: table.header_rows])
        table.caption, table.notes = self.sentences(block.caption or Excerpt()), self.sentences(block.notes)
        cells: dict[DraftCell, TableCell] = {}
        for n, row in enumerate(block.rows):
            for column, printed in enumerate(row):
                if printed not in cells:
                    cells[printed] = self.cell(printed, n, column)
                cell = cells[printed]
                cell.height, cell.width = n - cell.row + 1, column - cell.column + 1
            table.rows.append([cells[printed] for printed in row])
        for sentence in (*table.caption, *table.notes, *(cell.content for cell in cells.values())):
            sentence.table = table
        self.tree.tables.append(table)

    def cell(self, printed: DraftCell, row: int, column: int) -> TableCell:
        latex = self.draft.latex(printed.text).replaced(_PER_CENT, r"\%")
        if font := _FONT_ROUND_CELL.match(latex.text):
            latex = latex.cut(*font.span(1))
        latex = latex.stripped()
        whole = EquationMember(latex, self.location(latex.positions[0])) if latex.text else None
        cell = TableCell(self.one_sentence(printed.text, printed.position), whole, row, column)
        cell.content.cell = cell
        return cell

    def one_sentence(self, text: Excerpt, position: int) -> Sentence:
        return self.sentence(self.new_paragraph(text), position)

    def sentences(self, text: Excerpt) -> list[Sentence]:
        text = self.new_paragraph(text)
        ends = [end.end() for end in _SENTENCE_END.finditer(text.text) if self.ends_sentence(text, end)]
        pieces = (text.cut(start, end) for start, end in pairwise([0, *ends, len(text.text)]))
        return [self.sentence(piece, piece.positions[0]) for piece in pieces if piece.text]

    def ends_sentence(self, text: Excerpt, end: re.Match[str]) -> bool:
        """A formula may hold its sentence's full stop, and a display may go without one."""
        if not end["maths"]:
            return True
        piece = self.draft.maths[text.positions[end.start()]]
        is_new_line = (piece.is_display or "\n" in end[0]) and end["next"] not in ("Where", "And", MATHS)
        return is_new_line or bool(_ENDS_IN_STOP.search(piece.latex.text[-100:]))

    def new_paragraph(self, text: Excerpt) -> Excerpt:
        """The text with its typed mathematics held, and with the number that follows a formula made its tag."""
        self.paragraphs += 1
        self.cutter.last = None
        text = with_bare_maths(self.draft, text)

        def tagged(match: re.Match[str]) -> Excerpt:
            position = text.positions[match.start()]
            piece = self.draft.maths[position]
            tag = Excerpt.made(rf"\tag{{{match['number']}}}", text.positions[match.start("number")])
            self.draft.hold(piece._replace(latex=joined([piece.latex, tag]), is_display=True), position)
            return text.cut(match.start(), match.end("stop"))

        return text.replaced(_NUMBER_AFTER, tagged)

    def sentence(self, text: Excerpt, position: int) -> Sentence:
        sentence = Sentence([], self.location(position), self.tree.sections[-1], self.paragraphs)
        parts: list[str | OpenFormula] = []
        for run in re.finditer(f"{MATHS}|[^{MATHS}]+", text.text):
            if run[0] == MATHS:
                parts += self.cutter.cut(self.draft.maths[text.positions[run.start()]])
            else:
                parts.append(re.sub(r"\s+", " ", run[0]))
                if run[0].strip():
                    self.cutter.last = None
        self.unfinished.append((sentence, parts))
        return sentence
