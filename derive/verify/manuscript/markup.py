"""A copy of the manuscript with each repair shown in its formula: what goes is struck out, what comes is underlined.

Both are coloured too, as latexdiff has it, but the lines alone tell them apart in grey.
"""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from derive.files import MARK
from derive.verify.findings import Finding, Verification
from derive.verify.manuscript.cases import number_in
from derive.verify.manuscript.outline import Outline
from derive.verify.manuscript.paper import Quotation
from derive.verify.manuscript.source import TEX, WORD, Manuscript, Piece, SourceFile

# A line along a lone minus sign would hide it, so whatever is narrow is struck by a slash.
_PREAMBLE = r"""\RequirePackage{color}
\newsavebox{\deriveBox}
\newcommand{\deriveStruck}[2]{\sbox{\deriveBox}{\mathsurround0pt$#1#2$}%
  \ifdim\wd\deriveBox<1em\rlap{\makebox[\wd\deriveBox]{\boldmath$#1/$}}%
  \else\rlap{\rule[0.5ex]{\wd\deriveBox}{0.7pt}}\fi\usebox{\deriveBox}}
\DeclareRobustCommand{\deriveOut}[1]{\ensuremath{{\color[rgb]{0.75,0,0}\mathpalette\deriveStruck{#1}}}}
\DeclareRobustCommand{\deriveIn}[1]{\ensuremath{{\color[rgb]{0,0,0.8}\underline{\underline{#1}}}}}
\DeclareRobustCommand{\deriveNote}[1]{{\color[rgb]{0.75,0,0}\normalfont\footnotesize\sffamily[#1]}}
"""
_SIZER = r"\\(?:left|right|[bB]igg?[lrm]?)(?![A-Za-z])"
_OUTCOMES = {
    "differs": "does not hold",
    "exponential-only": "holds only for exponential times",
    "unreadable": "cannot be read",
}


class _Edit(NamedTuple):
    """In the expanded text, `start:end` becomes `text`."""

    start: int
    end: int
    text: str


def marked_copy(manuscript: Manuscript, verification: Verification, folder: Path | None = None) -> dict[str, str]:
    """The copy's name and text; nothing for a Word file. From `folder`, LaTeX finds the paper's class and figures."""
    if manuscript.kind == WORD:
        return {}
    marker = _Marker(manuscript)
    for finding in verification.findings:
        marker.mark(finding, with_note=True)
    for cell in (cell for table in verification.tables for cell in table.cells.values()):
        marker.mark(cell, with_note=False)
    text, path = marker.written(manuscript.files[0]), manuscript.path
    legend = f"{MARK} from {path.name}. What is struck out goes, and what is underlined comes."
    if manuscript.kind == TEX:
        return {f"{path.stem}.marked.tex": f"% {legend}\n{_search_path(path, folder)}{_with_preamble(text)}"}
    front = re.match(r"(?s)---\n(?=.*?\n---\n)", text)
    marked = f"---\n# {legend}\n{text[4:]}" if front else f"<!-- {legend.replace('--', '-')} -->\n\n{text}"
    return {f"{path.stem}.marked{path.suffix}": marked}


def _search_path(paper: Path, folder: Path | None) -> str:
    try:
        way = Path(os.path.relpath(paper.parent.resolve(), folder.resolve())).as_posix() if folder else "."
    except ValueError:  # They are on different drives.
        way = paper.parent.resolve().as_posix()
    is_usable = way != "." and re.fullmatch(r"[\w./: -]+", way)
    return rf"\makeatletter\def\input@path{{{{{way}/}}}}\makeatother" + "\n" if is_usable else ""


def _with_preamble(text: str) -> str:
    text = re.sub(r"\[(?:latin[19]|cp1252|ansinew)\](?=\{inputenc\})", "[utf8]", text)  # The copy is UTF-8.
    opening = re.search(r"(?m)^[^%\n]*?(\\begin\s*\{document\})", text)
    start = opening.start(1) if opening else 0
    return text[:start] + _PREAMBLE + text[start:]


def _as_printed(corrected: str, cell: Piece, judged: str) -> str:
    """The right number in the scale of its column, such as per cent."""
    printed = re.search(r"\d*\.?\d+", cell.text.replace(",", ""))
    if "e" not in judged or not printed or not number_in(corrected) or re.search(r"\de|10\s*\^", cell.text):
        return re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", corrected).replace("inf", r"\infty")
    return f"{Decimal(corrected).scaleb(-int(judged.partition('e')[2])):f}" + r"\%" * ("%" in cell.text)


def _is_balanced(latex: str) -> bool:
    depth = 0
    for brace in re.findall(r"\\.|[{}]", latex):
        depth += (brace == "{") - (brace == "}")
        if depth < 0:
            return False
    return depth == 0


def _self_contained(latex: str) -> str:
    """A part of a formula that can stand in a group of its own, which a lone \\left( or brace cannot."""
    latex = re.sub(rf"{_SIZER}\s*\.?|(?<!\\)&|\\\\|\$", "", latex)
    return latex if _is_balanced(latex) else re.sub(r"(?<!\\)([{}])", r"\\\1", latex)


class _Marker:
    def __init__(self, manuscript: Manuscript) -> None:
        self.manuscript, self.outline = manuscript, Outline(manuscript)
        self.is_tex = manuscript.kind == TEX
        self.edits: list[_Edit] = []
        self.mended: dict[Piece, object] = {}
        self.notes: dict[int, list[str]] = defaultdict(list)

    def mark(self, finding: Finding, with_note: bool) -> None:
        claim = finding.claim
        if not finding.is_fault:
            return
        texts = {"": claim.formula or claim.value, **claim.definitions}
        pieces = {name: x.text.piece for name, x in texts.items() if x and isinstance(x.text, Quotation)}
        is_shown = False
        if claim.value and "" in pieces and finding.corrected:
            is_shown = self.change(
                pieces[""], 0, len(pieces[""].text), _as_printed(finding.corrected, pieces[""], claim.value.text)
            )
        for repair in finding.diagnosis.repairs if finding.diagnosis else ():
            # A definition that several formulas share is mended once, and a repair of a whole formula is right only
            # while the definitions that it leaves alone stay so.
            kept = [name for name in finding.texts if name in pieces and repair.mends == "formula"]
            touched = dict.fromkeys([*(change.name for change in repair.changes), *kept])
            own = {name: [change for change in repair.changes if change.name == name] for name in touched}
            if all(name in pieces and self.mended.get(pieces[name], own[name]) == own[name] for name in own):
                for name in (name for name in own if pieces[name] not in self.mended):
                    self.mended[pieces[name]] = own[name]
                    shown = [self.change(pieces[name], *change[1:]) for change in own[name]]
                    is_shown |= bool(shown) and all(shown)
        is_cell = "[" in claim.id
        if with_note and not is_cell and isinstance(claim.quantity.text, Quotation):
            causes = f", and follows from {', '.join(finding.follows_from)}" if finding.follows_from else ""
            remedy = "the repair is marked" if is_shown else "see the report"
            note = f"{claim.id} {_OUTCOMES[finding.verdict]}{causes}; {remedy}"
            self.notes[self.after_maths(claim.quantity.text.piece.offsets[0])].append(note)

    def after_maths(self, offset: int) -> int:
        return next((maths.after for maths in self.outline.maths if maths.after > offset), len(self.outline.text))

    def is_maths(self, offset: int) -> bool:
        """Whether the offset stands between dollar signs or their like."""
        maths = next((maths for maths in self.outline.maths if maths.start <= offset <= maths.end), None)
        return bool(maths and (maths.before < maths.start or self.outline.text.count("$", maths.start, offset) % 2))

    def change(self, piece: Piece, start: int, end: int, new: str) -> bool:
        """Show that `piece.text[start:end]` goes and `new` comes, and say whether that could be done."""
        text = self.manuscript.text
        if sizer := re.search(rf"{_SIZER}\s*\Z", piece.text[:start]):
            start, end = sizer.start(), sizer.start() if start == end else end
        runs = list(self.runs([offset for offset in piece.offsets[start:end] if not text[offset].isspace()]))
        if not runs:
            is_after = start > 0 and (
                start == len(piece.text) or piece.text[start - 1] != " " or new.lstrip()[:1] in ")]"
            )
            point = piece.offsets[len(piece.text[:start].rstrip()) - 1] + 1 if is_after else piece.offsets[start]
            runs = [(point, point)]
        olds = [text[first:last] for first, last in runs]
        if any(not _is_balanced(old) and len(old) > 1 for old in olds):
            return False
        if any(edit.start < last and first < edit.end for first, last in runs for edit in self.edits):
            return False
        for n, ((first, last), old) in enumerate(zip(runs, olds, strict=True)):
            marks = self.marks(_self_contained(old), _self_contained(new).strip() * (n + 1 == len(runs)), first)
            # TeX still needs the partner of a \left that goes, or of a brace.
            sizers = re.findall(r"\\(left|right)(?![A-Za-z])", old)
            kept = "".join(rf"\{side}." for side in sizers) + old * (old in ("{", "}") and self.is_tex)
            self.edits.append(_Edit(first, last, kept + marks))
        return True

    def runs(self, offsets: Sequence[int]) -> Iterator[tuple[int, int]]:
        """The stretches of the manuscript that these characters fill. A row's end or an & lies between two."""
        breaks = [(a + 1, b) for a, b in pairwise(offsets) if self.manuscript.text[a + 1 : b].strip()]
        edges = [offsets[0], *(edge for pair in breaks for edge in pair), offsets[-1] + 1] if offsets else []
        return zip(edges[::2], edges[1::2], strict=True)

    def marks(self, old: str, new: str, offset: int) -> str:
        if self.is_tex:
            old = re.sub(r"\\[()]", "", old)
            return (
                "{" + rf"\,\deriveOut{{{old}}}" * bool(old) + rf"\,\deriveIn{{{new}}}" * bool(new) + r"\,}"
                if self.is_maths(offset)
                else (rf"\deriveOut{{{old}}}" * bool(old) + rf" \deriveIn{{{new}}}" * bool(new))
            )
        if not self.is_maths(offset):
            return " ".join([f"~~{old}~~"] * bool(old) + [f"**<ins>{new}</ins>**"] * bool(new))
        parts = [rf"{{\color{{red}}\cancel{{{old}}}}}"] * bool(old) + [
            rf"{{\color{{blue}}\underline{{{new}}}}}"
        ] * bool(new)
        return "{" + r"\,".join(parts) + "}"

    def note(self, notes: Sequence[str]) -> str:
        words = ". ".join(notes)
        if self.is_tex:
            return r" \deriveNote{" + re.sub(r"[^A-Za-z0-9 .,;_-]", "", words).replace("_", r"\_") + "}"
        return " **\\[" + re.sub(r"[^\w .,;-]", "", words).replace("_", r"\_") + "\\]**"

    def written(self, file: SourceFile) -> str:
        """The file with its marks, and with each \\input replaced by its file. A macro that is marked is expanded."""
        manuscript = self.manuscript
        edits = sorted([*self.edits, *(_Edit(at, at, self.note(notes)) for at, notes in self.notes.items())])
        ends = [*(stretch.offset for stretch in manuscript.stretches[1:]), len(manuscript.text)]
        replacements = {}
        for stretch, end in zip(manuscript.stretches, ends, strict=True):
            start = stretch.offset
            own = (
                [x for x in edits if (x.start < end and x.end > start) or (x.start == x.end == end)]
                if stretch.file is file
                else []
            )
            parts, position = [], start
            for edit in own:
                parts += [manuscript.text[position : edit.start], edit.text * (edit.start >= start)]
                position = max(position, min(edit.end, end))
            if own:
                replacements[stretch.start, stretch.end] = "".join([*parts, manuscript.text[position:end]])
        for inclusion in (inclusion for inclusion in manuscript.inclusions if inclusion.file is file):
            inner = self.written(inclusion.included).split(r"\endinput")[0]
            is_part = file.text.startswith(r"\subfile", inclusion.start)
            inner = re.sub(r"(?s)\A.*?\\begin\{document\}|\\end\{document\}.*", "", inner) if is_part else inner
            replacements[inclusion.start, inclusion.end] = inner.removesuffix("\n") + "\n\\relax "
        parts, position = [], 0
        for (start, end), text in sorted(replacements.items()):
            parts += [file.text[position:start], text]
            position = end
        return "".join([*parts, file.text[position:]])
