"""Printed numbers, judged at the values that the paper states. None is accused at values that are only supposed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from derive.errors import DeriveError, quoted
from derive.model.records import Setting
from derive.verify.claims import Claim, checked_settings
from derive.verify.manuscript.cases import Situation, number_in
from derive.verify.manuscript.paper import Paper, Quotation

_SCALE = re.compile(
    r"(?i)%|per ?cent|thousands?|lakhs?|millions?"
    r"|(?<![\d.])(?<!\d\*)(?<!\d \* )10\s*\^[{(]?(?P<power>-?\d{1,2})|\bin (?:day|year)s"
)
_NAMED_POWERS = {"%": -2, "percent": -2, "thousand": 3, "lakh": 5, "million": 6}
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
        return f"{doubts}; it does not hold in the likeliest reading, so give the right values under 'at'"
    return ""


def in_their_scale(paper: Paper, claims: list[Claim], heading: str, caption: str) -> tuple[list[Claim], str]:
    """The numbers of one column without its scale, and a doubt if the words leave the scale open.

    A heading "x 10^3" is used both for numbers that must be multiplied and for those that have been.
    """
    words = heading if _SCALE.search(heading) else caption
    if not claims or not (scale := _SCALE.search(words)):
        return claims, ""
    power = int(scale["power"] or 0) or _NAMED_POWERS.get(scale[0].lower().replace(" ", "").removesuffix("s"), 0)
    if power == -2 and not scale["power"] and words is heading:
        return _scaled(claims, power), ""
    options = [_scaled(claims, option) for option in dict.fromkeys([power, -power, 0])]
    best = max(options, key=lambda option: sum(paper.holding(option[:_TRIALS])))
    return best, f"{quoted(scale[0])} leaves the scale of its numbers open"


def _scaled(claims: list[Claim], power: int) -> list[Claim]:
    found = []
    for claim in claims:
        text = claim.value.text if claim.value else ""
        if power and claim.value and isinstance(text, Quotation) and number_in(text) and "%" not in text.piece.text:
            digits, _, exponent = text.partition("e")
            scaled = Quotation(f"{digits}e{int(exponent or 0) + power}")
            scaled.piece = text.piece
            claim = replace(claim, value=claim.value._replace(text=scaled))
        found.append(claim)
    return found


def printed_number(
    paper: Paper, claim: Claim, offset: int, local: Sequence[Setting] = (), titles: tuple[str, str] = ("", "")
) -> Claim:
    """The claim with the settings in force at the offset, or with the reason why it cannot be judged.

    `titles` are the heading and the caption over it, if it stands in a table.
    """
    situation = paper.cases.situation(offset, claim.quantity.text, local)
    claim = replace(claim, at=(*situation.settings, *local), particular=False)
    (claim,), doubt = in_their_scale(paper, [claim], *titles)
    situation.doubts.extend(filter(None, [doubt, paper.cases.other_subject(offset, is_explicit=True)]))
    reason = obstacle_to(paper, situation, [claim])
    return replace(claim, at=(), unchecked=reason) if reason else claim
