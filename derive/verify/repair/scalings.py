"""The usual ways to normalise N and D, which are fixed only up to a common factor."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from derive.algebra.node import ONE, Node
from derive.kernel.routes import route_of
from derive.model.records import CheckedModel
from derive.model.rewards import Reward
from derive.solve.embedded import notation_of
from derive.solve.measures import starts_failed
from derive.solve.weights import is_certain_to_fail, weights


class Scaling(NamedTuple):
    """N and D under one normalisation, with the terms that each then has."""

    sides: tuple[Node, Node]
    terms: list[Node]


@lru_cache(maxsize=32)
def scalings_of(model: CheckedModel, reward: Reward | None) -> list[Scaling]:
    """The usual N and D of a measure: by the cofactors first, and then with each state given the weight 1."""
    if reward is None or reward.order > 1 or 1 not in route_of(model).levels:
        return []
    chain = notation_of(model).chain(reward.until_failure, False)
    if reward.until_failure and (starts_failed(chain.graph) or not is_certain_to_fail(chain)):
        return []
    found = weights(chain)
    if found is None:
        return []
    gain = chain.gains([reward])[reward]
    terms = [weight * x for site, weight in found.of.items() for x in (chain.length(site), gain(site)) if x]
    top, bottom = found.numerator(gain), found.denominator
    return [
        Scaling((top / unit, bottom / unit), terms if unit is ONE else [])
        for unit in dict.fromkeys([ONE, found.of.get(model.initial, ONE), *found.of.values()])
        if unit
    ]
