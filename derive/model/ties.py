"""Fixed delays that end at the same instant.

They fire one after another, with no time between. One that an earlier firing stops or restarts does not fire. The
model's `ties` gives the order, and is needed only where different orders have different outcomes.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

from derive.algebra.fingerprint import same
from derive.algebra.node import ONE, ZERO, Node
from derive.algebra.walk import ordered
from derive.errors import DeriveError, quoted
from derive.laws import Distribution
from derive.laws.deterministic import Deterministic
from derive.laws.mixture import Mixture
from derive.model.records import CheckedModel
from derive.model.rewards import Reward
from derive.model.states import Transition
from derive.wording import listed

_HAIR = Fraction(1, 10**12)  # Far enough apart for the quadratures to tell two delays from one another.
_MOST_COMPANY = 4  # With more fixed delays beside a pair, there are too many ways to tie to try them all.


class _Outcome(NamedTuple):
    """All that a run of firings leaves behind.

    That is the state, the timers that kept their age throughout, the counted tags that were met, and those that were
    met up to a failure if there was one.
    """

    state: int
    aged: frozenset[str]
    counted: tuple[str, ...]
    counted_at_failure: tuple[str, ...] | None


class Rivals(NamedTuple):
    """Two timers with fixed delays that run side by side. They tie where one of the `gaps` between those delays is 0.

    They `begin_together` if some state is only ever entered with both fresh. `open_in` is a state in which nothing
    settles their order, and None if there is no such state.
    """

    timers: tuple[str, str]
    gaps: tuple[Node, ...]
    begin_together: bool
    open_in: int | None

    @property
    def is_open(self) -> bool:
        """Whether their order matters in some state, and the model gives none."""
        return self.open_in is not None


def firing_order(model: CheckedModel) -> list[str]:
    """Every timer, in an order that is right for each tie that the model settles."""
    return [*model.ties, *(timer for timer in model.timers if timer not in model.ties)]


def first_to_fire(model: CheckedModel, state: int, due: Collection[str]) -> str:
    """Which of the timers that are due together in a state fires first. Refuses a tie that the model leaves open."""
    timers = [timer for timer in firing_order(model) if timer in due]
    if len(timers) > 1 and not is_settled(model, state, frozenset(timers)):
        raise DeriveError(open_tie_message(model, state, timers), model.states[state].place)
    return timers[0]


def open_tie_message(model: CheckedModel, state: int, timers: Collection[str]) -> str:
    """The words that refuse a tie whose order matters."""
    return (
        f"the fixed delays {listed(map(quoted, timers))} must not tie in {model.state_words(state)}, where their order"
        f" matters, unless a line such as 'ties: [{', '.join(timers)}]' says which fires first"
    )


@lru_cache(maxsize=8)
def rivals(model: CheckedModel) -> list[Rivals]:
    """Each pair of timers with fixed delays that run in one state."""
    delays = {name: [time for _, time in law.atoms] for name, law in model.shapes.items() if law.atoms}
    if len(delays) < 2:
        return []
    aged = {(move.target, timer) for move in model.transitions for timer in model.kept(move)}
    together: dict[tuple[str, str], list[int]] = {}
    for state in sorted(model.reachable):
        for pair in combinations([timer for timer in model.running[state] if timer in delays], 2):
            together.setdefault(pair, []).append(state)

    def is_open(pair: tuple[str, str], state: int) -> bool:
        others = [timer for timer in model.running[state] if timer in delays and timer not in pair]
        if len(others) > _MOST_COMPANY:
            return not set(model.ties) >= {*pair, *others}
        companies = (company for count in range(len(others) + 1) for company in combinations(others, count))
        return not all(is_settled(model, state, frozenset([*pair, *company])) for company in companies)

    found = []
    for (one, other), states in together.items():
        gaps = tuple(first - second for first, second in product(delays[one], delays[other]))
        begin_together = any((state, one) not in aged and (state, other) not in aged for state in states)
        open_in = next((state for state in states if is_open((one, other), state)), None)
        found.append(Rivals((one, other), gaps, begin_together, open_in))
    return found


def laws_without_ties(model: CheckedModel) -> Mapping[str, Distribution]:
    """The declared laws, with each fixed delay whose ties are settled a hair longer than those that fire before it.

    That is how a kernel keeps to their order. It begins all its timers anew in each period, so the hairs never add up.
    A tie that is left open must stay a tie, so that the kernel refuses it, unless the model's checks exclude it.
    """
    unchecked = {timer for pair in rivals(model) if pair.is_open and not pair.begin_together for timer in pair.timers}
    tying = {timer for pair in rivals(model) if not pair.is_open for timer in pair.timers}
    if tying & unchecked:
        return model.shapes
    ranks = {timer: rank for rank, timer in enumerate(timer for timer in firing_order(model) if timer in tying)}
    return {name: _stretched(law, 1 + _HAIR * ranks.get(name, 0)) for name, law in model.shapes.items()}


def _stretched(law: Distribution, factor: Fraction) -> Distribution:
    """The law with its fixed delays multiplied by a factor."""
    if factor == 1 or not law.atoms:
        return law
    if isinstance(law, Deterministic):
        return law.map(lambda delay: delay * factor)
    components = law.components()
    if len(components) == 1:  # A sum of fixed delays.
        return Deterministic((law.atoms[0][1] * factor,))
    return Mixture.of([_stretched(part, factor) for _, part in components], [weight for weight, _ in components])


@lru_cache(maxsize=1 << 12)
def is_settled(model: CheckedModel, state: int, due: frozenset[str]) -> bool:
    """Whether every order of firing that `ties` allows has the same outcomes, with the same chances."""
    before = _Outcome(state, frozenset(model.running[state]), (), () if model.states[state].failed else None)
    return _Orders(model).outcomes(before, due) is not None


class _Orders:
    """Follows the timers that are due through every order in which they may fire."""

    def __init__(self, model: CheckedModel) -> None:
        self.model = model
        terms = [node.data for node in ordered(measure.value for measure in model.measures.values())]
        self.counted_tags = {term.tag for term in terms if isinstance(term, Reward) and term.is_count}
        self._known: dict[tuple[_Outcome, frozenset[str]], dict[_Outcome, Node] | None] = {}

    def outcomes(self, before: _Outcome, due: frozenset[str]) -> dict[_Outcome, Node] | None:
        """The chance of each outcome once the due timers have fired, or None if that depends on their order."""
        if not due:
            return {before: ONE}
        if (before, due) not in self._known:
            ranked = [timer for timer in self.model.ties if timer in due]
            first, *others = (self._starting_with(timer, before, due) for timer in sorted(due - set(ranked[1:])))
            agree = first is not None and all(other is not None and _are_alike(first, other) for other in others)
            self._known[before, due] = first if agree else None
        return self._known[before, due]

    def _starting_with(self, timer: str, before: _Outcome, due: frozenset[str]) -> dict[_Outcome, Node] | None:
        found: dict[_Outcome, Node] = {}
        for move in self.model.leaving[before.state]:
            if move.timer != timer or not move.prob:
                continue
            after = self._after(move, before)
            if (later := self.outcomes(after, due & after.aged - {timer})) is None:
                return None
            for outcome, chance in later.items():
                found[outcome] = found.get(outcome, ZERO) + self.model.resolve(move.prob) * chance
        return found

    def _after(self, move: Transition, before: _Outcome) -> _Outcome:
        counted = tuple(sorted([*before.counted, *self.counted_tags.intersection(move.tags)]))
        at_failure = before.counted_at_failure
        if at_failure is None and self.model.states[move.target].failed:
            at_failure = counted
        return _Outcome(move.target, before.aged.intersection(self.model.kept(move)), counted, at_failure)


def _are_alike(one: dict[_Outcome, Node], other: dict[_Outcome, Node]) -> bool:
    return all(same(one.get(outcome, ZERO), other.get(outcome, ZERO)) for outcome in one.keys() | other.keys())
