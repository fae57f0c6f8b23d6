"""The functions that formulas call, for single numbers. Each is `scalar_` and the name that a node has."""

from __future__ import annotations

import math

from derive.laws.runtime.elementary import HALF_PLACE, LOG_ZERO, ROUNDING_ERROR, TYPED_BELOW
from derive.numeric.runtime.driver import CANCELLED

MOST_TERMS = 100_000  # Of a series or a continued fraction. The incomplete gamma function needs about 9 sqrt(shape).


def scalar_safe_log(x: float) -> float:
    """The logarithm, with a finite stand-in at 0."""
    return LOG_ZERO if x == 0 else math.log(x)


def scalar_log1mexp(x: float) -> float:
    """log(1 - exp(x)) for x < 0."""
    return scalar_safe_log(-math.expm1(x)) if x > -1 else math.log1p(-math.exp(x))


def scalar_exprel(x: float) -> float:
    """(exp(x) - 1) / x."""
    return 1.0 if x == 0 else math.expm1(x) / x


def scalar_logrel(x: float) -> float:
    """log(1 + x) / x."""
    return 1.0 if x == 0 else math.log1p(x) / x


def scalar_share(part: float, whole: float) -> float:
    """part / whole, with 0 / 0 as 0."""
    return 0.0 if whole == 0 else part / whole


def scalar_difference(left: float, right: float) -> float:
    """left - right, with what is only rounding error taken as 0."""
    return 0.0 if math.fabs(left - right) < ROUNDING_ERROR * math.fabs(right) else left - right


def scalar_complement(p: float) -> float:
    """1 - p. A p that is the float nearest to a decimal such as 0.999999999999 is taken as that decimal."""
    rest = 1 - p
    if not math.fabs(rest) < TYPED_BELOW:
        return rest
    typed = math.floor(rest * 1e15 + 0.5) / 1e15
    return typed if math.fabs(typed - rest) < HALF_PLACE else rest


def scalar_if_smaller(x: float, y: float, then: float, otherwise: float) -> float:
    """`then` if |x| < |y|, and else `otherwise`."""
    return then if math.fabs(x) < math.fabs(y) else otherwise


def scalar_capped(x: float, cap: float) -> float:
    """x, or the cap if x is infinite."""
    return cap if x == math.inf else x


def scalar_warn_if_cancelled(value: float, share_left: float) -> float:
    """Compiled code cannot warn, so it leaves a measure that has cancelled to NumPy."""
    return math.nan if math.fabs(share_left) < CANCELLED else value


def scalar_larger(x: float, y: float) -> float:
    """The larger of the two."""
    return x if x > y else y


def scalar_log_erfc(x: float) -> float:
    """The logarithm of erfc, by its asymptotic series where erfc is about to underflow (DLMF 7.12.1)."""
    if x < 25:
        return math.log(math.erfc(x))
    series = 1.0
    for n in range(8, 0, -1):
        series = 1 - (2 * n - 1) * series / (2 * x * x)
    return math.log(series / (x * math.sqrt(math.pi))) - x * x


def scalar_log_upper_gamma(shape: float, z: float) -> float:
    """The logarithm of the regularised upper incomplete gamma function at exp(z)."""
    x = math.exp(z)
    front = shape * z - x - math.lgamma(shape)
    if x < shape + 1:
        # The series of the lower function (DLMF 8.7.1).
        term = 1 / shape
        whole = term
        for n in range(1, MOST_TERMS):
            term *= x / (shape + n)
            whole += term
            if term < 1e-17 * whole:
                break
        return scalar_log1mexp(front + math.log(whole))
    # Legendre's continued fraction (DLMF 8.9.2), by Lentz's method.
    fraction = x + 1 - shape
    upper = fraction
    lower = 0.0
    for n in range(1, MOST_TERMS):
        lower = 1 / (x + 2 * n + 1 - shape - n * (n - shape) * lower)
        upper = x + 2 * n + 1 - shape - n * (n - shape) / upper
        fraction *= upper * lower
        if not math.fabs(upper * lower - 1) > ROUNDING_ERROR:
            break
    return front - math.log(fraction)
