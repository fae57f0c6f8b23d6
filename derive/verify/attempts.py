"""One claim under each of its readings, and which reading stands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from derive.algebra.node import ZERO, Node, number
from derive.errors import DeriveError
from derive.model.rewards import UP
from derive.solve.letters import S, T
from derive.verify.calculus.integrals import collected, laplace
from derive.verify.calculus.series import derivative_at, limit
from derive.verify.cases import Case
from derive.verify.claims import Claim
from derive.verify.functions import AGE, STEP, Course, depends, in_time, inverse, substituted
from derive.verify.proof.decide import DIFFERS, EXPONENTIAL_ONLY, HOLDS, Decision
from derive.verify.reading.choices import Choices, readings
from derive.verify.reading.denotation import without_title
from derive.verify.reading.families import CONTROL, Certainty, Family, Role
from derive.verify.reading.formula import MAIN, Interpretation, PrintedFormula
from derive.verify.reading.symbols import PrintedSymbol
from derive.verify.refusals import NotChecked

Votes = Counter[tuple[str, Role]]  # By a family's name, and a role.


class LeftSide:
    """A claim's quantity, parsed once."""

    def __init__(self, case: Case, claim: Claim) -> None:
        self.case, self.claim, self.measure = case, claim, case.measure_of(claim)
        self.formula: PrintedFormula | None = None
        if not self.measure:
            try:
                self.formula = case.reader(claim, model_first=True).read(without_title(claim.quantity.text))
            except DeriveError as error:
                raise self._placed(error) from None

    def _placed(self, error: DeriveError) -> DeriveError:
        if isinstance(error, NotChecked):
            return error
        return DeriveError(error.at(self.claim.quantity.place, "in the quantity: "))

    def value(self, choices: Choices, is_timed: bool = False) -> Node:
        """The quantity in one reading. If it `is_timed`, the availability is that at a time."""
        quantities = self.case.quantities
        try:
            if self.formula:
                value = Interpretation(self.formula, choices).value
            else:
                value = self.case.vocabulary.states.measure(choices, self.measure or "")
        except DeriveError as error:
            raise self._placed(error) from None
        if is_timed and (name := quantities.measure_of(value)) and name.lower().endswith("availability"):
            up = inverse(quantities.transform(UP, None), T, course=Course(UP, None))
            return up if name == "availability" else 1 - up if name == "unavailability" else value
        return value


@dataclass
class Attempt:
    """A formula in one reading. `claimed` and `true` are what is compared: transforms, for functions of time."""

    choices: Choices
    quantity: Node
    printed: Interpretation
    claimed: Node
    true: Node
    decision: Decision = Decision(DIFFERS)

    @property
    def in_time(self) -> bool:
        """Whether a function of time is compared through its transform."""
        return self.true is not self.quantity and (in_time(self.quantity) or in_time(self.printed.value))


class Outcome(Protocol):
    """What a reading leads to."""

    @property
    def choices(self) -> Choices:
        """The reading."""

    @property
    def decision(self) -> Decision:
        """The verdict under it."""


Judged = TypeVar("Judged", bound=Outcome)


def attempt(left: LeftSide, formula: PrintedFormula, choices: Choices) -> Attempt:
    """Both sides of a claim in one reading, made comparable."""
    case = left.case
    quantity = left.value(choices, case.time is not None)
    printed = Interpretation(formula, choices)
    value = printed.value
    if in_time(value) and not in_time(quantity):
        quantity = left.value(choices, is_timed=True)
    if in_time(quantity) or (in_time(value) and quantity.op == "number"):
        # A density and a d/dt have an s that stands for the derivative, so there only a printed s is out of place.
        has_s = S in printed.values.values() if formula.is_of_states else depends(value, S)
        if has_s:
            raise DeriveError("the formula holds s, but the quantity is a function of time")
        try:
            return Attempt(choices, quantity, printed, _comparable(laplace(value)), _comparable(laplace(quantity)))
        except ZeroDivisionError:
            raise DeriveError("the formula divides by zero") from None
    if in_time(value):
        raise DeriveError("the formula depends on time, but the quantity does not")
    if case.quantities.measure_of(quantity) and depends(value, S) and not _has_stray_s(printed):
        choices.note("the formula holds s, but the measure does not, so it is taken at s = 0")
        value = limit(value, S, ZERO, case.quantities.known_limits)
    if formula.is_of_states:
        value, quantity = _comparable(value), _comparable(quantity)
    return Attempt(choices, quantity, printed, value, quantity)


def _comparable(side: Node) -> Node:
    """A side to the first order in any short step, and with its exponentials in an elapsed time collected."""
    if depends(side, STEP):
        side = limit(side, STEP, ZERO) + STEP * derivative_at(side, STEP, ZERO, 1, None)
    return collected(side, AGE) if depends(side, AGE) else side


def _has_stray_s(printed: Interpretation) -> bool:
    """Whether a formula has an s but no transform, so that no limit can have been left out before it."""
    parts = [part for part in printed.formula.trees[MAIN].walk() if part.kind in ("leaf", "application")]
    return {printed.values[part] for part in parts if depends(printed.values[part], S)} == {S}


def _proved(left: LeftSide, found: Attempt) -> Attempt:
    """The attempt with its verdict. One at a given time need only be right at that time."""
    case = left.case
    particular = left.claim.particular or bool(found.choices.delays) or found.choices.has_phases
    found.decision = case.judge.prove(found.claimed, found.true, particular)
    if left.claim.arbitrary and not particular:
        found.decision = case.judge.for_any_law(found.claimed, found.true, found.decision)
    if found.decision.verdict == DIFFERS and case.time is not None and found.in_time:
        sides = found.printed.value, found.quantity
        found.claimed, found.true = (substituted(side, T, number(case.time)) for side in sides)
        found.quantity, found.printed.value = found.true, found.claimed
        found.decision = case.judge.prove(found.claimed, found.true, particular=True)
    return found


def outcomes(judge: Callable[[Choices], Judged]) -> list[Judged]:
    """A claim in every reading that has a meaning, or until one holds and no family's role is in question."""
    found: list[Judged] = []
    errors: list[DeriveError] = []
    for choices in readings():
        try:
            found.append(judge(choices))
        except DeriveError as error:
            errors += [error] if CONTROL not in choices.taken.values() else []
            continue
        is_open = any(isinstance(key, Family) and len(options) > 1 for key, options in choices.offered.items())
        if found[-1].decision.verdict == HOLDS and not is_open:
            break
    real = [outcome for outcome in found if CONTROL not in outcome.choices.taken.values()]
    unjudged = [error for error in errors if isinstance(error, NotChecked)]
    if not real or (unjudged and not any(map(_fits, real))):
        raise (unjudged or errors)[0]
    return found


def attempts(left: LeftSide, formula: PrintedFormula) -> list[Attempt]:
    """A formula in every reading that matters, each with its verdict."""
    return outcomes(lambda choices: _proved(left, attempt(left, formula, choices)))


def _fits(outcome: Outcome) -> bool:
    return outcome.decision.verdict in (HOLDS, EXPONENTIAL_ONLY)


def roles_in(choices: Choices) -> Mapping[Family, Role]:
    """The role that a reading gives to each family."""
    return {key: role for key, role in choices.taken.items() if isinstance(key, Family) and isinstance(role, Role)}


def votes_of(claims: Iterable[Sequence[Outcome]]) -> Votes:
    """For each family and role, the number of claims that hold under that role and under no other."""
    votes: Votes = Counter()
    for found in claims:
        fitting = {
            (x.name, role) for outcome in found if _fits(outcome) for x, role in roles_in(outcome.choices).items()
        }
        count = Counter(family for family, _ in fitting)
        votes.update(pair for pair in fitting if count[pair[0]] == 1)
    return votes


def standing(found: Sequence[Judged], votes: Votes) -> Judged:
    """The best verdict. A family with a tag, such as B^R, must play the role that most of the paper gives it."""

    def is_outvoted(outcome: Outcome) -> bool:
        return any(
            votes[family.name, other] > votes[family.name, role]
            for family, role in roles_in(outcome.choices).items()
            for other in outcome.choices.offered[family]
            if family.tag and isinstance(other, Role) and other is not CONTROL
        )

    def order(outcome: Outcome) -> tuple[bool, int, int]:
        support = sum(votes[family.name, role] for family, role in roles_in(outcome.choices).items())
        return is_outvoted(outcome), outcome.decision.rank, -support

    return min((outcome for outcome in found if CONTROL not in outcome.choices.taken.values()), key=order)


def doubt_about(claim: Claim, outcome: Outcome, votes: Votes) -> str:
    """The question to ask about a claim that differs, if the fault may lie in a guess at what a symbol means."""
    least = Certainty.SURE if claim.extracted else Certainty.USUAL
    for family, role in roles_in(outcome.choices).items():
        if outcome.decision.verdict == DIFFERS and family.certainty < least and not votes[family.name, role]:
            return f"Is ${PrintedSymbol(family.stem, 'i', family.tag).latex}$ {role.words}?"
    return ""
