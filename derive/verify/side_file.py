"""The small claims file beside a paper, which gives what its text cannot tell."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from derive.errors import DeriveError
from derive.model.fields import FieldReader
from derive.model.records import CheckedModel, Setting
from derive.model.studies import read_columns, read_settings
from derive.model.yaml_tree import Fields, load_document
from derive.verify.claims import Source, checked_settings

_KEYS = ("format", "title", "notes", "definitions", "at", "tables", "skip", "answers", "retyped")
_TABLE_KEYS = ("id", "quantity", "at", "vary", "columns")


@dataclass(frozen=True)
class TableHint:
    """What the user says of one table. Whatever is left empty is read from the table."""

    id: Source
    quantity: str = ""
    at: tuple[Setting, ...] = ()
    vary: str = ""
    columns: tuple[tuple[Setting, ...], ...] = ()


@dataclass(frozen=True)
class Hints:
    """`at` holds values and laws for the whole paper, and `skip` the reason not to check each of some ids."""

    path: Path | None = None
    definitions: Mapping[str, Source] = field(default_factory=dict)
    at: tuple[Setting, ...] = ()
    tables: Mapping[str, TableHint] = field(default_factory=dict)
    skip: Mapping[str, Source] = field(default_factory=dict)


def load_hints(paper: Path, model: CheckedModel, path: Path | None = None) -> Hints:
    """The hints in `path`, or else in NAME.claims.yaml beside the paper, unless that holds claims of its own."""
    file = path or paper.with_suffix(".claims.yaml")
    if path is None and not file.is_file():
        return Hints()
    document, reader = load_document(file), FieldReader()
    if not isinstance(document, Fields):
        raise DeriveError("this file must be written as 'key: value' entries, such as 'definitions'", document.place)
    entries = {name.value.lower(): value for name, value in reader.pairs(document, "the file")}
    tables = [table for table in reader.items(entries.get("tables"), "tables") if isinstance(table, Fields)]
    if "claims" in entries or any(name.value == "rows" for x in tables for name, _ in reader.pairs(x, "a table")):
        if path is None:
            return Hints()
        raise DeriveError("this file has claims of its own; verify it by itself, without the paper", document.place)
    top = reader.fields(document, "a claims file beside a paper", _KEYS)
    reader.check_format(top.get("format"))
    definitions, skip = (
        {
            name.value.strip(): Source(reader.text(value, key), name.place)
            for name, value in reader.pairs(top.get(key), key)
        }
        for key in ("definitions", "skip")
    )
    at, hints = read_settings(reader, top.get("at"), "at"), {}
    with reader.at(document.place):
        checked_settings(model, at)
    for entry in reader.items(top.get("tables"), "tables"):
        fields = reader.fields(entry, "a table", _TABLE_KEYS, required=("id",))
        name, quantity, vary = (reader.text(fields.get(key), f"the {key}") for key in ("id", "quantity", "vary"))
        columns = read_columns(reader, fields["columns"]) if "columns" in fields else ()
        hints[name] = TableHint(
            Source(name, entry.place), quantity, read_settings(reader, fields.get("at"), "at"), vary, columns
        )
        with reader.at(entry.place):
            checked_settings(model, (*at, *hints[name].at))
    reader.finish()
    return Hints(file, definitions, at, hints, skip)
