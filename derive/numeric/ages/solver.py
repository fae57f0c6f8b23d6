"""Carried ages: refine the grid where it matters to the measures, then estimate the error by a finer solution."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from derive.errors import DeriveError
from derive.numeric.ages.assembly import Assembled, Assembler, Axes, node_ages, node_counts
from derive.numeric.ages.axes import first_axes
from derive.numeric.ages.blame import panel_errors
from derive.numeric.ages.clocks import TimerLaw, clock_of
from derive.numeric.ages.entries import Cohort, Entries, find_entries
from derive.numeric.ages.race import Precision
from derive.numeric.ages.tails import CUTS, average_beyond, diverges_already, may_diverge_later, total_beyond
from derive.numeric.phases import expandable, with_phases, with_rates
from derive.numeric.problem import Earning, RewardProblem, Solution, Solver
from derive.numeric.process import Floats, Process, links, reached
from derive.numeric.solution import OutOfReach
from derive.numeric.sparse.chain import solve_chain


class Effort(NamedTuple):
    """How a grid of one dimension, or of two, is made and checked.

    The grid is refined at the `working` precision until the `checking` one agrees with it to the `target`, or it has
    `most_nodes`. It has kinks up to the order `roughness`, and follows an age up to the cumulative hazard `reach`, or
    until what is left of a heavy tail is the share `tail`.
    """

    working: Precision
    checking: Precision
    target: float
    most_nodes: int
    roughness: int
    reach: float
    tail: float


_ONE_AGE = Effort(Precision(12, 14, 1e-6, 1e-60, 200), Precision(14, 16, 1e-7, 1e-90, 250), 5e-9, 40_000, 3, 250, 1e-15)
_TWO_AGES = Effort(Precision(7, 7, 4e-3, 1e-10, 200), Precision(8, 9, 5e-4, 1e-13, 250), 1e-5, 60_000, 1, 32, 1e-8)
_FEW_SITES = 150
_MOST_ROUNDS = 14
_MOST_PANELS = 160  # On one axis. The work grows with the cube of their number.
_HOPELESS = 1e-3  # An error this large that is not the grid's comes from a tail that no axis can hold.
_PATIENCE = 4  # Refinement ends once all the grids together have had this many times the most nodes.
_MOST_PHASE_SITES = 1_000
_LENGTHENING = 8
_FARTHEST_HAZARD = 1e6  # Under minimal repair. Beyond it, ratios of survivals lose their digits.
_FAR = 1e30  # How far an age under minimal repair is followed at first, in units of the longest scale.
_FARTHEST = 1e90  # How far it is followed at most.
_ROUNDING = 1e-12  # What the laws' own numbers and the sums may lose, which no refinement shows.
_METHODS = "by integration between events", "with one carried age", "with two carried ages"


class GridAttempt(NamedTuple):
    """A solution on one grid, the share of the error that each panel causes, and the chance of outgrowing each axis.

    `births` tells how often each age begins to be carried: in all until failure, or else in a unit of time.
    """

    solution: Solution
    blame: dict[Cohort, Floats]
    overflow: dict[Cohort, float]
    precision: Precision
    births: dict[Cohort, float]

    @property
    def doubt(self) -> float:
        """The relative error that the panels' last coefficients suggest."""
        return float(sum(shares.sum() for shares in self.blame.values()))


class AgeGuide(NamedTuple):
    """The grid on which a solution ended, with the number of its entries and its busiest node."""

    axes: Axes
    reach: float
    limit: float
    entries: int
    busiest: tuple[int, Floats] | None


class AgeSolver(Solver[Solution]):
    """Solves a process on a grid of the ages that its events carry over. `axes` is the latest grid."""

    @staticmethod
    def applies(problem: RewardProblem) -> bool:
        """Whether there are timers."""
        return bool(problem.process.timers)

    @staticmethod
    def cost(problem: RewardProblem) -> float:
        """A small graph is quick, but in a larger one the grids add up to minutes."""
        return 1 if problem.process.size <= _FEW_SITES else problem.process.size

    def __init__(self, problem: RewardProblem) -> None:
        super().__init__(problem)
        self.earnings, self.order = problem.earnings, problem.order
        self.entries = entries = _fewest_ages(problem.process)
        process, self.effort = entries.process, _TWO_AGES if entries.dimension == 2 else _ONE_AGE
        self.repaired = [t for t in process.timers if process.repeating(t).any()]
        for timer in self.repaired:
            if entries.clocks[timer].atoms:
                message = f"'{timer}' has a fixed delay, so it cannot keep its age when it fires"
                raise DeriveError(message, process.model.timers[timer].place)
        rates = process.weight[process.caused_by(None)]
        scales = [*(entries.clocks[timer].typical for timer in process.timers), *(1 / rates)]
        scales = [scale for scale in scales if scale] or [1.0]
        self.shortest, self.longest = min(scales), max(scales)
        self._busiest: tuple[int, Floats] | None = None
        self.ending = [timer for timer in self.repaired if _repairs_end(process, timer)]
        self.reach, self.limit, self._nodes_solved = self.effort.reach, _FAR, 0
        self.axes = self._first_axes(self.reach)

    def solve(self) -> Solution:
        """The values on the problem's guide if that fits, and otherwise on a grid that is refined for them."""
        guide = self.problem.guide
        if isinstance(guide, AgeGuide) and (axes := self._axes_like(guide)) is not None:
            self._busiest, self.reach = guide.busiest, guide.reach
            attempt = self._attempt(axes, self.effort.working)
            return self._with_tails(attempt.solution, attempt, axes)
        solution = self._refined()
        if solution.relative_error > self.effort.target and self._at_limit() and self.entries.dimension == 1:
            self.limit = max(_FAR, _FARTHEST ** (1 / self.order))
            if any(axis.edges[-1] > self.axes[cohort].edges[-1] for cohort, axis in self._lengthened().items()):
                self.axes, self.reach = self._lengthened(), self.reach * _LENGTHENING
                solution = self._refined()
        if solution.relative_error > self.effort.target:
            self._require_moments()
        if solution.relative_error > _HOPELESS and (timers := self._at_limit()):
            message = f"minimal repair gives '{timers[0]}' so heavy a tail that the measures do not converge"
            raise DeriveError(message, self.entries.process.model.timers[timers[0]].place)
        guide = AgeGuide(self.axes, self.reach, self.limit, len(self.entries.entries), self._busiest)
        return solution._replace(guide=guide)

    def _refined(self) -> Solution:
        """The values, with errors that are within the target if the limit on nodes allows."""
        effort, goal = self.effort, self.effort.target / 4
        checked: tuple[Axes, GridAttempt] | None = None
        coarse = None
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            before, coarse = coarse, self._within_reach()
            is_stalled = before is not None and _is_stalled(before, coarse, effort.target)
            may_go_on = rounds_left > 0 and not is_stalled and self._nodes_solved < _PATIENCE * effort.most_nodes
            if coarse.solution.relative_error > _HOPELESS:
                self._require_moments()
            is_checked = checked is not None and checked[0] is self.axes
            is_finer = not (is_checked or is_stalled) and coarse.doubt > goal and self._refine(coarse, goal)
            if may_go_on and is_finer and coarse.doubt > effort.target:
                continue
            if checked is None or checked[0] is not self.axes:
                checked = self.axes, self._attempt(self._lengthened(), effort.checking)
            solution = _compared(coarse.solution, checked[1])
            # What is left may be rounding or a very heavy tail, which no finer grid would mend.
            if solution.relative_error <= max(effort.target, 1.5 * checked[1].solution.relative_error):
                break
            if not may_go_on:
                break
            goal = min(goal, coarse.doubt / 8)
            is_finer = is_finer or self._refine(coarse, goal)
            is_the_grids = is_finer and solution.relative_error < 100 * coarse.doubt
            outgrown = self._outgrown(coarse, solution.relative_error / 100 if is_the_grids else 0)
            if outgrown and self.reach < _FARTHEST_HAZARD:
                self.axes, self.reach = self._lengthened(), self.reach * _LENGTHENING
            elif not is_finer:
                break
        assert checked is not None
        return self._with_tails(solution, checked[1], self._lengthened())

    def _at_limit(self, reach: float = 0.0) -> list[str]:
        """The minimally repaired timers without a latest age whose axes cannot be made longer than at this reach.

        By default that is the reach of the grid that checks.
        """
        reach, limit = reach or self.reach * _LENGTHENING, self.limit * self.longest
        clocks = {timer: self.entries.clocks[timer] for timer in self.repaired}
        return [
            timer
            for timer, clock in clocks.items()
            if clock.latest == math.inf and clock.oldest_under_repair(reach, limit) < clock.age_at(reach)[0]
        ]

    def _with_tails(self, solution: Solution, attempt: GridAttempt, axes: Axes) -> Solution:
        """The solution with what lies beyond those axes that are at their limit, where no comparison shows it."""
        timers, clocks = self._at_limit(), self.entries.clocks
        cut = {c: (timer, lead) for c in axes for timer, lead in c if timer in timers and attempt.overflow[c]}
        if not cut:
            return solution
        ends = [
            (clocks[timer].law, axes[cohort].edges[-1] + float(lead), attempt.overflow[cohort])
            for cohort, (timer, lead) in cut.items()
        ]
        if any(may_diverge_later(*end, self.order) for end in ends):
            return solution._replace(errors=dict.fromkeys(solution.errors, math.inf))
        shorter = []
        for share in CUTS:
            own = dict(axes)
            for cohort, (timer, lead) in cut.items():
                hazard = -float(clocks[timer].law.log_survival(axes[cohort].edges[-1] + float(lead)))
                own[cohort] = axes[cohort].cut_at(clocks[timer].age_at(share * hazard)[0] - float(lead))
            shorter.append(self._attempt(own, attempt.precision))
        values, errors, attempts = dict(solution.values), dict(solution.errors), [*shorter, attempt]
        cycles = np.array([1 / (found.births[next(iter(cut))] or 1) for found in attempts])
        for earning in values:
            sequence = np.array([found.solution.values[earning] for found in attempts])
            if self.problem.until_failure:
                values[earning], errors[earning] = total_beyond(sequence, errors[earning])
            else:
                values[earning], errors[earning] = average_beyond(sequence, errors[earning], cycles)
        totals_of_time = [earning for earning in values if self.problem.until_failure and earning.in_state.any()]
        if all(math.isfinite(values[earning]) for earning in totals_of_time):
            for earning in totals_of_time:
                if any(diverges_already(*end, earning.order) for end in ends):
                    errors[earning] = math.inf
        return solution._replace(values=values, errors=errors)

    def _axes_like(self, guide: AgeGuide) -> Axes | None:
        """The guide's axes, stretched to this process. None if it has other entries or other kinks."""
        self.limit = guide.limit
        own = self._first_axes(guide.reach)
        if len(own) != len(guide.axes) or len(self.entries.entries) != guide.entries:
            return None
        axes = {c: new for c, axis in zip(own, guide.axes.values(), strict=True) if (new := own[c].like(axis))}
        return axes if len(axes) == len(own) else None

    def _first_axes(self, reach: float) -> Axes:
        effort, oldest = self.effort, {}
        for timer in {timer for entry in self.entries.entries for cohort in entry.cohorts[1:] for timer, _ in cohort}:
            clock = self.entries.clocks[timer]
            if timer in self.repaired:  # Its survival does not bound its age.
                oldest[timer] = clock.oldest_under_repair(reach, self.limit * self.longest)
            else:
                oldest[timer] = clock.oldest(effort.reach, self.longest, self.order, effort.tail)
        shortest = self.shortest / 50 if effort is _ONE_AGE else math.inf
        axes = first_axes(self.entries, oldest, shortest, effort.roughness)
        if not self._fits(axes):
            raise OutOfReach(f"its ages need a grid of more than {effort.most_nodes:,} nodes")
        return axes

    def _fits(self, axes: Axes) -> bool:
        nodes = sum(node_counts(self.entries, axes, self.effort.working.nodes))
        return nodes <= self.effort.most_nodes and all(axis.panels <= _MOST_PANELS for axis in axes.values())

    def _lengthened(self) -> Axes:
        """The axes, with those of minimally repaired timers carried on to a larger cumulative hazard."""
        longer = self._first_axes(self.reach * _LENGTHENING) if self.repaired else self.axes
        return {cohort: axis.carried_on(longer[cohort]) for cohort, axis in self.axes.items()}

    def _outgrown(self, attempt: GridAttempt, chance: float) -> list[str]:
        """The minimally repaired timers that a larger share of the steps than this takes past the end of an axis.

        Those whose repairs surely end are left out if their axes cannot be longer: `_with_tails` sees to them.
        """
        cohorts = [cohort for cohort, share in attempt.overflow.items() if share > chance]
        bounded = [timer for timer in self.repaired if self.entries.clocks[timer].latest < math.inf]
        growing = set(self.repaired) - set(self.ending).intersection([*bounded, *self._at_limit(self.reach)])
        return [timer for cohort in cohorts for timer, _ in cohort if timer in growing]

    def _within_reach(self) -> GridAttempt:
        """A working solution, on axes that hold most of the ages that minimal repair leads to."""
        while timers := self._outgrown(attempt := self._attempt(self.axes, self.effort.working), 0.01):
            if self.reach > _FARTHEST_HAZARD:
                raise DeriveError(
                    f"minimal repair lets '{timers[0]}' age without bound, or through more than"
                    f" {_FARTHEST_HAZARD:,.0f} failures, so the measures cannot be computed; a transition that"
                    " 'restarts' it would replace the unit, which changes the model",
                    self.entries.process.model.timers[timers[0]].place,
                )
            self.axes, self.reach = self._lengthened(), self.reach * _LENGTHENING
        return attempt

    def _attempt(self, axes: Axes, precision: Precision) -> GridAttempt:
        assembled = Assembler(self.entries, axes, self.earnings, precision, self.longest).run()
        solved = solve_chain(replace(assembled.chain, likely=self._likely(axes, assembled)), self.problem.until_failure)
        self._nodes_solved += len(solved.visits)
        node = int(np.argmax(solved.visits))
        index = int(np.searchsorted(assembled.first, node, side="right")) - 1
        self._busiest = index, node_ages(self.entries, axes, index, precision.nodes)[1:, node - assembled.first[index]]

        visits = np.abs(solved.visits)
        steps = visits.sum() or 1.0
        survivals = {cohort: self._survivals(cohort, axis.edges) for cohort, axis in axes.items()}
        overflow = {c: min(float(visits @ x) / steps, survivals[c][-1]) for c, x in assembled.overflow.items()}
        values, errors = solved.solution.values, dict(solved.solution.errors)
        for earning, value in values.items():
            if value and math.isfinite(value):
                errors[earning] += abs(value) * (_ROUNDING + float(visits @ assembled.defect) / steps)
                for cohort, chance in overflow.items():
                    if survivals[cohort][-1] < 1:  # Under minimal repair, a longer axis shows what is missed.
                        missed = self._missed(assembled, visits, cohort, axes[cohort].edges[-1], earning, abs(value))
                        errors[earning] += steps * chance * missed
                    elif any(self.entries.clocks[timer].latest < math.inf for timer, _ in cohort):
                        # Repairs that crowd at the end of a law each take the gap that rounding leaves there.
                        held = visits * assembled.chain.holding[0]
                        errors[earning] += 2 * abs(value) * float(held @ assembled.overflow[cohort] / held.sum())
        solution = Solution(values, errors, _METHODS[self.entries.dimension])
        births = {cohort: float(solved.visits @ chances) for cohort, chances in assembled.births.items()}
        blame = panel_errors(self.entries, axes, assembled, solved, survivals)
        return GridAttempt(solution, blame, overflow, precision, births)

    def _likely(self, axes: Axes, assembled: Assembled) -> int | None:
        """The node nearest to the one that the last solution visited most."""
        if self._busiest is None:
            return None
        index, ages = self._busiest
        nodes = node_ages(self.entries, axes, index, assembled.nodes)[1:]
        return int(assembled.first[index] + np.argmin(np.abs(np.log(nodes.T / ages)).sum(axis=1)))

    def _missed(
        self, assembled: Assembled, visits: Floats, cohort: Cohort, top: float, earning: Earning, value: float
    ) -> float:
        """What a term misses of an age past the end of its axis, which may last as long again, or longer."""
        chain, laws = assembled.chain, self.entries.process.laws
        # A survival that falls as the power -alpha has top/(alpha - 1) left to go, and alpha is age times hazard.
        alpha = sum(top * float(laws[timer].hazard(top + float(lead))) for timer, lead in cohort)
        top *= 1 + 1 / max(1e-3, alpha - earning.order)
        if earning.order > 1:
            return top**earning.order + top * value / float(visits @ chain.holding[0])
        carrying = np.array([cohort in entry.cohorts[1:] for entry in self.entries.entries])
        shares = np.add.reduceat(visits, assembled.first[:-1]) * carrying
        longest_step = np.maximum.reduceat(chain.gains[earning], assembled.first[:-1]) @ shares / (shares.sum() or 1)
        # What is earned meanwhile may be far above the average, as down time is while a repair drags on.
        old = visits * assembled.overflow[cohort]
        meanwhile = (old @ chain.gains[earning]) / (old @ chain.holding[0] or 1)
        return float(longest_step + top * (2 * meanwhile + value / (visits @ chain.holding[0])))

    def _survivals(self, cohort: Cohort, edges: Floats) -> Floats:
        """A bound on the chance that a cohort's age reaches each edge of its axis."""
        bound, laws = np.ones(len(edges)), self.entries.process.laws
        for timer, lead in cohort:
            if timer not in self.repaired:
                chances = laws[timer].survival(edges + float(lead))
                bound = np.fmin(bound, chances / chances[0])
        return bound

    def _refine(self, attempt: GridAttempt, goal: float) -> bool:
        """Split the panels that are most to blame, as far as there is room. False if none can be."""
        shares = np.sort(np.concatenate([[0.0], *attempt.blame.values()]))
        threshold = max(shares[np.cumsum(shares) <= goal / 2].max(), 1e-16)
        if self.effort is _TWO_AGES:  # Each panel is dear, so the worst go first.
            threshold = max(threshold, shares[-1] / 100)
        while threshold < shares[-1]:
            excess = {cohort: blame / threshold for cohort, blame in attempt.blame.items()}
            axes = {c: self.axes[c].split(x) for c, x in excess.items()}
            if self._fits(axes):
                is_finer = any(axes[cohort].panels > self.axes[cohort].panels for cohort in axes)
                self.axes = axes if is_finer else self.axes
                return is_finer
            threshold *= 2
        return False

    def _require_moments(self) -> None:
        """An infinite moment may be why the solution does not settle. No simulation would notice that."""
        process = self.entries.process
        for timer in process.timers:
            if math.isinf(process.laws[timer].moment(self.order)):
                what = "mean" if math.isinf(process.laws[timer].moment(1)) else f"moment of order {self.order}"
                message = (
                    f"the law of '{timer}' has an infinite {what}, and the measures that wait for it do not converge"
                )
                raise DeriveError(message, process.model.timers[timer].place)


def _is_stalled(before: GridAttempt, after: GridAttempt, target: float) -> bool:
    """Whether a finer grid has changed no value and has not lessened the doubt, which is then only rounding."""
    earlier, later = before.solution.values, after.solution.values
    is_same = all(abs(value - earlier[earning]) <= 1e-4 * target * abs(value) for earning, value in later.items())
    return is_same and target < after.doubt < 1e4 * target and after.doubt > 0.7 * before.doubt


def _repairs_end(process: Process, timer: str) -> bool:
    """Whether, wherever the timer runs, its own firings lead sooner or later to one that does not keep its age."""
    repeats = process.repeating(timer)
    backwards = links(process.target[repeats], process.source[repeats], process.size)
    ending = reached(backwards, np.unique(process.source[process.caused_by(timer) & ~repeats]))
    return len(ending) == process.running(timer).sum()


def _fewest_ages(process: Process) -> Entries:
    """The entries with exponential timers as rates, and with other laws as phases if that saves a dimension."""
    process = with_rates(process)
    clocks: dict[str, TimerLaw] = {}
    for timer in process.timers:
        clocks[timer] = clock_of(process.laws[timer], tuple(delay for one in clocks.values() for delay in one.atoms))
    found: list[Entries] = []
    reason = None
    for timers in ((), expandable(process)):
        try:
            if not found or (timers and found[0].dimension > 1):
                found.append(find_entries(with_phases(process, timers, _MOST_PHASE_SITES), clocks))
        except OutOfReach as error:
            reason = reason or error
    if not found:
        assert reason is not None
        raise reason
    return min(found, key=lambda entries: entries.dimension)


def _compared(coarse: Solution, fine: GridAttempt) -> Solution:
    """The finer solution, with twice its distance from the coarser as its error. Two may agree by chance, so the
    error is never put below what the finer one's own last coefficients suggest."""
    values, errors, method, _ = fine.solution
    errors = dict(errors)
    for earning, value in values.items():
        if math.isfinite(value) or coarse.values[earning] != value:
            errors[earning] += max(2 * abs(value - coarse.values[earning]), fine.doubt * abs(value))
    return Solution(values, errors, method)
