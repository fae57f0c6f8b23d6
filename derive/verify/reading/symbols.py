"""A symbol as printed, taken apart: its letter, subscript, superscript and any fixed argument."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive.model import names
from derive.model.expressions import plain_signs

BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_FONT = r"\\(?:mathrm|mathit|mathbf|mathsf|text|textrm|textit|operatorname)"
_STYLED = re.compile(rf"{_FONT}\s*\{{([^{{}}]*)\}}")
_ACCENT = re.compile(
    r"\\(tilde|widetilde|hat|widehat|bar|overline)\s*(?:\{\s*(\\?[A-Za-z]+)\s*\}|(\\[A-Za-z]+|[A-Za-z]))"
)
_ACCENTS = {"tilde": "~", "widetilde": "~", "hat": "^", "widehat": "^", "bar": "-", "overline": "-"}
_SUBSCRIPT = re.compile(rf"\s*_\s*({BRACED}|[0-9]+|{_FONT}{BRACED}|\\[A-Za-z]+|[^\W_])|([0-9]+)(?!\.[0-9])")
_SUPERSCRIPT = re.compile(rf"\s*(?:\{{\}})?(?:\^\s*({BRACED}|[0-9]+|\\[A-Za-z]+|[*']|[^\W_])|('+))")
_MARKS = re.compile(r"(\([0-9]+\))?'*\**'*(\([0-9]+\))?")
_ARGUMENT = re.compile(r"\s*(?:\\left)?\(\s*(0|\\infty|\\tau|[a-z])\s*(?:\\right)?\)")
_COMMAND = re.compile(r"\\([A-Za-z]+)")
_PRIMES = str.maketrans({"′": "'", "’": "'", "‘": "'", "ʹ": "'", "´": "'", "″": "''", "∞": r"\infty "})


class Symbol(NamedTuple):
    stem: str
    subscript: str = ""
    superscript: str = ""
    argument: str = ""
    accent: str = ""

    @property
    def name(self) -> str:
        """The key of the model's name that this would be."""
        return names.key(f"{self.stem}_{self.subscript}")


def plain_formula(text: str) -> str:
    """Word's characters as LaTeX has them."""
    text = re.sub("[₀-₉]+(?:[,.][₀-₉]+)*", lambda match: "_{" + match[0] + "}", text.translate(_PRIMES))
    return names.plain_letters(plain_signs(text))


def _bare(script: str) -> str:
    script = _STYLED.sub(r"\1", script).translate(str.maketrans(names.GREEK))
    for command, sign in ((r"\prime", "'"), (r"\ast", "*"), (r"\star", "*"), (r"\,", ""), (r"\_", "_")):
        script = script.replace(command, sign)
    return re.sub(r"[\s{}\\^]", "", script)


def _stem(text: str, start: int, words: re.Pattern[str]) -> tuple[str, str, int] | None:
    """The letter or word at `start`, its accent, and where it ends."""
    if match := _ACCENT.match(text, start):
        return _bare(match[2] or match[3]).removeprefix("var"), _ACCENTS[match[1]], match.end()
    if (match := _STYLED.match(text, start)) and re.fullmatch(r"[^\W\d_]\w*", word := _bare(match[1])):
        return word, "", match.end()
    if match := _COMMAND.match(text, start):
        word = match[1].removeprefix("var")
        return (word, "", match.end()) if word in names.GREEK_NAMES else None
    if match := words.match(text, start):
        return match[0], "", match.end()
    letter = text[start : start + 1]
    return (names.GREEK.get(letter, letter), "", start + 1) if letter.isalpha() else None


def readings(text: str, start: int, words: re.Pattern[str]) -> list[tuple[Symbol, int, str]]:
    """The ways to read a symbol at `start`, longest first: each with its end, and an exponent that it steps over.

    Primes and stars always belong to the symbol. Any other superscript may be a power instead.
    """
    found = _stem(text, start, words)
    if found is None:
        return []
    stem, accent, end = found
    subscript = marks = other = exponent = ""
    while True:
        if not subscript and (match := _SUBSCRIPT.match(text, end)):
            subscript = _bare(match[1] or match[2])
        elif (
            (match := _SUPERSCRIPT.match(text, end))
            and _MARKS.fullmatch(bare := _bare(match[1] or match[2]))
            and (
                marks
                or not bare.endswith(")")
                or "*" in bare
                or text[match.end() : match.end() + 1] in "("
                or stem.isupper()
            )
        ):
            marks += bare
        elif match and not other:
            other, exponent = _bare(match[1] or ""), match[1] or ""
        else:
            break
        end = match.end()
    marks = re.sub(r"('+)(\*+)", r"\2\1", marks)
    options = [(marks + other, "")] + ([(marks, exponent)] if other else [])
    argument = _ARGUMENT.match(text, end)
    result = [(Symbol(stem, subscript, sup, "", accent), end, power) for sup, power in options]
    if argument:
        result.insert(0, (Symbol(stem, subscript, marks + other, _bare(argument[1]), accent), argument.end(), ""))
    return result


def whole_symbol(text: str) -> Symbol | None:
    """The symbol that the whole text is, as the key of a definition."""
    plain = plain_formula(text).strip(" $")
    options = readings(plain, 0, re.compile(r"[A-Za-z]{2,}(?:_[A-Za-z]{2,})*"))
    return options[0][0] if options and options[0][1] == len(plain) else None
