"""The true formula for each disputed claim. This loads SymPy, so it is imported only once a claim has failed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from sympy import Expr

from derive.algebra.node import ONE, ZERO, Node, is_symbol, named
from derive.algebra.symbol import Symbol
from derive.algebra.walk import ordered, rewrite
from derive.document.habits import PaperHabits, symbol_latex, symbols_of
from derive.errors import DeriveError, TooLarge
from derive.kernel.closed_forms import with_laws
from derive.kernel.curves import Curve, decay, surviving
from derive.model.records import CheckedModel
from derive.model.rewards import UP
from derive.notation.arithmetic import quotient, size
from derive.notation.denominators import over_one
from derive.notation.equations import Equation, equal
from derive.notation.forms import Forms
from derive.notation.latex import latex
from derive.notation.repeats import name_repeats
from derive.notation.solutions import written
from derive.notation.symbols import Notated, TimerFunction
from derive.solve.embedded import notation_of
from derive.solve.letters import Letters
from derive.solve.levels import by_denominator, solve
from derive.solve.measures import measure_value, rewards_in
from derive.verify.reading.occupancy import is_of_states
from derive.verify.reading.symbols import PrintedSymbol
from derive.verify.records import Finding, Verification

_MOST_TERMS = 90  # A longer correction is given in compact form.
_ONE_FRACTION = 24  # In symbols. A longer correction names its numerator and its denominator.
_MOST_TIME_TERMS = 8  # A longer function of time is left to its transform.
_BRACKET_LETTERS = ("C", "K", "Y", "X", "J", "L", "Xi", "Upsilon")


class Correction(NamedTuple):
    """The true formula, and the definitions that it needs.

    Of a function of time, `value` is the transform, and `in_time` gives the function itself if that is short.
    """

    value: Expr
    definitions: list[Equation]
    in_time: Equation | None = None

    @property
    def latex(self) -> tuple[str, dict[str, str]]:
        """The value and each definition by its name, in the model's own notation."""
        return latex(self.value), {latex(x.sides[0]): latex(x.sides[-1]) for x in self.definitions}


class _Quotients(NamedTuple):
    """The numerator and the denominator of some measures, and the definitions of the parts that they share."""

    sides: dict[str, tuple[Expr, Expr]]
    parts: list[Equation]


class Corrector:
    """Works out the corrections of one paper. A name that it gives to a part has one meaning throughout."""

    def __init__(self, verification: Verification) -> None:
        self.habits = PaperHabits(verification)
        self._disputed = [x for finding in verification.findings if (x := finding.if_meant or finding).is_fault]
        self._numbers: Counter[str] = Counter()
        self._names: dict[Expr, Expr] = {}  # Each numerator and denominator that has a name, by that name.
        self._forms, self._quotients = cache(self._new_forms), cache(self._solve)
        self._bracket_letter = next((x for x in _BRACKET_LETTERS if not self.habits.uses_stem(x)), "CC")

    def _new_forms(self, model: CheckedModel, particular: bool) -> Forms:
        forms = Forms(model, particular)
        forms.numbers = self._numbers
        return forms

    def correction(self, finding: Finding) -> Correction | None:
        """The true formula at the claim's own level, or None if no closed form is to be had."""
        try:
            if finding.measure:
                return self._of_measure(finding, finding.measure)
            return None if finding.true is None else self._of_quantity(finding, finding.true)
        except DeriveError:
            return None

    def _of_quantity(self, finding: Finding, true: Node) -> Correction:
        """A quantity of the kernel in the rates and transforms, or in a particular case under the declared laws."""
        model, particular = finding.model, finding.decision.particular
        forms = self._forms(model, particular)
        (node,) = rewrite([true], lambda part, args: args[0] if is_symbol(part) else None)
        node = with_laws([node], model.shapes)[0] if particular else node
        symbols = [part.data for part in ordered([true], is_symbol) if is_symbol(part)]
        if any(map(is_of_states, symbols)):  # It comes from an elimination, whose steps tell a reader nothing.
            with suppress(TooLarge):
                if not (found := over_one(forms, [node, ONE])).steps:
                    return Correction(quotient(found.tops[0], found.bottom), [])
        *steps, last = forms.define(named(Symbol("x"), ZERO), node)
        curve = _curve(model, symbols[0]) if finding.in_time and len(symbols) == 1 else None
        if curve is None or len(curve.terms) > _MOST_TIME_TERMS:
            return Correction(last.sides[-1], steps)
        return Correction(last.sides[-1], steps, equal(forms.symbol(symbols[0].in_time()), forms.curve(curve)))

    def _of_measure(self, finding: Finding, measure: str) -> Correction:
        """A measure in p_ij and mu_i, or in a particular case in the parameters."""
        model, particular = finding.model, finding.decision.particular
        forms = self._forms(model, particular)
        if not particular and self._combines_measures(finding, measure):
            symbols = {x: named(forms.letters.reward_symbol(x), ZERO) for x in rewards_in(model, [measure])}
            return Correction(forms(measure_value(model, measure, symbols)), [])
        sides, parts = self._quotients(model, particular, self._solved_with(finding, measure))
        top, bottom = sides[measure]
        if size(top) + size(bottom) <= _ONE_FRACTION or bottom == 1:
            return Correction(quotient(top, bottom), _needed([top, bottom], parts))
        own = self.habits.quotient_names(finding) or (None, None)
        above, below = self._name("N", top, own[0]), self._name("D", bottom, own[1])
        return Correction(above / below, [equal(above, top), equal(below, bottom), *_needed([top, bottom], parts)])

    def _combines_measures(self, finding: Finding, measure: str) -> bool:
        """Whether the paper gives the measure in terms of others, as it does a profit."""
        kernel_stems = {self.habits.stem("p"), self.habits.stem("mu")}
        has_kernel = any(x.stem in kernel_stems or x.stars for x in symbols_of(finding.texts.values()))
        return self.habits.letters.reward_of(measure) is None and not has_kernel

    def _solved_with(self, finding: Finding, measure: str) -> tuple[str, ...]:
        """The disputed measures that have one denominator with this one, in p_ij and mu_i."""
        if finding.decision.particular or self.habits.letters.reward_of(measure) is None:
            return (measure,)
        alike = (x.measure for x in self._disputed if x.model is finding.model and x.claim.formula)
        measures = [name for name in dict.fromkeys([*alike, measure]) if name and self.habits.letters.reward_of(name)]
        return next(tuple(group) for group in by_denominator(finding.model, measures) if measure in group)

    def _solve(self, model: CheckedModel, particular: bool, measures: tuple[str, ...]) -> _Quotients:
        solution, forms = solve(model, measures, 3 if particular else 1, _MOST_TERMS), self._forms(model, particular)
        nodes = list(dict.fromkeys(node for name in measures for node in solution.quotients[name]))
        values, steps, _ = written(solution, nodes, forms)
        brackets: list[Equation] = []
        if sum(map(size, values)) > _ONE_FRACTION:
            brackets, values = name_repeats(values, lambda: forms.numbered(self._bracket_letter))
        value_of = dict(zip(nodes, values, strict=True))
        sides = {name: (value_of[top], value_of[bottom]) for name, (top, bottom) in solution.quotients.items()}
        return _Quotients(sides, [*brackets, *steps])

    def _name(self, letter: str, value: Expr, own: PrintedSymbol | None) -> Expr:
        """The name of a numerator or a denominator: the paper's `own` if that is free, or else a new one."""
        if own and own == PrintedSymbol(own.stem, own.subscript) and symbol_latex(own):
            name = Notated(Symbol(own.stem, (own.subscript,) if own.subscript else (), kind="parameter"))
            if self._names.setdefault(name, value) == value:
                return name
        if earlier := next((name for name, known in self._names.items() if known == value), None):
            return earlier
        index = 0
        while True:
            subscript = str(index or "")
            name = Notated(Symbol(letter, (subscript,) if index else (), kind="parameter"))
            is_taken = any(x.stem == letter and x.subscript == subscript for x in self.habits.printed)
            if not (is_taken or name in self._names or letter + subscript in self.habits.model.parameters):
                self._names[name] = value
                return name
            index += 1

    def in_papers_letters(self, finding: Finding, correction: Correction) -> str:
        """A correction as one formula in LaTeX. It is empty if it needs definitions, or is a mere transform."""
        if correction.in_time:
            return latex(correction.in_time, self.symbol_names(correction.in_time.sides))
        if correction.definitions or finding.in_time:
            return ""
        return latex(correction.value, self.symbol_names([correction.value]))

    def symbol_names(self, formulas: Iterable[Expr]) -> dict[object, str]:
        """The paper's own LaTeX for the symbols and the transforms in some formulas, as the printer takes it."""
        found: dict[object, str | None] = {}
        for formula in formulas:
            for symbol in formula.atoms(Notated):
                if symbol.record.kind != "parameter":
                    found[symbol] = symbol_latex(self.habits.written(symbol.record))
            for call in formula.atoms(TimerFunction):
                if call.role == "transform" and (own := self.habits.transform(call.timer)):
                    found[type(call)] = symbol_latex(own._replace(superscript=own.superscript + "'" * call.order))
        return {symbol: text for symbol, text in found.items() if text}


def _needed(values: Sequence[Expr], definitions: Sequence[Equation]) -> list[Equation]:
    """Those of the definitions that the values use, themselves or through other definitions."""
    unused = {definition.sides[0]: definition.sides[-1] for definition in definitions}
    pending = list(values)
    while pending:
        pending += [unused.pop(symbol) for symbol in pending.pop().free_symbols if symbol in unused]
    return [definition for definition in definitions if definition.sides[0] not in unused]


def _curve(model: CheckedModel, transform: Symbol) -> Curve | None:
    """The function of time that has this transform, if it is q_ij(t) for one step, M_i(t) or W_i(t)."""
    chain, letters = notation_of(model).chain(False, True), Letters(model)
    if not transform.indices or transform.indices[0] not in letters.subscripts:
        return None
    graph, site = chain.graph, letters.subscripts.index(int(transform.indices[0]))
    steps = [x for x in graph.steps(site) if letters.transition((site, x.target), True) == transform]
    if steps:
        staying = decay(graph.exit_rate(site))
        return sum(((staying * surviving(graph.timers[site], x.timer)).scaled(x.weight) for x in steps), Curve())
    reward = next((x for x in (UP, *letters.times) if letters.gain(x, site).transformed() == transform), None)
    curves = chain.kernel.time_curves(site) if reward and chain.row(site) is chain.period(site) else None
    if not (reward and curves):
        return None
    return sum((curve for there, curve in curves.items() if reward.covers(graph.states[there])), Curve())
