"""The `expand` command."""

from __future__ import annotations

from pathlib import Path

import click

from derive.cli.console import FILE, Texts, force_option, open_model, save, say, settings_options


@click.command()
@click.argument("model")
@click.option("--out", type=FILE, help="The model file to write; without it, the model is printed.")
@settings_options
@force_option
def expand(model: str, out: Path | None, values: Texts, laws: Texts, force: bool) -> None:
    """List the states and transitions that a model's rules lead to, as a model file."""
    from derive.model.rules.explicit import explicit_text

    text = explicit_text(open_model(model, values, laws))
    if out is None:
        say(text.rstrip("\n"))
    else:
        save({out: text}, force)
