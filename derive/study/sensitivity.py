"""How a measure answers to each parameter."""

from __future__ import annotations

from typing import NamedTuple

from derive.model.records import CheckedModel
from derive.model.settings import tie_branches
from derive.numeric.arrays import ArrayFunction


class Sensitivity(NamedTuple):
    """The elasticity is the measure's relative change for a relative change in the parameter."""

    parameter: str
    derivative: float
    elasticity: float


def sensitivities(model: CheckedModel, measure: str) -> list[Sensitivity]:
    """One entry for each parameter on which the measure depends, largest elasticity first."""
    model.require_values((measure,))
    slopes = ArrayFunction(tie_branches(model), measure).slopes({})
    return [Sensitivity(name, *pair) for name, pair in slopes.items()]
