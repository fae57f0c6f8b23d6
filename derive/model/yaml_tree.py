"""YAML as a tree of texts that know their lines.

Only the parser's events are used. Nothing is constructed, so no tag runs anything, and no
scalar is given a type: `No` stays a name, as in YAML 1.2, and `1.50` keeps its zero.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from derive import limits
from derive.errors import DeriveError, Place, quoted
from derive.model.text import BACKSLASH, plain_spaces, prepare, read_text

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass
class Text:
    place: Place
    value: str
    plain: bool = True

    @property
    def is_empty(self) -> bool:
        return not self.value.strip() or (self.plain and self.value in ("~", "null", "Null", "NULL"))


@dataclass
class Items:
    place: Place
    values: list[Value] = field(default_factory=list)


@dataclass
class Fields:
    place: Place
    pairs: list[tuple[Text, Value]] = field(default_factory=list)


Value = Text | Items | Fields


def load_document(path: Path) -> Value:
    return parse_document(read_text(path), str(path))


def parse_document(text: str, source: str) -> Value:
    text = prepare(text, source)
    tab = re.search(r"(?m)^ *(?:- )?\t", text)
    if not tab:
        return _Builder(text, source).document()
    # A tab's width is unknown: accept the file if every width that parses gives one reading.
    readings, errors = [], []
    for width in (2, 4, 8):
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


def from_data(data: Any, place: Place, depth: int = 0) -> Value:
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
        self.events: Iterator[Any] = iter(yaml.parse(text, Loader=_LOADER))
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

    def syntax_error(self, error: Any) -> DeriveError:
        mark, context = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
        message = f"not valid YAML: {getattr(error, 'problem', error)}"
        if context and mark and context.line != mark.line:
            message += f" ({error.context} that starts on line {context.line + 1})"
        message += "; check the indentation, and put text with ':', ',' or brackets in single quotes"
        return DeriveError(message, Place(self.source, mark.line + 1 if mark else 1))

    def value(self, event: Any, depth: int) -> Value:
        place = Place(self.source, event.start_mark.line + 1)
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
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|null|map|seq)", event.tag):
            raise DeriveError(f"the YAML tag {quoted(event.tag)} is not allowed; put the text in quotes", place)
        if isinstance(event, yaml.ScalarEvent):
            self.grow(1 + len(event.value) // 100, place)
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

    def collection(self, start: Any, place: Place, depth: int) -> Value:
        children: list[Value] = []
        touching: list[bool] = []  # Whether a bare comma, with no space, stands before each child.
        end = start.end_mark
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            children.append(self.value(event, depth + 1))
            touching.append((event.start_mark.line, event.start_mark.column) == (end.line, end.column + 1))
            end = event.end_mark if getattr(event, "value", None) != "" else end
        if isinstance(start, yaml.SequenceStartEvent):
            # In [4,970.2, 4,938.8] the spaced commas part the items; in [1,2,3] every comma does.
            spaced = start.flow_style and not all(touching[1:])
            values: list[Value] = []
            for child, touches in zip(children, touching, strict=True):
                if not (values and start.flow_style and _rejoin(values[-1], child, bool(touches and spaced))):
                    values.append(child)
            return Items(place, values)
        pairs: list[tuple[Text, Value]] = []
        for key, child, touches in zip(children[::2], children[1::2], touching[::2], strict=True):
            if not isinstance(key, Text):
                raise DeriveError("a key must be plain text; put it in single quotes", key.place)
            stray = start.flow_style and isinstance(child, Text) and not child.value
            if not (pairs and stray and _rejoin(pairs[-1][1], key, touches)):
                pairs.append((key, child))
        return Fields(place, _merged(pairs))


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
