"""A number printed in the text, judged at the values that the paper states. None is accused at supposed values."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from derive.verify.claims import Claim
from derive.verify.meanings.paper import Paper
from derive.verify.source.tree import EquationMember, PaperFormula
from derive.verify.stated.amounts import Amount, amount_in, unit_leading
from derive.verify.stated.circumstances import NumberSite
from derive.verify.stated.situation import Guess, questions
from derive.verify.stated.values import prose
from derive.verify.tables.evidence import NumberReading, best_reading, misfit
from derive.verify.tables.headings import SCALE, TIME, stray_numbers
from derive.verify.tables.scales import NumberScale, scales_of

_CHANGES = re.compile(
    r"(?i)\b(?:doubl|halv|tripl|twice|tenfold|instead|would|if the|(?:increas|decreas|reduc|rais|lower)ing)"
)
_CHANGE_GUESS = Guess("its sentence may speak of other values than those stated", "At which values was it computed?")


def printed_number(paper: Paper, claim: Claim, formula: PaperFormula, member: EquationMember) -> Claim:
    """The claim that a member of a formula makes, with the settings in force there and with any doubt about them."""
    reading, _ = best_reading(paper, _readings(paper, claim, formula, member))
    (claim,) = reading.claims
    if reason := reading.obstacle or misfit(paper.model, [claim]):
        return replace(claim, at=(), unchecked=reason, doubt=questions(reading.guesses))
    supposed = " and ".join(guess.reason for guess in reading.guesses)
    note = "; ".join(filter(None, [claim.note, supposed and f"the likeliest reading is taken, since {supposed}"]))
    return replace(claim, doubt=f"{claim.doubt} {questions(reading.guesses)}".strip(), note=note)


def _readings(paper: Paper, claim: Claim, formula: PaperFormula, member: EquationMember) -> Iterator[NumberReading]:
    stated, sentence, quantity = paper.stated, formula.sentence, claim.quantity.text
    amount = amount_in(member.text)
    after = formula.remark or prose(sentence, sentence.parts.index(formula) + 1)
    own = re.split(r"[,;⟦]| (?:and|at|for|when|with|or|which) ", f"{after} ")[0]
    own = own if member is formula.members[-1] and (unit_leading(own) or SCALE.match(own)) else ""
    scales = scales_of(quantity, [amount], own, "", stated.unit) if amount else [NumberScale()]
    values = [value for value in stated.values if value.sentence is sentence]
    given = [*claim.at] if not amount else []
    if "(t)" in quantity:
        times = sorted((x for x in values if x.name == TIME), key=lambda x: x.location > formula.location)
        before = [x for x in times if x.location < formula.location]
        given = [stated.setting(TIME, x.amount, x.location.place) for x in before[-1:] or times[:1]]
    has_results = any(value.formula and value.name not in stated.parameters for value in values)
    is_changed = _CHANGES.search(sentence.words) and not any(value.name in stated.parameters for value in values)
    is_ratio = has_results and any(
        x.name in ("rho", "sigma", "gamma") for x in values if x.name not in stated.parameters
    )
    guesses = [_CHANGE_GUESS] if is_changed or is_ratio or stray_numbers(prose(sentence), values) else []
    for situation in stated.for_number(NumberSite(formula.location, [sentence], sentence.words), quantity):
        for scale in scales:
            found = replace(claim, at=situation.changed(given).settings, particular=False)
            if amount:
                found = _scaled(paper, found, member, amount, scale)
            yield NumberReading(quantity, [found], (*situation.guesses, *guesses, *scale.guesses), situation.obstacle)


def _scaled(paper: Paper, claim: Claim, member: EquationMember, amount: Amount, scale: NumberScale) -> Claim:
    quantity = claim.quantity._replace(text=scale.quantity(claim.quantity.text))
    value = paper.quote(member, scale.number(amount.text))
    return replace(claim, quantity=quantity, printed=claim.left_side, formula=None, value=value)
