"""The export targets."""

from __future__ import annotations

from typing import NamedTuple

from derive.errors import DeriveError, unknown
from derive.export.c import c_file
from derive.export.prism import prism_files
from derive.export.python import python_module
from derive.files import sealed
from derive.model.records import CheckedModel

TARGETS = ("python", "c", "prism", "storm")


class Export(NamedTuple):
    """`beside` maps a suffix to the text of a file that goes with the source."""

    source: str
    beside: dict[str, str]
    remarks: list[str]


def export(model: CheckedModel, target: str, compiled: bool = False, parametric: bool = False) -> Export:
    """The model's source for one of the `TARGETS`."""
    if target not in TARGETS:
        raise DeriveError(unknown("export target", target, TARGETS))
    if (compiled and target != "python") or (parametric and target not in ("prism", "storm")):
        raise DeriveError("'compiled' goes with the Python export, and 'parametric' with the PRISM one")
    if target == "c":
        return Export(sealed(c_file(model)), {}, [])
    if target in ("prism", "storm"):
        source, properties = prism_files(model, parametric, signed=target == "storm")
        return Export(sealed(source), {".props": sealed(properties)}, [])
    source, left = python_module(model, compiled)
    causes = {cause: [name for name in left if left[name] == cause] for cause in left.values()}
    return Export(sealed(source), {}, [f"{', '.join(x)}: left as NumPy, since {cause}" for cause, x in causes.items()])
