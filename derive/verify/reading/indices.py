"""The indices of sums: the values that they run through, and subscripts with those values put in.

Scripts are given as `tex.tree.spelled` spells them.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from derive.errors import DeriveError
from derive.tex.tree import Row, runs_on, spelled

_MOST_TERMS = 200  # Of a sum that is written out.
_UNNAMED_STATES = re.compile(r"[-+,.;0-9kl]*[ij][-+,.;0-9ijklnr]*")


def whole_value(text: str, indices: Mapping[str, int]) -> int | None:
    """The value of a sum of whole numbers and indices, such as i+1."""
    text = re.sub(r"\(([0-9]+)\)", r"\1", text)
    term = rf"(?:[0-9]{{1,6}}{''.join(f'|{index}' for index in indices)})"
    if not re.fullmatch(rf"[-+]?{term}(?:[-+]{term})*", text):
        return None
    terms = re.findall(rf"([-+]?)({term})", text)
    return sum((-1 if sign == "-" else 1) * (indices[x] if x in indices else int(x)) for sign, x in terms)


def index_values(limits: Mapping[str, str], indices: Mapping[str, int]) -> tuple[str, list[int]] | None:
    """The index of a sum and its values, from i=0 and 3, or from a list as in i=0,1,4. None if they are not given."""
    match = re.fullmatch(r"([A-Za-z])(?:=|in)(.+)", limits.get("_", ""))
    if not match:
        return None
    listed = [whole_value(piece, indices) for piece in match[2].split(",")]
    values = [value for value in listed if value is not None]
    if len(values) < len(listed):
        return None
    if "^" not in limits:
        return match[1], values
    last = whole_value(limits["^"], indices)
    if last is None or len(values) > 1 or last < values[0]:
        return None
    if last - values[0] >= _MOST_TERMS:
        raise DeriveError(f"a sum or a product is past the limit of {_MOST_TERMS} terms")
    return match[1], list(range(values[0], last + 1))


def with_indices(subscript: str, indices: Mapping[str, int]) -> str:
    """A subscript with values for its indices: ij as 0,1, or i+1 as 2."""
    letters = set(subscript) - set("-+,.;0123456789")
    if not letters or not letters <= indices.keys():
        return subscript
    parted = re.sub(r"(?<=[A-Za-z])(?=[A-Za-z0-9])|(?<=[0-9])(?=[A-Za-z])", ",", subscript)
    return re.sub(r"[^,.;]+", lambda match: str(whole_value(match[0], indices)), parted)


def is_general(row: Row) -> bool:
    """Whether a formula has the marks of general theory: states named i or j, or dots for terms that are left out."""
    for index, atom in enumerate(row):
        if atom.role == "dots" or atom.text == r"\xrightarrow" or is_general(atom.parts):
            return True
        is_in_word = atom.parts and atom.parts[0].role == "letter" and runs_on(row, index + 1)  # As busy_inspection is.
        if atom.is_sign("_") and _UNNAMED_STATES.fullmatch(spelled(atom.parts)) and not is_in_word:
            return True
    return False
