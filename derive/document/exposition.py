"""What the sections of one derivation share: its notation, and a record of the symbols that it has defined."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from sympy import Expr

from derive import progress
from derive.algebra.node import Node, is_symbol
from derive.algebra.symbol import IN_PLACE, Symbol
from derive.algebra.walk import ordered
from derive.document.blocks import Block, DeclaredName, EquationGroup, Inline, Paragraph, Reference, Text, listed
from derive.kernel.routes import route_of
from derive.kernel.supports import general_caveat
from derive.model.records import CheckedModel
from derive.notation.equations import Equation, equal
from derive.notation.forms import Forms
from derive.notation.repeats import name_repeats
from derive.notation.words import capitalised
from derive.solve.embedded import Notation, notation_of
from derive.solve.letters import Letters

REGENERATIVE, MARKOV, SUPPLEMENTARY = "regenerative", "markov", "supplementary"

# What the solvers call the parts of a document.
_LEVELS = {"levels 1 and 2": "the general formulas", "level 3": "the particular case"}


class Exposition:
    """A derivation while it is being written. It defines each symbol once, where that is first needed.

    If it `is_brief`, it has the length of a paper, and leaves the details to an appendix.
    """

    def __init__(self, model: CheckedModel, is_brief: bool = False, method: str = REGENERATIVE) -> None:
        self.model, self.is_brief, self.method, self.route = model, is_brief, method, route_of(model)
        self.letters = Letters(model, by_states=method != REGENERATIVE)
        self.forms = Forms(model, letters=self.letters)
        self.has_embedded_chain = method == REGENERATIVE and 1 in self.route.levels
        self.defined: dict[Symbol, Node] = {}
        self.used: set[Node] = set()  # The nodes under the results.
        self.printed: list[Equation] = []
        self.labels: set[str] = set()  # Those of the document in hand.
        self.results: list[str] = []  # The labels of the measures' formulas.

    @cached_property
    def notation(self) -> Notation:
        """The embedded chains. Only a model with formulas at level 1 has them."""
        return notation_of(self.model)

    @cached_property
    def sites(self) -> list[int]:
        """The states that can be reached, in order of subscript."""
        reached = self.notation.graph.sites if self.has_embedded_chain else self.model.reachable
        return sorted(reached, key=self.letters.subscripts.__getitem__)

    @cached_property
    def caveats(self) -> list[str]:
        """Why the formulas for arbitrary laws fail for the declared ones, as when a timer can never fire first."""
        if 1 not in self.route.levels or self.method == MARKOV:
            return []
        graph, model = self.notation.graph, self.model
        found = (general_caveat(part, model.shapes, model.defaults) for part in (graph, graph.until_failure()))
        return list(dict.fromkeys(filter(None, found)))

    def remarked(self, remark: str) -> Paragraph:
        """A message of the solvers as a sentence of the document, with the timers that it quotes as mathematics."""
        for level, words in _LEVELS.items():
            remark = re.sub(level, words, remark, flags=re.IGNORECASE)
        remark = capitalised(remark.removesuffix(".")) + "."
        parts = re.split("'(" + "|".join(map(re.escape, self.model.timers or ["@"])) + ")'", remark)
        return Paragraph([DeclaredName(part) if n % 2 else part for n, part in enumerate(parts)])

    @contextmanager
    def listening(self) -> Iterator[list[Block]]:
        """Gathers what the solvers say about their method and their error. The user still hears it."""
        heard: list[Block] = []
        outer = progress.remark_listener.get()

        def listen(remark: str) -> None:
            outer(remark)
            if (news := remark.replace(self.route.sentence, "").strip()) and self.remarked(news) not in heard:
                heard.append(self.remarked(news))

        token = progress.remark_listener.set(listen)
        try:
            yield heard
        finally:
            progress.remark_listener.reset(token)

    def symbol(self, letter: str, *indices: int | str) -> Expr:
        """A letter of the notation with its indices, such as S_i."""
        return self.forms.symbol(Symbol(letter, indices))

    def state(self, site: int) -> Expr:
        """A state's symbol."""
        return self.symbol("S", self.letters.subscripts[site])

    def define(self, symbols: Iterable[Node]) -> list[Equation]:
        """An equation for each of these symbols that the document has not yet defined."""
        found = []
        for symbol in symbols:
            if is_symbol(symbol) and symbol.data != IN_PLACE and symbol.data not in self.defined:
                progress.report(f"{self.model.name}: writing formula {len(self.defined) + 1}")
                self.defined[symbol.data] = symbol
                found += self.forms.define(symbol)
        return found

    def undefined(self, outputs: Iterable[Node]) -> list[Equation]:
        """An equation for each symbol under the outputs that the document has not yet defined."""
        return self.define(ordered(outputs))

    def with_repeats_named(self, definitions: Sequence[Equation]) -> list[Equation]:
        """The definitions, shortened, and then those of the brackets that they repeat."""
        brackets, values = name_repeats([x.sides[-1] for x in definitions], lambda: self.forms.numbered("C"))
        return [*(equal(x.sides[0], value) for x, value in zip(definitions, values, strict=True)), *brackets]

    def display(self, words: Text, label: str, equations: Iterable[Equation], packed: bool = True) -> list[Block]:
        """The words and the equations that they introduce, or nothing if there are none.

        If they are `packed`, quantities with one value share an equation, as in p_41 = p_71 = g*(x).
        """
        if not (found := list(equations)):
            return []
        self.printed += found
        self.labels.add(label)
        return [Paragraph(words), EquationGroup(_chained(found) if packed else found, label, packed)]

    def cite(self, words: str, *labels: str) -> list[Inline]:
        """The words and references to these groups, or nothing if this document has none of them."""
        known = [Reference(label) for label in labels if label in self.labels]
        return [words, *listed(known)] if known else []


def _chained(equations: Iterable[Equation]) -> list[Equation]:
    """The equations, with those that have one value joined into a chain. Each N and D keeps an equation of its own."""
    chains: dict[tuple[Expr | None, Expr], list[Expr]] = {}
    for equation in equations:
        *quantities, value = equation.sides
        owner = quantities[0] if equation.gives_n_or_d else None
        chains.setdefault((owner, value), []).extend(quantities)
    return [equal(*quantities, value) for (_, value), quantities in chains.items()]
