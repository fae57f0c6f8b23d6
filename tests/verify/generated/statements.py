"""What a paper states about a system. Each statement can tell whether it is true of any system, and be spoilt."""

from dataclasses import dataclass, replace
from decimal import Decimal

import sympy

from tests.verify.generated.systems import Quantity, quantity

MEASURES = ("mtsf", "availability", "busy", "visits")
KINDS = ("kernel", "measure", "relation", "cell")


def _misprints(formula, symbols):
    """The formula with one sign changed, one term or factor lost, or one symbol taken for another."""
    for part in sympy.preorder_traversal(formula):
        if part.is_Add:
            yield from (formula.xreplace({part: part - 2 * term}) for term in part.args)
            yield from (formula.xreplace({part: part - term}) for term in part.args)
        elif part.is_Mul:
            yield from (formula.xreplace({part: part / factor}) for factor in part.args)
        elif part in symbols:
            alike = (x for x in symbols if getattr(x, "kind", "") == getattr(part, "kind", ""))
            yield from (formula.xreplace({part: other}) for other in alike)


@dataclass(frozen=True)
class Formula:
    """A quantity of the kernel, or a measure by its name, as `top / bottom`."""

    left: object
    top: sympy.Expr
    bottom: sympy.Expr = sympy.S.One

    def is_true(self, system, phases=(1, 2)):
        return all(system.value(self.left, n) == system.value(self.top / self.bottom, n) for n in phases)

    def spoilt(self, system, rng):
        """The formula with a misprint that makes it false even for exponential times."""
        symbols = [*system.kernel, *(sympy.Symbol(step.rate) for step in system.steps if step.rate)]
        options = [replace(self, top=top) for top in _misprints(self.top, symbols) if top.free_symbols]
        rng.shuffle(options)
        wrong = (x for x in options if system.value(x.top, 1).is_finite and not x.is_true(system, [1]))
        return next(wrong, replace(self, top=2 * self.top))


@dataclass(frozen=True)
class Relation:
    """The recursive relation of a measure from one state. Each term is a route, with the state that it goes on from."""

    measure: str
    state: int
    terms: tuple[tuple[tuple[int, ...], int | None], ...]

    @classmethod
    def of(cls, system, measure, state):
        if measure == "mtsf":
            terms = [((state, x.target), x.target if x.target < system.ups else None) for x in system.leaving(state)]
        else:
            terms = [(route, route[1]) for route in system.routes(state)]
        return cls(measure, state, tuple(terms))

    def is_true(self, system):
        return set(self.terms) == set(Relation.of(system, self.measure, self.state).terms)

    def spoilt(self, system, rng):
        """The relation with a term lost, or with one that goes on from the wrong state."""
        terms = list(self.terms)
        route, onward = terms.pop(rng.randrange(len(terms)))
        if not terms or (onward is not None and rng.random() < 0.5):
            terms.append((route, rng.choice([state for state in range(system.ups) if state != onward])))
        return replace(self, terms=tuple(terms))


@dataclass(frozen=True)
class Cell:
    """A measure for exponential times, with one parameter changed."""

    measure: str
    parameter: str
    at: str
    printed: Decimal

    @classmethod
    def of(cls, system, measure, parameter, at):
        true = system.value(measure, 1, **{parameter: at})
        return cls(measure, parameter, at, round(Decimal(true.p) / Decimal(true.q), 3 if measure == "mtsf" else 5))

    @property
    def last_place(self):
        return Decimal(1).scaleb(self.printed.as_tuple().exponent)

    def is_true(self, system):
        return abs(Cell.of(system, self.measure, self.parameter, self.at).printed - self.printed) <= self.last_place

    def spoilt(self, system, rng):
        return replace(self, printed=self.printed - rng.choice([3, 10, 100, 1000]) * self.last_place)


def statements_of(system, rng):
    """All that a paper on the system states, in its order."""
    kernel = sorted(system.kernel, key=lambda symbol: (symbol.kind != "p", len(symbol.states), symbol.name))
    found = [Formula(symbol, system.kernel[symbol]) for symbol in kernel]
    rows = ([quantity("p", state, step.target) for step in system.leaving(state)] for state in system.regenerative)
    found += [Formula(sum(row), sympy.S.One) for row in rows if len(row) > 1 and rng.random() < 0.5]
    found.sort(key=topic)
    for measure in MEASURES:
        if measure in MEASURES[:2] or rng.random() < 0.6:
            states = {"mtsf": range(system.ups), "availability": system.regenerative}.get(measure, ())
            found += [Relation.of(system, measure, state) for state in states]
            found.append(Formula(measure, *system.measures[measure]))
    parameter = rng.choice([step.rate for step in system.steps if step.rate])
    values = [f"0.{n}" for n in sorted(rng.sample(range(1, 10), 3))]
    return found + [Cell.of(system, name, parameter, at) for name in MEASURES[: rng.choice([1, 2])] for at in values]


def kind_of(statement):
    if isinstance(statement, Formula):
        return "measure" if isinstance(statement.left, str) else "kernel"
    return "cell" if isinstance(statement, Cell) else "relation"


def topic(statement):
    """The section that a statement stands in."""
    if isinstance(statement, Cell):
        return "numbers"
    if isinstance(statement, Relation):
        return statement.measure
    if isinstance(statement.left, str):
        return statement.left
    return "probabilities" if all(x.kind == "p" for x in statement.left.atoms(Quantity)) else "sojourns"
