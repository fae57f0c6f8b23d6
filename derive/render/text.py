"""Users' text made safe for each target."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from derive.model import names
from derive.notation.digits import number, tex_digits
from derive.notation.words import one_line
from derive.tex.signs import TABLE

_TEX = {character: "\\" + character for character in "&%_#${}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    '"': "''",
    "“": "``",
    "”": "''",
    "‘": "`",
    "’": "'",
    "–": "--",
    "—": "---",
    "ß": r"\ss{}",
    "©": r"\textcopyright{}",
}
_TEX |= {letter: f"\\{command}{{}}" for letter, command in zip("øØæÆœŒłŁ", "o O ae AE oe OE l L".split(), strict=True)}
_MATH = {sign.text: sign.latex for sign in TABLE if not sign.text.isascii() and not sign.arguments}
_MATH |= {other: sign.latex for sign in TABLE if sign.role == "operator" for other in sign.spellings if len(other) == 1}
_MATH |= {"′": r"{}^\prime", "°": r"{}^\circ"}
_MATH |= {low: f"{{}}_{digit}" for digit, low in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_MATH |= {high: f"{{}}^{digit}" for digit, high in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_LONGEST_WORD = 21
_LONGEST_LINE = 2_000


def tex(text: str) -> str:
    """Text for pdflatex, in ASCII. A letter that its fonts lack is shown by its code point."""
    words, run = [], 0
    for word in unicodedata.normalize("NFC", one_line(text)).split():
        letters = [_tex_letter(character) for character in word]
        if len(word) > _LONGEST_WORD:
            letters = [
                x + (r"\allowbreak{}" if n % 6 == 5 else "") + ("%\n" if n % 600 == 599 else "")
                for n, x in enumerate(letters)
            ]
        # TeX reads lines of bounded length.
        run = 0 if run > _LONGEST_LINE else run + sum(map(len, letters))
        words.append(("" if run else "\n") + "".join(letters))
    return " ".join(words)


def _tex_letter(character: str) -> str:
    if character in _TEX:
        return _TEX[character]
    if character in _MATH:
        return f"\\ensuremath{{{_MATH[character]}}}"
    if character.isascii():
        return character
    if (plain := names.plain_letters(character)) != character:
        return "".join(map(_tex_letter, plain))
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return rf"{{\tiny U+{ord(character):04X}\,}}\allowbreak{{}}"


def markdown(text: str) -> str:
    """Text in which nothing is read as Markdown, HTML or mathematics."""
    return re.sub(r"([\\`*\[\]<>|$&#~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", one_line(text))


def comment(text: str) -> str:
    """Text for a comment or a docstring in Python, C or PRISM. Nothing in it can end one."""
    text = one_line(text).replace("\\", "/").replace('"', "'")
    return re.sub(r"\*(?=/)|/(?=[*/])|\?(?=\?)", r"\g<0> ", text)


def csv_text(text: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    text = one_line(text)
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text


def tex_number(value: float, digits: int = 7) -> str:
    """A number for math mode."""
    return tex_digits(number(value, digits))


def aligned(rows: Sequence[Sequence[str]], left: int = 1, columns: str = "") -> str:
    """Rows as columns of text: the first `left` flush left, the others flush right. `columns` may say so by l and r."""
    from tabulate import tabulate

    kinds = columns or ("l" * left).ljust(len(rows[0]) if rows else 0, "r")
    sides = ["right" if kind == "r" else "left" for kind, _ in zip(kinds, rows[0] if rows else (), strict=False)]
    return tabulate(rows, tablefmt="plain", colalign=sides, disable_numparse=True) if rows else ""
