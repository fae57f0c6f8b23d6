"""Running Pandoc on a document tree, and giving its Word file the page and the styles of a manuscript."""

from __future__ import annotations

import io
import json
import re
import zipfile

from derive import pandoc, progress
from derive.files import MARK
from derive.render.templates import render
from derive.wording import counted

Element = dict[str, object]
_TREE_VERSION = [1, 23]  # That of Pandoc 3.
_PAGE = (  # A4 with margins of 2.1 cm, in twentieths of a point.
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1191" w:right="1191" w:bottom="1191" w:left="1191"'
    ' w:header="720" w:footer="720" w:gutter="0"/></w:sectPr>'
)


def element(tag: str, content: object = None) -> Element:
    """A node of Pandoc's tree, as its JSON has it."""
    return {"t": tag} if content is None else {"t": tag, "c": content}


def docx(title: list[Element], blocks: list[Element]) -> bytes:
    """The Word file of these blocks. A formula that Pandoc cannot convert stays as LaTeX, and the user is told."""
    meta = {"title": element("MetaInlines", title), "description": element("MetaString", MARK)}
    tree = json.dumps({"pandoc-api-version": _TREE_VERSION, "meta": meta, "blocks": blocks})
    progress.report("writing the Word file")
    package = pandoc.run(["--from=json", "--to=docx", "--quiet", "--output=-"], tree.encode(), "write the Word file")
    with zipfile.ZipFile(io.BytesIO(package)) as written:
        unset = tree.count('{"t": "Math"') - written.read("word/document.xml").count(b"<m:oMath>")
    if unset > 0:
        progress.remark(
            f"Pandoc could not convert {counted(unset, 'formula')}, so the Word file has the LaTeX as text."
        )
    return _restyled(package)


def _restyled(package: bytes) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(package)) as old, zipfile.ZipFile(output, "w") as new:
        for entry in old.infolist():
            change = {"word/document.xml": _document, "word/styles.xml": _styles}.get(entry.filename)
            new.writestr(entry, change(old.read(entry).decode()) if change else old.read(entry))
    return output.getvalue()


def _document(xml: str) -> str:
    """Pandoc's document, with equations on the left, tables in the centre, and our page."""
    xml = re.sub(r'<m:jc m:val="center" ?/>', '<m:jc m:val="left"/>', xml)
    xml = re.sub(r'<w:tblStyle w:val="Table" ?/><w:tblW[^>]*>', r'\g<0><w:jc w:val="center"/>', xml)
    return re.sub(r"<w:sectPr\b(?:[^>]*/>|.*?</w:sectPr>)", _PAGE, xml, flags=re.S)


def _styles(xml: str) -> str:
    """Pandoc's styles, with ours in place of those of the same name."""
    ours = render("styles.xml")
    for name in re.findall(r'w:styleId="(\w+)"', ours):
        xml = re.sub(rf'<w:style\b[^>]*w:styleId="{name}".*?</w:style>', "", xml, flags=re.S)
    return xml.replace("</w:styles>", f"{ours}</w:styles>")
