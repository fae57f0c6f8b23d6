"""The brackets of a printed formula, and whether they pair up."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive import limits
from derive.errors import quoted
from derive.verify.reading.syntax import position_error
from derive.verify.refusals import Unbalanced

_SIZE = r"(?:\\(?:left|right|[bB]igg?[lrm]?)\s*)?"
OPENING = re.compile(rf"{_SIZE}([(\[]|\\\{{|\\lbrace|\\lbrack)|(\{{)")
CLOSING = re.compile(rf"{_SIZE}([)\]]|\\\}}|\\rbrace|\\rbrack)|(\}})")
PAIRS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
_SPELLED = {r"\lbrace": r"\{", r"\rbrace": r"\}", r"\lbrack": "[", r"\rbrack": "]"}
_ANY = re.compile(rf"\\\\|{OPENING.pattern}|{CLOSING.pattern}")


class Bracket(NamedTuple):
    """One bracket. Its span takes in a \\left or a \\big before it."""

    sign: str
    start: int
    end: int


def brackets_in(text: str) -> list[Bracket]:
    """All the brackets, TeX's own braces among them."""
    found = [(match[match.lastindex], match) for match in _ANY.finditer(text) if match.lastindex]
    return [Bracket(_SPELLED.get(sign, sign), *match.span()) for sign, match in found]


def check_brackets(text: str) -> None:
    """Refuse a formula whose brackets do not pair up, or are nested too deeply."""

    def unbalanced(bracket: Bracket, cause: str) -> Unbalanced:
        return Unbalanced(position_error(text, bracket.start, f"unbalanced brackets: {cause}").problems)

    opened: list[Bracket] = []
    for bracket in brackets_in(text):
        if len(opened) > limits.NESTING:
            raise position_error(
                text, bracket.start, f"the formula is nested past the limit of {limits.NESTING} levels"
            )
        if bracket.sign in PAIRS:
            opened.append(bracket)
        elif not opened:
            raise unbalanced(bracket, f"{quoted(bracket.sign)} closes nothing")
        elif PAIRS[(last := opened.pop()).sign] != bracket.sign:
            raise unbalanced(
                bracket, f"{quoted(last.sign)} from character {last.start + 1} meets {quoted(bracket.sign)}"
            )
    if opened:
        raise unbalanced(opened[-1], f"{quoted(opened[-1].sign)} is never closed")


def unpaired(text: str) -> list[Bracket]:
    """The brackets that have no partner of their own kind. If there are none, those of two pairs that cross."""
    by_kind: dict[str, list[Bracket]] = {opener: [] for opener in PAIRS}
    stray: list[Bracket] = []
    nested: list[Bracket] = []
    for bracket in brackets_in(text):
        opened = next((by_kind[opener] for opener, closer in PAIRS.items() if closer == bracket.sign), None)
        if opened is None:
            by_kind[bracket.sign].append(bracket)
        elif opened:
            opened.pop()
        else:
            stray.append(bracket)
        if nested and PAIRS.get(nested[-1].sign) == bracket.sign:
            nested.pop()
        else:
            nested.append(bracket)
    return [*stray, *(bracket for opened in by_kind.values() for bracket in opened)] or nested
