"""The tasks that make files: the derivation, the diagram, the exported functions, and a paper's model."""

from __future__ import annotations

import base64
import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from derive import progress
from derive.app.folder import PAPER_SUFFIXES, Folder
from derive.app.workers import problem_records
from derive.document.blocks import Document
from derive.document.derivation import derivation, paper
from derive.errors import DeriveError, unknown
from derive.export.targets import export
from derive.files import sealed
from derive.model import checks
from derive.model.reader import load_model
from derive.model.records import CheckedModel
from derive.model.studies import ComparisonStudy
from derive.render.diagram.formats import diagram_file
from derive.render.formats import written
from derive.render.pdf import compile_document

_DOCUMENT_FORMATS = ("docx", "pdf", "tex", "html", "md")
_SUFFIXES = {"tikz": "tex", "python": "py", "storm": "prism"}  # Where the format's name is not its suffix.


def as_download(name: str, content: str | bytes) -> dict[str, str]:
    """The part that a task yields to have the browser save a file."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    return {"download": name, "base64": base64.b64encode(data).decode()}


def confined_model(folder: Folder, file: str) -> CheckedModel:
    """The file's model. It is refused if one of its studies could read a model from outside the folder."""
    path = folder.path(file)
    model = load_model(path)
    for rival in (name for study in model.studies if isinstance(study, ComparisonStudy) for name in study.rivals):
        for home in (path.parent, folder.root):
            for candidate in (rival, f"{rival}.yaml", f"{rival}/{Path(rival).name}.yaml"):
                try:
                    folder.inside(home / candidate)
                except DeriveError:
                    raise DeriveError(f"a study compares with {rival!r}, outside the folder", model.place) from None
    return model


def document_download(stem: str, document: Document, kind: str) -> dict[str, str]:
    """A document as a download, in Word, PDF, LaTeX, HTML or Markdown."""
    if kind not in _DOCUMENT_FORMATS:
        raise DeriveError(unknown("format", kind, _DOCUMENT_FORMATS))
    progress.report("writing the document")
    content = written(document, "tex" if kind == "pdf" else kind)
    if kind == "pdf":
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            source = Path(f"{stem}.tex")
            source.write_text(str(content), encoding="utf-8")
            try:
                content = compile_document(source).pdf
            except DeriveError as error:
                raise DeriveError(error.problems[0].message.removeprefix("written, but ")) from None
    return as_download(f"{stem}.{kind}", sealed(content) if isinstance(content, str) else content)


def download(folder: Folder, asked: dict[str, Any]) -> Iterator[dict[str, str]]:
    """The files of `what` the page asks for, in its `format`, and for a derivation by its `method`."""
    model, what, kind = confined_model(folder, asked["file"]), asked["what"], asked["format"]
    suffix = _SUFFIXES.get(kind, kind)
    for problem in problem_records(checks.warnings(model)):
        progress.remark(problem["message"])
    if what in ("derivation", "paper"):
        for problem in problem_records(model.missing_values()):
            progress.remark(f"{problem['message']} (what needs it is left out)")
    if what == "diagram":
        yield as_download(f"{model.name}-diagram.{suffix}", diagram_file(model, kind))
    elif what == "export":
        source, beside, remarks = export(model, kind)
        for remark in remarks:
            progress.remark(remark)
        yield as_download(f"{model.name}.{suffix}", source)
        yield from (as_download(model.name + ending, text) for ending, text in beside.items())
    elif what == "paper":
        for stem, document in zip(("paper", "appendix"), paper(model, asked["method"]), strict=True):
            yield document_download(f"{model.name}-{stem}", document, kind)
    elif what == "derivation":
        progress.report("deriving")
        yield document_download(f"{model.name}-derivation", derivation(model, asked["method"]).document, kind)
    else:
        raise DeriveError(unknown("download", what, ("derivation", "paper", "diagram", "export")))


def recovered(folder: Folder, asked: dict[str, Any]) -> Iterator[dict[str, str]]:
    """Recover the model of a `paper` in the folder, and keep it as a new `file` there."""
    from derive.verify.recovery.stages import recover  # The reader of papers is slow to import.

    path = folder.path(asked["paper"], PAPER_SUFFIXES)
    progress.report("reading the paper")
    yield {"file": folder.add(f"{path.stem}.yaml", recover(path).encode(errors="replace"))}
