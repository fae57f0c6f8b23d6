"""The `transient` command."""

from __future__ import annotations

from pathlib import Path

import click

from derive.cli.console import (
    FILE,
    Texts,
    force_option,
    json_option,
    open_model,
    save,
    say,
    say_json,
    settings_options,
    warn,
)
from derive.cli.ranges import RANGES, contents_by_suffix, option_values


@click.command()
@click.argument("model")
@settings_options
@click.option("--at", "times", required=True, metavar="TIMES", help=RANGES)
@json_option
@click.option(
    "--out", "paths", type=FILE, multiple=True, help="Write a .csv table, or a .pdf, .svg or .png figure. Repeatable."
)
@force_option
def transient(
    model: str, values: Texts, laws: Texts, times: str, as_json: bool, paths: tuple[Path, ...], force: bool
) -> None:
    """Give R(t), A(t), and the expected totals over (0, t].

    Where the transform is rational and small, the closed form in t is printed too.
    """
    from dataclasses import asdict

    from derive.numeric.transient import transient as curves
    from derive.render import tables
    from derive.render.figures import transient_figure
    from derive.render.plain import plain
    from derive.solve.letters import Letters
    from derive.solve.time_domain import closed_form_in_time

    loaded = open_model(model, values, laws)
    result = curves(loaded, list(map(float, option_values(times, "--at"))))
    warn(result.warnings)
    totals = ["up time" if name == "availability" else f"total {name}" for name in result.cumulative]
    table = (
        ["t", "R(t)", "A(t)", *totals],
        [result.t, result.reliability, result.availability, *result.cumulative.values()],
    )
    save(
        contents_by_suffix(paths, {".csv": lambda: tables.as_csv(*table)}, lambda kind: transient_figure(result, kind)),
        force,
    )
    forms = {
        name: closed_form_in_time(loaded, measure) for name, measure in (("reliability", "mtsf"), ("availability",) * 2)
    }
    closed = {name: plain(form) for name, form in forms.items() if form is not None}
    if as_json:
        say_json(asdict(result) | {"closed_forms": closed})
    else:
        say(
            "\n".join(
                [
                    *(f"{name[0].upper()}({Letters(loaded).t}) = {form}" for name, form in closed.items()),
                    *([] if paths else [tables.as_text(*table, digits=8)]),
                ]
            )
        )
