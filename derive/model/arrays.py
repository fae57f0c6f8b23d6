"""A model's graph as NumPy arrays, so that large models need no record for each state and transition."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from derive.algebra.node import Node
from derive.model.rewards import Reward
from derive.model.states import State, Transition

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Record = TypeVar("Record")


class TransitionKind(NamedTuple):
    """What many transitions share. `weight` is in the declared parameters; `first` is the first such transition."""

    weight: Node
    timer: str | None
    tags: tuple[str, ...]
    kept: tuple[str, ...]
    first: int


@dataclass(frozen=True, eq=False)
class ModelArrays:
    """`up`, `failed` and each of `tags` have an entry for each state; the other arrays, for each transition.

    A tag that no state has may be absent. `kind` holds positions in `kinds`.
    """

    up: Mask
    failed: Mask
    tags: Mapping[str, Mask]
    source: Indices
    target: Indices
    kind: Indices
    kinds: tuple[TransitionKind, ...]

    def covered(self, reward: Reward) -> Mask:
        """The states whose time the reward counts: `Reward.covers` for all of them at once."""
        if not reward.is_time:
            return np.full(len(self.up), reward.covers_all)
        if reward.state is not None:
            return (np.arange(len(self.up)) == reward.state) ^ reward.outside
        return (self.tags.get(reward.tag, np.zeros_like(self.up)) if reward.tag else self.up) ^ reward.outside


def arrays_of(
    states: Sequence[State], transitions: Sequence[Transition], kept_across: Callable[[Transition], tuple[str, ...]]
) -> ModelArrays:
    """The arrays of a model that lists its states and transitions. `kept_across` gives the timers that age on."""
    tags: dict[str, Mask] = {}
    for index, state in enumerate(states):
        for tag in state.tags:
            if tag not in tags:
                tags[tag] = np.zeros(len(states), bool)
            tags[tag][index] = True
    numbers: dict[object, int] = {}
    kinds: list[TransitionKind] = []
    kind = []
    for index, move in enumerate(transitions):
        kept = kept_across(move)
        kind.append(numbers.setdefault((move.rate, move.prob, move.timer, move.tags, kept), len(numbers)))
        if len(numbers) > len(kinds):
            kinds.append(TransitionKind(move.weight, move.timer, move.tags, kept, index))
    return ModelArrays(
        up=np.array([state.up for state in states], bool),
        failed=np.array([state.failed for state in states], bool),
        tags=tags,
        source=np.array([move.source for move in transitions], np.intp),
        target=np.array([move.target for move in transitions], np.intp),
        kind=np.array(kind, np.intp),
        kinds=tuple(kinds),
    )


class OnDemand(Sequence[Record]):
    """The states or the transitions of `arrays`, as records that are made when they are first asked for."""

    def __init__(self, arrays: ModelArrays, length: int, make: Callable[[int], Record]) -> None:
        self.arrays, self._length, self._make = arrays, length, make

    @cached_property
    def _made(self) -> list[Record | None]:
        return [None] * self._length

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Record]:
        return map(self.__getitem__, range(self._length))

    @overload
    def __getitem__(self, index: int) -> Record: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Record]: ...

    def __getitem__(self, index: int | slice) -> Record | Sequence[Record]:
        if isinstance(index, slice):
            return [self[position] for position in range(self._length)[index]]
        record = self._made[index]
        if record is None:
            record = self._made[index] = self._make(int(index) % self._length)
        return record
