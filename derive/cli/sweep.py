"""The `sweep` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli.console import (
    FILE,
    Texts,
    force_option,
    open_model,
    save,
    say,
    say_file,
    settings_options,
)
from derive.cli.ranges import RANGES, contents_by_suffix, option_values
from derive.errors import DeriveError

if TYPE_CHECKING:
    from derive.model.records import CheckedModel, Study


def _study(model: CheckedModel, measures: Texts, vary: str, columns: Texts) -> Study:
    from derive.model.laws import split_outside_brackets
    from derive.model.records import Study
    from derive.model.settings import read_setting

    rows = read_setting(vary, "--vary")
    variations = [
        ()
        if column.strip().lower() in ("", "base")
        else tuple(read_setting(x, "--column") for x in split_outside_brackets(column))
        for column in columns
    ]
    names = tuple(dict.fromkeys(map(model.measure_named, measures or model.measures)))
    return Study(
        names, model.parameter_named(rows.name), option_values(rows.text, "--vary"), tuple(variations) or ((),)
    )


@click.command()
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@click.option("--vary", metavar="NAME=VALUES", help=f"The rows. {RANGES} Default: the model's own studies.")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="CHANGES",
    help="One column, as in 'theta=3, g=erlang(2, 2 theta)' or 'base'. Repeatable.",
)
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "csv", "latex"], case_sensitive=False),
    default="text",
    help="What to print.",
)
@click.option(
    "--out",
    "paths",
    type=FILE,
    multiple=True,
    help="Write a .csv or .tex table, or a .pdf, .svg or .png figure. Repeatable.",
)
@force_option
def sweep(
    model: str,
    measures: Texts,
    values: Texts,
    laws: Texts,
    vary: str | None,
    columns: Texts,
    style: str,
    paths: tuple[Path, ...],
    force: bool,
) -> None:
    """Tabulate and plot measures against one parameter.

    For example: derive sweep standby mtsf --vary lambda=0.1:0.5:0.1 --column base --column theta=3
    """
    from dataclasses import replace

    from derive.files import MARK, sealed
    from derive.render import tables
    from derive.render.figures import sweep_figure
    from derive.study.sweep import run_study

    loaded = open_model(model, values, laws)
    if vary is None and (columns or not loaded.studies):
        raise DeriveError("say what to vary, as in --vary lambda=0.1:0.5:0.1")
    chosen = tuple(map(loaded.measure_named, measures))
    studies = (
        [_study(loaded, measures, vary, columns)]
        if vary
        else [replace(s, measures=chosen or s.measures) for s in loaded.studies]
    )
    if len(studies) > 1 and (style == "csv" or any(path.suffix.lower() != ".tex" for path in paths)):
        raise DeriveError("the model has several studies, and a CSV file or a figure holds one; choose it with --vary")
    results = [(study, run_study(loaded, study)) for study in studies]

    def as_latex() -> str:
        return "".join(
            tables.table_tex(loaded, table, study.title, study.fixed) for study, found in results for table in found
        )

    def as_csv() -> str:
        return tables.as_csv(*tables.side_by_side(results[0][1]))

    texts = {
        ".csv": as_csv,
        ".tex": lambda: sealed(f"% {MARK}. It needs the packages booktabs and longtable.\n{as_latex()}"),
    }
    save(contents_by_suffix(paths, texts, lambda kind: sweep_figure(loaded, results[0][1], kind)), force)
    if style != "text":
        say_file((as_csv() if style == "csv" else as_latex()).rstrip("\n"))
    elif not paths:
        say("\n\n".join(tables.study_text(study, found) for study, found in results))
