"""At the model's values: the transforms inverted, the expected profit over (0, t], and their table."""

from __future__ import annotations

import math

import sympy
from flint import fmpq, fmpq_poly
from sympy import Expr

from derive.algebra.node import ONE, ZERO, Node, total
from derive.algebra.precise import exact_value
from derive.document.blocks import Block, Digits, Inline, Paragraph, Reference, Section, TableBlock, Text, listed
from derive.document.numbers import point_of
from derive.document.states.symbols import ProbabilitySymbols
from derive.errors import DeriveError
from derive.kernel.graph import Graph
from derive.kernel.period import Stay, period_row
from derive.model.records import CheckedModel
from derive.model.rewards import UP, Reward
from derive.notation.arithmetic import multiply, quotient
from derive.notation.digits import number, same_decimals
from derive.notation.equations import equal
from derive.notation.operators import in_order, scaled
from derive.notation.symbols import OrderedProduct
from derive.numeric.evaluate import assessed_measures
from derive.numeric.transient import transient
from derive.solve.measures import is_linear, measure_value, rewards_in
from derive.solve.time_domain import NoFormInTime, inverted, transform_at_values

_DIGITS, _COEFFICIENT_DIGITS = 6, 10  # Of a term in time, and of a polynomial, whose roots need more.
_ROWS, _ROUNDS, _USUAL_HORIZON = 10, 10, 100.0


class Profit:
    """The measure called profit, if it adds up over time: a `constant`, and a factor for each term."""

    def __init__(self, model: CheckedModel, name: str) -> None:
        rewards = rewards_in(model, [name])

        def with_one(term: Reward | None) -> Node:
            return measure_value(model, name, {reward: ONE if reward == term else ZERO for reward in rewards})

        self.name, self.constant = name, with_one(None)
        self.factors = {reward: with_one(reward) - self.constant for reward in rewards}

    @classmethod
    def of(cls, model: CheckedModel) -> Profit | None:
        """The first measure with profit in its name that is a rate, if there is one."""
        names = [name for name in model.measures if "profit" in name.lower() and is_linear(model, name)]
        return cls(model, names[0]) if names else None

    def rate(self, chain: Graph, site: int) -> Node:
        """What a site of a Markov chain earns per unit of time."""
        gains = period_row(chain, {site: Stay(ONE, {})}, self.factors).gains
        return self.constant + total(factor * gains.get(reward, ZERO) for reward, factor in self.factors.items())


def in_time_sections(states: ProbabilitySymbols) -> list[Block]:
    """The section on the expected profit, if the model has one, and that on its curves, if it has values."""
    model, profit = states.text.model, Profit.of(states.text.model)
    sections: list[Block] = [Section("Expected profit", _profit(states, profit), "expected-profit")] if profit else []
    if not model.missing_values():
        sections.append(Section("Behaviour in time", _inversions(states, profit) + _table(states, profit), "in-time"))
    return sections


def _profit(states: ProbabilitySymbols, profit: Profit) -> list[Block]:
    t, u = states.forms.t, sympy.Symbol(states.text.letters.spelling.u)
    terms = []
    for reward, factor in profit.factors.items():
        if (rate := states.up("u") if reward == UP else states.earned(reward, "u")) != 0:
            # SymPy would merge an integral with one that stands straight inside it.
            integrand = OrderedProduct(rate) if isinstance(rate, sympy.Integral) else rate
            terms.append(scaled(states.value(factor), sympy.Integral(integrand, (u, 0, t))))
    formula = equal(states.function("E", "p", "t"), in_order([*terms, scaled(states.value(profit.constant), t)]))
    words: list[Inline] = ["The expected profit up to time ", t, " is the integral of the rate at which it is earned:"]
    return states.text.display(words, "expected-profit", [formula])


def _inversions(states: ProbabilitySymbols, profit: Profit | None) -> list[Block]:
    """The transforms as quotients of polynomials in s, and the sums of exponentials that they invert to."""
    text, model = states.text, states.text.model
    point: list[Inline] = ["Take ", *listed(point_of(model)), ". "] if point_of(model) else []
    curves = {
        "availability": (states.up("s"), states.up("t")),
        "reliability": (states.function("R", None, "s"), states.function("R", None, "t")),
    }
    transforms, functions, reasons = [], [], dict[str, list[str]]()
    for name, (transform, function) in curves.items():
        try:
            top, bottom = transform_at_values(model, until_failure=name == "reliability")
            functions.append(equal(function, _exponentials(model, top, bottom)))
            transforms.append(equal(transform, _rational(top, bottom, states.forms.s)))
        except NoFormInTime as error:
            reasons.setdefault(error.problems[0].message, []).append(f"the {name}")
    blocks = text.display([*point, "The transforms become"], "transforms-at-values", transforms, packed=False)
    blocks = blocks or ([Paragraph(point)] if point else [])
    blocks += text.display("Partial fractions give, with rounded coefficients,", "inverted", functions, packed=False)
    for reason, missing in reasons.items():
        blocks.append(text.remarked(f"{' and '.join(missing)} cannot be given as a sum of exponentials: {reason}"))
    if profit:
        try:
            top, bottom = transform_at_values(model, False, profit.rate)
            formula = equal(states.function("E", "p", "t"), _exponentials(model, top, bottom * fmpq_poly([0, 1])))
            blocks += text.display("The expected profit becomes", "profit-inverted", [formula])
        except NoFormInTime:
            pass  # The reason is that of the probability of being up, and the table has the values.
    return blocks


def _exponentials(model: CheckedModel, top: fmpq_poly, bottom: fmpq_poly) -> Expr:
    """The inverse of a transform, with the terms that last longest first."""

    def decay(term: Expr) -> tuple[float, bool]:
        rates = (-float(factor.exp.as_coeff_Mul()[0]) for factor in term.atoms(sympy.exp))
        return max(rates, default=0.0), term.is_number

    return in_order(sorted(sympy.Add.make_args(inverted(model, top, bottom, _DIGITS)), key=decay))


def _rational(top: fmpq_poly, bottom: fmpq_poly, s: Expr) -> Expr:
    """A transform in decimals. One that tends to nearly 1 in time gets the digits that tell it from 1/s."""
    gap = fmpq(0) if bottom[0] else abs(1 - top[0] / bottom[1])
    leading_nines = len(str(gap.q // gap.p)) if gap else 0
    digits = _COEFFICIENT_DIGITS + max(0, leading_nines - _DIGITS)
    return quotient(_polynomial(top, s, digits), _polynomial(bottom, s, digits))


def _polynomial(polynomial: fmpq_poly, s: Expr, digits: int) -> Expr:
    """A polynomial in s by falling powers, with any power of s that divides it in front."""
    values = [sympy.Rational(int(x.p), int(x.q)) for x in polynomial.coeffs()]
    lowest = next((order for order, value in enumerate(values) if value), 0)
    decimals = [x if x.is_Integer else sympy.Float(x, digits) for x in values[lowest:]]
    terms = [scaled(value, s**order) for order, value in enumerate(decimals)]
    return multiply(s**lowest, in_order(reversed(terms)))


def _times(model: CheckedModel) -> list[float]:
    """Zero, and round times of the series 1, 2, 5, 10 that end at the first one past the MTSF.

    They end sooner if a fixed delay runs from the start, as a schedule of tests does: each of its rounds costs time.
    """
    mtsf = float(assessed_measures(model, ["mtsf"])["mtsf"].value)
    horizon = mtsf if 1e-90 < mtsf < 1e90 else _USUAL_HORIZON
    laws = [model.shapes[timer] for state, _ in model.start for timer in model.running[state]]
    delays = [exact_value(piece.delay, model.defaults) for law in laws for piece in law.pieces() if piece.is_fixed]
    horizon = min(horizon, _ROUNDS * float(max(delays, default=0)) or horizon)
    decade = math.floor(math.log10(horizon))
    series = [float(f"{digit}e{power}") for power in range(decade - _ROWS // 2, decade + 2) for digit in (1, 2, 5)]
    last = next(position for position, time in enumerate(series) if time >= horizon)
    return [0.0, *series[last + 1 - _ROWS : last + 1]]


def _table(states: ProbabilitySymbols, profit: Profit | None) -> list[Block]:
    text, t = states.text, states.forms.t
    try:
        with text.listening() as remarks:
            curves = transient(text.model, _times(text.model))
    except DeriveError as error:
        return [text.remarked(f"there is no table in time, since {error.problems[0].message}")]
    headings: list[Text] = [t, states.up("t"), states.function("R", None, "t")]
    columns = [curves.availability, curves.reliability]
    if profit:
        headings.append(states.function("E", "p", "t"))
        columns.append(curves.cumulative[profit.name])
    cells = [[number(time) for time in curves.t], *(same_decimals([column], _DIGITS + 1)[0] for column in columns)]
    rows: list[list[Text]] = [list(map(Digits, row)) for row in zip(*cells, strict=True)]
    subject = "availability, reliability and expected profit" if profit else "availability and reliability"
    table = TableBlock(headings, rows, "r" * len(headings), f"The {subject} against time.", "in-time-values")
    words = [Reference("in-time-values"), " gives values in time, from a numerical solution of the model."]
    return [Paragraph(words), *remarks, *map(text.remarked, curves.warnings), table]
