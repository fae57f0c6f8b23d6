"""Timers of any law in a large model, replaced by exponential moves that give the same means.

This serves every term but the higher moments. Timers may race if none of them keeps its age, and one may keep its age
if no other runs beside it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import gammainc, gammaln, xlogy

from derive.model.arrays import Mask
from derive.numeric.ages.clocks import Clock, clock_of
from derive.numeric.ages.race import Precision, Races
from derive.numeric.process import FAILED, Floats, MoveKind, Process, add_up, spread
from derive.numeric.solution import OutOfReach

_RACES_AT_ONCE = 2_000


def continuing_sites(process: Process) -> dict[str, Mask]:
    """For each timer that keeps its age, the sites from or into which it does. It must be alone in them."""
    company = sum((process.running(timer) * 1 for timer in process.timers), np.zeros(process.size, int))
    found = {}
    for timer in process.timers:
        keeps = process.keeping(timer)
        if keeps.any():
            found[timer] = sites = np.zeros(process.size, bool)
            sites[process.source[keeps]] = sites[process.target[keeps]] = True
            if (company[sites] > 1).any() or (keeps & process.caused_by(timer)).any():
                raise OutOfReach("it is large, and its timers overlap")
    return found


def with_mean_rates(process: Process, sites: Mask, precision: Precision) -> Process:
    """In these sites, where all timers start afresh, each fires at its chance of winning over the mean stay."""
    timers = process.timers
    running = np.array([process.running(timer) & sites for timer in timers], bool).reshape(len(timers), process.size)
    exponential = process.caused_by(None)
    rates = add_up(process.source[exponential], process.weight[exponential], process.size)
    firing, clocks = np.ones(running.shape), [clock_of(process.laws[timer]) for timer in timers]
    patterns, pattern = np.unique(running.T, axis=0, return_inverse=True)
    for index in np.flatnonzero(patterns.any(axis=1)):
        here, present = np.flatnonzero(pattern.ravel() == index), np.flatnonzero(patterns[index])
        distinct, which = np.unique(rates[here], return_inverse=True)
        chunks = np.array_split(distinct, 1 + len(distinct) // _RACES_AT_ONCE)
        found = np.hstack([_mean_rates([clocks[n] for n in present], chunk, precision) for chunk in chunks])
        firing[np.ix_(present, here)] = found[:, which]
    weight, kind = process.weight.copy(), process.kind.copy()
    for timer, factors in zip(timers, firing, strict=True):
        chosen = process.caused_by(timer) & sites[process.source]
        weight[chosen] *= factors[process.source[chosen]]
        kind[chosen] += len(process.kinds)
    return replace(process, weight=weight, kind=kind, kinds=(*process.kinds, *_as_rates(process.kinds))).trimmed()


def _as_rates(kinds: tuple[MoveKind, ...]) -> tuple[MoveKind, ...]:
    return tuple(MoveKind(None, (), kind.declared) for kind in kinds)


def _mean_rates(clocks: list[Clock], rates: Floats, precision: Precision) -> Floats:
    count = len(rates)
    longest = max([*(clock.typical for clock in clocks), *(1 / rates[rates > 0])])
    outcome = Races(clocks, np.zeros((len(clocks), count)), rates, 1, precision).run([], longest or 1.0)
    stay = outcome.waiting.totals(count)
    if not (stay.all() and outcome.defect.max() < 1e-9):
        raise OutOfReach("it has a delay of zero, or fixed delays that tie")
    wins = [
        sum(rule.totals(count) for rule in (density, *delays.values()))
        for density, delays in zip(outcome.firing, outcome.delays, strict=True)
    ]
    return np.array(wins) / stay


def with_tick_counts(process: Process, timer: str, sites: Mask, levels: int, precision: Precision) -> Process:
    """The process with the timer's age replaced, in these sites, by the ticks of a Poisson clock since it started.

    The clock is fast enough to time every exponential move (Jensen's uniformisation, 1953). After k ticks the timer
    fires at the constant rate that gives the right chance of firing before the next. Only the last level, which
    stands for all higher counts, is approximate.
    """
    exponential = process.caused_by(None)
    rates = add_up(process.source[exponential], process.weight[exponential], process.size)
    speed = rates[sites].max()
    firing = _rates_by_ticks(clock_of(process.laws[timer]), speed, levels, precision)
    copies = np.where(sites, len(firing), 1)
    first, last = np.append(np.cumsum(copies) - copies, FAILED), len(firing) - 1
    move, level = spread(copies[process.source])
    fires = (process.caused_by(timer) & sites[process.source])[move]
    site, own_level = spread(copies)
    idle = np.flatnonzero(sites[site] & (own_level < last))
    landing = first[process.target[move]] + np.minimum(level + 1, last) * process.keeping(timer)[move]
    return replace(
        process,
        state=process.state[site],
        start=process.start[site] * (own_level == 0),
        source=np.concatenate([first[process.source[move]] + level, idle]),
        target=np.concatenate([landing, idle + 1]),
        weight=np.concatenate([process.weight[move] * np.where(fires, firing[level], 1), (speed - rates)[site[idle]]]),
        kind=np.concatenate(
            [process.kind[move] + len(process.kinds) * sites[process.source[move]], np.full(len(idle), -1)]
        )
        % (2 * len(process.kinds) + 1),
        kinds=(*process.kinds, *_as_rates(process.kinds), MoveKind(None, (), -1)),
    ).trimmed()


def _rates_by_ticks(clock: Clock, speed: float, levels: int, precision: Precision) -> Floats:
    """For each count of ticks, the chance that the timer fires at it over the mean time spent at it."""
    # A Poisson probability is a smooth bump of width 1/2 in the square root of its mean.
    cuts = np.concatenate([np.geomspace(1e-8, 1, 9), np.arange(1.25, np.sqrt(levels) + 12, 0.5) ** 2]) / speed
    races = Races([clock], np.zeros((1, 1)), np.zeros(1), 1, precision)
    outcome = races.run([cuts[None]], max(clock.typical, 1 / speed))
    counts = np.arange(levels - 1)[:, None]

    def by_count(times: Floats, weights: Floats) -> Floats:
        means = speed * times.ravel()
        chances = np.exp(xlogy(counts, means) - means - gammaln(counts + 1))
        return np.vstack([chances, gammainc(levels - 1, means)]) @ weights.ravel()

    fired = sum(by_count(rule.times, rule.weights) for rule in (*outcome.firing, *outcome.delays[0].values()))
    spent = by_count(outcome.waiting.times, outcome.waiting.weights)
    if not spent.any():
        raise OutOfReach("it has a delay of zero")
    reached = spent > 1e-250 * spent.max()
    return (fired / spent)[: max(2, int(np.flatnonzero(reached)[-1]) + 1)]
