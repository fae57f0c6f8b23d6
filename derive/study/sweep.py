"""A measure against one parameter, with a column for each variation of the others or of the laws."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from derive import progress
from derive.algebra.precise import number_text
from derive.errors import DeriveError
from derive.model.records import CheckedModel, Setting, Study
from derive.model.settings import apply_mixed
from derive.model.studies import check_study
from derive.numeric.arrays import ArrayFunction


@dataclass(frozen=True)
class Table:
    """`cells[c][r]` is the measure in column c at the r-th of `values`. `headings` name the columns."""

    measure: str
    parameter: str
    values: list[float]
    columns: tuple[tuple[Setting, ...], ...]
    cells: list[list[float]]

    @property
    def headings(self) -> list[str]:
        return list(map(heading, self.columns))


def heading(column: tuple[Setting, ...]) -> str:
    return ", ".join(f"{setting.name} = {setting.text}" for setting in column) or "base"


def varied(model: CheckedModel, settings: tuple[Setting, ...], parameter: str, value: Fraction) -> CheckedModel:
    """The model with the settings, and with a parameter free at this value even if it was a relation."""
    changed = apply_mixed(model, settings, check=False)
    free = replace(changed.parameters[parameter], default=value, relation=None)
    return replace(changed, parameters={**changed.parameters, parameter: free})


def run_study(model: CheckedModel, study: Study) -> list[Table]:
    """One table for each of the study's measures."""
    check_study(study)
    values = np.array([float(value) for value in study.values])
    cells: dict[str, list[list[float]]] = {measure: [] for measure in study.measures}
    for column in progress.counted(study.columns, "sweeping column"):
        variant = varied(model, (*study.fixed, *column), study.vary, study.values[0])
        variant.require_values(study.measures)
        for measure in study.measures:
            try:
                cells[measure].append(ArrayFunction(variant, measure)({study.vary: values}).tolist())
            except DeriveError as error:
                span = f"{number_text(min(study.values))} to {number_text(max(study.values))}"
                raise DeriveError(error.at(study.place, f"with {study.vary} from {span}: ")) from None
    return [Table(measure, study.vary, values.tolist(), study.columns, cells[measure]) for measure in study.measures]
