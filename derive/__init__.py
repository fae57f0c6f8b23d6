"""Symbolic derivations, checks and numeric functions for reliability models.

The names in `__all__` are the whole public API. Every submodule is private, and may change.

>>> import derive
>>> derive.load("standby").formula("mtsf", level=3).expression
(2*lambda + theta)/lambda**2
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from derive.errors import DeriveError

if TYPE_CHECKING:
    from derive.api import (
        Comparison,
        Crossover,
        Estimate,
        Formula,
        LeadingTerm,
        Model,
        Optimum,
        PaperCheck,
        Question,
        Sensitivity,
        Table,
        Transient,
        Verdict,
        compare,
        import_prism,
        load,
        recover_model,
        verify_paper,
    )

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "Crossover",
    "DeriveError",
    "Estimate",
    "Formula",
    "LeadingTerm",
    "Model",
    "Optimum",
    "PaperCheck",
    "Question",
    "Sensitivity",
    "Table",
    "Transient",
    "Verdict",
    "compare",
    "import_prism",
    "load",
    "recover_model",
    "verify_paper",
]


def __getattr__(name: str) -> Any:
    # SymPy is slow to import, so the API is loaded at its first use.
    if name in __all__:
        return getattr(import_module("derive.api"), name)
    raise AttributeError(f"module 'derive' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
