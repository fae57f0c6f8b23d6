"""Findings as plain records, with the correct formula and the simulation beside each disputed claim."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.notation import digits
from derive.notation.equations import Equation
from derive.simulate.estimates import Estimate, simulate
from derive.solve.measures import rewards_in
from derive.verify.findings import Finding, Verification
from derive.verify.proof.decide import DIFFERS, EXPONENTIAL_ONLY, HOLDS
from derive.verify.repair.records import Repair

if TYPE_CHECKING:
    from sympy import Expr

_EVENTS = 1_000_000
_MOST_SIMULATED = 200  # Of the printed numbers outside tables.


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

    def as_json(self) -> dict[str, Any]:
        """The fields that apply, as `verify --json` prints them."""
        return {key: value for key, value in asdict(self).items() if value or key == "id"}


class Correction(NamedTuple):
    """The true formula, and the definitions that it needs."""

    value: Expr
    definitions: list[Equation]


class Evidence:
    """Works out correct formulas and simulations, each once."""

    def __init__(self, verification: Verification, simulation: bool = True) -> None:
        self.verification, self.wants_simulation = verification, simulation
        self._measures: dict[tuple[CheckedModel, str, bool], Correction] = {}
        self._runs: dict[object, dict[str, Estimate]] = {}
        self._corrections: dict[str, Correction | None] = {}

    def correction(self, finding: Finding) -> Correction | None:
        """The true formula, at the claim's own level. None if the claim holds, or no closed form is to be had."""
        if not finding.is_fault or finding.claim.formula is None or finding.correct_text:
            return None
        if finding.claim.id not in self._corrections:
            try:
                self._corrections[finding.claim.id] = self._correction(finding)
            except DeriveError:
                self._corrections[finding.claim.id] = None
        return self._corrections[finding.claim.id]

    def _correction(self, finding: Finding) -> Correction | None:
        from derive.document import corrections  # It loads SymPy.

        model, particular = finding.model, finding.decision.particular
        if finding.measure:
            key = model, finding.measure, particular
            if key not in self._measures:
                self._measures[key] = Correction(*corrections.measure_formula(*key))
            return self._measures[key]
        if finding.true is None:
            return None
        return Correction(*corrections.quantity_formula(model, finding.true, particular))

    def simulation(self, finding: Finding) -> Estimate | None:
        """The disputed measure, simulated at the point of the dispute."""
        if not self.wants_simulation or not finding.measure or finding.verdict not in (DIFFERS, EXPONENTIAL_ONLY):
            return None
        model = finding.decision.witness.model if finding.decision.witness else finding.model
        laws = tuple(timer.law and timer.law.text for timer in model.timers.values())
        relations = tuple(parameter.relation for parameter in model.parameters.values())
        # The MTSF has a run of its own, so that a failure too rare to see spoils nothing else.
        long_run = tuple(name for name in model.measures if not any(x.until_failure for x in rewards_in(model, [name])))
        measures = long_run if finding.measure in long_run else (finding.measure,)
        key = tuple(model.defaults.items()), laws, relations, measures
        if key not in self._runs:
            try:
                self._runs[key] = simulate(model, events=_EVENTS, measures=measures)[0]
            except DeriveError:
                self._runs[key] = {}
        return self._runs[key].get(finding.measure)

    def verdict(self, finding: Finding, simulated: bool = True) -> Verdict:
        """One finding as a record."""
        claim, diagnosis, witness = finding.claim, finding.diagnosis, finding.decision.witness
        record = Verdict(
            claim.id,
            finding.verdict,
            claim.quantity.text,
            finding.decision.method,
            finding.reason,
            [*finding.notes, *filter(None, [claim.note])],
            correct=finding.correct_text,
            formula=claim.formula.text if claim.formula else "",
            file=claim.quantity.place.source if claim.extracted else "",
            line=claim.line,
            equation=claim.equation,
            follows_from=list(finding.follows_from),
        )
        if witness:
            values = {"printed": digits.json_number(witness.printed), "derived": digits.json_number(witness.derived)}
            record = replace(record, witness={"at": witness.at, "laws": witness.laws, **values})
        if claim.value and finding.derived is not None and finding.verdict != HOLDS:
            at = {setting.name: setting.text for setting in claim.at}
            values = {"printed": claim.value.text, "derived": digits.json_number(float(finding.derived))}
            record = replace(record, witness={"at": at, "laws": {}, **values}, correct=finding.corrected)
        if diagnosis:
            late = ["the search for a repair reached its time limit"] if diagnosis.timed_out else []
            record = replace(
                record, fault=diagnosis.fault, repairs=list(map(_as_json, diagnosis.repairs)), notes=record.notes + late
            )
        if correction := self.correction(finding):
            from derive.notation.latex import latex  # It loads SymPy.

            definitions = {latex(x.sides[0]): latex(x.sides[-1]) for x in correction.definitions}
            record = replace(record, correct=latex(correction.value), correct_definitions=definitions)
        if simulated and (estimate := self.simulation(finding)):
            record = replace(record, simulation={key: digits.json_number(x) for key, x in estimate._asdict().items()})
        return record

    def verdicts(self) -> list[Verdict]:
        """One for each claim, then one for each cell. Of a table, the first cell that differs is simulated."""
        found = [
            self.verdict(finding, simulated=n < _MOST_SIMULATED or bool(finding.claim.formula))
            for n, finding in enumerate(self.verification.findings)
        ]
        for table in self.verification.tables:
            for cell in table.cells.values():
                record = self.verdict(cell, simulated=cell is table.first_disputed)
                record = replace(record, follows_from=list(table.follows_from)) if cell.is_fault else record
                found.append(replace(record, table=table.table.id, table_follows_from=table.source))
        return found


def _as_json(repair: Repair) -> dict[str, Any]:
    return asdict(repair) | {"changes": [change._asdict() for change in repair.changes]}
