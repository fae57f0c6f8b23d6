"""The terms that measures are built from: how each is written, over what horizon it runs, and what it earns.

Every term is a reward in the sense of Markov reward processes. It earns at rate 1 in some states, or 1 at some
transitions, and is either averaged over the long run or added up until the first failure.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from derive.errors import DeriveError, quoted, unknown
from derive.model.states import State

HIGHEST_MOMENT = 10  # The work grows with the square of the order, and papers stop at the fourth.


class TermKind(NamedTuple):
    """One kind of term: it `earns` the time in some states, a count of transitions, or a moment of the time to failure.

    `words` describes it, with {} for its argument. `letter` is the field's letter for the measure, as B in B_i(t), and
    `gain_letter` is that for what one period earns, as W in W_i(t).
    """

    earns: Literal["time", "count", "moment"]
    argument: Literal["state", "state tag", "transition tag", "order"] | None
    until_failure: bool
    letter: str
    gain_letter: str
    words: str


KINDS = {
    "time": TermKind("time", "state tag", False, "B", "W", "long-run share of time {}"),
    "probability": TermKind("time", "state", False, "B", "W", "long-run probability of being {}"),
    "count": TermKind("count", "transition tag", False, "E", "V", "long-run number of {} per unit of time"),
    "mtsf": TermKind("moment", None, True, "R", "Z", "mean time to system failure"),
    "moment": TermKind("moment", "order", True, "R", "Z", "moment of order {} of the time to system failure"),
    "total_time": TermKind("time", "state tag", True, "B", "W", "expected time {} until the first failure"),
    "total_count": TermKind("count", "transition tag", True, "E", "V", "expected number of {} until the first failure"),
}
TERMS = tuple(name for name, kind in KINDS.items() if kind.argument)  # Those written as a call, such as time(busy).


class Reward(NamedTuple):
    """One term of a measure. A time with no tag is up time, and `outside` takes the other states instead.

    `order` is k in moment(k), and 1 for every other kind. The probability of one state has that state's name as its
    `tag`, and its position in the model as `state`.
    """

    kind: str
    tag: str = ""
    outside: bool = False
    order: int = 1
    state: int | None = None

    @property
    def until_failure(self) -> bool:
        """Whether the term ends at the first failure. If not, it is an average over the long run."""
        return KINDS[self.kind].until_failure

    @property
    def is_time(self) -> bool:
        """Whether it is the time in some states: time(tag), probability(state) or total_time(tag)."""
        return KINDS[self.kind].earns == "time"

    @property
    def is_count(self) -> bool:
        """Whether it counts transitions: count(tag) or total_count(tag)."""
        return KINDS[self.kind].earns == "count"

    @property
    def is_moment(self) -> bool:
        """Whether it is E[T^order] of the time T to the first failure. The MTSF is the one of order 1."""
        return KINDS[self.kind].earns == "moment"

    def covers(self, state: State) -> bool:
        """Whether time in the state counts. A moment counts all the time up to the failure, where it stops."""
        if self.state is not None:
            return (state.name == self.tag) != self.outside
        if self.is_time:
            return (self.tag in state.tags if self.tag else state.up) != self.outside
        return self.covers_all

    @property
    def covers_all(self) -> bool:
        """For a term that picks no states: whether all time counts, as for a moment, or none, as for a count."""
        if not (self.is_moment or self.is_count):
            raise ValueError(f"what a term of the kind '{self.kind}' earns is not defined")
        return self.is_moment

    def counts(self, tags: Collection[str]) -> bool:
        """Whether a transition with these tags counts. Until failure, the one that fails the system counts too."""
        return self.is_count and self.tag in tags

    @property
    def complement(self) -> Reward | None:
        """The term that equals 1 minus this one, if there is one. It keeps its digits when it is tiny."""
        return self._replace(outside=not self.outside) if self.is_time and not self.until_failure else None

    @property
    def text(self) -> str:
        """The term as a model file writes it."""
        if self.is_moment:
            return "mtsf" if self == MTSF else f"moment({self.order})"
        if not self.tag:
            return "availability" if self == UP else f"{self.kind}({'down' if self.outside else 'up'})"
        return f"{'1 - ' if self.outside else ''}{self.kind}({self.tag})"

    @property
    def words(self) -> str:
        """The term in plain words, in lower case. It holds the user's tag, so a writer must escape it."""
        if self == UP:
            return "availability"
        if self.is_time:
            states = f"the states tagged {self.tag}" if self.tag else "the up states"
            states = states if self.state is None else f"the state {self.tag}"
            return KINDS[self.kind].words.format(f"{'outside' if self.outside else 'in'} {states}")
        return KINDS[self.kind].words.format(f"transitions tagged {self.tag}" if self.is_count else self.order)

    @property
    def letter(self) -> str:
        """The field's letter for the measure: R, A, B or E."""
        return "A" if self == UP else KINDS[self.kind].letter

    @property
    def gain_letter(self) -> str:
        """The field's letter for what one period earns: Z, M, W or V."""
        return "M" if self == UP else KINDS[self.kind].gain_letter


MTSF = Reward("mtsf")
UP = Reward("time")
DOWN = Reward("time", outside=True)


def moment(order: int) -> Reward:
    """E[T^order] of the time to the first failure."""
    return MTSF if order == 1 else Reward("moment", order=order)


def probability(states: Sequence[State], position: int) -> Reward:
    """The long-run probability of the state at this position."""
    return Reward("probability", states[position].name, state=position)


def read_term(name: str, argument: str, state_tags: Collection[str], transition_tags: Collection[str]) -> Reward:
    """The term written as `name(argument)`, unless that is a state. A declared tag wins over up and down."""
    takes = KINDS[name].argument
    if takes == "order":
        if argument not in map(str, range(1, HIGHEST_MOMENT + 1)):
            raise DeriveError(f"moment(k) needs a whole number from 1 to {HIGHEST_MOMENT}, not {quoted(argument)}")
        return moment(int(argument))
    tags = state_tags if takes == "state tag" else transition_tags
    if argument in tags:
        return Reward(name, argument)
    if takes == "state tag" and argument.lower() in ("up", "down"):
        return Reward(name, outside=argument.lower() == "down")
    raise DeriveError(unknown(str(takes), argument, tags))
