"""The short note that stands beside each finding in a marked copy of the paper."""

from __future__ import annotations

from functools import partial

from derive.document.blocks import Inline, Quoted
from derive.document.disputes import Report, exact_repairs
from derive.document.referee.citing import Citer
from derive.document.referee.formulas import is_repair_clumsy, right_number
from derive.document.referee.prose import prose, sentence
from derive.document.verdicts import granting
from derive.verify.marked.copies import NoteWriter
from derive.verify.proof.decide import EXPONENTIAL_ONLY, UNREADABLE
from derive.verify.reading.formula import LEFT, MAIN
from derive.verify.records import Finding

_LONGEST_FORMULA = 240  # Characters of LaTeX. A longer correction is left to the report.
_PARTLY_MARKED = "The marked change mends it only in part; see the report."


def finding_note(report: Report) -> NoteWriter:
    """The writer of the notes on one report's findings, as `marked_copy` takes it."""
    return partial(_note, Citer(report))


def _note(cite: Citer, finding: Finding, is_marked: bool) -> str:
    """Whole sentences, with mathematics between dollar signs. A cell whose true value is marked needs none."""
    is_cell = cite.report.entry_of[finding.claim.id].is_table
    if finding.doubt:
        is_first = any(group[0] is finding for group in cite.report.doubts)
        right = finding.if_meant and not is_cell and _right_form(cite, finding.if_meant)
        question = _with_dollars(prose(cite.model, finding.doubt))
        if finding.if_meant and not is_cell:
            question += f" {granting(finding.doubt)}, it {f'should be {right}' if right else 'does not hold'}."
        return question if is_first else ""
    if is_cell:
        return "" if is_marked or not finding.corrected else f"This should be ${right_number(finding)}$."
    if is_marked:
        remedy = _where_marked(cite, finding) if finding.claim.value or exact_repairs(finding) else _PARTLY_MARKED
    else:
        right = _right_form(cite, finding)
        remedy = f"It should be {right}." if right else "See the report."
    return f"{_with_dollars(sentence(_complaint(cite, finding)))} {remedy}"


def _where_marked(cite: Citer, finding: Finding) -> str:
    """The sentence that points to a marked correction, which may stand in the equation of a definition."""
    names = [name for repair in exact_repairs(finding) for name in repair.texts]
    entries = [entry for name in names if (entry := cite.report.definition_of(finding, name))]
    is_elsewhere = entries and len(entries) == len(names)
    return (
        f"The correction is marked in {_with_dollars(cite.entries(entries))}."
        if is_elsewhere
        else "The correction is marked."
    )


def _complaint(cite: Citer, finding: Finding) -> list[Inline]:
    """What is wrong. It names the quantity, since a note stands beside a display that may have several."""
    subject = ["the value of " if finding.claim.value else "the formula for ", *cite.subject(finding)]
    if finding.verdict == UNREADABLE:
        return [*subject, " cannot be read as printed"]
    if finding.follows_from:
        return [*subject, " is wrong because of ", *cite.causes(finding.follows_from)]
    if finding.verdict == EXPONENTIAL_ONLY:
        return [*subject, " holds only when all times are exponential"]
    return [*subject, " does not hold"]


def _right_form(cite: Citer, finding: Finding) -> str:
    """What a wrong claim should be, in the paper's letters, if that is short."""
    if finding.claim.value:
        return f"${right_number(finding)}$" if finding.corrected else ""
    repairs = [] if is_repair_clumsy(cite.report.evidence, finding) else exact_repairs(finding)
    mended = {name: text for repair in repairs for name, text in repair.texts.items()}
    forms = [text if name == MAIN else f"{name} = {text}" for name, text in mended.items() if name != LEFT]
    forms += [f"{mended[LEFT]} = {finding.texts[MAIN]}"] if LEFT in mended else []
    if not forms and finding.correct_text:
        forms = [finding.correct_text]
    if not forms and (correction := cite.report.evidence.correction(finding)):
        forms = [cite.report.evidence.corrector.in_papers_letters(finding, correction)]
    if not any(forms) or sum(map(len, forms)) > _LONGEST_FORMULA:
        return ""
    return " and ".join(f"${form.strip()}$" for form in forms)


def _with_dollars(parts: list[Inline]) -> str:
    return "".join(f"${part.spans[0].latex}$" if isinstance(part, Quoted) else str(part) for part in parts)
