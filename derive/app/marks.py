"""A report laid over its paper: each spot's mark and what is said of it, in the report's own words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from derive import progress
from derive.app.spots import Part, SpotFinder, formula_runs, page_boxes, printed, spot_name
from derive.document.blocks import Block, Digits, Document, Inline, Paragraph, listed
from derive.document.disputes import Report, percentage
from derive.document.referee.citing import Citer
from derive.document.referee.formulas import FaultWriter
from derive.document.referee.opening import opening
from derive.document.referee.prose import prose, readings, reason_of, sentence
from derive.notation.digits import number
from derive.notation.words import capitalised
from derive.render.html import html_blocks
from derive.verify.claims import Quotation
from derive.verify.marked.copies import anchor_of
from derive.verify.proof.decide import EXPONENTIAL_ONLY, HOLDS
from derive.verify.records import Finding
from derive.verify.retyping import FirstReading
from derive.verify.source.tree import Manuscript, PaperFormula, Sentence, TableCell, UnreadPart
from derive.verify.unaided.records import IS_SOURCE

# The gravest first, as in page/paper/state.js.
_MARKS = ("wrong", "exponential", "follows", "question", "unchecked", "approximate", "holds", "source", "other")


@dataclass
class _Spot:
    """The `findings` on a part of the paper, and those whose correction `mends` it, as a definition of theirs."""

    part: Part
    findings: list[Finding] = field(default_factory=list)
    mends: list[Finding] = field(default_factory=list)


def findings_shown(report: Report, paper: Manuscript, first: Mapping[str, FirstReading]) -> dict[str, Any]:
    """The summary, the spots in the paper's order, and the questions. `first` has the first reading of each spot."""
    progress.report("writing the corrections")
    cite = Citer(report)
    spots = [_shown(cite, paper, spot, first.get(spot_name(spot.part))) for spot in _spots(report, paper)]
    questions = [vars(x) | {"text": _html([Paragraph(prose(cite.model, x.text))])} for x in report.questions]
    return {"summary": _html(opening(cite)), "spots": spots, "questions": questions}


def _html(blocks: Sequence[Block], writer: FaultWriter | None = None) -> str:
    return "".join(html_blocks(Document("", blocks, symbol_names=writer.symbol_names if writer else {})))


def _spots(report: Report, paper: Manuscript) -> list[_Spot]:
    finder = SpotFinder(paper)
    parts: list[Part] = [*(x for x in paper.equations if not x.sentence.cell), *paper.unread]
    spots = {part: _Spot(part) for part in parts}
    tables = zip((entry.item for entry in report.entries if entry.is_table), paper.tables, strict=False)
    table_of = {id(item): table for item, table in tables}
    for finding in report.verification.everything:
        excerpt, item = anchor_of(finding), report.entry_of[finding.claim.id].item
        if part := finder.part_of(excerpt) if excerpt and excerpt.text else table_of.get(id(item)):
            spots.setdefault(part, _Spot(part)).findings.append(finding)
        for name in report.mended_definitions(finding):
            text = finding.claim.definitions[name].text
            if isinstance(text, Quotation) and (part := finder.part_of(text.excerpt)):
                spots.setdefault(part, _Spot(part)).mends.append(finding)
    return sorted(spots.values(), key=lambda spot: spot.part.location)


def _mark(report: Report, finding: Finding) -> str:
    if finding.is_fault and report.records[finding.claim.id].follows_from:
        return "follows"
    if finding.is_fault:
        return "exponential" if finding.verdict == EXPONENTIAL_ONLY else "wrong"
    if finding.doubt:
        return "question"
    if finding.verdict == HOLDS:
        return "holds"
    if finding.relative_error is not None:
        return "approximate"
    return "source" if finding.reason == IS_SOURCE else "other" if finding.claim.aside else "unchecked"


def _shown(cite: Citer, paper: Manuscript, spot: _Spot, first: FirstReading | None) -> dict[str, Any]:
    part, report, writer = spot.part, cite.report, FaultWriter(cite)
    findings = sorted([*spot.findings, *spot.mends], key=lambda finding: _MARKS.index(_mark(report, finding)))
    mark = _mark(report, findings[0]) if findings else "unchecked" if isinstance(part, UnreadPart) else "other"
    blocks: list[Block] = []
    grounds: list[Block] = []
    for finding in findings:
        said = writer.fault(finding) if finding.is_fault else _without_fault(writer, finding)
        # A report first quotes a fault. Here the paper is in view, so the correction comes first.
        quoted = len(writer.printed(finding)) if finding.is_fault else 0
        grounds += said[:quoted] if len(finding.texts) > 1 else []
        blocks += said[quoted:]
    if isinstance(part, UnreadPart):
        blocks = [Paragraph(sentence([part.reason]))]
    excerpts = [anchor_of(finding) for finding in findings] if isinstance(part, Sentence) else [printed(part)]
    latex = part.text if isinstance(part, PaperFormula) else printed(part).text.strip()
    is_one_of_many = isinstance(part, TableCell | UnreadPart) or (isinstance(part, PaperFormula) and part.sentence.cell)
    title = _html([Paragraph(_title(cite, spot))])
    return {
        "name": spot_name(part),
        "mark": mark,
        "title": title,
        "group": title if is_one_of_many else spot_name(part),
        "said": _html([x for n, x in enumerate(blocks) if x not in blocks[:n]], writer),
        "grounds": _html(grounds, writer),
        "latex": latex,
        "runs": formula_runs(latex) if latex else [],
        "reading": first and first._asdict(),
        "boxes": [box for excerpt in excerpts if excerpt for box in page_boxes(paper, excerpt)],
        "claims": [finding.claim.id for finding in findings],
    }


def _title(cite: Citer, spot: _Spot) -> list[Inline]:
    part = spot.part
    if spot.findings:
        first, *rest = cite.title(spot.findings[0])
        return [capitalised(str(first)), *rest]
    if isinstance(part, PaperFormula):
        name = f"Equation ({part.number})" if part.number else "A formula"
        return [name, *([", as part of ", *cite.claims(spot.mends)] if spot.mends else [])]
    return ["A part that was not read" + (f" (page {part.location.page})" if part.location.page else "")]


def _without_fault(writer: FaultWriter, finding: Finding) -> list[Block]:
    """Why a claim holds, or why it has no verdict."""
    cite, model = writer.cite, writer.model
    said = [] if finding.if_meant else [reason_of(model, finding)]
    if finding.verdict == HOLDS and finding.derived is not None:
        said = [["the model gives ", Digits(number(float(finding.derived), 7)), " for ", *cite.subject(finding)]]
    elif finding.verdict == HOLDS:
        how = "is exactly" if finding.decision.is_proved and finding.relative_error is None else "agrees with"
        said = [[f"this {how} what the model gives for ", *cite.subject(finding)]]
    if finding.relative_error is not None:
        said.append([f"its relative error is {percentage(finding.relative_error)}"])
    if not any(finding.claim.id in question.claims for question in cite.report.questions):
        said.append(prose(model, finding.doubt))
    said += readings(model, finding.notes)
    blocks: list[Block] = [Paragraph(listed(map(sentence, filter(None, said)), " ", " "))] if any(said) else []
    if finding.if_meant:
        blocks += [Paragraph("If it is as was supposed, this does not hold."), *writer.remedy(finding.if_meant)]
    return blocks
