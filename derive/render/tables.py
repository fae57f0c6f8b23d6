"""A sweep's table for the terminal and for CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence

from derive.model.records import Study
from derive.notation.digits import number
from derive.notation.words import one_line
from derive.render import text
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
    rows = [[number(value, digits) for value in row] for row in zip(*columns, strict=True)]
    return text.aligned([list(map(one_line, headings)), *rows], left=0)


def study_text(study: Study, tables: Sequence[Table]) -> str:
    """One table of all the measures if there are no variations, and otherwise one for each measure."""
    remarks = study.title, heading(study.fixed) if study.fixed else ""
    title = "".join(f", {one_line(words)}" for words in remarks if words)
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
