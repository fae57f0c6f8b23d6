"""A diagram in TikZ. It needs no TikZ library."""

from __future__ import annotations

from itertools import groupby

from derive.diagram import geometry
from derive.diagram.geometry import Diagram
from derive.diagram.labels import Label, Run
from derive.model import names
from derive.render.templates import render
from derive.render.text import tex
from derive.tex.signs import SIGNS

_SIGNS = {sign: SIGNS[sign].latex + " " for sign in "·×⋯"} | {"−": "-", " ": r"\,", "_": r"\_"}
_SIGNS |= {letter: names.latex(name) + " " for letter, name in names.GREEK.items() if name in names.GREEK_NAMES}


def _run_latex(run: Run) -> str:
    text = "".join(_SIGNS.get(character, character) for character in run.text)
    if run.is_italic:
        return text if len(run.text) == 1 else rf"\mathit{{{text}}}"
    return rf"\mathrm{{{text}}}" if any(c.isascii() and c.isalpha() for c in run.text) else text


def label_latex(label: Label) -> str:
    """The label for math mode."""
    forms = {"base": "{}", "sub": "_{{{}}}", "super": "^{{{}}}"}
    return "".join(
        forms[level].format("".join(map(_run_latex, runs))) for level, runs in groupby(label, lambda run: run.level)
    )


def _point(z: complex) -> str:
    return f"({round(z.real, 2) + 0.0:g},{round(z.imag, 2) + 0.0:g})"


def _caption(text: str) -> str:
    """A state's caption for text mode, or nothing if pdflatex lacks one of its letters: code points would not fit."""
    return "" if "U+" in tex(text) else tex(text)


def tikz(diagram: Diagram) -> str:
    """The `tikzpicture`. Its fonts have fixed sizes, so the labels fit under any document class."""
    return render("diagram.tex", diagram=diagram, sizes=geometry, point=_point, latex=label_latex, caption=_caption)
