"""The symbol of each quantity, and other letters wherever the model's own names would be mistaken for the usual."""

from __future__ import annotations

from collections.abc import Sequence

from derive.algebra.node import variable
from derive.algebra.symbol import Gathered, Symbol, word
from derive.model import names
from derive.model.records import MTSF, UP, CheckedModel, Reward
from derive.solve.measures import rewards_in
from derive.solve.spelling import Spelling

# The Laplace variable and the time. No parameter's name can start with @.
S = variable("@s")
T = variable("@t")
_SPARE = ("psi", "chi", "xi", "zeta", "eta", "kappa", "nu", "omega", "L", "Y", "J", "Xi", "Upsilon")
_INDEXED = ("p", "q", "m", "mu", "M", "W", "V", "Z", "U", "A", "B", "E", "N", "D", "C", "x")


class Letters:
    """Makes the symbols of one model. `spelling` writes them."""

    def __init__(self, model: CheckedModel) -> None:
        self.model = model
        self.subscripts = [state.subscript for state in model.states]
        taken = [names.parts(name) for name in model.parameters]
        rewards = [reward for reward in rewards_in(model) if reward not in (MTSF, UP)]
        self.times = [reward for reward in rewards if reward.kind == "time"]
        self.counts = [reward for reward in rewards if reward.kind == "count"]
        self.stems = _stems(taken)
        self.s, self.t = (
            next((letter for letter in choices if (letter, "") not in taken), choices[0] * 3)
            for choices in (("s", "z", "u"), ("t", "tau", "y"))
        )
        renamed = tuple((usual, stem) for usual, stem in self.stems.items() if usual != stem)
        self.spelling = Spelling(renamed, False, self.s, self.t)

    def __getitem__(self, letter: str) -> str:
        return self.spelling.latex(Symbol(letter))

    def of_state(self, letter: str, site: int, primes: int = 0, ordinal: int = 0) -> Symbol:
        """A quantity of one state, such as mu'_1."""
        return Symbol(letter, (self.subscripts[site],), primes=primes, ordinal=ordinal)

    def of_path(self, letter: str, sites: Sequence[int], gathered: Gathered | None = None) -> Symbol:
        """A quantity of a passage from the first site to the last, through those between, such as m_{11.2}."""
        first, *between, last = (self.subscripts[site] for site in sites)
        return Symbol(letter, (first, last), via=gathered or tuple(between))

    def index(self, sites: Sequence[int]) -> str:
        """The subscript of a path, as in 01, 3,10 or 11.2: first state, last state, then those between."""
        return Spelling().scripts(self.of_path("p", sites)).subscript

    def transition(self, sites: Sequence[int], laplace: bool, gathered: Gathered | None = None) -> Symbol:
        """p_ij, or as a transform q_ij*(s)."""
        return self.of_path("q", sites, gathered).transformed() if laplace else self.of_path("p", sites, gathered)

    def sojourn(self, site: int, primes: int = 0) -> Symbol:
        """mu_i, with primes for the time to the next embedded state."""
        return self.of_state("mu", site, primes)

    def ordinal(self, reward: Reward) -> int:
        """Which of several busy times, or of several counts, a symbol speaks of. It is 0 for the only one."""
        group = self.times if reward.kind == "time" else self.counts
        return group.index(reward) + 1 if reward in group and len(group) > 1 else 0

    def gain(self, reward: Reward, site: int) -> Symbol:
        """What a period from this site earns: M_i, W_i, V_i, or up to a failure Z_i."""
        letter = "Z" if reward == MTSF else "M" if reward == UP else "W" if reward.kind == "time" else "V"
        return self.of_state(letter, site, ordinal=self.ordinal(reward))

    def unknown(self, reward: Reward, site: int) -> Symbol:
        """The measure from a start in this site: R_i, A_i, B_i or E_i."""
        letter = "R" if reward == MTSF else "A" if reward == UP else "B" if reward.kind == "time" else "E"
        return self.of_state(letter, site, ordinal=self.ordinal(reward))

    def reward_symbol(self, reward: Reward) -> Symbol:
        """The symbol for a reward's value, such as A_0."""
        return word("MTSF") if reward == MTSF else self.unknown(reward, self.model.initial)

    def reward_of(self, measure: str) -> Reward | None:
        """The reward that this measure is, unless an earlier measure is the same."""
        reward = self.model.measures[measure].value.data
        return reward if isinstance(reward, Reward) and self.measure_of(reward) == measure else None

    def measure_of(self, reward: Reward) -> str | None:
        """The first measure that is just this reward."""
        return next((name for name, measure in self.model.measures.items() if measure.value.data == reward), None)

    def measure_symbol(self, measure: str) -> Symbol:
        """The field's symbol for a measure, or else its name."""
        reward = self.reward_of(measure)
        return self.reward_symbol(reward) if reward else word(measure)


def _stems(taken: Sequence[tuple[str, str]]) -> dict[str, str]:
    """The letter to write for each usual one, given the stem and the subscript of every parameter."""
    spare = [letter for letter in _SPARE if all(stem != letter for stem, _ in taken)]
    stems = {}
    for letter in _INDEXED:
        shortest = 2 if letter in ("p", "q", "m") else 1  # A parameter p0 cannot be taken for p_01.
        stems[letter] = letter
        if any(stem == letter and index.isdigit() and len(index) >= shortest for stem, index in taken):
            alike = [x for x in spare if x[0].isupper() == letter[0].isupper()] or spare or [letter * 3]
            stems[letter], spare = alike[0], [x for x in spare if x != alike[0]]
    return stems
