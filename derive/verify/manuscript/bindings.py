"""Which equations give measures, and which measure each of the paper's symbols stands for.

The paper's words decide. Where they do not, the symbol is the one measure for which its formula is right.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

from derive.verify.manuscript.arithmetic import tidy
from derive.verify.manuscript.equations import Equation
from derive.verify.manuscript.measures import AVAILABILITY, COUNT, LIFETIME, MONEY, TIME, kinds_in
from derive.verify.manuscript.mentions import left_side, mentioned, symbol_of
from derive.verify.manuscript.paper import Binding, Paper
from derive.verify.manuscript.sorting import Chain
from derive.verify.reading.symbols import PrintedSymbol

_BY_LETTER = {"A": AVAILABILITY, "B": TIME, "V": COUNT}
_SCRIPTED = r"[A-Z](?:\s*[_^]\s*(?:\{[^{}]*\}|\w+|\*)|')*(?:\s*\(\s*0\s*\))?"
_QUOTIENT = re.compile(
    rf"\\[dt]?frac\s*\{{\s*{_SCRIPTED}\s*\}}\s*\{{\s*{_SCRIPTED}\s*\}}|{_SCRIPTED}\s*/\s*{_SCRIPTED}"
)
_ANNOUNCING = re.compile(r"\b(?:is|equals|becomes|given by|(?:given|obtained) as)(?: then)?\W*\Z")
_OF_A_PART = re.compile(r"\b(?:where|numerator|denominator|in state|cycle|per period)\b")
Trial = Callable[[Chain, str], bool]


def long_run(symbol: PrintedSymbol) -> PrintedSymbol:
    """The symbol without the marks that papers put on a measure in one place and not in another."""
    return symbol._replace(superscript=symbol.superscript.replace("*", ""), argument="", accent="")


def contexts(paper: Paper, chain: Chain) -> list[tuple[str, str]]:
    """The words that may say what the equation gives, nearest first, each with what they are."""
    start = chain.equation.start
    found = [(chain.head.side.label, "its label"), (paper.outline.lead_in(start), "the sentence before it")]
    titles = [heading.title for heading in paper.outline.enclosing(start)]
    return [*found, *((title, "the heading") for title in titles if len(kinds_in(title)) < 2)]


def kind_of(paper: Paper, chain: Chain) -> str | None:
    """The kind of measure that the words around the equation speak of."""
    return next((kinds[-1] for words, _ in contexts(paper, chain) if (kinds := kinds_in(words))), None)


@dataclass
class _Candidate:
    """An equation that may give a measure. One that `is_sure` does, whichever it is."""

    chain: Chain
    kind: str | None
    is_sure: bool

    @property
    def symbol(self) -> PrintedSymbol | None:
        symbol = self.chain.head.side.symbol
        return symbol and long_run(symbol)


class Binder:
    """`unused` are the equations whose symbol no other formula uses, apart from a profit. `holds` tries a measure."""

    def __init__(self, paper: Paper, chains: Sequence[Chain], unused: Container[Equation], holds: Trial) -> None:
        self.paper, self.chains, self.unused, self.holds = paper, chains, unused, holds
        money = [chain for chain in chains if kind_of(paper, chain) == MONEY]
        self.priced = {long_run(x) for chain in money for x in mentioned(chain.members[-1].piece.text)}
        self.candidates = list(filter(None, map(self._candidate, chains)))

    def bind(self, described: Sequence[tuple[Equation, str]]) -> list[Chain]:
        """Give each chain its measure, and return those that surely give one which cannot be told."""
        paper, untold = self.paper, []
        for name, source in paper.hints.definitions.items():
            if (symbol := symbol_of(name)) and source.text in paper.model.measures:
                paper.bindings[long_run(symbol)] = Binding(name, source.text, "", 0)
        for candidate in self.candidates:
            chain, symbol = candidate.chain, candidate.symbol
            measure, why = self._measure(candidate)
            if measure and (candidate.is_sure or self.holds(chain, measure)):
                chain.measure = measure
                chain.note = f"{chain.head.side.text} is read as {measure}, from {why}" if why else ""
                if symbol:
                    name = re.sub(r"\*(?=\})|\^\*|\(\s*\\infty\s*\)", "", chain.head.side.text)
                    paper.bindings.setdefault(symbol, Binding(name, measure, why, chain.equation.start))
                for alias in chain.members[1:-1]:  # The T_0 in "MTSF = T_0 = N/D".
                    if alias.side.symbol and not alias.side.symbol.argument and alias.kind != "kernel":
                        binding = Binding(alias.side.text, measure, why, chain.equation.start)
                        paper.bindings.setdefault(long_run(alias.side.symbol), binding)
            elif candidate.is_sure:
                untold.append(chain)
        # A symbol that is given again, as a number or for a particular case, needs no words the second time.
        for chain in (chain for chain in self.chains if not chain.measure and chain.equation in self.unused):
            symbol = chain.head.side.symbol
            known = paper.bindings.get(long_run(symbol)) if symbol and not symbol.argument else None
            if known and known.offset < chain.equation.start and chain not in untold:
                chain.measure = known.measure
        for equation, words in described:
            side = left_side(equation.members[0].text)
            is_free = side.symbol and side.symbol.name not in paper.cases.parameters
            if side.symbol and is_free and (measure := paper.measures.titled(words)):
                binding = Binding(side.text, measure, "its description", equation.start)
                paper.bindings.setdefault(long_run(side.symbol), binding)
        return untold

    def _candidate(self, chain: Chain) -> _Candidate | None:
        head, symbol = chain.head, chain.head.side.symbol
        if (symbol and symbol.argument not in ("", "infty", "∞")) or head.kind in ("parameter", "law", "number"):
            return None
        if head.kind == "kernel" and not (
            symbol and symbol.stem in "VWM" and symbol.subscript == "0" or head.side.label
        ):
            return None
        near = [kinds_in(words) for words, _ in contexts(self.paper, chain)[:2]]
        kind = kind_of(self.paper, chain) or _BY_LETTER.get(symbol.stem if symbol else "")
        has_limit = any(member.is_limit for member in chain.members)
        is_quotient = any(_QUOTIENT.fullmatch(tidy(member.piece.text)) for member in chain.members)
        given = self.paper.hints.definitions.get(head.side.text)
        if (
            any(member.kind == "measure" for member in chain.members[:-1] + [head])
            or near[0]
            or (has_limit and kind)
            or (given and given.text in self.paper.model.measures)
        ):
            return _Candidate(chain, kind, True)
        is_part = symbol and symbol.stem in ("N", "D") and symbol.subscript not in ("0", "10")
        if is_quotient and kind and not is_part and (near[1] or chain.equation in self.unused):
            return _Candidate(chain, kind, True)
        if symbol and kind and not is_part and head.kind != "kernel" and self._is_announced(chain):
            return _Candidate(chain, kind, True)
        if not symbol or not kind or chain.equation not in self.unused or head.kind == "kernel" or is_part:
            return None
        # An abbreviation that nothing uses may stand in a measure's section, so the section alone is not enough.
        is_first = not any(
            self.paper.outline.section(other.equation.start) == self.paper.outline.section(chain.equation.start)
            and other.head.kind in ("own", "measure")
            for other in self.chains[: self.chains.index(chain)]
        )
        is_number = chain.members[-1].kind == "number"
        return _Candidate(
            chain, kind, not is_number and (long_run(symbol) in self.priced or (is_first and bool(near[1])))
        )

    def _is_announced(self, chain: Chain) -> bool:
        """Whether the words just before the equation are such as "the availability equals"."""
        outline, start = self.paper.outline, chain.equation.start
        ends = [maths.after for maths in outline.maths if maths.after <= start]
        ends += [other.equation.end for other in self.chains if other.equation.end <= start]
        words = outline.words(max([0, start - 200, *ends]), start).rpartition(". ")[2]
        return bool(kinds_in(words) and _ANNOUNCING.search(words) and not _OF_A_PART.search(words))

    def _measure(self, candidate: _Candidate) -> tuple[str | None, str]:
        """The candidate's measure, and from what it is known; that is empty if there can be no doubt."""
        paper, chain, kind = self.paper, candidate.chain, candidate.kind
        label = chain.head.side.label
        given = paper.bindings.get(candidate.symbol._replace(subscript="i")) if candidate.symbol else None
        if given:
            return given.measure, ""
        if candidate.symbol in paper.bindings and not paper.bindings[candidate.symbol].why:
            return paper.bindings[candidate.symbol].measure, ""
        if label and (measure := paper.measures.titled(label)):
            return measure, ""
        if candidate.symbol in paper.bindings:
            return paper.bindings[candidate.symbol].measure, paper.bindings[candidate.symbol].why
        usual = next((member.measure for member in [chain.head, *chain.members[:-1]] if member.measure), None)
        if usual and (paper.measures.kinds.get(usual) not in (TIME, COUNT) or kind is None):
            return usual, ""
        options = paper.measures.of_kind(kind) if kind else list(paper.model.measures)
        if kind in (LIFETIME, AVAILABILITY):
            return options[0], next((what for words, what in contexts(paper, chain) if kinds_in(words)), "its letter")
        named = [(paper.measures.matches(kind, words), what) for words, what in contexts(paper, chain) if kind]
        if found := next(((names[0], what) for names, what in named if len(names) == 1), None):
            return found[0], found[1] * (found[0] != usual)
        right = [measure for measure in options if self.holds(chain, measure)]
        if len(right) == 1 or usual in right:
            return (usual, "") if usual in right else (right[0], "the fact that its formula is right for that")
        rivals = [other for other in self.candidates if other.kind == kind and other.is_sure]
        symbols = list(dict.fromkeys(other.symbol for other in rivals))
        if len(options) == len(symbols) == 1 and (kind in (TIME, MONEY) or candidate.symbol in self.priced):
            return options[0], f"its being the model's only {kind}"
        # "B^1 and B^2, under repair and maintenance respectively"
        section = paper.outline.section(chain.equation.start)
        here = list(dict.fromkeys(x.symbol for x in rivals if paper.outline.section(x.chain.equation.start) == section))
        for names, what in named:
            if len(names) == len(here) > 1 and candidate.symbol in here:
                return names[here.index(candidate.symbol)], f"the order of the words in {what}"
        return None, ""
