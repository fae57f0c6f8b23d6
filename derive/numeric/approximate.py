"""The measures of a model that elimination cannot serve: by a numeric solver, or else by simulation."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from derive import limits, progress
from derive.algebra.precise import CONTEXT
from derive.algebra.walk import variables
from derive.errors import DeriveError, TooLarge
from derive.kernel.routes import NoClosedForm
from derive.model.records import CheckedModel
from derive.model.rewards import DOWN, UP
from derive.numeric import planner
from derive.numeric.exact import eliminated, elimination_work, is_large, with_error
from derive.numeric.problem import Earning, RewardProblem, Solution, Solver
from derive.numeric.process import Process, lower
from derive.numeric.solution import TINY, Assessed, OutOfReach
from derive.solve.measures import rewards_in

Values = Mapping[str, Fraction]

_WORST_ACCEPTED = 3e-3  # With a larger error, a simulation is about as good, and its interval is more certain.
_WORST_REPORTED = 0.1  # An estimate of the error above this says nothing.
_UNSETTLED = "its numerical solution does not settle as it is refined"


class _Answer(NamedTuple):
    """The terms of one horizon at one point, if a solver gave them, and why a simulation is to be preferred."""

    solution: Solution | None
    trouble: str = ""


class Approximator:
    """Solves for the terms of some measures at any values, and remembers the solutions.

    A horizon is True for the terms until failure and False for the long-run ones. Each is solved on its own, since
    the graph up to the first failure is smaller and may carry fewer ages. Tests may narrow the `solvers`.
    """

    def __init__(
        self, model: CheckedModel, measures: Sequence[str], solvers: Sequence[type[Solver[Solution]]] = planner.SOLVERS
    ) -> None:
        # Once the GNU C library has freed a large block, it stops returning every temporary array to the system.
        # That halves the time of the solvers, most of which would go into page faults.
        np.empty(4_000_000)
        self.model, self._solvers = model, solvers
        self._terms = {name: rewards_in(model, [name]) for name in model.measures}
        wanted = [reward for name in measures for reward in self._terms[name]]
        if UP in wanted:
            wanted.append(DOWN)
        self._earnings = {reward: Earning.of(reward, model.arrays) for reward in wanted}
        used = [kind.weight for kind in model.arrays.kinds] + [chance for _, chance in model.start]
        timers = {kind.timer for kind in model.arrays.kinds}
        used += [argument for name, shape in model.shapes.items() if name in timers for argument in shape.arguments]
        self.shaping = variables(map(model.resolve, used))  # The parameters that the terms depend on.
        self._answers: dict[object, _Answer] = {}
        self._process: tuple[object, Process] | None = None

    def at(self, values: Values, names: Sequence[str], near: Values | None = None) -> dict[str, Assessed]:
        """The measures at these values. With `near`, on the grid used there: less exact, but smooth in the values."""
        horizons = {name: {reward.until_failure for reward in self._terms[name]} for name in names}
        answers = {horizon: self._answer(values, horizon, near) for horizon in set().union(*horizons.values())}
        troubles = {name: next(filter(None, (answers[h].trouble for h in horizons[name])), "") for name in names}
        solutions = {horizon: answer.solution for horizon, answer in answers.items() if answer.solution}
        results = {
            name: self._assessed(values, name, solutions)
            for name in names
            if all(answers[horizon].solution for horizon in horizons[name])
        }
        # Decimals hold what floating point cannot, such as an MTSF of 1e400.
        underflowed = {name for name, result in results.items() if result.error < TINY and result.relative_error > 1e-9}
        lost = [name for name in names if troubles[name] or name in underflowed]
        if lost and (exact := self._eliminated(values, lost)):
            results |= exact
        elif doubtful := {name: trouble for name, trouble in troubles.items() if trouble}:
            try:
                results |= self._simulated(values, doubtful)
            except DeriveError as error:
                if not all(name in results and results[name].term_error < _WORST_REPORTED for name in doubtful):
                    cause = f"the model cannot be solved, since {next(iter(doubtful.values()))}; nor simulated: "
                    raise DeriveError(error.at(self.model.place, cause)) from None
        return {name: results[name] for name in names}

    def can_solve(self, values: Values, name: str) -> bool:
        """Whether some solver takes on the measure at these values. Nothing is solved to find out."""
        horizons = {reward.until_failure for reward in self._terms[name]}
        return all(planner.is_within_reach(self._problem(values, horizon), self._solvers) for horizon in horizons)

    def _key(self, values: Values) -> tuple[Fraction | None, ...]:
        return tuple(map(values.get, self.shaping))

    def _problem(self, values: Values, horizon: bool) -> RewardProblem:
        if self._process is None or self._process[0] != self._key(values):
            self._process = self._key(values), lower(self.model, values)
        process = self._process[1].until_failure() if horizon else self._process[1]
        earnings = [earning for reward, earning in self._earnings.items() if reward.until_failure == horizon]
        return RewardProblem(process, earnings, horizon)

    def _answer(self, values: Values, horizon: bool, near: Values | None) -> _Answer:
        key = horizon, self._key(values), near and self._key(near)
        if key not in self._answers:
            nearby = None if near is None else self._answers.get((horizon, self._key(near), None))
            guide = nearby.solution.guide if nearby and nearby.solution else None
            try:
                solution = planner.solve(self._problem(values, horizon)._replace(guide=guide), self._solvers)
            except OutOfReach as obstacle:
                self._answers[key] = _Answer(None, str(obstacle))
            except DeriveError as error:
                raise DeriveError(error.at(self.model.place)) from None
            else:
                is_settled = solution.relative_error <= _WORST_ACCEPTED
                self._answers[key] = _Answer(solution, "" if is_settled else _UNSETTLED)
        return self._answers[key]

    def _assessed(self, values: Values, name: str, solutions: Mapping[bool, Solution]) -> Assessed:
        """A measure from the solutions for its terms. A share of time near 1 is taken from its complement."""
        terms, errors, methods, worst = {}, {}, [], 0.0
        for reward in self._terms[name]:
            solution, earning = solutions[reward.until_failure], self._earnings[reward]
            complement = self._earnings.get(reward.complement) if reward.complement else None
            known = complement if complement and solution.values[earning] > 0.5 else earning
            # Interpolation may leave a term a little below 0, within its error.
            value, errors[reward] = Decimal(max(solution.values[known], 0.0)), solution.errors[known]
            terms[reward] = value if known is earning else CONTEXT.subtract(1, value)
            methods.append(solution.method)
            worst = max(worst, 0 if errors[reward] < TINY else solution.share(known))
        result = with_error(self.model, values, name, terms, errors)
        return result._replace(methods=tuple(dict.fromkeys(methods)), term_error=float(worst))

    def _eliminated(self, values: Values, names: Sequence[str]) -> dict[str, Assessed]:
        """The measures by elimination, if that was passed over only for its cost and is within the limits."""
        if is_large(self.model) and elimination_work(self.model) <= 10 * limits.ELIMINATION_STEPS:
            with suppress(NoClosedForm, TooLarge):
                return eliminated(self.model, values, names)
        return {}

    def _simulated(self, values: Values, causes: Mapping[str, str]) -> dict[str, Assessed]:
        from derive.simulate.estimates import simulate

        parameters = {name: replace(p, default=values.get(name)) for name, p in self.model.parameters.items()}
        estimates, doubts = simulate(replace(self.model, parameters=parameters), measures=list(causes))
        for doubt in doubts:
            progress.remark(f"In the simulation, {doubt}.")
        return {
            name: Assessed(Decimal(x), (high - low) / 2 if math.isfinite(x) else 0.0, cause=causes[name])
            for name, (x, low, high) in estimates.items()
        }
