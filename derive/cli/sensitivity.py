"""The `sensitivity` command."""

from __future__ import annotations

import click

from derive.cli.console import (
    Texts,
    json_option,
    open_model,
    say,
    say_json,
    settings_options,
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
    from derive.model.measures import with_probabilities
    from derive.notation.digits import json_number, number
    from derive.render.text import aligned
    from derive.study.sensitivity import sensitivities

    loaded = with_probabilities(open_model(model, values, laws), measures)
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
