"""A Word file as text with LaTeX mathematics. Pandoc converts the equations, and this walks its document tree."""

from __future__ import annotations

import io
import json
import re
import zipfile
import zlib
from pathlib import Path

from derive import limits, pandoc
from derive.errors import DeriveError, Place
from derive.verify.manuscript.source import WORD, Manuscript, SourceFile, Stretch

_MATHTYPE = re.compile(rb'ProgID="(?:Equation|MathType)[^"]*"')
# A picture lower than this, in English Metric Units (2.5 cm), is more likely an equation than a figure.
_TALLEST_EQUATION = 900_000
_PICTURE_HEIGHT = re.compile(rb'<wp:extent\b[^>]*\bcy="(\d{1,12})"')
_FIELD = re.compile(rb"</?w:fldSimple\b[^<>]*>")
_BRACED_LETTER = r"\{([A-Za-z])\}"
_SPELLED = re.compile(
    rf"\\(math(?:it|rm)){_BRACED_LETTER}(?:\\\1{_BRACED_LETTER})+"
)  # A name, styled letter by letter.
_SCRIPTS = {"Subscript": "_", "Superscript": "^"}


def open_word(path: Path) -> Manuscript:
    """Read a .docx file, with its tracked changes accepted."""
    place = Place(str(path))
    try:
        body, package = _unpacked(path)
        options = ["--from=docx", "--to=json", "--track-changes=accept"]
        tree = json.loads(pandoc.run(options, package, "read this Word file, which may be damaged"))
        text = _text(tree["blocks"])
    except DeriveError as error:
        raise DeriveError(error.at(place)) from None
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, OSError, RuntimeError, ValueError):
        raise DeriveError("this Word file is damaged, or is no .docx; open it and save it again", place) from None
    file = SourceFile(path, text)
    pictures = sum(int(height) < _TALLEST_EQUATION for height in _PICTURE_HEIGHT.findall(body))
    stretches = [Stretch(0, file, 0, len(text), True)]
    return Manuscript(WORD, [file], text, stretches, [], pictures, len(_MATHTYPE.findall(body)))


def _unpacked(path: Path) -> tuple[bytes, bytes]:
    """The document's XML, and the file as Pandoc is to read it: it would drop the numbers that stand in fields."""
    too_large = DeriveError(f"the file is past the limit of {limits.MANUSCRIPT_BYTES:,} bytes, packed or unpacked")
    if path.stat().st_size > limits.MANUSCRIPT_BYTES:
        raise too_large
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MANUSCRIPT_BYTES:
            raise too_large
        bodies = [name for name in archive.namelist() if re.fullmatch(r"word/document\d*\.xml", name)]
        body, package = archive.read(bodies[0] if bodies else "word/document.xml"), io.BytesIO()
        with zipfile.ZipFile(package, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, _FIELD.sub(b"", body) if name == bodies[0] else archive.read(name))
    return body, package.getvalue()


def _text(node: object) -> str:
    """The text of any part of Pandoc's tree, whose nodes are {"t": type, "c": content}."""
    if isinstance(node, list):
        return "".join(map(_text, node))
    if not isinstance(node, dict):
        return ""
    kind, content = node.get("t", ""), node.get("c", [])
    match kind:
        case "Str":
            return re.sub(r"(?<!\$)\$(?!\$)", r"\\$", content)  # LaTeX typed between $$ is read too.
        case "Space" | "SoftBreak":
            return " "
        case "LineBreak":
            return "\n"
        case "Math":
            fence = "$$" if content[0]["t"] == "DisplayMath" else "$"
            latex = _SPELLED.sub(
                lambda word: rf"\{word[1]}{{{''.join(re.findall(_BRACED_LETTER, word[0]))}}}", content[1]
            )
            return f" {fence}{' '.join(latex.split()) or '{}'}{fence} "
        case "Subscript" | "Superscript":
            return f"{_SCRIPTS[kind]}{{{_text(content).replace(' ', '')}}}"
        case "Header":
            return f"{'#' * content[0]} {_text(content[2]).strip()}\n\n"
        case "Para" | "Plain":
            line = _text(content).strip()
            return f"**{line}**\n\n" if [part["t"] for part in content] == ["Strong"] else f"{line}\n\n"
        case "Table":
            return _table(content)
        case "Strikeout" | "Image" | "Note":
            return ""
    return _text(content)


def _table(content: list[list]) -> str:
    """A table as lines of cells parted by tabs. A merged cell is followed by empty ones."""
    _, caption, _, head, bodies, foot = content
    rows = [*head[1], *(row for body in bodies for row in (*body[2], *body[3])), *foot[1]]
    lines = []
    covered: set[tuple[int, int]] = set()
    for n, (_, cells) in enumerate(rows):
        line: list[str] = []
        for _, _, height, width, blocks in cells:
            while (n, len(line)) in covered:
                line.append("")
            covered |= {(n + down, len(line) + right) for down in range(1, height) for right in range(width)}
            line += [" ".join(_text(blocks).split()).strip("*")] + [""] * (width - 1)
        lines.append("\t".join(line))
    title = " ".join(_text(caption).split())
    title = title if not title or title.lower().startswith("tab") else f"Table: {title}"
    return f"{title}\n\n" * bool(title) + "\n".join(lines) + "\n\n"
