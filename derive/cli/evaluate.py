"""The `eval` command."""

from __future__ import annotations

import math

import click

from derive.cli.console import (
    Texts,
    json_option,
    open_model,
    say,
    say_json,
    settings_options,
    warn,
)


@click.command(name="eval")
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@json_option
def evaluate(model: str, measures: Texts, values: Texts, laws: Texts, as_json: bool) -> None:
    """Print the measures as numbers."""
    from derive.numeric.evaluate import precise_measures
    from derive.render.text import json_number, number

    loaded = open_model(model, values, laws)
    precise = precise_measures(loaded, list(dict.fromkeys(map(loaded.measure_named, measures))))
    results = {name: float(value) + 0.0 for name, value in precise.items()}
    lost = {
        name: x for name, x in precise.items() if x.is_finite() and x and not 1e-307 < abs(results[name]) < math.inf
    }
    warn([f"{name} is 0/0 at these values" for name, value in results.items() if math.isnan(value)])
    if as_json:
        warn([f"{name} is {value:.9e}, outside the range of floating point" for name, value in lost.items()])
        say_json({name: json_number(value) for name, value in results.items()})
    else:
        width = max(map(len, results))
        say(
            "\n".join(
                f"{name:<{width}}  {f'{lost[name]:.9e}' if name in lost else number(x)}" for name, x in results.items()
            )
        )
