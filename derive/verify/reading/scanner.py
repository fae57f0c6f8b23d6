"""The plain parts of a formula as tokens. The model's names decide where a symbol ends, and what a bracket is."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, NamedTuple

from derive import limits
from derive.algebra.node import Node, number
from derive.errors import DeriveError, quoted
from derive.model.expressions import comma_hint, read_number
from derive.solve.letters import S, T
from derive.verify.reading import operations, patterns
from derive.verify.reading.brackets import CLOSING, OPENING
from derive.verify.reading.glossary import Glossary, Scope
from derive.verify.reading.patterns import skipped
from derive.verify.reading.symbols import ACCENT, ACCENTS, bare, closing_brace
from derive.verify.reading.syntax import Meaning, Token, constant, position_error
from derive.verify.refusals import NotChecked

_MOST_TOKENS = 60_000  # Sums are written out, and nested ones could grow without end.
_JOINS = ("OPERATOR", "CARET", "SIGN")


class Run(NamedTuple):
    """Some tokens, and the position after them."""

    tokens: list[Token]
    end: int


def has_differential(tokens: list[Token], scope: Scope) -> bool:
    """Whether the tokens hold the dG(x) of the innermost integral."""
    return bool(scope.integrals) and any(token.sign == f"d{scope.integrals}" for token in tokens)


def construct(start: int, end: int, meaning: Meaning, *operands: list[Token]) -> Run:
    """The tokens of a sum, a limit or the like, round those of its operands."""
    inner = [token for operand in operands for token in (Token("NEXT", end, end), *operand)]
    return Run([Token("BEGIN", start, start, meaning), *inner[1:], Token("END", end, end)], end)


class Scanner:
    """Reads numbers, operators, brackets and symbols. A subclass lists the `commands`, each with its pattern."""

    commands: ClassVar[Sequence[tuple[re.Pattern[str], Callable[..., Run | None]]]] = ()

    def __init__(self, text: str, glossary: Glossary) -> None:
        self.text, self.glossary, self.count = text, glossary, 0

    def match(self, pattern: re.Pattern[str], position: int, scope: Scope) -> re.Match[str] | None:
        """The pattern at a position, within the scope's text."""
        return pattern.match(self.text, position, scope.end)

    def deeper(self, position: int, scope: Scope) -> Scope:
        """The scope one level further in."""
        if scope.depth > limits.NESTING:
            raise position_error(
                self.text, position, f"the formula is nested past the limit of {limits.NESTING} levels"
            )
        return scope._replace(depth=scope.depth + 1)

    def sequence(self, position: int, scope: Scope, until: str = "") -> Run:
        """Tokens up to a closing bracket, or sooner: `until` is "term", "comma" or "differential"."""
        tokens: list[Token] = []
        scope, start = self.deeper(position, scope), skipped(self.text, position, scope.end)
        while (position := skipped(self.text, position, scope.end)) < scope.end:
            if self.match(CLOSING, position, scope) or (until and self._stops(position, scope, until, tokens)):
                break
            if over := self.match(patterns.OVER, position, scope):
                bottom, end = self.sequence(over.end(), scope)
                fraction = [*grouped(tokens, start, position), *grouped(bottom, over.end(), end)]
                return Run([Token("FRAC", start, start), *fraction], end)
            if point := self._point(position, scope, tokens):
                tokens, position = self._at_point(start, tokens, *point, scope)
            else:
                new, position = self.piece(position, scope, tokens)
                tokens += new
                if until == "differential" and has_differential(new, scope):
                    until = "term"  # After dG(t), the integrand runs to the end of its term.
            self.count += 1
            if self.count > _MOST_TOKENS:
                raise DeriveError(f"the formula is past the limit of {_MOST_TOKENS:,} symbols")
        return Run(tokens, position)

    def whole(self, start: int, scope: Scope) -> list[Token]:
        """The tokens of all the text from a position to the scope's end."""
        tokens, end = self.sequence(start, scope)
        if end < scope.end:
            raise position_error(self.text, end, f"cannot read {quoted(self.text[end])}")
        return tokens

    def _stops(self, position: int, scope: Scope, until: str, before: list[Token]) -> bool:
        if until == "comma":
            return self.text[position] == ","
        if scope.differential and self.match(scope.differential, position, scope):
            return True
        if until != "term" or not before or before[-1].kind in _JOINS:
            return False
        is_next_integral = has_differential(before, scope) and self.match(patterns.INTEGRAL, position, scope)
        return bool(is_next_integral or self.match(patterns.TERM_END, position, scope))

    def piece(self, start: int, scope: Scope, before: list[Token]) -> Run:
        """The operator, number, command, symbol or group at a position, after the tokens `before`."""
        if match := self.match(patterns.CONVOLUTION, start, scope) or self._circled(start, scope, before):
            sign = patterns.convolution_sign(match[0])
            return Run([Token("OPERATOR", start, match.end(), Meaning(digits=sign), "convolve")], match.end())
        if match := self.match(patterns.OPERATOR, start, scope):
            return self._operator(match, scope)
        if match := self.match(patterns.NUMBER, start, scope):
            if before and before[-1].meaning.digits and before[-1].kind == "LEAF" and before[-1].sign != "^":
                raise position_error(self.text, start, "two numbers stand side by side")
            return self._number(match)
        for pattern, read in self.commands:
            if (match := self.match(pattern, start, scope)) and (run := read(self, match, scope)):
                return run
        if run := self._symbol(start, scope):
            return run
        if self.match(OPENING, start, scope):
            return self.group(start, scope)
        return self._other(start, scope)

    def _circled(self, start: int, scope: Scope, before: list[Token]) -> re.Match[str] | None:
        """(S) or (c), typed for a circled letter between two functions."""
        is_between = before and before[-1].kind == "CLOSE"
        match = self.match(patterns.BRACKETED_SIGN, start, scope) if is_between else None
        return match if match and not self.glossary.is_parameter(match[1]) else None

    def _operator(self, match: re.Match[str], scope: Scope) -> Run:
        kind, (start, end) = match.lastgroup or "", match.span()
        if match[0] == "^":
            return self._exponent(start, end, scope)
        if kind in ("SIGN", "CARET"):
            return Run([Token(kind, start, end, sign=match[0])], end)
        if kind in ("factorial", "percent"):
            return Run([Token("POSTFIX", start, end, getattr(operations, kind.upper()))], end)
        meaning = Meaning(operations.star if kind == "star" else None)
        return Run([Token("OPERATOR", start, end, meaning, "/" if kind == "slash" else "*")], end)

    def _number(self, match: re.Match[str], sign: str = "") -> Run:
        meaning = constant(number(read_number(match[0])), match[0])
        return Run([Token("LEAF", *match.span(), meaning, sign)], match.end())

    def _exponent(self, caret: int, start: int, scope: Scope) -> Run:
        start = skipped(self.text, start, scope.end)
        if not (digits := self.match(patterns.DECIMAL, start, scope)):
            tokens, end = self.argument(start, scope)
            return Run([Token("CARET", caret, start), *tokens], end)
        meaning = operations.power_of_digits(digits[0]) if len(digits[0]) > 1 else Meaning()
        return Run([Token("CARET", caret, start, meaning), *self._number(digits, "^").tokens], digits.end())

    def argument(self, start: int, scope: Scope) -> Run:
        """One argument as TeX takes it: a group, a digit or a symbol."""
        start = skipped(self.text, start, scope.end)
        if start >= scope.end:
            return Run([], start)
        if self.text[start] == "{":
            return self.group(start, scope)
        if digit := patterns.NUMBER.match(self.text, start, start + 1):
            return self._number(digit, "^")
        return self.piece(start, self.deeper(start, scope), [])

    def group(self, start: int, scope: Scope) -> Run:
        """A pair of brackets, with what they hold."""
        opening = self.match(OPENING, start, scope)
        if not opening:
            raise position_error(self.text, start, "a bracket is missing")
        inside, position = self.sequence(opening.end(), scope._replace(differential=None))
        if not (closing := self.match(CLOSING, position, scope)):
            raise position_error(self.text, start, "this bracket is not closed where it should be")
        return Run([Token("OPEN", *opening.span()), *inside, Token("CLOSE", *closing.span())], closing.end())

    def _symbol(self, start: int, scope: Scope) -> Run | None:
        found = self.glossary.look_up(self.text, start, scope)
        if found is None:
            return None
        tokens, end = [Token(found.kind, start, found.end, found.meaning)], found.end
        if found.kind == "FUNCTION":
            argument, end = self.group(skipped(self.text, end, scope.end), scope._replace(accent=""))
            tokens += argument
        if found.exponent:
            first, last = found.exponent
            tokens += self._exponent(first - 1, first, scope._replace(end=last, differential=None)).tokens
        return Run(tokens, end)

    def _other(self, start: int, scope: Scope) -> Run:
        """An accent over several functions, a font, or something that cannot be read."""
        text = self.text
        if (accent := self.match(ACCENT, start, scope)) and (end := closing_brace(text, accent.end())):
            tokens = self.group(accent.end(), scope._replace(accent=ACCENTS[accent[1]])).tokens
            if len([token for token in tokens if token.kind == "FUNCTION"]) * 4 + 2 == len(tokens):
                return Run([tokens[0]._replace(start=start), *tokens[1:]], end)
            raise position_error(text, start, "only a distribution function, such as G(t), can stand under a bar")
        if font := self.match(patterns.FONT_BEFORE_BRACE, start, scope):
            return self.group(font.end(), scope)
        if text[start] == "," and (hint := comma_hint(text[max(0, start - 12) : start + 12])):
            raise position_error(text, start, hint)
        if text[start] == "=":
            raise position_error(text, start, "give only the right-hand side: there is an '='")
        command = re.match(r"\\[A-Za-z]+|.", text[start:], re.DOTALL)
        raise position_error(text, start, f"cannot read {quoted(command[0] if command else '')}")

    def variable(self, name: str, position: int, scope: Scope) -> Node:
        """The variable of a limit or a derivative."""
        letters, name = self.glossary.letters, bare(name)
        known: Mapping[str, Node] = {letters.s: S, letters.t: T, **scope.variables}
        if name not in known:
            cause = f"a limit or a derivative can be taken in s or t, but not in {quoted(name)}"
            raise NotChecked(position_error(self.text, position, cause).problems)
        return known[name]

    def _point(self, position: int, scope: Scope, before: list[Token]) -> tuple[re.Match[str], int] | None:
        """The |_{s=0} at a position, or the _{s=0} after a bracket, with its end."""
        match = self.match(patterns.AT_POINT, position, scope) if before else None
        end = closing_brace(self.text, match.start("brace")) if match else None
        return (match, end) if match and end else None

    def _at_point(self, start: int, body: list[Token], match: re.Match[str], end: int, scope: Scope) -> Run:
        variable = self.variable(match["name"], match.start(), scope)
        point = self.whole(match.end(), scope._replace(end=end - 1))
        return construct(start, end, operations.approach(self.glossary.quantities, variable), body, point)


def grouped(tokens: list[Token], start: int, end: int) -> list[Token]:
    """The tokens in brackets that take up no text."""
    return [Token("OPEN", start, start), *tokens, Token("CLOSE", end, end)]
