"""The model as a PRISM-language CTMC, with its measures as properties.

PRISM is stricter than Storm: it refuses a negative reward, and a command whose rates sum to 0 (Modules2MTBDD.java, in
github.com/prismmodelchecker/prism). What a reward structure cannot say stands in comments that `derive import` reads.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from derive import limits
from derive.algebra.node import ONE, ZERO, Node, call, number, total
from derive.algebra.precise import exact_value, number_text
from derive.algebra.walk import rewrite
from derive.errors import DeriveError, Problem
from derive.export.c_names import ascii_identifiers
from derive.kernel.graph import Graph, build_graph
from derive.kernel.phases import erlang_timers, expand_phases
from derive.model.expressions import names_in
from derive.model.prism import EULER
from derive.model.records import CheckedModel
from derive.model.rewards import MTSF, UP, Reward
from derive.notation.listing import Dialect
from derive.render.templates import render
from derive.solve.measures import is_linear, measure_value, rewards_in

# The keywords in PrismParserConstants.java of PRISM and of PRISM-games, and in the manual; then the functions; then
# Storm's own words; then the names that the export itself uses.
_RESERVED = """A bool C clock const csg ctmc ctmdp disc double dtmc E endinit endinvariant endmodule endobservables
    endplayer endrewards endsystem F F0 false Fc filter formula func G global I init int invariant label lts max maxmax
    maxmin mdp min minmax minmin module nondeterministic observable observables of P player Pmax Pmaxmax Pmaxmin Pmin
    Pminmax Pminmin pomdp popta prob probabilistic pta R rate rewards Rmax Rmaxmax Rmaxmin Rmin Rminmax Rminmin S smg
    stochastic stpg system tptg true U W X
    ceil comp equilibria floor log mod multi pow round sqrt
    LRA ma quantile Smax Smin T Tmax Tmin
    state chain up down failed deadlock mtsf availability""".split()


class Prism(NamedTuple):
    """The text of the model file, and that of the properties file."""

    model: str
    properties: str


class _Structure(NamedTuple):
    """A reward structure: the rate that each site earns, and whether it is added up until the first failure."""

    rates: list[tuple[int, Node]]
    until_failure: bool


class _Prism(Dialect):
    def number(self, value: Fraction) -> str:
        text = number_text(value)
        if "/" in text or Fraction(text) != value:
            return f"({value.numerator}.0/{value.denominator}.0)"
        return text if abs(value) < 2**31 or "e" in text or "." in text else f"{text}.0"  # PRISM's int has 32 bits.

    def call(self, node: Node, args: list[str]) -> str:
        if node.data in ("exp", "log"):
            return f"pow({EULER}, {args[0]})" if node.data == "exp" else f"log({args[0]}, {EULER})"
        return f"{node.data}({args[0]})" if args else node.data

    def whole(self, node: Node) -> str:
        """An expression with none of its parts named."""
        return self._text(node, lambda _: None)[0]


def prism_files(model: CheckedModel, parametric: bool = False, signed: bool = False) -> Prism:
    """The model and its properties in the PRISM language.

    With `parametric`, the constants are left open, for parametric model checking. With `signed`, a measure that can be
    negative also has a reward structure of its own name, which Storm allows and PRISM does not.
    """
    graph = _markov_chain(model)
    sites = range(len(graph.states))
    constants = ascii_identifiers(model.free, _RESERVED)
    dialect, rewards = _Prism(constants), _Rewards(model, graph, parametric, signed)
    measures = {name: rewards.measure(name) for name, measure in model.measures.items() if measure.text}
    commands = [_branches(model, graph, site) for site in sites]
    nodes = [rate for branches in commands for rate, _ in branches]
    nodes += [rate for structure in rewards.structures.values() for _, rate in structure.rates]
    texts, formulas = dialect.inline(nodes, {*constants.values(), *rewards.structures})
    failed = [site for site in sites if graph.states[site].failed]
    down = [site for site in sites if not graph.states[site].up]
    values = {
        "model": model,
        "constants": [
            (name, None if parametric or x not in model.defaults else dialect.number(model.defaults[x]))
            for x, name in constants.items()
        ],
        "formulas": formulas,
        "initial": graph.initial,
        "commands": [([(texts[rate], to) for rate, to in commands[site]], graph.states[site]) for site in sites],
        "up": _ranges([site for site in sites if graph.states[site].up]),
        "failed": None if failed == down else _ranges(failed),
        "rewards": {
            name: ([(site, texts[rate]) for site, rate in structure.rates], structure.until_failure)
            for name, structure in rewards.structures.items()
        },
        "signed": rewards.named_whole,
        "measures": {name: dialect.whole(node) for name, node in measures.items()},
    }
    properties = render("properties.prism", **values)
    return Prism(render("model.prism", properties=properties, **values), properties)


def _markov_chain(model: CheckedModel) -> Graph:
    """The chain with every timer's phases expanded. A shape that is a parameter is taken at its value."""
    model.require_laws()
    if len(model.states) > limits.STATES:
        message = f"{len(model.states):,} states are past the limit of {limits.STATES:,} that the PRISM export can list"
        raise DeriveError(message, model.place)
    laws = {name: law.pinned(model.defaults) for name, law in model.shapes.items()}
    used = {move.timer for move in model.distinct_transitions if move.source in model.reachable}
    phases = {name: count for name, count in erlang_timers(laws).items() if name in used}
    if others := [timer for name, timer in model.timers.items() if name in used and name not in phases]:
        message = (
            "a PRISM CTMC takes only exponential, Erlang and Lindley timers and their mixtures and sums,"
            " but '{}' is {}; another law, given with --law, changes the model"
        )
        raise DeriveError(Problem(message.format(t.name, t.law and t.law.text), t.place) for t in others)
    if len(model.start) > 1:
        raise DeriveError(
            "a PRISM CTMC starts in one state, so it cannot take a starting distribution", model.start_place
        )
    graph = expand_phases(build_graph(model), laws, phases)
    if len(graph.start) > 1:
        timers = [model.timers[name] for name in model.running[model.initial] if phases[name] > 1]
        message = "a PRISM CTMC starts in one state, but a timer that runs at time 0 can start in several phases"
        raise DeriveError(f"{message}: {', '.join(timer.name for timer in timers)}", timers[0].place)
    return graph


def _branches(model: CheckedModel, graph: Graph, site: int) -> list[tuple[Node, int]]:
    """A command's rates and targets. Where the rates are 0 or unknown it gets a self-loop, which changes nothing."""
    branches = [(move.weight, move.target) for move in graph.moves[site] if move.target != site]
    return branches if any(_value(rate, model.defaults) for rate, _ in branches) else [*branches, (ONE, site)]


def _value(node: Node, values: Mapping[str, Fraction]) -> Fraction | None:
    try:
        return exact_value(node, values)
    except (KeyError, DeriveError):
        return None


class _Rewards:
    """Makes the reward structures that the measures need."""

    def __init__(self, model: CheckedModel, graph: Graph, parametric: bool, signed: bool) -> None:
        self.model, self.graph, self.parametric, self.signed = model, graph, parametric, signed
        self.structures: dict[str, _Structure] = {}
        self.named_whole: set[str] = set()  # The signed measures that have a structure of their own name.
        self._of_term: dict[Reward, Node] = {}

    def measure(self, name: str) -> Node:
        """The measure as an expression in the constants and in the values of structures."""
        value = self.model.resolve(self.model.measures[name].value)
        if is_linear(self.model, name):
            return self._rate(name)
        # The terms that total() stands for are not the user's own, so they make one structure.
        is_total = "total" in names_in(self.model.measures[name].text) - {*self.model.parameters, *self.model.measures}
        if is_total and is_linear(self.model, name, until_failure=True) and not self._constant(name):
            return self._rate(name, until_failure=True)

        def rule(node: Node, _: list[Node]) -> Node | None:
            return (
                self._term(node.data, name if node is value else f"{name}_part")
                if isinstance(node.data, Reward)
                else None
            )

        return rewrite([value], rule)[0]

    def _term(self, reward: Reward, name: str) -> Node:
        if reward.is_moment or reward == UP:
            return call(reward.text) if reward in (MTSF, UP) else call("moment", number(reward.order))
        if reward not in self._of_term:
            self._of_term[reward] = self._structure(name, self._site_rates({reward: ONE}), reward.until_failure)
        return self._of_term[reward]

    def _constant(self, name: str) -> Node:
        return measure_value(self.model, name, dict.fromkeys(rewards_in(self.model, [name]), ZERO))

    def _rate(self, name: str, until_failure: bool = False) -> Node:
        """A reward rate, or its total. If it can be negative, it is the difference of two that cannot."""
        zeros, constant = dict.fromkeys(rewards_in(self.model, [name]), ZERO), self._constant(name)
        structure = partial(self._structure, until_failure=until_failure)
        factors: dict[Reward | None, Node] = {None: constant}
        factors |= {reward: measure_value(self.model, name, {**zeros, reward: ONE}) - constant for reward in zeros}
        # A parameter without a value is taken to be positive, as prices and costs are.
        guessed = ChainMap(self.model.defaults, dict.fromkeys(self.model.free, Fraction(1)))
        losses = {key: _negated(x) for key, x in factors.items() if (_value(x, guessed) or 0) < 0}
        net = self._site_rates(factors)
        values = (_value(rate, self.model.defaults) for _, rate in net)
        if not losses or not (self.parametric or any(value is None or value < 0 for value in values)):
            return structure(name, net)
        if self.signed and not until_failure:  # Storm gives wrong totals of signed rewards.
            structure(name, net)
            self.named_whole.add(name)
        gains = self._site_rates({key: x for key, x in factors.items() if key not in losses})
        return structure(f"{name}_plus", gains) - structure(f"{name}_minus", self._site_rates(losses))

    def _site_rates(self, factors: Mapping[Reward | None, Node]) -> list[tuple[int, Node]]:
        """What each site earns for each unit of time. A count earns the rate of its moves, and None earns 1."""

        def earned(site: int, reward: Reward | None) -> Node:
            if reward is None or reward.covers(self.graph.states[site]):
                return ONE
            return total(move.weight for move in self.graph.moves[site] if reward.counts(move.tags))

        sums = (
            total(x * earned(site, reward) for reward, x in factors.items()) for site in range(len(self.graph.states))
        )
        return [(site, rate) for site, rate in enumerate(sums) if rate]

    def _structure(self, name: str, rates: list[tuple[int, Node]], until_failure: bool = False) -> Node:
        title = ascii_identifiers([name], [*_RESERVED, *self.structures])[name]
        self.structures[title] = _Structure(rates, until_failure)
        return call("until_failure" if until_failure else "long_run", call(title))


def _negated(node: Node) -> Node:
    return node.args[0] if node.op == "neg" else -node


def _ranges(sites: Sequence[int]) -> str:
    """A condition on the state's number that holds for just these."""
    members = set(sites)
    starts, ends = ([site for site in sites if site + step not in members] for step in (-1, 1))
    parts = [f"state={a}" if a == b else f"(state>={a} & state<={b})" for a, b in zip(starts, ends, strict=True)]
    return " | ".join(parts) or "false"
