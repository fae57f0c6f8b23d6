"""What the commands that tabulate share: ranges of values, and files chosen by their suffix."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli.console import FILE, Texts, read_changes
from derive.errors import DeriveError, Place

if TYPE_CHECKING:
    from fractions import Fraction

    from derive.model.records import CheckedModel, Setting, Study
    from derive.study.sweep import Table

    Results = Sequence[tuple[Study, Sequence[Table]]]


_FIGURES = (".pdf", ".svg", ".png")

RANGES = "A list such as 1,2,5, or start:stop:step, or 'start:stop:20 points', or 'start:stop:20 log'."
column_option = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="CHANGES",
    help="One column, as in 'theta=3, g=erlang(2, 2 theta)' or 'base'. Repeatable.",
)
table_files_option = click.option(
    "--out",
    "paths",
    type=FILE,
    multiple=True,
    help="Write a .csv or .tex table, or a .pdf, .svg or .png figure. Repeatable.",
)


def contents_by_suffix(
    paths: Sequence[Path], texts: dict[str, Callable[[], str]], figure: Callable[[str], bytes]
) -> dict[Path, str | bytes]:
    """Each file's content, as its suffix asks."""
    for path in paths:
        if path.suffix.lower() not in (*texts, *_FIGURES):
            raise DeriveError(f"the suffix must be one of {', '.join([*texts, *_FIGURES])}", Place(str(path)))
    return {p: texts[p.suffix.lower()]() if p.suffix.lower() in texts else figure(p.suffix.lower()[1:]) for p in paths}


def option_values(text: str, option: str) -> tuple[Fraction, ...]:
    """The list or range that was given to an option."""
    from derive.model.studies import read_values

    try:
        return read_values(text)
    except DeriveError as error:
        raise DeriveError(error.at(Place(option))) from None


def without_time(paths: Texts, values: Texts, laws: Texts) -> tuple[Texts, tuple[Setting, ...]]:
    """The texts of --set that are about the models, and apart from them any setting of the time."""
    from derive import resources
    from derive.model.reader import declared_names
    from derive.model.yaml_tree import load_document
    from derive.study.in_time import TIME_NAMES, time_name

    settings, changed_laws = read_changes(values, laws)
    if not any(setting.name in TIME_NAMES for setting in settings):
        return values, ()
    declared = [name for path in paths for name in declared_names(load_document(resources.find_model(path)))]
    time = time_name(declared, [*settings, *changed_laws])
    others = tuple(text for text, setting in zip(values, settings, strict=True) if setting.name != time)
    return others, tuple(setting for setting in settings if setting.name == time)


def read_columns(texts: Sequence[str]) -> tuple[tuple[Setting, ...], ...]:
    """The settings of each --column. With none given, there is one column that changes nothing."""
    from derive.model.laws import split_outside_brackets
    from derive.model.settings import read_setting

    return tuple(
        ()
        if text.strip().lower() in ("", "base")
        else tuple(read_setting(piece, "--column") for piece in split_outside_brackets(text))
        for text in texts or [""]
    )


def as_latex(model: CheckedModel, results: Results) -> str:
    """The tables of all the studies, for a document's body."""
    from derive.document.numbers import table_and_figure
    from derive.render.latex import latex_blocks

    return latex_blocks([table_and_figure(model, study, table)[0] for study, found in results for table in found])


def as_csv(results: Results) -> str:
    """The tables of the first study, side by side."""
    from derive.render import tables

    return tables.as_csv(*tables.side_by_side(results[0][1]))


def table_files(paths: tuple[Path, ...], model: CheckedModel, results: Results) -> dict[Path, str | bytes]:
    """The content of each --out: the studies as a table, or the first as a figure."""
    from derive.files import MARK, sealed
    from derive.render.figures import sweep_figure

    texts = {
        ".csv": lambda: as_csv(results),
        ".tex": lambda: sealed(f"% {MARK}. It needs the packages booktabs and longtable.\n{as_latex(model, results)}"),
    }
    return contents_by_suffix(paths, texts, lambda kind: sweep_figure(model, results[0][1], kind))
