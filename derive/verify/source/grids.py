"""What a table of any format is: its caption, its rows of headings, or only a way to lay out equations."""

from __future__ import annotations

import re
from collections.abc import Iterator

from derive.tex.parser import parse
from derive.tex.tree import Row, cells
from derive.verify.source.blocks import (
    MATHS,
    ONE_MATHS,
    DraftBlock,
    DraftCell,
    DraftTable,
    DraftText,
    MathsPiece,
    PaperDraft,
)
from derive.verify.source.numbering import EQUATION_NUMBER
from derive.verify.source.titles import CAPTION_LABEL
from derive.verify.source.transcript import Excerpt, joined

_NUMERIC = re.compile(
    r"(?:\\[a-z]+\{|[\s{($₹€£+−–-])*\.?\d(?:[^A-Za-z=α-ω]|[eEx]|\\(?:times|cdot|pm))*(?:\\text.*|\^\{?[a-z]\}?)?\Z"
)
_NUMBER_CELL = re.compile(rf"[\s.…]*{EQUATION_NUMBER}")
_NOTE = re.compile(r"(?i)notes?\s*[:.]|[*†]")
# "Table 2 shows ..." begins a sentence of the running text.
_CAPTION = re.compile(rf"(?>{CAPTION_LABEL.pattern})(?!(?:[a-z]+s (?:the|that|how)|shows|gives|lists|is|below|and)\b)")
_LONGEST_CAPTION = 3  # Paragraphs.


def with_tables_settled(draft: PaperDraft, blocks: list[DraftBlock]) -> list[DraftBlock]:
    """The blocks with each caption moved into its table, and with equations that a table lays out as paragraphs."""
    settled: list[DraftBlock] = []
    for block in (part for whole in blocks for part in _with_arrays_as_tables(draft, whole)):
        if isinstance(block, DraftTable):
            block.rows = _rectangular(block)
        if isinstance(block, DraftTable) and _only_lays_out(draft, block):
            settled += [_as_paragraph(draft, row) for row in block.rows]
        elif isinstance(block, DraftText) or block.rows:
            settled.append(block)
    tables = [(index, block) for index, block in enumerate(settled) if isinstance(block, DraftTable)]
    untitled = [(index, table) for index, table in tables if table.caption is None]
    above = {table: _caption_above(settled, index) for index, table in untitled}
    below = {table: _text_after(settled, index, _CAPTION) for index, table in untitled}
    # A caption between two tables goes with the one that the paper's habit points to.
    are_below = sum(map(bool, below.values())) > sum(map(bool, above.values()))
    taken: set[DraftBlock] = set()
    for index, table in tables:
        if table.caption is None:
            options = (below[table], above[table]) if are_below else (above[table], below[table])
            paragraphs = next((option for option in options if option and option[0] not in taken), [])
            table.caption = joined([paragraph.text for paragraph in paragraphs], "\n")
            notes = _text_after(settled, index, _NOTE)
            table.notes = joined([paragraph.text for paragraph in notes])
            taken.update(paragraphs, notes)
        before = settled[index - 1]
        if label := CAPTION_LABEL.match(table.caption.text):
            table.number, table.caption = table.number or label["number"] or "", table.caption.cut(label.end())
        elif index and isinstance(before, DraftText) and before not in taken:
            named = CAPTION_LABEL.match(before.text.text)
            table.number = table.number or (named and named["number"]) or ""
    return [block for block in settled if block not in taken]


def _with_arrays_as_tables(draft: PaperDraft, block: DraftBlock) -> Iterator[DraftBlock]:
    """The block, parted at each display that is nothing but an array of numbers under headings."""
    if isinstance(block, DraftText) and block.level is None:
        text, done = block.text, 0
        for maths in ONE_MATHS.finditer(text.text):
            if table := _array_as_table(draft, text.positions[maths.start()]):
                yield from _paragraph_of(text.cut(done, maths.start()))
                yield table
                done = maths.end()
        if done:
            yield from _paragraph_of(text.cut(done))
            return
    yield block


def _paragraph_of(text: Excerpt) -> list[DraftText]:
    return [DraftText(text.stripped())] if text.text.strip() else []


def _array_as_table(draft: PaperDraft, position: int) -> DraftTable | None:
    latex = draft.maths[position].latex
    atoms = parse(latex.text) if latex.text.lstrip().startswith(r"\begin{array}") else ()
    if not atoms or any(atom.role not in ("tag", "label", "punctuation") for atom in atoms[1:]):
        return None
    grid = [[tuple(x for x in cell if not x.is_sign("hline")) for cell in row] for row in cells(atoms[0])]
    if not any(len(row) > 1 and all([atom.role for atom in cell] == ["number"] for cell in row) for row in grid):
        return None

    def held(cell: Row) -> DraftCell:
        if not cell:
            return DraftCell(Excerpt(), position)
        own = latex.cut(cell[0].start, cell[-1].end)
        return DraftCell(draft.hold(MathsPiece(own), own.positions[0]), own.positions[0])

    return DraftTable(position, [list(map(held, row)) for row in grid], has_spans=False)


def _rectangular(table: DraftTable) -> list[list[DraftCell]]:
    rows = [row for row in table.rows if any(cell.text.text for cell in row)]
    width = max((column + 1 for row in rows for column, cell in enumerate(row) if cell.text.text), default=0)
    return [row[:width] + [DraftCell(Excerpt(), row[-1].position) for _ in range(width - len(row))] for row in rows]


def _only_lays_out(draft: PaperDraft, table: DraftTable) -> bool:
    texts = [draft.latex(cell.text).text.strip() for row in table.rows for cell in row if cell.text.text]
    if table.caption is not None or not any("=" in text for text in texts):
        return False
    numbers = [text for text in texts if _NUMBER_CELL.fullmatch(text)]
    rest = [text for text in texts if text not in numbers]
    has_values = any(_NUMERIC.match(text) for text in rest)
    return "=" in rest or all("=" in text for text in rest) or (bool(numbers) and not has_values)


def _as_paragraph(draft: PaperDraft, row: list[DraftCell]) -> DraftText:
    texts = [cell.text for cell in dict.fromkeys(row) if cell.text.text]
    parts = texts[:1]
    for before, text in zip(texts, texts[1:], strict=False):
        latex = draft.latex(text)
        is_number = _NUMBER_CELL.fullmatch(latex.text)
        is_joined = is_number or latex.text.lstrip().startswith("=") or draft.latex(before).text.rstrip().endswith("=")
        parts += [Excerpt.made(" " if is_joined else "; ", text.positions[0]), latex if is_number else text]
    return DraftText(joined(parts))


def _caption_above(blocks: list[DraftBlock], index: int) -> list[DraftText]:
    """The paragraphs from a "Table 3" to the table at an index."""
    found: list[DraftText] = []
    for block in reversed(blocks[max(0, index - _LONGEST_CAPTION) : index]):
        if not isinstance(block, DraftText) or block.level is not None or block.text.text == MATHS:
            break
        found.insert(0, block)
        if _CAPTION.match(block.text.text):
            return found
    return []


def _text_after(blocks: list[DraftBlock], index: int, opening: re.Pattern[str]) -> list[DraftText]:
    following = (block for block in blocks[index + 1 : index + 2] if isinstance(block, DraftText))
    return [block for block in following if block.level is None and opening.match(block.text.text)]


def header_rows(draft: PaperDraft, rows: list[list[DraftCell]]) -> int:
    """How many rows are headings: the first, and those that follow it without numbers or without a first cell."""
    has_numbers = [any(_NUMERIC.match(draft.latex(cell.text).text) for cell in row[1:]) for row in rows]
    if not any(has_numbers):
        return 0 if any(MATHS in cell.text.text for cell in rows[0]) else 1
    count = 1
    while count < len(rows) - 1 and any(has_numbers[count + 1 :]):
        is_under_corner = not rows[count][0].text.text or rows[count][0] is rows[count - 1][0]
        if has_numbers[count] and not is_under_corner:
            break
        count += 1
    return count


def spread_headings(header: list[list[DraftCell]]) -> None:
    """In a format without spans, let each heading that stands over others cover the empty cells after it."""
    for row in header[:-1]:
        for column in range(2, len(row)):
            if not row[column].text.text and row[column - 1].text.text:
                row[column] = row[column - 1]
