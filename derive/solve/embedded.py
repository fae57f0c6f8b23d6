"""The embedded chain in the field's notation: p_ij.k, mu'_i, M_i and W_i, each a named node."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

from derive.algebra.fingerprint import same, vanishes
from derive.algebra.node import ONE, ZERO, Node, named, total
from derive.algebra.symbol import IN_PLACE, Gathered, Symbol
from derive.kernel.general import GeneralKernel
from derive.kernel.graph import START, Graph
from derive.kernel.period import FAILED, Row, Rows, Stay, explore, period_row, start_row, stopped
from derive.model.records import CheckedModel
from derive.model.rewards import DOWN, MTSF, UP, Reward, moment
from derive.solve.elimination import Factors, closed_classes, duration, eliminate
from derive.solve.letters import Letters, S
from derive.solve.measures import general, rewards_in
from derive.solve.moments import by_power

# Routes between two embedded states that are more, or longer, than this are gathered under one symbol.
_MOST_PATHS = 4
_LONGEST_PATH = 5
_SOURCE = -2  # A copy of the site that a row starts from, since the row may also end there.
_LENGTH = "length"  # The key of the whole time among a row's gains.


class ChainRoute(NamedTuple):
    """One way to the next embedded state. With no `path`, it gathers all the ways that have no symbol."""

    target: int
    path: tuple[int, ...] | None
    symbol: Node

    @property
    def node(self) -> Node:
        """The route's probability or transform, as formulas hold it."""
        return folded(self.symbol)


def folded(symbol: Node) -> Node:
    """A probability that is always 1 is left out of formulas."""
    return ONE if same(symbol, ONE) else symbol


class Notation:
    """A model's chains: for the long run and up to the first failure, as probabilities and as transforms.

    Raises `NoClosedForm` for a model that has no formulas at level 1.
    """

    def __init__(self, model: CheckedModel) -> None:
        self.model, self.graph, self.letters = model, general(model, level=1)[0], Letters(model)
        self.rewards = dict.fromkeys([UP, DOWN, *(reward for reward in rewards_in(model) if not reward.is_moment)])
        self.chain = cache(self._chain)

    def _chain(self, failure: bool, laplace: bool) -> Chain:
        return Chain(self, failure, laplace)

    @property
    def steady(self) -> Chain:
        """The chain of the long run, in probabilities."""
        return self.chain(False, False)

    @cached_property
    def embedded(self) -> frozenset[int]:
        """The declared set, or every regenerative state. The start and each closed class are always in it."""
        graph = self.graph
        rows = explore(graph.origin, lambda site: start_row(graph) if site == START else self.steady.period(site))
        if self.model.embedded is None:
            return frozenset(rows) - {START}
        chosen = {*dict(graph.start), *self.model.embedded} & rows.keys()
        classes = closed_classes(rows)
        return frozenset(chosen | {group[0] for group in classes if chosen.isdisjoint(group)})


@lru_cache(maxsize=4)
def notation_of(model: CheckedModel) -> Notation:
    """One notation for each model, so that a document and a report share their work."""
    return Notation(model)


class Chain:
    """The embedded chain: for the long run or up to the first `failure`, at s = 0 or as `laplace` transforms."""

    def __init__(self, notation: Notation, failure: bool, laplace: bool) -> None:
        self.notation, self.letters, self.failure, self.laplace = notation, notation.letters, failure, laplace
        self.graph: Graph = notation.graph.until_failure() if failure else notation.graph
        self.kernel = GeneralKernel(self.graph, S if laplace else ZERO, "'" if failure else "")
        self.path, self.sojourn = cache(self._path), cache(self._sojourn)
        self.period, self.row, self.routes = cache(self._period), cache(self._row), cache(self._routes)
        self.length, self.gain = cache(self._length), cache(self._gain)
        self._moments = MomentSymbols(self)

    @property
    def _whole(self) -> Chain:
        """The chain that is not stopped at a failure. The two share their symbols."""
        return self.notation.chain(False, self.laplace)

    def ends_at(self, site: int) -> bool:
        """Whether a row ends when it regenerates in this site."""
        return site in self.notation.embedded or (self.failure and self.graph.states[site].failed)

    @cached_property
    def sites(self) -> list[int]:
        """The embedded states that the start leads to, in order of subscript."""
        return sorted(self.rows().keys() - {START}, key=self.letters.subscripts.__getitem__)

    def rows(self) -> Rows:
        """The chain's transitions in symbols. In the chain to failure, every failed state is `FAILED`.

        Several initial states add the row of `START`, which is not among the `sites`.
        """

        def row_of(site: int) -> Row:
            if site == START:
                return stopped(self.graph, start_row(self.graph)) if self.failure else start_row(self.graph)
            exits: dict[int, Node] = {}
            for route in self.routes(site):
                target = FAILED if self.failure and self.graph.states[route.target].failed else route.target
                exits[target] = exits.get(target, ZERO) + route.node
            return Row(exits, {})

        return explore(self.graph.origin, row_of)

    def gains(self, rewards: Iterable[Reward]) -> dict[Reward, Callable[[int], Node]]:
        """For each reward, what a row earns as a function of its site."""
        return {reward: partial(self.gain, reward=reward) for reward in rewards}

    def _path(self, sites: tuple[int, ...]) -> Node:
        """p_ij for one step from a fresh start, or p_ij.k for exactly these steps."""
        if self.failure:
            return self._whole.path(sites)
        steps = list(zip(sites, sites[1:], strict=False))
        ages = any(move.keeps and move.target == j for i, j in steps[:-1] for move in self.graph.steps(i))
        value = self.kernel.path(sites) if ages or len(steps) == 1 else math.prod(folded(self.path(x)) for x in steps)
        return named(self.letters.transition(sites, self.laplace), value * ONE)

    def mean(self, sites: tuple[int, ...]) -> Node:
        """m_ij: the share of the mean time that these steps contribute."""
        return named(self.letters.of_path("m", sites), self.kernel.path(sites, mean=True))

    def _sojourn(self, site: int) -> Node:
        """mu_i, for one step from a fresh start. As a transform, and for an absorbing state, it has no symbol."""
        if self.failure:
            return self._whole.sojourn(site)
        time = self.kernel.first_stay(site).time
        return time if self.laplace or not self.graph.steps(site) else named(self.letters.sojourn(site), time)

    def _period(self, site: int) -> Row:
        """The period up to the next regeneration point, embedded or not, in one-step symbols if it is one step."""
        stays = self.kernel.stays(site)
        if len(stays) > 1:
            row = period_row(self.graph, stays, self.notation.rewards)
            for target, paths in self._paths_from(site, lambda _: True).items():
                if None not in paths and len(paths) <= _MOST_PATHS:
                    row.exits[target] = total(folded(self.path(path)) for path in paths if path)
            return row
        row = period_row(self.graph, {site: Stay(self.sojourn(site), stays[site].fires)}, self.notation.rewards)
        exits = {target: folded(self.path((site, target))) for target in row.exits}
        for reward in (reward for reward in self.notation.rewards if reward.is_count):
            tagged = {move.target for move in self.graph.moves[site] if reward.counts(move.tags)}
            in_symbols = total(exits.get(target, ZERO) for target in sorted(tagged))
            if reward in row.gains and same(in_symbols, row.gains[reward]):
                row.gains[reward] = in_symbols
        return Row(exits, row.gains)

    def _row(self, site: int) -> Row:
        """From a fresh start to the next embedded state, through the hidden regenerative ones."""
        first = self.period(site)
        if all(map(self.ends_at, first.exits)):
            return first

        def row_of(here: int) -> Row:
            if here != _SOURCE and self.ends_at(here):
                return Row({}, {})
            exits, gains = first if here == _SOURCE else self.period(here)
            gains = gains | {_LENGTH: duration(Row(exits, gains))}  # Whole, since up and down time simplify together.
            gains = {key: named(IN_PLACE, x) if x.op in "+-*/" else x for key, x in gains.items()}
            # What is lost makes each pivot 1 - p_ii, which is right for transforms too.
            return Row(exits | {FAILED: 1 - total(exits.values())}, gains)

        rows = explore(_SOURCE, row_of)
        left = eliminate(rows, {here for here in rows if here == _SOURCE or self.ends_at(here)})[_SOURCE]
        return Row({target: value for target, value in left.exits.items() if target != FAILED}, left.gains)

    def _routes(self, site: int) -> list[ChainRoute]:
        paths = self._paths_from(site, self.ends_at)
        routes = []
        for target in sorted(self.row(site).exits, key=self.letters.subscripts.__getitem__):
            found = paths.get(target, [None])
            indirect = [path for path in found if path is None or len(path) > 2]
            if None in indirect or len(indirect) > _MOST_PATHS:
                found = [path for path in found if path not in indirect]
            listed = [ChainRoute(target, path, self.path(path)) for path in sorted(filter(None, found), key=len)]
            rest = self.row(site).exits[target] - total(route.symbol for route in listed)
            if not vanishes(rest):
                symbol = self.letters.transition(
                    (site, target), self.laplace, Gathered.UP if self.failure else Gathered.ALL
                )
                listed.append(ChainRoute(target, None, named(symbol, rest)))
            routes += listed
        return routes

    def _edges(self, site: int, ends_at: Callable[[int], bool]) -> Iterator[tuple[int, bool, bool]]:
        """Each next state; whether some move to it ends the route; and whether some move to it goes on."""
        moves = self.graph.steps(site)
        for target in dict.fromkeys(move.target for move in moves):
            ends = {ends_at(target) and not move.keeps for move in moves if move.target == target}
            yield target, True in ends, False in ends

    def _paths_from(self, start: int, ends_at: Callable[[int], bool]) -> dict[int, list[tuple[int, ...] | None]]:
        """The short paths to each next embedded state. None stands for paths too long or too many to list."""
        ended: dict[int, list[tuple[int, ...] | None]] = {}
        level: dict[int, list[tuple[int, ...] | None]] = {start: [(start,)]}
        overflowed: set[int] = set()
        while level:
            following: dict[int, list[tuple[int, ...] | None]] = {}
            for site, paths in level.items():
                for target, ends, goes_on in self._edges(site, ends_at):
                    # A step that may end the route or not has no symbol of its own.
                    longer = [None if path is None or (ends and goes_on) else (*path, target) for path in paths]
                    if ends:
                        ended.setdefault(target, []).extend(longer)
                    if goes_on:
                        following.setdefault(target, []).extend(longer)
            level = {}
            for site, paths in following.items():
                if len(paths) <= _MOST_PATHS and all(path and len(path) <= _LONGEST_PATH for path in paths):
                    level[site] = paths
                elif site not in overflowed:
                    overflowed.add(site)
                    level[site] = [None]
        return ended

    def _length(self, site: int) -> Node:
        """mu'_i: the mean time to the next embedded state. Up to a failure, mu''_i where that is less."""
        value = self.row(site).gains.get(_LENGTH) or duration(self.row(site))
        for known in (self.sojourn(site), *([self._whole.length(site)] if self.failure else [])):
            if same(value, known):
                return known
        return named(self.letters.sojourn(site, 2 if self.failure else 1), value)

    def _gain(self, site: int, reward: Reward) -> Node:
        """M_i, W_i or V_i as a transform, or at 0. Up to a failure it is Z_i, the chance of no change so far."""
        if reward.order > 1:
            return self._moments.gain(site, reward.order)
        if reward == MTSF and not self.laplace:
            return self.length(site)
        value = (duration(self.row(site)) if reward == MTSF else self.row(site).gains.get(reward)) or ZERO
        if value is ZERO or (not self.laplace and same(value, ONE)):
            return ONE if value else ZERO
        mean_times = () if self.laplace else (self.sojourn(site), self.length(site))
        for known in mean_times:
            if same(value, known):
                if reward == UP:
                    return known
                value = known
        return named(self.letters.gain(reward, site).transformed("s" if self.laplace else "0"), value)


class MomentSymbols:
    """Moments of the time to failure at level 1.

    T_i^(k) is the k-th moment from a regeneration point in state i. It obeys the equations of the MTSF,

        T_i^(k) = Z_i^(k) + sum over j of p_ij T_j^(k),
        Z_i^(k) = mu_i^(k) + sum over j and 0 < r < k of binomial(k, r) m_ij^(r) T_j^(k - r),

    where mu_i^(k) is the k-th moment of the time to the next embedded state or the failure, and m_ij^(r) is the
    integral of t^r dQ_ij(t). So a moment has the weights and the D of the MTSF, and Z_i^(k) as its gain.

    The chain must be certain to end in failure, or be in the Laplace domain.
    """

    def __init__(self, chain: Chain) -> None:
        self.chain, self.letters = chain, chain.letters
        self.moments, self._row = cache(self._moments), cache(self._row_at)

    def gain(self, site: int, order: int) -> Node:
        """Z_i^(k)."""
        onward = [
            math.comb(order, r) * self.mean(site, target, r) * self.moments(order - r)[target]
            for r in range(1, order)
            for target in self.chain.row(site).exits
            if target in self.moments(order - r)
        ]
        symbol = self.letters.of_state("Z", site, ordinal=order)
        return self._named(symbol, self.length(site, order) + total(onward))

    def length(self, site: int, order: int) -> Node:
        """mu_i^(k), with the primes of the mean time that it belongs to."""
        value = math.factorial(order) * (duration(self._row(site, order - 1)) or ZERO)
        primes = 2 if self.chain.laplace else getattr(self.chain.length(site).data, "primes", 2)
        return self._named(replace(self.letters.sojourn(site, primes), ordinal=order), value)

    def mean(self, site: int, target: int, order: int) -> Node:
        """m_ij^(r). It has two primes unless it is that of a single step."""
        value = math.factorial(order) * self._row(site, order).exits.get(target, ZERO)
        routes = [route.path for route in self.chain.routes(site) if route.target == target]
        symbol = replace(self.letters.of_path("m", (site, target)), ordinal=order if order > 1 else 0)
        if len(routes) == 1 and routes[0] and order == 1 and not self.chain.laplace:
            known = self.chain.notation.steady.mean(routes[0])
            if same(known, value):
                return known
        return self._named(replace(symbol, primes=0 if routes == [(site, target)] else 2), value)

    def _moments(self, order: int) -> dict[int, Node]:
        """T_j^(k) for each embedded state that has not failed."""
        found = self._factors.solve({site: self.chain.gain(site, moment(order)) for site in self.chain.sites})
        ordinal = order if order > 1 else 0
        return {j: self._named(self.letters.of_state("T", j, ordinal=ordinal), found[j]) for j in self.chain.sites}

    @cached_property
    def _factors(self) -> Factors:
        rows = {site: row for site, row in self.chain.rows().items() if site != START}
        return Factors(_ending(rows) if self.chain.laplace else rows)

    def _named(self, symbol: Symbol, value: Node) -> Node:
        return named(symbol.transformed() if self.chain.laplace else symbol, value)

    def _row_at(self, site: int, power: int) -> Row:
        """The chain's row with t^power / power! in each integrand, through the hidden regenerative states."""
        chain = self.chain

        def period(here: int, n: int) -> Row:
            return period_row(chain.graph, chain.kernel.stays(site if here == _SOURCE else here, n), [UP, DOWN])

        def hidden(row: Row) -> Row:
            return Row({target: flow for target, flow in row.exits.items() if not chain.ends_at(target)}, {})

        inside = explore(_SOURCE, lambda here: hidden(period(here, 0)))
        if len(inside) == 1:
            return period(_SOURCE, power)
        periods = [{here: period(here, n) for here in inside} for n in range(power + 1)]
        factors = Factors(_ending(inside))
        higher = [{here: hidden(row) for here, row in rows.items()} for rows in periods[1:]]

        def gathered(target: int | None) -> Node:
            earned = [
                {i: (duration(row) if target is None else row.exits.get(target)) or ZERO for i, row in rows.items()}
                for rows in periods
            ]
            return by_power(factors, higher, earned)[power][_SOURCE]

        return Row({target: gathered(target) for target in chain.row(site).exits}, {UP: gathered(None)})


def _ending(rows: Rows) -> Rows:
    """The rows with all that they lose sent to `FAILED`. Each pivot is then 1 - p_ii, as transforms need."""
    staying = {i: {j: flow for j, flow in row.exits.items() if j != FAILED} for i, row in rows.items()}
    return {site: Row(exits | {FAILED: 1 - total(exits.values())}, {}) for site, exits in staying.items()}
