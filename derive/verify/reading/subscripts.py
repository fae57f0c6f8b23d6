"""Which path a subscript such as 112, 3,10, 7,7,9,11 or 11.2(3,8,9)^n names, as the graph decides."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Mapping
from itertools import islice, product
from typing import NamedTuple

from derive.solve.embedded import Notation

Path = tuple[int, ...]
_MOST_DIGITS = 24
_MOST_SPLITS = 2_000
_LONGEST_SUBSCRIPT = 6  # Of one state.
_LIST = r"[0-9]+(?:,[0-9]+)*"
_PATH = re.compile(rf"{_LIST}(?:\.[0-9]+(?:[,.][0-9]+)*)?")
_LOOP = re.compile(rf"({_LIST})\.({_LIST})?,?\(({_LIST})\)[nk][,_]?({_LIST})?")


class Loop(NamedTuple):
    """The paths that go round a cycle any number of times on their way."""

    before: Path
    cycle: Path
    after: Path

    def path(self, turns: int) -> Path:
        """The path that makes this many turns."""
        return self.before + self.cycle * turns + self.after


def dotted(subscript: str, via: str = "") -> str:
    """A subscript with a dot before the states between, as they may also follow ; or : or stand in brackets."""
    subscript = re.sub(rf"[.,]?\(({_LIST})\)$", r".\1", re.sub("[;:|]", ".", subscript))
    return f"{subscript}.{via}" if via else subscript


def mark_before_states(subscript: str, states: Container[int]) -> str:
    """The sign between a passage's ends and the states on its way. A comma is one if no state's number precedes."""
    first, comma, _ = subscript.partition(",")
    if mark := re.search("[.;:]", subscript):
        return mark[0]
    return comma if first.isdecimal() and int(first) not in states else ""


def _splits(digits: str, sites: Mapping[str, int]) -> Iterator[Path]:
    """Every way to cut a run of digits into states."""
    if not digits:
        yield ()
    for length in range(min(len(digits), _LONGEST_SUBSCRIPT), 0, -1):
        if digits[:length] in sites:
            for rest in _splits(digits[length:], sites):
                yield (sites[digits[:length]], *rest)


def _sequences(text: str, sites: Mapping[str, int]) -> list[Path]:
    options = [list(islice(_splits(run, sites), _MOST_SPLITS)) for run in text.split(",")]
    return [sum(parts, ()) for parts in islice(product(*options), _MOST_SPLITS)]


def candidates(subscript: str, sites: Mapping[str, int]) -> list[Path]:
    """The paths that a dotted subscript may spell, whether the graph has them or not."""
    if len(subscript) > 2 * _MOST_DIGITS or not _PATH.fullmatch(subscript):
        return []
    head, _, tail = subscript.partition(".")
    if tail:
        between = _sequences(tail.replace(".", ","), sites)
        listed = [ends + via for ends in _sequences(head, sites) if len(ends) == 2 for via in between]
    else:
        listed = [numbers for numbers in _sequences(head, sites) if len(numbers) >= 2]
    return list(dict.fromkeys((numbers[0], *numbers[2:], numbers[1]) for numbers in listed))


def spells_a_path(subscript: str, sites: Mapping[str, int]) -> bool:
    """Whether a dotted subscript can be cut into states at all."""
    return bool(candidates(subscript, sites) or candidates(subscript.replace(".", ","), sites) or is_loop(subscript))


def is_loop(subscript: str) -> bool:
    """Whether the subscript has a cycle that is gone round n times."""
    return len(subscript) <= 2 * _MOST_DIGITS and bool(_LOOP.fullmatch(subscript))


def exists(notation: Notation, path: Path, is_dotted: bool = False) -> bool:
    """Whether the graph has a path."""
    graph = notation.graph
    steps = [[move for move in graph.steps(i) if move.target == j] for i, j in zip(path, path[1:], strict=False)]
    # Without a dot, only states that are not regeneration points can stand between the ends.
    return all(steps) and (
        is_dotted
        or all(moves[0].target not in notation.embedded or any(m.keeps for m in moves) for moves in steps[:-1])
    )


def paths(notation: Notation, subscript: str, sites: Mapping[str, int]) -> tuple[list[Path], bool]:
    """The paths that a dotted subscript may name, and whether the graph has them. One that it lacks has chance 0."""
    spelled: list[Path] = []
    for text in dict.fromkeys([subscript, subscript.replace(".", ",")]):  # Some part two states by a dot: p_{3.10}.
        spelled += (found := candidates(text, sites))
        if real := [path for path in found if exists(notation, path, "." in text)]:
            has_commas = "," in text.partition(".")[0]
            as_written = [path for path in real if has_commas and len(path) == len(re.split("[,.]", text))]
            return as_written or [path for path in real if notation.letters.index(path) == text] or real, True
    return sorted(spelled, key=len)[:1], False


def loops(notation: Notation, subscript: str, sites: Mapping[str, int]) -> list[Loop]:
    """The looped paths of the graph that a subscript may name. The cycle's first state may be left out after it."""
    match = _LOOP.fullmatch(subscript)
    if not match:
        return []
    options = product(*(_sequences(group or "", sites) for group in match.groups()))
    found = [
        Loop((ends[0], *before), cycle, (*closing, *after, ends[1]))
        for ends, before, cycle, after in islice(options, _MOST_SPLITS)
        if len(ends) == 2
        for closing in ((), cycle[:1])
    ]
    return [loop for loop in found if exists(notation, loop.path(2), True)]
