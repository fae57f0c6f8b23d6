"""The entries of the catalogue that the words round an equation propose."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from derive.verify.meanings.catalogue import CatalogueEntry, is_work, jobs_in, named, told_apart
from derive.verify.meanings.chains import EquationChain
from derive.verify.meanings.phrases import ends_with_cue, places, stems

# Where words stand, as a note says it.
LABEL, DESCRIPTION, LEAD_IN, HEADING = "its label", "its description", "the sentence before it", "the heading"
_PRICES = ("cost per", "revenue per")


class Context(NamedTuple):
    """Words that may say what a symbol is, and their `source`. Those that are `near` speak of that symbol alone."""

    words: str
    source: str
    is_near: bool


class Proposal(NamedTuple):
    """The entries that the nearest words name, likeliest first. `passed_over` are alike, but for other jobs."""

    entries: Sequence[CatalogueEntry] = ()
    source: str = ""
    is_near: bool = False
    passed_over: Sequence[CatalogueEntry] = ()

    def tells(self, entry: CatalogueEntry) -> bool:
        """Whether it names the entry, and no other of the same kind."""
        return [other for other in self.entries if other.kind == entry.kind] == [entry]


def headings_over(chain: EquationChain) -> list[Context]:
    """The titles of the sections that hold an equation, innermost first."""
    return [Context(section.title, HEADING, False) for section in chain.section.lineage]


def proposal_of(contexts: Sequence[Context], entries: Sequence[CatalogueEntry], tag: str = "") -> Proposal:
    """What the first context that names anything proposes. Any context, or a tag, may tell which job is meant."""
    for context in contexts:
        # "The cost per unit time for which the server is busy" is a price, and no busy time.
        unpriced = (x for x in context.words.split(",") if not any(places(price, stems(x)) for price in _PRICES))
        plainly = named(",".join(unpriced), entries)
        found = [x for x in named(context.words, entries) if x in plainly or not (x.is_declared and context.is_near)]
        # "The probability that" proposes nothing beside the words that go on to say which.
        if found := [entry for entry in found if entry.kind != "event"] or found:
            chosen = []
            for kind in dict.fromkeys(entry.kind for entry in found):
                chosen += _narrowed([entry for entry in entries if entry.kind == kind], found, contexts, tag)
            if any(entry.kind == "busy" and len(entry.telling) for entry in chosen) and _is_narrow(chosen, entries):
                chosen = [entry for entry in chosen if entry.kind != "total busy"]
            kinds = {entry.kind for entry in found}
            passed_over = [entry for entry in entries if entry.kind in kinds and entry not in chosen]
            return Proposal(chosen, context.source, context.is_near, passed_over)
    return Proposal()


def _is_narrow(chosen: Sequence[CatalogueEntry], entries: Sequence[CatalogueEntry]) -> bool:
    return any(entry.kind == "busy" and entry not in chosen for entry in entries)


def _narrowed(
    alike: list[CatalogueEntry], found: Sequence[CatalogueEntry], contexts: Sequence[Context], tag: str
) -> list[CatalogueEntry]:
    """Those of the entries of one kind that the words or the tag single out."""
    options = [entry for entry in alike if entry in found]
    is_told = False
    for context in contexts:
        if len(options) > 1 and (context.is_near or not is_told):
            told = told_apart(context.words, options)
            options, is_told = told or options, is_told or bool(told)
    hint = tag.strip("()").lower()
    if hint.isdecimal() and 0 < int(hint) <= len(options):  # As in "B^1 and B^2, for repair and inspection".
        return sorted(options, key=lambda entry: entry is not options[int(hint) - 1])
    hint = "".join(stems(hint)) if len(hint) > 1 else hint
    return [entry for entry in options if hint and any(stem.startswith(hint) for stem in entry.telling)] or options


def has_other_job(entry: CatalogueEntry, contexts: Sequence[Context], entries: Sequence[CatalogueEntry]) -> bool:
    """Whether the words name a job that a measure is not about, so that the paper's measure may be another."""
    own = jobs_in(" ".join(entry.telling))
    if entry.each == "money":  # A cost or a revenue is only a part of a profit.
        said = {stem for context in contexts for stem in stems(context.words)}
        announced = [
            stems(x.words)[-8:] for x in contexts if x.source == LEAD_IN and ends_with_cue("announces", x.words)
        ]
        if announced and stems("revenue")[0] in announced[0] and "cost" not in announced[0]:
            said = set(announced[0])
        is_part = not said.isdisjoint(stems("cost revenue")) and said.isdisjoint(stems("profit net gain"))
        return is_part and entry.telling.isdisjoint(stems("cost revenue"))
    if not entry.is_declared or entry.each == "all times":
        return False
    if entry.each == "time" and not own and not is_work(f"{entry.quantity} {entry.title}"):
        return all(entry.telling.isdisjoint(stems(context.words)) for context in contexts)
    jobs = next(filter(None, (jobs_in(context.words) for context in contexts)), frozenset())
    is_general = not own and sum(other.kind == entry.kind for other in entries) == 1
    return bool(jobs) and jobs.isdisjoint(own) and not is_general
