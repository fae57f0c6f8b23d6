"""Moments of the time to failure at level 1.

T_i^(k) is the k-th moment from a regeneration point in state i. It obeys the equations of the MTSF,

    T_i^(k) = Z_i^(k) + sum over j of p_ij T_j^(k),
    Z_i^(k) = mu_i^(k) + sum over j and 0 < r < k of binomial(k, r) m_ij^(r) T_j^(k - r),

where mu_i^(k) is the k-th moment of the time to the next embedded state or the failure, and m_ij^(r) is the integral
of t^r dQ_ij(t). So a moment has the weights and the D of the MTSF, and Z_i^(k) as its gain.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

from derive.algebra.fingerprint import same
from derive.algebra.node import ZERO, Node, named, total
from derive.algebra.symbol import Symbol
from derive.kernel.graph import START
from derive.kernel.period import FAILED, Row, Rows, explore, period_row
from derive.model.rewards import DOWN, UP, moment
from derive.solve.elimination import Factors, duration
from derive.solve.moments import by_power

if TYPE_CHECKING:
    from derive.solve.embedded import Chain

_SOURCE = -2  # A copy of the site that a row starts from, since the row may also end there.


class Passage:
    """The symbols of the moments, for a chain that is certain to end in failure or is in the Laplace domain."""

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
