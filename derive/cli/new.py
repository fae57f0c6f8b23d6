"""The `new` command."""

from __future__ import annotations

from pathlib import Path

import click

from derive.cli.console import (
    FILE,
    force_option,
    save,
)
from derive.errors import DeriveError


@click.command()
@click.argument("file", type=FILE, default="model.yaml")
@force_option
def new(file: Path, force: bool) -> None:
    """Write a commented starter model to FILE."""
    from derive.render.templates import render

    file = file if file.suffix or not file.name else file.with_suffix(".yaml")
    if file.is_file() and not force:
        raise DeriveError(f"{file} exists already; pass --force to replace it")
    save({file: render("starter.yaml")}, force)
