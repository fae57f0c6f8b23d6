"""A symbol as printed, taken apart: its letter, subscript, superscript, accent and any fixed argument."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from derive import limits
from derive.model import names
from derive.verify.reading.characters import plain_text

BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
FONT = r"\\(?:math(?:rm|it|bf|sf|cal|normal)|text(?:rm|it|bf|normal)?|operatorname\*?|boldsymbol|bm|mbox)(?![A-Za-z])"
ACCENT = re.compile(r"\\(?:wide)?(tilde|hat|bar|overline)(?![A-Za-z])\s*")
ACCENTS = {"tilde": "~", "hat": "^", "bar": "-", "overline": "-"}
_STYLED = re.compile(rf"{FONT}\s*\{{([^{{}}]*)\}}")
_GAP = r"(?:\s|\\[,;:! ]|\{\s*\})*"
_SCRIPT = re.compile(rf"{_GAP}([_^])\s*")
_UNBRACED = re.compile(rf"[0-9]+(?:\.[0-9]+)?|{FONT}{BRACED}|\\[A-Za-z]+|\*+|'|[^\W_]")
_PRIMES = re.compile(rf"{_GAP}('+)")
_TRAILING_DIGITS = re.compile(r"[0-9]+(?!\.?[0-9])")
# Stars and primes, round a short tag such as R or (2,3).
_MARKED = re.compile(r"([*']*)(\([A-Za-z0-9,.]*\)|[A-Za-z0-9]{0,4})([*']*)")
_ARGUMENT = re.compile(rf"{_GAP}(?:\\left\s*)?\({_GAP}(0|\\infty|\\tau|[a-z]){_GAP}(?:\\right\s*)?\)")
_COMMAND = re.compile(r"\\([A-Za-z]+)")
_AT_ZERO = re.compile(r"\s*(?:\\(?:right|[bB]igg?r?)\s*)?\|\s*_\s*\{\s*s\s*=\s*0\s*\}$")
_ANY_WORD = re.compile(r"[A-Za-z]{2,}(?:_[A-Za-z]{2,})*")
_IN_SCRIPTS = {"prime": "'", "ast": "*", "star": "*", "cdot": ".", "_": "_", "colon": ";", "to": ",", "rightarrow": ","}
_UNSEEN = re.compile(rf"{FONT}|\\(?:left|right|rm|it|scriptstyle)(?![A-Za-z])|\\[,;:! ]")


class PrintedSymbol(NamedTuple):
    """The superscript is a tag, then stars, then primes, in whatever order they were printed."""

    stem: str
    subscript: str = ""
    superscript: str = ""
    argument: str = ""
    accent: str = ""

    @property
    def name(self) -> str:
        """The key of the model's name that this would be."""
        return names.key(f"{self.stem}_{self.subscript}")

    @property
    def latex(self) -> str:
        """The symbol in plain LaTeX, for a note."""
        stem = f"\\{self.stem}" if self.stem in names.GREEK_NAMES else self.stem
        stem = {"~": r"\tilde{%s}", "^": r"\hat{%s}", "-": r"\bar{%s}"}.get(self.accent, "%s") % stem
        scripts = [f"{sign}{{{text}}}" for sign, text in (("_", self.subscript), ("^", self.superscript)) if text]
        return stem + "".join(scripts) + (f"({self.argument})" if self.argument else "")

    @property
    def tag(self) -> str:
        """The superscript without its stars and primes, as R in B^{R*} or (2) in p^{(2)}."""
        return self.superscript.rstrip("*'")

    @property
    def stars(self) -> int:
        """How many stars it has."""
        return self.superscript[len(self.tag) :].count("*")

    @property
    def primes(self) -> int:
        """How many primes it has."""
        return self.superscript[len(self.tag) :].count("'")


class Scan(NamedTuple):
    """A symbol found in a text. `exponent` is the span of a superscript that is taken as a power instead."""

    symbol: PrintedSymbol
    end: int
    exponent: tuple[int, int] | None = None


class _Pieces(NamedTuple):
    """A symbol while it is read. `raised` is the span of a superscript that may be a tag or a power."""

    stem: str
    end: int
    accent: str = ""
    subscript: str = ""
    tag: str = ""
    marks: str = ""
    raised: tuple[int, int] | None = None


def closing_brace(text: str, start: int) -> int | None:
    """The position after the brace that closes the one at `start`, if one opens there."""
    if not text.startswith("{", start):
        return None
    depth = 0
    for match in re.compile(r"\\.|[{}]").finditer(text, start):
        depth += (match[0] == "{") - (match[0] == "}")
        if not depth or depth > limits.NESTING:
            return None if depth else match.end()
    return None


def bare(script: str) -> str:
    """A script without its braces, fonts and backslashes."""
    script = re.sub(r"\\([A-Za-z]+|_)", lambda match: _IN_SCRIPTS.get(match[1], match[1]), _UNSEEN.sub("", script))
    return re.sub(r"[\s{}\\^]", "", script).translate(str.maketrans(names.GREEK))


def script_at(text: str, position: int) -> tuple[str, int, int] | None:
    """The sub- or superscript at a position: its sign, _ or ^, and the span of what it holds, with any braces."""
    if not (match := _SCRIPT.match(text, position)):
        return None
    if text.startswith("{", match.end()):
        end = closing_brace(text, match.end())
    else:
        end = found.end() if (found := _UNBRACED.match(text, match.end())) else None
    return (match[1], match.end(), end) if end else None


def _enclosed(text: str, start: int, words: re.Pattern[str]) -> _Pieces | None:
    """The one symbol that the braces at `start` hold, as equation editors write it."""
    end = closing_brace(text, start)
    inside = text[: end - 1].rstrip() if end else ""
    opening = re.compile(r"\s*(?:\\(?:rm|it|bf)(?![A-Za-z])\s*)?").match(inside, start + 1)
    inner = _pieces(inside, opening.end(), words) if opening and end else None
    return inner._replace(end=end) if inner and end and inner.end == len(inside) else None


def _stem(text: str, start: int, words: re.Pattern[str]) -> _Pieces | None:
    if match := ACCENT.match(text, start):
        is_braced = text.startswith("{", match.end())
        inner = _enclosed(text, match.end(), words) if is_braced else _letter(text, match.end(), None)
        return inner._replace(accent=ACCENTS[match[1]]) if inner and not inner.accent else None
    if (match := _STYLED.match(text, start)) and re.fullmatch(r"[^\W\d_]\w*", word := bare(match[1])):
        return _Pieces(word.removeprefix("var") if word[3:] in names.GREEK_NAMES else word, match.end())
    return _enclosed(text, start, words) if text.startswith("{", start) else _letter(text, start, words)


def _letter(text: str, start: int, words: re.Pattern[str] | None) -> _Pieces | None:
    if match := _COMMAND.match(text, start):
        word = match[1].removeprefix("var")
        return _Pieces(word, match.end()) if word in names.GREEK_NAMES else None
    if words and (match := words.match(text, start)):
        return _Pieces(match[0], match.end())
    letter = text[start : start + 1]
    return _Pieces(names.GREEK.get(letter, letter), start + 1) if letter.isalpha() else None


def _pieces(text: str, start: int, words: re.Pattern[str]) -> _Pieces | None:
    found = _stem(text, start, words)
    if found and not found.subscript and text[found.end - 1].isalpha():
        digits = _TRAILING_DIGITS.match(text, found.end)  # lambda1, or p01, as typed without LaTeX.
        found = found._replace(subscript=digits[0], end=digits.end()) if digits else found
    while found:
        sign, first, end = script_at(text, found.end) or ("", 0, 0)
        content = bare(text[first:end])
        marked = _MARKED.fullmatch(content) if sign == "^" and found.stem != "e" else None
        if sign == "_" and not found.subscript:
            found = found._replace(subscript=content, end=end)
        elif primes := _PRIMES.match(text, found.end):
            found = found._replace(marks=found.marks + primes[1], end=primes.end())
        elif marked and (marked[1] or marked[3] or not content) and not (marked[2] and found.tag):
            found = found._replace(tag=found.tag + marked[2], marks=found.marks + marked[1] + marked[3], end=end)
        elif sign == "^" and not found.raised:
            found = found._replace(raised=(first, end), end=end)
        else:
            break
    return found


def scans(text: str, start: int, words: re.Pattern[str]) -> list[Scan]:
    """The ways to read a symbol at `start`: with its whole superscript, and then with a part of that as a power."""
    found = _pieces(text, start, words)
    if found is None:
        return []
    marks = "*" * found.marks.count("*") + "'" * found.marks.count("'")
    symbol = PrintedSymbol(found.stem, found.subscript, found.tag + marks, "", found.accent)
    if not found.raised:
        return [Scan(symbol, found.end)]
    whole = symbol._replace(superscript=found.tag + bare(text[slice(*found.raised)]) + marks)
    return [Scan(whole, found.end), Scan(symbol, found.end, found.raised)]


def with_argument(text: str, scan: Scan) -> Scan | None:
    """The symbol with the fixed argument that follows it, such as (t), (s) or (0), if one does."""
    match = _ARGUMENT.match(text, scan.end)
    return scan._replace(symbol=scan.symbol._replace(argument=bare(match[1])), end=match.end()) if match else None


@lru_cache(maxsize=1 << 10)
def whole_symbol(text: str) -> PrintedSymbol | None:
    """The symbol that the whole text is, as the key of a definition. N|_{s=0} is N(0)."""
    plain, at_zero = _AT_ZERO.subn("", re.sub(r"^\\left\s*\.\s*", "", plain_text(text).text.strip(" $&")))
    for scan in scans(plain, 0, _ANY_WORD)[:1]:
        scan = with_argument(plain, scan) or scan
        if scan.end == len(plain):
            return scan.symbol._replace(argument="0") if at_zero else scan.symbol
    if plain.startswith("{") and closing_brace(plain, 0) == len(plain) and not at_zero:
        return whole_symbol(plain[1:-1])
    return None
