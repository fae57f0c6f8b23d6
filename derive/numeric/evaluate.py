"""The measures at one point, by the best route that the model allows, which a remark names."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from derive import progress
from derive.errors import TooLarge
from derive.kernel.routes import NONE, NoClosedForm, route_of
from derive.model.records import CheckedModel
from derive.numeric.exact import eliminated, is_large
from derive.numeric.remarks import remark_on_point
from derive.numeric.solution import Assessed


def assessed_measures(model: CheckedModel, measures: Sequence[str] | None = None) -> dict[str, Assessed]:
    """Each measure at the model's values, with its error.

    Elimination is tried first. A model that is too large for it, or has no kernel, goes to the numeric solvers.
    """
    names = tuple(measures or model.measures)
    model.require_values(names)
    if not is_large(model):
        try:
            results = eliminated(model, model.defaults, names)
        except (NoClosedForm, TooLarge):
            pass
        else:
            remark_exact_route(model)
            remark_on_point(results)
            return results

    from derive.numeric.approximate import Approximator  # It imports SciPy, which most models do without.

    results = Approximator(model, names).at(model.defaults, names)
    remark_on_point(results)
    return results


def precise_measures(model: CheckedModel, measures: Sequence[str] | None = None) -> dict[str, Decimal]:
    """Each measure at the model's values, as a decimal, which neither overflows nor underflows."""
    return {name: result.value for name, result in assessed_measures(model, measures).items()}


def evaluate_measures(model: CheckedModel, measures: Sequence[str] | None = None) -> dict[str, float]:
    """Each measure at the model's values. One that is 0/0 there is not a number."""
    return {name: float(value) + 0.0 for name, value in precise_measures(model, measures).items()}


def remark_exact_route(model: CheckedModel) -> None:
    """Say how overlapping timers were solved, if the model has any."""
    if (route := route_of(model)).name != NONE:
        progress.reassure(route.sentence)
