"""The character and the ink of each code of a font in a PDF.

pdfminer reads the font's dictionary, and FreeType (in matplotlib) the outlines and the glyph names of its program.
"""

from __future__ import annotations

import io
import re
import struct
import unicodedata
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from fontTools import afmLib, agl
from matplotlib import ft2font
from matplotlib.path import Path as Curve
from pdfminer.pdffont import PDFFont, PDFUnicodeNotDefined
from pdfminer.pdftypes import PDFStream, dict_value, int_value, list_value, resolve1
from pdfminer.psparser import literal_name

from derive.pdf import fonts_table as table
from derive.pdf.glyphs import UNKNOWN, Rect
from derive.pdf.outlines import Outline, bounds, shape_of

_FONTS = Path(matplotlib.get_data_path(), "fonts")
_UNHINTED = ft2font.LoadFlags.NO_HINTING
_TALL = 1.15  # Ink that is higher than this, as a share of the size, is a large sign.
_EM = 1000  # The size at which outlines are taken.
_OPERATION = re.compile(rb"((?:[-+.\d]+\s+)+)(d1|re|[mlc])\b")


class Character(NamedTuple):
    """What a code of a font prints. Lengths are shares of the size, with y downwards. A space has no `ink`."""

    text: str
    advance: float
    ink: Rect | None
    outline: Outline
    is_italic: bool
    is_bold: bool
    is_math: bool
    is_extension: bool


class Typeface(dict[int, Character]):
    """The characters of one font by their codes, each worked out when it is first asked for."""

    def __init__(self, font: PDFFont, entries: Mapping[str, Any]) -> None:
        self.font, self.entries = font, entries
        name = resolve1(entries.get("BaseFont")) or font.descriptor.get("FontName") or ""
        self.name = re.sub(r"^[A-Z]{6}\+|-Identity-H$", "", literal_name(resolve1(name)))
        self.program, self.characters = _program(font), getattr(font, "unicode_map", None)
        self.names = _differences(resolve1(entries.get("Encoding")))
        self.procedures = dict_value(entries["CharProcs"]) if "CharProcs" in entries else None
        self.is_symbol = bool(table.SYMBOL.search(self.name))
        self.is_extension = bool(table.EXTENSION.search(self.name))

    def __missing__(self, code: int) -> Character:
        name, outline = self._name_and_outline(code)
        text, advance = self._text(code, name), self._advance(code)
        if outline is None:
            outline = self._stand_in(code, text, advance)
        elif outline:
            text = self._checked(text, name, outline)
        ink = bounds(outline) if outline else None
        style = unicodedata.name(text[0], "").replace("PLANCK", "MATHEMATICAL ITALIC")
        is_slanted = bool(table.ITALIC.search(self.name) or self.font.italic_angle)
        is_italic = "ITALIC" in style or (is_slanted and text.isalnum())
        is_bold = "BOLD" in style or bool(table.BOLD.search(self.name))
        is_extension = bool(ink and ink.height > _TALL) or (self.is_extension and text not in "ˆ˜\u0302\u0303")
        is_math = style.startswith("MATHEMATICAL") or bool(table.MATH.search(self.name)) or is_extension
        plain = self._plain(text, style)
        self[code] = Character(plain, advance, ink, outline, is_italic, is_bold, is_math, is_extension)
        return self[code]

    def _advance(self, code: int) -> float:
        """How far a glyph moves the pen. For the standard fonts, pdfminer passes over the file's own widths."""
        widths, index = list_value(self.entries.get("Widths", [])), code - int_value(self.entries.get("FirstChar", 0))
        if self.procedures is None and 0 <= index < len(widths):
            return float(resolve1(widths[index])) / _EM
        if self.is_symbol and not self.font.is_multibyte() and code in _symbol_font():
            return _symbol_font()[code][1]
        return abs(self.font.char_width(code))

    def _stand_in(self, code: int, text: str, advance: float) -> Outline:
        """An outline for a glyph that the file does not hold: its box in Symbol, or its shape in a font like Times."""
        if text.isspace():
            return []
        if self.is_symbol and code in _symbol_font():
            return _frame(_symbol_font()[code][2])
        return _usual_outline(text) or _frame(Rect(0, -0.7, advance, 0))

    def _checked(self, text: str, name: str, outline: Outline) -> str:
        """The character of a glyph, where its ink bears out what the file says or the file says nothing."""
        ink = bounds(outline)
        if text in "()[]{}√" and len(outline) == 1 and len(outline[0]) <= 5 and self.procedures is None:
            return "⎪"  # XeTeX calls the straight piece of a tall sign by the name of the whole.
        is_large = ink.height > _TALL or self.is_extension
        if text == UNKNOWN or text.isspace() or (text.isalnum() and is_large):
            shape = shape_of(outline)
            may_be_letter = text.isalnum() and not self.is_extension and not self._is_bitmap(name)
            return text if shape == UNKNOWN and may_be_letter else shape
        # A bitmap font has no name, so its codes may be those of a font of signs. Cambria's are taken from a table.
        is_supposed = self._is_bitmap(name) or ("CambriaMath" in self.name and text.isalnum())
        if is_supposed and len(text) == 1 and text not in "f𝑓O©®" and (usual := _usual_outline(text)):
            expected = bounds(usual)
            is_misplaced = max(abs(ink.top - expected.top), abs(ink.bottom - expected.bottom)) > 0.11
            return UNKNOWN if is_misplaced or (text == "=" and ink.height < 0.1) else text
        return text

    def _is_bitmap(self, name: str) -> bool:
        """Whether a glyph is from one of TeX's bitmap fonts, which pdfTeX and dvipdfmx call by its code."""
        return self.procedures is not None and bool(re.fullmatch(r"a\d+|x[0-9A-F]{2}", name))

    def _plain(self, text: str, style: str) -> str:
        """A character without its slant and weight. Calligraphic and blackboard capitals keep their own alphabets."""
        if len(text) == 1 and "A" <= text <= "Z":
            for fonts, alphabet in ((table.CALLIGRAPHIC, "SCRIPT"), (table.BLACKBOARD, "DOUBLE-STRUCK")):
                if fonts.search(self.name):
                    return _capital(alphabet, text)
        if re.match(r"MATHEMATICAL (?!.*(SCRIPT|STRUCK|FRAKTUR))|LATIN SMALL LIGATURE", style):
            parts = unicodedata.decomposition(text[0]).split()[1:]
            text = "".join(chr(int(part, 16)) for part in parts) + text[1:] if parts else text
        return text.translate(table.SAME)

    def _name_and_outline(self, code: int) -> tuple[str, Outline | None]:
        """The glyph's name, if it has one, and its outline, if the file holds it."""
        name = self.names.get(code, "")
        if self.procedures is not None:
            procedure = resolve1(self.procedures.get(name))
            matrix = [float(entry) for entry in list_value(self.entries["FontMatrix"])]
            return name, _drawn(procedure.get_data(), matrix) if procedure else None
        if self.program is None:
            return name, None
        index = self._index(self.program, code, name)
        try:
            outline = _outline(self.program, index)
        except RuntimeError:
            return name, None
        if not name and self.program.face_flags & ft2font.FaceFlags.GLYPH_NAMES:
            name = self.program.get_glyph_name(index)
        return name, outline if index or self.font.is_multibyte() else None

    def _index(self, program: ft2font.FT2Font, code: int, name: str) -> Any:
        """Which glyph of the program a code selects (ISO 32000-1, 9.6.6 and 9.7.4)."""
        if self.font.is_multibyte():
            indices = resolve1(self.entries.get("CIDToGIDMap"))
            is_mapped = isinstance(indices, PDFStream)
            return int.from_bytes(indices.get_data()[2 * code : 2 * code + 2]) if is_mapped else code
        if name and (index := program.get_name_index(name)):
            return index
        encoded = getattr(self.font, "cid2unicode", {}).get(code, "") if "Encoding" in self.entries else ""
        if len(encoded) == 1 and not self.is_symbol and program.num_charmaps:
            program.set_charmap(0)
            if index := program.get_char_index(ord(encoded)):
                return index
        for number in reversed(range(program.num_charmaps)):
            program.set_charmap(number)
            if index := program.get_char_index(0xF000 + code) or program.get_char_index(code):
                return index
        return 0

    def _text(self, code: int, name: str) -> str:
        if table.MISNAMED.search(self.name):
            return UNKNOWN
        if self._is_bitmap(name):
            return table.BITMAP.get(code, chr(code) if 32 < code < 127 else UNKNOWN)
        if name in table.SYMBOL_FORMS and (self.is_symbol or self.font.italic_angle):
            return table.SYMBOL_FORMS[name]
        stem = name.partition(".")[0]
        if stem in table.NAMES or (table.SIZE.search(stem) and _named(stem)):
            return _named(stem)
        text = self._mapped(code)
        if "Cambria" in self.name and self.font.is_multibyte():
            text = self._from_word(code, text)
        if (own_code := self._own_code(code, text or _named(name))) is not None:
            if table.EXTRA.search(self.name):
                return table.MT_EXTRA.get(own_code, UNKNOWN)
            return _symbol_font()[own_code][0] if own_code in _symbol_font() else UNKNOWN
        if len(text) == 1 and "\uf8e5" <= text <= "\uf8fe":  # Adobe's private codes for the pieces of brackets.
            name = next((known for known in table.NAMES if agl.toUnicode(known) == text), "")
        for candidate in (text, _named(name), self._encoded(code, name)):
            if candidate and all(unicodedata.category(part) not in ("Co", "Cc", "Cn", "Cs") for part in candidate):
                return candidate
        return UNKNOWN

    def _own_code(self, code: int, text: str) -> int | None:
        """The code of a glyph in Symbol or MT Extra, where the file gives it as private use or as a Latin character."""
        is_extra, is_simple = bool(table.EXTRA.search(self.name)), not self.font.is_multibyte()
        if len(text) > 1 or not (self.is_symbol or is_extra or "OpenSymbol" in self.name):
            return None
        if "\uf020" <= text <= "\uf0ff":
            return ord(text) - 0xF000
        if "OpenSymbol" in self.name or text > "\xff":
            return None
        if not text:
            return code if is_simple and self.characters is None and not self.names else None
        is_foreign = is_extra or (text not in "-*·" and all(text != entry[0] for entry in _symbol_font().values()))
        return ord(text) if is_foreign or (is_simple and ord(text) == code) else None

    def _from_word(self, code: int, text: str) -> str:
        """Mend Word's entry for a glyph of Cambria Math. It may be doubled, and be that of the letter before."""
        is_letter = len(set(text)) == 1 and unicodedata.name(text[0], "").startswith(("MATHEMATICAL", "PLANCK"))
        is_number = 0x500 < code < 0x1D00 and text == chr(code)
        if code in table.CAMBRIA and (is_letter or is_number or not text):
            return table.CAMBRIA[code]
        if is_letter:
            entries = getattr(self.characters, "cid2unichr", {}).values()
            alike = [entry for entry in entries if entry[:1] == text[0]]
            return UNKNOWN if len(alike) > 1 and max(map(len, alike)) > 1 else text[0]
        return UNKNOWN if is_number else text

    def _mapped(self, code: int) -> str:
        """What the font's ToUnicode table says of a code."""
        try:
            return self.characters.get_unichr(code).replace(UNKNOWN, "") if self.characters else ""
        except (KeyError, ValueError):
            return ""

    def _encoded(self, code: int, name: str) -> str:
        """What a standard encoding says of a code. It says nothing of a glyph with another name, or of a sign."""
        if name or table.MATH.search(self.name):
            return ""
        try:
            return self.font.to_unichr(code)
        except (PDFUnicodeNotDefined, ValueError):
            return ""


def _named(name: str) -> str:
    """The character for a glyph's name, or an empty text."""
    stem = name if name in table.NAMES else table.SIZE.sub("", name)
    return table.NAMES.get(stem) or agl.toUnicode(stem)


def _capital(alphabet: str, letter: str) -> str:
    try:
        return unicodedata.lookup(f"MATHEMATICAL {alphabet} CAPITAL {letter}")
    except KeyError:
        return unicodedata.lookup(f"{alphabet} CAPITAL {letter}")


@cache
def _symbol_font() -> dict[int, tuple[str, float, Rect]]:
    """The character, the advance and the ink of each code of Adobe's Symbol."""
    metrics = afmLib.AFM(str(_FONTS / "pdfcorefonts" / "Symbol.afm"))
    found = {}
    for name in metrics.chars():
        code, advance, (left, bottom, right, top) = metrics[name]
        text = table.SYMBOL_FORMS.get(name) or _named(name) or UNKNOWN
        found[code] = text, advance / _EM, Rect(left / _EM, -top / _EM, right / _EM, -bottom / _EM)
    return found


def _differences(encoding: object) -> dict[int, str]:
    """The glyph names that an encoding gives to codes."""
    names, code = {}, 0
    for entry in list_value(encoding.get("Differences", [])) if isinstance(encoding, dict) else ():
        if isinstance(entry, int):
            code = entry
        else:
            names[code] = literal_name(entry)
            code += 1
    return names


def _program(font: PDFFont) -> ft2font.FT2Font | None:
    for key in ("FontFile", "FontFile2", "FontFile3"):
        if isinstance(stream := resolve1(font.descriptor.get(key)), PDFStream):
            try:
                return _opened(_segmented(stream) if key == "FontFile" else stream.get_data())
            except (RuntimeError, ValueError):
                return None
    return None


def _segmented(stream: PDFStream) -> bytes:
    """A Type 1 program as a PFB file, which is the form that FreeType opens from memory."""
    content, clear = stream.get_data(), int_value(stream.get("Length1", 0))
    if content.startswith(b"\x80"):
        return content
    segments = ((1, content[:clear]), (2, content[clear:]), (3, b""))
    return b"".join(struct.pack("<BBI", 0x80, kind, len(segment)) + segment for kind, segment in segments)


def _opened(content: bytes) -> ft2font.FT2Font:
    program = ft2font.FT2Font(io.BytesIO(content))
    program.set_size(_EM, 72)
    return program


def _outline(program: ft2font.FT2Font, index: Any) -> Outline:
    program.clear()
    program.load_glyph(index, _UNHINTED)
    points, codes = program.get_path()
    polygons = Curve(points, codes).to_polygons() if len(points) else []
    return [[(x / _EM, -y / _EM) for x, y in polygon.tolist()] for polygon in polygons]  # type: ignore[union-attr]


@cache
def _usual_font() -> ft2font.FT2Font:
    return _opened((_FONTS / "ttf" / "STIXGeneral.ttf").read_bytes())


def _usual_outline(text: str) -> Outline:
    index = _usual_font().get_char_index(ord(unicodedata.normalize("NFKC", text)[0] if text.isalnum() else text[0]))
    return _outline(_usual_font(), index) if index else []


def _frame(box: Rect) -> Outline:
    return [[(box.left, box.top), (box.right, box.top), (box.right, box.bottom), (box.left, box.bottom)]]


def _drawn(procedure: bytes, matrix: list[float]) -> Outline:
    """The outline of a glyph of a Type 3 font. That of a bitmap is its box."""
    polygons: list[list[tuple[float, float]]] = []
    frame: list[list[tuple[float, float]]] = []
    for operands, operator in _OPERATION.findall(procedure.split(b"BI")[0]):
        numbers = [float(operand) for operand in operands.split()]
        points = list(zip(numbers[::2], numbers[1::2], strict=False))
        if operator in (b"d1", b"re"):
            (x0, y0), (x1, y1) = points[-2:]
            x1, y1 = (x0 + x1, y0 + y1) if operator == b"re" else (x1, y1)
            (polygons if operator == b"re" else frame).append([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
        elif operator == b"m":
            polygons.append(points)
        elif polygons:
            polygons[-1] += flattened([polygons[-1][-1], *points]) if operator == b"c" else points
    is_bitmap = b"BI" in procedure or b"Do" in procedure
    return [[(x * matrix[0], -y * matrix[3]) for x, y in polygon] for polygon in (frame if is_bitmap else polygons)]


def flattened(controls: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Points along a Bézier curve after its first, by de Casteljau's algorithm."""
    found = []
    for share in (0.25, 0.5, 0.75, 1.0):
        points = [complex(*point) for point in controls]
        while len(points) > 1:
            points = [first + share * (second - first) for first, second in zip(points, points[1:], strict=False)]
        found.append((points[0].real, points[0].imag))
    return found
