"""Printed arithmetic read without a model, for a parameter's value, a law's density, or a kernel to be recovered."""

from __future__ import annotations

import re
from functools import lru_cache

from derive.algebra.node import Node
from derive.errors import DeriveError, quoted
from derive.model import names
from derive.model.expressions import names_in, plain_signs, read_expression
from derive.verify.manuscript.source import group_end

_FONT = re.compile(r"\\(?:math(?:rm|it|bf|sf|op)|text(?:rm|it|normal)?|mbox|operatorname|boldsymbol)\s*\{([^{}]*)\}")
_LAYOUT = re.compile(r"\\(?:left|right)\s*\.|\\(?:left|right|[bB]igg?[lrm]?|limits|q?quad)(?![A-Za-z])|\\[ ,;:!]|~")
_BRACED_LETTER = re.compile(r"(?<![_^}A-Za-z])\{\s*(\\?[A-Za-z]+|\\[a-z]+\{[A-Za-z]\})\s*\}(?=\s*[_^])")
_SPELLINGS = {r"\lbrack": "[", r"\rbrack": "]", r"\lbrace": "(", r"\rbrace": ")", r"\{": "(", r"\}": ")"}
_SPELLINGS |= {r"\ast": "*", r"\star": "*", r"\prime": "'", "′": "'", "’": "'", r"\infty": "∞", "{,}": ","}
_GREEK = "|".join(sorted(names.GREEK_NAMES, key=len, reverse=True))
NAME = (
    rf"(?:\\(?:var)?(?:{_GREEK})(?![A-Za-z])|[^\W\d_])(?:\s*_\s*(?:\{{\s*\w+\s*\}}|\d+|[^\W_])|(?<=[^\x00-\x7f])\d+)?"
)
_TOKEN = re.compile(
    rf"""\s*(?:(?P<kept>@\w+@)|(?P<frac>\\[dtc]?frac)|(?P<exp>(?:\\exp|exp)(?![A-Za-z])\s*\^?|e\s*\^)|\\(?P<call>sqrt|ln|log)
    |(?P<name>{NAME})|(?P<number>\d+\.?\d*|\.\d+)|(?P<times>\\(?:times|cdot)|\*|\.)|(?P<open>[{{(\[])|(?P<sign>[-+/^]))""",
    re.VERBOSE,
)
_CLOSERS = {"{": "{}", "(": "()", "[": "[]"}


@lru_cache(maxsize=1 << 12)
def tidy(latex: str) -> str:
    """The formula without fonts, sizes and spacing, and with one spelling for each sign."""
    text = re.sub("[₀-₉]+(?:[,.][₀-₉]+)*", lambda match: "_{" + match[0] + "}", latex)
    text = _LAYOUT.sub(" ", names.plain_letters(plain_signs(text.replace("″", "''"))))
    for spelling, sign in _SPELLINGS.items():
        text = re.sub(re.escape(spelling) + "(?![A-Za-z])" * spelling[-1].isalpha(), sign, text)
    return _BRACED_LETTER.sub(r" \1", _FONT.sub(r" \1 ", text)).strip()


def name_of(latex: str) -> str:
    """A printed parameter's name as a model file has it: `\\lambda_{1}` is lambda1."""
    return names.key(re.sub(r"\\(?:var)?|[\s{}]", "", latex))


def plain_arithmetic(latex: str) -> str:
    """The formula as a model file would write it."""
    return _plain(tidy(latex), 0)


def read_arithmetic(latex: str) -> Node:
    """The formula, in which each letter with its subscript is a variable, and so is each `@name@`."""
    plain = plain_arithmetic(latex)
    return read_expression(plain, {name: name for name in names_in(plain) - {"exp", "sqrt", "ln", "log"}})


def _operand(text: str, position: int, depth: int, is_one_digit: bool) -> tuple[str, int]:
    match = _TOKEN.match(text, position)
    if match and match["open"]:
        start = match.end() - 1
        if end := group_end(text, start, _CLOSERS[match["open"]]):
            return f"({_plain(text[start + 1 : end - 1], depth + 1)})", end
    elif match and match["number"]:
        digits = match["number"][:1] if is_one_digit else match["number"]
        return digits, match.start("number") + len(digits)
    elif match and (match["name"] or match["kept"]):
        return name_of(match[0].replace("@", "")), match.end()
    raise DeriveError(f"cannot read {quoted(text[position:].strip() or text)}")


def _plain(text: str, depth: int) -> str:
    if depth > 30:
        raise DeriveError("the formula is nested too deeply")
    parts, position = [], 0
    while text[position:].strip():
        match = _TOKEN.match(text, position)
        if match and match["frac"]:
            top, position = _operand(text, match.end(), depth, True)
            bottom, position = _operand(text, position, depth, True)
            parts.append(f"({top}/{bottom})")
        elif match and (match["exp"] or match["call"]):
            argument, position = _operand(text, match.end(), depth, False)
            parts.append(f"{match['call'] or 'exp'}({argument})")
        elif match and (match["sign"] or match["times"]):
            parts, position = [*parts, match["sign"] or "*"], match.end()
        else:
            operand, position = _operand(text, position, depth, False)
            parts.append(f"({operand})" if operand[0] in "0123456789." else operand)
    return " ".join(parts)
