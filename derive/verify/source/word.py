"""The reader of Word files. Each character of the transcript leads back to the run or equation that it came from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from derive.errors import DeriveError, Place
from derive.verify.source.blocks import HOLE, DraftBlock, DraftCell, DraftTable, DraftText, MathsPiece, PaperDraft
from derive.verify.source.braces import as_typeset
from derive.verify.source.titles import typed_heading_level
from derive.verify.source.transcript import Excerpt, Origin, SourceFile, Transcript, joined
from derive.verify.source.word_file import (
    IS_ON,
    Element,
    accept_changes,
    equations_as_latex,
    notes_of,
    open_document,
    select,
)

# The font Symbol shows these signs for those characters (Adobe's Symbol encoding).
_SYMBOL_FONT = str.maketrans(
    "abcdefghijklmnopqrstuvwxyzDFGLPQSWXY£³¹»º´×¥òå®ÎÓÄÅ¢",
    "αβχδεφγηιϕκλμνοπθρστυϖωξψζΔΦΓΛΠΘΣΩΞΨ≤≥≠≈≡×⋅∞∫∑→∈©⊗⊕′",
)
_CHARACTERS = {"tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_SCRIPT_MARKS = {"subscript": "_{", "superscript": "^{"}
_SAME_SCRIPT = re.compile(r"(?P<first>(?P<mark>[_^])\{[^{}]*)(?:\}(?P=mark)\{[^{}]*)+")
_TYPED_LATEX = re.compile(r"\$\$(?P<display>[^$]+)\$\$")
_MATHTYPE_ADVICE = "in Word, choose MathType > Convert Equations > to Office Math, or right-click one and convert it"
# A picture lower than this, in English Metric Units (2.5 cm), is more likely an equation than a figure.
_TALLEST_EQUATION = 900_000
_LEAST_SHIFT = 4  # Half points. Text is moved by less only to align it.
_WIDEST_SPAN = 63  # Word allows no more columns.


def read_word(path: Path) -> tuple[PaperDraft, list[DraftBlock]]:
    """The draft and the blocks of a .docx file, as Word shows it with all changes accepted."""
    try:
        reader = _WordReader(path)
    except DeriveError as error:
        raise DeriveError(error.at(Place(str(path)))) from None
    blocks = reader.blocks(reader.body)
    reader.draft.transcript.text = "".join(reader.written)
    return reader.draft, blocks


def _name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _within(element: Element, names: tuple[str, ...]) -> Iterator[Element]:
    """The outermost elements of these names, whatever wraps them, such as a link, a field or a content control."""
    for child in element:
        if _name(child) in names:
            yield child
        else:
            yield from _within(child, names)


def _count(element: Element, path: str) -> int:
    value = select(element, f"string({path}/@w:val)")
    return min(int(value), _WIDEST_SPAN) if re.fullmatch("[0-9]{1,9}", value) else 0


def _shift(run: Element, text: str) -> str:
    """The script that a short run is, if the author has raised or lowered it by hand."""
    half_points = select(run, "number(w:rPr/w:position/@w:val)")
    if abs(half_points) >= _LEAST_SHIFT and re.fullmatch(r"\S{1,8} ?", text):
        return "superscript" if half_points > 0 else "subscript"
    return ""


class _WordReader:
    def __init__(self, path: Path) -> None:
        document = open_document(path)
        self.body = select(document.element, "w:body")[0]
        self.indices = {element: index for index, element in enumerate(self.body.iter())}
        self.styles = {style.styleId: style for style in select(document.styles.element, "w:style")}
        self.notes = notes_of(document)
        roots = [self.body, *self.notes.values()]
        for root in roots:
            accept_changes(root)
        equations = [equation for root in roots for equation in select(root, ".//m:oMath[.//m:t or .//w:t]")]
        self.latex = dict(zip(equations, equations_as_latex(equations), strict=True)) if equations else {}
        self.draft = PaperDraft("word", Transcript([SourceFile(path, "")]))
        self.written: list[str] = []
        self.length = self.index = 0
        self.asides: list[Element] = []  # Footnotes and text boxes, which are read after their paragraph.

    def write(self, text: str, element: Element) -> Excerpt:
        """Add text to the transcript. That of a footnote leads back to the element that was written before it."""
        transcript, start = self.draft.transcript, self.length
        self.index = self.indices.get(element, self.index)
        transcript.origins.append(Origin(start, transcript.files[0], self.index, self.index + 1, False))
        self.written.append(text)
        self.length += len(text)
        return Excerpt(text, tuple(range(start, self.length)))

    def blocks(self, container: Element) -> list[DraftBlock]:
        blocks: list[DraftBlock] = []
        parts: list[Excerpt] = []
        for element in _within(container, ("p", "tbl", "altChunk")):
            if _name(element) == "tbl":
                blocks += self.table(element)
                continue
            if _name(element) == "altChunk":
                self.draft.leave_unread("file", self.length, "a document that is embedded in this one was not read")
            parts += map(self.inline, _within(element, ("r", "oMath")))
            if select(element, "w:pPr/w:rPr/*[self::w:del or self::w:moveFrom] and following-sibling::*[1]/self::w:p"):
                continue  # The end of this paragraph was deleted.
            blocks += self.paragraph(element, joined(parts))
            parts = []
            while self.asides:
                blocks += self.blocks(self.asides.pop(0))
        return blocks

    def paragraph(self, element: Element, text: Excerpt) -> list[DraftText]:
        def one_script(scripts: re.Match[str]) -> Excerpt:
            return text.cut(*scripts.span()).replaced(re.compile(r"\}[_^]\{"))

        def held(typed: re.Match[str]) -> Excerpt:
            piece = MathsPiece(self.draft.latex(text.cut(*typed.span("display"))), is_display=True)
            return self.draft.hold(piece, text.positions[typed.start()])

        text = text.replaced(_SAME_SCRIPT, one_script)
        text = text.replaced(_TYPED_LATEX, held).stripped()
        style = self.styles.get(select(element, "string(w:pPr/w:pStyle/@w:val)"))
        style_name = "" if style is None else select(style, "string(w:name/@w:val)").lower()
        if style_name == "source code":
            return []
        is_bold = not select(element, f".//w:r[normalize-space(w:t)][not(w:rPr/w:b[{IS_ON}])]")
        is_listed = bool(select(element, "w:pPr/w:numPr")) or style_name.startswith("list")
        level = typed_heading_level(text.text, is_bold)
        if (heading := re.fullmatch(r"heading (\d)", style_name)) and typed_heading_level(text.text[:120], True):
            level = typed_heading_level(text.text, is_bold=False) or int(heading[1]) + 1
        return [DraftText(text, level, is_listed and not level)] if text.text else []

    def inline(self, element: Element) -> Excerpt:
        if _name(element) == "r":
            return self.run(element)
        position = self.write(" ", element).positions[0]
        if not self.latex.get(element):
            if select(element, "normalize-space(.)"):
                self.draft.leave_unread("formula", position, "one of Word's equations could not be converted")
                return self.write(HOLE, element)
            return Excerpt()
        is_display = _name(element.getparent()) == "oMathPara"
        latex = as_typeset(self.write(self.latex[element], element))
        return self.draft.hold(MathsPiece(latex, is_display), position)

    def run(self, run: Element) -> Excerpt:
        style = self.styles.get(select(run, "string(w:rPr/w:rStyle/@w:val)"))
        if style is not None and select(style, f"w:rPr/w:vanish[{IS_ON}]"):
            return Excerpt()
        text = "".join(self.characters(child, run) for child in run)
        text = re.sub("[\uf020-\uf0ff]", lambda sign: chr(ord(sign[0]) - 0xF000).translate(_SYMBOL_FONT), text)
        if select(run, "string(w:rPr/w:rFonts/@w:ascii)") == "Symbol":
            text = text.translate(_SYMBOL_FONT)
        sources = [run] if style is None else [run, style]
        script = "".join(select(source, "string(w:rPr/w:vertAlign/@w:val)") for source in sources)
        if (mark := _SCRIPT_MARKS.get(script or _shift(run, text))) and text.strip():
            text = mark + text.replace(" ", "") + "}" + (" " if text.endswith(" ") else "")
        return self.write(text, run) if text else Excerpt()

    def characters(self, child: Element, run: Element) -> str:
        """The text of one part of a run. What it holds besides is noted as unread, or kept for later."""
        match _name(child):
            case "t":
                return child.text or ""
            case "sym":
                code = select(child, "string(@w:char)")
                return chr(int(code, 16)) if re.fullmatch("(?i)[0-9a-cf][0-9a-f]{3}", code) and code > "001F" else "?"
            case "footnoteReference" | "endnoteReference":
                key = (_name(child).removesuffix("Reference"), select(child, "string(@w:id)"))
                self.asides += [self.notes.pop(key)] if key in self.notes else []
            case "instrText" if re.match(r"\s*EQ\s", child.text or ""):
                self.draft.leave_unread("formula", self.write(" ", run).positions[0], "an EQ field cannot be read")
                return HOLE
            case "object" | "drawing" | "pict" | "AlternateContent":
                return self.embedded(child, run)
        return _CHARACTERS.get(_name(child), "")

    def embedded(self, element: Element, run: Element) -> str:
        self.asides += _within(element, ("txbxContent",))
        program = select(element, "string(.//@ProgID)")
        is_small = select(element, f"boolean(.//wp:extent[@cy < {_TALLEST_EQUATION}]) and boolean(.//pic:pic)")
        position = self.write(" ", run).positions[0]
        if program.startswith(("Equation", "MathType")):
            self.draft.leave_unread("mathtype", position, "a MathType equation cannot be read", _MATHTYPE_ADVICE)
        elif program.startswith("Excel.Sheet"):
            self.draft.leave_unread("table", position, "an embedded spreadsheet cannot be read", "paste it as a table")
        elif is_small or (not program and select(element, ".//*[local-name()='imagedata']")):
            self.draft.leave_picture(position)
        else:
            return ""
        return HOLE

    def table(self, element: Element) -> list[DraftBlock]:
        table = DraftTable(self.write(" ", element).positions[0], [])
        inner: list[DraftBlock] = []
        for row in _within(element, ("tr",)):
            cells = [DraftCell(Excerpt(), self.length) for _ in range(_count(row, "w:trPr/w:gridBefore"))]
            above = table.rows[-1] if table.rows else []
            for cell in _within(row, ("tc",)):
                position, blocks = self.write(" ", cell).positions[0], self.blocks(cell)
                inner += [block for block in blocks if isinstance(block, DraftTable)]
                text = joined([block.text for block in blocks if isinstance(block, DraftText)], "\n")
                own = DraftCell(text, text.positions[0] if text.text else position)
                if select(cell, "w:tcPr/w:vMerge[not(@w:val='restart')]") and len(cells) < len(above):
                    own = above[len(cells)]
                elif select(cell, "w:tcPr/w:hMerge[not(@w:val='restart')]") and cells:
                    own = cells[-1]
                cells += [own] * max(1, _count(cell, "w:tcPr/w:gridSpan"))
            table.rows.append(cells)
        return [table, *inner]
