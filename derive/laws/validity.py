"""Whether a file's own formula is a distribution, and if not, why."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

import numpy as np

from derive.algebra.precise import exact_value, number_text
from derive.errors import DeriveError, quoted
from derive.laws.base import Values
from derive.laws.defined import Defined
from derive.laws.logtime import log_formulas
from derive.laws.numbers import formulas_of, in_log_time, to_float
from derive.laws.runtime.clocks import Smooth
from derive.laws.runtime.elementary import Array
from derive.laws.runtime.quadrature import MASS_ERROR, REACH

_GRID = np.arange(-REACH, REACH, 1 / 16)[None] + 0.0123  # In log time, clear of round times.
_NOISE = 1e-12  # A density that is a difference may come out negative by this share of its peak.
_ORDINARY = 25  # Within exp(±25), a formula that gives no number is at fault. Further out, it may only have overflowed.


def fault(law: Defined, values: Values) -> str:
    """The cause, or an empty text if the law is sound."""
    return _fault(law.form, tuple(exact_value(argument, values) for argument in law.arguments))


@lru_cache(maxsize=1024)
def _fault(form: Defined, values: tuple[Fraction, ...]) -> str:
    arguments = [np.full((1, 1), to_float(value)) for value in values]
    pairs = zip(form.definition.argument_names, values, strict=True)
    where = " with " + ", ".join(f"{name} = {number_text(value)}" for name, value in pairs) if values else ""
    with np.errstate(all="ignore"):
        if cause := _seen_on_the_grid(form, arguments):
            return f"the law {quoted(form.name)}{where} is no distribution: {cause}"
        try:
            Smooth(np.zeros((1, 1)), formulas_of(form), arguments)
        except (ValueError, DeriveError) as error:
            return str(error).replace(f"'{form.name}'", quoted(form.name) + where, 1)
    return ""


def _seen_on_the_grid(form: Defined, arguments: list[Array]) -> str:
    kind, nodes, u = form.definition.kind, log_formulas(form), _GRID[0]

    def on_grid(name: str) -> Array | None:
        function = in_log_time(form, getattr(nodes, name))
        return None if function is None else function(_GRID, *arguments)[0]

    def first(where: Array) -> str:
        return f"near t = {np.exp(u[where][0]):.3g}" if u[where][0] > -_ORDINARY else "just after t = 0"

    given, alive, density = on_grid(kind), on_grid("survival"), on_grid("density")
    assert given is not None
    # Where the values have faded to 0, infinity times 0 is only overflow.
    started = np.maximum.accumulate(np.abs(given) > 0)
    faded = np.maximum.accumulate(
        started & (np.abs(given) < 1e-100) & (np.maximum.accumulate(np.nan_to_num(np.abs(given))) > 1e-30)
    )
    if (unreal := np.isnan(given) & (np.abs(u) < _ORDINARY) & ~faded & (started | np.isnan(given).all())).any():
        return f"its {kind} is not a real number {first(unreal)}; it must be one at every t > 0"
    if kind == "hazard" and (given < 0).any():
        return f"its hazard is negative {first(given < 0)}"
    if density is not None:
        ordinary = np.nan_to_num(density[np.abs(u) < _ORDINARY], posinf=0)
        if (negative := density < -_NOISE * min(max(ordinary.max(), 0), 1)).any():
            return f"its {'survival rises' if kind == 'survival' else 'density is negative'} {first(negative)}"
    if alive is not None and (known := alive[~np.isnan(alive)]).size:
        if abs(known[0] - 1) > MASS_ERROR:
            if kind == "hazard":
                return "its hazard has an infinite integral near t = 0"
            return f"its survival starts at {known[0]:.10g}, not at 1"
        if abs(known[-1]) > MASS_ERROR:
            return f"its total mass is {1 - known[-1]:.10g}, not 1, since its survival falls only to {known[-1]:.10g}"
    return ""
