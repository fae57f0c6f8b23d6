"""Names for the brackets that a group of formulas repeats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from derive.notation.expression import Equation, Expression, Name, Power, Product, Sum, equal
from derive.notation.order import key
from derive.notation.rewriting import substituted

_SHORTEST = 3  # A shorter bracket reads as easily as its name.
_LEAST_SAVING = 5  # In symbols. The definition itself costs two.


def name_repeats(
    expressions: Sequence[Expression], new_name: Callable[[], Expression]
) -> tuple[list[Equation], list[Expression]]:
    """Definitions, innermost first, and the expressions in terms of them."""
    expressions = list(expressions)
    repeated: list[tuple[Expression, Expression]] = []
    while True:
        counts = Counter(part for x in [*expressions, *(value for _, value in repeated)] for part in _sums(x))
        worthwhile = [
            x for x, count in counts.items() if x.size >= _SHORTEST and (count - 1) * (x.size - 1) >= _LEAST_SAVING
        ]
        if not worthwhile:
            break
        longest = max(worthwhile, key=lambda part: (part.size, key(part)))
        swap: dict[Expression, Expression] = {longest: Name(f"@{len(repeated)}")}
        expressions = [substituted(expression, swap) for expression in expressions]
        repeated = [(swap[longest], longest), *((name, substituted(value, swap)) for name, value in repeated)]
    final = {stand_in: new_name() for stand_in, _ in repeated}
    definitions = [equal(final[name], substituted(value, final)) for name, value in repeated]
    return definitions, [substituted(expression, final) for expression in expressions]


def _sums(expression: Expression) -> Iterator[Sum]:
    """The sums outside the arguments of functions."""
    if isinstance(expression, Sum):
        yield expression
    for part in expression.parts if isinstance(expression, Sum | Product | Power) else ():
        yield from _sums(part)
