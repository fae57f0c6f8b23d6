"""The same elimination over python-flint polynomials, without fractions and without greatest common divisors.

Each row is kept multiplied by the determinant of the eliminated states that it reaches. That determinant is
the product of the determinants of their strongly connected groups, so the factor that two rows share is
known from the graph alone, and dividing it out is exact. This is Bareiss's rule (Math. Comp. 22, 1968)
for sparse matrices.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from derive import progress
from derive.algebra.node import Node
from derive.algebra.rational import Polynomial, Ratio, Ring
from derive.errors import TooLarge
from derive.kernel.period import Key, Row, Rows, entries
from derive.solve.elimination import outflow, pivot_order, without_loops


def to_ring(ring: Ring, rows: Rows) -> Rows:
    """Rows of nodes as rows of rational functions."""
    nodes: list[Node] = entries(rows)
    converted = dict(zip(nodes, ring.convert(nodes), strict=True))
    return {site: row.map(converted.__getitem__) for site, row in rows.items()}


class FractionFree:
    """A reducer for `long_run` and `first_passage`, over rows of rational functions."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring

    def __call__(self, rows: Rows, keep: Collection[int], laplace_s: Ratio | None) -> Rows:
        """The rows of `keep` once the others are eliminated, each times some polynomial."""
        ring = self.ring
        rows = {site: self._cleared(row) for site, row in without_loops(rows).items()}
        determinants: dict[int, Polynomial] = {}  # Of each group, under its last eliminated state.
        reaches: dict[int, set[int]] = {site: set() for site in rows}  # The groups that a row reaches.
        returns: dict[int, set[int]] = {}  # The live states that a group leads to.
        for site, sources in progress.counted(pivot_order(rows, keep), "expanding states"):
            gone, beyond, budget = rows.pop(site), reaches.pop(site), ring.work_left
            pivot = outflow(gone, None if laplace_s is None else laplace_s.numerator)
            merged = {group for group in beyond if site in returns[group]}
            for source in sources:
                row, flow = rows[source], rows[source].exits.pop(site)
                shared = reaches[source] & beyond
                divisor = self._product(determinants[group] for group in shared)
                for mine, theirs in zip(row, gone, strict=True):
                    self._combine(mine, pivot, theirs, flow, divisor, skip=source)  # type: ignore[arg-type]
                reaches[source] = (reaches[source] | beyond) - merged | {site}
            # Steps only get dearer, so a hopeless expansion shows long before its budget is spent.
            if (budget - ring.work_left) * (len(rows) - len(keep)) > 2 * ring.work_left:
                raise TooLarge("the expanded N/D is too large")
            # The groups that lead here and are not reached from here stay apart, but now lead further.
            for group in list(returns):
                if site in returns[group] and group not in merged:
                    returns[group] = returns[group] - {site} | set(gone.exits)
            determinants[site] = pivot / self._product(determinants[group] for group in beyond - merged)
            returns[site] = set(gone.exits)
            for group in merged:
                del determinants[group], returns[group]
        return {site: row.map(lambda value: Ratio(ring, value, ring.one)) for site, row in rows.items()}

    def _combine(
        self,
        mine: dict[Key, Polynomial],
        pivot: Polynomial,
        theirs: dict[Key, Polynomial],
        flow: Polynomial,
        divisor: Polynomial,
        skip: int,
    ) -> None:
        times = self.ring.multiply
        for key, value in mine.items():
            mine[key] = times(pivot, value)
        for key, value in theirs.items():
            if key != skip:
                mine[key] = mine[key] + times(flow, value) if key in mine else times(flow, value)
        if not divisor.is_one():
            for key, value in mine.items():
                mine[key] = value / divisor

    def _product(self, polynomials: Iterable[Polynomial]) -> Polynomial:
        product = self.ring.one
        for polynomial in polynomials:
            product = polynomial if product is self.ring.one else self.ring.multiply(product, polynomial)
        return product

    def _cleared(self, row: Row) -> Row:
        values = iter(self.ring.clear([*row.exits.values(), *row.gains.values()]))
        return Row({key: next(values) for key in row.exits}, {key: next(values) for key in row.gains})
