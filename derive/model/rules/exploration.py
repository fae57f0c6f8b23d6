"""The states that rules lead to, found breadth first: a wide frontier in NumPy, a narrow one state by state."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from derive import limits, progress
from derive.algebra.node import Node, lift, whole_number
from derive.errors import DeriveError, Place, Problem
from derive.model.arrays import Indices, Mask
from derive.model.declarations import Effects
from derive.model.rules.space import Columns, Space, StateTable, Wholes
from derive.model.rules.values import Exact, Valuation, operation

_NARROW = 24  # Below this many states, the fixed cost of each NumPy call outweighs its speed.


@dataclass(frozen=True)
class Rule:
    """A rule whose expressions are bound to a space. `changes` has the new value of variables, by position.

    With neither a rate nor a timer it leads out of instant states.
    """

    name: str
    when: Node
    changes: Mapping[int, Node]
    rate: Node | None
    timer: str | None
    prob: Node
    effects: Effects
    place: Place


class RuleMove(NamedTuple):
    """A rule with the rate and the prob that it has in some states."""

    rule: Rule
    rate: Node | None
    prob: Node


@dataclass(frozen=True, eq=False)
class Explored:
    """The states in the order found, and the transitions in the order of their sources, each with one of `moves`."""

    columns: Columns
    source: Indices
    target: Indices
    move: Indices
    moves: Sequence[RuleMove]


@contextmanager
def naming_the_state(space: Space, state: Valuation, what: str, place: Place) -> Iterator[None]:
    """Say of an error in the block where it stands in the file, and in which state it happens."""
    try:
        yield
    except DeriveError as error:
        raise DeriveError(error.at(place, f"in {what}, in the state ({space.words(state)}): ")) from None


class _Step:
    """One rule at work. Its moves are numbered in a list that all rules share, and -1 is a move that has weight 0."""

    def __init__(self, space: Space, rule: Rule, moves: list[RuleMove]) -> None:
        self.space, self.rule, self.moves = space, rule, moves
        self.when = space.condition(rule.when)
        self.changes = [(row, space.variables[row], space.whole(value)) for row, value in rule.changes.items()]
        self.weights = StateTable(space, [rule.prob] if rule.rate is None else [rule.prob, rule.rate], self.numbered)

    def numbered(self, prob: Exact, rate: Exact | None = None) -> int:
        if not prob or (rate is not None and not rate):
            return -1
        self.moves.append(RuleMove(self.rule, None if rate is None else lift(rate), lift(prob)))
        return len(self.moves) - 1

    def one(self, state: Valuation, code: int) -> tuple[int, int] | None:
        """The code that the rule leads to from one state, and its move, if it applies there."""
        if not self.when.one(state) or (move := self.weights.results[self.weights.one(state)]) < 0:
            return None
        for row, variable, value in self.changes:
            if not variable.allows(new := value.one(state)):
                shown = "another value" if variable.words else int(new)
                raise DeriveError(f"it sets {variable.name} to {shown}, outside its range {variable.range}")
            code += (new - state[row]) * self.space.strides[row]
        return code, move

    def many(self, columns: Columns, codes: Wholes, chosen: Indices | None) -> tuple[Indices, Wholes, Indices]:
        """Among the chosen states or all: those in which the rule applies, the codes it leads to, and its moves."""
        if chosen is None:
            chosen = np.flatnonzero(self.when.many(columns))
        else:
            chosen = chosen[self.when.many(columns[:, chosen])]
        columns = columns[:, chosen]
        numbers = self.weights.many(columns)
        first = int(numbers.min(initial=len(self.weights.results)))
        moves = np.array(self.weights.results[first:], np.intp)[numbers - first]
        if not (live := moves >= 0).all():
            chosen, columns, moves = chosen[live], columns[:, live], moves[live]
        targets = codes[chosen]
        if len(chosen):
            for row, variable, value in self.changes:
                new = value.many(columns)
                extremes = np.unique(new).tolist() if variable.words else (new.min(), new.max())
                if not all(map(variable.allows, extremes)):
                    raise DeriveError(f"it sets {variable.name} outside its range")
                targets += (new - columns[row]).astype(codes.dtype) * self.space.strides[row]
        return chosen, targets, moves


class _Steps:
    """The rules of one kind of state. A rule that begins `x = 3 and` is tried only in the states where that holds."""

    def __init__(self, space: Space, steps: Sequence[_Step]) -> None:
        self.space, self.steps = space, steps
        self.everywhere: list[int] = []
        self.by_value: dict[int, dict[int, list[int]]] = {}
        for number, step in enumerate(steps):
            first = step.rule.when
            while operation(first) == "and":
                first = first.args[0]
            if operation(first) == "=" and first.args[0] in space.slots and whole_number(first.args[1]) is not None:
                values = self.by_value.setdefault(space.slots[first.args[0]], {})
                values.setdefault(int(first.args[1].data), []).append(number)
            else:
                self.everywhere.append(number)

    def one(self, state: Valuation, code: int) -> list[tuple[int, int]]:
        """The codes that one state leads to, each with its move."""
        numbers = self.everywhere + [n for row, values in self.by_value.items() for n in values.get(state[row], ())]
        found = []
        for step in map(self.steps.__getitem__, sorted(numbers)):
            try:
                if result := step.one(state, code):
                    found.append(result)
            except DeriveError:
                with naming_the_state(self.space, state, step.rule.name, step.rule.place):
                    raise
        return found

    def many(self, columns: Columns, codes: Wholes, chosen: Mask | None) -> Iterator[tuple[Indices, Wholes, Indices]]:
        """What each rule does in the chosen states, or in all."""
        among = dict.fromkeys(self.everywhere, None if chosen is None else np.flatnonzero(chosen))
        for row, values in self.by_value.items():
            for value in values.keys() & np.unique(columns[row]).tolist():
                matching = columns[row] == value
                among |= dict.fromkeys(values[value], np.flatnonzero(matching if chosen is None else matching & chosen))
        return (self.steps[number].many(columns, codes, among[number]) for number in sorted(among))


class Explorer:
    """Follows the rules from the starting states. In a state where `instant` holds, only the instant rules apply."""

    def __init__(self, space: Space, rules: Sequence[Rule], instant: Node | None, place: Place) -> None:
        self._space, self._place = space, place
        self._moves: list[RuleMove] = []
        steps = [_Step(space, rule, self._moves) for rule in rules]
        self._lasting = _Steps(space, [step for step in steps if step.rule.rate is not None or step.rule.timer])
        self._instant = _Steps(space, [step for step in steps if step.rule.rate is None and not step.rule.timer])
        self._is_instant = None if instant is None else space.condition(instant)
        self._numbers: dict[int, int] = {}  # Of each code that was found.
        self._codes: list[int] = []
        self._blocks: list[Indices] = []  # Transitions, in rows of sources, targets and moves.
        self._singles: list[tuple[int, int, int]] = []
        self._in_blocks = 0

    def explore(self, starts: Sequence[Valuation]) -> Explored:
        """The graph. The starting states come first, in their order."""
        for state in starts:
            self._number(self._space.code(state))
        done = 0
        while done < (found := len(self._codes)):
            if found - done < _NARROW:
                self._expand_each(done, found)
            else:
                self._expand_all(done, found)
            done = found
            self._require_within_limits()
        edges = np.concatenate([*self._blocks, np.array(self._singles, np.intp).reshape(-1, 3).T], axis=1)
        source, target, move = edges[:, np.argsort(edges[0], kind="stable")] if self._singles else edges
        columns = self._space.columns(np.array(self._codes, self._space.code_type))
        return Explored(columns, source, target, move, self._moves)

    def _number(self, code: int) -> int:
        number = self._numbers.setdefault(code, len(self._codes))
        if number == len(self._codes):
            self._codes.append(code)
        return number

    def _expand_each(self, first: int, last: int) -> None:
        for source in range(first, last):
            code = self._codes[source]
            state, steps = self._space.valuation(code), self._lasting
            if self._is_instant:
                with naming_the_state(self._space, state, "'instant'", self._place):
                    steps = self._instant if self._is_instant.one(state) else steps
            self._singles += [(source, self._number(target), move) for target, move in steps.one(state, code)]

    def _expand_all(self, first: int, last: int) -> None:
        progress.report(f"finding states: {last:,}")
        codes = np.array(self._codes[first:last], self._space.code_type)
        columns = self._space.columns(codes)
        try:
            instant = self._is_instant.many(columns) if self._is_instant else None
            results = list(self._lasting.many(columns, codes, None if instant is None else ~instant))
            results += self._instant.many(columns, codes, instant)
        except DeriveError:
            self._expand_each(first, last)  # It meets the same fault, and can name the state.
            return
        if not results:
            return
        source, target, move = (np.concatenate(part) for part in zip(*results, strict=True))
        order = np.argsort(source, kind="stable")
        distinct, earliest, group = np.unique(target[order], return_index=True, return_inverse=True)
        # New states are numbered in the order met, as they are state by state.
        met, numbers = np.argsort(earliest), np.empty(len(distinct), np.intp)
        numbers[met] = list(map(self._number, distinct[met].tolist()))
        self._blocks.append(np.array([source[order] + first, numbers[group], move[order]]))
        self._in_blocks += len(order)

    def _require_within_limits(self) -> None:
        for count, limit, what in (
            (len(self._codes), limits.RULE_STATES, "states"),
            (self._in_blocks + len(self._singles), limits.RULE_TRANSITIONS, "transitions"),
        ):
            if count > limit:
                last = self._space.words(self._space.valuation(self._codes[-1]))
                message = f"the rules lead past the limit of {limit:,} {what}; the last state found was ({last})"
                raise DeriveError([Problem(message, self._place)])
