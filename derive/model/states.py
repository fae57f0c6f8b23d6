"""The states and transitions of a model, as immutable records."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from derive.algebra.node import ONE, Node
from derive.errors import Place

Start = tuple[tuple[int, Node], ...]  # Each state that the system may be in at time 0, with its chance.


@dataclass(frozen=True)
class State:
    """A state. Entering one that is `failed` ends the time to failure; unless given, that is any state not `up`.

    `position` pins the state's place in the diagram: x to the right and y upwards, in steps between neighbours.
    """

    name: str
    subscript: int
    up: bool
    label: str
    tags: tuple[str, ...]
    continues: tuple[str, ...]
    place: Place
    failed: bool = None  # type: ignore[assignment]
    position: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.failed is None:
            object.__setattr__(self, "failed", not self.up)


@dataclass(frozen=True)
class Transition:
    """`source` and `target` are positions in `CheckedModel.states`. It has a rate or a timer.

    The timers in `keeps` keep their age across it, even the one that fired: a minimal repair. `rule` names the rule
    that made it, if one did.
    """

    source: int
    target: int
    rate: Node | None
    timer: str | None
    prob: Node
    tags: tuple[str, ...]
    restarts: tuple[str, ...]
    place: Place
    keeps: tuple[str, ...] = ()
    rule: str = ""

    @cached_property
    def weight(self) -> Node:
        """The rate of this branch, or with a timer its probability."""
        return self.prob * (ONE if self.rate is None else self.rate)


class Branch(NamedTuple):
    """A declared transition into or out of an instant state, with the names of its ends."""

    source: str
    target: str
    prob: Node
    tags: tuple[str, ...]
    place: Place


@dataclass(frozen=True)
class Instant:
    """A state that is left at once. It is no part of the graph: the transitions through it lead to its `outcomes`.

    `outcomes` gives each lasting state that it leads to, by position, with the probability. If it closes a loop of
    instant states, `escape` is the chance of leaving before it comes round again.
    """

    name: str
    label: str
    entries: tuple[Branch, ...]
    branches: tuple[Branch, ...]
    outcomes: Start
    escape: Node
    place: Place
