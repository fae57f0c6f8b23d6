"""Findings as plain records, with the correct formula and a simulation beside each disputed claim."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from derive.document.habits import PaperHabits
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.notation.digits import json_number
from derive.solve.measures import rewards_in
from derive.verify.proof.decide import DIFFERS, EXPONENTIAL_ONLY, HOLDS
from derive.verify.proof.printed import read_printed
from derive.verify.records import Finding, TableFinding, Verification
from derive.verify.repair.records import Repair

if TYPE_CHECKING:
    from derive.document.corrections import Correction, Corrector
    from derive.simulate.estimates import Estimate

_EVENTS = (100_000, 1_000_000)  # The longer run is made only if it may settle what the shorter leaves open.
_MOST_SIMULATED = 200  # Of the printed numbers outside tables.
_OF_ONE_MEANING = re.compile(r"Is \$[^$]+\$ (?!.*\bor\b)|Are these values of ")


@dataclass(frozen=True)
class Verdict:
    """What was found about one claim or table cell. docs/verification.md explains each field."""

    id: str
    verdict: str
    quantity: str
    method: str = ""
    reason: str = ""
    notes: list[str] = field(default_factory=list)
    witness: dict[str, Any] | None = None
    simulation: dict[str, float | str] | None = None
    fault: str = ""
    repairs: list[dict[str, Any]] = field(default_factory=list)
    correct: str = ""
    correct_definitions: dict[str, str] = field(default_factory=dict)
    table: str = ""
    table_follows_from: str = ""
    formula: str = ""
    file: str = ""
    line: int | None = None
    equation: str = ""
    follows_from: list[str] = field(default_factory=list)
    doubt: str = ""
    page: int | None = None
    relative_error: float | None = None

    def as_json(self) -> dict[str, Any]:
        """The fields that apply, as `verify --json` prints them."""
        found = {key: value for key, value in asdict(self).items() if value or key == "id"}
        if self.relative_error is not None:
            found["relative_error"] = json_number(self.relative_error)
        return found


class Evidence:
    """Works out the correct formulas and the simulations of one verification, each once."""

    def __init__(self, verification: Verification, simulation: bool = True) -> None:
        findings = list(map(PaperHabits(verification).respelled, verification.findings))
        self.verification, self.wants_simulation = verification._replace(findings=findings), simulation
        self._runs: dict[object, dict[str, Estimate]] = {}
        self._corrections: dict[str, Correction | None] = {}

    @cached_property
    def corrector(self) -> Corrector:
        """What works out the correct formulas. Asking for it loads SymPy."""
        from derive.document.corrections import Corrector

        return Corrector(self.verification)

    def correction(self, finding: Finding) -> Correction | None:
        """The true formula for a wrong one, unless the finding has it as text or no closed form is to be had."""
        if not finding.is_fault or finding.claim.formula is None or finding.correct_text:
            return None
        if finding.claim.id not in self._corrections:
            self._corrections[finding.claim.id] = self.corrector.correction(finding)
        return self._corrections[finding.claim.id]

    def simulation(self, finding: Finding) -> Estimate | None:
        """The disputed measure, simulated at the point of the dispute."""
        if not self.wants_simulation or not finding.measure or finding.verdict not in (DIFFERS, EXPONENTIAL_ONLY):
            return None
        witness, estimate = finding.decision.witness, None
        for events in _EVENTS:
            estimate = self._simulated(witness.model if witness else finding.model, finding.measure, events)
            if estimate is None or not _is_worth_repeating(estimate, *disputed_values(finding)):
                break
        return estimate

    def _simulated(self, model: CheckedModel, measure: str, events: int) -> Estimate | None:
        from derive.simulate.estimates import simulate

        laws = tuple(timer.law and timer.law.text for timer in model.timers.values())
        relations = tuple(parameter.relation for parameter in model.parameters.values())
        # The MTSF has a run of its own, so that a failure too rare to see spoils nothing else.
        long_run = tuple(name for name in model.measures if not any(x.until_failure for x in rewards_in(model, [name])))
        measures = long_run if measure in long_run else (measure,)
        key = tuple(model.defaults.items()), laws, relations, measures, events
        if key not in self._runs:
            try:
                self._runs[key] = simulate(model, 0, events, measures, lengthen=events == max(_EVENTS))[0]
            except DeriveError:
                self._runs[key] = {}
        return self._runs[key].get(measure)

    def verdict(self, finding: Finding, simulated: bool = True) -> Verdict:
        """One finding as a record, as yet without a true formula that must be worked out."""
        claim, diagnosis, remedy = finding.claim, finding.diagnosis, self._remedy(finding.if_meant)
        record = Verdict(
            claim.id,
            finding.verdict,
            claim.quantity.text,
            finding.decision.method,
            finding.reason,
            [*finding.notes, *filter(None, [claim.note])],
            _witness(finding),
            correct=finding.correct_text or (finding.corrected if finding.is_fault else ""),
            formula=claim.formula.text if claim.formula else "",
            file=claim.quantity.place.source if claim.extracted else "",
            line=claim.line,
            equation=claim.equation,
            follows_from=list(finding.follows_from),
            doubt=f"{finding.doubt} {granting(finding.doubt)}, {remedy}." if remedy else finding.doubt,
            page=claim.page,
            relative_error=finding.relative_error,
        )
        if diagnosis:
            late = ["the search for a repair reached its time limit"] if diagnosis.timed_out else []
            repairs = list(map(_repair_as_json, diagnosis.repairs))
            record = replace(record, fault=diagnosis.fault, repairs=repairs, notes=record.notes + late)
        if simulated and (estimate := self.simulation(finding)):
            record = replace(record, simulation={key: json_number(x) for key, x in estimate._asdict().items()})
        return record

    def with_correction(self, record: Verdict, finding: Finding) -> Verdict:
        """A finding's record with the true formula, if there is one to give."""
        if not (correction := self.correction(finding)):
            return record
        correct, definitions = correction.latex
        return replace(record, correct=correct, correct_definitions=definitions)

    def _remedy(self, fault: Finding | None) -> str:
        """What a claim in doubt should be under the guess, as in "it should be $x$", if that is known."""
        if fault is None:
            return ""
        if correction := self.correction(fault):
            if short := self.corrector.in_papers_letters(fault, correction):
                return f"it should be ${short}$"
            value, definitions = correction.latex
            where = "".join(f", ${name} = {part}$" for name, part in definitions.items()).replace(",", ", where", 1)
            return f"{'its transform' if fault.in_time else 'it'} should be ${value}${where}"
        if fault.correct_text:
            return f"it should be ${fault.correct_text}$"
        return f"it should be {fault.corrected}" if fault.corrected else ""

    def verdicts(self) -> list[Verdict]:
        """A record for each claim, then one for each cell of each table."""
        found = [
            self.verdict(finding, simulated=n < _MOST_SIMULATED or bool(finding.claim.formula))
            for n, finding in enumerate(self.verification.findings)
        ]
        simulated: dict[str | None, Finding] = {}  # Of all the tables of one measure, the first wrong cell.
        for table in self.verification.tables:
            if first := first_wrong_cell(table):
                simulated.setdefault(first.measure, first)
            found += self._cells(table, simulated)
        return found

    def _cells(self, table: TableFinding, simulated: Mapping[str | None, Finding]) -> list[Verdict]:
        found, source = [], table.source
        for cell in table.cells.values():
            record = self.verdict(cell, simulated=cell is simulated.get(cell.measure))
            record = replace(record, follows_from=list(table.follows_from)) if cell.is_fault else record
            page = record.page or table.table.page
            found.append(replace(record, table=table.table.id, table_follows_from=source, page=page))
        return found


def granting(question: str) -> str:
    """The words that lead from a doubt to what follows from the guess. "If so" fits only "Is $L$ the MTSF?"."""
    return "If so" if _OF_ONE_MEANING.match(question) else "As it was read here"


def first_wrong_cell(table: TableFinding) -> Finding | None:
    """The cell that stands for a table's errors."""
    return next((cell for cell in table.cells.values() if cell.is_fault), None)


def disputed_values(finding: Finding) -> tuple[float, float]:
    """The printed value of a wrong formula or number, and the true one."""
    if witness := finding.decision.witness:
        return witness.printed, witness.derived
    if finding.claim.value is None or finding.derived is None:
        return math.nan, math.nan
    return float(read_printed(finding.claim.value.text)), float(finding.derived)


def _is_worth_repeating(estimate: Estimate, printed: float, true: float) -> bool:
    """Whether a short run misses the true value, or admits a printed one that the longer run is likely to exclude."""
    if not estimate.low <= true <= estimate.high:
        return True
    longer_margin = (estimate.high - estimate.low) / 2 * math.sqrt(_EVENTS[0] / _EVENTS[1])
    return estimate.low <= printed <= estimate.high and abs(printed - true) > longer_margin


def _witness(finding: Finding) -> dict[str, Any] | None:
    """Where the claim fails, with the printed value and the true one there."""
    claim, witness = finding.claim, finding.decision.witness
    if claim.value and finding.derived is not None and finding.verdict != HOLDS:
        at = {setting.name: setting.text for setting in claim.at}
        return {"at": at, "laws": {}, "printed": claim.value.text, "derived": json_number(float(finding.derived))}
    if witness is None:
        return None
    values = {"printed": json_number(witness.printed), "derived": json_number(witness.derived)}
    return {"at": witness.at, "laws": witness.laws, **values}


def _repair_as_json(repair: Repair) -> dict[str, Any]:
    return asdict(repair) | {"changes": [change._asdict() for change in repair.changes]}
