"""Opening a paper: its format is told, its reader is run, and the tree is assembled."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from derive.errors import DeriveError, Place
from derive.model.text import read_text
from derive.verify.source.assembly import assemble
from derive.verify.source.expansion import expanded, source_file
from derive.verify.source.latex import read_latex
from derive.verify.source.markdown import read_markdown
from derive.verify.source.tree import Manuscript

_LATEX, _WORD = (".tex", ".ltx", ".latex"), (".docx", ".docm")
_READABLE = (*_LATEX, *_WORD, ".pdf", ".md", ".markdown", ".mmd", ".qmd", ".rmd", ".txt")
_AS_DOCX = "open it in Word and save it as .docx"
# How each kind of file that cannot be read begins, its endings, and what to do about it.
_REFUSALS = (
    (b"\xd0\xcf\x11\xe0", (".doc",), f"this is an old .doc file, or one locked by a password; {_AS_DOCX}, unlocked"),
    (b"{\\rtf", (".rtf",), f"this is an RTF file; {_AS_DOCX}"),
    (b"\0" * 8, (".odt", ".pages"), f"this kind of file cannot be read; {_AS_DOCX}"),
)


def is_paper(path: Path) -> bool:
    """Whether the file is a paper, rather than a claims file."""
    suffix = path.suffix.lower()
    if suffix == ".txt":  # Notepad adds this ending to a claims file too.
        with suppress(DeriveError):
            return not re.search(r"(?im)^\W?(?:claims|tables)[ \t]*:\s*(?:#.*\s*)*[-\[]", read_text(path))
    return suffix in _READABLE or any(suffix in suffixes for _, suffixes, _ in _REFUSALS)


def open_manuscript(path: Path) -> Manuscript:
    """Read a LaTeX, Markdown, text, Word or PDF file. Anything else is refused, with what to do about it."""
    head, suffix = _readable_head(path), path.suffix.lower()
    if suffix == ".pdf" or head.startswith(b"%PDF"):
        from derive.verify.source.pdf import read_pdf

        return assemble(*read_pdf(path))
    if suffix in _WORD:
        from derive.verify.source.word import read_word

        return assemble(*read_word(path))
    main = source_file(path)
    if suffix in _LATEX or (suffix == ".txt" and r"\begin{document}" in main.text):
        draft = expanded(main, "tex")
        return assemble(draft, read_latex(draft))
    draft = expanded(main, "markdown")
    return assemble(draft, read_markdown(draft))


def _readable_head(path: Path) -> bytes:
    """The first bytes of a file, unless they or its ending show that it cannot be read."""
    place, suffix = Place(str(path)), path.suffix.lower()
    try:
        with path.open("rb") as file:
            head = file.read(8)
    except (OSError, ValueError) as error:
        raise DeriveError(f"cannot be read: {getattr(error, 'strerror', None) or error}", place) from None
    causes = [cause for mark, _, cause in _REFUSALS if head.startswith(mark)]
    causes += [cause for _, suffixes, cause in _REFUSALS if suffix in suffixes]
    if causes or suffix not in _READABLE:
        raise DeriveError(causes[0] if causes else "a paper must be a .pdf, .tex, .md, .txt or .docx file", place)
    return head
