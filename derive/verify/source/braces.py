"""TeX's own braces do not show, so a reader sees 2{x + y} as 2x + y, and {λμ}^2 as λμ². They are read so too."""

from __future__ import annotations

from collections.abc import Iterator

from derive.tex.brackets import nested
from derive.tex.parser import parse
from derive.tex.signs import LAYOUT
from derive.tex.tree import NO_ATOM, Atom, Row, at, spelled
from derive.verify.source.transcript import Excerpt

_LOOK_BACK = 3  # Atoms: an integral sign with its limits, or the letters of exp.


def as_typeset(latex: Excerpt) -> Excerpt:
    """The mathematics with a space for each brace that would otherwise be taken for a bracket."""
    characters = list(latex.text)
    for group in _misleading(nested(parse(latex.text))):
        characters[group.start] = characters[group.end - 1] = " "
    return Excerpt("".join(characters), latex.positions)


def _seen(row: Row) -> Row:
    return tuple(atom for atom in row if atom.role not in LAYOUT)


def _misleading(row: Row) -> Iterator[Atom]:
    """The braced groups, at any depth, whose contents would be read otherwise without the braces."""
    row = _seen(row)
    for index, atom in enumerate(row):
        if atom.is_braced and not _is_operand(row[max(0, index - _LOOK_BACK) : index]):
            layers, before = _layers(atom), row[index - 1] if index else NO_ATOM
            if _binds(_seen(layers[-1].parts), before, at(row, index + 1)):
                yield from layers
        if atom.role in ("group", "environment"):
            yield from _misleading(atom.parts)
        elif atom.role not in ("text", "script") or atom.text == "^":
            for argument in atom.parts:
                yield from _misleading(argument.contents)


def _layers(group: Atom) -> list[Atom]:
    """A group, and the groups that each are all that the one before holds, as in MathType's {\\rm{ + 2}}."""
    inside = _seen(group.parts)
    return [group, *_layers(inside[0])] if len(inside) == 1 and inside[0].is_braced else [group]


def _is_operand(before: Row) -> bool:
    """Whether what follows these atoms belongs to a function, an integral, a derivative or an unknown command."""
    owner = next((atom for atom in reversed(before) if atom.role != "script" and not atom.is_braced), None)
    if owner is None:
        return False
    is_derivative = owner.role == "fraction" and spelled(owner.parts).startswith("d")
    return owner.role in ("function", "large", "unknown") or is_derivative or spelled(before) == "exp"


def _binds(inside: Row, before: Atom, after: Atom) -> bool:
    """Whether brackets round some atoms would make a difference between these neighbours."""
    if len(inside) < 2 or any(atom.role in ("over", "relation", "environment", "unknown") for atom in inside):
        return False
    if any(atom.is_sign("+", "-") for atom in inside):
        return not (_is_boundary(before) and (_is_boundary(after) or after.is_sign("-")))
    factors = [atom for atom in inside if atom.role not in ("script", "prime")]
    return len(factors) > 1 and after.is_sign("^") and not inside[-1].is_sign("^", "'")


def _is_boundary(neighbour: Atom) -> bool:
    """Whether a sum needs no brackets on the side where this atom stands. A full stop may be a times sign."""
    return neighbour is NO_ATOM or neighbour.role in ("relation", "over") or neighbour.is_sign("+", ",", ";")
