"""Formulas that only restrict another, such as `i = 0, 1` or "for `t > 0`"."""

from __future__ import annotations

import re

from derive.tex.tree import spelled, walk
from derive.verify.source.layout import INDICES
from derive.verify.source.tree import PaperFormula, Sentence

_EQUALITIES = frozenset("=≡≈→")
_LEAD = re.compile(
    r"(?i)\W*(?:(?P<lead>for|if|when|whenever|provided|at|as)(?: all| every| each| any| that)?|and|where|with)?\W*"
)
_MOST_RESTRICTED = 20  # Equations that one condition can restrict.


def attach_conditions(sentence: Sentence) -> None:
    """Tie each condition to the equations before it in its sentence that it restricts."""
    equations: list[PaperFormula] = []
    words, previous = "", None
    for part in sentence.parts:
        if isinstance(part, str):
            words += part
            continue
        link, words = _LEAD.fullmatch(words), ""
        if not part.relations:
            previous = previous if link else None
            continue
        lead = (link["lead"] or "").lower() if link else ""
        if link and previous and (restricted := _restricted(part, lead, previous, equations[-_MOST_RESTRICTED:])):
            part.qualifies, part.lead = restricted[-1], lead or previous.lead
            for equation in restricted:
                equation.conditions.append(part)
        else:
            equations.append(part)
        previous = part


def _restricted(
    formula: PaperFormula, lead: str, previous: PaperFormula, equations: list[PaperFormula]
) -> list[PaperFormula]:
    """The equations that a formula restricts, when only the word `lead`, if any, parts it from the `previous` one."""
    letters = {letter for member in formula.members[:2] for letter in spelled(member.parsed).split(",")} & set(INDICES)
    if letters and (indexed := [equation for equation in equations if letters & _subscript_letters(equation)]):
        return indexed
    is_led = bool(lead) and (lead != "as" or formula.relations == ["→"])
    is_bound = _EQUALITIES.isdisjoint(formula.relations) and equations[-1].relations[0] in _EQUALITIES
    is_value = [atom.role for atom in formula.members[-1].parsed[:1]] == ["number"]
    is_next_result = formula.members[0].text == equations[-1].members[0].text
    is_further_value = bool(previous.lead) and is_value and not (formula.is_display or is_next_result)
    return equations[-1:] if is_led or is_bound or is_further_value else []


def _subscript_letters(equation: PaperFormula) -> set[str]:
    """The letters that stand in the subscripts of an equation's left side."""
    scripts = (atom for atom in walk(equation.members[0].parsed) if atom.is_sign("_"))
    return {atom.text for script in scripts for atom in walk(script.parts) if atom.role == "letter"}
