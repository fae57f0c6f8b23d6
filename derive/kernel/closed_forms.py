"""The atoms for given laws, in closed form where one exists."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

from derive import limits
from derive.algebra.fingerprint import fingerprint, same
from derive.algebra.node import ONE, ZERO, Node, exp, number, total
from derive.algebra.walk import ordered, rewrite
from derive.errors import TooLarge
from derive.kernel.atoms import Atom, Circuit, Race, Transform, timers_of
from derive.kernel.curves import Curve, Term, decay, phase_curve
from derive.kernel.nested import nested_form
from derive.laws import Distribution, PhaseType
from derive.laws.calculus import gamma, spelled_out
from derive.laws.gamma import Gamma
from derive.laws.mixture import Mixture


class ErlangComponent(NamedTuple):
    """One component of a mixture of Erlang laws. Under such laws every atom is rational."""

    weight: Node
    phases: int
    rate: Node


Mixtures = Mapping[str, Sequence[ErlangComponent]]
Laws = Mapping[str, Distribution]


def with_laws(nodes: Sequence[Node], shapes: Laws, memo: dict[Node, Node] | None = None) -> list[Node]:
    """Replace each atom that has a closed form under these laws. The others stay."""

    def rule(node: Node, args: list[Node]) -> Node | None:
        return closed_form(node.data, args, shapes) if isinstance(node.data, Atom) else None

    return rewrite(nodes, rule, memo)


def closed_form(atom: Atom, args: Sequence[Node], shapes: Laws) -> Node | None:
    """An atom under these laws, or None if it stays an integral."""
    if any(timer not in shapes for timer in timers_of(atom)):
        return None
    if isinstance(atom, Transform):
        value = shapes[atom.timer].transform(args[0], atom.order)
        return None if value is None else (-1) ** atom.order * value
    if isinstance(atom, Circuit):
        parts = [(weight, law.phase_type) for weight, law in shapes[atom.timer].components()]
        terms = [weight * _circuit(atom, args, chain) for weight, chain in parts if chain]
        return total(terms) if len(terms) == len(parts) else None
    if isinstance(atom, Race):
        return _mixed_race(atom, args[0], [shapes[timer] for timer in timers_of(atom)])
    return nested_form(atom, args, shapes)


def rational_form(atom: Atom, args: Sequence[Node], mixtures: Mixtures) -> Node:
    """An atom under mixtures of Erlang laws."""
    laws = {
        timer: Mixture.of([Gamma((number(k), rate)) for _, k, rate in parts], [part.weight for part in parts])
        for timer in timers_of(atom)
        if (parts := mixtures[timer])
    }
    found = closed_form(atom, args, laws)
    if found is None:
        raise TooLarge("an integral has no rational form under Erlang laws")
    return found


def _circuit(atom: Circuit, args: Sequence[Node], chain: PhaseType) -> Node:
    """Carry the first row through (rate + X)^-1 once for each phase."""
    size, totals = len(args) - len(atom.edges), chain.totals()
    rates = {fingerprint(rate): rate for rate in totals}
    if len(rates) * size**3 + chain.size * size**2 > limits.ELIMINATION_STEPS // 100:
        raise TooLarge("a cycle under one timer is too large for its closed form")
    inverses = {key: _resolvent(atom, args, rate) for key, rate in rates.items()}
    entering = [[chance] + [ZERO] * (size - 1) for chance in chain.start]
    found = ZERO
    for phase, rate in enumerate(totals):
        inverse = inverses[fingerprint(rate)]
        stays = [total(entering[phase][i] * inverse[i][j] for i in range(size)) for j in range(size)]
        found += stays[atom.site] * (chain.exits[phase] if atom.fires else ONE)
        for (source, target), onward in chain.moves.items():
            if source == phase:
                entering[target] = [x + onward * stay for x, stay in zip(entering[target], stays, strict=True)]
    return found


def _resolvent(atom: Circuit, args: Sequence[Node], shift: Node) -> list[list[Node]]:
    """(shift + X)^-1, by Gauss-Jordan elimination. The matrix is diagonally dominant, so no pivot is 0."""
    size = len(args) - len(atom.edges)
    matrix = [[ZERO] * size + [ONE if i == j else ZERO for j in range(size)] for i in range(size)]
    for site in range(size):
        matrix[site][site] = shift + args[len(atom.edges) + site]
    for (source, target), rate in zip(atom.edges, args, strict=False):
        matrix[source][target] -= rate
        matrix[source][source] += rate
    for pivot in range(size):
        row = matrix[pivot] = [entry / matrix[pivot][pivot] for entry in matrix[pivot]]
        for other in range(size):
            if other != pivot:
                matrix[other] = [a - matrix[other][pivot] * b for a, b in zip(matrix[other], row, strict=True)]
    return [row[size:] for row in matrix]


def _up_to(curve: Curve, power: int, end: Node) -> Node:
    """The integral of t^power times an elementary curve, from 0 to `end`."""
    primitive = (curve * Curve([Term(power=power)])).then_decay(ZERO)
    return _at(primitive, end) if end else ZERO


def _at(curve: Curve, time: Node) -> Node:
    return total(term.coefficient * time**term.power * exp(-term.rate * time) for term in curve.terms)


def _mixed_race(atom: Race, x: Node, laws: Sequence[Distribution]) -> Node | None:
    """A race is linear in each law, so a mixture is taken one component at a time."""
    chains = [chain for law in laws if (chain := law.phase_type)]
    if len(chains) == len(laws):
        curves = [phase_curve(chain, bool(atom.density) and n == len(laws) - 1) for n, chain in enumerate(chains)]
        return reduce(Curve.__mul__, curves, Curve([Term(power=atom.power)])).transform(x)
    choices = list(product(*(law.components() for law in laws)))
    if len(choices) == 1:
        return _race(bool(atom.density), atom.power, x, laws)
    found = ZERO
    for choice in choices:
        if (value := _mixed_race(atom, x, [law for _, law in choice])) is None:
            return None
        found += math.prod((weight for weight, _ in choice), start=value)
    return found


def _race(fires: bool, power: int, x: Node, laws: Sequence[Distribution]) -> Node | None:
    """The integral of t^power exp(-x t) and the survivals; with `fires`, the last law gives its density instead."""
    weibulls = [form for law in laws if (form := law.power_hazard)]
    if not x and len(weibulls) == len(laws) and all(same(form.shape, weibulls[0].shape) for form in weibulls):
        shape, hazard = weibulls[0].shape, total(form.coefficient for form in weibulls)
        if fires:
            return weibulls[-1].coefficient / hazard * gamma(1 + power / shape) / hazard ** (power / shape)
        return gamma(1 + (power + 1) / shape) / ((power + 1) * hazard ** ((power + 1) / shape))
    fixed = [n for n, law in enumerate(laws) if law.piece().is_fixed]
    if len(fixed) != 1:
        return None
    delay, others = laws[fixed[0]].piece().delay, [law for n, law in enumerate(laws) if n != fixed[0]]
    if fires and fixed[0] == len(laws) - 1:
        alive = [value for law in others if (value := _survival_at(law, delay)) is not None]
        return math.prod(alive, start=delay**power * exp(-x * delay)) if len(alive) == len(others) else None
    chains = [chain for law in others if (chain := law.phase_type)]
    if len(chains) == len(others):
        curves = [phase_curve(chain, fires and n == len(others) - 1) for n, chain in enumerate(chains)]
        return _up_to(reduce(Curve.__mul__, curves, decay(x)), power, delay)
    lasts = _survival_at(others[0], delay) if fires and len(others) == 1 and not x and not power else None
    return None if lasts is None else 1 - lasts


def _survival_at(law: Distribution, time: Node) -> Node | None:
    """A smooth law's survival, if it needs no functions but those that formulas print."""
    if chain := law.phase_type:
        return _at(phase_curve(chain, False), time)
    if law.knots or not time:
        return None if law.knots else ONE
    value = law.with_calculus().survival(time)
    if value is None or any(node.data == "upper_gamma" for node in ordered([value])):
        return None
    return spelled_out(value)
