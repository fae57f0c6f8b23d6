"""The `optimize` command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from derive.cli.console import (
    Texts,
    json_option,
    open_model,
    say,
    say_json,
    settings_options,
)
from derive.cli.ranges import option_values
from derive.errors import DeriveError, Place, quoted

if TYPE_CHECKING:
    from derive.model.records import CheckedModel


def _bounds(model: CheckedModel, texts: Texts) -> dict[str, tuple[float, float]]:
    from derive.model.settings import read_setting

    bounds = {}
    for setting in (read_setting(text, "--vary") for text in texts):
        ends = [option_values(end, "--vary") for end in setting.text.split(":")]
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
