"""Moments of the time T to the first failure, from the same system as its mean with other right-hand sides.

Let r_n(i) be the integral of t^n / n! R_i(t), so that E[T^k] = k! r_(k-1). Differentiating the transformed renewal
equations n times gives

    r_n(i) = time_n(i) + sum over m = 0..n and j of exit_m(i, j) r_(n-m)(j),

where time_m and exit_m are a period's integrals with the factor t^m / m!. Every term is positive, so no digits are
lost. The recursion is that of Pyke, Markov renewal processes with finitely many states (Ann. Math. Statist. 32, 1961).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from derive.kernel.period import Rows, Value, accumulate
from derive.solve.elimination import Factors


def by_power(factors: Factors, higher: Sequence[Rows], earned: Sequence[Mapping[int, Value]]) -> list[dict[int, Value]]:
    """r_0, r_1 and so on at every site. A site that is left out has 0.

    `factors` are those of the rows at power 0, `higher` has the rows from power 1, and `earned[n]` is time_n.
    """
    found: list[dict[int, Value]] = []
    for own in earned:
        right = dict(own)
        for rows, lower in zip(higher, reversed(found), strict=False):
            for site, row in rows.items():
                for target in row.exits:
                    if target in lower:
                        accumulate(right, site, row.exits[target] * lower[target])
        found.append(factors.solve(right))
    return found
