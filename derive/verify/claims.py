"""The claims file: formulas and numbers as a paper prints them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from derive import limits
from derive.errors import DeriveError, Place, quoted
from derive.model.fields import FieldReader, is_empty
from derive.model.records import CheckedModel, Setting
from derive.model.settings import apply_mixed
from derive.model.studies import read_columns, read_settings
from derive.model.yaml_tree import Fields, Items, Text, Value, load_document

_KEYS = ("format", "title", "notes", "definitions", "claims", "tables", "untranscribed")
_CLAIM_KEYS = ("id", "quantity", "formula", "value", "at", "definitions", "note")
_TABLE_KEYS = ("id", "quantity", "vary", "columns", "rows", "at", "formula", "definitions", "note")
_BLANKS = ("", "-", "–", "—", "~", "null")


class Source(NamedTuple):
    """A formula's text and where it stands."""

    text: str
    place: Place


@dataclass(frozen=True)
class Claim:
    """It has a formula or a value. A table's cell is a claim too."""

    id: str
    quantity: Source
    formula: Source | None = None
    value: Source | None = None
    at: tuple[Setting, ...] = ()
    definitions: Mapping[str, Source] = field(default_factory=dict)
    note: str = ""


@dataclass(frozen=True)
class PrintedTable:
    """`formula` is the paper's own, from which the table may have been computed. A blank cell is None."""

    id: str
    quantity: Source
    vary: str
    at: tuple[Setting, ...]
    columns: tuple[tuple[Setting, ...], ...]
    rows: tuple[tuple[str, tuple[Claim | None, ...]], ...]
    formula: Claim | None
    note: str

    @property
    def cells(self) -> list[Claim]:
        return [cell for _, row in self.rows for cell in row if cell]


@dataclass(frozen=True)
class Claims:
    title: str
    notes: tuple[str, ...]
    claims: tuple[Claim, ...]
    tables: tuple[PrintedTable, ...]
    untranscribed: tuple[tuple[str, str], ...]


def load_claims(path: Path, model: CheckedModel) -> Claims:
    return read_claims(load_document(path), model)


def read_claims(document: Value, model: CheckedModel) -> Claims:
    if not isinstance(document, Fields):
        raise DeriveError("a claims file must be written as 'key: value' entries, with 'claims'", document.place)
    return _ClaimsReader(model).read(document)


class _ClaimsReader(FieldReader):
    def __init__(self, model: CheckedModel) -> None:
        super().__init__()
        self.model = model
        self.shared: dict[str, Source] = {}
        self.ids: dict[str, Place] = {}

    def read(self, document: Fields) -> Claims:
        top = self.fields(document, "the claims file", _KEYS)
        self.check_format(top.get("format"))
        self.shared = self.definitions(top.get("definitions"))
        claims = [self.claim(entry, n) for n, entry in enumerate(self.items(top.get("claims"), "claims"), 1)]
        tables = [self.table(entry, n) for n, entry in enumerate(self.items(top.get("tables"), "tables"), 1)]
        omitted = []
        for entry in self.items(top.get("untranscribed"), "untranscribed"):
            fields = self.fields(entry, "an untranscribed item", ("what", "why"), required=("what", "why"))
            omitted.append((self.text(fields.get("what"), "what"), self.text(fields.get("why"), "why")))
        if not claims and not tables and not self.problems:
            self.complain(document.place, "the file has no claims")
        title, notes = self.prose(top.get("title"), "the title"), self.paragraphs(top.get("notes"), "notes")
        self.finish()
        return Claims(title, notes, tuple(filter(None, claims)), tuple(filter(None, tables)), tuple(omitted))

    def source(self, value: Value | None, what: str) -> Source | None:
        return None if value is None or is_empty(value) else Source(self.text(value, what), value.place)

    def definitions(self, value: Value | None) -> dict[str, Source]:
        found = dict(self.shared)
        for name, formula in self.pairs(value, "definitions"):
            if source := self.source(formula, f"the definition of {quoted(name.value)}"):
                found[name.value.strip()] = source
            else:
                self.complain(name.place, f"the definition of {quoted(name.value)} is empty")
        return found

    def identifier(self, fields: dict[str, Value], default: str, place: Place) -> str:
        name = self.text(fields.get("id"), "the id") or default
        if name in self.ids:
            self.complain(place, f"duplicate id {quoted(name)}; it first stands on line {self.ids[name].line}")
        self.ids.setdefault(name, place)
        return name

    def checked(self, settings: tuple[Setting, ...], place: Place) -> tuple[Setting, ...]:
        with self.at(place):
            try:
                apply_mixed(self.model, settings)
            except DeriveError as error:
                # A rate that goes negative is the fault of this line, not of the model's.
                raise DeriveError(
                    p if p.place.source == place.source else p._replace(place=place) for p in error.problems
                ) from None
        return settings

    def claim(self, value: Value, position: int) -> Claim | None:
        fields = self.fields(value, "a claim", _CLAIM_KEYS, required=("quantity",))
        name = self.identifier(fields, f"claim{position}", value.place)
        quantity, formula, printed = (
            self.source(fields.get(key), f"the {key}") for key in ("quantity", "formula", "value")
        )
        if (formula is None) == (printed is None) and isinstance(value, Fields):
            self.complain(value.place, "a claim needs exactly one of 'formula' and 'value'")
        at = self.checked(read_settings(self, fields.get("at"), "at"), value.place)
        definitions, note = (self.definitions(fields.get("definitions")), self.prose(fields.get("note"), "a note"))
        return quantity and Claim(name, quantity, formula, printed, at, definitions, note)

    def table(self, value: Value, position: int) -> PrintedTable | None:
        required = ("quantity", "vary", "rows")
        fields = self.fields(value, "a table", _TABLE_KEYS, required)
        name, quantity = (
            self.identifier(fields, f"table{position}", value.place),
            self.source(fields.get("quantity"), "the quantity"),
        )
        if quantity is None or not fields.keys() >= set(required):
            return None
        with self.at(fields["vary"].place):
            vary = self.model.parameter_named(self.text(fields["vary"], "vary"))
            at, columns = (read_settings(self, fields.get("at"), "at"), read_columns(self, fields.get("columns")))
            definitions, rows = self.definitions(fields.get("definitions")), []
            for place, (first, *cells) in self.rows(fields["rows"], len(columns)):
                claims = [
                    None
                    if cell in _BLANKS
                    else Claim(
                        f"{name}[{first},{n}]",
                        quantity,
                        value=Source(cell, place),
                        at=self.checked((*at, *column, Setting(vary, first, place)), place),
                        definitions=definitions,
                    )
                    for n, (column, cell) in enumerate(zip(columns, cells, strict=True), 1)
                ]
                rows.append((first, tuple(claims)))
            own = self.source(fields.get("formula"), "the formula")
            formula = own and Claim(name, quantity, own, definitions=definitions)
            return PrintedTable(
                name, quantity, vary, at, columns, tuple(rows), formula, self.prose(fields.get("note"), "a note")
            )
        return None

    def rows(self, value: Value, columns: int) -> list[tuple[Place, list[str]]]:
        """Rows as lists, or as lines of cells parted by spaces, tabs, `&` or `|`."""
        found = []
        if isinstance(value, Text):
            for n, line in enumerate(value.value.split("\n"), 1):
                found.append((value.place._replace(line=value.place.line and value.place.line + n), _cells(line)))
        for row in [] if isinstance(value, Text) else self.items(value, "rows"):
            is_list = isinstance(row, Items)
            cells = (
                [self.text(cell, "a cell") for cell in self.items(row, "a row")]
                if is_list
                else _cells(self.text(row, "a row"))
            )
            found.append((row.place, cells))
        if len(found) * columns > limits.TABLE_CELLS:
            raise DeriveError(f"the table is past the limit of {limits.TABLE_CELLS:,} cells", value.place)
        if not any(cells for _, cells in found):
            raise DeriveError("the table has no rows", value.place)
        for place, cells in found:
            if cells and len(cells) != columns + 1:
                message = (
                    f"this row has {len(cells)} entries, but the parameter and {columns} columns make {columns + 1}"
                )
                self.complain(place, f"{message}; write '-' for a blank cell")
        return [(place, cells) for place, cells in found if len(cells) == columns + 1]


def _cells(line: str) -> list[str]:
    return [cell.rstrip(",;") for cell in re.split(r"[\s&|]+", line.strip().removesuffix("\\\\")) if cell]
