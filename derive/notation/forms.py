"""From nodes to expressions, in the form that a reader expects: the shortest of several."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from itertools import islice
from typing import TYPE_CHECKING

from derive import progress
from derive.algebra.node import Node, is_named, is_symbol
from derive.algebra.rational import Polynomial, Ratio, Ring, factors
from derive.algebra.symbol import IN_PLACE, Symbol
from derive.algebra.walk import Stop, evaluate, ordered, steps
from derive.errors import TooLarge
from derive.kernel.atoms import Atom, Circuit, Nested, Race, Transform, timers_of
from derive.kernel.curves import Curve
from derive.model import names
from derive.model.records import CheckedModel
from derive.notation import expression as ex
from derive.notation.expression import Equation, Expression, add, equal, multiply
from derive.notation.rewriting import multiplied_out, substituted
from derive.solve.letters import Letters, S, T
from derive.solve.levels import Expanded

if TYPE_CHECKING:
    from derive.solve.symbolic import Converter

_TIDY_WORK = 300_000  # A budget for `Ring`: a few milliseconds.
_LONGEST_TIDIED = 400  # In symbols. A longer formula is built up in steps.
_LARGEST_FACTORIAL = 20
_LONGEST_STEP = 7
_LONGEST_RELATION = 30  # In nodes. A longer relation never shortens a sum.
_LONGEST_SHORTENED = 12


class Forms:
    """Gives the nodes of one model their printed form. With `particular`, atoms become the laws' own integrals."""

    def __init__(self, model: CheckedModel, particular: bool = False) -> None:
        self.model, self.letters, self.particular = model, Letters(model), particular
        self.s, self.t = ex.Name(self.letters.s, is_variable=True), ex.Name(self.letters.t, is_variable=True)
        self.numbers: Counter[str] = Counter()  # How many of N, D and the like have been given out.
        self._memo: dict[Node, Expression] = {S: self.s, T: self.t}
        self._tidied: dict[Node, Expression] = {}
        self._relations: dict[Expression, Expression] = {}

    def __call__(self, node: Node) -> Expression:
        """The node as it is written, with every named node a symbol."""
        return evaluate([node], self._leaf, is_named, self._memo)[0]

    def symbol(self, record: Symbol) -> Expression:
        """A symbol in this model's notation."""
        return ex.Notated(record, self.letters.spelling)

    def numbered(self, letter: str) -> ex.Notated:
        """The next of N_1, N_2 and so on."""
        self.numbers[letter] += 1
        return ex.Notated(Symbol(letter, (self.numbers[letter],)), self.letters.spelling)

    def _leaf(self, node: Node, args: list[Expression]) -> Expression:
        data = node.data
        if node.op == "named":
            if is_symbol(node):
                return self.tidy(node.args[0]) if data == IN_PLACE else self.symbol(data)
            if len(ordered([node])) < _LONGEST_RELATION:
                self._relations[ex.Name(data.letter)] = evaluate([node], self._leaf)[0]
            return ex.Name(data.letter)
        if node.op in ("number", "variable"):
            return ex.Number(data) if node.op == "number" else self._memo.get(node) or ex.Name(data)
        if node.op == "^":
            return args[0] ** args[1]
        if isinstance(data, Expanded):
            return self._factored(data.ring, data.polynomial, data.ring.one)
        if isinstance(data, Circuit):
            return self.symbol(data.symbol)
        if isinstance(data, Transform | Race) and not self._is_explicit(data):
            return self._atom(data, self._shortest(args[0]))
        if isinstance(data, Nested) and not self._is_explicit(data):
            return self._nested(data, args)
        if isinstance(data, str):
            return _elementary(data, args)
        from derive.notation.from_sympy import from_sympy

        return from_sympy(self._sympy(node), (self.s, self.t))

    @cached_property
    def _sympy(self) -> Converter:
        from derive.solve.symbolic import Converter

        return Converter(self.model, self.particular)

    def _is_explicit(self, atom: Atom) -> bool:
        return self.particular and all(timer in self.model.shapes for timer in timers_of(atom))

    def _atom(self, atom: Transform | Race, x: Expression) -> Expression:
        if isinstance(atom, Transform):
            return ex.TimerCall(atom.timer, "transform", x, atom.order)
        return ex.Integral(_integrand(atom, x, self.t), self.t, ex.ZERO, ex.INFINITY)

    def _nested(self, atom: Nested, rates: Sequence[Expression]) -> Expression:
        taken = {*map(names.key, [*self.model.parameters, *self.model.timers]), self.s.name, self.t.name}
        spare = (
            name for n in ["", *range(1, len(taken) + len(rates))] for x in "uvwy" if (name := f"{x}{n}") not in taken
        )
        times = [self.t, *(ex.Name(name, is_variable=True) for name in islice(spare, len(rates) - 1))]
        inner: Expression = ex.ONE
        for n, layer in reversed(list(enumerate(atom.layers))):
            body = _integrand(layer, self._shortest(rates[n]), times[n]) * inner
            if atom.hazard and not n:
                body *= ex.TimerCall(atom.hazard, "density", self.t) / ex.TimerCall(atom.hazard, "survival", self.t)
            inner = ex.Integral(body, times[n], ex.ZERO, times[n - 1] if n else ex.INFINITY)
        return inner

    def _shortest(self, expression: Expression) -> Expression:
        """Use relations where they shorten a sum, as p + q does."""
        if not (self._relations and isinstance(expression, ex.Sum)) or len(expression.terms) > _LONGEST_SHORTENED:
            return expression
        replaced = substituted(expression, self._relations)
        return expression if replaced is expression else min(expression, multiplied_out(replaced), key=_size)

    def _polynomial(self, ring: Ring, polynomial: Polynomial) -> Expression:
        generators = list(map(self, ring.generators))
        return add(
            *[
                multiply(int(coefficient), *[x ** int(n) for x, n in zip(generators, powers, strict=False) if n])
                for powers, coefficient in polynomial.terms()
            ]
        )

    def _factored(self, ring: Ring, top: Polynomial, bottom: Polynomial, flip_below: bool = True) -> Expression:
        """The quotient in factors, with their signs chosen so that it needs no minus in front."""
        if top.is_zero():
            return ex.ZERO
        (numerator, above), (denominator, below) = factors(top), factors(bottom)
        constant, parts = Fraction(numerator, denominator), []
        for factor, power in [*above, *((factor, -power) for factor, power in below)]:
            part = self._shortest(self._polynomial(ring, factor))
            if ex.constant_term(part) < 0:
                part, constant = -part, constant * (-1) ** abs(power)
            parts.append((part, power))
        for position, (part, power) in enumerate(parts):
            mixed = isinstance(part, ex.Sum) and any(map(ex.is_negative, part.terms))
            if constant < 0 and power % 2 and mixed and (flip_below or power > 0) and not ex.constant_term(part):
                parts[position], constant = (-part, power), -constant
        return multiply(constant, *(part**power for part, power in parts))

    def tidy(self, node: Node) -> Expression:
        """The shortest of the node as written, factored, and collected by its transforms. May raise `TooLarge`."""
        if node not in self._tidied:
            self._tidied[node] = min(self._forms(node), key=_size)
        return self._tidied[node]

    def _forms(self, node: Node) -> list[Expression]:
        if len(ordered([node], is_named)) > _LONGEST_TIDIED:
            raise TooLarge("too long for one formula")
        forms = []
        try:
            ring = Ring([node], is_named, _TIDY_WORK)
            (ratio,) = ring.convert([node])
            if len(ratio.numerator) <= _LONGEST_TIDIED:
                forms.append(self._factored(ring, ratio.numerator, ratio.denominator))
                forms += self._collected(ratio, False) + self._collected(ratio, True)
        except TooLarge:
            pass
        if _nested_size(node) <= _LONGEST_TIDIED:
            forms.append(self(node))
        if not forms:
            raise TooLarge("too long for one formula")
        return forms

    def _collected(self, ratio: Ratio, about_one: bool) -> list[Expression]:
        """The ratio as a sum over its transforms: over each g*(x), or with `about_one` over each 1 - g*(x)."""
        ring, rest, parts = ratio.ring, ratio.numerator, []
        for position, generator in enumerate(ring.generators):
            is_kernel = isinstance(generator.data, Atom) or is_symbol(generator)
            if is_kernel and rest.degrees()[position] == 1 and not ratio.denominator.degrees()[position]:
                if about_one and isinstance(generator.data, Transform) and not generator.data.order:
                    parts.append((1 - self(generator), -rest.derivative(position)))
                    rest = rest.subs({position: 1})
                else:
                    parts.append((self(generator), rest.derivative(position)))
                    rest = rest.subs({position: 0})
        parts += [] if rest.is_zero() else [(ex.ONE, rest)]
        if len(parts) < 2:
            return []
        # What all the terms share stands once, in front.
        ratios = [Ratio(ring, coefficient, ratio.denominator) for _, coefficient in parts]
        above = reduce(lambda a, b: a.gcd(b), (part.numerator for part in ratios))
        below = reduce(lambda a, b: a.gcd(b), (part.denominator for part in ratios))
        terms = [
            factor * self._factored(ring, part.numerator / above, part.denominator / below, flip_below=False)
            for (factor, _), part in zip(parts, ratios, strict=True)
        ]
        front, inside = self._factored(ring, above, below, flip_below=False), add(*terms)
        return [(-front) * (-inside) if ex.is_negative(front) else front * inside]

    def curve(self, curve: Curve) -> Expression:
        """A function of time, with the survivals that its terms share as one factor."""
        groups: dict[Expression, list[Expression]] = {}
        for term in curve.terms:
            value = multiply(self.tidy(term.coefficient), self.t**term.power, _decay(self.tidy(term.rate), self.t))
            groups.setdefault(_running(term.density, term.survivals, self.t), []).append(value)
        return add(*(running * add(*terms) for running, terms in groups.items()))

    def program(self, outputs: Sequence[Node], stop: Stop = is_named) -> tuple[list[Equation], list[Expression]]:
        """The outputs through numbered steps, so that nothing is written twice."""
        local: dict[Node, Expression] = {S: self.s}
        named_steps: dict[Expression, Expression] = {}

        def is_leaf(node: Node) -> bool:
            return stop(node) or isinstance(node.data, Atom)

        def leaf(node: Node, args: list[Expression]) -> Expression:
            return self._leaf(node, args) if args else self(node)

        for node in progress.counted(steps(outputs, is_leaf, _LONGEST_STEP), "writing step"):
            (value,) = evaluate([node], leaf, is_leaf, local)
            if value.size > 2 or (node.op not in ("*", "neg") and value.parts):
                local[node] = named_steps[value] = named_steps.get(value) or self.numbered("x")
        return [equal(name, value) for value, name in named_steps.items()], evaluate(outputs, leaf, is_leaf, local)

    def define(self, symbol: Node, value: Node | None = None) -> list[Equation]:
        """A named node's definition, or its definition as `value`, after any steps that it needs."""
        value = symbol.args[0] if value is None else value
        try:
            return [equal(self(symbol), self.tidy(value))]
        except TooLarge:
            found, (last,) = self.program([value])
            return [*found, equal(self(symbol), last)]

    def where(self, outputs: Iterable[Node]) -> list[Equation]:
        """The definitions of all the names under the outputs, each before its first use."""
        symbols = {node.data: node for node in ordered(outputs) if is_named(node) and node.data != IN_PLACE}
        return [definition for symbol in symbols.values() for definition in self.define(symbol)]


def _elementary(function: str, args: Sequence[Expression]) -> Expression:
    """A function of the laws' formulas, in the form that a textbook has."""
    match function, args:
        case "gamma", [ex.Number(value)] if value == Fraction(1, 2):
            return ex.Call("pi") ** value
        case "gamma", [ex.Number(value)] if value.denominator == 1 and 0 < value <= _LARGEST_FACTORIAL:
            return ex.lift(math.factorial(int(value) - 1))
        case "exp", [x]:
            return ex.exp(x)
        case "exprel" | "logrel", [x]:  # These only keep the digits of a small x.
            return ex.ONE if x == ex.ZERO else (ex.exp(x) - 1 if function == "exprel" else ex.Call("log", (1 + x,))) / x
        case "upper_gamma", [ex.Number(value), x] if value.denominator == 1 and value <= _LARGEST_FACTORIAL:
            return ex.exp(-x) * add(*(x**n / math.factorial(n) for n in range(int(value))))
        case "upper_gamma" | "lower_gamma", [shape, _]:  # These are regularised, and SymPy's are not.
            return ex.Call(function.replace("_", ""), tuple(args)) / _elementary("gamma", [shape])
    return ex.Call(function, tuple(args))


def _decay(rate: Expression, t: Expression) -> Expression:
    return ex.exp(multiply(-1, rate, t))


def _running(density: str | None, survivals: Iterable[str], t: Expression) -> Expression:
    fires = ex.TimerCall(density, "density", t) if density else 1
    return multiply(fires, *(ex.TimerCall(timer, "survival", t) for timer in survivals))


def _integrand(race: Race, rate: Expression, t: Expression) -> Expression:
    return multiply(t**race.power, _decay(rate, t), _running(race.density, race.survivals, t))


def _size(expression: Expression) -> int:
    return expression.size


def _nested_size(node: Node) -> int:
    sizes: dict[Node, int] = {}
    for part in ordered([node], is_named):
        sizes[part] = 1 if is_named(part) else max(1, sum(sizes[arg] for arg in part.args))
    return sizes[node]
