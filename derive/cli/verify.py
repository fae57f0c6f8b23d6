"""The `verify` command."""

from __future__ import annotations

from pathlib import Path

import click

from derive import resources
from derive.cli.console import (
    FILE,
    Texts,
    json_option,
    open_model,
    say,
    say_json,
    settings_options,
)
from derive.errors import DeriveError


@click.command()
@click.argument("model")
@click.argument("claims", type=FILE, required=False)
@settings_options
@json_option
@click.option("--out", type=FILE, metavar="DIR", help="Also write verification.tex and verification.md to DIR.")
@click.option("--quick", is_flag=True, help="Give the verdicts alone, with no repairs and no simulation.")
def verify(
    model: str, claims: Path | None, values: Texts, laws: Texts, as_json: bool, out: Path | None, quick: bool
) -> None:
    """Give a verdict on each published formula and table cell.

    CLAIMS defaults to NAME.claims.yaml beside the model. The exit status is 1 unless every claim holds.
    """
    from derive.build import report, report_files, write_folder
    from derive.render.verdicts import verdict_text
    from derive.verify.claims import load_claims

    loaded = open_model(model, values, laws)
    file = claims or resources.claims_beside(resources.find_model(model))
    if claims is None and not file.is_file():
        raise DeriveError(f"there is no {file.name} beside the model; name a claims file")
    found = report(loaded, load_claims(file, loaded), simulation=not quick, repair=not quick)
    for path in write_folder(out, report_files(found)) if out else ():
        say(f"wrote {path}", err=True)
    if as_json:
        say_json([verdict.as_json() for verdict in found.verdicts])
    else:
        say(verdict_text(found))
    click.get_current_context().exit(int(any(verdict.verdict != "holds" for verdict in found.verdicts)))
