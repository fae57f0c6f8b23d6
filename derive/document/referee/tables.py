"""A table with wrong entries, as its author reads of it: how many are wrong, why, and what each should be."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from derive.document.blocks import (
    Block,
    DeclaredName,
    Inline,
    LineBreak,
    Paragraph,
    Quoted,
    Strong,
    TableBlock,
    Text,
    listed,
)
from derive.document.disputes import AccountEntry, shared_settings
from derive.document.referee.citing import Citer
from derive.document.referee.clippings import table_clippings
from derive.document.referee.formulas import printed_number, right_number, simulated
from derive.document.referee.prose import prose, sentence, values_of
from derive.model.records import Setting
from derive.verify.proof.decide import HOLDS, NOT_CHECKED
from derive.verify.records import Finding, TableFinding
from derive.wording import counted, plural

_BORNE_OUT = "the table can be read in more than one way, and is read in the way that its entries bear out"


def table_title(cite: Citer, entry: AccountEntry) -> list[Inline]:
    """A table with the quantities that are wrong in it, as in "Table 2: the availability"."""
    subjects = {str(subject): subject for finding in entry.faults for subject in [cite.subject(finding)]}
    is_named_by_subject = not (entry.item.number or cite.place(entry.item))
    return cite.table(entry) if is_named_by_subject else [*cite.table(entry), ": ", *listed(subjects.values())]


def table_errors(cite: Citer, entry: AccountEntry) -> list[Block]:
    """What is said of one table with wrong entries, and the entries with their true values."""
    judged = [finding for finding in entry.findings if finding.verdict != NOT_CHECKED]
    wrong, tables = len(entry.faults), [x for x in entry.tables if any(y.is_fault for y in x.cells.values())]
    share = "all" if wrong == len(judged) else f"{wrong:,} of the"
    count = f"{share} {counted(len(judged), 'entry', 'entries')} checked {plural(wrong, 'is', 'are')} wrong"
    said: list[list[Inline]] = [[count if len(judged) > 1 else "the one entry checked is wrong"]]
    said += _origin(cite, entry, tables)
    in_grids = {name for table in tables for name in table.cells}
    loose = [finding for finding in entry.faults if finding.claim.id not in in_grids]
    said += _first_simulated(cite, entry)
    said += _notes(cite, (table.table.note for table in tables))
    blocks: list[Block] = [Paragraph(listed(map(sentence, said), " ", " "))]
    blocks += table_clippings(cite.report, entry.faults[0])
    for table in tables:
        blocks += _grid(cite, table)
    if loose:
        rows = [[cite.subject(x), _settings(x.claim.at), _shown(printed_number(x)), _right(x)] for x in loose]
        blocks.append(TableBlock(["Quantity", "At", "Printed", "True"], rows, "pprr"))
        blocks += [Paragraph(sentence(note)) for note in _notes(cite, (finding.claim.note for finding in loose))]
    return blocks


def _notes(cite: Citer, notes: Iterable[str]) -> list[list[Inline]]:
    """The notes on a table. What the reader made of its layout is said in one plain sentence."""
    plain = (_BORNE_OUT if "bear out" in note else note for note in notes)
    return [words for note in dict.fromkeys(plain) if (words := prose(cite.model, note))]


def _origin(cite: Citer, entry: AccountEntry, tables: list[TableFinding]) -> Iterator[list[Inline]]:
    """What the wrong entries seem to have been computed from."""
    records = cite.report.records
    if causes := dict.fromkeys(name for x in entry.faults for name in records[x.claim.id].follows_from):
        explained = sum(bool(finding.follows_from) for finding in entry.faults)
        some = f"{explained:,} of them {plural(explained, 'is', 'are')}"
        yield [f"{'this is' if explained == len(entry.faults) else some} due to ", *cite.causes(causes)]
    for table in tables:
        if isinstance(table.own, int) and table.source != "model":
            some = f"{table.own:,}" if table.own else "none"
            yield [f"the paper's own formula gives {some} of the {len(table.cells):,} printed values"]


def _first_simulated(cite: Citer, entry: AccountEntry) -> Iterator[list[Inline]]:
    for finding in entry.faults[:1]:
        for words in simulated(finding, cite.report.records[finding.claim.id]):
            yield ["for the first wrong entry, " if len(entry.faults) > 1 else "for that entry, ", *words]


def _settings(settings: Iterable[Setting]) -> list[Inline]:
    return values_of({setting.name: setting.text for setting in settings})


def _grid(cite: Citer, found: TableFinding) -> list[Block]:
    table = found.table
    shared, columns = shared_settings(table)
    subject = cite.subject(next(iter(found.cells.values())))
    words: list[Inline] = ["Each wrong value of ", *subject, " is followed by the true one, in bold"]
    if shared:
        words += ["; all are for ", *_settings(shared)]
    unchanged = "the stated values" if len(columns) > 1 else subject
    headings: list[Text] = [DeclaredName(table.vary), *(_settings(column) or unchanged for column in columns)]
    rows: list[list[Text]] = [
        [first, *(_cell(found.cells[cell.id]) if cell else "" for cell in cells)] for first, cells in table.rows
    ]
    return [Paragraph(sentence(words)), TableBlock(headings, rows, "r" * len(headings))]


def _cell(finding: Finding) -> Text:
    printed = _shown(printed_number(finding))
    if finding.verdict == HOLDS:
        return printed
    return [printed, LineBreak(), _right(finding) if finding.is_fault else "(not checked)"]


def _shown(number: str) -> Inline:
    """A number as text if it is plain, and else as the mathematics that it is."""
    plain = number.replace(r"\%", "%")
    return Quoted.of(number) if re.search(r"[\\^$]", plain) else plain


def _right(finding: Finding) -> Inline:
    if not finding.corrected:
        return "(not a number)"
    right = right_number(finding).replace(r"\%", "%").replace(r"\infty", "∞")
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    return Strong(re.sub(r"\\times10\^\{(.*)\}", lambda power: "×10" + power[1].translate(raised), right))
