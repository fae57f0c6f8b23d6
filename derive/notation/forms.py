"""From nodes to SymPy, in the form that a reader expects: the shortest of several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce

import sympy
from sympy import Add, Expr

from derive import progress
from derive.algebra.node import Node, is_named, is_symbol
from derive.algebra.rational import Polynomial, Ratio, Ring, factors
from derive.algebra.symbol import IN_PLACE, Symbol
from derive.algebra.walk import Leaf, Stop, ordered, steps
from derive.errors import DeriveError, TooLarge
from derive.kernel.atoms import Atom, Circuit, Nested, Race, Transform
from derive.kernel.curves import Curve
from derive.model import names
from derive.model.records import CheckedModel
from derive.notation.arithmetic import decay, is_negative, multiply, negative, power, quotient, size, substituted
from derive.notation.equations import Equation, equal
from derive.notation.integrals import DeclaredLaws, atom_expression, running
from derive.notation.nested_integrals import nested_expression
from derive.notation.polynomials import polynomial_expression
from derive.notation.symbols import Notated
from derive.solve.letters import Letters, S, T
from derive.solve.levels import Expanded

Factored = tuple[int, list[tuple[Polynomial, int]]]  # A constant, and each factor with its exponent.
_TIDY_WORK = 300_000  # A budget for `Ring`: a few milliseconds.
_LONGEST_TIDIED = 400  # In symbols. A longer formula is built up in steps.
_LARGEST_FACTORIAL = 20
_LONGEST_STEP = 7
_LONGEST_RELATION = 30  # In nodes. A longer relation never shortens a sum.
_LONGEST_SHORTENED = 12  # In terms.
_OPERATIONS: dict[str, Callable[..., Expr]] = {
    "+": Add,
    "-": lambda left, right: Add(left, negative(right)),
    "*": multiply,
    "/": quotient,
    "^": power,
    "neg": negative,
    "named": lambda value: value,
}


class Forms:
    """Turns the nodes of one model into SymPy. With `particular`, transforms become the declared laws' integrals."""

    def __init__(self, model: CheckedModel, particular: bool = False, letters: Letters | None = None) -> None:
        self.model, self.letters, self.particular = model, letters or Letters(model), particular
        self.step_letter = "x"
        self.variables = self.letters.s, self.letters.t
        self.s, self.t = map(sympy.Symbol, self.variables)
        self.numbers: Counter[str] = Counter()  # How many of N, D and the like have been given out.
        self._memo: dict[Node, Expr] = {S: self.s, T: self.t}
        self._tidied: dict[Node, Expr] = {}
        self._relations: dict[Expr, Expr] = {}
        self._symbols: dict[Symbol, Notated] = {}
        self._factorisations: dict[tuple[int, str], Factored] = {}

    def __call__(self, node: Node) -> Expr:
        """The node as it is written, with every named node a symbol."""
        return _converted([node], self._leaf, is_named, self._memo)[0]

    def symbol(self, record: Symbol) -> Notated:
        """A symbol in this model's notation."""
        if record not in self._symbols:
            self._symbols[record] = Notated(record, self.letters.spelling)
        return self._symbols[record]

    def numbered(self, letter: str) -> Notated:
        """The next unused symbol with this letter, such as N_1 and then N_2."""
        self.numbers[letter] += 1
        return self.symbol(Symbol(letter, (self.numbers[letter],)))

    def _leaf(self, node: Node, args: list[Expr]) -> Expr:
        """A node that is no arithmetic, from the expressions of its operands."""
        data = node.data
        if node.op == "named":
            return self._name(node)
        if node.op == "number":
            return sympy.Rational(data.numerator, data.denominator)
        if node.op == "variable":
            return self._memo[node] if node in (S, T) else sympy.Symbol(data)
        if isinstance(data, Expanded):
            return self.factored(data.ring, factors(data.polynomial))
        if isinstance(data, Circuit):
            return self.symbol(data.symbol)
        if isinstance(data, Transform | Race):
            return atom_expression(data, self._shortest(args[0]), self.t, self._laws)
        if isinstance(data, Nested):
            taken = {*map(names.key, [*self.model.parameters, *self.model.timers]), self.s.name}
            return nested_expression(data, list(map(self._shortest, args)), self.t, self._laws, taken)
        if isinstance(data, str):
            return _elementary(data, args)
        raise DeriveError("it has no closed form")

    def _name(self, node: Node) -> Expr:
        """A named node's symbol. A parameter's short relation is noted for `_shortest`."""
        if is_symbol(node):
            return self.tidy(node.args[0]) if node.data == IN_PLACE else self.symbol(node.data)
        parameter = sympy.Symbol(node.data.letter)
        if parameter not in self._relations and len(ordered([node])) < _LONGEST_RELATION:
            self._relations[parameter] = _converted([node], self._leaf, lambda _: False, {})[0]
        return parameter

    @cached_property
    def _laws(self) -> DeclaredLaws:
        shapes = self.model.shapes if self.particular else {}
        return {timer: (law, list(map(self, law.arguments))) for timer, law in shapes.items()}

    def _shortest(self, expression: Expr) -> Expr:
        """The expression, with the parameters' relations put in if they shorten a sum, as q = 1 - p does p + q."""
        if not (self._relations and expression.is_Add) or len(expression.args) > _LONGEST_SHORTENED:
            return expression
        replaced = substituted(expression, self._relations)
        return expression if replaced is expression else min(expression, _multiplied_out(replaced), key=size)

    def factored(self, ring: Ring, top: Factored, bottom: Factored = (1, []), flip_below: bool = True) -> Expr:
        """A quotient of factored polynomials, with the factors' signs chosen so that it needs no minus in front.

        Without `flip_below`, a factor of the denominator does not change its sign for that.
        """
        (numerator, above), (denominator, below) = top, bottom
        generators = list(map(self, ring.generators))
        constant, parts = sympy.Rational(numerator, denominator), []
        for factor, exponent in [*above, *((factor, -exponent) for factor, exponent in below)]:
            part = self._shortest(polynomial_expression(factor, generators))
            if _constant_term(part) < 0:
                part, constant = negative(part), constant * (-1) ** abs(exponent)
            parts.append((part, exponent))
        for position, (part, exponent) in enumerate(parts):
            may_flip = exponent % 2 == 1 and (flip_below or exponent > 0)
            if constant.p < 0 and may_flip and _is_difference(part):
                parts[position], constant = (negative(part), exponent), -constant
        return multiply(constant, *(power(part, exponent) for part, exponent in parts))

    def tidy(self, node: Node) -> Expr:
        """The shortest of the node as written, factored, and collected by its transforms. May raise `TooLarge`."""
        if node not in self._tidied:
            self._tidied[node] = min(self._forms(node), key=size)
        return self._tidied[node]

    def _forms(self, node: Node) -> list[Expr]:
        """Those of the node's forms that are short enough to work out: factored, collected, and as written."""
        if len(ordered([node], is_named)) > _LONGEST_TIDIED:
            raise TooLarge("too long for one formula")
        forms = []
        try:
            ring = Ring([node], is_named, _TIDY_WORK)
            (ratio,) = ring.convert([node])
            if len(ratio.numerator) <= _LONGEST_TIDIED:
                forms.append(self.factored(ring, self._factors(ratio.numerator), self._factors(ratio.denominator)))
                forms += self._collected(ratio, about_one=False)
                if any(map(_is_transform, ring.generators)):
                    forms += self._collected(ratio, about_one=True)
        except TooLarge:
            pass
        if _nested_size(node) <= _LONGEST_TIDIED:
            forms.append(self(node))
        if not forms:
            raise TooLarge("too long for one formula")
        return forms

    def _factors(self, polynomial: Polynomial) -> Factored:
        """A short polynomial's factors. Those of a model's many transitions are mostly alike, but for their letters."""
        key = polynomial.context().nvars(), str(polynomial)
        if key not in self._factorisations:
            self._factorisations[key] = factors(polynomial)
        return self._factorisations[key]

    def _collected(self, ratio: Ratio, about_one: bool) -> list[Expr]:
        """The ratio as a sum over its transforms: over each g*(x), or with `about_one` over each 1 - g*(x)."""
        ring, rest, parts = ratio.ring, ratio.numerator, []
        for position, generator in enumerate(ring.generators):
            is_kernel = isinstance(generator.data, Atom) or is_symbol(generator)
            if is_kernel and rest.degrees()[position] == 1 and not ratio.denominator.degrees()[position]:
                if about_one and _is_transform(generator):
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

        def written(top: Polynomial, bottom: Polynomial) -> Expr:
            return self.factored(ring, self._factors(top), self._factors(bottom), flip_below=False)

        terms = [
            multiply(kernel, written(part.numerator / above, part.denominator / below))
            for (kernel, _), part in zip(parts, ratios, strict=True)
        ]
        front, inside = written(above, below), Add(*terms)
        return [multiply(negative(front), negative(inside)) if is_negative(front) else multiply(front, inside)]

    def curve(self, curve: Curve, variable: Expr | None = None) -> Expr:
        """A function of time, or of another `variable`, with the survivals that its terms share as one factor."""
        t = self.t if variable is None else variable
        groups: dict[Expr, list[Expr]] = {}
        for term in curve.terms:
            value = multiply(self.tidy(term.coefficient), t**term.power, decay(self.tidy(term.rate), t))
            groups.setdefault(running(term.density, term.survivals, t), []).append(value)
        return Add(*(multiply(timers, Add(*terms)) for timers, terms in groups.items()))

    def program(self, outputs: Sequence[Node], stop: Stop = is_named) -> tuple[list[Equation], list[Expr]]:
        """Numbered steps x_1, x_2 and so on, and the outputs in terms of them, so that nothing is written twice."""
        local: dict[Node, Expr] = {S: self.s}
        named_steps: dict[Expr, Expr] = {}

        def is_leaf(node: Node) -> bool:
            return stop(node) or isinstance(node.data, Atom)

        def leaf(node: Node, args: list[Expr]) -> Expr:
            return self._leaf(node, args) if args else self(node)

        for node in progress.counted(steps(outputs, is_leaf, _LONGEST_STEP), "writing step"):
            (value,) = _converted([node], leaf, is_leaf, local)
            if size(value) > 2 or (node.op not in ("*", "neg") and value.args):
                if value not in named_steps:
                    named_steps[value] = self.numbered(self.step_letter)
                local[node] = named_steps[value]
        return [equal(name, value) for value, name in named_steps.items()], _converted(outputs, leaf, is_leaf, local)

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


def _converted(outputs: Sequence[Node], leaf: Leaf, stop: Stop, memo: dict[Node, Expr]) -> list[Expr]:
    """The outputs in SymPy. `leaf` converts the `stop` nodes and all that is no arithmetic. `memo` keeps them."""
    for node in ordered(outputs, stop, memo):
        if stop(node):
            memo[node] = leaf(node, [])
        else:
            args = [memo[arg] for arg in node.args]
            memo[node] = _OPERATIONS[node.op](*args) if node.op in _OPERATIONS else leaf(node, args)
    return [memo[node] for node in outputs]


def _elementary(function: str, args: Sequence[Expr]) -> Expr:
    """A function of the laws' formulas, in the form that a textbook has."""
    match function, args:
        case "infinity", []:
            return sympy.oo
        case "exp", [x]:
            return sympy.exp(x)
        case "log", [x]:
            return sympy.log(x)
        case "erfc", [x]:  # SymPy would write erfc(-x) as 2 - erfc(x), which loses its digits.
            return sympy.erfc(x, evaluate=False)
        case "gamma", [x]:
            return sympy.gamma(x, evaluate=bool(x.is_Rational and x <= _LARGEST_FACTORIAL))
        case "exprel" | "logrel", [x]:  # These only keep the digits of a small x.
            top = sympy.exp(x) - 1 if function == "exprel" else sympy.log(1 + x)
            return sympy.S.One if x == 0 else quotient(top, x)
        case "upper_gamma", [shape, x] if shape.is_Integer and shape <= _LARGEST_FACTORIAL:
            series = (quotient(power(x, n), sympy.factorial(n)) for n in range(shape))
            return multiply(sympy.exp(negative(x)), Add(*series))
        case "upper_gamma" | "lower_gamma", [shape, x]:  # These are regularised, and SymPy's are not.
            incomplete = sympy.uppergamma if function == "upper_gamma" else sympy.lowergamma
            return quotient(incomplete(shape, x, evaluate=False), _elementary("gamma", [shape]))
    return sympy.Function(function)(*args)


def _is_transform(node: Node) -> bool:
    """Whether it is some g*(x), and no derivative of that."""
    return isinstance(node.data, Transform) and not node.data.order


def _multiplied_out(expression: Expr) -> Expr:
    """The sum with its products of brackets expanded, and what is inside functions left alone."""
    return Add(*(sympy.expand_mul(term, deep=False) for term in Add.make_args(expression)))


def _constant_term(expression: Expr) -> Expr:
    """The term of a sum that is a bare number, which SymPy puts first."""
    first = Add.make_args(expression)[0]
    return first if first.is_Rational else sympy.S.Zero


def _is_difference(expression: Expr) -> bool:
    """Whether it is a sum such as a - b, which reads as well with its sign changed. 1 - p does not."""
    return expression.is_Add and _constant_term(expression) == 0 and any(map(is_negative, expression.args))


def _nested_size(node: Node) -> int:
    """How many symbols the node has when its shared parts are written out each time."""
    sizes: dict[Node, int] = {}
    for part in ordered([node], is_named):
        sizes[part] = 1 if is_named(part) else max(1, sum(sizes[arg] for arg in part.args))
    return sizes[node]
