"""The atoms for given laws, in closed form where one exists."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from derive import limits
from derive.algebra.fingerprint import same
from derive.algebra.node import ONE, ZERO, Node, call, exp, number, total, whole_number
from derive.algebra.walk import rewrite
from derive.errors import TooLarge
from derive.kernel.atoms import Atom, Circuit, Race, Transform, timers_of
from derive.kernel.curves import Curve, Term, decay
from derive.model.laws import Shape


class Erlang(NamedTuple):
    """One component of a mixture of Erlang laws. Under such laws every atom is rational."""

    weight: Node
    phases: int
    rate: Node


Mixtures = Mapping[str, Sequence[Erlang]]


def with_laws(nodes: Sequence[Node], shapes: Mapping[str, Shape], memo: dict[Node, Node] | None = None) -> list[Node]:
    """Replace each atom that has a closed form under these laws. The others stay."""

    def rule(node: Node, args: list[Node]) -> Node | None:
        return closed_form(node.data, args, shapes) if isinstance(node.data, Atom) else None

    return rewrite(nodes, rule, memo)


def closed_form(atom: Atom, args: Sequence[Node], shapes: Mapping[str, Shape]) -> Node | None:
    if any(timer not in shapes for timer in timers_of(atom)):
        return None
    laws = {timer: shapes[timer] for timer in timers_of(atom)}
    if all(law.phases for law in laws.values()):
        return rational_form(
            atom, args, {t: [Erlang(ONE, law.phases or 1, law.arguments[1])] for t, law in laws.items()}
        )
    if isinstance(atom, Transform):
        value = _moment(laws[atom.timer], atom.order, args[0])
        return None if value is None else (-1) ** atom.order * value
    return _race(atom, args[0], laws) if isinstance(atom, Race) else None


def rational_form(atom: Atom, args: Sequence[Node], mixtures: Mixtures) -> Node:
    if isinstance(atom, Circuit):
        return total(part.weight * _erlang_circuit(atom, args, part) for part in mixtures[atom.timer])
    if isinstance(atom, Transform):
        moments = (
            part.weight * _gamma_moment(number(part.phases), part.rate, atom.order, args[0])
            for part in mixtures[atom.timer]
        )
        return (-1) ** atom.order * total(moments)
    curves = [_survival(mixtures[timer]) for timer in atom.survivals]
    curves += [_density(mixtures[atom.density])] if atom.density else []
    return reduce(Curve.__mul__, curves, Curve([Term(power=atom.power)])).transform(args[0])


def _density(mixture: Sequence[Erlang]) -> Curve:
    return Curve(Term(weight * rate**k / math.factorial(k - 1), rate, k - 1) for weight, k, rate in mixture)


def _survival(mixture: Sequence[Erlang]) -> Curve:
    return Curve(Term(weight * rate**n / math.factorial(n), rate, n) for weight, k, rate in mixture for n in range(k))


def _erlang_circuit(atom: Circuit, args: Sequence[Node], law: Erlang) -> Node:
    """Carry the first row through (rate + X)^-1 once for each phase."""
    size = len(args) - len(atom.edges)
    if size**3 + law.phases * size**2 > limits.ELIMINATION_STEPS // 100:
        raise TooLarge("a cycle under one timer is too large for its closed form")
    matrix = [[ZERO] * size + [ONE if i == j else ZERO for j in range(size)] for i in range(size)]
    for site in range(size):
        matrix[site][site] = law.rate + args[len(atom.edges) + site]
    for (source, target), rate in zip(atom.edges, args, strict=False):
        matrix[source][target] -= rate
        matrix[source][source] += rate
    for pivot in range(size):
        row = matrix[pivot] = [entry / matrix[pivot][pivot] for entry in matrix[pivot]]
        for other in range(size):
            if other != pivot:
                matrix[other] = [a - matrix[other][pivot] * b for a, b in zip(matrix[other], row, strict=True)]
    entering, time = [ONE] + [ZERO] * (size - 1), ZERO
    for _ in range(law.phases):
        stays = [total(entering[i] * matrix[i][size + j] for i in range(size)) for j in range(size)]
        entering, time = [law.rate * stay for stay in stays], time + stays[atom.site]
    return entering[atom.site] if atom.fires else time


def _gamma(x: Node) -> Node:
    whole = whole_number(x)
    return number(math.factorial(whole - 1)) if whole and 0 < whole < 100 else call("gamma", x)


def _gamma_moment(shape: Node, rate: Node, order: int, x: Node) -> Node:
    rising = math.prod((shape + n for n in range(order)), start=ONE)
    return rising * ((rate / (rate + x)) ** shape if x else ONE) / (rate + x) ** order


def _moment(law: Shape, order: int, x: Node) -> Node | None:
    """The mean of T^order exp(-x T)."""
    first, second = law.arguments[0], law.arguments[-1]
    if law.family == "gamma":
        return _gamma_moment(first, second, order, x)
    if law.family == "deterministic":
        return first**order * exp(-x * first)
    if law.family == "uniform":
        return (_up_to(decay(x), order, second) - _up_to(decay(x), order, first)) / (second - first)
    if not x and law.family == "weibull":
        return _gamma(1 + order / first) / second**order
    if not x:
        return exp(order * first + (order * second) ** 2 / 2)
    return _rayleigh_moment(second, order, x) if law.family == "weibull" and whole_number(first) == 2 else None


def _rayleigh_moment(rate: Node, order: int, x: Node) -> Node:
    # The integrals of t^n exp(-x t - (rate t)^2) follow from one another by parts.
    half = x / (2 * rate)
    integrals = [_gamma(number(Fraction(1, 2))) * exp(half**2) * call("erfc", half) / (2 * rate)]
    for n in range(order + 1):
        integrals.append(((n * integrals[n - 1] if n else ONE) - x * integrals[n]) / (2 * rate**2))
    return 2 * rate**2 * integrals[-1]


def _up_to(curve: Curve, power: int, end: Node) -> Node:
    """The integral of t^power times an elementary curve, from 0 to `end`."""
    primitive = (curve * Curve([Term(power=power)])).then_decay(ZERO)
    return _at(primitive, end) if end else ZERO


def _at(curve: Curve, time: Node) -> Node:
    return total(term.coefficient * time**term.power * exp(-term.rate * time) for term in curve.terms)


def _race(atom: Race, x: Node, laws: Mapping[str, Shape]) -> Node | None:
    timers = timers_of(atom)
    first = laws[timers[0]].arguments[0]
    if not x and all(law.family == "weibull" and same(law.arguments[0], first) for law in laws.values()):
        hazard = total(laws[timer].arguments[1] ** first for timer in timers)
        if atom.density:
            share = laws[atom.density].arguments[1] ** first / hazard
            return share * _gamma(1 + atom.power / first) / hazard ** (atom.power / first)
        order = atom.power + 1
        return _gamma(1 + order / first) / (order * hazard ** (order / first))
    delayed = [timer for timer in timers if laws[timer].family == "deterministic"]
    if len(delayed) != 1:
        return None
    delay, curve = laws[delayed[0]].arguments[0], decay(x)
    for timer in timers:
        law = laws[timer]
        if law.phases:
            curve *= (_density if timer == atom.density else _survival)([Erlang(ONE, law.phases, law.arguments[1])])
        elif law.family == "weibull" and atom.density == delayed[0]:
            curve = curve.scaled(exp(-((law.arguments[1] * delay) ** law.arguments[0])))
        elif law.family == "weibull" and atom.density == timer and len(timers) == 2 and not x and not atom.power:
            return 1 - exp(-((law.arguments[1] * delay) ** law.arguments[0]))
        elif timer != delayed[0]:
            return None
    return delay**atom.power * _at(curve, delay) if atom.density == delayed[0] else _up_to(curve, atom.power, delay)
