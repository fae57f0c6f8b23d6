"""The `import` command."""

from __future__ import annotations

from pathlib import Path

import click

from derive.cli.console import FILE, Texts, force_option, read_changes, save, say, warn
from derive.errors import Place


@click.command("import")
@click.argument("file", type=FILE)
@click.option("--up", required=True, metavar="CONDITION", help="Where the system is up, as in 'x>0' or '\"premium\"'.")
@click.option("--failed", metavar="CONDITION", help="Where it has failed, if not wherever it is not up.")
@click.option("--set", "values", multiple=True, metavar="NAME=VALUE", help="Give a constant its value. Repeatable.")
@click.option("--out", type=FILE, help="The model file to write; without it, the model is printed.")
@force_option
def import_(file: Path, up: str, failed: str | None, values: Texts, out: Path | None, force: bool) -> None:
    """Turn a PRISM CTMC into a model file.

    A CONDITION is a PRISM expression, which may name labels in double quotes.
    Each reward structure becomes a long-run measure of its own name.
    """
    from derive.model.prism.translation import import_prism
    from derive.model.records import Setting

    failure = None if failed is None else Setting("failed", failed, Place("--failed"))
    text, model = import_prism(file, Setting("up", up, Place("--up")), failure, read_changes(values, ())[0])
    warn(model.missing_values())
    if out is None:
        say(text.rstrip("\n"))
    else:
        save({out: text}, force)
    size = f"{len(model.states):,} states, {len(model.transitions):,} transitions"
    say(f"{size}; measures: {', '.join(model.measures)}", err=True)
