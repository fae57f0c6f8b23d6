"""Whether a file's own formula is a distribution, and if not, why."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

import numpy as np

from derive.algebra.precise import number_text, to_float
from derive.errors import DeriveError, quoted
from derive.laws.arrays import formulas_of
from derive.laws.base import Distribution
from derive.laws.runtime.clocks import Smooth
from derive.laws.runtime.elementary import Array
from derive.laws.runtime.quadrature import FAINT, MASS_ERROR, REACH

_ONE_E = 16  # The points of the grid to a factor of e in time.
_EVERYWHERE = " (a formula is taken to hold at every t > 0)"
_GRID = np.arange(-REACH, REACH, 1 / _ONE_E)[None] + 0.0123  # In log time, clear of round times.
_NOISE = 1e-12  # A density that is a difference may come out negative by this share of its peak.
_ORDINARY = 25  # Within exp(±25), a formula that gives no number is at fault. Further out, it may only have overflowed.


@lru_cache(maxsize=1024)
def fault(form: Distribution, kind: str, values: tuple[tuple[str, Fraction], ...]) -> str:
    """Why a law is no distribution at these named arguments, or an empty text if it is one.

    `kind` says whether the file gave its survival, its density or its hazard.
    """
    arguments = [np.full((1, 1), to_float(value)) for _, value in values]
    where = " with " + ", ".join(f"{name} = {number_text(value)}" for name, value in values) if values else ""
    with np.errstate(all="ignore"):
        if cause := _seen_on_the_grid(form, kind, arguments):
            return f"the law {quoted(form.name)}{where} is no distribution: {cause}"
        try:
            Smooth(np.zeros((1, 1)), formulas_of(form), arguments)
        except (ValueError, DeriveError) as error:
            return str(error).replace(f"'{form.name}'", quoted(form.name) + where, 1)
    return ""


def _first(where: Array) -> str:
    u = _GRID[0, where][0]
    return f"near t = {np.exp(u):.2g}" if u > -_ORDINARY else "just after t = 0"


def _seen_on_the_grid(form: Distribution, kind: str, arguments: list[Array]) -> str:
    """The first fault that the formulas show at many times."""
    formulas = formulas_of(form)
    functions = {"survival": formulas.survival, "density": formulas.density, "hazard": formulas.hazard}
    values = {name: function(_GRID, *arguments)[0] for name, function in functions.items() if function}
    given, is_ordinary = values[kind], np.abs(_GRID[0]) < _ORDINARY
    # Once the values have risen and faded again, infinity times 0 is only overflow.
    highest = np.maximum.accumulate(np.nan_to_num(np.abs(given)))
    has_faded = np.maximum.accumulate(np.abs(given) < FAINT**0.5 * highest)
    has_begun = (highest > 0) | np.isnan(given).all()
    if (unreal := np.isnan(given) & is_ordinary & has_begun & ~has_faded).any():
        return f"its {kind} is not a real number {_first(unreal)}{_EVERYWHERE}"
    if kind != "density" and (negative := given < (-_NOISE if kind == "survival" else 0)).any():
        return f"its {kind} is negative {_first(negative)}{_EVERYWHERE}"
    if (density := values.get("density")) is not None:
        peak = np.clip(np.nan_to_num(density[is_ordinary]).max(), 0, 1)
        if (negative := density < -_NOISE * peak).any():
            return f"its {'survival rises' if kind == 'survival' else 'density is negative'} {_first(negative)}"
    # These are in log time, so their integrals are finite only if they fade towards the ends.
    if kind != "survival" and given[0] >= given[_ONE_E] > FAINT:
        return f"its {kind} has an infinite integral near t = 0"
    if kind == "density" and given[-1] >= given[-_ONE_E] > FAINT:
        return f"its total mass is infinite{_EVERYWHERE}"
    if "survival" in values and (known := values["survival"][~np.isnan(values["survival"])]).size:
        if abs(known[0] - 1) > MASS_ERROR:
            return f"its survival starts at {known[0]:.10g}, not at 1"
        if abs(known[-1]) > MASS_ERROR:
            return f"its total mass is {1 - known[-1]:.10g}, not 1, since its survival falls only to {known[-1]:.10g}"
    return ""
