"""The kernel at complex s, for the declared laws: the runtime's calls with exp(-s t) in their integrands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.kernel.particular import PeriodCall, RaceCall, split_laws
from derive.numeric.calls import period_arguments
from derive.numeric.runtime.period import flows_at, generator
from derive.numeric.runtime.race import race_terms

DAMPING = 12.0  # Re(s) times the half period. Later periods alias in with weight exp(-2 DAMPING).
_HORIZON = 3.3  # In half periods: exp(-s t) is below 1e-17 past it.
_STRIDE = 64
_NODE_CELLS = 1 << 21


@dataclass(frozen=True)
class Line:
    """The points s = (DAMPING + i pi k) / half_period, for k below `terms`, a multiple of 64."""

    half_period: float
    terms: int

    @property
    def s(self) -> Any:
        return (DAMPING + 1j * np.pi * np.arange(self.terms)) / self.half_period

    def cuts(self, fastest: float) -> Any:
        """Panel edges in log t that resolve the fastest rate and the highest frequency."""
        end = _HORIZON * self.half_period
        even = np.linspace(0, end, int(_HORIZON * self.terms / 4) + 2)[1:]
        early = even[0] * 0.6 ** np.arange(1, 8 + 2 * np.log1p(fastest * even[0]))
        return np.log(np.concatenate([early, even]))[None, :]

    def sum(self, times: Any, weights: Any) -> Any:
        """The sum over the nodes of weight × exp(-s t). `weights` has a row for each quantity."""
        matters = (np.abs(weights) >= 1e-24 * np.abs(weights).max(axis=1, keepdims=True)).any(axis=0)
        times, weights = times[matters], weights[:, matters]
        # exp(-s t) splits into a coarse and a fine factor, which makes the sum a matrix product.
        fine = np.exp(-np.outer(times, self.s[:_STRIDE]))
        coarse = np.exp(-1j * np.outer(self.s[::_STRIDE].imag, times))
        batches = np.array_split(coarse, min(len(coarse), 1 + weights.size * len(coarse) // _NODE_CELLS))
        return np.hstack([((weights[:, None] * batch) @ fine).reshape(len(weights), -1) for batch in batches])


def race_at(line: Line, function: RaceCall, args: list[Any]) -> Any:
    laws = _as_columns(split_laws(function.families, args[1:]))
    terms = race_terms(laws, np.array([[args[0]]]), line.cuts(args[0]))
    nodes = terms[0][0]
    at_nodes = iter(line.sum(nodes[0], np.concatenate([weights for times, weights in terms if times is nodes])))
    return np.array([next(at_nodes) if times is nodes else line.sum(times[0], weights)[0] for times, weights in terms])


def period_at(line: Line, function: PeriodCall, args: list[Any]) -> Any:
    law, moves = period_arguments(function, args)
    size, starts = function.size, function.starts
    matrix = generator(size, moves, moves.values(), np.zeros(1))
    if function.family == "deterministic":
        chances = flows_at(matrix, np.array([law[0]]), 0, starts)[0][0, :starts, :size]
        fires = np.exp(-line.s * law[0])[:, None, None] * chances
        rest = np.eye(size)[:starts] - fires
        times = [
            np.linalg.solve(s * np.eye(size) - matrix[0, :size, :size].T, x.T).T
            for s, x in zip(line.s, rest, strict=True)
        ]
        return np.concatenate([fires, times], axis=1).reshape(line.terms, -1).T
    laws = _as_columns([(function.family, law)])
    (nodes, alive), (_, firing) = race_terms(laws, np.zeros((1, 1)), line.cuts(np.abs(matrix).max()))
    matters = np.flatnonzero((alive[0] > 1e-24 * alive.sum()) | (firing[0] > 1e-24))
    results = np.zeros((2 * starts * size, line.terms), complex)
    for part in np.array_split(matters, 1 + len(matters) * (size + 1) ** 2 // _NODE_CELLS):
        times = nodes[0, part]
        chances = flows_at(np.broadcast_to(matrix, (len(part), size + 1, size + 1)), times, 0, starts)[0]
        flat = chances[:, :starts, :size].reshape(len(part), -1).T
        results += line.sum(times, np.concatenate([flat * firing[0, part], flat * alive[0, part]]))
    return results


def _as_columns(laws: list[tuple[str, tuple]]) -> list[tuple[str, tuple]]:
    return [(family, tuple(np.array([[value]], float) for value in law)) for family, law in laws]
