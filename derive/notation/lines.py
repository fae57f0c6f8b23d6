"""Equations laid out for a page: all from one left edge, long ones broken between terms, short ones side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, takewhile
from typing import TYPE_CHECKING, NamedTuple

from derive.notation.equations import Equation
from derive.notation.pieces import TexPiece, joined
from derive.notation.widths import width

if TYPE_CHECKING:
    from derive.notation.latex import PaperPrinter

PAGE = 432.0  # The points that equations may take on our own pages, at 10 pt, with room for their numbers.
LATER_LINE = r"\qquad {}"  # How each line of an equation starts, after the first.
_INDENT = 20.0  # Its width.
_LEAD = 18.0  # What is kept free for the sign before a piece that cannot be broken.
_GAP = 24.0  # A comma, a \quad, and the gap between columns.
_DEPTH = 0.11  # A break one bracket further out is worth this share of a line.
_MOST_COLUMNS = 5
_MOST_ROWS = 4  # A page cannot break inside a grid of several columns.
_NEW_GRID = 0.8  # What it costs, in lines, to give up the columns and start others.


class SetEquation(NamedTuple):
    """An equation in LaTeX, as one line or several. Unless it `shares_row`, no other stands beside it."""

    lines: list[str]
    width: float  # In points, were it on one line.
    shares_row: bool


Grid = list[list[SetEquation]]  # Rows whose columns are aligned.


def broken(pieces: Sequence[TexPiece], room: float) -> list[str]:
    """The pieces in lines of `room` points, the later ones less an indent. Breaks prefer the outermost operators."""
    lines: list[str] = []
    edges = [0.0, *accumulate(width(piece.tex) for piece in pieces)]
    start, first = 0, pieces[0]
    while start < len(pieces):
        limit = edges[start + 1] - width(first.tex) + room - (_INDENT if lines else 0)
        end = len(pieces) if edges[-1] <= limit else _best_break(pieces, edges, start, limit, room)
        lines.append(joined([first, *pieces[start + 1 : end]]))
        if end < len(pieces):
            first = TexPiece(pieces[end].resume or "")
        start = end
    return lines


def _best_break(pieces: Sequence[TexPiece], edges: Sequence[float], start: int, limit: float, room: float) -> int:
    """The piece that starts the next line. `edges` are the pieces' left edges, were all on one line."""

    def breaks(after: int, depth: float = math.inf) -> Iterator[int]:
        return (n for n in range(after + 1, len(pieces)) if pieces[n].resume is not None and pieces[n].depth <= depth)

    fitting = list(takewhile(lambda n: edges[n] <= limit, breaks(start)))
    if not fitting:
        return next(breaks(start), len(pieces))
    # A term that fits on a line of its own is never broken, unless that leaves a stub such as "D" or "D = (1".
    outermost = min(reversed(fitting), key=lambda n: pieces[n].depth)
    following = next(breaks(outermost, pieces[outermost].depth), len(pieces))
    fits_alone = edges[following] - edges[outermost] <= room - _INDENT
    is_stub = pieces[outermost].depth > 0 and edges[outermost] - edges[start] < room / 4
    if fits_alone and not is_stub:
        return outermost
    return max(fitting, key=lambda n: edges[n] - _DEPTH * room * pieces[n].depth)


def _whole_width(equation: Equation, printer: PaperPrinter) -> float:
    """The points that an equation takes on one line. Its pieces recur, so their widths are mostly known already."""
    return sum(width(piece.tex) for piece in printer.pieces(equation, math.inf))


def equation_lines(equation: Equation, room: float, printer: PaperPrinter) -> list[str]:
    """An equation in lines of `room` points. A short left side never stands on a line alone."""
    if _whole_width(equation, printer) <= room:
        return [printer.doprint(equation)]
    left, *others = equation.sides
    left_width = width(printer.doprint(left))
    is_short = bool(others) and left_width <= room / 4
    pieces = list(printer.pieces(equation, room - _LEAD - (max(left_width, _INDENT) if is_short else _INDENT)))
    if is_short:
        relation = len(printer.pieces(left, room))
        pieces[relation] = pieces[relation]._replace(resume=None)
    return broken(pieces, room)


def grids(equations: Sequence[Equation], room: float, packed: bool, printer: PaperPrinter) -> list[Grid]:
    """The equations in order. If they are `packed`, short ones share rows, so that all take as few lines as can be."""
    cells = []
    for equation in (part for whole in equations for part in printer.within(whole, room - _LEAD)):
        lines = equation_lines(equation, room, printer)
        shares_row = packed and len(lines) == 1 and not equation.gives_n_or_d
        cells.append(SetEquation(lines, _whole_width(equation, printer), shares_row))
    # For each equation, from the last back: the best grid to start with it, given the best for those after it.
    best = {len(cells): _GridPlan(0.0, len(cells), 1)}
    for start in reversed(range(len(cells))):
        plans = [_GridPlan(best[start + 1].cost + 1, start + 1, 1)]
        for end, columns in _fitting_grids(cells, start, room):
            plans.append(_GridPlan(best[end].cost + math.ceil((end - start) / columns) + _NEW_GRID, end, columns))
        best[start] = min(plans, key=lambda plan: (round(plan.cost, 6), -plan.end, plan.columns))
    found, start = [], 0
    while start < len(cells):
        _, end, columns = best[start]
        found.append([cells[n : min(n + columns, end)] for n in range(start, end, columns)])
        start = end
    return found


class _GridPlan(NamedTuple):
    """A grid that ends before the equation `end`. Its `cost` is in lines, with those of all the grids after it."""

    cost: float
    end: int
    columns: int


def _fitting_grids(cells: Sequence[SetEquation], start: int, room: float) -> Iterator[tuple[int, int]]:
    """The end and the number of columns of each grid of several columns that starts here and fits the room."""
    for columns in range(2, _MOST_COLUMNS + 1):
        widths = [0.0] * columns
        for count, cell in enumerate(cells[start : start + columns * _MOST_ROWS], 1):
            column = (count - 1) % columns
            widths[column] = max(widths[column], cell.width)
            if not cell.shares_row or sum(widths) + _GAP * (columns - 1) > room:
                break
            if count >= columns:
                yield start + count, columns


def continued(lines: Sequence[str]) -> list[str]:
    """An equation's lines, with the later ones indented."""
    return [lines[0], *(LATER_LINE + line for line in lines[1:])]


def latex_rows(found: Sequence[Grid]) -> list[str]:
    """The grids as the rows of an alignment, each of which is to follow an & so that all have one left edge."""
    rows = []
    for grid in found:
        if len(grid) > 1:
            inner = ["&" + r", \quad &&".join(cell.lines[0] for cell in row) for row in grid]
            rows.append("\\begin{aligned}[b]\n" + " \\\\\n".join(inner) + "\n\\end{aligned}")
        elif len(grid[0]) > 1:
            rows.append(r", \qquad ".join(cell.lines[0] for cell in grid[0]))
        else:
            rows += continued(grid[0][0].lines)
    return rows


def aligned(equations: Sequence[Equation], printer: PaperPrinter, environment: str = "align*") -> str:
    """The equations one below another, as one environment to paste."""
    rows = [f"&{row}" for row in latex_rows(grids(equations, PAGE, False, printer))]
    return f"\\begin{{{environment}}}\n" + " \\\\\n".join(rows) + f"\n\\end{{{environment}}}" if rows else ""
