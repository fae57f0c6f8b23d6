"""What each symbol means in a model: parameters, transforms, p_ij, sojourn times, gains and measures."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from derive.algebra.node import ONE, ZERO, Node, call, named, number, variable
from derive.errors import DeriveError
from derive.kernel.atoms import Circuit, integral
from derive.kernel.curves import TIME, Curve, decay, surviving
from derive.kernel.general import GeneralKernel
from derive.kernel.period import FAILED, Row, explore
from derive.model import names
from derive.model.records import MTSF, UP, CheckedModel, Reward
from derive.solve.elimination import eliminate, outflow
from derive.solve.embedded import notation_of
from derive.solve.letters import S
from derive.solve.measures import measure_value, reward_quotients, rewards_in
from derive.verify.reading.subscripts import paths
from derive.verify.reading.symbols import Symbol, whole_symbol


class InTime(NamedTuple):
    """A function of time that is known by its transform, such as M_i(t)."""

    transform: Node


class Meaning(NamedTuple):
    value: Node | Curve | InTime
    note: str = ""


class Vocabulary:
    def __init__(self, model: CheckedModel) -> None:
        self.model, self.notation = model, notation_of(model)
        self.letters = self.notation.letters
        self.parameters = {names.key(name): name for name in model.parameters}
        self.timers = {names.key(name): name for name in model.timers}
        self.distributions = {key[0].upper() + key[1:]: name for key, name in self.timers.items()}
        self.sites = {str(state.subscript): site for site, state in enumerate(model.states)}
        self.measures = {names.key(name): name for name in model.measures} | {"MTSF": "mtsf"}
        self._quotients, self.meanings = cache(self._quotients_of), cache(self._meanings)

    @cached_property
    def words(self) -> set[str]:
        """The names of more than one letter, which are not to be read as products."""
        keys = [
            *self.parameters,
            *self.timers,
            *self.measures,
            *self.letters.stems.values(),
            "exp",
            "log",
            "ln",
            "sqrt",
            "erfc",
        ]
        return {word for key in keys for word in (names.parts(key)[0], key.rstrip("0123456789")) if len(word) > 1}

    def _quotients_of(self, failure: bool) -> dict[Reward, tuple[Node, Node]]:
        rewards = [reward for reward in rewards_in(self.model) if (reward == MTSF) == failure]
        whole = self.notation.graph
        return reward_quotients(
            whole, lambda part: GeneralKernel(part, ZERO, "" if part is whole else "'").stays, rewards
        )

    def reward(self, reward: Reward) -> Node:
        top, bottom = self._quotients(reward == MTSF)[reward]
        return top / bottom

    def measure(self, name: str) -> Node:
        value = measure_value(self.model, name, {r: self.reward(r) for r in rewards_in(self.model, [name])})
        return named(self.letters.measure_symbol(name), value)

    def function(self, symbol: Symbol) -> Callable[[Node], Node] | None:
        """The transform that the symbol names, as a function of its argument."""
        match = re.fullmatch(r"(\*{0,2})('*)(?:\(([0-9]{1,2})\))?", symbol.superscript)
        if not match or symbol.argument:
            return None
        stars, order = len(match[1]), len(match[2]) or int(match[3] or 0)
        timer, distribution = self.timers.get(symbol.name), self.distributions.get(symbol.name)
        if timer and stars == 1 and not symbol.accent:
            return lambda x: (-1) ** order * integral(timer, (), order, x)
        if distribution and (symbol.accent, stars) in (("~", 0), ("", 2)):
            return lambda x: (-1) ** order * integral(distribution, (), order, x)
        if distribution and (symbol.accent, stars) == ("-", 1):
            return lambda x: (-1) ** order * integral(None, (distribution,), order, x)
        return None

    def _meanings(self, symbol: Symbol, context: Reward | None) -> list[Meaning]:
        """Every meaning that the symbol may have. `context` is the busy time or count that a claim is about."""
        if symbol.argument == self.letters.t and (curve := self._law_curve(symbol)):
            return [Meaning(curve)]
        if not (symbol.superscript or symbol.argument or symbol.accent):
            if symbol.name in self.parameters:
                return [Meaning(self.model.resolve(variable(self.parameters[symbol.name])))]
            if symbol.name in self.measures:
                return [Meaning(self.measure(self.measures[symbol.name]))]
            constants = {self.letters.s: S, self.letters.t: TIME, "pi": call("gamma", number(Fraction(1, 2))) ** 2}
            if symbol.name in constants:
                return [Meaning(constants[symbol.name])]  # type: ignore[arg-type]
        # A symbol that derive had to rename is still known by its usual letter, where no parameter hides it.
        letter = next((usual for usual, stem in self.letters.stems.items() if stem == symbol.stem), symbol.stem)
        if letter in ("p", "q", "m") and not symbol.accent:
            return self._transition(letter, symbol)
        if letter in ("Omega", "Psi"):
            return [Meaning(self._circuits[symbol])] if symbol in self._circuits else []
        site = self.sites.get(symbol.subscript)
        value = None if site is None else self._of_state(letter, site, symbol, context)
        return [] if value is None else [Meaning(value)]

    def _law_curve(self, symbol: Symbol) -> Curve | None:
        if symbol.superscript:
            return None
        if symbol.name in self.timers and not symbol.accent:
            return surviving((), self.timers[symbol.name])
        if symbol.name in self.distributions and symbol.accent in ("", "-"):
            survival = surviving([self.distributions[symbol.name]])
            return survival if symbol.accent else decay(ZERO) + survival.scaled(-ONE)
        return None

    def _transition(self, letter: str, symbol: Symbol) -> list[Meaning]:
        form = letter, symbol.superscript, symbol.argument
        laplace = form == ("q", "*", self.letters.s)
        chain = self.notation.chain(False, laplace)
        if laplace or form in (("p", "", ""), ("q", "*", "0")):
            quantity = chain.path
        elif form in (("m", "", ""), ("q", "*'", "0")):
            quantity = chain.mean if letter == "m" else lambda path: -chain.mean(path)  # type: ignore[assignment]
        else:
            return []
        head, _, mark = symbol.subscript.partition(".")
        if mark in ("bullet", "circ") and letter != "m":
            gathering = self.notation.chain(mark == "circ", laplace)
            routes = [
                (site, route) for site in gathering.sites for route in gathering.routes(site) if route.path is None
            ]
            return [Meaning(route.symbol) for site, route in routes if self.letters.index((site, route.target)) == head]
        found, exist = paths(self.notation, symbol.subscript)
        shown = f"{symbol.stem}_{{{symbol.subscript}}}"
        if not exist:
            return [
                Meaning(
                    named(self.letters.transition(path, laplace), ZERO),
                    f"the graph has no such transition as {shown}, so it is 0",
                )
                for path in found
            ]
        meanings = []
        for path in found:
            index = self.letters.index(path)
            is_plain = len(found) == 1 and (index == symbol.subscript or (len(path) == 2 and "," in symbol.subscript))
            route = " → ".join(self.model.states[site].name for site in path)
            doubt = "is ambiguous, and " if len(found) > 1 else ""
            meanings.append(Meaning(quantity(path), "" if is_plain else f"{shown} {doubt}is read as the path {route}"))
        return meanings

    def _of_state(self, letter: str, site: int, symbol: Symbol, context: Reward | None) -> Node | InTime | None:
        notation, marks, argument = self.notation, symbol.superscript, symbol.argument
        if letter == "phi" and (symbol.accent, marks, argument) in (
            ("~", "", self.letters.s),
            ("", "**", self.letters.s),
        ):
            return 1 - S * self._solved(site, MTSF)
        if symbol.accent:
            return None
        if letter == "mu" and not argument and marks in ("", "'", "1", "''"):
            if not notation.graph.steps(site):
                raise DeriveError(f"{self.model.states[site].name} is absorbing, so its sojourn time is infinite")
            chain = notation.chain(marks == "''", False)
            return chain.length(site) if marks else chain.sojourn(site)
        match = re.fullmatch(r"(?:\(([0-9]{1,3})\))?(\*?)", marks)
        reward = match and self._reward_for(letter, match[1], site, context)
        if not match or not reward:
            return None
        form = match[2], argument
        if letter in "ABE":
            if form == ("*", self.letters.s):
                return self._solved(site, reward)
            is_long_run = form in (("", ""), ("", "infty")) and site == self.model.initial
            return named(self.letters.reward_symbol(reward), self.reward(reward)) if is_long_run else None
        if form in (("*", "0"), ("", "")):
            return notation.chain(reward == MTSF, False).gain(site, reward)
        transform = notation.chain(reward == MTSF, True).gain(site, reward)
        return (
            transform if form == ("*", self.letters.s) else InTime(transform) if form == ("", self.letters.t) else None
        )

    def _reward_for(self, letter: str, ordinal: str | None, site: int, context: Reward | None) -> Reward | None:
        if letter in ("M", "A", "Z"):
            return None if ordinal else MTSF if letter == "Z" else UP
        group = self.letters.times if letter in ("W", "B") else self.letters.counts if letter in ("V", "E") else []
        if ordinal:
            return group[int(ordinal) - 1] if 0 < int(ordinal) <= len(group) else None
        if len(group) == 1 or context in group:
            return group[0] if len(group) == 1 else context
        own = [reward for reward in group if letter == "W" and reward.covers(self.model.states[site])]
        return own[0] if len(own) == 1 else None

    def _solved(self, start: int, reward: Reward) -> Node:
        """The transform of a measure from a regeneration point in `start`."""
        chain = self.notation.chain(reward == MTSF, True)

        def row_of(site: int) -> Row:
            exits = {j: x for j, x in chain.row(site).exits.items() if reward != MTSF or chain.graph.states[j].up}
            return Row(exits | {FAILED: 1 - sum(exits.values(), ZERO)}, {reward: chain.gain(site, reward)})

        last = eliminate(explore(start, row_of), [start])[start]
        return named(self.letters.unknown(reward, start).transformed(), last.gains[reward] / outflow(last, None))

    @cached_property
    def _circuits(self) -> dict[Symbol | None, Node]:
        chains = [self.notation.chain(failure, laplace) for failure in (False, True) for laplace in (False, True)]
        stays = [
            stay
            for c in chains
            for site in range(len(self.sites))
            if c.graph.is_continued(site)
            for stay in c.kernel.stays(site).values()
        ]
        nodes = [node for stay in stays for node in (stay.time, *stay.fires.values())]
        return {
            whole_symbol(self.letters.spelling.latex(node.data.symbol)): node
            for node in nodes
            if isinstance(node.data, Circuit)
        }
