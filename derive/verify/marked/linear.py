"""A formula as one line of Unicode, for a comment: not every program shows equations there."""

from __future__ import annotations

import re
from collections.abc import Sequence

from derive.tex.plain import parse_plain
from derive.tex.tree import Atom

_SMALL = {
    "_": dict(zip("0123456789+-(),.ijkn", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎,.ᵢⱼₖₙ", strict=True)),
    "^": dict(zip("0123456789+-()*′n", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾*′ⁿ", strict=True)),
}
_COMBINING = {"bar": "\u0304", "tilde": "\u0303", "hat": "\u0302", "dot": "\u0307"}


def readable(words: str) -> str:
    """Some words, with the mathematics between their dollar signs in Unicode."""
    return re.sub(r"(?<!\\)\$([^$]+)\$", lambda maths: in_one_line(parse_plain(maths[1])), words)


def in_one_line(row: Sequence[Atom]) -> str:
    """A formula in Unicode, such as (2λ + θ)/λ²."""
    parts = []
    for index, atom in enumerate(row):
        text = _atom_in_one_line(atom)
        before, after = row[index - 1 : index] if index else (), row[index + 1 : index + 2]
        is_between = bool(before) and before[0].role not in ("open", "relation") and not atom.is_sign("/", "!", "%")
        if atom.role in ("relation", "operator", "convolution") and is_between:
            text = f" {text} "
        elif atom.role == "fraction" and not (_is_loose(before, "open") and _is_loose(after, "close")):
            text = f"({text})"
        parts.append(text)
    return "".join(parts).replace("-", "−").replace("'", "′").strip()


def _is_loose(neighbours: Sequence[Atom], bracket: str) -> bool:
    """Whether a fraction needs no brackets on the side where these atoms, one or none, stand."""
    return all(atom.role in ("relation", bracket) or atom.is_sign("+", "-", ",") for atom in neighbours)


def _operand(atom: Atom) -> str:
    signs = [sign for sign in atom.contents if sign.role not in ("script", "prime")]
    text = in_one_line(atom.contents)
    return text if len(signs) == 1 and signs[0].role != "fraction" else f"({text})"


def _atom_in_one_line(atom: Atom) -> str:
    match atom.role:
        case "fraction":
            return f"{_operand(atom.parts[0])}/{_operand(atom.parts[1])}"
        case "script":
            text, small = in_one_line(atom.argument).replace(" ", "").replace("−", "-"), _SMALL[atom.text]
            if all(character in small for character in text):
                return "".join(small[character] for character in text)
            return atom.text + (text if len(text) == 1 or re.fullmatch(r"\([^()]*\)", text) else f"({text})")
        case "accent":
            text = in_one_line(atom.argument)
            return text[:1] + _COMBINING[atom.text] + text[1:]
        case "group":
            return _operand(atom)
        case "root" | "binomial" | "stack" | "frame":
            return f"{atom.text}({', '.join(in_one_line(part.contents) for part in atom.parts)})"
        case "environment":
            return f"[{in_one_line(atom.parts)}]"
        case "cell" | "newline":
            return ", " if atom.role == "cell" else "; "
        case "function" | "text":
            return f" {atom.text.strip()} "
    return atom.text.lstrip("\\")
