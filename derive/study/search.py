"""The least cost in a box of real parameters, under constraints: a scan of the whole box, then local refinement."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from derive import progress
from derive.algebra.precise import to_float
from derive.study import scans
from derive.study.response import NOISE, Floats, Response

_MOST_EVALUATIONS = 200  # In one local refinement.


@dataclass(frozen=True)
class Goal:
    """`sign` times the `objective` is to be least, while no margin is negative. `strict` ones must be positive."""

    objective: Response
    sign: float
    margins: Sequence[Response]
    strict: Sequence[bool]
    effort: scans.SearchEffort

    def cost(self, points: Floats) -> Floats:
        """What is to be least. Where the objective is undefined, it is infinite."""
        return np.nan_to_num(self.sign * self.objective(points), nan=np.inf, posinf=np.inf, neginf=-np.inf)

    def shortfall(self, points: Floats) -> Floats:
        """By how much each point misses the constraints, relative to their levels. It is 0 where all are met."""
        total = np.zeros(points.shape[:-1])
        for margin, is_strict in zip(self.margins, self.strict, strict=True):
            level = abs(to_float(margin.offset))
            slack = np.nan_to_num(margin.whole(points), nan=-np.inf) / (level or 1)
            # Rounding must not decide whether 0.1 + 0.2 <= 0.3.
            allowed = (NOISE if level else 0) * (1 if is_strict else -1)
            total += np.where((slack > allowed) | ((slack == 0) & (not is_strict)), 0, np.maximum(-slack, NOISE))
        return total

    def best(self, points: Floats) -> Floats:
        """The cheapest feasible point, or if there is none the one that misses least. The first wins a tie."""
        return points[np.lexsort((self.cost(points), self.shortfall(points)))[0]]

    def sharpened(self, points: Floats) -> Goal:
        """The same goal, with the objective in the form that keeps its digits at the best of these points."""
        return replace(self, objective=self.objective.sharpened(self.best(points)[None]))


def box_points(low: Floats, high: Floats, effort: scans.SearchEffort) -> Floats:
    """The points of a scan of the box. A parameter whose bounds are equal stays fixed."""
    from scipy.stats import qmc

    free = np.flatnonzero(low < high)
    axes = [scans.scan(low[n], high[n], effort) for n in free]
    if len(free) > 1:
        shares = np.vstack([qmc.Sobol(len(free), scramble=False).random(effort.box_points), np.ones(len(free))])
        axes = [axis[np.rint(part * (len(axis) - 1)).astype(int)] for axis, part in zip(axes, shares.T, strict=True)]
    points = np.tile(low, (len(axes[0]) if axes else 1, 1))
    for n, axis in zip(free, axes, strict=True):
        points[:, n] = axis
    return points


def refine(goal: Goal, points: Floats, low: Floats, high: Floats) -> Floats:
    """The best point of the box, starting from those of its scan."""
    free = np.flatnonzero(low < high)
    with np.errstate(all="ignore"):
        found = _along(goal, points, free[0]) if len(free) == 1 else _across(goal, points, low, high)
    best = goal.best(np.array([*found, goal.best(points)]))
    for n in free:
        # A curve that flattens out has its best value on the bound, wherever the search stopped.
        cost = float(goal.cost(best))
        for edge in (low, high):
            moved = np.where(np.arange(len(best)) == n, edge, best)
            is_as_good = goal.cost(moved) <= cost + NOISE * np.nan_to_num(abs(cost), posinf=0)
            if is_as_good and goal.shortfall(moved) <= goal.shortfall(best):
                best = moved
                break
    return best


def _along(goal: Goal, points: Floats, axis: int) -> list[Floats]:
    """Along one parameter, the best point is a bound, the bottom of a valley, or the edge of a constraint."""

    def placed(x: Floats | list[float]) -> Floats:
        moved = np.tile(points[0], (len(x), 1))
        moved[:, axis] = x
        return moved

    def slope(x: Floats) -> Floats:
        return goal.sign * goal.objective.gradient(placed(x)[0])[[axis]]

    line, found = points[:, axis], []
    for n in scans.valleys(goal.cost(points), goal.effort):
        left, right = line[n - 1 : n], line[n + 1 : n + 2]
        x = scans.bottom(lambda x: goal.cost(placed(x)), left[0], right[0], goal.effort)
        if goal.effort is scans.FULL and slope(left) < 0 < slope(right):
            # Values place a minimum to half their digits. The zero of the slope places it to all of them.
            level = scans.root(slope, left[0], right[0], goal.effort)
            at_level, at_bottom = goal.cost(placed([level, x]))
            x = level if at_level <= at_bottom + NOISE * abs(at_bottom) else x
        found.append(x)
    for margin in goal.margins:

        def gap(x: Floats, margin: Response = margin) -> tuple[Floats, Floats]:
            return margin.whole(placed(x)), np.zeros(len(x))

        places, gaps = scans.signed_scan(gap, line, goal.effort)
        edges = [x for x, _ in scans.sign_changes(lambda x: gap(x)[0], places, gaps, goal.effort)]
        found += [x * (1 + side * nudge) for x in edges for nudge in _nudges(goal) for side in (1, -1)]
        found += np.setdiff1d(places, line).tolist()
    return list(placed(np.clip(found, line[0], line[-1])))


def _across(goal: Goal, points: Floats, low: Floats, high: Floats) -> list[Floats]:
    """From the best few points of a scan, follow the exact gradients. A second pass is scaled by the first."""
    costs = goal.cost(points)
    if not (low < high).any() or not np.isfinite(costs.min()):
        return []
    found = []
    starts = points[np.lexsort((costs, goal.shortfall(points)))[: goal.effort.starts]]
    for start in progress.counted(starts, "refining"):
        for _ in range(min(3, goal.effort.starts)):
            end = _descend(goal, start, low, high)
            start = goal.best(np.array([*_stepped_inside(goal, end, low, high), start]))
        found.append(start)
    return found


def _nudges(goal: Goal) -> list[float]:
    """Relative steps that may lead back inside a constraint on whose edge a refinement ended."""
    powers = range(-2, 10) if goal.effort is scans.FULL else (1, 3)
    return [0.0, *(goal.effort.tolerance * 10.0**power for power in powers)]


def _scale(point: Floats, low: Floats, high: Floats) -> Floats:
    return np.where(low < high, np.minimum(np.where(point != 0, np.abs(point), 1), high - low), 1)


def _stepped_inside(goal: Goal, point: Floats, low: Floats, high: Floats) -> Floats:
    """The point, and others a little way up the gradients of the margins that it misses."""
    scale = _scale(point, low, high)
    slopes = [margin.gradient(point) * scale for margin in goal.margins if margin.whole(point) <= 0]
    uphill = sum((slope / (np.abs(slope).max() or 1) for slope in slopes), 0 * point) * scale
    return np.clip(point + np.outer(_nudges(goal) if slopes else [0], uphill), low, high)


def _descend(goal: Goal, start: Floats, low: Floats, high: Floats) -> Floats:
    """One local search, with each parameter and each function scaled to its size at the start."""
    from scipy.optimize import minimize

    scale = _scale(start, low, high)

    def scaled(response: Response, sign: float, origin: float) -> dict[str, object]:
        unit = np.abs(response.gradient(start) * scale).max()
        unit = max(unit, 1e-3 * np.nan_to_num(abs(float(response(start))), posinf=0)) or 1

        def value(y: Floats) -> float:
            change = sign * (float(response(np.clip(y * scale, low, high))) - origin) / unit
            return float(np.clip(np.nan_to_num(change, nan=np.inf), -1e12, 1e12))

        return {"fun": value, "jac": lambda y: sign * response.gradient(np.clip(y * scale, low, high)) * scale / unit}

    cost = scaled(goal.objective, goal.sign, float(np.nan_to_num(goal.objective(start))))
    tolerance = goal.effort.tolerance
    box = list(zip(low / scale, high / scale, strict=True))
    if goal.margins:
        held = [{"type": "ineq", **scaled(margin, 1, -to_float(margin.offset))} for margin in goal.margins]
        how = {
            "method": "SLSQP",
            "constraints": held,
            "options": {"ftol": tolerance / 10, "maxiter": _MOST_EVALUATIONS // 4},
        }
    else:
        how = {
            "method": "L-BFGS-B",
            "options": {"ftol": tolerance / 100, "gtol": 10 * tolerance, "maxfun": _MOST_EVALUATIONS},
        }
    end = minimize(x0=start / scale, bounds=box, **cost, **how).x
    return np.clip(np.where(np.isfinite(end), end * scale, start), low, high)
