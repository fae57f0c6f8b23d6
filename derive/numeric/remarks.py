"""What the user is told of a numeric result: how it was found, and how far to trust it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from derive import progress
from derive.numeric.solution import TINY, Assessed

_UNSEEN = 1e-11  # A relative error below this touches none of the ten digits that are printed.
_MOST_NAMED = 8


def rounded_up(error: float, to_decade: bool = False, least: float = 1e-15) -> str:
    """An error with one digit, or as a power of ten, and never understated."""
    if not math.isfinite(error):
        return "unbounded"
    error = max(error, least)
    exponent = math.floor(math.log10(error))
    digit = math.ceil(error / 10.0**exponent - 1e-9)
    return f"1e{exponent + 1}" if digit == 10 or (to_decade and digit > 1) else f"{digit}e{exponent}"


def remark_on_point(results: Mapping[str, Assessed]) -> None:
    """The route and the error of measures at one point, with a word on each that is less exact than its terms."""
    solved = {name: result for name, result in results.items() if result.methods}
    if solved:
        terms = max(max(min(x.term_error, x.relative_error) for x in solved.values()), _UNSEEN / 10)
        worse = {name: x for name, x in solved.items() if x.relative_error > 10 * max(terms, _UNSEEN)}
        error = max((x.relative_error for name, x in solved.items() if name not in worse), default=terms)
        text = f"{_how(solved.values())} The estimated relative error is at most {rounded_up(error)}"
        named = [f"{name} is within {rounded_up(x.error, least=TINY)}" for name, x in worse.items()]
        progress.remark(f"{text}, but in absolute terms {_listed(named)}." if worse else f"{text}.")
    for name, result in results.items():
        if result.error and not (result.methods or result.is_simulated):
            bound = rounded_up(result.error, least=TINY)
            progress.remark(f"{name} is only within {bound}, since its terms nearly cancel or a law is very narrow.")
    simulated = {name: result for name, result in results.items() if result.is_simulated}
    if simulated:
        named = [f"{name} {x.interval[0]:.7g} to {x.interval[1]:.7g}" for name, x in simulated.items()]
        progress.remark(f"{_why(simulated.values())} The 95% confidence intervals are: {', '.join(named)}.")


def remark_on_points(name: str, results: Sequence[Assessed]) -> None:
    """The route and the largest error of one measure over many points.

    Errors are rounded up to a power of ten, so that the calls of a search repeat one remark, which is shown once.
    """
    if solved := [result for result in results if result.methods]:
        error = rounded_up(max(_UNSEEN, *(result.term_error for result in solved)), to_decade=True)
        progress.remark(f"{_how(solved)} The estimated relative error of each term is at most {error}.")
    if simulated := [result for result in results if result.is_simulated]:
        where = "" if len(simulated) == len(results) else f" at {len(simulated)} of {len(results)} points"
        margin = max(result.error for result in simulated)
        progress.remark(f"{_why(simulated)} The 95% confidence intervals of {name}{where} reach +/-{margin:.2g}.")


def _how(results: Iterable[Assessed]) -> str:
    methods = sorted({method for result in results for method in result.methods})
    return f"Solved numerically, {' and '.join(methods)}."


def _why(results: Iterable[Assessed]) -> str:
    return f"Estimated by simulation, since {next(iter(results)).cause}."


def _listed(items: Sequence[str]) -> str:
    rest = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + rest
