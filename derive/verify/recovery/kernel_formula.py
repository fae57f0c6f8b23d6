"""One printed entry of a kernel in SymPy, with a symbol of its own for each density, survival and transform in it."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import prod

import sympy

from derive.algebra.node import Node, call, variable
from derive.algebra.walk import evaluate
from derive.errors import DeriveError
from derive.tex.tree import Row, at, split
from derive.verify.reading.arithmetic import read_arithmetic
from derive.verify.reading.grammar import checked_row
from derive.verify.reading.symbols import PrintedSymbol, symbols_in
from derive.verify.recovery.graph import Weight

T, S = sympy.symbols("t s")
Convolution = sympy.Function("Convolution")
_TIMES = ("t", "u", "v", "x", "y")
# No rate or entry of a kernel is larger, and SymPy would take long over one that was.
_LONGEST, _HIGHEST_POWER, _MOST_TERMS, _MOST_LETTERS = 600, 6, 400, 40


class KernelFormula:
    """`value` is the formula in the time T, or its integrand if it `is_integral`.

    `densities`, `survivals` and `slopes` give the timer of each symbol that stands for such a function of it, and
    `transforms` the timer and the argument.
    """

    def __init__(self, latex: str) -> None:
        if len(latex) > _LONGEST:
            raise DeriveError("the formula is too long")
        self.densities: dict[sympy.Symbol, str] = {}
        self.survivals: dict[sympy.Symbol, str] = {}
        self.transforms: dict[sympy.Symbol, tuple[str, Weight]] = {}
        self.slopes: dict[sympy.Symbol, tuple[str, Weight]] = {}
        row = checked_row(latex)
        has_integral = [any(atom.is_sign("∫") for atom in term) for term in split(row, lambda x: x.is_sign("+", "-"))]
        self.is_integral = any(has_integral)
        row, times = _integrand(row)
        self._in_time = {x._replace(argument="") for x in symbols_in(row) if x.argument in _TIMES}
        times |= {x.argument for x in symbols_in(row) if x.argument in _TIMES}
        if len(times) > 1 or any(has_integral) != all(has_integral):
            raise DeriveError("it is no single integral")
        node = read_arithmetic(
            latex, row, function_of=self._function, convolve=lambda *sides: call(Convolution, *sides)
        )
        self.value = in_sympy(node).subs(sympy.Symbol(min(times, default="t")), T)

    @property
    def timers(self) -> set[str]:
        """All the timers that it mentions."""
        transformed = [timer for timer, _ in (*self.transforms.values(), *self.slopes.values())]
        return {*self.densities.values(), *self.survivals.values(), *transformed}

    def _function(self, symbol: PrintedSymbol) -> Callable[[Node], Node] | None:
        """What a symbol before a bracket does, if it is a timer's function. In p(1 - q), the p is a factor."""
        timer, is_barred = symbol._replace(stem=symbol.stem.lower()).name, symbol.accent == "-"
        if len(symbol.stem) > 1 or symbol.tag:
            return None
        if symbol.stars or symbol.accent in ("~", "^") or (is_barred and symbol.stem.islower()):

            def transform(argument: Node) -> Node:
                found = self._symbol_for(self.slopes if symbol.primes else self.transforms, timer, argument)
                return (1 - found) / argument if is_barred and symbol.stem.isupper() else found

            return transform
        if not is_barred and (symbol not in self._in_time or symbol.stem == "e"):
            return None
        name = f"density_{timer}" if symbol.stem.islower() else f"survival_{timer}"
        (self.densities if symbol.stem.islower() else self.survivals)[sympy.Symbol(name)] = timer
        return lambda _: variable(name) if is_barred or symbol.stem.islower() else 1 - variable(name)

    def _symbol_for(self, known: dict[sympy.Symbol, tuple[str, Weight]], timer: str, argument: Node) -> Node:
        pair = timer, sympy.expand(in_sympy(argument))
        fresh = sympy.Symbol(f"transform_{len(self.transforms) + len(self.slopes)}")
        symbol = next((symbol for symbol, other in known.items() if other == pair), fresh)
        known[symbol] = pair
        return variable(symbol.name)


def in_sympy(node: Node, any_form: bool = False) -> Weight:
    """Printed arithmetic with exponentials and convolutions, in SymPy; with `any_form`, logarithms and roots too."""

    def leaf(part: Node, args: list[Weight]) -> Weight:
        if part.op == "number":
            return sympy.Rational(part.data.numerator, part.data.denominator)
        if part.op == "variable":
            return sympy.Symbol(part.data)
        if part.op == "call" and part.data in ("exp", Convolution):
            return sympy.exp(*args) if part.data == "exp" else Convolution(*args)
        if any_form and part.op == "call" and part.data == "log":
            return sympy.log(*args)
        if any_form and part.op == "^" and _is_small_power(*args):
            return args[0] ** args[1]
        if part.op != "^" or not args[1].is_Integer or abs(args[1]) > _HIGHEST_POWER or args[0].has(sympy.Pow):
            raise DeriveError("it has a function or a power of no usual form")
        return args[0] ** args[1]

    value = evaluate([node], leaf)[0]
    if value.has(sympy.zoo, sympy.nan):
        raise DeriveError("it divides by zero")
    if not is_short(value):
        raise DeriveError("it is too long once it is multiplied out")
    return value


def is_short(weight: Weight) -> bool:
    """Whether an expression, and each argument in it, has few terms over one denominator and multiplied out."""

    def terms(part: Weight) -> int:
        if part.is_Pow and part.exp.is_Integer and part.exp > 0:
            return min(terms(part.base) ** int(part.exp), _MOST_TERMS + 1)
        return sum(map(terms, part.args)) if part.is_Add else prod(map(terms, part.args)) if part.is_Mul else 1

    below = prod(terms(1 / power) for power in weight.atoms(sympy.Pow) if power.exp.is_negative)
    arguments = (x for function in weight.atoms(sympy.Function) for x in function.args)
    has_few_letters = sum(str(x).isidentifier() for x in weight.free_symbols) <= _MOST_LETTERS
    return has_few_letters and max(map(terms, [weight, *arguments])) * below <= _MOST_TERMS


def _is_small_power(base: Weight, exponent: Weight) -> bool:
    """Whether a power stays short when it is multiplied out."""
    has_power = any(abs(power.exp) != 1 for power in base.atoms(sympy.Pow))
    return not has_power and all(abs(number) <= _HIGHEST_POWER for number in exponent.atoms(sympy.Number))


def _integrand(row: Row) -> tuple[Row, set[str]]:
    """The row without its integral signs and differentials, with dG(u) as g(u); and the variables of those."""
    kept, times, index = [], set(), 0
    has_integral = any(atom.is_sign("∫") for atom in row)
    while index < len(row):
        atom, following = row[index], at(row, index + 1)
        index += 1
        if atom.is_sign("∫"):
            while at(row, index).role == "script":
                index += 1
        elif atom.is_sign("d") and following.is_sign(*_TIMES) and (has_integral or index + 1 == len(row)):
            times.add(following.text)
            index += 1
        elif atom.is_sign("d") and following.role == "letter" and following.text.isupper():
            kept.append(following._replace(text=following.text.lower()))
            index += 1
        else:
            kept.append(atom)
    return tuple(kept), times


@lru_cache(maxsize=1 << 10)
def read_kernel_formula(latex: str) -> KernelFormula | None:
    """The formula, unless it cannot be read."""
    try:
        return KernelFormula(latex)
    except DeriveError:
        return None


def in_time(formula: KernelFormula, symbol: PrintedSymbol) -> Weight:
    """The formula as a density in T. A distribution function Q_ij(t) in closed form is differentiated."""
    is_timed = symbol.argument in _TIMES and not formula.is_integral
    value = formula.value.subs(sympy.Symbol(symbol.argument), T) if is_timed else formula.value
    if symbol.stem != "Q" or not is_timed:
        return value
    slope = value.diff(T)
    for survival, timer in formula.survivals.items():
        formula.densities[sympy.Symbol(f"density_{timer}")] = timer
        slope -= value.diff(survival) * sympy.Symbol(f"density_{timer}")
    return slope
