"""Derivatives and simple integrals of expression nodes, for the formulas of laws."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

from derive.algebra.node import ONE, ZERO, Node, call, exp, number, variable, whole_number
from derive.algebra.walk import ordered, rewrite

HALF = number(Fraction(1, 2))
ROOT_TWO = number(2) ** HALF
ROOT_PI = call("gamma", HALF)
_LARGEST_FACTORIAL = 100  # Past this, the gamma function is shorter to print than its value.


def log(x: Node) -> Node:
    """The natural logarithm."""
    return ZERO if x is ONE else call("log", x)


def gamma(x: Node) -> Node:
    """The gamma function."""
    whole = whole_number(x)
    return number(math.factorial(whole - 1)) if whole and 0 < whole < _LARGEST_FACTORIAL else call("gamma", x)


def erfc(x: Node) -> Node:
    """The complementary error function."""
    return call("erfc", x) if x else ONE


def decimal(text: str) -> Node:
    """A decimal constant, exactly."""
    return number(Fraction(text))


def substituted(node: Node, values: Mapping[str, Node]) -> Node:
    """The expression with these variables replaced."""

    def rule(part: Node, args: list[Node]) -> Node | None:
        if part.op == "call" and part.data == "exp" and not args[0]:
            return ONE
        return values.get(part.data) if part.op == "variable" else None

    return rewrite([node], rule)[0]


def spelled_out(node: Node) -> Node:
    """The expression without the functions that only keep digits: exprel and logrel."""

    def rule(part: Node, args: list[Node]) -> Node | None:
        if part.op != "call" or part.data not in ("exprel", "logrel"):
            return None
        return (exp(args[0]) - 1 if part.data == "exprel" else log(1 + args[0])) / args[0] if args[0] else ONE

    return rewrite([node], rule)[0]


def dependent(node: Node, name: str) -> set[Node]:
    """The parts of an expression in which a variable occurs."""
    found: set[Node] = set()
    for part in ordered([node]):
        if (part.op == "variable" and part.data == name) or not found.isdisjoint(part.args):
            found.add(part)
    return found


def derivative(node: Node, name: str) -> Node:
    """The derivative in a variable. Raises `NotImplementedError` for a function that has no rule here."""
    varying = dependent(node, name)
    slopes: dict[Node, Node] = {}
    for part in ordered([node]):
        slopes[part] = _slope(part, [slopes[arg] for arg in part.args]) if part in varying else ZERO
    return slopes[node]


def _slope(node: Node, slopes: list[Node]) -> Node:
    if node.op == "variable":
        return ONE
    x, y, dx, dy = node.args[0], node.args[-1], slopes[0], slopes[-1]
    match node.data if node.op == "call" else node.op:
        case "+":
            return dx + dy
        case "-":
            return dx - dy
        case "neg":
            return -dx
        case "*":
            return dx * y + x * dy
        case "/":
            return dx / y - x * dy / y**2
        case "^":
            return (y * x ** (y - 1) * dx if dx else ZERO) + (node * log(x) * dy if dy else ZERO)
        case "exp":
            return node * dx
        case "log":
            return dx / x
        case "erfc":
            return -2 * exp(-(x**2)) * dx / ROOT_PI
    raise NotImplementedError(node.data)


def derivative_at(formula: Callable[[Node], Node | None], point: Node, order: int = 1) -> Node | None:
    """A formula's derivative of this order at a point, or None if there is no formula."""
    node = formula(variable("@point"))
    if node is None:
        return None
    for _ in range(order):
        node = derivative(node, "@point")
    return substituted(node, {"@point": point})


def integral_from_zero(node: Node, t: Node) -> Node | None:
    """The integral from 0 to the variable t of a sum of powers, exponentials and terms c/(a + b t), or None.

    These are the hazards that papers use. Unlike SymPy's, the forms stay defined where a rate is 0.
    """
    varying = dependent(node, t.data)
    # For each part that is a plain power of t, its exponent; for each part that has one, its integral.
    powers: dict[Node, Node] = {}
    integrals: dict[Node, Node] = {}
    for part in ordered([node]):
        power = _power(part, varying, powers)
        if power is not None:
            powers[part] = power
            if power + 1:
                integrals[part] = part * t / (power + 1)
        elif (found := _integral(part, t, varying, integrals)) is not None:
            integrals[part] = found
    return integrals.get(node)


def _power(node: Node, varying: set[Node], powers: dict[Node, Node]) -> Node | None:
    if node not in varying or node.op == "variable":
        return ONE if node in varying else ZERO
    if not all(arg in powers for arg in node.args):
        return None
    left, right = powers[node.args[0]], powers[node.args[-1]]
    if node.op == "^":
        return None if node.args[1] in varying else left * node.args[1]
    return {"*": left + right, "/": left - right, "neg": left}.get(node.op)


def _integral(node: Node, t: Node, varying: set[Node], integrals: dict[Node, Node]) -> Node | None:
    x, y = node.args[0], node.args[-1]
    if node.op in ("+", "-") and x in integrals and y in integrals:
        return integrals[x] + integrals[y] if node.op == "+" else integrals[x] - integrals[y]
    if node.op == "neg" and x in integrals:
        return -integrals[x]
    if node.op in ("*", "/") and y not in varying and x in integrals:
        return integrals[x] * y if node.op == "*" else integrals[x] / y
    if node.op == "*" and x not in varying and y in integrals:
        return x * integrals[y]
    is_exponential, is_reciprocal = node.op == "call" and node.data == "exp", node.op == "/" and x not in varying
    if not (is_exponential or is_reciprocal) or dependent(slope := derivative(y, t.data), t.data):
        return None
    start = substituted(y, {t.data: ZERO})
    if is_exponential:
        return exp(start) * t * call("exprel", slope * t)
    return x / start * t * call("logrel", slope * t / start) if start else None
