"""A verification for the terminal: each claim of a claims file, or of a manuscript only what does not hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from derive.document.blocks import Quoted
from derive.document.disputes import Dispute, JudgedTable, Report, printed_at, sentences
from derive.render import text
from derive.render.writer import plain_inline
from derive.verify.findings import Finding

_CONTEXT = 36  # The characters of a formula that are shown on each side of a change.
_MOST_PLACES = 8


def verdict_text(report: Report) -> str:
    """The counts, the claims, the tables, and how what holds was proved."""
    lines = [text.aligned(report.counts()), ""]
    lines += _manuscript(report) if report.is_of_manuscript else _claims(report)
    for table in report.tables:
        lines += ["", *_table(table)]
    lines += ["", *(f"{len(group)} hold: {how[0].lower()}{how[1:]}." for how, group in report.holding.items())]
    if report.is_of_manuscript:
        lines += _indented(f"Note: {reading.rstrip('.')}." for reading in report.readings)
        lines += ["", *_unchecked(report), *map(text.one_line, report.verification.claims.notes)]
    return "\n".join(lines).replace("\n\n\n", "\n\n").rstrip()


def _claims(report: Report) -> Iterator[str]:
    findings, disputes = report.verification.findings, {dispute.record.id: dispute for dispute in report.disputes}
    if any(finding.follows_from for finding in findings):
        roots = ", ".join(text.one_line(finding.claim.id) for finding in report.verification.root_causes)
        yield from (f"Root causes: {roots}.", "")
    rows = [[text.shortened(finding.claim.id, 60), finding.verdict] for finding in findings]
    for finding, line in zip(findings, text.aligned(rows, left=2).splitlines(), strict=True):
        dispute = disputes.get(finding.claim.id)
        yield line
        yield from _indented(_dispute(dispute) if dispute else sentences(report.records[finding.claim.id]))


def _manuscript(report: Report) -> Iterator[str]:
    has_files = len({record.file for record in report.verdicts}) > 1
    for title, follows in (("Root causes:", False), ("Errors that follow from these:", True)):
        disputes = [dispute for dispute in report.disputes if bool(dispute.finding.follows_from) == follows]
        yield from [title, ""] if disputes else []
        for dispute in disputes:
            record = dispute.record
            place = ", ".join(filter(None, [Path(record.file).name * has_files, printed_at(record)]))
            yield "  ".join(filter(None, map(text.one_line, [place, record.id, record.verdict])))
            yield from (*_indented(_dispute(dispute)), "")


def _unchecked(report: Report) -> Iterator[str]:
    def place(finding: Finding) -> str:
        return f"line {finding.claim.line}" if finding.claim.line else finding.claim.id

    if report.unchecked:
        yield f"{sum(map(len, report.unchecked.values()))} not checked:"
    for reason, group in report.unchecked.items():
        places = list(dict.fromkeys(map(place, group)))
        more = f" and {len(places) - _MOST_PLACES} more" if len(places) > _MOST_PLACES else ""
        yield from _indented([f"{', '.join(places[:_MOST_PLACES])}{more}: {reason}."])


def _dispute(dispute: Dispute) -> Iterator[str]:
    yield from dispute.sentences
    for repair in dispute.repairs:
        yield repair.sentence
        yield from (f"  {name and f'{name} = '}{_near_changes(part)}" for name, part in repair.parts.items())
    if dispute.finding.correct_text:
        yield f"Correct: {dispute.finding.correct_text}"
    elif dispute.correction:
        yield f"Correct{' transform' if dispute.finding.in_time else ''}: {plain_inline(dispute.correction.value)}"
        yield from (f"  {plain_inline(definition)}" for definition in dispute.correction.definitions)
    elif dispute.same_as:
        yield f"Correct: as under {dispute.same_as}"


def _near_changes(quoted: Quoted) -> str:
    """The formula with its changes marked, less the long stretches that stay as they are."""
    spans = list(quoted.spans)
    for n, span in enumerate(spans):
        before, after = _CONTEXT * (n > 0), _CONTEXT * (n < len(spans) - 1)
        if not span.change and len(spans) > 1 and len(span.latex) > before + after + _CONTEXT:
            spans[n] = span._replace(latex=f"{span.latex[:before]} ... {span.latex[len(span.latex) - after :]}")
    return plain_inline(Quoted(spans))


def _table(judged: JudgedTable) -> Iterator[str]:
    table = judged.finding.table
    yield f"{text.one_line(table.id)} follows from {judged.source}."
    yield from _indented(judged.sentences)
    if judged.finding.holding < len(judged.finding.cells):
        yield from _indented([f"Each cell is at {judged.at}:"] if judged.at else [])
        rows = [[first, *(f"{x} -> {right}" if right else x for x, right in cells)] for first, cells in judged.rows]
        yield from _indented(text.aligned([[table.vary, *judged.headings], *rows]).splitlines())


def _indented(lines: Iterable[str]) -> list[str]:
    return ["    " + "".join(c if c.isprintable() else " " for c in line) for line in lines]
