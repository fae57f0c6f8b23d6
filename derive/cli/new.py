"""The `new` command."""

from __future__ import annotations

from pathlib import Path

import click

from derive.cli.console import (
    FILE,
    force_option,
    save,
    say,
)
from derive.errors import DeriveError


@click.command()
@click.argument("file", type=FILE, default="model.yaml")
@click.option("--from", "paper", type=FILE, metavar="PAPER", help="Recover the model from a .pdf, .tex, .md or .docx.")
@force_option
def new(file: Path, paper: Path | None, force: bool) -> None:
    """Write a commented starter model to FILE, or the model of a paper.

    With --from, each line cites its equation, and what the paper does not tell is marked "todo".
    """
    file = file if file.suffix or not file.name else file.with_suffix(".yaml")
    if paper and file.resolve() == paper.resolve():
        raise DeriveError(f"{file} is the paper itself; name another file for the model")
    if file.is_file() and not force:
        raise DeriveError(f"{file} exists already; pass --force to replace it")
    if paper is None:
        from derive.render.templates import render

        save({file: render("starter.yaml")}, force)
        return
    from derive.verify.recovery.stages import recover

    text = recover(paper)
    save({file: text}, force)
    if "todo:" in text:
        say(f"The paper does not tell everything. To see what is left to settle, run: derive check {file}", err=True)
