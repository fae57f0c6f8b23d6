"""A printed generator as a system of flows. It may be transposed, negated, or given as sI - Q or as I + Q Δt."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy

from derive.tex.brackets import parse_nested
from derive.tex.tree import Row, cells, printed, spelled, walk
from derive.verify.reading.symbols import PrintedSymbol, symbols_in, whole_symbol
from derive.verify.recovery.flows import PROBABILITY_LETTERS, Flow, FlowSystem, StateBalance
from derive.verify.recovery.graph import Weight, citation
from derive.verify.recovery.kernel_formula import S, T
from derive.verify.recovery.linear import LinearReader, StateTerm, is_negative
from derive.verify.recovery.lists import listed_qualities
from derive.verify.source.tree import Manuscript, PaperFormula

Matrix = list[list[Weight]]
_OF_RATES = re.compile("(?i)generator|transition rate|transition intensit")


def printed_generators(manuscript: Manuscript, reader: LinearReader) -> Iterator[FlowSystem]:
    """Each square matrix whose entries have the signs of a generator's, and any entries q_ij that are listed."""
    reader.letters = ()
    yield from _listed_entries(manuscript, reader)
    for formula, text in ((x, member.text) for x in manuscript.equations for member in x.members):
        for grid in (cells(x) for x in walk(parse_nested(text)) if x.role == "environment" and "cases" not in x.text):
            if len(grid) > 1 and all(len(line) == len(grid) for line in grid):
                top, side = ([spelled(x) for x in line[1:]] for line in (grid[0], [line[0] for line in grid]))
                is_bordered = top == side and len(set(top)) > 1 and not re.search("[-+]", spelled(grid[0][0]) + top[0])
                border = [re.sub(r"^S_?(?=\d)|[()]", "", x) for x in top] if is_bordered else []
                grid = [line[1:] for line in grid[1:]] if border else grid
                if matrix := _rates(reader, formula, text, grid):
                    yield _system(matrix, border or _subscripts(manuscript, formula, len(matrix)), formula)


def _listed_entries(manuscript: Manuscript, reader: LinearReader) -> Iterator[FlowSystem]:
    entries: dict[tuple[str, str], tuple[Weight, PaperFormula]] = {}
    for formula in (x for x in manuscript.equations if _OF_RATES.search(x.sentence.words)):
        form = reader.form(formula, formula.members[-1].text, reader.ranges.sizes)
        for symbol in filter(None, (whole_symbol(member.text) for member in formula.members[:-1])):
            ends = re.fullmatch(r"(\d)(\d)|(\d+),(\d+)", symbol.subscript)
            if ends and symbol == PrintedSymbol("q", symbol.subscript) and form and set(form) == {StateTerm()}:
                entries.setdefault((ends[1] or ends[3], ends[2] or ends[4]), (form[StateTerm()], formula))
    system = FlowSystem("entries", "P")
    for (source, target), (rate, formula) in entries.items():
        diagonal = entries.get((target, target))
        flows = [] if source == target else [Flow(source, target, rate)]
        system.equations.append(StateBalance(target, diagonal and {"": -diagonal[0]}, flows, formula, "entries"))
    yield from [system] if system.flows else []


def _rates(reader: LinearReader, formula: PaperFormula, text: str, grid: Sequence[Sequence[Row]]) -> Matrix | None:
    """The entries with a negative diagonal, and with no s, Δt or identity matrix."""
    forms = [[reader.form(formula, printed(text, cell) or "0", reader.ranges.sizes) for cell in line] for line in grid]
    if any(form is None or set(form) - {StateTerm()} for line in forms for form in line):
        return None
    matrix = sympy.Matrix([[sum((form or {}).values()) for form in line] for line in forms])
    if matrix.has(T):
        matrix = matrix.diff(T).subs(dict.fromkeys(sympy.symbols("Delta delta d"), 1))
    elif matrix.free_symbols and all(x.subs(dict.fromkeys(x.free_symbols, 0)) == 1 for x in matrix.diagonal()):
        matrix -= sympy.eye(matrix.rows)
    matrix = matrix.subs(S, 0)
    for signed in (matrix, -matrix):
        entries = [
            (i == j, x)
            for i, line in enumerate(signed.tolist())
            for j, x in enumerate(line)
            if x not in (0, 1, -1) or not matrix.free_symbols
        ]
        fitting = [is_negative(x) == is_diagonal for is_diagonal, x in entries if x != 0]
        has_both_signs = any(is_negative(x) for _, x in entries) and not signed.is_diagonal()
        if has_both_signs and fitting.count(False) <= len(fitting) // 4 and not signed.has(sympy.zoo, sympy.nan):
            return signed.tolist()
    return None


def _subscripts(manuscript: Manuscript, formula: PaperFormula, size: int) -> list[str]:
    """The states in order: those of a vector beside the matrix, or the paper's if it names so many, or numbers."""
    named: list[str] = []
    for formulas in ([formula], manuscript.formulas):
        symbols = (x for each in formulas for member in each.members for x in symbols_in(parse_nested(member.text)))
        subscripts = (x.subscript for x in symbols if x.stem in (*PROBABILITY_LETTERS, "S") and x.subscript)
        named = [x for x in dict.fromkeys(subscripts) if x not in ("i", "j", "k", "n", "ij", "up", "down")]
        if len(named) == size and (formulas == [formula] or not all(map(str.isdigit, named))):
            return named
    numbers = {int(x) for x in named if re.fullmatch("[0-9]{1,3}", x)} | {
        x.state for x in listed_qualities(manuscript, {})
    }
    first = 1 if 1 in numbers and 0 not in numbers else 0
    return [str(first + n) for n in range(size)]


def _fit(matrix: Matrix) -> tuple[int, int]:
    """How many rows add up to zero, and how many to no more than that, as those of a reduced matrix do."""
    sums = [sympy.expand(sum(line)) for line in matrix]
    return sums.count(0), sum(x == 0 or all(map(is_negative, sympy.Add.make_args(x))) for x in sums)


def _system(matrix: Matrix, states: Sequence[str], formula: PaperFormula) -> FlowSystem:
    system, transposed = FlowSystem("matrix", "P"), [list(line) for line in zip(*matrix, strict=True)]
    # A line of ones is the normalising condition, in the place of the equation of one state.
    ones = [[set(line) in ({1}, {-1}) for line in lines] for lines in (matrix, transposed)]
    if any(ones[0]) or (not any(ones[1]) and _fit(transposed) > _fit(matrix)):
        matrix, transposed = transposed, matrix
    elif not any(ones[1]) and _fit(transposed) == _fit(matrix) and matrix != transposed:
        system.todo.append(
            f"the matrix of {citation([formula])} may be read either way; its rows are taken as the states left"
        )
    for target, column in zip(states, transposed, strict=True):
        rates = dict(zip(states, column, strict=True))
        if set(column) not in ({1}, {-1}):
            flows = [Flow(source, target, rate) for source, rate in rates.items() if source != target and rate != 0]
            system.equations.append(StateBalance(target, {"": -rates[target]}, flows, formula, "matrix"))
    return system
