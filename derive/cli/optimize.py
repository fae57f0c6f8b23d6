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
from derive.cli.ranges import option_values, without_time
from derive.errors import DeriveError, Place, quoted

if TYPE_CHECKING:
    from derive.model.records import CheckedModel
    from derive.study.decisions import Optimum


def _bounds(model: CheckedModel, texts: Texts) -> dict[str, tuple[float, float]]:
    from derive.model.settings import read_setting
    from derive.model.studies import varied_name

    bounds = {}
    for setting in (read_setting(text, "--vary") for text in texts):
        ends = [option_values(end, "--vary") for end in setting.text.split(":")]
        if list(map(len, ends)) != [1, 1]:
            raise DeriveError(
                f"write the bounds as low:high, with decimal points, not as {quoted(setting.text)}", Place("--vary")
            )
        if (name := varied_name(model, setting.name)) in bounds:
            raise DeriveError(f"'{name}' is given bounds twice", Place("--vary"))
        bounds[name] = float(ends[0][0]), float(ends[1][0])
    return bounds


def _optimum_lines(best: Optimum, maximize: bool) -> list[str]:
    from derive.notation.digits import number

    if best.flat and not best.binding:
        return [f"{best.measure} is flat: it is {number(best.value)} throughout the bounds, so no point is best"]
    lines = [f"{'maximum' if maximize else 'minimum'} {best.measure} = {number(best.value)}"]
    if best.complement and number(best.value) == "1":
        lines[0] += f" {'-' if best.complement > 0 else '+'} {number(abs(best.complement), 7)}"
    for name, x in best.at.items():
        side = f", on its {best.on_bound[name]} bound" if name in best.on_bound else ""
        lines.append(f"  at {name} = {number(x, 7)}{side}")
    return lines + [f"  where {constraint} is only just met" for constraint in best.binding]


@click.command()
@click.argument("model")
@click.argument("measure")
@settings_options
@click.option(
    "--vary", multiple=True, required=True, metavar="NAME=LOW:HIGH", help="A parameter and its bounds. Repeatable."
)
@click.option("--maximize/--minimize", default=True, help="Default: maximize.")
@click.option(
    "--subject-to",
    "constraints",
    multiple=True,
    metavar="CONDITION",
    help="A constraint, in quotes, as in 'availability >= 0.99'. Repeatable.",
)
@click.option("--whole", multiple=True, metavar="NAME", help="A varied parameter that is a whole number. Repeatable.")
@click.option("--break-even", "level", metavar="LEVEL", help="Find instead where the measure crosses this level.")
@json_option
def optimize(
    model: str,
    measure: str,
    values: Texts,
    laws: Texts,
    vary: Texts,
    maximize: bool,
    constraints: Texts,
    whole: Texts,
    level: str | None,
    as_json: bool,
) -> None:
    """Find the best parameter values, or a break-even point.

    \b
    derive optimize age_replacement cost --minimize --vary T=1:200
    derive optimize age_replacement cost --minimize --vary T=1:200 --subject-to 'availability >= 0.998'
    derive optimize aggarwal profit --break-even 0 --vary lambda=0.1:5
    derive optimize standby reliability --break-even 0.9 --vary t=0:100

    With --vary t=... or --set t=..., reliability, unreliability, availability and unavailability are those
    at that time.
    """
    from dataclasses import asdict

    from derive.model.measures import with_probabilities
    from derive.model.settings import read_setting
    from derive.model.studies import read_constant, varied_name
    from derive.notation.digits import json_number, number
    from derive.study import decisions

    values, time = without_time((model,), values, laws)
    loaded = with_probabilities(open_model(model, values, laws), [measure])
    bounded = [read_setting(text, "--vary").name for text in vary]
    loaded = decisions.for_decision(loaded, [measure, *constraints], bounded, time)
    bounds = _bounds(loaded, vary)
    if level is None:
        wholes = [varied_name(loaded, text) for text in whole]
        best = decisions.optimize(
            loaded, decisions.objective_named(loaded, measure), bounds, maximize, constraints, wholes
        )
        lines, data = (
            _optimum_lines(best, maximize),
            asdict(best) | {key: json_number(getattr(best, key)) for key in ("value", "complement")},
        )
    else:
        if len(bounds) != 1:
            raise DeriveError("a break-even point is sought in one parameter; give --vary once")
        if constraints or whole:
            raise DeriveError("--subject-to and --whole belong to an optimum, not to --break-even")
        name, ((parameter, ends),), target = loaded.measure_named(measure), bounds.items(), read_constant(level)
        crossings, shown = decisions.break_even(loaded, name, parameter, ends, target), level.strip()
        lines = [f"{name} = {shown} at {parameter} = {number(x)}" for x in crossings]
        lines = lines or [f"{name} does not cross {shown} for {parameter} from {number(ends[0])} to {number(ends[1])}"]
        data = {"measure": name, "level": float(target), "parameter": parameter, "crossings": crossings}
    if as_json:
        say_json(data)
    else:
        say("\n".join(lines))
