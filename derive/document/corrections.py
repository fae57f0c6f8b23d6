"""The true formula for a disputed claim. This loads SymPy, so it is imported only once a claim has failed."""

from __future__ import annotations

from itertools import count

from sympy import Expr

from derive.algebra.node import ZERO, Node, is_symbol, named
from derive.algebra.symbol import Symbol
from derive.algebra.walk import rewrite
from derive.kernel.closed_forms import with_laws
from derive.model.records import CheckedModel
from derive.notation.arithmetic import quotient, size
from derive.notation.equations import Equation, equal
from derive.notation.forms import Forms
from derive.notation.repeats import name_repeats
from derive.notation.solutions import written
from derive.solve.levels import solve

_MOST_TERMS = 90  # A longer correction is given in compact form.
_ONE_FRACTION = 24  # In symbols. A longer correction names its N and D.


def quantity_formula(model: CheckedModel, true: Node, particular: bool) -> tuple[Expr, list[Equation]]:
    """A kernel quantity in the rates and transforms, or with `particular` under the laws, and its steps."""
    (node,) = rewrite([true], lambda part, args: args[0] if is_symbol(part) else None)
    node = with_laws([node], model.shapes)[0] if particular else node
    *steps, last = Forms(model, particular).define(named(Symbol("x"), ZERO), node)
    return last.sides[-1], steps


def measure_formula(model: CheckedModel, measure: str, particular: bool) -> tuple[Expr, list[Equation]]:
    """A measure in p_ij and mu_i, or with `particular` in the parameters, and the definitions that it needs."""
    solution, forms = solve(model, [measure], 3 if particular else 1, _MOST_TERMS), Forms(model, particular)
    (top, bottom), steps, _ = written(solution, solution.quotients[measure], forms)
    if size(top) + size(bottom) <= _ONE_FRACTION or bottom == 1:
        return quotient(top, bottom), steps
    # The hats tell these from the paper's own N, D and C.
    numbers = count(1)
    brackets, sides = name_repeats([top, bottom], lambda: forms.symbol(Symbol("C", (next(numbers),), accent="hat")))
    symbols = [forms.symbol(Symbol(letter, accent="hat")) for letter in "ND"]
    return symbols[0] / symbols[1], [*map(equal, symbols, sides), *brackets, *steps]
