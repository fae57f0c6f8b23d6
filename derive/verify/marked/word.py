"""The author's Word file with a comment at each finding. Its text, tracked changes and own comments stay."""

from __future__ import annotations

import io
from collections.abc import Sequence

from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement

from derive.files import sealed_archive
from derive.verify.marked.linear import readable
from derive.verify.source.transcript import Excerpt, Transcript
from derive.verify.source.word_file import Element, open_document, select

_AUTHOR = "derive"


def with_comments(transcript: Transcript, notes: Sequence[tuple[Excerpt, str]]) -> bytes:
    """The Word file that a transcript was read from, with each note as a comment on its excerpt."""
    document = open_document(transcript.files[0].path)
    elements = list(select(document.element, "w:body")[0].iter())
    for excerpt, words in notes:
        first, last = (_in_paragraph(elements[transcript.origin(excerpt.positions[n]).start]) for n in (0, -1))
        comment = document.comments.add_comment(readable(words), author=_AUTHOR, initials=None)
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
