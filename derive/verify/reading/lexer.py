"""LaTeX to tokens. The model's names decide where a symbol ends, and whether a bracket is a call or a product."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from derive import limits
from derive.algebra.node import INFINITY, ONE, ZERO, Node, number, variable
from derive.errors import DeriveError, quoted
from derive.model.expressions import comma_hint, read_number
from derive.solve.letters import S, T
from derive.verify.reading import operations, patterns
from derive.verify.reading.brackets import CLOSING, OPENING, check_brackets
from derive.verify.reading.glossary import Glossary, Scope
from derive.verify.reading.patterns import skipped
from derive.verify.reading.symbols import ACCENT, ACCENTS, bare, closing_brace, script_at
from derive.verify.reading.syntax import Meaning, Token, constant, position_error
from derive.verify.refusals import GeneralTheory, NotChecked

_MOST_TOKENS = 60_000  # Sums are written out, and nested ones could grow without end.
_JOINS = ("OPERATOR", "CARET", "SIGN")


class _Run(NamedTuple):
    """Some tokens, and the position after them."""

    tokens: list[Token]
    end: int


@cache
def _bound_variable(depth: int) -> Node:
    return variable(f"@x{depth}")


def _has_differential(tokens: list[Token], scope: Scope) -> bool:
    """Whether the tokens hold the dG(x) of the innermost integral."""
    return bool(scope.integrals) and any(token.sign == f"d{scope.integrals}" for token in tokens)


def _leaf(value: Node, position: int) -> list[Token]:
    """A value that is implied, and takes up no text."""
    return [Token("LEAF", position, position, constant(value))]


def _construct(start: int, end: int, meaning: Meaning, *operands: list[Token]) -> _Run:
    inner = [token for operand in operands for token in (Token("NEXT", end, end), *operand)]
    return _Run([Token("BEGIN", start, start, meaning), *inner[1:], Token("END", end, end)], end)


def tokens_of(text: str, glossary: Glossary) -> list[Token]:
    """The tokens of a formula in plain LaTeX."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise DeriveError(f"the formula is past the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    check_brackets(text)
    tokens, end = _Lexer(text, glossary).sequence(0, Scope(len(text)))
    if end < len(text):
        raise position_error(text, end, f"cannot read {quoted(text[end])}")
    return tokens


class _Lexer:
    def __init__(self, text: str, glossary: Glossary) -> None:
        self.text, self.glossary, self.count = text, glossary, 0

    def match(self, pattern: re.Pattern[str], position: int, scope: Scope) -> re.Match[str] | None:
        return pattern.match(self.text, position, scope.end)

    def deeper(self, position: int, scope: Scope) -> Scope:
        if scope.depth > limits.NESTING:
            raise position_error(
                self.text, position, f"the formula is nested past the limit of {limits.NESTING} levels"
            )
        return scope._replace(depth=scope.depth + 1)

    def sequence(self, position: int, scope: Scope, until: str = "") -> _Run:
        """Tokens up to a closing bracket, or sooner: `until` is "term", "comma" or "differential"."""
        tokens: list[Token] = []
        scope, start = self.deeper(position, scope), skipped(self.text, position, scope.end)
        while (position := skipped(self.text, position, scope.end)) < scope.end:
            if self.match(CLOSING, position, scope) or (until and self._stops(position, scope, until, tokens)):
                break
            if over := self.match(patterns.OVER, position, scope):
                bottom, end = self.sequence(over.end(), scope)
                fraction = [*_grouped(tokens, start, position), *_grouped(bottom, over.end(), end)]
                return _Run([Token("FRAC", start, start), *fraction], end)
            if point := self._point(position, scope, tokens):
                tokens, position = self._at_point(start, tokens, *point, scope)
            else:
                new, position = self._next(position, scope, tokens)
                tokens += new
                if until == "differential" and _has_differential(new, scope):
                    until = "term"  # After dG(t), the integrand runs to the end of its term.
            self.count += 1
            if self.count > _MOST_TOKENS:
                raise DeriveError(f"the formula is past the limit of {_MOST_TOKENS:,} symbols")
        return _Run(tokens, position)

    def _stops(self, position: int, scope: Scope, until: str, before: list[Token]) -> bool:
        if until == "comma":
            return self.text[position] == ","
        if scope.differential and self.match(scope.differential, position, scope):
            return True
        if until != "term" or not before or before[-1].kind in _JOINS:
            return False
        is_next_integral = _has_differential(before, scope) and self.match(patterns.INTEGRAL, position, scope)
        return bool(is_next_integral or self.match(patterns.TERM_END, position, scope))

    def _next(self, start: int, scope: Scope, before: list[Token]) -> _Run:
        if match := self.match(patterns.CONVOLUTION, start, scope) or self._circled(start, scope, before):
            sign = patterns.convolution_sign(match[0])
            return _Run([Token("OPERATOR", start, match.end(), Meaning(digits=sign), "convolve")], match.end())
        if match := self.match(patterns.OPERATOR, start, scope):
            return self._operator(match, scope)
        if match := self.match(patterns.NUMBER, start, scope):
            if before and before[-1].meaning.digits and before[-1].kind == "LEAF" and before[-1].sign != "^":
                raise position_error(self.text, start, "two numbers stand side by side")
            return self._number(match)
        for pattern, read in self._COMMANDS:
            if (match := self.match(pattern, start, scope)) and (run := read(self, match, scope)):
                return run
        if run := self._symbol(start, scope):
            return run
        if self.match(OPENING, start, scope):
            return self._group(start, scope)
        return self._other(start, scope)

    def _circled(self, start: int, scope: Scope, before: list[Token]) -> re.Match[str] | None:
        """(S) or (c), typed for a circled letter between two functions."""
        is_between = before and before[-1].kind == "CLOSE"
        match = self.match(patterns.BRACKETED_SIGN, start, scope) if is_between else None
        return match if match and not self.glossary.is_parameter(match[1]) else None

    def _operator(self, match: re.Match[str], scope: Scope) -> _Run:
        kind, (start, end) = match.lastgroup or "", match.span()
        if match[0] == "^":
            return self._exponent(start, end, scope)
        if kind in ("SIGN", "CARET"):
            return _Run([Token(kind, start, end, sign=match[0])], end)
        if kind in ("factorial", "percent"):
            return _Run([Token("POSTFIX", start, end, getattr(operations, kind.upper()))], end)
        meaning = Meaning(operations.star if kind == "star" else None)
        return _Run([Token("OPERATOR", start, end, meaning, "/" if kind == "slash" else "*")], end)

    def _number(self, match: re.Match[str], sign: str = "") -> _Run:
        meaning = constant(number(read_number(match[0])), match[0])
        return _Run([Token("LEAF", *match.span(), meaning, sign)], match.end())

    def _exponent(self, caret: int, start: int, scope: Scope) -> _Run:
        start = skipped(self.text, start, scope.end)
        if not (digits := self.match(patterns.DECIMAL, start, scope)):
            tokens, end = self._argument(start, scope)
            return _Run([Token("CARET", caret, start), *tokens], end)
        meaning = operations.power_of_digits(digits[0]) if len(digits[0]) > 1 else Meaning()
        return _Run([Token("CARET", caret, start, meaning), *self._number(digits, "^").tokens], digits.end())

    def _argument(self, start: int, scope: Scope) -> _Run:
        """One argument as TeX takes it: a group, a digit or a symbol."""
        start = skipped(self.text, start, scope.end)
        if start >= scope.end:
            return _Run([], start)
        if self.text[start] == "{":
            return self._group(start, scope)
        if digit := patterns.NUMBER.match(self.text, start, start + 1):
            return self._number(digit, "^")
        return self._next(start, self.deeper(start, scope), [])

    def _group(self, start: int, scope: Scope) -> _Run:
        opening = self.match(OPENING, start, scope)
        assert opening  # The callers have seen it.
        inside, position = self.sequence(opening.end(), scope._replace(differential=None))
        if not (closing := self.match(CLOSING, position, scope)):
            raise position_error(self.text, start, "this bracket is not closed where it should be")
        return _Run([Token("OPEN", *opening.span()), *inside, Token("CLOSE", *closing.span())], closing.end())

    def _symbol(self, start: int, scope: Scope) -> _Run | None:
        found = self.glossary.look_up(self.text, start, scope)
        if found is None:
            return None
        tokens, end = [Token(found.kind, start, found.end, found.meaning)], found.end
        if found.kind == "FUNCTION":
            argument, end = self._group(skipped(self.text, end, scope.end), scope._replace(accent=""))
            tokens += argument
        if found.exponent:
            first, last = found.exponent
            tokens += self._exponent(first - 1, first, scope._replace(end=last, differential=None)).tokens
        return _Run(tokens, end)

    def _other(self, start: int, scope: Scope) -> _Run:
        """An accent over several functions, a font, or something that cannot be read."""
        text = self.text
        if (accent := self.match(ACCENT, start, scope)) and (end := closing_brace(text, accent.end())):
            tokens = self._group(accent.end(), scope._replace(accent=ACCENTS[accent[1]])).tokens
            if len([token for token in tokens if token.kind == "FUNCTION"]) * 4 + 2 == len(tokens):
                return _Run([tokens[0]._replace(start=start), *tokens[1:]], end)
            raise position_error(text, start, "only a distribution function, such as G(t), can stand under a bar")
        if font := self.match(patterns.FONT_BEFORE_BRACE, start, scope):
            return self._group(font.end(), scope)
        if text[start] == "," and (hint := comma_hint(text[max(0, start - 12) : start + 12])):
            raise position_error(text, start, hint)
        if text[start] == "=":
            raise position_error(text, start, "give only the right-hand side: there is an '='")
        command = re.match(r"\\[A-Za-z]+|.", text[start:], re.DOTALL)
        raise position_error(text, start, f"cannot read {quoted(command[0] if command else '')}")

    def _variable(self, name: str, position: int, scope: Scope) -> Node:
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

    def _at_point(self, start: int, body: list[Token], match: re.Match[str], end: int, scope: Scope) -> _Run:
        variable = self._variable(match["name"], match.start(), scope)
        point = self.sequence(match.end(), scope._replace(end=end - 1)).tokens
        return _construct(start, end, operations.approach(self.glossary.quantities, variable), body, point)

    def _limit(self, match: re.Match[str], scope: Scope) -> _Run:
        inside = self.match(patterns.TENDS_TO, match.end(), scope)
        end = closing_brace(self.text, inside.start("brace")) if inside else None
        if not inside or not end:
            raise position_error(self.text, match.start(), r"a limit needs its point, as in \lim_{s \to 0},")
        variable = self._variable(inside["name"], match.start(), scope)
        side = patterns.FROM_ONE_SIDE.search(self.text, inside.end(), end - 1)
        point = self.sequence(inside.end(), scope._replace(end=side.start() if side else end - 1)).tokens
        body, end = self.sequence(end, scope, "term")
        return _construct(match.start(), end, operations.approach(self.glossary.quantities, variable), body, point)

    def _fraction(self, match: re.Match[str], scope: Scope) -> _Run:
        top, position = self._argument(match.end(), scope)
        bottom, end = self._argument(position, scope)
        meaning = operations.BINOMIAL if "binom" in match[0] else Meaning()
        return _Run([Token("FRAC", *match.span(), meaning), *top, *bottom], end)

    def _derivative(self, match: re.Match[str], scope: Scope) -> _Run | None:
        """d/ds before a term, or a fraction with the function in its numerator."""
        top_end = closing_brace(self.text, match.start("brace"))
        by = self.match(patterns.BY_VARIABLE, top_end, scope) if top_end else None
        if not top_end or not by or self.glossary.is_parameter("d"):
            return None
        variable = self._variable(by["name"], match.start(), scope)
        body, end = self.sequence(match.end(), scope._replace(end=top_end - 1)).tokens, by.end()
        if not body:
            body, end = self.sequence(end, scope, "term")
        return _construct(match.start(), end, operations.differentiation(variable, int(match["order"] or 1)), body)

    def _function(self, match: re.Match[str], scope: Scope) -> _Run | None:
        name, start = bare(match["name"]), skipped(self.text, match.end(), scope.end)
        opening = self.match(OPENING, start, scope)
        if self.glossary.is_parameter(name) or not (opening or name == "sqrt" or match[0].startswith("\\l")):
            return None
        if opening and name in operations.LISTED:
            operands, position = [], opening.end() - 1
            while not operands or self.text.startswith(",", position):
                operand, position = self.sequence(position + 1, scope._replace(differential=None), "comma")
                operands.append(operand)
            closing = self.match(CLOSING, position, scope)
            return closing and _construct(match.start(), closing.end(), operations.LISTED[name], *operands)
        meaning = operations.ELEMENTARY[name]
        if name == "sqrt" and (degree := self.match(patterns.DEGREE, start, scope)):
            meaning, start = operations.root(int(degree[1])), degree.end()
        argument, end = self._argument(start, scope)
        if not opening and name != "sqrt" and self.match(patterns.GOES_ON, skipped(self.text, end, scope.end), scope):
            raise position_error(self.text, start, f"put the argument of {name} in brackets")
        return _Run([Token("FUNCTION", *match.span(), meaning), *argument], end)

    def _limits(self, position: int, scope: Scope) -> tuple[dict[str, tuple[int, int]], int]:
        """The spans of the lower and the upper limit, by _ and ^."""
        spans: dict[str, tuple[int, int]] = {}
        while (script := script_at(self.text, skipped(self.text, position, scope.end))) and script[0] not in spans:
            sign, start, position = script
            spans[sign] = start, position
        return spans, position

    def _repetition(self, match: re.Match[str], scope: Scope) -> _Run:
        """A sum or a product, written out for each value of its index."""
        spans, position = self._limits(match.end(), scope)
        found = patterns.index_values({sign: self.text[slice(*span)] for sign, span in spans.items()}, scope.indices)
        if found is None:
            raise GeneralTheory(
                f"it is general theory: the range of a {match[1].replace('prod', 'product')} is not given"
            )
        name, values = found
        runs = [self.sequence(position, scope._replace(indices={**scope.indices, name: n}), "term") for n in values]
        meaning = operations.SUM if match[1] == "sum" else operations.PRODUCT
        return _construct(match.start(), runs[0].end, meaning, *(run.tokens for run in runs))

    def _integral(self, match: re.Match[str], scope: Scope) -> _Run:
        spans, position = self._limits(match.end(), scope)
        name = patterns.variable_of_integration(self.text, position, scope.end, self.glossary.is_parameter)
        if name is None or len(spans) == 1:
            cause = "an integral lacks its dt" if name is None else "an integral lacks one of its limits"
            raise position_error(self.text, match.start(), cause)
        # With no limits, papers mean the whole time axis.
        ends = [
            self.sequence(spans[sign][0], scope._replace(end=spans[sign][1], differential=None)).tokens
            if spans
            else _leaf(default, position)
            for sign, default in (("_", ZERO), ("^", INFINITY))
        ]
        bound, differential = _bound_variable(scope.integrals), patterns.differential_of(name)
        inner = scope._replace(
            variables={**scope.variables, name: bound}, differential=differential, integrals=scope.integrals + 1
        )
        found = self._braced_integrand(position, inner, name) or self._integrand(position, inner, name)
        if found is None:
            raise position_error(self.text, match.start(), "an integral lacks its dt")
        body, end = found
        meaning = operations.integration(self.glossary.quantities, bound, bool(scope.integrals))
        return _construct(match.start(), end, meaning, *ends, body or _leaf(ONE, end))

    def _integrand(self, position: int, scope: Scope, name: str) -> _Run | None:
        """An integrand with its dx or dG(x), or None if it has neither."""
        body, end = self.sequence(position, scope, "differential")
        closing = self.match(patterns.differential_of(name), end, scope)
        if not closing and not _has_differential(body, scope):
            return None
        end = closing.end() if closing else end
        # It goes on if the dx stands first, or if another integral follows whose limits hold x.
        following = self.match(patterns.INTEGRAL, skipped(self.text, end, scope.end), scope)
        limits = self._limits(following.end(), scope)[0].values() if following else ()
        if not body or any(bare(self.text[slice(*span)]) == name for span in limits):
            rest, end = self.sequence(end, scope._replace(differential=None), "term")
            body = [*_grouped(body, position, position), *rest] if body else rest
        return _Run(body, end)

    def _braced_integrand(self, position: int, scope: Scope, name: str) -> _Run | None:
        """An integrand in braces that hold its dx too, as equation editors write it."""
        position = skipped(self.text, position, scope.end)
        end = closing_brace(self.text, position) if self.text.startswith("{", position) else None
        if not end or patterns.variable_of_integration(self.text, position, end, self.glossary.is_parameter) != name:
            return None
        found = self._integrand(position + 1, scope._replace(end=end - 1), name)
        return _Run(found.tokens, end) if found and skipped(self.text, found.end, end - 1) == end - 1 else None

    def _inversion(self, match: re.Match[str], scope: Scope) -> _Run | None:
        start = skipped(self.text, match.end(), scope.end)
        if self.glossary.is_parameter("L") or not self.match(OPENING, start, scope):
            return None
        argument, end = self._group(start, scope)
        return _Run([Token("FUNCTION", *match.span(), operations.INVERSION), *argument], end)

    def _differential(self, match: re.Match[str], scope: Scope) -> _Run | None:
        """dG(t) or d[1 - G(t)] is a density. Outside an integral, as in dQ(t) = g(t) dt, a dt is dropped."""
        if self.glossary.is_parameter("d") and not scope.integrals or self.glossary.is_word(self.text, match.start()):
            return None
        time = _bound_variable(scope.integrals - 1) if scope.integrals else T
        own = self.match(patterns.differential_of(self.glossary.letters.t), match.start(), scope)
        if own and not scope.integrals:
            return _Run([Token("LEAF", *own.span(), constant(ONE))], own.end())
        start = skipped(self.text, match.end(), scope.end)
        if not self.match(patterns.DIFFERENTIATED, start, scope) and self.glossary.is_parameter("d"):
            return None
        if start >= scope.end or not (
            self.match(OPENING, start, scope) or self.match(patterns.DIFFERENTIATED, start, scope)
        ):
            return None
        operand, end = self._next(start, self.deeper(start, scope), [])
        return _Run(
            [Token("FUNCTION", *match.span(), operations.differentiation(time), f"d{scope.integrals}"), *operand], end
        )

    def _infinity(self, match: re.Match[str], _scope: Scope) -> _Run:
        return _Run([Token("LEAF", *match.span(), constant(INFINITY))], match.end())

    _COMMANDS = (
        (patterns.DERIVATIVE, _derivative),
        (patterns.FRACTION, _fraction),
        (patterns.FUNCTION, _function),
        (patterns.INVERSION, _inversion),
        (patterns.INTEGRAL, _integral),
        (patterns.REPETITION, _repetition),
        (patterns.LIMIT, _limit),
        (patterns.INFINITY, _infinity),
        (patterns.DIFFERENTIAL, _differential),
    )


def _grouped(tokens: list[Token], start: int, end: int) -> list[Token]:
    return [Token("OPEN", start, start), *tokens, Token("CLOSE", end, end)]
