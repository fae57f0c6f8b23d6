"""The `check` command."""

from __future__ import annotations

import click

from derive.cli.console import (
    Texts,
    open_model,
    say,
    settings_options,
    warn,
)
from derive.errors import DeriveError
from derive.wording import plural


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@settings_options
def check(models: Texts, values: Texts, laws: Texts) -> None:
    """Report every problem in each model, without solving it.

    Where timers overlap, it also says by which method the model is solved.
    """
    from derive.kernel.routes import NONE, route_of
    from derive.model.checks import regenerative_states

    failures = []
    for name in models:
        try:
            model = open_model(name, values, laws)
            route = route_of(model)
        except DeriveError as error:
            failures.append(error)
            continue
        warn(model.missing_values())
        instants = f", besides {len(model.instants)} instant" if model.instants else ""
        states = f"{len(model.states)} {plural(len(model.states), 'state')}"
        states += f" ({len(regenerative_states(model))} regenerative){instants}"
        transitions = f"{len(model.transitions)} {plural(len(model.transitions), 'transition')}"
        say(f"{model.name}: ok; {states}, {transitions}; measures: {', '.join(model.measures)}")
        if route.name != NONE:
            say(f"{model.name}: {route.sentence}")
    if failures:
        raise DeriveError(problem for failure in failures for problem in failure.problems)
