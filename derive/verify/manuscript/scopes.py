"""Which definition a symbol has at each place. A paper may use N_1 first and define it afterwards, or twice."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from derive.verify.manuscript.equations import Equation
from derive.verify.manuscript.mentions import uses
from derive.verify.manuscript.outline import Outline
from derive.verify.manuscript.source import Piece
from derive.verify.reading.symbols import PrintedSymbol

_LOOKS_BACK = re.compile(r"\b(?:where|wherein|in which|with|here)\b[\s,:]*(?:we have|and)?[\s,:]*\Z", re.IGNORECASE)


@dataclass(eq=False)
class Definition:
    """An equation that gives one of the paper's own symbols a meaning. `name` is the symbol as printed."""

    symbol: PrintedSymbol
    name: str
    body: Piece
    equation: Equation

    @property
    def start(self) -> int:
        """Its offset in the manuscript."""
        return self.equation.start


class Scopes:
    """`users` are the equations that are no definitions but use one; each may be followed by a "where" of its own."""

    def __init__(self, outline: Outline, definitions: Sequence[Definition], users: Iterable[Equation]) -> None:
        self.outline = outline
        self.of: dict[PrintedSymbol, list[Definition]] = defaultdict(list)
        for definition in definitions:
            self.of[definition.symbol].append(definition)
        defining = {definition.equation for definition in definitions}
        using = [user for user in users if any(any(uses(member.text, self.of)) for member in user.members)]
        # A passage is some formulas and the definitions after them. It is `answered` if a "where" joins the two.
        self.passages, self.answered = [0], set()
        for before, after in pairwise(sorted(defining.union(using), key=lambda equation: equation.start)):
            is_turning = before in defining and after not in defining
            if is_turning or outline.section(before.start) != outline.section(after.start):
                self.passages.append(after.start)
            elif after in defining and before not in defining and self._looks_back(before, after):
                self.answered.add(len(self.passages))

    def _looks_back(self, user: Equation, definition: Equation) -> bool:
        between = self.outline.text[user.end : definition.start]
        words = re.sub(r"\\(?:begin|end|tag|label)\{[^{}]*\}|\\[A-Za-z]+|[^A-Za-z]+", " ", between)
        return bool(_LOOKS_BACK.search(words) or re.match(r"\s*where\b", words, re.IGNORECASE))

    def find(self, symbol: PrintedSymbol, offset: int, user: Equation | None = None) -> Definition | None:
        """The definition in force at the offset: that of its own "where", else the nearest in its section."""
        options = [option for option in self.of.get(symbol, ()) if option.equation is not user]
        earlier = [option for option in reversed(options) if option.start < offset]
        later = [option for option in options if option.start >= offset]
        passage, section = bisect_right(self.passages, offset), self.outline.section(offset)
        own = [option for option in options if bisect_right(self.passages, option.start) == passage]
        own.sort(key=lambda option: (option.start < offset, abs(option.start - offset)))
        near = [option for option in (*earlier, *later) if self.outline.section(option.start) == section]
        return next(iter([*own * (passage in self.answered), *near, *earlier, *later]), None)

    def direct(self, text: str, offset: int, user: Equation | None = None) -> list[Definition]:
        """The definitions that the text itself uses."""
        return list(filter(None, (self.find(symbol, offset, user) for symbol in uses(text, self.of))))

    def closure(self, definitions: Iterable[Definition]) -> list[Definition]:
        """These definitions, and those that they need."""
        found = dict.fromkeys(definitions)
        waiting = list(found)
        while waiting:
            outer = waiting.pop()
            new = [inner for inner in self.direct(outer.body.text, outer.start, outer.equation) if inner not in found]
            found |= dict.fromkeys(new)
            waiting += new
        return list(found)
