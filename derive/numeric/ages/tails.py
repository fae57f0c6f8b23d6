"""What lies beyond the end of an axis that cannot be made longer, from how the values change as it is cut shorter.

The cuts are evenly spaced in the cumulative hazard. Under minimal repair the chance of getting so far then falls
geometrically, and under a power-law tail so does what is missed. Aitken's process (1926) sums the rest.
"""

from __future__ import annotations

import math

import numpy as np

from derive.laws.numbers import NumericLaw
from derive.laws.runtime.quadrature import BORDER
from derive.numeric.process import Floats

CUTS = 0.7, 0.8, 0.9  # As shares of the cumulative hazard at the end of the axis.
_LAST_AGE = 1e300
_MARGIN = 1.2  # The p that one chance suggests is only rough.


def may_diverge_later(law: NumericLaw, end: float, chance: float, order: int) -> bool:
    """Whether a tail gets heavier past the `end` of its axis, and so heavy that a moment of this order may diverge.

    That happens in a mixture whose heaviest part takes over late. A survival that falls as t^-index has the hazard
    index / t. With the `chance` exp(-p H) of reaching a cumulative hazard H, the moment is finite if p index > order.
    """
    ages = np.geomspace(end, _LAST_AGE, 50)
    indices = ages * law.hazard(ages)
    heaviest = np.min(indices, where=indices > 0, initial=math.inf)
    return bool(heaviest < 0.999 * indices[0] and _replacing(law, end, chance) * heaviest < _MARGIN * order)


def diverges_already(law: NumericLaw, end: float, chance: float, order: int) -> bool:
    """Whether the tail at the `end` of an axis makes a moment of this order infinite, however little it has added."""
    return bool(_replacing(law, end, chance) * end * law.hazard(end) < order)


def _replacing(law: NumericLaw, end: float, chance: float) -> float:
    """The share p of repairs that are no minimal ones, from the chance of reaching an age."""
    return math.log(chance) / float(law.log_survival(end))


def total_beyond(values: Floats, noise: float) -> tuple[float, float]:
    """The limit of a total, from its values at the `CUTS` and at the end of the axis, and its error.

    Each value has the error `noise`. The limit is infinite if they grow at a steady or rising ratio, and its error is
    infinite if they show no pattern.
    """
    last = float(values[-1])
    early, middle, late = np.diff(values).tolist()
    if not (early and middle and math.isfinite(last)):
        return last, noise + (abs(late) if math.isfinite(last) else 0)
    first_ratio, ratio = middle / early, late / middle
    is_steady = ratio > 0 and abs(first_ratio / ratio - 1) < 1e-3
    if abs(late) <= 10 * noise and not (is_steady and abs(late) > 1e-12 * abs(last)):
        return last, noise + 2 * abs(late)
    if late > 0 and ratio >= 1 - 100 * BORDER and ratio >= first_ratio * (1 - 1e-5):
        return math.inf, 0.0
    if not (abs(first_ratio) < 1 and abs(ratio) < 1):
        return last, math.inf
    limit = last + late * ratio / (1 - ratio)
    earlier_limit = values[-2] + middle * first_ratio / (1 - first_ratio)
    return limit, float(2 * abs(limit - earlier_limit) + noise) / (1 - abs(ratio)) ** 2


def average_beyond(values: Floats, noise: float, cycles: Floats) -> tuple[float, float]:
    """The limit of a long-run average and its error, as that of the total in a cycle over that of the cycle's length.

    `values` and `noise` are as for `total_beyond`, and `cycles` has the mean length of a cycle for each value.
    """
    totals, share = values * cycles, noise / abs(values[-1]) if values[-1] else 0.0
    total, total_error = total_beyond(totals, noise * cycles[-1])
    cycle, cycle_error = total_beyond(cycles, min(share, 1e-6) * cycles[-1])
    if math.isinf(cycle) and math.isinf(total):  # The oldest ages take up all of the long run.
        _, earlier, latest = (np.diff(totals) / np.diff(cycles)).tolist()
        return latest, 10 * abs(latest - earlier) + noise
    if math.isinf(cycle):
        return 0.0, 0.0 if math.isfinite(total_error) else math.inf
    return total / cycle, (total_error + abs(total / cycle) * cycle_error) / cycle
