"""The choices that make up one reading of a claim, and the search through all the readings.

Whatever can be read in two ways asks for a choice while the formula is evaluated, and leaves a note on it.
The same key gets the same answer throughout a claim.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar, cast

from derive.algebra.node import Node
from derive.model.rewards import Reward

Option = TypeVar("Option")
MOST_READINGS = 48  # They are tried in order of how few choices depart from the likeliest.


@dataclass
class Choices:
    """One reading. `given` fixes some choices, and the rest take their likeliest option.

    `context` is the measure that the claim is about, which tells whose W_i is meant.
    `delays` are the fixed timers that a printed time, such as the T in F(T), was taken for.
    """

    given: Mapping[Hashable, object] = field(default_factory=dict)
    context: Reward | None = None
    offered: dict[Hashable, Sequence[object]] = field(default_factory=dict)
    taken: dict[Hashable, object] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    delays: set[str] = field(default_factory=set)
    has_phases: bool = False  # Whether a symbol names a phase, which only the declared laws have.

    def choose(self, key: Hashable, options: Sequence[Option]) -> Option:
        """The option that this reading takes. The likeliest stands first."""
        if key not in self.taken:
            self.offered[key] = options
            self.taken[key] = self.given.get(key, options[0])
        return cast(Option, self.taken[key])

    def note(self, text: str) -> None:
        """Tell the user how something was read."""
        if text and text not in self.notes:
            self.notes.append(text)

    def again(self) -> Choices:
        """The same reading, for another text."""
        return Choices({**self.given, **self.taken}, self.context)


Constant = Callable[[Choices], Node]
Function = Callable[[Choices, Node], Node]


def readings() -> Iterator[Choices]:
    """Every reading. Each must be used before the next is asked for, since use shows what there is to choose."""
    queue: deque[dict[Hashable, object]] = deque([{}])
    for _ in range(MOST_READINGS):
        if not queue:
            return
        choices = Choices(queue.popleft())
        yield choices
        settled = dict(choices.given)
        for key, options in choices.offered.items():
            if key not in settled:
                queue.extend({**settled, key: option} for option in options[1:])
                settled[key] = options[0]
