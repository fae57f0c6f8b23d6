"""The end of the report: what became of every equation and table, and how the check was made."""

from __future__ import annotations

from derive.algebra.precise import number_text
from derive.document.blocks import Block, BulletList, Inline, Paragraph, Strong, Text, listed
from derive.document.disputes import AccountEntry
from derive.document.referee.citing import Citer
from derive.document.referee.prose import prose, readings, sentence, values_of
from derive.verify.claims import Use
from derive.verify.proof.decide import HOLDS
from derive.wording import counted


def account(cite: Citer) -> list[Block]:
    """Every equation and table, under what became of it."""
    report = cite.report

    def name(entry: AccountEntry) -> str:
        return str(cite.entries([entry]))

    faulty = {name(_with_faults(entry)) for entry in report.entries if entry.faults}
    right = [x for x in report.entries if not x.faults and any(y.verdict == HOLDS for y in x.findings)]
    beside_errors = [entry for entry in right if name(entry) in faulty]
    correct = cite.entries([entry for entry in right if name(entry) not in faulty])
    if beside_errors:
        correct += ["; also the rest of " if correct else "the rest of ", *cite.entries(beside_errors)]
    unchecked = [finding for findings in report.unchecked.values() for finding in findings]
    groups: dict[str, list[Inline]] = {
        "Correct": correct,
        "With errors": cite.entries([_with_faults(entry) for entry in report.entries if entry.faults]),
        "In question": cite.claims(group[0] for group in report.doubts),
        "Approximate": cite.claims(report.approximations),
        "Used as definitions or values": cite.entries([entry for entry in report.entries if entry.use is Use.SERVED]),
        "General theory, or not about the model": cite.claims(x for x in unchecked if x.claim.aside),
    }
    items: list[Text] = [[Strong(f"{title}: "), *parts, "."] for title, parts in groups.items() if parts]
    for reason, group in report.unchecked.items():
        if not (findings := [finding for finding in group if not finding.claim.aside]):
            continue
        is_unread = report.entry_of[findings[0].claim.id].item.kind == "unread"  # Its reason ends with advice.
        why = prose(cite.model, reason.partition("; ")[0] if is_unread else reason)
        items.append([Strong("Not checked: "), *cite.claims(findings), *([". ", *sentence(why)] if why else ["."])])
    for what, reason in report.verification.claims.untranscribed:
        items.append([Strong("Not transcribed: "), *prose(cite.model, what), ". ", *prose(cite.model, reason)])
    return [BulletList(items)] if items else []


def _with_faults(entry: AccountEntry) -> AccountEntry:
    return entry._replace(findings=entry.faults)


def method(cite: Citer) -> list[Block]:
    """The model that the paper was checked against, what a verdict rests on, and how symbols were read."""
    report, model = cite.report, cite.model
    size = f"{counted(len(model.states), 'state')} and {counted(len(model.transitions), 'transition')}"
    words: list[Inline] = [
        f"The system was set down as a model of {size}, and solved by the program derive. Each formula was compared"
        " with that solution for arbitrary distributions, or, if it is for a particular case, for that case."
        " A number is correct if it is the true value, rounded or cut at its last digit."
    ]
    holding = [
        finding for finding in report.verification.findings if finding.verdict == HOLDS and finding.claim.formula
    ]
    if rough := [finding for finding in holding if not finding.decision.is_proved]:
        words += [" For ", *cite.claims(rough), ", the agreement is numerical and no proof."]
    if defaults := values_of({name: number_text(value) for name, value in model.defaults.items()}):
        words += [" Where no value is stated, ", *defaults, " are taken." if len(model.defaults) > 1 else " is taken."]
    blocks: list[Block] = [Paragraph(words)]
    notes = (prose(model, note) for note in report.verification.claims.notes)
    blocks += [Paragraph(note) for note in notes if note]
    # A note that begins with "it" is about one formula, and means nothing away from that.
    if said := readings(model, (note for note in report.readings if not note.lower().startswith("it "))):
        blocks.append(Paragraph(["The notation was read as follows. ", *listed(said, " ", " ")]))
    return blocks
