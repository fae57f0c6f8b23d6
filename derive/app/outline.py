"""What a model file lists, as typed and with its lines, so that the page can show one that is not valid yet."""

from __future__ import annotations

from typing import Any

from derive import limits
from derive.errors import DeriveError
from derive.model.declarations import state_key
from derive.model.fields import FieldReader
from derive.model.writing import as_data
from derive.model.yaml_tree import Fields, Items, Text, Value, parse_document

_NAMED = ("parameters", "sizes", "timers", "measures")
_LISTS = ("tags", "continues", "restarts", "keeps", "position", "todo")


def outline(text: str, source: str) -> dict[str, Any]:
    """The file's entries. Its `form` is "listed" if they can be drawn and edited one by one.

    Otherwise it is "rules", "large" or "unreadable", and no states or transitions are given.
    """
    try:
        document: Value | None = parse_document(text, source)
    except DeriveError:
        document = None
    reader = FieldReader()  # Its complaints are dropped: reading the model itself gives them all.
    top = _by_key(document)
    states, transitions = _pairs(top.get("states")), top.get("transitions")
    moves = transitions.values if isinstance(transitions, Items) else []
    form = "listed"
    if text.strip() and not isinstance(document, Fields):
        form = "unreadable"
    elif top.keys() & {"variables", "rules"}:
        form = "rules"
    elif len(states) > limits.DIAGRAM_STATES or len(moves) > 2 * limits.DIAGRAM_ARROWS:
        form, states, moves = "large", [], []
    declared = {state_key(name.value): name.value for name, _ in states}
    found: dict[str, Any] = {
        "form": form,
        "title": reader.prose(top.get("title"), "the title"),
        "initial": _initial(top.get("initial"), declared),
        "regenerative": [word.value for word in reader.words(top.get("regenerative"), "regenerative")],
        "todo": list(reader.paragraphs(top.get("todo"), "todo")),
        "states": [{"name": name.value, "kind": _kind(value), **_entry(name, value)} for name, value in states],
        "transitions": [{"index": index, **_entry(move, move)} for index, move in enumerate(moves)],
    }
    for move in found["transitions"]:
        for end in ("from", "to"):
            move[end] = declared.get(state_key(move["fields"].get(end, "")))
    for section in _NAMED:
        found[section] = [
            {"name": name.value, "value": FieldReader().prose(value, section), "lines": _lines(name, value)}
            for name, value in _pairs(top.get(section))
        ]
    return found


def _pairs(value: Value | None) -> list[tuple[Text, Value]]:
    return value.pairs if isinstance(value, Fields) else []


def _by_key(value: Value | None) -> dict[str, Value]:
    return {key.value.strip().lower(): inner for key, inner in _pairs(value)}


def _initial(value: Value | None, declared: dict[str, str]) -> list[str]:
    """The states in which the system may start."""
    named = [value] if isinstance(value, Text) and not value.is_empty else [name for name, _ in _pairs(value)]
    return [declared.get(state_key(name.value), name.value) for name in named] or list(declared.values())[:1]


def _lines(first: Value, last: Value) -> list[int | None]:
    while inner := last.values if isinstance(last, Items) else [value for _, value in _pairs(last)]:
        last = inner[-1]
    return [first.place.line, max(first.place.line or 0, last.place.line or 0)]


def _entry(first: Value, value: Value) -> dict[str, Any]:
    """The lines of a state or a transition, and its fields, with a list as words parted by commas."""
    fields = {}
    for key, inner in _by_key(value).items():
        data = as_data(inner)
        is_list = isinstance(data, list) and key in _LISTS
        fields[key] = ", ".join(map(str, data)) if is_list else data if isinstance(data, str) else ""
    return {"fields": fields, "lines": _lines(first, value)}


def _kind(state: Value) -> str:
    fields = _by_key(state)
    flags = {key: FieldReader().flag(fields[key], key) for key in ("instant", "up", "failed") if key in fields}
    if flags.get("instant"):
        return "instant"
    if "up" not in flags or not as_data(fields["up"]):
        return "unset"
    return "up" if flags["up"] else "failed" if flags.get("failed", True) else "out"
