"""Expressions at real points: the witnesses of a difference, and the values behind a table."""

from __future__ import annotations

import decimal
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq

from derive.algebra.node import INFINITY, ONE, Node, call, number, whole_number
from derive.algebra.precise import CONTEXT, exact_value, number_text
from derive.algebra.walk import evaluate, ordered, variables
from derive.errors import DeriveError
from derive.kernel.atoms import Atom, Circuit, Race, timers_of
from derive.kernel.closed_forms import with_laws
from derive.kernel.particular import PeriodCall, RaceCall
from derive.model.checks import value_problems
from derive.model.laws import Law
from derive.model.records import CheckedModel
from derive.numeric.evaluate import Point
from derive.solve.letters import S

BALL_DIGITS = 200
BALL_POINTS = 4
_TRIED_POINTS = 6


class Witness(NamedTuple):
    """A point at which the printed formula and the true one have different values."""

    at: dict[str, str]
    laws: dict[str, str]
    printed: float
    derived: float
    model: CheckedModel


class _AtomPoint(Point):
    """Also integrates the atoms that have no closed form."""

    def leaf(self, node: Node, args: list[Any]) -> Any:
        atom = node.data
        if not isinstance(atom, Atom):
            return super().leaf(node, args)
        laws = [self.model.shapes[timer] for timer in timers_of(atom)]
        arguments = self([argument for law in laws for argument in law.arguments])
        if isinstance(atom, Circuit):
            size = len(args) - len(atom.edges)
            edges = (*atom.edges, *((site, size) for site in range(size)))
            results = self.integrate(call(PeriodCall(laws[0].family, size, 1, edges, True)), [*arguments, *args])
            return results[atom.site + size * (not atom.fires)]
        power = atom.power if isinstance(atom, Race) else atom.order
        results = self.integrate(call(RaceCall(tuple(law.family for law in laws), power)), [args[0], *arguments])
        return results[-1 if atom.density else 0] if isinstance(atom, Race) else (-1) ** power * results[-1]


def is_exact(nodes: Sequence[Node]) -> bool:
    """Whether the nodes evaluate to all 60 digits, and not through floating point."""
    functions = [node.data for node in ordered(nodes) if node.op == "call"]
    return not any(isinstance(function, Atom) or function in ("gamma", "erfc") for function in functions)


def values_at(model: CheckedModel, nodes: Sequence[Node], values: Mapping[str, Fraction]) -> list[Decimal]:
    """The nodes, which `with_laws` has been through. Where equal rates make 0/0, the limit is taken."""
    for name in set(variables(nodes)) - values.keys():
        raise DeriveError(f"'{name.lstrip('@')}' has no value")
    if any(isinstance(node.data, Atom) for node in ordered(nodes)):
        model.require_values(("mtsf",))
    with decimal.localcontext(CONTEXT):
        results = _AtomPoint(model, values)(nodes)
        if all(result.is_finite() for result in results) or not is_exact(nodes):
            return results
    with decimal.localcontext(CONTEXT, prec=1200):
        nudged = {name: value * (1 + Fraction(n * n, 10**55)) for n, (name, value) in enumerate(values.items(), 1)}
        limits = _AtomPoint(model, nudged)(nodes)
        return [
            a if a.is_finite() or not (b.is_finite() and abs(b) < 1e40) else b
            for a, b in zip(results, limits, strict=True)
        ]


def sample_points(model: CheckedModel, count: int, digits: int = 2) -> Iterator[dict[str, Fraction]]:
    """Valid values: the model's own first, then seeded ones near them."""
    rng = random.Random(0)
    whole = variables(t.law.arguments[0] for t in model.timers.values() if t.law and t.law.family == "erlang")
    for attempt in range(20 * count):
        point = {S.data: Fraction(7, 10)}
        for name in model.free:
            share = Fraction(rng.randrange(5 * 10 ** (digits - 1), 10**digits), 10**digits)
            given = model.defaults.get(name)
            is_kept = given is not None and (attempt == 0 or name in whole)
            point[name] = (
                model.defaults[name] if is_kept else Fraction(2) if name in whole else (given or Fraction(1, 2)) * share
            )
        if not value_problems(model, point):
            yield point
            if not (count := count - 1):
                return


def with_erlangs(model: CheckedModel, phases: int) -> CheckedModel:
    """Every timer as an Erlang. One that is declared exponential keeps its mean."""
    timers = {}
    for position, (name, timer) in enumerate(model.timers.items()):
        rate, text = number(position + 2), str(position + 2)
        if timer.law and timer.law.shape.rate is not None:
            rate = timer.law.shape.rate
            text = rate.data if rate.op == "variable" else ""
            if not text:
                try:
                    rate = number(exact_value(model.resolve(rate), model.defaults) or 1)
                except KeyError:
                    rate = ONE
                text = number_text(rate.data)
        law = f"exponential({text})" if phases == 1 else f"erlang({phases}, {phases}*{text})"
        timers[name] = replace(timer, law=Law("erlang", (number(phases), phases * rate), law))
    return replace(model, timers=timers)


def find_witness(printed: Node, true: Node, models: Sequence[CheckedModel]) -> Witness | None:
    """A point at which the two differ, under the laws of one of the models. A plain difference is preferred."""
    faint = None
    for model in models:
        pair = with_laws([printed, true], model.shapes)
        timers = {
            timer for node in ordered([printed, true]) if isinstance(node.data, Atom) for timer in timers_of(node.data)
        }
        for point in sample_points(model, _TRIED_POINTS):
            try:
                claimed, derived = values_at(replace_values(model, point), pair, point)
            except DeriveError:
                continue
            if claimed.is_nan() or derived.is_nan() or claimed == derived:
                continue
            with decimal.localcontext(CONTEXT):
                gap = abs(claimed - derived) / max(abs(claimed), abs(derived)) if (claimed - derived).is_finite() else 1
            used = variables([*pair, *(x for timer in sorted(timers) for x in model.shapes[timer].arguments)])
            at = {name.lstrip("@"): number_text(point[name]) for name in [*model.free, S.data] if name in used}
            laws = {name: timer.law.text for name, timer in model.timers.items() if name in timers and timer.law}
            # A true 0 may come out as rounding error, so a difference must also be more than that.
            if abs(claimed - derived) > Decimal("1e-45" if is_exact(pair) else "1e-12") or min(
                abs(claimed), abs(derived)
            ):
                if gap > 1e-6:
                    return Witness(at, laws, float(claimed), float(derived), replace_values(model, point))
                if gap > 1e-35 and is_exact(pair):
                    faint = faint or Witness(at, laws, float(claimed), float(derived), replace_values(model, point))
    return faint


def replace_values(model: CheckedModel, values: Mapping[str, Fraction]) -> CheckedModel:
    return replace(
        model, parameters={name: replace(p, default=values.get(name)) for name, p in model.parameters.items()}
    )


def agree_as_balls(model: CheckedModel, pair: Sequence[Node]) -> bool:
    """Whether interval arithmetic shows two closed forms equal to `BALL_DIGITS` digits at random points."""
    if any(isinstance(node.data, Atom) or node is INFINITY for node in ordered(pair)):
        return False
    points = list(sample_points(model, BALL_POINTS + 1, digits=18))[1:]
    with ctx.workdps(3 * BALL_DIGITS):
        for point in points:

            def leaf(node: Node, args: list[Any], point: Mapping[str, Fraction] = point) -> Any:
                if node.op in ("number", "variable"):
                    return arb(fmpq(*(node.data if node.op == "number" else point[node.data]).as_integer_ratio()))
                if node.op == "^":
                    return args[0] ** (whole_number(node.args[1]) or args[1])
                return getattr(args[0], node.data)()

            left, right = evaluate(pair, leaf)
            if not abs(left - right) < abs(right) * arb(10) ** -BALL_DIGITS:
                return False
    return len(points) == BALL_POINTS
