"""The export targets."""

from __future__ import annotations

from typing import NamedTuple

from derive.errors import DeriveError, unknown
from derive.export.c import c_file
from derive.export.prism import prism_files
from derive.export.python import python_module
from derive.files import sealed
from derive.model.by_state import with_state_measures
from derive.model.records import CheckedModel
from derive.solve.state_equations import NotMarkov, markov_chain

TARGETS = ("python", "c", "prism", "storm")


class Export(NamedTuple):
    """`beside` maps a suffix to the text of a file that goes with the source."""

    source: str
    beside: dict[str, str]
    remarks: list[str]


def export(
    model: CheckedModel, target: str, compiled: bool = False, parametric: bool = False, states: bool = False
) -> Export:
    """The model's source for one of the `TARGETS`. With `states`, it has the quantities of each state too."""
    if target not in TARGETS:
        raise DeriveError(unknown("export target", target, TARGETS))
    if (compiled and target != "python") or (parametric and target not in ("prism", "storm")):
        raise DeriveError("'compiled' goes with the Python export, and 'parametric' with the PRISM one")
    if states:
        model = with_state_measures(model, with_times=target in ("python", "c"))
    if target == "c":
        return Export(sealed(c_file(model)), {}, [])
    if target in ("prism", "storm"):
        source, properties = prism_files(model, parametric, signed=target == "storm")
        return Export(sealed(source), {".props": sealed(properties)}, [])
    chain, remarks = None, []
    try:
        chain = markov_chain(model) if states else None
    except NotMarkov as reason:
        remarks.append(f"the generator and P_i(t) are left out: {reason.problems[0].message}")
    source, left = python_module(model, compiled, chain)
    causes = {cause: [name for name in left if left[name] == cause] for cause in left.values()}
    remarks += [f"{', '.join(measures)}: left as NumPy, since {cause}" for cause, measures in causes.items()]
    return Export(sealed(source), {}, remarks)
