"""LaTeX to tokens: fractions, functions, sums, limits, derivatives and integrals, over the scanner's plain parts."""

from __future__ import annotations

import re
from functools import cache

from derive import limits
from derive.algebra.node import INFINITY, ONE, ZERO, Node, variable
from derive.errors import DeriveError
from derive.solve.letters import T
from derive.verify.reading import operations, patterns
from derive.verify.reading.brackets import CLOSING, OPENING, check_brackets
from derive.verify.reading.glossary import Glossary, Scope
from derive.verify.reading.patterns import skipped
from derive.verify.reading.scanner import Run, Scanner, construct, grouped, has_differential
from derive.verify.reading.symbols import bare, closing_brace, script_at
from derive.verify.reading.syntax import Meaning, Token, constant, position_error
from derive.verify.refusals import GeneralTheory

_LARGEST_DETERMINANT = 14  # The work doubles with each row.


@cache
def _bound_variable(depth: int) -> Node:
    return variable(f"@x{depth}")


def _leaf(value: Node, position: int) -> list[Token]:
    """A value that is implied, and takes up no text."""
    return [Token("LEAF", position, position, constant(value))]


def tokens_of(text: str, glossary: Glossary) -> list[Token]:
    """The tokens of a formula in plain LaTeX."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise DeriveError(f"the formula is past the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    check_brackets(text)
    return _Lexer(text, glossary).whole(0, Scope(len(text)))


class _Lexer(Scanner):
    def _limit(self, match: re.Match[str], scope: Scope) -> Run:
        inside = self.match(patterns.TENDS_TO, match.end(), scope)
        end = closing_brace(self.text, inside.start("brace")) if inside else None
        if not inside or not end:
            raise position_error(self.text, match.start(), r"a limit needs its point, as in \lim_{s \to 0},")
        variable = self.variable(inside["name"], match.start(), scope)
        side = patterns.FROM_ONE_SIDE.search(self.text, inside.end(), end - 1)
        point = self.whole(inside.end(), scope._replace(end=side.start() if side else end - 1))
        body, end = self.sequence(end, scope, "term")
        return construct(match.start(), end, operations.approach(self.glossary.quantities, variable), body, point)

    def _fraction(self, match: re.Match[str], scope: Scope) -> Run:
        top, position = self.argument(match.end(), scope)
        bottom, end = self.argument(position, scope)
        meaning = operations.BINOMIAL if "binom" in match[0] else Meaning()
        return Run([Token("FRAC", *match.span(), meaning), *top, *bottom], end)

    def _derivative(self, match: re.Match[str], scope: Scope) -> Run | None:
        """d/ds before a term, or a fraction with the function in its numerator."""
        top_end = closing_brace(self.text, match.start("brace"))
        by = self.match(patterns.BY_VARIABLE, top_end, scope) if top_end else None
        if not top_end or not by or self.glossary.is_parameter("d"):
            return None
        variable = self.variable(by["name"], match.start(), scope)
        body, end = self.whole(match.end(), scope._replace(end=top_end - 1)), by.end()
        if not body:
            body, end = self.sequence(end, scope, "term")
        return construct(match.start(), end, operations.differentiation(variable, int(match["order"] or 1)), body)

    def _function(self, match: re.Match[str], scope: Scope) -> Run | None:
        name, start = bare(match["name"]), skipped(self.text, match.end(), scope.end)
        opening = self.match(OPENING, start, scope)
        if self.glossary.is_parameter(name) or not (opening or name == "sqrt" or match[0].startswith("\\l")):
            return None
        if opening and name in operations.LISTED:
            operands: list[list[Token]] = []
            position = opening.end() - 1
            while not operands or self.text.startswith(",", position):
                operand, position = self.sequence(position + 1, scope._replace(differential=None), "comma")
                operands.append(operand)
            closing = self.match(CLOSING, position, scope)
            return closing and construct(match.start(), closing.end(), operations.LISTED[name], *operands)
        meaning = operations.ELEMENTARY[name]
        if name == "sqrt" and (degree := self.match(patterns.DEGREE, start, scope)):
            meaning, start = operations.root(int(degree[1])), degree.end()
        argument, end = self.argument(start, scope)
        if not opening and name != "sqrt" and self.match(patterns.GOES_ON, skipped(self.text, end, scope.end), scope):
            raise position_error(self.text, start, f"put the argument of {name} in brackets")
        return Run([Token("FUNCTION", *match.span(), meaning), *argument], end)

    def _limits(self, position: int, scope: Scope) -> tuple[dict[str, tuple[int, int]], int]:
        """The spans of the lower and the upper limit, by _ and ^."""
        spans: dict[str, tuple[int, int]] = {}
        while (script := script_at(self.text, skipped(self.text, position, scope.end))) and script[0] not in spans:
            sign, start, position = script
            spans[sign] = start, position
        return spans, position

    def _repetition(self, match: re.Match[str], scope: Scope) -> Run:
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
        return construct(match.start(), runs[0].end, meaning, *(run.tokens for run in runs))

    def _integral(self, match: re.Match[str], scope: Scope) -> Run:
        spans, position = self._limits(match.end(), scope)
        name = patterns.variable_of_integration(self.text, position, scope.end, self.glossary.is_parameter)
        if name is None or len(spans) == 1:
            cause = "an integral lacks its dt" if name is None else "an integral lacks one of its limits"
            raise position_error(self.text, match.start(), cause)
        # With no limits, papers mean the whole time axis.
        ends = [
            self.whole(spans[sign][0], scope._replace(end=spans[sign][1], differential=None))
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
        return construct(match.start(), end, meaning, *ends, body or _leaf(ONE, end))

    def _integrand(self, position: int, scope: Scope, name: str) -> Run | None:
        """An integrand with its dx or dG(x), or None if it has neither."""
        body, end = self.sequence(position, scope, "differential")
        closing = self.match(patterns.differential_of(name), end, scope)
        if not closing and not has_differential(body, scope):
            return None
        end = closing.end() if closing else end
        # It goes on if the dx stands first, or if another integral follows whose limits hold x.
        following = self.match(patterns.INTEGRAL, skipped(self.text, end, scope.end), scope)
        limits = self._limits(following.end(), scope)[0].values() if following else ()
        if not body or any(bare(self.text[slice(*span)]) == name for span in limits):
            rest, end = self.sequence(end, scope._replace(differential=None), "term")
            body = [*grouped(body, position, position), *rest] if body else rest
        return Run(body, end)

    def _braced_integrand(self, position: int, scope: Scope, name: str) -> Run | None:
        """An integrand in braces that hold its dx too, as equation editors write it."""
        position = skipped(self.text, position, scope.end)
        end = closing_brace(self.text, position) if self.text.startswith("{", position) else None
        if not end or patterns.variable_of_integration(self.text, position, end, self.glossary.is_parameter) != name:
            return None
        found = self._integrand(position + 1, scope._replace(end=end - 1), name)
        return Run(found.tokens, end) if found and skipped(self.text, found.end, end - 1) == end - 1 else None

    def _inversion(self, match: re.Match[str], scope: Scope) -> Run | None:
        start = skipped(self.text, match.end(), scope.end)
        if self.glossary.is_parameter("L") or not self.match(OPENING, start, scope):
            return None
        argument, end = self.group(start, scope)
        return Run([Token("FUNCTION", *match.span(), operations.INVERSION), *argument], end)

    def _differential(self, match: re.Match[str], scope: Scope) -> Run | None:
        """dG(t) or d[1 - G(t)] is a density. Outside an integral, as in dQ(t) = g(t) dt, a dt is dropped."""
        if self.glossary.is_parameter("d") and not scope.integrals or self.glossary.is_word(self.text, match.start()):
            return None
        time = _bound_variable(scope.integrals - 1) if scope.integrals else T
        own = self.match(patterns.differential_of(self.glossary.letters.t), match.start(), scope)
        if own and not scope.integrals:
            return Run([Token("LEAF", *own.span(), constant(ONE))], own.end())
        start = skipped(self.text, match.end(), scope.end)
        if not self.match(patterns.DIFFERENTIATED, start, scope) and self.glossary.is_parameter("d"):
            return None
        if start >= scope.end or not (
            self.match(OPENING, start, scope) or self.match(patterns.DIFFERENTIATED, start, scope)
        ):
            return None
        operand, end = self.piece(start, self.deeper(start, scope), [])
        return Run(
            [Token("FUNCTION", *match.span(), operations.differentiation(time), f"d{scope.integrals}"), *operand], end
        )

    def _determinant(self, match: re.Match[str], scope: Scope) -> Run:
        rows: list[list[tuple[int, int]]] = [[]]
        start, end = match.span("cells")
        for mark in re.compile(r"&|\\\\|\Z").finditer(self.text, start, end):
            if mark[0] or rows[-1] or skipped(self.text, start, end) < end:
                rows[-1].append((start, mark.start()))
            rows += [[]] * (mark[0] == "\\\\")
            start = mark.end()
        rows = [row for row in rows if row]
        if any(len(row) != len(rows) for row in rows) or not 0 < len(rows) <= _LARGEST_DETERMINANT:
            cause = f"a determinant must be square, with at most {_LARGEST_DETERMINANT} rows,"
            raise position_error(self.text, match.start(), cause)
        cells = [self.whole(first, scope._replace(end=last, differential=None)) for row in rows for first, last in row]
        return construct(match.start(), match.end(), operations.DETERMINANT, *cells)

    def _matrix(self, match: re.Match[str], _scope: Scope) -> Run:
        raise position_error(
            self.text, match.start(), "a matrix or a list of cases cannot be read, only a determinant,"
        )

    def _infinity(self, match: re.Match[str], _scope: Scope) -> Run:
        return Run([Token("LEAF", *match.span(), constant(INFINITY))], match.end())

    commands = (
        (patterns.DETERMINANT, _determinant),
        (patterns.MATRIX, _matrix),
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
