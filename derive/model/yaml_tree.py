"""YAML as a tree of texts that know their lines.

Only the parser's events are used. Nothing is constructed, so no tag runs anything, and no
scalar is given a type: `No` stays a name, as in YAML 1.2, and `1.50` keeps its zero.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import TypeGuard

import yaml

from derive import limits, progress
from derive.errors import DeriveError, Place, quoted
from derive.model.foreign import refuse_foreign_format
from derive.model.text import BACKSLASH, plain_spaces, prepare, read_text

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_RUN = re.compile(r"[^,()]*\d(,\d[^,()]*)+")  # Items that commas with no space join, as 1,2,3.
_THOUSANDS = re.compile(r"[^\d,]*[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\D[^,]*)?")  # As 4,970.2 or 1,23,456.
_TAB_WIDTHS = (2, 4, 8)  # Those that editors use.
_CHARACTERS_A_VALUE = 100  # A long text counts as several values against the limit.


@dataclass
class Text:
    """One value, as it was typed. It is `plain` if it had no quotes."""

    place: Place
    value: str
    plain: bool = True

    @property
    def is_empty(self) -> bool:
        """Whether it is blank, or one of YAML's words for nothing."""
        return not self.value.strip() or (self.plain and self.value in ("~", "null", "Null", "NULL"))


@dataclass
class Items:
    """A list."""

    place: Place
    values: list[Value] = field(default_factory=list)


@dataclass
class Fields:
    """A mapping, with any duplicate keys still in it."""

    place: Place
    pairs: list[tuple[Text, Value]] = field(default_factory=list)


Value = Text | Items | Fields


def load_document(path: Path) -> Value:
    """The tree of a file."""
    text = read_text(path)
    refuse_foreign_format(path, text)
    return parse_document(text, str(path))


def parse_document(text: str, source: str) -> Value:
    """The tree of a text. `source` names it in messages."""
    text = prepare(text, source)
    tab = re.search(r"(?m)^ *(?:- )?\t", text)
    if not tab:
        return _Builder(text, source).document()
    # A tab's width is unknown: accept the file if every width that parses gives one reading.
    readings, errors = [], []
    for width in _TAB_WIDTHS:
        spaced = re.sub(r"(?m)^[ \t]+", lambda match, w=width: match[0].expandtabs(w), text)  # type: ignore[misc]
        try:
            readings.append(_Builder(spaced, source).document())
        except DeriveError as error:
            errors.append(error)
    place = Place(source, text.count("\n", 0, tab.end()) + 1)
    if not readings:
        raise DeriveError([*errors[0].problems, *DeriveError("tabs indent this file; try spaces").at(place)])
    if any(_outline(reading) != _outline(readings[0]) for reading in readings):
        raise DeriveError("tabs and spaces are mixed, so the indentation is ambiguous; use spaces", place)
    return readings[0]


def from_data(data: object, place: Place, depth: int = 0) -> Value:
    """The tree for Python dictionaries and lists, so that code is checked as files are."""
    if depth > limits.NESTING:
        raise DeriveError(f"the data is nested past the limit of {limits.NESTING} levels", place)
    if isinstance(data, Mapping):
        pairs = [(Text(place, str(key)), from_data(value, place, depth + 1)) for key, value in data.items()]
        return Fields(place, pairs)
    if isinstance(data, Iterable) and not isinstance(data, str):
        values = sorted(data, key=str) if isinstance(data, set | frozenset) else data
        return Items(place, [from_data(value, place, depth + 1) for value in values])
    return Text(place, "" if data is None else plain_spaces(str(data)), plain=False)


def _outline(value: Value) -> object:
    if isinstance(value, Text):
        return value.value.split()
    if isinstance(value, Items):
        return [_outline(inner) for inner in value.values]
    return [(key.value, _outline(inner)) for key, inner in value.pairs]


class _Builder:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.events: Iterator[yaml.Event] = iter(yaml.parse(text, Loader=_LOADER))
        self.anchors: dict[str, tuple[Value, int]] = {}
        self.count = 0

    def document(self) -> Value:
        try:
            found = [
                self.value(next(self.events), 0) for event in self.events if isinstance(event, yaml.DocumentStartEvent)
            ]
        except yaml.YAMLError as error:
            raise self.syntax_error(error) from None
        found = [value for value in found if not (isinstance(value, Text) and value.is_empty)]
        if not found:
            raise DeriveError("the file is empty", Place(self.source, 1))
        if len(found) > 1:
            raise DeriveError("a second YAML document starts here; keep one to a file", found[1].place)
        return found[0]

    def syntax_error(self, error: yaml.YAMLError) -> DeriveError:
        mark, context = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
        message = f"not valid YAML: {getattr(error, 'problem', error)}"
        if context and mark and context.line != mark.line:
            message += f" ({getattr(error, 'context', '')} that starts on line {context.line + 1})"
        message += "; check the indentation, and put text with ':', ',' or brackets in single quotes"
        return DeriveError(message, Place(self.source, mark.line + 1 if mark else 1))

    def value(self, event: yaml.Event, depth: int) -> Value:
        place = Place(self.source, _position(event.start_mark)[0] + 1)
        if depth > limits.NESTING:
            raise DeriveError(f"the file is nested past the limit of {limits.NESTING} levels", place)
        before = self.count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise DeriveError(
                    f"the alias {quoted('*' + str(event.anchor))} has no finished anchor before it", place
                )
            value, size = self.anchors[event.anchor]
            self.grow(size, place)
            return value
        assert isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|null|map|seq)", event.tag):
            raise DeriveError(f"the YAML tag {quoted(event.tag)} is not allowed; put the text in quotes", place)
        if isinstance(event, yaml.ScalarEvent):
            self.grow(1 + len(event.value) // _CHARACTERS_A_VALUE, place)
            value = Text(place, event.value.replace(BACKSLASH, "\\"), plain=not event.style)
        else:
            self.grow(1, place)
            value = self.collection(event, place, depth)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before
        return value

    def grow(self, size: int, place: Place) -> None:
        self.count += size
        if self.count > limits.YAML_VALUES:
            message = f"the file, with its aliases expanded, is past the limit of {limits.YAML_VALUES:,} values"
            raise DeriveError(message, place)

    def collection(self, start: yaml.CollectionStartEvent, place: Place, depth: int) -> Value:
        children: list[Value] = []
        touching: list[bool] = []  # Whether a bare comma, with no space, stands before each child.
        end = _position(start.end_mark)
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            children.append(self.value(event, depth + 1))
            touching.append(_position(event.start_mark) == (end[0], end[1] + 1))
            end = _position(event.end_mark) if getattr(event, "value", None) != "" else end
        if isinstance(start, yaml.SequenceStartEvent):
            return Items(place, _mended(children, touching) if start.flow_style else children)
        pairs: list[tuple[Text, Value]] = []
        for key, child, touches in zip(children[::2], children[1::2], touching[::2], strict=True):
            if not isinstance(key, Text):
                raise DeriveError("a key must be plain text; put it in single quotes", key.place)
            stray = start.flow_style and isinstance(child, Text) and not child.value
            if not (pairs and stray and _rejoin(pairs[-1][1], key, touches)):
                pairs.append((key, child))
        return Fields(place, _merged(pairs))


def _position(mark: object) -> tuple[int, int]:
    """The line and the column of a mark, whose class depends on whether PyYAML was built with its C parser."""
    return getattr(mark, "line", 0), getattr(mark, "column", 0)


def _mended(children: list[Value], touching: list[bool]) -> list[Value]:
    """The items of a list in brackets. In [1,2,3] every comma parts items; in [4,970.2, 4,938.8] some do not."""
    spaced = not all(touching[1:])
    values: list[Value] = []
    for child, touches in zip(children, touching, strict=True):
        child = replace(child) if isinstance(child, Text) else child  # An alias shares its text with its anchor.
        if not (values and _rejoin(values[-1], child, touches and spaced)):
            values.append(child)
    return parted_numbers(values, keep_thousands=True)


def parted_numbers(values: list[Value], keep_thousands: bool = False) -> list[Value]:
    """The items, with those such as `1,2,3` parted, unless their commas look like decimal or thousands marks."""

    def is_run(value: Value) -> TypeGuard[Text]:
        return isinstance(value, Text) and value.plain and bool(_RUN.fullmatch(value.value))

    runs = [value for value in values if is_run(value) and not (keep_thousands and _THOUSANDS.fullmatch(value.value))]
    texts = [value.value for value in values if isinstance(value, Text)]
    if not runs or any(re.search(r",0\d", run.value) for run in runs):
        return values
    if len(texts) == len(values) and all(re.fullmatch(r"[-+]?\d{1,30}(,\d{1,30})?", text) for text in texts):
        parts = [Fraction(part) for text in texts for part in text.split(",")]
        if _is_monotone([Fraction(text.replace(",", ".")) for text in texts]) and not _is_monotone(parts):
            if len(set(parts)) < len(parts) or any(run.value.lstrip("+-").startswith("0,") for run in runs):
                return values  # As in [0,1, 0,2]. Whoever reads a number from it refuses the comma by name.
            progress.remark(f"{runs[0].place}: {quoted(runs[0].value)} is read as two values; a decimal needs a point")
    chosen = set(map(id, runs))
    return [
        part
        for value in values
        for part in (
            [Text(value.place, x) for x in value.value.split(",")] if is_run(value) and id(value) in chosen else [value]
        )
    ]


def _is_monotone(numbers: list[Fraction]) -> bool:
    return all(a < b for a, b in pairwise(numbers)) or all(a > b for a, b in pairwise(numbers))


def _rejoin(left: Value, right: Value, touching: bool) -> bool:
    """Mend a value that YAML split at a comma, such as 0,13 or weibull(2, theta) inside braces."""
    if not (isinstance(left, Text) and isinstance(right, Text) and left.plain and right.plain):
        return False
    in_number = touching and right.value[:1].isdigit() and re.search(r"(?<![\w.])\d+$", left.value[-40:])
    if not in_number and left.value.count("(") <= left.value.count(")"):
        return False
    if len(left.value) > limits.EXPRESSION_CHARACTERS:
        return False
    left.value += ("," if touching else ", ") + right.value
    return True


def _merged(pairs: list[tuple[Text, Value]]) -> list[tuple[Text, Value]]:
    """Apply YAML's merge key, `<<`."""
    own = [(key, value) for key, value in pairs if not (key.plain and key.value == "<<")]
    if len(own) == len(pairs):
        return pairs
    for key, value in pairs:
        if key.plain and key.value == "<<":
            for merged in value.values if isinstance(value, Items) else [value]:
                if not isinstance(merged, Fields):
                    raise DeriveError("'<<' needs a mapping to merge", key.place)
                present = {name.value for name, _ in own}
                own += [pair for pair in merged.pairs if pair[0].value not in present]
    return own
