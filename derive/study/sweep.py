"""A measure against one parameter, with a column for each variation of the others or of the laws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from derive import progress
from derive.algebra.precise import number_text
from derive.errors import DeriveError
from derive.model.records import CheckedModel, Setting, Study
from derive.model.settings import apply_mixed
from derive.model.studies import check_study, varied_name
from derive.numeric.arrays import ArrayFunction
from derive.numeric.evaluate import evaluate_measures
from derive.study.in_time import CurveTerm, curve_values, require_curve, with_time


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
        """What each column changes, in words."""
        return list(map(heading, self.columns))


def heading(column: tuple[Setting, ...]) -> str:
    """A column's settings as text, or "base" if it has none."""
    return ", ".join(f"{setting.name} = {setting.text}" for setting in column) or "base"


def varied(model: CheckedModel, settings: tuple[Setting, ...], parameter: str, value: Fraction) -> CheckedModel:
    """The model with the settings, and with a parameter free at this value even if it was a relation."""
    changed = apply_mixed(model, settings, check=False)
    free = replace(changed.parameters[parameter], default=value, relation=None)
    return replace(changed, parameters={**changed.parameters, parameter: free})


def at_sizes(model: CheckedModel, sizes: Mapping[str, int | Fraction]) -> CheckedModel:
    """The model with the graph that its rules give at these sizes."""
    return apply_mixed(model, [Setting(name, str(size), model.place) for name, size in sizes.items()], check=False)


def settings_of(study: Study) -> list[Setting]:
    """The settings of a study and of all its columns."""
    return [*study.fixed, *(setting for column in study.columns for setting in column)]


def sweep_tables(model: CheckedModel, study: Study) -> list[Table]:
    """One table for each of the study's measures. Its names may be in any spelling."""
    (model,) = with_time([model], study.measures, [study.vary], settings_of(study))
    measures = tuple(dict.fromkeys(map(model.measure_named, study.measures)))
    study = replace(study, measures=measures, vary=varied_name(model, study.vary))
    check_study(study)
    for measure in measures:
        require_curve(model, measure, study.vary)
    columns = [_column(model, study, column) for column in progress.counted(study.columns, "sweeping column")]
    values = [float(value) for value in study.values]
    return [
        Table(measure, study.vary, values, study.columns, [column[measure] for column in columns])
        for measure in study.measures
    ]


def _column(model: CheckedModel, study: Study, column: tuple[Setting, ...]) -> dict[str, list[float]]:
    """Each measure down the rows. A size makes a new graph in each row, and a parameter needs only one."""
    settings = (*study.fixed, *column)
    if study.vary in model.sizes:
        rows = [
            _row(apply_mixed(model, (*settings, Setting(study.vary, str(size), study.place))), study.measures)
            for size in progress.counted(study.values, "sweeping size")
        ]
        return {measure: [row[measure] for row in rows] for measure in study.measures}
    variant = varied(model, settings, study.vary, study.values[0])
    variant.require_values(study.measures)
    values = np.array([float(value) for value in study.values])
    try:
        return {measure: _values(variant, measure, {study.vary: values}) for measure in study.measures}
    except DeriveError as error:
        span = f"{number_text(min(study.values))} to {number_text(max(study.values))}"
        raise DeriveError(error.at(study.place, f"with {study.vary} from {span}: ")) from None


def _row(model: CheckedModel, measures: Sequence[str]) -> dict[str, float]:
    """The measures at the model's values."""
    curves = [name for name in measures if isinstance(model.measures[name].value.data, CurveTerm)]
    others = [name for name in measures if name not in curves]
    found = evaluate_measures(model, others) if others else {}
    return found | {name: _values(model, name, {})[0] for name in curves}


def _values(model: CheckedModel, measure: str, given: Mapping[str, ArrayLike]) -> list[float]:
    if isinstance(term := model.measures[measure].value.data, CurveTerm):
        return curve_values(model, term, given, may_simulate=True).values.ravel().tolist()
    return ArrayFunction(model, measure)(given).tolist()
