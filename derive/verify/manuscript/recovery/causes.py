"""What ends a state, read from one entry of a kernel.

An exit at rate r, while the rates add up to a and the timer g runs, has the density r exp(-a t) (1 - G(t)) and the
probability (r/a) (1 - g*(a)). The timer's own exit has g(t) exp(-a t) and g*(a), times the branch's probability.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple, TypeAlias

import sympy

from derive.algebra.node import Node
from derive.algebra.walk import evaluate
from derive.errors import DeriveError
from derive.verify.manuscript.arithmetic import name_of, read_arithmetic, tidy
from derive.verify.manuscript.source import group_end
from derive.verify.reading.symbols import BRACED, PrintedSymbol

Expression: TypeAlias = sympy.Expr
T, S = sympy.symbols("t s")
_LONGEST, _HIGHEST_POWER = 500, 6  # No entry of a kernel is larger, and SymPy would take long over one that was.
_INDEX = r"(?:\s*_\s*(?:\{\s*\w+\s*\}|\w))?"
_LETTER = r"(?<![\\])(?:\\(?:bar|overline|tilde|widetilde)\s*(?:\{\s*[A-Z]\s*\}|[A-Z])|[A-Za-z])"
_FUNCTION = re.compile(
    rf"""\\(?!bar|overline|tilde|widetilde)[A-Za-z]+|[_^]\s*\w|exp
    |(?P<letter>{_LETTER})(?P<index>{_INDEX})\s*(?P<marks>\^\s*\{{[\s*']+\}}'?|\^?\s*\*+'?)?(?P<late>{_INDEX})\s*(?=[(\[])""",
    re.VERBOSE,
)
_BAR = re.compile(rf"\\(?:bar|overline)\s*({BRACED})")
_INTEGRAL = re.compile(rf"(?:\\int|∫)(?:\s*[_^]\s*(?:{BRACED}|\S))*")
_DIFFERENTIAL = re.compile(r"(?<![\\A-Za-z]d)(?<!lamb)d\s*([tuxy])\s*\Z")


class Cause(NamedTuple):
    """A rate `weight`, or a `timer` with the probability `weight` of this branch.

    `total` is the sum of the state's rates, and `running` are its timers, as far as this entry tells.
    With `is_share`, `weight` is only the exit's probability, and nothing tells how long the state lasts.
    """

    weight: Expression
    timer: str | None = None
    total: Expression | None = None
    running: frozenset[str] = frozenset()
    is_share: bool = False


class Formula:
    """A printed formula in SymPy. Each density, survival and transform in it is a symbol of its own."""

    def __init__(self, latex: str) -> None:
        if len(latex) > _LONGEST:
            raise DeriveError("the formula is too long")
        self.densities: dict[sympy.Symbol, str] = {}
        self.survivals: dict[sympy.Symbol, str] = {}
        self.transforms: dict[sympy.Symbol, tuple[str, Expression]] = {}
        self.slopes: dict[sympy.Symbol, str] = {}
        text, self.time = tidy(latex), "t"
        self.is_integral = bool(_INTEGRAL.search(text))
        if differential := _DIFFERENTIAL.search(text):
            text, self.time = text[: differential.start()], differential[1]
        if stieltjes := re.search(rf"d\s*([A-Z])({_INDEX})\s*\(([tuxy])\)", text):
            text, self.time = (
                text.replace(stieltjes[0], f" {stieltjes[1].lower()}{stieltjes[2]}({stieltjes[3]})"),
                stieltjes[3],
            )
        text = _BAR.sub(_bar_each, _INTEGRAL.sub(" ", text))
        self.value = _in_sympy(read_arithmetic(self._with_symbols(text))).subs(sympy.Symbol(self.time), T)

    @property
    def timers(self) -> set[str]:
        """All the timers that it mentions."""
        transformed = [timer for timer, _ in self.transforms.values()]
        return {*self.densities.values(), *self.survivals.values(), *self.slopes.values(), *transformed}

    def _with_symbols(self, text: str) -> str:
        parts, position, searched = [], 0, 0
        while match := _FUNCTION.search(text, searched):
            searched = match.end()
            end = match["letter"] and group_end(text, match.end(), "()" if text[match.end()] == "(" else "[]")
            if end and (symbol := self._function(match, text[match.end() + 1 : end - 1].strip())):
                parts += [text[position : match.start()], symbol]
                position = searched = end
        return " ".join([*parts, text[position:]])

    def _function(self, match: re.Match[str], argument: str) -> str | None:
        letter, marks = re.findall("[A-Za-z]", match["letter"])[-1], match["marks"] or ""
        timer = name_of(letter.lower() + match["index"] + match["late"])
        is_barred = "bar" in match["letter"] or "overline" in match["letter"]
        if "'" in marks:
            self.slopes[sympy.Symbol(f"slope_{timer}")] = timer
            return f"@slope_{timer}@"
        if marks or "tilde" in match["letter"]:
            pair = timer, sympy.expand(_in_sympy(read_arithmetic(argument)))
            known = [symbol for symbol, other in self.transforms.items() if other == pair]
            symbol = known[0] if known else sympy.Symbol(f"transform{len(self.transforms)}")
            self.transforms[symbol] = pair
            return rf"\frac{{1 - @{symbol}@}}{{{argument}}}" if is_barred else f"@{symbol}@"
        if argument != self.time:
            return None
        if letter.islower():
            self.densities[sympy.Symbol(f"density_{timer}")] = timer
            return f"@density_{timer}@"
        self.survivals[sympy.Symbol(f"survival_{timer}")] = timer
        return f"@survival_{timer}@" if is_barred else f"(1 - @survival_{timer}@)"

    def causes(self, symbol: PrintedSymbol) -> list[Cause]:
        """The causes of the step that the symbol names. There are several where parallel exits were added."""
        value = self.value
        if self.slopes or len(self.transforms) > 1:
            raise DeriveError("it has several transforms")
        if self.transforms:
            return self._transformed()
        if symbol.stem == "Q" and symbol.argument == "t" and not self.is_integral:
            survivals = list(self.survivals.items())
            self.densities |= {sympy.Symbol(f"density_{timer}"): timer for _, timer in survivals}
            value = value.diff(T) - sum(value.diff(x) * sympy.Symbol(f"density_{timer}") for x, timer in survivals)
        if value.has(T) or self.timers:
            return self._in_time(value)
        if symbol.argument != "s":
            return [Cause(value, is_share=True)]
        slope = sympy.cancel((1 / value).diff(S))
        if not slope or slope.has(S):
            raise DeriveError("it is not the transform of an exponential time")
        return [Cause(1 / slope, None, sympy.cancel(1 / (value * slope) - S))]

    def _transformed(self) -> list[Cause]:
        ((transform, (timer, argument)),) = self.transforms.items()
        slope, constant = sympy.cancel(self.value.diff(transform)), self.value.subs(transform, 0)
        rate, branch = sympy.cancel(constant * argument), sympy.cancel(slope + constant)
        if rate.has(S, T) or branch.has(S, T, transform) or (constant and not argument):
            raise DeriveError("it is of no usual form")
        total, running = argument.subs(S, 0), frozenset([timer])
        return [Cause(weight, name, total, running) for weight, name in ((rate, None), (branch, timer)) if weight]

    def _in_time(self, density: Expression) -> list[Cause]:
        weights: dict[tuple[str | None, Expression, frozenset[str]], Expression] = defaultdict(int)
        functions = [*self.densities, *self.survivals]
        for term in sympy.Add.make_args(sympy.expand(density)):
            firing = [timer for symbol, timer in self.densities.items() if term.has(symbol)]
            waiting = [timer for symbol, timer in self.survivals.items() if term.has(symbol)]
            total = sympy.expand(sympy.cancel(sympy.powsimp(-term.diff(T) / term)))
            if len(firing) > 1 or total.has(T) or any(sympy.degree(term, x) > 1 for x in functions):
                raise DeriveError("it is of no usual form")
            key = firing[0] if firing else None, total, frozenset(firing + waiting)
            weights[key] += term.subs(dict.fromkeys(functions, 1) | {T: 0})
        return [Cause(sympy.cancel(weight), *key) for key, weight in weights.items()]


def _bar_each(bar: re.Match[str]) -> str:
    """One bar over G_1(t) H(t), or over G_1, as a bar over each letter."""
    return re.sub(r"(?<![_{\\])([A-Z])|^([A-Z])", lambda x: rf" \bar{{{x[0]}}}", bar[1][1:-1].strip())


def _in_sympy(node: Node) -> Expression:
    def leaf(part: Node, args: list[Expression]) -> Expression:
        if part.op == "number":
            return sympy.Rational(part.data.numerator, part.data.denominator)
        if part.op == "variable":
            return sympy.Symbol(part.data)
        if part.op == "call":
            return {"exp": sympy.exp, "log": sympy.log}[part.data](*args)
        if not args[1].is_Rational or abs(args[1]) > _HIGHEST_POWER or args[0].has(sympy.Pow):
            raise DeriveError("it has a power of no usual form")
        return args[0] ** args[1]

    value = evaluate([node], leaf)[0]
    if value.has(sympy.zoo, sympy.nan):
        raise DeriveError("it divides by zero")
    return value


def read_formula(latex: str) -> Formula | None:
    """The formula, unless it cannot be read."""
    try:
        return Formula(latex)
    except DeriveError:
        return None


def written(value: Expression) -> str:
    """An expression as a model file has it."""
    return str(sympy.factor_terms(value) if value.is_Add and len(value.args) > 3 else value).replace("**", "^")
