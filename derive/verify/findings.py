"""Every claim of a file, judged."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from derive import progress
from derive.algebra.node import Node, variable
from derive.algebra.precise import exact_value
from derive.algebra.walk import variables
from derive.errors import DeriveError
from derive.kernel.closed_forms import with_laws
from derive.kernel.curves import Curve
from derive.model import names
from derive.model.records import CheckedModel, Reward, Setting
from derive.model.settings import apply_mixed, tie_branches
from derive.numeric.evaluate import precise_measures
from derive.solve.letters import S
from derive.verify.claims import Claim, Claims, PrintedTable
from derive.verify.proof import printed
from derive.verify.proof.decide import DIFFERS, HOLDS, NOT_CHECKED, UNREADABLE, Decision, Judge
from derive.verify.proof.points import is_exact, values_at
from derive.verify.reading.formula import Interpretation, Reader, curve
from derive.verify.reading.vocabulary import InTime, Vocabulary
from derive.verify.repair.diagnose import Diagnoser, Diagnosis, Scalings

_EXACT, _INTEGRATED = Decimal("1e-45"), Decimal("1e-12")


@dataclass(frozen=True)
class Finding:
    """`true` is the quantity's expression in `model`, and `derived` its value where the claim is a number."""

    claim: Claim
    decision: Decision
    model: CheckedModel
    reason: str = ""
    notes: list[str] = field(default_factory=list)
    measure: str | None = None
    true: Node | None = None
    in_time: bool = False
    texts: dict[str, str] = field(default_factory=dict)
    diagnosis: Diagnosis | None = None
    derived: Decimal | None = None
    corrected: str = ""
    correct_text: str = ""
    follows_from: tuple[str, ...] = ()

    @property
    def is_fault(self) -> bool:
        """Whether the claim was judged and does not hold."""
        return self.verdict not in (HOLDS, NOT_CHECKED)

    @property
    def verdict(self) -> str:
        return self.decision.verdict


class TableFinding(NamedTuple):
    """`own` counts the cells that follow from the paper's formula, or is the reason why that cannot be told."""

    table: PrintedTable
    cells: dict[str, Finding]
    own: int | str
    follows_from: tuple[str, ...] = ()

    @property
    def holding(self) -> int:
        return sum(cell.verdict == HOLDS for cell in self.cells.values())

    @property
    def first_disputed(self) -> Finding | None:
        return next((cell for cell in self.cells.values() if cell.verdict != HOLDS), None)

    @property
    def source(self) -> str:
        """What most of the table follows from: the model, the formula, neither, or unknown for want of a formula."""
        own = self.own if isinstance(self.own, int) else 0
        if 2 * max(own, self.holding) <= len(self.cells):
            return "neither" if isinstance(self.own, int) else "unknown"
        return "model" if self.holding >= own else "formula"


class Verification(NamedTuple):
    model: CheckedModel
    claims: Claims
    findings: list[Finding]
    tables: list[TableFinding]

    @property
    def root_causes(self) -> list[Finding]:
        """The faults that follow from no earlier one, in order."""
        return [finding for finding in self.findings if finding.is_fault and not finding.follows_from]

    @property
    def everything(self) -> list[Finding]:
        return [*self.findings, *(cell for table in self.tables for cell in table.cells.values())]


class _Case:
    """A model, with what judging its claims needs."""

    def __init__(self, model: CheckedModel) -> None:
        self.model = model = tie_branches(model)
        self.vocabulary, self.judge = Vocabulary(model), Judge(model)
        self.scalings = Scalings(self.vocabulary)
        self.trusted: list[Node] = []  # The denominators of the quotients that hold.

    def measure_of(self, claim: Claim) -> str | None:
        """The measure that the quantity names, itself or through a definition."""
        text = claim.quantity.text
        text = claim.definitions[text].text if text in claim.definitions else text
        matches = [name for name in self.model.measures if names.key(name).lower() == names.key(text).lower()]
        return next((name for name in matches if name == text), matches[0] if matches and len(text) > 2 else None)

    def reader(self, claim: Claim) -> Reader:
        measure = self.measure_of(claim)
        reward = self.model.measures[measure].value.data if measure else None
        return Reader(self.vocabulary, claim.definitions, reward if isinstance(reward, Reward) else None)

    def quantities(self, claim: Claim, reader: Reader) -> list[tuple[Node | InTime, list[str]]]:
        """What the quantity may be, each with the notes on how it was read."""
        if measure := self.measure_of(claim):
            return [(self.vocabulary.measure(measure), [])]
        try:
            formula = reader.read(claim.quantity.text, model_first=True)
            values = [
                (Interpretation(formula, reading).value, formula.notes(reading)) for reading in formula.readings()
            ]
        except DeriveError as error:
            raise DeriveError(error.at(claim.quantity.place, "in the quantity: ")) from None
        return [(InTime(value.transform(S)) if isinstance(value, Curve) else value, notes) for value, notes in values]

    def judge_formula(self, claim: Claim, text: str) -> tuple[Finding, Interpretation]:
        reader = self.reader(claim)
        quantities, formula = self.quantities(claim, reader), reader.read(text)
        options = []
        for reading in formula.readings():
            interpretation = Interpretation(formula, reading)
            for quantity, notes in quantities:
                claimed, true = _comparable(interpretation.value, quantity)
                rank = self.judge.prove(claimed, true).rank if len(quantities) * len(formula.readings()) > 1 else 0
                options.append(
                    (rank, claimed, true, interpretation, isinstance(quantity, InTime), notes + formula.notes(reading))
                )
        _, claimed, true, interpretation, in_time, notes = min(options, key=lambda option: option[0])
        notes = notes + (["a function of time is compared through its Laplace transform, at s"] if in_time else [])
        decision = self.judge.decide(claimed, true)
        sides = formula.sides(interpretation.reading)
        if decision.verdict != DIFFERS and sides and isinstance(bottom := interpretation.values[sides[1][1]], Node):
            self.trusted += [bottom] if self.measure_of(claim) else []
        return Finding(
            claim, decision, self.model, "", notes, self.measure_of(claim), true, in_time, formula.texts
        ), interpretation

    def diagnosed(self, finding: Finding, interpretation: Interpretation) -> Finding:
        if finding.verdict != DIFFERS or finding.true is None or finding.in_time:
            return finding
        reader = self.reader(finding.claim)
        diagnoser = Diagnoser(self.judge, reader, interpretation, finding.true, self.scalings.of(reader.context))
        return replace(finding, diagnosis=diagnoser.diagnose(self.trusted))

    def node_for(self, claim: Claim, text: str | None) -> Node:
        """The claim's quantity, or a formula for it in its best reading."""
        value = self.judge_formula(claim, text)[1].value if text else self.quantities(claim, self.reader(claim))[0][0]
        if not isinstance(value, Node):
            raise DeriveError("a function of time has no single value")
        return value


def _comparable(value: Node | Curve | InTime, quantity: Node | InTime) -> tuple[Node, Node]:
    if isinstance(quantity, InTime):
        return value.transform if isinstance(value, InTime) else curve(value).transform(S), quantity.transform
    if not isinstance(value, Node):
        raise DeriveError("the formula depends on time, but the quantity does not")
    return value, quantity


def _unreadable(claim: Claim, model: CheckedModel, error: DeriveError, measure: str | None) -> Finding:
    source = claim.formula or claim.value or claim.quantity
    problem = error.at(source.place)[0]
    where = f"line {problem.place.line}: " if problem.place.line and problem.place.source == source.place.source else ""
    return Finding(claim, Decision(UNREADABLE), model, where + problem.message, measure=measure)


class _Verifier:
    def __init__(self, model: CheckedModel, repair: bool) -> None:
        self.model, self.repair = model, repair
        self.case = cache(self._case)

    def _case(self, at: tuple[tuple[str, str], ...] = ()) -> _Case:
        return _Case(apply_mixed(self.model, [Setting(name, text, self.model.place) for name, text in at]))

    def formulas(self, claims: list[Claim]) -> dict[str, Finding]:
        found, judged = {}, []
        for claim in progress.counted(claims, f"{self.model.name}: judging formula"):
            case = self.case(tuple((setting.name, setting.text) for setting in claim.at))
            try:
                judged.append((case, *case.judge_formula(claim, claim.formula.text if claim.formula else "")))
            except DeriveError as error:
                found[claim.id] = _unreadable(claim, case.model, error, case.measure_of(claim))
        for case, finding, interpretation in progress.counted(judged, f"{self.model.name}: seeking repairs"):
            found[finding.claim.id] = case.diagnosed(finding, interpretation) if self.repair else finding
        return found

    def value(self, claim: Claim, node: Node | None = None) -> Finding:
        """Judge a printed number against the model, or against a given expression."""
        case, model = self.case(), apply_mixed(self.model, claim.at)
        measure = case.measure_of(claim)
        try:
            number = printed.read_printed(claim.value.text if claim.value else "")
            if measure and node is None:
                derived = precise_measures(model, [measure])[measure]
                is_precise = all(law.phases for law in model.shapes.values())
            else:
                nodes = with_laws([node or case.node_for(claim, None)], model.shapes)
                values = {name: exact_value(model.resolve(variable(name)), model.defaults) for name in _valued(model)}
                (derived,), is_precise = values_at(model, nodes, values), is_exact(nodes)
        except DeriveError as error:
            return _unreadable(claim, model, error, measure)
        verdict = HOLDS if printed.agrees(number, derived, _EXACT if is_precise else _INTEGRATED) else DIFFERS
        method = f"the true value to {'45' if is_precise else '12'} digits, rounded or cut at the last printed digit"
        return Finding(
            claim,
            Decision(verdict, method, True),
            model,
            measure=measure,
            derived=derived,
            corrected=printed.like(number, derived),
        )

    def table(self, table: PrintedTable) -> TableFinding:
        cells = {
            cell.id: self.value(cell) for cell in progress.counted(table.cells, f"{self.model.name}: {table.id}, cell")
        }
        own: int | str = "no formula of the paper's is given for it"
        if table.formula and table.formula.formula:
            try:
                node = self.case().node_for(table.formula, table.formula.formula.text)
                own = sum(self.value(cell, node).verdict == HOLDS for cell in table.cells)
            except DeriveError as error:
                own = f"the paper's formula is unreadable ({error.problems[0].message})"
        return TableFinding(table, cells, own)


def _valued(model: CheckedModel) -> list[str]:
    """The parameters that have a value, themselves or through a relation."""
    return [
        name for name in model.parameters if model.defaults.keys() >= set(variables([model.resolve(variable(name))]))
    ]


def verify(model: CheckedModel, claims: Claims, repair: bool = True) -> Verification:
    verifier = _Verifier(model, repair)
    judged = verifier.formulas([claim for claim in claims.claims if claim.formula and not claim.unchecked])
    judged |= {c.id: Finding(c, Decision(NOT_CHECKED), model, c.unchecked) for c in claims.claims if c.unchecked}
    findings = [judged[claim.id] if claim.id in judged else verifier.value(claim) for claim in claims.claims]
    return Verification(model, claims, findings, [verifier.table(table) for table in claims.tables])
