"""The slips that print makes, each as a change to the text and to the value of one part."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from derive.verify.reading.formula import PrintedFormula, is_defined, operators
from derive.verify.reading.syntax import Part

_MOST_BRACKETED = 16  # Factors within a pair of brackets that was lost.
_LONGEST_QUOTE = 70  # Characters. A longer stretch is named by its position, and is too long to be a slip.
_CDOT = r"\cdot"
Item = Part | str  # A factor, an operator or a bracket.
Complex = TypeVar("Complex", complex, NDArray[np.complex128])


class Splice(NamedTuple):
    """A stretch of a text, and what replaces it."""

    start: int
    end: int
    text: str


class Edit(NamedTuple):
    """A change to the text of one definition. `cost` orders edits from the likeliest slip up."""

    name: str
    splices: tuple[Splice, ...]
    words: str
    cost: float


class Rearrangement(NamedTuple):
    """An edit that leaves a sum's factors as they are. `items` lists the new sum: operators, brackets and parts."""

    edit: Edit
    items: Sequence[Item]


def applied(texts: Mapping[str, str], edits: Sequence[Edit]) -> dict[str, str] | None:
    """The texts that the edits change, or None if two edits overlap."""
    changed = {}
    for name in dict.fromkeys(edit.name for edit in edits):
        text, limit = texts[name], len(texts[name])
        for start, end, new in sorted((s for edit in edits if edit.name == name for s in edit.splices), reverse=True):
            if end > limit:
                return None
            text, limit = text[:start] + new + text[end:], start
        changed[name] = text
    return changed


def terms(links: Sequence[str]) -> list[range]:
    """The positions of each term's factors."""
    starts = [n for n, link in enumerate(links) if link in ("+", "-")]
    return [range(a, b) for a, b in zip(starts, [*starts[1:], len(links)], strict=True)]


def items_value(items: Sequence[Item], values: Mapping[Part, Complex]) -> Complex:
    """The value of a flat list of operators, brackets and parts."""
    stack: list[tuple[Complex, Complex, str]] = []
    done = term = zero = cast(Complex, 0)
    link = "+"
    for item in items:
        if isinstance(item, Part) or item == ")":
            if isinstance(item, Part):
                value = values[item]
            else:
                value = done + term
                done, term, link = stack.pop()
            if link in "+-":
                done, term = done + term, value if link == "+" else -value
            else:
                term = term * value if link == "*" else term / value
        elif item == "(":
            stack.append((done, term, link))
            done, term, link = zero, zero, "+"
        else:
            link = item
    return done + term


def _links(part: Part, tight: bool) -> list[str]:
    return ["*" if link == "convolve" else link for link in operators(part, tight)]


class SumEdits:
    """The edits of one sum. In a relation in time, `times` is the convolution sign, and values are transforms."""

    def __init__(self, formula: PrintedFormula, name: str, part: Part, tight: bool, times: str = "") -> None:
        self.text, self.name, self.part, self.tight, self.times = formula.texts[name], name, part, tight, times
        self.links, self.parts = _links(part, tight), part.parts
        self.items: list[Item] = [item for pair in zip(self.links, self.parts, strict=True) for item in pair]

    def quote(self, first: Part, last: Part | None = None) -> str:
        """A stretch of the text between dollar signs, or its position if it is long."""
        raw = self.text[first.start : (last or first).end]
        where = f"at character {first.start + 1}"
        if len(raw) > _LONGEST_QUOTE:
            return f"the part {where}"
        return f"${' '.join(raw.replace('$', ' ').split())}$" + (f" {where}" if self.text.count(raw) > 1 else "")

    def is_slip(self, first: Part, last: Part | None = None) -> bool:
        """Whether removing this stretch would mend a slip, and not write a new formula."""
        inside = self.parts[self.parts.index(first) : self.parts.index(last or first) + 1]
        return (last or first).end - first.start <= _LONGEST_QUOTE and not any(map(is_defined, inside))

    def edit(self, words: str, cost: float, *splices: Splice) -> Edit:
        """An edit of this sum's text."""
        return Edit(self.name, splices, words, cost)

    def relink(self, n: int, text: str) -> Splice:
        """Put another operator before the nth factor."""
        link = self.part.links[n]
        return Splice(link.start, link.end, f" {text} " if link.start == link.end else text)

    def flip_sign(self, term: range) -> Edit:
        """Change a term's sign."""
        old = self.links[term[0]]
        new = "-" if old == "+" else "+"
        words = f"change the sign before {self.quote(self.parts[term[0]], self.parts[term[-1]])} from {old} to {new}"
        return self.edit(words, 1, self.relink(term[0], new))

    def add_factor(self, term: range, factor: str) -> Edit:
        """Give a term one more factor."""
        last = self.parts[max(n for n in term if "/" not in self.links[term[0] : n + 1])]
        quote = self.quote(self.parts[term[0]], self.parts[term[-1]])
        words = f"convolve {quote} with ${factor}$" if self.times else f"multiply {quote} by ${factor}$"
        sign = f" {self.times} " if self.times else r" \cdot " if factor[0].isdigit() else " "
        return self.edit(words, 1.3, Splice(last.end, last.end, f"{sign}{factor} "))

    def scale(self, factor: str) -> Edit:
        """Multiply the whole sum."""
        start, end = self.part.start, self.part.end
        words = f"multiply {self.quote(self.part)} by ${factor}$"
        return self.edit(words, 1.5, Splice(start, start, f"{factor} ["), Splice(end, end, "]"))

    def add_term(self, sign: str, term: str) -> Edit:
        """Add a term at the end."""
        words = f"add the term ${sign}{term}$ after {self.quote(self.parts[terms(self.links)[-1][0]], self.parts[-1])}"
        # Where the sum is only a name, such as D_2, the term was lost from its definition.
        cost = 1.65 if len(self.parts) == 1 and is_defined(self.parts[0]) else 1.6
        return self.edit(words, cost, Splice(self.part.end, self.part.end, f" {sign} {term}"))

    def widen(self, part: Part, sign: str, term: str) -> Edit:
        """Make a factor a sum, with one more term."""
        words = f"replace {self.quote(part)} by $({self.text[part.start : part.end]} {sign} {term})$"
        return self.edit(
            words, 1.7, Splice(part.start, part.start, "("), Splice(part.end, part.end, f" {sign} {term})")
        )

    def replace(self, part: Part, new: str) -> Edit:
        """Put another symbol for a factor."""
        old = self.text[part.start : part.end]
        # One wrong index or prime is likelier than a wholly wrong symbol.
        a, b = ("".join(c for c in text if c not in "{}^ ") for text in (old, new))
        distance = max(len(a), len(b)) - sum(min(a.count(c), b.count(c)) for c in set(a))
        text = f"({new})" if new[0].isdigit() and not old[0].isdigit() else new
        return self.edit(
            f"replace {self.quote(part)} by ${new}$",
            1 + 0.1 * min(distance, 8),
            Splice(part.start, part.end, f" {text} "),
        )

    def rearrangements(self) -> Iterator[Rearrangement]:
        """A lost or stray operator, factor or term."""
        for term in terms(self.links):
            for n in term:
                before, after, part = self.items[: 2 * n], self.items[2 * n + 2 :], self.parts[n]
                if n and self.links[n] != "/":
                    for new in "+-" if n != term[0] else "*":
                        words = f"insert {new} after" if new != "*" else f"remove the {self.links[n]} after"
                        edit = self.edit(
                            f"{words} {self.quote(self.parts[n - 1])}",
                            1.1,
                            self.relink(n, new.replace("*", f"{self.times or _CDOT} ")),
                        )
                        yield Rearrangement(edit, [*before, new, part, *after])
                if not self.is_slip(part):
                    continue
                if n != term[0]:
                    edit = self.edit(
                        f"remove the factor {self.quote(part)}", 1.4, Splice(self.part.links[n].start, part.end, " ")
                    )
                    yield Rearrangement(edit, [*before, *after])
                elif len(term) > 1 and self.links[n + 1] == "*":
                    edit = self.edit(
                        f"remove the factor {self.quote(part)}", 1.4, Splice(part.start, self.part.links[n + 1].end, "")
                    )
                    yield Rearrangement(edit, [*before, self.links[n], *after[1:]])
            first, last = self.parts[term[0]], self.parts[term[-1]]
            if len(term) < len(self.parts) and self.is_slip(first, last):
                edit = self.edit(
                    f"remove the term {self.quote(first, last)}",
                    1.6,
                    Splice(self.part.links[term[0]].start, last.end, ""),
                )
                yield Rearrangement(edit, [*self.items[: 2 * term[0]], *self.items[2 * term[-1] + 2 :]])

    def bracketings(self) -> Iterator[Rearrangement]:
        """A pair of brackets that was lost or is stray, or one bracket in the wrong place."""
        count = len(self.parts)
        for first in range(count):
            for last in range(first + 1, min(count, first + _MOST_BRACKETED)):
                if self.links[first] == "/" or {"+", "-"} & set(self.links[first + 1 : last + 1]):
                    a, b = self.parts[first], self.parts[last]
                    edit = self.edit(
                        f"put brackets round {self.quote(a, b)}",
                        1.25,
                        Splice(a.start, a.start, "("),
                        Splice(b.end, b.end, ")"),
                    )
                    yield Rearrangement(edit, _bracketed(self.items, first, last))
        for n, group in enumerate(self.parts):
            if group.kind == "group":
                yield from self._moves(n, group)

    def _moves(self, n: int, group: Part) -> Iterator[Rearrangement]:
        inside = group.parts[0]
        links = _links(inside, self.tight)
        if links[0] != "+" or self.text[group.start] == "{":
            return
        inner = [item for pair in zip(links, inside.parts, strict=True) for item in pair][1:]
        items: list[Item] = [*self.items[: 2 * n + 1], *inner, *self.items[2 * n + 2 :]]
        parts, end = [item for item in items if isinstance(item, Part)], n + len(inside.parts) - 1
        opening, closing = Splice(group.start, inside.start, " "), Splice(inside.end, group.end, " ")
        yield Rearrangement(self.edit(f"remove the brackets of {self.quote(group)}", 1.25, opening, closing), items)
        spans = [(n, last) for last in range(n + 1, len(parts))] + [(first, end) for first in range(end)]
        for first, last in spans:
            if (first, last) != (n, end):
                a, b = parts[first], parts[last]
                words = f"move the bracket at character {group.end if first == n else group.start + 1} to "
                words += f"follow {self.quote(b)}" if first == n else f"precede {self.quote(a)}"
                edit = self.edit(words, 1.2, opening, closing, Splice(a.start, a.start, "("), Splice(b.end, b.end, ")"))
                yield Rearrangement(edit, _bracketed(items, first, last))


def _bracketed(items: Sequence[Item], first: int, last: int) -> list[Item]:
    return [*items[: 2 * first + 1], "(", *items[2 * first + 1 : 2 * last + 2], ")", *items[2 * last + 2 :]]
