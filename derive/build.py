"""The main job: from a model to its folder of documents and code."""

from __future__ import annotations

import importlib
import os
import signal
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from derive import progress
from derive.errors import DeriveError, unknown
from derive.files import sealed, write_files
from derive.model.reader import load_model
from derive.model.records import CheckedModel, Setting, with_ageing_timers
from derive.render.pdf import compile_document
from derive.resources import claims_beside

if TYPE_CHECKING:
    from derive.document.disputes import Report
    from derive.verify.claims import Claims
    from derive.verify.source.tree import Manuscript
    from derive.verify.unaided.records import ModelChanges

Files = dict[str, str | bytes]  # Each file's name, which may lead into a subfolder, and its content.
FORMATS = ("tex", "docx", "html")
METHODS = ("regenerative", "markov", "supplementary")
_STAGES = ("document.derivation", "document.report", "export.python", "render.formats", "simulate.estimates")
_WHOLE_DOCUMENTS = ("derivation.tex", "paper.tex", "appendix.tex", "verification.tex")


class BuildChoices(NamedTuple):
    """What to write. With no `formats`, that is LaTeX, and the report in Markdown too.

    `paper` adds the paper-length form; `body_columns` each body alone, for a page of so many columns; and `parts`
    each table and figure as a file. `method` is one of `METHODS`.
    """

    formats: Sequence[str] = ()
    paper: bool = False
    body_columns: int | None = None
    parts: bool = False
    method: str = METHODS[0]

    def with_latex(self) -> BuildChoices:
        """The same choices with LaTeX among the formats, which a PDF is compiled from."""
        return self._replace(formats=(*self.formats, "tex")) if self.formats and "tex" not in self.formats else self


def report(model: CheckedModel, claims: Claims, simulation: bool = True, repair: bool = True) -> Report:
    """Judge the claims, and gather what is to be said about them."""
    from derive.document.disputes import Report
    from derive.document.verdicts import Evidence
    from derive.verify.findings import verify

    return Report(Evidence(verify(model, claims, repair), simulation))


def paper_report(
    manuscript: Manuscript,
    model: CheckedModel | ModelChanges,
    answers: Mapping[str, str] | None = None,
    beside: Path | None = None,
    simulation: bool = True,
    repair: bool = True,
) -> Report:
    """Judge a paper against a model, or against the one that is recovered from it, with some changes.

    `answers` settles questions by their ids, as do those in the side file. Only the latter may have gone out of date.
    """
    from derive.document.disputes import Report
    from derive.document.verdicts import Evidence
    from derive.verify.findings import verify
    from derive.verify.papers import read_manuscript
    from derive.verify.unaided.questions import load_answers, reading_questions, with_answers

    given, recovered = load_answers(manuscript.path, beside) | dict(answers or {}), None
    if isinstance(model, CheckedModel):
        claims = read_manuscript(manuscript, model, beside)
        found = verify(model, with_answers(claims, given), repair)
        questions = list(reading_questions(found, claims, given))
    else:
        from derive.verify.unaided.judging import verify_unaided

        found, questions, recovered = verify_unaided(manuscript, model, given, beside, repair)
    known = [question.id for question in questions]
    if lost := [name for name in answers or {} if name not in known]:
        raise DeriveError(unknown("question", lost[0], known))
    return Report(Evidence(found, simulation), manuscript, questions, recovered)


def report_files(found: Report, formats: Sequence[str] = ()) -> Files:
    """The report in each format, or with none in LaTeX and Markdown, and if it draws a recovered model in HTML too."""
    from derive.document.report import report_document
    from derive.render.formats import document_files

    usual = ("tex", "md", "html") if found.recovered else ("tex", "md")
    return document_files("verification", report_document(found), formats or usual)


def contents(model: CheckedModel, claims: Claims | None, choices: BuildChoices | None = None) -> Files:
    """A model's files. One with a timer that has no law, or with no closed form, gets no module."""
    from derive.document.derivation import derivation, paper
    from derive.export.python import python_module
    from derive.kernel.routes import NoClosedForm
    from derive.render.formats import document_files

    choices = choices or BuildChoices()
    documents = {"derivation": derivation(model, choices.method).document}
    if choices.paper:
        documents["paper"], documents["appendix"] = paper(model, choices.method)
    files: Files = {}
    for stem, document in documents.items():
        files |= document_files(stem, document, choices.formats or ["tex"], choices.body_columns, choices.parts)
    if not model.missing_laws():
        try:
            files[f"{model.name}.py"] = python_module(model)[0]
        except NoClosedForm as error:
            progress.remark(f"{model.name} gets no Python module: {error.problems[0].message}")
    return files | (report_files(report(model, claims), choices.formats) if claims else {})


class Request(NamedTuple):
    """A model to build, in a form that can be sent to another process."""

    path: Path
    values: Sequence[Setting] = ()
    laws: Sequence[Setting] = ()
    keep_ages: bool = False
    choices: BuildChoices = BuildChoices()

    def model(self) -> CheckedModel:
        """The model, with the changes that were asked for."""
        model = load_model(self.path, self.values, self.laws)
        return with_ageing_timers(model) if self.keep_ages else model

    def load(self) -> tuple[CheckedModel, Claims | None]:
        """The model, and the claims beside it, if there are any."""
        model, beside = self.model(), claims_beside(self.path)
        if not beside.is_file():
            return model, None
        from derive.verify.claims import load_claims

        return model, load_claims(beside, model)


def _fulfilled(request: Request) -> tuple[Files, list[str]]:
    """A model's files, and the remarks made on the way, which a worker cannot print in order."""
    remarks: list[str] = []
    progress.remark_listener.set(remarks.append)
    return contents(*request.load(), request.choices), remarks


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C, and ends its workers.
    progress.listener.set(lambda _message: None)


def contents_of_all(requests: Sequence[Request]) -> list[Files]:
    """Each model's files, with one model on each core."""
    workers = min(len(requests), os.cpu_count() or 1)
    if workers < 2:
        return [contents(*request.load(), request.choices) for request in requests]
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, wait

    for stage in _STAGES:  # Where workers are forked, they share these, and need not each load SymPy and NumPy.
        importlib.import_module(f"derive.{stage}")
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


def write_folder(folder: Path, files: Mapping[str, str | bytes]) -> list[Path]:
    """Write all the files into the folder, or none. A name may lead into a subfolder."""
    paths = {folder / name: sealed(x) if isinstance(x, str) else x for name, x in files.items()}
    write_files(paths, force=True)
    return list(paths)


def write_pdfs(paths: list[Path]) -> Iterator[Path]:
    """Compile those of the files that are whole LaTeX documents."""
    for path in paths:
        if path.name in _WHOLE_DOCUMENTS:
            write_files({path.with_suffix(".pdf"): compile_document(path).pdf}, force=True)
            yield path.with_suffix(".pdf")
