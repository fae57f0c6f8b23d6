"""Which findings a marked copy shows, and where. `text.py`, `word.py` and `derive.pdf` write the formats."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path

from derive.verify.claims import Quotation
from derive.verify.marked.text import TextMarker
from derive.verify.proof.decide import HOLDS
from derive.verify.reading.formula import LEFT
from derive.verify.records import Finding, Verification
from derive.verify.source.transcript import Excerpt
from derive.verify.source.tree import Manuscript

# Words for a finding, given whether its repair is shown already. Mathematics stands between dollar signs.
NoteWriter = Callable[[Finding, bool], str]
_RED, _BLUE = (255, 70, 50), (40, 140, 255)


def marked_copy(
    manuscript: Manuscript, verification: Verification, note: NoteWriter, folder: Path | None = None
) -> tuple[str, str | bytes]:
    """The copy's file name and content. From `folder`, its place, LaTeX finds the paper's class and figures."""
    path = manuscript.path
    name = f"{path.stem}.marked{'.tex' if manuscript.format == 'tex' else path.suffix}"
    noted = [finding for finding in verification.everything if finding.is_fault or finding.doubt]
    placed = [(finding, anchor) for finding in noted if (anchor := anchor_of(finding))]
    if manuscript.format == "word":
        from derive.verify.marked.word import with_comments

        notes = [(anchor, note(finding, False)) for finding, anchor in placed]
        return name, with_comments(manuscript.transcript, [(anchor, words) for anchor, words in notes if words])
    if manuscript.format == "pdf":
        return f"{path.stem}.marked.pdf", _highlighted(manuscript, placed, note)
    marker = TextMarker(manuscript)
    mended: dict[Excerpt, object] = {}
    for finding, anchor in placed:
        is_marked = finding.is_fault and (_show_number(marker, finding) or _show_repairs(marker, finding, mended))
        if words := note(finding, is_marked):
            marker.add_note(anchor.positions[-1], words)
    return name, marker.copy(folder)


def _highlighted(manuscript: Manuscript, placed: list[tuple[Finding, Excerpt]], note: NoteWriter) -> bytes:
    """A PDF with its faults in red and its doubts in blue. A definition that a repair changes is marked too."""
    from derive.pdf.highlights import Highlight, with_highlights
    from derive.verify.marked.linear import readable

    marks: dict[Excerpt, Highlight] = {}
    questions: dict[str, str] = {}  # The cells of a table have one note for their question.
    for finding, anchor in sorted(placed, key=lambda pair: (not pair[0].is_fault, bool(pair[0].follows_from))):
        words = note(finding, False)
        if finding.doubt and (words or finding.if_meant):
            words = words or questions.get(finding.doubt, "")
            questions[finding.doubt] = words
        repairs = finding.diagnosis.repairs if finding.diagnosis and not finding.follows_from else []
        mended = {name for repair in repairs if repair.verdict == HOLDS for name in repair.texts}
        parts = [excerpt for name, excerpt in excerpts_of(finding).items() if name in mended]
        kind = (_RED, "Error") if finding.is_fault else (_BLUE, "Question")
        for excerpt in [anchor, *parts] if words or finding.is_fault else []:
            lines = manuscript.transcript.page_boxes(excerpt)
            marks.setdefault(excerpt, Highlight(lines, *kind, readable(words or "This does not hold; see the report.")))
    return with_highlights(manuscript.path, list(marks.values()))


def excerpts_of(finding: Finding) -> dict[str, Excerpt]:
    """Where the paper prints a claim's definitions, by name, and its own formula or number, under ""."""
    claim = finding.claim
    sources = {"": claim.formula or claim.value, LEFT: claim.quantity, **claim.definitions}
    texts = {name: source.text for name, source in sources.items() if source}
    return {name: text.excerpt for name, text in texts.items() if isinstance(text, Quotation)}


def anchor_of(finding: Finding) -> Excerpt | None:
    """The formula or number that a finding is about, or else its left-hand side."""
    left_side = finding.claim.quantity.text
    return excerpts_of(finding).get("") or (left_side.excerpt if isinstance(left_side, Quotation) else None)


def _show_number(marker: TextMarker, finding: Finding) -> bool:
    judged, printed = finding.claim.value, excerpts_of(finding).get("")
    if not (judged and printed and finding.corrected):
        return False
    corrected = in_printed_scale(finding.corrected, printed.text, judged.text)
    return marker.change_all([(printed, 0, len(printed.text), corrected)])


def in_printed_scale(corrected: str, printed: str, judged: str) -> str:
    """The right number as LaTeX. If the printed one is in another scale, such as per cent, it is put in that."""
    scale = judged.partition("e")[2]
    if scale and corrected[-1].isdigit() and not re.search(r"\d[eE]|10\s*\^", printed):
        with suppress(InvalidOperation, ValueError):
            return f"{Decimal(corrected).scaleb(-int(scale)):f}" + (r"\%" if "%" in printed else "")
    return re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", corrected).replace("inf", r"\infty")


def _show_repairs(marker: TextMarker, finding: Finding, mended: dict[Excerpt, object]) -> bool:
    """Show each repair that agrees with those shown so far, which `mended` has, and say whether any is in view.

    A definition that several formulas share is mended once, and the repair of a whole formula is right only while the
    definitions that it leaves alone stay so.
    """
    excerpts, is_shown = excerpts_of(finding), False
    for repair in finding.diagnosis.repairs if finding.diagnosis else ():
        kept = [name for name in finding.texts if name in excerpts and repair.mends == "formula"]
        names = dict.fromkeys([*(change.name for change in repair.changes), *kept])
        own = {name: [change for change in repair.changes if change.name == name] for name in names}
        if not all(name in excerpts and mended.get(excerpts[name], own[name]) == own[name] for name in own):
            continue
        new = {excerpts[name]: changes for name, changes in own.items() if excerpts[name] not in mended}
        splices = [(excerpt, *change[1:]) for excerpt, changes in new.items() for change in changes]
        if repair.changes and marker.change_all(splices):
            mended |= new
            is_shown = True
    return is_shown
