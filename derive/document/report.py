"""The verification report, summary first: as LaTeX, as Markdown, and for the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from derive.algebra.precise import number_text
from derive.document.verdicts import Evidence, Verdict
from derive.model import names
from derive.render import mathematics, quoting, tables, text
from derive.render.plain import plain
from derive.render.templates import render
from derive.verify.findings import Finding, TableFinding
from derive.verify.proof.decide import HOLDS, UNREADABLE, VERDICTS
from derive.verify.reading.formula import MAIN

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
_COLUMNS_PER_TABLE = 6


def _listed(values: Mapping[str, str], sign: str) -> str:
    return ", ".join(f"{name}{sign}{value}" for name, value in values.items())


def _apart(first: Any, second: Any) -> tuple[str, str]:
    """Two values, to enough digits to tell them apart."""
    shown = [
        tuple(x if isinstance(x, str) else text.number(x, digits) for x in (first, second)) for digits in range(7, 18)
    ]
    return next(((a, b) for a, b in shown if a != b), (shown[-1][0], shown[-1][1]))


def _sentences(record: Verdict) -> list[str]:
    """What was found, in plain words that hold no formula."""
    found = [f"It cannot be read: {record.reason}."] if record.reason else []
    if record.verdict == "exponential-only":
        found.append("It is true when every timer is exponential, and false in general.")
    if witness := record.witness:
        printed, derived = _apart(witness["printed"], witness["derived"])
        where = "; ".join(filter(None, [_listed(witness["at"], " = "), _listed(witness["laws"], ": ")]))
        found.append(f"{f'At {where}, it' if where else 'It'} gives {printed}, and the true value is {derived}.")
    if record.simulation:
        estimate, low, high = (x if isinstance(x, str) else text.number(x, 6) for x in record.simulation.values())
        found.append(f"The simulation there gives {estimate} (95% interval {low} to {high}).")
    found += [_FAULTS[record.fault]] if record.fault else []
    return found + [f"Note: {note}." for note in record.notes]


def _repairs(record: Verdict) -> list[str]:
    """Each repair in words, with formulas between dollar signs."""
    outcomes = {HOLDS: "exactly right", "exponential-only": "right for exponential timers, though not in general"}
    counts = {1: "one edit", 2: "two edits"}
    return [
        f"After {counts[len(x['edits'])]}, the {x['mends']} is {outcomes[x['verdict']]}: {'; '.join(x['edits'])}."
        for x in record.repairs
    ]


class Report:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.verification = evidence, evidence.verification
        self.verdicts = evidence.verdicts()
        self.records = {record.id: record for record in self.verdicts}

    def counts(self) -> list[list[str]]:
        findings = self.verification.findings
        groups = {
            "Formulas": [finding for finding in findings if finding.claim.formula],
            "Printed numbers": [finding for finding in self.verification.everything if finding.claim.value],
        }
        tallies = {kind: Counter(finding.verdict for finding in group) for kind, group in groups.items() if group}
        return [
            [kind, *(str(tally[verdict]) for verdict in VERDICTS), str(tally.total())]
            for kind, tally in tallies.items()
        ]

    def _disputes(self) -> list[dict[str, Any]]:
        """The claims that do not hold. A definition or a long correct formula is printed only once."""
        found = []
        shown: set[tuple[str, str]] = set()
        corrected: dict[tuple[str, str], str] = {}
        for finding in (finding for finding in self.verification.findings if finding.verdict != HOLDS):
            record, claim = self.records[finding.claim.id], finding.claim
            definitions = [pair for pair in finding.texts.items() if pair[0] != MAIN and pair not in shown]
            shown.update(definitions)
            correct = self.evidence.correct(finding)
            same_as = (
                corrected.setdefault((record.correct, str(record.correct_definitions)), record.id)
                if correct and correct[1]
                else record.id
            )
            found.append(
                {
                    "record": record,
                    "is_measure": finding.measure is not None,
                    "symbol": names.word_latex(finding.measure) if finding.measure else "",
                    "printed": (claim.formula or claim.value or claim.quantity).text,
                    "is_readable": finding.verdict != UNREADABLE,
                    "definitions": definitions,
                    "sentences": _sentences(record) + ([claim.note] if claim.note else []),
                    "repairs": _repairs(record),
                    "correct": correct if same_as == record.id else None,
                    "same_as": same_as if same_as != record.id else "",
                    "in_time": finding.in_time,
                }
            )
        return found

    def _table(self, found: TableFinding) -> dict[str, Any]:
        table, total = found.table, len(found.cells)
        sentences = [f"Cells that hold: {found.holding} of {total}."]
        if isinstance(found.own, int):
            sentences.append(f"The paper's own formula, as transcribed, reproduces {found.own}.")
        else:
            sentences.append(f"It is not compared with a formula: {found.own}.")
        if found.first_disputed:
            sentences += [
                "The first cell that does not hold:",
                *_sentences(self.records[found.first_disputed.claim.id]),
            ]
        headings = [[tables.heading(column), tables.settings_tex(column)] for column in table.columns]
        rows = [
            (first, [_cell(found.cells[cell.id] if cell else None) for cell in cells]) for first, cells in table.rows
        ]
        return {
            "table": table,
            "holding": found.holding,
            "total": total,
            "source": _SOURCES[found.source],
            "sentences": sentences + ([table.note] if table.note else []),
            "at": tables.heading(table.at) if table.at else "",
            "headings": headings,
            "rows": rows,
            "spans": [(n, n + _COLUMNS_PER_TABLE) for n in range(0, len(headings), _COLUMNS_PER_TABLE)],
        }

    def _values(self) -> dict[str, Any]:
        model, findings = self.verification.model, self.verification.findings
        holding: dict[str, list[str]] = {}
        for finding in (finding for finding in findings if finding.verdict == HOLDS):
            scope = "For the declared laws" if finding.decision.particular else "For arbitrary laws"
            holding.setdefault(f"{scope}, by {finding.decision.method}", []).append(finding.claim.id)
        return {
            "model": model,
            "claims": self.verification.claims,
            "verdicts": VERDICTS,
            "counts": self.counts(),
            "measures": [self.records[f.claim.id] for f in findings if f.measure and f.claim.formula],
            "disputes": self._disputes(),
            "tables": list(map(self._table, self.verification.tables)),
            "holding": holding,
            "readings": list(dict.fromkeys(note for f in findings if f.verdict == HOLDS for note in f.notes)),
            "defaults": _listed({name: number_text(value) for name, value in model.defaults.items()}, " = "),
            "outcome": _outcome,
        }

    def tex(self) -> str:
        def display(correct: Any, name: str) -> str:
            value, definitions = correct
            return mathematics.display(
                [[mathematics.equation(name, value)], [mathematics.equation(*x) for x in definitions]]
            )

        words = partial(quoting.mixed, prose=text.tex, formula=quoting.formula_tex)
        return render("verification.tex", formula=quoting.formula_tex, words=words, display=display, **self._values())

    def markdown(self) -> str:
        words = partial(quoting.mixed, prose=text.markdown, formula=quoting.formula_markdown)
        return render("verification.md", formula=quoting.formula_markdown, words=words, **self._values())

    def terminal(self) -> str:
        lines = [text.aligned([["", *VERDICTS, "total"], *self.counts()]), ""]
        rows = [[text.shortened(f.claim.id, 60), f.verdict] for f in self.verification.findings]
        disputes = {dispute["record"].id: dispute for dispute in self._disputes()}
        for finding, line in zip(self.verification.findings, text.aligned(rows, left=2).splitlines(), strict=True):
            dispute = disputes.get(finding.claim.id)
            lines += [
                line,
                *_indented(_dispute_lines(dispute) if dispute else _sentences(self.records[finding.claim.id])),
            ]
        for table in map(self._table, self.verification.tables):
            lines += [
                "",
                f"{text.one_line(table['table'].id)} follows from {table['source']}.",
                *_indented(table["sentences"]),
            ]
            if table["holding"] < table["total"]:
                grid = [
                    [first, *(f"{printed} -> {right}" if right else printed for printed, right in cells)]
                    for first, cells in table["rows"]
                ]
                lines += _indented(
                    text.aligned([[table["table"].vary, *(x for x, _ in table["headings"])], *grid]).splitlines()
                )
        lines += [
            "",
            *(
                f"{len(ids)} hold: {method[0].lower()}{method[1:]}."
                for method, ids in self._values()["holding"].items()
            ),
        ]
        return "\n".join(lines).rstrip()


def _cell(finding: Finding | None) -> tuple[str, str]:
    """The cell as printed, and its correction if it needs one."""
    if finding is None or finding.claim.value is None:
        return "", ""
    return finding.claim.value.text, "" if finding.verdict == HOLDS else finding.corrected or "unreadable"


def _outcome(record: Verdict) -> str:
    """A few words for the summary."""
    mended = [repair["mends"] for repair in record.repairs]
    fault = {"both": "both sides at fault"}.get(record.fault, f"{record.fault} at fault" if record.fault else "")
    return "; ".join(filter(None, [fault, f"{' and '.join(mended)} repaired" if mended else ""]))


def _dispute_lines(dispute: dict[str, Any]) -> list[str]:
    lines = [*dispute["sentences"], *(repair.replace("$", "") for repair in dispute["repairs"])]
    if dispute["correct"]:
        value, definitions = dispute["correct"]
        lines.append(f"Correct{' transform' if dispute['in_time'] else ''}: {plain(value)}")
        lines += [f"  {plain(name)} = {plain(definition)}" for name, definition in definitions]
    return lines + ([f"Correct: as under {dispute['same_as']}"] if dispute["same_as"] else [])


def _indented(lines: Iterable[str]) -> list[str]:
    return ["    " + "".join(c if c.isprintable() else " " for c in line) for line in lines]
