"""Measures that speak of variables, such as mean(broken), total(broken) or time(broken > 1), written in tags alone.

The states in which an expression has one value get a tag, so that its mean is a sum of values times shares of time.
No solver then needs to know of variables.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Container, Mapping
from fractions import Fraction

import numpy as np

from derive.algebra.fingerprint import fingerprint
from derive.algebra.node import ONE, Node, lift, number
from derive.errors import DeriveError, Place, unknown
from derive.model import names
from derive.model.arrays import Indices, Mask
from derive.model.declarations import state_key
from derive.model.expressions import closing_bracket
from derive.model.laws import split_outside_brackets
from derive.model.rewards import KINDS
from derive.model.rules.exploration import Explored, naming_the_state
from derive.model.rules.space import Columns, Space, StateTable
from derive.model.writing import written

_TERM = re.compile(r"(?<![^\W\d])(mean|total|time|count|total_time|total_count)\s*\(", re.IGNORECASE)
_FEW_VALUES = 16  # With more, a tag for each binary digit of the values takes fewer tags.
_LONGEST_STEM = 30  # Characters of an expression that still make a readable tag.


def in_each_state(space: Space, node: Node, columns: Columns, what: str, place: Place) -> Mask:
    """Whether a bound condition holds in each state."""
    condition = space.condition(node)
    try:
        return condition.many(columns)
    except DeriveError:
        _name_the_state(space, condition.one, columns, what, place)
        raise


def _name_the_state(
    space: Space, one: Callable[[list[int]], object], columns: Columns, what: str, place: Place
) -> None:
    for state in columns.T.tolist():
        with naming_the_state(space, state, what, place):
            one(state)


class Tagging:
    """The tags of an explored graph. Spelling out a measure adds to them.

    `state_tags` has a mask over the states for each tag, and `added` one over the transitions for each new tag.
    """

    def __init__(
        self, space: Space, graph: Explored, state_tags: Mapping[str, Mask], rule_tags: Container[str], failed: Mask
    ) -> None:
        self.state_tags = dict(state_tags)
        self.added: dict[str, Mask] = {}
        self._space, self._graph, self._rule_tags, self._failed = space, graph, rule_tags, failed

    def spell_out(self, text: str, read: Callable[[str], Node], declared: Container[str], place: Place) -> str:
        """The text of a measure in tags alone. `read` gives a bound expression; a `declared` name is no term."""
        pieces, done = [], 0
        for match in _TERM.finditer(text):
            term, end = match[1].lower(), closing_bracket(text, match.end())
            if match.start() >= done and end is not None and (term in ("time", "count") or match[1] not in declared):
                if term == "total" and "total_time" in declared:
                    raise DeriveError("total() stands for total_time(), which is a name of your own here; rename that")
                pieces += [text[done : match.start()], self._term(term, text[match.end() : end], read, place)]
                done = end + 1
        return "".join(pieces) + text[done:]

    def _term(self, term: str, argument: str, read: Callable[[str], Node], place: Place) -> str:
        if term == "total":  # It ends on entering a failed state, so the expression need have no value there.
            working = np.flatnonzero(~self._failed)
            parts = self._parts(read(argument), self._graph.columns[:, working], argument, place)
            return self._sum("total_time", _among(parts, working, len(self._failed)), self.state_tags)
        if term == "mean":
            parts = self._parts(read(argument), self._graph.columns, argument, place)
            return self._sum("time", parts, self.state_tags)
        if KINDS[term].argument == "transition tag":
            tag, *amounts = split_outside_brackets(argument)
            if len(amounts) != 1 or state_key(tag) not in self._rule_tags:
                return f"{term}({argument if len(amounts) != 1 else tag})"  # The reader of measures judges it.
            tagged = np.array([state_key(tag) in move.rule.effects.tags for move in self._graph.moves], bool)
            chosen = np.flatnonzero(tagged[self._graph.move])
            columns = self._graph.columns[:, self._graph.source[chosen]]
            parts = self._parts(read(amounts[0]), columns, f"{tag.strip()} with {amounts[0].strip()}", place)
            return self._sum(term, _among(parts, chosen, len(self._graph.move)), self.added)
        tag = state_key(argument.strip().strip("'\""))
        is_built_in = tag.lower() in ("up", "down")
        if tag in self.state_tags:
            return f"{term}({argument})"
        try:
            condition = read(argument)
        except DeriveError:
            if is_built_in:
                return f"{term}({argument})"
            if tag.isidentifier():
                raise DeriveError(unknown("state tag", tag, self.state_tags)) from None
            raise
        if is_built_in:
            raise DeriveError(
                f"{term}({tag}) could mean the states in which the system is {tag.lower()}, or the model's own '{tag}';"
                f" declare a tag for the one that you mean, or write a comparison such as {tag} > 0"
            )
        mask = in_each_state(self._space, condition, self._graph.columns, f"{term}()", place)
        return self._sum(term, [(ONE, _stem(argument), mask)], self.state_tags)

    def _parts(self, node: Node, columns: Columns, text: str, place: Place) -> list[tuple[Node, str, Mask]]:
        """An expression as a sum of values, each of which counts in some states: with a name for each set of states."""
        table = StateTable(self._space, [node], lift)
        try:
            numbers = table.many(columns)
        except DeriveError:
            _name_the_state(self._space, table.one, columns, "its term", place)
            raise
        groups: dict[int, list[int]] = {}
        for index, value in enumerate(table.results):
            if value:
                groups.setdefault(fingerprint(value), []).append(index)
        parts = [(table.results[group[0]], group) for group in groups.values()]
        if [value for value, _ in parts] == [ONE]:  # A condition needs no value in its name.
            return [(ONE, _stem(text), np.isin(numbers, parts[0][1]))]
        if len(parts) > _FEW_VALUES and all(value.op == "number" for value in table.results):
            digits = _binary_digits([value.data for value in table.results])
            if len(digits) < len(parts):
                return [(x, f"{_stem(text)} has {_stem(written(x))}", np.isin(numbers, group)) for x, group in digits]
        return [(x, f"{_stem(text)} = {_stem(written(x))}", np.isin(numbers, group)) for x, group in parts]

    def _sum(self, term: str, parts: list[tuple[Node, str, Mask]], tags: dict[str, Mask]) -> str:
        terms = []
        for value, tag, mask in parts:
            while (
                tag in self._rule_tags
                or tag.lower() in ("up", "down")
                or not np.array_equal(tags.setdefault(tag, mask), mask)
            ):
                tag = names.unused(tag, [tag])
            terms.append(f"{term}({tag})" if value is ONE else f"({written(value)})*{term}({tag})")
        return f"({' + '.join(terms) or 0})"


def _among(parts: list[tuple[Node, str, Mask]], chosen: Indices, size: int) -> list[tuple[Node, str, Mask]]:
    """Parts whose masks run over the chosen positions, with masks over all the positions."""
    return [(value, name, np.isin(np.arange(size), chosen[mask])) for value, name, mask in parts]


def _binary_digits(values: list[Fraction]) -> list[tuple[Node, list[int]]]:
    """Each power of two, times a unit and with either sign, and the positions of the values that hold it."""
    denominator = math.lcm(*(value.denominator for value in values))
    unit = Fraction(math.gcd(*(int(value * denominator) for value in values)), denominator)
    digits: dict[int, list[int]] = {}
    for index, multiple in enumerate(int(value / unit) for value in values):
        for place in range(multiple.bit_length()):
            if abs(multiple) >> place & 1:
                digits.setdefault((1 if multiple > 0 else -1) << place, []).append(index)
    return [(number(digit * unit), group) for digit, group in sorted(digits.items())]


def _stem(text: str) -> str:
    """A text as the start of a tag, which can hold neither round brackets nor commas."""
    stem = state_key(re.sub(r"[^\w\s<>=!+\-*/.\[\]]", " ", text.replace("(", "[").replace(")", "]")))
    return stem if len(stem) <= _LONGEST_STEM else f"{stem[:_LONGEST_STEM].strip()}..."
