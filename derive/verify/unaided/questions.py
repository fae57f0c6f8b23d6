"""The doubts about how a paper was read, as questions with answers. They are the same with a model and without."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from derive.errors import DeriveError, quoted
from derive.model.fields import FieldReader
from derive.model.yaml_tree import Fields, load_document
from derive.verify.claims import Claim, Claims
from derive.verify.records import Finding, Verification
from derive.verify.unaided.records import FAILS_IF, NO, SKIP, YES, Question
from derive.wording import listed

_ASKS_FOR_MORE = re.compile(r"\b(?:Which|What|(?:At|For) which|To how) ")  # Than a yes or a no.


def load_answers(paper: Path, beside: Path | None = None) -> dict[str, str]:
    """The `answers` in the file `beside`, or else in NAME.claims.yaml beside the paper, by the questions' ids."""
    file, reader = beside or paper.with_suffix(".claims.yaml"), FieldReader()
    document = load_document(file) if file.is_file() else None
    pairs = document.pairs if isinstance(document, Fields) else []
    given = next((value for key, value in pairs if key.value.lower() == "answers"), None)
    answers = {name.value: reader.text(answer, "an answer") for name, answer in reader.pairs(given, "answers")}
    reader.finish()
    return answers


def chosen(name: str, answers: Mapping[str, str], possible: Sequence[str]) -> str:
    """The answer to a question, which must be one of those that are possible."""
    if answers[name] not in possible:
        raise DeriveError(f"the answer to {quoted(name)} must be {listed(list(map(quoted, possible)), 'or')}")
    return answers[name]


def with_answers(claims: Claims, answers: Mapping[str, str]) -> Claims:
    """The claims, of which one whose reading is confirmed has no doubt, and one whose reading is denied is left out."""

    def answered(name: str, claim: Claim) -> Claim:
        if name not in answers:
            return claim
        is_confirmed = chosen(name, answers, (YES, NO, SKIP)) == YES
        return replace(claim, doubt="", unchecked=claim.unchecked if is_confirmed else "it is left out by an answer")

    denied = [table for table in claims.tables if answers.get(table.id, YES) != YES and table.cells]
    tables = [
        replace(table, rows=tuple((x, tuple(y and answered(table.id, y) for y in row)) for x, row in table.rows))
        for table in claims.tables
        if table not in denied
    ]
    single = [*claims.claims, *(replace(table.cells[0], id=table.id) for table in denied)]
    return replace(claims, claims=tuple(answered(claim.id, claim) for claim in single), tables=tuple(tables))


def question_ids(found: Verification) -> dict[str, str]:
    """The id that a question about each claim has: its own, or that of its table."""
    own = {finding.claim.id: finding.claim.id for finding in found.findings}
    return own | {name: table.table.id for table in found.tables for name in table.cells}


def reading_questions(
    found: Verification, as_read: Claims, answers: Mapping[str, str], others: Collection[str] = ()
) -> Iterator[Question]:
    """The answered questions about the claims `as_read`, then the open ones. The claims in `others` have theirs."""
    doubts = {claim.id: claim.doubt for claim in as_read.claims}
    doubts |= {table.id: max((cell.doubt for cell in table.cells), default="") for table in as_read.tables}
    for name in (name for name in doubts if name in answers):
        possible = (SKIP,) if answers[name] == SKIP else (YES, NO)
        yield Question(name, doubts[name] or "Was this read as it is meant?", possible, (), False, answers[name])
    subjects = question_ids(found)
    groups: dict[str, list[Finding]] = {}
    for finding in (x for x in found.everything if x.doubt and x.claim.id not in others):
        groups.setdefault(subjects[finding.claim.id], []).append(finding)
    for name, (first, *rest) in groups.items():
        # Other doubts need a value or a meaning, which only the side file can give.
        is_guess = first.if_meant and (first.claim.doubt or first.reason == FAILS_IF)
        can_confirm = is_guess and not _ASKS_FOR_MORE.search(first.doubt)
        ids = tuple(finding.claim.id for finding in (first, *rest))
        yield Question(name, first.doubt, (YES, NO) if can_confirm else (SKIP,), ids, is_about_model=False)
