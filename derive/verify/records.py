"""What was found about each claim and table."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from derive.algebra.node import Node
from derive.model.records import CheckedModel
from derive.verify.claims import Claim, Claims, PaperItem, PrintedTable, Use
from derive.verify.proof.decide import HOLDS, NOT_CHECKED, Decision
from derive.verify.repair.records import Diagnosis


@dataclass(frozen=True)
class Finding:
    """The verdict on a claim, with what backs it.

    `true` is the quantity's expression in `model`, a transform if it is `in_time`, and None if it has none.
    `derived` is its value where the claim is a number. `correct_text` is the right relation, in LaTeX.
    `texts` has the formula and the definitions that it uses, as printed. `follows_from` names the earlier claims
    whose errors explain this one.

    A claim that fails under a guess is not checked. It has a `doubt`, the question for the author, and `if_meant`,
    the finding that would stand if the guess were right. An approximation has its `relative_error`, which is
    (printed - true)/true at the values in force.
    """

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
    doubt: str = ""
    if_meant: Finding | None = None
    relative_error: float | None = None

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`, or `NOT_CHECKED`."""
        return self.decision.verdict

    @property
    def is_fault(self) -> bool:
        """Whether the claim was judged and does not hold."""
        return self.verdict not in (HOLDS, NOT_CHECKED)


class TableFinding(NamedTuple):
    """`own` counts the cells that follow from the paper's formula, or is the reason why that cannot be told."""

    table: PrintedTable
    cells: dict[str, Finding]
    own: int | str
    follows_from: tuple[str, ...] = ()

    @property
    def holding(self) -> int:
        """How many cells hold."""
        return sum(cell.verdict == HOLDS for cell in self.cells.values())

    @property
    def first_disputed(self) -> Finding | None:
        """The first cell that does not hold."""
        return next((cell for cell in self.cells.values() if cell.verdict != HOLDS), None)

    @property
    def source(self) -> str:
        """What most of the table follows from: the model, the formula, neither, or unknown for want of a formula."""
        own = self.own if isinstance(self.own, int) else 0
        if 2 * max(own, self.holding) <= len(self.cells):
            return "neither" if isinstance(self.own, int) else "unknown"
        return "model" if self.holding >= own else "formula"


class Verification(NamedTuple):
    """One finding for each claim, in order, and one for each table."""

    model: CheckedModel
    claims: Claims
    findings: list[Finding]
    tables: list[TableFinding]

    @property
    def root_causes(self) -> list[Finding]:
        """The faults that follow from no other one, in order."""
        return [finding for finding in self.findings if finding.is_fault and not finding.follows_from]

    @property
    def everything(self) -> list[Finding]:
        """The findings on the claims, then those on the tables' cells."""
        return [*self.findings, *(cell for table in self.tables for cell in table.cells.values())]

    @property
    def account(self) -> list[tuple[PaperItem, Use]]:
        """Every equation and table with what became of it. In a claims file, each claim is an equation."""
        found = {finding.claim.id: [finding] for finding in self.findings}
        found |= {table.table.id: list(table.cells.values()) for table in self.tables}
        items = self.claims.items or [
            *(PaperItem("equation", x.equation, x.quantity.place, (x.id,)) for x in self.claims.claims),
            *(PaperItem("table", x.equation, x.quantity.place, (x.id,)) for x in self.claims.tables),
        ]
        return [(item, _use([finding for name in item.ids for finding in found[name]])) for item in items]


def _use(findings: list[Finding]) -> Use:
    """What became of an item with these findings. It is checked if a part of it is, and no other part is in doubt."""
    if not findings:
        return Use.SERVED
    if all(finding.claim.aside for finding in findings):
        return Use.ASIDE
    is_compared = any(x.verdict != NOT_CHECKED or x.relative_error is not None for x in findings)
    return Use.CHECKED if is_compared and not any(finding.doubt for finding in findings) else Use.UNCHECKED
