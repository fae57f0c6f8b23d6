"""How much each panel of the grid adds to the error of the measures, so that only what matters to them is refined.

The error is that of interpolating the worth of each age, weighted by how often that age is met: a dual-weighted
residual (Becker and Rannacher, 2001). Both are expanded in Legendre's polynomials, panel by panel.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from derive.numeric.ages.assembly import Assembled, Axes
from derive.numeric.ages.axes import collocation
from derive.numeric.ages.entries import Cohort, Entries
from derive.numeric.process import Floats
from derive.numeric.sparse.chain import Solved


def panel_errors(
    entries: Entries, axes: Axes, assembled: Assembled, solved: Solved, survivals: Mapping[Cohort, Floats]
) -> dict[Cohort, Floats]:
    """For each axis, the relative error due to each panel. `survivals` bound the chance of reaching each edge."""
    errors = {cohort: np.zeros(axis.panels) for cohort, axis in axes.items()}
    met = {cohort: np.zeros(axis.panels) for cohort, axis in axes.items()}
    for index, entry in enumerate(entries.entries):
        cohorts, part = entry.cohorts[1:], slice(*assembled.first[index : index + 2])
        shape = [length for cohort in cohorts for length in (axes[cohort].panels, assembled.nodes)]
        for slot, cohort in enumerate(cohorts):
            # The indices are: this age's panel, the other age's panel and node if there is one, this age's node.
            worth, visits = (
                np.moveaxis(array[part].reshape(shape), (2 * slot, 2 * slot + 1), (0, -1)).reshape(
                    axes[cohort].panels, -1, assembled.nodes ** (len(cohorts) - 1), assembled.nodes
                )
                for array in (solved.worth, solved.visits)
            )
            errors[cohort] += _errors(worth, visits)
            met[cohort] += np.abs(visits.sum(axis=(1, 2, 3)))
    for cohort, shares in errors.items():
        # Many short steps within a panel add no more error than one step across it.
        crossings = abs(solved.visits @ assembled.births[cohort]) * survivals[cohort][:-1]
        shares *= np.minimum(1, np.divide(3 * crossings, met[cohort], out=np.ones(len(shares)), where=met[cohort] > 0))
    return errors


def _errors(worth: Floats, visits: Floats) -> Floats:
    """What the two highest degrees add to the measures, and what the degrees beyond twice those would add.

    The visits are close to a Gaussian rule, so the degrees in between add nothing where the ages are spread smoothly.
    """
    nodes = worth.shape[-1]
    # Where only some nodes of a panel are reached, an age has landed right on one, and nothing is interpolated.
    visits = visits * ((visits != 0) | (worth != 0)).all(axis=-1, keepdims=True)
    to_modes = collocation(nodes)[1]
    modes, moments = worth @ to_modes.T, visits @ np.linalg.inv(to_modes)
    highest = np.abs((modes[..., -2:] * moments[..., -2:]).sum(axis=2)).sum(axis=2)
    # Each line of nodes counts on its own: a sum over the other age would hide a kink that runs at a slant to both.
    sizes = np.abs(modes * moments[..., :1])
    last, middle = nodes - 2, (nodes - 2) // 2  # Pairs of degrees, since a symmetric curve lacks every other one.
    at_last, at_middle = (sizes[..., degree : degree + 2].sum(axis=(2, 3)) for degree in (last, middle))
    decay = np.minimum(1, np.divide(at_last, at_middle, out=np.ones(at_last.shape), where=at_middle > 0))
    beyond = at_last * decay ** ((nodes - 1) / (last - middle)) / 2
    if worth.shape[2] > 1:  # With two ages, the margin of two whole degrees would cost too many nodes.
        highest *= decay ** (2 / (last - middle))
    return np.nan_to_num(highest + beyond).sum(axis=1)
