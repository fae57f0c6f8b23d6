"""How the report names the paper's equations, tables and quantities: by the paper's own numbers and symbols."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from derive.document.blocks import Inline, Quoted, Text, listed
from derive.document.disputes import AccountEntry, Report
from derive.document.referee.prose import measure_words, prose
from derive.notation.words import shortened
from derive.verify.claims import PaperItem
from derive.verify.reading.symbols import whole_symbol
from derive.verify.records import Finding
from derive.wording import counted, plural

_LONGEST_QUOTED = 60  # Characters of a formula or a caption that stands for an item with no number.
_SHORTEST_RANGE = 3


class Citer:
    """Names the parts of one paper."""

    def __init__(self, report: Report) -> None:
        self.report, self.model = report, report.verification.model
        self.findings = {finding.claim.id: finding for finding in report.verification.everything}
        self._has_files = len({entry.item.place.source for entry in report.entries}) > 1

    def left_side(self, finding: Finding) -> list[Inline]:
        """A claim's left-hand side as the paper prints it, or in words if the paper gives it no symbol."""
        text = finding.claim.left_side
        if text in self.model.measures:
            return [measure_words(self.model, text)]
        if any(word in self.model.measures and len(word) > 2 for word in re.findall(r"\w+", text)) and "\\" not in text:
            return prose(self.model, text)
        return [Quoted.of(text)]

    def subject(self, finding: Finding) -> list[Inline]:
        """What a claim is about: a measure in words, and anything else by its left-hand side."""
        measure = (finding.if_meant or finding).measure
        return [measure_words(self.model, measure)] if measure and not finding.doubt else self.left_side(finding)

    def place(self, item: PaperItem) -> str:
        """The page or the line of an item, as in "line 15", if it is known to be the paper's."""
        if item.page:
            return f"page {item.page}"
        if not (self.report.verification.claims.items and item.place.line):
            return ""
        return f"line {item.place.line}" + (f" of {Path(item.place.source).name}" if self._has_files else "")

    def claim(self, finding: Finding) -> list[Inline]:
        """One claim, as in "equation (7)", "Table 2" or "the formula for the MTSF (line 15)"."""
        entry = self.report.entry_of[finding.claim.id]
        if entry.is_table:
            return self.table(entry)
        if entry.item.number:
            return [f"equation ({entry.item.number})"]
        place = self.place(entry.item) or (f"line {finding.claim.line}" if finding.claim.line else "")
        kind = "the value of " if (finding.if_meant or finding).claim.value else "the formula for "
        if not place and finding.measure and finding.claim.formula and self._is_particular_case(finding):
            place = "particular case"
        return [kind, *self.subject(finding), *([f" ({place})"] if place else [])]

    def _is_particular_case(self, finding: Finding) -> bool:
        """Whether a measure's formula is for the declared laws, where the paper has one for any laws too."""
        others = (x for x in self.report.verification.findings if x.measure == finding.measure and x.claim.formula)
        return finding.decision.particular and not all(other.decision.particular for other in others)

    def exactly(self, finding: Finding) -> list[Inline]:
        """One claim, told from any other wrong one under its number, as in "the MTSF in equation (17)"."""
        number = self.report.entry_of[finding.claim.id].item.number
        alike = [x for x in self.report.faults if number and self.report.entry_of[x.claim.id].item.number == number]
        return [*self.subject(finding), " in ", *self.claim(finding)] if len(alike) > 1 else self.claim(finding)

    def title(self, finding: Finding) -> list[Inline]:
        """A claim with what it is about, as in "equation (7): the MTSF"."""
        entry = self.report.entry_of[finding.claim.id]
        if entry.item.number and not entry.is_table:
            return [*self.claim(finding), ": ", *self.subject(finding)]
        return self.claim(finding)

    def table(self, entry: AccountEntry) -> list[Inline]:
        """A table by its number, or else by its place or by what it tabulates."""
        if entry.item.number:
            return [f"Table {entry.item.number}"]
        if place := self.place(entry.item):
            return [f"the table on {place}"]
        if entry.findings and entry.findings[0].claim.value:
            return ["the table of ", *self.subject(entry.findings[0])]
        return [f"the table “{shortened(entry.item.text, _LONGEST_QUOTED)}”" if entry.item.text else "a table"]

    def causes(self, ids: Iterable[str]) -> list[Inline]:
        """The claims with these ids as the cause of another fault, as in "the error in equation (3)"."""
        findings = [self.findings[name] for name in ids]
        return [f"the {plural(len(findings), 'error')} in ", *self.claims(findings)]

    def claims(self, findings: Iterable[Finding], most: int | None = None) -> list[Inline]:
        """Several claims, as in "equations (2) to (4) and Table 1"."""
        entries = []
        for finding in findings:
            entries.append(self.report.entry_of[finding.claim.id]._replace(findings=[finding]))
        return self.entries(entries, most)

    def entries(self, entries: Sequence[AccountEntry], most: int | None = None) -> list[Inline]:
        """Several equations and tables. Of the equations with no number, only the first `most` are named."""
        tables = [entry for entry in entries if entry.is_table]
        equations = [entry for entry in entries if not entry.is_table]
        groups: list[Text] = []
        if numbers := _distinct(entry.item.number for entry in equations):
            groups.append([f"{plural(len(numbers), 'equation')} ", *listed(_ranges(numbers, "({})"))])
        if unnumbered := [entry for entry in equations if not entry.item.number]:
            groups += self._unnumbered(unnumbered, most)
        if numbers := _distinct(entry.item.number for entry in tables):
            groups.append([f"{plural(len(numbers), 'Table')} ", *listed(_ranges(numbers, "{}"))])
        groups += {entry.item: self.table(entry) for entry in tables if not entry.item.number}.values()
        has_lists = any(" and " in group for group in groups if isinstance(group, list))
        if has_lists:
            return listed(groups, "; and " if len(groups) > 2 else ", and ", "; ")
        return listed(groups)

    def _unnumbered(self, entries: Sequence[AccountEntry], most: int | None) -> list[Text]:
        """Equations with no number: by what they give, and failing that by their places."""
        subjects = [self._gives(entry) for entry in entries]
        groups: list[Text] = []
        if named := list({str(subject): subject for subject in subjects if subject}.values()):
            shown: list[Text] = list(named if most is None or len(named) <= most else named[: most - 1])
            if len(shown) < len(named):
                shown.append(f"{len(named) - len(shown)} more")
            groups.append([_kind_of(entries, len(named)), *listed(shown)])
        others = [entry.item for entry, subject in zip(entries, subjects, strict=True) if not subject]
        if places := _distinct(map(self.place, others)):
            groups.append(
                ["what stands on ", *listed(places[:most]), " and elsewhere" if places[:most] != places else ""]
            )
        if unplaced := sum(not self.place(item) for item in others):
            groups.append(f"{counted(unplaced, 'part')} with no number")
        return groups

    def _gives(self, entry: AccountEntry) -> list[Inline]:
        """What an equation is for, if that can be said in a few symbols."""
        if entry.item.kind != "equation":
            return []
        if entry.findings:
            is_short = len(entry.findings[0].claim.left_side) <= _LONGEST_QUOTED
            return self.subject(entry.findings[0]) if is_short else []
        left = entry.item.text.partition("=")[0].strip(" &")
        return [Quoted.of(left)] if whole_symbol(left) else []


def _kind_of(entries: Sequence[AccountEntry], count: int) -> str:
    """The words before the symbols that some equations with no number are about."""
    if not any(entry.is_result for entry in entries):  # Values, lists of states and the like.
        return "what is said of "
    if all(entry.findings and entry.findings[0].claim.value for entry in entries):
        return f"the {plural(count, 'value')} of "
    return f"the {plural(count, 'formula')} for "


def _distinct(texts: Iterable[str]) -> list[str]:
    return [text for text in dict.fromkeys(texts) if text]


def _ranges(numbers: Sequence[str], form: str) -> list[str]:
    """The numbers in order, each in a form such as "({})", with a run of three or more as "(2) to (4)"."""
    whole = sorted(int(number) for number in numbers if number.isascii() and number.isdigit())
    runs: list[tuple[str, ...]] = [(number,) for number in numbers if not (number.isascii() and number.isdigit())]
    for _, pairs in groupby(enumerate(whole), key=lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        runs += [(run[0], run[-1])] if len(run) >= _SHORTEST_RANGE else [(number,) for number in run]
    runs.sort(key=lambda run: [part.zfill(9) for part in re.findall(r"\d+|\D+", run[0])])
    return [" to ".join(map(form.format, run)) for run in runs]
