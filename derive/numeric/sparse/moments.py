"""Higher moments of the time to failure where only means can be solved for, from the transform of R(t).

With one more cause of failure, at the rate s everywhere, the mean time to failure is the Laplace transform R*(s).
Its derivative of order k - 1 at s = 0 is E[T^k] (-1)^(k - 1)/k. It is read off a polynomial through such means.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from derive.numeric.problem import Earning, RewardProblem, Solution, Solver
from derive.numeric.process import FAILED, UNDECLARED, Floats, MoveKind
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.mean_rates import MeanRateSolver

_NODES = (1 - np.cos(np.linspace(0, np.pi, 10))) / 2  # Chebyshev's, from 0 to 1.
_WIDTH = 0.2  # The largest s, times the scale of the time to failure. Less would magnify the errors of the means.
_CHECKS = np.array([1e-3, 1e-4, 1e-5, 1e-6])  # Where the polynomial is compared with the transform, as the nodes are.
_PROBE = 1e-4  # The s at which that scale is found, times the MTSF.


class TransformSolver(Solver[Solution]):
    """Solves for moments what `MeanRateSolver` solves for means."""

    @staticmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether a higher moment is wanted, under laws whose tails leave the transform smooth at 0."""
        process = problem.process
        if problem.order == 1 or not process.timers:
            return False
        return all(math.isfinite(process.laws[timer].moment(problem.order + 2)) for timer in process.timers)

    @staticmethod
    def cost(problem: RewardProblem) -> float:
        """A mean for each node."""
        return (len(_NODES) + len(_CHECKS)) * MeanRateSolver.cost(problem)

    def __init__(self, problem: RewardProblem) -> None:
        super().__init__(problem)
        self.moments = [earning for earning in problem.earnings if earning.order > 1]
        self.life = Earning(self.moments[0].in_state, self.moments[0].on_kind)
        means = [earning for earning in problem.earnings if earning.order == 1]
        self.for_means = MeanRateSolver(problem._replace(earnings=[*means, self.life]))

    def solve(self) -> Solution:
        """The values. A moment's error is the means', magnified, what the last node adds, and what the checks show."""
        solution = self.for_means.solve()
        values, errors = solution.values, solution.errors
        life, life_error = values.pop(self.life), errors.pop(self.life)
        if not 0 < life < math.inf:
            raise OutOfReach("it is large, and asks for a higher moment of a time to failure that is 0 or infinite")
        scale = max(life, (life - self._transform(_PROBE / life)[0]) / _PROBE)
        means, noise = np.array([(life, life_error), *(self._transform(x * _WIDTH / scale) for x in _NODES[1:])]).T
        # A rare and very slow way to fail bends the transform only close to 0, between the first two nodes.
        checks, check_noise = np.array([self._transform(x * _WIDTH / scale) for x in _CHECKS]).T
        fitted = chebyshev.chebval(2 * _CHECKS - 1, chebyshev.chebfit(2 * _NODES - 1, means, len(_NODES) - 1))
        missed = np.maximum(np.abs(checks - fitted) - 2 * (check_noise + noise.max()), 0)
        for earning in self.moments:
            factor = earning.order * np.float64(-scale / _WIDTH) ** (earning.order - 1)
            weights, fewer = (factor * _derivative_at_zero(nodes, earning.order - 1) for nodes in (_NODES, _NODES[:-1]))
            values[earning] = float(weights @ means)
            errors[earning] = float(np.abs(weights) @ noise + 10 * abs(values[earning] - fewer @ means[:-1]))
            hidden = missed / (_CHECKS * _WIDTH / scale) ** (earning.order - 1)
            errors[earning] += 2 * math.factorial(earning.order) * float(hidden.max())
        if not np.isfinite([errors[earning] for earning in self.moments]).all():
            raise OutOfReach("its numbers pass the range of floating point")
        return solution

    def _transform(self, s: float) -> tuple[float, float]:
        """R*(s) and its error."""
        process = self.problem.process
        hastened = replace(
            process,
            source=np.append(process.source, np.arange(process.size)),
            target=np.append(process.target, np.full(process.size, FAILED)),
            weight=np.append(process.weight, np.full(process.size, s)),
            kind=np.append(process.kind, np.full(process.size, len(process.kinds))),
            kinds=(*process.kinds, MoveKind(None, (), UNDECLARED)),
        )
        solution = MeanRateSolver(RewardProblem(hastened, [self.life], until_failure=True)).solve()
        return solution.values[self.life], solution.errors[self.life]


def _derivative_at_zero(nodes: Floats, order: int) -> Floats:
    """The weights that give this derivative at 0 of the polynomial through values at these nodes in [0, 1]."""
    series = np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, len(nodes) - 1))
    return np.asarray(chebyshev.chebval(-1, chebyshev.chebder(series, order, scl=2)), float)
