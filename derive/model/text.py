"""From the bytes that Notepad or Word saved to text that a YAML parser reads as the user meant it."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from derive import limits, progress
from derive.errors import DeriveError, Place

# A private-use character carries LaTeX's backslashes past YAML's escapes.
BACKSLASH = "\uf8fe"
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060\u00ad\u200e\u200f]|\x1a\\s*\\Z")
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_TEX_IN_N_OR_T = r"(?:nu|neq?|nonumber|notag|newline|theta|tau|times|tilde|to|tag|tfrac|text[a-z]*)(?![a-z])"
_BACKSLASHES = re.compile(
    rf"""(\\(?:[\\"/\s]|x[0-9a-fA-F]{{2}}|u[0-9a-fA-F]{{4}}|U[0-9a-fA-F]{{8}}|r(?=\\n)|(?!{_TEX_IN_N_OR_T})[nt]))|\\"""
)
_QUOTED_VALUE = re.compile(
    r"""(?:^|(?<=[:\-][ ])|(?<=[\[{,]))[ ]{0,200}
    (?:"(?:[^"\\\n]|\\.){0,20000}" | '(?:[^'\n]|''){0,20000}'
      | [“„](?P<double>[^\n]{0,2000}?)[”“"](?=[ ]*(?:$|[,:\]}\#]))
      | ‘(?P<single>[^\n]{0,2000}?)[’'](?=[ ]*(?:$|[,:\]\#]|\}[ ]*(?:$|[,\]\#]))))""",
    re.MULTILINE | re.VERBOSE,
)


def read_text(path: Path) -> str:
    """The text of a file, in whichever usual encoding it was saved."""
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise DeriveError(f"cannot be read: {getattr(error, 'strerror', None) or error}", place) from None
    if len(data) > limits.FILE_BYTES:
        raise DeriveError(f"the file is past the limit of {limits.FILE_BYTES:,} bytes", place)
    if data.startswith((b"PK\x03\x04", b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0")):
        raise DeriveError("this is a Word, RTF or PDF file; save it as plain text", place)
    try:
        return _decode(data, path)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise DeriveError("the encoding is not known; save the file as UTF-8", Place(str(path), line)) from None


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if data.count(0) > len(data) // 8:
        return data.decode("utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if data.startswith(codecs.BOM_UTF8):
            raise
        if not data.decode("utf-8", "ignore").isascii():
            place = Place(str(path), data.count(b"\n", 0, error.start) + 1)
            progress.remark(
                f"{place}: this line is not UTF-8, so the whole file is read as Windows-1252, although other parts"
                " of it look like UTF-8; if signs come out wrong, retype the line and save the file as UTF-8"
            )
        return data.decode("cp1252")


def plain_spaces(text: str) -> str:
    """The text with typographic spaces as ordinary ones, and without invisible marks."""
    return _INVISIBLE.sub("", _SPACES.sub(" ", text))


def prepare(text: str, source: str) -> str:
    """Undo what editors do to YAML. Every line keeps its number."""
    text = plain_spaces(re.sub("\r*\n|\r", "\n", text)).replace("\f", " ")
    if control := _CONTROL.search(text):
        place = Place(source, text.count("\n", 0, control.start()) + 1)
        raise DeriveError(f"there is a control character, U+{ord(control[0]):04X}; is this a text file?", place)
    text = re.sub(r"(?m)^```(?:ya?ml)?[ \t]*$", "", text)  # The fence that comes along from a web page.
    # Word turns the hyphen of a list into a dash or a bullet.
    text = re.sub(r"(?m)^([ \t]*)[–—•](?=[ \t])", r"\1-", text)
    text = re.sub(r"(?<=[:\-])\t", " ", text)
    if re.search("[“„‘]", text):
        text = _QUOTED_VALUE.sub(_straighten, text)
    return _BACKSLASHES.sub(lambda match: match[1] or BACKSLASH, text)


def _straighten(match: re.Match[str]) -> str:
    inner = match["double"] if match["double"] is not None else match["single"]
    if inner is None:
        return match[0]
    indent = match[0][: len(match[0]) - len(match[0].lstrip())]
    if match["double"] is not None and '"' not in inner:
        return f'{indent}"{inner}"'
    return indent + "'" + inner.replace("’’", "'").replace("'", "''") + "'"
