"""The verification report as blocks: a summary, the root causes, what follows from them, and the rest."""

from __future__ import annotations

import re
from collections.abc import Sequence

from derive.algebra.precise import number_text
from derive.algebra.symbol import word
from derive.document import blocks as b
from derive.document.blocks import (
    Block,
    BulletList,
    DeclaredName,
    Document,
    Paragraph,
    Quoted,
    Section,
    TableBlock,
    Text,
)
from derive.document.disputes import Dispute, JudgedTable, Report, assignments, printed_at
from derive.model.names import GREEK_NAMES
from derive.notation.equations import equal
from derive.notation.words import greek
from derive.verify.findings import Finding
from derive.verify.reading.formula import MAIN

# A Greek letter's command, or a letter with a braced script, and any scripts that follow.
_SCRIPT = r"[_^]\{[^{}]*\}"
_GREEK = rf"\\(?:{'|'.join(sorted(GREEK_NAMES))})(?![A-Za-z])"
_SYMBOL = re.compile(rf"(?<![\w\\])((?:{_GREEK}|[A-Za-z](?={_SCRIPT}))(?:{_SCRIPT}|[_^]\w|')*)")


def report_document(report: Report) -> Document:
    """The whole report."""
    model, claims = report.verification.model, report.verification.claims
    roots = [dispute for dispute in report.disputes if not dispute.finding.follows_from]
    later = report.disputes[len(roots) :]
    method = Paragraph(
        "Each of these is wrong in itself. The correct formulas use the symbols of the derivation. Each repair was"
        " proved before it was listed; what goes is struck out, and what comes is boxed."
    )
    sections: dict[str, list[Block]] = {
        "Summary": _summary(report),
        "Root causes" if later else "Claims that do not hold": [method, *map(_dispute, roots)] if roots else [],
        "Errors that follow from these": list(map(_dispute, later)),
        "Tables": _tables(report.tables),
        "Claims that hold": _holding(report),
        "Not checked": _items([[_labels(report, group), f": {why}."] for why, group in report.unchecked.items()]),
        "Not transcribed": _items([f"{what}. {why}" for what, why in claims.untranscribed]),
    }
    opening = [Paragraph(f"The claims are those of: {model.citation}")] if model.citation else []
    body = [Section(title, blocks, numbered=False) for title, blocks in sections.items() if blocks]
    return Document(f"Verification: {claims.title or model.title or model.name}", [*opening, *body])


def _typeset(words: str) -> Text:
    """Words in which each symbol that a note gives in LaTeX is set as mathematics."""
    return [Quoted.of(part) if n % 2 else greek(part) for n, part in enumerate(_SYMBOL.split(words)) if part]


def _items(items: Sequence[Text]) -> list[Block]:
    return [BulletList(items)] if items else []


def _table(headings: Sequence[Text], rows: Sequence[Sequence[Text]], columns: str) -> list[Block]:
    return [TableBlock(headings, rows, columns)] if rows else []


def _labels(report: Report, findings: Sequence[Finding]) -> str:
    return "; ".join(_label(report, finding) for finding in findings)


def _label(report: Report, finding: Finding) -> str:
    record = report.records[finding.claim.id]
    return f"{record.id} (line {record.line})" if record.line else record.id


def _summary(report: Report) -> list[Block]:
    model, claims, findings, _ = report.verification
    how = "as it was read from the paper" if report.is_of_manuscript else "as transcribed"
    scope: Text = ["Each verdict is on a formula or number ", b.Emphasis(how), ", against the model in the derivation."]
    headings, *counts = report.counts()
    faults = [[_label(report, x.finding), x.record.verdict, x.outcome] for x in report.disputes]
    measures = [
        [finding.claim.id, finding.measure or "", finding.verdict]
        for finding in findings
        if finding.measure and finding.claim.formula
    ]
    tables = [
        [x.finding.table.id, x.finding.table.quantity.text, f"{x.finding.holding} of {len(x.finding.cells)}", x.source]
        for x in report.tables
    ]
    defaults = assignments({name: number_text(value) for name, value in model.defaults.items()})
    return [
        Paragraph(scope),
        *(Paragraph(_typeset(note) if report.is_of_manuscript else note) for note in claims.notes),
        *_table(headings, counts, "l" + "r" * (len(headings) - 1)),
        *_table(["Does not hold", "Verdict", "Diagnosis"], faults, "plp"),
        *_table(["Final formula", "Measure", "Verdict"], measures, "ppl"),
        *_table(["Table", "Quantity", "Cells that hold", "Follows from"], tables, "pprp"),
        *([Paragraph(f"Values that are not stated are the model's: {greek(defaults)}.")] if defaults else []),
    ]


def _dispute(dispute: Dispute) -> Block:
    finding, record, claim = dispute.finding, dispute.record, dispute.finding.claim
    is_named = finding.measure is not None and claim.quantity.text.isidentifier()
    quantity = claim.quantity.text if is_named else Quoted.of(claim.quantity.text)
    printed = Quoted.of((claim.formula or claim.value or claim.quantity).text)
    start = "As printed, " if claim.extracted else "As transcribed, "
    blocks: list[Block] = [
        Paragraph([start, quantity, " is ", printed, ", where" if dispute.definitions else "."]),
        *_items([[Quoted.of(name), " = ", Quoted.of(value)] for name, value in dispute.definitions]),
        Paragraph(_words(dispute)),
    ]
    for repair in dispute.repairs:
        parts = [[quantity if name == MAIN else Quoted.of(name), " = ", part] for name, part in repair.parts.items()]
        blocks += [Paragraph(repair.sentence), *_items(parts)]
    if finding.correct_text:
        blocks.append(Paragraph(["The correct form is ", Quoted.of(finding.correct_text), "."]))
    elif dispute.correction:
        value, definitions = dispute.correction
        from derive.notation.symbols import Notated  # It loads SymPy.

        name = Notated(word(finding.measure or "correct"))
        blocks += [
            Paragraph(f"The correct {'transform' if finding.in_time else 'formula'} is"),
            b.EquationGroup([equal(name, value) if finding.measure else equal(value), *definitions], numbered=False),
        ]
    elif dispute.same_as:
        blocks.append(Paragraph(f"The correct formula is given under {dispute.same_as}."))
    where = f" ({printed_at(record)})" if printed_at(record) else ""
    return Section(f"{record.id}{where}: {record.verdict}", blocks, numbered=False)


def _words(dispute: Dispute) -> Text:
    """The findings. Why a formula is unreadable quotes its source, which must stay as it was typed."""
    words = " ".join(dispute.sentences)
    return words if dispute.record.reason else _typeset(words)


def _tables(tables: Sequence[JudgedTable]) -> list[Block]:
    found: list[Block] = [Paragraph("A cell that does not hold is followed by its corrected value, in bold.")]
    for judged in tables:
        table = judged.finding.table
        rows: list[list[Text]] = [[first, *(_cell(*cell) for cell in cells)] for first, cells in judged.rows]
        headings: list[Text] = [DeclaredName(table.vary), *map(greek, judged.headings)]
        title = f"{table.id}: {table.quantity.text}" + (f", at {greek(judged.at)}" if judged.at else "")
        words = Paragraph(greek(" ".join(judged.sentences)))
        found.append(Section(title, [words, TableBlock(headings, rows, "r" * len(headings))], numbered=False))
    return found if tables else []


def _cell(printed: str, right: str) -> Text:
    return [printed, b.LineBreak(), b.Strong(right)] if right else printed


def _holding(report: Report) -> list[Block]:
    found: list[Block] = [Paragraph(f"{method}: {_labels(report, group)}.") for method, group in report.holding.items()]
    return found + (
        [Paragraph("In reading them:"), BulletList(list(map(_typeset, report.readings)))] if report.readings else []
    )
