"""LaTeX to tokens. The model's names decide where a symbol ends, and whether a bracket is a call or a product."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from derive import limits
from derive.algebra.node import ONE, Node, call, number
from derive.errors import DeriveError, quoted, unknown
from derive.model.expressions import comma_hint, read_number
from derive.model.records import Reward
from derive.verify.reading.symbols import BRACED, Symbol, readings
from derive.verify.reading.syntax import Token, position_error
from derive.verify.reading.vocabulary import Meaning, Vocabulary

_IGNORED = re.compile(
    r"""(?:[\s&$~]|\\\\(?:\[[0-9.]+[a-z]{2}\])?|\\[,;:!\s]|\{\s*\}|\\(?:left|right)\s*\.
    |\\(?:begin|end|tag|label|hspace|phantom|vphantom)\*?\{[^{}]*\}
    |\\(?:left|right|[bB]igg?[lrm]?|q?quad|displaystyle|textstyle|nonumber|notag|limits)(?![A-Za-z])
    |[,.;](?=(?:[\s$]|\\end\{[a-z*]*\})*\Z))+""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+(?![0-9^]))?")
_FIXED = re.compile(
    r"""(?P<SIGN>[-+])|(?P<CARET>\^|\*\*)|(?P<times>\*|\\(?:times|cdot|ast)(?![A-Za-z]))|(?P<slash>/|\\div(?![A-Za-z]))
    |(?P<convolve>[©⊛⊙⊗⊕]|\\(?:odot|otimes|oplus|circledast|copyright)(?![A-Za-z]))
    |(?P<OPEN>[(\[{]|\\\{|\\lbrace|\\lbrack)|(?P<CLOSE>[)\]}]|\\\}|\\rbrace|\\rbrack)|(?P<FRAC>\\[dtc]?frac(?![A-Za-z]))
    |(?P<INTEGRAL>(?:\\int|∫)(?:\\limits)?
        (?:\s*_\s*\{?\s*0\s*\}?\s*\^\s*(?:\{\s*\+?\\infty\s*\}|\\infty)|\s*\^\s*(?:\{\s*\\infty\s*\}|\\infty)\s*_\s*(?:0|\{0\}))?)""",
    re.VERBOSE,
)
_OPERATORS = {"times": "*", "slash": "/", "convolve": "convolve"}
_PAIRS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", r"\lbrace": r"\}", r"\lbrack": "]"}
_CLOSERS = {r"\rbrace": r"\}", r"\rbrack": "]"}
_BAR = re.compile(rf"\\(?:overline|bar)\s*({BRACED})")
_CALL = re.compile(r"\\(exp|ln|log|sqrt)(?![A-Za-z])")
_BARE_STAR = re.compile(r"\s*\*\s*('*)(?=\s*(?:\\left)?\()")
_ELEMENTARY: dict[str, Any] = {
    "exp": "exp",
    "log": lambda x: call("log", x),
    "ln": lambda x: call("log", x),
    "sqrt": lambda x: x ** Fraction(1, 2),
    "Gamma": lambda x: call("gamma", x),
    "erfc": lambda x: call("erfc", x),
    "erf": lambda x: 1 - call("erfc", x),
}
EULER = call("exp", ONE)


class Leaf(NamedTuple):
    """A number or a symbol: its possible meanings, or the name of the definition that gives it one."""

    meanings: list[Meaning]
    definition: str | None = None


class Lexer:
    """`defined` maps a symbol to its definition's name. With `model_first`, the model's own meanings win."""

    def __init__(
        self, vocabulary: Vocabulary, defined: Mapping[Symbol, str], context: Reward | None, model_first: bool = False
    ) -> None:
        self.vocabulary, self.defined, self.context, self.model_first = (vocabulary, defined, context, model_first)
        words = vocabulary.words | {symbol.stem for symbol in defined if len(symbol.stem) > 1}
        self.words = re.compile("|".join(map(re.escape, sorted(words, key=lambda word: (-len(word), word)))))
        self.differential = re.compile(rf"(?:d|\\mathrm\{{d\}})\s*\\?{vocabulary.letters.t}")

    def tokens(self, text: str) -> list[Token]:
        if len(text) > limits.EXPRESSION_CHARACTERS:
            raise DeriveError(f"the formula is past the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
        found: list[Token] = []
        position = integrals = 0
        while (position := _skipped(text, position)) < len(text):
            if integrals and (match := self.differential.match(text, position)):
                new = [Token("DT", position, match.end())]
            else:
                new = self._next(text, position, found)
            integrals += (new[0].kind == "INTEGRAL") - (new[0].kind == "DT")
            found += new
            position = max(token.end for token in new)
        _check_brackets(text, found)
        return found

    def _next(self, text: str, start: int, before: list[Token]) -> list[Token]:
        if match := _FIXED.match(text, start):
            kind = match.lastgroup or ""
            return [
                Token("OPERATOR" if kind in _OPERATORS else kind, start, match.end(), _OPERATORS.get(kind, match[0]))
            ]
        if match := _NUMBER.match(text, start):
            recent = [token.kind for token in before[-2:]]
            if recent[-1:] == ["FRAC"] or recent == ["FRAC", "LEAF"]:
                match = _NUMBER.match(text, start, start + 1) or match  # \frac12 takes one digit each.
            elif recent[-1:] == ["LEAF"] and recent[0] != "CARET" and _NUMBER.fullmatch(text, *before[-1][1:3]):
                raise position_error(text, start, "two numbers stand side by side")
            return [Token("LEAF", start, match.end(), Leaf([Meaning(number(read_number(match[0])))]))]
        if match := _CALL.match(text, start):
            if match[1] == "sqrt" and text[_skipped(text, match.end()) :].startswith("["):
                raise position_error(text, start, "write a root other than the square root as a power")
            return [Token("FUNCTION", start, match.end(), _ELEMENTARY[match[1]])]
        if (match := _BAR.match(text, start)) and "(" in match[1]:
            return self._survivals(text, match)
        return self._symbol(text, start)

    def _survivals(self, text: str, bar: re.Match[str]) -> list[Token]:
        """A bar over one or more distribution functions, each of which it makes a survival."""
        found, position = [], bar.start(1) + 1
        while (position := _skipped(text, position)) < bar.end() - 1:
            options = readings(text, position, self.words)
            meanings = self.vocabulary.meanings(options[0][0]._replace(accent="-"), None) if options else []
            if not meanings:
                raise position_error(
                    text, position, "only a distribution function, such as G(t), can stand under a bar"
                )
            found.append(Token("LEAF", bar.start(), bar.end(), Leaf(meanings)))
            position = options[0][1]
        return found

    def _leaf(self, symbol: Symbol) -> Leaf | None:
        if symbol in self.defined and not self.model_first:
            return Leaf([], self.defined[symbol])
        if meanings := self.vocabulary.meanings(symbol, self.context):
            return Leaf(meanings)
        if symbol in self.defined:
            return Leaf([], self.defined[symbol])
        return Leaf([Meaning(EULER)]) if symbol == Symbol("e") else None

    def _symbol(self, text: str, start: int) -> list[Token]:
        options = readings(text, start, self.words)
        for symbol, end, exponent in options:
            if leaf := self._leaf(symbol):
                return [Token("LEAF", start, end, leaf), *self._exponent(text, start, end, exponent)]
            function: Callable[[Node], Node] | None = None
            if not exponent and (star := _BARE_STAR.match(text, end)) and not symbol.superscript:
                symbol, end = symbol._replace(superscript="*" + star[1]), star.end()
            if not exponent and symbol == Symbol(symbol.stem):
                function = _ELEMENTARY.get(symbol.stem)
            if not exponent and (function := function or self.vocabulary.function(symbol)):
                return [Token("FUNCTION", start, end, function)]
        raise self._unknown(text, start, options[-1][1] if options else None)

    def _exponent(self, text: str, start: int, end: int, exponent: str) -> list[Token]:
        if not exponent:
            return []
        offset = text.index(exponent, text.rindex("^", start, text.rindex(exponent, start, end)))
        inner = [token._replace(start=token.start + offset, end=token.end + offset) for token in self.tokens(exponent)]
        return [Token("CARET", offset - 1, offset), *inner]

    def _unknown(self, text: str, start: int, end: int | None) -> DeriveError:
        if end is not None:
            known: Iterable[str] = [
                *self.vocabulary.parameters.values(),
                *self.defined.values(),
                *self.vocabulary.model.measures,
            ]
            word = re.match(r"[A-Za-z_]{3,}", text[start:])
            cause, _, hint = unknown("symbol", word[0] if word else text[start:end], known).partition(";")
            hint = hint if "mean" in hint else " bind it under 'definitions'"
            return DeriveError(f"{position_error(text, start, cause)};{hint}")
        if text[start] == "," and (hint := comma_hint(text[max(0, start - 12) : start + 12])):
            return position_error(text, start, hint)
        if text[start] == "=":
            return position_error(text, start, "give only the right-hand side: there is an '='")
        command = re.match(r"\\[A-Za-z]+|.", text[start:], re.DOTALL)
        return position_error(text, start, f"cannot read {quoted(command[0] if command else '')}")


def _skipped(text: str, position: int) -> int:
    match = _IGNORED.match(text, position)
    return match.end() if match else position


def _check_brackets(text: str, tokens: list[Token]) -> None:
    opened: list[Token] = []
    for token in tokens:
        if len(opened) > limits.NESTING:
            raise position_error(text, token.start, f"the formula is nested past the limit of {limits.NESTING} levels")
        if token.kind == "OPEN":
            opened.append(token)
        elif token.kind == "CLOSE":
            if not opened:
                raise position_error(text, token.start, f"unbalanced brackets: {quoted(token.meaning)} closes nothing")
            last = opened.pop()
            if _PAIRS[last.meaning] != _CLOSERS.get(token.meaning, token.meaning):
                opener = f"{quoted(last.meaning)} from character {last.start + 1}"
                raise position_error(text, token.start, f"unbalanced brackets: {opener} meets {quoted(token.meaning)}")
    if opened:
        raise position_error(
            text, opened[-1].start, f"unbalanced brackets: {quoted(opened[-1].meaning)} is never closed"
        )
