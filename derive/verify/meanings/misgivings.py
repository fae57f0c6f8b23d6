"""Signs that a formula which fails was never meant as an exact result about the model. Each gives a question."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

from derive.algebra.node import variable
from derive.model import names
from derive.tex.tree import walk
from derive.verify.claims import Claim
from derive.verify.meanings.catalogue import jobs_in
from derive.verify.meanings.chains import EquationChain
from derive.verify.meanings.drafts import Draft, Drafter
from derive.verify.meanings.phrases import ends_with_cue, has_cue, starts_with_cue, stems, usage
from derive.verify.meanings.sides import mentions
from derive.verify.reading.symbols import whole_symbol
from derive.verify.stated.amounts import number_in

_ANOTHER_CASE = ("for a ", "for an ", "with a ", "with an ")  # As in "For a hot spare, the MTSF is".
_NAMING_WORDS = 3  # So many words before a parameter may say what it is, as "failure rate is" does.


def misgiving(drafter: Drafter, draft: Draft) -> str:
    """The question that an equation's own sentence raises about one of its claims, or "" if it raises none."""
    chain, claim = draft.chain, draft.claim
    if _may_be_of_another_system(drafter, chain, claim):
        return "Is this formula about the system of the model, or about another?"
    is_valued = number_in((chain.rough or chain.exact)[-1].text) is not None
    if _may_be_condition(drafter, chain) or (is_valued and has_cue("wishes", chain.lead_in)):
        return "Is this a result, or a condition that the text sets?"
    if _has_unread_condition(drafter, chain, draft.is_explicit):
        return "Is this formula meant only under the condition of its sentence?"
    if draft.is_explicit and (name := _parameter_in_other_sense(drafter, claim)):
        return f"Does ${names.latex(name)}$ mean the same as in the model?"
    if _may_be_rate(drafter, chain):
        return f"Is ${chain.head.name}$ a quantity of the embedded chain, or a rate?"
    for condition in [] if chain.index_values() else chain.formula.conditions:
        is_sign = condition.relations in ([">"], ["≥"]) and condition.members[-1].text == "0"
        if not (is_sign or condition.relations == ["≠"] or drafter.paper.stated.states(condition)):
            return f"Is this formula meant only for ${condition.text}$?"
    return ""


def is_called_approximate(chain: EquationChain) -> bool:
    """Whether the words before an equation, or a ≫ in its sentence, say that its equals sign is a rough one."""
    is_asymptotic = any(sign in ("≪", "≫") for other in chain.formula.sentence.formulas for sign in other.relations)
    is_valued = number_in(chain.exact[-1].text) is not None
    return not (chain.rough or is_valued) and (
        is_asymptotic or has_cue("approximates", chain.lead_in.rpartition(", and ")[2])
    )


def _may_be_of_another_system(drafter: Drafter, chain: EquationChain, claim: Claim) -> bool:
    formula = chain.formula
    after = "" if formula.is_display else formula.sentence.words_after(formula)
    words = f"{chain.lead_in} {formula.sentence.words_before(formula)} {after}"
    if any(has_cue("background", section.title) for section in chain.section.lineage[:1]):
        return True
    has_spares = sum(state.up for state in drafter.paper.model.states) > 1
    if has_cue("elsewhere", words) or (has_spares and has_cue("one unit", words)):
        return True
    quantities = list(_of_other_systems(drafter, chain, claim)) if claim.formula else []
    trials = (replace(claim, quantity=claim.quantity._replace(text=text), at=()) for text in quantities)
    return any(map(drafter.paper.trials.holds, trials))


def _of_other_systems(drafter: Drafter, chain: EquationChain, claim: Claim) -> Iterator[str]:
    """What a measure's formula would be for one unit alone, or from another state, if the words allow that."""
    model, symbol = drafter.paper.model, chain.head.symbol
    key = symbol and drafter.symbols.family_key(symbol)
    is_of_kernel = key and key.stem not in ("R", "A") and drafter.is_models(symbol, chain)
    if is_of_kernel and claim.quantity.text not in model.measures:
        return
    used = mentions(claim.formula.text if claim.formula else "")
    rates = [names.latex(name) for name in model.free if any(x.name == names.key(name) for x in used)]
    if chain.lead_in and not has_cue("our system", chain.lead_in) and 0 < len(rates) <= 2:
        for first, second in permutations(rates * 2 if len(rates) == 1 else rates, 2):
            yield from (text.format(a=first, b=second) for text in usage()["one unit alone"])
    if claim.quantity.text == "mtsf" and has_cue("other start", chain.lead_in):
        yield from (f"R_{{{state.subscript}}}^*(0)" for state in model.states if not state.failed)


def _may_be_condition(drafter: Drafter, chain: EquationChain) -> bool:
    """Whether an equation that gives no one symbol may be one to solve, as that for an optimum is."""
    if chain.head.symbol or chain.head.label:
        return False
    is_in_own_symbols = any(drafter.definitions.find(symbol, chain) for symbol in chain.head.mentions)
    has_cost = any(symbol.name in drafter.costs for symbol in chain.mentions)
    is_to_solve = ends_with_cue("supposes", chain.lead_in) or has_cue("solves", chain.lead_in)
    return is_in_own_symbols or has_cost or is_to_solve


def _has_unread_condition(drafter: Drafter, chain: EquationChain, is_explicit: bool) -> bool:
    """Whether an equation has an "if" or a "when" that is no value or law, and so could not be put to the test."""
    formula, stated = chain.formula, drafter.paper.stated
    before, after = formula.sentence.words_before(formula), formula.sentence.words_after(formula)
    has_if = "if" in stems(before) or (not formula.is_display and starts_with_cue("provides", after))
    names_a_case = has_cue("conditions", before) or before.lower().lstrip().startswith(_ANOTHER_CASE)
    if not (has_if or (is_explicit and names_a_case)):
        return False
    inline = [
        x for x in formula.sentence.formulas if x.relations and not x.is_display and x.location < formula.location
    ]
    inline += formula.conditions
    is_exponential = all(law.rate is not None for law in drafter.paper.model.shapes.values())
    if is_exponential and stems(before)[-1:] == stems("exponential"):
        return False
    if inline:
        return not all(map(stated.states, inline))
    return not any(situation.is_meant for situation in stated.alternatives(formula))


def _parameter_in_other_sense(drafter: Drafter, claim: Claim) -> str:
    """A parameter that the paper calls a mean, or the rate of something else, if the formula is right in that sense."""
    paper, model = drafter.paper, drafter.paper.model
    free = {names.key(name): name for name in model.free}
    for formula in paper.manuscript.formulas if claim.formula else ():
        symbol = None if formula.relations else whole_symbol(formula.text)
        if not symbol or symbol.name not in free:
            continue
        name = free[symbol.name]
        words = " ".join(formula.sentence.words_before(formula).split()[-_NAMING_WORDS:])
        own_jobs, models_jobs = jobs_in(words), jobs_in(model.meanings.get(name, ""))
        senses = [{name: 1 / variable(name)}] if "mean" in stems(words) else []
        if own_jobs and models_jobs and own_jobs.isdisjoint(models_jobs) and "and" not in stems(words):
            senses += [{name: variable(other), other: variable(name)} for other in model.free if other != name]
        if any(paper.trials.holds_with(claim, sense) for sense in senses):
            return name
    return ""


def _may_be_rate(drafter: Drafter, chain: EquationChain) -> bool:
    """Whether a symbol such as q_01 or mu_1 is given as a plain sum of parameters, as an entry of a generator is."""
    symbol, last = chain.head.symbol, chain.exact[-1]
    key = symbol and drafter.symbols.family_key(symbol)
    if not key or key.is_function or not drafter.is_models(symbol, chain) or number_in(last.text):
        return False
    is_sum = not any(atom.role == "fraction" or atom.is_sign("/", "^") for atom in walk(last.row))
    is_explicit = not any(drafter.is_models(other, chain) or other.stem == "t" for other in last.mentions)
    return is_sum and is_explicit and (key.stem in ("q", "Q") or has_cue("rates", chain.formula.sentence.words))
