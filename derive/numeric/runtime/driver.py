"""Running a straight-line program over arrays: checks, blocks, boundary points and derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from warnings import warn

import numpy as np

from derive.laws.ranges import SLACK_AT_WHOLE, TESTS
from derive.laws.runtime.elementary import ROUNDING_ERROR, Array

Formula = Callable[..., Array]
TERM_ERROR = 1e-14  # The relative error that an elimination or a quadrature leaves in a term.
CANCELLED = 1e-5  # In a difference below this share of its terms, that error reaches the digits that are printed.
# The first is far below any rate of a model. The others are for the moments, in which its powers overflow.
DISCOUNTS = (1e-240, 1e-60, 1e-24)
NEARER = 1e-4  # Each is compared with one that is smaller by this factor,
SETTLED = 1e-9  # and a limit is reached if the two values agree to this share.
IMAGINARY_STEP = 1e-20  # As a share of the parameter. The error of a derivative is the square of this.
# The share of a parameter by which a slope is taken to one side of a possible kink. Curvature changes the slope by
# about this share, and rounding by 1e-16 over it.
ASIDE = 1e-8
KINK = 1e-6  # The slopes on the two sides differ at a kink by more than this share.


def require(test: str, value: Array, message: str) -> None:
    """Raise ValueError unless every element is finite and passes the test."""
    value, rule = np.asarray(value), TESTS[test]
    low, high = (value.min(), value.max()) if value.size else (1, 1)
    if not (-np.inf < low and high < np.inf):
        raise ValueError(message if test == "finite" else f"{message}, and must be finite")
    least, most = rule.bounds()
    has_zero = rule.nonzero and low <= 0 <= high and not value.all()
    has_fraction = rule.whole and not (np.abs(value - np.round(value)) < SLACK_AT_WHOLE).all()
    if low < least or high > most or has_zero or has_fraction:
        raise ValueError(message)


def caution(text: str) -> None:
    """Tell the caller of an exported function how far to trust a result."""
    warn(text, RuntimeWarning, stacklevel=4)


def warn_if_cancelled(value: Array, share_left: Array, remark: Callable[[str], None] = caution) -> Array:
    """The value of a measure, with a remark if its terms have cancelled down to a tiny share of their size."""
    least = np.fmin.reduce(np.abs(np.real(share_left)), axis=None)
    if least < CANCELLED:
        digits = int(np.log10(max(least / TERM_ERROR, 1)))
        right = f"as few as {digits} of its digits may be right" if digits else "perhaps none of its digits is right"
        remark(f"a measure rests on a difference of terms that are nearly equal, so {right}")
    return value


def flatten(arguments: Sequence[object]) -> tuple[tuple[int, ...], list[Array]]:
    """The broadcast shape, and each argument as a scalar or a flat array. None is a value that is not used."""
    arrays = [np.asarray(1.0 if value is None else value, dtype=float) for value in arguments]
    shape: tuple[int, ...] = ()
    for array in arrays:
        shape = np.broadcast_shapes(shape, array.shape) if array.shape != shape else shape
    return shape, [np.broadcast_to(array, shape).reshape(-1) if array.ndim else array[()] for array in arrays]


def at_points(values: Sequence[Array], points: Array | slice) -> list[Array]:
    """Flattened arguments at some of their points."""
    return [value[points] if np.ndim(value) else value for value in values]


def in_blocks(formula: Formula, values: Sequence[Array], size: int, block: int, kind: type = float) -> Array:
    """Evaluate a few thousand points at a time, so that the intermediate arrays stay in the cache."""
    results: Array = np.empty(size, kind)
    for start in range(0, size, block):
        part = slice(start, start + block)
        results[part] = formula(*at_points(values, part))
    return results


def redo_as_limit(results: Array, discounted: Formula, values: Sequence[Array], block: int) -> None:
    """Redo the points where a zero rate may have cut the graph, as the limit s -> 0 of the transform.

    A value that still shrinks with s is 0, and one that still grows is infinite.
    """
    doubtful = np.flatnonzero(~np.isfinite(results) | (results == 0))
    for discount in DISCOUNTS:
        if doubtful.size:
            points = at_points(values, doubtful)
            near, nearer = (
                in_blocks(discounted, [np.array(s)[()], *points], doubtful.size, block)
                for s in (discount, discount * NEARER)
            )
            limit = np.where(np.abs(nearer - near) <= SETTLED * np.abs(near), nearer, np.nan)
            limit = np.where(np.isinf(nearer) | (np.abs(nearer) > 2 * np.abs(near)), nearer * np.inf, limit)
            limit = np.where(np.abs(nearer) < np.abs(near) / 2, 0, limit)
            results[doubtful] = np.where(np.isnan(limit), results[doubtful], limit)
            doubtful = doubtful[np.isnan(results[doubtful])]


def run(
    formula: Formula, discounted: Formula, check: Callable[..., None], block: int, arguments: Sequence[object]
) -> Array | float:
    """A measure at every point of the broadcast arguments."""
    shape, values = flatten(arguments)
    with np.errstate(all="ignore"):
        check(*values)
        results = in_blocks(formula, values, int(np.prod(shape)), block)
        redo_as_limit(results, discounted, values, block)
    return results.reshape(shape) if shape else float(results[0])


def one_slope(level: Array, x: Array, left: Array, right: Array, step: Array, reach: Array) -> tuple[Array, str]:
    """The slope from the values at x - i step and x + i step; and the first x that has none, with the cause."""
    below, above = -left.imag / step, right.imag / step
    # Over the `reach` from x, a measure that does not jump moves only as its slope does.
    moves = [
        ~(np.abs(side.real - level) <= KINK * np.abs(level) + reach * (1 + np.abs(below) + np.abs(above)))
        for side in (left, right)
    ]
    noise = KINK * (np.abs(below) + np.abs(above)) + 100 * ROUNDING_ERROR * np.abs(level / x)
    jumps, kinks = moves[0] | moves[1] | ~np.isfinite(above), np.abs(below - above) > noise
    slope = np.where(jumps | kinks | ~np.isfinite(level), np.nan, (below + above) / 2)
    faults = np.flatnonzero((jumps | kinks) & np.isfinite(level))
    if not faults.size:
        return slope, ""
    n = faults[0]
    if not np.isfinite(above[n]):
        why = "the formula holds an infinite mean or divides by 0"
    elif jumps[n]:
        why = "the least change makes the measure jump"
    else:
        why = f"two timers' ends meet: the slope is {below[n] + 0:.6g} just below and {above[n] + 0:.6g} just above"
    return slope, f"{x[n]:.10g}, where {why}"


def by_elasticity(found: Mapping[str, tuple[Array, Array]]) -> dict[str, tuple[Array, Array]]:
    """Derivatives and elasticities by name, with the largest elasticity first."""

    def weight(name: str) -> float:
        # Rounding keeps equal elasticities in the order of the parameters.
        return float(np.float32(np.minimum(np.nan_to_num(np.abs(found[name][1])), 1e30).sum()))

    return {name: found[name] for name in sorted(found, key=weight, reverse=True)}


def slopes(
    formula: Formula,
    check: Callable[..., None],
    block: int,
    point: Mapping[str, object],
    names: Sequence[str],
    bends: Sequence[str] = (),
    remark: Callable[[str], None] = caution,
    discounted: Formula | None = None,
) -> dict[str, tuple[Array, Array]]:
    """Each name's derivative and elasticity, largest elasticity first. Where there is none, it is NaN with a remark.

    The imaginary part of f(x + ih) / h is the derivative to the last digit, since nothing is subtracted (Squire
    and Trapp, SIAM Review 40, 1998). `bends` are the names that move a delay or the end of a uniform law. Where two
    such times meet, h gives the slope on the right and -h that on the left; if they differ, there is no derivative.
    """
    shape, values = flatten(tuple(point.values()))
    size = int(np.prod(shape))
    found: dict[str, tuple[Array, Array]] = {}

    def stepped(position: int, step: Array, aside: float = 0.0) -> Array:
        moved = [*values[:position], values[position] * (1 + aside) + 1j * step, *values[position + 1 :]]
        results = in_blocks(formula, moved, size, block, complex)
        if discounted is not None and (doubtful := np.flatnonzero(is_limit | ~np.isfinite(results))).size:
            points = [np.array(DISCOUNTS[0])[()], *at_points(moved, doubtful)]
            results[doubtful] = in_blocks(discounted, points, doubtful.size, block, complex)
        return results

    with np.errstate(all="ignore"):
        check(*values)
        level = in_blocks(formula, values, size, block)
        is_limit = ~np.isfinite(level)
        if discounted is not None:
            redo_as_limit(level, discounted, values, block)
        if not np.isfinite(level).all():
            remark("the measure is infinite or undefined here, so it has no derivatives")
        for position, name in enumerate(point):
            if name not in names:
                continue
            x = np.broadcast_to(values[position], size)
            step = IMAGINARY_STEP * np.where(values[position] == 0, IMAGINARY_STEP, np.abs(values[position]))
            right = stepped(position, step)
            left = np.where(x == 0, right.conj(), stepped(position, -step)) if name in bends else right.conj()
            slope, cause = one_slope(level, x, left, right, step, step)
            if name in bends and x.all():
                # Look again just beside x: a law need not be analytic where it starts, and a settled tie is parted.
                left, right = stepped(position, -step, -ASIDE), stepped(position, step, ASIDE)
                beside, cause_beside = one_slope(level, x, left, right, step, 100 * ASIDE * np.abs(x))
                if cause or cause_beside:
                    slope, cause = beside, cause_beside
            if cause:
                remark(f"there is no derivative at {name} = {cause}")
            pair = slope.reshape(shape), (slope * x / level).reshape(shape)
            found[name] = pair if shape else (pair[0].item(), pair[1].item())
    return by_elasticity(found)
