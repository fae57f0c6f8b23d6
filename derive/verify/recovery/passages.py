"""The steps out of the states that a paper shows only inside passages, such as q_ij^(k)(t).

While one timer g runs, the system moves at rates r_1, ..., r_n through states whose rates add up to a_0, ..., a_n. The
chance of being in the last of them at the time t has the Laplace transform

    r_1 ... r_n / ((s + a_0) ... (s + a_n)).

The passage's density is that chance times g(t) and a branch's probability, or times 1 - G(t) and one more rate. In a
probability, g*(a) stands where the density has g(t) exp(-a t). So the poles of the transform give each state's total
rate, and its numerator gives the product of the weights. Each weight then follows from those products, and from the
sums that the rates and the branches of a state must have.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import sympy

from derive.errors import DeriveError
from derive.verify.recovery.evidence import KernelEntry
from derive.verify.recovery.graph import Arc, Path, RecoveredGraph, Weight, citation
from derive.verify.recovery.kernel_formula import Convolution, KernelFormula, S, T, in_time, read_kernel_formula


class Stretch(NamedTuple):
    """A part of a passage during which no timer starts: the total rates of its states, and the product of its weights.

    It ends when the `timer` fires, or at a rate if that is None.
    """

    totals: list[Weight]
    weight: Weight
    timer: str | None


def _laplace(value: Weight) -> Weight:
    """The transform of a sum of convolutions and of terms c t^n exp(-a t)."""
    found = sympy.S.Zero
    for term in sympy.Add.make_args(sympy.expand(value, deep=not value.has(Convolution))):
        constant, rest = sympy.factor_terms(term).as_independent(T, Convolution, as_Add=False)
        if rest.func == Convolution:
            found += constant * _laplace(rest.args[0]) * _laplace(rest.args[1])
            continue
        power = sympy.degree(rest.replace(sympy.exp, lambda _: sympy.S.One), T)
        rate = sympy.expand(sympy.cancel(sympy.powsimp(power / T - rest.diff(T) / rest)))
        if rate.has(T):
            raise DeriveError("it is no sum of exponentials")
        found += constant * sympy.factorial(power) / (S + rate) ** (power + 1)
    return found


def _stretch(transform: Weight, timer: str | None) -> Stretch:
    top, bottom = sympy.fraction(sympy.cancel(sympy.together(transform)))
    weight, totals = top, []
    constant, factors = sympy.factor_list(bottom)
    for factor, count in factors:
        slope = factor.diff(S)
        if slope.has(S):
            raise DeriveError("it is of no usual form")
        weight /= (slope or factor) ** count
        totals += [sympy.expand(factor.subs(S, 0) / slope)] * count if slope else []
    if weight.has(S) or not totals:
        raise DeriveError("it is of no usual form")
    return Stretch(totals, sympy.cancel(weight / constant), timer)


def _from_density(formula: KernelFormula, density: Weight) -> list[Stretch]:
    functions = [symbol for symbol in (*formula.densities, *formula.survivals) if density.has(symbol)]
    constant, rest = density.as_independent(T, Convolution, *functions, as_Add=False)
    if functions and rest.func == Convolution:
        return _from_density(formula, constant * rest.args[0]) + _from_density(formula, rest.args[1])
    if len(functions) > 1 or (functions and density.subs(functions[0], 0)):
        raise DeriveError("several timers run in it")
    timer = formula.densities.get(functions[0]) if functions else None
    return [_stretch(_laplace(density.subs(dict.fromkeys(functions, 1))), timer)]


def _from_transforms(formula: KernelFormula, timer: str, states: int) -> list[Stretch]:
    """Any other timer than the first must start when that has fired, in a state that has no rates."""
    functions = {symbol: (name, x.subs(S, 0)) for symbol, (name, x) in (formula.transforms | formula.slopes).items()}
    later = {symbol: name for symbol, (name, argument) in functions.items() if name != timer and not argument}
    value = formula.value.subs(dict.fromkeys(later, 1)).subs(S, 0)
    own = [symbol for symbol in functions if symbol not in later]
    transform = value.subs(dict.fromkeys(own, 0)) / S
    for symbol in own:
        name, argument = functions[symbol]
        if name != timer or value.diff(symbol).has(*own):
            raise DeriveError("several timers run in it")
        transform += value.diff(symbol) * (-1 / (S + argument) ** 2 if symbol in formula.slopes else 1 / (S + argument))
    first = _stretch(transform, timer)
    if len(first.totals) + len(later) > states and 0 in first.totals:  # The 1/s of a passage that ends at a rate.
        first.totals.remove(0)
        first = first._replace(timer=None)
    return [first, *(Stretch([sympy.S.Zero], sympy.S.One, name) for name in later.values())]


def stretches_of(entry: KernelEntry, path: Path, timers: set[str]) -> list[Stretch]:
    """The parts of a passage that starts while `timers` run, or none if no value of the entry tells them."""
    for formula in filter(None, map(read_kernel_formula, entry.values)):
        try:
            is_transformed = formula.transforms or formula.slopes
            if is_transformed and len(timers) == 1:
                found = _from_transforms(formula, min(timers), len(path) - 1)
            elif not is_transformed and (formula.timers or formula.value.has(T)):
                found = _from_density(formula, in_time(formula, entry.symbol))
            else:
                continue
        except (DeriveError, sympy.PolynomialError):
            continue
        if sum(len(stretch.totals) for stretch in found) < len(path):
            return found
    return []


class PassageSteps:
    """Adds to a graph the steps that its passages show. `printed` are the states whose direct steps the paper gives."""

    def __init__(self, graph: RecoveredGraph, printed: set[int]) -> None:
        self.graph, self.printed = graph, printed
        self.unknown: dict[sympy.Symbol, Arc] = {}
        self.products: list[tuple[list[Arc], Weight, KernelEntry]] = []

    def add(self, path: Path, entry: KernelEntry) -> None:
        """Add the steps of one passage. Those of shorter passages must have been added."""
        graph, steps = self.graph, list(pairwise(path))
        if all(source in self.printed and graph.between(source, target) for source, target in steps):
            return
        stretches = stretches_of(entry, path, graph.running(path[0]))
        for stretch in stretches:
            own, steps = steps[: len(stretch.totals)], steps[len(stretch.totals) :]
            if stretch is not stretches[0]:
                graph.state(own[0][0]).starts_afresh = (entry.formula,)
            self._give_totals([source for source, _ in own], stretch, entry)
            arcs = [self._arc(step, stretch.timer if step == own[-1] else None, entry) for step in own]
            for arc in arcs:
                if arc.source not in self.printed and entry.formula not in arc.sources:
                    arc.sources += (entry.formula,)
            self.products.append((arcs, stretch.weight, entry))
        for source, target in steps:
            if not graph.between(source, target):
                self._add_unread(path, (source, target), entry)

    def _give_totals(self, sources: Sequence[int], stretch: Stretch, entry: KernelEntry) -> None:
        # Of two states that are new, the one without rates can only be the last.
        totals = sorted(stretch.totals, key=lambda total: total == 0)
        states = [self.graph.state(source) for source in sources]
        for state in (state for state in states if state.total_rate is not None):
            if same := [total for total in totals if not sympy.expand(total - state.total_rate)]:
                totals.remove(same[0])
            elif state.number not in self.printed:
                state.todo.append(f"{citation([entry.formula])} gives it another total rate than the other passages")
        new = [state for state in states if state.total_rate is None]
        if len(new) == len(totals) and len({total for total in totals if total}) <= 1:
            for state, total in zip(new, totals, strict=True):
                state.total_rate = total

    def _arc(self, step: tuple[int, int], timer: str | None, entry: KernelEntry) -> Arc:
        """The transition of a step, with a symbol for its weight if it is new."""
        known = self.graph.between(*step)
        if same := [arc for arc in known if arc.timer == timer] or known:
            return same[0]
        symbol = sympy.Symbol(f"{'prob' if timer else 'rate'}_S{step[0]}_S{step[1]}")
        self.unknown[symbol] = self.graph.add(Arc(*step, symbol, timer, (entry.formula,)))
        return self.unknown[symbol]

    def _add_unread(self, path: Path, step: tuple[int, int], entry: KernelEntry) -> None:
        """With no formula to go by, a passage i, k, j is ended by the timer of i, since that goes on in k."""
        source, target = step
        timers = self.graph.running(path[0])
        if source in self.printed:
            self.graph.state(source).todo.append(
                f"{citation([entry.formula])} has a step from it to S{target}, which its row lacks"
            )
        elif len(path) == 3 and source == path[1] and len(timers) == 1:
            arc = self._arc(step, min(timers), entry)
            if entry.values:
                arc.todo = f"the formula of its passage is not understood; {arc.timer} is supposed to end S{source}"
        else:
            todo = f"the paper has this step only inside a longer passage, and does not say what ends S{source}"
            self.graph.add(Arc(source, target, sympy.Symbol(f"rate_S{source}_S{target}"), None, (entry.formula,), todo))

    def _equations(self) -> Iterator[Weight]:
        """Expressions that must be zero: first what the passages print, then what each state's sums demand."""
        for arcs, weight, _ in self.products:
            yield sympy.Mul(*(arc.weight for arc in arcs)) - weight
        for arc in self.unknown.values():
            total = sympy.S.One if arc.timer else self.graph.state(arc.source).total_rate
            if total is not None:
                yield self.graph.sum_of(arc.source, arc.timer) - total

    def solve(self) -> None:
        """Give each new step its weight, one equation with a single unknown at a time."""
        while equation := next((x for x in self._equations() if len(x.free_symbols & self.unknown.keys()) == 1), None):
            (symbol,) = equation.free_symbols & self.unknown.keys()
            arc = self.unknown.pop(symbol)
            if equation.diff(symbol).has(symbol):
                arc.todo = "its passage runs through this step twice; give its weight"
            else:
                arc.weight = sympy.factor(sympy.cancel(-equation.subs(symbol, 0) / equation.diff(symbol)))
            is_negative = arc.weight.could_extract_minus_sign() and not arc.weight.has(sympy.Add)
            if not arc.weight or is_negative:
                arc.todo = "its passage does not fit the other steps out of the state; one of them is a misprint"
        for arc in self.unknown.values():
            arc.todo = arc.todo or f"the passages do not tell its {'probability' if arc.timer else 'rate'}"
