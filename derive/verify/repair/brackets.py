"""The repair of unbalanced brackets: of the ways to balance them, the one that makes the formula right."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from derive import limits
from derive.algebra.fingerprint import fingerprint
from derive.errors import DeriveError
from derive.tex.brackets import brackets_in, unpaired
from derive.tex.signs import CLOSING_OF
from derive.tex.tree import Atom
from derive.verify.attempts import Attempt, LeftSide, attempts, standing, votes_of
from derive.verify.proof.decide import DIFFERS, HOLDS
from derive.verify.reading.formula import MAIN, Misbracketed
from derive.verify.repair.changes import changes_of, mended_texts, splices_between, units
from derive.verify.repair.diagnose import Diagnoser
from derive.verify.repair.edits import Edit
from derive.verify.repair.records import Diagnosis, Repair

_MOST_BRACKETS = 2  # That one repair adds, removes or changes.
_MOST_READ = 160  # Balanced texts that are read back.
_MOST_SEARCHED = 10  # Of those, the ones in which one more slip is sought.
# A long text costs more, so there are budgets in characters too. Unlike a clock, they end every run at the same place.
_READ_CHARACTERS, _SEARCHED_CHARACTERS = 50_000, 3_000
_OPENING_OF = {closing: opening for opening, closing in CLOSING_OF.items()}


class _Balanced(NamedTuple):
    """Texts with some brackets changed, and the changes in words."""

    texts: dict[str, str]
    words: list[str]


def _within(options: Iterable[_Balanced], most: int, characters: int) -> Iterator[_Balanced]:
    """The first options: up to so many, or until their texts have used up so many characters."""
    for option in islice(options, most):
        yield option
        if (characters := characters - sum(map(len, option.texts.values()))) < 0:
            return


def _one_change(text: str) -> Iterator[tuple[str, str]]:
    """Each way to leave fewer brackets unpaired, likeliest first, with its words."""
    brackets, pieces = brackets_in(text), units(text)
    loose = unpaired(brackets)

    def near(position: int) -> str:
        earlier = (piece.text for piece in reversed(pieces) if piece.text and piece.start < position)
        landmark = next((piece for piece in earlier if piece[-1] not in "()[]{}+-"), None)
        return f"after ${landmark}$" if landmark else "at the start"

    def changed(bracket: Atom, new: str) -> tuple[str, str]:
        spelling = text[bracket.start : bracket.end]
        is_sized = spelling.startswith(bracket.command) and spelling != bracket.command
        size = bracket.command if is_sized else ""
        which = f"the {bracket.text} {near(bracket.start)}"
        words = f"change {which} to {new}" if new else f"remove {which}"
        return text[: bracket.start] + (size + new if new else " ") + text[bracket.end :], words

    def inserted(sign: str) -> Iterator[tuple[str, str]]:
        """A partner for a sign, in each place. It is likelier lost at the end of a term than within one."""
        operands = [piece for piece in pieces if piece.text not in ("+", "-")]
        if sign in CLOSING_OF:
            new, size = CLOSING_OF[sign], r"\right"
            places = sorted((x.end for x in operands), key=lambda at: text[at:].lstrip()[:1] not in "+-")
        else:
            new, size = _OPENING_OF[sign], r"\left"
            places = sorted((x.start for x in operands), key=lambda at: text[:at].rstrip()[-1:] not in "+-")
        is_sized = any(x.command in (r"\left", r"\right") for x in loose if x.text == sign)
        for at in places:
            yield text[:at] + (size + new if is_sized else new) + text[at:], f"insert {new} {near(at)}"

    signs = list(dict.fromkeys(bracket.text for bracket in loose))
    options = chain(
        (changed(bracket, "") for bracket in loose),
        (changed(x, CLOSING_OF[sign]) for sign in signs if sign in CLOSING_OF for x in loose if x.role == "close"),
        *map(inserted, signs),
        (changed(bracket, "") for bracket in brackets if bracket.text in signs and bracket not in loose),
    )
    return (option for option in options if len(unpaired(brackets_in(option[0]))) < len(loose))


def _balanced(left: LeftSide, so_far: _Balanced, printed: Mapping[str, str]) -> Iterator[_Balanced]:
    """The texts in which every bracket is paired, by at most `_MOST_BRACKETS` changes."""
    try:
        left.case.reader(left.claim).read(printed[MAIN], changed=so_far.texts)
    except Misbracketed as error:
        name = error.name
        text = so_far.texts.get(name) or printed[name]
        if len(so_far.words) == _MOST_BRACKETS:
            return
        for new, words in _one_change(text):
            step = _Balanced({**so_far.texts, name: new}, [*so_far.words, f"in ${name}$, {words}" if name else words])
            yield from _balanced(left, step, printed)
    except DeriveError:
        return
    else:
        yield so_far


def _repair(printed: Mapping[str, str], texts: Mapping[str, str], words: list[str], verdict: str) -> Repair:
    edits = [Edit(name, splices_between(printed[name], text), "", 0) for name, text in texts.items()]
    changes = changes_of(printed, edits)
    return Repair("formula", words, mended_texts(printed, changes), verdict, changes)


def mend_brackets(left: LeftSide, text: str) -> Diagnosis:
    """A proved repair of a formula whose brackets do not pair up: by the brackets alone, or with one more edit."""
    reader, deadline = left.case.reader(left.claim), time.monotonic() + limits.REPAIR_SECONDS
    printed = {name: source.text for name, source in left.claim.definitions.items()} | {MAIN: text}
    wrong: dict[int, tuple[_Balanced, Attempt]] = {}
    best = None
    for option in _within(_balanced(left, _Balanced({}, []), printed), _MOST_READ, _READ_CHARACTERS):
        formula = reader.read(text, changed=option.texts)
        try:
            found = attempts(left, formula)
        except DeriveError:
            continue
        judged = standing(found, votes_of([]))
        if (verdict := judged.decision.verdict) == DIFFERS:
            wrong.setdefault(fingerprint(judged.claimed), (option, judged))
        elif verdict == HOLDS or best is None:
            best = _repair(printed, *option, verdict)
        if verdict == HOLDS or time.monotonic() > deadline:
            break
    searched = _within((option for option, _ in wrong.values()), _MOST_SEARCHED, _SEARCHED_CHARACTERS)
    for option, (_, judged) in zip(searched, wrong.values(), strict=False):
        if best or time.monotonic() > deadline:
            break
        if further := Diagnoser(left, judged, deadline).one_edit():
            texts = option.texts | further.texts
            best = _repair(printed, texts, option.words + further.edits, further.verdict)
    return Diagnosis("", [best] if best else [], not best and time.monotonic() > deadline)
