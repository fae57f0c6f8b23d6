"""Several fresh timers and an exponential rate in a race, by Gauss-Legendre panels in u = log t."""

from __future__ import annotations

from typing import Any

import numpy as np

from derive.numeric.runtime.elementary import columns, log_gamma


def safe_log(x: Any) -> Any:
    return np.where(x == 0, -5000.0, np.log(np.where(x == 0, 1, x)))


def ladder(family: str, law: Any) -> Any:
    """Values of u between which the law is smooth, one row for each point. Past the last, it has fired."""
    first, second = law[0], law[-1]
    exponential = np.concatenate([-(2.0 ** np.arange(10, -1, -1)), np.log(2) * np.arange(20) / 2])
    deviations = np.array([2.0, 4, 6, 8, 11, 14, 18, 23, 30, 38])
    if family == "weibull":
        return exponential / first - safe_log(second)
    if family == "gamma":
        shape = np.maximum(first.real, 1)
        bulk = np.log(shape) + np.hstack([-deviations / shape**0.5, 0 * shape, np.log1p(deviations / shape**0.5)])
        end = np.log(shape + 40 * shape**0.5 + 750)
        return np.hstack([exponential + 0 * shape, bulk, end]) - safe_log(second)
    if family == "lognormal":
        return first + second * np.concatenate([-deviations, [0], deviations])
    if family == "uniform":
        return safe_log(np.hstack([first, first + (second - first) * 2.0 ** np.arange(-12, 1)]))
    return safe_log(first)


def density(family: str, law: Any, u: Any) -> Any:
    """The density of log T at u. A deterministic timer has none."""
    first, second = law[0], law[-1]
    if family == "weibull":
        z = first * (u + np.log(second))
        return first * np.exp(z - np.exp(z))
    if family == "gamma":
        z = u + np.log(second)
        return np.exp(first * z - np.exp(z) - log_gamma(first))
    if family == "lognormal":
        return np.exp(-(((u - first) / second) ** 2) / 2) / (second * np.sqrt(2 * np.pi))
    inside = (safe_log(first).real < u.real) & (u.real < safe_log(second).real)
    return np.where(inside, np.exp(u) / np.where(first == second, 1, second - first), 0)


def survival(family: str, law: Any, u: Any) -> Any:
    """The chance that log T exceeds u."""
    first, second = law[0], law[-1]
    if family == "weibull":
        return np.exp(-np.exp(first * (u + np.log(second))))
    if family == "deterministic":
        return 1.0 * (u.real < safe_log(first).real)
    if family == "uniform":
        left = (second - np.exp(u)) / (second - first)
        return np.where(left.real > 1, 1, np.where(left.real < 0, 0, left))
    from scipy import special

    if family == "lognormal":
        return special.ndtr((first - u) / second)
    z = u + np.log(second)
    shape, x = first.real, np.exp(z.real)
    # Where x underflows, a small shape still has mass below it.
    value = np.where(
        z.real < -600, -np.expm1(shape * np.minimum(z.real, 0) - log_gamma(shape + 1)), special.gammaincc(shape, x)
    )
    if not np.iscomplexobj(z):
        return value
    # SciPy takes no complex arguments here, so the first-order terms are added.
    step = 1e-3 * np.minimum(shape, shape**0.5)
    near, far = (special.gammaincc(shape + h, x) - special.gammaincc(shape - h, x) for h in (step, 2 * step))
    return value + 1j * (first.imag * (8 * near - far) / (12 * step) - z.imag * density(family, law, u).real)


def panels(laws: Any, rate: Any, cuts: Any = None) -> tuple[Any, Any]:
    """Nodes in u and their weights, up to the time by which something has surely happened.

    Any `cuts` add panel edges, and the last of them ends the range.
    """
    ladders = [ladder(*law) for law in laws] + ([ladder("weibull", (1 + 0 * rate, rate))] if rate.any() else [])
    ladders += [] if cuts is None else [cuts]
    end = np.min([steps.max(axis=1, keepdims=True) for steps in ladders], axis=0)
    middle = np.min([np.sort(steps)[:, [steps.shape[1] // 2]] for steps in ladders], axis=0)
    edges = np.sort(np.minimum(np.hstack([*ladders, middle - 2.0 ** np.arange(-1, 13)]), end))
    widths = np.diff(edges)
    used = (widths != 0).any(axis=0)
    starts, widths = edges[:, :-1][:, used, None], widths[:, used, None]
    x, w = np.polynomial.legendre.leggauss(16)
    return (starts + widths * (x + 1) / 2).reshape(len(rate), -1), (widths * w / 2).reshape(len(rate), -1)


def race_terms(laws: Any, rate: Any, cuts: Any = None) -> list[tuple[Any, Any]]:
    """Times and weights: first for the mean stay, then for each timer's firing first."""
    u, weights = panels(laws, rate, cuts)
    time = np.exp(u)
    weights = weights * np.exp(-rate * time)
    alive = [survival(family, law, u) for family, law in laws]
    terms = [(time, np.prod(alive, axis=0) * weights * time)]
    for index, (family, law) in enumerate(laws):
        if family == "deterministic":
            others = [survival(kind, other, safe_log(law[0])) for kind, other in laws[:index] + laws[index + 1 :]]
            terms.append((law[0], np.prod(others, axis=0) * np.exp(-rate * law[0])))
        else:
            others = alive[:index] + alive[index + 1 :]
            terms.append((time, np.prod(others, axis=0) * density(family, law, u) * weights))
    return terms


def race(rate: Any, *laws: Any, power: int = 0) -> Any:
    """The mean stay, then the chance that each timer fires first. A law is its family and its arguments.

    With a `power`, each integrand is multiplied by that power of the time.
    """
    rate, *values = (column[:, None] for column in columns(rate, *(x for _, law in laws for x in (law[0], law[-1]))))
    results = []
    for start in range(0, len(rate), 64):
        part = slice(start, start + 64)
        here = [(family, (values[2 * n][part], values[2 * n + 1][part])) for n, (family, _) in enumerate(laws)]
        results.append(
            [
                (weights * time**power if power else weights).sum(axis=1)
                for time, weights in race_terms(here, rate[part])
            ]
        )
    return np.hstack(results)
