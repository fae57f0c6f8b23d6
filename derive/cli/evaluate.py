"""The `eval` command."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from derive.numeric.solution import Assessed

_DIGITS = 10


@click.command(name="eval")
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@json_option
def evaluate(model: str, measures: Texts, values: Texts, laws: Texts, as_json: bool) -> None:
    """Print the measures as numbers.

    If timers overlap or the model is large, a note says how it was solved, and with what error.
    """
    from derive.model.measures import with_probabilities
    from derive.notation.digits import json_number
    from derive.numeric.evaluate import assessed_measures

    loaded = with_probabilities(open_model(model, values, laws), measures)
    results = assessed_measures(loaded, list(dict.fromkeys(map(loaded.measure_named, measures))))
    warn([f"{name} is 0/0 at these values" for name, result in results.items() if result.value.is_nan()])
    if as_json:
        lost = {name: result.value for name, result in results.items() if _is_past_floats(result)}
        warn([f"{name} is {value:.9e}, outside the range of floating point" for name, value in lost.items()])
        say_json({name: json_number(float(result.value) + 0.0) for name, result in results.items()})
    else:
        width = max(map(len, results))
        say("\n".join(f"{name:<{width}}  {_text(result)}" for name, result in results.items()))


def _is_past_floats(result: Assessed) -> bool:
    return result.value.is_finite() and bool(result.value) and not 1e-307 < abs(float(result.value)) < math.inf


def _text(result: Assessed) -> str:
    """The value, with no more than two digits that its error leaves in doubt."""
    from derive.notation.digits import number

    if _is_past_floats(result):
        return f"{result.value:.{_DIGITS - 1}e}"
    error = min(max(result.relative_error, 10.0**-_DIGITS), 1)
    digits = min(_DIGITS, 2 + math.ceil(-math.log10(error)))
    text = number(float(result.value) + 0.0, digits)
    if result.is_simulated:
        low, high = (number(end, digits) for end in result.interval)
        return f"{text}  (simulated; 95% interval {low} to {high})"
    return text
