"""From a paper alone to its verdicts: recover a model, judge against it, and take back what it cannot support."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import sympy

from derive.errors import DeriveError, Place
from derive.model.reader import read_model
from derive.model.records import CheckedModel, with_ageing_timers
from derive.model.yaml_tree import parse_document
from derive.verify.claims import Quotation
from derive.verify.findings import verify
from derive.verify.papers import read_manuscript
from derive.verify.proof.decide import HOLDS, NOT_CHECKED, Decision
from derive.verify.records import Finding, Verification
from derive.verify.recovery.graph import RecoveredGraph
from derive.verify.recovery.model_file import model_text
from derive.verify.recovery.stages import recover_graph
from derive.verify.source.tree import Manuscript, PaperFormula
from derive.verify.unaided.premises import Premise, edited, places_of, premises_of
from derive.verify.unaided.questions import chosen, question_ids, reading_questions, with_answers
from derive.verify.unaided.records import FAILS_IF, HOLDS_IF, IS_SOURCE, ModelChanges, Question, RecoveredModel
from derive.verify.unaided.support import PremiseTester, unsure_readings


def verify_unaided(
    manuscript: Manuscript, changes: ModelChanges, answers: Mapping[str, str], beside: Path | None, repair: bool
) -> tuple[Verification, list[Question], RecoveredModel]:
    """Judge a paper against the model that is recovered from it. `answers` settles questions, by their ids."""
    try:
        graph = recover_graph(manuscript)
        _checked(manuscript, graph, ModelChanges())
    except DeriveError as error:
        raise DeriveError(_no_model(manuscript, error), Place(str(manuscript.path))) from None
    answered, equations = [x for x in premises_of(graph) if x.id in answers], set(graph.equations)
    graph = edited(graph, partial(_answer, answers, answered))
    premises = [premise for premise in premises_of(graph) if premise.id not in answers]
    model = _checked(manuscript, graph, changes)
    claims = read_manuscript(manuscript, model, beside)
    found = verify(model, with_answers(claims, answers), repair)

    origins = _origins(manuscript, found)
    sources = {x.claim.id for x in found.findings if x.verdict == HOLDS and origins[x.claim.id] in equations}
    tester = PremiseTester(found, origins, lambda edit: _checked(manuscript, edited(graph, edit), changes))
    resting = {name: premise for name, premise in tester.unsupported(premises).items() if name not in sources}
    # An equation that holds because the model repeats it gets a question only if its own row does not add up.
    for premise in (x for x in premises if x.id.endswith("-exits") and any(probe.is_open for probe in x.probes)):
        resting |= {name: premise for name in sources if origins[name] in premise.sources}
    subjects = question_ids(found)
    doubts = {x: doubt for x, doubt in unsure_readings(found, graph, origins).items() if subjects[x] not in answers}
    found = _taken_back(found, doubts | {name: _asked(premise) for name, premise in resting.items()}, sources)
    for finding in (x for x in found.everything if x.is_fault and x.claim.id in tester.despite):
        question = tester.despite[finding.claim.id].question
        finding.notes.append(f"the correction, but not the verdict, depends on the question “{question}”")

    questions = [Question(x.id, x.question, tuple(x.answers), answer=answers[x.id]) for x in answered]
    for premise in premises:
        waiting = tuple(finding.claim.id for finding in found.everything if finding.doubt == _asked(premise))
        if waiting or premise.todo:
            questions.append(Question(premise.id, _asked(premise), tuple(premise.answers), waiting))
    questions += reading_questions(found, claims, answers, {name for x in questions for name in x.claims})
    return found, questions, RecoveredModel(graph, model_text(manuscript, graph))


def _no_model(manuscript: Manuscript, error: DeriveError) -> str:
    unread = "".join(f"; also, {part.reason}" for part in manuscript.unread[:1])
    return (
        f"no model could be recovered from this paper, so nothing was checked: {error.problems[0].message}{unread}."
        " Draw the paper's diagram in 'derive app', or write it in the file that 'derive new model.yaml' starts;"
        f" then run 'derive verify model.yaml {manuscript.path.name}'"
    )


def _answer(answers: Mapping[str, str], premises: Sequence[Premise], graph: RecoveredGraph) -> None:
    """Make the edit of each answer, and delete the marks that it settles."""
    for premise in premises:
        premise.answers[chosen(premise.id, answers, tuple(premise.answers))](graph)
        is_own = premise.id.startswith
        for number, state in graph.states.items():
            state.todo = [text for text in state.todo if not (is_own(f"S{number}-") and text in premise.todo)]
        for arc in graph.arcs:
            arc.todo = "" if is_own(f"S{arc.source}-exits") else arc.todo
        graph.todo = [text for text in graph.todo if text not in premise.todo]


def _checked(manuscript: Manuscript, graph: RecoveredGraph, changes: ModelChanges) -> CheckedModel:
    """The graph as a model that can be solved: without its marks, and with the branches of each timer summing to 1."""
    graph = edited(graph)
    for number, state in graph.states.items():
        is_marked = state.todo or any(arc.todo for arc in graph.leaving(number))
        for timer in graph.running(number) if is_marked else ():
            whole = graph.sum_of(number, timer).subs(graph.relations)
            branches = [arc for arc in graph.leaving(number) if arc.timer == timer]
            for arc in branches if sympy.cancel(whole - 1) else ():
                arc.weight = sympy.Rational(1, len(branches))
    graph.todo, graph.states = [], {number: replace(state, todo=[]) for number, state in graph.states.items()}
    graph.arcs = [replace(arc, todo="") for arc in graph.arcs]
    document = parse_document(model_text(replace(manuscript, unread=[]), graph), "the recovered model")
    model = read_model(document, "recovered", changes.values, changes.laws)
    return with_ageing_timers(model) if changes.keep_ages else model


def _origins(manuscript: Manuscript, found: Verification) -> dict[str, object]:
    """The equation that each claim stands in, or else the entry of its table, by the claim's id."""
    formulas = {x: formula for formula in manuscript.formulas for y in formula.members for x in y.excerpt.positions}
    items = {name: item for item in found.claims.items for name in item.ids}
    origins: dict[str, object] = {name: items[x.table.id] for x in found.tables for name in x.cells}
    for claim in (finding.claim for finding in found.findings):
        texts = [source.text for source in (claim.formula, claim.value, claim.quantity) if source]
        places = [x for text in texts if isinstance(text, Quotation) for x in text.excerpt.positions[:1]]
        own: Iterator[PaperFormula] = (formulas[place] for place in places if place in formulas)
        origins[claim.id] = items[claim.id] if items[claim.id].kind != "equation" else next(own, items[claim.id])
    return origins


def _asked(premise: Premise) -> str:
    """A premise's question, with the reason for asking."""
    if premise.todo:
        return f"{premise.question} This is open, since {'; '.join(premise.todo).removesuffix('; is a step missing?')}."
    origin = f"It was read from {places_of(premise.sources)}" if premise.sources else "It was supposed"
    return f"{premise.question} {origin}, and nothing else in the paper bears it out."


def _taken_back(found: Verification, doubts: Mapping[str, str], sources: set[str]) -> Verification:
    """The verification, with a doubt for each verdict that cannot stand, and no credit for the model's own sources."""

    def revised(finding: Finding, roots: Sequence[str] = ()) -> Finding:
        claim, unjudged = finding.claim, partial(Finding, finding.claim, Decision(NOT_CHECKED), finding.model)
        if finding.verdict == HOLDS and claim.id in sources and claim.id not in doubts:
            return unjudged(IS_SOURCE)
        causes = (*finding.follows_from, *roots) if finding.is_fault else ()
        doubt = next((doubts[name] for name in (claim.id, *causes) if name in doubts), "")
        if doubt and (finding.is_fault or finding.if_meant):
            return unjudged(FAILS_IF, doubt=doubt, if_meant=replace(finding.if_meant or finding, follows_from=()))
        return unjudged(HOLDS_IF, doubt=doubt) if doubt else finding

    tables = [
        table._replace(
            cells={name: revised(cell, table.follows_from) for name, cell in table.cells.items()},
            follows_from=() if doubts.keys() & set(table.follows_from) else table.follows_from,
        )
        for table in found.tables
    ]
    return found._replace(findings=list(map(revised, found.findings)), tables=tables)
