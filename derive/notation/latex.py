"""Formulas as LaTeX, in pieces between which a line may break. Word and HTML take their mathematics from this."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import sympy
from sympy import Add, Expr, Mul, Pow, S
from sympy.printing.latex import LatexPrinter

from derive.model import names
from derive.notation.arithmetic import CACHED, is_negative, size
from derive.notation.digits import tex_digits
from derive.notation.equations import Equation
from derive.notation.operators import Reciprocal, Scaled, SquareMatrix
from derive.notation.order import above_and_below, sorted_terms
from derive.notation.pieces import TexPiece, joined
from derive.notation.symbols import (
    Convolution,
    NamedLaw,
    Notated,
    OrderedProduct,
    OrderedSum,
    StieltjesConvolution,
    TimerFunction,
)
from derive.notation.widths import width
from derive.tex.signs import BY_TEXT, STIELTJES

_BRACKETS = (("(", ")"), ("[", "]"), (r"\{", r"\}"))
_RELATIONS = {"=": "=", "~": BY_TEXT["∼"].latex}
_CONVOLUTIONS = {Convolution: BY_TEXT["⊛"].latex, StieltjesConvolution: rf"\mathbin{{{BY_TEXT[STIELTJES].latex}}}"}
TIMES, _DOT, _INTEGRAL, _LIMIT, _ARROW = (BY_TEXT[sign].latex for sign in ("×", "⋅", "∫", "lim", "→"))
_FUNCTIONS = {
    function: BY_TEXT[function.__name__.lower()].latex
    for function in (sympy.exp, sympy.log, sympy.erfc, sympy.Min, sympy.Max, sympy.sin, sympy.cos)
}
_FUNCTIONS |= {
    sympy.gamma: BY_TEXT["Γ"].latex,
    sympy.uppergamma: BY_TEXT["Γ"].latex,
    sympy.lowergamma: BY_TEXT["γ"].latex,
}
_CONSTANTS = {type(S.NaN): r"\text{undefined}", type(S.ComplexInfinity): BY_TEXT["∞"].latex}
# What is set here. SymPy sets everything else, as one piece.
_OWN_KINDS = (Add, OrderedSum, Mul, OrderedProduct, Pow, Convolution, Scaled, Reciprocal, Equation)
_OWN_NAMES = (sympy.Symbol, TimerFunction, NamedLaw, *_CONSTANTS)

# The depths of a break: at a relation it is better than one between terms, and in a product it is worse.
_AT_RELATION, _BEFORE_BRACKET, _INSIDE_TERM = -2, 3, 6
_BRACKET_WIDTH, _SIGN_WIDTH = 12, 20  # In points: a pair of brackets, and the sign of an integral or a limit.
_SHORT_BRACKET = 0.5  # A bracket within this share of the line is never broken.
_SHORT_SUM = 5  # Nor is one of up to this many terms with no bracket inside, if it fits on a line.
_LONG_NUMERATOR = 12  # Past this many symbols, a bracket stands beside a fraction that is too wide, not on it.


class PaperPrinter(LatexPrinter):
    """SymPy's LaTeX as the field's papers have it: in their order, with few brackets, and able to break into lines.

    Beside SymPy's own, its settings are:

    - `variables`: the names of the Laplace variable and the time, which have places of their own in the order.
    - `symbol_names`: the LaTeX to print for some symbols, and for the names of some `timer_function`s.
    - `mark`: a function that wraps the LaTeX of each symbol, given the symbol too, as the links of a web page do.
    - `fold_short_frac`: write every fraction with a slash.
    """

    _default_settings: ClassVar = LatexPrinter._default_settings | {"variables": ("s", "t"), "mark": None}

    def __init__(self, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(settings)
        self.pieces = lru_cache(maxsize=CACHED)(self._pieces)
        self._with_variables = lru_cache(maxsize=None)(lambda variables: self._changed(variables=variables))

    def _changed(self, **settings: object) -> PaperPrinter:
        return PaperPrinter({name: self._settings[name] for name in self._default_settings} | settings)

    @cached_property
    def _small(self) -> PaperPrinter:
        """The printer for exponents and arguments."""
        return self if self._settings["fold_short_frac"] else self._changed(fold_short_frac=True)

    def _print(self, formula: Any, **settings: object) -> str:
        if isinstance(formula, _OWN_KINDS + _OWN_NAMES) or _breaks_inside(formula):
            return joined(self.pieces(formula, math.inf))
        return super()._print(formula, **settings)

    def _pieces(self, formula: Any, room: float) -> list[TexPiece]:
        """The formula in pieces, none much wider than `room` points."""
        if isinstance(formula, Equation):
            sign = _RELATIONS[formula.relation]
            return self._parted(formula.sides, TexPiece(sign, _AT_RELATION, sign), room)
        if isinstance(formula, NamedLaw):
            return self._small._applied(names.word_latex(formula.family), formula.arguments, room)
        found: list[TexPiece] = []
        for term in sorted_terms(formula, self._settings["variables"]):
            sign = "-" if is_negative(term) else "+"
            if found or sign == "-":
                found.append(TexPiece(sign, 0, sign if found else None))
            found += self._quotient(term, room)
        return found

    def within(self, equation: Equation, room: float) -> list[Equation]:
        """The equation; or if it gives a matrix that is wider than `room` points, an equation for each entry."""
        name, matrix = equation.sides[0], equation.sides[-1]
        if isinstance(matrix, SquareMatrix) and not matrix.fits(room - width(self.doprint(name)), self):
            return matrix.entries()
        return [equation]

    def _parted(self, formulas: Iterable[Any], separator: TexPiece, room: float) -> list[TexPiece]:
        return [piece for formula in formulas for piece in (separator, *self.pieces(formula, room))][1:]

    def _quotient(self, term: Expr, room: float) -> list[TexPiece]:
        """A term without its sign: as one fraction if that fits, or as a fraction and brackets, or with a slash."""
        above, below = above_and_below(term, self._settings["variables"])
        if not below:
            return self._product(above, room)
        top, bottom = (self.pieces(x[0], room) if len(x) == 1 else self._product(x, room) for x in (above, below))
        if not self._settings["fold_short_frac"]:
            if fraction := _fraction(top, bottom, room):
                return [fraction]
            sums = [factor for factor in above if factor.is_Add]
            bulky = [x for x in sums if size(x) > _LONG_NUMERATOR or r"\frac" in self._print(x)]
            for beside in filter(None, (bulky, sums)):
                rest = self._product([factor for factor in above if factor not in beside], room)
                if fraction := _fraction(rest, bottom, room):
                    return [fraction, *self._product(beside, room, is_continued=True)]
        is_bare = len(below) == 1 and not isinstance(below[0], Add | OrderedSum | Scaled)
        return [*self._product(above, room), TexPiece("/", 1, "/"), *(bottom if is_bare else _bracketed(bottom, room))]

    def _product(self, factors: Sequence[Expr], room: float, is_continued: bool = False) -> list[TexPiece]:
        """The factors side by side. If the product `is_continued`, a line may break before the first of them too."""
        found: list[TexPiece] = []
        for position, factor in enumerate(factors):
            first, *rest = self._factor(factor, room)
            if position or is_continued:
                touches_word = any(map(_is_word, factors[max(position - 1, 0) : position + 1]))
                between = f"{_DOT} " if first.tex[0].isdigit() else r"\, " if touches_word else ""
                first = TexPiece(between + first.tex, _BEFORE_BRACKET if rest else _INSIDE_TERM, f"{TIMES} {first.tex}")
            found += [first, *rest]
        return found or [TexPiece("1")]

    def _factor(self, factor: Expr, room: float) -> list[TexPiece]:
        match factor:
            case Notated():
                return [TexPiece(self._named(factor, factor, factor.latex))]
            case sympy.Symbol():
                return [TexPiece(self._named(factor, factor, names.latex(factor.name)))]
            case TimerFunction():
                return self._applied(self._named(factor, type(factor), factor.latex_name), factor.args, room)
            case Add() | OrderedSum() | Mul() | OrderedProduct():
                return _bracketed(self.pieces(factor, room - _BRACKET_WIDTH), room)
            case Scaled():
                return self._scaled(factor, room)
            case Reciprocal():
                *start, last = self._factor(factor.args[0], room)
                return [*start, last._replace(tex=f"{last.tex}^{{-1}}")]
            case Pow():
                return self._power(factor, room)
            case Convolution():
                sign = _CONVOLUTIONS[type(factor)]
                left, right = (self._factor(function, room) for function in factor.args)
                return [*left, TexPiece(sign, _INSIDE_TERM, sign), *right]
            case sympy.Integral() if _breaks_inside(factor):
                return self._integral(factor, room)
            case sympy.Limit():
                body, variable, target, _ = factor.args
                sign = f"{_LIMIT}_{{{self._print(variable)} {_ARROW} {self._print(target)}}}"
                return [TexPiece(sign), *self._operand(body, room)]
            case sympy.exp() if width(raised := f"e^{{{self._small._print(factor.exp)}}}") <= room:
                return [TexPiece(raised)]
        if type(factor) in _FUNCTIONS:
            return self._small._applied(_FUNCTIONS[type(factor)], factor.args, room)
        return [TexPiece(_CONSTANTS.get(type(factor)) or super()._print(factor))]

    def _scaled(self, term: Scaled, room: float) -> list[TexPiece]:
        """A coefficient and its quantity. The coefficient is bracketed if it is a sum, or has a slash."""
        coefficient, quantity = term.args
        front = self.pieces(coefficient, room)
        if isinstance(coefficient, Add | OrderedSum) or any(piece.resume == "/" for piece in front):
            front = _bracketed(self.pieces(coefficient, room - _BRACKET_WIDTH), room)
        factors = quantity.args if isinstance(quantity, OrderedProduct) else [quantity]
        return [*front, *self._product(factors, room, is_continued=True)]

    def _named(self, occurrence: Expr, symbol: object, usual: str) -> str:
        """The LaTeX of a symbol or of a function's name, under the settings `symbol_names` and `mark`."""
        tex, mark = self._settings["symbol_names"].get(symbol, usual), self._settings["mark"]
        return mark(occurrence, tex) if mark else tex

    def _operand(self, body: Expr, room: float) -> list[TexPiece]:
        """What follows the sign of an integral or a limit."""
        is_sum = isinstance(body, Add | OrderedSum)
        return self._factor(body, room - _SIGN_WIDTH) if is_sum else self.pieces(body, room - _SIGN_WIDTH)

    def _integral(self, integral: sympy.Integral, room: float) -> list[TexPiece]:
        ((variable, low, high),) = integral.limits
        inside = self._with_variables(frozenset({*self._settings["variables"], variable.name}))
        sign = TexPiece(f"{_INTEGRAL}_{{{self._print(low)}}}^{{{self._print(high)}}}")
        return [sign, *_deeper(inside._operand(integral.function, room)), TexPiece(rf"\, d{self._print(variable)}")]

    def _applied(self, name: str, arguments: Sequence[Any], room: float) -> list[TexPiece]:
        """A function and its arguments, as one piece unless that is too wide."""
        inside = self._parted(arguments, TexPiece(","), room - 2 * _BRACKET_WIDTH)
        left, right = (r"\Bigl(", r"\Bigr)") if r"\frac" in joined(inside) else "()"
        parts = [TexPiece(name + left), *_deeper(_deeper(inside)), TexPiece(right)]
        return [TexPiece(joined(parts))] if width(joined(parts)) <= room - _BRACKET_WIDTH else parts

    def _power(self, power: Pow, room: float) -> list[TexPiece]:
        base = self.pieces(power.base, room - 2 * _BRACKET_WIDTH)
        if power.exp is S.Half and width(joined(base)) <= room - _BRACKET_WIDTH:
            return [TexPiece(rf"\sqrt{{{joined(base)}}}")]
        is_bare = _takes_exponent(power.base, self._settings["symbol_names"])
        *start, last = base if is_bare else _bracketed(base, room)
        return [*start, last._replace(tex=f"{last.tex}^{{{self._small._print(power.exp)}}}")]

    def _print_Float(self, number: sympy.Float) -> str:
        return tex_digits(sympy.sstr(number, full_prec=False))

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        rows = []
        for value, condition in cases.args:
            when = r"\text{otherwise}" if condition is S.true else rf"\text{{if }} {self._print(condition)}"
            rows.append(f"{self._print(value)} & {when}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def _breaks_inside(formula: object) -> bool:
    """Whether it is a function, a limit, or a definite integral in one variable, all of which are set in pieces."""
    if isinstance(formula, sympy.Integral):
        return [len(limit) for limit in formula.limits] == [3]
    return type(formula) in _FUNCTIONS or isinstance(formula, sympy.Limit)


def _fraction(top: Sequence[TexPiece], bottom: Sequence[TexPiece], room: float) -> TexPiece | None:
    """The fraction, unless it is too wide or would hold another."""
    tex = rf"\frac{{{joined(top)}}}{{{joined(bottom)}}}"
    return TexPiece(tex) if tex.count(r"\frac") == 1 and width(tex) <= room else None


def _is_word(factor: Expr) -> bool:
    """Whether a thin space must keep the factor from running into its neighbours."""
    base = factor.base if factor.is_Pow else factor
    if isinstance(base, Notated):
        return base.record.kind == "word" or base.record.accent == "tilde"
    return base.is_Symbol and names.latex(base.name).startswith(r"\mathit")


def _takes_exponent(base: Expr, symbol_names: Mapping[Expr, str]) -> bool:
    """Whether a power's base needs no bracket. A bare exponent on p_ij could be taken for the state that is passed."""
    if isinstance(base, Notated):
        record = base.record
        has_marks = record.primes or record.stars or record.ordinal or record.argument
        if has_marks or len(record.indices) > 1:
            return False
    if base in symbol_names:
        return set(symbol_names[base]).isdisjoint("^'()+-/")
    return base.is_Symbol or (base.is_Integer and base.p > 0)


def _deeper(pieces: Iterable[TexPiece]) -> list[TexPiece]:
    return [TexPiece(tex, depth + 1, resume) for tex, depth, resume in pieces]


def _bracketed(inside: list[TexPiece], room: float) -> list[TexPiece]:
    """The pieces in round, square or curly brackets, whichever come next after those that they hold."""
    text = joined(inside)
    level = 2 if "[" in text else 1 if "(" in text else 0
    left, right = _BRACKETS[0 if r"\{" in text else level]
    if r"\frac" in text or _INTEGRAL in text:
        left, right = rf"\Bigl{left}", rf"\Bigr{right}"
    is_simple = sum(part.resume in ("+", "-") for part in inside) <= (1 if level else _SHORT_SUM - 1)  # As (1 - p).
    if room == math.inf or width(text) <= (room - _BRACKET_WIDTH if is_simple else _SHORT_BRACKET * room):
        return [TexPiece(left), TexPiece(text), TexPiece(right)]
    return [TexPiece(left), *_deeper(inside), TexPiece(right)]


@lru_cache(maxsize=8)
def printer_for(variables: tuple[str, ...]) -> PaperPrinter:
    """The shared printer for a model whose Laplace variable and time have these names."""
    return PaperPrinter({"variables": variables})


def latex(formula: Expr | Equation, symbol_names: Mapping[Any, str] | None = None) -> str:
    """The formula as one line of LaTeX. `symbol_names` gives other LaTeX for some symbols, such as a paper's own."""
    printer = PaperPrinter({"symbol_names": symbol_names}) if symbol_names else printer_for(("s", "t"))
    return printer.doprint(formula)
