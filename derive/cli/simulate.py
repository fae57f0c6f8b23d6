"""The `simulate` command."""

from __future__ import annotations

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


@click.command()
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same numbers.")
@click.option("--events", type=int, help="About how many events to simulate. Default: 2000000.")
@json_option
def simulate(
    model: str,
    measures: Texts,
    values: Texts,
    laws: Texts,
    seed: int,
    events: int | None,
    as_json: bool,
) -> None:
    """Estimate the measures by simulation, with 95% intervals.

    It runs any model, however many timers overlap.
    """
    from derive.model.measures import with_probabilities
    from derive.notation.digits import json_number, number
    from derive.render.text import aligned
    from derive.simulate import estimates as simulation

    loaded = with_probabilities(open_model(model, values, laws), measures)
    names = list(map(loaded.measure_named, measures))
    estimates, doubts = simulation.simulate(
        loaded, seed, simulation.DEFAULT_EVENTS if events is None else events, names
    )
    warn(doubts)
    if as_json:
        say_json(
            {name: {key: json_number(x) for key, x in found._asdict().items()} for name, found in estimates.items()}
        )
    else:
        rows = [[name, *(number(x, 7) for x in found)] for name, found in estimates.items()]
        say(aligned([["measure", "estimate", "low (95%)", "high (95%)"], *rows]))
