"""Printed numbers, judged at the values that the paper states. None is accused at values that are only supposed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from derive.errors import DeriveError
from derive.model.records import Setting
from derive.verify.claims import Claim, checked_settings
from derive.verify.manuscript.cases import Situation
from derive.verify.manuscript.paper import Paper

_TRIALS = 6  # So many cells, spread over a table, are tried at doubtful settings.


def obstacle_to(paper: Paper, situation: Situation, claims: Sequence[Claim]) -> str:
    """Why these numbers cannot be judged, if they cannot. Doubtful settings are trusted if a number bears them out."""
    if situation.obstacle:
        return situation.obstacle
    try:
        for claim in claims:
            checked_settings(paper.model, claim.at)
    except DeriveError as error:
        return f"its settings do not fit the model: {error.problems[0].message}"
    if situation.doubts and not any(paper.holding(claims[:: len(claims) // _TRIALS + 1])):
        doubts = ", and ".join(situation.doubts[:3])
        return f"{doubts}; it does not hold at the likeliest values, so give the right ones under 'at'"
    return ""


def printed_number(paper: Paper, claim: Claim, offset: int, local: Sequence[Setting] = ()) -> Claim:
    """The claim with the settings in force at the offset, or with the reason why it cannot be judged."""
    situation = paper.cases.situation(offset, claim.quantity.text, local)
    claim = replace(claim, at=(*situation.settings, *local), particular=False)
    reason = obstacle_to(paper, situation, [claim])
    return replace(claim, at=(), unchecked=reason) if reason else claim
