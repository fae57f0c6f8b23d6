"""The `diagram` command."""

from __future__ import annotations

from pathlib import Path

import click

from derive.cli.console import FILE, Texts, force_option, open_model, save, say_file, settings_options
from derive.errors import DeriveError, Place

_KINDS = {".svg": "svg", ".png": "png", ".pdf": "pdf", ".tex": "tikz", ".tikz": "tikz", ".dot": "dot", ".gv": "dot"}


@click.command()
@click.argument("model")
@settings_options
@click.option(
    "--out", "paths", type=FILE, multiple=True, help="Write a .svg, .png, .pdf, .tex (TikZ) or .dot file. Repeatable."
)
@click.option(
    "--to", "kind", type=click.Choice(["svg", "tikz", "dot"], case_sensitive=False), help="Print it in this format."
)
@force_option
def diagram(model: str, values: Texts, laws: Texts, paths: tuple[Path, ...], kind: str | None, force: bool) -> None:
    """Draw the state diagram.

    For example: derive diagram nandal --out nandal.png. With no option, it writes NAME.svg.
    """
    from derive.render.diagram.formats import diagram_file

    for path in paths:
        if path.suffix.lower() not in _KINDS:
            raise DeriveError(f"the suffix must be one of {', '.join(_KINDS)}", Place(str(path)))
    loaded = open_model(model, values, laws)
    paths = paths if paths or kind else (Path(f"{loaded.name}.svg"),)
    save({path: diagram_file(loaded, _KINDS[path.suffix.lower()]) for path in paths}, force)
    if kind:
        say_file(str(diagram_file(loaded, kind)).rstrip("\n"))
