"""The `verify` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive import resources
from derive.cli.console import FILE, Texts, force_option, json_option, open_model, say, say_json, settings_options
from derive.errors import DeriveError, Place

if TYPE_CHECKING:
    from derive.document.disputes import Report
    from derive.verify.source.tree import Manuscript

_FORMATS = ("tex", "md", "docx", "html")


@click.command()
@click.argument("model")
@click.argument("claims", type=FILE, required=False, metavar="[PAPER|CLAIMS]")
@settings_options
@json_option
@click.option("--out", type=FILE, metavar="DIR", help="Write the report to DIR, with a marked copy of a paper.")
@click.option("--to", type=click.Choice(_FORMATS), multiple=True, help="The report's format; tex and md by default.")
@click.option("--quick", is_flag=True, help="Give the verdicts alone, with no repairs and no simulation.")
@click.option("--strict", is_flag=True, help="Exit with 1 also if an equation or table about the model is unchecked.")
@click.option("--with", "beside", type=FILE, metavar="FILE", help="What the paper's text cannot tell.")
@click.option("--write-claims", "reading", type=FILE, metavar="FILE", help="Write how the paper was read to FILE.")
@force_option
def verify(
    model: str,
    claims: Path | None,
    values: Texts,
    laws: Texts,
    as_json: bool,
    out: Path | None,
    to: Texts,
    quick: bool,
    strict: bool,
    beside: Path | None,
    reading: Path | None,
    force: bool,
) -> None:
    """Give a verdict on each published formula and table cell.

    PAPER is a .pdf, .tex, .md, .txt or .docx file. Any other is a claims file, which defaults to NAME.claims.yaml
    beside the model. The exit status is 1 if a claim does not hold. What is not checked counts only with --strict.
    """
    from derive.verify.source.reading import is_paper, open_manuscript

    if to and not out:
        raise DeriveError("--to needs --out DIR, the folder for the report")
    # The paper is opened first, so that one which cannot be read is refused at once.
    manuscript = open_manuscript(claims) if claims and is_paper(claims) else None
    if manuscript is None and (beside or reading):
        raise DeriveError("--with and --write-claims need a paper: a .pdf, .tex, .md, .txt or .docx file")
    from derive.build import report
    from derive.render.verdicts import verdict_text
    from derive.verify.claims import load_claims
    from derive.verify.papers import read_manuscript

    loaded = open_model(model, values, laws)
    file = claims or resources.claims_beside(resources.find_model(model))
    if claims is None and not file.is_file():
        raise DeriveError(f"there is no {file.name} beside the model; name a paper or a claims file")
    read = read_manuscript(manuscript, loaded, beside) if manuscript else load_claims(file, loaded)
    found = report(loaded, read, simulation=not quick, repair=not quick)
    if out or reading:
        _write(found, manuscript, out, to, reading, [resources.find_model(model), file, beside], force)
    if as_json:
        say_json([verdict.as_json() for verdict in found.verdicts])
    else:
        say(verdict_text(found, corrections=not quick))
    click.get_current_context().exit(int(found.has_faults or (strict and found.leaves_unchecked)))


def _write(
    found: Report,
    manuscript: Manuscript | None,
    out: Path | None,
    formats: Texts,
    reading: Path | None,
    inputs: list[Path | None],
    force: bool,
) -> None:
    """Write the report and a paper's marked copy into `out`, and its claims to `reading`. No input is replaced."""
    from derive.build import report_files
    from derive.document.referee.notes import finding_note
    from derive.files import sealed, write_files
    from derive.verify.claims_text import claims_text
    from derive.verify.marked.copies import marked_copy

    reports = {out / name: content for name, content in report_files(found, formats).items()} if out else {}
    # These two are written to be edited, so they never replace edited work unasked, as a report does.
    editable: dict[Path, str | bytes] = {reading: claims_text(found.verification.claims)} if reading else {}
    if manuscript and out and manuscript.format != "pdf":
        name, content = marked_copy(manuscript, found.verification, finding_note(found), out)
        editable[out / name] = content
    if manuscript:
        inputs = [*inputs, *(file.path for file in manuscript.transcript.files)]
    for path in (*reports, *editable):
        if path.exists() and any(path.samefile(source) for source in inputs if source):
            raise DeriveError("this is one of the files being read; write the results elsewhere", Place(str(path)))
    for files, may_replace in ((editable, force), (reports, True)):
        write_files({path: sealed(x) if isinstance(x, str) else x for path, x in files.items()}, may_replace)
        for path in files:
            say(f"wrote {path}", err=True)
