"""A paper's own LaTeX inside a report: typeset if every part of it is known to be harmless, else shown as text.

The paper's text itself is never typeset. It is parsed and written anew, so only the signs of our table reach TeX.
"""

from __future__ import annotations

from derive.notation.lines import PAGE
from derive.notation.widths import row_width
from derive.tex.parser import parse
from derive.tex.signs import BY_TEXT, LAYOUT
from derive.tex.tree import Atom, Row, cells, walk
from derive.tex.writing import TexWriter

_LONGEST, _DEEPEST = 4_000, 40  # Characters, and levels of atoms. Past these, TeX may run out of room.
_MOST_ORNAMENTS = 4  # Accents and frames, one within another. TeX sets what each holds several times over.
_MOST_COLUMNS = 10  # As amsmath allows in a matrix.
_MARGIN = 60  # In points. A braced group cannot be broken, so it must be this much narrower than the page.


def typeset(formula: str) -> str | None:
    """The formula for math mode, or None if it must be shown as text. Every writer can set what this gives."""
    if len(formula) > 4 * _LONGEST:
        return None
    writer = TexWriter()
    written = writer.row(parse(formula)) if _is_harmless(parse(formula)) else ""
    row = parse(written)
    if [atom.role for atom in row] == ["fraction"] and row_width(row) > PAGE / 2:  # Only a/b can be broken.
        written = " / ".join(rf"\{{ {writer.row(side.contents)} \}}" for side in row[0].parts)
        row = parse(written)
    is_too_wide = any(row_width((atom,)) >= PAGE - _MARGIN for atom in row if atom.parts)
    is_blank = all(atom.role in LAYOUT or atom.role == "group" for atom in walk(row))
    return None if is_blank or is_too_wide or len(written) > _LONGEST else written


def _is_harmless(row: Row, depth: int = 0, ornaments: int = 0) -> bool:
    """Whether every atom is known and whole, and TeX can set them all in little time and room."""
    if depth > _DEEPEST or ornaments > _MOST_ORNAMENTS:
        return False
    return all(
        _is_known(atom) and _is_harmless(atom.parts, depth + 1, ornaments + int(atom.role in ("accent", "frame")))
        for atom in row
        if atom.role not in LAYOUT
    )


def _is_known(atom: Atom) -> bool:
    match atom.role:
        case "group":
            return atom.start < atom.end  # If not, it stands for a missing argument.
        case "environment":
            most = 2 if atom.text.endswith("cases") else _MOST_COLUMNS
            return all(len(line) <= most for line in cells(atom))
        case "frame" if atom.text == "textcircled":
            return r"\textcircled" not in TexWriter().atom(atom, False)  # Only a convolution sign may be circled.
    return atom.role in ("number", "text", "link") or (atom.role != "unknown" and atom.text in BY_TEXT)
