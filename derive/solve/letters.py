"""The field's symbols as LaTeX, with other letters wherever the model's own names would be mistaken for them."""

from __future__ import annotations

from collections.abc import Sequence

from derive.algebra.node import variable
from derive.model import names
from derive.model.records import MTSF, UP, CheckedModel, Reward
from derive.solve.measures import rewards_in

S = variable("@s")
T = variable("@t")
_SPARE = ("psi", "chi", "xi", "zeta", "eta", "kappa", "nu", "omega", "L", "Y", "J", "Xi", "Upsilon")
_INDEXED = ("p", "q", "m", "mu", "M", "W", "V", "Z", "U", "A", "B", "E", "N", "D", "C", "x")


class Letters:
    def __init__(self, model: CheckedModel) -> None:
        self.model = model
        self.subscripts = [state.subscript for state in model.states]
        taken = [names.parts(name) for name in model.parameters]
        rewards = [reward for reward in rewards_in(model) if reward not in (MTSF, UP)]
        self.times = [reward for reward in rewards if reward.kind == "time"]
        self.counts = [reward for reward in rewards if reward.kind == "count"]
        spare = [letter for letter in _SPARE if all(stem != letter for stem, _ in taken)]
        self.stems: dict[str, str] = {}
        for letter in _INDEXED:
            shortest = 2 if letter in ("p", "q", "m") else 1  # A parameter p0 cannot be taken for p_01.
            clashes = any(stem == letter and index.isdigit() and len(index) >= shortest for stem, index in taken)
            self.stems[letter] = letter
            if clashes:
                alike = [x for x in spare if x[0].isupper() == letter[0].isupper()] or spare or [letter * 3]
                self.stems[letter], spare = alike[0], [x for x in spare if x != alike[0]]
        self.s, self.t = (
            next((letter for letter in choices if (letter, "") not in taken), choices[0] * 3)
            for choices in (("s", "z", "u"), ("t", "tau", "y"))
        )

    def __getitem__(self, letter: str) -> str:
        return names.latex(self.stems[letter])

    def index(self, sites: Sequence[int]) -> str:
        """The subscript of a path, as in 01, 3,10 or 11.2: first state, last state, then those between."""
        numbers = [str(self.subscripts[site]) for site in sites]
        comma = "," if any(len(number) > 1 for number in numbers) else ""
        between = "." + ",".join(numbers[1:-1]) if len(numbers) > 2 else ""
        return numbers[0] + comma + numbers[-1] + between

    def transition(self, index: str, laplace: bool) -> str:
        return self.transformed(self["q"], index) if laplace else f"{self['p']}_{{{index}}}"

    def sojourn(self, site: int, primes: int = 0) -> str:
        return self["mu"] + "'" * primes + f"_{{{self.subscripts[site]}}}"

    def transformed(self, letter: str, index: object = "", ordinal: str = "", at: str | None = None) -> str:
        subscript = f"_{{{index}}}" if index != "" else ""
        return f"{letter}{subscript}^{{{ordinal}*}}({at or names.latex(self.s)})"

    def ordinal(self, reward: Reward) -> str:
        """Which of several busy times, or of several counts, a symbol speaks of."""
        group = self.times if reward.kind == "time" else self.counts
        return f"({group.index(reward) + 1})" if reward in group and len(group) > 1 else ""

    def gain_letter(self, reward: Reward) -> str:
        return self["Z" if reward == MTSF else "M" if reward == UP else "W" if reward.kind == "time" else "V"]

    def measure_letter(self, reward: Reward) -> str:
        return "R" if reward == MTSF else self["A" if reward == UP else "B" if reward.kind == "time" else "E"]

    def reward_symbol(self, reward: Reward) -> str:
        """The symbol for a reward's long-run value, such as A_0."""
        if reward == MTSF:
            return r"\mathrm{MTSF}"
        ordinal = self.ordinal(reward)
        start = self.subscripts[self.model.initial]
        return f"{self.measure_letter(reward)}_{{{start}}}" + (f"^{{{ordinal}}}" if ordinal else "")

    def reward_of(self, measure: str) -> Reward | None:
        """The reward that this measure is, unless an earlier measure is the same."""
        reward = self.model.measures[measure].value.data
        return reward if isinstance(reward, Reward) and self.measure_of(reward) == measure else None

    def measure_of(self, reward: Reward) -> str | None:
        return next((name for name, measure in self.model.measures.items() if measure.value.data == reward), None)

    def measure_symbol(self, measure: str) -> str:
        reward = self.reward_of(measure)
        return self.reward_symbol(reward) if reward else names.word_latex(measure)
