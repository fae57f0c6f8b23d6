"""A paper's equations as chains of sides, each with the words that lead to it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from derive.tex.tree import spelled
from derive.verify.meanings.sides import Side
from derive.verify.reading.indices import whole_value
from derive.verify.reading.symbols import PrintedSymbol, whole_symbol
from derive.verify.source.tree import Manuscript, PaperFormula, PaperSection

_EQUALITIES = ("=", "≡", "≈", "∼")
_DENOMINATORS = ("D", "Delta")
_MOST_INDEX_VALUES = 200


@dataclass(frozen=True, eq=False)
class EquationChain:
    """The `exact` sides of an equation, and the `rough` ones, which follow a ≈. `lead_in` are the words before it."""

    formula: PaperFormula
    exact: tuple[Side, ...]
    rough: tuple[Side, ...] = ()
    lead_in: str = ""

    @property
    def position(self) -> int:
        """Where it starts."""
        return self.formula.location.position

    @property
    def section(self) -> PaperSection:
        """The innermost section that holds it."""
        return self.formula.sentence.section

    @cached_property
    def head(self) -> Side:
        """The side that it is about: the first, unless only the last is a name, as in m_10 + m_12 = K_1."""
        first, last = self.exact[0], self.exact[-1]
        return last if last.symbol and not (first.symbol or first.label) else first

    @property
    def others(self) -> list[Side]:
        """The exact sides but the head."""
        return [side for side in self.exact if side is not self.head]

    @property
    def closed(self) -> list[Side]:
        """The other exact sides without a limit in the middle, which only names the method, as in A = lim ... = N/D."""
        return [side for side in self.others if not side.is_limit or side is self.exact[-1]]

    @property
    def has_limit(self) -> bool:
        """Whether it gives its head as a limit, as papers do with a measure."""
        return any(side.is_limit for side in self.others)

    @cached_property
    def mentions(self) -> tuple[PrintedSymbol, ...]:
        """The symbols that its formulas use."""
        sides = [*self.closed, *self.rough] if self.head.symbol else self.exact
        return tuple(symbol for side in sides for symbol in side.mentions)

    @property
    def is_quotient(self) -> bool:
        """Whether it gives its head through a denominator D or Δ, so that it is a result and no abbreviation."""
        is_denominator = self.head.symbol is not None and self.head.symbol.stem in _DENOMINATORS
        return not is_denominator and any(symbol.stem in _DENOMINATORS for symbol in self.mentions)

    def at_indices(self, values: Mapping[str, int]) -> EquationChain:
        """The equation for one value of each of some indices and sizes."""
        exact, rough = (tuple(side.at_indices(values) for side in sides) for sides in (self.exact, self.rough))
        return replace(self, exact=exact, rough=rough)

    def index_values(self, sizes: Mapping[str, int]) -> tuple[str, list[int]] | None:
        """The index that a condition such as i = 0, 1, ..., 4 lets run, with its values."""
        ranges = list(filter(None, (_index_range(condition, sizes) for condition in self.formula.conditions)))
        return ranges[0] if ranges and all(other == ranges[0] for other in ranges) else None


def _index_range(condition: PaperFormula, sizes: Mapping[str, int]) -> tuple[str, list[int]] | None:
    texts = [spelled(Side(member, member.text).row) for member in condition.members]
    if len(texts) == 3 and {"≤", "<"}.issuperset(condition.relations):
        first, last = (
            step if sign == "<" else "" for sign, step in zip(condition.relations, ("+1", "-1"), strict=True)
        )
        letter, listed = texts[1], [texts[0] + first, "…", texts[2] + last]
    elif condition.relations in (["="], ["∈"]):
        letter, listed = texts[0], texts[1].replace("⋯", "…").replace("…", ",…,").split(",")
    else:
        return None
    listed = list(filter(None, listed))
    numbers = [number for text in listed if (number := whole_value(text, sizes)) is not None]
    is_whole = len(numbers) + listed.count("…") == len(listed) and "…" not in listed[:1] + listed[-1:]
    if letter not in ("i", "j", "k", "n") or whole_symbol(letter) is None or not (numbers and is_whole):
        return None
    values = list(range(numbers[0], numbers[-1] + 1)) if "…" in listed else numbers
    return (letter, values) if 0 < len(values) <= _MOST_INDEX_VALUES else None


def chain_of(formula: PaperFormula, lead_in: str) -> EquationChain:
    """The first run of equalities in a formula, as p = x is in 0 < p = x < 1. Without one, its first member."""
    first = next((n for n, sign in enumerate(formula.relations) if sign in _EQUALITIES), 0)
    relations = list(takewhile(_EQUALITIES.__contains__, formula.relations[first:]))
    sides = [Side(member, member.text) for member in formula.members[first : first + len(relations) + 1]]
    exact = next((n + 1 for n, sign in enumerate(relations) if sign in ("≈", "∼")), len(sides))
    return EquationChain(formula, tuple(sides[:exact]), tuple(sides[exact:]), lead_in)


def lead_ins(
    manuscript: Manuscript, is_statement: Callable[[PaperFormula], bool]
) -> Iterator[tuple[PaperFormula, str]]:
    """Each formula of the running text with the words since the last statement, in its sentence or the one before.

    Words that end in "respectively" lead to each statement of the list that follows.
    """
    words, section = "", None
    for sentence in manuscript.sentences:
        has_own_words = sentence.section is not section
        words, section = "" if has_own_words else words, sentence.section
        for part in sentence.parts:
            if isinstance(part, PaperFormula):
                yield part, words
                if is_statement(part) and not words.endswith("respectively"):
                    words = ""
            elif words.endswith("respectively") and part.strip(" ,") != "and" and any(map(str.isalpha, part)):
                words, has_own_words = part.strip(), True
            elif any(map(str.isalpha, part)) and not words.endswith("respectively"):
                words = f"{words} {part.strip()}" if has_own_words else part.strip()
                has_own_words = True
