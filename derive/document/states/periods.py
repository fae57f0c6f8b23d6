"""The linear system that is left once the age is integrated out, with names for its longer coefficients.

Its unknown in a site with no timer is the probability, and in a site where timers start it is the density at age 0.
These are the rows of the regeneration points, read by columns. For a Markov chain they are the generator's.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from derive.algebra.fingerprint import fingerprint
from derive.algebra.node import ONE, ZERO, Node, named, total
from derive.algebra.symbol import Symbol
from derive.algebra.walk import ordered
from derive.document.states.symbols import ProbabilitySymbols
from derive.errors import TooLarge
from derive.kernel.atoms import Atom
from derive.kernel.general import GeneralKernel
from derive.kernel.graph import START
from derive.kernel.period import FAILED, Row, Rows, Stay, explore, period_row, start_row, stopped
from derive.model.rewards import DOWN, MTSF, UP
from derive.notation.arithmetic import size
from derive.notation.denominators import OverOne, over_one
from derive.solve.elimination import relative_visits
from derive.solve.letters import S
from derive.solve.measures import rewards_in
from derive.solve.probabilities import FreshStart, InSite

_LONGEST_UNNAMED = 8  # In symbols.


class PeriodSystem:
    """The system in the long run or as `laplace` transforms, for all time or `until_failure`.

    A row's gains are its time in each site, its own unknown, and each term of the measures.
    """

    def __init__(self, states: ProbabilitySymbols, laplace: bool, until_failure: bool = False) -> None:
        self.states, self.laplace, self.until_failure = states, laplace, until_failure
        self.graph = states.graph.until_failure() if until_failure else states.graph
        self.kernel = GeneralKernel(self.graph, S if laplace else ZERO, "'" if until_failure else "")
        terms = [x for x in rewards_in(states.text.model) if x.until_failure == until_failure and x.order == 1]
        self._rewards = dict.fromkeys([UP, DOWN, MTSF, *terms])
        self._names: dict[int, Node] = {}
        self.rows: Rows = explore(self.graph.origin, self._row)

    def _row(self, start: int) -> Row:
        graph, letters = self.graph, self.states.text.letters
        stays: Mapping[int, Stay] = {start: Stay(ONE, {})}  # Per unit of time, so that the exits are the rates.
        if start != START and graph.running[start]:
            stays = self.kernel.stays(start)
        row = start_row(graph) if start == START else period_row(graph, stays, self._rewards)
        row = stopped(graph, row) if self.until_failure else row
        if start == START:
            return row
        exits = {target: self._named("c", (start, target), flow) for target, flow in row.exits.items()}
        times = {site: self._named("w", (start, site), stay.time) for site, stay in stays.items()}
        gains: dict[Hashable, Node] = {FreshStart(start): ONE} | {InSite(site): time for site, time in times.items()}
        for reward in (reward for reward in self._rewards if reward in row.gains):
            if reward.is_count:
                gains[reward] = self._named("v", (start,), row.gains[reward], letters.ordinal(reward))
            else:
                gains[reward] = total(time for site, time in times.items() if reward.covers(graph.states[site]))
        return Row(exits, gains)

    def _named(self, letter: str, sites: tuple[int, ...], value: Node, ordinal: int = 0) -> Node:
        """A coefficient under a name, if it depends on a law and is not short."""
        if not any(isinstance(node.data, Atom) for node in ordered([value])):
            return value
        try:
            if size(self.states.forms.tidy(value)) <= _LONGEST_UNNAMED:
                return value
        except TooLarge:
            pass
        indices = tuple("F" if site == FAILED else self.graph.subscripts[site] for site in sites)
        symbol = Symbol(letter, indices, ordinal=ordinal, argument="s" if self.laplace else "")
        symbol = replace(symbol, accent="hat") if self.until_failure else symbol
        return self._names.setdefault(fingerprint(value), named(symbol, value))

    def earned(self, visits: Mapping[int, Node], key: Hashable) -> Node:
        """What the rows gain under this key, if their unknowns have these values."""
        return total(count * self.rows[site].gains.get(key, ZERO) for site, count in visits.items())

    def from_start(self, keys: Sequence[Hashable]) -> OverOne:
        """These gains from the start, as transforms or as totals until failure."""
        for_steps = self.solved(keys, as_printed=False)
        return over_one(self.states.forms, self.solved(keys, as_printed=self.laplace), for_steps)

    def solved(self, keys: Sequence[Hashable], as_printed: bool) -> list[Node]:
        """The numerators of these gains from the start, and then their denominator.

        Transforms `as_printed` have the shorter polynomials, and the others the shorter steps.
        """
        if as_printed:
            visits, pivot = relative_visits(self._as_printed(), self.graph.origin)
        else:
            visits, pivot = relative_visits(self.rows, self.graph.origin, S if self.laplace else None)
        return [*(self.earned(visits, key) for key in keys), pivot]

    def _as_printed(self) -> Rows:
        """The rows with the pivots of the printed equations, such as 1 - c_ii(s), which need no times."""
        rows = {}
        for site, row in self.rows.items():
            staying = {target: flow for target, flow in row.exits.items() if target != FAILED}
            whole = ONE if site == START or self.graph.running[site] else S + self.graph.exit_rate(site)
            rows[site] = Row(staying | {FAILED: whole - total(staying.values())}, {})
        return rows
