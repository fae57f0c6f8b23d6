"""The letters that papers give to quantities of one state, such as B_i^R(t) or psi_i, and what each may stand for.

Authors do not agree on them. A family is all the symbols with one letter and tag, and it plays one role throughout.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum, IntEnum
from typing import NamedTuple

from derive.model.rewards import MTSF, UP, Reward
from derive.solve.letters import Letters


class RoleKind(Enum):
    """The roles that a family can play, each with its words."""

    SOJOURN = "the mean sojourn time"
    STAY = "the chance of still being in the state"
    PASSAGE = "the distribution of the time to system failure"
    MEASURE = "{}"
    GAIN = "what one period adds to {}"
    NAMED = "the measure {}"
    CONTROL = "nothing"  # Zero everywhere. A claim that holds for this too says nothing of the family's true role.


class Role(NamedTuple):
    """`reward` is None for a gain that is of the claim's own measure. `name` is that of the measure, if it has one."""

    kind: RoleKind
    reward: Reward | None = None
    name: str = ""

    @property
    def words(self) -> str:
        """The role in plain words."""
        measure = "the reliability" if self.reward == MTSF else self.name or (self.reward and self.reward.words)
        return self.kind.value.format(measure or "the measure")


CONTROL = Role(RoleKind.CONTROL)


class Certainty(IntEnum):
    """How far a family's letter alone tells its role."""

    WILD = 0  # A letter with no usual meaning.
    USUAL = 1  # The field's custom, but papers differ, or the model has several such measures.
    SURE = 2


class Family(NamedTuple):
    """A letter with its tag, and the roles that it may play, likeliest first."""

    stem: str
    tag: str
    roles: tuple[Role, ...]
    certainty: Certainty

    @property
    def name(self) -> str:
        """The letter and the tag, as in B^R."""
        return f"{self.stem}^{self.tag}" if self.tag else self.stem


_SOJOURN_LETTERS = ("psi", "Psi", "T", "eta", "tau", "Theta", "E(T)")
_PASSAGE_LETTERS = ("pi", "Pi", "psi", "Psi", "theta", "Theta", "F")
_COUNT_LETTERS = ("E", "N", "V")


def _ordered(group: Sequence[Reward], tag: str, letters: Letters) -> list[Reward]:
    """The rewards that a tag may mean. (2) is the second; a 2, or an R for repair, is only a hint."""
    if ordinal := re.fullmatch(r"\(([0-9]{1,3})\)", tag):
        return list(group[int(ordinal[1]) - 1 : int(ordinal[1])]) if int(ordinal[1]) else []

    def is_hinted(reward: Reward) -> bool:
        words = [reward.tag, *(letters.measure_of(reward) or "").split("_")[-1:]]
        hint = tag.strip("()").lower()
        return hint == str(group.index(reward) + 1) or any(word.lower().startswith(hint) for word in words)

    return sorted(group, key=lambda reward: not is_hinted(reward))


def family_of(letters: Letters, stem: str, letter: str, tag: str, bound: str | None) -> Family | None:
    """The family of a printed stem, which stands for the usual `letter`. `bound` is a measure that a claim gives it."""
    model = letters.model

    def of(kind: RoleKind, rewards: Sequence[Reward], mark: str = tag) -> list[Role]:
        return [Role(kind, reward, letters.measure_of(reward) or "") for reward in _ordered(rewards, mark, letters)]

    def family(roles: Sequence[Role], certainty: Certainty) -> Family | None:
        return Family(stem, tag, tuple(roles), certainty) if roles else None

    def sure_if(is_sure: bool) -> Certainty:
        return Certainty.SURE if is_sure else Certainty.USUAL

    if bound and isinstance(reward := model.measures[bound].value.data, Reward) and reward != MTSF:
        return family([Role(RoleKind.MEASURE, reward, bound)], Certainty.SURE)
    is_own = not tag or bool(re.fullmatch(r"\([0-9]+\)", tag))  # As derive's documents write it.
    times, counts = of(RoleKind.MEASURE, letters.times), of(RoleKind.MEASURE, letters.counts)
    reliability, availability = Role(RoleKind.MEASURE, MTSF, "mtsf"), Role(RoleKind.MEASURE, UP, "availability")
    if letter in ("phi", "Phi") and not tag:
        return family([Role(RoleKind.PASSAGE)], Certainty.SURE)
    if letter in ("M", "Z") and not tag:
        others = [Role(RoleKind.STAY), Role(RoleKind.GAIN)] if letter == "Z" else []
        return family([Role(RoleKind.GAIN, MTSF if others else UP), *others], Certainty.SURE)
    if letter == "W":
        return (
            family(of(RoleKind.GAIN, letters.times) if tag else [Role(RoleKind.GAIN)], sure_if(is_own))
            if times
            else None
        )
    if letter == "A":
        return family([availability, *(times if tag else ())], sure_if(not tag))
    if letter == "B":
        return family(times, sure_if(is_own and len(times) == 1))
    if letter == "R":
        return family([*counts, *times] if tag else [reliability, *counts], sure_if(not tag))
    if letter == "N" and stem != "N":
        return None  # The model's own letter for a numerator.
    if letter in _COUNT_LETTERS:
        gains = of(RoleKind.GAIN, letters.counts) if letter == "V" else []
        return family(
            [*gains, *counts] if tag and is_own else [*counts, *gains],
            sure_if(letter == "E" and is_own and len(counts) == 1),
        )
    if not tag and letter in (*_SOJOURN_LETTERS, *_PASSAGE_LETTERS):
        lettered = {
            Role(RoleKind.SOJOURN): _SOJOURN_LETTERS,
            Role(RoleKind.PASSAGE): _PASSAGE_LETTERS,
            Role(RoleKind.NAMED, name="mtsf"): ("T", "E(T)"),
        }
        return family([role for role, usual in lettered.items() if letter in usual], Certainty.USUAL)
    if len(letter) in (2, 3) and letter[0] in "AB" and letter.isascii():
        busy = of(RoleKind.MEASURE, letters.times, letter[1:])
        return family([availability, *busy] if letter[0] == "A" else busy, Certainty.WILD)
    if letter[0].isupper() and len(letter) <= 3 and letter.isascii():
        sums = [name for name, measure in model.measures.items() if not isinstance(measure.value.data, Reward)]
        named = [Role(RoleKind.NAMED, name=name) for name in sums if letter == "P" or name.upper().startswith(letter)]
        return family([*named, *counts, *times], Certainty.WILD)
    return None
