"""Works out what a derivation by state probabilities prints, from the printed definitions alone.

Every timer is an Erlang time. A function of t is read as its transform, so that d/dt becomes s.
"""

import math
from dataclasses import replace

import numpy as np
import sympy

from derive.document import blocks
from derive.notation.operators import Differential, Reciprocal, Scaled
from derive.notation.symbols import Notated, OrderedProduct, OrderedSum, TimerFunction

# These state conditions on the unknowns. All other groups define what stands on their left.
CONDITIONS = {
    "forward-equations",
    "boundary-conditions",
    "transformed-equations",
    "transformed-boundary",
    "linear-system",
    "balance-equations",
    "first-step",
    "normalisation",
}
_STEP = np.arange(-3.6, 2.1, 0.02)
AGES = np.exp(np.pi / 2 * np.sinh(_STEP))  # The double exponential rule for (0, infinity).
WEIGHTS = 0.02 * np.pi / 2 * np.cosh(_STEP) * AGES
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(40)
SHARES, SHARE_WEIGHTS = (_NODES + 1) / 2, _NODE_WEIGHTS / 2


class NotPrinted(Exception):
    """The document gives no formula for a symbol."""


def groups(document):
    return {x.label: x.equations for x in blocks.walk(document.blocks) if isinstance(x, blocks.EquationGroup)}


class Printed:
    def __init__(self, document, chain, s, given=None):
        self.groups, self.laws, self.s, self.definitions = groups(document), chain.laws, s, {}
        self.values = {name: float(value) for name, value in chain.values.items()} | {"s": s}
        self.known = dict(given or {})
        for label, equations in self.groups.items():
            for equation in () if label in CONDITIONS else equations:
                for side in equation.sides[:-1]:
                    if isinstance(side, Notated):
                        self.definitions.setdefault(side.record, equation.sides[-1])
        # A density that nothing enters afresh is 0 at age 0.
        for equation in self.groups.get("transformed-boundary", ()):
            if equation.sides[-1] == 0:
                self.definitions[equation.sides[0].record] = sympy.S.Zero
        self.marks = {"accent": "bar"} if any(x.accent == "bar" for x in self.definitions) else {"stars": 1}

    def symbol(self, record, at):
        if record.letter in "PA" and record.argument[-1:] in ("t", "u"):
            record = replace(record, argument=record.argument[:-1] + "s", **self.marks)
        if record in self.known:
            return self.known[record]
        if record not in self.definitions:
            raise NotPrinted(record)
        value = self(self.definitions[record], **at)
        if "x" not in record.argument:
            self.known[record] = value
        return value

    def law(self, call, x):
        phases, rate = self.laws[call.timer][0], float(self.laws[call.timer][1])
        if call.role == "transform":
            rising = math.prod(range(phases, phases + call.order))
            return (-1) ** call.order * rising * rate**phases / (rate + x) ** (phases + call.order)
        terms = [(rate * x) ** n / math.factorial(n) for n in range(phases)]
        if call.role == "hazard":
            return rate * terms[-1] / sum(terms)
        return np.exp(-rate * x) * (rate * terms[-1] if call.role == "density" else sum(terms))

    def applied(self, operator, function, at):
        """An operator such as d/dt + d/dx + a on a function, but for the initial value."""
        found = 0
        for term in operator.args if isinstance(operator, OrderedSum) else [operator]:
            if isinstance(term, Differential) and term.args[0].name == "x":
                found += self(function, **at | {"x": at["x"] + 1e-30j}).imag / 1e-30
            else:
                found += (self.s if isinstance(term, Differential) else self(term, **at)) * self(function, **at)
        return found

    def integral(self, formula, at):
        ((variable, _, end),) = formula.limits
        if end != sympy.oo and formula.function.has(Notated):  # A total over (0, t], read as its transform.
            return self(formula.function, **at) / self.s
        at = {name: np.asarray(value)[..., None] for name, value in at.items()}
        ages, weights = (AGES, WEIGHTS) if end == sympy.oo else (at[end.name] * SHARES, at[end.name] * SHARE_WEIGHTS)
        return np.sum(weights * self(formula.function, **at | {variable.name: ages}), axis=-1)

    def __call__(self, formula, **at):
        if isinstance(formula, Notated):
            return self.symbol(formula.record, at)
        if formula.is_Symbol:
            return (self.values | at)[formula.name]
        if formula.is_Number:
            return float(formula)
        if isinstance(formula, Scaled | OrderedProduct) and formula.args[0].has(Differential):
            return self.applied(*formula.args, at)
        if isinstance(formula, sympy.Integral):
            return self.integral(formula, at)
        parts = [self(part, **at) for part in formula.args]
        if isinstance(formula, TimerFunction):
            return self.law(formula, parts[0])
        if isinstance(formula, sympy.Add | OrderedSum):
            return sum(parts)
        if isinstance(formula, sympy.Mul | Scaled | OrderedProduct):
            return math.prod(parts)
        functions = {sympy.Pow: pow, Reciprocal: np.reciprocal, sympy.exp: np.exp, sympy.cos: np.cos, sympy.sin: np.sin}
        return functions[type(formula)](*parts)
