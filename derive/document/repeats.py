"""Names for the brackets that a group of formulas repeats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

import sympy

from derive.solve.functions import Expr
from derive.solve.symbolic import Definition, size

_SHORTEST = 4


def name_repeats(expressions: Sequence[Expr], new_name: Callable[[], Expr]) -> tuple[list[Definition], list[Expr]]:
    """Definitions, innermost first, and the expressions in terms of them."""
    expressions = list(expressions)
    repeated: list[Definition] = []
    while True:
        counts = Counter(
            part
            for expression in [*expressions, *(value for _, value in repeated)]
            for part in sympy.preorder_traversal(expression)
            if part.is_Add
        )
        savings = {
            part: (count - 1) * (size(part) - 1) - 2 for part, count in counts.items() if size(part) >= _SHORTEST - 1
        }
        worthwhile = [part for part, saving in savings.items() if saving >= _SHORTEST - 1]
        if not worthwhile:
            break
        longest = max(worthwhile, key=lambda part: (size(part), sympy.default_sort_key(part)))
        stand_in = sympy.Dummy()
        expressions = [expression.xreplace({longest: stand_in}) for expression in expressions]
        repeated = [(stand_in, longest), *((name, value.xreplace({longest: stand_in})) for name, value in repeated)]
    final = {stand_in: new_name() for stand_in, _ in repeated}
    return [(final[name], value.xreplace(final)) for name, value in repeated], [x.xreplace(final) for x in expressions]
