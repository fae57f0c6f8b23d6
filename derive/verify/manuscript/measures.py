"""Which of the model's measures a heading, a sentence or a caption speaks of."""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import pairwise

from derive.model.records import CheckedModel
from derive.model.rewards import MTSF, UP, Reward

LIFETIME, AVAILABILITY, TIME, COUNT, MONEY = "time to failure", "availability", "busy time", "count", "profit"
OTHER = "other measure"
_PHRASES = {
    LIFETIME: r"\bmt[st]f|\bmttsf|(?:mean|expected) (?:time to (?:the )?(?:first |system )*failure|life)",
    AVAILABILITY: r"(?<!un)availabilit|system is (?:available|operative)",
    TIME: r"\bbusy|\bidle|\bdown[ -]?time|time for which (?!(?:the )?system is (?:available|operative|up))",
    COUNT: r"expected (?:number|no\b|frequency)|\bvisits\b|\bnumbers? of|frequency of",
    MONEY: r"profit|cost[ -]benefit|net (?:gain|revenue)|(?:total|expected) cost",
    OTHER: r"unavailab|variance|moment|standard deviation|\bmt[bt][fr](?<!mttf)|between failures|mean (?:up|down)",
}
# Words that say nothing about which busy time or count is meant.
_COMMON = frozenset(
    """a an and analy at busy by count due expec for fract in is it long mean no numbe of on per perio run serve share
    state stead syste that the time to total unit when which repairer repairman repairmen""".split()
)


def _stems(text: str) -> list[str]:
    """The telling words, cut so that "repairs" meets "repaired", with the initials of each pair, as in "PM"."""
    words = [word for word in re.findall(r"[a-z]+", text.lower()) if word not in _COMMON and word[:5] not in _COMMON]
    initials = [a[0] + b[0] for a, b in pairwise(words) if len(a) > 5 and len(b) > 5]
    return [*(word.removesuffix("s")[:5] for word in words), *initials]


@lru_cache(maxsize=256)
def kinds_in(words: str) -> list[str]:
    """The kinds of measure that the words name, in the order in which they do."""
    found = {kind: match.start() for kind, phrase in _PHRASES.items() if (match := re.search(phrase, words.lower()))}
    # "The variance of the time to failure" is no MTSF.
    return [OTHER] if OTHER in found else sorted(found, key=found.__getitem__)


class MeasureWords:
    """A model's measures by kind, each with the words of its name, its meaning and its tag."""

    def __init__(self, model: CheckedModel) -> None:
        self.model = model
        self.kinds: dict[str, str] = {}
        self.stems: dict[str, set[str]] = {}
        for name, measure in model.measures.items():
            reward = measure.value.data if isinstance(measure.value.data, Reward) else None
            words = f"{name.replace('_', ' ')}. {model.meanings.get(name, '')}"
            self.stems[name] = set(_stems(f"{words}. {reward.tag if reward else ''}"))
            if reward in (MTSF, UP):
                self.kinds[name] = LIFETIME if reward == MTSF else AVAILABILITY
            elif reward and not reward.until_failure:
                self.kinds[name] = TIME if reward.is_time else COUNT
            elif not reward and (MONEY in kinds_in(words) or re.search("cost|revenue|gain", words.lower())):
                self.kinds[name] = MONEY
            else:
                self.kinds[name] = OTHER

    def of_kind(self, kind: str) -> list[str]:
        """The measures of one kind. The built-in MTSF and availability have no rivals."""
        found = [name for name, own in self.kinds.items() if own == kind]
        return found[:1] if kind in (LIFETIME, AVAILABILITY) else found

    def matches(self, kind: str, words: str) -> list[str]:
        """The measures of the kind that the words tell from the others, in the order in which they are named."""
        options, stems = self.of_kind(kind), _stems(words)
        if kind in (LIFETIME, AVAILABILITY):
            return options
        shared = set.intersection(*(self.stems[name] for name in options)) if len(options) > 1 else set()
        met = {name: self.stems[name].intersection(stems) - shared for name in options}
        # "Preventive maintenance" names that measure, and not also the one that is called "maintenance".
        best = [name for name in options if met[name] and not any(met[name] < other for other in met.values())]
        plain = [name for name in best if self.stems[name] - shared <= met[name]]
        best = plain if plain and len({frozenset(met[name]) for name in best}) == 1 else best
        return sorted(best, key=lambda name: min(map(stems.index, met[name])))

    def titled(self, words: str) -> str | None:
        """The one measure that a table's heading or caption names."""
        plain = " ".join(re.findall(r"\w+", words.lower().replace("_", " ")))
        for name in self.model.measures:
            titles = (name.replace("_", " "), self.model.meanings.get(name, name))
            if any(plain == " ".join(re.findall(r"\w+", title.lower())) for title in titles):
                return name
        kinds = kinds_in(words)
        if len(kinds) != 1:
            return None
        found = self.matches(kinds[0], words)
        if not found and kinds[0] == TIME and "busy" in plain and "due" not in plain:
            found = self.of_kind(TIME)
        return found[0] if len(found) == 1 else None
