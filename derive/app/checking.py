"""The task that checks a paper as `derive verify` does, and gives its verdicts, its report, its copy or its model."""

from __future__ import annotations

import base64
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from derive import progress
from derive.app.downloads import as_download, confined_model, document_download
from derive.app.folder import PAPER_SUFFIXES, Folder
from derive.app.marks import findings_shown
from derive.app.pages import page_sizes
from derive.app.spots import spot_name, text_blocks
from derive.build import paper_report
from derive.document.disputes import Report
from derive.document.referee.notes import finding_note
from derive.document.report import report_document
from derive.errors import DeriveError, unknown
from derive.files import sealed
from derive.render.diagram.formats import diagram_file
from derive.verify.marked.copies import marked_copy
from derive.verify.retyping import first_readings, load_retyped, retype
from derive.verify.source.reading import open_manuscript
from derive.verify.unaided.records import ModelChanges

_WHATS = ("verdicts", "report", "marked copy", "model")


def check(folder: Folder, asked: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Give `what` is asked of a `paper`, against the `model` file, or with none against the recovered model."""
    path, what = folder.path(asked["paper"], PAPER_SUFFIXES), asked["what"]
    if what not in _WHATS:
        raise DeriveError(unknown("result", what, _WHATS))
    folder.side_file(asked["paper"])  # The check reads it, so it must not lead outside.
    progress.report(f"reading {path.name}")
    manuscript = open_manuscript(path)
    readings = {spot_name(part): reading for part, reading in first_readings(manuscript).items()}
    retype(manuscript, load_retyped(path))
    if what == "verdicts":
        is_pdf = manuscript.format == "pdf"
        yield {"shown": {"pages": page_sizes(path)} if is_pdf else {"blocks": text_blocks(manuscript)}}
    model = confined_model(folder, asked["model"]) if asked["model"] else ModelChanges()
    found = paper_report(manuscript, model, simulation=what == "report")
    if what == "verdicts":
        yield {"found": findings_shown(found, manuscript, readings)}
        yield {"diagram": _diagram(found)}
    elif what == "report":
        yield document_download(f"{path.stem}-report", report_document(found), asked["format"])
    elif what == "marked copy":
        name, content = marked_copy(manuscript, found.verification, finding_note(found))
        yield as_download(name, sealed(content) if isinstance(content, str) else content)
    elif found.recovered:
        yield {"file": folder.add(f"{path.stem}.model.yaml", found.recovered.text.encode(errors="replace"))}


def _diagram(found: Report) -> str:
    """The address of the model's picture, or nothing if it is too large to draw."""
    with suppress(DeriveError):
        picture = str(diagram_file(found.verification.model, "svg")).encode(errors="replace")
        return f"data:image/svg+xml;base64,{base64.b64encode(picture).decode()}"
    return ""
