"""The `verify` command."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive import resources
from derive.cli.console import (
    FILE,
    Texts,
    force_option,
    json_option,
    keeps_ages,
    open_model,
    read_changes,
    say,
    say_json,
    settings_options,
)
from derive.errors import DeriveError, Place, quoted

if TYPE_CHECKING:
    from derive.document.disputes import Report

_FORMATS = ("tex", "md", "docx", "html")


@click.command()
@click.argument("model", metavar="[MODEL]")
@click.argument("claims", type=FILE, required=False, metavar="[PAPER|CLAIMS]")
@settings_options
@json_option
@click.option("--out", type=FILE, metavar="DIR", help="Write the report to DIR, with a marked copy of a paper.")
@click.option(
    "--to",
    type=click.Choice(_FORMATS),
    multiple=True,
    help="The report's format; tex and md by default, and html with no MODEL.",
)
@click.option("--quick", is_flag=True, help="Give the verdicts alone, with no repairs and no simulation.")
@click.option("--strict", is_flag=True, help="Exit with 1 also if an equation or table about the model is unchecked.")
@click.option("--with", "beside", type=FILE, metavar="FILE", help="What the paper's text cannot tell.")
@click.option("--write-claims", "reading", type=FILE, metavar="FILE", help="Write how the paper was read to FILE.")
@click.option("--answer", "answers", multiple=True, metavar="ID=ANSWER", help="Answer a question. Repeatable.")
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
    answers: Texts,
    force: bool,
) -> None:
    """Give a verdict on each published formula and table cell.

    PAPER is a .pdf, .docx, .tex, .md or .txt file. With no MODEL, one is recovered from the paper. Any other second
    file is a claims file, which defaults to NAME.claims.yaml beside the model. The exit status is 1 if a claim does
    not hold. What is not checked counts only with --strict.
    """
    from derive.verify.source.reading import is_paper, open_manuscript

    if to and not out:
        raise DeriveError("--to needs --out DIR, the folder for the report")
    is_unaided = claims is None and _is_lone_paper(Path(model))
    file = Path(model) if is_unaided else claims
    # The paper is opened first, so that one which cannot be read is refused at once.
    manuscript = open_manuscript(file) if file and is_paper(file) else None
    if manuscript is None and (beside or reading):
        raise DeriveError("--with and --write-claims need a paper: a .pdf, .docx, .tex, .md or .txt file")
    if manuscript is None and answers:
        raise DeriveError("--answer needs a paper")
    from derive.build import paper_report, report
    from derive.render.verdicts import verdict_text
    from derive.verify.claims import load_claims
    from derive.verify.retyping import load_retyped, retype
    from derive.verify.unaided.records import ModelChanges

    if manuscript:
        retype(manuscript, load_retyped(manuscript.path, beside))
        against = (
            ModelChanges(*read_changes(values, laws), keeps_ages()) if is_unaided else open_model(model, values, laws)
        )
        found = paper_report(manuscript, against, _read_answers(answers), beside, not quick, not quick)
    else:
        loaded = open_model(model, values, laws)
        file = file or resources.claims_beside(resources.find_model(model))
        if claims is None and not file.is_file():
            raise DeriveError(f"there is no {file.name} beside the model; name a paper or a claims file")
        found = report(loaded, load_claims(file, loaded), simulation=not quick, repair=not quick)
    if out or reading:
        _write(found, out, to, reading, [resources.find_model(model), file, beside], force)
    if as_json:
        say_json([verdict.as_json() for verdict in found.verdicts])
    else:
        say(verdict_text(found, corrections=not quick))
    click.get_current_context().exit(int(found.has_faults or (strict and found.leaves_unchecked)))


def _is_lone_paper(path: Path) -> bool:
    """Whether the only file is a paper. Notepad may have given a model's file the ending .txt."""
    from derive.model.text import read_text
    from derive.verify.source.reading import is_paper

    is_text = path.suffix.lower() == ".txt"
    is_model = is_text and re.search(r"(?m)^(?:transitions|rules)[ \t]*:\s*(?:#.*\s*)*[-\[]", read_text(path))
    return is_paper(path) and not is_model


def _read_answers(answers: Texts) -> dict[str, str]:
    if lacking := [answer for answer in answers if "=" not in answer]:
        raise DeriveError(
            f"--answer takes a question's id and the answer, as in S2-up=failed, not {quoted(lacking[0])}"
        )
    return {name.strip(): text.strip() for name, _, text in (answer.rpartition("=") for answer in answers)}


def _write(
    found: Report,
    out: Path | None,
    formats: Texts,
    reading: Path | None,
    inputs: list[Path | None],
    force: bool,
) -> None:
    """Write the report and a paper's marked copy into `out`, and its claims to `reading`. No input is replaced."""
    from derive.build import report_files
    from derive.document.referee.notes import finding_note
    from derive.files import MARK, sealed, write_files
    from derive.verify.claims_text import claims_text
    from derive.verify.marked.copies import marked_copy

    manuscript = found.manuscript
    reports = {out / name: content for name, content in report_files(found, formats).items()} if out else {}
    # These are written to be edited, so they never replace edited work unasked, as a report does.
    editable: dict[Path, str | bytes] = {reading: claims_text(found.verification.claims)} if reading else {}
    if manuscript and out:
        name, content = marked_copy(manuscript, found.verification, finding_note(found), out)
        editable[out / name] = content
    if manuscript and out and found.recovered:
        advice = f"# {MARK}. Correct it, then run: derive verify THIS_FILE PAPER\n"
        editable[out / f"{manuscript.path.stem}.model.yaml"] = advice + found.recovered.text
    if manuscript:
        inputs = [*inputs, *(file.path for file in manuscript.transcript.files)]
    for path in (*reports, *editable):
        if path.exists() and any(path.samefile(source) for source in inputs if source):
            raise DeriveError("this is one of the files being read; write the results elsewhere", Place(str(path)))
    for files, may_replace in ((editable, force), (reports, True)):
        write_files({path: sealed(x) if isinstance(x, str) else x for path, x in files.items()}, may_replace)
        for path in (path for path in files if path.suffix != ".png"):
            say(f"wrote {path}", err=True)
