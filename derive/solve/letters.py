"""The symbol of each quantity, and other letters wherever the model's own names would be mistaken for the usual."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from derive.algebra.node import variable
from derive.algebra.symbol import Gathered, Symbol, word
from derive.model import names
from derive.model.records import CheckedModel
from derive.model.rewards import MTSF, UP, Reward
from derive.solve.measures import rewards_in
from derive.solve.spelling import Spelling

# The Laplace variable and the time. No parameter's name can start with @.
S = variable("@s")
T = variable("@t")
_SPARE = ("psi", "chi", "xi", "zeta", "eta", "kappa", "nu", "omega", "L", "Y", "J", "Xi", "Upsilon")
_INDEXED = ("p", "q", "m", "mu", "M", "W", "V", "Z", "U", "A", "B", "E", "N", "D", "C", "x", "T")
_INDEXED_IN_STATE_METHODS = ("P", "c", "w", "v", "r", "y")


class Letters:
    """Makes the symbols of one model. `spelling` writes them.

    With `by_states`, the letters of the methods that work with state probabilities are kept free too.
    """

    def __init__(self, model: CheckedModel, by_states: bool = False) -> None:
        self.model = model
        self.subscripts = [state.subscript for state in model.states]
        taken = [names.parts(name) for name in model.parameters]
        rewards = [reward for reward in rewards_in(model) if reward not in (MTSF, UP)]
        self.times = [reward for reward in rewards if reward.is_time and not reward.until_failure]
        self.counts = [reward for reward in rewards if reward.is_count and not reward.until_failure]
        self.totals = [reward for reward in rewards if reward.until_failure and not reward.is_moment]
        self.by_states, timers = by_states, list(map(names.parts, model.timers))
        in_use, indexed = (taken + timers, _INDEXED + _INDEXED_IN_STATE_METHODS) if by_states else (taken, _INDEXED)
        self.stems = _stems(in_use, model.style.letters, indexed)
        self.s = self.stems.pop("s", "") or _first_free(("s", "z", "u"), taken)
        self.t = self.stems.pop("t", "") or _first_free(("t", "tau", "y"), taken)
        renamed = tuple((usual, stem) for usual, stem in self.stems.items() if usual != stem)
        in_use = [*taken, *timers, (self.s, ""), (self.t, "")]
        elapsed, earlier = _first_free(("x", "xi", "a"), in_use), _first_free(("u", "nu", "b"), in_use)
        self.generator = _first_free(("Q", "Lambda", "Gamma"), taken)
        self.spelling = Spelling(renamed, model.style.via_above, self.s, self.t, elapsed, earlier)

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
        """A path's probability p_ij, or with `laplace` its transform q_ij*(s)."""
        return self.of_path("q", sites, gathered).transformed() if laplace else self.of_path("p", sites, gathered)

    def sojourn(self, site: int, primes: int = 0) -> Symbol:
        """The mean sojourn time mu_i, with primes for the time to the next embedded state."""
        return self.of_state("mu", site, primes)

    def ordinal(self, reward: Reward) -> int:
        """Which of several busy times, or of several counts, a symbol speaks of. It is 0 for the only one."""
        group = self.totals if reward.until_failure else self.times if reward.is_time else self.counts
        return group.index(reward) + 1 if reward in group and len(group) > 1 else 0

    def _primes(self, reward: Reward) -> int:
        """Two primes mark a total up to the first failure."""
        return 2 if reward in self.totals else 0

    def gain(self, reward: Reward, site: int) -> Symbol:
        """What a period from this site earns: M_i, W_i, V_i, or up to a failure Z_i, W''_i and V''_i."""
        return self.of_state(reward.gain_letter, site, self._primes(reward), self.ordinal(reward))

    def unknown(self, reward: Reward, site: int) -> Symbol:
        """The measure from a start in this site: R_i, A_i, B_i or E_i, or up to a failure B''_i and E''_i."""
        return self.of_state(reward.letter, site, self._primes(reward), self.ordinal(reward))

    def reward_symbol(self, reward: Reward) -> Symbol:
        """The symbol for a reward's value, such as A_0. With several first states it has no index."""
        if reward.is_moment:
            return word("MTSF" if reward == MTSF else self.measure_of(reward) or f"moment{reward.order}")
        if self.by_states and reward.state is not None and not reward.outside:
            return self.of_state("P", reward.state)
        symbol = self.unknown(reward, self.model.initial)
        return symbol if len(self.model.start) == 1 else replace(symbol, indices=())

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


def _first_free(choices: Sequence[str], parameters: Sequence[tuple[str, str]]) -> str:
    """The first choice that is no parameter's name, given their stems and subscripts; or else sss or the like."""
    return next((letter for letter in choices if (letter, "") not in parameters), choices[0] * 3)


def _stems(parameters: Sequence[tuple[str, str]], chosen: Mapping[str, str], indexed: Sequence[str]) -> dict[str, str]:
    """The letter to write for each usual one, given every parameter's stem and subscript, and the model's choices."""
    used = {stem for stem, _ in parameters} | set(chosen.values())
    spare = [letter for letter in _SPARE if letter not in used]
    stems = dict(chosen)
    for letter in (letter for letter in indexed if letter not in chosen):
        shortest = 2 if letter in ("p", "q", "m", "c", "w") else 1  # A parameter p0 cannot be taken for p_01.
        clashes = any(stem == letter and index.isdigit() and len(index) >= shortest for stem, index in parameters)
        stems[letter] = letter
        if clashes or letter in chosen.values():
            alike = [x for x in spare if x[0].isupper() == letter[0].isupper()] or spare or [letter * 3]
            stems[letter], spare = alike[0], [x for x in spare if x != alike[0]]
    return stems
