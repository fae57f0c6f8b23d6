"""The characters of word processors and the wrappers of equation editors, as plain LaTeX.

Each plain character remembers where it came from, so that a repair can be shown in the text as it was printed.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from derive.model import names
from derive.model.expressions import plain_signs

_SIGNS = {
    **dict.fromkeys("′’‘ʹ´ʼ", "'"),
    **dict.fromkeys("×✕", r"\times "),
    **dict.fromkeys("·⋅∙•", r"\cdot "),
    **dict.fromkeys("∑Σ", r"\sum "),
    **dict.fromkeys("∅Øø", r"\phi "),
    **dict.fromkeys("Ⓢⓢ", r"\circledS "),
    **dict.fromkeys("Ⓒⓒ", "©"),
    **dict.fromkeys("→⟶", r"\to "),
    **dict.fromkeys("…⋯", r"\dots "),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\u2062\u2063\ufeff\u00ad▒", " "),  # Word's invisible operators.
    "″": "''",
    "∞": r"\infty ",
    "∏": r"\prod ",
    "∫": r"\int ",
    "√": r"\sqrt ",
    "∂": "d",
    "∈": r"\in ",
    "〖": "{",
    "〗": "}",
    "⁎": "*",
    "＊": "*",
    "∣": "|",
    "│": "|",
}
_COMBINING = {"\u0304": "bar", "\u0305": "bar", "\u0303": "tilde", "\u0302": "hat"}
_OVERSET = {r"\sim": "tilde", "~": "tilde", r"\wedge": "hat", r"\land": "hat"}
_LIM = r"(?:\\lim|(?<![A-Za-z\\])[Ll]im|(?:\\(?:mathrm|text|operatorname)\*?\s*\{\s*(?:[Ll]im|Lt)\s*\}))"
_WRAPPED_LIM = rf"(?:\\mathop\s*\{{\s*{_LIM}\s*\}}|\{{\s*{_LIM}\s*\}}|{_LIM})"
_LOWERED = "₀-₉ᵢⱼₖₙ"


def _accented(match: re.Match[str]) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", match[0]))
    if marks and marks[0] in _COMBINING:
        return f"\\{_COMBINING[marks[0]]}{{{names.plain_letters(letter)}}}"
    return _SIGNS.get(match[0]) or names.plain_letters(plain_signs(match[0]))


def _unwrapped(match: re.Match[str]) -> str:
    """What a font holds. A letter is kept apart from any command before it, and a command from what follows."""
    inside = match[1].strip() or " "
    return " " * inside[0].isalpha() + inside + " " * bool(re.search(r"\\[A-Za-z]+$", inside))


_REWRITES: list[tuple[str, Callable[[re.Match[str]], str]]] = [
    (rf"\\underset\s*\{{((?:[^{{}}]|\{{[^{{}}]*\}})*)\}}\s*\{{\s*{_WRAPPED_LIM}\s*\}}", lambda m: rf"\lim_{{{m[1]}}}"),
    (rf"{_WRAPPED_LIM}(?=\s*(?:\\limits|_))", lambda _: r"\lim"),
    (
        r"\\(?:overset|stackrel)\s*\{\s*(\\sim|~|\\wedge|\\land|-|\\_|_|¯|‾|―|\\text\{[-¯‾]\})\s*\}",
        lambda m: "\\" + _OVERSET.get(m[1], "bar"),
    ),
    # A word that is set letter by letter, and a bracket that stands alone in braces.
    (r"(?:\\(?:mathrm|text)\{[A-Z]\}){3,}", lambda m: rf"\mathrm{{{re.sub('[^A-Z]', '', m[0])}}}"),
    (r"(?:\\(?:mathrm|text))?\{\s*([][()])\s*\}", lambda m: m[1]),
    # Bold face means nothing, and nor does an upright face on signs, on digits, on dt or on Greek letters.
    (r"(?<![_^])\\(?:mathbf|boldsymbol|bm|textbf)\s*\{([^{}]*)\}", _unwrapped),
    (r"(?<![_^])\\(?:mathrm|text|mathit)\s*\{([^{}A-Za-z]+|\s*d[tuvxyA-Z]\s*|[^{}\s]*[α-ω][^{}\s]*)\}", _unwrapped),
    (r"M\.\s?T\.\s?([ST])\.\s?F\b\.?", lambda m: f"MT{m[1]}F"),
    (
        r"\\mathop\s*(\\?[A-Za-z]+)\s*\\limits\s*\^\s*(\\sim|\\wedge|-|\\_)",
        lambda m: f"\\{_OVERSET.get(m[2], 'bar')}{{{m[1]}}}",
    ),
    (r"\\mathord\s*\{\s*\\left\s*/\s*\{\s*\\vphantom.*?\\nulldelimiterspace\s*\}|\\middle\s*/", lambda _: "/"),
    (r"\\(?:emptyset|varnothing|O)(?![A-Za-z])", lambda _: r"\phi"),
    (r"\\up(?=(?:alpha|beta|gamma|delta|theta|lambda|mu|phi|psi|pi|eta)(?![A-Za-z]))", lambda _: "\\"),
    (rf"[{_LOWERED}]+(?:[,.][{_LOWERED}]+)*", lambda m: "_{" + names.plain_letters(m[0]) + "}"),
    ("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁽⁾]+", lambda m: "^{" + names.plain_letters(m[0]).replace("−", "-") + "}"),
    ("[^\\W\\d_][\u0302-\u0305]|[^\x00-\x7f]", _accented),
]
_PATTERNS = [(re.compile(pattern), replacement) for pattern, replacement in _REWRITES]
_ANY = re.compile("|".join(f"(?:{pattern})" for pattern, _ in _REWRITES))


class PlainText(NamedTuple):
    """`origins[n]` is the span of `printed` that the nth character of `text` stands for."""

    printed: str
    text: str
    origins: tuple[tuple[int, int], ...]

    def span(self, start: int, end: int) -> tuple[int, int]:
        """The stretch of the printed text that a stretch of the plain one stands for."""
        if start < end:
            return self.origins[start][0], self.origins[end - 1][1]
        position = self.origins[start - 1][1] if start else 0
        return position, position


@lru_cache(maxsize=1 << 10)
def plain_text(printed: str) -> PlainText:
    """A formula in plain LaTeX, with the way back to its printed text."""
    pieces: list[str] = []
    origins: list[tuple[int, int]] = []
    position = 0
    for found in _ANY.finditer(printed):
        new = next(make(match) for pattern, make in _PATTERNS if (match := pattern.match(printed, found.start())))
        if len(found[0]) > 2 and not new.isascii():
            new = plain_text(new).text  # What a wrapper holds may have such characters too.
        pieces += [printed[position : found.start()], new]
        origins += [*((n, n + 1) for n in range(position, found.start())), *[found.span()] * len(new)]
        position = found.end()
    origins += [(n, n + 1) for n in range(position, len(printed))]
    return PlainText(printed, "".join([*pieces, printed[position:]]), tuple(origins))
