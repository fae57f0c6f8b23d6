"""Marks in a LaTeX or Markdown paper: what goes is struck out, what comes is underlined, and a note follows.

Both are coloured too, as latexdiff has it, but the lines alone tell them apart in grey.
"""

from __future__ import annotations

import os
import re
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from derive.files import MARK
from derive.tex.parser import parse
from derive.tex.tree import walk
from derive.tex.writing import TexWriter
from derive.verify.marked.editing import TranscriptEdit, edited_paper
from derive.verify.source.transcript import DelimitedMaths, Excerpt
from derive.verify.source.tree import Manuscript

# A line along a lone minus sign would hide it, so whatever is narrow is struck by a slash.
_PREAMBLE = r"""\RequirePackage{color}
\newsavebox{\deriveBox}
\newcommand{\deriveStruck}[2]{\sbox{\deriveBox}{\mathsurround0pt$#1#2$}%
  \ifdim\wd\deriveBox<1em\rlap{\makebox[\wd\deriveBox]{\boldmath$#1/$}}%
  \else\rlap{\rule[0.5ex]{\wd\deriveBox}{0.7pt}}\fi\usebox{\deriveBox}}
\DeclareRobustCommand{\deriveOut}[1]{\ensuremath{{\color[rgb]{0.75,0,0}\mathpalette\deriveStruck{#1}}}}
\DeclareRobustCommand{\deriveIn}[1]{\ensuremath{{\color[rgb]{0,0,0.8}\underline{\underline{#1}}}}}
\DeclareRobustCommand{\deriveNote}[1]{{\color[rgb]{0.75,0,0}\normalfont\footnotesize\sffamily[#1]}}
\AtBeginDocument{\providecommand{\text}[1]{\mbox{#1}}\providecommand{\operatorname}[1]{\mathop{\mathrm{#1}}}%
  \providecommand{\circledS}{\mbox{\textcircled{s}}}}
"""
_SIZER = r"\\(?:left|right|[bB]igg?[lrm]?)(?![A-Za-z])"
# The end of a table's grid, or that of the float which holds it.
_TEX_TABLE_END = re.compile(
    r"(?s)\\end\s*\{\w*(?:[tT]abular|longtable|tblr)\w?\*?\}(?:(?:(?!\\begin\{table).){0,2000}?(?=\\end\{table))?"
)
_PARAGRAPH_END = re.compile(r"(?=\n\s*\n|\n?\Z)")

Splice = tuple[Excerpt, int, int, str]


class TextMarker:
    """Gathers the marks for one paper, and writes the copy."""

    def __init__(self, manuscript: Manuscript) -> None:
        self.manuscript, self.transcript = manuscript, manuscript.transcript
        self.is_tex = manuscript.format == "tex"
        self.delimited = sorted(self.transcript.delimited)
        self.edits: list[TranscriptEdit] = []
        self.notes: dict[int, list[str]] = {}

    def change_all(self, splices: Sequence[Splice]) -> bool:
        """Show that in each excerpt `text[start:end]` goes and new LaTeX comes. If one cannot be shown, none is."""
        retyped = {x for formula in self.manuscript.retyped for y in formula.members for x in y.excerpt.positions}
        if any(retyped.intersection(excerpt.positions) for excerpt, *_ in splices):  # The file has other characters.
            return False
        edits: list[TranscriptEdit] = []
        for splice in splices:
            if not (own := self._edits_for(*splice)):
                return False
            edits += own
        if any(old.start < new.end and new.start < old.end for new in edits for old in self.edits):
            return False
        self.edits += edits
        return True

    def add_note(self, position: int, words: str) -> None:
        """Put a note after the formula at a position. A note on a cell follows its table, to leave that its shape."""
        text, maths = self.transcript.text, self._maths_at(position)
        place = maths.after if maths else position + 1
        stands_apart = bool(
            not self.is_tex and maths and maths.after - maths.end > 1 and text[place : place + 1] in "\n"
        )
        for table in self.manuscript.tables:
            last = max(cell.whole.excerpt.positions[-1] for row in table.rows for cell in row if cell.whole)
            end = (_TEX_TABLE_END if self.is_tex else _PARAGRAPH_END).search(text, last + 1)
            if end and table.location.position <= position <= last:
                place, stands_apart = end.end(), True
        note = self._note(words, stands_apart)
        if note not in self.notes.setdefault(place, []):
            self.notes[place].append(note)

    def copy(self, folder: Path | None) -> str:
        """The marked paper as one file, under a line that says what the marks mean."""
        notes = [TranscriptEdit(place, place, "".join(own)) for place, own in self.notes.items()]
        text, path = edited_paper(self.transcript, [*self.edits, *notes]), self.manuscript.path
        name = " ".join(path.name.split())
        legend = f"{MARK} from {name}. What is struck out goes, and what is underlined comes."
        if self.is_tex:
            return f"% {legend}\n{_search_path(path, folder)}{_with_preamble(text)}"
        if re.match(r"(?s)---\n.*?\n---\n", text):
            return f"---\n# {legend}\n{text[4:]}"
        return f"<!-- {legend.replace('--', '-')} -->\n\n{text}"

    def _maths_at(self, position: int) -> DelimitedMaths | None:
        index = bisect_left(self.delimited, position, key=lambda maths: maths.end)
        return next((maths for maths in self.delimited[index : index + 1] if maths.start <= position), None)

    def _edits_for(self, excerpt: Excerpt, start: int, end: int, new: str) -> list[TranscriptEdit]:
        if sizer := re.search(rf"{_SIZER}\s*\Z", excerpt.text[:start]):
            start, end = sizer.start(), sizer.start() if start == end else end
        positions = [excerpt.positions[index] for index in range(start, end) if not excerpt.text[index].isspace()]
        runs = self._runs(positions) if positions else [(_insertion_point(excerpt, start, new),) * 2]
        edits = []
        for first, last in runs:
            old = self.transcript.text[first:last]
            if len(old) > 1 and not _is_balanced(old):
                return []
            # TeX still needs the partner of a \left that goes, or of a brace.
            kept = "".join(rf"\{side}." for side in re.findall(r"\\(left|right)(?![A-Za-z])", old))
            kept += old if old in ("{", "}") and self.is_tex else ""
            comes = _self_contained(new).strip() if (first, last) == runs[-1] else ""
            edits.append(TranscriptEdit(first, last, kept + self._marks(_self_contained(old), comes, first)))
        return edits

    def _runs(self, positions: Sequence[int]) -> list[tuple[int, int]]:
        """The stretches of the transcript that some characters fill. A row's end or an & lies between two."""
        text = self.transcript.text
        breaks = [(a + 1, b) for a, b in pairwise(positions) if text[a + 1 : b].strip() not in ("", "\\")]
        edges = [positions[0], *(edge for pair in breaks for edge in pair), positions[-1] + 1]
        if text[edges[0] - 1 : edges[0] + 1] == r"\%":
            edges[0] -= 1
        return list(zip(edges[::2], edges[1::2], strict=True))

    def _marks(self, old: str, new: str, position: int) -> str:
        in_maths = self._maths_at(position) is not None
        if self.is_tex:
            forms = r"\deriveOut{%s}", r"\deriveIn{%s}"
        elif in_maths:
            forms = r"{\color{red}\cancel{%s}}", r"{\color{blue}\underline{%s}}"
        else:
            forms = "~~%s~~", "**<ins>%s</ins>**"
            new = f"${new}$" if re.search(r"\\[A-Za-z]", new) else new.replace(r"\%", "%")
        marks = [form % text for form, text in zip(forms, (old, new), strict=True) if text]
        if not in_maths:
            return " ".join(marks)
        return "{" + r"\,".join(["", *marks, ""] if self.is_tex else marks) + "}"

    def _note(self, words: str, stands_apart: bool) -> str:
        """A note in brackets, in the line or as a paragraph. Its words and its mathematics are made safe."""
        parts = re.split(r"(?<!\\)\$([^$]+)\$", words)
        parts[1::2] = [f"${TexWriter().row(parse(latex))}$" for latex in parts[1::2]]
        if not self.is_tex:
            parts[::2] = [re.sub(r"[\\`*_\[\]<>|$]", r"\\\g<0>", part) for part in parts[::2]]
            return ("\n\n" if stands_apart else " ") + f"**[{''.join(parts)}]**"
        from pylatexenc.latexencode import unicode_to_latex

        parts[::2] = [unicode_to_latex(part, unknown_char_policy="replace") for part in parts[::2]]
        return (r"\endgraf\noindent" if stands_apart else " ") + rf"\deriveNote{{{''.join(parts)}}}"


def _insertion_point(excerpt: Excerpt, index: int, new: str) -> int:
    """Where something new goes: after the sign before it, unless a space or a row's end parts them."""
    is_after = index == len(excerpt.text) or excerpt.text[index - 1] != " " or new.lstrip()[:1] in ")]"
    if index and is_after:
        return excerpt.positions[len(excerpt.text[:index].rstrip()) - 1] + 1
    return excerpt.positions[index]


def _is_balanced(latex: str) -> bool:
    return not any(atom.is_sign("{", "}") for atom in walk(parse(latex)))  # Paired braces have become groups.


def _self_contained(latex: str) -> str:
    """A part of a formula that can stand in a group of its own, which a lone \\left( or brace cannot."""
    latex = re.sub(rf"{_SIZER}\s*\.?|(?<!\\)&|\\\\|\$|\\[()]", "", latex)
    return latex if _is_balanced(latex) else re.sub(r"(?<!\\)([{}])", r"\\\1", latex)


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
