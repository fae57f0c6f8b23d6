"""How wide a piece of LaTeX mathematics is, from the widths of Computer Modern's glyphs at 10 pt."""

from __future__ import annotations

from functools import lru_cache

from derive.tex.parser import parse
from derive.tex.signs import BY_TEXT
from derive.tex.tree import Atom, Row, cells

_SCRIPT = 0.8  # Scripts are set at 7 pt, in a wider design.
_DIGIT, _UNKNOWN, _LARGER_BRACKET, _COLUMN_GAP = 5.0, 8.3, 2.2, 10.0
# What TeX adds on both sides of a sign together, outside scripts.
_SPACE_BY_ROLE = {"relation": 5.6, "implication": 5.6, "convolution": 4.5}
_SPACE_BY_SIGN = dict.fromkeys("+-±×⋅÷", 4.5) | {",": 1.7}


@lru_cache(maxsize=1 << 14)
def width(tex: str) -> float:
    """About how many points the LaTeX takes, rather more than less."""
    return row_width(parse(tex))


def row_width(row: Row, in_script: bool = False) -> float:
    """About how many points a row of atoms takes. A subscript and a superscript stand one over the other."""
    total = scripts = 0.0
    for atom in row:
        if atom.role == "script":
            scripts = max(scripts, _SCRIPT * row_width(atom.parts, True) + 0.5)
        else:
            total, scripts = total + scripts + _atom_width(atom, in_script), 0.0
    return total + scripts


def _atom_width(atom: Atom, in_script: bool) -> float:
    match atom.role:
        case "number":
            return sum(BY_TEXT["."].width if digit == "." else _DIGIT for digit in atom.text)
        case "group":
            return row_width(atom.parts, in_script)
        case "font" | "link":
            return row_width(atom.argument, in_script)
        case "text":
            return row_width(atom.argument, True) + BY_TEXT["~"].width * atom.text.count(" ")
        case "fraction" | "binomial" | "stack":
            return BY_TEXT[atom.text].width + max(_atom_width(part, in_script) for part in atom.parts)
        case "environment":
            return max((sum(row_width(cell) + _COLUMN_GAP for cell in line) for line in cells(atom)), default=0.0)
        case "style" | "tag" | "label":
            return 0.0
    own = BY_TEXT[atom.text].width if atom.text in BY_TEXT else _UNKNOWN
    if atom.role in ("open", "close") and atom.command not in ("", atom.text):
        own += _LARGER_BRACKET
    if not in_script:
        own += _SPACE_BY_ROLE.get(atom.role) or _SPACE_BY_SIGN.get(atom.text, 0.0)
    return own + row_width(atom.parts, in_script)
