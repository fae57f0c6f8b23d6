"""The `compare` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli.console import (
    Texts,
    force_option,
    json_option,
    open_model,
    read_changes,
    save,
    say,
    say_json,
    settings_options,
)
from derive.cli.ranges import (
    RANGES,
    column_option,
    option_values,
    read_columns,
    table_files,
    table_files_option,
    without_time,
)

if TYPE_CHECKING:
    from derive.model.records import CheckedModel
    from derive.study.compare import Comparison


def _open_models(paths: Texts, values: Texts, laws: Texts) -> list[CheckedModel]:
    """Each model with the values and laws that concern it."""
    from derive import resources
    from derive.model.reader import load_model
    from derive.study.compare import shared_settings

    given = list(zip([x for part in read_changes(values, laws) for x in part], (*values, *laws), strict=True))
    plain = [load_model(resources.find_model(path)) for path in paths]
    opened = []
    for path, share in zip(paths, shared_settings(plain, [setting for setting, _ in given]), strict=True):
        own = [text for setting, text in given if setting in share]
        opened.append(open_model(path, [x for x in values if x in own], [x for x in laws if x in own]))
    return opened


def _as_json(found: Comparison) -> dict[str, object]:
    from derive.notation.digits import json_number

    return {
        "parameter": found.parameter,
        "values": found.values,
        "columns": {name: list(map(json_number, x)) for name, x in zip(found.headings, found.cells, strict=True)},
        "better": "higher" if found.maximize else "lower",
        "best": found.best,
        "crossovers": [crossover._asdict() for crossover in found.crossovers],
    }


def _as_text(found: Comparison) -> str:
    from derive.notation.digits import number
    from derive.notation.words import one_line
    from derive.render.text import aligned

    rows = zip(found.values, *found.cells, strict=True)
    body = [[*map(number, row), one_line(best)] for row, best in zip(rows, found.best, strict=True)]
    table = aligned([[found.parameter, *map(one_line, found.headings), "better"], *body], left=0)
    return f"{found.measure}\n{table}\n{one_line(found.conclusion)}"


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@click.option(
    "--measure", "measures", multiple=True, required=True, metavar="NAME", help="What to compare. Repeatable."
)
@click.option("--vary", required=True, metavar="NAME=VALUES", help=f"The rows. {RANGES}")
@click.option("--maximize/--minimize", default=True, help="Whether higher or lower is better. Default: higher.")
@settings_options
@column_option
@json_option
@table_files_option
@force_option
def compare(
    models: Texts,
    measures: Texts,
    vary: str,
    maximize: bool,
    values: Texts,
    laws: Texts,
    columns: Texts,
    as_json: bool,
    paths: tuple[Path, ...],
    force: bool,
) -> None:
    """Set models side by side, and find where the better one changes.

    For example: derive compare standby k_out_of_n --measure mtsf --vary lambda=0.05:0.5:0.05

    A value or a law applies to every model that has that name. With --vary t=... or --set t=..., the measure may be
    reliability, unreliability, availability or unavailability at that time.
    """
    from derive.model.measures import with_probabilities
    from derive.model.records import Study
    from derive.model.settings import read_setting
    from derive.study.compare import compare as side_by_side

    values, time = without_time(models, values, laws)
    loaded = [with_probabilities(model, measures) for model in _open_models(models, values, laws)]
    rows = read_setting(vary, "--vary")
    points = option_values(rows.text, "--vary")
    study = Study(tuple(dict.fromkeys(measures)), rows.name, points, read_columns(columns), time)
    found = side_by_side(loaded, study, maximize)
    save(table_files(paths, loaded[0], [(study, found)]), force)
    if as_json:
        say_json({one.measure: _as_json(one) for one in found})
    else:
        say("\n\n".join(map(_as_text, found)))
