"""SymPy expressions as LaTeX in the field's order, broken into lines that fit the page."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from sympy.printing.latex import LatexPrinter

from derive.model import names
from derive.solve.functions import Expr
from derive.solve.symbolic import Notated, size

LINE = 445.0  # Points, at 10 pt, with room for the estimate to be off.
_INDENT = 30.0
_BRACKETS = (("(", ")"), ("[", "]"), (r"\{", r"\}"))
_TEX_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_WIDTHS = dict.fromkeys(("+", "-", r"\times", r"\cdot", r"\circledast", r"\circledS"), 12.3)
_WIDTHS |= {"=": 13.4, "(": 4.2, ")": 4.2, "[": 3.2, "]": 3.2, ",": 3.6, ".": 2.8, "'": 2.9, r"\,": 1.7, r"\prime": 3}
_WIDTHS |= {r"\infty": 10, r"\int": 12, r"\qquad": 20, r"\quad": 10, "m": 8.8, "M": 10.8, "W": 10.8, r"\sum": 16}
_WIDTHS |= dict.fromkeys((r"\Bigl", r"\Bigr", r"\left", r"\right"), 2.5) | dict.fromkeys("0123456789", 5.0)
_WIDTHS |= dict.fromkeys((r"\mathrm", r"\mathit", r"\overline", r"\tilde", r"\text", r"\operatorname", "&"), 0.0)
_WIDTHS |= {r"\log": 15, r"\min": 18, r"\lim": 16}


class Piece(NamedTuple):
    """LaTeX that cannot be broken. A line may break before it, if `resume` says how the next one starts."""

    tex: str
    depth: int = 0
    resume: str | None = None


@lru_cache(maxsize=1 << 14)
def width(tex: str) -> float:
    """About how many points the LaTeX takes."""
    tokens = _TEX_TOKEN.findall(tex)[::-1]

    def atom() -> float:
        token = tokens.pop() if tokens else ""
        if token == "{":
            return group()
        if token == r"\frac":
            return max(atom(), atom()) + 2.4
        return _WIDTHS.get(token, 8.3 if token[-1:].isupper() or token[1:2].isupper() else 5.8)

    def group() -> float:
        total = 0.0
        while tokens and tokens[-1] != "}":
            scripts = []
            while tokens and tokens[-1] in "^_":
                tokens.pop()
                scripts.append(0.78 * atom() + 0.5)
            total += max(scripts) if scripts else atom()
        del tokens[-1:]
        return total

    return group()


def natural(text: str) -> list[Any]:
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", text)]


@lru_cache(maxsize=1 << 14)
def flat(expression: Expr) -> str:
    """The expression on one line."""
    return joined(pieces(expression, float("inf")))


def joined(parts: Iterable[Piece]) -> str:
    return re.sub(r"(?<=[(\[]) | (?=[)\]])", "", " ".join(part.tex for part in parts))


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


@lru_cache(maxsize=1 << 14)
def _rank(factor: Expr) -> int:
    """Parameters, then weights and probabilities, then brackets, then times and transforms."""
    base = factor.as_base_exp()[0] if factor.is_Pow else factor
    if isinstance(base, Notated):
        return 4 if base.record.letter in ("mu", "M", "W", "V", "Z") else 2
    if base.is_Number or base.is_Symbol:
        return 4 if str(base) == "t" else int(not base.is_Number)
    return 3 if base.is_Add and not base.has(sympy.Function) else 5 + (not isinstance(base, sympy.exp))


@lru_cache(maxsize=1 << 14)
def _order(expression: Expr) -> list[Any]:
    """A term sorts by the state of its time symbol if it has one, and otherwise by its text."""
    if expression.is_Atom or not (expression.is_Mul or expression.is_Add):
        return natural(str(expression).replace("\\", ""))
    factors = [x for x in expression.args if not x.is_Number]
    times = [x for x in factors if isinstance(x, Notated) and _rank(x) == 4]
    if expression.is_Mul and len(times) == 1:
        return _state_order(times[0])
    return [part for key in sorted(map(_order, factors)) for part in [*key, 0]][:-1]


def _state_order(time: Notated) -> list[Any]:
    return ["", *time.record.indices[:1], "", time.record.ordinal, time.record.argument]


def term_order(term: Expr) -> tuple[Any, ...]:
    if isinstance(term, Notated) and _rank(term) == 4:
        return False, True, _state_order(term)
    return _is_negative(term), not (term.is_Number or (term.is_Symbol and term.name == "s")), _order(term)


@lru_cache(maxsize=1 << 14)
def pieces(expression: Expr, room: float = LINE - _INDENT, depth: int = 0) -> list[Piece]:
    """The expression in pieces, none much wider than `room`."""
    found: list[Piece] = []
    for position, term in enumerate(sorted(sympy.Add.make_args(expression), key=term_order)):
        sign = "-" if _is_negative(term) else "+" if position else ""
        found += [Piece(sign, depth, sign if position else None)] if sign else []
        found += _quotient(term, room, depth)
    return found


def _quotient(term: Expr, room: float, depth: int) -> list[Piece]:
    coefficient, rest = term.as_coeff_Mul()
    top, bottom = abs(coefficient).as_numer_denom()
    above, below = [top], [bottom]
    for factor in sympy.Mul.make_args(rest):
        if factor.is_Pow and _is_negative(factor.exp):
            below.append(factor.base**-factor.exp)
        else:
            above.append(factor)
    above, below = ([factor for factor in part if factor != 1] for part in (above, below))
    if not below:
        return _product(above or [sympy.S.One], room, depth)
    lone = [
        pieces(part[0], room) if len(part) == 1 else _product(part or [sympy.S.One], room, 0) for part in (above, below)
    ]
    fraction = rf"\frac{{{joined(lone[0])}}}{{{joined(lone[1])}}}"
    if width(fraction) <= room and fraction.count(r"\frac") == 1:
        return [Piece(fraction)]
    # A long or stacked numerator stands beside the fraction, or before a slash.
    apart = [factor for factor in above if factor.is_Add and (size(factor) > 12 or r"\frac" in flat(factor))]
    front = [factor for factor in above if factor not in apart]
    small = joined(_product(front or [sympy.S.One], room, 0))
    if apart and width(short := rf"\frac{{{small}}}{{{joined(lone[1])}}}") <= room and short.count(r"\frac") == 1:
        return [Piece(short), *_product(apart, room, depth, continued=True)]
    divisor = _bracketed(lone[1], depth + 1)
    return [*_product(above or [sympy.S.One], room, depth), Piece("/", depth, "/"), *divisor]


def _product(factors: Sequence[Expr], room: float, depth: int, continued: bool = False) -> list[Piece]:
    found: list[Piece] = []
    for position, factor in enumerate(sorted(factors, key=lambda factor: (_rank(factor), _order(factor)))):
        first, *rest = _factor(factor, room, depth)
        if position or continued:
            tex = first.tex
            if tex[0].isdigit():
                tex = rf"\cdot {tex}"
            elif r"\mathit" in tex[:8] or (found and found[-1].tex.startswith(r"\mathit")):
                tex = rf"\, {tex}"
            first = Piece(tex, depth + 1 + (not rest), rf"\times {first.tex}")
        found += [first, *rest]
    return found


def _factor(factor: Expr, room: float, depth: int) -> list[Piece]:
    if factor.is_Add:
        return _bracketed(pieces(factor, room - 12), depth + 1)
    if isinstance(factor, Notated):
        return [Piece(factor.spelling.latex(factor.record))]
    if factor.is_Symbol:
        return [Piece(names.latex(factor.name))]
    if isinstance(factor, sympy.exp):
        return [Piece(f"e^{{{_exponent(factor.args[0])}}}")]
    if isinstance(factor, sympy.Integral):
        return _integral(factor, room, depth)
    if not factor.is_Pow:
        return [Piece(_Printer().doprint(factor))]
    base = pieces(factor.base, room - 24)
    is_bare = (factor.base.is_Symbol and not re.search(r"['^]", base[0].tex)) or (
        factor.base.is_Integer and factor.base > 0
    )
    *start, last = base if is_bare else _bracketed(base, depth + 1)
    return [*start, last._replace(tex=f"{last.tex}^{{{_exponent(factor.exp)}}}")]


def _integral(integral: Expr, room: float, depth: int) -> list[Piece]:
    ((variable, low, high),) = integral.limits
    body = _factor if integral.function.is_Add else pieces
    sign = Piece(rf"\int_{{{flat(low)}}}^{{{flat(high)}}}")
    return [sign, *body(integral.function, room - 50, depth + 1), Piece(rf"\, d{flat(variable)}")]


def _exponent(expression: Expr) -> str:
    top, bottom = sympy.fraction(expression)
    if bottom.is_Atom and bottom != 1 and top.is_Atom:
        return f"{flat(top)}/{flat(bottom)}"
    return flat(expression)


def _bracketed(inside: list[Piece], depth: int) -> list[Piece]:
    text = joined(inside)
    level = 2 if "[" in text else 1 if "(" in text else 0
    left, right = _BRACKETS[0 if r"\{" in text else level]
    if r"\frac" in text or r"\int" in text:
        left, right = rf"\Bigl{left}", rf"\Bigr{right}"
    return [Piece(left), *(part._replace(depth=part.depth + depth) for part in inside), Piece(right)]


class _Printer(LatexPrinter):
    """For functions and numbers. Sums and products inside them come back to `flat`."""

    def _print_Add(self, expression: Expr, order: Any = None) -> str:
        return flat(expression)

    _print_Mul = _print_Pow = _print_Symbol = _print_Add

    def _print_gamma(self, expression: Expr, exp: str | None = None) -> str:
        terms = sorted(sympy.Add.make_args(expression.args[0]), key=term_order)
        return r"\Gamma(" + " + ".join(map(_exponent, terms)).replace("+ -", "-") + ")"

    def _print_NaN(self, expression: Expr) -> str:
        return r"\text{undefined}"


def broken(left: str, right: Sequence[Piece]) -> list[str]:
    """`left = right` in lines. Breaks prefer the outermost operators."""
    rest = [Piece(f"{left} ="), *right] if left else list(right)
    lines: list[str] = []
    while rest:
        room, used, best, score = LINE - _INDENT * bool(lines), 0.0, len(rest), -1e9
        for position, part in enumerate(rest):
            if position > 1 and part.resume is not None and used - 45 * part.depth > score:
                best, score = position, used - 45 * part.depth
            used += width(part.tex)
            if used > room and best < len(rest):
                break
        else:
            best = len(rest)
        lines.append(joined(rest[:best]))
        rest = [Piece(rest[best].resume or ""), *rest[best + 1 :]] if best < len(rest) else []
    return lines


def display(groups: Iterable[Iterable[list[str]]], packed: bool = True) -> str:
    """Equations in one `align*`. Short ones in a group share lines, and if `packed` so do whole groups."""
    rows: list[str] = []
    used = LINE
    for group in map(list, groups):
        if (
            not packed
            or any(len(lines) > 1 for lines in group)
            or used + sum(24 + width(lines[0]) for lines in group) > LINE
        ):
            used = LINE
        for first, *more in group:
            if not more and used + 24 + width(first) <= LINE:
                rows[-1] += rf", \qquad {first}"
                used += 24 + width(first)
            else:
                rows += [f"&{first}", *(rf"&\qquad {{}}{line}" for line in more)]
                used = LINE if more else width(first)
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}" if rows else ""


def equation(left: Expr | str, right: Expr) -> list[str]:
    name = left if isinstance(left, str) else flat(left)
    return broken(name, pieces(right, LINE - max(_INDENT, width(name) + 16)))
