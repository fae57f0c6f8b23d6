"""Large brackets and operators that a file does not name, told by their outlines."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from derive.pdf.glyphs import UNKNOWN, Rect

Outline = Sequence[Sequence[tuple[float, float]]]  # Closed polygons, with y growing downwards.
_MIRRORED = {"(": ")", "[": "]", "{": "}"}


def bounds(outline: Outline) -> Rect:
    """The box round an outline that is not empty."""
    xs, ys = zip(*(point for polygon in outline for point in polygon), strict=True)
    return Rect(min(xs), min(ys), max(xs), max(ys))


def shape_of(outline: Outline) -> str:
    """The bracket, bar, integral, sum, product, root, ring or wide accent that an outline shows, or `UNKNOWN`."""
    box = bounds(outline)
    if not box.width or not box.height:
        return UNKNOWN
    if box.height < 0.45 * box.width:
        return _wide_accent(outline)
    # The ink's left and right edge, as shares of the width, at each hundredth of the height.
    edges = [_edges(outline, box, min(max(step / 100, 0.004), 0.996)) for step in range(101)]
    if not all(edges):
        return UNKNOWN
    left, right = [min(crossings) for crossings in edges], [max(crossings) for crossings in edges]
    if box.height > 8 * box.width and max(left[5:96]) < 0.1 and min(right[5:96]) > 0.9:
        return "|" if all(min(x, 1 - x) < 0.05 for x in edges[50]) else UNKNOWN
    if box.height > 2 * box.width:
        if opening := _opening_bracket(left, right):
            return opening
        if opening := _opening_bracket([1 - x for x in right], [1 - x for x in left]):
            return _MIRRORED[opening]
        is_turned_alike = all(abs(left[step] + right[100 - step] - 1) < 0.12 for step in (15, 30, 50))
        has_hooks = right[4] > 0.9 and left[96] < 0.1 and right[20] < 0.8 and left[50] > 0.25
        if is_turned_alike and has_hooks:
            return "∫"
    has_wide_ends = box.height < 2 * box.width and all(left[step] < 0.15 and right[step] > 0.8 for step in (1, 99))
    if has_wide_ends and left[25] + 0.1 < left[48] > left[75] + 0.1 and right[50] < 0.7:
        return "∑"
    if has_wide_ends and len(edges[30]) == len(edges[70]) == 4 and abs(left[30] - left[70]) < 0.02:
        return "∏"
    rises_to_right = right[0] > 0.95 and left[10] > left[30] and right[100] < 0.7
    if rises_to_right and min(left[35:80]) < 0.1 and left[100] > 0:
        return "√" if len(edges[80]) == 4 and len(edges[20]) == 2 else UNKNOWN
    is_round = all(abs(left[step] - 0.1) < 0.04 and abs(right[step] - 0.9) < 0.04 for step in (20, 80))
    return "◯" if is_round and len(edges[50]) == 4 and abs(box.width / box.height - 1) < 0.1 else UNKNOWN


def _wide_accent(outline: Outline) -> str:
    """A tilde or a hat, told by how deep its stroke lies at five places from left to right."""
    turned = [[(y, x) for x, y in polygon] for polygon in outline]
    strokes = [_edges(turned, bounds(turned), place) for place in (0.02, 0.27, 0.5, 0.73, 0.98)]
    if any(len(stroke) != 2 or abs(stroke[0] - stroke[1]) > 0.65 for stroke in strokes):
        return UNKNOWN
    start, rise, middle, fall, end = (sum(stroke) / 2 for stroke in strokes)
    if rise + 0.15 < min(start, middle) and fall - 0.15 > max(middle, end):
        return "˜"
    return "ˆ" if middle + 0.1 < min(rise, fall) and max(rise, fall) + 0.1 < min(start, end) else UNKNOWN


def _opening_bracket(left: list[float], right: list[float]) -> str:
    is_symmetric = all(abs(left[step] - left[100 - step]) < 0.12 for step in (0, 10, 25, 40))
    if not is_symmetric or min(right[0], right[100]) < 0.85 or min(left[47:54]) > 0.08 or right[30] > 0.8:
        return ""
    if max(left) < 0.1:
        return "["
    if left[40] > 0.2 and abs(left[20] - left[35]) < 0.15:
        return "{"
    return "(" if left[0] > 0.6 and left[40] < 0.08 and left[25] < 0.3 else ""


def _edges(outline: Outline, box: Rect, depth: float) -> list[float]:
    y = box.top + depth * box.height
    return [
        (x0 + (x1 - x0) * (y - y0) / (y1 - y0) - box.left) / box.width
        for polygon in outline
        for (x0, y0), (x1, y1) in pairwise([*polygon, polygon[0]])
        if (y0 <= y) != (y1 <= y)
    ]
