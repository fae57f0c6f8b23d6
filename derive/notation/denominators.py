"""Several nodes written over one denominator: in lowest terms where that is short, and else in steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Expr

from derive.algebra.node import Node, is_symbol
from derive.algebra.rational import Polynomial, Ring, factors, without_common_factor
from derive.algebra.walk import ordered, rewrite
from derive.errors import TooLarge
from derive.notation.arithmetic import multiply, power, size
from derive.notation.equations import Equation
from derive.notation.forms import Forms
from derive.notation.operators import in_order, scaled
from derive.solve.letters import S
from derive.solve.signs import looks_negative

_WORK = 1_000_000  # A budget for `Ring`: some hundredths of a second.
_MOST_NODES = 1_500  # The polynomials of a longer elimination are never short.
_MOST_TERMS = 400  # In one polynomial, before it is factored.
_LONGEST, _LONGEST_ON_AVERAGE = 260, 110  # In symbols: one polynomial, and those of a group.
_NAMES_MUST_SAVE = 12  # In symbols.
_FEW_TERMS = 3  # So short a factor, such as s + a + b, is not arranged by powers of s.


class OverOne(NamedTuple):
    """Numerators and their denominator. They need the `steps`, and the definitions of the `symbols`."""

    tops: list[Expr]
    bottom: Expr
    steps: list[Equation]
    symbols: list[Node]

    @property
    def size(self) -> int:
        """About how many symbols the numerators and the denominator print."""
        return sum(map(size, [*self.tops, self.bottom]))


def over_one(forms: Forms, nodes: Sequence[Node], for_steps: Sequence[Node] | None = None) -> OverOne:
    """The nodes, of which the last is the denominator of the others: `written_out`, or else in steps.

    `for_steps` are the same quotients, in a form that makes better steps.
    """
    if found := written_out(forms, nodes):
        return found
    steps, (*tops, bottom) = forms.program(for_steps or nodes)
    return OverOne(tops, bottom, steps, _symbols_in(for_steps or nodes))


def written_out(forms: Forms, nodes: Sequence[Node]) -> OverOne | None:
    """The nodes as polynomials, with their symbols put in if that is about as short. None if they are too long."""
    as_named = _in_lowest_terms(forms, nodes)
    if as_named is None or not as_named.symbols:
        return as_named
    spelled = _in_lowest_terms(forms, rewrite(nodes, lambda node, args: args[0] if is_symbol(node) else None))
    allowed = as_named.size + _NAMES_MUST_SAVE * len(as_named.symbols)
    return spelled if spelled and spelled.size <= allowed else as_named


def _symbols_in(nodes: Sequence[Node]) -> list[Node]:
    return list(filter(is_symbol, ordered(nodes, is_symbol)))


def _in_lowest_terms(forms: Forms, nodes: Sequence[Node]) -> OverOne | None:
    """The nodes as polynomials with no common factor, the last of them positive. None if they are too long to read."""
    if len(ordered(nodes, is_symbol)) > _MOST_NODES:
        return None
    try:
        ring = Ring(nodes, is_symbol, _WORK)
        polynomials = without_common_factor(ring.clear(ring.convert(nodes)))
    except TooLarge:
        return None
    if max(map(len, polynomials)) > _MOST_TERMS:
        return None
    if looks_negative(forms.model, ring, polynomials[-1]):
        polynomials = [-polynomial for polynomial in polynomials]
    *tops, bottom = written = [_by_powers_of_s(forms, ring, polynomial) for polynomial in polynomials]
    sizes = list(map(size, written))
    is_short = max(sizes) <= _LONGEST and sum(sizes) <= _LONGEST_ON_AVERAGE * len(sizes)
    shown = set().union(*(part.free_symbols for part in written))
    return OverOne(tops, bottom, [], [x for x in _symbols_in(nodes) if forms(x) in shown]) if is_short else None


def _by_powers_of_s(forms: Forms, ring: Ring, polynomial: Polynomial) -> Expr:
    """The polynomial in factors, with each longer one arranged by falling powers of s."""
    if polynomial.is_zero():
        return sympy.S.Zero
    constant, found = factors(polynomial)
    position = next((n for n, generator in enumerate(ring.generators) if generator is S), None)
    arranged, others = [], []
    for factor, exponent in found:
        if position is None or len(factor) <= _FEW_TERMS or not factor.degrees()[position]:
            others.append((factor, exponent))
            continue
        if constant < 0 and exponent == 1:
            constant, factor = -constant, -factor
        terms, rest = [], factor
        for order in range(factor.degrees()[position] + 1):
            coefficient = rest.subs({position: 0})
            rest = (rest - coefficient) / ring.context.gen(position)
            if not coefficient.is_zero():
                terms.append(scaled(forms.factored(ring, factors(coefficient)), forms.s**order))
        arranged.append(power(in_order(reversed(terms)), exponent))
    return multiply(forms.factored(ring, (constant, others)), *arranged)
