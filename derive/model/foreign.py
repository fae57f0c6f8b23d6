"""The formats of other tools that are taken for a model file or for PRISM, so that a refusal can name them."""

from __future__ import annotations

import re
from pathlib import Path

from derive.errors import DeriveError, Place

_JANI = "this is a JANI model, which is not read; 'derive import' reads the PRISM language"
_GALILEO = (
    "this is a fault tree in the Galileo format, which is not read;"
    " write it as a model with variables and rules, or as a PRISM CTMC for 'derive import'"
)


def refuse_foreign_format(path: Path, text: str) -> None:
    """Refuse a JANI model or a Galileo fault tree by name. The text decides, whatever the file's suffix is."""
    if text.lstrip().startswith("{") and re.search(r'"jani-version"\s*:', text):
        raise DeriveError(_JANI, Place(str(path)))
    if re.search(r'(?im)^[ \t]*toplevel[ \t]+("[^"\n]*"|[\w.\-]+)[ \t]*;', text):
        raise DeriveError(_GALILEO, Place(str(path)))
