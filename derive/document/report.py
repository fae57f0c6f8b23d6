"""The report that a referee sends to the authors, as blocks. Its parts are written in `referee/`."""

from __future__ import annotations

from derive.document.blocks import Block, BulletList, Document, Inline, Paragraph, Quoted, Section, Text, listed
from derive.document.disputes import Report, percentage
from derive.document.referee.account import account, method
from derive.document.referee.citing import Citer
from derive.document.referee.clippings import table_clippings
from derive.document.referee.formulas import FaultWriter, printed_number, right_number
from derive.document.referee.opening import opening
from derive.document.referee.prose import prose, sentence, values_of
from derive.document.referee.recovered import recovered_model
from derive.document.referee.tables import table_errors, table_title
from derive.document.verdicts import granting
from derive.notation.words import capitalised
from derive.verify.records import Finding


def report_document(report: Report) -> Document:
    """The summary, the errors, the questions, and the account of all that was checked."""
    cite = Citer(report)
    writer = FaultWriter(cite)
    faults = [finding for finding in report.faults if not report.entry_of[finding.claim.id].is_table]
    tables = [entry for entry in report.entries if entry.is_table and entry.faults]
    sections: dict[str, list[Block]] = {
        "The model that was recovered": recovered_model(cite),
        "Errors": [_error(writer, finding) for finding in faults if not finding.follows_from],
        "Errors that follow from these": [_error(writer, finding) for finding in faults if finding.follows_from],
        "Errors in the tables": [_section(table_title(cite, x), table_errors(cite, x)) for x in tables],
        "Questions for the authors": [question_section(writer, group) for group in report.doubts],
        "Approximations": _approximations(cite),
        "Every equation and table": account(cite),
        "How the paper was checked": method(cite),
    }
    title = cite.model.title if report.is_of_manuscript else report.verification.claims.title or cite.model.title
    return Document(
        f"Check of the formulas and tables: {title}" if title else "Check of the formulas and tables",
        [*opening(cite), *(Section(heading, blocks) for heading, blocks in sections.items() if blocks)],
        symbol_names=writer.symbol_names,
    )


def _section(title: list[Inline], blocks: list[Block]) -> Section:
    return Section([capitalised(str(title[0])), *title[1:]], blocks)


def _error(writer: FaultWriter, finding: Finding) -> Section:
    return _section(writer.cite.title(finding), writer.fault(finding))


def question_section(writer: FaultWriter, findings: list[Finding]) -> Section:
    """A doubt about one claim, or about the cells of one table, with what follows from the guess."""
    cite, first = writer.cite, findings[0]
    question = prose(cite.model, first.doubt)
    if first.doubt in cite.report.wide_questions:
        waiting = [" The verdicts on ", *cite.claims(findings), " wait on the answer."]
        return _section(["the model"], [Paragraph([*question, *waiting])])
    faults = [finding.if_meant for finding in findings if finding.if_meant]
    if not cite.report.entry_of[first.claim.id].is_table:
        remedy = writer.remedy(faults[0]) if faults else []
        closing = f" {granting(first.doubt)}, it does not hold." if faults else ""
        closing += " What follows is for that reading." if remedy else ""
        blocks = [*writer.printed(faults[0] if faults else first), Paragraph([*question, closing]), *remedy]
        return _section(cite.title(first), blocks)
    changes = [[printed_number(x), " should be ", Quoted.of(right_number(x))] for x in faults if x.corrected]
    consequence = [f" {granting(first.doubt)}, ", *listed(changes), "."] if changes else []
    return _section(cite.claim(first), [*table_clippings(cite.report, first), Paragraph([*question, *consequence])])


def _approximations(cite: Citer) -> list[Block]:
    items: list[Text] = []
    for finding in cite.report.approximations:
        claim = finding.claim
        printed = Quoted.of(claim.formula.text if claim.formula else printed_number(finding))
        words = ["in ", *cite.claim(finding), ", the approximation ", printed, " has a relative error of "]
        values = values_of({setting.name: setting.text for setting in claim.at})
        words.append(percentage(finding.relative_error or 0).replace("-", "\N{MINUS SIGN}", 1))
        items.append(sentence([*words, " with ", *values] if values else words))
    closing = "Values that are not stated here are those at the end of this report."
    return [BulletList(items), Paragraph(closing)] if items else []
