"""Conditions that a paper states in words: that the times have some law, or that nothing is repaired."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import networkx as nx

from derive.algebra.walk import variables
from derive.model.records import CheckedModel
from derive.verify.reading.symbols import whole_symbol
from derive.verify.source.tree import Manuscript, PaperFormula, Sentence
from derive.verify.stated.laws import families_in, parameters_of

NO_REPAIR = "no repair"
_NO_REPAIR = re.compile(
    r"(?i)repairs?(?: rates?)?(?: \w+){0,4} (?:zero|0(?![.,]?\d))|(?:without|\bno|absence of|ignoring|neglecting)"
    r"(?: any| all)?(?: the)? repairs?\b(?! (?:is|are) (?:done|possible|allowed) (?:in|during|wh))"
    r"|(?:non-?|un)repairable"
)
_WITH_REPAIR = re.compile(r"(?i)\bwith repairs?\b(?! rates?)|\bnow\b|\bin general\b")
_CONTRAST = re.compile(r"(?i)\b(?:unlike|compared|in contrast|than)\b")
_EVERY_TIME = re.compile(r"(?i)\b(?:all|every|each)\b|\brepair|\bexponential (?:case|times|laws|distributions)\b")
_ARBITRARY = re.compile(r"(?i)\bgeneral|arbitrar|\bnot\b|non-?exponential")
_ANY_LAW = re.compile(
    r"(?i)\b(?:arbitrar|general|any\b)\w* (?:[\w-]+ ){0,2}(?:distribut|law)|\b(?:is|are) (?:arbitrary|general)\b"
)
_ASSUMPTIONS = re.compile(r"(?i)assumption|description|\bmodel\b")
_FOR_EXAMPLE = re.compile(r"(?i)numeric|particular|special|example|illustrat|graph")
_START = re.compile(r"(?i)\b(?:start|begin|initial)\w*(?: [a-z]+){0,4} (?:state (?:is )?[a-z]?|[SE])(\d+)\b")


class WordedCondition(NamedTuple):
    """A sentence speaks of a family of laws, or of `NO_REPAIR`. It may bear on all up to the position `end`."""

    kind: str
    sentence: Sentence
    end: int


def conditions_in(words: str) -> list[str]:
    """The families of laws that some words give the timers, and `NO_REPAIR` if they speak of that.

    "Failure times are exponential" says nothing of the timers, so "exponential" counts only if it is said of all.
    """
    families = families_in(words)
    is_of_all = families == ["exponential"] and _EVERY_TIME.search(words) and not _ARBITRARY.search(words)
    found = [family for family in families if family != "exponential" or is_of_all]
    without = _NO_REPAIR.search(words)
    return [*found, NO_REPAIR] if without and not _CONTRAST.search(words, 0, without.start()) else found


def without_conditions(words: str) -> str:
    """The words without those that say that nothing is repaired, which are put to the test."""
    return _NO_REPAIR.sub(" ", words)


def calls_law_arbitrary(words: str, timers: int) -> bool:
    """Whether some words say that a law is arbitrary. Of several timers, none may be given a family in them."""
    return bool(_ANY_LAW.search(words)) and (timers == 1 or not families_in(words))


def names_other_start(sentence: Sentence | None, model: CheckedModel) -> bool:
    """Whether a sentence has the system start in another state than the model does, as "starting from S_1" may."""

    def spoken(formula: PaperFormula) -> str:
        symbol = whole_symbol(formula.text)
        return symbol.stem + symbol.subscript if symbol else formula.text

    text = " ".join(x if isinstance(x, str) else spoken(x) for x in sentence.parts) if sentence else ""
    start = model.states[model.initial].subscript
    return any(state != str(start) for state in _START.findall(" ".join(text.split())))


def worded_conditions(manuscript: Manuscript) -> list[WordedCondition]:
    """A condition lasts up to the next heading. One in a heading takes in subsections, and an assumed law the rest."""
    found = []
    end = len(manuscript.transcript.text)
    starts = [*(section.location.position for section in manuscript.sections[1:]), end]
    for section, next_start in zip(manuscript.sections, starts, strict=False):
        is_assumed = next_start >= section.end and _ASSUMPTIONS.search(section.title)
        is_title = section is not manuscript.sections[-1] and section.end >= end and not section.parent
        for sentence in filter(None, [section.heading, *section.sentences]):
            own_end = section.end if sentence is section.heading and not is_title else next_start
            for kind in conditions_in(sentence.words):
                is_lasting = is_assumed and kind != NO_REPAIR and not _FOR_EXAMPLE.search(sentence.words)
                later = (x for x in section.sentences if x.location > sentence.location and kind == NO_REPAIR)
                lifted_at = next((x.location.position for x in later if _WITH_REPAIR.search(x.words)), own_end)
                found.append(WordedCondition(kind, sentence, end if is_lasting else lifted_at))
    return found


def is_lifted(condition: WordedCondition, formula: PaperFormula) -> bool:
    """Whether the words that lead to a formula say "with repair", as in "it is short without repair; with repair"."""
    before = formula.sentence.words_before(formula)
    return condition.kind == NO_REPAIR and bool(_WITH_REPAIR.search(_NO_REPAIR.split(before)[-1]))


def without_repair(model: CheckedModel, laws: Mapping[str, str]) -> tuple[dict[str, str], bool]:
    """The settings under which nothing is repaired, and whether they surely are those.

    A repair is a transition back towards the start. `laws` has the law in force of each timer that has one.
    """
    distance = nx.single_source_shortest_path_length(model.graph, model.initial)
    back: set[str] = set()
    onward: set[str] = set()
    for transition in model.distinct_transitions:
        causes = [transition.timer] if transition.timer else variables([model.resolve(transition.weight)])
        is_back = distance.get(transition.target, 0) < distance.get(transition.source, 0)
        (back if is_back else onward).update(causes)
    described = {name for name in back if "repair" in model.meanings.get(name, "").lower()}
    repairs = (back - onward) | described
    settings = {}
    for name in sorted(repairs):
        if name not in model.timers:
            settings[name] = "0"
        elif re.fullmatch(r"exponential\(\w+\)", laws.get(name, "")) and parameters_of(laws[name]):
            settings[min(parameters_of(laws[name]))] = "0"
        else:
            settings[name] = "exponential(0)"
    is_sure = bool(repairs) and all(name in described or name not in model.meanings for name in repairs)
    return settings, is_sure


def laws_meant(
    model: CheckedModel, laws: Mapping[str, str], family: str, words: str, letters: Sequence[str]
) -> Iterator[dict[str, str]]:
    """The laws that the name of a family may stand for, likeliest first.

    The timers that the words name, or else all, keep their rate or their mean, or take one of the printed `letters`.
    """
    named = [name for name in model.timers if name in model.meanings and model.meanings[name].lower() in words.lower()]
    timers = named if named and family != "exponential" else list(model.timers)
    rates = {name: re.split("[(,=]", laws[name])[-1].strip(" )") if name in laws else f"rate_{name}" for name in timers}
    told = re.search(
        r"(?i)(?:erlang-?|shape(?: parameter)?(?: of)?|order) ?(\d(?:\.\d+)?)\b|\b(\d|three)[- ](?:stage|phase)", words
    )
    shape = (told[1] or told[2]).replace("three", "3") if told else "2"
    forms = {
        "exponential": ["exponential({})"],
        "deterministic": ["deterministic(1/({}))"],
        "erlang": [f"erlang({shape}, {{}})", f"erlang({shape}, {shape}*({{}}))"],
        "gamma": [f"gamma({shape}, {{}})", f"gamma({shape}, {shape}*({{}}))"],
        "weibull": [f"weibull({shape}, {{}})"],
        "lognormal": ["lognormal(-log({}) - 1/2, 1)"],
        "rayleigh": ["rayleigh({})"],
        "lindley": ["lindley({})"],
        "uniform": ["uniform(0, 2/({}))"],
    }[family]
    for form in forms:
        yield {name: form.format(rate) for name, rate in rates.items()}
    if family == "exponential":  # The law erlang(3, 3 nu) gives way to that with the same mean.
        yield {name: f"exponential({min(parameters_of(rate), default=rate)})" for name, rate in rates.items()}
    if len(timers) == 1 and family not in ("weibull", "lognormal"):
        form = "deterministic({})" if family == "deterministic" else forms[0]
        yield from ({timers[0]: form.format(letter)} for letter in letters)
