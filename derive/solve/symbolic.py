"""From nodes to SymPy, as they stand. `derive.notation` chooses the form that a reader expects."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from derive.algebra.node import Node, is_named, is_symbol
from derive.algebra.rational import Polynomial, factors
from derive.algebra.symbol import IN_PLACE, Symbol
from derive.algebra.walk import evaluate
from derive.errors import DeriveError
from derive.kernel.atoms import Circuit, Nested, Race, Transform
from derive.laws import Distribution
from derive.model.records import CheckedModel
from derive.solve import functions
from derive.solve.functions import Expr
from derive.solve.letters import Letters, S, T
from derive.solve.levels import Expanded
from derive.solve.nested_integrals import nested_expression
from derive.solve.spelling import Spelling

_FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "gamma": sympy.gamma, "erfc": sympy.erfc}
_LONGEST_FACTORED = 48  # In terms. Factoring a longer polynomial would cost more than all the rest.


class Notated(sympy.Symbol):
    """A symbol of the notation in SymPy. It keeps its record, and the model's way of writing it."""

    __slots__ = ("record", "spelling")

    def __new__(cls, record: Symbol, spelling: Spelling) -> Notated:
        """Its name is its LaTeX."""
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
        self._laws: dict[str, tuple[Distribution, list[Expr]]] = {}
        if particular:
            self._laws = {name: (law, list(map(self, law.arguments))) for name, law in model.shapes.items()}

    def __call__(self, node: Node) -> Expr:
        """The node as it is written, with every named node a symbol."""
        return evaluate([node], self._leaf, is_named, self._memo)[0]

    def _leaf(self, node: Node, args: list[Expr]) -> Expr:
        data = node.data
        if node.op == "named":
            if not is_symbol(node):
                return sympy.Symbol(data.letter)
            return self(node.args[0]) if data == IN_PLACE else Notated(data, self.letters.spelling)
        if node.op in ("number", "variable"):
            return sympy.Rational(*data.as_integer_ratio()) if node.op == "number" else sympy.Symbol(data)
        if node.op == "^":
            return args[0] ** args[1]
        if isinstance(data, Expanded):
            return self._factored(data)
        if isinstance(data, Circuit):
            return Notated(data.symbol, self.letters.spelling)
        if isinstance(data, Nested):
            taken = {*self.model.parameters, *self.model.timers, self.s.name}
            return nested_expression(data, args, self.t, self._laws, taken)
        if isinstance(data, Transform | Race):
            return functions.atom_expression(data, args[0], self.t, self._laws)
        if data == "infinity":
            return sympy.oo
        if data not in _FUNCTIONS:
            raise DeriveError("it has no closed form")
        return _FUNCTIONS[data](*args)

    def _factored(self, expanded: Expanded) -> Expr:
        generators = list(map(self, expanded.ring.generators))
        constant, found = factors(expanded.polynomial, _LONGEST_FACTORED)
        return sympy.Mul(constant, *(polynomial_expression(factor, generators) ** power for factor, power in found))


def polynomial_expression(polynomial: Polynomial, generators: Sequence[Expr]) -> Expr:
    """The polynomial in SymPy, exactly as `Add` and `Mul` would give it.

    Those spend their time looking for like terms and comparing terms to sort them. In plain symbols there are no
    like terms, and the order follows from one sort of the powers, so the terms are put together directly.
    """
    terms = [(int(c), tuple(map(int, x))) for c, x in zip(polynomial.coeffs(), polynomial.monoms(), strict=True)]
    if len(terms) < 2 or not all(type(x) is sympy.Symbol for x in generators) or len(set(generators)) < len(generators):
        powered = ([x**n for x, n in zip(generators, powers, strict=False) if n] for _, powers in terms)
        return sympy.Add(*(sympy.Mul(c, *product) for (c, _), product in zip(terms, powered, strict=True)))
    used = {pair for _, powers in terms for pair in enumerate(powers) if pair[1]}
    # SymPy puts symbols before powers, and orders powers by base and then by exponent.
    order = sorted(used, key=lambda pair: (pair[1] > 1, generators[pair[0]].name, pair[1]))
    rank = {pair: position for position, pair in enumerate(order)}
    factor = [_power(generators[index], n) for index, n in order]
    constants, singles, products = [], [], []
    for coefficient, powers in terms:
        ranks = sorted([rank[pair] for pair in enumerate(powers) if pair[1]])
        if not ranks:
            constants.append(sympy.Integer(coefficient))
        elif coefficient == 1 and len(ranks) == 1:
            singles.append(ranks[0])
        else:  # Products go by their length; then -1 comes before other numbers, and numbers before symbols.
            front = 2 if coefficient == 1 else coefficient != -1
            products.append((len(ranks) + (coefficient != 1), front, coefficient, ranks))
    arguments = [*constants, *(factor[position] for position in sorted(singles))]
    for _, _, coefficient, ranks in sorted(products):
        number = [] if coefficient == 1 else [sympy.Integer(coefficient)]
        arguments.append(sympy.Mul._from_args([*number, *[factor[position] for position in ranks]], True))
    return sympy.Add._from_args(arguments, True)


def _power(base: Expr, exponent: int) -> Expr:
    if exponent == 1:
        return base
    made = sympy.Expr.__new__(sympy.Pow, base, sympy.Integer(exponent))
    made.is_commutative = True
    return made
