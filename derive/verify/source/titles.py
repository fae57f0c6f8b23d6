"""Headings and captions that an author has only typed as such, by a number or in bold."""

from __future__ import annotations

import re

CAPTION_LABEL = re.compile(
    r"(?:(?i:table|tab\.)[\s~–-]*(?i:no\.?\s*)?(?P<number>(?:[A-Z]\.?)?\d+(?:\.\d+)?[a-z]?\b|[IVX]+\b)|(?:Table)?:\s)[\s.:–—-]*"
)
_NUMBERED = re.compile(r"(?P<number>\d{1,2}(?:\.\d{1,2})*|[IVX]+(?=\.))\.?\s+[A-Z].{2,120}(?<![.,;\d])")


def typed_heading_level(line: str, is_bold: bool) -> int | None:
    """The level of the heading that a line is, if it is one. Level 1 is kept for the paper's title."""
    if "=" in line or "\t" in line.strip()[6:] or re.match(r"(?i)tab(?:le|\.)|fig(?:ure|\.|\s)", line):
        return None
    if numbered := _NUMBERED.fullmatch(line):
        return 2 + numbered["number"].count(".")
    return 2 if is_bold and len(line) <= 120 and re.search("[A-Za-z]{3}", line) else None
