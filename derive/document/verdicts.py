"""Findings as plain records, with the correct formula and the simulation beside each disputed claim."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from itertools import count
from typing import Any

from derive.algebra.node import ZERO, Node, is_symbol, named
from derive.algebra.symbol import Symbol
from derive.algebra.walk import rewrite
from derive.document.repeats import name_repeats
from derive.errors import DeriveError
from derive.kernel.closed_forms import with_laws
from derive.model.records import MTSF, CheckedModel
from derive.render import mathematics, text
from derive.render.plain import quotient, written
from derive.simulate.estimates import Estimate, simulate
from derive.solve.functions import Expr
from derive.solve.levels import solve
from derive.solve.measures import rewards_in
from derive.solve.symbolic import Converter, Definition, size
from derive.verify.findings import Finding, Verification
from derive.verify.proof.decide import DIFFERS, EXPONENTIAL_ONLY, HOLDS

_EVENTS = 1_000_000
_MOST_TERMS = 90
_ONE_FRACTION = 24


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

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value or key == "id"}


class Evidence:
    """Works out correct formulas and simulations, each once."""

    def __init__(self, verification: Verification, simulation: bool = True) -> None:
        self.verification, self.wants_simulation = verification, simulation
        self._measure = cache(self._measure_formula)
        self._runs: dict[object, dict[str, Estimate]] = {}

    def correct(self, finding: Finding) -> tuple[Expr, list[Definition]] | None:
        """The true formula, at the claim's own level, and the definitions that it needs."""
        if finding.verdict == HOLDS or finding.claim.formula is None:
            return None
        particular = finding.decision.particular
        if finding.measure:
            return self._measure(finding.model, finding.measure, particular)
        if finding.true is None:
            return None
        (node,) = rewrite([finding.true], lambda part, args: args[0] if is_symbol(part) else None)
        node = with_laws([node], finding.model.shapes)[0] if particular else node
        *steps, (_, value) = Converter(finding.model, particular).define(named(Symbol("x"), ZERO), node)
        return value, steps

    def _measure_formula(self, model: CheckedModel, measure: str, particular: bool) -> tuple[Expr, list[Definition]]:
        solution, convert = (solve(model, [measure], 3 if particular else 1, _MOST_TERMS), Converter(model, particular))
        nodes: Sequence[Node] = solution.quotients[measure]
        (top, bottom), steps, _ = written(solution, nodes, convert)
        if size(top) + size(bottom) <= _ONE_FRACTION or bottom == 1:
            return quotient(top, bottom), steps
        numbers = count(1)
        brackets, sides = name_repeats(
            [top, bottom], lambda: convert.symbol(Symbol("C", (next(numbers),), accent="hat"))
        )
        symbols = [convert.symbol(Symbol(letter, accent="hat")) for letter in "ND"]
        return symbols[0] / symbols[1], [*zip(symbols, sides, strict=True), *brackets, *steps]

    def simulation(self, finding: Finding) -> Estimate | None:
        """The disputed measure, simulated at the point of the dispute."""
        if not self.wants_simulation or not finding.measure or finding.verdict not in (DIFFERS, EXPONENTIAL_ONLY):
            return None
        model = finding.decision.witness.model if finding.decision.witness else finding.model
        laws = tuple(timer.law and timer.law.text for timer in model.timers.values())
        relations = tuple(parameter.relation for parameter in model.parameters.values())
        # The MTSF has a run of its own, so that a failure too rare to see spoils nothing else.
        long_run = tuple(name for name in model.measures if MTSF not in rewards_in(model, [name]))
        measures = long_run if finding.measure in long_run else (finding.measure,)
        key = tuple(model.defaults.items()), laws, relations, measures
        if key not in self._runs:
            try:
                self._runs[key] = simulate(model, events=_EVENTS, measures=measures)[0]
            except DeriveError:
                self._runs[key] = {}
        return self._runs[key].get(finding.measure)

    def verdict(self, finding: Finding, simulated: bool = True) -> Verdict:
        claim, diagnosis, witness = finding.claim, finding.diagnosis, finding.decision.witness
        record = Verdict(
            claim.id, finding.verdict, claim.quantity.text, finding.decision.method, finding.reason, finding.notes
        )
        if witness:
            values = {"printed": text.json_number(witness.printed), "derived": text.json_number(witness.derived)}
            record = replace(record, witness={"at": witness.at, "laws": witness.laws, **values})
        if claim.value and finding.derived is not None and finding.verdict != HOLDS:
            at = {setting.name: setting.text for setting in claim.at}
            values = {"printed": claim.value.text, "derived": text.json_number(float(finding.derived))}
            record = replace(record, witness={"at": at, "laws": {}, **values}, correct=finding.corrected)
        if diagnosis:
            late = ["the search for a repair reached its time limit"] if diagnosis.timed_out else []
            record = replace(
                record, fault=diagnosis.fault, repairs=list(map(asdict, diagnosis.repairs)), notes=record.notes + late
            )
        if correct := self.correct(finding):
            definitions = {mathematics.flat(name): mathematics.flat(value) for name, value in correct[1]}
            record = replace(record, correct=mathematics.flat(correct[0]), correct_definitions=definitions)
        if simulated and (estimate := self.simulation(finding)):
            record = replace(record, simulation={key: text.json_number(x) for key, x in estimate._asdict().items()})
        return record

    def verdicts(self) -> list[Verdict]:
        """One for each claim, then one for each cell. Of a table, the first cell that differs is simulated."""
        found = [
            self.verdict(finding, simulated=n < 200 or bool(finding.claim.formula))
            for n, finding in enumerate(self.verification.findings)
        ]
        for table in self.verification.tables:
            for cell in table.cells.values():
                record = self.verdict(cell, simulated=cell is table.first_disputed)
                found.append(replace(record, table=table.table.id, table_follows_from=table.source))
        return found
