"""The true functions of the methods that work with state probabilities: P_i, its transform and densities, T_i and q_ij.

A state is named by a label: its subscript, or that of one of its phases, such as 3a.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, cached_property

from derive.algebra.node import INFINITY, ONE, ZERO, Node, call, named, total
from derive.algebra.symbol import Argument, Symbol
from derive.errors import DeriveError
from derive.kernel.declared import DeclaredKernel
from derive.kernel.graph import Graph
from derive.kernel.routes import NoClosedForm, route_of
from derive.model.rewards import MTSF, UP, Reward, probability
from derive.solve.elimination import long_run
from derive.solve.letters import S
from derive.solve.measures import measure_value, rewards_in
from derive.solve.probabilities import (
    ElapsedTime,
    InSite,
    mean_times_to_failure,
    occupancy_rows,
    state_probabilities,
    times_to_failure,
)
from derive.solve.state_equations import generator, markov_chain, state_equations
from derive.verify.calculus.integrals import curve_at
from derive.verify.calculus.series import limit
from derive.verify.functions import Course, CyclicDensity, hazard, inverse
from derive.verify.keys import name_key
from derive.verify.proof.decide import depends_on_supports
from derive.verify.reading.quantities import Quantities
from derive.verify.refusals import NotChecked

PROBABILITY, LIFETIME, GENERATOR = "state probability", "mean time to failure", "generator"
STAY = "mean time in the state before failure"
SYMBOL_LETTERS = {STAY: "stay", PROBABILITY: "P", LIFETIME: "T", GENERATOR: "rate"}
UP_LABEL, DOWN_LABEL = "up", "down"
_SUMS = dict.fromkeys(("up", "Up", "UP", "U", "op", "av", "ava"), UP_LABEL)
_SUMS |= dict.fromkeys(("down", "Down", "DOWN", "dn", "D", "failed", "fail", "F", "f"), DOWN_LABEL)


def is_of_states(symbol: Symbol) -> bool:
    """Whether one of the model's symbols is a function that this module gives."""
    return symbol.letter in SYMBOL_LETTERS.values() and any(isinstance(index, str) for index in symbol.indices)


def _symbol(kind: str, labels: tuple[str, ...], argument: Argument = "", absorbing: bool = False) -> Symbol:
    return Symbol(SYMBOL_LETTERS[kind], labels, argument=argument, accent="hat" if absorbing else "")


class StateFunctions:
    """Each function is worked out when it is first asked for. With `absorbing`, a failed state is never left."""

    def __init__(self, quantities: Quantities) -> None:
        self.quantities, self.model = quantities, quantities.model
        self.sites = {str(state.subscript): site for site, state in enumerate(self.model.states)}
        self.label, self.chance, self.rates = cache(self._label), cache(self._chance), cache(self._rates)
        self._solved, self._elapsed = cache(self._solve), cache(self._elapsed_time)

    @cached_property
    def chain(self) -> Graph:
        """The Markov chain of the declared laws. Raises `NotMarkov` if there is none."""
        return markov_chain(self.model)

    @cached_property
    def _phases(self) -> dict[str, int]:
        with suppress(DeriveError):
            return {label: site for site, label in enumerate(self.chain.subscripts) if isinstance(label, str)}
        return {}

    @property
    def _level(self) -> int:
        return 2 if 2 in route_of(self.model).levels and not depends_on_supports(self.model) else 3

    def _label(self, subscript: str) -> str | None:
        """The label that a subscript is in the model's own numbering: 1, S1, a state's name, a phase, up or down."""
        for state in self.model.states:
            if name_key(subscript) in (str(state.subscript), f"S{state.subscript}", name_key(state.name)):
                return str(state.subscript)
        is_phase = re.fullmatch("[0-9]+[a-z]+", subscript) and subscript in self._phases
        return subscript if is_phase else _SUMS.get(subscript)

    def _solve(self, of_phases: bool, laplace: bool, absorbing: bool) -> Mapping[int, Node]:
        if not of_phases:
            return state_probabilities(self.model, self._level, laplace, absorbing)
        graph = self.chain.until_failure() if absorbing else self.chain
        rows = occupancy_rows(graph, DeclaredKernel(graph, self.model.shapes).stays)
        gains, bottom = long_run(rows, graph.origin, S if laplace else None)
        return {x.site: top / (S * bottom if laplace else bottom) for x, top in gains.items() if isinstance(x, InSite)}

    def course(self, label: str, absorbing: bool) -> Course | None:
        """The curve that the numeric routes give for a label, if they give one."""
        if label == UP_LABEL:
            return Course(MTSF if absorbing else UP, None)
        is_given = self.quantities.by_numbers and label in self.sites and not absorbing
        return Course(probability(self.model.states, self.sites[label]), None) if is_given else None

    def _chance(self, label: str, laplace: bool, absorbing: bool) -> Node:
        """The long-run probability, or the transform of that in time."""
        quantities = self.quantities
        if label == UP_LABEL and (laplace or not absorbing):
            return quantities.transform(MTSF if absorbing else UP, None) if laplace else quantities.reward(UP)
        if label == UP_LABEL:
            return total(self.chance(x, False, True) for x, site in self.sites.items() if self.model.states[site].up)
        if label == DOWN_LABEL:
            value = (1 / S if laplace else ONE) - self.chance(UP_LABEL, laplace, absorbing)
        elif course := self.course(label, absorbing):
            value = call(course, S) if laplace else call(course.reward)
        elif label in self.sites:
            value = self._solved(False, laplace, absorbing)[self.sites[label]]
        else:
            value = self._solved(True, laplace, absorbing).get(self._phases[label], ZERO)
        return named(_symbol(PROBABILITY, (label,), "s" if laplace else "", absorbing), value)

    def start(self, label: str) -> Node:
        """The probability at time 0."""
        if label in (UP_LABEL, DOWN_LABEL):
            sites = [site for site, state in enumerate(self.model.states) if state.up == (label == UP_LABEL)]
        elif label in self.sites:
            sites = [self.sites[label]]
        else:
            return dict(self.chain.start).get(self._phases[label], ZERO)
        return total(self.model.resolve(chance) for site, chance in self.model.start if site in sites)

    def in_time(self, label: str, time: Node, absorbing: bool, order: int = 0) -> Node:
        """The probability at a time, or its first derivative there."""
        transform, start = self.chance(label, True, absorbing), self.start(label)
        if order > 1:
            raise NotChecked("only the first derivative of a state's probability is known")
        if order:
            return inverse(S * transform - start, time)
        if time is INFINITY or time is ZERO:
            return self.chance(label, False, absorbing) if time else named(_symbol(PROBABILITY, (label,), "0"), start)
        if label == DOWN_LABEL and self.quantities.by_numbers:
            return 1 - self.in_time(UP_LABEL, time, absorbing)
        return inverse(transform, time, course=self.course(label, absorbing), start=start)

    def _elapsed_time(self, laplace: bool, absorbing: bool) -> tuple[ElapsedTime, dict[int, Node]]:
        elapsed = ElapsedTime(self.model, laplace, absorbing)
        labels = {site: (label, "at age 0") for label, site in self.sites.items()}
        symbols = {x: _symbol(PROBABILITY, labels[x], "s" if laplace else "", absorbing) for x in elapsed.boundary}
        return elapsed, {site: named(symbols[site], x) for site, x in elapsed.boundary.items()}

    def has_density(self, label: str) -> bool:
        """Whether a timer runs in a state."""
        return label in self.sites and bool(self.model.running[self.sites[label]])

    def density(self, label: str, age: Node, laplace: bool, absorbing: bool) -> Node:
        """The density in the age of the state's timers: in the long run, or as a transform."""
        elapsed, boundary = self._elapsed(laplace, absorbing)
        if (site := self.sites.get(label)) is None or site not in boundary:
            raise NotChecked(f"it has an elapsed time in state {label}, where the model runs no timer")
        if age is ZERO:
            return boundary[site]
        starts = {start: value for start, value in boundary.items() if value.args[0]}
        with suppress(NoClosedForm):
            return curve_at(elapsed.density(site, starts), age)
        own = next(equation for equation in state_equations(elapsed.graph) if equation.site == site)
        labels = list(self.sites)

        def slope(x: Node) -> Node:
            leaving = elapsed.kernel.s + own.rate + total(hazard(timer, x) for timer in own.timers)
            weights = [
                (flow.source, flow.weight * (hazard(flow.timer, x) if flow.timer else ONE)) for flow in own.carried
            ]
            inflows = (weight * self.density(labels[source], x, laplace, absorbing) for source, weight in weights)
            return total(inflows) - leaving * self.density(label, x, laplace, absorbing)

        stays = [(value, stay) for start, value in starts.items() if (stay := elapsed.kernel.stays(start).get(site))]
        fired = {
            x: total(value * stay.fires.get(x, ZERO) for value, stay in stays) for x in elapsed.graph.running[site]
        }
        integrals = dict([(None, self.chance(label, laplace, absorbing)), *fired.items()])
        return call(CyclicDensity(f"{label} {laplace} {absorbing}", slope, integrals), age)

    @cached_property
    def _lifetimes(self) -> dict[str, Node]:
        times = mean_times_to_failure(self.model, self._level)
        return {label: times[site] for label, site in self.sites.items() if site in times} | {DOWN_LABEL: ZERO}

    @cached_property
    def _lifetimes_of_phases(self) -> dict[str, Node]:
        times = times_to_failure(self.chain, DeclaredKernel(self.chain.until_failure(), self.model.shapes).stays)
        return {label: times[site] for label, site in self._phases.items() if site in times}

    def lifetime(self, label: str) -> Node:
        """The mean time to failure from a state."""
        times = self._lifetimes if label in (*self.sites, DOWN_LABEL) else self._lifetimes_of_phases
        if times.get(label, INFINITY) is INFINITY:
            raise NotChecked(f"the model has no finite mean time to failure from state {label}")
        return named(_symbol(LIFETIME, (label,)), times[label])

    def stay(self, label: str) -> Node:
        """The mean time in a state up to the first failure."""
        if (time := limit(self.chance(label, True, True), S, ZERO)) is INFINITY:
            raise NotChecked(f"the time in state {label} has no end")
        return named(_symbol(STAY, (label,)), time)

    def _rates(self, absorbing: bool) -> dict[tuple[str, str], Node]:
        """The entries of the generator that are not 0, by the labels of their row and column."""
        chain, labels = self.chain, list(map(str, self.chain.subscripts))
        entries = generator(chain).items()
        return {(labels[i], labels[j]): x for (i, j), x in entries if not (absorbing and chain.states[i].failed)}

    def rate(self, source: str, target: str, absorbing: bool) -> Node:
        """An entry of the generator."""
        value = self.rates(absorbing).get((source, target), ZERO)
        return named(_symbol(GENERATOR, (source, target), absorbing=absorbing), value)

    def failure_frequency(self) -> Node:
        """The long-run flow from the up states to the others."""
        states, labels = self.model.states, list(self.sites)
        failures = [x for x in self.model.transitions if states[x.source].up and not states[x.target].up]
        if any(x.rate is None for x in failures):
            raise NotChecked("a timer ends the up time; add the failure frequency to the model under 'measures'")
        return total(self.model.resolve(x.weight) * self.chance(labels[x.source], False, False) for x in failures)

    def accumulated(self, measure: str, time: Node) -> Node:
        """The expected total of a measure up to a time. The measure must be linear in its terms."""
        quantities, rewards = self.quantities, rewards_in(self.model, [measure])

        def with_one(term: Reward | None) -> Node:
            return measure_value(self.model, measure, {x: ONE if x == term else ZERO for x in rewards})

        def summed(reward: Reward) -> Node:
            rate = call(Course(reward, None), S) if quantities.by_numbers else quantities.transform(reward, None)
            return inverse(rate / S, time, from_zero=True)

        return with_one(None) * time + total((with_one(x) - with_one(None)) * summed(x) for x in rewards)
