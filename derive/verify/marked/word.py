"""The author's Word file with a comment at each finding. Its text, tracked changes and own comments stay as they are."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence

from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement

from derive.files import sealed_archive
from derive.tex.plain import parse_plain
from derive.tex.tree import Atom
from derive.verify.source.transcript import Excerpt, Transcript
from derive.verify.source.word_file import Element, open_document, select

_AUTHOR = "derive"
_SMALL = {
    "_": dict(zip("0123456789+-(),.ijkn", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎,.ᵢⱼₖₙ", strict=True)),
    "^": dict(zip("0123456789+-()*'n", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾*′ⁿ", strict=True)),
}
_COMBINING = {"bar": "\u0304", "tilde": "\u0303", "hat": "\u0302", "dot": "\u0307"}


def with_comments(transcript: Transcript, notes: Sequence[tuple[Excerpt, str]]) -> bytes:
    """The Word file that a transcript was read from, with each note as a comment on its excerpt."""
    document = open_document(transcript.files[0].path)
    elements = list(select(document.element, "w:body")[0].iter())
    for excerpt, words in notes:
        first, last = (_in_paragraph(elements[transcript.origin(excerpt.positions[n]).start]) for n in (0, -1))
        text = re.sub(r"(?<!\\)\$([^$]+)\$", lambda maths: in_one_line(parse_plain(maths[1])), words)
        comment = document.comments.add_comment(text, author=_AUTHOR, initials=None)
        comment._comment_elm.attrib.pop(qn("w:date"), None)  # The same paper gives the same copy.
        identity = {qn("w:id"): str(comment.comment_id)}
        reference = OxmlElement("w:r")
        reference.append(OxmlElement("w:commentReference", identity))
        first.addprevious(OxmlElement("w:commentRangeStart", identity))
        last.addnext(reference)
        last.addnext(OxmlElement("w:commentRangeEnd", identity))
    package = io.BytesIO()
    document.package.save(package)
    return sealed_archive(package.getvalue())


def _in_paragraph(element: Element) -> Element:
    """A run, or the whole display that an equation is a line of: the range of a comment cannot begin inside one."""
    return next(iter(select(element, "ancestor::m:oMathPara")), element)


def in_one_line(row: Sequence[Atom]) -> str:
    """A formula in Unicode, such as (2λ + θ)/λ², since not every program shows equations in comments."""
    parts = []
    for index, atom in enumerate(row):
        text = _atom_in_one_line(atom)
        before, after = row[index - 1 : index] if index else (), row[index + 1 : index + 2]
        is_between = bool(before) and before[0].role not in ("open", "relation") and not atom.is_sign("/", "!", "%")
        if atom.role in ("relation", "operator", "convolution") and is_between:
            text = f" {text} "
        elif atom.role == "fraction" and not all(map(_is_loose, (*before, *after))):
            text = f"({text})"
        parts.append(text)
    return "".join(parts).replace("-", "−").strip()


def _is_loose(neighbour: Atom) -> bool:
    """Whether a fraction beside this atom needs no brackets."""
    return neighbour.role == "relation" or neighbour.is_sign("+", "-", ",")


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
            return atom.text + (text if len(text) == 1 else f"({text})")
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
