"""Which verdicts a recovered model can support.

A misprint in the equations that the model came from, or one that was not read, makes the model wrong. Every correct
formula that rests on that part then fails. So a fault stands only if each premise that it rests on has a witness:
another equation or number that holds, and that would not hold if the premise were changed a little. This is mutation
testing, with the paper's own formulas as the tests (DeMillo, Lipton and Sayward, 1978).
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from derive import progress
from derive.algebra.fingerprint import fingerprint, vanishes
from derive.algebra.node import is_symbol
from derive.algebra.walk import ordered
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.solve.letters import S
from derive.tex.brackets import parse_nested
from derive.verify.attempts import LeftSide, outcomes, standing, votes_of
from derive.verify.claims import Claim, PaperItem, Quotation
from derive.verify.functions import depends
from derive.verify.proof.decide import DIFFERS, EXPONENTIAL_ONLY, HOLDS, NOT_CHECKED, Decision
from derive.verify.reading.symbols import any_word, symbols_in, whole_symbol
from derive.verify.records import Finding, Verification
from derive.verify.recovery.graph import RecoveredGraph, Sources
from derive.verify.source.tree import PaperFormula
from derive.verify.trials import Trials, printed_value, trials_for
from derive.verify.unaided.premises import GraphEdit, ModelProbe, Premise

_MOST_CELLS = 3  # Of the numbers that hold for one quantity, so many are tried as witnesses.


class _Result(NamedTuple):
    """What becomes of a claim in one model. `gap` changes whenever the difference of its two sides does."""

    decision: Decision = Decision(NOT_CHECKED)
    gap: object = None
    is_in_symbols: bool = False  # Whether it is in p_ij, mu_i and their like alone, so that no rate can mend it.
    is_in_s: bool = False  # Whether it is about a transform or a function of time.


def _result(trials: Trials | None, claim: Claim) -> _Result:
    if trials is None:
        return _Result()
    try:
        left = LeftSide(trials.case(claim), claim)
        if number := printed_value(claim):
            value = standing(outcomes(partial(trials.numbers.outcome, left, number.text)), votes_of([]))
            return _Result(value.decision, f"{value.derived:.9e}")
        found = standing(trials.attempts(left), votes_of([]))
        parts = ordered([found.printed.value], is_symbol)
        has_rates = any(part.op == "variable" and part is not S for part in parts)
        is_in_symbols = any(map(is_symbol, parts)) and not has_rates and not any(x.op == "call" for x in parts)
        values = tuple(trials.model.shapes.values()) if found.decision.particular else ()
        laws = [(law.family, *map(fingerprint, law.arguments)) for law in values]
        gap = fingerprint(found.claimed - found.true), laws
        return _Result(
            found.decision._replace(verdict=trials.verdict(claim)), gap, is_in_symbols, depends(found.true, S)
        )
    except DeriveError:
        return _Result()


class PremiseTester:
    """Tests the premises of one verification. `origins` has the equation or the table of each claim, by its id.

    `despite` gathers the faults that rest on one unsure premise, but fail under each of its alternatives.
    """

    def __init__(
        self, found: Verification, origins: Mapping[str, object], changed: Callable[[GraphEdit], CheckedModel]
    ) -> None:
        self.origins, self.changed, self.trials = origins, changed, trials_for(found.model)
        self.despite: dict[str, Premise] = {}
        self._unsure: set[str] = set()  # The ids of the unsure premises whose alternatives are listed.
        self.findings = {finding.claim.id: finding for finding in found.everything}
        self.before = cache(lambda name: _result(self.trials, self.findings[name].claim))
        self.judged = [x for x in found.everything if x.verdict in (HOLDS, DIFFERS, EXPONENTIAL_ONLY)]
        self.judged += [x for x in found.everything if x.relative_error is not None]
        # Against a wrong model, the meaning of a right formula looks doubtful. The model's question then comes first.
        self.guessed = [x.if_meant for x in found.everything if x.if_meant]
        numbers: dict[tuple[object, str], list[Finding]] = {}
        for finding in (x for x in self.judged if x.verdict == HOLDS and x.claim.value):
            numbers.setdefault((origins[finding.claim.id], finding.claim.quantity.text), []).append(finding)
        self.witnesses = [x for x in self.judged if x.verdict in (HOLDS, EXPONENTIAL_ONLY) and not x.claim.value]
        self.witnesses[:0] = [x for cells in numbers.values() for x in cells[:: -(-len(cells) // _MOST_CELLS)]]

    def unsupported(self, premises: Sequence[Premise]) -> dict[str, Premise]:
        """For each claim whose verdict cannot stand, the premise that leaves it open."""
        found: dict[str, Premise] = {}
        for premise in progress.counted(sorted(premises, key=lambda x: not x.todo), "testing the model, part"):
            for probe in premise.probes:
                failing = [x for x in self.judged if x.verdict != HOLDS]
                at_stake = [
                    x for x in (self.judged + self.guessed if probe.is_open else failing) if x.claim.id not in found
                ]
                found |= dict.fromkeys(self._resting_on(premise, probe, at_stake), premise)
        # Two answers together may mend what neither does alone.
        return found if len(self._unsure) < 2 else self.despite | found

    def _resting_on(self, premise: Premise, probe: ModelProbe, at_stake: list[Finding]) -> Iterator[str]:
        if probe.kind == "rates":
            at_stake = [x for x in at_stake if not self.before(x.claim.id).is_in_symbols]
        if probe.kind == "value":  # A number that the paper's own formula gives has shown its values to be right.
            at_stake = [x for x in at_stake if x.decision.particular or x.claim.value]
            at_stake = [x for x in at_stake if not (x.claim.value and x.follows_from)]
        if probe.kind == "course":
            at_stake = [x for x in at_stake if self.before(x.claim.id).is_in_s]
        if not at_stake:
            return
        try:
            trials = Trials(self.changed(probe.edit))
        except DeriveError:
            trials = None
        if probe.kind == "convention":
            if not any(_result(trials, x.claim).decision.verdict == HOLDS for x in at_stake):
                return
        elif not probe.is_open and self._has_witness(trials, probe, premise.sources):
            return
        self._unsure |= {premise.id} if premise.is_listed else set()
        for finding in at_stake:
            before, after = self.before(finding.claim.id), _result(trials, finding.claim)
            is_of_missing_step = finding.is_fault and finding.true is not None and vanishes(finding.true)
            is_changed = after.decision.verdict != HOLDS if finding.verdict == HOLDS else after.gap != before.gap
            fails_too = finding.is_fault and premise.is_listed and after.decision.verdict == finding.verdict
            if is_changed and fails_too:
                self.despite[finding.claim.id] = premise
            elif is_changed or is_of_missing_step:
                yield finding.claim.id

    def _has_witness(self, trials: Trials | None, probe: ModelProbe, sources: Sources) -> bool:
        """One equation that the premise did not come from is enough, and so are two that it came from."""
        broken: set[object] = set()
        for finding in self.witnesses:
            if probe.kind == "measure" and not finding.measure:  # One relation tells only of its own state.
                continue
            if probe.kind == "value" and not (finding.claim.value or finding.decision.particular):
                continue
            after = _result(trials, finding.claim).decision
            if after.verdict != NOT_CHECKED and after.rank > finding.decision.rank:
                broken.add(self.origins[finding.claim.id])
                if len(broken) > 1 or broken.isdisjoint(sources):
                    # What tells of one part is likely to tell of the next.
                    self.witnesses.sort(key=lambda other: other is not finding)
                    return True
        return False


def _unreproduced(found: Verification, origins: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """The wrong numbers of which nothing shows that their values and laws were understood.

    That is shown by the paper's own wrong formula giving them, or by a right value of the same quantity. For a cell,
    that must stand in its own table.
    """
    numbers = [finding for finding in found.everything if finding.claim.value]
    right = {(origins[x.claim.id], x.claim.quantity.text) for x in numbers if x.verdict == HOLDS}
    for claim in (x.claim for x in numbers if x.verdict == DIFFERS and not x.follows_from):
        origin = origins[claim.id]
        is_cell = isinstance(origin, PaperItem) and origin.kind == "table"
        if (origin, claim.quantity.text) not in right if is_cell else not right:
            yield claim.id, "Is this for the values and the laws that were found in the paper? Nothing bears them out."


def _guessed_means(claim: Claim) -> set[tuple[str, str]]:
    """The symbols of a claim that are taken for a timer's mean, -g*'(0), although the paper does not print that."""
    means = {name: x.text for name, x in claim.definitions.items() if x.text.endswith("^{*'}(0)")}
    return {(name, str(x)) for name, x in means.items() if not (isinstance(x, Quotation) and x == x.excerpt.text)}


def _unmodelled(found: Verification, graph: RecoveredGraph) -> Iterator[tuple[str, str]]:
    """The wrong formulas with a symbol that may stand for something which was not recovered."""
    formulas = [x for fact in graph.measures.values() for x in fact.sources if isinstance(x, PaperFormula)]
    measured = [symbol for x in formulas for symbol in symbols_in(parse_nested(x.text), any_word)]
    for finding in (x for x in found.findings if x.is_fault and x.claim.formula):
        claim, own = finding.claim, whole_symbol(finding.claim.left_side)
        for name, mean in sorted(_guessed_means(claim)):
            yield claim.id, f"Does ${name}$ stand for ${mean}$?"
        if graph.measures.keys() & set(re.findall(r"\w+", claim.quantity.text)):
            alike = [x for x in measured if own and (x.stem, x.tag) == (own.stem, own.tag)]
            if not (own and any(x.subscript == own.subscript or not own.subscript.isdigit() for x in alike)):
                yield claim.id, f"Is ${claim.left_side}$ the quantity {claim.quantity.text} of the recovered model?"


def unsure_readings(found: Verification, graph: RecoveredGraph, origins: Mapping[str, object]) -> dict[str, str]:
    """The question about each fault, by its id, that a fuller model might have read otherwise."""
    return dict([*_unreproduced(found, origins), *_unmodelled(found, graph)])
