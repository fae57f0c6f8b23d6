"""What a report says of each claim and table that does not hold, in words and in no format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from derive.document.blocks import Quoted, QuotedSpan
from derive.document.verdicts import Correction, Evidence, Verdict
from derive.notation import digits
from derive.study.sweep import heading
from derive.verify.findings import Finding, TableFinding
from derive.verify.proof.decide import EXPONENTIAL_ONLY, HOLDS, NOT_CHECKED, UNREADABLE, VERDICTS
from derive.verify.reading.formula import MAIN
from derive.verify.repair.records import Change, Repair

_FAULTS = {
    "numerator": "The numerator is at fault.",
    "denominator": "The denominator is at fault.",
    "both": "Both the numerator and the denominator are at fault.",
}
_SOURCES = {
    "model": "the true model",
    "formula": "the paper's own formula",
    "neither": "neither the model nor the formula",
    "unknown": "something other than the model",
}
_OUTCOMES = {HOLDS: "exactly right", EXPONENTIAL_ONLY: "right for exponential timers, though not in general"}


@dataclass(frozen=True)
class ShownRepair:
    """A repair's outcome in words, and each part that it changes, by the part's name, with the change marked."""

    sentence: str
    parts: dict[str, Quoted]


@dataclass(frozen=True)
class Dispute:
    """A claim that does not hold. `same_as` names an earlier claim under which its long correction stands."""

    finding: Finding
    record: Verdict
    definitions: list[tuple[str, str]]
    sentences: list[str]
    repairs: list[ShownRepair]
    correction: Correction | None
    same_as: str

    @property
    def outcome(self) -> str:
        """A few words for a summary."""
        fault = "both sides" if self.record.fault == "both" else self.record.fault
        mended = " and ".join(dict.fromkeys(repair["mends"] for repair in self.record.repairs))
        follows = f"follows from {', '.join(self.finding.follows_from)}" * bool(self.finding.follows_from)
        return "; ".join(filter(None, [follows, fault and f"{fault} at fault", mended and f"{mended} repaired"]))


@dataclass(frozen=True)
class JudgedTable:
    """A printed table. Each row has its heading, and for each cell what is printed and any correction."""

    finding: TableFinding
    source: str
    sentences: list[str]
    rows: list[tuple[str, list[tuple[str, str]]]]

    @property
    def _shared(self) -> set[str]:
        columns = [{heading((setting,)) for setting in column} for column in self.finding.table.columns]
        return set.intersection(*columns) if columns else set()

    @property
    def at(self) -> str:
        """The settings of the whole table, among them those that every column repeats."""
        table = self.finding.table
        repeated = [x for column in table.columns[:1] for x in column if heading((x,)) in self._shared]
        return heading((*table.at, *repeated)) if table.at or repeated else ""

    @property
    def headings(self) -> list[str]:
        """For each column, the settings that are not the same in all."""
        shared = self._shared
        return [
            heading(tuple(x for x in column if heading((x,)) not in shared)) for column in self.finding.table.columns
        ]


class Report:
    """A verification, with its verdicts and all that is said about them."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.verification = evidence, evidence.verification
        self.verdicts = evidence.verdicts()
        self.records = {record.id: record for record in self.verdicts}

    @property
    def is_of_manuscript(self) -> bool:
        """Whether the claims were found in a paper, and not typed into a claims file."""
        return any(finding.claim.extracted for finding in self.verification.everything)

    def counts(self) -> list[list[str]]:
        """A row of headings, then the number of formulas and of printed numbers with each verdict."""
        everything = self.verification.everything
        groups = {
            "Formulas": Counter(finding.verdict for finding in everything if not finding.claim.value),
            "Printed numbers": Counter(finding.verdict for finding in everything if finding.claim.value),
        }
        shown = [*VERDICTS, *([NOT_CHECKED] if any(tally[NOT_CHECKED] for tally in groups.values()) else [])]
        rows = [[kind, *(str(tally[x]) for x in shown), str(tally.total())] for kind, tally in groups.items() if tally]
        return [["", *shown, "total"], *rows]

    @cached_property
    def disputes(self) -> list[Dispute]:
        """Root causes first, then what follows from them. A definition or a long correction is given only once."""
        found = []
        shown: set[tuple[str, str]] = set()
        corrected: dict[tuple[str, str], str] = {}
        faults = [finding for finding in self.verification.findings if finding.is_fault]
        for finding in sorted(faults, key=lambda finding: bool(finding.follows_from)):
            record, correction = self.records[finding.claim.id], self.evidence.correction(finding)
            definitions = [pair for pair in finding.texts.items() if pair[0] != MAIN and pair not in shown]
            shown.update(definitions)
            same_as = ""
            if correction and correction.definitions:
                first = corrected.setdefault((record.correct, str(record.correct_definitions)), record.id)
                correction, same_as = (correction, "") if first == record.id else (None, first)
            repairs = [_shown(repair, finding) for repair in finding.diagnosis.repairs] if finding.diagnosis else []
            found.append(Dispute(finding, record, definitions, sentences(record), repairs, correction, same_as))
        return found

    @cached_property
    def tables(self) -> list[JudgedTable]:
        """Every printed table, whether it holds or not."""
        return list(map(self._table, self.verification.tables))

    def _table(self, found: TableFinding) -> JudgedTable:
        said = [f"Cells that hold: {found.holding} of {len(found.cells)}."]
        if isinstance(found.own, int):
            said.append(f"The paper's own formula, as transcribed, reproduces {found.own}.")
        else:
            said.append(f"It is not compared with a formula: {found.own}.")
        said += _following(found.follows_from)
        if found.first_disputed:
            said += ["The first cell that does not hold:", *sentences(self.records[found.first_disputed.claim.id])]
        rows = [
            (first, [_cell(found.cells[cell.id] if cell else None) for cell in row]) for first, row in found.table.rows
        ]
        return JudgedTable(found, _SOURCES[found.source], said + [found.table.note] * bool(found.table.note), rows)

    @cached_property
    def holding(self) -> dict[str, list[Finding]]:
        """The claims that hold, by how that was shown."""
        groups: dict[str, list[Finding]] = {}
        for finding in (finding for finding in self.verification.findings if finding.verdict == HOLDS):
            scope = "For the declared laws" if finding.decision.particular else "For arbitrary laws"
            groups.setdefault(f"{scope}, by {finding.decision.method}", []).append(finding)
        return groups

    @cached_property
    def readings(self) -> list[str]:
        """How symbols were read in the claims that hold, each reading once."""
        holding = (finding for group in self.holding.values() for finding in group)
        return list(dict.fromkeys(note for finding in holding for note in self.records[finding.claim.id].notes))

    @cached_property
    def unchecked(self) -> dict[str, list[Finding]]:
        """The claims that were not checked, by the reason."""
        groups: dict[str, list[Finding]] = {}
        for finding in (finding for finding in self.verification.findings if finding.verdict == NOT_CHECKED):
            groups.setdefault(finding.reason, []).append(finding)
        return groups


def printed_at(record: Verdict) -> str:
    """Where the paper prints a claim, as in "line 12, eq. 7", as far as that is known."""
    return ", ".join(
        filter(None, [f"line {record.line}" * bool(record.line), record.equation and f"eq. {record.equation}"])
    )


def assignments(values: Mapping[str, str], sign: str = " = ") -> str:
    """Names with their values, as in "lambda = 0.1, theta = 2"."""
    return ", ".join(f"{name}{sign}{value}" for name, value in values.items())


def sentences(record: Verdict) -> list[str]:
    """What was found, in plain words that hold no formula."""
    cause = "It cannot be read" if record.verdict == UNREADABLE else "It was not checked"
    found = [f"{cause}: {record.reason}."] if record.reason else []
    if record.verdict == EXPONENTIAL_ONLY:
        found.append("It is true when every timer is exponential, and false in general.")
    if witness := record.witness:
        printed, derived = _apart(witness["printed"], witness["derived"])
        where = "; ".join(filter(None, [assignments(witness["at"]), assignments(witness["laws"], ": ")]))
        found.append(f"{f'At {where}, it' if where else 'It'} gives {printed}, and the true value is {derived}.")
    if record.simulation:
        estimate, low, high = (x if isinstance(x, str) else digits.number(x, 6) for x in record.simulation.values())
        found.append(f"The simulation there gives {estimate} (95% interval {low} to {high}).")
    found += [_FAULTS[record.fault]] if record.fault else []
    found += [] if record.table else _following(record.follows_from)
    return found + [f"Note: {note.rstrip('.')}." for note in record.notes]


def _following(causes: Sequence[str]) -> list[str]:
    return [f"It follows from the error in {' and '.join(causes)}, and is right given that."] if causes else []


def _apart(first: float | str, second: float | str) -> tuple[str, str]:
    """Two values, to enough digits to tell them apart."""
    for count in range(7, 18):
        one, other = (x if isinstance(x, str) else digits.number(x, count) for x in (first, second))
        if one != other:
            break
    return one, other


def _cell(finding: Finding | None) -> tuple[str, str]:
    if finding is None or finding.claim.value is None:
        return "", ""
    return finding.claim.value.text, "" if finding.verdict == HOLDS else finding.corrected or finding.verdict


def _shown(repair: Repair, finding: Finding) -> ShownRepair:
    count = {1: "one edit", 2: "two edits"}.get(len(repair.edits), f"{len(repair.edits)} edits")
    parts = {name: Quoted.of(mended) for name, mended in repair.texts.items()}
    for name in dict.fromkeys(change.name for change in repair.changes):
        parts[name] = _marked(finding.texts[name], (change for change in repair.changes if change.name == name))
    return ShownRepair(f"After {count}, the {repair.mends} is {_OUTCOMES[repair.verdict]}:", parts)


def _marked(printed: str, changes: Iterable[Change]) -> Quoted:
    spans, position = [], 0
    for _, start, end, coming in changes:
        spans += [
            QuotedSpan(printed[position:start]),
            QuotedSpan(printed[start:end], "struck"),
            QuotedSpan(coming, "inserted"),
        ]
        position = end
    return Quoted(tuple(span for span in [*spans, QuotedSpan(printed[position:])] if span.latex))
