"""What a formula says, without its layout and without the wrappers that equation editors put round its signs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from derive.tex.parser import parse
from derive.tex.signs import BY_TEXT, GREEK_NAME, LAYOUT, MATRICES
from derive.tex.tree import Atom, Row, cells, repeated_signs, spelled, split

# What is set over a letter in the place of an accent.
_ACCENT_MARKS = {"∼": "tilde", "~": "tilde", r"\wedge": "hat", r"\land": "hat"}
_ACCENT_MARKS |= dict.fromkeys(("-", r"\_", "_", "¯", "‾", "―"), "bar")
_CIRCLED = {"S": "Ⓢ", "s": "Ⓢ", "C": "©", "c": "©"}
_DECORATIONS = ("mathbf", "mathbin", "textcolor", "underbrace", "overbrace")
_BREAKS = ("cell", "newline")
_GRIDS = ("matrix", "smallmatrix", "array")
_JOINING = ("operator", "convolution", "relation", "cell", "newline")
_LIMIT_WORDS = ("lim", "Lim", "Lt")
_NO_OPERANDS = ("open", "close", "operator", "convolution", "relation", "function", "large", "punctuation", "bar")


@lru_cache(maxsize=1 << 12)
def parse_plain(source: str) -> Row:
    """The atoms of a formula as `plain` leaves them."""
    return plain(parse(source))


def plain(row: Sequence[Atom]) -> Row:
    """A row without spaces, alignment, fonts and wrappers, at any depth. Each atom keeps its place in the source.

    An upright name such as \\mathrm{MTSF} becomes a "word", whose parts are its letters. Prose stays a "text".
    Only matrices and cases stay environments, with their cells, and every determinant becomes a vmatrix.
    """
    return _plain_row(row, keeps_cells=False)


def _plain_row(row: Sequence[Atom], keeps_cells: bool) -> Row:
    found: list[Atom] = []
    run_start = 0  # From this index of `found` on, no space parts the atoms.
    repeated = set() if keeps_cells else repeated_signs(row)
    for index, atom in enumerate(row):
        if index in repeated:
            continue
        first_new = len(found)
        if row[index - 1].end != atom.start or row[index - 1].role in LAYOUT:
            run_start = first_new
        if atom.role in LAYOUT:
            if keeps_cells and atom.role in ("cell", "newline"):
                found.append(atom)
        elif atom.role == "environment":
            _add_environment(found, atom)
        elif atom.role == "script":
            _add_script(found, atom, after_limits=row[index - 1].is_sign("limits"))
        elif atom.parts or atom.role == "group":
            found += _unwrapped(atom)
        elif atom.role == "bar" and found and found[-1].command == r"\left|":
            found[-1] = found[-1]._replace(end=atom.end, command=r"\begin")
        elif atom.text == "." and row[index - 1].is_sign("F") and found and found[-1].role == "word":
            found[-1] = found[-1]._replace(end=atom.end)  # The last stop of M.T.S.F.
        else:
            found.append(atom)
            if atom.text == "F":
                _join_initials(found)
        if run_start < first_new < len(found) and found[first_new].role == "number":
            _join_number(found, run_start, first_new)
    return tuple(found)


def _as_argument(atom: Atom) -> Atom:
    if atom.role == "group":
        return Atom("group", "", atom.start, atom.end, plain(atom.parts))
    row = plain((atom,))
    return row[0] if len(row) == 1 else Atom("group", "", atom.start, atom.end, row)


def _in_place_of(wrapper: Atom, row: Row) -> Row:
    """What a wrapper holds. If that is one sign, it takes the wrapper's place in the source."""
    if len(row) == 1 and not row[0].parts:
        font = wrapper.command if row[0].role == "letter" else ""
        return (row[0]._replace(start=wrapper.start, end=wrapper.end, command=font or row[0].command),)
    return row


def _unwrapped(atom: Atom) -> Row:
    """The plain atoms for one that holds others."""
    if atom.role == "group":
        group = _as_argument(atom)
        is_one_sign = len(group.parts) == 1 and group.parts[0].role in _NO_OPERANDS
        return _in_place_of(atom, group.parts) if is_one_sign or not group.parts else (group,)
    if atom.role in ("font", "text", "link"):
        return _without_font(atom)
    if atom.role == "word":
        return (atom,)
    arguments = tuple(map(_as_argument, atom.parts))
    inside = arguments[-1].contents
    if atom.role == "frame" and atom.text != "cancel":
        if circled := _CIRCLED.get(spelled(inside)):
            return (Atom("convolution", circled, atom.start, atom.end),)
        if atom.text == "boxed" or [sign.role for sign in inside] == ["convolution"]:
            return _in_place_of(atom, inside)
    if atom.text == "overset" and (accent := _accent_for(atom.parts[0])):
        return (Atom("accent", accent, atom.start, atom.end, arguments[1:]),)
    if atom.text == "underset" and spelled(inside) in _LIMIT_WORDS:
        limit = Atom("function", "lim", atom.start, arguments[0].start)
        return limit, Atom("script", "_", arguments[0].start, atom.end, arguments[:1])
    return (atom._replace(parts=arguments),)


def _accent_for(mark: Atom) -> str | None:
    signs = mark.contents
    return _ACCENT_MARKS.get(signs[0].text) if len(signs) == 1 else None


def _without_font(atom: Atom) -> Row:
    inside = plain(atom.argument)
    name = spelled(inside)
    if name in _LIMIT_WORDS:
        return (Atom("function", "lim", atom.start, atom.end),)
    if name in BY_TEXT and BY_TEXT[name].role == "function":
        return (Atom("function", name, atom.start, atom.end),)
    is_differential = len(name) == 2 and name[0] == "d" and (name[1] in "tuvxy" or name[1].isupper())
    is_decoration = atom.role == "link" or atom.is_sign(*_DECORATIONS) or atom.command == r"\textbf"
    latin = [letter for letter in inside if letter.role == "letter" and letter.text not in GREEK_NAME]
    has_greek = any(letter.text in GREEK_NAME for letter in inside)
    may_be_name = len(inside) > 1 and latin and not has_greek
    has_terms = re.search(r"\+|(?<![A-Za-z])-|-(?![A-Za-z])", name)  # A hyphen between letters is no minus.
    if not may_be_name or is_differential or is_decoration or has_terms:
        return _in_place_of(atom, inside)
    is_name = name.isidentifier() and not any(part.parts for part in inside)
    if is_name or name.replace(".", "") in ("MTSF", "MTTF"):
        return (Atom("word", name.replace(".", ""), atom.start, atom.end, inside),)
    group = Atom("group", "", atom.start, atom.end, inside)
    return (atom._replace(parts=(group,)),) if atom.role == "text" else (group,)


def _add_script(found: list[Atom], script: Atom, after_limits: bool) -> None:
    """Add a script. It may show that lim was typed as letters, or be MathType's \\mathop Q\\limits^\\sim."""
    for word in _LIMIT_WORDS:
        letters = found[-len(word) :]
        is_typed = script.text == "_" and [atom.text for atom in letters] == list(word)
        if is_typed and any(atom.role == "relation" for atom in script.argument):
            found[-len(word) :] = [Atom("function", "lim", letters[0].start, letters[-1].end)]
    if script.text == "_" and found and found[-1].is_sign("∫") and (limits := _range_as_limits(script)):
        found += limits
        return
    is_over_letter = after_limits and script.text == "^" and found and found[-1].role == "letter"
    if is_over_letter and (accent := _accent_for(script.parts[0])):
        found[-1] = Atom("accent", accent, found[-1].start, script.end, (found[-1],))
    else:
        found.append(Atom("script", script.text, script.start, script.end, (_as_argument(script.parts[0]),)))


def _range_as_limits(script: Atom) -> list[Atom]:
    """The two limits of an integral whose subscript is a range, such as [0, t] or R_+; none if it is not."""
    inside = plain(script.argument)
    if spelled(inside) in ("R+", "R_+"):
        ends: list[Row] = [
            (inside[0]._replace(role="number", text="0"),),
            (inside[0]._replace(role="infinity", text="∞"),),
        ]
    else:
        ends = split(inside[1:-1], lambda atom: atom.is_sign(","))
    if len(ends) != 2 or not all(ends):
        return []
    return [
        script._replace(text=mark, parts=(Atom("group", "", end[0].start, end[-1].end, end),))
        for mark, end in zip("_^", ends, strict=True)
    ]


def _join_number(found: list[Atom], run_start: int, last: int) -> None:
    """Make one number of the digits that fonts have parted, as in 0\\text{.}25, up to the index `last`."""
    first = last - 2 if found[last - 1].text == "." and last - 2 >= run_start else last - 1
    digits = "".join(atom.text for atom in found[first : last + 1])
    if found[first].role == "number" and digits.replace(".", "", 1).isdigit():
        found[first : last + 1] = [Atom("number", digits, found[first].start, found[last].end)]


def _join_initials(found: list[Atom]) -> None:
    """Make one word of M.T.S.F or M.T.T.F at the end of the row."""
    initials = "".join(atom.text for atom in found[-7:])
    if initials in ("M.T.S.F", "M.T.T.F"):
        found[-7:] = [Atom("word", initials[::2], found[-7].start, found[-1].end, tuple(found[-7::2]))]


def is_matrix(environment: Atom, before: Atom) -> bool:
    """Whether the cells of an environment that follows an atom have a meaning, and do not just lay out a long formula.

    An array is a matrix if two of its lines have several entries, and it is in brackets or no sum. Any other in
    brackets is a vector, unless an operator stands at each of its line breaks.
    """
    if environment.text not in _GRIDS:
        return environment.text in MATRICES
    seen = [atom for atom in environment.parts if atom.role not in LAYOUT or atom.role in ("cell", "newline")]
    if environment.text != "array" and any(atom.role == "cell" for atom in seen):
        return True
    entries = [sum(not LAYOUT.issuperset(atom.role for atom in cell) for cell in line) for line in cells(environment)]
    ends_in_operator = any(a.role in ("operator", "relation") and b.role in _BREAKS for a, b in pairwise(seen))
    is_formula = ends_in_operator or any(a.role in _BREAKS and b.is_sign("+", "=") for a, b in pairwise(seen))
    has_relation = any(atom.role == "relation" for atom in seen)
    if (before.role in ("bar", "open") or not (is_formula or has_relation)) and sum(n > 1 for n in entries) > 1:
        return True
    breaks = [index for index in range(1, len(seen) - 1) if seen[index].role in ("cell", "newline")]
    is_bracketed = before.role == "bar" or before.is_sign("(", "[")
    return is_bracketed and any({seen[n - 1].role, seen[n + 1].role}.isdisjoint(_JOINING) for n in breaks)


def _add_environment(found: list[Atom], environment: Atom) -> None:
    before = found[-1] if found else environment
    after_bar = environment.text in _GRIDS and before.role == "bar" and before.command == r"\left"
    after_det = environment.text in MATRICES and before.is_sign("det")
    if after_bar or after_det:
        command = r"\left|" if after_bar else r"\begin"  # It waits for its closing bar.
        contents = _plain_row(environment.parts, keeps_cells=True)
        found[-1] = Atom("environment", "vmatrix", before.start, environment.end, contents, command)
    elif is_matrix(environment, before):
        found.append(environment._replace(parts=_plain_row(environment.parts, keeps_cells=True)))
    else:
        found += plain(environment.parts)
