"""R(t) and A(t) in closed form, by partial fractions, where the model is a small Markov chain."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

import sympy
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_mat, fmpq_poly

from derive.algebra.node import ONE, ZERO, Node
from derive.algebra.precise import exact_value
from derive.errors import DeriveError, quoted
from derive.kernel.graph import Graph, build_graph
from derive.kernel.phases import expand_phases, phase_counts
from derive.model.records import CheckedModel
from derive.model.states import State
from derive.solve.letters import Letters

Number = TypeVar("Number", fmpq, acb)
Earned = Callable[[Graph, int], Node]  # What a site of a Markov chain earns per unit of time.

_MOST_STATES = 40  # Phases included.
_MOST_POLES = 12  # Past this, the form is too long to read.
_DIGITS = 12
_EXACT_BITS = 100  # A longer fraction is given as a decimal.
_WORKING_BITS = 2_000


class NoFormInTime(DeriveError):
    """There is no short closed form in t. The message says why."""


def closed_form_in_time(model: CheckedModel, measure: str) -> sympy.Expr | None:
    """R(t) for `mtsf`, or A(t) for `availability`, at the model's values. None if there is no short form."""
    try:
        return form_in_time(model, until_failure=measure == "mtsf")
    except NoFormInTime:
        return None


def probability_in_time(model: CheckedModel, state: State) -> sympy.Expr | None:
    """P_i(t) at the model's values, as a sum of exponentials. None if there is no short form."""
    try:
        found = transform_at_values(model, False, lambda graph, site: ONE if graph.states[site] == state else ZERO)
        return inverted(model, *found)
    except NoFormInTime:
        return None


def form_in_time(model: CheckedModel, until_failure: bool) -> sympy.Expr:
    """R(t), or else A(t). Rational poles are exact, and other numbers have twelve digits or more."""
    return inverted(model, *transform_at_values(model, until_failure))


def inverted(model: CheckedModel, top: fmpq_poly, bottom: fmpq_poly, rounded_to: int | None = None) -> sympy.Expr:
    """The function of time whose transform is this proper fraction, as a sum of exponentials.

    If it is `rounded_to` some digits, even fractions become decimals. Terms that cancel get more digits.
    """
    if bottom.degree() > _MOST_POLES:
        raise NoFormInTime(f"its transform has {bottom.degree()} poles, and a form is given for up to {_MOST_POLES}")
    t, terms = sympy.Symbol(Letters(model).t), []
    with ctx.workprec(_WORKING_BITS):
        parts = list(_partial_fractions(top, bottom))
        digits = (rounded_to or _DIGITS) + _extra_digits([x for _, coefficients in parts for x in coefficients[:1]])
        for pole, coefficients in parts:
            (decay, frequency), *pairs = (_parts(x, digits, rounded_to is None) for x in [pole, *coefficients])
            real, imaginary = (sum(pair[n] * t**power for power, pair in enumerate(pairs)) for n in (0, 1))
            if not frequency:
                terms.append(real * sympy.exp(decay * t))
            elif frequency > 0:  # A complex pair is written once, with a cosine and a sine.
                wave = 2 * real * sympy.cos(frequency * t) - 2 * imaginary * sympy.sin(frequency * t)
                terms.append(sympy.exp(decay * t) * wave)
    return sympy.Add(*terms)


def _chain(model: CheckedModel, until_failure: bool) -> tuple[Graph, list[int]]:
    """The graph with its timers as phases, and the sites that matter."""
    too_many = NoFormInTime(f"it has more than {_MOST_STATES} states, with the phases of its timers")

    def sites_of(graph: Graph) -> list[int]:
        found = graph.sites
        if until_failure:
            found = [site for site in graph.until_failure().sites if not graph.states[site].failed]
        if len(found) > _MOST_STATES:
            raise too_many
        return found

    if len(model.states) > 10 * _MOST_STATES:
        raise too_many
    graph = build_graph(model, model.defaults)
    shapes = {name: law.pinned(model.defaults) for name, law in model.shapes.items()}
    counts, sites = phase_counts(graph, shapes), sites_of(graph)
    running = {timer: counts.get(timer, 0) for site in sites for timer in graph.running[site]}
    if unstaged := [timer for timer, count in running.items() if not count]:
        raise NoFormInTime(
            f"the timer {quoted(unstaged[0])} is no chain of exponential phases, so the transform is not rational"
        )
    if any(math.prod(running[timer] for timer in graph.running[site]) > _MOST_STATES for site in sites):
        raise too_many
    moves = tuple(out if site in sites else () for site, out in enumerate(graph.moves))
    graph = expand_phases(Graph(graph.states, moves, graph.start), shapes, running)
    return graph, sites_of(graph)


def transform_at_values(
    model: CheckedModel, until_failure: bool, earning: Earned | None = None
) -> tuple[fmpq_poly, fmpq_poly]:
    """The transform of R(t), of A(t), or of the expected rate of an `earning`, as N and D in lowest terms.

    It is p (sI - Q)^-1 u, which by the matrix determinant lemma is 1 - det(sI - Q - up) / det(sI - Q).
    """
    graph, sites = _chain(model, until_failure)
    position = {site: n for n, site in enumerate(sites)}

    def value(node: Node) -> fmpq:
        return fmpq(*exact_value(model.resolve(node), model.defaults).as_integer_ratio())

    generator, outer = fmpq_mat(len(sites), len(sites)), fmpq_mat(len(sites), len(sites))
    for row, site in enumerate(sites):
        for move in graph.moves[site]:
            generator[row, row] -= value(move.weight)
            if move.target in position:
                generator[row, position[move.target]] += value(move.weight)
        earned = value(earning(graph, site)) if earning else int(until_failure or graph.states[site].up)
        for start, chance in graph.start:
            if start in position:
                outer[row, position[start]] += earned * value(chance)
    bottom = generator.charpoly()
    top = bottom - (generator + outer).charpoly()
    return top // top.gcd(bottom), bottom // top.gcd(bottom)


def _partial_fractions(top: fmpq_poly, bottom: fmpq_poly) -> Iterator[tuple[fmpq | acb, list[fmpq | acb]]]:
    """Each pole, with the coefficients of 1, t, t^2, ... that multiply its exponential."""
    for factor, power in bottom.factor()[1]:
        if factor.degree() == 1:
            yield (pole := -factor[0] / factor[1]), _coefficients(top, bottom, pole, power)
        else:
            for pole, _ in factor.complex_roots():
                yield pole, _coefficients(top, bottom, pole, power)


def _coefficients(top: fmpq_poly, bottom: fmpq_poly, pole: Number, power: int) -> list[Number]:
    """Divide the Taylor series of the top by that of the bottom, whose first `power` terms vanish at the pole."""

    def taylor(polynomial: fmpq_poly, order: int) -> Number:
        for _ in range(order):
            polynomial = polynomial.derivative()
        return (polynomial if isinstance(pole, fmpq) else acb_poly(polynomial))(pole) / math.factorial(order)

    series: list[Number] = []
    for n in range(power):
        known = sum(series[k] * taylor(bottom, power + n - k) for k in range(n))
        series.append((taylor(top, n) - known) / taylor(bottom, power))
    return [x / math.factorial(order) for order, x in enumerate(reversed(series))]


def _extra_digits(leading: Sequence[fmpq | acb]) -> int:
    """The digits to add where close poles make the terms cancel, or where one coefficient would round to 1."""
    sizes = [float(abs(acb(x)).log()) / math.log(10) for x in leading if abs(acb(x)) > 1]
    gaps = [-float(abs(acb(x) - 1).log()) / math.log(10) for x in leading if abs(acb(x) - 1) > 0]
    return int(max([0, *sizes, *(min(gap, 60) - 5 for gap in gaps)]))


def _parts(value: fmpq | acb, digits: int, keeps_fractions: bool) -> tuple[sympy.Expr, sympy.Expr]:
    """The real and the imaginary part."""

    def decimal(part: arb) -> sympy.Expr:
        if 0 in part:
            return sympy.S.Zero
        mantissa, exponent = part.mid().man_exp()
        return sympy.Float(sympy.Rational(int(mantissa) * Fraction(2) ** int(exponent)), digits)

    is_short = isinstance(value, fmpq) and value.height_bits() <= _EXACT_BITS
    if isinstance(value, fmpq) and is_short and (keeps_fractions or value.q == 1):
        return sympy.Rational(int(value.p), int(value.q)), sympy.S.Zero
    return decimal(acb(value).real), decimal(acb(value).imag)
