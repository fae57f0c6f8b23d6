"""The `build` command."""

from __future__ import annotations

from pathlib import Path

import click

from derive import resources
from derive.cli.console import (
    FILE,
    Texts,
    keeps_ages,
    read_changes,
    say,
    settings_options,
    warn,
)
from derive.errors import DeriveError


@click.command()
@click.argument("models", metavar="[MODEL]...", nargs=-1)
@settings_options
@click.option("--out", type=FILE, default="output", show_default=True, metavar="DIR", help="Write to DIR/NAME/.")
@click.option("--pdf", is_flag=True, help="Also compile the documents with pdflatex.")
def build(models: Texts, values: Texts, laws: Texts, out: Path, pdf: bool) -> None:
    """Write each model's derivation, module and verification report.

    With no MODEL, the bundled papers are built. Claims are read from NAME.claims.yaml beside the model.
    """
    from derive.build import Request, contents_of_all, write_folder, write_pdfs
    from derive.model.checks import warnings

    files = list(map(resources.find_model, models)) or [resources.bundled_models()[x] for x in resources.papers()]
    requests: dict[str, Request] = {}
    for request in (Request(file, *read_changes(values, laws), keeps_ages()) for file in dict.fromkeys(files)):
        model, _ = request.load()
        if requests.setdefault(model.name, request) is not request:
            raise DeriveError(f"two models are called '{model.name}', so one would overwrite the other's folder")
        warn([*warnings(model), *(f"{problem} (what needs it is left out)" for problem in model.missing_values())])
    # Nothing is written until everything has been derived.
    folders = zip(requests, contents_of_all(list(requests.values())), strict=True)
    paths = write_folder(out, {f"{name}/{file}": text for name, texts in folders for file, text in texts.items()})
    say("\n".join(f"wrote {path}" for path in paths))
    for path in write_pdfs(paths) if pdf else ():
        say(f"wrote {path}")
