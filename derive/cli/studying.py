"""The commands for the rest of a paper: tables, curves in time, sensitivities and decisions."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli.console import FILE, force_option, json_option, open_model, save, say, say_json, settings_options, warn
from derive.errors import DeriveError, Place, quoted

if TYPE_CHECKING:
    from fractions import Fraction

    from derive.model.records import Model, Study

Texts = tuple[str, ...]
_FIGURES = (".pdf", ".svg", ".png")
_RANGES = "A list such as 1,2,5, or start:stop:step, or 'start:stop:20 points', or 'start:stop:20 log'."


def _outputs(
    paths: tuple[Path, ...], texts: dict[str, Callable[[], str]], figure: Callable[[str], bytes]
) -> dict[Path, str | bytes]:
    """Each file's content, as its suffix asks."""
    for path in paths:
        if path.suffix.lower() not in (*texts, *_FIGURES):
            raise DeriveError(f"the suffix must be one of {', '.join([*texts, *_FIGURES])}", Place(str(path)))
    return {p: texts[p.suffix.lower()]() if p.suffix.lower() in texts else figure(p.suffix.lower()[1:]) for p in paths}


def _values(text: str, option: str) -> tuple[Fraction, ...]:
    from derive.model.studies import read_values

    try:
        return read_values(text)
    except DeriveError as error:
        raise DeriveError(error.at(Place(option))) from None


def _study(model: Model, measures: Texts, vary: str, columns: Texts) -> Study:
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
    return Study(names, model.parameter_named(rows.name), _values(rows.text, "--vary"), tuple(variations) or ((),))


@click.command()
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@click.option("--vary", metavar="NAME=VALUES", help=f"The rows. {_RANGES} Default: the model's own studies.")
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
    save(_outputs(paths, texts, lambda kind: sweep_figure(loaded, results[0][1], kind)), force)
    if style != "text":
        say((as_csv() if style == "csv" else as_latex()).rstrip("\n"))
    elif not paths:
        say("\n\n".join(tables.study_text(study, found) for study, found in results))


@click.command()
@click.argument("model")
@settings_options
@click.option("--at", "times", required=True, metavar="TIMES", help=_RANGES)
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
    result = curves(loaded, list(map(float, _values(times, "--at"))))
    warn(result.warnings)
    totals = ["up time" if name == "availability" else f"total {name}" for name in result.cumulative]
    table = (
        ["t", "R(t)", "A(t)", *totals],
        [result.t, result.reliability, result.availability, *result.cumulative.values()],
    )
    save(
        _outputs(paths, {".csv": lambda: tables.as_csv(*table)}, lambda kind: transient_figure(result, kind)),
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


@click.command()
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@json_option
def sensitivity(model: str, measures: Texts, values: Texts, laws: Texts, as_json: bool) -> None:
    """Rank the parameters by their effect on each measure.

    An elasticity of 2 means that 1% more of the parameter gives 2% more of the measure.
    """
    from derive.render.text import aligned, json_number, number
    from derive.study.sensitivity import sensitivities

    loaded = open_model(model, values, laws)
    ranked = {name: sensitivities(loaded, name) for name in map(loaded.measure_named, measures or loaded.measures)}
    if as_json:
        keys = ("derivative", "elasticity")
        say_json(
            {
                name: {x: dict(zip(keys, map(json_number, pair), strict=True)) for x, *pair in found}
                for name, found in ranked.items()
            }
        )
    else:
        rows = [
            [name, x, number(slope, 8), number(share, 8)] for name, found in ranked.items() for x, slope, share in found
        ]
        say(aligned([["measure", "parameter", "derivative", "elasticity"], *rows], left=2))


def _bounds(model: Model, texts: Texts) -> dict[str, tuple[float, float]]:
    from derive.model.settings import read_setting

    bounds = {}
    for setting in (read_setting(text, "--vary") for text in texts):
        ends = [_values(end, "--vary") for end in setting.text.split(":")]
        if list(map(len, ends)) != [1, 1]:
            raise DeriveError(
                f"write the bounds as low:high, with decimal points, not as {quoted(setting.text)}", Place("--vary")
            )
        bounds[model.parameter_named(setting.name)] = float(ends[0][0]), float(ends[1][0])
    return bounds


@click.command()
@click.argument("model")
@click.argument("measure")
@settings_options
@click.option(
    "--vary", multiple=True, required=True, metavar="NAME=LOW:HIGH", help="A parameter and its bounds. Repeatable."
)
@click.option("--maximize/--minimize", default=True, help="Default: maximize.")
@click.option("--break-even", "level", metavar="LEVEL", help="Find instead where the measure crosses this level.")
@json_option
def optimize(
    model: str, measure: str, values: Texts, laws: Texts, vary: Texts, maximize: bool, level: str | None, as_json: bool
) -> None:
    """Find the best parameter values, or a break-even point.

    \b
    derive optimize age_replacement cost --minimize --vary T=1:200
    derive optimize aggarwal profit --break-even 0 --vary lambda=0.1:5
    """
    from dataclasses import asdict

    from derive.model.studies import read_constant
    from derive.render.text import json_number, number
    from derive.study import decisions

    loaded = open_model(model, values, laws)
    name, bounds = loaded.measure_named(measure), _bounds(loaded, vary)
    if level is None:
        best = decisions.optimize(loaded, name, bounds, maximize)
        lines = [f"{'maximum' if maximize else 'minimum'} {name} = {number(best.value)}"]
        lines += [
            f"  at {x} = {number(at, 7)}" + (f", on its {best.on_bound[x]} bound" if x in best.on_bound else "")
            for x, at in best.at.items()
        ]
        data = asdict(best) | {"value": json_number(best.value)}
    else:
        if len(bounds) != 1:
            raise DeriveError("a break-even point is sought in one parameter; give --vary once")
        ((parameter, ends),), target = bounds.items(), float(read_constant(level))
        crossings = decisions.break_even(loaded, name, parameter, ends, target)
        lines = [f"{name} = {number(target)} at {parameter} = {number(x)}" for x in crossings]
        lines = lines or [
            f"{name} does not cross {number(target)} for {parameter} from {number(ends[0])} to {number(ends[1])}"
        ]
        data = {"measure": name, "level": target, "parameter": parameter, "crossings": crossings}
    if as_json:
        say_json(data)
    else:
        say("\n".join(lines))


COMMANDS = (sweep, transient, sensitivity, optimize)
