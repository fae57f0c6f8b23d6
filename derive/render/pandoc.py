"""Running Pandoc on a document tree, and giving its Word file the page and the styles of a manuscript."""

from __future__ import annotations

import io
import json
import os
import re
import shutil
import subprocess
import zipfile

from derive import limits, progress
from derive.errors import DeriveError
from derive.files import MARK
from derive.render.templates import render

Element = dict[str, object]
_TREE_VERSION = [1, 23]  # That of Pandoc 3.
_INSTALL = "Word files need Pandoc 3, which is not installed; run: pip install pypandoc_binary"
_PAGE = (  # A4 with margins of 2.1 cm, in twentieths of a point.
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1191" w:right="1191" w:bottom="1191" w:left="1191"'
    ' w:header="720" w:footer="720" w:gutter="0"/></w:sectPr>'
)


def element(tag: str, content: object = None) -> Element:
    """A node of Pandoc's tree, as its JSON has it."""
    return {"t": tag} if content is None else {"t": tag, "c": content}


def _program() -> str:
    try:
        import pypandoc

        return str(pypandoc.get_pandoc_path())
    except (ImportError, OSError):
        if found := shutil.which("pandoc"):
            return found
        raise DeriveError(_INSTALL) from None


def docx(title: list[Element], blocks: list[Element]) -> bytes:
    """The Word file of these blocks. A formula that Pandoc cannot convert is an error, never LaTeX left as text."""
    meta = {"title": element("MetaInlines", title), "description": element("MetaString", MARK)}
    tree = json.dumps({"pandoc-api-version": _TREE_VERSION, "meta": meta, "blocks": blocks})
    progress.report("writing the Word file")
    try:
        run = subprocess.run(
            [_program(), "--from=json", "--to=docx", "--output=-"],
            input=tree.encode(),
            capture_output=True,
            env=os.environ | {"SOURCE_DATE_EPOCH": "0"},  # The same document gives the same file.
            timeout=limits.TEX_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise DeriveError(f"Pandoc ran past the limit of {limits.TEX_SECONDS} seconds") from None
    except OSError as error:
        raise DeriveError(f"Pandoc could not be started: {error.strerror}") from None
    if run.returncode or b"Could not convert" in run.stderr:
        raise DeriveError(f"Pandoc could not write the Word file: {run.stderr.decode(errors='replace')[:300].strip()}")
    return _restyled(run.stdout)


def _restyled(package: bytes) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(package)) as old, zipfile.ZipFile(output, "w") as new:
        for entry in old.infolist():
            change = {"word/document.xml": _document, "word/styles.xml": _styles}.get(entry.filename)
            new.writestr(entry, change(old.read(entry).decode()) if change else old.read(entry))
    return output.getvalue()


def _document(xml: str) -> str:
    xml = re.sub(r'<m:jc m:val="center" ?/>', '<m:jc m:val="left"/>', xml)
    xml = re.sub(r'<w:tblStyle w:val="Table" ?/><w:tblW[^>]*>', r'\g<0><w:jc w:val="center"/>', xml)
    return re.sub(r"<w:sectPr\b(?:[^>]*/>|.*?</w:sectPr>)", _PAGE, xml, flags=re.S)


def _styles(xml: str) -> str:
    """Pandoc's styles, with ours in place of those of the same name."""
    ours = render("styles.xml")
    for name in re.findall(r'w:styleId="(\w+)"', ours):
        xml = re.sub(rf'<w:style\b[^>]*w:styleId="{name}".*?</w:style>', "", xml, flags=re.S)
    return xml.replace("</w:styles>", f"{ours}</w:styles>")
