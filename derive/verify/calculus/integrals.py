"""Integrals, Laplace transforms and convolutions of printed functions of time.

An integrand is expanded into terms c t^n exp(-a t), times densities and survivals, whose integrals are the kernel's
atoms. What does not expand so stays an integral, for numbers to decide.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from functools import reduce

from derive.algebra.fingerprint import same, vanishes
from derive.algebra.node import INFINITY, ONE, ZERO, Node, call, exp, is_symbol, total, variable, whole_number
from derive.algebra.walk import ordered
from derive.errors import DeriveError
from derive.kernel.curves import TIME, Curve, Term, decay, surviving
from derive.solve.letters import S, T
from derive.verify.calculus.series import Series, derivative, derivative_at, limit
from derive.verify.functions import (
    IMPULSE,
    CyclicDensity,
    Inverse,
    LawValue,
    Quadrature,
    dependents,
    depends,
    inverse,
    substituted,
)

_HIGHEST_POWER = 20  # Of a function of time. Each power multiplies the number of terms.
_DAMPING = variable("@damping")  # exp(-damping t) makes the terms of a convergent sum converge one by one.
_BOUND = variable("@xt")
_OVER = "/"  # Before a timer's name, it marks a survival that divides, as in the conditional law dG(v) / (1 - G(u)).

# A sum of products. The key has the transform of a factor f(u) and that of a factor h(t - u), each None if absent.
_Factors = tuple[Node | None, Node | None]
_Expanded = dict[_Factors, Curve]
_PLAIN: _Factors = (None, None)


class _NotElementary(Exception):
    """The function does not expand into terms whose integrals are known."""


def _terms(curve: Curve) -> list[Term]:
    """The terms that do not cancel, as the constants in 1 - G(t) do."""
    return [term for term in curve.terms if not vanishes(term.coefficient)]


def _added(left: _Expanded, right: _Expanded) -> _Expanded:
    return left | {key: left[key] + curve if key in left else curve for key, curve in right.items()}


def _scaled(expanded: _Expanded, factor: Node) -> _Expanded:
    return {key: curve.scaled(factor) for key, curve in expanded.items()}


def _cancelled(term: Term) -> Term:
    """A term without the survivals that it is also divided by."""
    counts = Counter(term.survivals)
    for timer in [timer for timer in counts if not timer.startswith(_OVER)]:
        both = min(counts[timer], counts[_OVER + timer])
        counts.subtract({timer: both, _OVER + timer: both})
    return term._replace(survivals=tuple(sorted(counts.elements())))


def _multiplied(left: _Expanded, right: _Expanded) -> _Expanded:
    result: _Expanded = {}
    for (known, lagged), one in left.items():
        for (other_known, other_lagged), other in right.items():
            if (known and other_known) or (lagged and other_lagged):  # Such a product has no known transform.
                raise _NotElementary
            factors = known or other_known, lagged or other_lagged
            result = _added(result, {factors: Curve(map(_cancelled, (one * other).terms))})
    return result


def _is_elementary(term: Term) -> bool:
    """Whether a term is c t^n exp(-a t), and holds no law."""
    return not (term.density or term.survivals)


def _single(expanded: _Expanded, may_survive: bool = False) -> Term:
    """The one term c exp(-a t) that the expansion is, perhaps with survivals."""
    terms = _terms(expanded[_PLAIN]) if expanded.keys() == {_PLAIN} else []
    if len(terms) != 1 or terms[0].power or terms[0].density:
        raise _NotElementary
    if terms[0].survivals and not may_survive:
        raise _NotElementary
    return terms[0]


def _exponential(power: _Expanded) -> _Expanded:
    """The exponential of a + b t."""
    terms = _terms(power.get(_PLAIN, Curve()))
    if power.keys() != {_PLAIN} or not all(_is_elementary(x) and not x.rate and x.power <= 1 for x in terms):
        raise _NotElementary
    constant, slope = (total(term.coefficient for term in terms if term.power == n) for n in (0, 1))
    return {_PLAIN: decay(-slope, exp(constant))}


def _function(node: Node, time: Node, lag: Node | None) -> _Expanded:
    """A density, a survival or a function known by its transform, at the time u or at `lag` - u."""
    function, argument = node.data, node.args[-1]
    curve = None
    if isinstance(function, LawValue):
        curve = surviving((), function.timer) if function.is_density else surviving([function.timer])
    if same(argument, time):
        return {_PLAIN: curve} if curve else {(node.args[0], None): decay(ZERO)}
    if lag is not None and same(argument, lag - time):
        return {(None, curve.transform(S) if curve else node.args[0]): decay(ZERO)}
    raise _NotElementary


def _expanded(node: Node, time: Node, lag: Node | None = None) -> _Expanded:
    """A function of `time` as a sum of terms. Factors at the time `lag` - time are allowed, as in a convolution."""
    found: dict[Node, _Expanded] = {time: {_PLAIN: TIME}}
    for part in dependents(node, time):
        args = [found.get(arg) or {_PLAIN: decay(ZERO, arg)} for arg in part.args]
        if part.op in ("+", "-"):
            found[part] = _added(args[0], args[1] if part.op == "+" else _scaled(args[1], -ONE))
        elif part.op == "neg":
            found[part] = _scaled(args[0], -ONE)
        elif part.op == "*":
            found[part] = _multiplied(*args)
        elif part.op == "/":
            term = _single(args[1], may_survive=True)
            under = tuple(_OVER + timer for timer in term.survivals)
            found[part] = _multiplied(
                args[0], {_PLAIN: Curve([Term(1 / term.coefficient, -term.rate, survivals=under)])}
            )
        elif part.op == "^" and part.args[1] not in found:
            count = whole_number(part.args[1]) or 0
            if 0 < count <= _HIGHEST_POWER:
                found[part] = reduce(_multiplied, [args[0]] * count)
            else:
                term = _single(args[0])
                found[part] = {_PLAIN: decay(term.rate * part.args[1], term.coefficient ** part.args[1])}
        elif part.data == "exp":
            found[part] = _exponential(args[0])
        elif isinstance(part.data, LawValue | Inverse):
            found[part] = _function(part, time, lag)
        elif part is not time:
            raise _NotElementary
    whole = found.get(node) or {_PLAIN: decay(ZERO, node)}
    if any(timer.startswith(_OVER) for curve in whole.values() for term in _terms(curve) for timer in term.survivals):
        raise _NotElementary
    return whole


def _term_transform(term: Term, known: Node | None, s: Node) -> Node:
    """The Laplace transform of a term, times the function whose transform is `known` if there is one."""
    if known is None:
        return Curve([term]).transform(s)
    if not _is_elementary(term):
        raise _NotElementary
    # A factor t differentiates a transform, and a factor exp(-a t) shifts it.
    value = derivative_at(known, S, s + term.rate, term.power, None)
    if value is INFINITY:
        raise ZeroDivisionError
    return term.coefficient * (-1) ** term.power * value


def _transform(expanded: _Expanded, s: Node) -> Node:
    return total(_term_transform(term, known, s) for (known, _), curve in expanded.items() for term in _terms(curve))


def curve_at(curve: Curve, time: Node) -> Node:
    """The value of a curve at a time."""

    def laws(term: Term) -> Node:
        density = call(LawValue(term.density, True), time) if term.density else ONE
        return math.prod((call(LawValue(timer, False), time) for timer in term.survivals), start=density)

    return total(term.coefficient * time**term.power * exp(-term.rate * time) * laws(term) for term in _terms(curve))


def collected(node: Node, time: Node) -> Node:
    """A function with one exponential in each term, if it expands so. Equal functions then have equal terms."""
    try:
        expanded = _expanded(node, time)
    except (_NotElementary, DeriveError):
        return node
    return curve_at(expanded[_PLAIN], time) if expanded.keys() == {_PLAIN} else node


def linear_in(node: Node, part: Node) -> tuple[Node, Node] | None:
    """The a and b of a + b part, if an expression is linear in one of its parts."""
    constant, with_one = (substituted(node, part, x) for x in (ZERO, ONE))
    slope = with_one - constant
    return (constant, slope) if same(node, constant + slope * part) else None


def _is_law(node: Node, is_density: bool) -> bool:
    return isinstance(node.data, LawValue) and node.data.is_density == is_density


def exponential(power: Node) -> Node:
    """The exponential function, with exp(-∫ hazard) as the survival function that it is."""
    for part in ordered([power], is_symbol):
        if part.data == "log" and _is_law(part.args[0], False) and (line := linear_in(power, part)):
            return exponential(line[0]) * (part.args[0] if same(line[1], ONE) else part.args[0] ** line[1])
    return exp(power)


def _quadrature(body: Node, time: Node, lower: Node, upper: Node) -> Node:
    if any(isinstance(part.data, Inverse) for part in dependents(body, time)):
        raise DeriveError("a convolution with an arbitrary law has no closed form in t")
    return call(Quadrature(time.data), body, lower, upper)


def laplace(node: Node) -> Node:
    """The Laplace transform of a function of time, at s."""
    try:
        return _transform(_expanded(node, T), S)
    except _NotElementary:
        return _quadrature(exp(-S * _BOUND) * substituted(node, T, _BOUND), _BOUND, ZERO, INFINITY)


def final_value(node: Node, known: Mapping[Node, Series]) -> Node:
    """The limit as t grows, by the final value theorem. That of a total over t is the total's rate."""
    if node.op == "/" and node.args[1] is T:
        return limit(S * S * laplace(node.args[0]), S, ZERO, known)
    return limit(S * laplace(node), S, ZERO, known)


def convolution(left: Node, right: Node, stieltjes: bool) -> Node:
    """The convolution of two functions of time. Stieltjes' is the derivative of the ordinary one."""
    try:
        sides = [_expanded(side, T) for side in (left, right)]
        if all(side.keys() == {_PLAIN} and all(map(_is_elementary, side[_PLAIN].terms)) for side in sides):
            value = curve_at(sides[0][_PLAIN].convolved(sides[1][_PLAIN]), T)
            return derivative(value, T) if stieltjes else value
    except _NotElementary:
        pass
    return inverse(laplace(left) * laplace(right) * (S if stieltjes else ONE), T)


def integrate(body: Node, time: Node, lower: Node, upper: Node, is_moving: bool, delay: str | None) -> Node:
    """The integral over `time` between two limits.

    `is_moving` says that a limit is itself a time. `delay` is a timer that always runs for just the finite limit.
    """
    try:
        expanded = _expanded(body, time, upper if is_moving and not lower else None)
        return _from_zero(expanded, upper, is_moving, delay) - _from_zero(expanded, lower, is_moving, delay)
    except _NotElementary:
        pass
    if depends(body, IMPULSE):
        return integrate(substituted(body, IMPULSE, ONE), time, lower, upper, is_moving, delay) * IMPULSE
    density = next((x for x in dependents(body, time) if isinstance(x.data, CyclicDensity)), None)
    if density and not lower and upper is INFINITY and (line := linear_in(body, density)):
        rest, slopes = _by_hazards(line[1], time)
        if not depends(rest, time) and slopes.keys() <= density.data.integrals.keys():
            flows = (slope * density.data.integrals[timer] for timer, slope in [(None, rest), *slopes.items()])
            return integrate(line[0], time, lower, upper, is_moving, delay) + total(flows)
    rest, slopes = _by_hazards(body, time)
    if slopes and not lower and upper is not INFINITY:
        logarithms = (slope * call("log", call(LawValue(timer, False), upper)) for timer, slope in slopes.items())
        return integrate(rest, time, lower, upper, is_moving, delay) - total(logarithms)
    return _quadrature(body, time, lower, upper)


def _by_hazards(body: Node, time: Node) -> tuple[Node, dict[str, Node]]:
    """A function as the rest, and the constant factor of each timer's hazard rate in it."""
    slopes: dict[str, Node] = {}
    for part in dependents(body, time):
        is_hazard = part.op == "/" and _is_law(part.args[0], True) and _is_law(part.args[1], False)
        line = linear_in(body, part) if is_hazard and depends(body, part) else None
        if line and not depends(slope := collected(line[1], time), time):
            timer = part.args[0].data.timer
            body, slopes[timer] = line[0], slopes.get(timer, ZERO) + slope
    return body, slopes


def _from_zero(expanded: _Expanded, end: Node, is_moving: bool, delay: str | None) -> Node:
    """The integral from 0 to an end, with `is_moving` and `delay` as `integrate` takes them."""
    if not end:
        return ZERO
    if end is INFINITY:
        try:
            return _transform(expanded, ZERO)
        except ZeroDivisionError:
            if (value := limit(_transform(expanded, _DAMPING), _DAMPING, ZERO)) is INFINITY:
                raise DeriveError("the integral diverges") from None
            return value
    parts = []
    for (known, lagged), curve in expanded.items():
        for term in _terms(curve):
            unit, is_plain = term._replace(coefficient=ONE), known is None and lagged is None
            is_bare = not (term.survivals or term.power or term.rate)
            if is_plain and _is_elementary(term):
                value = curve_at(Curve([unit]).then_decay(ZERO), end)
            elif is_plain and delay:
                value = (Curve([unit]) * surviving([delay])).transform()
            elif is_plain and term.density and is_bare:
                value = 1 - call(LawValue(term.density, False), end)
            elif is_moving and not depends(term.rate, S):
                value = inverse(_term_transform(unit, known, S) * (lagged or 1 / S), end, from_zero=True)
            else:
                raise _NotElementary
            parts.append(term.coefficient * value)
    return total(parts)
