"""The main job: from a model to its folder of documents and code."""

from __future__ import annotations

import os
import signal
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from derive import progress
from derive.document.derivation import derivation
from derive.document.report import Report
from derive.document.verdicts import Evidence
from derive.errors import DeriveError
from derive.export.python import python_module
from derive.files import sealed, write_files
from derive.model.reader import load_model
from derive.model.records import CheckedModel, Setting, with_ageing_timers
from derive.render.pdf import compile_document
from derive.resources import claims_beside
from derive.verify.claims import Claims, load_claims
from derive.verify.findings import verify


def report(model: CheckedModel, claims: Claims, simulation: bool = True, repair: bool = True) -> Report:
    return Report(Evidence(verify(model, claims, repair), simulation))


def report_files(found: Report) -> dict[str, str]:
    return {"verification.tex": found.tex(), "verification.md": found.markdown()}


def contents(model: CheckedModel, claims: Claims | None) -> dict[str, str]:
    """Each file's name and text. A model with a timer that has no law gets no module."""
    files = {"derivation.tex": derivation(model).tex}
    if not model.missing_laws():
        files[f"{model.name}.py"] = python_module(model)[0]
    if claims:
        files |= report_files(report(model, claims))
    return files


class Request(NamedTuple):
    """A model to build, in a form that can be sent to another process."""

    path: Path
    values: Sequence[Setting] = ()
    laws: Sequence[Setting] = ()
    keep_ages: bool = False

    def load(self) -> tuple[CheckedModel, Claims | None]:
        model, beside = load_model(self.path, self.values, self.laws), claims_beside(self.path)
        model = with_ageing_timers(model) if self.keep_ages else model
        return model, load_claims(beside, model) if beside.is_file() else None


def _fulfilled(request: Request) -> tuple[dict[str, str], list[str]]:
    """A model's files, and the remarks made on the way, which a worker cannot print in order."""
    remarks: list[str] = []
    progress.remark_listener.set(remarks.append)
    return contents(*request.load()), remarks


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C, and ends its workers.
    progress.listener.set(lambda _message: None)


def contents_of_all(requests: Sequence[Request]) -> list[dict[str, str]]:
    """Each model's files, with one model on each core."""
    workers = min(len(requests), os.cpu_count() or 1)
    if workers < 2:
        return [contents(*request.load()) for request in requests]
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, wait

    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, initializer=_start_worker) as pool:
        try:
            futures = [pool.submit(_fulfilled, request) for request in requests]
            while pending := wait(futures, timeout=0.2).not_done:
                progress.report(f"building, {len(futures) - len(pending)} of {len(futures)} models done")
            results = [future.result() for future in futures]
        except BrokenExecutor:
            raise DeriveError(
                "a process that was building a model died, perhaps for lack of memory, so nothing was written;"
                " build the models one at a time to see which"
            ) from None
        except KeyboardInterrupt:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
    for remark in (remark for _, remarks in results for remark in remarks):
        progress.remark(remark)
    return [files for files, _ in results]


def write_folder(folder: Path, files: Mapping[str, str]) -> list[Path]:
    """Write all the files into the folder, or none. A name may lead into a subfolder."""
    paths = {folder / name: sealed(text) for name, text in files.items()}
    write_files(paths, force=True)
    return list(paths)


def write_pdfs(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        if path.suffix == ".tex":
            write_files({path.with_suffix(".pdf"): compile_document(path).pdf}, force=True)
            yield path.with_suffix(".pdf")
