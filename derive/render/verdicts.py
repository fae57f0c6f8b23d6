"""A verification for the terminal: each claim of a claims file, or of a manuscript only what does not hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from derive.document.blocks import Quoted
from derive.document.disputes import (
    Report,
    assignments,
    following,
    marked_parts,
    percentage,
    printed_at,
    repair_outcome,
    sentences,
    shared_settings,
)
from derive.document.verdicts import first_wrong_cell
from derive.model.records import Setting
from derive.notation.words import one_line, shortened
from derive.render import text
from derive.render.writer import plain_inline
from derive.verify.claims import Use
from derive.verify.proof.decide import HOLDS, NOT_CHECKED, VERDICTS
from derive.verify.records import Finding, TableFinding
from derive.wording import counted, listed, plural

_CONTEXT = 36  # The characters of a formula that are shown on each side of a change.
_MOST_PLACES = 8
_SOURCES = {
    "model": "the true model",
    "formula": "the paper's own formula",
    "neither": "neither the model nor the formula",
    "unknown": "something other than the model",
}


def verdict_text(report: Report, corrections: bool = True) -> str:
    """How much was checked, the counts, the claims, the tables, and how what holds was proved.

    Without `corrections`, the true formula of a wrong one is not worked out.
    """
    terminal = _TerminalSummary(report, corrections)
    parts: list[Iterable[str]] = [terminal.recovered(), terminal.coverage(), terminal.counts()]
    parts += terminal.faults() if report.is_of_manuscript else [terminal.claims()]
    parts += map(terminal.table, report.verification.tables)
    if report.is_of_manuscript:
        notes = map(one_line, report.verification.claims.notes)
        parts += [terminal.questions() if report.recovered else terminal.doubts()]
        parts += [terminal.approximations(), terminal.methods(), terminal.unchecked(), notes]
    else:
        parts.append(terminal.methods())
    return "\n\n".join(filter(None, ("\n".join(lines) for lines in parts)))


class _TerminalSummary:
    """The parts of the summary, each as lines."""

    def __init__(self, report: Report, corrections: bool) -> None:
        self.report, self.findings, self._corrects = report, report.verification.findings, corrections
        self._has_files = len({record.file for record in report.records.values()}) > 1
        self._given: dict[object, str] = {}  # Each definition that a correction has shown, with its claim's id.

    def recovered(self) -> Iterator[str]:
        if self.report.recovered:
            model = self.report.verification.model
            size = f"{counted(len(model.states), 'state')} and {counted(len(model.transitions), 'transition')}"
            yield f"A model of {size} was recovered from the paper. The report draws it; compare it with the paper's."

    def questions(self) -> Iterator[str]:
        questions = [question for question in self.report.questions if not question.answer]
        if questions:
            yield f"{counted(len(questions), 'question')}. Answer with --answer ID=ANSWER; yes means as it was read."
        for question in questions:
            yield f"{one_line(question.id)}  ({' or '.join(question.answers)})"
            records = [self.report.records[name] for name in question.claims]
            lines = [question.text if question.is_about_model else records[0].doubt]
            failing = {finding.claim.id for finding in self.report.verification.everything if finding.if_meant}
            for start, fails in (("As it was read, these fail", True), ("These wait on the answer", False)):
                places = [printed_at(x) or x.table or x.id for x in records if (x.id in failing) == fails]
                if places and question.is_about_model:
                    lines.append(f"{start}: {_some(places, '; ')}.")
            yield from _indented(lines)

    def coverage(self) -> Iterator[str]:
        coverage = self.report.coverage()
        yield f"Checked {coverage}." if coverage else "No equation or table was checked."
        rest = [entry for entry in self.report.entries if not entry.faults]
        sources = sum(entry.is_source and entry.use is Use.UNCHECKED for entry in rest)
        uses = Counter(entry.use for entry in rest) - Counter({Use.UNCHECKED: sources})
        others = [f"{uses[use]:,} {use.value}" for use in (Use.UNCHECKED, Use.SERVED, Use.ASIDE) if uses[use]]
        others += [f"{sources:,} from which the model was taken"] if sources else []
        if others:
            yield f"{'The rest' if coverage else 'Found'}: {'; '.join(others)}."

    def counts(self) -> Iterator[str]:
        everything = self.report.verification.everything
        groups = {
            "Formulas": Counter(finding.verdict for finding in everything if not finding.claim.value),
            "Printed numbers": Counter(finding.verdict for finding in everything if finding.claim.value),
        }
        shown = [*VERDICTS, NOT_CHECKED] if any(tally[NOT_CHECKED] for tally in groups.values()) else VERDICTS
        rows = [[kind, *(str(tally[x]) for x in shown), str(tally.total())] for kind, tally in groups.items() if tally]
        if rows:
            yield text.aligned([["", *shown, "total"], *rows])

    def claims(self) -> Iterator[str]:
        if any(finding.follows_from for finding in self.findings):
            roots = ", ".join(one_line(finding.claim.id) for finding in self.report.verification.root_causes)
            yield from (f"Root causes: {roots}.", "")
        rows = [[shortened(finding.claim.id, 60), finding.verdict] for finding in self.findings]
        for finding, line in zip(self.findings, text.aligned(rows, left=2).splitlines(), strict=True):
            yield line
            yield from _indented(self._details(finding))

    def faults(self) -> Iterator[list[str]]:
        for title, follows in (("Root causes:", False), ("Errors that follow from these:", True)):
            faults = [finding for finding in self.report.faults if bool(finding.follows_from) == follows]
            if faults:
                yield [title]
            for finding in faults:
                yield [self._heading(finding, finding.verdict), *_indented(self._details(finding))]

    def _heading(self, finding: Finding, outcome: str = "") -> str:
        record = self.report.records[finding.claim.id]
        place = ", ".join(filter(None, [Path(record.file).name if self._has_files else "", printed_at(record)]))
        return "  ".join(filter(None, map(one_line, [place, record.id, outcome])))

    def _details(self, finding: Finding) -> Iterator[str]:
        yield from sentences(self.report.records[finding.claim.id])
        for repair in finding.diagnosis.repairs if finding.diagnosis else ():
            yield f"{repair_outcome(repair)}:"
            for name, part in marked_parts(repair, finding).items():
                yield f"  {name} = {_near_changes(part)}" if name else f"  {_near_changes(part)}"
        if finding.correct_text:
            yield f"Correct: {finding.correct_text}"
        elif self._corrects and (correction := self.report.evidence.correction(finding)):
            if correction.in_time:
                yield f"Correct: {plain_inline(correction.in_time)}"
                return
            yield f"{'Correct transform' if finding.in_time else 'Correct'}: {plain_inline(correction.value)}"
            owners = {x: self._given.setdefault(x, finding.claim.id) for x in correction.definitions}
            yield from (f"  {plain_inline(x)}" for x, owner in owners.items() if owner == finding.claim.id)
            if earlier := [owner for owner in dict.fromkeys(owners.values()) if owner != finding.claim.id]:
                yield f"  with the other parts as under {listed(earlier)}"

    def table(self, found: TableFinding) -> Iterator[str]:
        table, said = found.table, [f"Cells that hold: {found.holding} of {len(found.cells)}."]
        yield f"{one_line(table.id)} follows from {_SOURCES[found.source]}."
        if isinstance(found.own, int):
            said.append(f"The paper's own formula, as transcribed, reproduces {found.own}.")
        else:
            said.append(f"It is not compared with a formula: {found.own}.")
        said += following(found.follows_from)
        if first := first_wrong_cell(found) or found.first_disputed:
            said += ["The first cell that does not hold:", *sentences(self.report.records[first.claim.id])]
        yield from _indented(filter(None, [*said, table.note]))
        if first:
            shared, columns = shared_settings(table)
            if shared:
                yield from _indented([f"Each cell is at {_settings(shared)}:"])
            headings = [table.vary, *(_settings(column) or "base" for column in columns)]
            rows = [[key, *(_cell(found.cells[x.id]) if x else "" for x in cells)] for key, cells in table.rows]
            yield from _indented(text.aligned([headings, *rows]).splitlines())

    def doubts(self) -> Iterator[str]:
        if self.report.doubts:
            yield f"{counted(len(self.report.doubts), 'question')} for the author:"
        for first, *others in self.report.doubts:
            record = self.report.records[first.claim.id]
            yield self._heading(first, f"and {len(others)} more" if others else "")
            yield from _indented([record.doubt, f"It was not checked: {record.reason}."])

    def approximations(self) -> Iterator[str]:
        if self.report.approximations:
            yield "Approximations:"
        for finding in self.report.approximations:
            yield self._heading(finding, f"relative error {percentage(finding.relative_error or 0)}")

    def methods(self) -> Iterator[str]:
        decisions = [finding.decision for finding in self.findings if finding.verdict == HOLDS]
        for (particular, method), count in Counter((x.particular, x.method) for x in decisions).items():
            laws = "the declared laws" if particular else "arbitrary laws"
            yield f"{count} {plural(count, 'holds', 'hold')}: for {laws}, by {method}."
        if self.report.is_of_manuscript:
            yield from _indented(f"Note: {reading.rstrip('.')}." for reading in self.report.readings)

    def unchecked(self) -> Iterator[str]:
        if self.report.unchecked:
            yield f"{sum(map(len, self.report.unchecked.values()))} not checked:"
        for reason, group in self.report.unchecked.items():
            places = (f"line {x.claim.line}" if x.claim.line else x.claim.id for x in group)
            yield from _indented([f"{_some(places)}: {reason}."])


def _some(places: Iterable[str], between: str = ", ") -> str:
    """The first few different places, and the number of the others."""
    distinct = list(dict.fromkeys(places))
    more = f" and {len(distinct) - _MOST_PLACES} more" if len(distinct) > _MOST_PLACES else ""
    return between.join(distinct[:_MOST_PLACES]) + more


def _near_changes(quoted: Quoted) -> str:
    """The formula with its changes marked, less the long stretches that stay as they are."""
    spans = list(quoted.spans)
    for position, span in enumerate(spans):
        before = _CONTEXT if position > 0 else 0
        after = _CONTEXT if position < len(spans) - 1 else 0
        if not span.change and len(spans) > 1 and len(span.latex) > before + after + _CONTEXT:
            spans[position] = span._replace(latex=f"{span.latex[:before]} ... {span.latex[len(span.latex) - after :]}")
    return plain_inline(Quoted(spans))


def _settings(settings: Sequence[Setting]) -> str:
    return assignments({setting.name: setting.text for setting in settings})


def _cell(finding: Finding) -> str:
    printed = finding.claim.value.text if finding.claim.value else ""
    return printed if finding.verdict == HOLDS else f"{printed} -> {finding.corrected or finding.verdict}"


def _indented(lines: Iterable[str]) -> list[str]:
    return ["    " + "".join(c if c.isprintable() else " " for c in line) for line in lines]
