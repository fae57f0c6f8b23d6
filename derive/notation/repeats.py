"""Names for the brackets that a group of formulas repeats. SymPy's `cse` would name every repeated product too."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from sympy import Add, Dummy, Expr, Mul, Pow

from derive.notation.arithmetic import size, substituted
from derive.notation.equations import Equation, equal
from derive.notation.order import sort_key

_SHORTEST = 3  # A shorter bracket reads as easily as its name.
_LEAST_SAVING = 5  # In symbols. The definition itself costs two.


def name_repeats(expressions: Sequence[Expr], new_name: Callable[[], Expr]) -> tuple[list[Equation], list[Expr]]:
    """The definitions of the repeated brackets, innermost first, and the expressions in terms of them."""
    expressions = list(expressions)
    brackets: dict[Expr, Expr] = {}  # The longest is found first but numbered last, so each has a stand-in till then.
    while (longest := _longest_repeat([*expressions, *brackets.values()])) is not None:
        swap = {longest: Dummy(f"bracket{len(brackets)}")}
        expressions = [substituted(expression, swap) for expression in expressions]
        brackets = {swap[longest]: longest} | {name: substituted(value, swap) for name, value in brackets.items()}
    final = {stand_in: new_name() for stand_in in brackets}
    definitions = [equal(final[stand_in], substituted(value, final)) for stand_in, value in brackets.items()]
    return definitions, [substituted(expression, final) for expression in expressions]


def _longest_repeat(expressions: Sequence[Expr]) -> Expr | None:
    """The longest sum that is repeated often enough to be worth a name."""
    counts = Counter(part for expression in expressions for part in _sums(expression))
    worthwhile = [
        x for x, count in counts.items() if size(x) >= _SHORTEST and (count - 1) * (size(x) - 1) >= _LEAST_SAVING
    ]
    return max(worthwhile, key=lambda part: (size(part), sort_key(part)), default=None)


def _sums(expression: Expr) -> Iterator[Add]:
    """The sums outside the arguments of functions."""
    if isinstance(expression, Add):
        yield expression
    if isinstance(expression, Add | Mul | Pow):
        for part in expression.args:
            yield from _sums(part)
