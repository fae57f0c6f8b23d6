"""What goes into the check of a paper that comes without a model, and what comes out beside the verdicts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from derive.model.records import Setting

if TYPE_CHECKING:
    from derive.verify.recovery.graph import RecoveredGraph

# The reasons why a claim that holds in the recovered model is not checked.
IS_SOURCE = "the model was taken from it, so it cannot count as holding"
HOLDS_IF = "it holds in the recovered model, but only by what was supposed there"


@dataclass(frozen=True)
class Question:
    """Something that a paper leaves open, with its possible `answers` and the ids of the `claims` that wait on it.

    If it `is_about_model`, the first answer is the one that was supposed. If not, it is about how a claim was read:
    "yes" confirms that reading, and "no" leaves the claim unchecked.
    """

    id: str
    text: str
    answers: tuple[str, ...]
    claims: tuple[str, ...] = ()
    is_about_model: bool = True


class RecoveredModel(NamedTuple):
    """The model that a paper was judged against, as a `graph` and as the `text` of its file, and the open questions."""

    graph: RecoveredGraph
    text: str
    questions: list[Question]


class ModelChanges(NamedTuple):
    """What the user changes in a model."""

    values: Sequence[Setting] = ()
    laws: Sequence[Setting] = ()
    keep_ages: bool = False
