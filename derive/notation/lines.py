"""Equations laid out for a page: long ones broken between terms, and short ones side by side in aligned columns."""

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
_HEAD = 48.0  # What is kept for a left side, so that the equals signs of broken equations can still be aligned.
_INDENT = 12.0
_GAP = 24.0  # A comma, a \quad, and the gap between columns.
_DEPTH = 0.11  # A break one bracket further out is worth this share of a line.
_MOST_COLUMNS = 5
_MOST_ROWS = 8  # A page cannot break inside a grid.
_NEW_GRID = 0.8  # What it costs, in lines, to give up the alignment and start another.


class Cell(NamedTuple):
    """One line of one equation, on both sides of its point of alignment. A later line has no left side."""

    left: str
    right: str
    is_last: bool = True


Grid = list[list[Cell]]  # Rows whose columns are aligned.


def broken(pieces: Sequence[TexPiece], room: float) -> list[str]:
    """The pieces in lines. Breaks prefer the outermost operators."""
    lines: list[str] = []
    edges = [0.0, *accumulate(width(piece.tex) for piece in pieces)]
    start, first = 0, pieces[0]
    while start < len(pieces):
        limit = edges[start + 1] - width(first.tex) + room - _INDENT * bool(lines)
        end = len(pieces) if edges[-1] <= limit else _best_break(pieces, edges, start, limit, room)
        lines.append(joined([first, *pieces[start + 1 : end]]))
        start, first = end, TexPiece(pieces[end].resume or "") if end < len(pieces) else first
    return lines


def _best_break(pieces: Sequence[TexPiece], edges: Sequence[float], start: int, limit: float, room: float) -> int:
    """The piece that starts the next line. `edges` are the pieces' left edges, were all on one line."""

    def breaks(after: int, depth: float = math.inf) -> Iterator[int]:
        return (n for n in range(after + 1, len(pieces)) if pieces[n].resume is not None and pieces[n].depth <= depth)

    fitting = list(takewhile(lambda n: edges[n] <= limit, breaks(start)))
    if not fitting:
        return next(breaks(start), len(pieces))
    # A term that fits on a line of its own is never broken.
    outermost = min(reversed(fitting), key=lambda n: pieces[n].depth)
    is_stub = pieces[outermost].depth > 0 and edges[outermost] - edges[start] < room / 4  # As in "D = (1".
    if (
        not is_stub
        and edges[next(breaks(outermost, pieces[outermost].depth), len(pieces))] - edges[outermost] <= room - _INDENT
    ):
        return outermost
    return max(fitting, key=lambda n: edges[n] - _DEPTH * room * pieces[n].depth)


def cells(equation: Equation, room: float, printer: PaperPrinter) -> list[Cell]:
    """The lines of an equation, aligned at its last equals sign if that comes early enough, or else at its first."""
    for count in dict.fromkeys([len(equation.sides) - 1, 1, 0]):
        left = printer.doprint(Equation(equation.sides[:count], equation.relation))
        rest = Equation(equation.sides[max(count - 1, 0) :], equation.relation)
        whole = printer.doprint(equation)
        if width(whole) <= room and width(left) <= room / 2:
            return [Cell(left, whole[len(left) :].strip())]
        if width(left) <= room / 4:
            break
    room -= max(width(left), min(_HEAD, room / 6)) if left else 0
    pieces = printer.pieces(rest, room - 2 * _INDENT - 4)
    pieces = pieces[len(printer.pieces(rest.sides[0], room - 2 * _INDENT - 4)) :] if left else pieces
    first, *more = broken(pieces, room)
    later = [line if line.startswith("=") and left else rf"\quad {{}}{line}" for line in more]
    return [Cell("" if n else left, line, n == len(more)) for n, line in enumerate([first, *later])]


def grids(equations: Sequence[Equation], room: float, packed: bool, printer: PaperPrinter) -> list[Grid]:
    """The equations in order, in as few lines as fit. Unless `packed`, each starts a line."""
    lines = [cell for equation in equations for cell in cells(equation, room, printer)]
    sizes = [(width(cell.left), width(cell.right)) for cell in lines]
    is_whole = [cell.is_last and (n == 0 or lines[n - 1].is_last) for n, cell in enumerate(lines)]
    # For each line, from the last back: the least cost from there on, and that grid's end and columns.
    best: dict[int, tuple[float, int, int]] = {len(lines): (0.0, 0, 0)}
    for start in reversed(range(len(lines))):
        options = [(best[start + 1][0] + 1 + _NEW_GRID, start + 1, 1)]
        for columns in range(1, _MOST_COLUMNS + 1 if packed else 2):
            lefts, rights = [0.0] * columns, [0.0] * columns
            for end in range(start + 1, min(len(lines), start + columns * _MOST_ROWS) + 1):
                row, column = divmod(end - 1 - start, columns)
                left, right = sizes[end - 1]
                lefts[column], rights[column] = max(lefts[column], left), max(rights[column], right)
                if sum(lefts) + sum(rights) + _GAP * (columns - 1) > room or (columns > 1 and not is_whole[end - 1]):
                    break
                options.append((best[end][0] + row + 1 + _NEW_GRID + 0.5 * (not lines[end - 1].is_last), end, columns))
        best[start] = min(options, key=lambda option: (round(option[0], 6), -option[1], option[2]))
    found, start = [], 0
    while start < len(lines):
        _, end, columns = best[start]
        found.append([lines[n : min(n + columns, end)] for n in range(start, end, columns)])
        start = end
    return found


def row_latex(row: Sequence[Cell]) -> str:
    """A row for `aligned`."""
    return r", \quad & ".join(f"{cell.left} &{cell.right}".lstrip() for cell in row)


def aligned(equations: Sequence[Equation], printer: PaperPrinter, environment: str = "align*") -> str:
    """The equations one below another, as one environment to paste."""
    rows = [
        f"&{line}" if not n else rf"&\qquad {{}}{line}" for x in equations for n, line in enumerate(_lines(x, printer))
    ]
    return f"\\begin{{{environment}}}\n" + " \\\\\n".join(rows) + f"\n\\end{{{environment}}}" if rows else ""


def _lines(equation: Equation, printer: PaperPrinter) -> list[str]:
    left, *rest = equation.sides
    room = PAGE - 2 * _INDENT
    right = printer.pieces(Equation(tuple(rest)), room - width(printer.doprint(left)) - _GAP)
    return broken([TexPiece(f"{printer.doprint(left)} ="), *right], room)
