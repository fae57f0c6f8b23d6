"""A sweep's table for the terminal and for CSV."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Sequence

from derive.document.exposition import measure_title as measure_title
from derive.model import names
from derive.model.expressions import NUMBER
from derive.model.records import CheckedModel, Setting, Study
from derive.notation.lines import PAGE as LINE
from derive.notation.widths import width
from derive.render import text
from derive.render.pgfplots import is_logarithmic as is_logarithmic
from derive.render.templates import render
from derive.study.sweep import Table, heading


def as_csv(headings: Sequence[str], columns: Sequence[Sequence[float]]) -> str:
    """The columns as CSV, with all their digits."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(map(text.csv_text, headings))
    writer.writerows(zip(*columns, strict=True))
    return output.getvalue()


def as_text(headings: Sequence[str], columns: Sequence[Sequence[float]], digits: int = 10) -> str:
    """The columns for the terminal."""
    rows = [[text.number(value, digits) for value in row] for row in zip(*columns, strict=True)]
    return text.aligned([list(map(text.one_line, headings)), *rows], left=0)


def study_text(study: Study, tables: Sequence[Table]) -> str:
    """One table of all the measures if there are no variations, and otherwise one for each measure."""
    title = "".join(
        f", {text.one_line(words)}" for words in (study.title, study.fixed and heading(study.fixed)) if words
    )
    if study.columns == ((),) and not title:
        return as_text(*side_by_side(tables))
    return "\n\n".join(
        f"{table.measure}{title}\n" + as_text([table.parameter, *table.headings], [table.values, *table.cells])
        for table in tables
    )


def side_by_side(tables: Sequence[Table]) -> tuple[list[str], list[list[float]]]:
    """The headings and columns of several measures' tables, as one."""
    headings = [
        table.measure if table.headings == ["base"] else f"{table.measure} ({words})"
        for table in tables
        for words in table.headings
    ]
    return [tables[0].parameter, *headings], [tables[0].values, *(cells for table in tables for cells in table.cells)]


def settings_tex(settings: Sequence[Setting], escape: Callable[[str], str] = text.tex) -> str:
    """Settings such as lambda = 0.16, for text mode."""
    return (
        ", ".join(
            f"${names.latex(s.name)} = {text.tex_digits(s.text)}$"
            if re.fullmatch(f"-?{NUMBER}", s.text)
            else f"${names.latex(s.name)}$: {escape(text.greek(text.shortened(s.text, 40)))}"
            for s in settings
        )
        or "base"
    )


def _same_decimals(columns: Sequence[Sequence[float]]) -> list[list[str]]:
    """All cells to seven digits of the largest, so that the decimal points line up."""
    sizes = [abs(value) for column in columns for value in column if math.isfinite(value) and value]
    if not sizes or max(sizes) >= 1e7 or min(sizes) < max(1e-3 * max(sizes), 1e-4):
        return [[text.tex_number(value) for value in column] for column in columns]
    decimals = max(0, 6 - math.floor(math.log10(max(sizes))))
    return [[f"{x:.{decimals}f}" if math.isfinite(x) else text.tex_number(x) for x in column] for column in columns]


def table_tex(model: CheckedModel, table: Table, title: str = "", fixed: Sequence[Setting] = ()) -> str:
    """The table in booktabs. A wide one is split into several."""
    columns = list(zip([settings_tex(c) for c in table.columns], _same_decimals(table.cells), strict=True))
    parts: list[list[tuple[str, list[str]]]] = []
    used = LINE
    for words, cells in columns:
        needed = 12 + max(width(cell.replace("$", "")) for cell in [words, *cells])
        if used + needed > LINE:
            parts.append([])
            used = 12 + max(width(text.tex_number(value)) for value in table.values)
        parts[-1].append((words, cells))
        used += needed
    return "".join(
        render(
            "table.tex",
            caption=_caption(model, table, title, fixed),
            headings=[f"${names.latex(table.parameter)}$", *(words for words, _ in part)],
            rows=list(zip(map(text.tex_number, table.values), *(cells for _, cells in part), strict=True)),
        )
        for part in parts
    )


def _caption(model: CheckedModel, table: Table, title: str, fixed: Sequence[Setting]) -> str:
    caption = f"{text.tex(measure_title(model, table.measure))} against ${names.latex(table.parameter)}$"
    caption += f", with {settings_tex(fixed)}" if fixed else ""
    return f"{text.tex(title)}. {caption}." if title else f"{caption}."
