"""A law's formulas as the quadratures take them: in u = log t, and safe from overflow and cancellation.

A product of powers and exponentials becomes one exponential of a sum, so that t^400 exp(-t) / gamma(400) is
finite; and 1 - exp(x) and log(1 + x) become the functions that keep their digits.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from derive.algebra.node import ONE, ZERO, Node, call, exp, number, variable, whole_number
from derive.algebra.walk import ordered, share
from derive.laws.base import Distribution, Span

TIME, LOG_TIME = variable("@t"), variable("@u")
_TINY = number(Fraction(1, 10**20))  # Below this, 1 - exp(-x) is x to the last digit.


class LogFormulas(NamedTuple):
    """Nodes in `LOG_TIME` and the law's arguments. The density and the hazard are those of log T."""

    density: Node | None
    survival: Node | None
    hazard: Node | None
    log_survival: Node | None
    log_density: Node | None
    distribution: Node | None
    span: Span | None


@lru_cache(maxsize=256)
def log_formulas(form: Distribution) -> LogFormulas:
    """The formulas of a smooth law."""

    def value(node: Node | None, factor: Node = ONE) -> Node | None:
        return None if node is None else share([_Rewriter(whole := node * factor).value(whole)])[0]

    def logarithm(node: Node | None, factor: Node = ONE) -> Node | None:
        return None if node is None else share([_Rewriter(whole := node * factor).logarithm(whole)])[0]

    survival, density, hazard = form.survival(TIME), form.density(TIME), form.hazard(TIME)
    if hazard is None and survival is not None and density is not None:
        hazard = density / survival
    return LogFormulas(
        value(density, TIME),
        value(survival),
        value(hazard, TIME),
        logarithm(survival),
        logarithm(density, TIME) if survival is None else None,
        value(form.distribution(TIME)),
        form.span(),
    )


class _Rewriter:
    """Holds each part of an expression as factor × exp(exponent)."""

    def __init__(self, node: Node) -> None:
        self.parts: dict[Node, tuple[Node, Node]] = {}
        for part in ordered([node]):
            self.parts[part] = self._split(part)

    def value(self, node: Node) -> Node:
        factor, exponent = self.parts[node]
        return factor * exp(exponent)

    def logarithm(self, node: Node) -> Node:
        if node.op == "+" and ONE in node.args:
            return call("log1p", self.value(node.args[node.args[0] is ONE]))
        if node.op == "-" and node.args[0] is ONE:
            factor, exponent = self.parts[node.args[1]]
            if factor is not ONE:
                return call("log1p", -self.value(node.args[1]))
            return self._log_of_one_minus_exp(exponent, node.args[1])
        factor, exponent = self.parts[node]
        return exponent if factor is ONE else call("safe_log", factor) + exponent

    def _log_of_one_minus_exp(self, exponent: Node, power: Node) -> Node:
        """log(1 - power), where the power is exp(exponent). A tiny exponent may underflow while its logarithm holds."""
        plain = call("log1mexp", exponent)
        if power.op != "call" or power.data != "exp":
            return plain
        factor, scale = self.parts[power.args[0]]
        return call("if_smaller", exponent, _TINY, call("safe_log", -factor) + scale, plain) if scale else plain

    def _split(self, node: Node) -> tuple[Node, Node]:
        if not node.args:
            return (ONE, LOG_TIME) if node.data == TIME.data else (node, ZERO)
        x, y = node.args[0], node.args[-1]
        (left, above), (right, below) = self.parts[x], self.parts[y]
        match node.data if node.op == "call" else node.op:
            case "*":
                return left * right, above + below
            case "/":
                return left / right, above - below
            case "neg":
                return -left, above
            case "^" if whole_number(y) is not None:
                return left**y, y * above
            case "^":
                return ONE, self.value(y) * self.logarithm(x)
            case "+" | "-" if above and below:
                common = call("larger", above, below)
                left, right = left * exp(above - common), right * exp(below - common)
                return left + right if node.op == "+" else left - right, common
            case "+":
                return self.value(x) + self.value(y), ZERO
            case "-" if x is ONE and y.op == "-" and y.args[0] is ONE:
                return self.parts[y.args[1]]
            case "-" if x is ONE and right is ONE:
                return -call("expm1", below), ZERO
            case "-" if y is ONE and left is ONE:
                return call("expm1", above), ZERO
            case "-":
                return self.value(x) - self.value(y), ZERO
            case "exp":
                return ONE, self.value(x)
            case "log":
                return self.logarithm(x), ZERO
            case "gamma" | "erfc":
                return ONE, call(f"log_{node.data}", self.value(x))
            case "upper_gamma":
                return ONE, call("log_upper_gamma", self.value(x), self.logarithm(y))
        return call(node.data, *map(self.value, node.args)), ZERO
