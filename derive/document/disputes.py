"""A verification, arranged for those who present it: the referee's report, the terminal, and a notebook."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from derive.document.blocks import Quoted, QuotedSpan
from derive.document.verdicts import Evidence, Verdict
from derive.model.records import Setting
from derive.notation import digits
from derive.verify.claims import PaperItem, PrintedTable, Quotation, Use
from derive.verify.proof.decide import EXPONENTIAL_ONLY, HOLDS, NOT_CHECKED, UNREADABLE
from derive.verify.records import Finding, TableFinding
from derive.verify.repair.records import Change, Repair
from derive.verify.source.tree import Manuscript
from derive.verify.unaided.records import HOLDS_IF, IS_SOURCE, Question, RecoveredModel
from derive.wording import counted, listed

SIDES_AT_FAULT = {
    "numerator": "The numerator is at fault.",
    "denominator": "The denominator is at fault.",
    "both": "Both the numerator and the denominator are at fault.",
}
_OUTCOMES = {HOLDS: "exactly right", EXPONENTIAL_ONLY: "right for exponential times, though not in general"}
_MOST_ASKED_APART = 3  # Formulas that fail by one part of a recovered model, and still get a correction each.
_NUMBERED_ID = re.compile(r"(?:eq|equation|table)[ .]?([0-9]+[a-z]?)(?:-.*)?", re.IGNORECASE)


class AccountEntry(NamedTuple):
    """One equation or table of the paper, and what became of it.

    `findings` are those on its formulas and numbers, the cells of its `tables` among them.
    """

    item: PaperItem
    use: Use
    findings: list[Finding]
    tables: list[TableFinding]

    @property
    def is_table(self) -> bool:
        """Whether the paper prints it as a table."""
        return self.item.kind == "table"

    @property
    def is_result(self) -> bool:
        """Whether it states something about the model, and is no definition, value or general theory."""
        return self.use in (Use.CHECKED, Use.UNCHECKED)

    @property
    def is_source(self) -> bool:
        """Whether it lacks a verdict only because the model was taken from it."""
        return {finding.reason for finding in self.unchecked} == {IS_SOURCE}

    @property
    def faults(self) -> list[Finding]:
        """The findings on what is wrong in it."""
        return [finding for finding in self.findings if finding.is_fault]

    @property
    def unchecked(self) -> list[Finding]:
        """The findings on what it says of the model, and that has neither a verdict nor a relative error."""
        about_model = (finding for finding in self.findings if not finding.claim.aside)
        return [x for x in about_model if x.verdict == NOT_CHECKED and x.relative_error is None]


class Report:
    """A verification, with a record of each verdict and the account of every equation and table.

    It has `recovered` if the model was taken from the `manuscript` itself.
    """

    def __init__(
        self,
        evidence: Evidence,
        manuscript: Manuscript | None = None,
        questions: Sequence[Question] = (),
        recovered: RecoveredModel | None = None,
    ) -> None:
        self.manuscript, self.questions, self.recovered = manuscript, questions, recovered
        self.evidence, self.verification = evidence, evidence.verification
        self.records = {record.id: record for record in evidence.verdicts()}
        self.is_of_manuscript = any(finding.claim.extracted for finding in self.verification.everything)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """The whole record of each claim and cell. Unlike `records`, these have the true formulas, which take time."""
        return [self.evidence.with_correction(self.records[x.claim.id], x) for x in self.verification.everything]

    @cached_property
    def entries(self) -> list[AccountEntry]:
        """Every equation and table, in the paper's order."""
        findings = {finding.claim.id: finding for finding in self.verification.findings}
        tables = {table.table.id: table for table in self.verification.tables}
        entries = []
        for item, use in self.verification.account:
            own_tables = [tables[name] for name in item.ids if name in tables]
            own = [findings[name] for name in item.ids if name not in tables]
            own += [cell for table in own_tables for cell in table.cells.values()]
            # In a typed claims file, an id such as eq7-mtsf or table2 gives the paper's number.
            is_typed = len(item.ids) == 1 and not any(finding.claim.extracted for finding in own)
            if is_typed and not item.number and (numbered := _NUMBERED_ID.fullmatch(item.ids[0])):
                item = item._replace(number=numbered[1], kind="table" if item.ids[0][0] in "tT" else item.kind)
            entries.append(AccountEntry(item, use, own, own_tables))
        return entries if self.verification.claims.items else _with_tables_joined(entries)

    @cached_property
    def entry_of(self) -> dict[str, AccountEntry]:
        """The equation or table that has each claim and cell, by its id."""
        return {finding.claim.id: entry for entry in self.entries for finding in entry.findings}

    @property
    def faults(self) -> list[Finding]:
        """The claims that do not hold: the root causes first, and then what follows from them."""
        faults = [finding for finding in self.verification.findings if finding.is_fault]
        return sorted(faults, key=lambda finding: bool(finding.follows_from))

    @property
    def has_faults(self) -> bool:
        """Whether any claim or cell does not hold."""
        return any(finding.is_fault for finding in self.verification.everything)

    @cached_property
    def unchecked(self) -> dict[str, list[Finding]]:
        """The claims and cells with no verdict, by the reason. Doubts and approximations are not among them."""
        groups: dict[str, list[Finding]] = {}
        for finding in self.verification.everything:
            if finding.verdict == NOT_CHECKED and not finding.doubt and finding.relative_error is None:
                groups.setdefault(finding.reason, []).append(finding)
        return groups

    @cached_property
    def wide_questions(self) -> set[str]:
        """The questions about a recovered model, by their texts, on which many failing formulas wait."""
        failing = (x for x in self.verification.findings if x.doubt and x.reason != HOLDS_IF)
        counts = Counter(finding.doubt for finding in failing)
        return {x.text for x in self.questions if x.is_about_model and counts[x.text] > _MOST_ASKED_APART}

    @cached_property
    def doubts(self) -> list[list[Finding]]:
        """The claims about which the author is asked. The cells of a table that share a question are one group.

        So are all that fail by one part of a recovered model, if they are many: that part is then the likelier fault.
        """
        groups: dict[object, list[Finding]] = {}
        for finding in self.verification.everything:
            if finding.doubt and finding.reason != HOLDS_IF:
                entry = self.entry_of.get(finding.claim.id)
                subject = entry.item if entry and entry.is_table else finding.claim.id
                groups.setdefault(
                    (None if finding.doubt in self.wide_questions else subject, finding.doubt), []
                ).append(finding)
        return list(groups.values())

    @property
    def supposed(self) -> list[Finding]:
        """The claims that hold only by what was supposed in a recovered model."""
        return [finding for finding in self.verification.everything if finding.reason == HOLDS_IF]

    @property
    def approximations(self) -> list[Finding]:
        """The claims that the paper gives as approximate, each with its relative error."""
        return [finding for finding in self.verification.everything if finding.relative_error is not None]

    @property
    def leaves_unchecked(self) -> bool:
        """Whether an equation or a table about the model is left unchecked, wholly or in part."""
        return any(entry.use is Use.UNCHECKED or entry.unchecked for entry in self.entries)

    def definition_of(self, finding: Finding, name: str) -> AccountEntry | None:
        """The equation that defines a part of a claim, if it has a number, and that is another than the claim's."""
        source = finding.claim.definitions.get(name)
        if source is None or not isinstance(source.text, Quotation):
            return None
        printed, own = source.text.excerpt.text.strip(), self.entry_of[finding.claim.id].item
        equations = [x for x in self.entries if x.item.kind == "equation" and printed in x.item.text]
        defining = [x for x in equations if x.item.text.partition("=")[0].strip(" &") == name]
        return defining[0] if len(defining) == 1 and defining[0].item.number not in ("", own.number) else None

    def mended_definitions(self, finding: Finding) -> dict[str, AccountEntry]:
        """Each part that the exact repair of a root cause changes, with its own equation, if it has one.

        A repair is not always what the author meant, so a part that also serves a correct formula is not blamed.
        """
        if finding.follows_from:
            return {}
        sound = {pair for x in self.verification.findings if x.verdict == HOLDS for pair in x.texts.items()}
        names = (name for repair in exact_repairs(finding) for name in repair.texts)
        blamed = (name for name in names if (name, finding.texts.get(name)) not in sound)
        return {name: entry for name in blamed if (entry := self.definition_of(finding, name))}

    def coverage(self) -> str:
        """How many of the results were checked, as in "12 of 15 equations and 1 of 2 tables", or "" if none was."""
        counts, total = [], 0
        for kind in ("equation", "table"):
            entries = [entry for entry in self.entries if entry.item.kind == kind and entry.is_result]
            checked = sum(entry.use is Use.CHECKED or bool(entry.faults) for entry in entries)
            total += checked
            if entries:
                counts.append(f"{checked:,} of {counted(len(entries), kind)}")
        return listed(counts) if total else ""

    @cached_property
    def readings(self) -> list[str]:
        """How symbols were read in the claims that hold, each reading once."""
        holding = (finding for finding in self.verification.findings if finding.verdict == HOLDS)
        notes = dict.fromkeys(note for finding in holding for note in self.records[finding.claim.id].notes)
        return [note for note in notes if not note.startswith("the likeliest reading")]  # It is of one number only.


def _with_tables_joined(entries: Iterable[AccountEntry]) -> list[AccountEntry]:
    """The entries of a claims file, where several may be parts of one numbered table."""
    joined: dict[object, AccountEntry] = {}
    for entry in entries:
        key = entry.item.number if entry.is_table and entry.item.number else entry.item
        if first := joined.get(key):
            use = Use.CHECKED if Use.CHECKED in (first.use, entry.use) else entry.use
            entry = AccountEntry(first.item, use, first.findings + entry.findings, first.tables + entry.tables)
        joined[key] = entry
    return sorted(
        joined.values(), key=lambda entry: (entry.is_table, entry.item.number.zfill(9) if entry.is_table else "")
    )


def shared_settings(table: PrintedTable) -> tuple[list[Setting], list[list[Setting]]]:
    """The settings of a whole table, among them those that every column repeats, and those of each column alone."""
    columns = [{(setting.name, setting.text) for setting in column} for column in table.columns]
    shared = set.intersection(*columns) if columns else set()
    repeated = [x for column in table.columns[:1] for x in column if (x.name, x.text) in shared]
    own = [[x for x in column if (x.name, x.text) not in shared] for column in table.columns]
    return [*table.at, *repeated], own


def repair_outcome(repair: Repair) -> str:
    """What a repair achieves, as in "After one edit, the formula is exactly right"."""
    count = {1: "one edit", 2: "two edits"}.get(len(repair.edits), f"{len(repair.edits)} edits")
    return f"After {count}, the {repair.mends} is {_OUTCOMES[repair.verdict]}"


def exact_repairs(finding: Finding) -> list[Repair]:
    """The repairs that together make a formula exactly right: one of the whole, or one of each side at fault."""
    if finding.diagnosis is None:
        return []
    exact = {repair.mends: repair for repair in reversed(finding.diagnosis.repairs) if repair.verdict == HOLDS}
    fault = finding.diagnosis.fault
    sides = ["numerator", "denominator"] if fault == "both" else [fault]
    if "formula" in exact:
        return [exact["formula"]]
    return [exact[side] for side in sides] if exact.keys() >= set(sides) else []


def marked_parts(repair: Repair, finding: Finding) -> dict[str, Quoted]:
    """Each part that a repair changes, by the part's name, with what goes and what comes marked in it."""
    parts = {name: Quoted.of(mended) for name, mended in repair.texts.items()}
    for name in dict.fromkeys(change.name for change in repair.changes):
        parts[name] = _marked(finding.texts[name], (change for change in repair.changes if change.name == name))
    return parts


def _marked(printed: str, changes: Iterable[Change]) -> Quoted:
    spans, position = [], 0
    for _, start, end, coming in changes:
        kept, going = printed[position:start], printed[start:end]
        spans += [QuotedSpan(kept), QuotedSpan(going, "struck"), QuotedSpan(coming, "inserted")]
        position = end
    return Quoted(tuple(span for span in [*spans, QuotedSpan(printed[position:])] if span.latex))


def printed_at(record: Verdict) -> str:
    """Where the paper prints a claim, as in "line 12, eq. 7", as far as that is known."""
    places = {"page": record.page, "line": record.line, "eq.": record.equation}
    return ", ".join(f"{kind} {number}" for kind, number in places.items() if number)


def assignments(values: Mapping[str, str], sign: str = " = ") -> str:
    """Names with their values, as in "lambda = 0.1, theta = 2"."""
    return ", ".join(f"{name}{sign}{value}" for name, value in values.items())


def sentences(record: Verdict) -> list[str]:
    """What was found about a claim, for whoever runs the check."""
    found = []
    if record.reason:
        found.append(
            f"{'It cannot be read' if record.verdict == UNREADABLE else 'It was not checked'}: {record.reason}."
        )
    if record.doubt:
        found.append(record.doubt)
    if record.relative_error is not None:
        found.append(f"Its relative error is {percentage(record.relative_error)}.")
    if record.verdict == EXPONENTIAL_ONLY:
        found.append("It is true when every timer is exponential, and false in general.")
    if witness := record.witness:
        printed, derived = told_apart(witness["printed"], witness["derived"])
        where = "; ".join(filter(None, [assignments(witness["at"]), assignments(witness["laws"], ": ")]))
        found.append(f"{f'At {where}, it' if where else 'It'} gives {printed}, and the true value is {derived}.")
    if record.simulation:
        estimate, low, high = (x if isinstance(x, str) else digits.number(x, 6) for x in record.simulation.values())
        found.append(f"The simulation there gives {estimate} (95% interval {low} to {high}).")
    if record.fault:
        found.append(SIDES_AT_FAULT[record.fault])
    if not record.table:
        found += following(record.follows_from)
    return found + [f"Note: {note.rstrip('.')}." for note in record.notes]


def following(causes: Sequence[str]) -> list[str]:
    """The sentence that names the ids of a fault's causes, if it has any."""
    return [f"It follows from the error in {listed(causes)}, and is right given that."] if causes else []


def percentage(share: float) -> str:
    """A relative error with its sign and three digits, as in "+2.15%"."""
    return f"{'+' if share > 0 else ''}{digits.number(100 * share, 3)}%"


def told_apart(first: float | str, second: float | str) -> tuple[str, str]:
    """Two values, to enough digits to tell them apart."""
    for count in range(7, 18):
        one, other = (x if isinstance(x, str) else digits.number(x, count) for x in (first, second))
        if one != other:
            break
    return one, other
