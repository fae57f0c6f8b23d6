"""The `sweep` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli.console import (
    Texts,
    force_option,
    open_model,
    save,
    say,
    settings_options,
)
from derive.cli.ranges import (
    RANGES,
    as_csv,
    as_latex,
    column_option,
    option_values,
    read_columns,
    table_files,
    table_files_option,
    without_time,
)
from derive.errors import DeriveError

if TYPE_CHECKING:
    from derive.model.records import CheckedModel, Setting, Study


def _study(model: CheckedModel, measures: Texts, vary: str, columns: Texts, time: tuple[Setting, ...]) -> Study:
    from derive.model.records import Study
    from derive.model.settings import read_setting
    from derive.study.in_time import names_of, time_name

    rows = read_setting(vary, "--vary")
    is_in_time = time or rows.name == time_name(names_of(model))
    usual = ("reliability", "availability") if is_in_time else tuple(model.measures)
    return Study(measures or usual, rows.name, option_values(rows.text, "--vary"), read_columns(columns), time)


@click.command()
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@click.option("--vary", metavar="NAME=VALUES", help=f"The rows. {RANGES} Default: the model's own studies.")
@column_option
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "csv", "latex"], case_sensitive=False),
    default="text",
    help="What to print.",
)
@table_files_option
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

    With --vary t=... or --set t=..., the measures may be reliability, unreliability, availability and unavailability
    at that time.
    """
    from dataclasses import replace

    from derive.model.measures import with_probabilities
    from derive.notation.words import one_line
    from derive.render import tables
    from derive.study.compare import Comparison
    from derive.study.declared import run_study

    values, time = without_time((model,), values, laws)
    loaded = with_probabilities(open_model(model, values, laws), measures)
    if vary is None and (columns or not loaded.studies):
        raise DeriveError("say what to vary, as in --vary lambda=0.1:0.5:0.1")
    studies = (
        [_study(loaded, measures, vary, columns, time)]
        if vary
        else [replace(s, measures=measures or s.measures, fixed=(*s.fixed, *time)) for s in loaded.studies]
    )
    if len(studies) > 1 and (style == "csv" or any(path.suffix.lower() != ".tex" for path in paths)):
        raise DeriveError("the model has several studies, and a CSV file or a figure holds one; choose it with --vary")
    results = [(study, run_study(loaded, study)) for study in studies]
    save(table_files(paths, loaded, results), force)
    if style != "text":
        say((as_csv(results) if style == "csv" else as_latex(loaded, results)).rstrip("\n"))
    elif not paths:
        conclusions = [[one_line(x.conclusion) for x in found if isinstance(x, Comparison)] for _, found in results]
        texts = [
            "\n".join([tables.study_text(*result), *words]) for result, words in zip(results, conclusions, strict=True)
        ]
        say("\n\n".join(texts))
