"""The values that an index takes in an equation for many states, as in "n = 1, 2, ..., N - 1" or "0 < i < 4"."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import pairwise

from derive import limits
from derive.errors import DeriveError
from derive.tex.brackets import parse_nested
from derive.tex.tree import Row, spelled, split, walk
from derive.verify.reading.indices import whole_value
from derive.verify.source.layout import INDICES
from derive.verify.source.tree import Manuscript, PaperFormula

Indices = Mapping[str, int]


def subscripts_in(formula: PaperFormula) -> list[str]:
    """Each subscript of a formula that does not open a sum."""
    scripts = [spelled(x.parts) for member in formula.members for x in walk(member.parsed) if x.is_sign("_")]
    return [script for script in scripts if "=" not in script]


def _index_of(formula: PaperFormula) -> str:
    """The index that a formula gives values or bounds to, if it does."""
    is_bounded = len(formula.relations) == 2 and set(formula.relations) <= {"<", "≤"}
    letter = spelled(formula.members[1 if is_bounded else 0].parsed)
    return letter if letter in tuple(INDICES) and (is_bounded or formula.relations in (["="], ["∈"])) else ""


def _between(first: int | None, last: int | None, step: int = 1) -> list[int]:
    if first is None or last is None or step < 1 or last - first > limits.DOCUMENT_STATES:
        raise DeriveError("the range has no known end")
    return list(range(first, last + 1, step))


class IndexRanges:
    """`sizes` are the letters, such as N, that end a range or a script, with the one value that each is `given`."""

    def __init__(self, manuscript: Manuscript) -> None:
        self.sets: dict[str, Row] = {}
        self.given: dict[str, PaperFormula] = {}
        given: dict[str, set[int]] = {}
        for formula in manuscript.equations:
            name, value = spelled(formula.members[0].parsed), parse_nested(formula.members[-1].text)
            if formula.relations == ["="] and len(value) == 1 and value[0].is_sign(r"\{"):
                self.sets.setdefault(name, value)
            elif re.fullmatch("[A-Za-z]=[0-9]{1,3}", f"{name}={spelled(value)}") and not formula.qualifies:
                given.setdefault(name, set()).add(int(spelled(value)))
                self.given.setdefault(name, formula)
        ends = [spelled(x.members[-1].parsed) for x in manuscript.equations if x.qualifies and _index_of(x)]
        scripts = (x for each in manuscript.equations for member in each.members for x in walk(member.parsed))
        ends += [
            spelled(x.parts)
            for x in scripts
            if x.role == "script" and re.fullmatch(r"[NnMK](?:[-+]\w)?", spelled(x.parts))
        ]
        used = set(re.findall("[A-Za-z]", " ".join(ends))) - {"i", "j"}
        self.sizes = {name: min(values) for name, values in given.items() if name in used and len(values) == 1}

    def listed(self, row: Row, known: Indices) -> list[int]:
        """The numbers of a list such as 1, 3, ..., 9, or of a set that the paper names."""
        row = self.sets.get(spelled(row), row)
        if len(row) == 1 and row[0].role == "accent":  # A bar over 1, 4 means from 1 to 4.
            ends = self.listed(row[0].argument, known)
            return _between(ends[0], ends[-1])
        row = row[0].parts if len(row) == 1 and row[0].role == "group" else row
        text = re.sub(r",?(?:…|\.\.+|to),?", ",…,", spelled(row)).replace("S_", "").strip(",.")
        items, found = text.split(","), list[int]()
        for before, item in pairwise(["", *items]):
            value = whole_value(item, known)
            if before == "…" and found:
                found += _between(found[-1], value, found[-1] - found[-2] if len(found) > 1 else 1)[1:]
            elif value is not None:
                found.append(value)
            elif item != "…" or items[-1] == "…":
                raise DeriveError("the range is no list of whole numbers")
        return found

    def of_sum(self, scripts: Mapping[str, Row], known: Indices) -> tuple[str, list[int]]:
        """The index of a sum with these limits, and its values."""
        sides = split(scripts.get("_", ()), lambda atom: atom.is_sign("=", "∈"))
        if len(sides) != 2:
            raise DeriveError("the sum has no range")
        values = self.listed(sides[1], known)
        if "^" in scripts:
            values = _between(values[0], whole_value(spelled(scripts["^"]), known))
        return spelled(sides[0]), values

    def _values(self, condition: PaperFormula, known: Indices) -> list[int]:
        if condition.relations in (["="], ["∈"]):
            return self.listed(parse_nested(condition.members[1].text), known)
        first, last = (whole_value(spelled(condition.members[n].parsed), known) for n in (0, -1))
        if first is None or last is None:
            raise DeriveError("the range has no known end")
        return _between(first + (condition.relations[0] == "<"), last - (condition.relations[1] == "<"))

    def assignments(self, formula: PaperFormula) -> list[Indices]:
        """The values of the indices in each equation that a formula stands for.

        An index has the first range that follows in the sentence, or else the last one before. Indices that share no
        subscript run side by side, as in "i = 4, 5, 6; j = 1, 2, 3".
        """
        scripts, beside = subscripts_in(formula), formula.sentence.formulas
        place = beside.index(formula) if formula in beside else 0
        conditions: dict[str, PaperFormula] = {}
        for other in [*beside[place + 1 :], *reversed(beside[:place])]:
            letter = _index_of(other)
            if letter and any(letter in re.findall("[ij](?=j?$)|[a-z]+", script) for script in scripts):
                conditions.setdefault(letter, other)
        found: list[Indices] = [self.sizes]
        if len(conditions) > 1 and not any(all(letter in script for letter in conditions) for script in scripts):
            columns = [self._values(condition, self.sizes) for condition in conditions.values()]
            if len(set(map(len, columns))) > 1:
                raise DeriveError("its indices have ranges of different lengths")
            return [self.sizes | dict(zip(conditions, row, strict=True)) for row in zip(*columns, strict=True)]
        for letter, condition in conditions.items():
            found = [{**known, letter: value} for known in found for value in self._values(condition, known)]
            if len(found) > limits.DOCUMENT_STATES:
                raise DeriveError("it stands for too many equations")
        return found
