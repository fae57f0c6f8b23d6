"""The main job: from a model to its folder of documents and code."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from derive.files import sealed, write_files
from derive.model.records import Model
from derive.render.derivation import derivation
from derive.render.pdf import compile_document
from derive.render.python import python_module
from derive.render.report import Report
from derive.render.verdicts import Evidence
from derive.verify.claims import Claims
from derive.verify.findings import verify


def report(model: Model, claims: Claims, simulation: bool = True, repair: bool = True) -> Report:
    return Report(Evidence(verify(model, claims, repair), simulation))


def report_files(found: Report) -> dict[str, str]:
    return {"verification.tex": found.tex(), "verification.md": found.markdown()}


def contents(model: Model, claims: Claims | None) -> dict[str, str]:
    """Each file's name and text. A model with a timer that has no law gets no module."""
    files = {"derivation.tex": derivation(model).tex}
    if not model.missing_laws():
        files[f"{model.name}.py"] = python_module(model)[0]
    if claims:
        files |= report_files(report(model, claims))
    return files


def write_folder(folder: Path, files: dict[str, str]) -> list[Path]:
    paths = {folder / name: sealed(text) for name, text in files.items()}
    write_files(paths, force=True)
    return list(paths)


def write_pdfs(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        if path.suffix == ".tex":
            write_files({path.with_suffix(".pdf"): compile_document(path).pdf}, force=True)
            yield path.with_suffix(".pdf")
