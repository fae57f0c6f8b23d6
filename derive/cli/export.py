"""The `export` command."""

from __future__ import annotations

from pathlib import Path

import click

from derive.cli.console import (
    FILE,
    Texts,
    force_option,
    open_model,
    save,
    say_file,
    settings_options,
    warn,
)

_TARGETS_BY_SUFFIX = {".c": "c", ".prism": "prism", ".sm": "prism", ".pm": "prism"}


@click.command()
@click.argument("model")
@settings_options
@click.option("--out", type=FILE, help="The file to write. Default: standard output.")
@click.option(
    "--to",
    "target",
    type=click.Choice(["python", "c", "prism", "storm"], case_sensitive=False),
    help="Default: by the file's suffix, else python.",
)
@click.option("--compiled", is_flag=True, help="Python: compile with Numba, for every core.")
@click.option("--parametric", is_flag=True, help="PRISM and Storm: leave the constants open.")
@click.option("--states", is_flag=True, help="Add the probability of each state, and the MTSF from each.")
@force_option
def export(
    model: str,
    values: Texts,
    laws: Texts,
    out: Path | None,
    target: str | None,
    compiled: bool,
    parametric: bool,
    states: bool,
    force: bool,
) -> None:
    """Write the measures as Python or C, or the model for PRISM or Storm."""
    from derive.export.targets import export as exported

    target = target or _TARGETS_BY_SUFFIX.get(out.suffix.lower() if out else "", "python")
    source, beside, remarks = exported(open_model(model, values, laws), target, compiled, parametric, states)
    warn(remarks)
    if out is None:
        say_file(source.rstrip("\n"))
    else:
        save({out.parent / (out.stem + suffix): text for suffix, text in beside.items()} | {out: source}, force)
