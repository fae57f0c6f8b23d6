"""The functions that formulas call, in forms that keep their digits near zero and in the tails."""

from __future__ import annotations

import numpy as np

Array = np.ndarray
LOG_ZERO = -1e6  # Stands for log 0: its exponential is 0, and unlike infinity it can be subtracted.
SERIES_BELOW = 1e-4  # Here four terms of a series are exact to rounding.
ROUNDING_ERROR = 4e-16  # Two units in the last place.
HALF_PLACE = 2.0**-54  # How far a number just below 1 may be from the nearest float.
TYPED_BELOW = 0.05  # A larger 1 - p has all but its last digit in any case.


def exp(x: Array) -> Array:
    """The exponential function."""
    return np.exp(x)


def log(x: Array) -> Array:
    """The natural logarithm."""
    return np.log(x)


def safe_log(x: Array) -> Array:
    """The logarithm, with `LOG_ZERO` at 0."""
    return np.where(x == 0, LOG_ZERO, np.log(np.where(x == 0, 1, x)))


def expm1(x: Array) -> Array:
    """exp(x) - 1."""
    return np.expm1(x)


def log1p(x: Array) -> Array:
    """log(1 + x). NumPy's own loses its digits for complex x."""
    return x * logrel(x) if np.iscomplexobj(x) else np.log1p(x)


def log1mexp(x: Array) -> Array:
    """log(1 - exp(x)) for x < 0."""
    return np.where(np.real(x) > -1, safe_log(-np.expm1(x)), log1p(-np.exp(x)))


def exprel(x: Array) -> Array:
    """(exp(x) - 1) / x."""
    return np.where(np.abs(x) < SERIES_BELOW, 1 + x / 2 * (1 + x / 3 * (1 + x / 4)), np.expm1(x) / x)


def logrel(x: Array) -> Array:
    """log(1 + x) / x. Dividing by the rounded (1 + x) - 1 cancels the rounding in the logarithm."""
    series = 1 - x * (1 / 2 - x * (1 / 3 - x / 4))
    return np.where(np.abs(x) < SERIES_BELOW, series, np.log(1 + x) / (np.add(1, x) - 1))


def share(part: Array, whole: Array) -> Array:
    """part / whole, with 0 / 0 as 0."""
    return part / np.where(whole == 0, 1, whole)


def larger(x: Array, y: Array) -> Array:
    """The larger real part."""
    return np.maximum(np.real(x), np.real(y))


def magnitude(x: Array) -> Array:
    """The absolute value of the real part."""
    return np.abs(np.real(x))


def if_smaller(x: Array, y: Array, then: Array, otherwise: Array) -> Array:
    """`then` where |x| < |y|, and `otherwise` elsewhere."""
    return np.where(magnitude(x) < magnitude(y), then, otherwise)


def capped(x: Array, cap: Array) -> Array:
    """x, or the cap where x is infinite. An infinite x has no slope."""
    return np.where(np.real(x) == np.inf, np.nan if np.iscomplexobj(x) else cap, x)


def difference(left: Array, right: Array) -> Array:
    """left - right, with what is only rounding error, as in 1 - 0.9 - 0.1, taken as 0."""
    value = left - right
    return value - np.real(value) * (np.abs(np.real(value)) < ROUNDING_ERROR * np.abs(right))


def complement(p: Array) -> Array:
    """1 - p. A p that is the float nearest to a decimal such as 0.999999999999 is taken as that decimal."""
    rest = 1 - p
    if not np.any(np.real(rest) < TYPED_BELOW):
        return rest
    typed = np.rint(np.real(rest) * 1e15) / 1e15
    is_typed = (np.abs(typed - np.real(rest)) < HALF_PLACE) & (np.abs(typed) < TYPED_BELOW)
    return rest + is_typed * (typed - np.real(rest))


def log_gamma(x: Array) -> Array:
    """The logarithm of the gamma function for x > 0, by Stirling's series at x + 12 (DLMF 5.11.1)."""
    z = x + 12.0
    series = 1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - (1 / 1188 - 691 / 360360 / z**2) / z**2) / z**2) / z**2) / z**2
    return (z - 0.5) * np.log(z) - z + np.log(2 * np.pi) / 2 + series / z - sum(np.log(x + n) for n in range(12))


def gamma(x: Array) -> Array:
    """The gamma function for x > 0."""
    return np.exp(log_gamma(x))


def log_erfc(x: Array) -> Array:
    """The logarithm of the complementary error function."""
    from scipy import special

    value = special.log_ndtr(-np.sqrt(2) * np.real(x)) + np.log(2)
    return value - 2j * np.imag(x) / (np.sqrt(np.pi) * special.erfcx(np.real(x))) if np.iscomplexobj(x) else value


def erfc(x: Array) -> Array:
    """The complementary error function."""
    return np.exp(log_erfc(x))


def log_upper_gamma(shape: Array, z: Array) -> Array:
    """The logarithm of the regularised upper incomplete gamma function at exp(z)."""
    from scipy import special

    x = np.exp(np.real(z))

    def real(a: Array) -> Array:
        # Where x underflows, a small shape still has mass below it.
        tiny = log1mexp(a * np.minimum(np.real(z), 0) - log_gamma(a + 1))
        value = np.where(np.real(z) < -600, tiny, np.log(special.gammaincc(a, x)))
        if (value < -600).any():
            fraction = 0 * x  # Where the function underflows, Legendre's continued fraction is quick (DLMF 8.9.2).
            for n in range(12, 0, -1):
                fraction = n * (n - a) / (x + 2 * n + 1 - a - fraction)
            value = np.where(value < -600, a * np.real(z) - x - log_gamma(a) - np.log(x + 1 - a - fraction), value)
        return value

    a = np.real(shape)
    value = real(a)
    if np.iscomplexobj(z) or np.iscomplexobj(shape):
        # SciPy takes no complex arguments here, so the first-order terms are added; that in the shape by differences.
        slope = -np.imag(z) * np.exp(a * np.real(z) - x - log_gamma(a) - value)
        if np.imag(shape).any():
            step = 1e-3 * np.minimum(a, a**0.5)
            near, far = (real(a + h) - real(a - h) for h in (step, 2 * step))
            slope = slope + np.imag(shape) * (8 * near - far) / (12 * step)
        value = value + 1j * slope
    return value


def lower_gamma(shape: Array, x: Array) -> Array:
    """The regularised lower incomplete gamma function, for real arguments."""
    from scipy import special

    return special.gammainc(shape, x)
