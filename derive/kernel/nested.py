"""Nested integrals for given laws, in closed form where one exists."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce

from derive.algebra.node import ZERO, Node
from derive.kernel.atoms import Nested, Race, timers_of
from derive.kernel.curves import Curve, Term, phase_curve
from derive.kernel.presence import elementary_value
from derive.laws import Distribution, PhaseType
from derive.laws.calculus import gamma, spelled_out


def nested_form(atom: Nested, rates: Sequence[Node], shapes: Mapping[str, Distribution]) -> Node | None:
    """The atom under these laws, or None if it stays an integral."""
    if any(timer not in shapes for timer in timers_of(atom)):
        return None
    chains = {timer: chain for timer in timers_of(atom) if (chain := shapes[timer].phase_type)}
    if len(chains) == len(timers_of(atom)) and (not atom.hazard or chains[atom.hazard].size == 1):
        factors = {layer: _elementary(layer, chains) for layer in atom.layers}
        return elementary_value(atom, rates, factors) * (chains[atom.hazard].exits[0] if atom.hazard else 1)
    if atom.hazard and len(atom.layers) == 1:
        return _minimal_repairs(shapes[atom.hazard], atom.layers[0], rates[0], shapes)
    return None


def _elementary(layer: Race, chains: Mapping[str, PhaseType]) -> Curve:
    """The product of a layer's density and survivals."""
    curves = [phase_curve(chains[timer], timer == layer.density) for timer in timers_of(layer)]
    return reduce(Curve.__mul__, curves, Curve([Term()]))


def _minimal_repairs(law: Distribution, layer: Race, x: Node, shapes: Mapping[str, Distribution]) -> Node | None:
    """The integral of a hazard up to a fixed delay, or up to an exponential time.

    Up to a delay T it is the cumulative hazard H(T) (Barlow and Hunter, Oper. Res. 8, 1960).
    """
    weibull = law.power_hazard
    if weibull and x and not layer.survivals:
        order = weibull.shape + layer.power
        return weibull.coefficient * weibull.shape * gamma(order) / x**order
    pieces = [piece for timer in layer.survivals for piece in shapes[timer].pieces()]
    if x is not ZERO or len(pieces) != 1 or not pieces[0].is_fixed:
        return None
    end = pieces[0].delay
    if (hazard := law.with_calculus().cumulative_hazard(end)) is None:
        return None
    if not layer.power:
        return spelled_out(hazard)
    return hazard * end**layer.power * weibull.shape / (weibull.shape + layer.power) if weibull else None
