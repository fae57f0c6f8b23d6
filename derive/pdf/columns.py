"""A page as regions of one column each, in reading order."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from itertools import pairwise
from typing import Literal, NamedTuple

from derive.pdf.glyphs import Glyph, Rect
from derive.pdf.margins import Phrase

Side = Literal["left", "right", "whole"]


class Region(NamedTuple):
    """One column of a page, or a part that has the page's whole width."""

    side: Side
    glyphs: list[Glyph]
    rules: list[Rect]


def second_column(phrases: list[Phrase], width: float) -> float | None:
    """The x near the middle of the page at which many lines of prose start, if there is one."""
    prose = [phrase for phrase in phrases if phrase.is_prose]
    starts = Counter(round(x.glyphs[0].x) for x in prose if 0.45 * width < x.glyphs[0].x < 0.6 * width)
    for x, count in starts.most_common(1):
        ending_before = sum(0.3 * width < phrase.box.right < x for phrase in prose)
        if min(count, ending_before) >= max(4, len(prose) / 12):
            return min(start for start in starts if start > x - 25) - 2.0  # Most may be indented.
    return _column_printed_later(phrases, width)


def _column_printed_later(phrases: list[Phrase], width: float) -> float | None:
    """The start of a second column with little prose: printing goes back up the page, and stays right of the middle."""
    for index, (before, phrase) in enumerate(pairwise(phrases), 1):
        if before.box.top - phrase.box.top < 0.2 * width or phrase.box.left < 0.45 * width:
            continue
        later = [other.box for other in phrases[index:] if other.box.top < before.box.bottom]
        edge = min(box.left for box in later) - 2.0
        beside = [other for other in phrases[:index] if other.box.top > phrase.box.top]
        crossing = sum(other.box.right > edge for other in beside)
        is_column = len(later) > 3 and any(other.is_prose for other in beside)
        if is_column and 0.45 * width < edge < 0.6 * width and crossing < len(beside) / 10:
            return edge
    return None


def regions_of(phrases: list[Phrase], rules: list[Rect], edge: float | None, em: float) -> list[Region]:
    """The regions of a page whose second column, if it has one, starts at `edge`."""
    if edge is None:
        return [Region("whole", [glyph for phrase in phrases for glyph in phrase.glyphs], rules)]
    sides = _sides(phrases, edge, em)
    bands = _wide_bands(sides, edge, em)
    limits = [y for band in bands for y in band]
    regions: dict[tuple[int, Side], Region] = {}

    def region(box: Rect, side: Side) -> Region:
        band = bisect_left(limits, box.middle)
        side = "whole" if band % 2 else "right" if side == "right" else "left"
        return regions.setdefault((band, side), Region(side, [], []))

    for phrase, side in sides.items():
        region(phrase.box, side).glyphs.extend(phrase.glyphs)
    overflowing = [phrase.box for phrase, side in sides.items() if side == "left" and phrase.box.right > edge]
    for rule in rules:
        is_overflow = any(
            x.left - em < rule.centre < x.right + em and abs(x.middle - rule.top) < em for x in overflowing
        )
        region(rule, "right" if rule.left > edge - em and not is_overflow else "left").rules.append(rule)
    return [regions[key] for key in sorted(regions) if regions[key].glyphs]


def _sides(phrases: list[Phrase], edge: float, em: float) -> dict[Phrase, Side]:
    """The column of each phrase. A formula that is too wide for the left one runs into the right one.

    It is told from a part with the whole width by the order of printing: text over it on the right comes later.
    """
    highest_later, top = {}, float("inf")
    for phrase in reversed(phrases):
        highest_later[phrase] = top
        if phrase.box.left > edge and len(phrase.glyphs) > 3:
            top = min(top, phrase.box.top)
    sides: dict[Phrase, Side] = {}
    before: Phrase | None = None
    for phrase in phrases:
        box = phrase.box
        side: Side = "left" if box.right < edge else "right" if box.left > edge - em / 2 else "whole"
        if before and side == "right" and sides[before] != "right":
            starts_column = abs(box.left - edge) < em / 2 and phrase.is_prose
            is_same_line = abs(box.middle - before.box.middle) < 1.6 * em
            side = "whole" if is_same_line and not starts_column else side
        is_overflow = side == "whole" and highest_later[phrase] < box.top - 2 * em
        sides[phrase], before = "left" if is_overflow else side, phrase
    return sides


def _wide_bands(sides: dict[Phrase, Side], edge: float, em: float) -> list[tuple[float, float]]:
    """From which y to which the page has one column."""
    starts = [x.box.middle for x, side in sides.items() if side == "right" and x.is_prose and x.box.left < edge + em]
    on_right = [phrase.box.middle for phrase, side in sides.items() if side == "right"]
    bands: list[tuple[float, float]] = []
    for box in sorted((phrase.box for phrase, side in sides.items() if side == "whole"), key=lambda box: box.top):
        top, bottom = box.top - em / 2, box.bottom + em / 2
        if bands:
            end = bands[-1][1]
            is_tall = top - end > 6 * em and any(end < y < top for y in on_right)
            if not is_tall and not any(end < y < top for y in starts):
                top, bottom = bands.pop()[0], max(end, bottom)
        bands.append((top, bottom))
    return bands
