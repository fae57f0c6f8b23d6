"""Which path a subscript such as 112, 3,10 or 7,7,9,11 names, as the graph decides."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import islice, product

from derive.solve.embedded import Notation

Path = tuple[int, ...]
_MOST_DIGITS = 24
_MOST_SPLITS = 2_000


def _splits(digits: str, sites: Mapping[str, int]) -> Iterator[Path]:
    """Every way to cut a run of digits into states."""
    if not digits:
        yield ()
    for length in range(min(len(digits), 6), 0, -1):
        if digits[:length] in sites:
            for rest in _splits(digits[length:], sites):
                yield (sites[digits[:length]], *rest)


def _sequences(text: str, sites: Mapping[str, int]) -> list[Path]:
    options = [list(islice(_splits(run, sites), _MOST_SPLITS)) for run in text.split(",")]
    return [sum(parts, ()) for parts in islice(product(*options), _MOST_SPLITS)]


def paths(notation: Notation, subscript: str) -> tuple[list[Path], bool]:
    """The paths that the subscript may name, and whether the graph has them. One that it lacks has probability 0."""
    if len(subscript) > 2 * _MOST_DIGITS or not re.fullmatch(r"[0-9]+(,[0-9]+)*([.;][0-9]+([,.][0-9]+)*)?", subscript):
        return [], False
    graph = notation.graph
    sites = {str(state.subscript): site for site, state in enumerate(graph.states)}
    head, _, tail = subscript.replace(";", ".").partition(".")
    tail = tail.replace(".", ",")
    if tail:
        listed = [ends + via for ends in _sequences(head, sites) if len(ends) == 2 for via in _sequences(tail, sites)]
    else:
        listed = [numbers for numbers in _sequences(head, sites) if len(numbers) >= 2]
    candidates = [(numbers[0], *numbers[2:], numbers[1]) for numbers in listed]

    def exists(path: Path) -> bool:
        steps = [[move for move in graph.steps(i) if move.target == j] for i, j in zip(path, path[1:], strict=False)]
        # Without a dot, only states that are not regeneration points can stand between the ends.
        hidden = all(m[0].target not in notation.embedded or any(x.keeps for x in m) for m in steps[:-1] if m)
        return all(steps) and (bool(tail) or hidden)

    real = [path for path in dict.fromkeys(candidates) if exists(path)]
    as_written = [path for path in real if "," in head and len(path) == len(re.split("[,.;]", subscript))]
    as_written = as_written or [path for path in real if notation.letters.index(path) == subscript]
    return (as_written or real, True) if real else (sorted(candidates, key=len)[:1], False)
