"""Expressions as LaTeX, in pieces between which a line may break. Word and HTML take their mathematics from this."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from derive.model import names
from derive.notation import expression as ex
from derive.notation.digits import tex_digits
from derive.notation.expression import Expression
from derive.notation.order import CACHED, above_and_below, sorted_terms
from derive.notation.widths import width

_BRACKETS = (("(", ")"), ("[", "]"), (r"\{", r"\}"))
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "~": r"\sim"}
_CONSTANTS = {"infinity": r"\infty", "pi": r"\pi", "undefined": r"\text{undefined}"}
_FUNCTIONS = {"gamma": r"\Gamma", "uppergamma": r"\Gamma", "lowergamma": r"\gamma", "Min": r"\min", "Max": r"\max"}
_FUNCTIONS |= {name: f"\\{name}" for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")}
_BEFORE_BRACKET, _INSIDE_TERM = 3, 6  # The depths of a break in a product, which is worse than one between terms.
_SHORT_BRACKET = 0.5  # A bracket within this share of the line is never broken.
_SHORT_SUM = 5  # Nor is one of up to this many terms with no bracket inside, if it fits on a line.
_LONG_NUMERATOR = 12  # Past this many symbols, a bracket stands beside a fraction that is too wide, not on it.


class Piece(NamedTuple):
    """LaTeX that cannot be broken. A line may break before it, if `resume` says how the next one starts.

    `depth` grows inside brackets and products, where a break is harder to read.
    """

    tex: str
    depth: int = 0
    resume: str | None = None


def joined(parts: Iterable[Piece]) -> str:
    """The pieces on one line."""
    return re.sub(r"(?<=[(\[/]) | (?=[)\],/])", "", " ".join(part.tex for part in parts))


def capital(timer: str) -> str:
    """The name of a timer's distribution function."""
    return timer[0].upper() + timer[1:]


def _timer_latex(call: ex.TimerCall) -> str:
    if call.role == "transform":
        return names.latex(call.timer) + "^{*" + (r"\prime" * call.order if call.order < 4 else f"({call.order})") + "}"
    if call.role == "survival":
        stem, subscript = names.parts(capital(call.timer))
        return rf"\overline{{{names.latex(stem)}}}" + names.latex("x_" + subscript)[1:]
    if call.role in ("hazard", "cumulative hazard"):
        return f"{'h' if call.role == 'hazard' else 'H'}_{{{names.latex(call.timer)}}}"
    return names.latex(call.timer if call.role == "density" else capital(call.timer))


class LatexPrinter:
    """Prints expressions. `mark` may wrap the LaTeX of each name and symbol, as the links of a web page do."""

    def __init__(self, mark: Callable[[Expression, str], str] = lambda _, tex: tex, slashes: bool = False) -> None:
        self.mark, self.slashes = mark, slashes
        self._small: LatexPrinter = (
            self if slashes else LatexPrinter(mark, slashes=True)
        )  # For exponents and arguments.
        self.pieces = lru_cache(maxsize=CACHED)(self._pieces)
        self.flat = lru_cache(maxsize=CACHED)(self._flat)

    def _flat(self, expression: Expression) -> str:
        """The expression on one line."""
        return joined(self.pieces(expression, math.inf))

    def _pieces(self, expression: Expression, room: float) -> list[Piece]:
        """The expression in pieces, none much wider than `room`."""
        if isinstance(expression, ex.Equation):
            sign = _RELATIONS.get(expression.relation, expression.relation)
            return [x for side in expression.sides for x in (Piece(sign, -2, sign), *self.pieces(side, room))][1:]
        found: list[Piece] = []
        for position, term in enumerate(sorted_terms(expression)):
            sign = "-" if ex.is_negative(term) else "+" if position else ""
            found += [Piece(sign, 0, sign if position else None)] if sign else []
            found += self._quotient(term, room)
        return found

    def _quotient(self, term: Expression, room: float) -> list[Piece]:
        above, below = above_and_below(term)
        if not below:
            return self._product(above, room)
        top, bottom = (self.pieces(x[0], room) if len(x) == 1 else self._product(x, room) for x in (above, below))
        is_bare = len(below) == 1 and not isinstance(below[0], ex.Sum)
        slashed = [*self._product(above, room), Piece("/", 1, "/"), *(bottom if is_bare else _bracketed(bottom, room))]
        if self.slashes:
            return slashed
        fraction = rf"\frac{{{joined(top)}}}{{{joined(bottom)}}}"
        if width(fraction) <= room and fraction.count(r"\frac") == 1:
            return [Piece(fraction)]
        # A long or stacked numerator stands beside the fraction, or before a slash.
        sums = [factor for factor in above if isinstance(factor, ex.Sum)]
        for apart in ([x for x in sums if x.size > _LONG_NUMERATOR or r"\frac" in self.flat(x)], sums):
            front = joined(self._product([factor for factor in above if factor not in apart], room))
            short = rf"\frac{{{front}}}{{{joined(bottom)}}}"
            if apart and width(short) <= room and short.count(r"\frac") == 1:
                return [Piece(short), *self._product(apart, room, continued=True)]
        return slashed

    def _product(self, factors: Sequence[Expression], room: float, continued: bool = False) -> list[Piece]:
        found: list[Piece] = []
        for position, factor in enumerate(factors):
            first, *rest = self._factor(factor, room)
            if position or continued:
                is_word = any(map(_is_word, factors[max(position - 1, 0) : position + 1]))
                between = r"\cdot " if first.tex[0].isdigit() else r"\, " if is_word else ""
                first = Piece(between + first.tex, _BEFORE_BRACKET if rest else _INSIDE_TERM, rf"\times {first.tex}")
            found += [first, *rest]
        return found or [Piece("1")]

    def _factor(self, factor: Expression, room: float) -> list[Piece]:
        match factor:
            case ex.Number(value) if value >= 0 and value.denominator == 1:
                return [Piece(str(value))]
            case ex.Digits(text):
                return [Piece(tex_digits(text))]
            case ex.Foreign(tex):
                return [Piece(tex)]
            case ex.Name(name):
                return [Piece(self.mark(factor, names.latex(name)))]
            case ex.Notated(symbol, spelling):
                return [Piece(self.mark(factor, spelling.latex(symbol)))]
            case ex.TimerCall():
                return self._applied(self.mark(factor, _timer_latex(factor)), [factor.argument], room)
            case ex.LawCall(family, arguments):
                return self._small._applied(names.word_latex(family), arguments, room)
            case ex.Call():
                return self._call(factor, room)
            case ex.Power():
                return self._power(factor, room)
            case ex.Integral(body, variable, low, high):
                inside = self._factor(body, room - 20) if isinstance(body, ex.Sum) else self.pieces(body, room - 20)
                sign = Piece(rf"\int_{{{self.flat(low)}}}^{{{self.flat(high)}}}")
                return [sign, *_deeper(inside), Piece(rf"\, d{self.flat(variable)}")]
            case ex.Limit(body, variable, target):
                sign = Piece(rf"\lim_{{{self.flat(variable)} \to {self.flat(target)}}}")
                return [sign, *(self._factor if isinstance(body, ex.Sum) else self.pieces)(body, room - 20)]
            case ex.Convolution(left, right, stieltjes):
                operator = r"\mathbin{\circledS}" if stieltjes else r"\circledast"
                return [*self._factor(left, room), Piece(operator, _INSIDE_TERM, operator), *self._factor(right, room)]
            case ex.Cases(values, conditions):
                words = [*(rf"\text{{if }} {self.flat(x)}" for x in conditions), r"\text{otherwise}"]
                rows = r" \\ ".join(f"{self.flat(x)} & {when}" for x, when in zip(values, words, strict=False))
                return [Piece(rf"\begin{{cases}} {rows} \end{{cases}}")]
        return _bracketed(self.pieces(factor, room - 12), room)

    def _call(self, call: ex.Call, room: float) -> list[Piece]:
        if not call.arguments:
            return [Piece(_CONSTANTS.get(call.function) or names.word_latex(call.function))]
        if call.function == "exp" and width(tex := f"e^{{{self._small.flat(call.arguments[0])}}}") <= room:
            return [Piece(tex)]
        if call.function == "Abs":
            return [Piece(rf"\left| {self.flat(call.arguments[0])} \right|")]
        name = _FUNCTIONS.get(call.function) or rf"\operatorname{{{names.word_latex(call.function)[8:]}"
        return self._small._applied(name, call.arguments, room)

    def _applied(self, name: str, arguments: Sequence[Expression], room: float) -> list[Piece]:
        """A function and its arguments, as one piece unless that is too wide."""
        inside = [piece for argument in arguments for piece in (Piece(","), *self.pieces(argument, room - 24))][1:]
        left, right = (r"\Bigl(", r"\Bigr)") if r"\frac" in joined(inside) else "()"
        parts = [Piece(name + left), *_deeper(_deeper(inside)), Piece(right)]
        return [Piece(joined(parts))] if width(joined(parts)) <= room - 12 else parts

    def _power(self, factor: ex.Power, room: float) -> list[Piece]:
        base = self.pieces(factor.base, room - 24)
        if factor.exponent == ex.ONE / 2 and width(joined(base)) <= room - 12:
            return [Piece(rf"\sqrt{{{joined(base)}}}")]
        *start, last = base if _takes_exponent(factor.base) else _bracketed(base, room)
        return [*start, last._replace(tex=f"{last.tex}^{{{self._small.flat(factor.exponent)}}}")]


def _is_word(factor: Expression) -> bool:
    """Whether a thin space must keep the factor from running into its neighbours."""
    base = factor.base if isinstance(factor, ex.Power) else factor
    if isinstance(base, ex.Notated):
        return base.symbol.kind == "word" or base.symbol.accent == "tilde"
    return isinstance(base, ex.Name) and names.latex(base.name).startswith(r"\mathit")


def _takes_exponent(base: Expression) -> bool:
    """Whether it needs no bracket. A bare exponent on p_ij could be taken for the state that is passed."""
    if isinstance(base, ex.Notated):
        symbol = base.symbol
        return len(symbol.indices) < 2 and not (symbol.primes or symbol.stars or symbol.ordinal or symbol.argument)
    return isinstance(base, ex.Name) or (isinstance(base, ex.Number) and base.value.denominator == 1 and base.value > 0)


def _deeper(pieces: Iterable[Piece]) -> list[Piece]:
    return [Piece(tex, depth + 1, resume) for tex, depth, resume in pieces]


def _bracketed(inside: list[Piece], room: float) -> list[Piece]:
    text = joined(inside)
    level = 2 if "[" in text else 1 if "(" in text else 0
    left, right = _BRACKETS[0 if r"\{" in text else level]
    if r"\frac" in text or r"\int" in text:
        left, right = rf"\Bigl{left}", rf"\Bigr{right}"
    is_simple = sum(part.resume in ("+", "-") for part in inside) <= (1 if level else _SHORT_SUM - 1)  # As (1 - p).
    if room == math.inf or width(text) <= (room - 12 if is_simple else _SHORT_BRACKET * room):
        return [Piece(left), Piece(text), Piece(right)]
    return [Piece(left), *_deeper(inside), Piece(right)]


PRINTER = LatexPrinter()


def latex(expression: Expression) -> str:
    """The expression as one line of LaTeX."""
    return PRINTER.flat(expression)
