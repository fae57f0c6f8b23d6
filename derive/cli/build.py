"""The `build` command."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive import resources
from derive.cli.console import FILE, Texts, keeps_ages, read_changes, say, settings_options, warn
from derive.errors import DeriveError

if TYPE_CHECKING:
    from derive.build import Request


@click.command()
@click.argument("models", metavar="[MODEL]...", nargs=-1)
@settings_options
@click.option("--out", type=FILE, default="output", show_default=True, metavar="DIR", help="Write to DIR/NAME/.")
@click.option(
    "--to",
    "formats",
    type=click.Choice(["tex", "docx", "html"], case_sensitive=False),
    multiple=True,
    help="LaTeX, Word or a web page. Repeatable. Default: LaTeX, and the report in Markdown too.",
)
@click.option(
    "--method",
    type=click.Choice(["regenerative", "markov", "supplementary"], case_sensitive=False),
    default="regenerative",
    help="Derive by regeneration points (the default), Markov equations or supplementary variables.",
)
@click.option("--pdf", is_flag=True, help="Also compile the documents with pdflatex.")
@click.option("--paper", is_flag=True, help="Also write a paper-length form, with the rest as an appendix.")
@click.option("--body", is_flag=True, help="Also write each body alone, for \\input under a journal's class.")
@click.option("--columns", type=click.IntRange(1, 2), help="The columns of the journal's page, for --body. Default: 2.")
@click.option("--parts", is_flag=True, help="Also write each table and figure as a file of its own.")
@click.option("--watch", is_flag=True, help="Build again whenever the model or its claims are saved, until Ctrl-C.")
def build(
    models: Texts,
    values: Texts,
    laws: Texts,
    out: Path,
    formats: Texts,
    method: str,
    pdf: bool,
    paper: bool,
    body: bool,
    columns: int | None,
    parts: bool,
    watch: bool,
) -> None:
    """Write each model's derivation, module and verification report.

    With no MODEL, the bundled papers are built. Claims are read from NAME.claims.yaml beside the model.
    """
    from derive.build import BuildChoices, Request

    choices = BuildChoices(tuple(dict.fromkeys(formats)), paper, columns or (2 if body else None), parts, method)
    choices = choices.with_latex() if pdf else choices
    files = list(map(resources.find_model, models)) or [resources.bundled_models()[x] for x in resources.papers()]
    requests = [Request(file, *read_changes(values, laws), keeps_ages(), choices) for file in dict.fromkeys(files)]
    if not watch:
        _compile(_write(requests, out), pdf)
        return
    from derive.cli.watching import watch_models

    watch_models(requests, out, lambda request: _write([request], out), lambda paths: _compile(paths, pdf))


def _write(requests: Sequence[Request], out: Path) -> list[Path]:
    from derive.build import contents_of_all, write_folder
    from derive.model.checks import warnings

    names: list[str] = []
    for request in requests:
        model = request.model()
        if model.name in names:
            raise DeriveError(f"two models are called '{model.name}', so one would overwrite the other's folder")
        names.append(model.name)
        warn([*warnings(model), *(f"{problem} (what needs it is left out)" for problem in model.missing_values())])
    # Nothing is written until everything has been derived.
    folders = zip(names, contents_of_all(requests), strict=True)
    paths = write_folder(out, {f"{name}/{file}": text for name, texts in folders for file, text in texts.items()})
    say("\n".join(f"wrote {path}" for path in paths))
    return paths


def _compile(paths: list[Path], pdf: bool) -> None:
    from derive.build import write_pdfs

    for path in write_pdfs(paths) if pdf else ():
        say(f"wrote {path}")
