"""Edits of a model file's text that touch only their own lines.

Loading and dumping, even with a library that keeps comments, would fold and indent the rest anew. So the new text is
spliced in at the parser's marks, and then read back: unless it gives exactly the intended data, the edit is refused.
"""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import yaml

from derive.errors import DeriveError, quoted
from derive.model import names
from derive.model.expressions import FUNCTIONS, names_in
from derive.model.rewards import TERMS
from derive.model.text import BACKSLASH, plain_spaces, prepare
from derive.model.writing import as_data
from derive.model.yaml_tree import parse_document

Keys = Sequence[str | int]
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NEEDS_NO_QUOTES = re.compile(r"(?!null$|- |-$)[\w(.+-][\w .+*/^()=-]*", re.IGNORECASE)
_TAB = "    "
_DECLARING = ("parameters", "timers")
_BY_HAND = "this part of the file is written in a way that the page cannot change safely; change it in the text"


class _NameRefused(DeriveError):
    pass


def edited(text: str, edits: Sequence[Any]) -> str:
    """The text after each edit in turn.

    `{"path": [...], "value": ...}` sets an entry, or with None removes it; an index past a list's end appends.
    `{"path": [...], "rename": NAME}` changes a key. `{"declare": EXPRESSION}` adds its new names to the parameters.
    A parameter or a timer that is only a name goes when its last use does, so that a slip of the pen leaves nothing.
    """
    data: Any = as_data(parse_document(text, "the model"))
    used_before = _used_names(data)
    before = after = re.sub(r"(?m)^\t+", lambda tabs: _TAB * len(tabs[0]), prepare(text, "the model"))
    try:
        for edit in [*edits, {"unused": used_before}]:
            for step in _steps(data, edit, after):
                path = _as_spelled(data, step["path"])
                after = _Source(after).changed(data, path, step)
                data = _changed_data(data, path, step)
        result = _with_own_lines(text, before, after)
        is_as_meant = _comparable(as_data(parse_document(result, "the model"))) == _comparable(data)
    except _NameRefused:
        raise
    except (DeriveError, yaml.YAMLError, LookupError, TypeError, ValueError, AttributeError):
        is_as_meant = False
    if not is_as_meant:
        raise DeriveError(_BY_HAND)
    return result


def _steps(data: dict[str, Any], edit: dict[str, Any], text: str) -> list[dict[str, Any]]:
    """The edits of single entries that make up an edit. A list changes item by item, which keeps its comments."""
    if "declare" in edit:
        return _declarations(data, edit["declare"])
    if "unused" in edit:
        unused = edit["unused"] - _used_names(data)
        entries = [(key, name) for key in _DECLARING if isinstance(data.get(key), dict) for name in data[key]]
        bare = re.findall(r"(?m)^ +(\w+):$", text)
        return [
            {"path": [key, name], "value": None}
            for key, name in entries
            if name in bare and not data[key][name] and names.key(name) in unused
        ]
    path, new = _as_spelled(data, edit["path"]), edit.get("value")
    old: Any = data
    for key in path:
        old = _entries(old).get(key)
    if not (isinstance(new, list) and isinstance(old, list) and old):
        return [edit]
    changed = [{"path": [*path, n], "value": item} for n, item in enumerate(new) if old[n : n + 1] != [item]]
    return changed + [{"path": [*path, len(new)], "value": None} for _ in old[len(new) :]]


def _entries(data: Any) -> dict[Any, Any]:
    return dict(enumerate(data)) if isinstance(data, list) else data if isinstance(data, dict) else {}


def _words(text: str) -> set[str]:
    """The keys of the names in a text. Greek letters that stand side by side are each a name."""
    greek = "".join(names.GREEK)
    return names_in(re.sub(rf"(?<=[{greek}])(?=[{greek}])", " ", text))


def _used_names(data: Any) -> set[str]:
    """Every name in the file, but for those that only head a declaration."""
    parts = [list(_entries(x).values()) if key in _DECLARING else x for key, x in _entries(data).items()]
    return _words(str(parts))


def _declarations(data: dict[str, Any], expression: str) -> list[dict[str, Any]]:
    """An edit for each name in the expression that means nothing yet. It gets no value: that is the user's to give."""
    sections = [value or {} for key, value in data.items() if key.lower() in ("parameters", "sizes", "measures")]
    known = {names.key(name) for section in sections for name in section} | {*FUNCTIONS, "mtsf", "availability"}
    found = _words(re.sub(rf"(?i)\b({'|'.join(TERMS)})\s*\([^()]*\)", " ", expression))
    return [{"path": ["parameters", name], "value": ""} for name in sorted(found - known) if name[0].isalpha()]


def _as_spelled(data: Any, path: Keys) -> Keys:
    """The path with the format's own keys in the file's letter case. The second step is a name, and stays."""
    spelled = []
    for depth, key in enumerate(path):
        if isinstance(data, dict):
            key = key if depth == 1 else next((own for own in data if own.strip().lower() == key), key)
            data = data.get(key)
        else:
            data = data[int(key)] if isinstance(data, list) and int(key) < len(data) else None
        spelled.append(key)
    return spelled


def _changed_data(data: Any, path: Keys, edit: dict[str, Any]) -> Any:
    if not path:
        return edit["value"]
    key, is_list = path[0], isinstance(path[0], int)
    entries = dict(enumerate(data or []) if is_list else data or {})
    if len(path) == 1 and "rename" in edit:
        if not edit["rename"].strip():
            raise _NameRefused("a name cannot be empty")
        if edit["rename"] in entries.keys() - {key}:
            raise _NameRefused(f"the name {quoted(edit['rename'])} is taken")
        return {edit["rename"] if own == key else own: value for own, value in entries.items()}
    if edit.get("value", "") is not None or key in entries:
        entries[key] = _changed_data(entries.get(key), path[1:], edit)
    kept = {own: value for own, value in entries.items() if value is not None}
    return list(kept.values()) if is_list else kept


def _comparable(data: Any) -> Any:
    if isinstance(data, dict):
        return [(_one_line(key), _comparable(value)) for key, value in data.items()] or ""
    return [_comparable(value) for value in data] or "" if isinstance(data, list) else _one_line(data)


def _one_line(text: str) -> str:
    return " ".join(plain_spaces(text).split())


def _inline(data: Any) -> str:
    if isinstance(data, dict):
        return "{" + ", ".join(_entry_text(key, value) for key, value in data.items()) + "}"
    if isinstance(data, list):
        return "[" + ", ".join(map(_inline, data)) + "]"
    text = _one_line(data)
    return text if not text or _NEEDS_NO_QUOTES.fullmatch(text) else "'" + text.replace("'", "''") + "'"


def _entry_text(key: str | int, value: Any, is_section: bool = False) -> str:
    """A list's item or a mapping's entry. A section of the file has a line for each of its own entries."""
    if isinstance(key, int):
        return _inline(value)
    if is_section and isinstance(value, dict):
        return f"{key}:" + "".join(f"\n  {_entry_text(*pair)}".rstrip() for pair in value.items())
    if is_section and isinstance(value, list) and isinstance(value[0], dict):
        return f"{key}:" + "".join(f"\n  - {_inline(item)}" for item in value)
    return f"{_inline(key)}: {_inline(value)}"


def _with_own_lines(original: str, before: str, after: str) -> str:
    """The edited text, in which each line that did not change is again as the user typed it."""
    typed, old, new = original.split("\n"), before.split("\n"), after.split("\n")
    has_tabs = any(line.startswith("\t") for line in typed)
    lines = [line.replace(BACKSLASH, "\\") for line in new]
    if has_tabs:
        lines = [re.sub(r"^ +", lambda spaces: "\t" * math.ceil(len(spaces[0]) / len(_TAB)), line) for line in lines]
    for source, target, size in difflib.SequenceMatcher(None, old, new).get_matching_blocks():
        lines[target : target + size] = typed[source : source + size]
    return "\n".join(lines)


class _EntrySpan(NamedTuple):
    """Where an entry stands in the text. A list's item has no key, so its `key_end` is its `start`."""

    start: int
    key_end: int
    end: int
    node: Any


class _Source:
    def __init__(self, text: str) -> None:
        self.text = text
        self.line_starts = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]

    def changed(self, data: Any, path: Keys, edit: dict[str, Any]) -> str:
        root: Any = yaml.compose(self.text, Loader=_LOADER)
        node = root
        while True:
            key, *path = path
            spans = self.spans(node, data)
            span = spans.get(key)
            if not (path and span and isinstance(span.node, yaml.CollectionNode) and span.node.value):
                break
            node, data = span.node, data[key]
        if span and "rename" in edit:
            return self.spliced(span.start, span.key_end, _inline(edit["rename"]))
        if edit["value"] is None:
            return self.without(node, list(spans.values()), span) if span and not path else self.text
        value = _changed_data(None, path, edit)
        entry = _entry_text(key, value, is_section=node is root and not node.flow_style)
        if span is None:
            return self.appended(node, list(spans.values()), entry if node.flow_style else entry.rstrip())
        if isinstance(span.node, yaml.ScalarNode) and span.node.value and value and not path:
            return self.spliced(self.offset(span.node.start_mark), span.end, _inline(value))
        head, newline, below = entry.partition("\n")
        comment = self.text[span.end : self.line_end(span.end)] if newline else ""
        head = head if node.flow_style else head.rstrip()
        return self.spliced(span.start, span.end + len(comment), head + comment + newline + below)

    def offset(self, mark: Any) -> int:
        return self.line_starts[mark.line] + mark.column

    def line_end(self, position: int) -> int:
        return next(start for start in self.line_starts if start > position) - 1

    def end(self, node: Any) -> int:
        """Where the node's last character is. A block's own mark lies past any comments that follow it."""
        while isinstance(node, yaml.CollectionNode) and not node.flow_style:
            node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
        return len(self.text[: self.offset(node.end_mark)].rstrip())

    def spans(self, node: Any, data: Any) -> dict[str | int, _EntrySpan]:
        if isinstance(node, yaml.SequenceNode):
            starts = [self.offset(item.start_mark) for item in node.value]
            return {n: _EntrySpan(starts[n], starts[n], self.end(item), item) for n, item in enumerate(node.value)}
        found: dict[str | int, _EntrySpan] = {}
        for key, value in node.value:
            name = key.value.replace(BACKSLASH, "\\")
            if name in data or name == "<<":
                found[name] = _EntrySpan(self.offset(key.start_mark), self.end(key), self.end(value), value)
            else:  # YAML parted a value such as weibull(2, theta) at its comma, and the reader joined it again.
                last = next(reversed(found))
                found[last] = found[last]._replace(end=self.end(key))
        return found

    def spliced(self, start: int, end: int, new: str) -> str:
        return self.text[:start] + new + self.text[end:]

    def appended(self, node: Any, spans: list[_EntrySpan], entry: str) -> str:
        if node.flow_style:
            return self.spliced(spans[-1].end, spans[-1].end, f", {entry}")
        dash = "- " if isinstance(node, yaml.SequenceNode) else ""
        end = self.line_end(spans[-1].end)
        return self.spliced(end, end, f"\n{dash.rjust(node.start_mark.column + len(dash))}{entry}")

    def without(self, node: Any, spans: list[_EntrySpan], span: _EntrySpan) -> str:
        position = spans.index(span)
        is_item = isinstance(node, yaml.SequenceNode) and not node.flow_style
        start = self.text.rindex("-", 0, span.start) if is_item else span.start
        line_start = self.text.rfind("\n", 0, start) + 1
        if not node.flow_style and not self.text[line_start:start].strip():
            return self.spliced(line_start, self.line_end(span.end) + 1, "")
        if comma := re.match(r"\s*, *", self.text[span.end :]):
            return self.spliced(span.start, span.end + comma.end(), "")
        if node.flow_style:
            comma_before = self.text.rindex(",", 0, span.start) if position else span.start
            has_own_line = "\n" in self.text[comma_before : span.start]
            return self.spliced(span.start if has_own_line else comma_before, span.end, "")
        return self.spliced(span.start, spans[position + 1].start, "")  # It shares its line with a list's dash.
