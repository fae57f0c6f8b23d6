"""What each operator and elementary function of a printed formula computes."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import INFINITY, ONE, Node, call, exp, number, total, whole_number
from derive.errors import DeriveError
from derive.solve.letters import S, T
from derive.tex.signs import STIELTJES
from derive.verify.calculus.integrals import convolution, exponential, final_value, integrate, laplace
from derive.verify.calculus.series import derivative, derivative_at, limit
from derive.verify.functions import Inverse, LawValue, dependents, depends, in_time, inverse
from derive.verify.reading.choices import Choices
from derive.verify.reading.quantities import Quantities
from derive.verify.reading.syntax import Meaning
from derive.verify.refusals import NotChecked

EULER = call("exp", ONE)
PI = call("gamma", number(Fraction(1, 2))) ** 2
_ORDINARY_SIGNS = ("©", "⊛")
_LARGEST_FACTORIAL = 400  # 400! has 869 digits, which is within the limit for a number.


def gamma(x: Node) -> Node:
    """The gamma function, as a number where it is a factorial."""
    whole = whole_number(x)
    return number(math.factorial(whole - 1)) if whole and 0 < whole <= _LARGEST_FACTORIAL else call("gamma", x)


def _gamma_of(*args: Node) -> Node:
    if len(args) > 2:
        raise DeriveError("the gamma function takes one argument, or two")
    return call("uppergamma", *args) if len(args) == 2 else gamma(args[0])


def plain(function: Callable[..., Node]) -> Meaning:
    """The meaning of a function that can be read in one way only."""
    return Meaning(lambda _choices, *operands: function(*operands))


ELEMENTARY = {
    "exp": plain(exponential),
    "log": plain(lambda x: call("log", x)),
    "ln": plain(lambda x: call("log", x)),
    "sqrt": plain(lambda x: x ** Fraction(1, 2)),
    "Gamma": plain(_gamma_of),
    "erfc": plain(lambda x: call("erfc", x)),
    "erf": plain(lambda x: 1 - call("erfc", x)),
    "cosh": plain(lambda x: (exp(x) + exp(-x)) / 2),
    "sinh": plain(lambda x: (exp(x) - exp(-x)) / 2),
    "cos": plain(lambda x: call("cos", x)),
    "sin": plain(lambda x: call("sin", x)),
    "min": plain(lambda *args: call("min", *args)),
    "max": plain(lambda *args: call("max", *args)),
}
OF_SEVERAL = ("min", "max", "Gamma")  # With two arguments, Gamma is the upper incomplete gamma function.
LOGARITHM = plain(lambda base, x: call("log", x) if base is EULER else call("log", x) / call("log", base))
FACTORIAL = plain(lambda x: gamma(x + 1))
PERCENT = plain(lambda x: x / 100)
BINOMIAL = plain(lambda n, k: gamma(n + 1) / (gamma(k + 1) * gamma(n - k + 1)))
SUM = plain(lambda *terms: total(terms))
PRODUCT = plain(lambda *factors: math.prod(factors, start=ONE))


def _inverted(transform: Node) -> Node:
    if in_time(transform):
        raise DeriveError("only a function of s has an inverse transform")
    return inverse(transform, T)


def _transformed(function: Node) -> Node:
    if depends(function, S):
        raise DeriveError("only a function of time has a Laplace transform")
    return laplace(function)


INVERSION, LAPLACE = plain(_inverted), plain(_transformed)


def _determinant(*cells: Node) -> Node:
    """By expansion along the rows, which needs no division and so no pivot that might vanish."""
    size = math.isqrt(len(cells))

    @cache
    def minor(columns: tuple[int, ...]) -> Node:
        row = cells[(size - len(columns)) * size :]
        terms = ((-1) ** n * row[j] * minor(columns[:n] + columns[n + 1 :]) for n, j in enumerate(columns) if row[j])
        return total(terms) if columns else ONE

    return minor(tuple(range(size)))


DETERMINANT = plain(_determinant)


def root(degree: int) -> Meaning:
    """The root of a degree."""
    return plain(lambda x: x ** Fraction(1, degree))


def power(choices: Choices, base: Node, exponent: Node) -> Node:
    """A power. Papers write the Weibull survival as exp(-a t)^k, meaning the power to stand inside."""
    if base is EULER:
        return exponential(exponent)
    if base.data == "exp" and whole_number(exponent) is None and base.args[0].op != "number":
        is_inside = choices.choose("exp(-x)^k", (False, True))
        choices.note(f"exp(-x)^k is ambiguous, and is read as {'exp(-(x^k))' if is_inside else '(exp(-x))^k'}")
        if is_inside:
            return exp(-((-base.args[0]) ** exponent))
    return base**exponent


def power_of_digits(digits: str) -> Meaning:
    """A power such as x^32, of which TeX raises only the first digit, and plain text the whole number."""

    def compute(choices: Choices, base: Node, exponent: Node) -> Node:
        as_tex = choices.choose(f"^{digits}", (False, True) if base.op == "number" or "." in digits else (True, False))
        how = f"^{{{digits[0]}}} times {digits[1:]}, as TeX sets it" if as_tex else f"^{{{digits}}}"
        choices.note(f"^{digits} is ambiguous, and is read as {how}")
        if as_tex:
            return power(choices, base, number(int(digits[0]))) * Fraction(digits[1:])
        return power(choices, base, exponent)

    return Meaning(compute)


def differentiation(variable: Node, order: int = 1) -> Meaning:
    """A derivative by s or by a time."""
    return plain(lambda body: derivative(body, variable, order))


def slope(variable: Node, order: int, function: Meaning, quantities: Quantities) -> Meaning:
    """A derivative of a value. In d/ds g*(0), where the argument has no s, it is the function's slope there.

    The operands are the function's definition, if it has one, then the value, and then the argument, if there is one.
    """

    def compute(choices: Choices, *operands: Node) -> Node:
        definition = operands[:1] if function.definition else ()
        value, *argument = operands[len(definition) :]
        if depends(value, variable):
            return derivative(value, variable, order)
        if not (argument and function.compute):
            raise NotChecked("it takes the derivative of something that does not vary")
        whole = function.compute(choices, *definition, variable)
        return derivative_at(whole, variable, argument[0], order, quantities.known_limits if variable is S else None)

    return Meaning(compute, function.definition)


def as_factor(variable: Node) -> Meaning:
    """The d/dt in (d/dt + a) f, as the factor f'/f. In time, that is the quotient of the transforms."""

    def compute(function: Node) -> Node:
        slope = derivative(function, variable)
        if not slope:
            return slope
        return laplace(slope) / laplace(function) if in_time(function) else slope / function

    return plain(compute)


def prime(order: int) -> Meaning:
    """The primes on a bracket: a derivative by s or by the time, whichever the bracket holds."""

    def compute(body: Node) -> Node:
        if depends(body, S) == in_time(body):
            raise NotChecked("a bracket with a prime must hold a function of s alone, or of the time alone")
        return derivative(body, T if in_time(body) else S, order)

    return plain(compute)


def approach(quantities: Quantities, variable: Node) -> Meaning:
    """A limit, or a value at a point, as in |_{s=0}. The operands are the expression and the point."""

    def compute(body: Node, point: Node) -> Node:
        if point is not INFINITY:
            return limit(body, variable, point, quantities.known_limits if variable is S else None)
        if variable is not T:
            raise NotChecked("only the time can go to infinity in a limit")
        return final_value(body, quantities.known_limits) if in_time(body) else body

    return plain(compute)


def between_ends(quantities: Quantities) -> Meaning:
    """The [F(t)] with two limits that integration leaves. The operands are the limits and the function."""
    at_time = approach(quantities, T).compute
    assert at_time  # Every limit computes.

    def compute(choices: Choices, lower: Node, upper: Node, body: Node) -> Node:
        if not in_time(body):
            raise NotChecked("a bracket with two limits must hold a function of time")
        return at_time(choices, body, upper) - at_time(choices, body, lower)

    return Meaning(compute)


def integration(quantities: Quantities, variable: Node, outer: bool) -> Meaning:
    """An integral over a variable, perhaps inside an `outer` one. The operands are the limits and the body."""

    def compute(choices: Choices, lower: Node, upper: Node, body: Node) -> Node:
        ends = [end for end in (lower, upper) if end is not INFINITY and not vanishes(end)]
        is_moving = not outer and any(map(in_time, ends))
        timers = {part.data.timer for part in dependents(body, variable) if isinstance(part.data, LawValue)}
        delay = quantities.delay_timer(ends[0], timers, choices) if len(ends) == 1 and timers else None
        return integrate(body, variable, lower, upper, is_moving, delay)

    return Meaning(compute)


def _functions_in(*operands: Node) -> list[Inverse | LawValue]:
    parts = [part for operand in operands for part in dependents(operand, T)]
    return [part.data for part in parts if isinstance(part.data, Inverse | LawValue)]


def convolve(choices: Choices, sign: str, left: Node, right: Node) -> Node:
    """A convolution. Papers do not agree on which sign is Stieltjes', so one sign may be either, but not both."""
    if not (in_time(left) or in_time(right)) and (depends(left, S) or depends(right, S)):
        choices.note(f"{sign} between two transforms is read as their product")
        return left * right
    functions = _functions_in(left, right)
    is_cumulative = any(isinstance(x, Inverse) and x.from_zero and not x.course for x in functions)
    may_be = sign == STIELTJES or any(not (isinstance(x, LawValue) and x.is_density) for x in functions)
    is_likely = is_cumulative or (sign == STIELTJES and not any(x == Inverse() for x in functions))
    stieltjes = choices.choose(("convolution", sign), (is_likely, not is_likely) if may_be else (False,))
    if sign not in ((STIELTJES,) if stieltjes else _ORDINARY_SIGNS):
        choices.note(f"{sign} is read as the {'Stieltjes' if stieltjes else 'ordinary'} convolution")
    return convolution(left, right, stieltjes)


def star(choices: Choices, left: Node, right: Node) -> Node:
    """A star, which between functions of time may be a product or a convolution."""
    if left is right is ONE or not all(side is ONE or in_time(side) for side in (left, right)):
        return left * right
    is_likely = any(isinstance(function, Inverse) for function in _functions_in(left, right))
    if choices.choose("*", (is_likely, not is_likely)):
        return convolve(choices, "*", left, right)
    choices.note("* between functions of time is ambiguous, and is read as a product, not as a convolution")
    return left * right


def quotient(top: Node, bottom: Node) -> Node:
    """A quotient of finite values."""
    if INFINITY in (top, bottom):
        raise DeriveError("infinity cannot stand in a quotient")
    return top / bottom
