"""The method of stages: a phase-type timer becomes exponential moves among its phases (Neuts, 1981, chapter 2)."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from derive.numeric.process import FAILED, UNDECLARED, MoveKind, Process, spread
from derive.numeric.solution import OutOfReach


def expandable(process: Process) -> list[str]:
    """The timers that phases can replace, those with the fewest first.

    One of several phases that keeps its age when it fires is not among them: its phase does not tell its age.
    """
    counts = {timer: len(process.phases[timer].start) for timer in process.timers if timer in process.phases}
    timers = [timer for timer, count in counts.items() if count == 1 or not process.repeating(timer).any()]
    return sorted(timers, key=counts.__getitem__)


def expanded_size(process: Process) -> float:
    """The number of sites that there are at most, once all the expandable timers are phases."""
    sites = np.ones(process.size)
    for timer in expandable(process):
        sites[process.running(timer)] *= len(process.phases[timer].start)
    return float(sites.sum())


def with_rates(process: Process) -> Process:
    """The process with each exponential timer as a rate."""
    exponential = [timer for timer, phases in process.phases.items() if len(phases.start) == 1]
    return with_phases(process, exponential, process.size)


def with_phases(process: Process, timers: Collection[str], most_sites: int) -> Process:
    """The process with those of the timers that are expandable as phases. Raises `OutOfReach` past `most_sites`."""
    for timer in expandable(process):
        if timer in timers:
            process = _expanded(process, timer, most_sites)
    return process


def _expanded(process: Process, timer: str, most_sites: int) -> Process:
    """The process with one site for each phase of the timer wherever it runs."""
    phases = process.phases[timer]
    runs = np.append(process.running(timer), False)  # The last entry serves FAILED.
    copies = np.where(runs[:-1], len(phases.start), 1)
    if copies.sum() > most_sites:
        raise OutOfReach(f"the phases of '{timer}' make more than {most_sites:,} states")
    first = np.append(np.cumsum(copies) - copies, FAILED)
    fires, keeps = process.caused_by(timer), process.keeping(timer)

    # One copy of each move for each phase of its source, and then for each phase in which the timer may start afresh.
    move, phase = spread(copies[process.source])
    weight = process.weight[move] * np.where(fires[move], phases.exits[phase], 1.0)
    move, phase, weight = move[weight > 0], phase[weight > 0], weight[weight > 0]
    openings, is_fresh = np.flatnonzero(phases.start), (runs[process.target] & ~keeps)[move]
    copy, choice = spread(np.where(is_fresh, len(openings), 1))
    move, phase, is_fresh, opening = move[copy], phase[copy], is_fresh[copy], openings[choice]
    target = first[process.target[move]] + np.where(is_fresh, opening, phase * keeps[move])
    weight = weight[copy] * np.where(is_fresh, phases.start[opening], 1.0)
    parts = [(first[process.source[move]] + phase, target, weight, process.kind[move])]

    kinds = [
        MoveKind(None if cause == timer else cause, tuple(other for other in kept if other != timer), declared)
        for cause, kept, declared in process.kinds
    ]
    if phases.moves:  # A change of phase disturbs no other timer.
        sites = np.flatnonzero(runs)
        patterns, pattern = np.unique(process.runs[sites], axis=0, return_inverse=True)
        for (before, after), rate in phases.moves.items():
            rates = np.full(len(sites), rate)
            parts.append((first[sites] + before, first[sites] + after, rates, len(kinds) + pattern.ravel()))
        for row in patterns:
            others = tuple(other for other, has in zip(process.timers, row, strict=True) if has and other != timer)
            kinds.append(MoveKind(None, others, UNDECLARED))

    site, phase = spread(copies)
    start = process.start[site] * np.where(runs[site], phases.start[phase], 1.0)
    source, target, weight, kind = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    staged = replace(process, state=process.state[site], start=start, kinds=tuple(kinds))
    return replace(staged, source=source, target=target, weight=weight, kind=kind).trimmed()
