"""The report's first paragraph: what was checked, what is wrong, and which results that changes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from derive.document.blocks import Block, Inline, Paragraph, Quoted, listed
from derive.document.disputes import exact_repairs
from derive.document.referee.citing import Citer
from derive.document.referee.prose import measure_words, sentence
from derive.verify.claims import Use
from derive.verify.proof.decide import HOLDS, UNREADABLE
from derive.verify.records import Finding
from derive.wording import counted, plural

_MOST_NAMED = 4  # Of the formulas that have no number, and of the measures.
_MOST_CAUSES = 2  # More are not listed a second time.


def opening(cite: Citer) -> list[Block]:
    """The citation, if the model has one, and the summary."""
    said = [_scope(cite), *_errors(cite), *_results(cite), *_open_points(cite)]
    summary = Paragraph(listed(map(sentence, said), " ", " "))
    return [Paragraph(cite.model.citation), summary] if cite.model.citation else [summary]


def _scope(cite: Citer) -> list[Inline]:
    coverage = cite.report.coverage()
    if not coverage:
        return [
            "no equation or table of the paper could be checked, so this report says nothing of whether it is right"
        ]
    words = f"this report checks {coverage} against an independent derivation from the paper's model"
    if cite.report.recovered:
        words += ", which was recovered from the paper itself"
    numbers = [entry.item.number for entry in cite.report.entries if entry.is_result and not entry.is_table]
    if any(number and count > 1 for number, count in Counter(numbers).items()):
        words += "; equations that share a number are counted singly"
    if not all(entry.is_result for entry in cite.report.entries):
        words += "; definitions, stated values and general theory are not counted"
    return [words]


def _errors(cite: Citer) -> Iterable[list[Inline]]:
    faults = [finding for finding in cite.report.verification.everything if finding.is_fault]
    if not faults and cite.report.coverage():
        yield ["no error was found in what was checked"]
    inherited = [finding for finding in faults if _causes(cite, finding)]
    own = [finding for finding in faults if not _causes(cite, finding)]
    if wrong := [finding for finding in own if finding.verdict != UNREADABLE]:
        yield ["there is an error in " if len(wrong) == 1 else "there are errors in ", *cite.claims(wrong, _MOST_NAMED)]
    for finding in wrong:
        for name, entry in cite.report.mended_definitions(finding).items():
            where = [Quoted.of(name), ", in ", *cite.entries([entry])]
            yield ["the correction of ", *cite.claim(finding), " is made to ", *where]
    if inherited:
        causes = dict.fromkeys(name for finding in inherited for name in _causes(cite, finding))
        named: list[Inline] = cite.causes(causes)
        if len(causes) > _MOST_CAUSES:
            named = ["these errors" if len(causes) == len(wrong) else "some of these errors"]
        carry = plural(len(causes), "carries", "carry")
        yield [*named, f" {carry} over into ", *cite.claims(inherited, _MOST_NAMED)]
    if unreadable := [finding for finding in own if finding.verdict == UNREADABLE]:
        yield [*cite.claims(unreadable, _MOST_NAMED), " cannot be read as printed"]


def _causes(cite: Citer, finding: Finding) -> list[str]:
    return cite.report.records[finding.claim.id].follows_from


def _results(cite: Citer) -> Iterable[list[Inline]]:
    """Which measures have a wrong formula or number, and which have none."""
    if not cite.report.has_faults:
        return
    results = [finding for finding in cite.report.verification.everything if finding.measure]
    changed = _measures(cite, (x for x in results if x.is_fault and (x.verdict != UNREADABLE or exact_repairs(x))))
    faulty = _measures(cite, (finding for finding in results if finding.is_fault))
    doubted = _measures(cite, (x.if_meant for x in cite.report.verification.everything if x.if_meant))
    standing = _measures(cite, (finding for finding in results if finding.verdict == HOLDS))
    standing = [words for words in standing if words not in (*faulty, *doubted)]
    if len(changed) > _MOST_NAMED and changed == faulty and not standing:
        yield [f"the corrections change what is printed for all {len(changed)} measures that were checked"]
    elif changed:
        yield ["the corrections change what is printed for ", *listed(changed)]
    if standing:
        yield ["no error was found in what is printed for ", *listed(standing)]


def _measures(cite: Citer, findings: Iterable[Finding]) -> list[str]:
    named = {finding.measure for finding in findings}
    return [measure_words(cite.model, name) for name in cite.model.measures if name in named]


def _open_points(cite: Citer) -> Iterable[list[Inline]]:
    report = cite.report
    if count := len(report.doubts):
        yield [f"there {plural(count, 'is', 'are')} {counted(count, 'question')} for the authors"]
    if not report.coverage():
        return
    if sources := sum(entry.is_source for entry in report.entries):
        yield [f"the model was taken from {counted(sources, 'equation')}, which therefore cannot count as correct"]
    if report.supposed:
        yield ["the verdict on ", *cite.claims(report.supposed, _MOST_NAMED), " depends on what was supposed there"]
    unasked = [x for x in report.entries if not (x.is_source or any(finding.doubt for finding in x.findings))]
    if unchecked := [entry for entry in unasked if entry.use is Use.UNCHECKED]:
        yield [*cite.entries(unchecked, _MOST_NAMED), " could not be checked"]
    if partly := [entry for entry in unasked if entry.use is Use.CHECKED and entry.unchecked]:
        yield [*cite.entries(partly, _MOST_NAMED), " could be checked only in part"]
