"""A Word file as XML: opened within the limits, with its tracked changes accepted, and its equations as LaTeX."""

from __future__ import annotations

import io
import json
import re
import zipfile
import zlib
from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from docx.opc.exceptions import OpcError
from docx.opc.part import PartFactory
from docx.oxml.ns import nsmap, qn
from docx.oxml.parser import parse_xml
from docx.package import Package
from docx.parts.document import DocumentPart
from lxml import etree

from derive import limits, pandoc
from derive.errors import DeriveError, Place

Element = Any  # lxml has no types of its own.

_DAMAGE = (zipfile.BadZipFile, zlib.error, etree.LxmlError, OpcError, KeyError, EOFError, OSError, RuntimeError)
_RELATIONSHIPS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="a" '
    f'Type="{nsmap["r"]}/officeDocument" Target="word/document.xml"/></Relationships>'
)
_HIDES = "self::w:vanish or self::w:strike or self::w:dstrike"
IS_ON = "not(@w:val='0' or @w:val='false' or @w:val='off')"
_REMOVED = (
    ".//w:tr[w:trPr/w:del] | .//w:tc[w:tcPr/w:cellDel] | .//*[local-name()='Fallback']"
    " | .//*[self::w:del or self::w:moveFrom][not(parent::w:rPr or parent::m:ctrlPr)]"
    " | .//w:rPrChange | .//w:pPrChange | .//w:tcPrChange | .//w:trPrChange | .//m:r[w:rPr/w:del]"
    " | .//m:borderBox[m:borderBoxPr/m:strikeH[not(@m:val='0' or @m:val='off' or @m:val='false')]]"
    f" | .//*[self::w:r or self::m:r][(w:rPr | w:ins/w:rPr)/*[{_HIDES}][{IS_ON}]]"
)
_BRACED_LETTER = r"\{([A-Za-z])\}"
_STYLED_LETTERS = re.compile(rf"\\(math(?:it|rm)){_BRACED_LETTER}(?:\\\1{_BRACED_LETTER})+")

PartFactory.part_type_for.setdefault("application/vnd.ms-word.document.macroEnabled.main+xml", DocumentPart)


def open_document(path: Path) -> DocumentPart:
    """The main part of a .docx or .docm file. No macro in it is run."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = max(path.stat().st_size, sum(member.file_size for member in archive.infolist()))
        if size > limits.MANUSCRIPT_BYTES:
            cause = f"the file is past the limit of {limits.MANUSCRIPT_BYTES:,} bytes, packed or unpacked"
            raise DeriveError(cause, Place(str(path)))
        part = Package.open(str(path)).main_document_part
        if isinstance(part, DocumentPart) and part.element.find(qn("w:body")) is not None:
            return part
    except (*_DAMAGE, ValueError, AttributeError):
        pass
    raise DeriveError("this Word file is damaged, or is no .docx; open it and save it again", Place(str(path)))


def select(element: Element, path: str) -> Any:
    """What an XPath finds, with Word's usual prefixes."""
    return etree._Element.xpath(element, path, namespaces=nsmap)


def notes_of(document: DocumentPart) -> dict[tuple[str, str], Element]:
    """Each footnote and endnote, by its kind and its id."""
    notes: dict[tuple[str, str], Element] = {}
    for relationship in document.rels.values():
        if relationship.reltype.endswith(("/footnotes", "/endnotes")) and not relationship.is_external:
            try:
                root = parse_xml(relationship.target_part.blob)
            except etree.LxmlError:
                raise DeriveError("this Word file's notes are damaged; open it and save it again") from None
            notes |= {(etree.QName(note).localname, note.get(qn("w:id"))): note for note in select(root, "w:*")}
    return notes


def accept_changes(root: Element) -> None:
    """Leave only what Word shows once every change is accepted. Hidden and struck text goes too."""
    for element in select(root, _REMOVED):
        element.getparent().remove(element)
    # A fraction, a script or a bracket that was deleted leaves those of its contents that were not.
    for properties in reversed(select(root, ".//m:*[m:ctrlPr//*[self::w:del or self::w:moveFrom]]")):
        structure = properties.getparent()
        if properties.tag == f"{structure.tag}Pr":
            for content in [part for argument in structure[1:] for part in argument if not part.tag.endswith("Pr")]:
                structure.addprevious(content)
            structure.getparent().remove(structure)
    etree.strip_tags(root, qn("w:ins"), qn("w:moveTo"))


def equations_as_latex(equations: Sequence[Element]) -> list[str]:
    """Each of Word's equations as LaTeX, or "" where Pandoc gives none. One run of Pandoc converts them all."""
    document = etree.Element(qn("w:document"), nsmap={prefix: nsmap[prefix] for prefix in "wm"})
    body = etree.SubElement(document, qn("w:body"))
    for equation in equations:
        paragraph = etree.SubElement(body, qn("w:p"))
        etree.SubElement(etree.SubElement(paragraph, qn("w:r")), qn("w:t")).text = "x"  # No paragraph is left empty.
        paragraph.append(_for_pandoc(equation))
    package = io.BytesIO()
    with zipfile.ZipFile(package, "w") as archive:
        archive.writestr("_rels/.rels", _RELATIONSHIPS)
        archive.writestr("word/document.xml", etree.tostring(document))
    tree = json.loads(pandoc.run(["--from=docx", "--to=json"], package.getvalue(), "read this file's equations"))
    found = (" ".join(part["c"][1] for part in block["c"] if part["t"] == "Math") for block in tree["blocks"])
    return [_STYLED_LETTERS.sub(_as_one_name, " ".join(latex.split())) for latex in found]


def _for_pandoc(equation: Element) -> Element:
    """A copy of an equation, with what Pandoc would leave out in a form that it reads."""
    copy = deepcopy(equation)
    for run in select(copy, ".//w:r"):
        run.tag = qn("m:r")
    for line_break in select(copy, ".//w:br[following::m:t]"):
        line_break.tag, line_break.text = qn("m:t"), "\u2001"
    for phantom in select(copy, ".//m:phant[not(m:phantPr/m:show[@m:val='0' or @m:val='off' or @m:val='false'])]"):
        phantom.tag = qn("m:box")
    return copy


def _as_one_name(letters: re.Match[str]) -> str:
    """Pandoc styles a name letter by letter."""
    return rf"\{letters[1]}{{{''.join(re.findall(_BRACED_LETTER, letters[0]))}}}"
