"""The model as a PRISM-language CTMC, with its measures as properties."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from derive.algebra.node import ONE, ZERO, Node, number, total
from derive.algebra.precise import exact_value, number_text
from derive.errors import DeriveError, Problem
from derive.export.c import ascii_identifiers
from derive.export.listing import Dialect
from derive.kernel.graph import Graph, build_graph
from derive.kernel.phases import erlang_timers, expand_phases
from derive.model.laws import Law
from derive.model.records import MTSF, UP, CheckedModel, Reward
from derive.render.templates import render
from derive.solve.measures import is_linear, measure_value, rewards_in

_RESERVED = """A bool clock const ctmc C double dtmc E
    endinit endinvariant endmodule endobservables endrewards endsystem
    false formula filter func F global G init invariant I int label max mdp min module X nondeterministic observable
    observables of Pmax Pmin P pomdp popta probabilistic prob pta rate rewards Rmax Rmin R S stochastic system true U W
    floor ceil round pow mod log ma smg csg player endplayer LRA T Tmin Tmax Smin Smax multi quantile ctmdp sqrt
    state chain up down deadlock""".split()


class Prism(NamedTuple):
    model: str
    properties: str


class _Prism(Dialect):
    def number(self, value: Fraction) -> str:
        text = number_text(value)
        if "/" in text or Fraction(text) != value:
            return f"({value.numerator}.0/{value.denominator}.0)"
        return text if abs(value) < 2**31 or "e" in text or "." in text else f"{text}.0"

    def call(self, node: Node, args: list[str]) -> str:
        base = "2.718281828459045"
        return f"pow({base}, {args[0]})" if node.data == "exp" else f"log({args[0]}, {base})"


def _markov_chain(model: CheckedModel) -> Graph:
    """The chain with Erlang phases expanded. A shape that is a parameter is taken at its value."""
    model.require_laws()
    timers = dict(model.timers)
    for name, timer in timers.items():
        if timer.law and timer.law.family in ("erlang", "gamma", "weibull"):
            try:
                shape = number(exact_value(model.shapes[name].arguments[0], model.defaults))
            except KeyError:
                continue
            timers[name] = replace(timer, law=Law(timer.law.family, (shape, timer.law.arguments[1]), timer.law.text))
    fixed = replace(model, timers=timers)
    used = {timer for state in model.reachable for timer in model.running[state]}
    phases = erlang_timers(fixed.shapes)
    if others := [timer for name, timer in timers.items() if name in used and name not in phases and timer.law]:
        message = "a PRISM CTMC takes only exponential and Erlang timers, but '{}' is {}; change it with --law"
        raise DeriveError(Problem(message.format(t.name, t.law and t.law.text), t.place) for t in others)
    return expand_phases(build_graph(fixed), fixed.shapes, phases)


def _reward_rate(graph: Graph, site: int, reward: Reward) -> Node:
    if reward.kind == "time":
        return ONE if reward.covers(graph.states[site]) else ZERO
    return total(move.weight for move in graph.moves[site] if reward.tag in move.tags)


def prism_files(model: CheckedModel, parametric: bool = False) -> Prism:
    """With `parametric`, the constants are left open, for parametric model checking."""
    graph = _markov_chain(model)
    sites = range(len(graph.states))
    constants, titles = ascii_identifiers(model.free, _RESERVED), ascii_identifiers(model.measures, _RESERVED)
    dialect = _Prism(constants)
    linear = [name for name in model.measures if name != "availability" and is_linear(model, name)]
    rates = [{r: _reward_rate(graph, site, r) for r in [UP, *rewards_in(model)] if r != MTSF} for site in sites]
    earned = {name: [(site, x) for site in sites if (x := measure_value(model, name, rates[site]))] for name in linear}
    moves = [[move for move in graph.moves[site] if move.target != site] for site in sites]
    nodes = [move.weight for out in moves for move in out] + [node for pairs in earned.values() for _, node in pairs]
    texts, formulas = dialect.inline(nodes, {*constants.values(), *titles.values()})
    values = {
        "model": model,
        "constants": [
            (name, None if parametric or x not in model.defaults else dialect.number(model.defaults[x]))
            for x, name in constants.items()
        ],
        "formulas": formulas,
        "initial": graph.initial,
        "commands": [
            ([(texts[move.weight], move.target) for move in moves[site]], graph.states[site]) for site in sites
        ],
        "up": _ranges([site for site in sites if graph.states[site].up]),
        "rewards": {titles[name]: [(site, texts[node]) for site, node in pairs] for name, pairs in earned.items()},
        "left_out": [name for name in model.measures if name not in (*linear, "mtsf", "availability")],
    }
    properties = render("properties.prism", **values)
    return Prism(render("model.prism", properties=properties, **values), properties)


def _ranges(sites: list[int]) -> str:
    """A condition on the state's number that holds for just these."""
    members = set(sites)
    starts, ends = ([site for site in sites if site + step not in members] for step in (-1, 1))
    parts = [f"state={a}" if a == b else f"(state>={a} & state<={b})" for a, b in zip(starts, ends, strict=True)]
    return " | ".join(parts) or "false"
