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


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@settings_options
def check(models: Texts, values: Texts, laws: Texts) -> None:
    """Report every problem in each model, without solving it."""
    from derive.model.checks import regenerative_states

    failures = []
    for name in models:
        try:
            model = open_model(name, values, laws)
        except DeriveError as error:
            failures.append(error)
            continue
        warn(model.missing_values())
        states = f"{len(model.states)} states ({len(regenerative_states(model))} regenerative)"
        say(f"{model.name}: ok; {states}, {len(model.transitions)} transitions; measures: {', '.join(model.measures)}")
    if failures:
        raise DeriveError(problem for failure in failures for problem in failure.problems)
