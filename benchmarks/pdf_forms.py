"""A formula's parsed tree without what print cannot show: braces, fonts, spaces and the order of two scripts."""

from collections.abc import Iterator, Sequence

from derive.tex.plain import parse_plain
from derive.tex.tree import Atom

_SAME = {"ϵ": "ε", "⋯": "…"}


def printed_form(latex: str) -> str:
    """A text that is the same for two formulas which are printed alike."""
    return _row(parse_plain(latex))


def _flat(row: Sequence[Atom]) -> Iterator[Atom]:
    for atom in row:
        if atom.role in ("group", "word"):
            yield from _flat(atom.parts)
        elif atom.role in ("text", "font"):
            yield from _flat(atom.argument)
        else:
            yield atom


def _row(row: Sequence[Atom]) -> str:
    found, scripts = [], {"_": "", "^": ""}
    for atom in [*_flat(row), None]:
        if atom and atom.role == "prime":
            scripts["^"] += "'"
        elif atom and atom.role == "script":
            scripts[atom.text] += _row(atom.argument).replace("^{'}", "'").replace("^{''}", "''")
        else:
            found += [f"{mark}{{{text}}}" for mark, text in scripts.items() if text]
            scripts = {"_": "", "^": ""}
            found.append(_atom(atom) if atom else "")
    return "".join(found)


def _atom(atom: Atom) -> str:
    if atom.role == "environment":
        return f"{atom.text}{{{_row(atom.parts)}}}"
    return _SAME.get(atom.text, atom.text) + "".join(f"{{{_row(part.contents)}}}" for part in atom.parts)
