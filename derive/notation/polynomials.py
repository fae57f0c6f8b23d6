"""A FLINT polynomial as a SymPy sum, without the time that SymPy would take to sort its terms."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr

from derive.algebra.rational import Polynomial
from derive.notation.arithmetic import multiply, power


def polynomial_expression(polynomial: Polynomial, generators: Sequence[Expr]) -> Expr:
    """The polynomial in SymPy, exactly as `Add` and `Mul` would give it.

    Those spend their time looking for like terms and comparing terms to sort them. In plain symbols there are no
    like terms, and the order follows from one sort of the powers, so the terms are put together directly.
    """
    terms = [(int(c), tuple(map(int, x))) for c, x in zip(polynomial.coeffs(), polynomial.monoms(), strict=True)]
    if len(terms) < 2 or not all(type(x) is sympy.Symbol for x in generators) or len(set(generators)) < len(generators):
        return sympy.Add(*(_monomial(coefficient, powers, generators) for coefficient, powers in terms))
    used = {pair for _, powers in terms for pair in enumerate(powers) if pair[1]}
    # SymPy puts symbols before powers, and orders powers by base and then by exponent.
    order = sorted(used, key=lambda pair: (pair[1] > 1, generators[pair[0]].name, pair[1]))
    rank = {pair: position for position, pair in enumerate(order)}
    factor = [_power(generators[index], n) for index, n in order]
    constants, singles, products = [], [], []
    for coefficient, powers in terms:
        ranks = sorted([rank[pair] for pair in enumerate(powers) if pair[1]])
        if not ranks:
            constants.append(sympy.Integer(coefficient))
        elif coefficient == 1 and len(ranks) == 1:
            singles.append(ranks[0])
        else:  # Products go by their length; then -1 comes before other numbers, and numbers before symbols.
            front = {-1: 0, 1: 2}.get(coefficient, 1)
            products.append((len(ranks) if coefficient == 1 else len(ranks) + 1, front, coefficient, ranks))
    arguments = [*constants, *(factor[position] for position in sorted(singles))]
    for _, _, coefficient, ranks in sorted(products):
        number = [] if coefficient == 1 else [sympy.Integer(coefficient)]
        arguments.append(sympy.Mul._from_args([*number, *[factor[position] for position in ranks]], True))
    return sympy.Add._from_args(arguments, True)


def _monomial(coefficient: int, powers: Sequence[int], generators: Sequence[Expr]) -> Expr:
    factors = [power(generator, n) for generator, n in zip(generators, powers, strict=False) if n]
    return multiply(sympy.Integer(coefficient), *factors)


def _power(base: Expr, exponent: int) -> Expr:
    """A symbol's power, without the time that `Pow` takes to look for a simpler form."""
    if exponent == 1:
        return base
    made = sympy.Expr.__new__(sympy.Pow, base, sympy.Integer(exponent))
    made.is_commutative = True
    return made
