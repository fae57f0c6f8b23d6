"""The ways in which the states are entered: which timers bring an age along, and which of those ages go together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from derive.model.ties import first_to_fire
from derive.numeric.ages.clocks import TimerLaw
from derive.numeric.process import FAILED, Process
from derive.numeric.solution import OutOfReach

# Timers whose ages differ by known amounts, each with its lead. One number, the age of the cohort, gives them all.
Cohort = tuple[tuple[str, Fraction], ...]
# Of the timers that keep their age when a fixed delay of their cohort ends, those whose age is kept as a known number.
Policy = Callable[[Cohort], Cohort]

MOST_AGES = 2  # A grid of three dimensions would not fit in memory.
_MOST_ENTRIES = 3_000  # Each takes some milliseconds for each grid that is tried.
_SPARE_ENTRIES = 300  # What known leads may add, before they count as never recurring.


class Entry(NamedTuple):
    """A site just entered. `cohorts[0]` has age 0: the fresh timers, and those whose age is a known lead.

    Each other cohort carries an age that is not known, and so adds a dimension to the grid.
    """

    site: int
    cohorts: tuple[Cohort, ...]


class Cause(NamedTuple):
    """What ends a stay: an exponential move, a timer by its density, or a timer at one of its fixed delays."""

    timer: str | None
    delay: Fraction | None = None


class Step(NamedTuple):
    """A move out of an entry. Each age that the target carries is that of the cohort `origin` here, plus `shift`."""

    cause: Cause
    move: int
    target: int
    ages: tuple[tuple[int, Fraction], ...]  # (origin, shift)


@dataclass(frozen=True, eq=False)
class Entries:
    """All the entries of a process, the starts first. `idle` lists each site's moves that change nothing."""

    process: Process
    clocks: Mapping[str, TimerLaw]
    entries: list[Entry]
    steps: list[list[Step]]
    idle: Mapping[int, list[int]]

    @property
    def dimension(self) -> int:
        """The largest number of ages that are carried at once."""
        return max((len(entry.cohorts) - 1 for entry in self.entries), default=0)


def waiting_to_fire(entry: Entry, clocks: Mapping[str, TimerLaw]) -> list[str]:
    """The fixed timers that have just lost a tie, so that the entry is left at once."""
    return [
        timer for timer, lead in entry.cohorts[0] if lead and clocks[timer].law.is_fixed and lead in clocks[timer].atoms
    ]


def find_entries(process: Process, clocks: Mapping[str, TimerLaw]) -> Entries:
    """The entries with the fewest carried ages.

    After a fixed delay, the ages of its cohort are known numbers. Keeping them so saves a dimension, and preserves the
    offset between periodic timers, which a grid would blur. It is given up where the numbers never recur.
    """
    if process.size > _MOST_ENTRIES:
        raise OutOfReach(f"its timers overlap in a graph of more than {_MOST_ENTRIES:,} states")

    def with_company(kept: Cohort) -> Cohort:
        return kept if delays_only(kept) else ()

    def delays_only(kept: Cohort) -> Cohort:
        return tuple(member for member in kept if clocks[member[0]].atoms)

    plain = _Search(process, clocks, lambda _: ()).run(_MOST_ENTRIES)
    room = min(_MOST_ENTRIES, _SPARE_ENTRIES + 3 * len(plain.entries)) if plain else _MOST_ENTRIES
    policies = (delays_only, with_company) if any(clocks[timer].atoms for timer in process.timers) else ()
    searches = [_Search(process, clocks, policy) for policy in policies]
    found = [*(search.run(room) for search in searches), plain]
    if any(search.has_ties for search in searches):  # Only known ages keep a tie: a grid would break it at random.
        found = found[:1]
    if not any(found):
        raise OutOfReach(f"it carries more than {MOST_AGES} ages at once, or carries them in too many ways")
    return min(filter(None, found), key=lambda entries: entries.dimension)


class _Search:
    """A breadth-first search for the entries."""

    def __init__(self, process: Process, clocks: Mapping[str, TimerLaw], policy: Policy) -> None:
        self.process, self.clocks, self.policy = process, clocks, policy
        self.leaving: list[dict[str | None, list[int]]] = [{} for _ in range(process.size)]
        self.idle: dict[int, list[int]] = {}
        self.running: list[set[str]] = [set() for _ in range(process.size)]
        moves = list(zip(process.source.tolist(), process.target.tolist(), process.kind.tolist(), strict=True))
        for source, _, kind in moves:
            self.running[source].update(filter(None, [process.kinds[kind].timer]))
        for move, (source, target, kind) in enumerate(moves):
            timer, kept, _ = process.kinds[kind]
            if source == target and timer is None and self.running[source].issubset(kept):
                self.idle.setdefault(source, []).append(move)
            else:
                self.leaving[source].setdefault(timer, []).append(move)
        self.entries: list[Entry] = []
        self.positions: dict[Entry, int] = {}
        self.has_ties = False

    def run(self, most: int) -> Entries | None:
        """The entries, or None if there are more than this many or one has too many ages."""
        for site in np.flatnonzero(self.process.start).tolist():
            self._enter(site, (), [])
        steps = []
        for entry in self.entries:  # The list grows as entries are found.
            if len(self.entries) > most or len(entry.cohorts) - 1 > MOST_AGES:
                return None
            causes = self._causes(entry)
            steps.append([self._step(entry, c, move) for c in causes for move in self.leaving[entry.site][c.timer]])
        return Entries(self.process, self.clocks, self.entries, steps, self.idle)

    def _enter(self, site: int, known: Cohort, carried: list[Cohort]) -> int:
        fresh = self.running[site] - {timer for cohort in (known, *carried) for timer, _ in cohort}
        entry = Entry(site, (tuple(sorted([*known, *((timer, Fraction(0)) for timer in fresh)])), *carried))
        if entry not in self.positions:
            self.positions[entry] = len(self.entries)
            self.entries.append(entry)
        return self.positions[entry]

    def _causes(self, entry: Entry) -> Iterator[Cause]:
        """The causes that no timer of the same cohort is sure to forestall."""
        if due_now := waiting_to_fire(entry, self.clocks):
            timer = self._first(entry, due_now)
            yield Cause(timer, dict(entry.cohorts[0])[timer])
            return
        if None in self.leaving[entry.site]:
            yield Cause(None)
        for cohort in entry.cohorts:
            end = min((self.clocks[timer].latest - lead for timer, lead in cohort), default=0)
            due: dict[Fraction, list[str]] = {}
            for timer, lead in cohort:
                clock = self.clocks[timer]
                if clock.has_density and clock.earliest - lead < end:
                    yield Cause(timer)
                for delay in clock.atoms:
                    if 0 < delay - lead <= end or delay == lead == 0:
                        due.setdefault(delay - lead, []).append(timer)
            for wait, timers in due.items():
                timer = self._first(entry, timers)
                yield Cause(timer, wait + dict(cohort)[timer])

    def _first(self, entry: Entry, due: list[str]) -> str:
        """Which of the timers that are due together fires first. The others stay due, if they keep their ages."""
        if len(due) == 1:
            return due[0]
        self.has_ties = True
        timer = first_to_fire(self.process.model, int(self.process.state[entry.site]), due)
        if not all(self.clocks[other].law.is_fixed for other in due):
            raise OutOfReach("a fixed delay ties with one that is only part of a mixture")
        return timer

    def _step(self, entry: Entry, cause: Cause, move: int) -> Step:
        site = int(self.process.target[move])
        if site == FAILED:
            return Step(cause, move, FAILED, ())
        keeps = self.process.kinds[self.process.kind[move]].kept
        known: Cohort = ()
        carried = []
        for origin, cohort in enumerate(entry.cohorts):
            kept, leads = tuple(member for member in cohort if member[0] in keeps), dict(cohort)
            if cause.delay is not None and cause.timer in leads:
                exact = self.policy(kept)
                known = tuple((timer, lead + cause.delay - leads[cause.timer]) for timer, lead in exact)
                kept = tuple(member for member in kept if member not in exact)
            if kept:
                shift = min(lead for _, lead in kept)
                carried.append((tuple((timer, lead - shift) for timer, lead in kept), origin, shift))
        carried.sort()
        target = self._enter(site, known, [cohort for cohort, _, _ in carried])
        return Step(cause, move, target, tuple((origin, shift) for _, origin, shift in carried))
