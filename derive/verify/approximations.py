"""A formula after ≈, against the leading term of the true one as failures become rare."""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import networkx as nx

from derive.algebra.fingerprint import same
from derive.algebra.node import INFINITY, ONE, ZERO, Node
from derive.algebra.walk import rewrite, variables
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.solve.leading import leading_of
from derive.solve.letters import S
from derive.verify.attempts import Attempt
from derive.verify.calculus.series import limit
from derive.verify.cases import Case
from derive.verify.functions import substituted

_MOST_SUBSETS = 6  # Of more parameters than this, only the whole set and the single ones are taken to be small.


class LeadingMatch(NamedTuple):
    """How a formula compares with the `true` leading term as the `small` parameters go to 0.

    One that `is_bare` is its own leading term, and so claims nothing of the later ones.
    """

    small: tuple[str, ...]
    is_right: bool
    is_bare: bool
    true: Node


def _failure_parameters(model: CheckedModel) -> list[str]:
    """The parameters of the rates that lead away from the start, and of no transition back."""
    distance = nx.single_source_shortest_path_length(model.graph, model.initial)
    onward: dict[str, None] = {}
    back: set[str] = set()
    for transition in model.transitions:
        law = model.shapes.get(transition.timer or "")
        used = variables([model.resolve(transition.weight), *(law.arguments if law else ())])
        if distance.get(transition.target, 0) > distance.get(transition.source, 0):
            onward |= dict.fromkeys(used)
        elif distance.get(transition.target, 0) < distance.get(transition.source, 0):
            back.update(used)
    return [name for name in onward if name not in back]


def error_of_exponential_law(case: Case, found: Attempt) -> Node | None:
    """If a formula is exp(-t/m) with the true mean m of a survival function, its transform's relative error at 1/m.

    That law is the limit as failures become rare.
    """
    with suppress(DeriveError, ZeroDivisionError):
        claimed, true = case.judge.declared.closed([found.claimed, found.true])
        if found.in_time and (mean := limit(true, S, ZERO)) is not INFINITY and same(claimed, 1 / (S + 1 / mean)):
            return substituted(claimed / true, S, 1 / mean) - 1
    return None


def against_leading_term(case: Case, found: Attempt) -> LeadingMatch | None:
    """The small parameters under which a formula has the true leading term; or else the first under which it has the
    true order. It is None if there are none. Of a probability near 1, the complement is compared."""
    if found.in_time:
        return None
    rates = _failure_parameters(case.model)
    counts = range(len(rates), 0, -1) if len(rates) <= _MOST_SUBSETS else (len(rates), 1)
    pair = rewrite(
        case.judge.declared.closed([found.claimed, found.true]), lambda x, args: args[0] if x.op == "named" else None
    )
    first = None
    for small in (subset for count in counts for subset in combinations(rates, count)):
        with suppress(DeriveError, ZeroDivisionError):
            is_near_one = same(leading_of(pair[1], small).term, ONE)
            sides = [1 - side for side in pair] if is_near_one else pair
            claimed, true = (leading_of(side, small) for side in sides)
            is_bare, whole = same(claimed.term, sides[0]), 1 - true.term if is_near_one else true.term
            if claimed.order == true.order != 0 and same(claimed.term, true.term):
                return LeadingMatch(small, True, is_bare, whole)
            if claimed.order == true.order != 0 and is_bare:
                first = first or LeadingMatch(small, False, True, whole)
    return first
