"""Users' words tidied for printing, whatever the format."""

from __future__ import annotations

import re

from derive.model import names
from derive.model.records import CheckedModel


def measure_title(model: CheckedModel, measure: str) -> str:
    """The measure's meaning, or else its name, as a heading."""
    return capitalised(model.meanings.get(measure) or {"mtsf": "MTSF"}.get(measure, measure.replace("_", " ")))


def capitalised(text: str) -> str:
    """The text with a capital first letter, and the others as they are."""
    return text[:1].upper() + text[1:]


def one_line(text: str) -> str:
    """The text with line breaks and control characters as single spaces."""
    return " ".join("".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in text).split())


def shortened(text: str, length: int) -> str:
    """The text on one line, cut off with dots if it is longer than this."""
    text = one_line(text)
    return text if len(text) <= length else text[: length - 3].rstrip() + "..."


def greek(text: str) -> str:
    """Names such as lambda1 as Greek letters with their subscripts."""
    letters = {name: letter for letter, name in names.GREEK.items()}
    lowered = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
    pattern = r"(?<![\w\\'])(" + "|".join(letters) + r")([0-9]*)\b"
    return re.sub(pattern, lambda match: letters[match[1]] + match[2].translate(lowered), text)
