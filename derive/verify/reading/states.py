"""The symbols of one state: sojourn times, gains such as M_i and W_i, and the measures from there, such as A_i(t)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import INFINITY, ONE, ZERO, Node
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.model.rewards import MTSF, UP, Reward
from derive.solve.letters import S
from derive.verify.calculus.series import derivative_at, limit
from derive.verify.functions import Course, inverse
from derive.verify.reading.choices import Choices, Constant, Function
from derive.verify.reading.families import CONTROL, Certainty, Family, Role, RoleKind, family_of
from derive.verify.reading.quantities import Quantities
from derive.verify.reading.symbols import PrintedSymbol
from derive.verify.reading.transforms import is_transform, takes_stieltjes

# The measures that a claim's definitions give to families, each by its stem and tag.
Bindings = tuple[tuple[tuple[str, str], str], ...]
_SOJOURN_MARKS = {"": 0, "'": 1, "1": 1, "(1)": 1, "''": 2}
_FROM_START_LETTERS = ("A", "B", "E")  # With no subscript, these speak of the model's own start.
_LONG_RUN_LETTERS = ("A", "B", "E", "N", "V", "R")


def sites_by_subscript(model: CheckedModel) -> dict[str, int]:
    """The position of the state that each subscript of one state names: 1, or S1 as in R_{S1}."""
    return {f"{prefix}{state.subscript}": site for site, state in enumerate(model.states) for prefix in ("", "S")}


class StateSymbols:
    """Gives a symbol with one state as its subscript the meaning that its family's role has there."""

    def __init__(self, quantities: Quantities, sites: Mapping[str, int]) -> None:
        self.quantities, self.sites, self.model = quantities, sites, quantities.model
        self.family = cache(lambda *key: family_of(quantities.letters, *key))

    def measure(self, choices: Choices, name: str) -> Node:
        """A measure by its name. The first that a claim names is the one that the claim is about."""
        reward = self.model.measures[name].value.data
        choices.context = choices.context or (reward if isinstance(reward, Reward) else None)
        return self.quantities.measure(name)

    def _family(self, letter: str, symbol: PrintedSymbol, bound: Bindings) -> Family | None:
        if symbol.tag.isdigit() and not is_transform(symbol) and letter in ("M", "W", "V", "Z"):
            return None  # A power.
        return self.family(symbol.stem, letter, symbol.tag, dict(bound).get((symbol.stem, symbol.tag)))

    def _role(self, choices: Choices, family: Family, fitting: Sequence[Role], symbol: PrintedSymbol) -> Role:
        """The family's role in this reading, which must fit the way in which the symbol is used."""
        is_tested = family.certainty < Certainty.SURE and any(role.kind is RoleKind.MEASURE for role in fitting)
        role = choices.choose(family, [*fitting, CONTROL] if is_tested else fitting)
        if role is CONTROL:
            return role
        twins = [other for other, taken in choices.taken.items() if isinstance(other, Family) and taken == role]
        if role not in fitting or any(x.stem == family.stem and x.tag and family.tag and x != family for x in twins):
            raise DeriveError(f"{symbol.latex} cannot be {role.words} here")
        if family.certainty < Certainty.SURE or role != family.roles[0]:
            shown = PrintedSymbol(family.stem, "i" if symbol.subscript else "", family.tag).latex
            choices.note(f"{shown} is read as {role.words}")
        return role

    def constant(self, letter: str, symbol: PrintedSymbol, bound: Bindings) -> Constant | None:
        """A sojourn time, a gain in all, a long-run measure, or a transform whose (s) is left out."""
        site = self.sites.get(symbol.subscript)
        if letter == "mu":
            return self._sojourn(site, symbol)
        family = self._family(letter, symbol, bound)
        if family is None:
            return None
        if is_transform(symbol):
            return self._without_argument(letter, symbol, bound)
        # A power of A_0 or E_0 is no other measure.
        if symbol.tag.isdigit() and (letter == "A" or len(family.roles) == 1):
            return None

        is_from_start = not symbol.subscript and letter in _FROM_START_LETTERS
        if is_from_start and len(self.model.start) == 1:
            family = family._replace(certainty=Certainty.WILD)  # A bare A is as often the name of a bracket.

        def fits(role: Role) -> bool:
            if role.kind is RoleKind.SOJOURN:
                return site is not None and symbol.superscript in _SOJOURN_MARKS
            if role.kind is RoleKind.MEASURE:
                is_long_run = role.reward is not None and not (role.reward.is_moment or symbol.primes)
                has_letter = letter in _LONG_RUN_LETTERS or family.certainty is Certainty.SURE
                return is_long_run and has_letter and (site == self.model.initial or is_from_start)
            if role.kind is RoleKind.NAMED:
                has_letter = letter in ("P", "E(T)") or site is not None or role.name != "mtsf"
                return has_letter and not symbol.primes and symbol.subscript in ("", "0", "1")
            return role.kind is RoleKind.GAIN and site is not None and not symbol.primes

        fitting = sorted(filter(fits, family.roles), key=lambda role: role.kind is RoleKind.GAIN)

        def compute(choices: Choices) -> Node:
            role = self._role(choices, family, fitting, symbol)
            if role.kind is RoleKind.NAMED:
                return self.measure(choices, role.name)
            if role.kind is RoleKind.MEASURE:
                return self.quantities.reward(self._reward(choices, role, site))
            if role.kind is RoleKind.CONTROL or site is None:
                return ZERO
            if role.kind is RoleKind.SOJOURN:
                return self.quantities.sojourn(site, _SOJOURN_MARKS[symbol.superscript])
            return self.quantities.gain(self._reward(choices, role, site), site, False)

        return compute if fitting else None

    def _sojourn(self, site: int | None, symbol: PrintedSymbol) -> Constant | None:
        if site is None or symbol.accent or symbol.superscript not in _SOJOURN_MARKS:
            return None

        def compute(choices: Choices) -> Node:
            if symbol.tag:
                choices.note(r"a 1 above \mu is read as a prime, not as a power")
            return self.quantities.sojourn(site, _SOJOURN_MARKS[symbol.superscript])

        return compute

    def _without_argument(self, letter: str, symbol: PrintedSymbol, bound: Bindings) -> Constant | None:
        function = self.function(letter, symbol, bound)
        long_run = self.constant(letter, symbol._replace(superscript=symbol.tag, accent=""), bound)
        if function is None or symbol.accent == "-":
            return None

        def compute(choices: Choices) -> Node:
            if long_run and letter in _LONG_RUN_LETTERS:
                is_transformed = choices.choose(("no argument", symbol), (True, False))
                reading = "the transform at s" if is_transformed else "the long-run value"
                choices.note(f"{symbol.latex} has no argument, and is read as {reading}")
                if not is_transformed:
                    return long_run(choices)
            return function(choices, S)

        return compute

    def function(self, letter: str, symbol: PrintedSymbol, bound: Bindings) -> Function | None:
        """A function of time from a state, or its transform."""
        site, family = self.sites.get(symbol.subscript), self._family(letter, symbol, bound)
        if family is None or (site is None and (symbol.subscript or letter not in ("B", "E", "phi", "Phi"))):
            return None
        fitting = [role for role in family.roles if role.kind not in (RoleKind.SOJOURN, RoleKind.NAMED)]
        if not fitting or (symbol.primes and not is_transform(symbol)):
            return None

        def compute(choices: Choices, x: Node) -> Node:
            # A measure's transform has a pole at 0, so V_i^*(0) can only be a gain.
            gains = [role for role in fitting if role.kind is RoleKind.GAIN and is_transform(symbol) and vanishes(x)]
            role = self._role(choices, family, gains or fitting, symbol)
            return ZERO if role is CONTROL else self.of_role(role, site, symbol)(choices, x)

        return compute

    def _reward(self, choices: Choices, role: Role, site: int | None) -> Reward:
        """The role's reward. A gain with none is of the claim's own measure, or else of the tag that the state has."""
        if role.kind is not RoleKind.GAIN:
            choices.context = choices.context or role.reward or MTSF
        if role.reward or role.kind is not RoleKind.GAIN or site is None:
            return role.reward or MTSF
        times = self.quantities.letters.times
        if choices.context in times or len(times) == 1:
            return choices.context if choices.context in times else times[0]
        own = [reward for reward in times if reward.covers(self.model.states[site])] or times or [UP]
        reward = choices.choose(("gain", site), own)
        if len(own) > 1:
            choices.note(f"the time earned from {self.model.states[site].name} is read as the {reward.words}")
        return reward

    def of_role(self, role: Role, site: int | None, symbol: PrintedSymbol) -> Function:
        """The function that plays a role from a site, or with None from the model's start."""
        quantities = self.quantities

        def compute(choices: Choices, x: Node) -> Node:
            reward = self._reward(choices, role, site)
            is_cumulative = role.kind is RoleKind.PASSAGE or reward.is_count
            if role.kind is RoleKind.STAY and site is not None:
                transform = quantities.notation.chain(False, True).sojourn(site)
            elif role.kind is RoleKind.GAIN and site is not None:
                transform = quantities.gain(reward, site, True)
            else:
                transform = quantities.transform(reward, site)
            if not is_transform(symbol):
                return self._in_time(role, Course(reward, site), transform / (S if reward.is_count else ONE), x)
            # So far a count has its Laplace-Stieltjes transform, and all else its Laplace transform.
            transform = 1 - S * transform if role.kind is RoleKind.PASSAGE else transform
            is_own = reward.is_count and role.kind is RoleKind.GAIN and symbol.stars == 1
            if not is_own and takes_stieltjes(choices, symbol, is_cumulative) != is_cumulative:
                transform = transform / S if is_cumulative else transform * S
            elif role.kind is RoleKind.GAIN and site is not None and vanishes(x) and not symbol.primes:
                return quantities.gain(reward, site, False)
            return derivative_at(transform, S, x, symbol.primes, quantities.known_limits)

        return compute

    def _in_time(self, role: Role, course: Course, transform: Node, x: Node) -> Node:
        if x is INFINITY:
            value = limit(S * transform, S, ZERO, self.quantities.known_limits)
        else:
            is_measure = role.kind in (RoleKind.MEASURE, RoleKind.PASSAGE)
            value = inverse(transform, x, course.reward.is_count, course if is_measure else None)
        return 1 - value if role.kind is RoleKind.PASSAGE else value
