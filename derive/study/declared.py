"""The studies that a model file declares: sweeps, and comparisons with other models."""

from __future__ import annotations

from pathlib import Path

from derive import resources
from derive.errors import DeriveError
from derive.model.reader import load_model
from derive.model.records import CheckedModel, Study
from derive.model.studies import ComparisonStudy
from derive.study.compare import compare
from derive.study.sweep import Table, sweep_tables


def run_study(model: CheckedModel, study: Study) -> list[Table]:
    """One table for each of the study's measures. Those of a study that compares are `Comparison`s."""
    if not isinstance(study, ComparisonStudy):
        return sweep_tables(model, study)
    try:
        rivals = [_rival(name, Path(study.place.source).parent) for name in study.rivals]
        return list(compare([model, *rivals], study, study.maximize))
    except DeriveError as error:
        raise DeriveError(error.at(study.place)) from None


def _rival(name: str, folder: Path) -> CheckedModel:
    """The model of this name in the folder, or else the bundled one."""
    beside = [path for path in (folder / name, folder / f"{name}.yaml") if path.is_file()]
    return load_model(beside[0] if beside else resources.find_model(name))
