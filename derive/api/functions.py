"""The functions of the API: the ways to get a model, a comparison of several, and the check of a paper."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from derive import build, resources
from derive.api.arguments import Value, as_settings, as_study
from derive.api.model import Model
from derive.api.notebook import Verdicts
from derive.document.verdicts import Verdict
from derive.errors import Place
from derive.model.reader import load_model
from derive.model.records import Setting
from derive.study import compare as comparing
from derive.verify.papers import open_paper
from derive.verify.unaided.records import ModelChanges, Question


def load(
    model: str | PathLike[str],
    values: Mapping[str, Value] | None = None,
    laws: Mapping[str, str] | None = None,
    *,
    overlapping: bool = False,
) -> Model:
    """Read a model file, or a bundled model by name, with any values and laws changed.

    `overlapping` is accepted and changes nothing, since timers may always overlap.
    """
    path = resources.find_model(model if isinstance(model, str) else Path(model))
    return Model._of(load_model(path, as_settings(values, "value"), as_settings(laws, "law")), path)


def import_prism(
    file: str | PathLike[str], up: str, values: Mapping[str, Value] | None = None, *, failed: str | None = None
) -> Model:
    """Read a CTMC in PRISM's language. `up` and `failed` are PRISM conditions, and `values` sets constants."""
    from derive.model.prism import translation

    down = None if failed is None else Setting("failed", failed, Place("failed"))
    found = translation.import_prism(Path(file), Setting("up", up, Place("up")), down, as_settings(values, "value"))
    return Model._of(found.model, None)


def compare(
    models: Sequence[Model],
    measure: str,
    parameter: str,
    values: Iterable[Value] | str,
    columns: Sequence[Mapping[str, Value]] = ({},),
    *,
    maximize: bool = True,
) -> comparing.Comparison:
    """The models side by side over a parameter, with the points at which the better one changes."""
    study = as_study(measure, parameter, values, columns)
    return comparing.compare([model._asked(measure)._model for model in models], study, maximize)[0]


@dataclass(frozen=True)
class PaperCheck:
    """The `verdicts` on a paper, its `questions`, and the text of the `model` that was recovered."""

    verdicts: list[Verdict]
    questions: list[Question]
    model: str


def verify_paper(
    paper: str | PathLike[str],
    values: Mapping[str, Value] | None = None,
    laws: Mapping[str, str] | None = None,
    *,
    answers: Mapping[str, str] | None = None,
    simulation: bool = False,
    beside: str | PathLike[str] | None = None,
) -> PaperCheck:
    """Recover a paper's model, and judge the rest of the paper against it.

    `answers` gives one of its `answers` for each of some questions, by their ids. `beside` names a file with what the
    paper's text cannot tell.
    """
    changes = ModelChanges(as_settings(values, "value"), as_settings(laws, "law"))
    side_file = Path(beside) if beside else None
    manuscript = open_paper(Path(paper), side_file)
    found = build.paper_report(manuscript, changes, answers, side_file, simulation)
    assert found.recovered
    return PaperCheck(Verdicts(found.verdicts), list(found.questions), found.recovered.text)


def recover_model(paper: str | PathLike[str]) -> str:
    """The text of a model file, recovered from a paper's kernel. What the paper does not tell is marked `todo`."""
    from derive.verify.recovery.stages import recover  # It loads SymPy.

    return recover(Path(paper))
