"""From nodes to SymPy expressions in the form that a reader expects."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce

import sympy

from derive import progress
from derive.algebra.node import Node, is_named, is_symbol
from derive.algebra.rational import Polynomial, Ratio, Ring, factors
from derive.algebra.symbol import IN_PLACE, Symbol
from derive.algebra.walk import Stop, evaluate, ordered, steps
from derive.errors import TooLarge
from derive.kernel.atoms import Atom, Circuit, Race, Transform
from derive.kernel.curves import Curve
from derive.model.records import CheckedModel
from derive.solve import functions
from derive.solve.functions import Expr
from derive.solve.letters import Letters, S, T
from derive.solve.levels import Expanded
from derive.solve.spelling import Spelling

Definition = tuple[Expr, Expr]
_FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "gamma": sympy.gamma, "erfc": sympy.erfc}
_TIDY_WORK = 300_000
_LONGEST_TIDIED = 400


class Notated(sympy.Symbol):
    """A symbol of the notation in SymPy. It keeps its record, and the model's way of writing it."""

    __slots__ = ("record", "spelling")

    def __new__(cls, record: Symbol, spelling: Spelling) -> Notated:
        made = sympy.Symbol.__xnew__(cls, spelling.name(record))
        made.record, made.spelling = record, spelling
        return made

    def __getnewargs_ex__(self) -> tuple[tuple[Symbol, Spelling], dict[str, object]]:
        return (self.record, self.spelling), {}

    def _hashable_content(self) -> tuple[str, str]:
        # One model's psi_1 may be a sojourn time and another's a probability, and printers cache by equality.
        return self.name, self.record.letter

    def _latex(self, printer: object, **_: object) -> str:
        return self.spelling.latex(self.record)


class Converter:
    """Converts the nodes of one model. With `particular`, the atoms that are left become explicit integrals."""

    def __init__(self, model: CheckedModel, particular: bool = False) -> None:
        self.model, self.letters = model, Letters(model)
        self.s, self.t = sympy.Symbol(self.letters.s), sympy.Symbol(self.letters.t)
        self._memo: dict[Node, Expr] = {S: self.s, T: self.t}
        self._laws: dict[str, tuple[str, list[Expr]]] = {}
        self._relations: dict[Expr, Expr] = {}
        self.numbers: Counter[str] = Counter()
        if particular:
            self._laws = {name: (law.family, list(map(self, law.arguments))) for name, law in model.shapes.items()}

    def __call__(self, node: Node) -> Expr:
        """The node as it is written, with every named node a symbol."""
        return evaluate([node], self._leaf, is_named, self._memo)[0]

    def symbol(self, record: Symbol) -> Notated:
        """A symbol in this model's notation."""
        return Notated(record, self.letters.spelling)

    def numbered(self, letter: str) -> Expr:
        """The next of N_1, N_2 and so on."""
        self.numbers[letter] += 1
        return self.symbol(Symbol(letter, (self.numbers[letter],)))

    def _leaf(self, node: Node, args: list[Expr]) -> Expr:
        data = node.data
        if node.op == "named":
            if is_symbol(node):
                return self.tidy(node.args[0]) if data == IN_PLACE else self.symbol(data)
            symbol = sympy.Symbol(data.letter)
            if len(inner := ordered([node])) < 30:
                self._relations[symbol] = evaluate([inner[-1]], self._leaf)[0]
            return symbol
        if node.op in ("number", "variable"):
            return sympy.Rational(*data.as_integer_ratio()) if node.op == "number" else sympy.Symbol(data)
        if node.op == "^":
            return args[0] ** args[1]
        if isinstance(data, Expanded):
            return self._factored(data.ring, data.polynomial, data.ring.one)
        if isinstance(data, Circuit):
            return self.symbol(data.symbol)
        if isinstance(data, Transform | Race):
            return functions.atom_expression(data, self._shortest(args[0]), self.t, self._laws)
        return sympy.oo if data == "infinity" else _FUNCTIONS[data](*args)

    def _shortest(self, expression: Expr) -> Expr:
        """Use relations where they shorten a sum, as p + q does."""
        if not expression.is_Add or len(expression.args) > 12 or not expression.free_symbols & self._relations.keys():
            return expression
        return min(expression, sympy.expand_mul(expression.xreplace(self._relations)), key=size)

    def polynomial(self, ring: Ring, polynomial: Polynomial) -> Expr:
        generators = list(map(self, ring.generators))
        return sympy.Add(
            *[
                sympy.Mul(int(coefficient), *[x ** int(n) for x, n in zip(generators, powers, strict=False) if n])
                for powers, coefficient in polynomial.terms()
            ]
        )

    def _factored(self, ring: Ring, numerator: Polynomial, denominator: Polynomial, flip_below: bool = True) -> Expr:
        if numerator.is_zero():
            return sympy.S.Zero
        (top, above), (bottom, below) = factors(numerator), factors(denominator)
        constant, parts = sympy.Rational(top, bottom), []
        for factor, power in [*above, *((factor, -power) for factor, power in below)]:
            part = self._shortest(self.polynomial(ring, factor))
            if part.as_coeff_Add()[0] < 0:
                part, constant = -part, constant * (-1) ** abs(power)
            parts.append((part, power))
        for position, (part, power) in enumerate(parts):
            mixed = part.is_Add and any(term.could_extract_minus_sign() for term in part.args)
            if constant < 0 and power % 2 and mixed and (flip_below or power > 0) and not part.as_coeff_Add()[0]:
                parts[position], constant = (-part, power), -constant
        return sympy.Mul(constant, *(part**power for part, power in parts))

    def tidy(self, node: Node) -> Expr:
        """The shortest of the node as written, factored, and collected by its transforms."""
        if len(ordered([node], is_named)) > _LONGEST_TIDIED:
            raise TooLarge("too long for one formula")
        forms = []
        try:
            ring = Ring([node], is_named, _TIDY_WORK)
            (ratio,) = ring.convert([node])
            if len(ratio.numerator) <= _LONGEST_TIDIED:
                forms += [self._factored(ring, ratio.numerator, ratio.denominator), *self._collected(ratio, 0)]
                forms += self._collected(ratio, 1)
        except TooLarge:
            pass
        if _nested_size(node) <= _LONGEST_TIDIED:
            forms.append(self(node))
        if not forms:
            raise TooLarge("too long for one formula")
        return min(forms, key=size)

    def _collected(self, ratio: Ratio, centre: int) -> list[Expr]:
        """The ratio as a sum over its transforms: over each g*(x), or with `centre` 1 over each 1 - g*(x)."""
        ring, rest, parts = ratio.ring, ratio.numerator, []
        for position, generator in enumerate(ring.generators):
            is_kernel = isinstance(generator.data, Atom) or is_symbol(generator)
            if is_kernel and rest.degrees()[position] == 1 and not ratio.denominator.degrees()[position]:
                if centre and isinstance(generator.data, Transform) and not generator.data.order:
                    parts.append((1 - self(generator), -rest.derivative(position)))
                    rest = rest.subs({position: 1})
                else:
                    parts.append((self(generator), rest.derivative(position)))
                    rest = rest.subs({position: 0})
        parts += [] if rest.is_zero() else [(sympy.S.One, rest)]
        if len(parts) < 2:
            return []
        # What all the terms share stands once, in front.
        ratios = [Ratio(ring, coefficient, ratio.denominator) for _, coefficient in parts]
        above = reduce(lambda a, b: a.gcd(b), (part.numerator for part in ratios))
        below = reduce(lambda a, b: a.gcd(b), (part.denominator for part in ratios))
        terms = [
            _product(factor, self._factored(ring, part.numerator / above, part.denominator / below, flip_below=False))
            for (factor, _), part in zip(parts, ratios, strict=True)
        ]
        front, inside = self._factored(ring, above, below, flip_below=False), sympy.Add(*terms)
        return [(-front) * (-inside) if front.could_extract_minus_sign() else front * inside]

    def curve(self, curve: Curve) -> Expr:
        """A function of time, with the survivals that its terms share as one factor."""
        groups: dict[Expr, Expr] = {}
        for coefficient, rate, power, density, survivals in curve.terms:
            running = sympy.Mul(*(functions.survival(timer)(self.t) for timer in survivals))
            running *= functions.density(density)(self.t) if density else 1
            term = self.tidy(coefficient) * self.t**power * sympy.exp(sympy.Mul(-1, self.tidy(rate), self.t))
            groups[running] = groups.get(running, 0) + term
        return sympy.Add(*(running * terms for running, terms in groups.items()))

    def program(self, outputs: Sequence[Node], stop: Stop = is_named) -> tuple[list[Definition], list[Expr]]:
        """The outputs through numbered definitions, so that nothing is written twice."""
        definitions: list[Definition] = []
        local: dict[Node, Expr] = {S: self.s}

        def is_leaf(node: Node) -> bool:
            return stop(node) or isinstance(node.data, Atom)

        def convert(node: Node) -> Expr:
            return evaluate([node], lambda part, args: self._leaf(part, args) if args else self(part), is_leaf, local)[
                0
            ]

        for node in progress.counted(steps(outputs, is_leaf, longest=7), "writing step"):
            value = convert(node)
            if size(value) > 2 or node.op != "*" and not value.is_Atom:
                local[node] = self.numbered("x")
                definitions.append((local[node], value))
        return definitions, list(map(convert, outputs))

    def define(self, symbol: Node, value: Node | None = None) -> list[Definition]:
        """A named node's definition, after those of any steps that it needs."""
        value = symbol.args[0] if value is None else value
        try:
            return [(self(symbol), self.tidy(value))]
        except TooLarge:
            definitions, (last,) = self.program([value])
            return [*definitions, (self(symbol), last)]

    def where(self, outputs: Iterable[Node]) -> list[Definition]:
        """The definitions of all the names under the outputs, each before its first use."""
        symbols = {node.data: node for node in ordered(outputs) if is_named(node) and node.data != IN_PLACE}
        return [definition for symbol in symbols.values() for definition in self.define(symbol)]


def _product(factor: Expr, coefficient: Expr) -> Expr:
    """The product, with the minus outside a bracket whose terms are all negative."""
    is_negative = all(term.could_extract_minus_sign() for term in sympy.Add.make_args(coefficient))
    return -(factor * -coefficient) if is_negative else factor * coefficient


def size(expression: Expr) -> int:
    """About how many symbols the expression prints."""
    if expression.is_Atom:
        return int(expression != -1)
    return sum(map(size, expression.args)) + bool(expression.is_Function)


def _nested_size(node: Node) -> int:
    sizes: dict[Node, int] = {}
    for part in ordered([node], is_named):
        sizes[part] = 1 if is_named(part) else max(1, sum(sizes[arg] for arg in part.args))
    return sizes[node]
